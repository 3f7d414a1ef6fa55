"""The Classify page and menu."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTabWidget

from workbench.core.errors import WorkbenchError, explain
from workbench.learning.archive import Kept, evaluate_and_keep
from workbench.learning.result import Result
from workbench.ui.classify.history import History
from workbench.ui.classify.result_view import ResultView
from workbench.ui.compare.compare_view import CompareView
from workbench.ui.compare.sweep_view import SweepView
from workbench.ui.recipes.plan import Plan
from workbench.ui.recipes.plan_panel import PlanPanel
from workbench.ui.widgets import Placeholder, column, label, panel, row, scrolling
from workbench.ui.workspace import Page, Workspace

_HINT = (
    "A classifier learns to tell the labels apart, and is scored on trials that it has not seen. "
    "Choose a recipe on the left, then train and test it."
)


class ClassifyPage(Page):
    """Scores the present plan, and shows the study's results."""

    title = "Classify"

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        super().__init__(workspace)
        self._plan = plan
        self.kept: Kept | None = None
        self._study: Path | None = None
        self._fill_menu()
        self._view, self._history = ResultView(workspace), History(workspace)
        self._history.opened.connect(self._show)
        self._body = Placeholder(self._view)
        self._earlier = panel(row(label("Result", wrap=False), self._history, grow=self._history))
        single = panel(column(self._earlier, self._body, grow=self._body, margin=6))
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Kinds of result")
        self.tabs.addTab(single, "One recipe")
        self.commands.menu("Classify").addSeparator()
        for title, view in (("Comparison", CompareView), ("Sweep", SweepView)):
            show = partial(self._bring, self.tabs.count())
            self.tabs.addTab(view(workspace, plan, show), title)
        choices = scrolling(column(PlanPanel(workspace, plan, training=True), None), 280)
        side = column(choices, self.commands.button("train", primary=True))
        self.setLayout(row(side, self.tabs, grow=self.tabs, margin=10))
        workspace.study_changed.connect(self._follow_study)
        self._follow_study()

    @property
    def result(self) -> Result | None:
        """The result in view."""
        return self.kept.result if self.kept else None

    def _fill_menu(self) -> None:
        add, why_not = self.commands.add, self.workspace.why_no_trials
        hint = "Score the recipe on data that is held out of its training."
        add(
            "train",
            "Classify",
            "&Train and test",
            self._train,
            hint,
            why_not=why_not,
            shortcut="Ctrl+T",
        )
        hint = "Put the recipe and data of the result in view back into the side bar."
        add(
            "reuse",
            "Classify",
            "&Use this result's settings",
            self._reuse,
            hint,
            why_not=self._why_no_result,
        )

    def _why_no_result(self) -> str | None:
        return None if self.kept else "Train and test a recipe first."

    def _bring(self, tab: int) -> None:
        self.workspace.show_page(self.title)
        self.tabs.setCurrentIndex(tab)

    def _follow_study(self) -> None:
        path = self.workspace.study.path if self.workspace.study else None
        if path != self._study:
            self.tasks.cancel("train")
            self._study, self.kept = path, None
            self._history.list_results(None)
        if not self.kept:
            self._earlier.hide()
            self._body.explain(self.workspace.why_no_trials() or _HINT)

    def _reuse(self) -> None:
        if result := self.result:
            self._plan.use(result.recipe, result.selection, result.split)

    def _train(self) -> None:
        plan, study = self._plan, self.workspace.study
        assert study
        self._bring(0)
        self.tasks.cancel("history")
        work = partial(evaluate_and_keep, study, plan.recipe, plan.selection, plan.split)
        self.tasks.run(
            "Training", work, self._trained, on_error=self._fail, key="train", process=True
        )

    def _fail(self, error: Exception) -> None:
        self.kept = None
        self._history.setCurrentIndex(-1)
        self._body.explain(explain(error), "bad")
        if not isinstance(error, WorkbenchError):
            self.workspace.fail(error)

    def _trained(self, kept: Kept) -> None:
        self._show(kept)
        self._history.list_results(kept)

    def _show(self, kept: Kept) -> None:
        self.kept = kept
        self._earlier.setVisible(kept.path is not None)
        self._body.explain(None)
        self._view.show_result(kept)
        self.commands.refresh()
