"""``[export]``: accelerograms of the critical process, and the FE model's peaks under them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.execution import BudgetExceeded, Lost
from osx_critex.fe.transcript import Transcript, transcribe
from osx_critex.fe.transient import GroundMotion, TransientTask
from osx_critex.motion.records import Record
from osx_critex.motion.records.writing import at2_text, csv_text
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study import accelerograms, snippets
from osx_critex.study.comparison import peak_fields, run_records, warned, with_runs
from osx_critex.study.context import Context
from osx_critex.study.result import Result
from osx_critex.study.schema.records import ExportTable
from osx_critex.study.setup import Setup

FOLDER = "motions"
_MOST_VALUES = 40_000_000
_BATCH = 32
_Named = tuple[str, list[Record]]


def export_step(table: ExportTable, setup: Setup) -> float:
    """The samples' time step, s. Call it before a search: it refuses what cannot be written."""
    highest = setup.band[1] / (2 * math.pi)
    # Eight steps a cycle of the band's top, in whole fractions of the usual step.
    dt = table.dt or float(f"{0.005 / math.ceil(0.04 * highest - 1e-9):.3g}")
    if 2 * highest * dt > 1 + 1e-9:
        raise InputError(
            f"export.dt = {dt:g} cannot hold the band up to {highest:g} Hz. "
            f"Use {0.5 / highest:.3g} at most; {0.125 / highest:.3g} is accurate."
        )
    each = setup.duration / dt * len(setup.inputs) * len(set(table.formats))
    if (table.samples + 1) * each > _MOST_VALUES:
        raise InputError(
            f"export would write more than {_MOST_VALUES:,} values, over 600 MB. Ask for at most "
            f"{max(int(_MOST_VALUES / each) - 1, 0):,} samples, fewer formats or a longer dt."
        )
    return dt


def export_motions(
    result: Result,
    table: ExportTable | None,
    setup: Setup,
    context: Context,
    spectrum: Spectrum | SpectralMatrix,
    design_point: GroundMotion | None = None,
) -> Result:
    """The result with the motions' files, and the peaks of an FE analysis under each as written.

    A linear model in its steady state needs no ``design_point``: it follows from the spectrum.
    """
    if table is None:
        return result
    if not result.converged:
        return warned(result, ["No motion was exported: the study did not converge."])
    matrix = SpectralMatrix.of(spectrum) if isinstance(spectrum, Spectrum) else spectrum
    notes, warnings = _notes(setup), []
    series = accelerograms.harmonic_series(setup, matrix, export_step(table, setup))
    first: list[Record] | None = None
    if table.design_point and design_point is not None:
        first = accelerograms.corrected_motion(design_point, table.dt)
    elif table.design_point and setup.description.linear and setup.envelope is None:
        first = accelerograms.steady_design_point(series, matrix, setup, context)
        notes.append(
            "The design point is the likeliest motion that takes the steady state to a mean "
            f"capacity at one instant, {accelerograms.DESIGN_INSTANT * setup.duration:g} s."
        )
    if table.design_point and first is None:
        warnings.append("No design-point motion was exported: this result has no design point.")
    drawn = accelerograms.samples(series, matrix, table.samples, context.rng("export"))
    named = itertools.chain(
        [("design_point", first)] if first else [],
        ((f"sample_{n:0{len(str(table.samples))}d}", one) for n, one in enumerate(drawn, 1)),
    )
    runs: list[dict[str, Any]] = []
    files: dict[str, bytes] = {}
    try:
        for run, written, remarks in _exported(named, table, setup, context):
            runs.append(run)
            files |= written
            notes += [remark for remark in remarks if remark not in notes]
    except BudgetExceeded:
        why = context.executor.why_exhausted.capitalize()
        warnings.append(f"{why} after {len(runs)} motions had been exported.")
    if not runs:
        return warned(result, warnings)
    if "python" in table.formats:
        files[f"{FOLDER}/model.py"] = snippets.model_script(setup.model).encode()
    result = with_runs(result, "export", {"runs": runs, "notes": notes})
    return warned(replace(result, files={**result.files, **files}), warnings)


def _notes(setup: Setup) -> list[str]:
    notes = [
        "Each peak is the FE model's under the file as written, from rest, by Newmark's average "
        "acceleration method at the file's time step, with any random parameters at their means.",
        "A script repeats it only from the study's starting state: with the study's parameters, "
        "and without the loads and analyses that `osx-critex check` lists as left out.",
    ]
    if setup.envelope is None:
        notes.append(
            "The study's own figures are for the steady state, so peaks from rest tend to be lower."
        )
    return notes


def _exported(
    named: Iterator[_Named], table: ExportTable, setup: Setup, context: Context
) -> Iterator[tuple[dict[str, Any], dict[str, bytes], list[str]]]:
    """Each motion's item of the result, its files, and the notes on repeating its analysis."""
    question = setup.model, setup.inputs, setup.responses
    while batch := list(itertools.islice(named, _BATCH)):
        motions = [
            GroundMotion(records[0].dt, np.array([record.acceleration for record in records]))
            for _, records in batch
        ]
        histories = run_records(setup, context, motions, "Exported motions")
        transcripts = context.executor.map(
            transcribe, [TransientTask(*question, motion) for motion in motions]
        )
        for (name, records), motion, history, transcript in zip(
            batch, motions, histories, transcripts, strict=True
        ):
            if isinstance(transcript, Lost):
                raise AnalysisError(f"the motion {name} was not exported: {transcript.reason}")
            files = _files(name, records, motion, transcript, table, setup)
            run = {
                "name": name,
                "files": list(files),
                **peak_fields(records, history, setup.capacities),
            }
            yield run, files, snippets.loading_notes(transcript, setup.model)


def _files(
    name: str,
    records: list[Record],
    motion: GroundMotion,
    transcript: Transcript,
    table: ExportTable,
    setup: Setup,
) -> dict[str, bytes]:
    title = f"{name.replace('_', ' ').capitalize()} of a critical earthquake study"
    texts = {}
    for record in records:
        stem = "_".join([name, *record.channel.split()])
        if "at2" in table.formats:
            texts[f"{stem}.AT2"] = at2_text(record, title)
        if "csv" in table.formats:
            texts[f"{stem}.csv"] = csv_text(record)
    if "python" in table.formats:
        texts[f"{name}.py"] = snippets.python_snippet(title, transcript, setup.model, motion)
    if "tcl" in table.formats:
        texts[f"{name}.tcl"] = snippets.tcl_snippet(title, transcript, setup.model, motion)
    return {f"{FOLDER}/{file}": text.encode() for file, text in texts.items()}
