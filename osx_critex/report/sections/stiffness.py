"""The sampled stiffness and period of a random model."""

from collections.abc import Iterator

import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, new_figure
from osx_critex.study.result import Result

_NAMES = {"stiffness": "lateral stiffness", "period": "first period"}
_HEADINGS = {
    "at_means": "at the mean parameters",
    "mean": "mean",
    "mean_error": "standard error of the mean",
    "std": "standard deviation",
    "std_error": "standard error of the standard deviation",
    "cov": "coefficient of variation (no unit)",
    "cov_error": "standard error of that coefficient (no unit)",
    "quantile_05": "5% quantile",
    "median": "median",
    "quantile_95": "95% quantile",
}


def sections(result: Result) -> Iterator[Section]:
    if result.get("kind") != "stiffness":
        return
    found = {f"{_NAMES[key]} ({result[key]['unit']})": key for key in _NAMES if result[key]}
    statistics = {label: [result[key][name] for name in _HEADINGS] for label, key in found.items()}
    blocks: list[Block] = [Table(pd.DataFrame({"": list(_HEADINGS.values()), **statistics}))]
    if fitted := {label: key for label, key in found.items() if result[key]["fit"]}:
        blocks = [_histograms(result, fitted), *blocks, _fits(result, fitted)]
    yield Section("Stiffness and period", blocks, 20)


def _histograms(result: Result, fitted: dict[str, str]) -> Plot:
    figure, axes = new_figure(len(fitted), sharex=False)
    for ax, (label, key) in zip(axes, fitted.items(), strict=True):
        table = result.tables[f"{key}_histogram"]
        edges = [*table["from"], table["to"].iloc[-1]]
        ax.stairs(table["count"], edges, fill=True, alpha=0.5, label="FE samples")
        family = result[key]["fit"]["distribution"]
        ax.plot((table["from"] + table["to"]) / 2, table["fitted"], "k", label=f"fitted {family}")
        ax.set(xlabel=label, ylabel="samples in the bin")
        ax.legend()
    return Plot("stiffness", figure, "The physical samples, and the family that fits them best.")


def _fits(result: Result, fitted: dict[str, str]) -> Table:
    distances = {_NAMES[key]: result[key]["fit"]["distances"] for key in fitted.values()}
    frame = pd.DataFrame(distances).rename_axis("family").reset_index()
    caption = "The largest gap between each fitted distribution function and the samples'."
    return Table(frame, caption)
