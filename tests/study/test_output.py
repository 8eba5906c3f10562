import itertools
import json
from pathlib import Path

import pytest

from osx_critex.errors import InputError
from osx_critex.study.output import WORK_FOLDER, OutputFolder

OLD = {"result.json": b"old", "psd.csv": b"old psd", "motions/1.txt": b"old motion"}
NEW = {"result.json": b"new", "psd.csv": b"new psd", "figures/psd.png": b"new figure"}


def write(path, files):
    with OutputFolder(path) as folder:
        folder.write(files)


def contents(path):
    files = {file.relative_to(path).as_posix(): file for file in path.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in files.items() if WORK_FOLDER not in name}


def test_a_new_result_replaces_all_of_the_old_and_nothing_else(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"notes.txt": b"mine"}
    assert not (tmp_path / "motions").exists()


def test_a_file_that_is_not_as_we_left_it_is_kept(tmp_path, caplog):
    write(tmp_path, OLD)
    (tmp_path / "psd.csv").write_bytes(b"edited")
    (tmp_path / "motions/1.txt").write_bytes(b"edited too")
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"psd.kept-1.csv": b"edited", "motions/1.txt": b"edited too"}
    assert "psd.kept-1.csv" in caplog.text


class Killed(BaseException):
    pass


@pytest.mark.parametrize("error", [Killed(), PermissionError(13, "Permission denied")])
def test_a_write_that_stops_at_any_step_leaves_the_old_result(error, tmp_path, monkeypatch):
    replace = Path.replace
    for last_step in itertools.count():
        path, steps = tmp_path / str(last_step), itertools.count()
        write(path, OLD)

        def failing(source, target, steps=steps, last_step=last_step):
            step = next(steps)
            # A killed process takes no further step, not even to tidy up.
            if step == last_step or (step > last_step and isinstance(error, Killed)):
                raise error
            return replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", failing)
            try:
                write(path, NEW)
                break
            except Killed:
                assert "result.json" not in contents(path) or contents(path) in (OLD, NEW)
            except InputError:
                assert contents(path) == OLD
        with OutputFolder(path):
            assert contents(path) == OLD
    assert last_step == 8 and contents(path) == NEW


def test_a_second_run_is_refused_until_the_first_ends(tmp_path):
    with OutputFolder(tmp_path), pytest.raises(InputError, match="another run"):
        write(tmp_path, NEW)
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_nothing_outside_the_folder_is_touched(tmp_path):
    out = tmp_path / "out"
    write(tmp_path / "other", OLD)
    write(out, OLD)
    listing = out / WORK_FOLDER / "written.json"
    hashes = json.loads(listing.read_text())
    listing.write_text(json.dumps(hashes | {"../other/psd.csv": hashes["psd.csv"]}))
    write(out, NEW)
    with pytest.raises(InputError, match="outside"):
        write(out, {"../other/psd.csv": b""})
    assert (contents(tmp_path / "other"), contents(out)) == (OLD, NEW)


def test_things_in_the_way_are_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be the output folder"):
        write(tmp_path / "file", NEW)
    write(tmp_path / "out", OLD)
    (tmp_path / "out/figures/psd.png").mkdir(parents=True)
    with pytest.raises(InputError, match=r"out.figures.psd\.png cannot be written"):
        write(tmp_path / "out", NEW)
    assert contents(tmp_path / "out") == OLD
