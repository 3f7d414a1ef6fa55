"""The hint under "Test on": the question that the score will answer on this study."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.learning.evaluation.splits import SPLITS, held_out, make_folds
from workbench.learning.recipe.recipe import Recipe
from workbench.study.study import Study
from workbench.ui.dialogs.recipes.plan import AnalysisPlan
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets.basic import column, label

_KEY = "split-hint"


def _describe_split(study: Study, recipe: Recipe, selection: Selection, progress: Progress) -> str:
    own = SPLITS[recipe.split.name]
    try:
        rows = plan_epochs(study, recipe, selection).metadata
        used = SPLITS[make_folds(rows, recipe.split, nested=recipe.searches).split]
    except (WorkbenchError, OSError):
        return own.question
    if used is own:
        return own.question
    asked = held_out(recipe.split.name)
    return f"{used.title}, since this data allows no test on {asked}. {used.question}"


class SplitHint(QWidget):
    """Finds out in the background whether the data forces another split than the recipe's."""

    def __init__(self, workspace: Workspace, plan: AnalysisPlan) -> None:
        super().__init__()
        self._workspace, self._plan = workspace, plan
        self._line = label(role="hint")
        self.setLayout(column(self._line))
        plan.changed.connect(self._update)
        workspace.study_changed.connect(self._update)

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        workspace, plan = self._workspace, self._plan
        workspace.tasks.cancel(_KEY)
        if plan.split or not workspace.study or workspace.why_no_trials():
            self._line.setText(SPLITS[plan.split or plan.recipe.split.name].question)
        elif self.isVisible():
            work = partial(_describe_split, workspace.study, plan.recipe, plan.selection)
            workspace.tasks.run("", work, self._line.setText, key=_KEY)
