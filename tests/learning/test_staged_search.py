"""Evoked responses, flicker, regions, borrowed trials and the filters' lead-in."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pyriemann.estimation import XdawnCovariances
from scipy.signal import periodogram
from sklearn.covariance import oas

from tests.learning.planted import accuracy, hurried, planted, rows_for, trained
from tests.learning.runs import adapt_model, evaluate, train_model
from tests.learning.test_live import replayed
from tests.studies import RATE, quick_recipe, signal, store, trials
from workbench.cli.main import main
from workbench.core.outputs import OutputFile
from workbench.dsp.filters import band_pass
from workbench.dsp.preprocessing import cut_window
from workbench.features.covariances import unpack
from workbench.features.registry import extract
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.estimators.search.ensemble import EnsembleSearch
from workbench.learning.estimators.time_locked import XdawnTangentSpace
from workbench.learning.inference import offline
from workbench.learning.inference.model_file import load_model, save_model
from workbench.learning.recipe.recipe import Recipe, load_recipe
from workbench.study.study import Study

AUTO = load_recipe("auto")
CAP = ("Fp1", "Fp2", "F7", "F8", "Fz", "C3", "Cz", "C4", "T7", "T8", "P3", "P4", "O1", "O2")


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("EEG_WORKBENCH_JOBS", "1")


def noise(count, channels, seconds):
    return 10 * np.random.default_rng(0).normal(size=(count, channels, round(128 * seconds)))


def bump(seconds):
    return np.exp(-(((np.arange(round(128 * seconds)) / 128 - 0.35) / 0.06) ** 2))


@pytest.mark.parametrize("recipe", [AUTO, load_recipe("erp"), Recipe.of("xdawn", "lda")])
def test_a_rare_evoked_response_is_found(recipe):
    windows, labels = noise(300, 3, 0.8), np.tile(list("aaaab"), 60)
    windows[labels == "b", 1] += 18 * bump(0.8)
    model, new = trained(recipe, windows, rows_for(labels), 200)
    predicted = model.classes_[model.predict_proba(new).argmax(axis=1)]
    assert min(np.mean(predicted[labels[200:] == label] == label) for label in "ab") >= 0.8


def test_xdawn_covariances_match_pyriemann():
    windows, y = noise(40, 4, 0.4), np.tile([0, 1], 20)
    ours = XdawnTangentSpace(4).fit(windows.reshape(40, -1), y)
    epochs = ours._compress(windows.reshape(40, -1))
    signal_cov = oas(np.hstack(list(epochs)).T)[0]
    reference = XdawnCovariances(2, estimator="oas", xdawn_estimator="oas", baseline_cov=signal_cov)
    expected = reference.fit_transform(epochs, y)
    np.testing.assert_allclose(unpack(ours._covariances(epochs), 8)[:, 0], expected, atol=1e-8)


@pytest.mark.parametrize("recipe", [AUTO, load_recipe("ssvep"), Recipe.of("narrow_bands", "lda")])
def test_flicker_is_found_at_any_frequencies_and_phases(recipe):
    windows, codes = noise(120, 3, 3), np.arange(120) % 4
    phases = np.random.default_rng(1).uniform(0, 6.3, (120, 1))
    hertz = np.array([8.57, 12, 14, 33])[codes, None]
    windows[:, 2] += 6 * np.sin(2 * np.pi * hertz * np.arange(384) / 128 + phases)
    model, new = trained(recipe, windows, rows_for(codes.astype(str)), 60)
    assert accuracy(model, new, codes[60:].astype(str)) >= 0.9


def test_narrow_bands_hold_the_power_of_a_periodogram():
    windows = noise(1, 1, 8)
    values, names = extract(windows, 128, ["narrow_bands"])
    hertz, density = periodogram(windows[0, 0], 128)
    expected = density[(hertz >= 4.75) & (hertz < 46.25)].sum() / 8
    assert (names[0], values.sum()) == ("ch1:narrow_bands_5Hz", pytest.approx(expected, rel=0.1))


def test_a_region_wins_where_the_effect_lies_and_slow_waves_of_long_epochs_are_not_tried():
    windows, labels = noise(80, len(CAP), 3), np.tile(["a", "b"], 40)
    windows[1::2, CAP.index("C3")] *= 1.12
    windows[1::2, CAP.index("F7")] += 2 * np.linspace(-1, 1, 384)
    metadata = replace(rows_for(labels), duration=np.full(80, 3.0))
    model, new = trained(AUTO, windows, metadata, 40, names=CAP)
    assert "sensorimotor" in model.fit_info_["chosen"][0]
    assert not any(chosen.startswith(("evoked", "xdawn")) for chosen in model.fit_info_["chosen"])
    assert accuracy(model, new, labels[40:]) > 0.7


def test_a_clean_candidate_is_preferred_to_one_that_the_eyes_reach():
    windows, labels = noise(100, 3, 0.8), np.tile(["a", "b"], 50)
    windows[1::2] += 9 * bump(0.8) * np.array([[0.3], [1], [1]])
    model, _ = trained(
        load_recipe("erp"), windows, rows_for(labels), 100, names=("Fp1", "Cz", "Pz")
    )
    assert "region=inner" in model.fit_info_["chosen"][0]


def test_the_sparse_penalty_is_chosen_inside_the_fold():
    windows, labels = planted("alpha", count=60, channels=3)
    model, _ = trained(load_recipe("riemann"), windows, rows_for(labels), 40)
    classifier = model.pipeline_[-1].estimator_.estimators_[0]
    assert model.fit_info_["c"] == classifier.C
    weak = load_recipe("riemann").with_values("classifier", {"c": 0.001})
    assert accuracy(*trained(weak, windows, rows_for(labels), 40), labels[40:]) > 0.8


def person(seed, labels):
    """A weak effect that everybody shares, under each person's own gains."""
    rng, events = np.random.default_rng(seed), trials(labels, 1)
    data = rng.normal(0, 10, (3, RATE * len(labels)))
    rhythm = band_pass(rng.normal(0, 14, data.shape[1]), RATE, 8, 13)
    data[0] += rhythm * np.repeat([label == "b" for label in labels], RATE)
    return data * rng.uniform(0.5, 2, (3, 1)), events


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    study = Study.create(tmp_path_factory.mktemp("cohort") / "study")
    for seed, labels in enumerate(["abba" * 15, "baab" * 15, "abba" * 3]):
        store(study, *person(seed, labels), participant=f"p{seed}")
    return study


