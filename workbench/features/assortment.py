"""Several features of single channels as one, for data of any length and rate."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.core.settings import setting
from workbench.features.covariances import require_finite

GROUPS = {
    "band power": ("band_power",),
    "wavelet energy": ("dwt_energy",),
    "waveform": ("hjorth", "first_difference", "second_difference", "kurtosis", "petrosian_fd"),
    "wavelet energy of the sound": ("sonified_dwt",),
}
# What the most demanding of them needs at its default settings.
_FEWEST_SAMPLES, _FEWEST_SECONDS = 32, 0.34


@dataclass(frozen=True)
class AssortmentSettings:
    """Which groups of features are taken."""

    groups: tuple[str, ...] = setting(
        tuple(GROUPS), "Groups", "The kinds of feature to take.", choices=tuple(GROUPS)
    )

    def __post_init__(self) -> None:
        if not self.groups:
            raise WorkbenchError(f"Give at least one of the groups: {', '.join(GROUPS)}.")


def assortment(
    windows: Array, rate: float, channels: Sequence[str], settings: AssortmentSettings
) -> tuple[Array, list[str]]:
    """Give the groups' columns in turn, less those that the rate can't support.

    A short window is mirrored to length, so that trials of any length give the same columns.
    """
    from workbench.features.registry import FEATURES

    require_finite(windows, channels)
    short = max(_FEWEST_SAMPLES, math.ceil(_FEWEST_SECONDS * rate)) - windows.shape[2]
    if short > 0:
        windows = np.pad(windows, ((0, 0), (0, 0), (0, short)), "symmetric")
    blocks: list[Array] = [np.empty((len(windows), 0))]
    names = []
    for group in dict.fromkeys(settings.groups):
        for feature in (FEATURES[name] for name in GROUPS[group]):
            with suppress(WorkbenchError):
                values, own = feature.compute(windows, rate, channels, feature.settings)
                blocks.append(values)
                names += own
    return np.hstack(blocks), names


def group_columns(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Find where each group's columns start and stop."""
    parts = [name.rpartition(":")[2] for name in names]
    found = {
        group: [number for number, part in enumerate(parts) if part.startswith(features)]
        for group, features in GROUPS.items()
    }
    return {group: (own[0], own[-1] + 1) for group, own in found.items() if own}


def taming_learner(settings: AssortmentSettings, channels: Sequence[str], rate: float) -> Any:
    """Make the transformer that draws in each column's far values."""
    return Taming()


class Taming:
    """Measures each column from its median, and squeezes its tails against artefacts."""

    def fit(self, values: Array, labels: Any = None) -> "Taming":
        """Find each column's middle and spread. The labels play no part."""
        low, self.middle_, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
        spread = np.where(high > low, high - low, np.ptp(values, axis=0))
        self.spread_ = np.where(spread > 0, spread, np.inf)
        return self

    def transform(self, values: Array) -> Array:
        """Return as many columns as were given."""
        return np.asarray(np.arcsinh((values - self.middle_) / self.spread_))
