"""A clock that a test steps by hand, so that a run goes the same way on any machine."""

import threading
import time
from types import SimpleNamespace

from workbench.acquisition import session
from workbench.devices import source

_IDLE = 0.002  # real seconds between the reader's rounds while the clock stands still


class ManualClock:
    """Stands in for `host_time`, which times the cues, the alarms and the sources without hardware.

    Time passes only while the session's reader thread sleeps, by as much as it asked for, and only
    as far as the test allows. While the clock stands still, the session still sees to requests.
    """

    def __init__(self, monkeypatch):
        self.now = 1000.0
        self._changed = threading.Condition()
        self._goal, self._is_new = None, False
        monkeypatch.setattr(source, "time", SimpleNamespace(perf_counter=lambda: self.now))
        monkeypatch.setattr(session, "sleep", self._sleep)

    def advance(self, seconds):
        """Let so much time pass, to within the reader's 10 ms."""
        end = self.now + seconds - 1e-9
        self.run_until(lambda: self.now >= end)

    def run_until(self, condition):
        """Stop at the first moment when `condition` holds, or when the session has ended."""
        self._aim(condition)
        with self._changed:
            while self._goal and _has_reader():
                self._changed.wait(0.05)

    def run_freely(self):
        """Let time pass from now on, as a session needs in order to close."""
        self._aim(lambda: False)

    def _aim(self, goal):
        with self._changed:
            self._goal, self._is_new = goal, True
            self._changed.notify_all()

    def _sleep(self, seconds):
        with self._changed:
            if not self._goal:
                self._changed.wait(_IDLE)
            elif self._is_new:
                # One round without time, for the requests that the test has made so far.
                self._is_new = False
            elif self._goal():
                self._goal = None
                self._changed.notify_all()
            else:
                self.now += seconds
        time.sleep(0)  # lets the other threads run


def _has_reader():
    return any(thread.name == "workbench-reader" for thread in threading.enumerate())
