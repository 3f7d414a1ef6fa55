"""The figures beside a model, a comparison and a prediction mean what they say."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.study_designs import NOTHING_TO_FIND
from tests.learning.runs import compare, evaluate, train_model
from tests.studies import CHANNELS, RATE, make_study, quick_recipe, signal, store, trials
from workbench.core.recording import Recording
from workbench.learning.dataset.epochs import Selection
from workbench.learning.evaluation.comparing.grid import Grid
from workbench.learning.inference.offline import predict
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study


def recording(labels, seed=50, gain=1.0):
    events = trials(labels)
    return Recording(gain * signal(events, seed=seed).astype(float), RATE, list(CHANNELS), events)


def test_one_model_for_everybody_is_scored_as_one(tmp_path):
    study, events = Study.create(tmp_path), trials("ab" * 10)
    swapped = [replace(event, label="ba"[event.label == "b"]) for event in events]
    store(study, signal(events, seed=1), events, participant="01")
    store(study, signal(events, seed=2), swapped, participant="02")
    assert evaluate(study, quick_recipe(), Selection(), "trial").score() == 1
    assert train_model(study, quick_recipe(), Selection(), "trial").validated.score < 0.7
    assert train_model(study, quick_recipe(), Selection(("01",)), "trial").validated.score == 1


def test_a_model_is_recentred_on_all_the_files_and_never_on_one_label(tmp_path):
    recipe = load_recipe("riemann").with_text("tangent_space", "recentre", True)
    model = train_model(make_study(tmp_path, sessions=2), recipe, Selection(), "session")
    files = [recording("a" * 6, 50, gain=3), recording("b" * 6, 51, gain=3)]
    together = [found.to_json() for found in predict(model, files)]
    assert [found["predicted"] for found in together] == ["a", "b"]
    assert all(found["calibrated"] and found["score"]["accuracy"] == 1 for found in together)
    alone = predict(model, files[:1])[0].to_json()
    assert not alone["calibrated"] and "only one label" in " ".join(alone["warnings"])
    named = predict(model, files[1:], [recording("ab" * 4, gain=3)])[0].to_json()
    assert named["calibrated"] and named["score"]["accuracy"] == 1
    assert named["score"]["balanced_accuracy"] is None


def test_many_controls_and_few_patients_do_not_lift_a_comparison(tmp_path):
    study = NOTHING_TO_FIND["sixteen controls, four patients"].study(tmp_path, seed=0)
    design = Grid(recipes=("band-power",), classifiers=("rbf-svm", "knn"))
    found = compare(study, replace(design, splits=("participant",)), Selection())
    assert [cell.mean for cell in found.cells] == pytest.approx([c.score for c in found.cells])
    assert np.max([cell.mean for cell in found.cells]) < 0.75
    assert found.judgement.verdict.level == "unsupported"
