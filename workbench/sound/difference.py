"""Proposes the channels, band and mapping in which two labels sound most different.

The choice is the best of hundreds, so it flatters the trials that it was made on. Those are set
aside, and only the others are measured, played and blind-tested. Where the labels were given to
whole blocks, recordings or people, whole ones of those are set aside.
"""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.notes import Note, note, paragraph
from workbench.core.progress import Progress, no_progress, sub_progress
from workbench.core.recording import Array
from workbench.sound.analysis import analyse
from workbench.sound.blind_test import shared_channels, two_groups
from workbench.sound.presets import DEFAULT, Preset, load_preset
from workbench.stats.contrasts import LinearContrast, separates
from workbench.stats.design import ALPHA, Design
from workbench.stats.verdict import Verdict
from workbench.study.segments import AnyRecording
from workbench.trials.cutting import Epoch
from workbench.trials.metadata import EpochMetadata

_TOP_HERTZ, _MUSCLE_HERTZ = 40, 25
_SELECTION_STRIDE = 3  # one trial in so many is used for choosing
_MAX_TRIALS, _MAX_WINDOWS, _MAX_SECONDS = 60, 20, 120  # a label; then a trial
_MAX_CHANNELS, _MIN_CHANNEL_RATIO = 3, 0.7
_WIDTHS = {"loudness": (2, 5, 10), "pitch": (5, 10, 20)}  # of the bands that are tried, in Hz
_DRAWS = 10
_MIN_UNITS = 6  # of each label: two to choose on, and four to test
_CLEAR, _FAINT = 0.8, 0.3  # Cohen's d


@dataclass(frozen=True, eq=False)
class Proposal:
    """`mapping` says whether the `band` differs in "loudness" or in "pitch".

    `higher` is the label that is louder or higher in the `selection`. `effect_size` is Cohen's d
    between the windows of the `held_out` trials, and is negative if they point the other way.
    `p_value` tests it over the units of their design, unless `why_not` says why it can't be.
    """

    labels: tuple[str, ...]
    channels: tuple[str, ...]
    band: tuple[float, float]
    mapping: str
    higher: str
    preset: Preset
    effect_size: float
    selection: list[Epoch]
    held_out: dict[str, list[Epoch]]
    unit: str
    p_value: float | None
    why_not: Note | None

    @property
    def verdict(self) -> Verdict:
        """Whether the other trials bear it out."""
        figures = {"n": sum(map(len, self.held_out.values())), "d": self.effect_size}
        if self.why_not or self.p_value is None:
            return Verdict([note("unsupported.difference_untested", why=self.why_not)])
        if self.p_value >= ALPHA or self.effect_size < _FAINT:
            return Verdict([note("unsupported.not_borne_out", **figures, p=self.p_value)])
        size = "clear" if self.effect_size >= _CLEAR else "faint"
        muscle = [note("caution.muscle_band")] if self.band[0] >= _MUSCLE_HERTZ else []
        return Verdict([note(f"supported.{size}", **figures, p=self.p_value), *muscle])

    def describe(self) -> str:
        """Say what to listen for, and give the verdict."""
        low, high = self.band
        where = {"label": self.higher, "low": low, "high": high, "channels": self.channels}
        chosen = note("difference.chosen", n=len(self.selection))
        return paragraph([note(f"difference.{self.mapping}", **where), chosen, self.verdict.text])


