"""Scoring and training in one call, without keeping anything in the study."""

from types import SimpleNamespace

from workbench.core.progress import no_progress, sub_progress
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import Dataset
from workbench.learning.evaluation.checks.run import run_checks
from workbench.learning.evaluation.comparing.grid import plan_comparison
from workbench.learning.evaluation.comparing.scoring import score_comparison
from workbench.learning.evaluation.comparing.sweep import plan_sweep
from workbench.learning.evaluation.evaluation import Evaluation
from workbench.learning.inference import adaptation, training
from workbench.learning.recipe.recipe import load_recipe


def evaluate(study, recipe, selection, split=None, progress=no_progress, checks=False):
    evaluation = Evaluation(
        Dataset(study, recipe, selection), split, sub_progress(progress, 0, 0.4)
    )
    result = evaluation.score(sub_progress(progress, 0.4, 1))
    return run_checks(evaluation, result) if checks else result


def on_table(table, recipe, split=None):
    """An evaluation of a table that a test has made or changed."""
    dataset = SimpleNamespace(recipe=recipe, selection=Selection(), table=lambda *_: table)
    return Evaluation(dataset, split)


def cross_validate(table, recipe, split=None, progress=no_progress):
    return on_table(table, recipe, split).cross_validate(progress)


def compare(study, grid, selection, *more, **options):
    plan = plan_comparison(grid, [load_recipe(name) for name in grid.recipes], selection)
    return score_comparison(study, plan, *more, **options)


def sweep(study, request, selection, *more, **options):
    return score_comparison(study, plan_sweep(request, selection), *more, **options)


def train_model(*arguments, **options):
    return training.train_model(*arguments, **options)[0]


def adapt_model(*arguments, **options):
    return adaptation.adapt_model(*arguments, **options)[0]
