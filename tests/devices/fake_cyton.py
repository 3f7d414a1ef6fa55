"""A Cyton on a pseudo-terminal, which the real driver takes for a board."""

import os
import select
import threading
import time

MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)


class FakeCyton:
    """Sends 250 packets a second but those in `dropped`. Packet n holds n × (1, −2, 3, ...)."""

    def __init__(self, dropped=()):
        self._master, self._slave = os.openpty()
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._dropped = set(dropped)
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="workbench-fake-cyton")

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _serve(self):
        started, number = None, 0
        while not self._ending.is_set():
            if select.select([self._master], [], [], 0.002)[0]:
                for command in os.read(self._master, 64).decode():
                    if command in "vd":
                        os.write(self._master, b"OpenBCI V3 8-16 channel$$$")
                    elif command in "bs":
                        started, number = (time.monotonic() if command == "b" else None), 0
            while started and number < (time.monotonic() - started) * 250:
                if number not in self._dropped:
                    os.write(self._master, _packet(number))
                number += 1


def _packet(number):
    counts = (number * factor for factor in (1, -2, 3, -4, 5, -6, 7, -8))
    values = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
    return bytes([0xA0, number % 256]) + values + bytes(6) + b"\xc0"
