"""The confounds: what tells each of them in a window, and how it is removed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.core.electrodes import position
from workbench.core.notes import note
from workbench.core.recording import Array
from workbench.dsp.spectra import MAINS
from workbench.learning.evaluation.checks.measures import (
    LOWER_BANDS,
    MUSCLE_EDGE,
    Measures,
    eye_channels,
    held_mains,
    muscle_bands,
)
from workbench.learning.evaluation.checks.raw import RawEpochs
from workbench.learning.evaluation.checks.removal import ConfoundRemoval
from workbench.learning.evaluation.checks.report import Check
from workbench.learning.recipe.recipe import Recipe
from workbench.stats.association import AssociationTest
from workbench.stats.design import ALPHA, Design
from workbench.trials.metadata import EpochMetadata

_RESOLVES_HUM = 0.45  # seconds; a shorter window blurs the hum into its neighbours
_HUM_PEAK = 1.5  # how many times the density beside it a hum must reach
# A difference this many times that in the muscle band is a rhythm, since EMG has a flat spectrum.
_RHYTHM = 4.0
_EYE_EDGE = 7.0
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Confound:
    """`values` is `(windows, features)`, and `details` go into the sentences about it.

    `rerun` holds the recipe's settings against it. It is taken out by `removal`, or by new
    `windows` in `rerun`. Where there is nothing to measure, a `Check` is returned in its place.
    """

    values: Array
    details: dict[str, Any] = field(default_factory=dict)
    removal: ConfoundRemoval | None = None
    rerun: dict[str, dict[str, Any]] = field(default_factory=dict)


def mains(measures: Measures, raw: RawEpochs) -> Confound | Check:
    """How far 50 or 60 Hz stands above its neighbours. Muscles raise them all alike."""
    held = held_mains(raw.lowest_rate)
    if not held:
        return Check("clear", [note("check.rate_below_hum")])
    peak, floor = measures.hum + _TINY, measures.beside_hum + _TINY
    groups = raw.metadata.group_ids("participant") * len(raw) + raw.metadata.group_ids("label")
    heights = [
        peak[groups == g].mean(axis=0) / floor[groups == g].mean(axis=0) for g in set(groups)
    ]
    height = np.max(heights, axis=(0, 1))
    # With few windows noise alone can pass the limit, so beside a clear hum the limit is doubled.
    found = height > _HUM_PEAK * (2 if height.max() > 4 * _HUM_PEAK else 1)
    if np.median(raw.metadata.duration) < _RESOLVES_HUM:
        found, values = np.ones_like(found), peak
    else:
        values = np.maximum(peak - floor, 0) + np.median(floor, axis=0)
    if not found.any():
        return Check("clear", [note("check.no_hum", hertz=held)])
    frequencies = np.array(held)[found].tolist()
    notch = str(frequencies[0]) if len(frequencies) == 1 else "both"
    return Confound(
        _columns(np.log(values[..., found])),
        {"hertz": frequencies},
        removal=ConfoundRemoval(mains=tuple(map(float, frequencies))),
        rerun={"preprocessing": {"notch": notch, "low_pass": frequencies[0] - 8.0}},
    )


def muscle(measures: Measures, raw: RawEpochs, test: AssociationTest) -> Confound | Check:
    """The power from 35 Hz up. Its removal reaches down as far as the labels differ alike."""
    bands = muscle_bands(raw.lowest_rate)
    if not bands:
        return Check("not_run", [note("check.rate_below_muscle", hertz=MUSCLE_EDGE)])
    values, edge = _columns(np.log(measures.muscle + _TINY)), float(MUSCLE_EDGE - 1)
    differences = _label_range(measures.muscle, raw.metadata).max(axis=1)
    channel = int((differences / (measures.muscle.mean(axis=(0, 2)) + _TINY)).argmax())
    lower = _label_range(measures.below_muscle, raw.metadata)[channel]
    for number, (low, _) in enumerate(LOWER_BANDS):
        density = np.log(measures.below_muscle[..., number] + _TINY)
        if lower[number] > _RHYTHM * differences[channel] or test.p_value(density) >= ALPHA:
            break
        edge = low - 1.0
    return Confound(
        values,
        {"low": bands[0][0], "high": bands[-1][-1]},
        removal=ConfoundRemoval(mains=MAINS, above=edge),
        rerun={"preprocessing": {"notch": "both", "low_pass": 25.0}},
    )


def eyes(measures: Measures, raw: RawEpochs) -> Confound:
    """Slow activity at the front. A blink adds power; a glance moves the level, and has a sign."""
    front = eye_channels(raw.channels)
    watched = np.append(front, np.ones(measures.slow_power.shape[1] - len(front), dtype=bool))
    wave, power = measures.slow_wave[:, watched], measures.slow_power[:, watched]
    features = [np.log(power + _TINY), _columns(wave), wave.max(axis=2), wave.min(axis=2)]
    places = np.array([position(name) or (1, 1) for name in raw.channels])
    behind = (np.abs(places[:, 0]) < 0.6) & (places[:, 1] < 0.25) & ~front
    evoked = _label_range(measures.slow_wave[:, : len(front)], raw.metadata).max(axis=1)
    # The eyes' field falls off towards the back, so a slow response that peaks there isn't theirs.
    from_brain = behind.any() and evoked[behind].max() > 2 * evoked[front].max()
    names = np.array(raw.channels)[front].tolist()
    replaced = () if front.all() else tuple(names)
    return Confound(
        np.hstack(features),
        {"channels": names},
        removal=ConfoundRemoval(below=0.0 if from_brain else _EYE_EDGE, channels=replaced),
        rerun={"preprocessing": {"high_pass": _EYE_EDGE}},
    )


def offset(measures: Measures) -> Confound:
    """Each channel's mean, which tells one recording or one fit of the headset from another."""
    return Confound(
        measures.offset,
        removal=ConfoundRemoval(offset=True),
        rerun={"preprocessing": {"high_pass": 0.5}},
    )