def test_each_persons_search_borrows_and_reports_as_it_goes(cohort):
    recipe, messages = hurried(AUTO, 0.5).with_values("split", {"folds": 2}), []
    result = evaluate(cohort, recipe, Selection(), "trial", lambda _, text: messages.append(text))
    assert "+borrowed" in result.fold_info[-1]["chosen"][0]
    assert any("left\nTrying: " in text and "\nLeading so far:\n1. " in text for text in messages)


def test_a_saved_model_adapts_to_a_person_without_reusing_their_trials(
    cohort, tmp_path, capsys, monkeypatch
):
    fits, fit = [], EnsembleSearch.fit

    def watched(self, X, y, metadata, donors):
        fit(self, X, y, metadata, donors)
        fits.append((len(donors.labels), self.choice_[0]["candidate"]))
        return self

    monkeypatch.setattr(EnsembleSearch, "fit", watched)
    recipe = load_recipe("riemann").with_classifier("lda")
    save_model(
        train_model(cohort, recipe, Selection(), "participant"),
        OutputFile(tmp_path / "all.eegmodel"),
    )
    words = ["adapt", tmp_path / "all.eegmodel", cohort.path, "-o", tmp_path / "own.eegmodel"]
    assert main([*map(str, words), "--no-checks"]) != 0
    assert "Choose a participant" in capsys.readouterr().err
    assert main([*map(str, words), "--participant", "p2", "--no-checks", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["labels"] == ["a", "b"]
    assert {lent for lent, _ in fits} == {120}, "p2's own 12 rows are not lent"
    assert "+borrowed" in fits[-1][1]
    assert load_model(tmp_path / "own.eegmodel").n_rows == 12


def test_a_model_of_evoked_responses_adapts_without_keeping_a_waveform(tmp_path):
    study = Study.create(tmp_path / "study")
    for seed, labels in enumerate(["ab" * 20, "ba" * 20, "abba" * 3]):
        events = trials(labels, 1)
        data = signal(events, effect=0, seed=seed)
        wave = np.roll(np.pad(np.hanning(RATE // 4), (0, RATE - RATE // 4)), RATE // 4)
        data[1] += 25 * np.concatenate([wave * (label == "b") for label in labels])
        store(study, data, events, participant=f"p{seed}")
    recipe = load_recipe("erp").with_values("windows", {"span": (0, 1)})
    model = train_model(study, hurried(recipe, 0.5), Selection(("p0", "p1")), "participant")
    assert {saved.values.shape[1] for saved in model.donors.features} == {8 * 9 // 2}
    save_model(model, OutputFile(tmp_path / "m"))
    adapted = adapt_model(load_model(tmp_path / "m"), study, Selection(("p2",)))
    assert adapted.validated.score > 0.8


def test_a_lead_in_stops_at_a_gap_a_missing_value_and_the_start():
    data = np.arange(10.0)[None]
    assert cut_window(data, [0], (5, 7), 3).tolist() == [[2, 3, 4, 5, 6]]
    assert cut_window(data, [0], (5, 7), 3, [4, 6]).tolist() == [[4, 4, 4, 5, 6]]
    assert cut_window(data, [0], (1, 3), 3).tolist() == [[0, 0, 0, 1, 2]]
    data[0, 2] = np.nan
    assert cut_window(data, [0], (5, 7), 3).tolist() == [[3, 3, 4, 5, 6]]


WITH_LEAD_IN = quick_recipe().with_values("preprocessing", {"high_pass": 1, "lead_in": 1})


def test_only_the_lead_in_and_the_window_reach_a_row(tmp_path):
    events = trials("abab")

    def third_row(name, start, stop):
        data = signal(events)
        data[:, round(start * RATE) : round(stop * RATE)] += 100
        store(study := Study.create(tmp_path / name), data, events)
        return build_table(study, WITH_LEAD_IN, Selection()).values[2]

    plain = third_row("plain", 0, 0)
    np.testing.assert_array_equal(third_row("earlier", 0, 3), plain)
    np.testing.assert_array_equal(third_row("later", 6, 8), plain)
    assert not np.array_equal(third_row("lead-in", 3.5, 4), plain)


def test_a_lead_in_gives_the_same_answers_in_training_offline_and_live(tmp_path):
    events = trials("abbaabab")
    data = signal(events, effect=8)
    stored = store(study := Study.create(tmp_path / "study"), data, events)
    model = train_model(study, WITH_LEAD_IN.with_classifier("logistic"), Selection())
    expected = model.pipeline.predict_proba(build_table(study, WITH_LEAD_IN, Selection()).values)
    (prediction,) = offline.predict(model, [stored.load()])
    np.testing.assert_allclose([epoch.probabilities for epoch in prediction.windows], expected)
    live = [prediction.scores for prediction in replayed(model, tmp_path, data, events).recent]
    np.testing.assert_allclose(live[::8], expected, atol=1e-5)
