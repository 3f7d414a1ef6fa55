import json
from dataclasses import replace

import numpy as np
import pytest

from tests.learning.planted import EFFECTS, accuracy, hurried, planted, rows_for, trained
from tests.learning.runs import evaluate, train_model
from tests.learning.test_live import replayed
from tests.studies import RATE, make_study, signal, store, trials, write_csv
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.core.recording import Event
from workbench.dsp.filters import band_pass
from workbench.features.covariances import oas_covariances, unpack
from workbench.features.registry import extract
from workbench.formats.tsv import read_tsv
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.estimators.search.blocks import CentredBlocks, FeatureBlock
from workbench.learning.estimators.search.evaluator import CandidateEvaluator
from workbench.learning.estimators.search.inner_cv import inner_folds, recentring_level
from workbench.learning.estimators.search.methods import METHODS
from workbench.learning.estimators.spatial import TangentSpace
from workbench.learning.inference.model_file import load_model, save_model
from workbench.learning.recipe.recipe import Recipe, load_recipe
from workbench.learning.recipe.validation import check_recipe
from workbench.study.study import Study

AUTO = hurried(load_recipe("auto"))
ACROSS_PEOPLE = AUTO.with_values("split", {"name": "participant"})


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("EEG_WORKBENCH_JOBS", "1")


@pytest.mark.parametrize("kind", EFFECTS)
def test_the_search_finds_effects_of_many_kinds(kind):
    windows, labels = planted(kind, channels=4)
    assert accuracy(*trained(AUTO, windows, rows_for(labels), 60), labels[60:]) >= 0.8


def test_hum_alone_does_not_help_unless_it_is_left_in():
    windows, labels = planted("hum", count=260, channels=3, seconds=1)
    assert accuracy(*trained(AUTO, windows, rows_for(labels), 60), labels[60:]) < 0.6
    unfiltered = AUTO.with_values("preprocessing", {"notch": "none"})
    assert accuracy(*trained(unfiltered, windows, rows_for(labels), 60), labels[60:]) > 0.9


