"""How close stored onsets are to the truth, with bursts of up to 0.5 s and a clock 0.1% off.

The arrival times are computed, so display, radio and driver delays are left out.
"""

import tempfile

import numpy as np

from tests.acquisition.streams import onset_errors
from workbench.study.study import Study

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        study = Study.create(folder)
        runs = [onset_errors(study, seed, 0.001 * (-1) ** seed) for seed in range(1, 21)]
    errors = np.abs(np.concatenate(runs))
    print(f"{np.mean(errors <= 1):.2%} of {len(errors)} onsets within one sample at 250 Hz")
    print(f"worst: {errors.max():.2f} samples")
