"""Keys that a study gives, but that its kind, model or motion has no use for.

A key that could be mistaken for a different study is refused where it is read. These are harmless,
so that one file may serve a linear and a nonlinear model, and only earn a warning.
"""

from collections.abc import Iterator

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.problem import Problem, SteadyProblem
from osx_critex.analysis.structure import Structure
from osx_critex.inputs import Excitation, StructuralStudy, Study
from osx_critex.inputs.base import Table
from osx_critex.inputs.risk import RiskStudy
from osx_critex.notes import Note, phrase, warning

TRANSIENT_KEYS = "model.solver", "budget.analyses", "budget.minutes"


def idle(study: Study, reason: str, *keys: str, code: str = "idle-keys") -> Iterator[Note]:
    """A warning for those of the dotted ``keys`` that are not at their defaults."""
    if given := [name for key in keys for name in _given(study, key)]:
        yield warning(code, keys=given, reason=phrase(reason))


def idle_notes(study: StructuralStudy, problem: Problem) -> Iterator[Note]:
    """Of a study that takes the pipeline."""
    structure, earthquake, analysis = problem.structure, problem.earthquake, study.analysis
    risk, searched = isinstance(study, RiskStudy), earthquake.searched
    runs_motions = not risk and (study.export or not all(r.vertical for r in earthquake.records))
    yield from idle_motion(study, study.excitation, earthquake)
    of_frame = (f"design_spectrum.{key}" for key in ("frame", "ru", "cd", "storeys"))
    yield from idle(study, "elastic-spectrum", *of_frame)
    yield from idle_collapse(study, structure)
    if structure.linear and not runs_motions:
        yield from idle(study, "no-transients", "budget.analyses", "budget.minutes")
        yield from idle(study, "checks-response", "model.solver", code="weak-keys")
    if not searched:
        keys = ["analysis.solver"] * bool(analysis.bins or analysis.lines)  # else it sets the lines
        # On a hysteretic model, the objective may set the driver.
        chooses = structure.description.hysteretic and not (
            study.search.driver or study.search.peak_time
        )
        keys += ["analysis.objective"] * (not chooses)
        yield from idle(study, "nothing-searched", *keys, "excitation.coherence.same_spectrum")
    if isinstance(problem, SteadyProblem):
        yield from idle(study, "in-steady-state", "search")
        keys = ["analysis.objective", "analysis.first_passage"] * risk
        yield from idle(study, "proposes", *keys, code="weak-keys")
        return
    if structure.linear and problem.ground.dt < 0.99 * (study.search.dt or 0.0):
        yield warning("weak-keys", keys=["search.dt"], reason=phrase("finer", dt=problem.ground.dt))
    if problem.on_surrogate and searched:
        yield from idle(study, "if-it-fits-badly", "search.comparison_samples", code="weak-keys")
    elif problem.settings.driver != "adjoint":
        keys = ["search.comparison_samples", *["analysis.objective"] * searched]
        yield from idle(study, "nothing-compared", *keys)
    elif not searched:
        yield from idle(study, "nothing-compared", "search.comparison_samples")
    elif not (structure.linear or problem.by_simulation) and (
        risk or structure.description.hysteretic
    ):
        yield from idle(study, "smallest-instead", "analysis.objective", code="weak-keys")
    elif risk and study.search.comparison_samples != 0:
        yield from idle(study, "proposes", "analysis.objective", code="weak-keys")
    if risk and structure.linear:
        yield from idle(study, "seldom-binds", "search.tolerance", code="weak-keys")
    if risk:
        keys = ["search.tolerance", "search.iterations"] * problem.on_surrogate
        yield from idle(study, "in-risk", "search.target_cov", "analysis.first_passage", *keys)
    elif problem.sampler.superposition:
        yield from idle(study, "by-superposition", "search.target_cov")


def idle_collapse(study: Study, structure: Structure) -> Iterator[Note]:
    if structure.linear:
        yield from idle(study, "on-linear-model", "collapse")
    elif structure.collapse.drift is None:
        yield from idle(study, "no-storeys", "collapse.drift")


def idle_motion(study: Study, excitation: Excitation, earthquake: Earthquake) -> Iterator[Note]:
    """Those of ``[excitation]``."""
    if excitation.angle is None and excitation.directions is None:
        yield from idle(study, "no-angle", "excitation.vertical")
    if excitation.energy and (excitation.peak_psd or not earthquake.searched):
        yield from idle(study, "all-stated", "excitation.preset")
    if excitation.estimate and not earthquake.estimated:  # an empty list asks for just that
        yield from idle(study, "nothing-estimated", "excitation.estimate")
    if not excitation.scales_to_code:
        yield from idle(study, "nothing-scaled", "excitation.scaling_periods")
    if not (earthquake.coherence.delays or earthquake.coherence.travel):
        yield from idle(study, "no-waves", "excitation.support.position")


def _given(table: Table, key: str) -> Iterator[str]:
    """The key, or where it is a table with defaults, those in it that are not at theirs."""
    name, _, rest = key.partition(".")
    if name not in type(table).model_fields:  # of another kind of this table
        return
    value = getattr(table, name)
    default = type(table).model_fields[name].get_default(call_default_factory=True)
    if isinstance(value, tuple) and rest:
        yield from dict.fromkeys(f"{name}.{found}" for one in value for found in _given(one, rest))
    elif isinstance(value, Table) and (rest or isinstance(default, Table)):
        for inner in [rest] if rest else type(value).model_fields:
            yield from (f"{name}.{found}" for found in _given(value, inner))
    elif not rest and value != default:
        yield name
