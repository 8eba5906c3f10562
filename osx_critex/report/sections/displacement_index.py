"""The displacement reliability indices of a random structure."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, new_figure
from osx_critex.study.result import Result

_NAMES = {"rms": "root mean square", "peak": "peak", "design": "design spectrum"}


def sections(result: Result) -> Iterator[Section]:
    if not (indices := result.get("indices")):
        return
    blocks: list[Block] = [_indices(indices)]
    if "samples" in result.tables:
        blocks.append(_ratios(result))
    blocks.append(_demands(result))
    shares = {_NAMES[key]: index["importance"] for key, index in indices.items()}
    if shares := {name: share for name, share in shares.items() if share}:
        frame = pd.DataFrame(shares).round(3).rename_axis("variable").reset_index()
        blocks.append(Table(frame, "Each variable's share of the uncertainty, by FORM."))
    yield Section("Reliability indices", blocks, 15)
    if all("limit" in index for index in indices.values()):
        yield Section("The limit for the chosen index", [_limits(result)], 16)
    if result["spectrum"]:
        yield Section("The mean structure's spectrum", [_spectrum(result)], 20)


def _indices(indices: dict[str, Any]) -> Table:
    rows = (
        {
            "demand": _NAMES[key],
            "index": index["beta"],
            "standard error": index["standard_error"],
            "method": index["method"],
            "failure probability": index["failure_probability"],
            "index by FORM": index["form_beta"],
            "plain samples that fail": index["samples"]
            and f"{index['failures']:,} of {index['samples']:,}",
        }
        for key, index in indices.items()
    )
    return Table.of(rows, "A negative index: failure is the likelier.")


def _ratios(result: Result) -> Plot:
    figure, (ax,) = new_figure()
    for key in result["indices"]:
        ratios = result.tables["samples"][f"{key}_ratio"].fillna(np.inf).sort_values()
        beyond = np.arange(len(ratios), 0, -1) / len(ratios)
        ax.semilogy(ratios, beyond, drawstyle="steps-pre", label=_NAMES[key])
    ax.axvline(1.0, color="k", linestyle="--", label="the limit")
    ax.set(xlabel="demand / capacity (no unit)", ylabel="share of samples beyond", xlim=(0, None))
    ax.legend()
    return Plot("demand", figure, "The sampled structures. Those right of the limit fail.")


def _demands(result: Result) -> Table:
    frame = pd.DataFrame(
        {
            "response": response["name"],
            "unit": response["unit"],
            "capacity": response["capacity_mean"],
            **{_NAMES[key]: value for key, value in response["demands"].items()},
        }
        for response in result["responses"]
    )
    return Table(frame, "The mean structure's demands; its peak is the median one.")


def _limits(result: Result) -> Table:
    response = result["responses"][0]
    rows = (
        {
            "demand": _NAMES[key],
            "index": index["limit"]["target_index"],
            "its standard error": index["limit"]["index_error"],
            "factor on all capacities": index["limit"]["factor"],
            f"capacity ({response['unit']})": index["limit"]["capacity"],
            "drift ratio": index["limit"]["drift_ratio"],
            "method": index["limit"]["method"],
        }
        for key, index in result["indices"].items()
    )
    caption = f"What {response['name']} must be able to bear, with the structure as it is."
    return Table.of(rows, caption)


def _spectrum(result: Result) -> Plot:
    table, spectrum = result.tables["psd"], result["spectrum"]
    figure, (ax,) = new_figure()
    ax.plot(table["omega"], table["psd"], drawstyle="steps-mid", label=spectrum["family"])
    if cap := spectrum["constraints"].get("peak_psd"):
        ax.axhline(cap, color="k", linestyle="--", label="intensity (peak_psd)")
    variances = (table["psd"] * table["d_omega"]).cumsum()
    reach = table["omega"][variances >= 0.9 * variances.iloc[-1]].iloc[0]
    ax.set(xlabel="frequency (rad/s)", ylabel="ground PSD (m²/s³)")
    ax.set(xlim=(0, min(1.5 * reach, table["omega"].iloc[-1])), ylim=(0, None))
    ax.legend()
    name, energy = result["responses"][0]["name"], spectrum["attained"]["energy"]
    caption = f"For {name}; one-sided, with an area of {energy:.4g} m²/s⁴."
    return Plot("spectrum", figure, caption)
