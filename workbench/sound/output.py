"""Playing audio on the default output. Nothing here touches PortAudio until it is called."""

import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.errors import WorkbenchError, explain
from workbench.core.recording import Array
from workbench.sound.samples import as_audio, gain_for

PLAY_LEVEL = 0.3
"""The peak of what is played, as a share of full scale: about −10 dB."""

_FADE_SECONDS = 0.01
_BUFFER_SECONDS = 0.15
_WRITE_SECONDS = 0.02
_STOP_SECONDS = 2.0


def why_no_audio() -> str | None:
    """Return one line on why nothing can be played, or `None` if there is an output."""
    try:
        import sounddevice
    except OSError:
        return (
            "Sound can't be played because PortAudio is missing. Install it (libportaudio2 on "
            "Debian and Ubuntu), or save the sound as a file."
        )
    except Exception as error:
        # Importing starts PortAudio, whose error class can't be named until the import succeeds.
        return f"The sound system did not start ({error}). Save the sound as a file instead."
    try:
        sounddevice.query_devices(kind="output")
    except (sounddevice.PortAudioError, ValueError):
        return (
            "There is no audio output device. Connect speakers or headphones and start the "
            "program again, or save the sound as a file."
        )
    return None


def resampled(frames: Array, rate: int, new_rate: int) -> Iterator[Array]:
    """Yield `(samples, channels)` audio at `new_rate`, a second at a time, with seamless joins."""
    from scipy.signal import resample_poly

    # A block starts on a sample that both rates share, and takes in the filter's reach around it.
    down = rate // math.gcd(rate, new_rate)
    margin = down * math.ceil(16 * max(1, rate / new_rate) / down)
    for start in range(0, len(frames), rate):
        first = max(0, start - margin)
        block = resample_poly(frames[first : start + rate + margin], new_rate, rate)
        skip = (start - first) * new_rate // rate
        yield block[skip : skip + new_rate]


class _Playback(threading.Thread):
    """Feeds one sound to an open stream, and closes it.

    It writes from a thread instead of a callback, where an exception would be lost.
    """

    def __init__(self, stream: Any, frames: Array, rate: int) -> None:
        super().__init__(name="workbench-player", daemon=True)
        self.stopping = threading.Event()
        self.position = 0.0
        self.error: str | None = None
        self._stream = stream
        self._frames = frames
        self._rate = rate

    def run(self) -> None:
        try:
            self._feed()
        except Exception as error:
            cause = explain(error).removeprefix("Unexpected ")
            self.error = f"The sound stopped ({cause}). Check the audio output and play again."
        finally:
            self._stream.close(ignore_errors=True)

    def _feed(self) -> None:
        rate, latency = round(self._stream.samplerate), self._stream.latency
        duration = len(self._frames) / self._rate
        size, written = round(_WRITE_SECONDS * rate), 0
        for block in self._blocks(rate, duration, latency):
            # Not before the first block is ready, or the stream would begin with an underrun.
            if not written:
                self._stream.start()
            for start in range(0, len(block), size):
                if self.stopping.is_set():
                    return
                piece = np.ascontiguousarray(block[start : start + size], dtype=np.float32)
                self._stream.write(piece)
                written += len(piece)
                self.position = min(max(written / rate - latency, 0.0), duration)

    def _blocks(self, rate: int, duration: float, latency: float) -> Iterator[Array]:
        gain = gain_for(self._frames, PLAY_LEVEL)
        channels = self._stream.channels
        for second, block in enumerate(resampled(self._frames, self._rate, rate)):
            times = second + np.arange(len(block)) / rate
            fade = np.clip(np.minimum(times, duration - times) / _FADE_SECONDS, 0, 1)
            if block.shape[1] > channels:
                block = block.mean(axis=1, keepdims=True)
            yield block * (gain * fade[:, None])
        # Closing drops whatever is still buffered, so silence pushes the end of the sound out.
        yield np.zeros((round((latency + _BUFFER_SECONDS) * rate), channels))


class Player:
    """Plays one sound at a time in the background."""

    def __init__(self) -> None:
        self._playback: _Playback | None = None

    def play(self, audio: ArrayLike, rate: int) -> None:
        """Start `(samples,)` or `(2, samples)` audio in place of whatever plays, and return.

        It is scaled to a peak of `PLAY_LEVEL` and resampled to the device's own rate as it plays.
        """
        frames, rate = as_audio(audio, rate)
        if reason := why_no_audio():
            raise WorkbenchError(reason)
        import sounddevice

        self.stop()
        try:
            device = sounddevice.query_devices(kind="output")
            stream = sounddevice.OutputStream(
                samplerate=device["default_samplerate"],
                channels=min(frames.shape[1], device["max_output_channels"]),
                dtype="float32",
                latency=_BUFFER_SECONDS,
            )
        except sounddevice.PortAudioError as error:
            raise WorkbenchError(
                f"The audio output can't be opened ({error.args[0]}). Check that it is connected "
                "and that no other program holds it."
            ) from error
        self._playback = _Playback(stream, frames, rate)
        self._playback.start()

    def stop(self) -> None:
        """End the sound, if there is one, and release the device."""
        if self._playback:
            self._playback.stopping.set()
            self._playback.join(_STOP_SECONDS)

    def wait(self) -> None:
        """Block until the sound ends. Raises if the output failed; Ctrl+C stops the sound."""
        try:
            # Short joins, since on Windows an endless one can't be interrupted.
            while self._playback and self.playing:
                self._playback.join(0.1)
        finally:
            self.stop()
        if self.error:
            raise WorkbenchError(self.error)

    @property
    def playing(self) -> bool:
        """Whether a sound is under way."""
        playback = self._playback
        return playback is not None and playback.is_alive() and not playback.stopping.is_set()

    @property
    def position(self) -> float:
        """Seconds heard of the latest sound. It keeps its value when the sound ends or stops."""
        return self._playback.position if self._playback else 0.0

    @property
    def error(self) -> str | None:
        """One line on why the latest sound broke off, if it did."""
        return self._playback.error if self._playback else None
