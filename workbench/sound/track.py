"""Sound that is made as it is read, from stored EEG or from a live stream."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.sound import tones
from workbench.sound.analysis import Analysis, Spectrogram, analyse, audio_spectrogram
from workbench.sound.feeds import Buffer, Feed, LiveFeed, StoredFeed
from workbench.sound.peaks import HOP_SECONDS
from workbench.sound.presets import Preset
from workbench.sound.samples import as_numbers
from workbench.sound.voices import CEILING, Voice, voice_for

__all__ = ["Analysis", "LiveTrack", "Spectrogram", "Track", "analyse", "audio_spectrogram"]

GENTLE_START = 0.25
"""Seconds in which the sound rises from silence."""

_HOPS_AT_ONCE = 16


def _eased(share: Array) -> Array:
    gain: Array = np.sin(np.pi / 2 * np.clip(share, 0, 1))[:, None] ** 2
    return gain


class _Reader:
    """Cuts a voice's hops to the sizes asked for, and fades wherever the sound would jump."""

    def __init__(
        self, feed: Feed, channels: Sequence[str], preset: Preset, audio_rate: float, rise: float
    ) -> None:
        self.preset = preset
        self.audio_rate = audio_rate
        self._feed, self._channels = feed, list(channels)
        self._voice = voice_for(feed, channels, preset, audio_rate)
        self._lock = threading.Lock()
        self._left = np.zeros((0, 2), np.float32)
        self._clock = 0
        # The place in the EEG is kept as a count of frames from an origin, so it can't drift.
        self._origin, self._made = 0.0, 0
        self._leaving: tuple[Voice, float] | None = None
        self._fades = rise > 0
        self._rise, self._risen = rise * audio_rate, 0

    def read(self, frames: int) -> NDArray[np.float32]:
        """Return the next `(frames, 2)`, left and right. There are fewer at the end."""
        with self._lock:
            parts, count = [self._left], len(self._left)
            while count < frames:
                block = self._next(
                    min(math.ceil((frames - count) / self._voice.hop), _HOPS_AT_ONCE)
                )
                if not len(block):
                    break
                parts.append(block)
                count += len(block)
            sound = np.concatenate(parts, dtype=np.float32)
            self._left = sound[frames:].copy()
            self._moved()
        # The voices stay below the ceiling by themselves. This is the last line of defence.
        return sound[:frames].clip(-CEILING, CEILING)

    def set_preset(self, preset: Preset) -> None:
        """Go on from the same place with other settings. If they don't fit, nothing changes."""
        voice = voice_for(self._feed, self._channels, preset, self.audio_rate)
        with self._lock:
            self._switch(voice, self._place())
            self.preset = preset

    def _moved(self) -> None:
        """Called with the lock held, after each read."""

    def _place(self) -> float:
        return self._origin + self._made * self._voice.speed / self.audio_rate

    def _remaining(self) -> float:
        return (self._voice.end - self._place()) / self._voice.speed * self.audio_rate

    def _switch(self, voice: Voice, place: float) -> None:
        # Of several changes between two reads, the voice to fade out is the one that was heard.
        if self._made and self._remaining() >= 0.5:
            self._leaving = (self._voice, self._place())
        elif self._made:
            self._rise, self._risen = max(self._rise, voice.hop), 0
        self._voice, self._origin, self._made = voice, place, 0

    def _render(self, voice: Voice, place: float, hops: int) -> Array:
        sound = voice.render(place, hops, self._clock)
        remaining = (voice.end - place) / voice.speed * self.audio_rate
        if self._fades and remaining < len(sound) + voice.hop:
            sound = sound * _eased((remaining - 1 - np.arange(len(sound))) / voice.hop)
        return sound

    def _next(self, hops: int) -> Array:
        hop = self._voice.hop
        count = round(min(max(self._remaining(), 0), hops * hop))
        if not count and not self._leaving:
            return self._left[:0]
        sound = self._render(self._voice, self._place(), hops)
        if self._leaving:
            share = _eased(np.arange(hop) / hop)
            sound[:hop] = sound[:hop] * share + self._render(*self._leaving, 1) * (1 - share)
            self._leaving, count = None, max(count, hop)
        if self._risen < self._rise:
            sound = sound * _eased((self._risen + np.arange(len(sound))) / self._rise)
        self._risen += count
        self._made += count
        self._clock += count
        return sound[:count]


