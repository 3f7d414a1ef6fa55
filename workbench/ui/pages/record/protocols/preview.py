"""Playing a protocol's cues with no device, and recording nothing."""

from collections import deque

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QWidget

from workbench.acquisition.controller import Cue
from workbench.acquisition.protocol import Protocol
from workbench.ui.pages.record.cue_window import CueWindow


class ProtocolPreview(CueWindow):
    """The right arrow skips a step and Esc closes. It closes by itself after the last step."""

    def __init__(self, protocol: Protocol, parent: QWidget) -> None:
        super().__init__()
        # As the editor's child, it takes input although the editor is modal.
        self.setParent(parent, Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._steps = deque(enumerate(protocol.schedule(protocol.seed or 0)))
        self._protocol = protocol
        self._timer = QTimer(self, singleShot=True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        self.painted.connect(self._time_step)
        self.responded.connect(self._advance)

    def play(self) -> None:
        """Open the window on the first step."""
        self.present(None)
        self.activateWindow()
        self._advance()

    def _advance(self) -> None:
        self._timer.stop()
        if not self._steps:
            self.close()
            return
        number, step = self._steps.popleft()
        trials = self._protocol.trials
        place = "" if step.trial is None else f" of trial {step.trial + 1} of {trials}"
        self.setWindowTitle(f"Preview{place} (→ skips, Esc closes)")
        self.show_cue(Cue(number, step.kind, step.label, step.text, step, self._protocol.wording))

    def _time_step(self) -> None:
        if not self._step.waits:
            self._timer.start(round(1000 * self._step.seconds))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()
        elif event.key() == Qt.Key.Key_Right:
            self._advance()
        else:
            super().keyPressEvent(event)
            event.accept()  # or Return would go on to the editor

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.show_cue(None)
        super().closeEvent(event)
