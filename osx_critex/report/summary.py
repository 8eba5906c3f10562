"""The few facts that head the report and the terminal summary."""

import textwrap
from collections.abc import Iterator
from typing import Any

from osx_critex.fe.responses import RATIO
from osx_critex.study.result import Result

_PERIODS_SHOWN = 4
_MEMBERS = ("storey", "node", "element")


def key_facts(result: Result) -> list[tuple[str, str]]:
    """Labelled facts, with units, for whichever of them the result has."""
    data = result.data
    facts = []
    if periods := (data.get("model") or {}).get("periods"):
        shown = ", ".join(f"{period:.4g}" for period in periods[:_PERIODS_SHOWN])
        facts.append(("Periods", f"{shown} s"))
    facts += [
        (f"Response {response['name']}", _response_line(response))
        for response in data.get("responses", [])
        if "capacity_mean" in response
    ]
    for key, label in (
        ("reliability_index", "Reliability index"),
        ("failure_probability", "Analytical estimate"),
    ):
        if isinstance(data.get(key), float) and f"{key}_method" in data:
            facts.append((label, f"{data[key]:.4g} ({data[f'{key}_method']})"))
    # The gap of a simulated search is only that of its last convex problem.
    simulated = (data.get("search") or {}).get("objective") == "simulated-probability"
    if data.get("optimality_gap") is not None and not simulated:
        facts.append(("Optimality gap", f"{data['optimality_gap']:.1e} of the proven bound"))
    if rows := (data.get("credibility") or {}).get("amplification"):
        facts += _amplification_lines(rows)
    if fit := data.get("surrogate"):
        facts.append(("Surrogate", _fit_line(fit)))
    verification = (data.get("best_so_far") or data).get("verification") or {}
    if "collapse" in data and "collapses" in verification:
        counts = verification["collapses"], verification["failed_analyses"]
        facts.append(("Ended early", "{:,} by collapse, {:,} by numerical failure".format(*counts)))
    if spent := {use: count for use, count in (data.get("fe_analyses") or {}).items() if count}:
        uses = (f"{count:,} for {use.replace('_', ' ')}" for use, count in spent.items())
        facts.append(("FE analyses", ", ".join(uses)))
    return facts


def _amplification_lines(rows: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """The largest over the records, and over the code."""
    references = {
        "records": "its largest under a record",
        "design-spectrum": "that under the code's spectrum",
    }
    for over, reference in references.items():
        if own := [
            (row["ratio"], row["response"]) for row in rows if row["over"] == over and row["ratio"]
        ]:
            ratio, name = max(own)
            yield "Amplification", f"the median peak of {name} is {ratio:.2f} times {reference}"
    if not any(row["ratio"] for row in rows):
        yield "Amplification", "none, since a peak to compare is a collapse or a failed analysis"


def _fit_line(fit: dict[str, Any]) -> str:
    line = f"fitted to {fit['fitted_analyses']:,} FE analyses"
    if fit["explained"] is None:
        return line
    return f"{line}; it explains {fit['explained']:.0%} of the scatter of other motions' peaks"


def _response_line(response: dict[str, Any]) -> str:
    unit = "" if response["unit"] == RATIO else f" {response['unit']}"
    parts = [f"{key} {response[key]} governs" for key in _MEMBERS if response.get(key) is not None]
    if response["std"] is not None:
        parts.append(f"standard deviation {response['std']:.4g}{unit}")
    if abs(response["static"] or 0.0) > 1e-4 * response["capacity_mean"]:
        parts.append(f"static part {response['static']:.4g}{unit}")
    spread = f" ± {response['capacity_std']:.4g}" if response["capacity_std"] else ""
    below = f" and −{response['negative_capacity']:.4g}" if "negative_capacity" in response else ""
    return ", ".join([*parts, f"capacity {response['capacity_mean']:.4g}{spread}{below}{unit}"])


def summary_text(result: Result, width: int = 100) -> str:
    """The verdict, the key facts and the warnings, as plain text."""
    facts = key_facts(result)
    indent = max((len(label) for label, _ in facts), default=0) + 4
    lines = [*textwrap.wrap(result["verdict"], width), ""]
    for label, fact in facts:
        lines += textwrap.wrap(
            fact, width, initial_indent=f"  {label}".ljust(indent), subsequent_indent=" " * indent
        )
    for warning in result["warnings"]:
        lines += ["", *textwrap.wrap(f"Warning: {warning}", width, subsequent_indent="  ")]
    return "\n".join(lines).rstrip()
