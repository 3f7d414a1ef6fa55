"""Live sound from a device whose signal is known."""

import math

import numpy as np

from workbench.acquisition.session import Session
from workbench.devices.source import Chunk, Source, StreamInfo, host_time
from workbench.sound.output import Output
from workbench.sound.presets import DEFAULT, load_preset
from workbench.sound.track import LiveTrack

RATE = 250
MONTAGE = "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4"


class SineDevice(Source):
    """A 30 µV sine of `hertz` on every channel, in real time, over `noise` µV of noise."""

    def __init__(self, channels=1, noise=0.1):
        self.hertz, self.channels, self.noise = 10.0, tuple(MONTAGE.split()[:channels]), noise
        self._random = np.random.default_rng(0)

    def open(self):
        self._began, self._sent, self._phase = host_time(), 0, 0.0
        return StreamInfo("Sine", RATE, self.channels, simulated=True)

    def read(self, until=math.inf):
        count = int((host_time() - self._began) * RATE) - self._sent
        steps = np.arange(1, count + 1)
        phases = self._phase + 2 * np.pi * self.hertz * steps / RATE
        times = self._began + (self._sent + steps) / RATE
        self._sent, self._phase = self._sent + count, phases[-1] if count else self._phase
        noise = self._random.normal(0, self.noise, (len(self.channels), count))
        return Chunk(30 * np.sin(phases) + noise, times)

    def close(self):
        pass


def ten_then_twenty(wait_until):
    """Play a second and a half of 10 Hz, then as long of 20 Hz."""
    device, output = SineDevice(), Output()
    session = Session(device)
    session.connect()
    session.wait_for(lambda status: status.info)
    buffer = session.buffer
    output.play(LiveTrack(buffer, RATE, device.channels, [0], load_preset(DEFAULT), output.rate))
    wait_until(lambda: output.latency, "the sound")
    for device.hertz in (10.0, 20.0):
        wait_until(lambda end=buffer.end: buffer.end > end + 1.5 * RATE, "the signal")
    output.close()
    session.close()
    assert output.error is None
