"""The motions' response spectra and measures, beside the records' or the code's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, filled, new_figure, plain_ticks
from osx_critex.study.result import Result

_MEASURES = {
    "pga": "peak acceleration (m/s²)",
    "pgv": "peak velocity (m/s)",
    "arias_intensity": "Arias intensity (m/s)",
    "significant_duration": "significant duration, 5–95% (s)",
}
_REFERENCES = {
    "records": "largest under {:,} records",
    "design-spectrum": "median under the code's",
}


def sections(result: Result) -> Iterator[Section]:
    if "credibility" not in result:
        return
    found = result["credibility"]
    blocks: list[Block] = [_opening(result), _spectra(result), _measures(found)]
    if "amplification" in found:
        blocks.append(_amplification(result))
    yield Section("Is this a credible earthquake?", blocks, 24)


def _opening(result: Result) -> str:
    measures, table = result["credibility"]["measures"], filled(result.tables["credibility"])
    scope = " The motions are those of the study's own energy." * (result["kind"] == "risk")
    scope += " The motions are those of the first group of supports." * ("supports" in result)
    if "record_1" in table:
        outside = [
            _MEASURES[name].partition(" (")[0] for name in measures if measures[name]["outside"]
        ]
        if not outside:
            return f"By all four measures below, the median motion is like the records.{scope}"
        return f"The median motion is outside the records' range in {'; '.join(outside)}.{scope}"
    if "design" not in table:
        return (
            "The study has no records and no design spectrum, so judge these figures against what "
            f"you know of the site. Give either, and they are drawn here too.{scope}"
        )
    ratios = table.filter(regex="^median_").div(table["design"], axis=0)
    ratios = ratios[table["period"].between(0.1, 4.0)].to_numpy()
    if not np.isfinite(ratios).any():
        return f"The design spectrum has no period from 0.1 to 4 s to compare at.{scope}"
    return (
        f"From 0.1 to 4 s, the median response spectrum is {np.nanmin(ratios):.2g} to "
        f"{np.nanmax(ratios):.2g} times the design spectrum.{scope}"
    )


def _spectra(result: Result) -> Plot:
    table = filled(result.tables["credibility"])
    periods, records = table["period"], table.filter(regex="^record_")
    figure, (ax,) = new_figure()
    for line in ax.loglog(periods, records, color="0.6", linewidth=0.7)[:1]:
        line.set_label("records")
    axes = (result.get("excitation") or {}).get("directions")
    for number, name in enumerate([f", direction {a}" for a in axes] if axes else [""], 1):
        (line,) = ax.loglog(periods, table[f"median_{number}"], label=f"simulated median{name}")
        band = table[f"low_{number}"], table[f"high_{number}"]
        ax.fill_between(periods, *band, color=line.get_color(), alpha=0.2, linewidth=0)
    if "design" in table:
        ax.loglog(periods, table["design"], "k--", label="design spectrum")
    ax.axvline(result["model"]["periods"][0], color="C3", linewidth=0.8, label="first period")
    top = table.drop(columns="period").max(axis=None)
    ax.set(xlabel="period (s)", ylabel="pseudo-acceleration (m/s²)", xlim=periods.iloc[[0, -1]])
    ax.set_ylim(max(ax.get_ylim()[0], top / 300), 1.3 * top)
    plain_ticks(ax.xaxis, ax.yaxis)
    ax.legend(loc="best")
    caption = "Response spectra for 5% damping. The shading holds 90% of the simulated motions."
    return Plot("credibility", figure, caption)


def _measures(found: dict[str, Any]) -> Table:
    rows = (
        {
            "measure": _MEASURES[name],
            "simulated median": own["median"],
            "5% to 95%": f"{own['low']:.3g} to {own['high']:.3g}",
            "records": own["records"] and "{:.3g} to {:.3g}".format(*own["records"]),
            "clearly outside them": {True: "yes", False: "no"}.get(own["outside"]),
        }
        for name, own in found["measures"].items()
    )
    return Table.of(rows, f"Of {found['motions']} motions, corrected as exported ones are.")


def _amplification(result: Result) -> Table:
    units = {response["name"]: response["unit"] for response in result["responses"]}
    rows = result["credibility"]["amplification"]
    frame = pd.DataFrame(
        {
            "response": f"{row['response']} ({units[row['response']]})",
            "simulated median peak": row["median"],
            "over the": _REFERENCES[row["over"]].format(row["motions"]),
            "which is": row["reference"],
            "amplification": row["ratio"],
        }
        for row in rows
    )
    caption = "The amplification is the first peak over the second."
    if any(row["ratio"] is None for row in rows):
        caption += " There is no ratio where a peak is a collapse or a failed analysis."
    for count in {row["motions"] for row in rows if row["over"] != "records"} - {0}:
        caption += f" The code's median is of {count:,} motions that match its spectrum."
    return Table(frame, caption)
