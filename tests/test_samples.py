"""Files as each format wrote them. They are never regenerated: every release must open them."""

import json
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest

import workbench
from tests.studies import CHANNELS, RATE, add_trials, signal, trials
from workbench.acquisition.protocol import from_document, load_protocol, to_document
from workbench.core.recording import Event, Gap, Recording
from workbench.learning.dataset.epochs import Selection
from workbench.learning.evaluation.comparing.saved_comparisons import open_comparison
from workbench.learning.evaluation.evaluate import evaluate
from workbench.learning.evaluation.saved_results import open_result
from workbench.learning.evaluation.saved_results import result_to_document as result_document
from workbench.learning.inference import parameters
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study

SAMPLES = Path(__file__).parent / "samples" / "format-1"


@pytest.fixture
def study(tmp_path):
    return Study(shutil.copytree(SAMPLES / "study", tmp_path / "study"))


def assert_holds(loaded, written):
    """Later releases may add settings, but must keep each one that was written."""
    if isinstance(written, dict):
        for key in written.keys() - {"format"}:
            assert_holds(loaded[key], written[key])
    elif isinstance(written, list):
        for pair in zip(loaded, written, strict=True):
            assert_holds(*pair)
    else:
        assert loaded == written


def written(name):
    return tomllib.loads((SAMPLES / name).read_text(encoding="utf-8"))


def test_the_study_opens_whole(study):
    (stored,) = study.recordings()
    assert (stored.title, stored.task) == ("Ana María, session 01, run 1", "two-words")
    recording = stored.load()
    assert (recording.data.shape, recording.sample_rate) == ((14, 804), 128)
    np.testing.assert_allclose(
        recording.data[[0, 1, -1], [0, 1, -1]], [2.96529, -8.87079, -16.7985], atol=1e-4
    )
    assert (recording.channels[:2], recording.bad_channels) == (["AF3", "F7"], ["AF4"])
    assert recording.events == [
        Event(43 / 128, 1, "up", {"valence": 7}),
        Event(200 / 128, 1, "détente"),
        Event(379 / 128, 1, "up"),
        Event(532 / 128, 1, "détente"),
        Event(5, 0.125, "up", rejected=True),
        Event(5.25, 0, 'said "oh"', is_note=True),
    ]
    assert recording.gaps == [Gap(0.125, 0.5)]
    assert recording.simulated and recording.started.tzinfo
    assert from_document(stored.details["protocol"]) == load_protocol(SAMPLES / "protocol.toml")


def test_the_study_takes_another_run_in_the_same_folder(study):
    added = add_trials(study, "a", participant="Ana María", session="01")
    assert (added.run, added.path.parent) == (2, study.recordings()[0].path.parent)


def test_the_protocol_keeps_every_setting():
    assert_holds(to_document(load_protocol(SAMPLES / "protocol.toml")), written("protocol.toml"))


def test_the_recipe_keeps_every_setting_and_runs_on_the_study(study):
    recipe = load_recipe(SAMPLES / "recipe.toml")
    assert_holds(recipe.to_document(), written("recipe.toml"))
    result = evaluate(study, recipe, Selection())
    assert (result.n_windows, result.n_features) == (4, 2 * 5 + 7 + 92)


def test_the_result_keeps_its_answers_checks_and_figures():
    document = json.loads((SAMPLES / "result.json").read_bytes())
    kept = open_result(SAMPLES / "result.json")
    about = {"made": kept.made.isoformat(), "command": kept.command, "versions": kept.versions}
    loaded = about | result_document(kept.result) | {"summary": kept.result.to_json()}
    assert_holds(json.loads(json.dumps(loaded)), document)


ANSWERS = json.loads((SAMPLES / "models" / "answers.json").read_bytes())


@pytest.mark.parametrize("name", ANSWERS["answers"])
def test_a_model_gives_the_answers_that_its_release_gave(name):
    events = trials(ANSWERS["trials"], ANSWERS["trial_seconds"])
    data = np.load(SAMPLES / "models" / "signal.npy").astype(float)
    recording = Recording(data, ANSWERS["sample_rate"], ANSWERS["channels"], events)
    found = workbench.load_model(SAMPLES / "models" / f"{name}.eegmodel").predict(recording)
    answers = [
        list(trial["probabilities"].values()) if trial["probabilities"] else trial["predicted"]
        for trial in found["trials"]
    ]
    np.testing.assert_allclose(answers, ANSWERS["answers"][name], atol=1e-5)


FORMAT_2 = SAMPLES.with_name("format-2")


def test_a_format_2_result_keeps_its_checks_explanation_and_learning_curve():
    document = json.loads((FORMAT_2 / "result.json").read_bytes())
    loaded = json.loads(json.dumps(result_document(open_result(FORMAT_2 / "result.json").result)))
    assert loaded["explanation"] and loaded["learning_curve"]
    stored_apart = {"made", "command", "versions", "summary", "study_state"}
    assert_holds(loaded, {key: document[key] for key in document.keys() - stored_apart})


@pytest.mark.parametrize("name", ["comparison", "sweep"])
def test_a_format_2_comparison_opens_whole(name):
    path = FORMAT_2 / f"{name}.json"
    loaded = json.loads(json.dumps(open_comparison(path).to_json()))
    assert_holds(loaded, json.loads(path.read_bytes()))


@pytest.mark.parametrize("name", ["auto", "adapted"])
def test_a_format_2_model_gives_the_answers_that_its_release_gave(name):
    events = trials("abba")
    recording = Recording(signal(events, effect=2, seed=9), RATE, list(CHANNELS), events)
    found = workbench.load_model(FORMAT_2 / f"{name}.eegmodel").predict(recording)
    expected = json.loads((FORMAT_2 / "answers.json").read_bytes())[name]
    answers = [trial["probabilities"]["a"] for trial in found["trials"]]
    np.testing.assert_allclose(answers, expected, atol=1e-5)


FORMAT_3 = SAMPLES.with_name("format-3")
ANSWERS_3 = json.loads((FORMAT_3 / "answers.json").read_bytes())


@pytest.mark.parametrize("name", ANSWERS_3)
def test_a_format_3_model_gives_the_answers_that_its_release_gave(name):
    events = trials("abba")
    recording = Recording(signal(events, effect=2, seed=9), RATE, list(CHANNELS), events)
    found = workbench.load_model(FORMAT_3 / f"{name}.eegmodel").predict(recording)
    answers = [trial["probabilities"]["a"] for trial in found["trials"]]
    np.testing.assert_allclose(answers, ANSWERS_3[name], atol=1e-5)


def test_the_format_3_models_hold_every_kind_of_step():
    kinds = set()
    for path in FORMAT_3.glob("*.eegmodel"):
        with zipfile.ZipFile(path) as archive:
            kinds.update(re.findall(r'"kind": "(\w+)"', archive.read("model.json").decode()))
    assert kinds == set(parameters._KINDS)
