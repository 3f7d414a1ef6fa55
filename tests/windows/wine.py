"""A pytest plugin that makes the tests open real windows under Wine."""

import os

from PySide6.QtGui import QGuiApplication

# Wine passes on no variable that begins with QT_.
os.environ["QT_QPA_PLATFORM"] = "windows"
# It also lacks the WinRT that Qt would ask for the system's colours.
QGuiApplication.setDesktopSettingsAware(False)
