"""The plain OpenSees commands that repeat one of our transient analyses."""

from dataclasses import dataclass

from osx_critex.fe.journal import Command
from osx_critex.fe.transient import TransientTask


@dataclass(frozen=True)
class Transcript:
    """The commands that put a motion on the built model, and those that define its analysis.

    Every series of ``loading`` is in the model's units. ``version`` is that of OpenSees.
    ``scaled_ratios`` tells that the modal damping ratios are divided by the modes' masses.
    """

    loading: tuple[Command, ...]
    analysis: tuple[Command, ...]
    version: str
    scaled_ratios: bool

    @property
    def uniform_excitation(self) -> bool:
        """Whether the motion acts through that pattern, rather than as nodal forces."""
        return any(command.args[:1] == ("UniformExcitation",) for command in self.loading)


def transcribe(task: TransientTask) -> Transcript:
    """For an executor to map: set up the task's analysis without running it, and note how."""
    from osx_critex.fe.worker.transcript import transcript_of

    return transcript_of(task)
