from dataclasses import replace

import numpy as np
import pytest

from tests.learning.planted import rows_for
from tests.learning.runs import on_table
from workbench.core.errors import WorkbenchError
from workbench.learning.dataset.columns import ChannelInfo, FeatureColumns
from workbench.learning.dataset.table import FeatureTable
from workbench.learning.evaluation.learning_curve import learning_curve, subsample_trials
from workbench.learning.recipe.recipe import Recipe
from workbench.reports.learning_curve import curve_answer


def gaussian_result(count, n_features, distance, seed=0):
    """Score two Gaussian classes whose means lie `distance` standard deviations apart."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(list("ab" * (count // 2)))
    values = rng.normal(size=(count, n_features))
    values[labels == "b"] += distance / np.sqrt(n_features)
    names = tuple(f"x:{number}" for number in range(n_features))
    columns = FeatureColumns(ChannelInfo(("x",), ("x",), 128), names, (n_features,))
    table = FeatureTable(values, columns, rows_for(labels), [], True, "")
    recipe = Recipe.of("band_power", "lda").with_values("split", {"folds": 5})
    evaluation = on_table(table, recipe, "trial")
    return evaluation, evaluation.score()


def test_a_rising_curve_forecasts_what_twice_the_trials_give():
    evaluation, result = gaussian_result(160, 200, 2.5)
    curve = learning_curve(evaluation, result)
    assert (curve.points[-1].trials, curve.points[-1].score) == (128, result.score())
    assert curve.outlook == "rising"
    twice = gaussian_result(320, 200, 2.5, seed=1)[1].score()
    assert result.score() < curve.forecast[0].score
    assert curve.forecast[0].low < twice < curve.forecast[0].high
    assert "Going from 160 to 320 trials" in curve_answer(result, curve)


def test_a_model_that_has_learned_all_it_can_gets_a_flat_curve():
    assert learning_curve(*gaussian_result(400, 2, 2.0)).outlook == "flat"


def test_noise_gets_no_forecast_and_a_handful_of_trials_no_curve():
    evaluation, result = gaussian_result(60, 10, 0.0)
    curve = learning_curve(evaluation, result)
    assert (curve.outlook, curve.forecast) == ("unclear", [])
    assert "can't say how many" in curve_answer(result, curve)
    with pytest.raises(WorkbenchError, match="too few trials"):
        learning_curve(*gaussian_result(10, 2, 2.0))


def test_subsets_are_nested_and_even_over_labels_and_people():
    windows = rows_for(np.repeat(list("ab" * 20), 3), "pq")
    windows = replace(windows, trial=windows.trial // 3)
    few, more = (subsample_trials(windows, f, np.random.default_rng(0)) for f in (0.2, 0.5))
    assert set(few) < set(more)
    kept = windows.take(np.isin(windows.trial, more))
    assert kept.label_counts("participant").tolist() == [[15, 15], [15, 15]]
