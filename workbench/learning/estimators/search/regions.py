"""Groups of electrodes that the search tries on their own."""

from collections.abc import Sequence

import numpy as np

from workbench.core.electrodes import is_near_eyes, position

_MIN_CHANNELS = 12
_MIN_REGION, _MAX_SHARE = 3, 0.6


def regions(channels: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """Give the rows of each region that is a useful part of these channels.

    Sensorimotor is the FC, C and CP rows without the temples. Posterior is the P row and behind.
    """
    if len(channels) < _MIN_CHANNELS:
        return {}
    x, y = np.array([position(name) or (np.nan, np.nan) for name in channels]).T
    masks = {"sensorimotor": (np.abs(y) < 0.25) & (np.abs(x) < 0.7), "posterior": y < -0.35}
    return {
        name: tuple(np.flatnonzero(mask).tolist())
        for name, mask in masks.items()
        if _MIN_REGION <= mask.sum() <= _MAX_SHARE * len(channels)
    }


def away_from_eyes(channels: Sequence[str]) -> tuple[int, ...]:
    """Give the rows less Fp, AF, F7 and F8, or nothing if that leaves all or under two."""
    rows = tuple(row for row, name in enumerate(channels) if not is_near_eyes(name))
    return rows if 2 <= len(rows) < len(channels) else ()
