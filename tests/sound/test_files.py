from dataclasses import replace

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from tests.sound.measures import RATE, sine
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.sound.files import save_sound
from workbench.sound.presets import load_preset
from workbench.sound.track import export_track

REAL = replace(load_preset("real-time"), audio_rate=8000)


@pytest.mark.parametrize("name", ["tónes.wav", "tones.FLAC"])
@pytest.mark.parametrize("channels", [["Cz"], ["T7", "T8"]])
def test_a_saved_sound_reads_back_with_one_gain_below_full_scale(tmp_path, name, channels):
    eeg = np.array([sine(10), sine(20)])[: len(channels)], RATE, channels, REAL
    assert save_sound(OutputFile(tmp_path / name), *eeg) == pytest.approx(3)
    found, rate = soundfile.read(tmp_path / name, always_2d=True)
    assert (rate, soundfile.info(tmp_path / name).format) == (8000, name[6:].upper())
    made = export_track(*eeg).read(10**6)[:, : len(channels)]
    assert_allclose(found, made * 0.8 / 0.3, atol=1e-4)
    assert 0.1 < np.abs(found).max() <= 0.8


def test_silence_is_saved_as_silence(tmp_path):
    save_sound(OutputFile(tmp_path / "a.wav"), np.zeros((1, RATE)), RATE, ["Cz"], REAL)
    assert soundfile.read(tmp_path / "a.wav")[0].tolist() == [0] * 8000


@pytest.mark.parametrize(
    ("name", "overwrite", "message"),
    [
        ("a.mp3", True, "wav or .flac"),
        ("absent/a.wav", True, "does not exist"),
        ("a.flac", False, "exists already"),
        ("a.flac", True, "Could not write"),
    ],
)
def test_a_refused_save_leaves_the_folder_as_it_was(
    tmp_path, monkeypatch, name, overwrite, message
):
    def disk_full(*_):
        raise soundfile.LibsndfileError(2)

    monkeypatch.setattr(soundfile.SoundFile, "write", disk_full)
    (tmp_path / "a.flac").write_bytes(b"old")
    with pytest.raises(WorkbenchError, match=message):
        save_sound(OutputFile(tmp_path / name, overwrite), sine(10)[None], RATE, ["Cz"], REAL)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
