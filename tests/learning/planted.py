"""Windows of mixed noise sources, with one kind of effect planted in every other trial."""

import numpy as np

from workbench.dsp.filters import band_pass
from workbench.learning.dataset.columns import ChannelInfo, compute_features
from workbench.learning.estimators.pipeline import RecipePipeline
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.trials.metadata import EpochMetadata

EFFECTS = ("alpha", "gamma", "delta", "lag", "peak", "spikes")


def hurried(recipe, budget=0.3):
    """Give a search a small budget, and leave other recipes alone."""
    searches = CLASSIFIERS[recipe.classifier.name].searches
    return recipe.with_values("classifier", {"budget": budget}) if searches else recipe


def planted(kind, *, count=120, channels=6, rate=128, seconds=2, strength=1.0, seed=0):
    """Return `(windows, labels)`. The effect lies in sources that every channel picks up."""
    rng, size = np.random.default_rng(seed), round(rate * seconds)
    second, time = np.arange(count) % 2 == 1, np.arange(size) / rate
    white = rng.normal(size=(count, channels, size))
    sources = white + band_pass(rng.normal(0, 4, white.shape), rate, None, 6)
    sources *= np.exp(rng.normal(0, 0.15, (count, channels, 1)))
    phases = rng.uniform(0, 2 * np.pi, (count, 1))
    bands = {"alpha": (8, 13, 3), "gamma": (30, 42, 1.6), "delta": (1, 3, 14)}
    if kind in bands:
        low, high, level = bands[kind]
        rhythm = band_pass(rng.normal(0, level, (count, size)), rate, low, high)
        sources[second, 0] += strength * rhythm[second]
    if kind == "lag":
        sources[:, 0] += strength * np.sin(2 * np.pi * 11 * time + phases)
        lags = np.where(second, 1.5, -1.5)[:, None]
        sources[:, 1] += strength * np.sin(2 * np.pi * 11 * time + phases + lags)
    if kind == "peak":
        turns = np.where(second, 14.5, 18.5)[:, None] * time
        sources[:, 0] += 1.5 * strength * np.sin(2 * np.pi * turns + phases)
    if kind == "spikes":
        sources[second, 0, rng.integers(0, size, second.sum())] += 16 * strength
    windows = 10 * (np.eye(channels) + rng.normal(0, 0.4, (channels, channels))) @ sources
    if kind == "hum":
        windows[second] += 30 * np.sin(2 * np.pi * 50 * time + phases[second])[:, None]
    return windows, np.where(second, "b", "a")


def rows_for(labels, people="p"):
    """Make each window a trial, and share them out in turn among `people`."""
    count = len(labels)
    who, ones = np.array(list(people))[np.arange(count) * len(people) // count], np.ones(count)
    return EpochMetadata(
        np.asarray(labels), who, who, who, np.arange(count), ones, ones, ones * np.nan
    )


def trained(recipe, windows, rows, known, rate=128, names=()):
    """Fit on the first `known` windows, and return the model with the others' columns."""
    names = names or tuple(f"ch{number}" for number in range(windows.shape[1]))
    lead = recipe.preprocessing.lead_samples(rate)
    windows = np.pad(windows, ((0, 0), (0, 0), (lead, 0)), "edge")
    columns = compute_features(windows, rate, ChannelInfo(names, names, rate), recipe)
    model = RecipePipeline(recipe, columns.columns)
    model.fit(columns.values[:known], rows.take(np.arange(known)))
    return model, columns.values[known:]


def accuracy(model, values, labels, metadata=None):
    return np.mean(model.classes_[model.predict_proba(values, metadata).argmax(axis=1)] == labels)
