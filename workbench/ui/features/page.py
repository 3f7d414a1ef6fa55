"""The Features page and menu."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QTableView

from workbench.core.errors import WorkbenchError, explain
from workbench.core.text import counted
from workbench.learning.table import FeatureTable, build_table
from workbench.ui import dialogs
from workbench.ui.features.table_model import FeatureModel
from workbench.ui.recipes.plan import Plan
from workbench.ui.recipes.plan_panel import PlanPanel
from workbench.ui.widgets import Placeholder, column, label, panel, row, scrolling
from workbench.ui.workspace import Page, Workspace

_HINT = (
    "Features are the numbers that describe each window of EEG, and that a classifier learns "
    "from. Choose a recipe on the left, then extract them."
)


class FeaturesPage(Page):
    """The feature table of the present plan."""

    title = "Features"

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        super().__init__(workspace)
        self._plan = plan
        self.table: FeatureTable | None = None
        add = self.commands.add
        hint = "Compute the recipe's features for every window."
        why_not = workspace.why_no_trials
        add("extract", "Features", "&Extract features", self._extract, hint, why_not=why_not)
        add(
            "export-features",
            "Features",
            "Export the table as &CSV…",
            self._ask_export,
            "Save one row a window, for a spreadsheet or another program.",
            why_not=lambda: None if self.table else "Extract the features first.",
        )
        self._heading, self._notes = label(role="heading"), label(role="hint")
        self._view = QTableView()
        self._view.setAlternatingRowColors(True)
        self._view.setIconSize(QSize(10, 10))
        self._view.setAccessibleName("Feature table")
        top = row(self._heading, self.commands.button("export-features"), grow=self._heading)
        self._body = Placeholder(panel(column(top, self._notes, self._view, grow=self._view)))
        choices = scrolling(column(PlanPanel(workspace, plan, training=False), None), 270)
        side = column(choices, self.commands.button("extract", primary=True))
        self.setLayout(row(side, self._body, grow=self._body, margin=10))
        plan.changed.connect(self._clear)
        workspace.study_changed.connect(self._clear)
        self._clear()

    def _clear(self) -> None:
        self.tasks.cancel("extract")
        self.table = None
        self._body.explain(self.workspace.why_no_trials() or _HINT)
        self.commands.refresh()

    def _extract(self) -> None:
        assert self.workspace.study
        self.workspace.show_page(self.title)
        work = partial(build_table, self.workspace.study, self._plan.recipe, self._plan.selection)
        self.tasks.run(
            "Extracting features",
            work,
            self._show,
            on_error=self._fail,
            key="extract",
            process=True,
        )

    def _fail(self, error: Exception) -> None:
        self._body.explain(explain(error), "bad")
        if not isinstance(error, WorkbenchError):
            self.workspace.fail(error)

    def _show(self, table: FeatureTable) -> None:
        self.table, self._model = table, FeatureModel(table)
        self._view.setModel(self._model)
        longest = max((name.partition(":")[2] for name in table.names), key=len)
        width = self.fontMetrics().horizontalAdvance(longest) + 24
        self._view.horizontalHeader().setDefaultSectionSize(max(width, 110))
        size = f"{counted(len(table.rows), 'window')} × {counted(len(table.names), 'feature')}"
        self._heading.setText(size + " (simulated data)" * table.simulated)
        self._notes.setText(" ".join(table.notes))
        self._notes.setVisible(bool(table.notes))
        self._body.explain(None)

    def _ask_export(self) -> None:
        table = self.table
        assert table

        def export(path: Path) -> None:
            self.tasks.run(
                "Saving the table",
                lambda progress: table.save_csv(path),
                lambda _: self.workspace.say(f"Saved {path}"),
            )

        name = f"{self._plan.recipe.name}.csv"
        dialogs.ask_save(self, "Export the feature table", name, "CSV table (*.csv)", export)
