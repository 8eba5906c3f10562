"""``kind = "stiffness"``: the lateral stiffness and first period of a random model."""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from osx_critex import progress
from osx_critex.analysis.context import Context
from osx_critex.analysis.findings import AnalysisCounts, Findings, Frozen, Inline, Unwritten
from osx_critex.analysis.idle import TRANSIENT_KEYS, idle
from osx_critex.analysis.structure import LoadedModel, model_of
from osx_critex.analysis.summaries import ModelSummary
from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe import Executor, Journal, ModelSource, Response, describe, open_script
from osx_critex.fe.static import lateral_properties
from osx_critex.inputs import Excitation
from osx_critex.inputs.analysis import AnalysisTable
from osx_critex.inputs.structural import ModelStudy
from osx_critex.notes import Note, assumption, phrase, warning
from osx_critex.reliability import Joint
from osx_critex.reliability.statistics import FAMILIES, Statistics, fit_distances
from osx_critex.simulation import Stream

_BLOCKS = 20
_BATCH = 500
_SCRIPTS = 2
_FEWEST_PHYSICAL = 10
_ROUND_OFF = 1e-9


class StiffnessAnalysisTable(AnalysisTable):
    """How the random parameters are sampled."""

    samples: int = Field(default=1000, ge=10, le=1_000_000)
    """Models to build and push."""
    sampling: Literal["plain", "latin-hypercube"] = "plain"
    """A Latin hypercube gives the mean more closely for the same samples."""
    objective: str | None = None
    """Unused, with a warning; a critical study's may be left in."""


class StiffnessStudy(ModelStudy):
    """The stiffness at the first response's node and dof, and the first period."""

    analysis: StiffnessAnalysisTable
    """What is done."""
    excitation: Excitation | None = None
    """Unused, with a warning; a critical study's may be left in."""


STUDY = StiffnessStudy


class Fit(Frozen):
    distribution: str
    distances: Mapping[str, float]


class Scatter(Frozen):
    statistics: Inline[Statistics]
    unit: str
    at_means: float
    quantile_05: float
    median: float
    quantile_95: float
    fit: Fit | None


class Sampling(Frozen):
    method: str
    samples: int
    unphysical: int
    physical: Unwritten[int]


class StiffnessFindings(Findings, kw_only=True):
    """A model with no mass has no ``period``."""

    model: ModelSummary
    response: str
    stiffness: Scatter
    period: Scatter | None
    sampling: Sampling
    fe_analyses: AnalysisCounts


def run(study: StiffnessStudy, context: Context) -> StiffnessFindings:
    (node, dof), executor = _pushed(study.response[0].single()), context.executor
    if (joint := study.model.joint()) is None:
        raise InputError(
            "model.parameters has no random variable to sample. Give one a distribution, as in "
            'E = { distribution = "lognormal", mean = 2.0e11, cov = 0.1 }.'
        )
    source = context.model.source if context.model else study.model.source(context.folder)
    model = model_of(study.model, source)
    context.hashes.update(model.journal.files)
    nominal = lateral_properties(executor, [model.journal], node, dof)
    if nominal.reasons[0]:
        raise InputError(f"with each parameter at its mean, {nominal.reasons[0]}")

    blocks = np.sort(np.arange(study.analysis.samples) % _BLOCKS)
    rng = Stream.STIFFNESS.rng(study.analysis.seed)
    latin = study.analysis.sampling == "latin-hypercube"
    u = np.vstack([joint.draw_standard(n, rng, latin_hypercube=latin) for n in np.bincount(blocks)])
    x = joint.from_standard(u)
    found = _push_all(source, [joint.by_name(row) for row in x], node, dof, executor)
    sound = found["problem"].isna().to_numpy()
    if sound.sum() < _FEWEST_PHYSICAL or len(np.unique(blocks[sound])) < 3:
        raise AnalysisError(
            f"only {sound.sum()} of {len(sound):,} samples are physical. The first that is not: "
            f"{found['problem'].dropna().iloc[0]}"
        )

    dimensions = max(int(command.option("-ndm") or 3) for command in model.journal.named("model"))
    units, turns = model.units, dof > dimensions
    unit = f"{units.force_name}{'·' if turns else '/'}{units.length_name}{'/rad' if turns else ''}"
    stiffnesses, periods = (found[name].to_numpy()[sound] for name in ("stiffness", "period"))
    stiffness = _scatter(stiffnesses, blocks[sound], unit, nominal.stiffness[0])
    has_mass = np.isfinite(periods).all()
    period = _scatter(periods, blocks[sound], "s", nominal.period[0]) if has_mass else None
    drawn = pd.DataFrame(x, columns=[f"parameter_{name}" for name in joint.names])
    tables = {"samples": pd.concat([drawn, found], axis=1)}
    for name, values, own in (("stiffness", stiffnesses, stiffness), ("period", periods, period)):
        if own and own.fit:
            tables[f"{name}_histogram"] = _histogram(values, own.fit)
    # A model with no mass has no description, but it still has a stiffness.
    notes = [warning("script", text=text) for text in model.journal.notes]
    if nominal.period[0] > 0:
        notes = LoadedModel(study.model, source, model, describe(executor, model)).notes
    notes += [assumption("lone-force", node=node, dof=dof), assumption("fitted-tails")]
    return StiffnessFindings(
        notes=[*_sample_notes(joint, x, found, stiffness, period), *notes, *_idle_notes(study)],
        tables=tables,
        model=ModelSummary(str(units), nominal.period[nominal.period > 0].tolist()),
        response=study.response[0].name,
        stiffness=stiffness,
        period=period,
        sampling=Sampling(study.analysis.sampling, len(sound), (~sound).sum(), sound.sum()),
        fe_analyses=AnalysisCounts(),
    )


