"""One result: the score, and tabs with all that lies behind it."""

from PySide6.QtWidgets import QTabWidget, QWidget

from workbench.learning.archive import Kept
from workbench.reports.score_figures import figures_of
from workbench.reports.summary import headline, method_line
from workbench.ui.classify.details import Details
from workbench.ui.classify.metrics_table import MetricsTable
from workbench.ui.figure_view import FigureView
from workbench.ui.widgets import column, label
from workbench.ui.workspace import Workspace


class ResultView(QWidget):
    """The tab in front stays there from one result to the next."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._tasks = workspace.tasks
        self._score, self._method = label(role="headline"), label(role="hint")
        self._notes = label(role="warning")
        self._figures: dict[str, FigureView] = {}
        self._metrics, self._details = MetricsTable(), Details(workspace.commands.button("reuse"))
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Parts of the result")
        self.setLayout(column(self._score, self._method, self._notes, self.tabs, grow=self.tabs))

    def show_result(self, kept: Kept) -> None:
        """Show another result."""
        result, front = kept.result, self.tabs.tabText(self.tabs.currentIndex())
        self._score.setText(headline(result))
        self._method.setText(method_line(result))
        self._notes.setText(" ".join(result.notes))
        self._notes.setVisible(bool(result.notes))
        self._details.show_result(kept)
        parts: list[tuple[str, QWidget]] = []
        for title, drawing in figures_of(result).items():
            if title not in self._figures:
                self._figures[title] = FigureView(title, self._tasks)
            self._figures[title].show_drawing(drawing)
            parts.append((title, self._figures[title]))
        if not result.regression:
            self._metrics.show_result(result)
            parts.insert(1, ("Each label", self._metrics))
        self.tabs.clear()
        for title, part in (*parts, ("Details", self._details)):
            index = self.tabs.addTab(part, title)
            if title == front:
                self.tabs.setCurrentIndex(index)
