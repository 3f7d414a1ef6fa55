"""The recording in view, as traces."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QScrollBar

from workbench.study.overview import one_line
from workbench.ui.traces import TracePlot
from workbench.ui.widgets import Placeholder, column, label, panel, row
from workbench.ui.workspace import Opened, Page, Workspace

_SECONDS_SHOWN = 10
_STEPS_A_SECOND = 100


class ReviewPage(Page):
    """Scroll through a recording."""

    title = "Review"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._shown: Opened | None = None
        self._name, self._facts = label(role="heading"), label(role="hint")
        self._warnings = label(role="warning")
        self._add = self.commands.button("add-to-study")
        play = QPushButton("Play")
        play.setToolTip("Hear this recording, on the Listen page.")
        play.setProperty("role", "primary")
        play.clicked.connect(self._play)
        self.plot = TracePlot()
        self.plot.view.sigXRangeChanged.connect(self._follow_plot)
        self._bar = QScrollBar(Qt.Orientation.Horizontal)
        self._bar.setAccessibleName("Position in the recording")
        self._bar.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._bar.valueChanged.connect(self._scroll)
        names = column(self._name, self._facts)
        head = row(names, self._add, play, grow=names)
        content = column(head, self._warnings, self.plot, self._bar, grow=self.plot)
        self._holder = Placeholder(panel(content), self.commands.button("open-files"))
        self.setLayout(column(self._holder, margin=10))
        workspace.current_changed.connect(self._catch_up)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        current = self.workspace.current
        if self._shown is not current:
            # A hidden page mustn't keep the samples of a recording that was closed.
            self._shown = None
            self.plot.clear()
        if not self.isVisible():
            return
        self._holder.explain(self.workspace.why_no_recording())
        if current and not self._shown:
            self._shown, recording = current, current.recording
            self._name.setText(current.title)
            self._facts.setText(one_line(recording))
            self._warnings.setText("\n".join(recording.warnings))
            self._warnings.setVisible(bool(recording.warnings))
            self._add.setVisible(current.stored is None)
            self.plot.show_recording(recording, _SECONDS_SHOWN)
            self._follow_plot()

    def _follow_plot(self) -> None:
        start, stop = (edge * _STEPS_A_SECOND for edge in self.plot.view.viewRange()[0])
        length = self._shown.recording.duration * _STEPS_A_SECOND if self._shown else 0
        with QSignalBlocker(self._bar):
            self._bar.setRange(0, max(0, math.ceil(round(length - (stop - start), 3))))
            self._bar.setPageStep(max(1, round(stop - start)))
            self._bar.setSingleStep(max(1, round((stop - start) / 10)))
            self._bar.setValue(round(start))

    def _scroll(self, step: int) -> None:
        start, stop = self.plot.view.viewRange()[0]
        self.plot.set_range(step / _STEPS_A_SECOND, step / _STEPS_A_SECOND + stop - start)

    def _play(self) -> None:
        self.workspace.show_page("Listen")
        self.commands.run("play")
