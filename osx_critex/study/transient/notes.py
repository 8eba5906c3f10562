"""The assumptions and warnings of a transient study."""

import math
from dataclasses import replace

from osx_critex.critical.transient.verification import Verification
from osx_critex.study import findings
from osx_critex.study.analyses import breakdowns
from osx_critex.study.stationary_search import asked_grid, realism_warnings
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import Choice, seeks_variance
from osx_critex.study.transient.contenders import contenders, nearest_on_initial_stiffness
from osx_critex.study.transient.simulation import Simulation, largest_stds

WORST_TRIED = "the worst of a few broad spectra"
_STALL = 0.01
_STEP_CHANGE = 0.03
_GRID_CHANGE = 0.02
_ROUGH_COV = 0.35


def assumptions(bench: Bench, choice: Choice | None, simulation: Simulation) -> list[str]:
    """Each approximation that the result rests on."""
    setup, ground, splits = bench.setup, bench.ground, simulation.splits
    notes = [
        _motion(bench),
        "The probability is conditional on this earthquake: it is not an annual risk.",
    ]
    if setup.given_spectrum is None and not _is_the_choices(simulation, choice):
        notes.append(
            f"The spectrum is admissible, but comes from no search: it is {simulation.name}. A "
            "worse one may exist."
        )
    if choice is not None:
        notes += [
            *_how_found(bench, choice, _is_the_choices(simulation, choice)),
            "The reliability index is that of the likeliest single peak, so Φ(−β) is the chance of "
            "failing at one instant. The analytical probability spreads that peak's tangent over "
            "the duration, as the initial stiffness's response grows and fades.",
        ]
    if setup.description.linear:
        notes.append("The model is linear at any amplitude: motions superpose its FE response.")
        notes += bench.initial.transfer.approximations
    else:
        notes.append(
            f"OpenSees integrates each motion by Newmark's average acceleration method, in steps "
            f"of {ground.dt:.3g} s. An analysis that fails counts as a failure of the structure."
        )
        if setup.envelope is not None and not any(one.residual for one in setup.responses):
            notes.append("A motion ends early once its shaking is too weak to set a new peak.")
    if bench.dynamics is not bench.initial:
        notes.append("Standard deviations are estimated from the simulated motions.")
    if bench.joint is not None:
        notes.append(
            "Each simulated motion meets a structure drawn afresh from the random parameters. One "
            "spectrum serves them all; periods, and any peaks under records or exported motions, "
            "are those of the mean structure."
        )
    if len(setup.responses) > 1:
        notes.append(
            f"{findings.independence(setup)} The index is the smallest of any response. The "
            "analytical probability takes the responses as independent, which overstates it; the "
            "simulation does not."
        )
    if choice is not None and len(contenders(bench)) < len(setup.responses):
        notes.append(
            f"Only the {len(contenders(bench))} peaks nearest failure get a design point. Other "
            "peaks' indices are scaled from those by their standard deviations, and a residual "
            "drift has none. The simulation counts every response."
        )
    if splits > 1:
        notes.append(
            f"A series on these bins repeats after {2 * math.pi / ground.grid.d_omega[0]:.3g} s, "
            f"so the verification splits each bin in {splits}."
        )
    return notes


def _is_the_choices(simulation: Simulation, choice: Choice | None) -> bool:
    return choice is not None and simulation.is_under(choice.matrix)


def _motion(bench: Bench) -> str:
    setup, ground = bench.setup, bench.ground
    if setup.envelope is not None:
        return (
            "The ground motion is a stationary Gaussian process times the envelope, and the "
            "structure starts from rest."
        )
    stationary = "The ground motion is a stationary Gaussian process"
    if not ground.first:
        return f"{stationary}, and the structure is in its steady state from the first instant."
    sentence = (
        f"{stationary}. It is faded in over {ground.ramp:.3g} s, and the observation begins "
        f"after {ground.first * ground.dt:.3g} s, when the start has died away."
    )
    if setup.description.hysteretic:
        sentence += " A yielding model may never settle, and keeps any drift from that lead-in."
    return sentence


def _how_found(bench: Bench, choice: Choice, reported: bool) -> list[str]:
    setup, optimum = bench.setup, choice.optimum
    name, notes = setup.responses[optimum.response].name, []
    if seeks_variance(bench):
        means = ", with the parameters at their means" if bench.joint else ""
        notes.append(
            f"The search is for the largest variance over time of {name}{means}. The optimality "
            "gap and the sensitivities are those of that spectrum and instant."
        )
    elif setup.given_spectrum is None:
        notes.append(
            f"The search is for the smallest Hasofer-Lind index of {name}: a local optimum, with "
            "no proven bound. The sensitivities are those of that index."
        )
    if not reported:
        notes.append(
            "The index and the design point are under the search's own spectrum, which is not the "
            "one simulated."
        )
    elif choice.rivals:
        notes.append(
            f"{len(choice.rivals)} admissible spectra were simulated on common random numbers, "
            f"and the result is for this one: {choice.name}. The verification uses fresh motions."
        )
    elif setup.given_spectrum is None and not choice.untold:
        notes.append(
            "No other spectrum was ranked against it, and a broader one may be likelier to cause "
            'failure; objective = "failure-probability" compares several.'
        )
    if bench.search().is_blind(optimum.step):
        notes.append(
            "The model is too large for its tangents to be kept. The gradient is the initial "
            "stiffness's, corrected by finite differences in up to 16 directions, so the index "
            "may be too high and a worse spectrum may exist."
        )
    elif setup.description.hysteretic:
        notes.append(
            "Under hysteresis the adjoint gradient can be approximate. Every step is accepted on "
            "the FE response itself, so the design point does fail; a nearer one may exist."
        )
    if optimum.correction is not None:
        notes.append(
            f"At the design point, the gradient differed from finite differences by "
            f"{optimum.correction:.1%}."
        )
    return notes


