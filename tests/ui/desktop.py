"""A private X server with two monitors side by side, and the window manager Openbox."""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from tests.sound.null_sink import wait_until

WIDTH, HEIGHT = 1366, 768


@contextmanager
def desktop(folder):
    """Yield the environment in which a program opens its windows there."""
    if not all(map(shutil.which, ("Xvfb", "openbox", "xdotool", "xrandr"))):
        pytest.skip("needs Xvfb, Openbox, xdotool and xrandr")
    with ExitStack() as stack:
        server = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
        server += ["-screen", "0", f"{2 * WIDTH}x{HEIGHT}x24"]
        number = stack.enter_context(running(server)).stdout.readline().strip()
        assert number, "Xvfb did not start"
        env = os.environ | {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        env |= {"XDG_CONFIG_HOME": str(folder), "XDG_CACHE_HOME": str(folder)}
        for name, left, output in (("first", 0, "screen"), ("second", WIDTH, "none")):
            place = f"{WIDTH}/361x{HEIGHT}/203+{left}+0"
            command = ["xrandr", "--setmonitor", name, place, output]
            subprocess.run(command, env=env, check=True, capture_output=True)
        # Openbox runs this command in the home folder once it has started.
        manager = ["openbox", "--sm-disable", "--startup", "touch ready"]
        stack.enter_context(running(manager, env=env | {"HOME": str(folder)}))
        wait_until((folder / "ready").exists, "Openbox")
        yield env


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
