"""How often a study with no effect is called better than chance. It should be 5% or less."""

import sys
import tempfile
from pathlib import Path

from tests.learning.confounded import confounded_study
from workbench.learning.recipe import load_recipe
from workbench.learning.scoring.evaluation import evaluate
from workbench.learning.tables.windows import Selection

# Classifier, trials, seconds a trial, window and split.
CASES = {
    "whole trials": ("lda", 40, 2, None, "trial"),
    "whole trials, naive Bayes": ("naive-bayes", 40, 2, None, "trial"),
    "windowed trials": ("naive-bayes", 20, 6, 1, "trial"),
    "windowed trials, k nearest": ("knn", 20, 6, 1, "trial"),
    "shuffled windows": ("naive-bayes", 20, 6, 1, "shuffled"),
    "a random share": ("lda", 40, 2, 1, "random"),
}


def null_results(folder, case, count):
    """Each trial has gains of its own, so its windows resemble each other, as real ones do."""
    classifier, trials, seconds, window, split = case
    recipe = load_recipe("band-power").with_classifier(classifier)
    recipe = recipe.with_values("windows", {"length": window}).with_values("split", {"folds": 10})
    for seed in range(count):
        study = confounded_study(
            folder / str(seed), seed=seed, count=trials, seconds=seconds, wander=0.3
        )
        yield evaluate(study, recipe, Selection(), split)


if __name__ == "__main__":
    studies = int(sys.argv[1]) if sys.argv[1:] else 100
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            results = list(null_results(Path(scratch), case, studies))
        alarms = sum(result.significance.p_value < 0.05 for result in results)
        covered = sum(
            r.significance.interval[0] <= 0.5 <= r.significance.interval[1] for r in results
        )
        score = sum(result.score() for result in results) / studies
        print(
            f"{name}: p < 0.05 in {alarms} of {studies}; the interval holds chance in {covered}; "
            f"mean score {score:.2f}",
            flush=True,
        )
