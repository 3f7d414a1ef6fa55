"""The order of the search: which candidates are cross-validated, and which become members."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.learning.compute.jobs import report_activity
from workbench.learning.estimators.search.blocks import N_FOR_REFERENCE, FeatureBlock
from workbench.learning.estimators.search.candidates import Candidate
from workbench.learning.estimators.search.evaluator import CandidateEvaluator
from workbench.learning.estimators.search.feature_sets import is_locked
from workbench.learning.estimators.search.inner_cv import inner_folds
from workbench.learning.estimators.search.methods import METHODS
from workbench.learning.recipe.candidates import candidate_title
from workbench.learning.recipe.classifiers import FEW_TRIALS
from workbench.trials.metadata import Fold

# With few trials the single winner is mostly luck, and an average of several is steadier.
MAX_MEMBERS, _MIN_WEIGHT = 8, 0.1
# Roughly the standard deviation of the difference between two candidates' losses on one trial.
_LOSS_SD = 0.4
# The standard errors that a candidate has to make up: for each step down in priority, and for
# being within easy reach of eyes or muscles.
_PENALTY_PER_PRIORITY, _PENALTY_IF_RISKY = 0.15, 0.75
# With few trials, inner folds can't show whether borrowing helps, so it gets a head start.
_PENALTY_IF_ALONE = 0.75
# An average of good models beats the single best, so many trials mustn't leave only that one.
_MAX_TRIALS_COUNTED = 100
_FIRST_STAGE_PRIORITY, _N_FINALISTS, _MANY_SAMPLES = 1, 2, 200
# With more features, a linear boundary does as well.
_MAX_NON_LINEAR_WIDTH = 300


@dataclass(frozen=True)
class EnsembleMember:
    """A chosen candidate, with what the inner folds settled about it."""

    candidate: str
    alpha: float
    inverse_temperature: float = 1.0
    weight: float = 1.0


def search(
    evaluator: CandidateEvaluator, offered: Sequence[Candidate]
) -> tuple[list[EnsembleMember], int, int]:
    """Return the members, best first, how many candidates were tried, and how many were due."""
    recipe, metadata = evaluator.recipe, evaluator.metadata
    budget, n_folds = recipe.classifier.settings.budget, 3 if len(metadata) >= _MANY_SAMPLES else 5
    # With only two groups, each inner fold would learn from half of the data.
    folds = inner_folds(metadata, recipe.split.name, recipe.split.seed, n_folds, min_groups=3)
    sizes = len(metadata), len(np.unique(metadata.label)), len(folds)
    useful = _suitable(evaluator, offered)
    due = _first_stage(useful)
    tried = affordable(due, budget, *sizes)
    if not folds:
        return [EnsembleMember(tried[0].id, METHODS[tried[0].method].alphas[0])], 1, len(due)
    ranked = _ranked(evaluator, tried, folds)
    leaders = list(dict.fromkeys(candidate.features.id for _, candidate, _ in ranked))
    variants = [c for c in useful if c.features.id in leaders[:_N_FINALISTS]]
    due = [*due, *_second_stage(variants, due)]
    extra = [c for c in affordable(due, budget, *sizes) if c not in tried]
    if extra:
        ranked += _ranked(evaluator, extra, folds)
        ranked.sort(key=lambda entry: entry[0])
    tried += extra
    n_trials = len(np.unique(metadata.trial))
    temperature = math.sqrt(max(1, n_trials / _MAX_TRIALS_COUNTED))
    members = [
        replace(member, weight=math.exp((ranked[0][0] - loss) / temperature))
        for loss, _, member in ranked
    ]
    return [m for m in members[:MAX_MEMBERS] if m.weight >= _MIN_WEIGHT], len(tried), len(due)


def _suitable(evaluator: CandidateEvaluator, offered: Sequence[Candidate]) -> list[Candidate]:
    varies = np.ptp(evaluator.blocks.X, axis=0)[None] > 0
    sets = {c.features.id: c.features for c in offered}
    constant = {t for t, s in sets.items() if not any(b.columns(varies).any() for b in s.blocks)}
    useful = [c for c in offered if c.features.id not in constant]
    locked = is_locked(evaluator.metadata)
    return [c for c in useful if locked or not c.features.evoked] or useful


def _first_stage(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Take the likeliest feature sets with the linear discriminant, re-centred where possible."""
    earliest = candidates[0].priority
    limit = max(_FIRST_STAGE_PRIORITY, earliest)
    first: dict[tuple[str, bool], Candidate] = {}
    for candidate in candidates:
        if candidate.method == "lda" and candidate.priority <= (
            earliest if candidate.borrows else limit
        ):
            first.setdefault((candidate.features.id, candidate.borrows), candidate)
    return list(first.values())


