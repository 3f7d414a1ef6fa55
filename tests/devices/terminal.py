import os

import pytest


def open_raw_terminal():
    """Return both ends of a pseudo-terminal, or skip the test where there are none."""
    tty = pytest.importorskip("tty", reason="needs a pseudo-terminal", exc_type=ImportError)
    master, slave = os.openpty()
    tty.setraw(slave)
    return master, slave
