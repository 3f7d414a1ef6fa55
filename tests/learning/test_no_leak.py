"""Nothing is learned from held-out trials, and noise scores at chance."""

from dataclasses import replace

import joblib
import numpy as np
import pytest
from scipy.stats import binom

from tests.learning.planted import hurried, planted, rows_for, trained
from tests.learning.runs import evaluate
from tests.studies import RATE, make_study, signal, store, trials
from workbench.core.documents import built_in
from workbench.learning.dataset.epochs import Selection
from workbench.learning.estimators.pipeline import RecipePipeline
from workbench.learning.recipe.labelling import LabelSettings
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study

CHANNELS = ("F3", "F4", "C3", "C4", "O1", "O2")
# The chronological split holds out the last 12 of these 40 trials.
LEARNED, HELD_OUT = "aaab" * 7, "aaab" * 3


def wavelets(classifier="naive-bayes", **fitting):
    return load_recipe("dwt").with_classifier(classifier).with_values("fitting", fitting)


def transformer(steps):
    return steps["features"].transformers_[0][0]


RECENTRED = load_recipe("riemann").with_values("tangent_space", {"recentre": True})
PARTS = {
    "standard scaler": (wavelets(scaling="standard"), lambda steps: steps["scaler"].scale_),
    "0-1 scaler": (wavelets(scaling="0-1"), lambda steps: steps["scaler"].data_max_),
    "PCA": (wavelets(pca=3), lambda steps: steps["pca"].components_),
    "outliers": (wavelets(outliers=8), lambda steps: steps["outliers"].outlier_thresholds_),
    # Naive Bayes keeps the mean of the rarer label's samples, the synthetic ones among them.
    "SMOTE": (wavelets(smote_tomek=True), lambda steps: steps["classifier"].estimator_.theta_[1]),
    "CSP": (load_recipe("csp"), lambda steps: transformer(steps).filters_),
    "tangent space": (load_recipe("riemann"), lambda steps: transformer(steps).whiteners_),
    "re-centring": (RECENTRED, lambda steps: steps["scaler"].scale_),
    "triple": (load_recipe("coherence"), lambda steps: transformer(steps).fit_info_),
    "beta": (load_recipe("coherence"), lambda steps: steps["classifier"].estimator_.coef_),
    "search": (hurried(load_recipe("auto")), lambda steps: list(steps["search"].centres_.values())),
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """A study, one with other test trials and labels, and one with other training trials."""

    def build(learned_seed, held_out, held_out_seed, gain):
        first = signal(trials(LEARNED), channels=6, effect=3, seed=learned_seed)
        last = gain * signal(trials(held_out), channels=6, effect=3 * gain, seed=held_out_seed)
        study = Study.create(tmp_path_factory.mktemp("study"))
        store(study, np.hstack([first, last]), trials(LEARNED + held_out), channels=CHANNELS)
        return study

    return build(0, HELD_OUT, 1, 1), build(0, "bbab" * 3, 2, 2), build(3, HELD_OUT, 1, 1)


@pytest.mark.parametrize("name", PARTS)
def test_only_training_trials_change_what_is_fitted(studies, monkeypatch, name):
    recipe, part = PARTS[name]
    models, fit = [], RecipePipeline.fit

    def watched(model, *arguments):
        models.append(fit(model, *arguments).pipeline_.named_steps)
        return model

    monkeypatch.setattr(RecipePipeline, "fit", watched)
    results = [evaluate(study, recipe, Selection(), "chronological") for study in studies]
    usual, other_test, other_training = models
    assert results[0].metadata.onset.min() >= 2 * len(LEARNED)
    assert not np.array_equal(results[0].probabilities, results[1].probabilities)
    # Taken after scoring, so that learning from test rows on the way would show too.
    assert joblib.hash(other_test) == joblib.hash(usual)
    assert joblib.hash(part(other_training)) != joblib.hash(part(usual))


def test_recentring_sees_the_test_samples_but_not_their_labels():
    windows, labels = planted("alpha", count=80, channels=3)
    metadata = rows_for(labels, "pq")
    model, new = trained(RECENTRED, windows, metadata, 40)
    held_out = metadata.take(np.arange(40, 80))
    answers = model.predict_proba(new, held_out)
    swapped = replace(held_out, label=np.roll(held_out.label, 1))
    np.testing.assert_array_equal(model.predict_proba(new, swapped), answers)
    half = model.predict_proba(new[:20], held_out.take(np.arange(20)))
    assert not np.allclose(half, answers[:20])


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noise")
    return make_study(folder, "ab" * 40, seconds=1, effect=0, rate=RATE, channels=CHANNELS[:4])


@pytest.mark.parametrize("name", built_in("recipe"))
def test_every_recipe_scores_at_chance_on_noise(noise, name):
    recipe = replace(hurried(load_recipe(name)), labels=LabelSettings())
    recipe = recipe.with_values("windows", {"length": None}).with_values("split", {"folds": 3})
    result = evaluate(noise, recipe, Selection(), "trial")
    count = len(set(result.metadata.trial))
    low, high = binom.interval(0.999, count, result.chance)
    assert count >= 40
    assert low / count <= result.balanced_accuracy <= high / count
