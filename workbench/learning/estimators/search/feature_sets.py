"""The sets of features that the search can take from a table's columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.core.electrodes import is_near_eyes, position
from workbench.features.covariances import Band, FilterBank
from workbench.features.default_feature_set import group_columns
from workbench.features.registry import FEATURES
from workbench.learning.dataset.columns import FeatureColumns, step_channels
from workbench.learning.estimators.search.blocks import FeatureBlock
from workbench.learning.estimators.spatial import CSP
from workbench.learning.estimators.time_locked import NarrowBandSelector, XdawnTangentSpace
from workbench.learning.estimators.transformers import ArcsinhScaler, make_transformer
from workbench.learning.recipe.candidates import features_id
from workbench.learning.recipe.recipe import Recipe, RecipeStep
from workbench.trials.metadata import EpochMetadata

_MIN_CHANNELS = 12
_MIN_REGION, _MAX_SHARE = 3, 0.6
_SUB_BANKS = ((8, 30), (0, 13), (13, 1e6))
# Eyes reach up to the first frequency, and muscles dominate above the second.
_CLEAN_BAND = (7, 32)
# Larger matrices are slow to project, and need more trials than most studies have.
_MAX_QUICK_SIZE = 32
# Longer epochs hold no evoked response worth the name, but slow eye movements show in them.
_MAX_EVOKED_SECONDS = 2.0
_GROUP_IDS = {
    "band power": "band_power",
    "wavelet energy": "dwt_energy",
    "waveform": "waveform",
    "wavelet energy of the sound": "sonified_dwt",
}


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


@dataclass(frozen=True)
class FeatureSet:
    """Features made from some `blocks` of the table. Priority 0 is tried first.

    Without a `transformer` to make, covariances go into the tangent space. A set is `risky` if
    eyes or muscles reach it easily, and `evoked` if it needs short epochs locked to a stimulus.
    """

    id: str
    priority: int
    blocks: tuple[FeatureBlock, ...]
    transformer: Callable[[], Any] | None = None
    can_recentre: bool = True
    risky: bool = False
    evoked: bool = False

    @property
    def tangent(self) -> bool:
        """Whether its features are tangent vectors."""
        return bool(self.blocks[0].size and not self.transformer)


def is_locked(metadata: EpochMetadata) -> bool:
    """Tell whether the epochs suit the `evoked` sets: short, and one for each trial."""
    one_each = len(np.unique(metadata.trial)) == len(metadata)
    return bool(one_each and metadata.duration.max() <= _MAX_EVOKED_SECONDS)


def feature_sets(recipe: Recipe, columns: FeatureColumns) -> Iterator[FeatureSet]:
    """List what the recipe's features allow."""
    rate = columns.channel_info.sample_rate
    for step, block in zip(recipe.features, columns.blocks(), strict=True):
        if block.start == block.stop:
            continue
        channels, feature = step_channels(step, columns.channel_info, recipe), FEATURES[step.name]
        whole = FeatureSet(
            step.name,
            1,
            (FeatureBlock(block.start, block.stop),),
            partial(make_transformer, step, channels, rate),
            can_recentre=feature.transformer in ("", "robust_scaler"),
        )
        if isinstance(step.settings, FilterBank):
            yield from _covariance_sets(step, block, channels, rate)
        elif step.name == "assortment":
            yield from _assorted_sets(whole, columns.names[block])
        elif step.name in ("evoked", "xdawn"):
            yield from _evoked_sets(block, channels, step.settings.points)
        elif step.name == "narrow_bands":
            size, grid = len(step.settings.picks(channels)), step.settings.frequencies(rate)
            for width in (0.5, 1.5):
                selector = partial(NarrowBandSelector, size, grid.tolist(), width)
                yield replace(whole, id=features_id(step.name, width=width), transformer=selector)
        else:
            yield whole


def _assorted_sets(whole: FeatureSet, names: Sequence[str]) -> Iterator[FeatureSet]:
    groups, first = group_columns(names), whole.blocks[0].start
    for group, (start, stop) in groups.items():
        blocks, priority = (FeatureBlock(first + start, first + stop),), 3
        if group == "band power":
            priority = 0
        yield replace(whole, id=_GROUP_IDS[group], priority=priority, blocks=blocks, risky=True)
    if len(groups) > 1:
        yield replace(whole, risky=True)


