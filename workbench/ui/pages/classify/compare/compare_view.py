"""The Compare tab and its menu action."""

from collections.abc import Callable
from functools import partial

from workbench.learning.analyses.running import run_comparison
from workbench.learning.evaluation.comparing.comparison import Comparison
from workbench.learning.evaluation.comparing.grid import Grid
from workbench.reports import comparison_figures
from workbench.reports.drawing import Drawing
from workbench.ui.dialogs.recipes.plan import EDITED, AnalysisPlan
from workbench.ui.pages.classify.compare.compare_dialog import CompareDialog, edited_recipe
from workbench.ui.pages.classify.compare.saved_view import SavedComparisonView
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import KeyComboBox


class CompareView(SavedComparisonView):
    """`show` brings the tab to the front."""

    kind, key, noun = "comparisons", "compare", "Comparison"
    action_text = "&Compare recipes…"
    action_tip = "Score several recipes and classifiers on the same folds."
    hint = (
        "Which method suits this data? Compare recipes scores several on the same trials. The "
        "participants, labels, channels, window and split are those chosen on the left."
    )

    def __init__(
        self, workspace: Workspace, plan: AnalysisPlan, show: Callable[[], object]
    ) -> None:
        super().__init__(workspace, plan, show)
        self._last = Grid()
        self._plot = KeyComboBox("Plot", {"means": "Means", "participants": "By participant"})
        self._plot.setMinimumContentsLength(12)
        self._plot.chosen.connect(self.draw)
        self.table.itemSelectionChanged.connect(self._follow_rows)
        self.build(self._plot)

    def drawing(self, comparison: Comparison) -> Drawing:
        """Give the plot that is chosen."""
        if self._plot.key == "means":
            return partial(comparison_figures.plot_means, comparison)
        rows = sorted({index.row() for index in self.table.selectedIndexes()})
        return partial(comparison_figures.plot_participants, comparison, rows)

    def _follow_rows(self) -> None:
        if self._plot.key == "participants":
            self.draw()

    def _ask(self) -> None:
        messages.present(CompareDialog(self.window(), self.plan, self._last, self._run))

    def _run(self, grid: Grid) -> None:
        self._last = grid
        if study := self.workspace.study:
            edited = edited_recipe(self.plan)
            unsaved = {EDITED: edited} if edited and EDITED in grid.recipes else {}
            work = partial(run_comparison, study, grid, self.plan.selection, unsaved=unsaved)
            self.start("Comparing", work)
