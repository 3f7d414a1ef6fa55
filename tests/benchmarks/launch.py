"""From launch to a painted window that takes clicks, against a bare PySide6 and pyqtgraph one.

It also measures what an idle window costs. Run it on a display, or under `xvfb-run`.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

RUNS = 7
IDLE_SECONDS = 10
# Reports the first turn of the event loop after anything was painted.
WATCH = """
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

class Watch(QObject):
    def eventFilter(self, target, event):
        if event.type() == QEvent.Type.Paint:
            application.removeEventFilter(self)
            QTimer.singleShot(0, lambda: print("ready", flush=True))
        return False

run = QApplication.exec

def watched(*_):
    global application
    application = QApplication.instance()
    application.installEventFilter(Watch(application))
    return run()

QApplication.exec = watched
"""
BARE = """
import pyqtgraph
from PySide6.QtWidgets import QMainWindow
made = QApplication([])
window = QMainWindow()
window.setCentralWidget(pyqtgraph.PlotWidget())
window.resize(1366, 740)
window.show()
made.exec()
"""
OURS = """
import sys
from workbench.cli.main import main
main(sys.argv[1:])
"""


def launch(script, *arguments, idle=False):
    """Return the seconds until it is ready or, if `idle`, its share of a core once it is."""
    began = time.perf_counter()
    command = [sys.executable, "-c", WATCH + script, *arguments]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            if not idle:
                return time.perf_counter() - began
            time.sleep(8)
            return process.cpu_percent(IDLE_SECONDS)
        finally:
            process.kill()


if __name__ == "__main__":
    from workbench.acquisition.demo import make_demo_study

    # An install compiles the bytecode, as it did for the libraries.
    compileall.compile_dir(Path(__file__).parents[2] / "workbench", quiet=1)
    with tempfile.TemporaryDirectory() as home:
        os.environ["EEG_WORKBENCH_HOME"] = home
        times = [(launch(BARE), launch(OURS)) for _ in range(RUNS + 1)][1:]
        bare, ours = map(statistics.median, zip(*times, strict=True))
        print(f"bare {bare:.2f} s, ours {ours:.2f} s: {ours / bare:.2f} times as long", flush=True)
        if "--no-idle" not in sys.argv:
            study = make_demo_study(Path(home, "study")).path
            print(f"idle with a study open: {launch(OURS, study, idle=True):.1f}% of a core")
