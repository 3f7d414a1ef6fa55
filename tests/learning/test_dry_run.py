import pytest

from tests.studies import add_trials, make_study, quick_recipe
from workbench.core.notes import paragraph
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.evaluation.dry_run import dry_run
from workbench.learning.evaluation.splits import make_folds
from workbench.learning.recipe.recipe import load_recipe


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study")


@pytest.mark.parametrize(
    "windows", [{}, {"length": 0.5, "channels": ["F7"]}, {"length": 1, "row_per_channel": True}]
)
def test_the_forecast_is_what_the_table_and_the_split_turn_out_to_be(study, windows):
    recipe = quick_recipe(**windows)
    expected, table = dry_run(study, recipe, Selection()), build_table(study, recipe, Selection())
    assert (expected.rows, expected.features) == table.values.shape
    assert expected.windows == len(set(table.metadata.onset)) == sum(expected.labels.values())
    assert expected.folds == len(make_folds(table.metadata, recipe.split).folds)


def test_a_split_that_the_data_cannot_support_is_explained_beside_the_counts(study):
    expected = dry_run(study, quick_recipe(), Selection(), "participant")
    assert "only one participant" in expected.problem
    assert expected.summary() == "8 windows × 15 features · 2 labels"


def test_rejection_is_not_foreseen_and_transformer_inputs_are_named(study):
    recipe = load_recipe("csp").with_values("preprocessing", {"reject": 1})
    expected = dry_run(study, recipe, Selection())
    assert (expected.windows, expected.raw) == (8, expected.features)
    assert "before artefact rejection" in paragraph(expected.notes)
    assert "input of Common spatial patterns" in paragraph(expected.notes)


def test_one_trial_that_is_too_short_for_the_features_is_left_out_and_counted(study):
    before = len(build_table(study, quick_recipe(), Selection()).metadata)
    add_trials(study, "a", seconds=0.02, session="2")
    table = build_table(study, quick_recipe(), Selection())
    expected = dry_run(study, quick_recipe(), Selection())
    assert len(table.metadata) == expected.windows == before
    assert "Left out: 1 trial" in paragraph(table.notes)
    assert "Left out: 1 trial" in paragraph(expected.notes)


def test_a_learned_feature_with_too_few_channels_is_explained(study):
    recipe = load_recipe("coherence").with_values("windows", {"channels": ["F7", "T7"]})
    assert "has only 2" in dry_run(study, recipe, Selection()).problem
