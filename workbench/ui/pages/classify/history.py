"""The open study's saved results."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal

from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress
from workbench.learning.analyses.store import Analysis, current, open_analysis, stored_paths
from workbench.learning.evaluation.result import Result
from workbench.learning.evaluation.splits import held_out
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.study.stored import StoredRecording
from workbench.study.study import Study
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets.basic import KeyComboBox

_MAX_RESULTS = 100


def _title(saved: Analysis[Result]) -> str:
    result = saved.findings
    score = f"error {result.score():.2f}" if result.regression else f"{result.score():.0%}"
    parts = [f"{saved.made:%d %b %H:%M}", score, saved.name or result.recipe.title]
    if result.recipe.preprocessing.cleaned:
        parts.append("cleaned")
    if not result.recipe.searches:
        parts.append(CLASSIFIERS[result.recipe.classifier.name].title)
    return " · ".join([*parts, str(held_out(result.split))])


def _list(
    study: Study, known: dict[str, Analysis[Result]], progress: Progress
) -> dict[str, Analysis[Result]]:
    listed = {}
    for path in stored_paths(study, "results")[:_MAX_RESULTS]:
        progress(0, "")
        with suppress(WorkbenchError, OSError):
            listed[str(path)] = known.get(str(path)) or open_analysis(path)
    return listed


def _titles(
    listed: dict[str, Analysis[Result]], recordings: list[StoredRecording], progress: Progress
) -> dict[str, str]:
    titles, newest = {}, current(list(listed.values()))
    for path, saved in listed.items():
        progress(0, "")
        state = (
            "Replaced"
            if saved not in newest
            else "Out of date"
            if saved.changes(recordings)
            else ""
        )
        titles[path] = " · ".join(filter(None, [state, _title(saved)]))
    return titles


class ResultHistory(KeyComboBox):
    """A drop-down list of saved results. `opened` carries the one that the user picks."""

    opened = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Saved results")
        self.setToolTip("Every result is saved in the study.")
        self._workspace = workspace
        self._known: dict[str, Analysis[Result]] = {}
        self.chosen.connect(self._open)
        workspace.study_changed.connect(self._mark_stale)

    def list_results(self, shown: Analysis[Result] | None) -> None:
        """List the study's results again. Unless one is `shown`, open the newest."""

        def listed(entries: dict[str, Analysis[Result]]) -> None:
            self._known, titles = entries, {path: _title(saved) for path, saved in entries.items()}
            self.set_items(titles)
            self._mark_stale()
            if shown:
                self.pick(str(shown.path))
            elif titles:
                self.pick(next(iter(titles)))
                self._open()

        self._workspace.tasks.cancel("history")
        if shown:
            self._known = self._known | {str(shown.path): shown}
        if study := self._workspace.study:
            self._workspace.tasks.run("", partial(_list, study, self._known), listed, key="history")

    def _mark_stale(self) -> None:
        def show(titles: dict[str, str]) -> None:
            for path, title in titles.items():
                self.setItemText(self.findData(path), title)

        self._workspace.tasks.cancel("stale-results")
        if self._known and self._workspace.study:
            work = partial(_titles, self._known, self._workspace.recordings)
            self._workspace.tasks.run("", work, show, key="stale-results")

    def _open(self) -> None:
        if self.key:
            path, run = Path(self.key), self._workspace.tasks.run
            run("", lambda progress: open_analysis(path), self.opened.emit, key="history")
