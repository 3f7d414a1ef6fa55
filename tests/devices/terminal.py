import os

import pytest


def skip_without_terminal():
    if os.name != "posix":
        pytest.skip("needs a pseudo-terminal")


def open_raw_terminal():
    """Return both ends of a pseudo-terminal."""
    skip_without_terminal()
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    return master, slave
