from dataclasses import replace

from tests.acquisition.test_session import Counting
from tests.ui.recording_steps import connect, record_page
from workbench.acquisition.headset_test.report import open_report
from workbench.devices.simulated import EegSimulator


def test_a_wrong_unit_is_explained_and_the_diagnostics_are_saved(driver, monkeypatch, tmp_path):
    generate = EegSimulator.generate
    monkeypatch.setattr(EegSimulator, "generate", lambda *arguments: 1e-6 * generate(*arguments))
    assert not driver.action("Record", "Test my headset").isEnabled()
    connect(driver, Speed=50, Seed=1)
    driver.menu("Record", "Test my headset")
    driver.dialog()
    driver.click("Start")
    driver.sees("Something is wrong: scale.")
    driver.sees("would fit volts")
    driver.click("Save diagnostics")
    driver.choose_files(tmp_path / "mine.json")
    driver.sees("Saved mine.json")
    report = open_report(tmp_path / "mine.json")
    assert (report.device, report.status) == ("simulated", "problem")
    driver.click("Close")


def test_a_sender_is_waited_for(driver):
    phone = Counting(last=0)
    stream = replace(phone.open(), instructions="Start the phone's app.")
    phone.open = lambda: stream
    driver.workspace.connect_requested.emit(phone)
    driver.wait(lambda: record_page(driver).connection.status.awaits_sender)
    driver.menu("Record", "Test my headset")
    driver.dialog()
    driver.click("Start")
    driver.sees("Start the phone's app.")
    phone.last = 10**9
    driver.sees("Sit still with your eyes open")
    driver.click("Cancel")
    driver.idle()


def test_cancelling_releases_the_device(driver):
    connect(driver)
    session = record_page(driver).connection.session
    driver.menu("Record", "Test my headset")
    driver.dialog()
    driver.click("Start")
    driver.sees("Sit still with your eyes open")
    driver.click("Cancel")
    driver.idle()
    assert session.call(lambda source: "free").result() == "free"
    assert driver.action("Record", "Start recording").isEnabled()
