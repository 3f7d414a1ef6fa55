"""The Compare tab and its menu action."""

from collections.abc import Callable
from functools import partial

from workbench.learning.comparing.comparison import Comparison
from workbench.learning.comparing.comparison_archive import run_comparison
from workbench.learning.comparing.designs import Design
from workbench.reports import comparison_figures
from workbench.reports.drawing import Drawing
from workbench.ui import dialogs
from workbench.ui.compare.compare_dialog import CompareDialog
from workbench.ui.compare.kept_view import KeptView
from workbench.ui.recipes.plan import Plan
from workbench.ui.widgets import Choice
from workbench.ui.workspace import Workspace


class CompareView(KeptView):
    """`show` brings the tab to the front."""

    kind, key, noun = "comparisons", "compare", "Comparison"
    hint = (
        "Which method suits this data? Compare recipes scores several on the same trials. The "
        "participants, labels, channels, window and split are those chosen on the left."
    )

    def __init__(self, workspace: Workspace, plan: Plan, show: Callable[[], object]) -> None:
        super().__init__(workspace, show)
        self._plan, self._last = plan, Design()
        workspace.commands.add(
            self.key,
            "Classify",
            "&Compare recipes…",
            self._ask,
            "Score several recipes and classifiers on the same folds.",
            why_not=workspace.why_no_trials,
        )
        self._plot = Choice("Plot", {"means": "Means", "participants": "By participant"})
        self._plot.setMinimumContentsLength(12)
        self._plot.chosen.connect(self.draw)
        self.table.itemSelectionChanged.connect(self._follow_rows)
        self.build(self._plot)

    def drawing(self, found: Comparison) -> Drawing:
        """Give the plot that is chosen."""
        if self._plot.key == "means":
            return partial(comparison_figures.means, found)
        rows = sorted({index.row() for index in self.table.selectedIndexes()})
        return partial(comparison_figures.participants, found, rows)

    def _follow_rows(self) -> None:
        if self._plot.key == "participants":
            self.draw()

    def _ask(self) -> None:
        dialogs.present(CompareDialog(self.window(), self._plan, self._last, self._run))

    def _run(self, design: Design) -> None:
        self._last = design
        if study := self.workspace.study:
            self.start("Comparing", partial(run_comparison, study, design, self._plan.selection))
