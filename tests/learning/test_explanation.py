from dataclasses import replace

import numpy as np
import pytest

from tests.learning.planted import hurried
from tests.learning.runs import evaluate
from tests.studies import RATE, add_trials, quick_recipe, signal, store, trials
from workbench.core.electrodes import position
from workbench.core.errors import WorkbenchError
from workbench.dsp.filters import band_pass
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import Dataset
from workbench.learning.evaluation.evaluation import Evaluation
from workbench.learning.evaluation.explanation.importance import explain_result
from workbench.learning.evaluation.explanation.parts import band_parts
from workbench.learning.recipe.recipe import Recipe, load_recipe
from workbench.study.study import Study

MUSE = ["TP9", "AF7", "AF8", "TP10"]
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
_ROWS = {"F": "7531z2468", "FC": "531z246", "C": "531z246", "CP": "531z246", "P": "7531z2468"}
_ROWS |= {"Fp": "1z2", "AF": "73z48", "FT": "78", "T": "78", "TP": "78", "PO": "73z48", "O": "1z2"}
CAP = [row + place for row, places in _ROWS.items() for place in places] + ["T9", "T10", "Iz"]


def planted_study(folder, channels, targets, band=None, *, count=40, seconds=1.0, size=30):
    """Give label "b" a rhythm in `band`, or else a bump, at 0.4 to 0.6 s of each trial.

    The background is shared between neighbouring electrodes, as by volume conduction.
    """
    rng, length = np.random.default_rng(0), round(seconds * RATE)
    labels = rng.permutation(list("ab" * (count // 2)))
    places = np.array([position(name) for name in channels])
    mixing = np.exp(-(np.linalg.norm(places[:, None] - places, axis=2) ** 2) / 0.05)
    data = mixing @ rng.normal(0, 5, (len(channels), count * length))
    data += rng.normal(0, 2, data.shape)
    time = np.arange(data.shape[1]) % length / RATE
    if band:
        effect = band_pass(rng.normal(size=data.shape[1]), RATE, *band)
        effect *= size / 3 / effect.std()
    else:
        effect = size * np.exp(-(((time - 0.45) / 0.06) ** 2))
    data[[channels.index(name) for name in targets]] += effect * np.repeat(labels == "b", length)
    study = Study.create(folder)
    store(study, data.astype(np.float32), trials(labels.tolist(), seconds), channels=channels)
    return study


def explained(study, recipe, split="trial"):
    recipe = load_recipe(recipe) if isinstance(recipe, str) else recipe
    recipe = hurried(recipe).with_values("split", {"folds": 2})
    evaluation = Evaluation(Dataset(study, recipe, Selection()), split)
    return explain_result(evaluation, evaluation.score())


def top(values):
    return max(values, key=values.get)


@pytest.mark.parametrize(
    ("channels", "recipe", "target", "band", "name"),
    [
        (MUSE, "auto", "TP10", (9, 12), "alpha"),
        (EPOC, "riemann", "FC5", (17, 25), "beta"),
        (EPOC, "dwt", "P8", (4.5, 7.5), "theta"),
        (CAP, "csp", "C3", (9, 12), "alpha"),
    ],
)
def test_a_rhythm_is_found_in_its_channel_and_band(tmp_path, channels, recipe, target, band, name):
    found = explained(planted_study(tmp_path / "s", channels, [target], band), recipe)
    assert list(found.channels) == channels
    assert (top(found.channels), top(found.bands)) == (target, name)
    assert (found.leaders("channels")[0], found.warnings) == (target, [])
    (pattern,) = found.patterns
    assert (pattern.label, pattern.measure) == ("b", f"{name} power")
    assert top(pattern.channels) == target


@pytest.mark.parametrize(("channels", "target"), [(MUSE, "TP9"), (EPOC, "P7"), (CAP, "Pz")])
def test_an_evoked_response_is_found_in_its_channel_and_time(tmp_path, channels, target):
    study = planted_study(tmp_path / "s", channels, [target], size=60)
    recipe = Recipe.of("maximum", "logistic")
    found = explained(study, recipe.with_values("preprocessing", {"low_pass": 20}))
    assert (top(found.channels), top(found.bands)) == (target, "delta")
    assert top(found.times) == "0.4 to 0.6 s"
    assert found.patterns[0].measure == "voltage at 0.4 to 0.6 s"
    assert top(found.patterns[0].channels) == target


def test_channels_that_stand_in_for_each_other_share_the_importance(tmp_path):
    twins = ["O1", "O2", "P8"]
    study = planted_study(tmp_path / "s", EPOC, twins, (9, 12), size=60)
    found = explained(study, load_recipe("band-power").with_classifier("logistic"))
    assert sorted(found.leaders("channels")) == twins
    assert [found.channels[name] for name in twins] == pytest.approx([1 / 3] * 3, abs=0.15)


@pytest.mark.parametrize(
    ("target", "band", "words"),
    [("AF3", (1, 3), "next to the eyes (AF3)"), ("T8", (32, 44), "on the temples (T8)")],
)
def test_importance_on_the_eyes_or_temples_is_called_out(tmp_path, target, band, words):
    (warning,) = explained(planted_study(tmp_path / "s", EPOC, [target], band), "dwt").warnings
    assert words in str(warning)


def test_recordings_of_one_label_and_several_windows_a_trial_are_explained(tmp_path):
    study = Study.create(tmp_path / "s")
    for number, label in enumerate("ab" * 6):
        add_trials(study, label, seconds=3 + number % 3 / 10, participant=str(number))
    found = explained(study, quick_recipe(length=1.0), "participant")
    assert top(found.channels) == "F7"
    assert list(found.times) == ["0 to 1 s", "1 to 2 s", "2 to 3 s"]
    assert sum(found.times.values()) == pytest.approx(1, abs=0.05)


def test_a_regression_is_explained(tmp_path):
    valences = np.random.default_rng(0).uniform(1, 9, 40).tolist()
    events = [
        replace(t, ratings={"valence": v}) for t, v in zip(trials("a" * 40), valences, strict=True)
    ]
    data = signal(events, effect=0)
    data[0] += 2 * np.repeat(valences, 2 * RATE) * np.sin(0.3 * np.arange(data.shape[1]))
    store(study := Study.create(tmp_path / "s"), data, events)
    found = explained(study, load_recipe("dwt").with_values("labels", {"source": "regression"}))
    assert (top(found.channels), top(found.bands)) == ("F7", "theta")
    assert found.patterns[0].label == "higher valence"


def test_a_result_at_chance_or_of_changed_data_is_refused(tmp_path):
    study = planted_study(tmp_path / "s", MUSE, [], (9, 12))
    with pytest.raises(WorkbenchError, match="nothing to explain"):
        explained(study, quick_recipe())
    study = planted_study(tmp_path / "t", MUSE, ["TP9"], (9, 12))
    result = evaluate(study, quick_recipe(), Selection())
    with pytest.raises(WorkbenchError, match="have changed"):
        Evaluation.of_result(study, replace(result, fingerprint="other"))


def test_the_bands_add_up_to_the_signal():
    signals = np.random.default_rng(0).normal(5, 1, (2, 3, 200))
    for rate in (50, 256):
        np.testing.assert_allclose(sum(b.of(signals, rate, 0) for b in band_parts(rate)), signals)
