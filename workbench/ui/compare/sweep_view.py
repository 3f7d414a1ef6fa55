"""The Sweep tab."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from workbench.ui.recipes.plan import Plan
from workbench.ui.workspace import Workspace


class SweepView(QWidget):
    """`show` brings the tab to the front."""

    def __init__(self, workspace: Workspace, plan: Plan, show: Callable[[], object]) -> None:
        super().__init__()
