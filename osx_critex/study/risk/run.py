"""The chain from the hazard and the model to the risk."""

from dataclasses import dataclass, field, replace

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.fragility import Ladder, draw_capacities, next_level
from osx_critex.errors import InputError
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.study.context import Context
from osx_critex.study.incidence import at_worst_angle
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.risk.outcome import Case, early_result, risk_result
from osx_critex.study.risk.shaking import FRAGILITY, Shaking, fragility_analyses, shaking_of
from osx_critex.study.risk.site import Site, hazard_curve, site_of
from osx_critex.study.schema.risk import RiskStudy, RiskTable
from osx_critex.study.setup import Setup

MOST_LEVELS = 16


def run_risk_study(study: RiskStudy, context: Context) -> Result:
    """The ordinary and the worst-case risk."""
    if residual := [table.name for table in study.response if table.kind == "residual-drift"]:
        raise InputError(
            f"response {residual[0]!r}: a residual drift does not grow steadily with intensity, "
            'as a risk study needs. Use "storey-drift" here, and a reliability study for it.'
        )
    curve, sources = hazard_curve(study.hazard, context)
    # The site spectrum is only the ordinary case: the setup keeps the constraints for the search.
    excitation = study.excitation.model_copy(update={"spectrum": None})
    setup = Setup.of(study.model_copy(update={"excitation": excitation}), context)
    site = site_of(curve, sources, setup, study, context)
    if excitation.angle == "worst":
        return at_worst_angle(setup, context, lambda turned: _run(turned, site, study, context))
    return _run(setup, site, study, context)


@dataclass(eq=False)
class _Climb:
    """A ladder in the making: the same motions, drawn for ``purpose``, at level after level."""

    shaking: Shaking
    site: Site
    context: Context
    purpose: str
    peaks: dict[float, Array] = field(default_factory=dict)

    def add(self, level: float) -> None:
        amplitude = level / self.site.reference_level
        self.peaks[level] = self.shaking.peaks(amplitude, self.context.rng(self.purpose))

    def ladder(self) -> Ladder:
        levels, shaking = sorted(self.peaks), self.shaking
        rng = self.context.rng("capacities")
        capacities = draw_capacities(shaking.setup.capacities, shaking.samples, rng)
        peaks = np.array([self.peaks[level] for level in levels])
        return Ladder(np.array(levels), peaks, shaking.static, capacities)

    def lacking(self, table: RiskTable) -> float | None:
        """The next level to analyse, if any."""
        if self.shaking.is_proportional or not (self.peaks or table.levels):
            return None if self.peaks else self.site.reference_level
        if table.levels is not None:
            return next((level for level in table.levels if level not in self.peaks), None)
        ladder, curve = self.ladder(), self.site.curve
        needed = ladder.factor_for(curve, table.target_rate)
        return next_level(ladder, curve, [1.0] if needed is None else [1.0, needed])


def _run(setup: Setup, site: Site, study: RiskStudy, context: Context) -> Result:
    def trial_risk(shaking: Shaking) -> float:
        climb = _Climb(shaking, site, context, "screening")
        climb.add(site.reference_level)
        return float(climb.ladder().annual_rates(site.curve).mean())

    executor = context.executor
    before = executor.analyses
    ordinary = shaking_of(replace(setup, given_spectrum=site.spectrum), study, context, trial_risk)
    worst = shaking_of(setup, study, context, trial_risk)
    searched = executor.analyses
    climbs = [_Climb(shaking, site, context, "fragility") for shaking in (ordinary, worst)]
    if worst.analyses is not None:
        executor.announce(FRAGILITY, fragility_analyses(study, worst.samples))
    try:
        status = _climb(climbs, study.risk)
    except BudgetExceeded:
        if worst.first is None:
            raise
        climbs, status = [], executor.why_exhausted
    spent = {"search": searched - before, "verification": executor.analyses - searched}
    if not climbs:
        return early_result(worst, status, spent)
    usual, critical = (Case(climb.shaking, climb.ladder()) for climb in climbs)
    status = worst.status if status == CONVERGED else status
    return risk_result(usual, critical, site, study, status, spent)


def _climb(climbs: list[_Climb], table: RiskTable) -> str:
    """Grow the ladders in turn, so that a budget which runs out leaves both of some use."""
    try:
        while lacking := [(climb, level) for climb in climbs if (level := climb.lacking(table))]:
            for climb, level in lacking:
                if table.levels is None and len(climb.peaks) == MOST_LEVELS:
                    return f"{MOST_LEVELS} intensities did not span the failures that matter"
                climb.add(level)
    except BudgetExceeded:
        if not all(climb.peaks for climb in climbs):
            raise
        return climbs[0].context.executor.why_exhausted
    if any(np.isinf(climb.peaks[min(climb.peaks)]).any() for climb in climbs):
        return "analyses failed or collapsed even at the lowest intensity"
    return CONVERGED
