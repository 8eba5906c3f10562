"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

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


def test_the_study_file_reference_is_the_schemas():
    maker = runpy.run_path(str(ROOT / "docs" / "make_study_file.py"))
    assert maker["TARGET"].read_text(encoding="utf-8") == maker["reference"]()
