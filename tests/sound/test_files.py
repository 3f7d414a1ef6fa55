import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from workbench.core.errors import WorkbenchError
from workbench.sound.files import save_audio


@pytest.mark.parametrize("name", ["tónes.wav", "tones.FLAC"])
@pytest.mark.parametrize("shape", [(300_000,), (2, 500)])
def test_saved_audio_reads_back_scaled_below_full_scale(tmp_path, name, shape):
    audio = 14 * np.random.default_rng(0).normal(size=shape)
    save_audio(tmp_path / name, audio, 8000)
    found, rate = soundfile.read(tmp_path / name)
    assert (rate, soundfile.info(tmp_path / name).format) == (8000, name[6:].upper())
    assert_allclose(found.T, 0.8 * audio / np.abs(audio).max(), atol=1e-4)


def test_silence_is_saved_as_silence(tmp_path):
    save_audio(tmp_path / "a.wav", np.zeros(10), 8000)
    assert soundfile.read(tmp_path / "a.wav")[0].tolist() == [0] * 10


@pytest.mark.parametrize(
    ("name", "audio", "rate", "message"),
    [
        ("a.mp3", [1.0], 8000, "wav or .flac"),
        ("absent/a.wav", [1.0], 8000, "does not exist"),
        ("a.flac", [np.nan], 8000, "missing or infinite"),
        ("a.flac", [], 8000, "empty"),
        ("a.flac", np.ones((9, 2)), 8000, "2, samples"),
        ("a.flac", [1.0], 8000.5, "whole number"),
        ("a.flac", [1.0], 5_000_000, "Could not write"),
    ],
)
def test_a_refused_save_leaves_the_folder_as_it_was(tmp_path, name, audio, rate, message):
    (tmp_path / "a.flac").write_bytes(b"old")
    with pytest.raises(WorkbenchError, match=message):
        save_audio(tmp_path / name, audio, rate)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
