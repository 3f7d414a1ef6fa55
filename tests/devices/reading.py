"""Waiting on a live source."""

import time

import numpy as np

from workbench.acquisition.timeline import StreamTimeline


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


class Reader:
    """Opens a source, and keeps what it delivers."""

    def __init__(self, source):
        self.source, self.info = source, source.open()
        self.timeline, self.chunks = StreamTimeline(self.info), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.source.close()

    @property
    def data(self):
        return np.hstack([chunk.data for chunk in self.chunks])

    def until(self, samples):
        """Read until so many samples have come in all, and no loss is pending."""

        def enough():
            self.chunks.append(self.source.read())
            self.timeline.add(self.chunks[-1])
            return self.timeline.received >= samples and not self.timeline.loss_pending

        wait_until(enough)
