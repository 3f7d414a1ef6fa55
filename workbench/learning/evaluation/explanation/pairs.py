"""Choosing pairs of held-out epochs with different labels."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from workbench.core.recording import Indices
from workbench.learning.evaluation.checks.raw import RawEpochs
from workbench.trials.metadata import EpochMetadata, Fold


@dataclass(frozen=True, eq=False)
class PairedFold:
    """A fold of table rows, with `(pairs, 2)` window numbers from its test side."""

    fold: Fold
    pairs: Indices


def choose_pairs(
    raw: RawEpochs, folds: list[Fold], strata: Indices, limit: int, seed: int
) -> list[PairedFold]:
    """Draw about `limit` pairs. Both windows of a pair share a fold, a rate and one of `strata`.

    Each fold costs a fit, so a large study uses only some: at least one of each participant's.
    """
    generator, windows = np.random.default_rng(seed), raw.metadata
    rates = np.array([raw.recordings[name].sample_rate for name in windows.recording])
    keys = list(zip(strata.tolist(), rates.tolist(), strict=True))
    by_participant: dict[str, list[PairedFold]] = defaultdict(list)
    for fold in _with_two_labels(folds, windows.take(raw.of_row)):
        held_out = generator.permutation(np.unique(raw.of_row[fold.test]))
        if pairs := _match(held_out.tolist(), windows, keys):
            owner = windows.participant[held_out.min()]
            by_participant[owner].append(PairedFold(fold, generator.permutation(pairs)))
    chosen: list[PairedFold] = []
    while any(by_participant.values()) and sum(len(paired.pairs) for paired in chosen) < 2 * limit:
        chosen += [own.pop(0) for own in by_participant.values() if own]
    share = min(1.0, limit / max(1, sum(len(paired.pairs) for paired in chosen)))
    return [
        PairedFold(paired.fold, paired.pairs[: max(1, round(share * len(paired.pairs)))])
        for paired in chosen
    ]


def _with_two_labels(folds: list[Fold], rows: EpochMetadata) -> list[Fold]:
    """Merge each fold that tests a single label with one that tests another.

    A partner from the training data won't do, since the model has learned its noise.
    """
    tested = [set(rows.label[fold.test].tolist()) for fold in folds]
    usable, merged = [], set()
    for number, fold in enumerate(folds):
        if len(tested[number]) > 1:
            usable.append(fold)
        elif number not in merged:
            for other in sorted(range(len(folds)), key=lambda n: (n in merged, abs(n - number))):
                train = np.intersect1d(fold.train, folds[other].train)
                if tested[other] - tested[number] and set(rows.label[train]) == set(rows.label):
                    usable.append(Fold(fold.name, train, np.union1d(fold.test, folds[other].test)))
                    merged |= {number, other}
                    break
    return usable


def _match(
    numbers: list[int], windows: EpochMetadata, keys: list[tuple[int, float]]
) -> list[tuple[int, int]]:
    """Use each window once, with a partner from the same recording, or else the nearest kin."""
    pairs = []
    for level in ("recording", "session", "participant", ""):
        groups = windows.group_ids(level)
        waiting: dict[object, list[int]] = defaultdict(list)
        for number in numbers:
            queue = waiting[groups[number], keys[number]]
            if queue and windows.label[queue[-1]] != windows.label[number]:
                pairs.append((queue.pop(), number))
            else:
                queue.append(number)
        unmatched = {number for queue in waiting.values() for number in queue}
        numbers = [number for number in numbers if number in unmatched]
        # Across people, a pair differs in much besides its label.
        if pairs and level == "participant":
            break
    return pairs
