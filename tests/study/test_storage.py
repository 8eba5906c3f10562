import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import osx_critex
from osx_critex.study.result import Result
from osx_critex.study.storage import read_result, result_files

FORMAT_1 = Path(__file__).parent / "data" / "format-1"
NAMES = ["=1+1", "-x", "@a", "'quoted", "007", "NA", "plain, with comma"]


def write(folder, result):
    for name, content in result_files(result).items():
        (folder / name).write_bytes(content)


def test_a_result_of_format_1_loads_whole_and_draws_its_report(tmp_path):
    result = osx_critex.load_result(FORMAT_1)
    psd = result.tables["psd"]
    assert psd["psd"] @ psd["d_omega"] == pytest.approx(1.45)
    assert result["responses"][0]["std"] == pytest.approx(
        np.sqrt(psd["gain_1"] @ (psd["psd"] * psd["d_omega"]))
    )
    assert set(result.tables) == {path.stem for path in FORMAT_1.glob("*.csv")}
    result.save(tmp_path)
    assert osx_critex.load_result(tmp_path).data == result.data
    assert result["verdict"] in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<iframe" in result._repr_html_()


def test_names_stay_text_in_a_spreadsheet_and_load_back_as_they_were(tmp_path):
    table = pd.DataFrame({"=name": NAMES, "value": -np.pi * np.arange(7.0)})
    write(tmp_path, Result({"format": 1}, {"names": table}))
    cells = pd.read_csv(tmp_path / "names.csv", header=None, dtype=str, keep_default_na=False)[0]
    assert not cells.str.startswith(("=", "-", "@", "+")).any()
    pd.testing.assert_frame_equal(read_result(tmp_path).tables["names"], table, check_exact=True)


def test_numbers_that_json_lacks_are_null(tmp_path):
    write(tmp_path, Result({"format": 1, "values": np.array([1.0, np.inf, np.nan])}))
    assert json.loads((tmp_path / "result.json").read_bytes())["values"] == [1.0, None, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "cannot be read"), ("{", "not a whole"), ('{"format": 2}', "Upgrade osx_critex")],
)
def test_what_is_no_result_is_refused(tmp_path, text, message):
    if text is not None:
        (tmp_path / "result.json").write_text(text)
    with pytest.raises(osx_critex.InputError, match=message):
        osx_critex.load_result(tmp_path)
