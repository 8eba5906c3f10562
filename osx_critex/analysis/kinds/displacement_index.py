"""``kind = "displacement-index"``: the reliability index of a random structure's displacements."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from osx_critex.analysis.context import Context
from osx_critex.analysis.convex import mixed_notes
from osx_critex.analysis.credibility import Credibility, credibility
from osx_critex.analysis.displacement.demands import Excited, StationaryExcitation
from osx_critex.analysis.displacement.index import MeasureIndex, index_notes, index_of, status_of
from osx_critex.analysis.displacement.margins import (
    Margins,
    Measure,
    Sample,
    highest_frequency,
    require_heights,
)
from osx_critex.analysis.earthquake import Earthquake, resonance_notes
from osx_critex.analysis.findings import AnalysisCounts, Findings, Frozen, IfAny, Inline
from osx_critex.analysis.idle import TRANSIENT_KEYS, idle, idle_motion
from osx_critex.analysis.structure import LoadedModel
from osx_critex.analysis.summaries import ModelSummary, ResponseSummary
from osx_critex.analysis.tables import psd_table
from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe import Input, open_script, transfer_function
from osx_critex.inputs.displacement import DisplacementStudy
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import Note, assumption, phrase, warning
from osx_critex.simulation import Stream, mean_capacity

STUDY = DisplacementStudy


class MeanResponse(Frozen):
    """Of the mean structure; its demand on the peak is the median one."""

    summary: Inline[ResponseSummary]
    std: float | None
    storey_height: float
    demands: Mapping[Measure, float]


class MeanSpectrum(Frozen):
    """The mean structure's, for its first response."""

    family: str
    critical_for: str | None
    duration: float
    constraints: Mapping[str, float]
    attained: Mapping[str, float]
    case: str | None


class DisplacementFindings(Findings, kw_only=True):
    """Each index has a status of its own, and is null unless that is converged."""

    model: ModelSummary
    responses: Sequence[MeanResponse]
    indices: Mapping[Measure, MeasureIndex]
    reliability_index: float
    reliability_index_method: Note
    failure_probability: float
    spectrum: MeanSpectrum | None
    credibility: IfAny[Credibility]
    fe_models: int
    fe_analyses: AnalysisCounts


def run(study: DisplacementStudy, context: Context) -> DisplacementFindings:
    analysis, responses = study.analysis, [table.single() for table in study.response]
    ground, earthquake, excitation = Input.along(responses[0].dof or 1), None, None
    if study.excitation is None:
        loaded = context.load(study.model)
    else:
        earthquake, loaded = Earthquake.placed(
            study.excitation, study.model, context, study.design_spectrum
        )
        ground, excitation = earthquake.inputs[0], StationaryExcitation(earthquake, analysis)
    require_heights(study, loaded.journal)
    top = highest_frequency(excitation)
    transfer = transfer_function(context.executor, loaded.model, [ground], responses, top)
    excited = excitation.excite(transfer) if excitation else []
    if excitation and analysis.critical_for == "mean-structure":
        excitation = excitation.fixed_for(transfer)

    measures: list[Measure] = ["rms", "peak"] if excitation else []
    measures += ["design"] if study.design_spectrum else []
    with open_script(loaded.source) as script:
        load = script.load_each
        margins = Margins(study, loaded.model, ground, excitation, load, context.executor)
        if not margins.names("rms"):
            raise InputError(
                "neither a parameter nor a capacity is random, so there is no index to find. Give "
                'one a distribution, or use kind = "critical".'
            )
        mean = margins.sample_of(loaded.journal, transfer)
        means = [*_mean_responses(study, loaded, margins, mean, measures)]
        u = None
        if analysis.method == "monte-carlo":
            size = analysis.samples, len(margins.names("peak"))
            u = Stream.STRUCTURES.rng(analysis.seed).standard_normal(size)
        first = means[0].summary.capacity_mean or math.nan, means[0].storey_height
        indices = {measure: index_of(study, margins, measure, u, *first) for measure in measures}

    drawn = [] if u is None else margins.samples(u)
    headline: Measure = "peak" if excitation else "design"
    index = indices[headline].index
    method = phrase("measure-method", measure=phrase(headline), method=index.method)
    notes = [*loaded.notes, *_notes(study, loaded, drawn), *index_notes([*indices.values()])]
    notes += [assumption("frequency-response", text=text) for text in transfer.approximations]
    tables, credible = dict(_tables(excited, earthquake, margins, measures, u)), None
    if earthquake:
        credible = credibility(earthquake, SpectralMatrix.of(excited[0].spectrum), analysis.seed)
        notes, tables = [*notes, *credible.notes], tables | dict(credible.tables)
        notes += _spectrum_notes(study, earthquake, excited[0], drawn)
        notes += resonance_notes(transfer, earthquake)
    return DisplacementFindings(
        status=status_of(indices),
        notes=notes,
        tables=tables,
        model=ModelSummary.of(loaded),
        responses=means,
        indices=indices,
        reliability_index=index.beta,
        reliability_index_method=method,
        failure_probability=indices[headline].failure_probability,
        spectrum=_mean_spectrum(study, earthquake, excited[0]) if earthquake else None,
        credibility=credible,
        fe_models=len(margins.built),
        fe_analyses=AnalysisCounts(),
    )


