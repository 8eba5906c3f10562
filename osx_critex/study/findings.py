"""The parts of a result that every study of a spectrum on a structure shares."""

import dataclasses
import math
from typing import Any, Protocol

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.capacity import mean_capacity
from osx_critex.critical.simulated import Simulated
from osx_critex.fe.description import Description
from osx_critex.fe.model import Model
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study.result import Result
from osx_critex.study.setup import Setup

NEGLIGIBLE = 1e-15
FEW_TONES = (
    "The motion is a sum of a few pure tones, which repeats itself or nearly so. It gives fewer "
    "chances of failure than a continuous spectrum, so its simulated probability is too low."
)
_PEAK_QUANTILES = 200


class DescribedModel(Protocol):
    """A model with its description, as a ``Setup`` holds them."""

    @property
    def model(self) -> Model: ...

    @property
    def description(self) -> Description: ...


def model_block(described: DescribedModel) -> dict[str, Any]:
    """``model`` of result.json."""
    description = described.description
    return {
        "units": str(described.model.units),
        "periods": list(description.periods),
        "damping_ratios": list(description.damping_ratios),
        "linear": description.linear,
        "nonlinear_because": list(description.nonlinear_because),
    }


def response_blocks(setup: Setup, stds: Array, statics: Array) -> list[dict[str, Any]]:
    """``responses`` of result.json; callers add their own keys."""
    return [
        {
            "name": response.name,
            "kind": response.kind,
            "unit": setup.unit(place),
            "std": float(std),
            "static": float(static),
            "capacity_mean": mean_capacity(capacity),
            "capacity_std": 0.0 if isinstance(capacity, int | float) else capacity.std,
            **negative_capacity(setup, place),
        }
        for place, (response, capacity, std, static) in enumerate(
            zip(setup.responses, setup.capacities, stds, statics, strict=True)
        )
    ]


def negative_capacity(setup: Setup, place: int) -> dict[str, float]:
    """That key of a response's block, where its capacity differs by sign."""
    mean, skew = setup.capacities.means[place], setup.capacities.skews[place]
    return {} if skew == 1 else {"negative_capacity": float(mean / skew)}


def independence(setup: Setup) -> str:
    """How the capacities of several responses are related."""
    shared = len(setup.groups) < len(setup.responses)
    return "Capacities are independent of each other" + (
        ", but the members of a group share one." if shared else "."
    )


def excitation_block(setup: Setup, spectrum: Spectrum) -> dict[str, Any]:
    """``excitation`` of result.json: what was asked of the spectrum, and what it has."""
    block: dict[str, Any] = {
        "band_hz": [edge / (2 * math.pi) for edge in setup.band],
        "duration": setup.duration,
        "direction": list(setup.inputs[0].direction),
        "bins": len(spectrum.grid),
        "attained": setup.constraints.attained(spectrum),
    }
    if setup.given_spectrum is None:
        block["constraints"] = setup.constraints.given
        block["estimated_from_records"] = list(setup.estimated)
    if setup.envelope is not None:
        block["envelope"] = {
            "kind": type(setup.envelope).__name__,
            **dataclasses.asdict(setup.envelope),
        }
    return block


def verification_block(simulated: Simulated) -> dict[str, Any]:
    """``verification`` of result.json."""
    return {
        "failure_probability": simulated.failure_probability,
        "cov": simulated.cov,
        "samples": simulated.samples,
        "method": simulated.method,
    }


def psd_table(spectrum: Spectrum, **columns: Array) -> pd.DataFrame:
    """``psd.csv``, with any further columns on the same bins."""
    grid = spectrum.grid
    return pd.DataFrame(
        {"omega": grid.omega, "d_omega": grid.d_omega, "psd": spectrum.psd, **columns}
    )


def peaks_table(peaks: Array) -> pd.DataFrame:
    """``peaks.csv``: quantiles of each response's simulated peak, ``peaks[responses, motions]``."""
    count = min(peaks.shape[1], _PEAK_QUANTILES)
    levels = (np.arange(count) + 0.5) / count
    quantiles = np.quantile(peaks, levels, axis=1, method="inverted_cdf").T
    return pd.DataFrame({"probability": levels, **numbered("peak", quantiles)})


def motion_table(time: Array, ground: Array, responses: Array) -> pd.DataFrame:
    """A table of histories: ``ground[inputs, time]`` in m/s² and ``responses[responses, time]``."""
    return pd.DataFrame(
        {"time": time, **numbered("ground", ground), **numbered("response", responses)}
    )


def numbered(stem: str, rows: Array) -> dict[str, Array]:
    """Columns ``stem_1``, ``stem_2``, ...: numbers, since a user's name may be any text."""
    return {f"{stem}_{number}": row for number, row in enumerate(rows, 1)}


def verdict(simulated: Simulated, duration: float, under: str = "the critical spectrum") -> str:
    """The headline number and its uncertainty."""
    opening = f"The probability of failure in {duration:g} s under {under} is"
    probability, samples = simulated.failure_probability, simulated.samples
    # The exact binomial limit, for a count at either extreme.
    unseen = 1 - 0.05 ** (1 / samples)
    if simulated.cov is None:
        return (
            f"{opening} below {unseen:.2g} with 95% confidence: none of {samples:,} motions failed."
        )
    if probability < NEGLIGIBLE:
        return f"{opening} below {NEGLIGIBLE:g}, by {simulated.method}."
    if probability == 1:
        return (
            f"{opening} above {1 - unseen:.4f} with 95% confidence: all {samples:,} motions failed."
        )
    error = simulated.standard_error
    # As many digits as reach the error's first.
    digits = min(max(2, 1 + _magnitude(probability) - _magnitude(error or probability)), 6)
    return (
        f"{opening} {probability:#.{digits}g} ± {error:.1g} (one standard error; "
        f"{samples:,} motions, {simulated.method})."
    )


def _magnitude(value: float) -> int:
    return math.floor(math.log10(value))


def withheld_unless_converged(result: Result, opening: str = "") -> Result:
    """An unconverged result keeps its probabilities under ``best_so_far``, and nowhere else."""
    if result.converged:
        return result
    data, so_far = dict(result.data), {}
    for key in {"reliability_index", "failure_probability"} & data.keys():
        so_far[key], data[key] = data[key], None
    if verification := data.get("verification"):
        estimates = {"failure_probability", "cov", "collapse_probability"} & verification.keys()
        so_far["verification"] = verification
        data["verification"] = verification | dict.fromkeys(estimates)
    verdict = result["verdict"].replace("the critical spectrum", "the best spectrum found")
    opening = opening or f"The study did not converge: {result.status}."
    data |= {
        "verdict": f"{opening} So far: {verdict}",
        "responses": [{**block, "failure_probability": None} for block in result["responses"]],
        "best_so_far": dict(sorted(so_far.items())),
    }
    return dataclasses.replace(result, data=data)
