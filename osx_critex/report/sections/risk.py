"""Fragility, total risk, the capacity for a target, and cumulative damage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, new_figure
from osx_critex.study.result import Result

_CASES = {"ordinary": ("site spectrum", "C0"), "worst": ("critical spectrum", "C3")}


def sections(result: Result) -> Iterator[Section]:
    if "fragility" not in result.tables:
        return
    risk = result["risk"]
    cases = result.get("best_so_far") or risk
    title = "Total risk" if result.converged else "Total risk so far (not converged)"
    yield Section(title, [_risk_table(risk, cases), _chain(result)], rank=5)
    yield Section("Capacity for the target risk", [_capacity(result, cases)], rank=6)
    yield Section("Cumulative damage", _damage(risk, cases), rank=7)
    yield Section("From intensity to ground motion", [_mapping(risk), _spectra(result)], rank=8)


def _by_case(keys: dict[str, str], cases: list[dict[str, Any]], caption: str) -> Table:
    columns = ["", "Ordinary (site spectrum)", "Worst case (critical spectrum)"]
    rows = [[label, *(case[key] for case in cases)] for label, key in keys.items()]
    return Table(pd.DataFrame(rows, columns=columns, dtype=object), caption)


def _risk_table(risk: dict[str, Any], cases: dict[str, Any]) -> Table:
    life = f"{risk['years']:g} years"
    keys = {
        "Probability of failure in a year": "annual_probability",
        f"Probability of failure in {life}": "life_probability",
        "Coefficient of variation of the annual figure, from sampling": "cov",
        "Intensity that fails half of the motions (m/s²)": "median_failure_level",
        f"Factor on the capacity for {risk['target_probability']:g} in {life}": "capacity_factor",
        "Share of the risk from events above the hazard curve": "share_above_curve",
        "Fragility at the curve's first level": "fragility_at_first_level",
    }
    caption = f"From {risk['samples']:,} motions of each spectrum."
    return _by_case(keys, [cases[case] for case in _CASES], caption)


def _chain(result: Result) -> Plot:
    table = result.tables["fragility"]
    figure, (hazard, fragility, product) = new_figure(3)
    levels, rates = table["level"].to_numpy(), table["annual_rate"].to_numpy()
    events = -np.gradient(rates, np.log(levels))
    shown = np.zeros(len(table), dtype=bool)
    for case, (name, colour) in _CASES.items():
        density = table[case].to_numpy() * events
        shown |= density > 1e-3 * density.max()
        fragility.plot(levels, table[case], colour, label=name)
        product.fill_between(levels, density, color=colour, alpha=0.3, linewidth=0)
        product.plot(levels, density, colour)
    low, high = (levels[shown].min() / 1.5, levels[shown].max()) if shown.any() else (0, np.inf)
    shown = (levels >= low) & (levels <= high)
    hazard.loglog(levels[shown], rates[shown], "k")
    hazard.set(ylabel="Exceedances a year", xlim=(levels[shown][0], levels[shown][-1]))
    fragility.set(ylabel="P(failure | intensity)", ylim=(-0.02, 1.02))
    fragility.legend(loc="upper left")
    product.set(xlabel="Intensity at the site (m/s²)", ylabel="Failures a year\nper unit of ln y")
    product.set_ylim(bottom=0)
    product.ticklabel_format(axis="y", scilimits=(0, 0))
    product.xaxis.set_major_formatter("{x:g}")
    if levels[shown][-1] < 100 * levels[shown][0]:
        product.xaxis.set_minor_formatter(_some_minor_ticks)
    caption = (
        "The hazard (top), the fragility (middle), and the failures that each intensity brings "
        "(bottom). The shaded areas are the risks."
    )
    return Plot("risk", figure, caption)


def _some_minor_ticks(value: float, _: float) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "235" else ""


def _capacity(result: Result, cases: dict[str, Any]) -> Plot:
    table, risk = result.tables["capacity_risk"], result["risk"]
    figure, (ax,) = new_figure()
    target = risk["target_probability"]
    for case, (name, colour) in _CASES.items():
        ax.loglog(table["factor"], table[case], colour, label=name)
        if (factor := cases[case]["capacity_factor"]) is not None:
            ax.plot(factor, target, "o", color=colour)
            ax.annotate(f"{factor:.3g}", (factor, target), (5, 5), textcoords="offset points")
    ax.axhline(target, color="k", linestyle="--", linewidth=1, label="target")
    ax.axvline(1.0, color="k", linestyle=":", linewidth=1, label="present capacity")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(_some_minor_ticks)
    ax.set(xlabel="Factor on every capacity", ylabel=f"P(failure in {risk['years']:g} years)")
    ax.legend(loc="lower left")
    caption = "The risk if every capacity were multiplied by a factor, with the model unchanged."
    return Plot("capacity_risk", figure, caption)


def _damage(risk: dict[str, Any], cases: dict[str, Any]) -> list[Block]:
    law, life = risk["damage_law"], f"{risk['years']:g} years"
    keys = {
        f"Mean total damage in {life}": "mean",
        "Its standard deviation": "std",
        "Probability that it reaches 1": "probability_of_one",
    }
    caption = (
        f"An event does no damage up to {law['threshold']:g} of the capacity, and damage 1 at the "
        f"capacity; between them damage grows with the power {law['exponent']:g}."
    )
    blocks: list[Block] = [_by_case(keys, [cases[case]["damage"] for case in _CASES], caption)]
    if shutdowns := risk.get("shutdowns"):
        blocks.append(
            f"Shutdowns at {shutdowns['level']:g} m/s² are expected {shutdowns['count']:.3g} times "
            f"in {life}: a loss of {shutdowns['mean_loss']:.3g}, with a standard deviation of "
            f"{shutdowns['std_loss']:.3g}."
        )
    return blocks


def _mapping(risk: dict[str, Any]) -> str:
    intensity = risk["intensity"]
    return (
        f"At the intensity y, the stationary part of either motion has the energy "
        f"(y / {intensity['peak_factor']:.4g})² m²/s⁴. The study's own energy stands for "
        f"y = {intensity['reference_level']:.4g} m/s²."
    )


def _spectra(result: Result) -> Plot:
    figure, (ax,) = new_figure()
    for (name, colour), table in zip(_CASES.values(), ("site_psd", "critical_psd"), strict=True):
        bins = result.tables[table]
        ax.semilogy(bins["omega"] / (2 * np.pi), bins["psd"], colour, label=name)
    top = ax.get_ylim()[1]
    ax.set_ylim(max(ax.get_ylim()[0], top / 1e6), top)
    ax.set(xlabel="Frequency (Hz)", ylabel="PSD (m²/s³)")
    ax.legend()
    caption = "The two spectra at that intensity; their areas are equal."
    if "directions" in result["excitation"]:
        caption += " They are those of the first direction."
    return Plot("risk_spectra", figure, caption)
