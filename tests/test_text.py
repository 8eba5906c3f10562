import gzip

import pytest

from osx_critex.errors import InputError
from osx_critex.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes("m/s²\r\none\rtwo\r\r\nthree\n".encode(encoding))
    assert read_text(path) == "m/s²\none\ntwo\nthree\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (gzip.compress(b"1\n2\n", mtime=0), "gzip"),
        (b"1.0\n\x00\x01\x022.0\n", "not a text file"),
        ("1.0\n".encode("utf-16")[:-1], "cut short"),
        (b"1\n" * 51, "larger than the limit"),
    ],
)
def test_what_is_not_text_is_named(content, cause, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"a.csv .*{cause}"):
        read_text(tmp_path / "a.csv", most_bytes=100)


def test_what_is_not_a_file_is_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent")
