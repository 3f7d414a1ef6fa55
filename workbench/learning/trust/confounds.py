"""Hum, muscles and eyes, each measured on its own in every window."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.electrodes import position
from workbench.core.progress import Progress
from workbench.core.recording import Array
from workbench.dsp.hum import hum_frequencies, remove_hum
from workbench.dsp.spectra import MAINS, spectrum
from workbench.learning.trust.raw import RawWindows

_GRID = np.arange(0.0, 101.0)
_SHORTEST = 0.45  # seconds; a shorter window blurs the hum into its neighbours
_PEAK = 2.0  # how many times the density beside it a hum must reach
_MUSCLE = (35, 95)
_SLOW = 4
_FRONT = 0.46  # on the flat head: Fp, AF, F7 and F8
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Confound:
    """`values` is `(windows, features)`, or else `absent` says why there are none.

    Sines at `frequencies`, of `strength` µV RMS in each channel, imitate it. `rerun` holds the
    settings that keep it out of a recipe.
    """

    what: str
    values: Array | None = None
    absent: str = ""
    supported: bool = True
    frequencies: tuple[float, ...] = ()
    strength: Array | None = None
    rerun: dict[str, dict[str, Any]] | None = None


def measure(raw: RawWindows, progress: Progress) -> dict[str, Confound]:
    """Go through the windows once."""
    densities, humless, drifts = [], [], []
    for number, (window, rate) in enumerate(raw.read()):
        progress(number / len(raw), "Checking for hum, muscles and eyes")
        ramp = np.linspace(-1, 1, window.shape[1])
        drifts.append(window @ ramp / (ramp @ ramp))
        densities.append(_density(window - np.outer(drifts[-1], ramp), rate))
        # A strong hum would leak into the frequencies beside it, which stand for the muscles.
        humless.append(_density(remove_hum(window - np.outer(drifts[-1], ramp), rate, MAINS), rate))
    density, top = np.array(densities), raw.lowest_rate / 2
    short = raw.rows.duration.min() < _SHORTEST
    return {
        "mains": _mains(density, raw, top, short),
        "muscle": _muscle(np.array(humless), top),
        "eyes": _eyes(density, np.array(drifts), raw),
    }


def _density(window: Array, rate: float) -> Array:
    frequencies, density = spectrum(window, rate)
    return np.array([np.interp(_GRID, frequencies, row) for row in density], dtype=np.float32)


def _mains(density: Array, raw: RawWindows, top: float, short: bool) -> Confound:
    held = [int(mains) for mains in MAINS if mains + 2 <= top]
    if not held or short:
        why = "the sample rate is too low to hold it" if not held else "windows are under 0.5 s"
        return Confound("mains hum", absent=f"Not checked: {why}.", supported=False)
    found, excesses = [], []
    for mains in held:
        beside = [f for f in (mains - 6, mains - 5, mains + 5, mains + 6) if f < top]
        floor, peak = density[..., beside].mean(axis=-1) + _TINY, density[..., mains] + _TINY
        groups = (raw.rows.label == label for label in np.unique(raw.rows.label))
        if max((peak[own].mean(axis=0) / floor[own].mean(axis=0)).max() for own in groups) > _PEAK:
            found.append(mains)
            # Only what stands above its neighbours is hum: muscles raise them all alike.
            excesses.append((np.maximum(peak - floor, 0), np.median(floor, axis=0)))
    if not found:
        hidden = " The rate is too low to hold 60 Hz." * (len(held) < len(MAINS))
        return Confound("mains hum", absent=f"There is no hum at {_either(held)} Hz.{hidden}")
    notch = str(found[0]) if len(found) == 1 else "both"
    return Confound(
        f"the {_either(found)} Hz mains hum",
        np.hstack([np.log(excess + floor) for excess, floor in excesses]),
        frequencies=tuple(map(float, found)),
        strength=np.sqrt(1.5 * sum(excess.mean(axis=0) for excess, _ in excesses)),
        rerun={"preprocessing": {"notch": notch, "low_pass": found[0] - 8.0}},
    )


def _either(numbers: list[int]) -> str:
    return " or ".join(map(str, numbers))


def _muscle(density: Array, top: float) -> Confound:
    hums = hum_frequencies(MAINS, 2 * _GRID[-1] + 10)
    band = np.arange(_MUSCLE[0], min(_MUSCLE[1], int(top) - 2) + 1)
    band = band[np.abs(band[:, None] - np.array(hums)).min(axis=1, initial=99) >= 5]
    if len(band) < 4:
        why = f"Not checked: the sample rate is too low to hold {_MUSCLE[0]} Hz and more."
        return Confound("muscle activity", absent=why, supported=False)
    power = density[..., band].sum(axis=-1)
    return Confound(
        f"muscle activity ({band[0]}–{band[-1]} Hz, less the hum)",
        np.log(power + _TINY),
        frequencies=tuple(map(float, band[::2])),
        strength=np.sqrt(power.mean(axis=0)),
        rerun={"preprocessing": {"notch": "both", "low_pass": 25.0}},
    )


def _eyes(density: Array, drifts: Array, raw: RawWindows) -> Confound:
    front = np.array([(position(name) or (0, 0))[1] > _FRONT for name in raw.channels])
    if not front.any():
        why = (
            "Not checked: no channel in use is named as one near the eyes, such as Fp1, AF7 or F7."
        )
        return Confound("eye movements", absent=why, supported=False)
    power = density[..., :_SLOW].sum(axis=-1)
    return Confound(
        f"eye movements (slow activity at {', '.join(np.array(raw.channels)[front][:4])}"
        f"{' and others' * bool(front.sum() > 4)})",
        # A blink adds power. A glance to one side moves the level, and has a sign.
        np.hstack([np.log(power[:, front] + _TINY), drifts[:, front]]),
        frequencies=(0.7, 1.6, 2.9),
        strength=np.sqrt(power.mean(axis=0)) * front,
        rerun={"preprocessing": {"high_pass": 7.0}},
    )


def time_order(raw: RawWindows) -> Confound:
    """Give each window's place in time, within its participant and within its session."""
    rows, what = raw.rows, "the time and order of the trials"
    for person in np.unique(rows.participant):
        own = rows.take(rows.participant == person)
        names = np.unique(own.recording)
        undated = any(raw.recordings[name].started is None for name in names)
        one_label = all(len(np.unique(own.label[own.recording == name])) == 1 for name in names)
        if undated and one_label and len(names) > 1:
            why = "Not checked: the files don't say when they were recorded."
            return Confound(what, absent=why, supported=False)
    places = np.empty((len(rows), 2))
    for person in np.unique(rows.participant):
        mine = rows.participant == person
        places[mine, 0] = _ranks(rows.trial[mine])
        for session in np.unique(rows.session[mine]):
            here = mine & (rows.session == session)
            places[here, 1] = _ranks(rows.trial[here])
    return Confound(what, places)


def _ranks(trials: Any) -> Array:
    distinct, ranks = np.unique(trials, return_inverse=True)
    return np.asarray((ranks + 0.5) / len(distinct))
