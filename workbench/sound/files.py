"""Audio files."""

from pathlib import Path

from numpy.typing import ArrayLike

from workbench.core.errors import WorkbenchError
from workbench.core.files import replacing
from workbench.sound.samples import as_audio, gain_for

AUDIO_FORMATS = {".wav": "WAV", ".flac": "FLAC"}
# The room below full scale is for the overshoot of a player that resamples.
FILE_LEVEL = 0.8
_SAMPLES_AT_ONCE = 1 << 18


def save_audio(path: Path | str, audio: ArrayLike, rate: int) -> None:
    """Write `(samples,)` or `(2, samples)` audio as 16-bit WAV or FLAC, by the path's ending.

    The peak is scaled to `FILE_LEVEL`. If writing fails, an existing file is left as it was.
    """
    import soundfile

    path = Path(path)
    kind = AUDIO_FORMATS.get(path.suffix.lower())
    if kind is None:
        raise WorkbenchError(f"Can't save audio as '{path.name}'. End the name in .wav or .flac.")
    frames, rate = as_audio(audio, rate)
    gain = gain_for(frames, FILE_LEVEL)
    with replacing(path) as partial:
        # libsndfile says only "System error" where Python names the cause.
        partial.touch()
        try:
            with soundfile.SoundFile(
                partial, "w", rate, frames.shape[1], "PCM_16", format=kind
            ) as file:
                for start in range(0, len(frames), _SAMPLES_AT_ONCE):
                    file.write(frames[start : start + _SAMPLES_AT_ONCE] * gain)
        except soundfile.LibsndfileError as error:
            raise WorkbenchError(
                f"Could not write {path} ({error.error_string.rstrip('.')}). "
                "Check that the disk has room, or try the other format."
            ) from error
