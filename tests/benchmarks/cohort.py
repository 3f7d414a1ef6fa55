"""Time and memory of feature extraction for 4 to 160 participants, on one core and on all."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from workbench.acquisition.demo import make_demo_study


def features(study, home):
    words = ["features", study, "--recipe", "sonified-mfcc", "--channels", "F7,FC5,T7,P7"]
    return [*words, "-o", home / "table.csv"]


def measure(words, home, jobs, cache_megabytes=0):
    """Run a command, and return its seconds and the peak of all its processes' memory in MB."""
    command = [sys.executable, "-m", "workbench", *words]
    settings = {"HOME": home, "JOBS": jobs, "CACHE_MB": cache_megabytes}
    env = os.environ | {f"EEG_WORKBENCH_{name}": str(value) for name, value in settings.items()}
    began, peak = time.perf_counter(), 0
    with psutil.Popen(command, env=env, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.05)
    assert process.returncode == 0
    return f"{time.perf_counter() - began:.1f} s, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        for people in (4, 40, 160):
            words = features(make_demo_study(home / str(people), participants=people).path, home)
            print(f"{people} participants, one core:", measure(words, home, 1), flush=True)
            print(f"{people} participants, all cores:", measure(words, home, 0, 1000), flush=True)
            print(f"{people} participants, cached:", measure(words, home, 0, 1000), flush=True)
