"""The model's modes."""

from collections.abc import Iterator

import pandas as pd

from osx_critex.report.blocks import Section, Table
from osx_critex.study.result import Result

_MODES_SHOWN = 8


def sections(result: Result) -> Iterator[Section]:
    model = result.data.get("model") or {}
    if "damping_ratios" not in model:
        return
    modes = pd.DataFrame(
        {
            "mode": mode,
            "period (s)": period,
            "frequency (Hz)": 1 / period,
            "damping (% of critical)": None if ratio is None else 100 * ratio,
        }
        for mode, period, ratio in zip(
            range(1, _MODES_SHOWN + 1), model["periods"], model["damping_ratios"], strict=False
        )
    )
    if model["linear"]:
        nature = "It is linear."
    else:
        reasons = "; ".join(model["nonlinear_because"])
        nature = f"It is nonlinear ({reasons}), and these are its modes at the starting state."
    yield Section(
        "Structure", [f"The model's units are {model['units']}. {nature}", Table(modes)], 10
    )