def _second_stage(variants: Sequence[Candidate], done: Sequence[Candidate]) -> list[Candidate]:
    """Try the leaders without re-centring, with borrowed trials, and with a non-linear method."""
    recentred = {candidate.features.id: candidate.recentred for candidate in done}

    def worth_trying(candidate: Candidate) -> bool:
        features = candidate.features
        narrow = sum(block.width for block in features.blocks) <= _MAX_NON_LINEAR_WIDTH
        alike = candidate.recentred == recentred[features.id]
        return candidate.method == "lda" or (candidate.method == "svm" and narrow and alike)

    return [
        candidate for candidate in variants if candidate not in done and worth_trying(candidate)
    ]


def _ranked(
    evaluator: CandidateEvaluator, candidates: Iterable[Candidate], folds: Sequence[Fold]
) -> list[tuple[float, Candidate, EnsembleMember]]:
    """Cross-validate each, and sort by the loss in standard errors with its penalties."""
    # Windows of one trial are correlated, so the standard error counts trials.
    n_trials = len(np.unique(evaluator.metadata.trial))
    standard_error = _LOSS_SD / math.sqrt(n_trials)
    ranked, failure = [], None
    for candidate in candidates:
        report_activity(candidate_title(candidate.id, evaluator.recipe.labels.regression))
        try:
            loss, *settings = evaluator.cross_val_loss(candidate, folds)
        except WorkbenchError as error:
            failure = error
            continue
        penalty = _PENALTY_PER_PRIORITY * candidate.priority
        if candidate.features.risky:
            penalty += _PENALTY_IF_RISKY
        if evaluator.donors and not candidate.borrows and n_trials < FEW_TRIALS:
            penalty += _PENALTY_IF_ALONE
        member = EnsembleMember(candidate.id, *settings)
        ranked.append((loss / standard_error + penalty, candidate, member))
    if failure and not ranked:
        raise failure
    return sorted(ranked, key=lambda entry: entry[0])


def affordable(
    offered: Iterable[Candidate], budget: float, n_samples: int, n_classes: int, n_folds: int
) -> list[Candidate]:
    """Take each candidate that still fits into the budget, and the first in any case."""
    taken, spent, done = list[Candidate](), 0.0, set[tuple[FeatureBlock, bool]]()
    n_train = n_samples - n_samples // max(n_folds, 2)
    for candidate in offered:
        features = candidate.features
        work = {
            (block, tangent) for block in features.blocks for tangent in (False, features.tangent)
        }
        cost = sum(
            _block_seconds(*job, n_samples)
            for job in sorted(work - done, key=lambda job: (job[0].start, job[1]))
        )
        # Half a fit more, as some are fitted once again on all the samples.
        cost += (n_folds + 0.5) * _fit_seconds(candidate, n_train, n_classes)
        if not taken or spent + cost <= budget:
            taken.append(candidate)
            spent, done = spent + cost, done | work
    return taken


def _eigh_seconds(size: int) -> float:
    return 3e-6 + 1.5e-7 * size**2


def _block_seconds(block: FeatureBlock, tangent: bool, n_samples: int) -> float:
    """Includes the test samples, which are taken to be a fifth as many."""
    each = _eigh_seconds(block.size)
    if tangent:
        return 1.2 * n_samples * each
    return 5e-4 + each * (N_FOR_REFERENCE + n_samples * (1.5 if block.recentred else 0.2))


def _fit_seconds(candidate: Candidate, n_samples: int, n_classes: int) -> float:
    features = candidate.features
    width = sum(block.width for block in features.blocks)
    seconds = 8e-4 + n_samples * width * (2e-8 if features.tangent else 1e-7)
    if features.blocks[0].size and features.transformer:
        problems = len(features.blocks) * (n_classes if n_classes > 2 else 1)
        width = problems * features.transformer().n_filters
        seconds += problems * (2e-4 + 2 * _eigh_seconds(features.blocks[0].size))
    return seconds + METHODS[candidate.method].seconds(n_samples, width, n_classes)
