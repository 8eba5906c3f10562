"""From the scalar responses that were analysed back to the study's own, each a group's largest."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.critical.capacity import chance_exceeded
from osx_critex.critical.simulated import Simulated
from osx_critex.study.responses import Group
from osx_critex.study.result import Result
from osx_critex.study.setup import Setup

_QUANTILES = {"low": 0.16, "median": 0.5, "high": 0.84}
_OF_A_RESPONSE = re.compile(r"(gain|peak|analytical|response)_(\d+)")


def group_blocks(setup: Setup, simulated: Simulated | None) -> dict[str, Any]:
    """``groups`` of result.json, if the study has any: each member's peaks, and which governs."""
    blocks = [_group_block(setup, group, simulated) for group in setup.groups if group.member]
    return {"groups": blocks} if blocks else {}


def _group_block(setup: Setup, group: Group, simulated: Simulated | None) -> dict[str, Any]:
    members = [_member(setup, group, place, simulated) for place in group.places]
    governing = max(members, key=lambda one: (one["failure_probability"] or 0.0, one["high"] or 0))
    known = governing["failure_probability"] or governing["high"] is not None
    mean = setup.capacities.means[group.places[0]]
    return {
        "name": group.name,
        "kind": group.kind,
        "unit": setup.unit(group.places[0]),
        "capacity_mean": mean,
        "member": group.member,
        "governing": governing[group.member] if known else None,
        "levels": list(group.levels) or None,
        "members": members,
    }


def _member(setup: Setup, group: Group, place: int, simulated: Simulated | None) -> dict[str, Any]:
    """Quantiles are of the motions that the structure stood; a collapse counts in its storey."""
    block: dict[str, Any] = {group.member: group.numbers[group.places.index(place)]}
    block |= dict.fromkeys([*_QUANTILES, "failure_probability"])
    if simulated is None:
        return block
    peaks = simulated.peaks[place]
    reached = peaks if simulated.reached is None else simulated.reached[place]
    block["failure_probability"] = float(chance_exceeded(setup.capacities[place], reached).mean())
    if (stood := peaks[np.isfinite(peaks)]).size:
        block |= {name: float(np.quantile(stood, level)) for name, level in _QUANTILES.items()}
    return block


def governing_sentence(groups: list[dict[str, Any]]) -> str:
    """Of the group that comes nearest its capacity; empty if none is known to."""

    def nearness(group: dict[str, Any]) -> tuple[float, float]:
        own = next(one for one in group["members"] if one[group["member"]] == group["governing"])
        return own["failure_probability"], (own["high"] or 0.0) / group["capacity_mean"]

    known = [group for group in groups if group["governing"] is not None]
    if (nearest := max(known, key=nearness, default=None)) is None:
        return ""
    return f" In {nearest['name']}, {nearest['member']} {nearest['governing']} governs."


def gathered(result: Result, setup: Setup) -> Result:
    """A critical or reliability result with one item, and one column, for each of its tables.

    A group's peaks are already its largest. All else is that of its governing member.
    """
    if "groups" not in result.data:
        return result
    governing = {block["name"]: block["governing"] for block in result["groups"]}
    places = [_governing_place(group, governing.get(group.name)) for group in setup.groups]
    owners = {setup.responses[j].name: (group, j) for group in setup.groups for j in group.places}

    def picked(values: Any) -> list[Any]:
        return [values[place] for place in places]

    def renamed(block: Any, key: str) -> Any:
        if not block or block.get(key) is None:
            return block
        group, place = owners[block[key]]
        return block | {key: group.name, "member": group.label(place) if group.member else None}

    data = dict(result.data)
    data["verdict"] += governing_sentence(result["groups"])
    data["responses"] = [
        _response_block(block, group, governing.get(group.name))
        for block, group in zip(picked(result["responses"]), setup.groups, strict=True)
    ]
    data["comparisons"] = [one | {"std": picked(one["std"])} for one in result["comparisons"]]
    names = {"search": "governing_response", "design_point": "response"}
    data |= {key: renamed(data[key], name) for key, name in names.items() if key in data}
    for key in {"records", "export"} & data.keys():
        runs = [run | {"peaks": picked(run["peaks"])} for run in data[key]["runs"]]
        data[key] = data[key] | {"runs": runs}
    if "records" in data:
        data["records"]["responses"] = picked(data["records"]["responses"])

    # The design point's own histories are those of the member that fails in it.
    failing = owners.get(result.data.get("design_point", {}).get("response"), (None, -1))[1]
    at_design = [
        failing if failing in g.places else j for g, j in zip(setup.groups, places, strict=True)
    ]
    tables = {
        name: _columns(table, at_design if name.startswith("design") else places, setup)
        for name, table in result.tables.items()
    }
    return replace(result, data=data, tables=tables)


def _governing_place(group: Group, number: int | None) -> int:
    return group.places[0 if number is None else group.numbers.index(number)]


def _response_block(block: dict[str, Any], group: Group, number: int | None) -> dict[str, Any]:
    if not group.member:
        return block
    return block | {"name": group.name, "kind": group.kind, group.member: number}


def _columns(table: pd.DataFrame, places: list[int], setup: Setup) -> pd.DataFrame:
    """A formula for one member's peak says little of the largest, so a group has none."""
    names = {}
    for column in table:
        if not (found := _OF_A_RESPONSE.fullmatch(str(column))):
            names[column] = column
        elif (place := int(found[2]) - 1) in places:
            number = places.index(place)
            if found[1] != "analytical" or len(setup.groups[number].places) == 1:
                names[column] = f"{found[1]}_{number + 1}"
    return table[list(names)].rename(columns=names)
