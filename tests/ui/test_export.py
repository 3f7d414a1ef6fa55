import numpy as np
import pyedflib

from tests.studies import make_study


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
