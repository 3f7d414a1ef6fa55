"""An hour of 64 channels at 1,000 Hz, fed as fast as it is stored. It needs 1 GB of disk."""

import resource
import tempfile
import time

import numpy as np

from workbench.acquisition.protocol import Label, Phase, Protocol
from workbench.acquisition.session import RunPlan, Session
from workbench.devices.source import Chunk, Source, StreamInfo
from workbench.study.study import Study


class Firehose(Source):
    sent = 0

    def open(self):
        return StreamInfo("Counter", 1000.0, tuple(map(str, range(64))), real_time=False)

    def read(self, until=np.inf):
        numbers = self.sent + np.arange(max(1, round(min(1000, until * 1000 - self.sent))))
        self.sent += len(numbers)
        return Chunk(numbers + np.arange(64.0)[:, None], numbers / 1000)

    def now(self):
        return self.sent / 1000

    def close(self):
        pass


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        study, session, began = Study.create(folder), Session(Firehose()), time.monotonic()
        protocol = Protocol((Label("a"),), (Phase("task", 4),), blocks=1000)
        session.start(RunPlan(study, protocol=protocol, seconds=3600))
        session.connect()
        for minutes in (5, 30, 60):
            session.wait_for(lambda status, m=minutes: status.elapsed >= m * 60)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{minutes} min: peak memory {peak:.0f} MB")
        session.close()
        session.wait()
        (stored,) = study.recordings()
        data = stored.load().data
        assert (stored.samples, stored.gaps) == (3_600_000, [])
        for row in (0, 63):
            assert np.array_equal(data[row], np.arange(stored.samples) + row)
        print(f"nothing lost, {len(stored.trials)} trials, {time.monotonic() - began:.0f} s")
