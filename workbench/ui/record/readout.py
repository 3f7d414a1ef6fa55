"""The line above the live plot: what the device is doing, and how far the run has got."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from workbench.core.text import clock, counted
from workbench.ui.record.connection import Connection
from workbench.ui.widgets import column, label, panel, row


class Readout(QWidget):
    """The figures are those of the run under way, or else of the last one."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._state, self._device = label(role="headline", wrap=False), label(role="hint")
        self._values: dict[str, QLabel] = {}
        figures = row()
        figures.setSpacing(24)
        for name in ("Elapsed", "Trials done", "Samples lost"):
            value, caption = label(role="headline", wrap=False), label(name, "hint", wrap=False)
            value.setAccessibleName(name)
            for part in (value, caption):
                part.setAlignment(Qt.AlignmentFlag.AlignRight)
            self._values[name] = value
            pair = column(value, caption)
            pair.setSpacing(0)
            figures.addLayout(pair)
        self._figures = panel(figures)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress of the run")
        self._bar.setFixedHeight(4)
        self._bar.setStyleSheet(
            "QProgressBar { border: none; background: palette(mid) }"
            "QProgressBar::chunk { background: palette(highlight) }"
        )
        self._lamp = label("●", "bad", wrap=False)
        state = row(self._lamp, self._state, None)
        state.setSpacing(6)
        heading = column(state, self._device)
        heading.setSpacing(0)
        self.setLayout(column(row(heading, self._figures, grow=heading), self._bar))
        connection.changed.connect(self._show)
        connection.progressed.connect(self._show)
        self._show()

    def _show(self) -> None:
        status, plan = self._connection.status, self._connection.plan
        self.setVisible(self._connection.streaming)
        if not status.info:
            return
        info, done = status.info, sum(status.trials_done.values())
        self._state.setText("Recording" if plan else "Connected, not recording")
        self._lamp.setVisible(bool(plan))
        channels = counted(len(info.channels), "channel")
        made_up = " · not real EEG" if info.simulated else ""
        self._device.setText(f"{info.name} · {channels} · {info.sample_rate:g} Hz{made_up}")
        self._figures.setVisible(bool(plan or status.runs))
        self._values["Elapsed"].setText(clock(status.elapsed))
        total = status.trials_total
        self._values["Trials done"].setText(f"{done} of {total}" if total else "–")
        self._values["Samples lost"].setText(f"{status.samples_lost:,}")
        self._bar.setVisible(bool(plan and plan.protocol))
        self._bar.setMaximum(max(total, 1))
        self._bar.setValue(done)
