"""A Cyton on a pseudo-terminal, which the real driver takes for a board."""

import math
import os
import re
import select
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from tests.devices.terminal import open_raw_terminal, skip_without_terminal

MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)
FACTORS = (1, -2, 3, -4, 5, -6, 7, -8, 9, -10, 11, -12, 13, -14, 15, -16)
_CHANNEL_KEYS = "12345678QWERTYUI"
_COMMAND = re.compile(r"z...Z|[^z]", re.S)


def counter_signal(numbers, channels=8):
    """The µV that the samples with these numbers hold."""
    return np.outer(FACTORS[:channels], numbers) * MICROVOLTS


class FakeCyton:
    """Sends 250 packets a second, times `speed`, but for the packet numbers in `dropped`.

    Sample n holds n × `FACTORS` counts, and n starts at 0 with each start of the stream. With a
    `daisy`, a sample takes two packets. A board that is not `on` leaves its dongle to answer, and
    a `mute` one answers nothing. `impedances` are ohms by channel, from 0. `number` is that of the
    next packet, and `commands` lists all that were heard. Set `signal` to `(channels, samples)` µV
    to send those in a loop in place of the counter. As in the firmware, an impedance command
    restarts the packet counter.
    """

    def __init__(self, dropped=(), *, daisy=False, on=True, mute=False, speed=1, impedances=None):
        skip_without_terminal()
        self.daisy, self.on, self.mute = daisy, on, mute
        self.impedances, self.signal = dict(impedances or {}), None
        self.number, self.commands, self.driven = 0, [], set()
        self._dropped, self._rate = set(dropped), 250 * speed
        self._folder = tempfile.TemporaryDirectory(prefix="cyton")
        self.port = str(Path(self._folder.name) / "ttyUSB0")
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._master = self._slave = self.started = None
        self._counter_start = 0
        self._stalled_until, self._received, self._unsent = 0.0, "", b""
        self._thread = threading.Thread(target=self._serve, name="workbench-fake-cyton")
        self.replug()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.unplug()
        self._folder.cleanup()

    @property
    def streaming(self):
        return self.started is not None

    def drop(self, packets):
        """Lose the next packets, and return the number of the first."""
        with self._lock:
            self._dropped.update(range(self.number, self.number + packets))
            return self.number

    def stall(self, seconds=math.inf):
        """Hold packets back for so long, or until `catch_up`, and then send them all."""
        self._stalled_until = time.monotonic() + seconds

    def catch_up(self):
        self._stalled_until = 0.0

    def unplug(self):
        """Take the port away."""
        with self._lock:
            if self._master is not None:
                Path(self.port).unlink()
                os.close(self._master)
                os.close(self._slave)
            self._master = self._slave = self.started = None
            self._received, self._unsent = "", b""

    def replug(self):
        """Bring the port back under the same path, with the board idle."""
        self.unplug()
        with self._lock:
            self._master, self._slave = open_raw_terminal()
            os.set_blocking(self._master, False)
            Path(self.port).symlink_to(os.ttyname(self._slave))

    def _serve(self):
        while not self._stop.wait(0.002):
            with self._lock:
                if self._master is not None:
                    self._read_commands()
                    self._send()

    def _read_commands(self):
        if select.select([self._master], [], [], 0)[0]:
            self._received += os.read(self._master, 64).decode("latin-1")
        while match := _COMMAND.match(self._received):
            self._received = self._received[match.end() :]
            self.commands.append(match[0])
            if not self.mute:
                self._handle_command(match[0])

    def _handle_command(self, command):
        if not self.on:
            if command in "vd":
                self._unsent += b"Failure: Communications timeout - Device failed to poll Host$$$"
        elif command == "v":
            self.started, self._unsent = None, b"OpenBCI V3 8-16 channel\n"
            for part in ("Board", "Daisy") if self.daisy else ("Board",):
                self._unsent += f"On {part} ADS1299 Device ID: 0x3E\n".encode()
            self._unsent += b"Firmware: v3.1.2\n$$$"
        elif command == "d":
            self._unsent += b"updating channel settings to default$$$"
        elif command == "c":
            self.daisy, self._unsent = False, self._unsent + b"daisy removed$$$"
        elif command == "b":
            self.started, self.number, self._counter_start = time.monotonic(), 0, 0
        elif command == "s":
            self.started, self._unsent = None, b""
        elif command[0] == "z":
            channel = _CHANNEL_KEYS.index(command[1])
            (self.driven.add if command[3] == "1" else self.driven.discard)(channel)
            # A Daisy's packets keep their parity, so that a sample's halves stay together.
            self._counter_start = self.number - self.number % 2 if self.daisy else self.number

    def _send(self):
        now = time.monotonic()
        if self.streaming and now >= self._stalled_until:
            while self.number < (now - self.started) * self._rate:
                if self.on and self.number not in self._dropped:
                    self._unsent += self._packet(self.number)
                self.number += 1
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]

    def _packet(self, number):
        first = 8 if self.daisy and number % 2 == 0 else 0
        counts = (self._count(channel, number) for channel in range(first, first + 8))
        values = b"".join((count % 2**24).to_bytes(3, "big") for count in counts)
        return bytes([0xA0, (number - self._counter_start) % 256]) + values + bytes(6) + b"\xc0"

    def _count(self, channel, number):
        sample, signal = number // 2 if self.daisy else number, self.signal
        count = sample * FACTORS[channel]
        if signal is not None:
            count = round(signal[channel, sample % signal.shape[1]] / MICROVOLTS)
        if channel in self.driven:
            peak = 6e-3 * (self.impedances.get(channel, 5000) + 2200) / MICROVOLTS
            count += round(peak * math.sin(2 * math.pi * 31.2 * number / 250))
        return max(-(2**23), min(count, 2**23 - 1))
