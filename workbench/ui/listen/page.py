"""Hearing one channel of the recording in view, and the Sound menu."""

from functools import partial
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent

from workbench.core.errors import CancelledError, WorkbenchError, explain
from workbench.core.progress import Progress
from workbench.core.recording import Array, Recording
from workbench.sound.files import save_audio
from workbench.sound.output import Player, why_no_audio
from workbench.sound.tones import PAPER, sonify
from workbench.ui import dialogs, theme
from workbench.ui.listen.stretches import Stretch, stretches_of
from workbench.ui.trace_raster import fitting_scale
from workbench.ui.traces import Picture, TracePlot
from workbench.ui.widgets import Choice, Placeholder, column, form, label, panel, row
from workbench.ui.workspace import Opened, Page, Workspace

_HINT = (
    "The strongest frequencies in each fifth of a second of EEG become a chord: slow waves low, "
    "fast waves high. The sound lasts three times as long as the EEG."
)


class ListenPage(Page):
    """Plays and saves the tones of the paper's settings."""

    title = "Listen"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._shown: Opened | None = None
        self._stretches: list[Stretch] = []
        self._player: Player | None = None
        self._asked_for_audio, self._no_audio = False, ""
        add, no_recording = self.commands.add, workspace.why_no_recording
        hint = "Hear the chosen channel as tones."
        add("play", "Sound", "&Play", self._play, hint, why_not=no_recording, shortcut="Ctrl+P")
        add("stop-sound", "Sound", "S&top", self._stop, "End the sound.", why_not=self._why_no_stop)
        hint = "Save the tones as a WAV file."
        add("save-sound", "Sound", "&Save sound…", self._ask_save, hint, why_not=no_recording)
        self._channel, self._stretch = Choice("Channel"), Choice("Stretch")
        self._stretch.setMinimumContentsLength(26)
        for choice in (self._channel, self._stretch):
            choice.chosen.connect(self._draw)
        self._name, self._notice = label(role="heading"), label(role="warning")
        self.plot, self.playhead = TracePlot("Trace"), pg.InfiniteLine()
        self.plot.view.addItem(self.playhead, ignoreBounds=True)
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._follow_sound)
        button = self.commands.button
        tools = row(button("play", primary=True), button("stop-sound"))
        tools.addLayout(row(form({"Channel": self._channel}), form({"Stretch": self._stretch})))
        tools.addLayout(row(None, button("save-sound")), 1)
        parts = (self._name, tools, self._notice, self.plot, label(_HINT, "hint"))
        self._holder = Placeholder(panel(column(*parts, grow=self.plot)), button("open-files"))
        self.setLayout(column(self._holder, margin=10))
        workspace.current_changed.connect(self._recording_changed)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()
        self._follow_sound()
        if not self._asked_for_audio:
            self._asked_for_audio = True
            self.tasks.run("", lambda progress: why_no_audio(), self._take_audio)

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def shut_down(self) -> None:
        self.tasks.cancel("play")
        if self._player:
            self._player.stop()

    def _take_audio(self, reason: str | None) -> None:
        self._no_audio = reason or ""
        self._tell(self._notice.text())

    def _tell(self, text: str = "") -> None:
        self._notice.setText(text or self._no_audio)
        self._notice.setVisible(bool(self._notice.text()))

    def _recording_changed(self) -> None:
        self._stop()
        self._shown = None
        self.plot.clear()
        if self.isVisible():
            self._catch_up()

    def _catch_up(self) -> None:
        current = self.workspace.current
        reason = self.workspace.why_no_recording()
        if current and current is not self._shown:
            self._shown, self._stretches = current, stretches_of(current.recording)
            self._name.setText(current.title)
            self._channel.offer({name: name for name in current.recording.channels})
            self._stretch.offer({str(at): one.title for at, one in enumerate(self._stretches)})
            self._stretch.pick("0")
            self._draw()
        self._holder.explain(reason or ("" if self._stretches else "This recording is empty."))

    def _chosen(self) -> tuple[Recording, Stretch, Array]:
        assert self._shown is not None
        recording = self._shown.recording
        stretch = self._stretches[int(self._stretch.key)] if self._stretches else Stretch("", 0, 0)
        signal = recording.data[self._channel.currentIndex()]
        return recording, stretch, signal[stretch.samples(recording.sample_rate)]

    def _draw(self) -> None:
        self._stop()
        self._tell()
        recording, stretch, signal = self._chosen()
        if len(signal):
            data, rate = signal[None], recording.sample_rate
            marks = recording.events, recording.gaps, recording.bad_channels
            scale = 2 * fitting_scale(data[:, : round(30 * rate)])
            self.plot.show_picture(
                Picture(data, rate, [self._channel.key], *marks, scale, stretch.start)
            )
            self.plot.view.setLimits(xMin=stretch.start, xMax=stretch.stop, minXRange=2 / rate)
            self.plot.set_range(stretch.start, stretch.stop)

    def _play(self) -> None:
        self.workspace.show_page(self.title)
        self._catch_up()
        self._stop()
        self._tell()
        recording, _, signal = self._chosen()
        self._player = Player()
        work = partial(_start, self._player, signal, recording.sample_rate)
        self.tasks.run("", work, lambda _: self._started(), on_error=self._failed, key="play")

    def _started(self) -> None:
        self._no_audio = ""
        self._tell()
        self.playhead.setPen(theme.colours().accent, width=2)
        self._follow_sound()

    def _failed(self, error: Exception) -> None:
        self._player = None
        self._tell(explain(error))
        if not isinstance(error, WorkbenchError):
            self.workspace.fail(error)

    def _why_no_stop(self) -> str | None:
        playing = self._player and (self._player.playing or self.tasks.is_running("play"))
        return None if playing else "Nothing is playing."

    def _stop(self) -> None:
        self.tasks.cancel("play")
        player, self._player = self._player, None
        if player:
            self.tasks.run("", lambda progress: player.stop())
        self._follow_sound()

    def _follow_sound(self) -> None:
        player = self._player
        self.playhead.setVisible(bool(player and player.playing))
        if player and player.playing and self.isVisible():
            recording, stretch, _ = self._chosen()
            step = PAPER.framing(recording.sample_rate)[1] / recording.sample_rate
            self.playhead.setValue(stretch.start + player.position / PAPER.tone_length * step)
            self._timer.start()
            return
        self._timer.stop()
        if player and player.error:
            self._tell(player.error)
        self.commands.refresh()

    def _ask_save(self) -> None:
        self._catch_up()
        assert self._shown is not None
        recording, _, signal = self._chosen()

        def save(path: Path) -> None:
            self.tasks.run(
                "Saving the sound",
                lambda progress: save_audio(path, *sonify(signal, recording.sample_rate)),
                lambda _: self.workspace.say(f"Saved the sound as {path}"),
            )

        source = self._shown.title if self._shown.stored else self._shown.path.stem
        name = f"{source} {self._channel.key}.wav"
        dialogs.ask_save(self.window(), "Save the sound", name, "WAV audio (*.wav)", save)


def _start(player: Player, signal: Array, rate: float, progress: Progress) -> None:
    audio, audio_rate = sonify(signal, rate)
    progress(0.5, "Opening the audio output")
    player.play(audio, audio_rate)
    try:
        progress(1, "Playing")
    except CancelledError:
        # Stop was clicked while the output opened, when there was nothing to stop yet.
        player.stop()
        raise
