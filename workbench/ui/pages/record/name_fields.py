"""The Participant and Session fields. What they hold belongs to the open study."""

import itertools
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QLineEdit

from workbench.acquisition.run import DEFAULT_NAME
from workbench.core.errors import WorkbenchError
from workbench.study.stored import StoredRecording
from workbench.ui.services.workspace import Workspace


def newest_first(recordings: Iterable[StoredRecording]) -> list[StoredRecording]:
    """List the recordings that were made with a device. Imports and replays are left out."""
    made = [
        stored
        for stored in recordings
        if "device_settings" in stored.details
        and not stored.details["device_settings"].get("replayed")
        and not stored.source
    ]
    return sorted(made, key=_start_time, reverse=True)


def _start_time(stored: StoredRecording) -> float:
    return stored.started.timestamp() if stored.started else 0.0


def _suggest(recordings: list[StoredRecording]) -> tuple[str, str]:
    """Return the names of the newest recording, or else a number that no participant has."""
    if made := newest_first(recordings):
        return made[0].participant, made[0].session
    taken = {stored.participant.lstrip("0") for stored in recordings}
    number = next(number for number in itertools.count(1) if str(number) not in taken)
    return f"{number:02}", DEFAULT_NAME


class NameFields(QObject):
    """The names come from the study's own recordings, so that none is kept outside the study.

    A field that `isModified` holds the user's own choice, which no suggestion replaces.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._study: Path | None = None
        self._participants: set[str] = set()
        self.participant, self.session = QLineEdit(), QLineEdit()
        self._fields = self.participant, self.session
        self.participant.setToolTip("A code for the person. It becomes part of the file names.")
        self.session.setToolTip("One visit. Start a new session whenever the headset is put on.")
        workspace.study_changed.connect(self._follow_study)
        self._follow_study()

    def confirm(self) -> tuple[str, str]:
        """Return the participant and the session for a run, or raise `WorkbenchError`."""
        for field in self._fields:
            if not field.text().strip():
                field.setFocus()
                raise WorkbenchError(f"Name the {field.accessibleName().lower()}, then start.")
            field.setModified(True)
        return self.participant.text(), self.session.text()

    def _follow_study(self) -> None:
        workspace = self._workspace
        path = workspace.study.path if workspace.study else None
        if path != self._study:
            for field in self._fields:
                # What was typed while no study was open goes to the first one.
                if self._study or not field.isModified():
                    field.setText("")
            self._study, self._participants = path, set()
        if workspace.listing:
            return
        participants = {stored.participant for stored in workspace.recordings}
        if self.participant.text().strip() in self._participants - participants:
            # This person was removed or renamed. Another's name must not slip in unnoticed.
            self.participant.setText("")
            self.participant.setModified(True)
        self._participants = participants
        for field, name in zip(self._fields, _suggest(workspace.recordings), strict=True):
            if not field.isModified():
                field.setText(name)
