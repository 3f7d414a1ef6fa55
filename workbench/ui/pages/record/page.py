"""The Record page and the Record menu."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from PySide6.QtWidgets import QHBoxLayout

from workbench.acquisition.protocol import Protocol
from workbench.acquisition.run import RunPlan
from workbench.core.errors import WorkbenchError, explain
from workbench.core.folders import is_study
from workbench.core.text import format_duration, join_names, pluralise
from workbench.devices.replay import ReplaySource
from workbench.devices.source import Source
from workbench.study.study import Study, natural_key
from workbench.ui.pages.record.alarm import Alarm
from workbench.ui.pages.record.connection import Connection
from workbench.ui.pages.record.controls import RunControls
from workbench.ui.pages.record.cues.presenter import CuePresenter
from workbench.ui.pages.record.device_form import DeviceForm
from workbench.ui.pages.record.headset_dialog import HeadsetDialog
from workbench.ui.pages.record.live_plot import LivePlot
from workbench.ui.pages.record.readout import Readout
from workbench.ui.pages.record.recovery import Recovery
from workbench.ui.pages.record.run_form import RunForm
from workbench.ui.services.workspace import Page, Workspace
from workbench.ui.widgets import messages, theme
from workbench.ui.widgets.basic import (
    Placeholder,
    column,
    label,
    panel,
    push_button,
    row,
    scrolling,
    set_role,
)

_SIDE = 270  # pixels
_MENU = (
    ("connect-headset", "connect", "disconnect", "channels", "impedances", "test-headset"),
    ("edit-protocol", "open-protocol", "cue-window"),
    ("start", "stop"),
    ("pause", "resume", "repeat-trial", "run-note", "move-run"),
)


class _Outcome(NamedTuple):
    """How the last run or connection ended, and the device's `error` that the text includes."""

    text: str = ""
    role: str = ""
    error: str = ""


