"""The risk under the site's spectrum and under the critical one, from their peaks."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, IfAny, IfConverged
from osx_critex.analysis.risk.fragility import PeakSimulator
from osx_critex.analysis.risk.site import Site
from osx_critex.analysis.site_hazard import magnitude_notes
from osx_critex.analysis.tables import matrix_table, spectrum_table
from osx_critex.arrays import Array
from osx_critex.hazard import HazardCurve, cumulative_damage, probability_in, total_risk
from osx_critex.inputs.risk import RiskTable
from osx_critex.notes import Note, phrase, warning
from osx_critex.simulation import PeaksByIntensity

_DAMAGE_RATIOS, _LEAST_RATIO = 40, 1e-4
_FACTORS_SHOWN, _LEVELS_A_DECADE = 31, 100
_NOTABLE_SHARE, _ROUGH_COV = 0.05, 0.2


class Damage(Frozen):
    mean: float
    std: float
    probability_of_one: float


class Case(Frozen):
    """The ordinary or the worst."""

    annual_rate: float
    annual_probability: float
    life_probability: float
    cov: float
    median_failure_level: float
    capacity_factor: float | None
    capacity_needed: Mapping[str, float] | None
    share_above_curve: float
    fragility_at_first_level: float
    levels_analysed: Array
    share_extrapolated: float
    failed_analyses: int
    collapses: int
    damage: Damage

    @classmethod
    def of(cls, simulator: PeakSimulator, table: RiskTable) -> "Case":
        peaks, curve = simulator.peaks(), simulator.site.curve
        structure = simulator.problem.structure
        risk = total_risk(curve, peaks.fragility)
        factor = peaks.factor_for(curve, table.target_rate)
        each, failures = peaks.annual_rates(curve), peaks.failure_levels()
        within = np.clip(failures, *curve.levels[[0, -1]])
        beyond = (within < peaks.levels[0] * (1 - 1e-9)) | (within > peaks.levels[-1] * (1 + 1e-9))
        means = {
            group.name: structure.capacities.means[group.places[0]] for group in structure.groups
        }
        return cls(
            risk.annual_rate,
            risk.probability(),
            risk.probability(table.years),
            each.std(ddof=1) / math.sqrt(len(each)) / each.mean(),
            peaks.median_failure_level(),
            factor,
            None if factor is None else {name: factor * mean for name, mean in means.items()},
            risk.above_range / risk.annual_rate,
            risk.fragility_at_first_level,
            peaks.levels,
            0.0
            if simulator.is_proportional
            else np.average(beyond, weights=peaks.weighed(curve.rate_at(failures))),
            sum(one.failed for one in simulator.outcomes.values()),
            sum(int(one.collapsed.sum()) for one in simulator.outcomes.values()),
            _damage(peaks, curve, table),
        )


class Intensity(Frozen):
    measure: str
    peak_factor: float
    reference_level: float
    curve_range: Array


class Shutdowns(Frozen):
    """Nigam (1991), eq. 118: a Poisson count of equal losses."""

    level: float
    count: float
    mean_loss: float
    std_loss: float


class Risk(Frozen):
    """A study that is stopped before it has a fragility has neither case."""

    years: float
    target_probability: float
    samples: int
    intensity: Intensity
    damage_law: Mapping[str, float]
    shutdowns: IfAny[Shutdowns]
    ordinary: IfConverged[Case] = None
    worst: IfConverged[Case] = None

    @classmethod
    def of(cls, site: Site, table: RiskTable, samples: int, *cases: Case) -> "Risk":
        ends, level = site.curve.levels[[0, -1]], table.damage.shutdown_level
        loss = table.damage.shutdown_loss
        shutdowns = None
        if level is not None and ends[0] <= level <= ends[1]:
            count = table.years * float(site.curve.rate_at(level))
            shutdowns = Shutdowns(level, count, loss * count, loss * math.sqrt(count))
        intensity = Intensity(table.intensity, site.peak_factor, site.reference_level, ends)
        law = table.damage.model_dump(include={"threshold", "exponent"})
        return cls(
            table.years, table.target_probability, samples, intensity, law, shutdowns, *cases
        )


def risk_notes(risk: Risk, site: Site, table: RiskTable) -> Iterator[Note]:
    """What should make the reader doubt the figures."""
    usual, worst, curve = risk.ordinary, risk.worst, site.curve
    assert usual and worst
    yield from _case_notes(phrase("site-spectrum"), usual, site, table)
    yield from _case_notes(phrase("critical-spectrum"), worst, site, table)
    if usual.annual_rate > worst.annual_rate * (1 + 2 * math.hypot(usual.cov, worst.cov)):
        yield warning("site-spectrum-worse", broken=site.broken_constraints)
    if table.damage.shutdown_level is not None and risk.shutdowns is None:
        yield warning("shutdown-off-curve")
    if site.sources is not None:
        yield from magnitude_notes(
            site.sources, np.clip(usual.median_failure_level, *curve.levels[[0, -1]])
        )


def risk_tables(
    risk: Risk, ordinary: PeakSimulator, worst: PeakSimulator
) -> dict[str, pd.DataFrame]:
    """Their spectra; and the fragility, and the risk for a range of capacities, under each."""
    site, peaks = worst.site, {"ordinary": ordinary.peaks(), "worst": worst.peaks()}
    curve, (low, high) = site.curve, site.curve.levels[[0, -1]]
    count = max(math.ceil(_LEVELS_A_DECADE * math.log10(high / low)), _LEVELS_A_DECADE)
    levels = np.geomspace(low, high, count + 1)
    hazard = {"energy": (levels / site.peak_factor) ** 2, "annual_rate": curve.rate_at(levels)}
    fragility = {name: own.fragility(levels) for name, own in peaks.items()}
    marked = [1.0, *(case.capacity_factor or 1.0 for case in (risk.ordinary, risk.worst) if case)]
    factors = np.geomspace(min(marked) / 1.5, max(marked) * 1.5, _FACTORS_SHOWN)
    chances = {
        name: probability_in(risk.years, _rates(own, curve, factors)) for name, own in peaks.items()
    }
    return {
        "fragility": pd.DataFrame({"level": levels, **hazard, **fragility}),
        "capacity_risk": pd.DataFrame({"factor": factors, **chances}),
        "site_psd": spectrum_table(ordinary.matrix.auto(0)),
        "critical_psd": spectrum_table(worst.matrix.auto(0)),
    } | ({"spectral_matrix": matrix_table(worst.matrix)} if worst.matrix.inputs > 1 else {})


def _rates(peaks: PeaksByIntensity, curve: HazardCurve, factors: Array) -> Array:
    """Failures a year, with each factor on the capacities."""
    return np.array([peaks.annual_rates(curve, factor).mean() for factor in factors])


def _damage(peaks: PeaksByIntensity, curve: HazardCurve, table: RiskTable) -> Damage:
    """The rate of passing each share of the capacity is a hazard curve for that share."""
    law = table.damage
    ratios = np.geomspace(max(law.threshold, _LEAST_RATIO), 1.0, _DAMAGE_RATIOS)
    demand = HazardCurve(ratios, np.minimum.accumulate(_rates(peaks, curve, ratios)))

    def damage(ratio: Array) -> Array:
        return np.maximum((ratio - law.threshold) / (1 - law.threshold), 0.0) ** law.exponent

    total = cumulative_damage(demand, damage, table.years)
    return Damage(total.mean, total.std, total.chance_of_reaching(1))


def _case_notes(under: Note, case: Case, site: Site, table: RiskTable) -> Iterator[Note]:
    curve, given, first = site.curve, site.sources is None, case.fragility_at_first_level
    if (share := case.share_above_curve) > _NOTABLE_SHARE:
        yield warning("above-curve", under=under, share=share, end=curve.levels[-1], given=given)
    if given and first * curve.annual_rate[0] > 0.01 * case.annual_rate:
        yield warning("below-curve", under=under, share=first, start=curve.levels[0])
    if case.share_extrapolated > _NOTABLE_SHARE:
        yield warning("extrapolated-risk", under=under, share=case.share_extrapolated)
    if case.collapses:
        yield warning("fragility-collapses", under=under, count=case.collapses)
    if case.cov > _ROUGH_COV:
        yield warning("rough-risk", under=under, cov=case.cov)
    if case.capacity_factor is not None:
        return
    if table.target_rate >= curve.annual_rate[0]:
        yield warning("target-always-met", under=under)
    elif table.target_rate <= curve.annual_rate[-1]:
        yield warning("target-beyond-curve", under=under)
    elif case.failed_analyses or case.collapses:
        yield warning("target-never-met", under=under)
    else:
        yield warning("target-far", under=under)
