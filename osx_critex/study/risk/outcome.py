"""The result of a risk study, from its two ladders."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.fragility import Ladder
from osx_critex.hazard import HazardCurve, cumulative_damage, probability_in, total_risk
from osx_critex.study import findings
from osx_critex.study.analyses import Analyses
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.risk import notes
from osx_critex.study.risk.shaking import Shaking
from osx_critex.study.risk.site import Site
from osx_critex.study.schema.risk import RiskStudy, RiskTable

_DAMAGE_RATIOS = 40
_LEAST_RATIO = 1e-4
_FACTORS_SHOWN = 31
_LEVELS_A_DECADE = 100


@dataclass(frozen=True, eq=False)
class Case:
    """The ordinary or the worst case."""

    shaking: Shaking
    ladder: Ladder

    def rates(self, curve: HazardCurve, factors: Array) -> Array:
        """Failures a year, with each factor on the capacities."""
        return np.array([self.ladder.annual_rates(curve, factor).mean() for factor in factors])


def risk_result(
    ordinary: Case, worst: Case, site: Site, study: RiskStudy, status: str, spent: dict[str, int]
) -> Result:
    """A run that did not converge keeps its figures apart, under ``best_so_far``."""
    table, setup = study.risk, worst.shaking.setup
    cases = {"ordinary": ordinary, "worst": worst}
    blocks = {name: _case_block(case, site.curve, table) for name, case in cases.items()}
    risk = {
        "years": table.years,
        "target_probability": table.target_probability,
        "samples": worst.shaking.samples,
        "intensity": {
            "measure": table.intensity,
            "peak_factor": site.peak_factor,
            "reference_level": site.reference_level,
            "curve_range": site.curve.levels[[0, -1]],
        },
        "damage_law": table.damage.model_dump(include={"threshold", "exponent"}),
        **_shutdowns(site.curve, table),
    }
    converged, analyses = status == CONVERGED, worst.shaking.analyses or Analyses(setup, {})
    data = {
        "status": status,
        "verdict": notes.verdict(blocks, table, status),
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, worst.shaking.spectrum),
        "risk": risk | (blocks if converged else dict.fromkeys(blocks)),
        **({} if converged else {"best_so_far": blocks}),
        **analyses.data,
        "fe_analyses": spent,
        "assumptions": [*notes.assumptions(worst.shaking, site, study), *analyses.assumptions],
        "warnings": [
            *notes.warnings(blocks, ordinary.shaking, worst.shaking, site, table),
            *analyses.warnings,
        ],
    }
    tables = {
        "fragility": _fragility_table(cases, site),
        "capacity_risk": _capacity_table(cases, blocks, site.curve, table),
        "site_psd": findings.psd_table(ordinary.shaking.spectrum),
        "critical_psd": findings.psd_table(worst.shaking.spectrum),
    }
    return Result(data, tables)


def early_result(worst: Shaking, status: str, spent: dict[str, int]) -> Result:
    """Before there is a fragility: failure under the worst spectrum at the study's own energy."""
    setup, first, analyses = worst.setup, worst.first, worst.analyses
    assert first and analyses and first.verification.simulated
    under, spectrum = "the best spectrum found, at the study's own energy,", first.matrix.auto(0)
    data = {
        "status": status,
        "verdict": f"There is no risk yet: {status}. So far: "
        + findings.verdict(first.verification.simulated, setup.duration, under),
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, spectrum),
        "risk": {"ordinary": None, "worst": None},
        "best_so_far": {
            "ordinary": None,
            "worst": None,
            "verification": findings.verification_block(first.verification.simulated),
        },
        **analyses.data,
        "fe_analyses": spent,
        "assumptions": analyses.assumptions,
        "warnings": [*analyses.warnings, *setup.warnings],
    }
    return Result(data, {"psd": findings.psd_table(spectrum)})


