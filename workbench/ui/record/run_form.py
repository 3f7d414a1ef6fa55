"""Who is recorded, with which protocol, and where its cues appear."""

from pathlib import Path

from PySide6.QtGui import QGuiApplication, QScreen
from PySide6.QtWidgets import QLineEdit, QWidget

from workbench.acquisition.protocol import Protocol, load_protocol, protocols
from workbench.core.errors import WorkbenchError
from workbench.core.text import clock, counted, listed
from workbench.ui import dialogs
from workbench.ui.widgets import Choice, form, label

_FREE, _BROWSE, _WINDOW = "<free>", "<browse>", "<window>"


class RunForm(QWidget):
    """A protocol's key is a built-in's name or a file's path."""

    def __init__(self, workspace: object) -> None:
        super().__init__()
        self._protocols = protocols()
        self._participant, self._session = QLineEdit("01"), QLineEdit("01")
        self._participant.setToolTip("A code for the person. It becomes part of the file names.")
        self._session.setToolTip("One sitting. Start a new one whenever the headset is put on.")
        self._choice = Choice("Protocol")
        self._choice.setToolTip("What the participant is asked to do, and when.")
        self._choice.chosen.connect(self._chosen)
        self._summary = label(role="hint")
        self.place = Choice("Cues")
        self.place.setToolTip("Where the participant sees the cues. Esc leaves full screen.")
        rows = {"Participant": self._participant, "Session": self._session}
        fields = form({**rows, "Protocol": self._choice, "Cues": self.place})
        fields.insertRow(3, "", self._summary)
        self.setLayout(fields)
        self._offer(next(iter(self._protocols), _FREE))
        self._list_screens()
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.screenAdded.connect(self._list_screens)
        application.screenRemoved.connect(self._list_screens)

    def names(self) -> tuple[str, str]:
        """Return the participant and the session, or raise `WorkbenchError`."""
        for field in (self._participant, self._session):
            if not field.text().strip():
                field.setFocus()
                raise WorkbenchError(f"Name the {field.accessibleName().lower()}, then start.")
        return self._participant.text(), self._session.text()

    def protocol(self) -> Protocol | None:
        """Read the chosen protocol afresh, as its file may have been edited since."""
        if self._key == _FREE:
            return None
        self._protocols[self._key] = load_protocol(self._key)
        self._offer(self._key)
        return self._protocols[self._key]

    def cue_screen(self) -> QScreen | None:
        """Return the monitor that the cues should fill, if any."""
        screens = {str(n): screen for n, screen in enumerate(QGuiApplication.screens(), start=1)}
        return screens.get(self.place.key)

    def browse(self) -> None:
        """Ask for a protocol file, and choose it."""
        dialogs.ask_file(self.window(), "Open a protocol", "Protocols (*.toml)", self._open)

    def _open(self, path: Path) -> None:
        try:
            self._protocols[str(path)] = load_protocol(path)
        except (OSError, WorkbenchError) as error:
            dialogs.show_error(self.window(), error)
        else:
            self._offer(str(path))

    def _offer(self, key: str) -> None:
        titles = {name: one.title or one.name for name, one in self._protocols.items()}
        titles |= {_FREE: "Free recording", _BROWSE: "From a file…"}
        self._choice.offer(titles, {name: name for name in self._protocols})
        self._choice.pick(key)
        self._chosen()

    def _chosen(self) -> None:
        if self._choice.key == _BROWSE:
            self._choice.pick(self._key)
            self.browse()
            return
        self._key: str = self._choice.key
        protocol = self._protocols.get(self._key)
        self.place.setEnabled(protocol is not None)
        if protocol is None:
            self._summary.setText("No cues or trials. It records until you stop it.")
        else:
            labels = listed([one.name for one in protocol.labels])
            length = clock(protocol.duration)
            self._summary.setText(
                f"{counted(protocol.trials, 'trial')} in about {length}\n{labels}"
            )

    def _list_screens(self) -> None:
        screens = dict(enumerate(QGuiApplication.screens(), start=1))
        titles = {
            str(n): f"Full screen {n}" if len(screens) > 1 else "Full screen" for n in screens
        }
        names = {str(number): screen.name() for number, screen in screens.items()}
        self.place.offer({_WINDOW: "In a window", **titles}, names)