class Track(_Reader):
    """The sound of `(channels, samples)` in µV, in constant memory. Any thread may call it.

    `rows` picks channels without copying the data; `channels` then names those rows. `rise` is
    the gentle start in seconds, and 0 leaves both ends of the sound as they are.
    """

    def __init__(
        self,
        data: ArrayLike,
        sample_rate: float,
        channels: Sequence[str],
        preset: Preset,
        audio_rate: float,
        *,
        rows: Sequence[int] | None = None,
        rise: float = GENTLE_START,
    ) -> None:
        feed = StoredFeed(data, sample_rate, rows)
        super().__init__(feed, channels, preset, audio_rate, rise)
        self.duration = feed.samples / feed.rate
        """Seconds of EEG."""
        self.loop = False
        self._position = 0.0

    @property
    def position(self) -> float:
        """The second of EEG that the next frame belongs to."""
        return self._position

    @property
    def speed(self) -> float:
        """Seconds of EEG in a second of sound."""
        return self._voice.speed

    @property
    def length(self) -> float:
        """Seconds of sound from start to end."""
        voice = self._voice
        return voice.end / voice.speed

    def seek(self, seconds: float) -> None:
        """Go on from this second of EEG, or from the nearer end if it lies outside."""
        place = float(min(seconds, self.duration)) if seconds > 0 else 0.0
        voice = voice_for(self._feed, self._channels, preset := self.preset, self.audio_rate)
        with self._lock:
            if preset is not self.preset:
                voice = voice_for(self._feed, self._channels, self.preset, self.audio_rate)
            self._switch(voice, place)
            self._position = place

    def _moved(self) -> None:
        if self._remaining() < 0.5 and not len(self._left):
            self._position = self.duration
        else:
            unread = len(self._left) * self.speed / self.audio_rate if self._made else 0
            self._position = min(max(self._place() - unread, 0.0), self.duration)

    def _next(self, hops: int) -> Array:
        if self.loop and self._remaining() < 0.5 and not self._leaving:
            self._voice.forget()
            self._origin, self._made = 0.0, 0
            if self._fades and self._risen >= self._rise:
                self._rise, self._risen = self._voice.hop, 0
        return super()._next(hops)


class LiveTrack(_Reader):
    """The sound of a stream's newest samples. It never waits, and is silent while none come.

    `channels` names either all the buffer's channels, or just the `rows` that sound.
    """

    def __init__(
        self,
        buffer: Buffer,
        sample_rate: float,
        channels: Sequence[str],
        rows: Sequence[int],
        preset: Preset,
        audio_rate: float,
    ) -> None:
        self._live = LiveFeed(buffer, sample_rate, rows)
        if len(channels) == len(buffer.since(buffer.end)[0]):
            channels = [channels[row] for row in rows]
        super().__init__(self._live, channels, preset, audio_rate, GENTLE_START)

    def _next(self, hops: int) -> Array:
        self._live.advance(hops * self._voice.hop / self.audio_rate)
        return super()._next(hops)


def unplayed_track(
    data: ArrayLike,
    sample_rate: float,
    channels: Sequence[str],
    preset: Preset,
    rows: Sequence[int] | None = None,
) -> Track:
    """Make a track to keep: at the preset's rate, with no gentle start, and centred if mono."""
    if len(channels) == 1:
        preset = replace(preset, width=0.0)
    rise = HOP_SECONDS if preset.smooth else 0.0
    return Track(data, sample_rate, channels, preset, preset.audio_rate, rows=rows, rise=rise)


def sonify(signal: ArrayLike, sample_rate: float, preset: Preset) -> tuple[Array, int]:
    """Return one channel's mono audio and its rate in Hz. The paper's style is left unscaled."""
    if not preset.smooth:
        return tones.sonify(signal, sample_rate, preset)
    samples = as_numbers(signal, "signal")
    if samples.ndim != 1:
        raise WorkbenchError(f"Give one channel to sonify, not an array of shape {samples.shape}.")
    track = unplayed_track(samples[None], sample_rate, [""], preset)
    audio, done = np.empty(math.ceil(track.length * preset.audio_rate) + 1), 0
    while len(block := track.read(preset.audio_rate)):
        audio[done : done + len(block)] = block[:, 0]
        done += len(block)
    return audio[:done], preset.audio_rate