def _evoked_sets(block: slice, channels: Sequence[str], points: int) -> Iterator[FeatureSet]:
    inner = away_from_eyes(channels)
    choices = {"": tuple(range(len(channels)))} | ({"inner": inner} if inner else {})
    for where, rows in choices.items():
        picks = (np.array(rows)[:, None] * points + np.arange(points)).ravel()
        blocks = (FeatureBlock(block.start, block.stop, picks=tuple(picks.tolist())),)
        risky = bool(inner) and not where
        transformers: dict[str, Callable[[], Any]] = {
            "xdawn": partial(XdawnTangentSpace, len(rows)),
            "evoked": ArcsinhScaler,
        }
        for name, transformer in transformers.items():
            yield FeatureSet(
                features_id(name, region=where), 0, blocks, transformer, False, risky, evoked=True
            )


def _covariance_sets(
    step: RecipeStep, block: slice, channels: Sequence[str], rate: float
) -> Iterator[FeatureSet]:
    size, bands = step.settings.size(len(channels)), step.settings.usable(rate)
    width = size * (size + 1) // 2
    matrices = [FeatureBlock(at, at + width, size) for at in range(block.start, block.stop, width)]
    by_band, halves = dict(zip(bands, matrices, strict=False)), tuple(matrices[len(bands) :])
    sets = list(_band_sets(step, by_band))
    if halves:
        name, risky = partial(features_id, step.name, bands=_hertz(bands[:1])), _is_risky(bands[:1])
        sets += [
            FeatureSet(name(half="first"), 1, halves[:1], risky=risky),
            FeatureSet(name(half="each"), 1, halves, risky=risky),
        ]
    parts = regions(channels) if size == len(channels) else {}
    for features in sets:
        large = size > _MAX_QUICK_SIZE and len(features.blocks) > 1
        later = large or (parts and features.blocks == halves[:1])
        yield replace(features, priority=features.priority + 3) if later else features
        for number, (region, rows) in enumerate(parts.items()):
            blocks = tuple(matrix.of_channels(rows) for matrix in features.blocks)
            part, priority = features_id(features.id, region=region), features.priority + number
            if features.tangent:
                yield FeatureSet(part, priority, blocks)
            elif isinstance(csp := features.transformer, partial) and csp.args[1] < len(rows):
                yield FeatureSet(part, priority, blocks, partial(CSP, len(rows), csp.args[1]))


def _band_sets(step: RecipeStep, blocks: dict[Band, FeatureBlock]) -> Iterator[FeatureSet]:
    """Take broad bands alone, the narrow ones as a filter bank, and then parts of that bank."""
    size = next(iter(blocks.values())).size

    def inside(low: float, high: float) -> tuple[Band, ...]:
        return tuple(band for band in blocks if low <= band[0] and band[1] <= high)

    def feature_set(name: str, priority: int, bands: tuple[Band, ...], n: int = 0) -> FeatureSet:
        key, csp = (
            features_id(name, bands=_hertz(bands), filters=n),
            partial(CSP, size, n) if n else None,
        )
        picked = tuple(blocks[band] for band in bands)
        return FeatureSet(key, priority, picked, csp, risky=_is_risky(bands))

    if step.name == "delay_covariance":
        yield from (feature_set(step.name, 1, (band,)) for band in blocks)
        return
    bank = tuple(band for band in blocks if len(inside(*band)) == 1)
    main = [*((band,) for band in blocks if band not in bank), bank]
    parts = [tuple(band for band in inside(*limits) if band in bank) for limits in _SUB_BANKS]
    priorities = dict.fromkeys(main, 0)
    for priority, banks in ((1, parts[:1]), (2, parts[1:]), (3, [(band,) for band in bank])):
        priorities |= {bands: priority for bands in banks if bands and bands not in priorities}
    if step.name != "csp":
        yield from (feature_set(step.name, p, bands) for bands, p in priorities.items())
    for bands in filter(None, dict.fromkeys([*main, parts[0]])):
        for n_filters, delay in {getattr(step.settings, "filters", 6): 1, 2: 2, 12: 4}.items():
            # With as many filters as channels, more change nothing.
            if delay == 1 or n_filters < size:
                yield feature_set("csp", delay + priorities[bands], bands, min(n_filters, size))


def _hertz(bands: Sequence[Band]) -> str:
    return ",".join(f"{low:.4g}-{high:.4g}" for low, high in bands)


def _is_risky(bands: Sequence[Band]) -> bool:
    return any(low < _CLEAN_BAND[0] or high > _CLEAN_BAND[1] for low, high in bands)
