"""A bad channel costs its own model that channel, and nobody else anything."""

from dataclasses import replace

import numpy as np
import pytest

from tests.learning.runs import compare, evaluate
from tests.studies import make_study, quick_recipe, save_marks
from workbench.core.notes import note
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import Dataset
from workbench.learning.evaluation.checks.run import run_checks
from workbench.learning.evaluation.comparing.grid import Grid, load_table
from workbench.learning.evaluation.evaluation import Evaluation
from workbench.learning.evaluation.explanation.importance import explain_result
from workbench.learning.recipe.recipe import Recipe, load_recipe
from workbench.reports.comparison_text import as_text, table

ALL = Selection()
RAW = quick_recipe().with_values("preprocessing", {"reference": "none"})
LANGUAGE = ("F7", "FC5", "T7", "P7", "O1")


def study_with_bad(folder, channel, people=3, **more):
    study = make_study(folder, "abbaabab" * 2, participants=people, effect=8, **more)
    stored = study.recordings()[1]
    save_marks(stored, replace(stored, bad_channels=[channel]))
    return study


@pytest.mark.parametrize(
    "recipe", [RAW, quick_recipe(), load_recipe("csp").with_values("windows", {"span": None})]
)
def test_each_person_scores_as_if_alone(tmp_path, recipe):
    study = study_with_bad(tmp_path, "F7")
    together = evaluate(study, recipe, ALL, "trial")
    for person in ("01", "02", "03"):
        alone = evaluate(study, recipe, Selection((person,)), "trial")
        own = together.probabilities[together.metadata.participant == person]
        np.testing.assert_array_equal(own, alone.probabilities)
    assert together.notes == [note("left_out.own_channels", participant="02", channels=["F7"])]
    assert set(together.channel_info.channels) == {"F7", "T7", "O1"}


def test_one_model_for_everybody_does_without_the_channel(tmp_path):
    result = evaluate(study_with_bad(tmp_path, "F7"), RAW, ALL, "participant")
    assert result.channel_info.channels == ("T7", "O1") and len(result.by_participant()) == 3


def test_checks_explanation_and_search_see_each_persons_own_channels(tmp_path):
    study = study_with_bad(tmp_path, "F7")
    evaluation = Evaluation(Dataset(study, RAW, ALL), "trial")
    result = run_checks(evaluation, evaluation.score())
    # The labels differ at 6 and 24 Hz on F7, which the second person lacks.
    assert "F7" in result.checks.controls["eyes"].message
    assert result.checks.splits["participant"].score < 0.7 < result.score()
    assert explain_result(evaluation, result).leaders("channels") == ["F7"]
    search = Recipe.of("tangent_space", "search").with_values("split", {"folds": 2})
    found = evaluate(study, search, ALL, "trial")
    assert not any("borrowed" in name for name in found.fold_info[2]["chosen"])
    assert found.by_participant()["01"] > 0.8


@pytest.mark.parametrize("split", ["trial", "participant"])
def test_nobody_drops_out_of_half_of_a_table(tmp_path, split):
    study = study_with_bad(tmp_path, "T7", people=4, channels=LANGUAGE)
    grid = replace(
        load_table("sonification"), recipes=("dwt",), classifiers=("lda",), splits=(split,)
    )
    found = compare(study, grid, ALL, checks=False)
    assert [len(cell.participants) for cell in found.cells] == [4, 4]


def test_a_table_says_so_where_a_person_has_none_of_a_rows_channels(tmp_path):
    variants = {name: {"windows.channels": [name]} for name in ("T7", "F7")}
    grid = Grid(recipes=("band-power",), splits=("trial",), variants=variants)
    found = compare(study_with_bad(tmp_path, "T7"), grid, ALL, checks=False)
    assert "2 to 3 participants" in as_text(found)
    heading, *rows = table(found)
    assert [row[heading.index("n")] for row in rows] == ["2", "3"]


def test_one_bad_channel_among_many_people_costs_one_model_the_person(tmp_path):
    recipe = RAW.with_values("windows", {"channels": ["F7", "T7"]})
    result = evaluate(study_with_bad(tmp_path, "F7"), recipe, ALL, "participant")
    assert (result.channel_info.channels, list(result.by_participant())) == (
        ("F7", "T7"),
        ["01", "03"],
    )