class RecordPage(Page):
    """Connect a device, watch its signal, and record runs into the study."""

    title = "Record"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.connection = Connection(self)
        self._device, self._run = DeviceForm(workspace), RunForm(workspace)
        self.cues = CuePresenter(workspace, self.connection, self._run.cue_screen)
        self.cue_window = self.cues.window
        self._outcome = _Outcome()
        self._fill_menu()
        self._controls = RunControls(workspace, self.connection)
        self._alarm = Alarm(workspace, self.connection)
        self._recovery = Recovery(workspace)
        self.commands.arrange("Record", *_MENU)
        # On a single monitor, the cues may cover the main window.
        for key in ("pause", "resume", "repeat-trial", "stop"):
            self.cue_window.addAction(self.commands[key])
        self.commands["resume"].triggered.connect(self.cues.bring_back)
        self._lay_out()
        self.connection.changed.connect(self._follow_connection)
        self.connection.run_ended.connect(self._run_ended)
        self._alarm.raised.connect(lambda: workspace.show_page(self.title))
        self.cues.changed.connect(self._show_state)
        workspace.study_changed.connect(self._reserve_colours)
        workspace.connect_requested.connect(self._connect_source)
        workspace.run_requested.connect(self._start_protocol)
        self.connection.changed.connect(workspace.run_changed)
        self._run.place.chosen.connect(self.cues.move)
        self._show_state()

    @cached_property
    def live(self) -> LivePlot:
        """The plots, which are made for the first device so that the window opens sooner."""
        live = LivePlot(self.workspace)
        live.controls.addWidget(self.commands.button("live-sound"))
        self._plots.addWidget(live)
        return live

    def _fill_menu(self) -> None:
        add, menu = self.commands.add, self.commands.menu("Record")
        hint = "Choose the device to record from."
        add("connect-headset", menu, "Choose a &device…", self._choose_device, hint)
        hint = "Show the chosen device's signal. Nothing is stored yet."
        add("connect", menu, "&Connect", self._connect, hint, why_not=self._why_not_connect)
        hint, why_not = "Release the device.", self._why_not_disconnect
        add("disconnect", menu, "D&isconnect", self.connection.close, hint, why_not=why_not)
        hint = "Check in one minute that the device delivers EEG, at the right rate and scale."
        why_not = self._why_not_test
        add("test-headset", menu, "Test m&y headset…", self._test_headset, hint, why_not=why_not)
        hint, why_not = "Use a protocol of your own, from a TOML file.", self._why_busy
        add("open-protocol", menu, "Open a &protocol…", self._browse, hint, why_not=why_not)
        hint = "Show or hide the participant's window."
        add("cue-window", menu, "Cue &window", self.cues.toggle, hint, checkable=True)
        hint, why_not = "Record into the study.", self._why_not_start
        text = "&Start recording"
        add("start", menu, text, self._start, hint, why_not=why_not, shortcut="Ctrl+R")
        hint, why_not = "End the run, and keep what it has recorded.", self._why_not_stop
        add("stop", menu, "S&top recording", self._stop, hint, why_not=why_not, shortcut="Ctrl+.")

    def _lay_out(self) -> None:
        # Two buttons, not a toggle, so that a double click can't start and then stop.
        def pair(begin: str, end: str) -> QHBoxLayout:
            return row(self.commands.button(begin, primary=True), self.commands.button(end))

        steps = column(label("1. Device", "heading"), self._device, pair("connect", "disconnect"))
        self._impedances = self.commands.button("impedances")
        steps.addLayout(row(self.commands.button("channels"), self._impedances))
        steps.addSpacing(18)
        steps.addLayout(column(label("2. Recording", "heading"), self._run, pair("start", "stop")))
        steps.addStretch(1)
        steps.setContentsMargins(0, 0, 10, 0)
        self._notice = label()
        self._notice.setAccessibleName("Notice")
        self._show_cues_button = push_button("Show the cues", self.cues.bring_back)
        self._banner = panel(row(self._notice, self._show_cues_button, grow=self._notice))
        self._plots = column()
        self._body = Placeholder(panel(self._plots))
        above = (Readout(self.workspace, self.connection), self._alarm, self._banner)
        main = column(*above, self._body, self._controls, grow=self._body)
        self.setLayout(row(scrolling(steps, _SIDE), main, grow=main, margin=12))

    def _why_busy(self) -> str | None:
        return "Stop the recording first." if self.connection.plan else None

    def _why_not_connect(self) -> str | None:
        return "Disconnect the present device first." if self.connection.session else None

    def _why_not_disconnect(self) -> str | None:
        if not self.connection.session or self.connection.closing:
            return "No device is connected."
        return self._why_busy()

    def _why_not_start(self) -> str | None:
        info = self.connection.status.info
        if self.connection.streaming and info and info.replay:
            return "A replay is somebody's recording already. To add it to the study, import it."
        return self._why_not_ready()

    def _why_not_ready(self) -> str | None:
        if not self.connection.streaming:
            return "Connect a device first."
        if self.connection.status.device_alarm:
            return "The device is not sending."
        return "A recording is under way." if self.connection.plan else None

    def _why_not_test(self) -> str | None:
        return self._why_busy() if self.connection.status.awaits_sender else self._why_not_ready()

    def _why_not_stop(self) -> str | None:
        return None if self.connection.plan else "Nothing is being recorded."

    def _choose_device(self) -> None:
        self.workspace.show_page(self.title)
        self._device.choice.setFocus()

    def _test_headset(self) -> None:
        if session := self.connection.session:
            messages.present(HeadsetDialog(self.workspace, session, self._device.choice.key))

    def _browse(self) -> None:
        self.workspace.show_page(self.title)
        self._run.browse()

    def _connect(self) -> None:
        self.workspace.show_page(self.title)
        self._outcome = _Outcome()
        try:
            self.connection.open(self._device.source())
        except WorkbenchError as error:
            self._show_error(error)

    def _connect_source(self, source: Source) -> None:
        if reason := self._why_not_connect():
            self.workspace.say(reason)
        else:
            self._outcome = _Outcome()
            if isinstance(source, ReplaySource):
                self._device.show_replay(source.settings)
            self.connection.open(source)

    def _start(self) -> None:
        self.workspace.show_page(self.title)
        self._check_signal(lambda: self._begin(self._run.protocol))

    def _start_protocol(self, protocol: Protocol | None) -> None:
        self._check_signal(lambda: self._begin(lambda: protocol))

    def _check_signal(self, begin: Callable[[], None]) -> None:
        if bad := self.live.bad_channels():
            which = join_names([f"{name} ({word})" for name, word in bad.items()])
            question = f"These channels look bad: {which}. Check their electrodes, or start anyway."
            messages.ask(self.window(), question, {"Start anyway": begin})
        else:
            begin()

    def _stop(self) -> None:
        if self.connection.status.disk_alarm:
            self._alarm.ask_before_stopping()
        else:
            self.connection.stop()

    def _begin(self, chosen: Callable[[], Protocol | None]) -> None:
        if self._why_not_start():
            return
        try:
            names, protocol = self._run.names.confirm(), chosen()
            plan = RunPlan(self.workspace.require_study(), *names, protocol, displayed=True)
        except (OSError, WorkbenchError) as error:
            self._show_error(error)
            return
        self._outcome = _Outcome()
        if protocol:
            self.cues.begin()
        self.connection.start(plan)
        self._reserve_colours()

    def _reserve_colours(self) -> None:
        """Assign label colours in sorted order, so that they match the study's after the run."""
        if (plan := self.connection.plan) and plan.protocol:
            for name in sorted((item.name for item in plan.protocol.labels), key=natural_key):
                theme.label_colour(name)

    def _show_error(self, error: Exception) -> None:
        self._outcome = _Outcome(explain(error), "bad")
        self.workspace.show_page(self.title)
        self._show_state()

    def _run_ended(self, plan: RunPlan) -> None:
        status, study = self.connection.status, self.workspace.study
        problem = self.cues.end()
        path, done = status.last_recording, sum(status.trials_done.values())
        trials = f" with {pluralise(done, 'trial')}" if plan.protocol else ""
        folder = status.study if path and status.study else plan.study.path
        saved = f"Saved {format_duration(status.elapsed)}{trials} in the study “{folder.name}”."
        text = f"{status.error} {saved if path else 'Nothing was recorded.'} {problem}".strip()
        role = "good" if path and not problem else "warning"
        self._outcome = _Outcome(text, "bad" if status.error else role, status.error)
        self.workspace.say(text)
        if path and folder != plan.study.path and is_study(folder):
            self.workspace.use_study(Study(folder), path)
        elif path and study and study.path == folder:
            self.workspace.refresh(path)
        if status.error and not self.isVisible():
            self.workspace.show_page(self.title)

    def _follow_connection(self) -> None:
        connection, status = self.connection, self.connection.status
        if status.state == "failed" and self._outcome.error != status.error:
            self._outcome = _Outcome(status.error, "bad", status.error)
            self.workspace.say(status.error)
        session = connection.session if connection.streaming else None
        if session is not self.workspace.session:
            self.live.follow(session)
            self.workspace.set_session(session)
        self._show_state()

    def _show_state(self) -> None:
        connection, plan = self.connection, self.connection.plan
        self.commands["cue-window"].setChecked(self.cues.is_open)
        self._run.set_running(bool(plan))
        self.commands.refresh()
        self._device.setEnabled(not connection.session)
        info = connection.status.info if connection.streaming else None
        self._impedances.setVisible(bool(info and info.has_impedance))
        text, role, _ = self._outcome
        waiting = "" if connection.status.paused else self.cues.why_waiting
        if plan and connection.status.paused and self.commands["resume"].isEnabled():
            cause = self.cues.why_paused or "Paused. The signal is still stored."
            text, role = f"{cause} Click Resume to go on.", "warning"
        elif waiting:
            text, role = waiting, "warning"
        self._show_cues_button.setVisible(bool(waiting))
        self._notice.setText(text)
        set_role(self._notice, role)
        self._banner.setVisible(bool(text) and connection.streaming)
        if connection.streaming:
            self._body.show_text(None)
        elif connection.session:
            connecting = f"Connecting…\n{connection.status.connect_step}".strip()
            self._body.show_text("Disconnecting…" if connection.closing else connecting)
        elif role != "bad" and connection.status.state == "closed" and connection.status.ended:
            self._body.show_text(f"The replay has ended. {text}".strip(), role)
        elif role == "bad":
            self._body.show_text(text, role)
        else:
            self._body.show_text("Choose a device and click Connect to see its signal here.")

    def why_not_close(self) -> str | None:
        if self.connection.status.disk_alarm:
            return "The end of the recording isn't saved yet, and would be lost. Quit anyway?"
        if self.connection.plan:
            return "A recording is under way. Stop it and quit? What it has recorded is kept."
        return None

    def shut_down(self) -> None:
        if self.workspace.session:
            self.live.follow(None)
        self.connection.shut_down()
        self.workspace.set_session(None)
        self.cues.shut_down()
