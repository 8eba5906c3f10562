"""The model's modes."""

from collections.abc import Iterator

import pandas as pd

from osx_critex.report.blocks import Section, Table
from osx_critex.study.result import Result

_MODES_SHOWN = 8


def sections(result: Result) -> Iterator[Section]:
    model = result.get("model") or {}
    if "damping_ratios" not in model:
        return
    periods = pd.Series(model["periods"][:_MODES_SHOWN])
    modes = pd.DataFrame({"mode": periods.index + 1, "period (s)": periods})
    modes["frequency (Hz)"] = 1 / periods
    modes["damping (% of critical)"] = 100 * pd.Series(model["damping_ratios"], dtype=float)
    if model["linear"]:
        nature = "It is linear."
    else:
        reasons = "; ".join(model["nonlinear_because"])
        nature = f"It is nonlinear ({reasons}), and these are its modes at the starting state."
    text = f"The model's units are {model['units']}. {nature}"
    yield Section("Structure", [text, Table(modes)], 10)
