from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom
from sklearn import metrics
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC

from tests.learning.runs import cross_validate, evaluate
from tests.studies import add_trials, make_study, quick_recipe
from workbench.acquisition.demo import make_demo_study
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.evaluation.splits import make_folds
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.learning.recipe.recipe import load_recipe

ALL = Selection()


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_every_classifier_tells_clear_labels_apart(tmp_path, classifier):
    recipe = load_recipe("dwt").with_classifier(classifier)
    labels = "ab" if classifier == "fisher" else "abc"
    assert evaluate(make_study(tmp_path, labels * 12), recipe, ALL, "random").accuracy == 1


def test_predictions_and_scores_match_scikit_learn_with_scaling_inside_the_fold(tmp_path):
    recipe = load_recipe("dwt").with_classifier("linear-svm")
    table = build_table(make_study(tmp_path, "aaabbc" * 6, effect=4), recipe, ALL)
    result = cross_validate(table, recipe)
    folds = [(fold.train, fold.test) for fold in make_folds(table.metadata, recipe.split).folds]
    model, true = make_pipeline(MinMaxScaler(), SVC(kernel="linear")), table.metadata.label
    predicted = cross_val_predict(model, table.values, true, cv=folds)
    assert result.predicted.tolist() == predicted[result.metadata.trial].tolist()
    assert result.confusion.tolist() == metrics.confusion_matrix(true, predicted).tolist()
    assert result.accuracy == metrics.accuracy_score(true, predicted) < 1
    assert result.balanced_accuracy == pytest.approx(
        metrics.balanced_accuracy_score(true, predicted)
    )


def test_the_simulated_participant_is_classified_well_above_chance(tmp_path):
    result = evaluate(make_demo_study(tmp_path), load_recipe("dwt"), ALL)
    assert (result.n_windows, result.chance, result.simulated) == (165, 0.2, True)
    assert result.balanced_accuracy > 2 * result.chance


def test_the_simulated_participant_is_at_chance_without_its_effect(tmp_path):
    result = evaluate(make_demo_study(tmp_path, effect=0), load_recipe("dwt"), ALL)
    low, high = binom.interval(0.99, result.n_windows, result.chance)
    assert low <= np.trace(result.confusion) <= high


@pytest.mark.parametrize(
    ("labels", "cause"),
    [("aaaa", "only one class, 'a'"), ("ab", "Too few trials"), ("aaab", "'b' has 1 trial")],
)
def test_too_little_to_learn_from_gets_a_plain_message(tmp_path, labels, cause):
    with pytest.raises(WorkbenchError, match=cause):
        evaluate(make_study(tmp_path, labels), quick_recipe(), ALL)


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_two_trials_a_label_are_enough(tmp_path, classifier):
    recipe = load_recipe("dwt").with_classifier(classifier)
    assert evaluate(make_study(tmp_path, "abab"), recipe, ALL).confusion.sum() == 4


def test_features_that_never_vary_get_a_plain_message(tmp_path):
    table = build_table(make_study(tmp_path), quick_recipe(), ALL)
    with pytest.raises(WorkbenchError, match="same features"):
        cross_validate(replace(table, values=np.ones_like(table.values)), quick_recipe())


def test_mixed_rates_are_named_and_one_rate_can_be_chosen(tmp_path):
    study = make_study(tmp_path)
    add_trials(study, "abab", participant="02", rate=256)
    with pytest.raises(WorkbenchError, match=r"mixed sample rates \(128 Hz, 256 Hz\)"):
        evaluate(study, quick_recipe(), ALL)
    assert evaluate(study, quick_recipe(), Selection(("02",))).n_windows == 4


def test_progress_rises_and_can_cancel_the_training(tmp_path):
    shares = []

    def follow(done, message):
        shares.append(done)
        if message.startswith("Training") and done > 0.6:
            raise CancelledError

    with pytest.raises(CancelledError):
        evaluate(make_study(tmp_path), quick_recipe(), ALL, progress=follow)
    assert shares == sorted(shares) and 0.5 < shares[-1] < 1
