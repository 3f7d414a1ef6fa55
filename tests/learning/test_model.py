import io
import json
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import workbench
from tests.learning.planted import hurried
from tests.learning.runs import evaluate, train_model
from tests.studies import CHANNELS, RATE, quick_recipe, signal, store, trials
from workbench.core.documents import built_in
from workbench.core.errors import WorkbenchError
from workbench.core.notes import paragraph
from workbench.core.outputs import OutputFile
from workbench.core.recording import Event, Gap, Recording
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.inference import model_file, offline
from workbench.learning.inference.model_file import load_model, save_model
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.learning.recipe.recipe import load_recipe
from workbench.migrations import FORMATS
from workbench.study.study import Study

SAMPLE = Path(__file__).parents[1] / "samples" / "format-1" / "model.eegmodel"
ALL = Selection()
PLAIN = [name for name, one in CLASSIFIERS.items() if not one.searches]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study.create(tmp_path_factory.mktemp("model") / "study")
    rated = {"a": 2.0, "b": 8.0}
    events = [replace(e, ratings={"valence": rated[e.label]}) for e in trials("ab" * 6)]
    store(study, signal(events), events)
    return study


@pytest.fixture(scope="module")
def result(study):
    return evaluate(study, quick_recipe(), ALL)


@pytest.fixture
def train(study, result):
    """Trains without validating, by handing over a result that claims to match."""

    def trained(recipe):
        fingerprint = build_table(study, recipe, ALL).fingerprint
        claimed = replace(result, fingerprint=fingerprint)
        if recipe.labels.regression:
            claimed = replace(claimed, training_means=[5.0] * len(result.fold_names))
            claimed = replace(claimed, metadata=replace(claimed.metadata, target=np.ones(12)))
        return train_model(study, recipe, ALL, result=replace(claimed, recipe=recipe))

    return trained


@pytest.fixture
def model(train):
    return train(quick_recipe())


@pytest.fixture
def path(model, tmp_path):
    save_model(model, OutputFile(tmp_path / "m.eegmodel"))
    return tmp_path / "m.eegmodel"


def fresh(labels="abba", rate=RATE, **more):
    events = trials(labels)
    made = Recording(signal(events, rate=rate, seed=9), rate, list(CHANNELS), events)
    return replace(made, **more)


def predict(model, recording):
    return offline.predict(model, [recording])[0]


def said(model, recording):
    return "".join(str(w["predicted"]) for w in predict(model, recording).to_json()["windows"])


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes):
    content = members(path) | changes
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(name, data)


def edit(path, **changes):
    rewrite(path, {"model.json": json.dumps(json.loads(members(path)["model.json"]) | changes)})


def assert_survives(model, path):
    save_model(model, OutputFile(path))
    loaded = load_model(path)
    assert (loaded.notes, loaded.recipe, loaded.validated) == ([], model.recipe, model.validated)
    before, after = (
        [w.probabilities for w in predict(m, fresh()).windows] for m in (model, loaded)
    )
    np.testing.assert_allclose(after, before, atol=1e-9, equal_nan=False)


@pytest.mark.parametrize("name", built_in("recipe"))
def test_every_recipe_answers_the_same_after_saving(name, train, tmp_path):
    recipe = hurried(load_recipe(name)).with_values("windows", {"length": 2, "span": None})
    assert_survives(train(recipe), tmp_path / "m")


@pytest.mark.parametrize(
    ("name", "source"),
    [(name, "trials") for name in PLAIN]
    + [(name, "regression") for name in PLAIN if CLASSIFIERS[name].regresses],
)
def test_every_classifier_answers_the_same_after_saving(name, source, train, tmp_path):
    recipe = quick_recipe().with_classifier(name).with_values("labels", {"source": source})
    assert_survives(train(recipe.with_values("fitting", {"pca": 3})), tmp_path / "m")


def test_a_result_of_other_data_is_not_taken_for_the_score(study, result):
    wrong = replace(result, probabilities=result.probabilities[:, ::-1])
    assert train_model(study, quick_recipe(), ALL, result=wrong).validated.score == 0
    stale = replace(wrong, fingerprint="other")
    assert train_model(study, quick_recipe(), ALL, result=stale).validated.score == 1


def test_predictions_on_the_training_data_use_the_training_features(study, train):
    model = train(quick_recipe(length=1, span=(0.5, 1.5)))
    prediction = predict(model, study.recordings()[0].load())
    scores = [window.probabilities for window in prediction.windows]
    table = build_table(study, model.recipe, ALL)
    np.testing.assert_array_equal(scores, model.pipeline.predict_proba(table.values))
    assert [window.onset for window in prediction.windows] == table.metadata.onset.tolist()
    assert prediction.seen and "trained on this recording" in prediction.warnings[0]
    assert not predict(model, fresh()).seen


