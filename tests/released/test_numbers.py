"""Each bundled study of the release still gives its keys, columns and numbers.

OSX_CRITEX_ALL_RELEASED=1 adds the slow studies, and runs each sweep whole.
"""

import copy
import functools
import math
import operator
import os

import pytest

import osx_critex

from .compare import differences
from .record import DATA, numbers_in, read, run_changed, study_path

EVERYTHING = os.environ.get("OSX_CRITEX_ALL_RELEASED") == "1"
STUDIES = sorted(path.stem for path in (DATA / "numbers").glob("*.json"))
SLOW = ("braced_bay.study", "two_support.study", "yielding_frame.study")
# These take the default objective now, and give their old numbers under their old one.
BY_DEFAULT = (
    *("chimney.records", "chimney.risk", "corner_building.worst_angle"),
    *("two_support.linear", "yielding_frame.study"),
)


def cut_down(record):
    """The same sweep's record over the two ends of its first key, and the first of the others."""
    record = copy.deepcopy(record)
    first, *others = record["provenance"]["study"]["sweep"]["vary"]
    stride = math.prod(len(vary["values"]) for vary in others)
    if "count" in first:
        first["count"] = 2
    else:
        first["values"] = [first["values"][0], first["values"][-1]]
    for vary in others:
        vary["values"] = vary["values"][:1]
    record["sweep"] |= {"runs": 2, "converged": 2}
    table = record["tables"]["sweep"]
    table |= {key: cells and [cells[0], cells[-stride]] for key, cells in table.items()}
    return record


@pytest.mark.parametrize("name", STUDIES)
def test_a_bundled_study_gives_what_it_gave(name, tmp_path):
    if name in SLOW and not EVERYTHING:
        pytest.skip("slow; set OSX_CRITEX_ALL_RELEASED=1")
    record = read(f"numbers/{name}.json")
    if record["kind"] == "sweep" and not EVERYTHING:
        record = cut_down(record)
        run_changed(name, {"sweep.vary": record["provenance"]["study"]["sweep"]["vary"]}, tmp_path)
    elif name in BY_DEFAULT:
        objective = record["provenance"]["study"]["analysis"]["objective"]
        run_changed(name, {"analysis.objective": objective}, tmp_path)
    else:
        osx_critex.run(study_path(name), tmp_path, workers=2 if name in SLOW else 1)

    assert differences(record, numbers_in(tmp_path)) == {}


def lost(was, now, path=""):
    """The keys that held a number and no longer do. A list may have another length."""
    if isinstance(was, dict):
        for key, value in was.items():
            yield from lost(value, now.get(key) if isinstance(now, dict) else None, f"{path}.{key}")
    elif isinstance(was, list) and was:
        for number, pair in enumerate(zip(was, now or [None], strict=False)):
            yield from lost(*pair, f"{path}[{number}]")
    elif type(was) in (int, float) and type(now) not in (int, float):
        yield path


@pytest.mark.parametrize("name", BY_DEFAULT)
def test_the_default_objective_fills_every_key_that_held_a_number(name, tmp_path):
    result = osx_critex.run(study_path(name), tmp_path, workers=1)
    assert result.provenance.study.analysis.objective == "simulated-probability"
    assert [*lost(read(f"numbers/{name}.json"), numbers_in(tmp_path))] == []


def scaled(key, factor):
    return lambda block: block.update({key: block[key] * factor})


@pytest.mark.parametrize(
    ("place", "change", "noticed"),
    [
        ((), lambda result: result.update(new_key=1.0), False),
        (("comparisons",), list.reverse, False),
        (("comparisons",), list.pop, True),
        (("comparisons", 0, "verification"), scaled("failure_probability", 1.05), False),
        (("comparisons", 0, "verification"), scaled("failure_probability", 1.2), True),
        (("comparisons", 0, "verification"), scaled("cov", 10), True),
        (("comparisons", 0, "verification"), lambda block: block.pop("samples"), True),
        (("comparisons", 0), scaled("failure_probability", 1.00001), True),
        (("verification",), scaled("failure_probability", 1.0001), True),
        (("responses", 0), scaled("std", 1.00001), True),
        (("responses", 0), lambda block: block.update(std=None), True),
        (("provenance", "study", "analysis"), lambda block: block.pop("solver"), True),
        (("tables", "psd"), lambda table: table.pop("gain_1"), True),
        (("tables", "psd", "psd"), scaled("ramp", 1.00001), True),
    ],
)
def test_the_comparison_notices_a_change(place, change, noticed):
    old, new = (read("numbers/chimney.case1.json") for _ in range(2))
    change(functools.reduce(operator.getitem, place, new))
    assert bool(differences(old, new)) == noticed


@pytest.mark.parametrize(
    ("place", "change", "noticed"),
    [
        (("design_point",), scaled("time", 1.02), False),
        (("design_point",), lambda block: block.pop("time"), True),
        (("tables", "gamma"), lambda table: table.pop("sine_1"), True),
        ((), scaled("reliability_index", 1.002), True),
        (("verification",), scaled("failure_probability", 1.06), True),
        (("responses", 0), scaled("std", 1.04), True),
    ],
)
def test_a_hysteretic_study_is_held_to_its_keys_index_and_probability(place, change, noticed):
    old, new = (read("numbers/yielding_frame.study.json") for _ in range(2))
    change(functools.reduce(operator.getitem, place, new))
    assert bool(differences(old, new)) == noticed
