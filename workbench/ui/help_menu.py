"""The Help menu."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from workbench.core.folders import user_folder
from workbench.core.version import VERSION
from workbench.ui import dialogs
from workbench.ui.workspace import Workspace

_ABOUT = (
    f"EEG Workbench {VERSION}\n\nRecord, watch, hear and classify EEG. It is a tool for research "
    "and teaching, and not a medical device."
)


def fill_help_menu(workspace: Workspace) -> None:
    """Add the menu's actions."""
    add = workspace.commands.add
    hint = "Open the folder of the file in which unexpected failures are noted."
    add("log", "Help", "Show the &log", _show_log, hint)
    add("about", "Help", "&About", lambda: dialogs.tell(workspace.window, _ABOUT))


def _show_log() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(user_folder("log")))
