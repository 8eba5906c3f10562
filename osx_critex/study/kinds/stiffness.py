"""``kind = "stiffness"``: the lateral stiffness and first period of a random model."""

import dataclasses
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.description import describe
from osx_critex.fe.journal import Journal
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, open_script
from osx_critex.fe.static import lateral_properties
from osx_critex.reliability.joint import Joint
from osx_critex.reliability.statistics import FAMILIES, Statistics, fit_distances
from osx_critex.study.context import Context
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.schema.stiffness import StiffnessStudy
from osx_critex.study.setup import load_model, model_warnings

STUDY = StiffnessStudy

_BLOCKS = 20
_BATCH = 500
_SCRIPTS = 2
_FEWEST_PHYSICAL = 10
_ROUND_OFF = 1e-9


def run(study: StiffnessStudy, context: Context) -> Result:
    node, dof = _pushed(study.response[0].build())
    if not (variables := study.model.variables()):
        raise InputError(
            "model.parameters has no random variable to sample. Give one a distribution, as in "
            'E = { distribution = "lognormal", mean = 2.0e11, cov = 0.1 }.'
        )
    joint = Joint(variables, study.model.correlations())
    source, model = load_model(study.model, context)
    nominal = lateral_properties(context.executor, [model.journal], node, dof)
    if nominal.reasons[0]:
        raise InputError(f"with each parameter at its mean, {nominal.reasons[0]}")

    blocks = np.sort(np.arange(study.analysis.samples) % _BLOCKS)
    rng, latin = context.rng("stiffness"), study.analysis.sampling == "latin-hypercube"
    u = np.vstack([joint.draw_standard(n, rng, latin_hypercube=latin) for n in np.bincount(blocks)])
    x = joint.from_standard(u)
    found = _push_all(source, [joint.by_name(row) for row in x], node, dof, context)
    sound = found["problem"].isna().to_numpy()
    if sound.sum() < _FEWEST_PHYSICAL or len(np.unique(blocks[sound])) < 3:
        raise AnalysisError(
            f"only {sound.sum()} of {len(sound):,} samples are physical. The first that is not: "
            f"{found['problem'].dropna().iloc[0]}"
        )

    units = model.units
    turns = dof > _dimensions(model.journal)
    unit = f"{units.force_name}{'·' if turns else '/'}{units.length_name}{'/rad' if turns else ''}"
    stiffness, period = (found[name].to_numpy()[sound] for name in ("stiffness", "period"))
    data: dict[str, Any] = {
        "status": CONVERGED,
        "model": {"units": str(units), "periods": nominal.period[nominal.period > 0]},
        "stiffness": _summary(stiffness, blocks[sound], unit, nominal.stiffness[0]),
        "period": _summary(period, blocks[sound], "s", nominal.period[0]),
        "sampling": {
            "method": study.analysis.sampling,
            "samples": len(sound),
            "unphysical": int((~sound).sum()),
        },
        "fe_analyses": {"search": 0, "verification": 0},
        "assumptions": [
            f"The stiffness is a lone force at node {node}, dof {dof}, over the displacement "
            "there. It and the period are those of the tangent in the starting state.",
            "Distributions are fitted by mean and standard deviation; the samples say little of "
            "their far tails.",
        ],
    }
    data["verdict"] = _verdict(data["stiffness"], data["sampling"])
    # A model with no mass has no description, but it still has a stiffness.
    known = model.journal.notes
    if nominal.period[0] > 0:
        known = model_warnings(model, describe(context.executor, model))
    data["warnings"] = [*_warnings(joint, x, found, data), *known]
    if study.excitation is not None:
        data["warnings"].append("[excitation] plays no part in a stiffness study.")
    drawn = pd.DataFrame(x, columns=[f"parameter_{name}" for name in joint.names])
    tables = {"samples": pd.concat([drawn, found], axis=1)}
    for name, values in (("stiffness", stiffness), ("period", period)):
        if data[name] and data[name]["fit"]:
            tables[f"{name}_histogram"] = _histogram(values, data[name])
    return Result(data, tables)