@pytest.mark.parametrize(
    ("channels", "rate", "seconds", "classes"),
    [(1, 128, 0.5, 2), (2, 32, 0.5, 3), (64, 64, 0.5, 2), (8, 100, 1, 8), (3, 10, 2, 2)],
)
def test_it_makes_do_with_odd_data(channels, rate, seconds, classes):
    index, size = np.arange(8 * classes) % classes, round(rate * seconds)
    windows = np.random.default_rng(0).normal(size=(len(index), channels, size))
    windows[:, : max(1, channels // 2)] *= 5.0 ** index[:, None, None]
    labels, known = index.astype(str), 5 * classes
    model, new = trained(AUTO, windows, rows_for(labels), known, rate)
    assert accuracy(model, new, labels[known:]) >= 0.75


@pytest.mark.parametrize("channels", [3, 34])
def test_another_classifier_learns_from_all_the_features_that_the_data_allows(channels):
    labels = np.tile(["a", "b"], 25)
    windows = np.random.default_rng(0).normal(size=(50, channels, 64))
    windows[1::2, : channels // 2] *= 3
    recipe = AUTO.with_classifier("logistic")
    assert accuracy(*trained(recipe, windows, rows_for(labels), 30, 64), labels[30:]) > 0.8


def test_every_candidate_copes_with_copied_channels_and_a_silent_window():
    windows, labels = planted("alpha", count=12, channels=3)
    windows[:, 2], windows[0] = windows[:, 1], 0
    model, new = trained(hurried(AUTO, 60), windows, rows_for(labels), 4)
    assert model.fit_info_["tried"] == model.fit_info_["offered"]
    np.testing.assert_allclose(model.predict_proba(new).sum(axis=1), 1)


def test_one_trial_a_label_is_enough_to_train():
    windows, labels = planted("alpha", count=4)
    model, new = trained(AUTO, windows, rows_for(labels), 2)
    assert np.isfinite(model.predict_proba(new)).all()


def test_trials_may_differ_in_length(tmp_path):
    lengths = np.linspace(0.6, 2, 12)
    onsets = np.cumsum(lengths) - lengths
    events = [Event(*event) for event in zip(onsets, lengths, "ab" * 6, strict=True)]
    store(study := Study.create(tmp_path), signal(events), events)
    result = evaluate(study, AUTO.with_values("split", {"folds": 3}), Selection())
    assert (result.n_windows, result.score() > 0.8) == (12, True)


def test_a_rating_is_predicted():
    rng = np.random.default_rng(0)
    ratings = rng.uniform(1, 9, 100)
    windows = rng.normal(size=(100, 3, 256))
    windows[:, 0] *= np.exp(ratings / 4)[:, None]
    rows = replace(rows_for(np.where(ratings > 5, "high", "low")), target=ratings)
    model, new = trained(AUTO.with_values("labels", {"source": "regression"}), windows, rows, 60)
    assert np.abs(model.predict_proba(new)[:, 0] - ratings[60:]).mean() < 0.4


def test_the_budget_sets_how_many_are_tried_and_results_repeat():
    windows, labels = planted("alpha", count=40, strength=0.4)
    least, more, again = (
        trained(hurried(AUTO, budget), windows, rows_for(labels), 30)
        for budget in (0.001, 0.2, 0.2)
    )
    assert 1 == least[0].fit_info_["tried"] < more[0].fit_info_["tried"]
    np.testing.assert_array_equal(more[0].predict_proba(more[1]), again[0].predict_proba(again[1]))


@pytest.mark.parametrize("width", [4, 50])
def test_the_shrunk_discriminant_solves_its_equation(width):
    features = np.random.default_rng(0).normal(size=(20, width))
    means = np.array([features[0::2].mean(axis=0), features[1::2].mean(axis=0)])
    spread = np.cov(features - np.tile(means, (10, 1)), rowvar=False, bias=True)
    (model,) = METHODS["lda"].fit_path(features, np.tile(["a", "b"], 10), [0.1], 0)
    ridge = 0.1 * width / min(width, 20) * np.eye(width)
    np.testing.assert_allclose(model.coef_.T, np.linalg.solve(spread + ridge, means.T), atol=1e-8)


def test_the_searchs_tangent_space_is_close_to_the_exact_one():
    values, _ = extract(planted("alpha", count=20, channels=4)[0], 128, ["csp"])
    own = CentredBlocks(values).stack([FeatureBlock(0, 10, 4)], True)
    np.testing.assert_allclose(own, TangentSpace(4).fit_transform(values), atol=0.01)


def test_delayed_copies_are_the_channels_shifted():
    windows = np.random.default_rng(0).normal(size=(1, 2, 128))
    values, names = extract(windows, 128, ["delay_covariance"], ["C3", "C4"])
    own = band_pass(windows - windows.mean(axis=2, keepdims=True), 128, 8, 30)[0]
    expected = oas_covariances(np.vstack([own[:, at : at + 122] for at in (0, 2, 4, 6)]))
    np.testing.assert_allclose(unpack(values, 8)[0, 0], expected)
    assert values[0, names.index("C3×C4+1:delay_covariance_8-30Hz")] == pytest.approx(
        expected[0, 3]
    )


def test_inner_folds_hold_out_what_the_split_does_or_else_whole_trials():
    rows = replace(rows_for(list("aabb" * 6), "pqr"), trial=np.arange(24) // 2)
    held = [set(rows.participant[fold.test]) for fold in inner_folds(rows, "participant", 0, 5)]
    assert sorted(map(sorted, held)) == [["p"], ["q"], ["r"]]
    folds = inner_folds(alone := rows.take(np.arange(8)), "participant", 0, 5)
    assert len(folds) == 4
    assert not any(set(alone.trial[fold.train]) & set(alone.trial[fold.test]) for fold in folds)


@pytest.mark.parametrize(
    ("labels", "split", "group"),
    [
        ("abab" * 3, "participant", "session"),
        ("abab" * 3, "recording", "recording"),
        ("abab" * 3, "trial", ""),
        ("aaaabbbbabab", "participant", ""),
        ("a" * 9 + "b" + "b" * 9 + "a" + "ab" * 5, "recording", ""),
    ],
)
def test_groups_are_recentred_only_where_training_groups_mix_their_labels(labels, split, group):
    assert recentring_level(rows_for(list(labels), "pqr"), split) == group


def test_recentring_bridges_people_and_reads_no_test_label():
    windows, labels = planted("alpha", count=160, channels=3)
    windows[:, 0] *= np.repeat([1, 3, 0.3, 10], 40)[:, None]
    rows = rows_for(labels, "pqrs")
    model, new = trained(ACROSS_PEOPLE, windows, rows, 120)
    unlabelled = replace(rows.take(np.arange(120, 160)), label=None, target=None)
    assert accuracy(model, new, labels[120:], unlabelled) > 0.9
    recentred = model.predict_proba(new, unlabelled)
    np.testing.assert_allclose(model.calibrated(new).predict_proba(new[:5]), recentred[:5])
    one_trial = replace(unlabelled, trial=np.zeros(40))
    np.testing.assert_allclose(model.predict_proba(new, one_trial), model.predict_proba(new))


def test_calibration_equals_recentring_and_undoes_a_change_of_gain():
    recipe = load_recipe("riemann").with_values("tangent_space", {"recentre": True})
    windows, labels = planted("alpha", channels=3)
    model, new = trained(recipe, windows, rows_for(labels, "pqrs"), 60)
    live = model.calibrated(9 * new).predict_proba(9 * new[:5])
    np.testing.assert_allclose(live, model.predict_proba(new, rows_for(labels[60:]))[:5], atol=1e-4)


def test_options_that_the_search_would_ignore_are_refused():
    with pytest.raises(WorkbenchError, match="Unset scaling, PCA"):
        check_recipe(AUTO.with_values("fitting", {"pca": 3}))
    with pytest.raises(WorkbenchError, match="re-centring itself"):
        check_recipe(AUTO.with_values("tangent_space", {"recentre": True}))


def test_any_feature_can_be_searched(tmp_path):
    recipe = hurried(Recipe.of("coherence", "search")).with_values("split", {"folds": 2})
    result = evaluate(make_study(tmp_path), recipe, Selection())
    assert result.fold_info[0]["chosen"][0].startswith("coherence")


def person(gain, labels, seed):
    """The labels differ in the first channel's power alone, which `gain` shifts by far more."""
    events = trials(labels)
    data = signal(events, effect=0, seed=seed)
    data[0] *= gain * np.repeat([1 + (label == "b") for label in labels], 2 * RATE)
    return data, events


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    study = Study.create(folder / "study")
    for seed, gain in enumerate([1, 2, 0.5]):
        store(study, *person(gain, "ab" * 6, seed), participant=f"p{seed}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEG_WORKBENCH_JOBS", "1")
        model = train_model(study, hurried(AUTO, 0.6), Selection(), "participant")
    save_model(model, OutputFile(path := folder / "m.eegmodel"))
    return model, path


def test_a_saved_search_was_trained_as_its_folds_were(saved):
    model, _ = saved
    assert model.recipe.split.name == "participant"
    assert model.recipe.classifier.settings.budget == pytest.approx(3 * 0.6 * 36 / (3 * 24))
    assert model.needs_calibration
    assert model.validated.score > 0.9


def test_opening_a_saved_search_searches_nothing(saved, monkeypatch):
    model, path = saved
    monkeypatch.delattr(CandidateEvaluator, "cross_val_loss")
    opened = load_model(path)
    assert (opened.notes, opened.needs_calibration) == ([], True)
    values = build_table(Study(path.parent / "study"), model.recipe, Selection()).values
    np.testing.assert_array_equal(
        opened.pipeline.predict_proba(values), model.pipeline.predict_proba(values)
    )


def test_predict_recentres_a_new_person(saved, tmp_path, capsys):
    stored = store(Study.create(tmp_path), *person(0.15, "abba" * 3, 9))
    assert main(["predict", str(saved[1]), str(stored.path), "--json"]) == 0
    answers = json.loads(capsys.readouterr().out)
    assert (answers["calibrated"], answers["score"]["accuracy"]) == (True, 1)


def test_live_answers_follow_a_calibration(saved, tmp_path):
    model, labels = load_model(saved[1]), "ab" * 8
    data, _ = person(0.15, labels, 9)
    outlook = replayed(model, tmp_path, data, calibrate=16)
    assert not outlook.recent[0].scores
    whole = [
        prediction
        for prediction in outlook.recent
        if prediction.scores and not prediction.start % (2 * RATE)
    ]
    assert len(whole) >= 4
    assert all(
        "ab"[np.argmax(prediction.scores)] == labels[prediction.start // (2 * RATE)]
        for prediction in whole
    )


def test_the_record_command_calibrates(saved, tmp_path, capsys):
    file = write_csv(tmp_path / "new.csv", person(0.15, "ab" * 8, 9)[0])
    flags = ["record", str(tmp_path / "s"), "--device", "replay", "--file", str(file)]
    flags += ["--speed", "0", "--model", str(saved[1])]
    assert main(flags) != 0
    assert "--calibrate" in capsys.readouterr().err
    assert main([*flags, "--calibrate", "16"]) == 0
    rows = read_tsv(next((tmp_path / "s").rglob("*_predictions.tsv")))
    assert {row["prediction"] for row in rows} >= {"a", "b"}
