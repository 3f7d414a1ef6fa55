import numpy as np
import pytest

from workbench.learning.columns import Montage, features_of
from workbench.learning.pipeline import fit
from workbench.learning.recipe import load_recipe
from workbench.learning.rows import Rows

LABELS, PEOPLE = np.tile(["a", "b"], 60), np.repeat(list("pqrs"), 30)


def trained(recipe, effect, channels=3, rate=128):
    windows = np.random.default_rng(0).normal(size=(120, channels, rate))
    windows[LABELS == "b", 0] *= 1 + effect
    names = tuple(f"ch{number}" for number in range(channels))
    columns = features_of(windows, rate, Montage(names, names, rate), recipe)
    ones = np.ones(120)
    rows = Rows(LABELS, PEOPLE, PEOPLE, PEOPLE, np.arange(120), ones, ones, ones * np.nan)
    model = fit(recipe, columns.layout, columns.values[:60], rows.take(np.arange(60)))
    return model, columns.values[60:]


@pytest.mark.parametrize(
    ("effect", "channels", "rate", "low", "high"),
    [(1, 3, 128, 0.9, 1), (1, 1, 50, 0.9, 1), (0, 3, 128, 0.3, 0.7)],
)
def test_the_search_finds_an_effect_only_where_there_is_one(effect, channels, rate, low, high):
    model, new = trained(load_recipe("auto"), effect, channels, rate)
    assert low <= np.mean(model.scores(new).argmax(axis=1) == (LABELS[60:] == "b")) <= high
    assert model.findings["chosen"]


def test_calibration_equals_recentring_and_undoes_a_change_of_gain():
    model, new = trained(load_recipe("riemann").with_values("tangent_space", {"recentre": True}), 1)
    assert model.needs_calibration
    live = model.calibrated(9 * new).scores(9 * new[:5])
    np.testing.assert_allclose(live, model.scores(new, np.zeros(60))[:5], atol=1e-4)
