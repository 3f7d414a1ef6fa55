"""Opening and filtering 109 people of 14 runs in the window, against merely reading their files.

The runs have 64 channels and 30 trials, as PhysioNet's motor imagery set does, but few samples.
A folder that is given is filled once, and used again.
"""

import gc
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QLineEdit

from workbench.core.folders import is_study
from workbench.core.recording import Event
from workbench.study.study import Study

PEOPLE, RUNS, RATE = 109, 14, 160


def write_study(folder):
    study, names = Study.create(folder), [f"E{number}" for number in range(64)]
    samples = np.random.default_rng(0).normal(0, 15, (64, 3 * RATE)).astype(np.float32)
    for person in range(1, PEOPLE + 1):
        for run in range(1, RUNS + 1):
            writer = study.new_recording(
                participant=f"S{person:03}",
                session="01",
                task="imported",
                sample_rate=RATE,
                channels=names,
                details={"source": f"S{person:03}R{run:02}.edf"},
            )
            writer.append(samples)
            writer.annotate([Event(n / 10, 0.1, f"T{n % 3}") for n in range(30)], [])
            writer.close()


def measure(folder):
    from workbench.ui.shell.application import MainWindow, start_qt

    application, window = start_qt(), MainWindow()
    window.resize(1366, 740)
    window.show()
    gc.freeze()  # as the program does once it has started
    workspace, tree = window.workspace, window.study_tree.tree

    def timed(title, act, done=lambda: True):
        began, used = time.perf_counter(), time.process_time()
        act()
        while not done():
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        window.repaint()
        seconds = time.perf_counter() - began
        print(f"{title}: {seconds:.2f} s ({time.process_time() - used:.2f} s of processor time)")
        return seconds

    def idle():
        return not workspace.tasks.running

    timed("Starting", application.processEvents, idle)
    side_files = [path for path in folder.glob("sub-*/*/*/*") if path.suffix in (".json", ".tsv")]
    reading = timed("Reading the side files", lambda: [path.read_bytes() for path in side_files])
    opening = timed("Opening", lambda: window.files.open_study(folder), lambda: workspace.current)
    assert (tree.topLevelItemCount(), len(workspace.recordings)) == (PEOPLE, PEOPLE * RUNS)
    print(f"Opening takes {opening / reading:.1f} times as long as reading")
    timed("Drawing the first recording", application.processEvents, idle)
    (field,) = window.study_tree.findChildren(QLineEdit)
    timed("Filtering", lambda: field.setText("R04, R08, R12"))
    timed("Selecting all", tree.selectAll)
    assert len(window.study_tree.selected) == 3 * PEOPLE
    timed("Clearing the filter", field.clear)
    window.close_now()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["EEG_WORKBENCH_HOME"] = temporary
        path = Path(sys.argv[1]) if sys.argv[1:] else Path(temporary, "study")
        if not is_study(path):
            write_study(path)
        measure(path)
