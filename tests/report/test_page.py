"""The report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import osx_critex
from osx_critex.report.sections import groups
from osx_critex.study.result import Result

NAME = "<img src=x onerror=\"document.title='run'\"> $a_$ & é"
# Frames the page as it is, and writes what the browser made of it into its own title.
PROBE = """<meta charset="utf-8">
<iframe src="report.html" style="width:1366px;height:768px" onload="
const page = this.contentDocument;
const bottom = id => page.getElementById(id).getBoundingClientRect().bottom;
document.title = JSON.stringify({
  title: page.title,
  text: page.body.innerText,
  images: [...page.images].map(image => image.naturalWidth),
  lowest: Math.max(...['verdict', 'warnings', 'assumptions'].map(bottom)),
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  fetched: this.contentWindow.performance.getEntriesByType('resource').length,
  links: page.querySelectorAll('script, link, [src]:not([src^=data])').length,
})"></iframe>"""


def browser_title(page, profile):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        assert not os.environ.get("OSX_CRITEX_REQUIRE_BROWSER")
        pytest.skip("Chromium is not on the PATH")
    flags = ["--headless", "--dump-dom", "--allow-file-access-from-files", "--no-first-run"]
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync")
    flags += [f"--disable-{feature}" for feature in quiet]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, f"--user-data-dir={profile}", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    return html.unescape(re.search("<title>(.*?)</title>", dom)[1])


def test_the_first_screen_holds_the_verdict_and_names_stay_text(oscillator_study, tmp_path):
    study = oscillator_study(
        ('"sway"', json.dumps(NAME)), ("[model]", f"title = {json.dumps(NAME)}\n[model]")
    )
    result = osx_critex.run(study, tmp_path / "out", workers=1)
    (tmp_path / "out" / "probe.html").write_text(PROBE, encoding="utf-8")
    seen = json.loads(browser_title(tmp_path / "out" / "probe.html", tmp_path / "profile"))

    assert seen["title"] == NAME
    assert result["verdict"] in seen["text"]
    assert f"Response {NAME}" in seen["text"]
    assert len(seen["images"]) == 4
    assert min(seen["images"]) > 500
    assert seen["lowest"] < 768
    assert seen["overflow"] == seen["fetched"] == seen["links"] == 0


def test_a_large_group_that_always_collapsed_has_its_table():
    unknown = dict.fromkeys(("low", "median", "high"))
    members = [{"node": n, **unknown, "failure_probability": n / 40} for n in range(40)]
    group = {"name": "g", "unit": "m", "member": "node", "governing": 39, "levels": None}
    (section,) = groups.sections(Result({"groups": [group | {"members": members}]}))
    assert list(section.blocks[0].frame["node"]) == list(range(10, 40))