def _case_block(case: Case, curve: HazardCurve, table: RiskTable) -> dict[str, Any]:
    ladder, setup = case.ladder, case.shaking.setup
    collapses = sum(case.shaking.collapses)
    risk = total_risk(curve, ladder.fragility)
    each, failures = ladder.annual_rates(curve), ladder.failure_levels()
    factor = ladder.factor_for(curve, table.target_rate)
    within = np.clip(failures, *curve.levels[[0, -1]])
    beyond = (within < ladder.levels[0] * (1 - 1e-9)) | (within > ladder.levels[-1] * (1 + 1e-9))
    extrapolated = np.average(beyond, weights=curve.rate_at(failures))
    return {
        "annual_rate": risk.annual_rate,
        "annual_probability": risk.probability(),
        "life_probability": risk.probability(table.years),
        "cov": each.std(ddof=1) / math.sqrt(len(each)) / each.mean(),
        "median_failure_level": float(np.median(failures)),
        "capacity_factor": factor,
        "capacity_needed": factor
        and {
            group.name: factor * setup.capacities.means[group.places[0]] for group in setup.groups
        },
        "share_above_curve": risk.above_range / risk.annual_rate,
        "fragility_at_first_level": risk.fragility_at_first_level,
        "levels_analysed": ladder.levels,
        "share_extrapolated": 0.0 if case.shaking.is_proportional else float(extrapolated),
        "failed_analyses": int(np.isinf(ladder.peaks).any(axis=1).sum()) - collapses,
        "collapses": collapses,
        "damage": _damage(case, curve, table),
    }


def _damage(case: Case, curve: HazardCurve, table: RiskTable) -> dict[str, float]:
    """The rate of passing each share of the capacity is a hazard curve for that share."""
    law = table.damage
    ratios = np.geomspace(max(law.threshold, _LEAST_RATIO), 1.0, _DAMAGE_RATIOS)
    demand = HazardCurve(ratios, np.minimum.accumulate(case.rates(curve, ratios)))

    def damage(ratio: Array) -> Array:
        return np.maximum((ratio - law.threshold) / (1 - law.threshold), 0.0) ** law.exponent

    total = cumulative_damage(demand, damage, table.years)
    return {"mean": total.mean, "std": total.std, "probability_of_one": total.chance_of_reaching(1)}


def _shutdowns(curve: HazardCurve, table: RiskTable) -> dict[str, Any]:
    """Eq. 118: a Poisson count of equal losses."""
    level, loss = table.damage.shutdown_level, table.damage.shutdown_loss
    if level is None or not curve.levels[0] <= level <= curve.levels[-1]:
        return {}
    count = table.years * float(curve.rate_at(level))
    losses = {"mean_loss": loss * count, "std_loss": loss * math.sqrt(count)}
    return {"shutdowns": {"level": level, "count": count, **losses}}


def _fragility_table(cases: dict[str, Case], site: Site) -> pd.DataFrame:
    low, high = site.curve.levels[[0, -1]]
    count = max(math.ceil(_LEVELS_A_DECADE * math.log10(high / low)), _LEVELS_A_DECADE)
    levels = np.geomspace(low, high, count + 1)
    return pd.DataFrame(
        {
            "level": levels,
            "energy": (levels / site.peak_factor) ** 2,
            "annual_rate": site.curve.rate_at(levels),
            **{name: case.ladder.fragility(levels) for name, case in cases.items()},
        }
    )


def _capacity_table(
    cases: dict[str, Case], blocks: dict[str, dict[str, Any]], curve: HazardCurve, table: RiskTable
) -> pd.DataFrame:
    marked = [1.0, *(block["capacity_factor"] or 1.0 for block in blocks.values())]
    factors = np.geomspace(min(marked) / 1.5, max(marked) * 1.5, _FACTORS_SHOWN)
    chances = {n: probability_in(table.years, c.rates(curve, factors)) for n, c in cases.items()}
    return pd.DataFrame({"factor": factors, **chances})
