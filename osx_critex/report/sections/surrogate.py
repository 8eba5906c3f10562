"""How well the surrogate predicted the FE model's peaks."""

from collections.abc import Iterator

import pandas as pd

from osx_critex.report.blocks import Plot, Section, Table, new_figure, plain_ticks
from osx_critex.study.result import Result

_USES = {"fit": ("fitted", "0.6"), "estimate": ("chosen for the estimate, and not fitted", "C0")}
_HEADINGS = {
    "omega": "frequency (rad/s)",
    "damping": "damping ratio",
    "strength": "first yield (m/s²)",
    "spread": "second yield over first",
    "hardening": "stiffness left (share)",
    "softening": "pinching (share)",
}


def sections(result: Result) -> Iterator[Section]:
    if "surrogate" not in result.tables:
        return
    text = (
        "The surrogate chose which motions to analyse. No simulated probability or peak in this "
        "report is its own, and a poor fit shows as a wider error."
    )
    oscillators = pd.DataFrame(result["surrogate"]["oscillators"]).filter(items=list(_HEADINGS))
    caption = "Its oscillators are fitted to peaks alone, and need not resemble the structure."
    table = Table(oscillators.rename(columns=_HEADINGS), caption)
    yield Section("The surrogate's fit", [text, _plot(result.tables["surrogate"]), table], 43)


def _plot(table: pd.DataFrame) -> Plot:
    figure, (ax,) = new_figure()
    figure.set_figheight(4.6)
    for use, (label, colour) in _USES.items():
        own = table[table["use"] == use]
        for bounded, rows in own.groupby("lower_bound"):
            marker, name = ("^", None) if bounded else ("o", label)
            ax.scatter(rows["predicted"], rows["analysed"], 14, colour, marker=marker, label=name)
    shares = table[["predicted", "analysed"]]
    span = min(shares.min(axis=None), 0.9) / 1.2, max(shares.max(axis=None), 1.1) * 1.2
    ax.plot(span, span, "k", linewidth=0.8)
    ax.axhline(1.0, color="C3", linewidth=0.8, label="capacity")
    ax.axvline(1.0, color="C3", linewidth=0.8)
    ax.set(xscale="log", yscale="log", xlim=span, ylim=span)
    ax.set(xlabel="the surrogate's peak / capacity", ylabel="the FE model's peak / capacity")
    plain_ticks(ax.xaxis, ax.yaxis, digits=(1, 2, 3, 5, 7))
    ax.legend()
    caption = (
        "Each point is one motion's response nearest failure, over its median capacity. A triangle "
        "is a lower bound: its analysis ended in a collapse, or failed."
    )
    return Plot("surrogate", figure, caption)