def propose(
    sources: Sequence[AnyRecording],
    labels: Sequence[str],
    channels: Sequence[str] = (),
    seed: int = 0,
    progress: Progress = no_progress,
) -> Proposal:
    """Choose among `channels`, or all good ones, on a third of each label's trials."""
    groups = two_groups(sources, labels)
    metadata = EpochMetadata.of([*groups[0], *groups[1]], sources)
    design = Design.of(metadata)
    by_units = _split_units(groups, design, metadata, seed)
    selection, held_out = zip(*by_units or [_split(side, seed) for side in groups], strict=True)
    used = [trial.source for trials in (*selection, *held_out) for trial in trials]
    names = shared_channels(used, channels)
    top = min(_TOP_HERTZ, int(min(source.sample_rate for source in used) / 2))
    if top < 8:
        raise WorkbenchError("The sample rate is too low to compare rhythms. It takes 16 Hz.")
    shortest = min(float(np.median([trial.seconds for trial in side])) for side in selection)
    window = round(128 * min(shortest, 1.0))
    wide = replace(load_preset(DEFAULT), window=window, eeg_range=(1, top))
    measured = _spectra(selection, names, wide, sub_progress(progress, 0, 0.6))
    spectra = [np.concatenate(side, axis=1) for side in measured]
    options = [
        (mapping, slice(low - 1, low + width))
        for mapping, widths in _WIDTHS.items()
        for width in widths
        for low in range(2, top - width + 1)
    ]
    sizes = np.array(
        [_cohens_d(*(_heard(side, *option) for side in spectra)) for option in options]
    )
    signed = np.stack([sizes, -sizes])
    merits = np.sort(signed, axis=-1)[..., -_MAX_CHANNELS:].clip(0).sum(axis=-1)
    side, best = (int(index) for index in np.unravel_index(merits.argmax(), merits.shape))
    (mapping, bins), by_channel = options[best], signed[side, best]
    if not by_channel.max() > 0:
        raise WorkbenchError("These trials don't differ at all. Check that the channels work.")
    ranked = np.argsort(-by_channel)[:_MAX_CHANNELS]
    rows = sorted(ranked[by_channel[ranked] >= _MIN_CHANNEL_RATIO * by_channel.max()])
    chosen = tuple(names[row] for row in rows)
    unseen = _spectra(held_out, chosen, wide, sub_progress(progress, 0.6, 1))
    heard = [[_heard(trial, mapping, bins).mean(axis=0) for trial in own] for own in unseen]
    p_value = None
    if by_units or (design.unit == "trial" and min(map(len, groups)) > 1):
        places = {trial: place for place, trial in enumerate(chain(*groups))}
        tested = metadata.take(
            np.array([places[trial] for own in held_out for trial in _some(own)])
        )
        contrast = LinearContrast.between(design.within(tested), labels[side], sides=1)
        means = contrast.design.unit_means(np.array([x.mean() for x in chain(*heard)]), tested)
        p_value = None if contrast.why_not else contrast.p_value(means, seed)
    band = float(bins.start + 1), float(bins.stop)
    peaks = spectra[side][rows][..., bins].max(axis=-1)
    return Proposal(
        labels=tuple(labels),
        channels=chosen,
        band=band,
        mapping=mapping,
        higher=labels[side],
        preset=_preset(replace(wide, eeg_range=band), mapping, float(np.percentile(peaks, 80))),
        effect_size=float(_cohens_d(*(np.concatenate(heard[n]) for n in (side, 1 - side)))),
        selection=[*selection[0], *selection[1]],
        held_out=dict(zip(labels, held_out, strict=True)),
        unit=design.unit,
        p_value=p_value,
        why_not=_why_untested(design, labels) if p_value is None else None,
    )


def _split_units(
    groups: list[list[Epoch]], design: Design, rows: EpochMetadata, seed: int
) -> list[tuple[list[Epoch], list[Epoch]]]:
    """Set aside every third stratum, or else every third unit, if the others allow a test."""
    if design.unit == "trial":
        return []
    ids, generator = design.unit_ids(rows), np.random.default_rng(seed)
    by_label = [np.unique(ids[rows.label == label]) for label in np.unique(rows.label)]
    choices = []
    # A draw may leave one label early and the other late. Drawing again looks at no signal.
    for _ in range(_DRAWS):
        strata = generator.permutation(design.strata.max() + 1)[::_SELECTION_STRIDE]
        units = [generator.permutation(own)[::_SELECTION_STRIDE] for own in by_label]
        choices += [np.isin(design.strata[ids], strata), np.isin(ids, np.concatenate(units))]
    for aside in choices:
        has_both = len(set(rows.label[aside])) == len(set(rows.label[~aside])) == 2
        if has_both and not LinearContrast.between(design.within(rows.take(~aside)), "", 1).why_not:
            sides = np.split(aside, [len(groups[0])])
            return [
                (list(compress(trials, own)), list(compress(trials, ~own)))
                for trials, own in zip(groups, sides, strict=True)
            ]
    return []


