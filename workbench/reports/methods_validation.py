"""The part of the methods paragraph on the split, the statistics and the checks."""

from collections.abc import Iterator

import numpy as np

from workbench.core.text import counted
from workbench.learning.scoring.result import Result
from workbench.learning.scoring.splits import SPLITS
from workbench.learning.trust.findings import CHECKS
from workbench.reports.prose import joined, lowered

PERMUTATIONS = 1999
_ONE_FOLD = ("random", "chronological")


def validation(result: Result) -> Iterator[str]:
    """Say how the score was found, how sure it is, and what it was checked for."""
    yield _split(result)
    if result.regression:
        score = "mean absolute error"
        beside = "that of predicting the training mean"
    else:
        score, beside = "balanced accuracy", f"a chance level of {result.chance:.1%}"
    yield f"The score was the {score} of all held-out predictions together, against {beside}."
    yield from _statistics(result)
    yield from _checks(result)


def _split(result: Result) -> str:
    name, options, count = result.split, result.recipe.split, len(result.fold_names)
    strata = "high and low ratings" if result.regression else "class"
    match name:
        case "trial":
            people = [fold.rpartition(", fold ")[0] for fold in result.fold_names]
            sizes = sorted({people.count(person) for person in people})
            folds = f"{sizes[0]}" if len(sizes) == 1 else f"{sizes[0]}- to {sizes[-1]}"
            return (
                f"Each participant was modelled separately, in {folds}-fold cross-validation over "
                f"whole trials, stratified by {strata}."
            )
        case "recording" | "session" | "participant":
            groups = getattr(result.rows, name)
            single = all(len(np.unique(groups[result.fold == n])) <= 1 for n in range(count))
            held = f"one {name} at a time" if single else f"whole {name}s"
            return (
                f"Cross-validation held out {held} ({counted(count, 'fold')}), and trained one "
                "model on all the remaining data."
            )
        case "chronological":
            return (
                "One model was trained on the first 70% of each participant's trials, and tested "
                "on the last 30%."
            )
        case "random":
            return (
                f"A random {options.test_share:.0%} of the trials, stratified by {strata}, was "
                "held out for testing, and one model was trained on the rest."
            )
        case "shuffled":
            return (
                f"The windows were shuffled into {count} folds, stratified by {strata}. Windows "
                "of one trial or recording could be both trained and tested on, so the score is "
                "optimistic."
            )
    return f"The model was tested on {lowered(SPLITS[name].title)}, in {counted(count, 'fold')}."


def _statistics(result: Result) -> Iterator[str]:
    if not (sure := result.significance):
        yield "The score was not tested against chance."
        return
    kind = "a t interval" if result.regression else "Wilson's"
    shared = ", with the variance doubled because folds share training data"
    yield (
        f"Its 95% confidence interval was {kind}, with the {sure.unit} as the unit of "
        f"observation (n = {sure.n_units:,}){shared * (len(result.fold_names) > 1)}."
    )
    if not sure.split:
        yield f"There were too few {sure.unit}s for a test against chance."
        return
    people = len(np.unique(result.rows.participant))
    within = " within each participant" * (1 < people < sure.n_units)
    widened = ", widening the null distribution by √2" * (sure.split not in _ONE_FOLD)
    yield (
        f"A one-sided permutation test shuffled the {'ratings' if result.regression else 'labels'} "
        f"of whole {sure.unit}s{within} {PERMUTATIONS:,} times against the held-out predictions, "
        f"without retraining{widened}."
    )
    if sure.split != result.split:
        yield (
            f"Since the split above put parts of one {sure.unit} on both sides, this test used "
            f"the same recipe scored on {lowered(SPLITS[sure.split].title)}."
        )


def _checks(result: Result) -> Iterator[str]:
    if not result.trust:
        yield "No controls for confounds were run."
        return
    checks = result.trust.checks
    if run := [CHECKS[name].lower() for name, one in checks.items() if one.score is not None]:
        yield (
            "To control for confounds, a random forest was scored on the same folds from each "
            f"confound alone ({joined(run)})."
        )
    if "duplicates" in checks and checks["duplicates"].supported:
        yield "The windows were searched for duplicates."
    if unknown := [CHECKS[name].lower() for name, one in checks.items() if not one.supported]:
        yield f"The data allowed no check of {joined(unknown)}."
