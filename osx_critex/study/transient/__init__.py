"""Studies that follow the response in time: nonlinear models, envelopes and random parameters."""

from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import Choice, choose_spectrum
from osx_critex.study.transient.run import run_transient_study

__all__ = ["Bench", "Choice", "choose_spectrum", "run_transient_study"]
