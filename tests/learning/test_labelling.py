from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.learning.runs import evaluate
from tests.studies import make_study, quick_recipe, signal, store, trials
from workbench.core.errors import WorkbenchError
from workbench.core.notes import sentences
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.study.study import Study

VALENCES = [1, 2, 3, 4, 4, 5, 9, 9] * 3


def rated_study(folder):
    """The 6 Hz sine grows with valence. The last trial has no ratings."""
    events = trials("a" * 25)
    data = signal(events, effect=0)
    for number, valence in enumerate(VALENCES):
        ratings = {"valence": valence, "arousal": 2 + 6 * (number % 2), "dominance": number // 12}
        events[number] = replace(events[number], ratings=ratings)
        data[0, 256 * number : 256 * (number + 1)] += 3 * valence * np.sin(np.arange(256) * 0.3)
    store(study := Study.create(folder), data, events)
    return study


def labels(study, **settings):
    table = build_table(study, quick_recipe().with_values("labels", settings), Selection())
    return Counter(table.metadata.label.tolist()), sentences(table.notes)


@pytest.mark.parametrize(("cut", "at", "high"), [("median", 4, 9), ("mean", 4.62, 9), (5, 5, 6)])
def test_a_rating_above_the_cut_is_high(tmp_path, cut, at, high):
    counts, notes = labels(rated_study(tmp_path), source="high-low", cut=cut)
    assert counts == {"high valence": high, "low valence": 24 - high}
    assert notes == ["Left out: 1 trial with no rating.", f"High is above {at} for valence."]


def test_ratings_combine_into_quadrants_or_eight_classes(tmp_path):
    study = rated_study(tmp_path)
    assert labels(study, source="quadrants")[0]["high valence + high arousal"] == 6
    assert labels(study, source="auto") == labels(study, source="quadrants")
    assert len(labels(study, source="eight")[0]) == 8


def test_without_ratings_auto_keeps_the_labels_and_the_others_say_why(tmp_path):
    study = make_study(tmp_path)
    assert labels(study, source="auto")[0] == {"a": 4, "b": 4}
    with pytest.raises(WorkbenchError, match="No trial has a rating of valence, arousal"):
        labels(study, source="quadrants")


def test_a_regression_stands_beside_the_error_of_the_training_mean(tmp_path):
    recipe = quick_recipe().with_values("labels", {"source": "regression"})
    study = rated_study(tmp_path)
    with pytest.raises(WorkbenchError, match="Naive Bayes can't predict a rating"):
        evaluate(study, recipe, Selection())
    found = evaluate(study, recipe.with_classifier("random-forest"), Selection(), "chronological")
    early, late = np.array(VALENCES[:17]), np.array(VALENCES[17:])
    assert found.to_json()["baseline_mae"] == pytest.approx(np.abs(late - early.mean()).mean())
    assert found.to_json()["mae"] < found.to_json()["baseline_mae"] / 2
    assert found.to_json()["accuracy"] is None
