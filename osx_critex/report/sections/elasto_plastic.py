"""A vibration study's estimates of plastic drift, dissipated energy and ductility."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from osx_critex.report.blocks import Plot, Section, Table, filled, new_figure
from osx_critex.study.result import Result

_SOURCES: dict[str, tuple[str, dict[str, Any]]] = {
    "rayleigh": ("estimate", {"color": "C0"}),
    "lecture": ("Nigam's equations", {"color": "0.4", "linestyle": "--"}),
    "simulated": ("OpenSees", {"color": "C1", "drawstyle": "steps-post"}),
}


def sections(result: Result) -> Iterator[Section]:
    if "ductility" not in result.tables:
        return
    found = result["elasto_plastic"]
    text = (
        f"The response {found['response']} yields at {found['yield_level']:g} {found['unit']}. "
        "Nigam's equations give about half the plastic travel that simulation does; the estimate "
        "corrects the velocity at which yielding starts."
    )
    if "simulated" not in found:
        text += " The FE model does not yield, so no simulation checks these."
    yield Section("Elasto-plastic estimates", [text, _plot(result), _table(result)], 46)


def _plot(result: Result) -> Plot:
    table = filled(result.tables["ductility"])
    figure, (ax,) = new_figure()
    for name, (label, style) in _SOURCES.items():
        if name in table:
            ax.plot(table["ductility"], table[name].clip(lower=1e-12), label=label, **style)
    ax.set(yscale="log", ylim=(1e-3, 1.2), xlim=(1, table["ductility"].max()))
    ax.set(xlabel="ductility (no unit)", ylabel="probability of a larger ductility")
    ax.legend()
    return Plot("ductility", figure, "The largest displacement over that at yield.")


def _table(result: Result) -> Table:
    found = result["elasto_plastic"]
    unit, energy = found["unit"], found["energy_unit"]
    quantities = {
        "yield_probability": "probability of yielding",
        "travel_mean": f"plastic travel: mean ({unit})",
        "travel_std": f"plastic travel: standard deviation ({unit})",
        "energy_mean": f"dissipated energy: mean ({energy})",
        "energy_std": f"dissipated energy: standard deviation ({energy})",
        "drift_std": f"permanent drift: standard deviation ({unit})",
        "ductility_mean": "ductility: mean",
        "ductility_fractile": f"ductility: {result['reliability']:g} fractile",
    }
    sources = {by: found[name] for name, (by, _) in _SOURCES.items() if name in found}
    frame = pd.DataFrame(
        {"quantity": label, **{by: figures[key] for by, figures in sources.items()}}
        for key, label in quantities.items()
        if key in found["rayleigh"]
    )
    return Table(frame, "Plastic travel is the sum of all plastic steps, whatever their sign.")
