"""File > Share the study."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from workbench.core.outputs import OutputFile
from workbench.core.text import pluralise
from workbench.study.participants import ParticipantTable, Roster
from workbench.study.sharing import SharedStudy, harmless_columns, share_study
from workbench.study.stored import NOTES
from workbench.study.study import Study
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import column, label

_WHAT = (
    "This writes a zip that other people can open in EEG Workbench, MNE or EEGLAB. It holds the "
    "samples, the trials with their labels and ratings, and the bad channels.\n\n"
    "Participants get pseudonyms. Names, notes, source files, dates, results and the bin are "
    "left out."
)
_CONSENT = "EEG itself can identify a person. Share it only if your participants have agreed."


class ShareDialog(QDialog):
    """Calls `then` with the columns of the participants table that are ticked."""

    def __init__(
        self, parent: QWidget, table: ParticipantTable, then: Callable[[list[str]], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Share the study")
        self._columns, proposed = QListWidget(), harmless_columns(table)
        self._columns.setAccessibleName("Columns to share")
        self._columns.setMaximumHeight(120)
        for name in (name for name in table.columns if name != NOTES):
            state = Qt.CheckState.Checked if name in proposed else Qt.CheckState.Unchecked
            QListWidgetItem(name, self._columns).setCheckState(state)
        heading = label("Columns of the participants table to share", "heading")
        buttons, _ = messages.ok_cancel(self, "Save the zip…")
        parts = label(_WHAT), heading, self._columns, label(_CONSENT, "hint"), buttons
        self.setLayout(column(*parts, margin=12))
        self.setMinimumWidth(500)
        for part in (heading, self._columns):
            part.setVisible(self._columns.count() > 0)
        self.accepted.connect(lambda: then(self._ticked()))

    def _ticked(self) -> list[str]:
        items = map(self._columns.item, range(self._columns.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]


def add_sharing(workspace: Workspace) -> None:
    """Add the action to the File menu."""

    def why_not() -> str | None:
        return None if workspace.recordings else "There are no recordings in a study yet."

    hint = "Write a zip of the study, with pseudonyms and without notes or dates."
    ask = partial(_ask, workspace)
    workspace.commands.add("share", "File", "S&hare the study…", ask, hint, why_not=why_not)


def _ask(workspace: Workspace) -> None:
    study, window = workspace.study, workspace.window
    assert study

    def ask_where(columns: list[str]) -> None:
        share = partial(_share, workspace, study, columns)
        messages.ask_save(window, "Share the study", "Shared study.zip", "Zip (*.zip)", share)

    workspace.tasks.run(
        "",
        lambda progress: Roster(study).table(),
        lambda table: messages.present(ShareDialog(window, table, ask_where)),
    )


def _share(workspace: Workspace, study: Study, columns: list[str], output: OutputFile) -> None:
    def report(shared: SharedStudy) -> None:
        lines = [
            f"Wrote {output.path.name}, with {pluralise(shared.n_recordings, 'recording')}.",
            *shared.notes,
            "The details say who has which pseudonym. That key is stored nowhere, so copy it now "
            "if you will need it.",
        ]
        key = "\n".join(f"{code}\t{name}" for name, code in shared.pseudonyms.items())
        messages.tell(workspace.window, "\n\n".join(lines), key)

    workspace.tasks.run("Sharing the study", partial(share_study, study, output, columns), report)