def _why_untested(design: Design, labels: Sequence[str]) -> Note:
    is_enough = min(Counter(design.units.label.tolist()).values()) >= _MIN_UNITS
    if is_enough and not separates(design, labels):
        return note("untested.time")
    return note(f"untested.{design.unit}", n=_MIN_UNITS + 2 * is_enough)


def _some(trials: list[Epoch]) -> list[Epoch]:
    return trials[:: max(1, len(trials) // _MAX_TRIALS)]


def _split(trials: list[Epoch], seed: int) -> tuple[list[Epoch], list[Epoch]]:
    """Return the trials to choose on, spread over the participants, and the others in order."""
    if len(trials) == 1:
        (only,) = trials
        if only.seconds < 3:
            raise WorkbenchError(f"'{only.label}' has just one short trial. Record or import more.")
        cut = only.start + (only.stop - only.start) // _SELECTION_STRIDE
        return [replace(only, stop=cut)], [replace(only, start=cut)]
    shuffled = random.Random(seed).sample(trials, len(trials))
    shuffled.sort(key=lambda trial: trial.source.participant)
    selection = shuffled[:: max(_SELECTION_STRIDE, len(trials) // _MAX_TRIALS)]
    return selection, [trial for trial in trials if trial not in selection]


def _spectra(
    groups: Sequence[list[Epoch]],
    channels: Sequence[str],
    preset: Preset,
    progress: Progress,
) -> list[list[Array]]:
    """Return some trials' magnitudes as playback measures them, `(channels, windows, hertz)`."""
    spectra = []
    for side, trials in enumerate(groups):
        some, parts = _some(trials), []
        for done, trial in enumerate(some):
            progress((side + done / len(some)) / len(groups), "Comparing the labels")
            rate, count = trial.source.sample_rate, min(round(2 * trial.seconds), _MAX_WINDOWS)
            start = replace(trial, stop=min(trial.stop, trial.start + round(_MAX_SECONDS * rate)))
            parts.append(analyse(start.read(channels), rate, preset, count).magnitudes)
        spectra.append(parts)
    return spectra


def _heard(magnitudes: Array, mapping: str, bins: slice) -> Array:
    """Return the log magnitude or the frequency of a band's peak, `(channels, windows)`."""
    band = magnitudes[..., bins]
    heard: Array = np.log(band.max(axis=-1) + 0.01) if mapping == "loudness" else band.argmax(-1)
    return heard


def _cohens_d(first: Array, second: Array) -> Array:
    """Cohen's d along the last axis. A little variance is added, for values that never vary."""
    spread = np.sqrt((first.var(axis=-1) + second.var(axis=-1)) / 2 + 1e-3)
    size: Array = (first.mean(axis=-1) - second.mean(axis=-1)) / spread
    return size


def _preset(base: Preset, mapping: str, strength: float) -> Preset:
    """Exaggerate the quality that differs, and even out the other."""
    by_loudness = mapping == "loudness"
    return replace(
        base,
        tone_count=1,
        audio_range=(330, 440) if by_loudness else (220, 880),
        spacing="octaves",
        contrast=2.0 if by_loudness else 0.3,
        full_strength=float(np.clip(round(strength, 1), 0.1, 1000)),
        artefact=float(np.clip(round(4 * strength), base.artefact, 10_000)),
        smoothing=0.12,
    )
