"""Real accelerograms: reading them, measuring them, and the constraints that they imply."""

from osx_critex.motion.records.estimation import Estimate, estimate_constraints
from osx_critex.motion.records.reading import read_records
from osx_critex.motion.records.record import Record

__all__ = ["Estimate", "Record", "estimate_constraints", "read_records"]
