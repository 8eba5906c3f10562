"""Random numbers by purpose."""

import zlib
from enum import StrEnum

import numpy as np


class Stream(StrEnum):
    """What draws are for. Each value seeds its stream, so a released one must never change."""

    SCREENING = "screening"
    COMPARISON = "comparison"
    VERIFICATION = "verification"
    IMPORTANCE = "importance"
    WORST_CASE = "worst case"
    TRAINING = "training"
    FITTING = "fitting"
    POOL = "pool"
    SAMPLE = "sample"
    TIMING = "timing"
    EXPORT = "export"
    CREDIBILITY = "credibility"
    UNDER_CODE = "under the code"
    FRAGILITY = "fragility"
    CAPACITIES = "capacities"
    STIFFNESS = "stiffness"
    STRUCTURES = "structures"
    RMS_INDEX = "importance rms"
    PEAK_INDEX = "importance peak"
    DESIGN_INDEX = "importance design"

    def rng(self, seed: int, *part: int) -> np.random.Generator:
        """From its start. A new purpose, or a new label, never changes another's draws."""
        return np.random.default_rng([seed, zlib.crc32(self.encode()), *part])
