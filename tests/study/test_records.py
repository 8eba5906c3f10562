import hashlib

import pytest

from osx_critex.analysis.records import load_records, record_notes
from osx_critex.bundled import RECORDS
from osx_critex.errors import InputError
from osx_critex.inputs.records import RecordEntry
from osx_critex.motion.records.processing import integrate
from osx_critex.report.wording import sentence


def load(folder, *entries, hashes=None):
    return load_records([RecordEntry.model_validate(entry) for entry in entries], folder, hashes)


def test_patterns_give_each_file_once_with_its_hash():
    hashes = {}
    records = load(RECORDS.parent, "records\\*ELC*.at2", "records/*.AT2", hashes=hashes)
    assert [record.channel for record in records] == ["180", "270", "0", "90"]
    name = "records/RSN753_LOMAP_CLS000.AT2"
    assert hashes[name] == hashlib.sha256((RECORDS.parent / name).read_bytes()).hexdigest()


def test_an_entry_gives_what_the_file_lacks(tmp_path):
    rows = "".join(f"{n % 7 - 2},{n % 5 - 1}\n" for n in range(50))
    (tmp_path / "site [1].csv").write_text(f"NS,UD\n{rows}")
    entry = {"path": "site [1].csv", "unit": "gal", "dt": 0.02}
    both = load(tmp_path, entry)
    assert [(record.pga, record.vertical) for record in both] == [(0.04, False), (0.03, True)]
    assert [*map(sentence, record_notes(both))] == [
        "Vertical channels were left out: site [1].csv [UD]."
    ]
    (one,) = load(tmp_path, {**entry, "channel": "UD", "vertical": False, "baseline": True})
    assert not one.vertical
    assert abs(integrate(one.acceleration, one.dt)[1][-1]) < 1e-12


def test_a_pattern_that_matches_nothing_is_refused():
    with pytest.raises(InputError, match=r"no record file matches '\*.V1'"):
        load(RECORDS, "*.V1")
    with pytest.raises(InputError, match=r"It is a folder: write 'records/\*'"):
        load(RECORDS.parent, "records")
