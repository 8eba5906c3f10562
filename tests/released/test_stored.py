"""What the release wrote still opens."""

import json
import logging
import shutil
from html import unescape

import pandas as pd
import pytest

import osx_critex

from .record import DATA, STORED, run_changed


@pytest.mark.parametrize("name", STORED)
def test_a_result_loads_whole_and_saves_with_a_report(name, tmp_path):
    folder = DATA / "stored" / name
    data = json.loads((folder / "result.json").read_bytes())
    contents = data.pop("contents")
    result = osx_critex.load_result(folder)
    result.save(tmp_path)

    for loaded in (result, osx_critex.load_result(tmp_path)):
        assert {key: loaded[key] for key in data} == data
        assert {key: loaded.data[key] for key in data} == data
        assert loaded.converged == (name != "unconverged")
        assert loaded.files == {file: (folder / file).read_bytes() for file in contents["files"]}
        assert set(loaded.tables) == set(contents["tables"])
        for table in contents["tables"]:
            written = pd.read_csv(folder / f"{table}.csv")
            pd.testing.assert_frame_equal(loaded.tables[table], written, rtol=1e-12, atol=0)
    assert squeezed(data["verdict"]) in squeezed(result.summary())
    assert squeezed(data["verdict"]) in squeezed(
        unescape((tmp_path / "report.html").read_text("utf-8"))
    )
    assert any((tmp_path / "figures").iterdir())


def squeezed(text):
    return "".join(text.split())


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_run_goes_on_in_a_folder_of_the_release(tmp_path, caplog):
    out = shutil.copytree(DATA / "store", tmp_path / "out")
    store, link = out / ".osx-critex" / "analyses.sqlite", tmp_path / "link"
    link.hardlink_to(store)
    before = store.read_bytes()
    study, changes = STORED["supports"]
    with caplog.at_level(logging.WARNING, "osx_critex"):
        result = run_changed(study, changes | {"title": "Again"}, out)

    assert result.converged
    assert caplog.messages == []
    assert store.samefile(link), "the store was started afresh"
    assert store.read_bytes() != before, "the store was not used"
    assert osx_critex.load_result(out)["title"] == "Again"
    assert list(out.glob("*.kept-*")) == [], "the earlier result was taken for the user's own"
