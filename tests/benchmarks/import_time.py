"""Time and peak memory of reading 30 MB and 300 MB of text, each in a process of its own."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from workbench.formats.registry import read

BLOCK = 2560
TITLES = {
    "OpenBCI GUI": "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n",
    "Plain table": "index,Fp1,Fp2,C3,C4,P7,P8,O1,O2,AccX,AccY,AccZ,time\n",
}


def write(path, title, megabytes):
    values = np.random.default_rng(0).normal(0, 20, (BLOCK, 11))
    rows = [f"{n % 256}," + ",".join(f"{x:.6f}" for x in row) for n, row in enumerate(values)]
    with path.open("w", encoding="utf-8") as file:
        file.write(title)
        milliseconds = 1_700_000_000_000
        while file.tell() < megabytes * 1e6:
            file.writelines(f"{row},{milliseconds + 4 * n}\n" for n, row in enumerate(rows))
            milliseconds += 4 * BLOCK


def measure(path):
    # Loading pandas is a fixed cost, which would flatter the larger file.
    import workbench.formats.tables.plain_table  # noqa: F401

    start, processor = time.perf_counter(), time.process_time()
    samples = read(path).data.shape[1]
    seconds, busy = time.perf_counter() - start, time.process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{samples:,} samples, {seconds:.1f} s ({busy:.1f} s of processor), peak {peak:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.txt")
        for name, title in TITLES.items():
            for megabytes in (30, 300):
                write(path, title, megabytes)
                print(f"{name}, {megabytes} MB: ", end="", flush=True)
                subprocess.run([sys.executable, "-m", __spec__.name, path], check=True)


if __name__ == "__main__":
    measure(Path(sys.argv[1])) if sys.argv[1:] else main()
