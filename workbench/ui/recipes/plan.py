"""The recipe and the part of the study that the Features and Classify pages work on."""

from PySide6.QtCore import QObject, Signal

from workbench.learning.recipe import Recipe, load_recipe
from workbench.learning.windows import Selection
from workbench.ui.workspace import Workspace

FIRST_RECIPE = "sonified-dwt"
# A trial much longer than a cued one is a state, which is better cut into several windows.
_LONG_TRIAL, _STATE_WINDOW = 20.0, 5.0


class Plan(QObject):
    """`split` is None for the recipe's own, or else the next that the data supports."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self.recipe = load_recipe(FIRST_RECIPE)
        self.selection = Selection()
        self.split: str | None = None
        self._fitted_to: object = None
        workspace.study_changed.connect(self._follow_study)

    def use(self, recipe: Recipe, selection: Selection, split: str | None) -> None:
        """Change the plan."""
        self.recipe, self.selection, self.split = recipe, selection, split
        self.changed.emit()
        self._workspace.commands.refresh()

    def _follow_study(self) -> None:
        """Forget choices that were made for another study."""
        study = self._workspace.study
        lengths = sorted(t.duration for stored in self._workspace.recordings for t in stored.trials)
        if not study or not lengths or study.path == self._fitted_to:
            return
        self._fitted_to = study.path
        windows = vars(load_recipe(FIRST_RECIPE).windows).copy()
        if lengths[len(lengths) // 2] > _LONG_TRIAL:
            windows["length"] = _STATE_WINDOW
        self.use(self.recipe.with_values("windows", windows), Selection(), None)
