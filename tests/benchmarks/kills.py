"""Twenty runs from a fake Cyton, through the real driver, each killed at a random moment."""

import random
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.acquisition.crashes import killed_run


def one(seed):
    with tempfile.TemporaryDirectory() as folder:
        return killed_run(Path(folder), random.Random(seed).uniform(0.1, 3))


if __name__ == "__main__":
    import mne.io.brainvision  # noqa: F401 (threads must not race to import it)

    with ThreadPoolExecutor(4) as pool:
        lost = list(pool.map(one, range(20)))
    print(f"{len(lost)} kills; the worst lost {max(lost):.3f} s")
