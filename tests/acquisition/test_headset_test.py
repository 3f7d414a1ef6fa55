import json
from pathlib import Path

import numpy as np
import pytest

from tests.acquisition.headsets import Headset
from workbench.acquisition.headset_test.report import open_report, save_report, to_document
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.devices.simulated import CHANNELS

SAMPLE = Path(__file__).parents[1] / "samples" / "headset-test-1.json"
# The EPOC's channels run from front to back on the left, and from back to front on the right.
FRONT_TO_BACK = CHANNELS[6::-1] + CHANNELS[:6:-1]


def faults(report):
    return {
        check.name: check.status
        for check in report.checks
        if check.status in ("warning", "problem")
    }


def finding(report, name):
    return next(check.finding for check in report.checks if check.name == name)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_good_headset_passes_every_check(seed):
    report = Headset(seed=seed).report()
    assert {check.status for check in report.checks} == {"ok"}
    assert report.measurements["measured_rate"] == pytest.approx(128, rel=0.003)


@pytest.mark.parametrize(("hertz", "expected"), [(50, {}), (54, {"rate": "warning"})])
def test_the_mains_serves_as_a_second_clock(hertz, expected):
    report = Headset(distort=lambda data, t: data + 6 * np.sin(2 * np.pi * hertz * t)).report()
    assert (report.measurements["line_frequency"], faults(report)) == (hertz, expected)


@pytest.mark.parametrize("claimed", [125, 256, 64])
def test_a_wrong_rate_is_caught_and_not_taken_for_losses(claimed):
    report = Headset(claimed_rate=claimed).report()
    assert faults(report) == {"rate": "problem"}
    assert report.measurements["measured_rate"] == pytest.approx(128, rel=0.003)
    assert f"claims {claimed}" in finding(report, "rate")


@pytest.mark.parametrize(
    ("gain", "unit"), [(1e-6, "volts"), (1e-3, "millivolts"), (1e3, "nanovolts")]
)
def test_a_wrong_unit_is_caught_and_named(gain, unit):
    report = Headset(distort=lambda data, _: gain * data).report()
    assert faults(report) == {"scale": "problem"}
    assert f"would fit {unit}." in finding(report, "scale")


def test_swapped_front_and_back_channels_are_caught():
    report = Headset(channels=FRONT_TO_BACK).report()
    assert faults(report)["blinks"] == "problem"
    assert "swapped" in next(check.advice for check in report.checks if check.name == "blinks")


def test_a_muse_is_not_judged_by_where_its_blinks_are_largest():
    at_the_ears = [CHANNELS.index(name) for name in ("AF3", "O1", "O2", "AF4")]
    muse = Headset(channels=("TP9", "AF7", "AF8", "TP10"), distort=lambda x, _: x[at_the_ears])
    report = muse.report()
    assert "blinks" not in faults(report) and "reference" in finding(report, "blinks")


@pytest.mark.parametrize("colour", ["white", "brown"])
def test_noise_of_the_size_of_eeg_is_caught(colour):
    noise = np.random.default_rng(0).normal(0, 15, (14, 128 * 70))
    if colour == "brown":
        noise = noise.cumsum(axis=1) / 4
    report = Headset(distort=lambda _, seconds: noise[:, (seconds * 128).astype(int)]).report()
    assert faults(report) == {"noise": "problem", "blinks": "warning", "alpha": "warning"}


def test_losses_are_counted_and_leave_the_rate_right():
    report = Headset(drop_every=20).report()
    assert faults(report)["losses"] == "problem"
    assert report.measurements["samples_lost"] == pytest.approx(60 * 128 / 20, abs=5)
    assert report.measurements["measured_rate"] == pytest.approx(128, rel=0.003)


def test_bursts_are_neither_losses_nor_a_wrong_rate():
    assert faults(Headset(burst_seconds=0.5).report()) == {"bursts": "warning"}


def test_hum_and_a_flat_channel_are_named():
    def distort(data, seconds):
        data[0] = 0
        data[1] += 200 * np.sin(2 * np.pi * 50 * seconds)
        return data

    report = Headset(distort=distort).report()
    assert faults(report) == {"channels": "warning", "hum": "warning"}
    assert "AF3 (flat)" in finding(report, "channels")
    assert "outweighs the EEG on F7" in finding(report, "hum")


def test_alpha_that_does_not_rise_is_a_warning():
    assert faults(Headset(effect=0).report())["alpha"] == "warning"


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_stream_is_a_problem_and_gives_strict_json(value):
    report = Headset(distort=lambda data, _: np.full_like(data, value)).report()
    assert faults(report)["scale"] == "problem"
    json.dumps(to_document(report), allow_nan=False)


@pytest.mark.parametrize("seconds", [0, 2, 30])
def test_a_headset_that_falls_silent_is_reported(seconds):
    assert faults(Headset(silent_from=seconds).report())["connection"] == "problem"


def test_a_phone_is_waited_for_but_not_for_ever():
    assert faults(Headset(starts_at=100).report())["connection"] == "problem"
    assert not faults(Headset(starts_at=100, instructions="Start the app.").report())
    never = Headset(starts_at=1000, instructions="Start the app.").report()
    assert faults(never) == {"connection": "problem"}


def test_the_diagnostics_file_holds_no_names(tmp_path):
    error = WorkbenchError("The stream 'Participant Seven' is gone.")
    report = Headset(channels=("Seven-1", *CHANNELS[1:]), silent_from=40, error=error).report()
    assert report.device_error == str(error)
    save_report(report, OutputFile(tmp_path / "test.json"))
    text = (tmp_path / "test.json").read_text("utf-8")
    assert "Seven" not in text and len(text) < 8000
    assert json.loads(text)["settings"] == {"gain": 24}
    assert open_report(tmp_path / "test.json").checks == report.checks


def test_the_sample_of_format_1_opens_whole():
    assert to_document(open_report(SAMPLE)) == json.loads(SAMPLE.read_bytes())


def test_the_command_prompts_and_saves_without_replacing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = ["test-headset", "--speed", "0", "--seed", "1"]
    assert main(words) == 0
    first = capsys.readouterr()
    assert "Blink firmly" in first.err and "Close your eyes" in first.err
    assert "Nothing is wrong" in first.out and "simulated" in first.out
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["file"] == "headset-test-2.json"
    assert main(["test-headset", "--show", "headset-test.json"]) == 0
    assert first.out.startswith(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "not a headset test"), ("[1]", "not a headset test"), ('{"format": 2}', "newer")],
)
def test_another_file_is_refused(tmp_path, capsys, text, cause):
    (tmp_path / "other.json").write_text(text)
    assert main(["test-headset", "--show", str(tmp_path / "other.json")]) != 0
    assert cause in capsys.readouterr().err
