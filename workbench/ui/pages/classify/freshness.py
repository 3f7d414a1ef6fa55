"""What goes above an analysis in view: its name and note, and whether it is out of date."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from workbench.core.notes import Note
from workbench.learning.analyses.store import Analysis, out_of_date
from workbench.learning.analyses.updating import run_again
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets.basic import column, label, push_button, row, set_notice


class AnalysisHeader(QWidget):
    """`shown` gives the analysis in view, and `show` takes the one that replaces it."""

    def __init__(
        self,
        workspace: Workspace,
        shown: Callable[[], Analysis[Any] | None],
        show: Callable[[Analysis[Any]], object],
    ) -> None:
        super().__init__()
        self._workspace, self._shown, self._show = workspace, shown, show
        self._key, self._checked = f"freshness-{id(self)}", object()
        self._naming, self._line = label(), label(role="warning")
        self._naming.setAccessibleName("Name and note")
        tip = "Run it on the study as it is now. This one stays in the study."
        self._again = push_button("Run it again", self._run_again, tip)
        self.setLayout(column(self._naming, row(self._line, self._again, grow=self._line)))
        self._say([])
        workspace.study_changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        """Describe the analysis in view. Comparing it with the study may read samples."""
        workspace, saved = self._workspace, self._shown()
        set_notice(self._naming, ": ".join(filter(None, [saved.name, saved.note])) if saved else "")
        state = (saved and saved.made, workspace.recordings, workspace.derivatives)
        if state == self._checked or not self.isVisible():
            return
        self._checked, recordings = state, workspace.recordings
        workspace.tasks.cancel(self._key)
        self._say([])
        if saved:
            workspace.tasks.run(
                "", lambda progress: saved.changes(recordings), self._say, key=self._key
            )

    def _say(self, changes: list[Note]) -> None:
        set_notice(self._line, out_of_date(changes))
        self._again.setVisible(bool(changes))

    def _run_again(self) -> None:
        workspace, saved = self._workspace, self._shown()
        if workspace.study and saved:
            work = partial(run_again, workspace.study, saved)
            workspace.tasks.run("Running it again", work, self._finish, key="update", process=True)

    def _finish(self, saved: Analysis[Any]) -> None:
        self._show(saved)
        self._workspace.refresh()
