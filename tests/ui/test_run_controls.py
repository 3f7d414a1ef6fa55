import shutil
import sys

import numpy as np
import pytest
from PySide6.QtWidgets import QLineEdit

from tests.studies import store
from tests.ui.recording_steps import (
    connect,
    open_protocol,
    record_page,
    saved_recording,
    write_protocol,
)
from workbench.study.lock_files import RecordingLock, unfinished_recordings
from workbench.study.study import Study


@pytest.mark.skipif(sys.platform == "win32", reason="open files cannot be deleted there")
def test_a_run_is_paused_annotated_and_moved_when_its_folder_vanishes(driver, clock, tmp_path):
    connect(driver)
    connection = record_page(driver).connection
    open_protocol(driver, write_protocol(blocks=1, seconds=1.0))
    driver.click("Start recording")
    driver.play(clock, lambda: connection.status.spans)
    driver.click("Pause")
    driver.sees("Click Resume")
    driver.click("Add a note")
    driver.dialog().findChild(QLineEdit).setText("door")
    driver.click("OK")
    driver.idle()
    shutil.rmtree(driver.workspace.study.path)
    driver.play(clock, lambda: "is gone" in driver.text())
    (other := tmp_path / "other").mkdir()
    driver.click("Go on in another folder")
    driver.choose_files(other)
    driver.sees("Click Resume")
    driver.click("Resume")
    driver.play(clock, lambda: connection.status.runs)
    stored = saved_recording(driver)
    assert stored.path.is_relative_to(other)
    assert stored.trial_counts() == {"left": 1, "right": 1}
    assert "door" in [event.label for event in stored.events]


def test_an_interrupted_recording_is_recovered_when_its_study_opens(driver, tmp_path):
    study = Study.create(tmp_path / "crashed")
    RecordingLock(store(study, np.zeros((3, 256)), []).path).marker.touch()
    driver.open_study(study.path)
    assert "Recovered a recording" in driver.message()
    assert unfinished_recordings(study.path) == []
