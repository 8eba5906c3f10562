"""The study of a linear model in its steady state, under one ground motion."""

from dataclasses import replace

from osx_critex.critical.peak_index import PeakLimit
from osx_critex.fe.transfer import Transfer, transfer_function
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study import findings
from osx_critex.study.context import Context
from osx_critex.study.export import export_motions
from osx_critex.study.result import Result
from osx_critex.study.rivals import comparisons
from osx_critex.study.schema.analysis import CriticalAnalysisTable
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary_search import choose_spectrum
from osx_critex.study.steady_result import steady_result


def run_stationary(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The result under the critical spectrum, or under the given one."""
    analysis = study.analysis
    chosen = choose_spectrum(*transfer_and_limits(setup, analysis, context), setup, analysis)
    steady, spectrum = chosen.steady, chosen.spectrum
    soil = analysis.comparison.build()
    ordinary = soil.on(steady.grid).scaled_to(setup.constraints.energy)
    gains = findings.numbered("gain", steady.gains)
    psd = findings.psd_table(spectrum, comparison_psd=ordinary.psd, **gains)
    result = steady_result(
        replace(chosen, tables={**chosen.tables, "psd": psd}),
        SpectralMatrix.of(spectrum),
        comparisons(chosen, ordinary, setup, context),
        setup,
        analysis,
        context,
    )
    return export_motions(result, study.export, setup, context, spectrum)


def transfer_and_limits(
    setup: Setup, analysis: CriticalAnalysisTable, context: Context
) -> tuple[Transfer, list[PeakLimit]]:
    """The model's frequency responses, and the limit on each response's peak."""
    transfer = transfer_function(
        context.executor, setup.model, setup.inputs, setup.responses, setup.band[1]
    )
    return transfer, [
        PeakLimit(capacity, float(static), setup.duration, analysis.first_passage, float(skew))
        for capacity, static, skew in zip(
            setup.capacities, transfer.static, setup.capacities.skews, strict=True
        )
    ]
