"""Steps through a schedule. It reads no clock and touches nothing: time is passed in."""

import math
from collections import deque
from collections.abc import Iterable

from workbench.acquisition.protocol import Step


class Runner:
    """`step` is on screen since `started`; it is None before the first step and after the last."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._waiting = deque(steps)
        self._shown = False
        self.step: Step | None = None
        self.started = -math.inf
        self.finished = False

    @property
    def deadline(self) -> float:
        """When the next change is due."""
        if self.finished:
            return math.inf
        return self.started + (self.step.seconds if self.step else 0)

    def advance(self, now: float) -> bool:
        """Move on if the step is over, and say whether it was.

        The next step starts at `now`, not at the deadline, so after a hold-up no step is skipped
        or cut short.
        """
        if now < self.deadline:
            return False
        self.step = self._waiting.popleft() if self._waiting else None
        self.finished = self.step is None
        self.started, self._shown = now, False
        return True

    def shown(self, time: float) -> bool:
        """Restart the step from when it reached the screen. Only the first report counts."""
        if self._shown or self.step is None:
            return False
        self.started, self._shown = time, True
        return True
