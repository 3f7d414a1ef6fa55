"""A pytest plugin for the tests that open real windows under Wine."""

from PySide6.QtGui import QGuiApplication

# Wine lacks the WinRT that Qt would ask for the system's colours.
QGuiApplication.setDesktopSettingsAware(False)
