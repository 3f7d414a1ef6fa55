"""Every feature by name, and `extract`, which computes any of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.core.registry import choose
from workbench.features import cepstra, wavelets
from workbench.sound.samples import as_numbers, check_rate


@dataclass(frozen=True)
class Feature:
    """A way to turn windows into columns. It learns nothing: each row depends on one window.

    `settings` holds the defaults. `compute(windows, rate, channels, settings)` takes
    `(n, channels, samples)` in µV, and returns `(n, k)` finite values with their k names, of the
    form "CHANNEL:feature_part". It refuses windows that are too short or not finite.

    A feature that has to learn something, such as spatial filters, computes only what each window
    gives alone, and names a `learner`. `learner(settings, channels, rate)` makes a scikit-learn
    transformer for those columns, which is fitted on training rows only. Once fitted, it may
    describe what it found in `findings_`, a dictionary of JSON values.

    `family` is the heading that the feature is listed under.
    """

    title: str
    help: str
    settings: Any
    compute: Callable[[Array, float, Sequence[str], Any], tuple[Array, list[str]]]
    learner: Callable[[Any, Sequence[str], float], Any] | None = None
    family: str = "Other"


FEATURES: dict[str, Feature] = {
    "dwt_energy": Feature(
        "Wavelet energy",
        "The share of the EEG's energy in each octave band.",
        wavelets.DwtSettings(),
        wavelets.dwt_energy,
        family="Wavelets",
    ),
    "sonified_dwt": Feature(
        "Wavelet energy of the sound",
        "Turns the EEG into tones, and takes the share of their energy in each octave band.",
        wavelets.SonifiedDwtSettings(),
        wavelets.sonified_dwt,
        family="Sound",
    ),
    "sonified_mfcc": Feature(
        "MFCCs of the sound",
        "Turns the EEG into tones, and describes how their timbre changes, as is done for speech.",
        cepstra.SonifiedMfccSettings(),
        cepstra.sonified_mfcc,
        family="Sound",
    ),
    "mfcc": Feature(
        "MFCCs",
        "The shape of the EEG's spectrum, as mel-frequency cepstral coefficients.",
        cepstra.MfccSettings(),
        cepstra.mfcc,
        family="Spectrum",
    ),
}


def extract(
    windows: ArrayLike | Sequence[ArrayLike],
    sample_rate: float,
    features: Sequence[str],
    channels: Sequence[str] | None = None,
) -> tuple[Array, list[str]]:
    """Compute features with their default settings. The EEG is not re-referenced.

    `windows` is `(n, channels, samples)` in µV, or a list of `(channels, samples)` trials that may
    differ in length. Returns `(n, k)` values and the k column names, such as "F7:sonified_dwt_D1",
    feature by feature and then channel by channel. Unnamed channels are ch1, ch2 and so on.
    """
    rate = check_rate(sample_rate)
    chosen = [choose(FEATURES, name, "feature") for name in _distinct(features, "feature")]
    batches = _batches(windows)
    width = batches[0].shape[1]
    if channels is None:
        channels = [f"ch{number + 1}" for number in range(width)]
    channels = _distinct(channels, "channel")
    if len(channels) != width:
        raise WorkbenchError(f"{len(channels)} channel names don't fit {width} channels.")
    columns, names = [], []
    for feature in chosen:
        results = [feature.compute(batch, rate, channels, feature.settings) for batch in batches]
        columns.append(np.vstack([values for values, _ in results]))
        names += results[0][1]
    return np.hstack(columns), names


def _distinct(names: Sequence[str], kind: str) -> list[str]:
    listed = [names] if isinstance(names, str) else list(names)
    if not listed:
        raise WorkbenchError(f"Give at least one {kind}.")
    for name, same in groupby(sorted(listed)):
        if len(list(same)) > 1:
            raise WorkbenchError(f"The {kind} '{name}' is listed twice. Give each once.")
    return listed


def _batches(windows: Any) -> list[Array]:
    """Return the windows in order as `(n, channels, samples)` arrays, copying none."""
    if isinstance(windows, list | tuple):
        batches = [as_numbers(trial, "trial")[None] for trial in windows]
    else:
        batches = [as_numbers(windows, "windows")]
    if any(batch.ndim != 3 for batch in batches):
        raise WorkbenchError(
            "Give windows as (windows, channels, samples), or as a list of (channels, samples)."
        )
    if not batches or 0 in batches[0].shape[:2]:
        raise WorkbenchError("Give at least one window with at least one channel.")
    if len({batch.shape[1] for batch in batches}) > 1:
        raise WorkbenchError("The trials differ in their number of channels. Give each the same.")
    return batches
