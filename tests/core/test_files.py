import pytest

from workbench.core.errors import WorkbenchError
from workbench.core.files import replacing, spreadsheet_text, write_text


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    write_text(path, "µV\n")
    with pytest.raises(OSError, match="full"), replacing(path) as partial:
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
