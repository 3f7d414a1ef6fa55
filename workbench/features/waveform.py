"""The shape of the trace: its steps, crossings and fractal dimensions."""

from dataclasses import dataclass

import numpy as np

from workbench.core.recording import Array
from workbench.core.settings import NoSettings, setting
from workbench.features.amplitude import mean_square, standardised
from workbench.features.channelwise import channel_feature, quotient
from workbench.sound.samples import centred


@dataclass(frozen=True)
class CrossingSettings:
    """Higher-order crossings."""

    order: int = setting(
        9,
        "Highest order",
        "Order 1 is the signal itself, and each further order is the steps of the one before.",
        low=1,
        high=50,
    )


@dataclass(frozen=True)
class HiguchiSettings:
    """Higuchi's fractal dimension."""

    longest_step: int = setting(
        10,
        "Longest step",
        "The trace is measured in steps of one sample, two samples and so on up to this (k max).",
        low=2,
        high=500,
        unit="samples",
    )


def _steps(signals: Array, lag: int) -> Array:
    steps: Array = signals[:, lag:] - signals[:, :-lag]
    return np.abs(steps, out=steps)


def _crossings(signals: Array) -> Array:
    """Count changes of sign. Zero counts as positive."""
    below = signals < 0
    return np.asarray(np.count_nonzero(below[:, 1:] != below[:, :-1], axis=1), dtype=float)


@channel_feature()
def first_difference(signals: Array, _: NoSettings) -> Array:
    """The mean absolute step of the standardised signal."""
    return np.asarray(_steps(standardised(signals), 1).mean(axis=1))


@channel_feature(shortest=3)
def second_difference(signals: Array, _: NoSettings) -> Array:
    """The mean absolute change over two samples of the standardised signal."""
    return np.asarray(_steps(standardised(signals), 2).mean(axis=1))


@channel_feature()
def line_length(signals: Array, _: NoSettings) -> Array:
    """The sum of the absolute steps."""
    return np.asarray(_steps(signals, 1).sum(axis=1))


@channel_feature()
def slope(signals: Array, _: NoSettings) -> Array:
    """The range over the samples from the first highest value to the first lowest."""
    return quotient(np.ptp(signals, axis=1), np.abs(signals.argmax(1) - signals.argmin(1)))


@channel_feature(shortest=4, parts=("activity", "mobility", "complexity"))
def hjorth(signals: Array, _: NoSettings) -> Array:
    """Hjorth's parameters, with time counted in samples."""
    steps = np.diff(signals)
    activity, first, second = (mean_square(centred(x)) for x in (signals, steps, np.diff(steps)))
    mobility = np.sqrt(quotient(first, activity))
    complexity = quotient(np.sqrt(quotient(second, first)), mobility)
    return np.column_stack([activity, mobility, complexity])


@channel_feature()
def zero_crossings(signals: Array, _: NoSettings) -> Array:
    """How often the signal crosses its mean."""
    return _crossings(centred(signals))


@channel_feature(
    lambda settings: settings.order + 1,
    lambda settings: [str(order + 1) for order in range(settings.order)],
)
def higher_order_crossings(signals: Array, settings: CrossingSettings) -> Array:
    """The zero crossings of the signal less its mean, and of its repeated differences."""
    counts = [_crossings(centred(signals))]
    for _ in range(settings.order - 1):
        signals = np.diff(signals)
        counts.append(_crossings(signals))
    return np.column_stack(counts)


@channel_feature(shortest=3)
def petrosian_fd(signals: Array, _: NoSettings) -> Array:
    """Petrosian's fractal dimension, from the number of turns."""
    count, turns = signals.shape[1], _crossings(np.diff(signals))
    return np.asarray(np.log(count) / (np.log(count) - np.log1p(0.4 * turns / count)))


@channel_feature(lambda settings: 2 * settings.longest_step)
def higuchi_fd(signals: Array, settings: HiguchiSettings) -> Array:
    """How fast the trace's length falls as the step grows: a slope on logarithmic axes.

    A step at which the signal repeats exactly has no length, and is left out of the fit. With
    fewer than two steps left, as for a flat signal, the dimension is a line's: 1.
    """
    lags = np.arange(1, settings.longest_step + 1)
    lengths = np.column_stack([_curve_length(signals, lag) for lag in lags.tolist()])
    used = lengths > 0
    scales = -np.log(lags) * used
    scales = (scales - quotient(scales.sum(axis=1), used.sum(axis=1))[:, None]) * used
    rise = (scales * np.log(np.where(used, lengths, 1))).sum(axis=1)
    return np.where(used.sum(axis=1) > 1, quotient(rise, (scales**2).sum(axis=1)), 1.0)


def _curve_length(signals: Array, lag: int) -> Array:
    """Average Higuchi's normalised length over the `lag` starting points."""
    steps = _steps(signals, lag)
    rounds, longer = divmod(steps.shape[1], lag)
    # The first `longer` starting points fit in one step more than the others.
    weights = np.tile(1 / (rounds + (np.arange(lag) < longer)), rounds + 1)[: steps.shape[1]]
    return np.asarray(np.einsum("ij,j->i", steps, weights) * (signals.shape[1] - 1) / lag**3)
