"""How the groups of supports move: their spectra, coherence, phase and displacements."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, new_figure, plain_ticks
from osx_critex.report.sections.spectrum import QUANTITIES
from osx_critex.study.result import Result

_MOST_PAIRS = 6
_NODES_SHOWN = 8


def sections(result: Result) -> Iterator[Section]:
    if "supports" not in result or not result["supports"]["pairs"]:
        return
    supports = result["supports"]
    blocks: list[Block] = [
        "The ground displacements below follow from the spectra. Check that the site can have "
        "them: they grow fast as the band's lower edge falls.",
        _plot(result),
        _groups(supports["groups"]),
        _pairs(supports["pairs"]),
    ]
    yield Section("Motion of the supports", blocks, 22)


def _plot(result: Result) -> Plot:
    table, supports = result.tables["spectral_matrix"], result["supports"]
    hertz = table["omega"] / (2 * np.pi)
    figure, (density, coherence, phase) = new_figure(3)
    autos = table.filter(regex=r"^psd_")
    for number, name in enumerate(autos, 1):
        shown = autos[name].where(autos[name] > 0, 1e-30)
        style = "-" if number % 2 else "--"
        density.loglog(hertz, shown, style, drawstyle="steps-mid", label=f"group {number}")
    mean = (table["d_omega"] @ autos).min() / table["d_omega"].sum()
    density.set(ylabel="ground PSD (m²/s³)", ylim=(mean / 30, 2 * autos.max(axis=None)))
    density.legend(ncols=1 + autos.shape[1] // 5)

    nearest_first = sorted(supports["pairs"], key=lambda pair: np.diff(pair["groups"])[0])
    for first, second in (pair["groups"] for pair in nearest_first[:_MOST_PAIRS]):
        # Coherence and phase mean nothing where a group has no power.
        powered = (autos[[f"psd_{first}", f"psd_{second}"]] > mean / 30).all(axis=1)
        dots: dict[str, Any] = {"linestyle": "", "marker": ".", "label": f"{first} and {second}"}
        key = f"{first}_{second}"
        coherence.plot(hertz[powered], table[f"coherence_{key}"][powered], markersize=3, **dots)
        phase.plot(hertz[powered], np.degrees(table[f"phase_{key}"][powered]), markersize=3, **dots)
    coherence.set(ylabel="coherence (no unit)", ylim=(-0.05, 1.05))
    coherence.legend(title="groups", ncols=3, markerscale=3)
    low, high = result["excitation"]["band_hz"]
    phase.set(xlabel="frequency (Hz)", xlim=(0.95 * low, 1.05 * high), ylabel="phase (degrees)")
    phase.set(ylim=(-195, 195), yticks=range(-180, 181, 90))
    plain_ticks(phase.xaxis)
    caption = "Each group's spectrum, and the coherence and phase of pairs where both have power. "
    return Plot("supports", figure, caption + "A positive phase means that the first group leads.")


def _groups(groups: list[dict[str, Any]]) -> Table:
    frame = pd.DataFrame(
        {
            "group": number,
            "nodes": ", ".join(map(str, group["nodes"][:_NODES_SHOWN]))
            + (", …" if len(group["nodes"]) > _NODES_SHOWN else ""),
            **{label: group["attained"][name] for name, (label, _) in QUANTITIES.items()},
            "std of displacement (m)": group["displacement_std"],
        }
        for number, group in enumerate(groups, 1)
    )
    return Table(frame, "What each group's spectrum has. Other sections show that of group 1.")


def _pairs(pairs: list[dict[str, Any]]) -> Table:
    rows = [(" and ".join(map(str, pair["groups"])), pair["displacement_std"]) for pair in pairs]
    frame = pd.DataFrame(rows, columns=["groups", "std of their relative displacement (m)"])
    return Table(frame, "With an envelope, each is its largest over time.")
