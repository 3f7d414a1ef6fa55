"""Hearing the device that streams."""

from PySide6.QtCore import QObject

from workbench.ui.audio import Audio
from workbench.ui.workspace import Workspace


class LiveSound(QObject):
    """The Sound menu's switch for live sound."""

    def __init__(self, workspace: Workspace, audio: Audio) -> None:
        super().__init__(workspace)

    def set_preset(self, preset: object) -> None:
        """Use `preset` from now on."""

    def shut_down(self) -> None:
        """Fall silent: the window is closing."""
