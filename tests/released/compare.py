"""What a result lacks of an earlier one, and where its numbers differ by more than is allowed.

    python -m tests.released.compare OLD NEW

OLD and NEW are result folders, or folders of them. OLD may also be a record in ``data/numbers``.
"""

import json
import math
import re
import sys
from pathlib import Path

import numpy as np

from .record import numbers_in

TIGHT = 1e-6
# Superposed motions are summed in single precision, whose last digits depend on the order.
SINGLE = 1e-5
IN_SINGLE = re.compile(
    r"verification\.|^tables\.(peaks|fragility|capacity_risk)\.|^risk\.|^records\.responses"
)
# That rounding also moves an instant across the capacity now and then, and so changes a motion's
# weight in importance sampling. In standard errors; other draws would differ by about 1.4.
SAME_DRAWS, OTHER_DRAWS = 0.25, 4.0
# These are small differences of larger numbers, so their rounding error is absolute.
FLOORS = {
    r"optimality_gap|grid_change": 1e-9,
    r"^tables\.peaks\.analytical": 1e-6,
    r"misalignment|gradient_correction|time_step_change": 1e-5,
}
# A hysteretic model has many local optima of nearly one index. The search now ends at another, in
# part because the release took the peak's sign from the rounding error of a static value of zero.
# What describes that point and its spectrum must be there, and may have any value.
OF_THE_POINT = re.compile(
    r"design_point\.|tables\.(?!psd\.(d_)?omega|sample\.time)|fe_analyses\.search"
    r"|search\.(time_step_change|chosen_spectrum|smallest_index)|excitation\.attained\.peak_psd"
    r"|(responses\[\d+\]\.)?failure_probability$|comparisons\..*\.spectrum$"
)


def differences(old, new):
    """By path, how ``new`` departs from ``old``; both are as `numbers_in` gives them."""
    # Since the release a step of a transient analysis ends on a test of work, not of displacement.
    # A search on such analyses repeats only to its own tolerance.
    searched = "design_point" in old and not old["model"]["linear"]
    usual = old["provenance"]["study"]["search"]["tolerance"] if searched else TIGHT
    hysteretic = searched and bool(old["comparisons"])  # no other compares by default

    def walk(path, was, now, allowed=0.0):
        if isinstance(was, dict) and isinstance(now, dict):
            slack = _slack(path, was, now, _relative(path, usual))
            if hysteretic:
                slack |= _sampling_errors(path, was, old["verification"])
            for key, value in was.items():
                inner = f"{path}.{key}".removeprefix(".")
                if key not in now:
                    yield inner, "is gone"
                elif key == "comparisons" and isinstance(now[key], list):
                    both = (_by_spectrum(one, hysteretic) for one in (value, now[key]))
                    yield from walk(inner, *both)
                else:
                    yield from walk(inner, value, now[key], slack.get(key, 0.0))
        elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
            each = allowed if isinstance(allowed, list) else [allowed] * len(was)
            for number, items in enumerate(zip(was, now, each, strict=True), 1):
                yield from walk(f"{path}[{number}]", *items)
        elif allowed == math.inf or (hysteretic and OF_THE_POINT.match(path)):
            return
        elif not _agree(path, was, now, allowed, usual):
            yield path, f"was {was!r}, is {now!r}"

    return dict(walk("", old, new))


def _by_spectrum(comparisons, hysteretic):
    labels = [comparison["spectrum"] for comparison in comparisons]
    if hysteretic:  # a cap is a share of the optimum's density, so it goes by its rank
        caps = sorted(label for label in labels if label.startswith("capped at"))
        labels = [f"cap {caps.index(label) + 1}" if label in caps else label for label in labels]
    return {f"'{label}'": one for label, one in zip(labels, comparisons, strict=True)}


def _relative(path, usual):
    if path.startswith(("provenance.", "model.")):
        return TIGHT
    return max(usual, SINGLE) if IN_SINGLE.search(path) else usual


def _agree(path, was, now, allowed, usual):
    if type(was) not in (int, float) or type(now) not in (int, float):
        return was == now and type(was) is type(now)
    floor = max((floor for keys, floor in FLOORS.items() if re.search(keys, path)), default=0.0)
    relative = _relative(path, usual) if float in (type(was), type(now)) else 0.0
    return abs(now - was) <= max(relative * abs(was), floor, allowed)


def _slack(path, was, now, relative):
    """Absolute allowances for those of a block's keys that have one."""
    if "ramp" in was:  # a digest: a value near zero is judged by the size of the rest
        return dict.fromkeys(("mean", "min", "max"), relative * was["ramp"])
    if "static" in was and was.get("std"):  # in a symmetric structure it is rounding error
        return {"static": 1e-9 * was["std"]}
    if path.startswith("comparisons.") and path.endswith(".verification"):
        return _other_draws(was, now)
    if path == "verification" and "importance" in was["method"] and was["cov"]:
        return {key: SAME_DRAWS * was["cov"] * was[key] for key in ("failure_probability", "cov")}
    if path == "tables.sweep" and "verification.cov" in was:
        shares = [
            SAME_DRAWS * cov * ("importance" in method)
            for cov, method in zip(was["verification.cov"], was["verification.method"], strict=True)
        ]
        return {
            key: [share * value for share, value in zip(shares, was[key], strict=True)]
            for key in ("verification.failure_probability", "verification.cov")
        }
    return {}


def _sampling_errors(path, was, verification):
    """One standard error, for the same draws under a slightly different spectrum."""
    if path == "verification":
        return {key: was["cov"] * was[key] for key in ("failure_probability", "cov")}
    if "std" in was and path.startswith(("responses", "comparisons")):
        share = (2 * was.get("verification", verification)["samples"]) ** -0.5
        return {"std": (share * np.array(was["std"])).tolist()}
    return {}


def _other_draws(was, now):
    """A comparison's stream may be renamed, and its pilot may then choose the other estimator."""
    errors = [
        (one.get("cov") or 0.0) * (one.get("failure_probability") or 0.0) for one in (was, now)
    ]
    slack = {"failure_probability": OTHER_DRAWS * math.hypot(*errors)}
    # The error may double, and no more, or it would excuse any probability. One below 1% can rest
    # on a handful of motions that survive, and scatters more.
    cov = max(was["cov"] or math.inf, 0.01)
    return slack | {"cov": cov, "samples": math.inf, "method": math.inf}


def main(old, new):
    if old.is_file() or (old / "result.json").exists():
        pairs = [(old, new)]
    else:
        found = [*old.glob("*.json"), *(path.parent for path in old.glob("*/result.json"))]
        pairs = [(path, new / path.name.removesuffix(".json")) for path in sorted(found)]
    failed = not pairs
    for before, after in pairs:
        if (after / "result.json").exists():
            record = json.loads(before.read_bytes()) if before.is_file() else numbers_in(before)
            found = differences(record, numbers_in(after))
        else:
            found = {"result.json": "is missing"}
        print(f"{after.name}: {len(found)} differences")
        for path, change in found.items():
            print(f"  {path} {change}")
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])) if len(sys.argv) == 3 else __doc__)
