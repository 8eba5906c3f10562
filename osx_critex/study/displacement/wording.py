"""What a result says of its indices: the verdict, the assumptions and the warnings."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from osx_critex.critical.mixed import CASES
from osx_critex.study.displacement.index import ENOUGH, FAR
from osx_critex.study.displacement.margins import Sample
from osx_critex.study.schema.design_spectrum import DesignSpectrumTable
from osx_critex.study.schema.displacement import DisplacementStudy

NAMES = {
    "rms": "the root-mean-square response",
    "peak": "the peak response",
    "design": "the design spectrum's displacement",
}
_CRITICAL_FOR = {
    "each-sample": "critical for each sampled structure",
    "mean-structure": "critical for the mean structure",
    None: "the one given",
}


def verdict(data: dict[str, Any]) -> str:
    indices = data["indices"]
    order = [measure for measure in ("peak", "rms", "design") if measure in indices]
    parts = [f"{_spoken(indices[measure])} on {NAMES[measure]}" for measure in order]
    text = f"The reliability index is {'; '.join(parts)}."
    if spectrum := data["spectrum"]:
        text += f" The spectrum is {_CRITICAL_FOR[spectrum['critical_for']]}."
    if (limit := indices[order[0]].get("limit")) and math.isfinite(limit["factor"]):
        response, ratio = data["responses"][0], limit["drift_ratio"]
        text += (
            f" An index of {limit['target_index']:g} on {NAMES[order[0]]} needs a capacity of "
            f"{limit['capacity']:.4g} {response['unit']} for {response['name']}"
        ) + (f", a drift ratio of {ratio:.3g}." if math.isfinite(ratio) else ".")
    return text


def _spoken(index: dict[str, Any]) -> str:
    if not math.isfinite(index["beta"]):
        return f"not known ({index['status']})"
    error = f" ± {index['standard_error']:.2f}" if index["standard_error"] else ""
    return f"{index['beta']:.2f}{error} ({index['method']})"


def assumptions(study: DisplacementStudy, data: dict[str, Any]) -> Iterator[str]:
    yield "Each structure responds linearly, however large its displacement."
    if spectrum := data["spectrum"]:
        yield f"The spectrum is {_CRITICAL_FOR[spectrum['critical_for']]}."
        yield (
            "The index on the root-mean-square response is the paper's. It overstates safety, as "
            "peaks are two to four times larger. The index on the peak is the one to judge by."
        )
        yield (
            f"The peak in {spectrum['duration']:g} s of steady response follows Vanmarcke's "
            "formula, which tends to overstate it under narrow-band motion; it is not simulated."
        )
        if spectrum["case"]:
            yield study.analysis.mixed.assumption
            yield f"For the mean structure: {CASES[spectrum['case']]}"
        if len(study.response) > 1:
            own = "" if spectrum["family"] == "given" else " Each meets its own critical spectrum."
            yield (
                "The responses' peaks are taken to be extreme together, so a structure is as "
                f"reliable as its weakest response.{own}"
            )
    if table := study.design_spectrum:
        yield from _design_assumptions(table)
    if any(response.capacity is None for response in study.response):
        yield f"The drift limit is {study.drift_limit:g} of each sampled storey's height."
    blocks = [*data["indices"].values()]
    blocks += [block["limit"] for block in blocks if "limit" in block]
    if any(block["method"] == "FORM" for block in blocks):
        yield "FORM replaces the limit state by its tangent plane at each design point."


def _design_assumptions(table: DesignSpectrumTable) -> Iterator[str]:
    yield (
        f"The design displacement is {table.amplification:g} times a CQC combination of the modes, "
        "under a spectrum that is not random and not adjusted for the model's damping. Only the "
        "structure scatters, so this index leaves out the uncertainty of the earthquake."
    )
    if table.kind == "standard-2800":
        yield (
            "Standard 2800 is as the civilTools program implements it; its own text was not "
            "available. Each mode takes the base shear coefficient at its FE period, least value "
            "included, with no scaling to a static base shear and no P-Delta factor."
        )


def warnings(
    study: DisplacementStudy, data: dict[str, Any], drawn: Sequence[Sample | str]
) -> Iterator[str]:
    if not data["model"]["linear"]:
        yield (
            "The model is nonlinear, but these indices are of its starting tangent. For its true "
            'response, use kind = "critical".'
        )
    if problems := [sample for sample in drawn if isinstance(sample, str)]:
        yield (
            f"{len(problems):,} of {len(drawn):,} sampled structures are not physical, and are "
            f"counted as failures. The first: {problems[0]}"
        )
    if data["spectrum"]:
        yield from _spectrum_warnings(study, data, drawn)
    table, period = study.design_spectrum, data["model"]["periods"][0]
    if table and table.periods and not table.periods[0] <= period <= table.periods[-1]:
        yield (
            f"The first period, {period:.3g} s, lies outside the design spectrum's table, whose "
            "end value is held. Extend the table."
        )
    indices = data["indices"].values()
    if any(abs(index["beta"]) > FAR for index in indices):
        yield (
            f"An index beyond ±{FAR:g} rests on the far tails of the distributions. Read it as "
            "all but certain survival, or failure, and not as a probability."
        )
    counted = [index for index in indices if index["method"] == "Monte Carlo"]
    if any(min(i["failures"], i["samples"] - i["failures"]) < ENOUGH for i in counted):
        yield "An index rests on a few samples that FORM does not account for. Take more samples."


def _spectrum_warnings(
    study: DisplacementStudy, data: dict[str, Any], drawn: Sequence[Sample | str]
) -> Iterator[str]:
    spectrum = data["spectrum"]
    if spectrum["case"] == "scaled down":
        yield f"{CASES['scaled down']} It has {spectrum['attained']['energy']:.4g} m²/s⁴."
    elif scaled := sum(isinstance(s, Sample) and "scaled down" in s.cases for s in drawn):
        yield f"For {scaled:,} of the sampled structures: {CASES['scaled down']}"
    if spectrum["family"] != "given":
        yield (
            "The spectrum is chosen by variance. A broader one within the same constraints can "
            'give a lower index on the peak: try a lower peak_psd, or kind = "critical".'
        )
