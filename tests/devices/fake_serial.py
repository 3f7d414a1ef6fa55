"""Serial devices on a pseudo-terminal, which the real drivers take for hardware."""

import os
import re
import select
import struct
import threading
import time
import uuid
from contextlib import suppress

from tests.devices.terminal import open_raw_terminal


class FakeSerialDevice:
    """Sends `packet(number)` at `packet_rate` once started, but for the numbers in `dropped`."""

    packet_rate = 100.0

    def __init__(self, dropped=()):
        self._dropped = set(dropped)
        self._master, self._slave = open_raw_terminal()
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._number, self._started, self._received, self._unsent = 0, None, b"", b""
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="workbench-fake-serial")

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _start(self):
        self._number, self._started = 0, time.monotonic()

    def _serve(self):
        while not self._stop.is_set():
            if select.select([self._master], [], [], 0.002)[0]:
                self._received += os.read(self._master, 4096)
                self._read_commands()
            while self._started and self._is_due():
                if self._number not in self._dropped:
                    self._unsent += self.packet(self._number)
                self._number += 1
            with suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]

    def _is_due(self):
        return self._number < (time.monotonic() - self._started) * self.packet_rate


class FakeKnight(FakeSerialDevice):
    """Streams from the start. A channel is 0 until switched on, and then holds the packet number.

    `drop` loses packets.
    """

    packet_rate = 125.0

    def __init__(self, imu=False):
        super().__init__()
        self._imu, self.on, self.driven = imu, set(), set()
        self._start()

    def drop(self, packets):
        first = self._number + 5
        self._dropped.update(range(first, first + packets))

    def _read_commands(self):
        self.on = {int(number) for number in re.findall(rb"chon_(\d)_12", self._received)}
        self.driven = {int(number) for number in re.findall(rb"rldadd_(\d)", self._received)}

    def packet(self, number):
        counts = [number if channel in self.on else 0 for channel in range(1, 9)]
        body = struct.pack(">B8h", number % 256, *counts) + bytes(38 if self._imu else 2)
        return b"\xa0" + body + b"\xc0"


def _event(group, number, payload):
    return bytes([0x80, len(payload), group, number]) + payload


def _sized(data):
    return bytes([len(data)]) + data


class FakeDongle(FakeSerialDevice):
    """A BLED112 dongle, which speaks BGAPI, with one headset in range.

    A subclass has a `name`, a `service` and its `attributes`, whose handles count from 1.
    """

    _DISCOVER, _CONNECT = (6, 2), (6, 3)
    _FIND_SERVICES, _FIND_ATTRIBUTES, _WRITE, _WRITE_UNCONFIRMED = (4, 1), (4, 3), (4, 5), (4, 6)
    _COMPLETED = _event(4, 1, bytes(5))
    NOTIFY_SWITCH = struct.pack("<H", 0x2902)

    def _read_commands(self):
        while len(self._received) >= 4 and len(self._received) >= (end := 4 + self._received[1]):
            message, self._received = self._received[:end], self._received[end:]
            self._unsent += self._answer(tuple(message[2:4]), message[4:])

    def _answer(self, command, payload):
        if command == self._DISCOVER:
            advertisement = _sized(b"\x09" + self.name)
            return _event(6, 0, bytes(2) + b"abcdef" + bytes(2) + _sized(advertisement))
        if command == self._CONNECT:
            return _event(3, 0, bytes([0, 1]) + bytes(14))
        if command == self._FIND_SERVICES:
            found = struct.pack("<BHHBH", 0, 1, len(self.attributes), 2, self.service)
            return _event(4, 2, found) + self._COMPLETED
        if command == self._FIND_ATTRIBUTES:
            return b"".join(
                _event(4, 4, struct.pack("<BH", 0, handle) + _sized(attribute))
                for handle, attribute in enumerate(self.attributes, 1)
            )
        if command in (self._WRITE, self._WRITE_UNCONFIRMED):
            self._handle_command(payload[4:])
        return self._COMPLETED if command == self._WRITE else b""

    @staticmethod
    def _notification(handle, value):
        return _event(4, 5, struct.pack("<BHB", 0, handle, 1) + _sized(value))


class FakeGanglion(FakeDongle):
    """Sample n holds 64 × n counts in each channel, in the encoding of its `firmware`."""

    MICROVOLTS = 64 * 1.2e6 / (8388607 * 1.5 * 51)
    service = 0xFE84
    attributes = (
        uuid.UUID("2d30c082-f39f-4ce6-923f-3484ea480596").bytes[::-1],
        FakeDongle.NOTIFY_SWITCH,
        uuid.UUID("2d30c083-f39f-4ce6-923f-3484ea480596").bytes[::-1],
    )

    def __init__(self, firmware, dropped=()):
        super().__init__(dropped)
        self._firmware, self._requested = firmware, False
        self.name = b"Ganglion-v 3.0-abcd" if firmware == 3 else b"Ganglion-abcd"

    def _handle_command(self, value):
        if value in (b"b", b"s"):
            self._requested, self._started = value == b"b", None
        elif self._requested:  # notifications were switched on
            self._start()

    def packet(self, number):
        if self._firmware == 3:
            # The top 19 of 24 bits of two samples.
            values = [2 * (2 * number)] * 4 + [2 * (2 * number + 1)] * 4
            return self._compressed(100 + number % 100, values)
        cycle, place = divmod(number, 101)
        if place == 0:
            whole = (64 * 201 * cycle).to_bytes(3, "big")
            return self._notification(1, b"\0" + whole * 4 + bytes(7))
        # Each sample's difference from the one before. Negative values are offset by one.
        return self._compressed(100 + place, [(-64 + 1) % 2**19] * 8)

    def _compressed(self, counter, values):
        bits = int("".join(f"{value:019b}" for value in values), 2)
        return self._notification(1, bytes([counter]) + bits.to_bytes(19, "big"))


class FakeMuse(FakeDongle):
    """Sample n holds n counts in each channel. The packet counter wraps after 10 packets."""

    MICROVOLTS = 125 / 256
    packet_rate = 256 / 12
    name, service = b"Muse-ABCD", 0xFE8D

    def __init__(self, has_ppg, dropped=()):
        super().__init__(dropped)
        # The four electrodes come first, then control, motion, and the newer models' extras.
        numbers = [3, 4, 5, 6, 1, 9, 10] + ([7, 15, 16, 17] if has_ppg else [])
        self.attributes = [
            uuid.UUID(f"273e{number:04x}-4c4d-454d-96be-f03bac821358").bytes[::-1]
            for number in numbers
        ] + [self.NOTIFY_SWITCH] * 14

    def _handle_command(self, value):
        if value == b"\x02d\n":
            self._start()
        elif value == b"\x02h\n":
            self._started = None

    def packet(self, number):
        samples = "".join(f"{0x800 + (12 * number + offset) % 0x800:03x}" for offset in range(12))
        value = struct.pack(">H", (number - 10) % 2**16) + bytes.fromhex(samples)
        return b"".join(self._notification(handle, value) for handle in range(1, 5))
