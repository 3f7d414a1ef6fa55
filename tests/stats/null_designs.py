"""Recordings with nothing to find, in designs that once gave false alarms."""

import numpy as np

from workbench.analysis.averaging import Subset
from workbench.analysis.contrast import cluster_test, contrast_labels
from workbench.analysis.erp import ErpSettings, compute_erps
from workbench.core.recording import Event, Recording

RATE, CHANNELS = 32, ["Fz", "C3", "C4", "Oz"]
WAVE = np.exp(-0.5 * ((np.arange(RATE) / RATE - 0.4) / 0.1) ** 2)


def recording(labels, rng, heights=0.0, **more):
    """Smooth noise of about 1 µV. Each trial has a wave of its own height, in every channel."""
    shape = len(CHANNELS), len(labels), RATE
    data = np.apply_along_axis(np.convolve, 2, rng.normal(size=shape), np.ones(4) / 2, "same")
    data += np.broadcast_to(heights, len(labels))[:, None] * WAVE
    events = [Event(number, 1, label) for number, label in enumerate(labels)]
    return Recording(data.reshape(len(CHANNELS), -1), RATE, CHANNELS, events, **more)


def clusters_in(sources, pair="ab"):
    settings = ErpSettings((0, 0.9), high_pass=0, low_pass=0)
    averages = compute_erps(sources, settings, Subset())
    return cluster_test(averages, contrast_labels(averages, pair))


def shuffled(rng, a, b):
    return rng.permutation(list("a" * a + "b" * b)).tolist()


def trend(count):
    return np.linspace(0, 3, count)


def two_sessions(rng, **more):
    return [
        recording(shuffled(rng, 28, 12), rng, 0, session="1", **more),
        recording(shuffled(rng, 12, 28), rng, 2, session="2", **more),
    ]


def people(rng, orders, effect=0.0):
    return [
        recording(x, rng, trend(len(x)) + effect * (np.array(list(x)) == "a"), participant=str(n))
        for n, x in enumerate(orders)
    ]


def growing_commoner(rng):
    return [
        recording(
            np.where(rng.random(60) < np.linspace(0.25, 0.75, 60), "a", "b").tolist(),
            rng,
            trend(60),
        )
    ]


AB, BA = "a" * 10 + "b" * 10, "b" * 10 + "a" * 10
NULL_DESIGNS = {
    "noise": lambda rng: [recording(shuffled(rng, 20, 20), rng)],
    "noise, one label rare": lambda rng: [recording(shuffled(rng, 8, 48), rng)],
    "two sessions, 70:30 and 30:70": two_sessions,
    "a label that grows commoner, with a trend": growing_commoner,
    "twelve alternating blocks, with a trend": lambda rng: people(rng, ["aaaaabbbbb" * 6]),
    "eight people, all one label first, with a trend": lambda rng: people(rng, [AB] * 8),
    "eight people, six with one label first": lambda rng: people(rng, [AB] * 6 + [BA] * 2),
    "eight people, counterbalanced": lambda rng: people(rng, [AB, BA] * 4),
    "eight people, all in the same alternating blocks": lambda rng: people(
        rng, ["aaaabbbb" * 3] * 8
    ),
    "eight people, shuffled": lambda rng: people(rng, [shuffled(rng, 10, 10) for _ in range(8)]),
    "eight people, each with those two sessions": lambda rng: [
        source for person in range(8) for source in two_sessions(rng, participant=str(person))
    ],
}