def _pushed(response: Response) -> tuple[int, int]:
    node = response.nodes[1] if response.nodes else response.node
    if node is None or response.dof is None:
        raise InputError(
            "response[1] must have a node and a dof to push on. Make it a displacement, or a "
            "drift, which is pushed at its second node."
        )
    return node, response.dof


def _dimensions(journal: Journal) -> int:
    return max(int(command.option("-ndm") or 3) for command in journal.named("model"))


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
    source: ModelSource, sets: list[dict[str, float]], node: int, dof: int, context: Context
) -> pd.DataFrame:
    """Each sample's stiffness and period, or its problem; in batches, to keep memory flat."""
    rows: list[tuple[float, float, str | None]] = []
    with progress.task("Samples", len(sets)) as advance:
        for loaded in _loaded_batches(source, sets):
            journals = [journal for journal in loaded if isinstance(journal, Journal)]
            lateral = lateral_properties(context.executor, journals, node, dof)
            reasons = (reason or None for reason in lateral.reasons)
            pushed = zip(lateral.stiffness, lateral.period, reasons, strict=True)
            rows += [
                (math.nan, math.nan, j) if isinstance(j, str) else next(pushed) for j in loaded
            ]
            advance(len(loaded))
    return pd.DataFrame(rows, columns=["stiffness", "period", "problem"])


def _summary(values: Array, blocks: Any, unit: str, nominal: float) -> dict[str, Any] | None:
    """None for the period of a model that has no mass."""
    if not np.isfinite(values).all():
        return None
    statistics, fit = Statistics.of(values, blocks), None
    if statistics.cov > _ROUND_OFF:
        distances = fit_distances(values)
        fit = {"distribution": next(iter(distances)), "distances": distances}
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    return dataclasses.asdict(statistics) | {
        "unit": unit,
        "at_means": nominal,
        "quantile_05": low,
        "median": median,
        "quantile_95": high,
        "fit": fit,
    }


def _histogram(values: Array, summary: dict[str, Any]) -> pd.DataFrame:
    counts, edges = np.histogram(values, bins=min(round(2 * len(values) ** (1 / 3)), 60))
    fitted = FAMILIES[summary["fit"]["distribution"]](summary["mean"], summary["std"])
    expected = len(values) * np.diff(fitted.cdf(edges))
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "count": counts, "fitted": expected})


def _verdict(stiffness: dict[str, Any], sampling: dict[str, Any]) -> str:
    used = f"{sampling['samples'] - sampling['unphysical']:,}"
    if sampling["unphysical"]:
        used = f"the {used} of {sampling['samples']:,} that are physical"
    else:
        used = f"{used} samples"
    fit = stiffness["fit"]
    return (
        f"The lateral stiffness has a mean of {stiffness['mean']:.5g} ± "
        f"{stiffness['mean_error']:.2g} {stiffness['unit']} and a coefficient of variation of "
        f"{stiffness['cov']:.4f} ± {stiffness['cov_error']:.2g} (one standard error; {used})."
    ) + (f" A {fit['distribution']} distribution fits it best." if fit else "")


def _warnings(joint: Joint, x: Array, found: pd.DataFrame, data: dict[str, Any]) -> Iterator[str]:
    problems = found["problem"].dropna()
    if len(problems):
        yield (
            f"{len(problems):,} of {len(found):,} samples are not physical. They are listed in "
            f"samples.csv and left out of the statistics. The first: {problems.iloc[0]}"
        )
    sound = found["problem"].isna().to_numpy()
    for column, (name, variable) in zip(x[sound].T, joint.variables.items(), strict=True):
        if variable.mean > 0 and (negative := int((column <= 0).sum())):
            yield (
                f"{name} is negative in {negative:,} samples that the model still accepts, and "
                "they are in the statistics. If it cannot be negative, make it lognormal."
            )
    if data["stiffness"]["fit"] is None:
        yield "No random parameter changes the stiffness at this node and dof."
    if data["period"] is None:
        yield "The model has no mass in some or all samples, so no period is given."
