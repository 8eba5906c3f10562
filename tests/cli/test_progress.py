import time

import pytest

from osx_critex import progress
from osx_critex.cli import progress as display


def test_time_remaining_follows_the_pace():
    task = progress.Task("Search", total=100, started=time.monotonic() - 6000)
    assert task.remaining is None
    task.advance(25)
    assert task.remaining == pytest.approx(18_000, rel=0.01)


@pytest.mark.parametrize("terminal", ["0", "1"])
def test_progress_goes_to_standard_error(terminal, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(display, "_SHOWN_AFTER", 0.0)
    monkeypatch.setattr(display, "_LOGGED_EVERY", 0.01)
    shown, give_up = "", time.monotonic() + 60
    with display.show_progress(), progress.task("Search [tip]", 2000) as advance:
        progress.note("About [2,000] analyses.")
        advance(1500)
        while "left" not in shown and time.monotonic() < give_up:
            time.sleep(0.02)
            out, err = capsys.readouterr()
            shown += err
            assert out == ""
    for words in ("About [2,000] analyses.", "Search [tip]", "1,500 of 2,000, about "):
        assert words in shown


def test_the_library_is_silent_when_nobody_listens(capsys):
    with progress.task("Search", 2) as advance:
        advance()
        progress.note("About 2 analyses.")
    assert capsys.readouterr() == ("", "")
