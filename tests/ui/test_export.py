import numpy as np
import pyedflib
import pytest

from tests.studies import files_in, make_study
from tests.ui.files import write_csv


def test_the_recording_in_view_is_exported_from_the_menu(driver, tmp_path):
    study = make_study(tmp_path / "study")
    driver.open_study(study.path)
    driver.menu("File", "Export the recording")
    driver.choose_files(tmp_path / "take")
    driver.idle()
    with pyedflib.EdfReader(str(tmp_path / "take.edf")) as file:
        assert "".join(file.readAnnotations()[2]) == "abababab"
        samples = study.recordings()[0].load().data[0]
        np.testing.assert_allclose(file.readSignal(0), samples, atol=0.01)


@pytest.mark.parametrize("command", ["Export the recording", "Export every recording"])
def test_a_file_is_replaced_only_after_asking(driver, tmp_path, command):
    driver.open_study(make_study(tmp_path / "study").path)
    name = "out.edf" if "the" in command else "out_sub-01_ses-1_task-test_run-01.edf"
    (tmp_path / name).write_text("mine")
    for answer in ("Cancel", "Replace"):
        assert (tmp_path / name).read_bytes() == b"mine"
        driver.menu("File", command)
        driver.choose_files(tmp_path / "out")
        assert f"{name} exists already" in driver.message(answer)
        driver.idle()
    assert (tmp_path / name).read_bytes().startswith(b"0   ")


def test_the_file_in_view_and_a_studys_files_are_never_replaced(driver, tmp_path):
    study = make_study(tmp_path / "study")
    write_csv(tmp_path / "mine.csv")
    driver.menu("File", "Open files")
    driver.choose_files(tmp_path / "mine.csv")
    driver.idle()
    before = files_in(tmp_path)
    for path, cause in (
        (tmp_path / "mine.csv", "is an input"),
        (study.recordings()[0].samples_path, "part of a study"),
    ):
        driver.menu("File", "Export the recording")
        driver.choose_files(path)
        assert cause in driver.message()
    assert files_in(tmp_path) == before
