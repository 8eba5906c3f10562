"""The child process: run the script once for each set of parameters, and report each outcome."""

import faulthandler
import os
import pickle
from pathlib import Path
from typing import BinaryIO, NoReturn, Protocol

from osx_critex.errors import CritexError, InputError
from osx_critex.fe.journal import Journal
from osx_critex.fe.scripts import exchange
from osx_critex.fe.scripts.child import file_functions
from osx_critex.fe.scripts.child.overlay import Overlay
from osx_critex.fe.scripts.child.parameters import Replacements
from osx_critex.fe.scripts.child.recorder import Recorder, Status
from osx_critex.fe.scripts.child.session import Stop
from osx_critex.fe.scripts.child.starting_state import StartingState
from osx_critex.fe.scripts.exchange import Job, Outcome
from osx_critex.fe.scripts.places import Places

_exit_now = os._exit  # scripts get one that first notes its line


class Language(Protocol):
    """Runs a script of one language against the recorder."""

    def run(self, replacements: Replacements) -> None:
        """Run it to its end; ``InputError`` names the place of a failure."""

    def advice(self) -> str:
        """What to do about a script that builds no model."""


def main(scratch_name: str) -> NoReturn:
    """Serve the job that the calling process left in the scratch folder."""
    scratch = Path(scratch_name)
    job: Job = pickle.loads((scratch / exchange.JOB).read_bytes())
    stack = (scratch / exchange.STACK).open("w")
    faulthandler.enable(stack)
    status = Status(scratch / exchange.STATUS)
    with (scratch / exchange.OUTCOMES).open("wb") as outcomes:
        try:
            runs = _Runs(job, scratch, status, outcomes)
        except CritexError as error:
            _report(Outcome(error), outcomes, status)
        else:
            for parameters in job.sets:
                faulthandler.dump_traceback_later(job.source.timeout, exit=True, file=stack)
                if not runs.run(Replacements(parameters, job.name)) and job.stop_at_error:
                    break
    _exit_now(0)  # without waiting for the script's threads or exit handlers


def _report(outcome: Outcome, outcomes: BinaryIO, status: Status) -> None:
    pickle.dump(outcome, outcomes, pickle.HIGHEST_PROTOCOL)
    outcomes.flush()
    status.write("done")


class _Runs:
    """The runs of one job, which share an interpreter but nothing that a script can see."""

    def __init__(self, job: Job, scratch: Path, status: Status, outcomes: BinaryIO) -> None:
        self.job, self.status, self.outcomes = job, status, outcomes
        self.overlay = Overlay(scratch, Places(Path(job.folder)))
        self.recorder = Recorder(job.source, self.overlay, status)
        self.language = self._language()
        file_functions.install(self.overlay)

    def _language(self) -> Language:
        if str(self.job.source.script).lower().endswith(".tcl"):
            from osx_critex.fe.scripts.child.tcl.interpreter import Tcl

            return Tcl(self.job, self.recorder, self.overlay)
        from osx_critex.fe.scripts.child.python import Python

        return Python(self.job, self.recorder, self.overlay)

    def run(self, replacements: Replacements) -> bool:
        """Run the script and report; False if that was an error."""

        def leave() -> NoReturn:
            self._conclude(replacements, None)
            _exit_now(0)

        self.status.write("")
        self.overlay.reset()
        self.recorder.start(replacements, leave)
        failure = None
        try:
            self.language.run(replacements)
        except Stop:
            pass
        except InputError as error:
            failure = error
        return self._conclude(replacements, failure)

    def _conclude(self, replacements: Replacements, failure: InputError | None) -> bool:
        try:
            outcome = Outcome(self._journal(replacements, failure), replacements.unchanged)
        except InputError as error:
            outcome = Outcome(InputError(self.overlay.unmasked(str(error))))
        _report(outcome, self.outcomes, self.status)
        return isinstance(outcome.result, Journal)

    def _journal(self, replacements: Replacements, failure: InputError | None) -> Journal:
        replacements.refuse_misuse()
        recording = self.recorder.finish(failure)
        if recording is None:
            raise InputError(f"{self.job.name} builds no model. {self.language.advice()}")
        replacements.refuse_unknown()
        state = StartingState(recording, self.job.source.patterns)
        notes = (*replacements.notes, *state.notes, *recording.notes)
        return Journal(
            tuple(state.commands),
            tuple(dict.fromkeys(self.overlay.unmasked(note) for note in notes)),
            (*state.left_out, *recording.left_out, *self.overlay.left_out()),
            dict(self.overlay.files),
        )