def _pushed(response: Response) -> tuple[int, int]:
    node = response.nodes[1] if response.nodes else response.node
    if node is None or response.dof is None:
        raise InputError(
            "response[1] must have a node and a dof to push on. Make it a displacement, or a "
            "drift, which is pushed at its second node."
        )
    return node, response.dof


def _loaded_batches(
    source: ModelSource, sets: list[dict[str, float]]
) -> Iterator[list[Journal | str]]:
    """Running the script is the slow part, so copies of it build batches ahead, in turn."""
    batches = [sets[start : start + _BATCH] for start in range(0, len(sets), _BATCH)]
    with ExitStack() as stack:
        scripts = [stack.enter_context(open_script(source)) for _ in batches[:_SCRIPTS]]
        ahead = stack.enter_context(ThreadPoolExecutor(len(scripts)))
        coming = deque(map(ahead.submit, (script.load_each for script in scripts), batches))
        for number in range(len(batches)):
            loaded = coming.popleft().result()
            if (later := number + len(scripts)) < len(batches):
                coming.append(ahead.submit(scripts[later % len(scripts)].load_each, batches[later]))
            yield loaded


def _push_all(
    source: ModelSource, sets: list[dict[str, float]], node: int, dof: int, executor: Executor
) -> pd.DataFrame:
    """Each sample's stiffness and period, or its problem; in batches, to keep memory flat."""
    rows: list[tuple[float, float, str | None]] = []
    with progress.task("Samples", len(sets)) as advance:
        for loaded in _loaded_batches(source, sets):
            journals = [journal for journal in loaded if isinstance(journal, Journal)]
            lateral = lateral_properties(executor, journals, node, dof)
            reasons = (reason or None for reason in lateral.reasons)
            pushed = zip(lateral.stiffness, lateral.period, reasons, strict=True)
            rows += [(np.nan, np.nan, j) if isinstance(j, str) else next(pushed) for j in loaded]
            advance(len(loaded))
    return pd.DataFrame(rows, columns=["stiffness", "period", "problem"])


def _scatter(values: Array, blocks: NDArray[np.int_], unit: str, nominal: float) -> Scatter:
    statistics, fit = Statistics.of(values, blocks), None
    if statistics.cov > _ROUND_OFF:
        distances = fit_distances(values)
        fit = Fit(next(iter(distances)), distances)
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    return Scatter(statistics, unit, nominal, low, median, high, fit)


def _histogram(values: Array, fit: Fit) -> pd.DataFrame:
    counts, edges = np.histogram(values, bins=min(round(2 * len(values) ** (1 / 3)), 60))
    fitted = FAMILIES[fit.distribution](values.mean(), values.std(ddof=1))
    expected = len(values) * np.diff(fitted.cdf(edges))
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "count": counts, "fitted": expected})


def _sample_notes(
    joint: Joint, x: Array, found: pd.DataFrame, stiffness: Scatter, period: Scatter | None
) -> Iterator[Note]:
    if len(problems := found["problem"].dropna()):
        counts = {"count": len(problems), "samples": len(found)}
        yield warning("unphysical-samples", **counts, first=problems.iloc[0])
    sound = found["problem"].isna().to_numpy()
    for column, (name, variable) in zip(x[sound].T, joint.variables.items(), strict=True):
        if variable.mean > 0 and (negative := int((column <= 0).sum())):
            yield warning("negative-parameter", parameter=name, count=negative)
    if stiffness.fit is None:
        yield warning("constant-stiffness")
    if period is None:
        yield warning("no-period")


def _idle_notes(study: StiffnessStudy) -> Iterator[Note]:
    unused = "excitation", "analysis.objective", "model.damping", "response.capacity"
    yield from idle(study, "in-stiffness", *unused, *TRANSIENT_KEYS)
    if others := [f"response[{number}]" for number in range(2, len(study.response) + 1)]:
        yield warning("idle-keys", keys=others, reason=phrase("in-stiffness"))
