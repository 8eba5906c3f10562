"""What ``osx-critex record`` prints."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from osx_critex.analysis.bounds import timing_of
from osx_critex.inputs import Excitation, RecordEntry
from osx_critex.motion import estimate_constraints
from osx_critex.motion.records.bounds import record_bounds, shortest_record
from osx_critex.motion.records.measures import Measures, StrongMotion
from osx_critex.motion.records.response_spectrum import ResponseSpectrum
from osx_critex.motion.spectrum import REFERENCE_PSD
from osx_critex.study.starter import records_key
from osx_critex.units import GRAVITY

_STRONG_KEYS = (
    *("window", "significant_duration", "energy", "zero_crossing_rate", "entropy_rate"),
    *("power", "peak_psd", "peak_frequency_hz", "envelope", "kanai_tajimi"),
)


def record_data(measures: Measures, spectrum: ResponseSpectrum) -> dict[str, Any]:
    """One channel's item of the JSON list, in SI; what cannot be measured is ``None``."""
    record, strong = measures.record, measures.strong
    return {
        "file": record.name,
        "channel": record.channel,
        "format": record.format,
        "vertical": record.vertical,
        "samples": record.samples,
        "dt": record.dt,
        "pga": record.pga,
        "pgv": measures.pgv,
        "pgd": measures.pgd,
        "arias_intensity": measures.arias_intensity,
        **(_strong_data(strong) if strong else dict.fromkeys(_STRONG_KEYS)),
        "response_spectrum": {
            "damping": spectrum.damping,
            "periods": spectrum.periods.tolist(),
            "displacement": spectrum.displacement.tolist(),
            "pseudo_acceleration": spectrum.pseudo_acceleration.tolist(),
        },
        "warnings": list(measures.warnings),
    }


def _strong_data(strong: StrongMotion) -> dict[str, Any]:
    spectrum, envelope, soil = strong.spectrum, strong.envelope, strong.kanai_tajimi
    return {
        "window": list(strong.window),
        "significant_duration": strong.window[1] - strong.window[0],
        "energy": strong.energy,
        "zero_crossing_rate": spectrum.zero_crossing_rate,
        "entropy_rate": spectrum.scaled_to(strong.energy).entropy_rate(),
        "power": spectrum.energy,
        "peak_psd": float(spectrum.psd.max()),
        "peak_frequency_hz": float(spectrum.grid.omega[spectrum.psd.argmax()]) / (2 * math.pi),
        "envelope": {
            "kind": "exponential",
            **dataclasses.asdict(envelope.envelope),
            "onset": envelope.onset,
            "energy": envelope.energy,
            "misfit": envelope.misfit,
            "converged": envelope.converged,
        },
        "kanai_tajimi": {
            "intensity": soil.spectrum.intensity,
            "omega_g": soil.spectrum.omega_g,
            "zeta_g": soil.spectrum.zeta_g,
            "misfit": soil.misfit,
            "converged": soil.converged,
        },
    }


def record_text(data: dict[str, Any]) -> str:
    """The same item for a reader."""
    spectrum = data["response_spectrum"]
    ordinates = zip(spectrum["periods"], spectrum["pseudo_acceleration"], strict=True)
    accelerations = ", ".join(f"{value:.4g} at {period:g} s" for period, value in ordinates)
    rows = {
        "PGA": f"{data['pga']:.4g} m/s² ({data['pga'] / GRAVITY:.3g} g)",
        "PGV, PGD": "{pgv:.4g} m/s, {pgd:.4g} m".format(**data),
        "Arias intensity": f"{data['arias_intensity']:.4g} m/s",
        **(_strong_rows(data) if data["window"] else {}),
        f"PSA at {100 * spectrum['damping']:g}% (m/s²)": accelerations,
    }
    label = data["file"] + (f" [{data['channel']}]" if data["channel"] else "")
    heading = "{}: {format}, {samples:,} samples at {dt:g} s".format(label, **data)
    lines = [heading + (", vertical" if data["vertical"] else "")]
    lines += [f"  {name:<22}{value}" for name, value in rows.items()]
    lines += [f"  warning: {warning}" for warning in data["warnings"]]
    return "\n".join(lines)