def test_channels_are_matched_by_name(model):
    data = fresh().data
    shuffled = fresh(
        data=np.vstack([data[::-1], data[:1] * np.nan]), channels=["o1", "T7", "F7", "X"]
    )
    assert predict(model, shuffled).to_json() == predict(model, fresh()).to_json()


@pytest.mark.parametrize("rate", [125, 250, 256])
def test_another_rate_is_resampled(model, rate):
    assert said(model, fresh(rate=rate)) == "abba"


def test_a_low_rate_is_enough_for_a_model_that_keeps_only_slow_waves(model, train):
    with pytest.raises(WorkbenchError, match=r"up to 64 Hz.*none above 40 Hz"):
        predict(model, fresh(rate=80))
    slow = train(load_recipe("csp").with_values("preprocessing", {"low_pass": 35}))
    assert said(slow, fresh(rate=80)) == "abba"


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (fresh(channels=["F7", "T7", "Cz"]), "lacks: O1"),
        (fresh(data=fresh().data * [[1], [0], [1]]), "flat in this recording: T7"),
        (fresh(data=fresh().data[:, :50], events=[]), "needs 2 s"),
        (fresh("a", gaps=[Gap(1, 1)]), "time missing"),
        (fresh(data=fresh().data * 1e-3), "far smaller than what the model was trained on"),
        (fresh(data=fresh().data * 45), "far larger than what the model was trained on"),
    ],
)
def test_unsuitable_data_is_refused_with_the_reason(model, recording, reason):
    with pytest.raises(WorkbenchError, match=reason):
        predict(model, recording)


@pytest.mark.parametrize("events", [[], [Event(1, 0, "marker")]])
def test_without_trials_the_windows_follow_each_other_around_gaps(model, events):
    recording = fresh(events=events, gaps=[Gap(3, 1)])
    assert said(model, recording) == "aba"
    assert predict(model, recording).score is None


def test_rejected_and_broken_windows_get_no_answer(train):
    recipe = quick_recipe(row_per_channel=True).with_values("preprocessing", {"reject": 500})
    model = train(recipe)
    windows = fresh().data.reshape(3, 4, -1).swapaxes(0, 1).copy()
    windows[1, 0, 5], windows[2, 1, 5] = np.nan, 5000
    reader = model.for_stream(CHANNELS, RATE)
    np.testing.assert_allclose(reader.predict_proba(windows).sum(axis=1), [1, np.nan, np.nan, 1])
    assert np.isnan(reader.predict_proba(windows[1:3])).all()


def test_the_score_counts_only_labels_that_the_model_knows(model):
    events = [replace(e, label=new) for e, new in zip(trials("abba"), "aabz", strict=True)]
    score = predict(model, fresh(events=events)).score
    assert (score["n_windows"], score["balanced_accuracy"]) == (3, 0.75)


def test_an_old_models_changed_answers_are_reported_with_the_version_that_may_explain_them(
    tmp_path,
):
    path = shutil.copy(SAMPLE, tmp_path / "old.eegmodel")
    edit(path, versions={"scikit-learn": "0.1"})
    assert load_model(path).notes == []
    edit(path, probe=[[0.5, 0.5]] * 12)
    assert re.search("answers have changed.*scikit-learn 0.1", paragraph(load_model(path).notes))


def test_a_file_names_no_class_and_any_stored_object_is_ignored(path):
    assert not any(b"workbench." in content for content in members(path).values())
    rewrite(path, {"pipeline.skops": b"anything"})
    assert said(load_model(path), fresh()) == "abba"


@pytest.mark.parametrize("is_old", [False, True])
def test_pickled_arrays_are_refused(path, is_old):
    if is_old:
        shutil.copy(SAMPLE, path)
    name = next(name for name in members(path) if name.endswith(".npy"))
    np.save(pickled := io.BytesIO(), np.load(io.BytesIO(members(path)[name])).astype(object))
    rewrite(path, {name: pickled.getvalue()})
    with pytest.raises(WorkbenchError, match="damaged"):
        load_model(path)


def test_newer_oversized_and_cut_files_are_refused(path, monkeypatch):
    edit(path, format=FORMATS["model"] + 1)
    with pytest.raises(WorkbenchError, match="newer EEG Workbench"):
        load_model(path)
    monkeypatch.setattr(model_file, "MAX_BYTES", 1000)
    with pytest.raises(WorkbenchError, match="unpacks to more"):
        load_model(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(WorkbenchError, match="damaged"):
        load_model(path)


def test_a_format_1_model_opens_and_predicts():
    model = workbench.load_model(SAMPLE)
    assert (model.labels, model.channels, model.sample_rate) == (["a", "b"], list(CHANNELS), RATE)
    assert [trial["predicted"] for trial in model.predict(fresh())["trials"]] == list("abba")