def warnings(
    bench: Bench,
    choice: Choice | None,
    simulation: Simulation,
    analytical: float | None,
    change: float | None,
) -> list[str]:
    """``change`` is that of the design point's peak when the time step is halved."""
    setup, simulated = bench.setup, simulation.verification.simulated
    response = choice.optimum.response if choice else nearest_on_initial_stiffness(bench)
    found = [*_failed_analyses(bench, simulation.verification), *_coarse_grid(bench, response)]
    if setup.given_spectrum is None and _is_the_choices(simulation, choice):
        found += realism_warnings(replace(setup, constraints=bench.constraints[0]))
    if setup.given_spectrum is None and not contenders(bench):
        found.append(
            f"No spectrum is searched for where every response is residual: this is {WORST_TRIED}, "
            'and a worse one may exist. Add a "storey-drift" for the search to follow.'
        )
    if choice is not None:
        found += _search_warnings(bench, choice, change)
    if simulated is None or (headline := simulated.failure_probability) <= findings.NEGLIGIBLE:
        return found
    if (simulated.cov or 0.0) > _ROUGH_COV:
        more = "[budget]" if bench.context.executor.exhausted else "analysis.samples"
        found.append(
            f"The simulated probability has a coefficient of variation of {simulated.cov:.2f}, and "
            f"gives only an order of magnitude. Raise {more}."
        )
    elif analytical is not None and not 2 / 3 < analytical / headline < 3 / 2:
        found.append(
            f"The analytical estimate, {analytical:.3g}, is far from the simulated probability. "
            "It rests on one tangent: rely on the simulation."
        )
    return found


def _search_warnings(bench: Bench, choice: Choice, change: float | None) -> list[str]:
    setup, found = bench.setup, []
    if choice.untold and not bench.superposes:
        found.append(
            "Too few motions failed to compare spectra. A broader one within the constraints may "
            "be several times likelier to cause failure: try a lower peak_psd."
        )
    found += [
        f"For {setup.responses[design.response].name}, the search for a design point ended "
        f"early ({design.iterate.status}), so the analytical estimates leave it out. The "
        "simulation counts it."
        for design in choice.designs
        if not design.converged and design is not choice.design
    ]
    if choice.design.converged and choice.design.iterate.misalignment > _STALL:
        found.append(
            "The search ended where no step lowered the index any more, though the tangents "
            f"there promise an index {choice.design.iterate.misalignment:.0%} lower."
        )
    if change is not None and abs(change) > _STEP_CHANGE:
        found.append(
            f"Halving the time step changes the design point's peak by {change:+.1%}. Set a "
            f"search.dt below {bench.ground.dt:.3g} s."
        )
    return found


def _failed_analyses(bench: Bench, verification: Verification) -> list[str]:
    failures = bench.dynamics.subject.failures
    if not failures:
        return []
    sentence = breakdowns(failures)
    if verification.failed and (simulated := verification.simulated):
        shown, counted = f"{verification.shown:.3g}", f"{simulated.failure_probability:.3g}"
        sentence += (
            f" The {verification.failed:,} in the verification count as failures of the "
            "structure; by the peaks that they had reached, the probability would be "
            + ("the same." if shown == counted else f"{shown} and not {counted}.")
        )
    return [sentence]


def _coarse_grid(bench: Bench, response: int) -> list[str]:
    """Judged on the initial stiffness, which costs no analysis."""
    if asked_grid(bench.setup.band, bench.study.analysis) is None:
        return []
    stds = []
    for one in (bench, bench.on_refined_grid()):
        _, matrix, _ = one.search().linear_optimum(response, one.worst, one.neutral)
        stds.append(largest_stds(one, matrix)[response])
    found = []
    if abs((ratio := stds[0] / stds[1]) - 1) > _GRID_CHANGE:
        found.append(
            f"On the initial stiffness, these {len(bench.ground.grid)} frequencies give "
            f"{ratio:.0%} of the standard deviation that a refined grid gives. Leave out bins and "
            "lines for a result to rely on."
        )
    if bench.ground.grid.tones:
        found.append(findings.FEW_TONES)
    return found
