"""The Sweep tab and its menu action."""

from collections.abc import Callable
from functools import partial

from workbench.learning.analyses.running import run_sweep
from workbench.learning.evaluation.comparing.comparison import Comparison
from workbench.learning.evaluation.comparing.sweep import Sweep
from workbench.reports import comparison_figures
from workbench.reports.drawing import Drawing
from workbench.ui.dialogs.recipes.plan import AnalysisPlan
from workbench.ui.pages.classify.compare.saved_view import SavedComparisonView
from workbench.ui.pages.classify.compare.sweep_dialog import SweepDialog
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages


class SweepView(SavedComparisonView):
    """`show` brings the tab to the front."""

    kind, key, noun = "sweeps", "sweep", "Sweep"
    action_text = "S&weep a parameter…"
    action_tip = "Plot the recipe's score against one of its settings."
    hint = (
        "How much does one setting matter? Sweep a parameter scores the recipe on the left at "
        "several values of it, on the same trials."
    )

    def __init__(
        self, workspace: Workspace, plan: AnalysisPlan, show: Callable[[], object]
    ) -> None:
        super().__init__(workspace, plan, show)
        self._last: Sweep | None = None
        self.build()

    def drawing(self, comparison: Comparison) -> Drawing:
        """Give the score against the parameter."""
        return partial(comparison_figures.plot_sweep, comparison)

    def _ask(self) -> None:
        messages.present(SweepDialog(self.window(), self.plan, self._last, self._run))

    def _run(self, sweep: Sweep) -> None:
        self._last = sweep
        if study := self.workspace.study:
            self.start("Sweeping", partial(run_sweep, study, sweep, self.plan.selection))
