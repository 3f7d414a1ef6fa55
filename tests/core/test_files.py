import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.sound.null_sink import wait_until
from workbench.core import files
from workbench.core.errors import WorkbenchError, explain
from workbench.core.files import FileLockedError, atomic_write, remove, write_text
from workbench.core.outputs import spreadsheet_text


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    write_text(path, "µV\n")
    with pytest.raises(OSError, match="full"), atomic_write(path) as partial:
        assert partial.suffix == ".csv"
        partial.write_text("half")
        raise OSError("full")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == "µV\n".encode()


def test_a_missing_folder_or_a_folder_in_the_way_is_explained(tmp_path):
    with pytest.raises(WorkbenchError, match="does not exist"):
        write_text(tmp_path / "absent" / "a.txt", "")
    with pytest.raises(WorkbenchError, match="is a folder"):
        write_text(tmp_path, "")


@pytest.mark.parametrize("text", ["=1+1", " +1", "-up", "@x", "\tx"])
def test_only_what_a_spreadsheet_would_run_is_guarded(text):
    assert spreadsheet_text(text) == "'" + text
    assert spreadsheet_text("a" + text) == "a" + text


@pytest.mark.parametrize("held", ["table.csv", ".partial-*"])
def test_a_brief_lock_is_waited_out(tmp_path, locks, monkeypatch, held):
    monkeypatch.setattr(files, "LOCK_WAIT_SECONDS", 60)
    (path := tmp_path / "table.csv").write_text("old")
    locks.held = {held}
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write_text, path, "new")
        wait_until(lambda: locks.refusals >= 2, "a second attempt")
        locks.release()
        writing.result()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("action", [remove, lambda path: write_text(path, "new")])
def test_a_lasting_lock_names_the_file_and_changes_nothing(tmp_path, locks, action):
    (path := tmp_path / "table.csv").write_text("old")
    locks.held = {"table.csv"}
    with pytest.raises(FileLockedError) as caught:
        action(path)
    # It may come from the training process.
    message = explain(pickle.loads(pickle.dumps(caught.value)))
    assert message.startswith("table.csv is locked by another program") and str(tmp_path) in message
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_locked_temporary_file_is_deleted_later(tmp_path, locks):
    locks.held = {".partial-*"}
    with pytest.raises(FileLockedError, match=r"a\.csv is locked"):
        write_text(tmp_path / "a.csv", "")
    locks.release()
    write_text(tmp_path / "b.csv", "")
    assert list(tmp_path.iterdir()) == [tmp_path / "b.csv"]
