"""The released place of `osx_critex.simulation.superposition`, which stays for good."""

from osx_critex.simulation.superposition import *  # noqa: F403