def _mean_responses(
    study: DisplacementStudy,
    loaded: LoadedModel,
    margins: Margins,
    mean: Sample,
    measures: list[Measure],
) -> Iterator[MeanResponse]:
    demands = {measure: margins.demands(measure, mean, 0.0) for measure in measures}
    for k, (table, response) in enumerate(zip(study.response, margins.responses, strict=True)):
        capacity = table.build_capacity() or float(mean.heights[k]) * (study.drift_limit or 0)
        unit = response.unit(loaded.model.units, loaded.description.dimensions)
        held = mean.static[k], mean_capacity(capacity), getattr(capacity, "std", 0.0)
        summary = ResponseSummary(response.name, response.kind, unit, *held)
        std = mean.moments[k].std if mean.moments else None
        yield MeanResponse(summary, std, mean.heights[k], {m: d[k] for m, d in demands.items()})


def _mean_spectrum(
    study: DisplacementStudy, earthquake: Earthquake, first: Excited
) -> MeanSpectrum:
    analysis, constraints = study.analysis, earthquake.constraints[0]
    family = analysis.family if earthquake.searched else "given"
    critical_for = analysis.critical_for if earthquake.searched else None
    held = constraints.given, constraints.attained(first.spectrum)
    case = first.mix.case if first.mix else None
    return MeanSpectrum(family, critical_for, earthquake.duration, *held, case)


def _tables(
    excited: list[Excited],
    earthquake: Earthquake | None,
    margins: Margins,
    measures: list[Measure],
    u: Array | None,
) -> Iterator[tuple[str, pd.DataFrame]]:
    if earthquake:
        gains = np.array([one.gain for one in excited])
        yield (
            "psd",
            psd_table(excited[0].spectrum, len(gains), gains, None, earthquake.constraints[0]),
        )
    if u is not None:
        ratios = dict.fromkeys(("rms_ratio", "peak_ratio", "design_ratio"), math.nan)
        ratios |= {f"{m}_ratio": np.exp(-margins(m, u).min(axis=1)) for m in measures}
        problems = [sample if isinstance(sample, str) else None for sample in margins.samples(u)]
        yield "samples", pd.DataFrame({**margins.parameters(u), **ratios, "problem": problems})


def _notes(
    study: DisplacementStudy, loaded: LoadedModel, drawn: Sequence[Sample | str]
) -> Iterator[Note]:
    table, period = study.design_spectrum, loaded.description.periods[0]
    yield assumption("linear-structures")
    if not loaded.description.linear:
        yield warning("indices-of-tangent")
    if problems := [sample for sample in drawn if isinstance(sample, str)]:
        counts = {"count": len(problems), "samples": len(drawn)}
        yield warning("unphysical-structures", **counts, first=problems[0])
    if table is not None:
        yield assumption("design-displacement", amplification=table.amplification)
        if table.kind == "standard-2800":
            yield assumption("standard-2800")
        elif not table.period_range[0] <= period <= table.period_range[1]:
            yield warning("period-off-table", period=period)
    if limited := any(response.capacity is None for response in study.response):
        yield assumption("drift-limit", ratio=study.drift_limit)
    if table and table.kind == "standard-2800" and (study.analysis.drift_limit or not limited):
        yield from idle(study, "limits-given", "design_spectrum.storeys")
    if study.analysis.method == "form":
        yield from idle(study, "nothing-drawn", "analysis.samples", "analysis.seed")
    yield from idle(study, "no-transients", *TRANSIENT_KEYS)


def _spectrum_notes(
    study: DisplacementStudy, earthquake: Earthquake, first: Excited, drawn: Sequence[Sample | str]
) -> Iterator[Note]:
    assert study.excitation is not None
    yield from earthquake.notes
    yield from idle_motion(study, study.excitation, earthquake)
    critical_for = study.analysis.critical_for if earthquake.searched else None
    yield assumption("spectrum-for", critical_for=critical_for)
    yield assumption("rms-index")
    yield assumption("peak-by-formula", duration=earthquake.duration)
    if len(study.response) > 1:
        yield assumption("extreme-together", own_spectra=earthquake.searched)
    if first.mix is not None:
        yield from mixed_notes(study.analysis, first.mix)
        scaled = sum(isinstance(one, Sample) and one.scaled_down for one in drawn)
        if scaled and first.mix.case != "scaled down":
            yield warning("some-scaled-down", count=scaled)
    if earthquake.searched:
        yield warning("chosen-by-variance")