def _strong_rows(data: dict[str, Any]) -> dict[str, str]:
    envelope = "{amplitude:.4g} (exp(-{decay:.4g} t) - exp(-{rise:.4g} t)) from {onset:.3g} s"
    soil = "intensity {intensity:.4g} m²/s³, omega_g {omega_g:.4g} rad/s, zeta_g {zeta_g:.3g}"
    start, end = data["window"]
    return {
        "significant duration": f"{end - start:.4g} s (5-95%: {start:.4g} to {end:.4g} s)",
        "energy": f"{data['energy']:.4g} m²/s⁴",
        "zero-crossing rate": f"{data['zero_crossing_rate']:.4g} /s",
        "entropy rate": f"{data['entropy_rate']:.4g}",
        "spectrum": "power {power:.4g} m²/s⁴, peak {peak_psd:.4g} m²/s³ at "
        "{peak_frequency_hz:.3g} Hz".format(**data),
        "fitted envelope": _fitted(f"{envelope}, energy {{energy:.4g}} m²/s⁴", data["envelope"]),
        "fitted Kanai-Tajimi": _fitted(soil, data["kanai_tajimi"]),
    }


def _fitted(template: str, fit: dict[str, Any]) -> str:
    if not fit["converged"]:
        return "the fit did not converge"
    return f"{template.format(**fit)} (misfit {fit['misfit']:.0%})"


def bounds_text(
    measured: Sequence[Measures], band_hz: tuple[float, float], entries: Sequence[RecordEntry]
) -> str:
    """The keys that bound a study's spectrum by these records, and what they then give."""
    used = [one.record for one in measured if one.strong and not one.record.vertical]
    if not used:
        return ""
    excitation = Excitation(bounds="records", band_hz=band_hz, records=tuple(entries))
    timing = timing_of(excitation, used)
    assert timing.envelope is not None
    found = record_bounds(used, excitation.band, timing.envelope.energy(timing.duration))
    shortest, seconds = shortest_record(used)
    lines = [
        "# To bound a study's spectrum by these records, put this in its excitation. It gives",
        f"# an energy of {found.energy:.4g} m²/s⁴ and a duration of {timing.duration:g} s.",
        f"# The significant duration is {seconds:.3g} s, that of {shortest.label}.",
        'bounds = "records"',
        f"band_hz = [{band_hz[0]!r}, {band_hz[1]!r}]",
        f"{records_key(entries)}  # paths start from the study file's folder",
    ]
    return "\n".join(lines)


def excitation_text(measured: Sequence[Measures], band_hz: tuple[float, float]) -> str:
    """The ``[excitation]`` block of a stationary study with no bounds, ready to paste."""
    used = [(one.record, one.strong) for one in measured if one.strong and not one.record.vertical]
    if not used:
        return "No horizontal channel has a spectrum, so there is no [excitation] block."
    band = (2 * math.pi * band_hz[0], 2 * math.pi * band_hz[1])
    estimate = estimate_constraints([record for record, _ in used], band)
    duration = max(strong.window[1] - strong.window[0] for _, strong in used)
    # Rounding must not tighten a bound, nor raise the entropy that the energy can reach.
    entries = {
        f"band_hz = [{band_hz[0]!r}, {band_hz[1]!r}]": "",
        f"duration = {math.ceil(duration * 10) / 10}": "s, the longest significant duration",
        f"energy = {_rounded(estimate.energy, up=True)}": "m²/s⁴, the largest",
        f"zero_crossing_rate = {estimate.zero_crossing_rate:.5g}": "1/s, of the mean spectrum",
        f"entropy_rate = {_rounded(estimate.entropy_rate, up=False)}": (
            f"the smallest, over reference_psd = {REFERENCE_PSD:g}"
        ),
        f"# peak_psd = {_rounded(estimate.peak_psd, up=True)}": "m²/s³, the largest; optional",
    }
    lines = [f"# From {len(used)} of {len(measured)} channels; vertical ones are left out."]
    lines.append("# Or, as the papers' constraints, which allow far stronger resonance:")
    lines += [f"# {warning}" for warning in estimate.warnings]
    keys = [f"{entry:<29} # {note}" if note else entry for entry, note in entries.items()]
    return "\n".join([*lines, "[excitation]", *keys])


def _rounded(value: float, *, up: bool) -> str:
    last_digit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return f"{(math.ceil if up else math.floor)(value / last_digit) * last_digit:.4g}"
