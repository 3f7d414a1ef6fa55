"""The Classify page. It only assembles its parts."""

from functools import partial
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget

from workbench.core.notes import paragraph
from workbench.learning.analyses.store import Analysis
from workbench.learning.evaluation.result import Result
from workbench.reports.summary import headline
from workbench.ui.dialogs.recipes.plan import AnalysisPlan
from workbench.ui.dialogs.recipes.plan_panel import PlanPanel
from workbench.ui.pages.classify.compare.compare_view import CompareView
from workbench.ui.pages.classify.compare.saved_view import SavedComparisonView
from workbench.ui.pages.classify.compare.sweep_view import SweepView
from workbench.ui.pages.classify.history import ResultHistory
from workbench.ui.pages.classify.live.live_view import LivePredictionView
from workbench.ui.pages.classify.models import Models
from workbench.ui.pages.classify.progress_panel import TrainingProgress
from workbench.ui.pages.classify.report import add_report_action
from workbench.ui.pages.classify.result_view import ResultView
from workbench.ui.pages.classify.training import Training
from workbench.ui.pages.classify.upkeep import AnalysisHeader, add_upkeep_actions
from workbench.ui.services.workspace import Page, Workspace
from workbench.ui.widgets.basic import Placeholder, column, label, panel, row, scrolling

_HINT = (
    "A classifier learns to tell the labels apart, and is scored on trials that it has not seen. "
    "Let the program find the best model, or choose a recipe on the left and train and test it."
    "\n\nTo look at the recordings first, go to Review. To hear them, go to Listen.\n"
)
_SUBMENUS = {
    "Chec&ks": ("check", "every-split", "always-check"),
    "Use the &model": (
        *("predict-recording", "predict-live", "predict-replay", "predict-record"),
        *("calibrate", "test-model", "adapt-model"),
    ),
}
_ELSEWHERE = "The result is on the Classify page."


class ClassifyPage(Page):
    """Results, comparisons, sweeps and live prediction, beside the plan."""

    title = "Classify"

    def __init__(self, workspace: Workspace, plan: AnalysisPlan) -> None:
        super().__init__(workspace)
        menu, button = self.commands.menu("Classify"), self.commands.button
        self._is_announced = False
        self.training = Training(workspace, plan)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Kinds of result")
        menu.addSeparator()
        compare = self._compare = CompareView(workspace, plan, partial(self._show_tab, 1))
        sweep = self._sweep = SweepView(workspace, plan, partial(self._show_tab, 2))
        menu.addSeparator()
        add_report_action(workspace, self._in_view, self.training.extend)
        add_upkeep_actions(workspace, self._in_view, self._take)
        self.models = Models(workspace, self._result_in_view)
        self.live = LivePredictionView(workspace, self.models, partial(self._show_tab, 3))
        for title, keys in _SUBMENUS.items():
            self.commands.fold("Classify", title, keys)
        self._view, self._history = ResultView(workspace), ResultHistory(workspace)
        self._start = button("find-best", primary=True)
        self._header = AnalysisHeader(workspace, lambda: self.saved, self._take)
        shown = column(self._header, self._view, grow=self._view)
        self._body = Placeholder(panel(shown), self._start)
        actions = button("export-report"), button("save-model")
        self._bar = panel(
            row(label("Result", wrap=False), self._history, *actions, grow=self._history)
        )
        self._progress = TrainingProgress(workspace.tasks)
        single = panel(column(self._bar, self._body, self._progress, grow=self._body, margin=6))
        views = {"One recipe": single, "Comparison": compare, "Sweep": sweep, "Live": self.live}
        for title, view in views.items():
            self.tabs.addTab(view, title)
        choices = scrolling(column(PlanPanel(workspace, plan, training=True), None), 280)
        self._side = panel(column(choices, row(button("find-best"), button("train"))))
        self.setLayout(row(self._side, self.tabs, grow=self.tabs, margin=10))
        self.tabs.currentChanged.connect(self._update_side_bar)
        self._history.opened.connect(self.training.show)
        self.models.saved.connect(partial(self.tabs.setCurrentWidget, self.live))
        self._view.evidence.rerun.connect(self.training.rerun_without)
        self._view.evidence.clean.connect(self.training.clean_and_repeat)
        self.training.started.connect(partial(self._show_tab, 0))
        self.training.asked.connect(self._show_answer)
        self.training.changed.connect(self._show)
        self.training.added.connect(self._announce)
        workspace.study_changed.connect(self._show)
        self._show()

    @property
    def saved(self) -> Analysis[Result] | None:
        """The result in view, with its file."""
        return self.training.saved

    @property
    def result(self) -> Result | None:
        """The result in view."""
        return self.saved.findings if self.saved else None

    def shut_down(self) -> None:
        self.live.shut_down()

    def showEvent(self, event: QShowEvent) -> None:
        if self._is_announced:
            self.workspace.window.statusBar().clearMessage()
        self._is_announced = False

    def _in_view(self) -> Analysis[Any] | None:
        tab = self.tabs.currentWidget()
        return tab.saved if isinstance(tab, SavedComparisonView) else self.saved

    def _result_in_view(self) -> Analysis[Result] | None:
        shown = self._in_view()
        return shown if shown and isinstance(shown.findings, Result) else None

    def _take(self, saved: Analysis[Any]) -> None:
        takers = {"comparisons": self._compare.take, "sweeps": self._sweep.take}
        takers.get(saved.kind, self.training.take)(saved)

    def _announce(self) -> None:
        self._history.list_results(self.saved)
        if self.result and not self.isVisible():
            # No timeout, since the user is on another page.
            simulated = "The data is simulated." if self.result.simulated else ""
            text = paragraph([f"{headline(self.result)}.", simulated, _ELSEWHERE])
            self.workspace.window.statusBar().showMessage(text)
            self._is_announced = True

    def _show_tab(self, tab: int) -> None:
        self.workspace.show_page(self.title)
        self.tabs.setCurrentIndex(tab)

    def _show_answer(self, command: str) -> None:
        self._show_tab(0)
        self._view.show_follow_up(command)

    def _update_side_bar(self) -> None:
        self._side.setVisible(self.tabs.currentWidget() is not self.live)
        self.commands.refresh()

    def _show(self) -> None:
        training = self.training
        earlier = bool(training.problem and self._history.count())
        self._bar.setVisible(not training.busy and bool(self.saved or earlier))
        self._start.setVisible(not training.busy and not training.problem)
        self._body.setVisible(not training.busy)
        self._progress.setVisible(training.busy)
        if training.busy:
            return
        if self.saved:
            self._body.show_text(None)
            self._view.show_result(self.saved, training.checking)
            self._header.refresh()
        elif training.problem:
            self._history.setCurrentIndex(-1)
            self._body.show_text(training.problem, "bad")
        else:
            self._body.show_text(self.workspace.why_no_trials() or _HINT)
