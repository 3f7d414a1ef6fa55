"""What the one cutter knows, every feature knows."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from tests.studies import CHANNELS, RATE, add_trials, make_study, signal, store, trials
from workbench.analysis.averaging import Subset
from workbench.analysis.erp import ErpSettings, compute_erps
from workbench.analysis.spectra import label_spectra
from workbench.analysis.time_frequency import TfrSettings, compute_tfrs
from workbench.cli.main import main
from workbench.core.recording import Event, Gap, Recording
from workbench.learning.recipe.labelling import LabelSettings, relabel
from workbench.sound.blind_test import trials_by_label
from workbench.sound.trials import list_trials
from workbench.study.stored import StoredRecording
from workbench.study.study import Study
from workbench.trials.cutting import Cutter, marker_seconds

ONSETS = np.arange(2.0, 39, 2)


def raw_of(offset=0.0, seed=0):
    data = np.random.default_rng(seed).normal(offset, 1, (3, 40 * RATE)) * 1e-6
    raw = mne.io.RawArray(data, mne.create_info(list(CHANNELS), RATE, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(ONSETS, 0, "a"))


def assert_average_is_mnes(raw, path):
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    stored = mne.io.read_raw(path, preload=True, verbose="error")
    stored.filter(0.1, 30, method="iir", verbose="error")
    events, _ = mne.events_from_annotations(stored, {"a": 1}, verbose="error")
    expected = mne.Epochs(stored, events, tmin=-0.2, tmax=0.8, verbose="error").average()
    averages = compute_erps([workbench.read(path)], ErpSettings(), Subset())
    assert list(averages.labels) == ["a"] and averages.labels["a"].n == expected.nave
    np.testing.assert_allclose(averages.labels["a"].mean, 1e6 * expected.data, atol=0.02)
    return expected.nave


@pytest.mark.parametrize("name", ["joined_raw.fif", "joined.edf"])
def test_no_filter_runs_across_a_join(tmp_path, name):
    joined = mne.concatenate_raws([raw_of(), raw_of(4000, seed=1)], verbose="error")
    joined.annotations.append(39.8, 0, "a")
    assert assert_average_is_mnes(joined, tmp_path / name) == 2 * len(ONSETS)


@pytest.mark.parametrize("name", ["marked_raw.fif", "marked.edf"])
def test_a_stretch_that_the_file_marks_bad_is_not_averaged(tmp_path, name):
    raw = raw_of()
    raw._data[:, round(10.2 * RATE) : round(10.4 * RATE)] += 900e-6
    raw.annotations.append([10.1, 20.3], [0.5, 0], ["BAD_blink", "bad_jump"])
    assert assert_average_is_mnes(raw, tmp_path / name) == len(ONSETS) - 2


@pytest.mark.parametrize(
    "flaw",
    [
        {"gaps": [Gap(9, 0)]},
        {"events": [Event(8.9, 0.2, "BAD_muscle", is_note=True)]},
        {"events": [Event(9, 0, "EDGE boundary", is_note=True)]},
        {"events": [Event(9, 0, "BAD_gap 0.5 s", is_note=True)]},
    ],
)
def test_every_feature_keeps_clear_of_a_join_or_a_bad_stretch(tmp_path, flaw):
    events = trials("abbaabab")
    data = signal(events, effect=0)
    data[:, 9 * RATE - 5 : 9 * RATE + 5] += 1e4 * ("BAD_muscle" in str(flaw))
    data[:, 9 * RATE :] += 1e4 * ("BAD_muscle" not in str(flaw))
    study = Study.create(tmp_path)
    stored = store(study, data, [*events, *flaw.get("events", [])], gaps=flaw.get("gaps", []))
    assert len(workbench.epochs(study)) == 7
    assert np.nanmax(label_spectra([stored]).density) < 10
    erps = compute_erps([stored], ErpSettings((0, 1.5), high_pass=0, low_pass=0), Subset())
    assert erps.labels["a"].n == 3
    settings = TfrSettings((0.1, 1.5), baseline=(0.1, 0.5))
    assert compute_tfrs([stored], settings, Subset()).labels["a"].n == 3
    heard = [
        *trials_by_label([stored])["a"],
        *(t.epoch for t in list_trials([stored], None, Counter())),
    ]
    assert max(np.ptp(epoch.read(CHANNELS)) for epoch in heard) < 200


def test_a_remark_and_a_few_lost_samples_cost_no_trial(tmp_path):
    remarks = [
        Event(1, 0, "bad contact?", is_note=True),
        Event(3, 0, "BAD_gap 0.01 s", is_note=True),
    ]
    store(study := Study.create(tmp_path), signal(trials("abab")), [*trials("abab"), *remarks])
    assert len(workbench.epochs(study)) == 4


def test_labels_from_a_column_keep_the_bad_stretches():
    marks = [Event(0, 4, "a"), Event(1, 1, "BAD_x", is_note=True)]
    stored = StoredRecording(
        Path(), "p", "1", "t", 1, RATE, ["Cz"], 512, marks, participant_info={"g": "x"}
    )
    (labelled,) = relabel([stored], LabelSettings("participants", column="g"), [])
    assert Cutter(labelled).flaw(0, 512) == "left_out.bad_stretch"


@pytest.mark.parametrize("delay", [0, 1 / RATE, 0.05])
def test_a_marker_that_is_written_twice_counts_once(tmp_path, delay):
    labels = np.random.default_rng(0).permutation(list("ab" * 15))
    once = [Event(1 + 2 * number, 0, label) for number, label in enumerate(labels)]
    data = signal([Event(0, 64, "")], effect=0)
    twice = [*once, *(replace(event, onset=event.onset + delay) for event in once)]
    scores = []
    for name, events in (("once", once), ("twice", twice)):
        stored = store(study := Study.create(tmp_path / name), data, events)
        scores.append(workbench.evaluate(study, "dwt", classifier="knn", checks=False))
    assert scores[1]["notes"][0] == "Left out: 30 markers that were written twice."
    assert scores[1] | {"notes": []} == scores[0] | {"notes": []}
    assert compute_erps([stored], ErpSettings(), Subset()).labels["a"].n == 15
    assert label_spectra([stored]).trials == [15, 15]
    assert len(trials_by_label([stored])["a"]) == 15


@given(st.floats(0.04, 5), st.lists(st.sampled_from("ab"), min_size=2, max_size=30))
def test_markers_in_quick_succession_are_no_echoes(interval, labels):
    events = [Event(number * interval, 0, label) for number, label in enumerate(labels)]
    assert Cutter(Recording(np.zeros((1, 9)), RATE, ["Cz"], events)).trials() == events


def test_a_marker_lasts_equally_long_in_every_feature(tmp_path):
    events = [Event(2 + 2.5 * number, 0, label) for number, label in enumerate("abbaab")]
    stored = store(study := Study.create(tmp_path), signal([Event(0, 20, "")]), events)
    assert marker_seconds([stored]) == 2.5
    assert workbench.epochs(study).data.shape[2] == 2.5 * RATE
    assert trials_by_label([stored])["a"][0].seconds == 2.5
    assert list_trials([stored], None, Counter())[0].epoch.seconds == 2.5
    assert compute_tfrs([stored], TfrSettings(), Subset()).times[-1] == 2.5
    assert "2.5 s" in str(label_spectra([stored]).notes[0])


def test_the_old_names_of_electrodes_match_the_new(tmp_path, capsys):
    study = make_study(tmp_path / "study", channels=("T7", "P8", "O1"))
    old = add_trials(study, "ab" * 4, participant="02", channels=("T3", "t6", "O1"))
    found = workbench.evaluate(study, "dwt", classifier="lda", split="participant", checks=False)
    assert (found["balanced_accuracy"], found["n_features"], found["notes"]) == (1, 15, [])
    assert compute_erps(study.recordings(), ErpSettings(), Subset()).channels == ["T7", "P8", "O1"]
    assert label_spectra(study.recordings()).channels == ["T7", "P8", "O1"]
    assert workbench.epochs(study, channels="T3", participants="01").channels == ["T7"]
    model = str(tmp_path / "new.eegmodel")
    flags = ["--recipe", "dwt", "--participant", "01", "--no-checks", "-o", model]
    assert main(["train", str(study.path), *flags]) == 0
    capsys.readouterr()
    assert main(["predict", model, str(old.path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["score"]["accuracy"] == 1
