"""The Classify page and menu."""

from functools import partial

from workbench.core.errors import WorkbenchError, explain
from workbench.learning.evaluation import evaluate
from workbench.learning.result import Result
from workbench.reports import score_figures
from workbench.reports.summary import headline, method_line
from workbench.ui.figure_view import FigureView
from workbench.ui.recipes.plan import Plan
from workbench.ui.recipes.plan_panel import PlanPanel
from workbench.ui.widgets import Placeholder, column, label, panel, row, scrolling
from workbench.ui.workspace import Page, Workspace

_HINT = (
    "A classifier learns to tell the labels apart, and is scored on trials that it has not seen. "
    "Choose a recipe on the left, then train and test it."
)


class ClassifyPage(Page):
    """The score of the present plan."""

    title = "Classify"

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        super().__init__(workspace)
        self._plan = plan
        self.result: Result | None = None
        self.commands.add(
            "train",
            "Classify",
            "&Train and test",
            self._train,
            "Score the recipe on data that is held out of its training.",
            why_not=workspace.why_no_trials,
            shortcut="Ctrl+T",
        )
        self._score, self._method = label(role="headline"), label(role="hint")
        self._notes = label(role="warning")
        self._matrix = FigureView("Confusion matrix", self.tasks)
        shown = column(self._score, self._method, self._notes, self._matrix, grow=self._matrix)
        self._body = Placeholder(panel(shown))
        choices = scrolling(column(PlanPanel(workspace, plan, training=True), None), 270)
        side = column(choices, self.commands.button("train", primary=True))
        self.setLayout(row(side, self._body, grow=self._body, margin=10))
        workspace.study_changed.connect(self._clear)
        self._clear()

    def _clear(self) -> None:
        self.tasks.cancel("train")
        self.result = None
        self._body.explain(self.workspace.why_no_trials() or _HINT)

    def _train(self) -> None:
        plan, study = self._plan, self.workspace.study
        assert study
        self.workspace.show_page(self.title)
        work = partial(evaluate, study, plan.recipe, plan.selection, plan.split)
        self.tasks.run("Training", work, self._show, on_error=self._fail, key="train", process=True)

    def _fail(self, error: Exception) -> None:
        self.result = None
        self._body.explain(explain(error), "bad")
        if not isinstance(error, WorkbenchError):
            self.workspace.fail(error)

    def _show(self, result: Result) -> None:
        self.result = result
        self._score.setText(headline(result))
        self._method.setText(method_line(result))
        self._notes.setText(" ".join(result.notes))
        self._notes.setVisible(bool(result.notes))
        self._body.explain(None)
        self._matrix.show_drawing(partial(score_figures.confusion, result))
