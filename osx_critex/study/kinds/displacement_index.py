"""``kind = "displacement-index"``: the reliability index of a random structure's displacements."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from osx_critex.arrays import Array
from osx_critex.critical.capacity import mean_capacity
from osx_critex.errors import InputError
from osx_critex.fe.description import Description, describe
from osx_critex.fe.model import Input, Model
from osx_critex.fe.scripts import ModelSource, open_script
from osx_critex.fe.transfer import Transfer, transfer_function
from osx_critex.study.context import Context
from osx_critex.study.displacement import wording
from osx_critex.study.displacement.demands import Shaking
from osx_critex.study.displacement.index import Problem, best_index, first_order, limit_shift
from osx_critex.study.displacement.margins import (
    Margins,
    Measure,
    Sample,
    highest_frequency,
    require_heights,
)
from osx_critex.study.findings import model_block, numbered, psd_table
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.schema.displacement import DisplacementStudy
from osx_critex.study.schema.structural import ShakenStudy
from osx_critex.study.setup import Setup, load_model, model_warnings

STUDY = DisplacementStudy


@dataclass(frozen=True, eq=False)
class _Nominal:
    """The model with each parameter at its mean, and what shakes it."""

    source: ModelSource
    model: Model
    description: Description
    ground: Input
    shaking: Shaking | None
    warnings: tuple[str, ...]


def run(study: DisplacementStudy, context: Context) -> Result:
    nominal = _nominal(study, context)
    model, analysis = nominal.model, study.analysis
    responses = [table.build() for table in study.response]
    require_heights(study, model.journal)
    top = highest_frequency(shaking := nominal.shaking)
    transfer = transfer_function(context.executor, model, [nominal.ground], responses, top)
    if shaking and analysis.critical_for == "mean-structure":
        shaking = shaking.fixed_for(transfer)

    measures: list[Measure] = ["rms", "peak"] if shaking else []
    if study.design_spectrum:
        measures.append("design")
    with open_script(nominal.source) as script:
        margins = Margins(study, model, nominal.ground, shaking, script.load_each, context.executor)
        if not margins.names("rms"):
            raise InputError(
                "neither a parameter nor a capacity is random, so there is no index to find. Give "
                'one a distribution, or use kind = "critical".'
            )
        mean = margins.sample_of(model.journal, transfer)
        blocks = _response_blocks(study, nominal, margins, mean, measures)
        u = None
        if analysis.method == "monte-carlo":
            size = analysis.samples, len(margins.names("peak"))
            u = context.rng("structures").standard_normal(size)
        found = {m: _index_block(study, margins, m, u, blocks[0], context) for m in measures}

    tables = _tables(nominal.shaking, transfer, margins, measures, u)
    headline: Measure = "peak" if shaking else "design"
    data: dict[str, Any] = {
        "status": _status(found),
        "model": model_block(nominal),
        "responses": blocks,
        "indices": found,
        "reliability_index": found[headline]["beta"],
        "reliability_index_method": f"{wording.NAMES[headline]}, {found[headline]['method']}",
        "failure_probability": found[headline]["failure_probability"],
        "spectrum": _spectrum_block(study, nominal.shaking, transfer),
        "fe_models": len(margins.built),
        "fe_analyses": {"search": 0, "verification": 0},
    }
    drawn = [] if u is None else margins.samples(u)
    data["verdict"] = wording.verdict(data)
    data["assumptions"] = [*wording.assumptions(study, data), *transfer.approximations]
    data["warnings"] = [*nominal.warnings, *wording.warnings(study, data, drawn)]
    return Result(data, tables)


def _nominal(study: DisplacementStudy, context: Context) -> _Nominal:
    if study.excitation is None:
        source, model = load_model(study.model, context)
        description = describe(context.executor, model)
        ground = Input.along(study.response[0].dof or 1)
        warnings = model_warnings(model, description)
        return _Nominal(source, model, description, ground, None, warnings)
    # The setup asks for capacities, but here each sample's drift limit may take their place.
    unlimited = tuple(table.model_copy(update={"capacity": math.inf}) for table in study.response)
    shaken = ShakenStudy.model_construct(
        model=study.model, response=unlimited, excitation=study.excitation
    )
    setup = Setup.of(shaken, context)
    site = study.analysis.mixed.build() if study.analysis.family == "mixed" else None
    shaking = Shaking(setup.constraints, setup.duration, site)
    if (given := setup.given_spectrum) is not None:
        fixed = (given,) * len(study.response)
        shaking = Shaking(setup.constraints, setup.duration, None, fixed, given.poles)
    return _Nominal(
        setup.source, setup.model, setup.description, setup.inputs[0], shaking, setup.warnings
    )


def _response_blocks(
    study: DisplacementStudy,
    nominal: _Nominal,
    margins: Margins,
    mean: Sample,
    measures: list[Measure],
) -> list[dict[str, Any]]:
    """``responses`` of result.json, for the mean structure; its peak is the median one."""
    demands = {measure: margins.demands(measure, mean, 0.0) for measure in measures}
    blocks = []
    for k, (table, response) in enumerate(zip(study.response, margins.responses, strict=True)):
        height = float(mean.heights[k])
        capacity = table.build_capacity() if table.capacity else height * (study.drift_limit or 0)
        blocks.append(
            {
                "name": response.name,
                "kind": response.kind,
                "unit": response.unit(nominal.model.units, nominal.description.dimensions),
                "std": mean.moments[k].std if mean.moments else None,
                "static": float(mean.static[k]),
                "capacity_mean": mean_capacity(capacity),
                "capacity_std": getattr(capacity, "std", 0.0),
                "storey_height": height,
                "demands": {measure: float(values[k]) for measure, values in demands.items()},
            }
        )
    return blocks


def _index_block(
    study: DisplacementStudy,
    margins: Margins,
    measure: Measure,
    u: Array | None,
    first_response: dict[str, Any],
    context: Context,
) -> dict[str, Any]:
    """One item of ``indices`` in result.json."""
    given = study.excitation is not None and study.excitation.spectrum is not None
    resonant = measure != "design" and (given or study.analysis.critical_for == "mean-structure")
    dimensions = len(margins.names(measure))
    problem = Problem(
        functools.partial(margins, measure), dimensions, len(study.response), resonant
    )
    sampled = None if u is None else problem.least(u[:, :dimensions])
    form = first_order(problem)
    index = best_index(problem, form, sampled, context.rng(f"importance {measure}"))
    block = {
        "status": index.status,
        "beta": index.beta,
        "standard_error": index.standard_error,
        "method": index.method,
        "failure_probability": float(ndtr(-index.beta)),
        "form_beta": form.index.beta,
        "importance": margins.importance(measure, form.governing.alpha) if form.points else None,
        "samples": None if sampled is None else len(sampled),
        "failures": None if sampled is None else int((sampled < 0).sum()),
    }
    if (target := study.analysis.target_index) is None:
        return block
    shift, attained = limit_shift(problem, target, sampled)
    capacity = math.exp(shift) * first_response["capacity_mean"]
    limit = {
        "status": attained.status,
        "target_index": target,
        "index_error": attained.standard_error,
        "method": attained.method,
        "factor": math.exp(shift),
        "capacity": capacity,
        "drift_ratio": capacity / first_response["storey_height"],
    }
    return block | {"limit": limit}


def _status(found: dict[Measure, dict[str, Any]]) -> str:
    for measure, block in found.items():
        for part, subject in ((block, "index"), (block.get("limit", block), "limit")):
            if part["status"] != CONVERGED:
                return f"no {subject} on {wording.NAMES[measure]}: {part['status']}"
    return CONVERGED


def _spectrum_block(
    study: DisplacementStudy, shaking: Shaking | None, transfer: Transfer
) -> dict[str, Any] | None:
    """The mean structure's spectrum, for its first response."""
    if shaking is None:
        return None
    first = shaking.excite(transfer)[0]
    return {
        "family": "given" if shaking.fixed else study.analysis.family,
        "critical_for": None if shaking.fixed else study.analysis.critical_for,
        "duration": shaking.duration,
        "constraints": shaking.constraints.given,
        "attained": shaking.constraints.attained(first.spectrum),
        "case": first.case,
    }


def _tables(
    shaking: Shaking | None,
    transfer: Transfer,
    margins: Margins,
    measures: list[Measure],
    u: Array | None,
) -> dict[str, pd.DataFrame]:
    tables = {}
    if shaking is not None:
        excited = shaking.excite(transfer)
        gains = np.array([found.gain for found in excited])
        tables["psd"] = psd_table(excited[0].spectrum, **numbered("gain", gains))
    if u is not None:
        ratios = {
            f"{measure}_ratio": np.exp(-margins(measure, u).min(axis=1)) for measure in measures
        }
        problems = [sample if isinstance(sample, str) else None for sample in margins.samples(u)]
        tables["samples"] = pd.DataFrame({**margins.parameters(u), **ratios, "problem": problems})
    return tables