def length(metadata: EpochMetadata, recipe: Recipe) -> Confound | Check:
    """The seconds used of each trial. Many features change with a window's length."""
    trials = metadata.group_ids("trial")
    seconds = np.bincount(trials, metadata.duration).astype(float).round(6)
    if not np.ptp(seconds):
        return Check("clear", [note("check.equal_lengths")])
    # The few that are shorter still are left out, so that one of them doesn't cut all the others.
    common = float(np.quantile(seconds, 0.1, method="higher"))
    settings = {"length": recipe.windows.length or common, "limit": common}
    return Confound(seconds[trials, None], rerun={"windows": settings})


def time_order(raw: RawEpochs, design: Design) -> Confound | Check:
    """Each trial's place in time, within its participant, session and recording."""
    metadata, rerun = raw.metadata, {"split": {"name": "chronological"}}
    if design.unit == "participant":
        starts = [raw.recordings[name].started for name in metadata.recording]
        if None in starts:
            return Check("clear", [note("check.no_dates")])
        places = [_ranks(np.array([start.timestamp() for start in starts if start]))]
    else:
        trials = np.searchsorted(design.trials.trial, metadata.trial)
        levels = ("participant", "session", "recording")
        places = [design.places_in_time(level)[trials] for level in levels]
    # The second term finds a label that lies in the middle, or at both ends.
    terms = [term for place in places for term in (place, (place - 0.5) ** 2)]
    return Confound(np.column_stack(terms), rerun=rerun)


def _columns(values: Array) -> Array:
    return values.reshape(len(values), -1)


def _ranks(times: np.ndarray) -> Array:
    distinct, ranks = np.unique(times, return_inverse=True)
    return np.asarray((ranks + 0.5) / len(distinct))


def _label_range(values: Array, metadata: EpochMetadata) -> Array:
    """How far apart the labels' means lie, averaged over the people who have several labels."""
    people = metadata.group_ids("participant")
    groups = [people == person for person in np.unique(people)]
    groups = [own for own in groups if len(set(metadata.label[own])) > 1] or [people >= 0]
    ranges = [
        np.ptp(
            [values[own & (metadata.label == x)].mean(axis=0) for x in set(metadata.label[own])],
            axis=0,
        )
        for own in groups
    ]
    return np.asarray(np.mean(ranges, axis=0))
