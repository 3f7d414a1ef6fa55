"""MIDI files and OSC messages, as other programs read them."""

import threading
from contextlib import closing

import numpy as np
import pytest

from tests.learning.live_scenes import sine_model
from tests.sound.readers import OscListener, read_midi
from tests.studies import RATE, make_study, write_csv
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.learning.inference.model_file import save_model
from workbench.sound.feeds import StoredFeed
from workbench.sound.osc_output import OscOutput, OscSignal, parse_target
from workbench.sound.presets import DEFAULT, load_preset

TIMES = np.arange(4 * RATE) / RATE


def wave(hertz, size):
    return size * np.sin(2 * np.pi * hertz * TIMES)


def test_a_midi_file_holds_each_rhythm_as_one_note(tmp_path):
    data = np.concatenate([wave(10, 16), 0 * TIMES, wave(20, 4)])[None]
    file, out = write_csv(tmp_path / "eeg.csv", data, channels=["Cz"]), tmp_path / "tones.mid"
    assert main(["sonify", str(file), "--preset", DEFAULT, "-o", str(out)]) == 0
    notes, seconds = read_midi(out)
    first, second = (note for note in notes if note[2] - note[1] > 1)
    # 470 Hz is nearest to B flat 4, and 770 Hz to G 5.
    assert first[:3] == pytest.approx((70, 0, 4), abs=0.3)
    assert second[:3] == pytest.approx((79, 8, 12), abs=0.3)
    assert (first[3] > second[3], seconds) == (True, pytest.approx(12))


def test_each_trial_of_a_study_is_saved_in_the_papers_chords(tmp_path):
    study = make_study(tmp_path / "study", "ab")
    assert main(["sonify", str(study.path), "--format", "mid", "-o", str(tmp_path / "out")]) == 0
    assert [read_midi(path)[1] for path in (tmp_path / "out").iterdir()] == pytest.approx([6, 6])


def test_band_powers_and_tones_arrive_and_the_tones_end_on_closing():
    feed = StoredFeed([wave(10, 10), wave(20, 4), np.nan * TIMES], RATE)
    with OscListener() as listener:
        with closing(OscOutput(listener.port, pytest.fail)) as output:
            output.signal = OscSignal(feed, ["O1", "EEG 2", "Cz"], load_preset(DEFAULT))
            assert listener.next_at("/workbench/band/alpha") == pytest.approx([25], abs=0.1)
            assert listener.next_at("/workbench/channel/EEG_2") == pytest.approx(
                [0, 0, 0, 8, 0], abs=0.1
            )
            assert listener.next_at("/workbench/tones")[::2] == [470, 770]
        while listener.message() != ("/workbench/tones", []):
            pass


def test_a_target_is_this_computer_unless_another_is_named():
    assert parse_target("57120") == parse_target(":57120") == ("127.0.0.1", 57120)
    assert parse_target("studio") == ("studio", 9000)
    for text in ("0", "70000", "a b", "x:y"):
        with pytest.raises(WorkbenchError, match="not an OSC address"):
            parse_target(text)


def test_record_sends_the_signal_and_the_predictions(tmp_path):
    study, model = sine_model(tmp_path / "study")
    save_model(model, OutputFile(path := tmp_path / "sines.eegmodel"))
    command = ["record", tmp_path / "live", "--device", "replay", "--model", path, "--speed", 8]
    command += ["--file", study.recordings()[0].path, "--osc"]
    with OscListener() as listener:
        run = threading.Thread(target=main, args=([*map(str, command), listener.port],))
        run.start()
        answer, *scores = listener.next_at("/workbench/prediction")
        assert listener.next_at("/workbench/band/theta")[0] > 1
        run.join()
    assert (answer, sum(scores)) == ("ab"[np.argmax(scores)], pytest.approx(1))
