"""The newest samples of a stream, for plots, tones and live prediction."""

import threading

import numpy as np

from workbench.core.recording import Array


class LiveBuffer:
    """A ring of `capacity` samples with one writer and any number of readers.

    Samples are numbered from the start of the stream.
    """

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        self._ring = np.zeros((channels, capacity), np.float32)
        self._lock = threading.Lock()
        self._end = 0

    @property
    def end(self) -> int:
        """The index that the next sample will have."""
        return self._end

    def append(self, data: Array) -> None:
        kept = data[:, -self.capacity :]
        with self._lock:
            self._end += data.shape[1]
            self._ring[:, np.arange(self._end - kept.shape[1], self._end) % self.capacity] = kept

    def since(self, index: int) -> tuple[Array, int]:
        """Return a `(channels, samples)` copy in µV from `index` on, and the index to ask next.

        A reader that fell behind gets what is left, which starts at `next - data.shape[1]`.
        """
        with self._lock:
            start = max(index, self._end - self.capacity, 0)
            return self._ring[:, np.arange(start, self._end) % self.capacity], self._end


class Followers:
    """The readers of a buffer that a virtual clock waits for. A real device waits for nobody.

    What they make of a replay or of a sped-up simulation is then the same on any computer.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._positions: dict[object, int] = {}

    def add(self, follower: object) -> None:
        """Hold the clock until `follower` has first `reached` the end of the buffer."""
        self.reached(follower, -1)

    def reached(self, follower: object, index: int) -> None:
        """Report that `follower` has dealt with the samples before `index`."""
        with self._lock:
            self._positions[follower] = index

    def remove(self, follower: object) -> None:
        with self._lock:
            self._positions.pop(follower, None)

    def are_behind(self, end: int) -> bool:
        with self._lock:
            return any(index < end for index in self._positions.values())
