"""What a risk study says in words: its verdict, assumptions and warnings."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from osx_critex.critical.capacity import is_fixed
from osx_critex.study.result import CONVERGED
from osx_critex.study.risk.shaking import Shaking
from osx_critex.study.risk.site import Site
from osx_critex.study.schema.risk import RiskStudy, RiskTable
from osx_critex.study.site_hazard import hazard_assumptions, hazard_warnings

Blocks = dict[str, dict[str, Any]]
_UNDER = {"ordinary": "the site spectrum", "worst": "the critical spectrum"}
_NOTABLE_SHARE = 0.05
_ROUGH_COV = 0.2


def verdict(blocks: Blocks, table: RiskTable, status: str) -> str:
    """The two risks, and the capacity that the target needs."""
    if status != CONVERGED:
        return f"There is no risk to rely on: {status}. The figures so far are under best_so_far."
    chances = " and ".join(
        f"{_with_error(block, table.years)} under {_UNDER[name]}" for name, block in blocks.items()
    )
    ordinary, worst = blocks["ordinary"], blocks["worst"]
    sentence = (
        f"The probability of failure in {table.years:g} years is {chances} (one standard error, "
        f"from sampling alone); in a year, {ordinary['annual_probability']:.2g} and "
        f"{worst['annual_probability']:.2g}."
    )
    if ordinary["capacity_factor"] is None or worst["capacity_factor"] is None:
        return sentence
    return (
        f"{sentence} A probability of {table.target_probability:g} needs "
        f"{ordinary['capacity_factor']:.3g} and {worst['capacity_factor']:.3g} times the capacity."
    )


def _with_error(block: dict[str, Any], years: float) -> str:
    if block["share_above_curve"] > 0.5:
        return f"at most {block['life_probability']:.2g}"
    expected = years * block["annual_rate"]
    return f"{block['life_probability']:.3g} ± {block['cov'] * expected * math.exp(-expected):.2g}"


def assumptions(worst: Shaking, site: Site, study: RiskStudy) -> list[str]:
    """Each approximation that the risk rests on."""
    setup, (low, high) = worst.setup, site.curve.levels[[0, -1]]
    broken = " and ".join(site.broken_constraints)
    return [
        _mapping(site, study.risk),
        f"Every event has the same spectral shape and lasts {setup.duration:g} s, whatever its "
        "magnitude and distance. The critical shape is found at the study's energy and then "
        "scaled, so reference_psd and peak_psd scale with the energy.",
        *worst.assumptions,
        "The worst case is the risk if every event had the critical spectrum. It is the worst that "
        "was found, not a proven bound: no objective is the simulated risk itself.",
        *([f"The site spectrum does not meet the constraint on {broken}."] if broken else []),
        f"The hazard curve runs from {low:.3g} to {high:.3g} m/s² and is not extrapolated. Every "
        "stronger event counts as a failure, and no weaker one is counted.",
        *(hazard_assumptions(site.sources) if site.sources else _GIVEN_CURVE),
        *_response(worst),
        "Each event meets an undamaged structure, also where damage is added up.",
        *(
            [_REDRAWN]
            if study.model.variables() or not all(map(is_fixed, setup.capacities))
            else []
        ),
    ]


_GIVEN_CURVE = ["Events are Poisson, and the given curve follows a power law between its points."]
_REDRAWN = (
    "Random capacities and parameters are drawn afresh for each event. One structure keeps its "
    "own, so this slightly overstates the probability over the service life."
)


def _mapping(site: Site, table: RiskTable) -> str:
    if table.intensity == "rms":
        return "The hazard's intensity y is the stationary part's r.m.s., so the energy is y²."
    origin = "as given" if table.peak_factor else "the site spectrum's median peak over its r.m.s."
    return (
        f"The hazard's intensity y is peak ground acceleration. It sets the energy to (y / p)², "
        f"with p = {site.peak_factor:.4g}, {origin.removesuffix('.')}. The critical motion gets "
        "the same energy, not the same peak; and each motion's own peak scatters about its median."
    )


def _response(shaking: Shaking) -> Iterator[str]:
    setup = shaking.setup
    yield (
        "The ground motion is a stationary Gaussian process, and the response is its steady state."
        if setup.envelope is None
        else "The ground motion is a Gaussian process times the envelope, acting from rest."
    )
    if setup.description.linear:
        yield "The model is linear at any amplitude: motions superpose its FE response."
        yield from shaking.transfer.approximations
    elif shaking.bench is not None:
        yield (
            f"OpenSees integrates each motion in steps of {shaking.bench.ground.dt:.3g} s. The "
            "capacity for the target is a limit on this model's response, not a redesign."
        )
    if not shaking.is_proportional:
        yield (
            "The same motions are analysed at several intensities. Between them a peak follows a "
            "power law, and beyond them it is proportional. A motion that fails at one intensity "
            "fails at all above; one whose analysis fails is taken to fail up to 1.5 times lower."
        )


def warnings(
    blocks: Blocks, ordinary: Shaking, worst: Shaking, site: Site, table: RiskTable
) -> list[str]:
    """What should make the reader doubt the figures."""
    found = [
        warning
        for name, block in blocks.items()
        for warning in _case_warnings(f"Under {_UNDER[name]}", block, site, table)
    ]
    usual, critical = blocks["ordinary"], blocks["worst"]
    noise = 2 * math.hypot(usual["cov"], critical["cov"])
    if usual["annual_rate"] > critical["annual_rate"] * (1 + noise):
        cause = (
            f"it lies outside the constraint on {' and '.join(site.broken_constraints)}"
            if site.broken_constraints
            else "the search missed it"
        )
        found.append(f"The site spectrum gives the larger risk: {cause}. Rely on the larger.")
    failures = [
        reason
        for shaking in (ordinary, worst)
        if shaking.bench is not None
        for reason in shaking.bench.dynamics.subject.failures
    ]
    if failures:
        found.append(
            f"{len(failures):,} FE analyses failed, and those of the fragility count as failures "
            f"of the structure. For instance: {Counter(failures).most_common(1)[0][0]}."
        )
    level, (low, high) = table.damage.shutdown_level, site.curve.levels[[0, -1]]
    if level is not None and not low <= level <= high:
        found.append("shutdown_level lies outside the hazard curve, so no shutdowns are counted.")
    if site.sources is not None:
        found += hazard_warnings(site.sources, min(max(usual["median_failure_level"], low), high))
    return [*found, *worst.warnings, *worst.setup.warnings]


def _case_warnings(
    under: str, block: dict[str, Any], site: Site, table: RiskTable
) -> Iterator[str]:
    curve = site.curve
    if (share := block["share_above_curve"]) > _NOTABLE_SHARE:
        remedy = "" if site.sources else " Extend the curve."
        yield (
            f"{under}, {share:.0%} of the risk is from events above the hazard curve's end at "
            f"{curve.levels[-1]:.3g} m/s², which all count as failures.{remedy}"
        )
    first = block["fragility_at_first_level"]
    if site.sources is None and first * curve.annual_rate[0] > 0.01 * block["annual_rate"]:
        yield (
            f"{under}, {first:.2g} of the motions already fail at the hazard curve's first level, "
            f"{curve.levels[0]:.3g} m/s². Weaker events are not counted, so the risk is too low. "
            "Start the curve lower."
        )
    if (share := block["share_extrapolated"]) > _NOTABLE_SHARE:
        yield (
            f"{under}, {share:.0%} of the risk is from failures outside the intensities analysed, "
            "where peaks are only extrapolated. Widen risk.levels, or leave it out."
        )
    if block["collapses"]:
        yield f"{under}, the structure collapsed in {block['collapses']:,} analyses."
    if block["cov"] > _ROUGH_COV:
        yield f"{under}, sampling leaves an error of {block['cov']:.0%}. Raise analysis.samples."
    if block["capacity_factor"] is None:
        yield f"{under}, {_why_no_capacity(block, site, table)}."


def _why_no_capacity(block: dict[str, Any], site: Site, table: RiskTable) -> str:
    if table.target_rate >= site.curve.annual_rate[0]:
        return "any capacity meets the target, since the hazard curve's events are rarer than it"
    if table.target_rate <= site.curve.annual_rate[-1]:
        return "no capacity is given for the target, which is rarer than the hazard curve's end"
    if block["failed_analyses"] or block["collapses"]:
        return "no capacity meets the target, since collapses and failed analyses exceed it"
    return "the capacity for the target is not within a factor of 1,000 of the present one"
