"""The name and note of the analysis in view, and whether it is out of date."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from workbench.core.notes import Note, note, sentences
from workbench.core.progress import Progress
from workbench.learning.analyses.store import Analysis, open_analysis, out_of_date, write_analysis
from workbench.learning.analyses.updating import Update, run_again, update_all
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import column, form, label, push_button, row, set_notice
from workbench.ui.widgets.messages import ok_cancel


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


class NamingDialog(QDialog):
    """Hands the name and the note to `then`."""

    def __init__(
        self, parent: QWidget, saved: Analysis[Any], then: Callable[[str, str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Name and note")
        name, remark = QLineEdit(saved.name), QPlainTextEdit(saved.note, tabChangesFocus=True)
        hint = label("Both are kept in the study, and stand at the top of the report.", "hint")
        buttons, _ = ok_cancel(self, "Save")
        self.setLayout(column(form({"Name": name, "Note": remark}), hint, buttons, margin=12))
        self.resize(460, 240)
        self.accepted.connect(lambda: then(name.text().strip(), remark.toPlainText().strip()))


def add_upkeep_actions(
    workspace: Workspace,
    shown: Callable[[], Analysis[Any] | None],
    show: Callable[[Analysis[Any]], object],
) -> None:
    """Add the actions. `show` takes an analysis that was named, or that replaces another."""

    def ask_name() -> None:
        if saved := shown():
            messages.present(NamingDialog(workspace.window, saved, partial(store_name, saved)))

    def store_name(saved: Analysis[Any], name: str, remark: str) -> None:
        def work(progress: Progress) -> Analysis[Any]:
            # Read again, since the checks may have been added meanwhile.
            assert saved.path
            return write_analysis(replace(open_analysis(saved.path), name=name, note=remark))

        workspace.tasks.run("Saving the name", work, show)

    def why_no_name() -> str | None:
        saved = shown()
        return None if saved and saved.path else "No stored result, comparison or sweep is in view."

    def update() -> None:
        assert workspace.study
        work = partial(update_all, workspace.study)
        workspace.tasks.run("Updating", work, updated, key="update", process=True)

    def updated(outcome: Update) -> None:
        for saved in outcome.new:
            if not saved.model:
                show(saved)
        workspace.refresh()
        models = [
            note("update.model", file=Path(a.model.path).name) for a in outcome.new if a.model
        ]
        messages.tell(
            workspace.window, "\n\n".join(sentences([*outcome.notes(), *models, *outcome.problems]))
        )

    add, hint = workspace.commands.add, "Give the analysis in view a name, and keep a note with it."
    add("name-analysis", "Classify", "Name and note…", ask_name, hint, why_not=why_no_name)
    hint = "Run again every cleaning, result, comparison, sweep and model that is out of date."
    add(
        "update",
        "Classify",
        "Update what is out of date",
        update,
        hint,
        why_not=workspace.why_no_trials,
    )
