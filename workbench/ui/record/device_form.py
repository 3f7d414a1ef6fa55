"""Which device to connect, and how."""

from PySide6.QtWidgets import QAbstractSpinBox, QWidget

from workbench.devices.registry import devices
from workbench.devices.source import Source
from workbench.ui.forms import SettingsForm
from workbench.ui.widgets import Choice, column, label
from workbench.ui.workspace import Workspace


class DeviceForm(QWidget):
    """The devices by name, with only the fields that the chosen one needs."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._devices = devices()
        self.choice = Choice("Device", {key: one.title for key, one in self._devices.items()})
        self.choice.chosen.connect(self._show_device)
        self._help = label(role="hint")
        self._settings = SettingsForm(self._devices[self.choice.key].settings)
        self.setLayout(column(self.choice, self._help, self._settings))
        self._show_device()

    def source(self) -> Source:
        """Return the device as it is set up, not yet open, or raise `WorkbenchError`."""
        # A menu takes no focus, so a number may be typed and not yet entered.
        for number in self.findChildren(QAbstractSpinBox):
            number.interpretText()
        return self._devices[self.choice.key].make(self._settings.options())

    def _show_device(self) -> None:
        device = self._devices[self.choice.key]
        self._help.setText(device.help)
        self._settings.show_options(device.settings)
