"""What ``osx-critex check`` prints."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import TextWrapper, fill
from typing import Any

from osx_critex.units import Units

_WIDTH = 100
_BULLET = TextWrapper(_WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)


def model_text(data: Mapping[str, Any]) -> str:
    """The text for the dictionary that ``check`` returns."""
    verdict = "Linear." if data["linear"] else _listed("Nonlinear:", data["nonlinear_because"])
    parts = [
        "\n".join(_overview(data)),
        "\n".join(_modes(data)),
        verdict,
        _listed("Left out of the script:", data["left_out"]),
        _listed("Warnings:", data["warnings"]),
    ]
    if forecast := data.get("forecast"):
        parts.append(fill(f"Forecast for {forecast['of']}: {forecast['text']}", _WIDTH))
    return "\n\n".join(part for part in parts if part)


def _overview(data: Mapping[str, Any]) -> Iterator[str]:
    units = Units.parse(data["units"]) if data["units"] else None
    yield (
        f"{data['script']}: {data['dimensions']}-D, {_count(data['nodes'], 'node')}, "
        f"{_count(data['elements'], 'element')}, {_count(data['dofs'], 'free dof')}"
    )
    along = zip("xyz", data["mass"], strict=False)
    masses = ", ".join(f"{axis} {mass:.5g}" for axis, mass in along)
    if units:
        tonnes = max(data["mass"]) * units.mass / 1000
        yield f"Mass, {units.force_name}·s²/{units.length_name}: {masses} ({tonnes:.4g} t)"
    else:
        yield f"Mass: {masses}"
    if weight := data["gravity_load"]:
        yield f"Gravity load held: {weight:.5g} {units.force_name if units else ''}".rstrip()
    else:
        yield "Gravity load held: none"
    if not units:
        likely = data["likely_length_unit"]
        hint = f"; weight over mass suggests force-{likely}" if likely else ""
        yield f"Units: not given (--units){hint}"


def _modes(data: Mapping[str, Any]) -> Iterator[str]:
    axes = "xyz"[: data["dimensions"]]
    yield "mode  period, s  frequency, Hz  damping" + "".join(f"  mass {axis}" for axis in axes)
    rows = zip(data["periods"], data["damping_ratios"], data["participating_mass"], strict=True)
    for mode, (period, damping, shares) in enumerate(rows, 1):
        start = f"{mode:4d}  {period:9.4g}  {1 / period:13.4g}  {_percent(damping):>7}"
        yield start + "".join(f"  {share:6.1%}" for share in shares)
    totals = (sum(column) for column in zip(*data["participating_mass"], strict=True))
    yield f"{'these modes':>39}" + "".join(f"  {total:6.1%}" for total in totals)


def _percent(ratio: float) -> str:
    return f"{max(ratio, 0.0):.2%}" if ratio < 1 else "> 100%"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _listed(heading: str, items: Sequence[str]) -> str:
    return "\n".join([heading, *map(_BULLET.fill, items)]) if items else ""
