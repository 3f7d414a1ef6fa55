"""Electrode names and their 10-10 positions (Oostenveld & Praamstra, 2001)."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from workbench.core.recording import RENAMED_ELECTRODES, Array

# From front to back: the row's prefix near the midline, and at the temples.
_ROWS = {"AF": "AF", "F": "F", "FC": "FT", "C": "T", "CP": "TP", "P": "P", "PO": "PO"}
_OLD_NAMES = RENAMED_ELECTRODES | {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_STEP = np.pi / 10
_PREFIX = re.compile(r"^(?:(?:EEG|RAW)[\s._:-]*)+", re.I)
_SUFFIX = re.compile(r"[\s_-]+(?:REF|LE|AVG|AV|CAR)$", re.I)


def _on_sphere(down: float, around: float) -> Array:
    """Unit vector `down` 10% steps from the vertex and `around` steps clockwise from the nose."""
    polar, azimuth = down * _STEP, around * _STEP
    return np.array([*np.sin(polar) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.cos(polar)])


def _along_arc(middle: Array, side: Array, fraction: float) -> Array:
    """Point `fraction` of the way from `middle` to `side`, on the arc through both sides."""
    inward = side * [0, 1, 1] - middle
    depth = np.linalg.norm(inward)
    radius = (side[0] ** 2 + depth**2) / (2 * depth)
    angle = fraction * np.arctan2(side[0], radius - depth)
    across = np.array([np.sin(angle), 0, 0])
    return np.asarray(middle + radius * (across + (1 - np.cos(angle)) * inward / depth))


@cache
def _positions() -> dict[str, tuple[float, float]]:
    midline = {"Nz": _on_sphere(5, 0), "Fpz": _on_sphere(4, 0)}
    midline |= {"Oz": _on_sphere(4, 10), "Iz": _on_sphere(5, 10)}
    right = {("Fp", 2): _on_sphere(4, 1), ("O", 2): _on_sphere(4, 9)}
    right |= {("I", 2): _on_sphere(5, 9), ("O", 10): _on_sphere(5, 9)}
    for row, (inner, outer) in enumerate(_ROWS.items()):
        middle, side = _on_sphere(3 - row, 0), _on_sphere(4, row + 2)
        midline[f"{inner}z"] = middle
        right |= {(inner, number): _along_arc(middle, side, number / 8) for number in (2, 4, 6)}
        right |= {(outer, 8): side, (outer, 10): _on_sphere(5, row + 2)}
    points = dict(midline)
    for (prefix, number), point in right.items():
        points[f"{prefix}{number}"] = point
        points[f"{prefix}{number - 1}"] = point * [-1, 1, 1]
    flat = {}
    for name, (x, y, z) in points.items():
        radius, azimuth = np.arccos(z) / (np.pi / 2), np.arctan2(x, y)
        left_right, back_front = np.round(radius * np.array([np.sin(azimuth), np.cos(azimuth)]), 9)
        flat[name] = (float(left_right), float(back_front))
    return flat | {old: flat[new] for old, new in _OLD_NAMES.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.casefold(): name for name in _positions()}


def standard_name(name: str) -> str:
    """Return an electrode's usual spelling, without a vendor's additions: `EEG.Fc5` is FC5.

    A name that is no electrode's, such as `EEG 1` or the bipolar `Fpz-Cz`, is only trimmed.
    """
    name = " ".join(name.split())
    bare = _SUFFIX.sub("", _PREFIX.sub("", name).rstrip("."))
    return _spellings().get(bare.casefold(), name)


def is_near_eyes(name: str) -> bool:
    """Tell whether an electrode is in the Fp or AF row, or is F7, F8 or further out."""
    return (position(name) or (0, 0))[1] > 0.46


def position(name: str) -> tuple[float, float] | None:
    """Return where a 10-10 or old 10-20 electrode lies in 2-D, or None for other names.

    Azimuthal equidistant projection about Cz: x points right and y to the nose. The unit circle
    runs through the nasion and the ears, and Fpz, T7 and Oz lie at 0.8. Ear lobes (A1, A2) and
    mastoids (M1, M2) take the nearest position on the unit circle.
    """
    return _positions().get(standard_name(name))


def mirror_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the indices `(left, right)` of homologous electrode pairs, such as F3 and F4."""
    positions = [position(name) for name in names]
    right = {xy: row for row, xy in enumerate(positions) if xy and xy[0] > 0}
    return [
        (row, right.pop((-xy[0], xy[1])))
        for row, xy in enumerate(positions)
        if xy and (-xy[0], xy[1]) in right
    ]
