"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

from osx_critex.analysis import kinds, searches
from osx_critex.analysis.context import Context
from osx_critex.analysis.modules import names_in
from osx_critex.api import run_study
from osx_critex.report.wording import WORDS
from osx_critex.study import reading

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    """Each fenced block's language, the file that its fence names, and its text."""
    fence = r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$'
    return re.findall(fence, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pages
def test_examples_run_from_top_to_bottom(page, command, tmp_path, monkeypatch):
    """Blocks with a title are saved as files; `python` and `console` blocks are run."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, file, text in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "console":
            for line in re.findall(r"^\$ osx-critex (.*)$", text, re.MULTILINE):
                code, _, errors = command(*shlex.split(line))
                assert code == 0, errors


@pages
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose):
        assert (page.parent / target).exists(), target


def test_a_search_and_a_kind_are_added_as_the_architecture_shows(
    oscillator_study, executor, monkeypatch
):
    path = oscillator_study(("duration = 10.0", 'duration = 4.0\nenvelope = { kind = "boxcar" }'))
    for _, file, text in blocks(ROOT / "docs" / "architecture.md"):
        if file:
            package = searches if file == "initial.py" else kinds
            (folder := path.parent / package.__name__).mkdir()
            (folder / file).write_text(text, encoding="utf-8")
            monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    monkeypatch.setattr(reading, "KINDS", names_in(kinds))
    monkeypatch.setitem(WORDS, "verdict-PeriodFindings", "It is {found.period:.3g} s.")
    study, context = tomllib.loads(path.read_text()), Context(path.parent, executor)
    found = run_study(study | {"search": {"driver": "initial"}}, context)
    assert found.search.chosen_spectrum == "critical for the initial stiffness"
    assert found.verification.failure_probability > 0 and found.converged
    tables = {key: study[key] for key in ("model", "response")} | {"analysis": {"kind": "period"}}
    assert run_study(tables, context).verdict == "It is 1 s."


def test_the_study_file_reference_is_the_schemas():
    maker = runpy.run_path(str(ROOT / "docs" / "make_study_file.py"))
    assert maker["TARGET"].read_text(encoding="utf-8") == maker["reference"]()
