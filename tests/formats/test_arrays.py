"""MATLAB and NumPy files, written by SciPy and NumPy in the layouts that data sets have."""

import io
from itertools import permutations

import numpy as np
import pytest
from scipy.io import savemat

import workbench
from workbench import read
from workbench.core.errors import ReadOptionError, WorkbenchError
from workbench.study.finding import find_recordings

TRIALS = np.random.default_rng(0).normal(0, 20, (6, 4, 200)).astype(np.float32)
JOINED = np.hstack(TRIALS)
NAMES = ["C3", "Cz", "C4", "Pz"]
CODES = np.array([1, 2, 2, 1, 2, 1])
AXES = ("trials", "channels", "samples")


def cells(*items):
    array = np.empty(len(items), object)
    for at, item in enumerate(items):
        array[at] = item
    return array


def saved(folder, ending=".mat", **variables):
    path = folder / f"a{ending}"
    if ending == ".mat":
        savemat(path, variables)
    else:
        np.savez(path, **variables)
    return path


def labels(recording):
    return [event.label for event in recording.events if not event.is_note]


def asked(path, **options):
    with pytest.raises(ReadOptionError) as raised:
        read(path, **options)
    return raised.value


@pytest.mark.parametrize("ending", [".mat", ".npz"])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_labels_and_sizes_settle_any_order_of_axes(tmp_path, ending, order):
    recording = read(saved(tmp_path, ending, data=TRIALS.transpose(order), labels=CODES, Fs=100))
    np.testing.assert_array_equal(recording.data, JOINED)
    assert [(e.onset, e.duration, e.label) for e in recording.events][:2] == [
        (0, 2, "1"),
        (2, 2, "2"),
    ]
    assert [gap.onset for gap in recording.gaps] == [2, 4, 6, 8, 10]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_sizes_alone_never_tell_trials_from_channels(tmp_path, order):
    np.save(path := tmp_path / "a.npy", TRIALS.transpose(order))
    axes, question = ",".join(AXES[at] for at in order), asked(path, rate=100)
    assert question.option == "axes"
    np.testing.assert_array_equal(question.previews[axes].traces, TRIALS[0])
    np.testing.assert_array_equal(read(path, rate=100, axes=axes).data, JOINED)


@pytest.mark.parametrize("values", [JOINED, JOINED.T, JOINED.astype(">f8") * 1e-6])
def test_a_long_matrix_is_continuous_and_says_so(tmp_path, values):
    np.save(path := tmp_path / "a.npy", values)
    assert asked(path).option == "rate"
    recording = read(path, rate=100)
    np.testing.assert_allclose(recording.data, JOINED, rtol=1e-5)
    assert "4 channels" in recording.warnings[0]


def test_the_variable_is_asked_for_and_brings_its_own_labels(tmp_path):
    test = {"X_test": TRIALS[::-1], "y_test": CODES + 4}
    path = saved(tmp_path, X_train=TRIALS, y_train=CODES, **test, srate=100)
    question = asked(path)
    assert (question.option, question.choices) == ("stream", ("X_train", "X_test"))
    assert "6 × 4 × 200" in str(question)
    assert labels(read(path, stream="X_test")) == list("566565")
    assert labels(read(path, stream="X_test", label_column="y_train")) == list("122121")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("y_train.npy", ""),
        ("labels.txt", "1\n2\n2\n1\n2\n1\n"),
        ("train_labels.csv", "trial;label\n1;1\n2;2\n3;2\n4;1\n5;2\n6;1\n"),
        ("y.csv", "1.0,2.0,2.0,1.0,2.0,1.0"),
    ],
)
def test_labels_beside_an_array_are_used_and_not_imported(tmp_path, name, text):
    np.save(path := tmp_path / "X_train.npy", TRIALS)
    if text:
        (tmp_path / name).write_text(text)
    else:
        np.save(tmp_path / name, np.eye(2)[CODES - 1])
    assert labels(read(path, rate=100)) == list("122121")
    assert find_recordings([tmp_path]) == [path]
    other = (tmp_path / name).rename(tmp_path / f"answers{name[-4:]}")
    assert labels(read(path, rate=100, label_column=other.name)) == list("122121")


def test_eeg_is_not_taken_for_labels_by_its_name(tmp_path):
    for name, trials in (("other.npy", TRIALS), ("target.npy", TRIALS[:2])):
        np.save(tmp_path / name, trials)
    assert len(find_recordings([tmp_path])) == 2


def test_a_label_for_each_sample_and_times_in_milliseconds(tmp_path):
    each = np.repeat(["rest", "task"], 600)
    path = saved(tmp_path, ".npz", eeg=JOINED.T, y=each, times=np.arange(1200) * 4, ch_names=NAMES)
    recording = read(path)
    assert (recording.sample_rate, recording.channels) == (250, NAMES)
    assert [(e.duration, e.label) for e in recording.events] == [(2.4, "rest"), (2.4, "task")]


def test_fieldtrip_trials_run_from_time_zero(tmp_path):
    time = np.arange(-50, 150) / 100
    data = {"trial": cells(*TRIALS), "time": cells(*[time] * 6), "label": cells(*NAMES)}
    data |= {"trialinfo": np.c_[CODES, np.arange(6)], "cfg": {"trl": TRIALS}}
    path = saved(tmp_path, clean=data)
    assert asked(path).choices == ("clean.trialinfo:1", "clean.trialinfo:2")
    recording = read(path, label_column="trialinfo:1")
    np.testing.assert_array_equal(recording.data, JOINED)
    assert (recording.sample_rate, recording.channels) == (100, NAMES)
    assert [(e.onset, e.duration, e.label) for e in recording.events][1] == (2.5, 1.5, "2")


def test_the_berlin_layout_has_markers_class_names_and_tenths_of_microvolts(tmp_path):
    cnt = (10 * JOINED.T).astype(np.int16)
    mrk = {"pos": [101, 501, 901], "y": [1, -1, np.nan]}
    nfo = {"fs": 100, "clab": cells(*NAMES), "classes": cells("left", "foot")}
    recording = read(saved(tmp_path, cnt=cnt, mrk=mrk, nfo=nfo))
    np.testing.assert_allclose(recording.data, JOINED, atol=0.11)
    events = [(e.onset, e.label, e.is_note) for e in recording.events]
    assert events == [(1, "foot", False), (5, "left", False), (9, "no label", True)]


def test_bnci_runs_are_joined_with_their_own_markers(tmp_path):
    def run(values, trial, y):
        return {"X": values.T, "trial": trial, "y": y, "fs": 100, "classes": cells("hand", "feet")}

    runs = run(TRIALS[0], [], []), run(JOINED, [1, 601], [2, 1]), run(TRIALS[1], [51], [2])
    recording = read(saved(tmp_path, data=cells(*runs)))
    np.testing.assert_array_equal(recording.data, np.hstack([TRIALS[0], JOINED, TRIALS[1]]))
    events = [(event.onset, event.label) for event in recording.events]
    assert events == [(2, "feet"), (8, "hand"), (14.5, "feet")]


def test_each_electrode_may_be_a_variable(tmp_path):
    recording = read(saved(tmp_path, fs=100, **dict(zip(NAMES, JOINED, strict=True))))
    np.testing.assert_array_equal(recording.data, JOINED)
    assert recording.channels == NAMES


def test_an_axis_may_count_the_labels(tmp_path):
    path = saved(tmp_path, data=TRIALS.reshape(3, 2, 4, 200).transpose(2, 3, 1, 0))
    recording = read(path, rate=100, axes="channels,samples,labels,trials")
    np.testing.assert_array_equal(recording.data, JOINED)
    assert labels(recording) == list("121212")


@pytest.mark.parametrize("name", ["EEG", "eeg1"])
def test_a_name_of_eeglab_or_seed_is_not_enough_for_their_readers(tmp_path, name):
    for value in (JOINED, {"signal": JOINED}):
        np.testing.assert_array_equal(read(saved(tmp_path, **{name: value}), rate=100).data, JOINED)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_pickles_never_run_and_sizes_are_checked_first(tmp_path):
    objects = cells(Touch(tmp_path / "touched"))
    np.save(path := tmp_path / "a.npy", objects)
    with pytest.raises(WorkbenchError, match="could run code"):
        read(path)
    assert "info" in read(saved(tmp_path, ".npz", x=JOINED, info=objects), rate=100).warnings[0]
    assert not (tmp_path / "touched").exists()
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    path.write_bytes(header.getvalue())
    with pytest.raises(WorkbenchError, match="cut short"):
        read(path)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("trial,label", "{n},{label}"),
        ("Label;Trial No", "{label};trial_{n}"),
        ("run,trial,label", "{run},{in_run},{label}"),
        ("onset,label", "{n}.5,{label}"),
        (",0", "{n},{label}"),
    ],
)
def test_a_label_file_that_was_sorted_is_read_by_its_trial_numbers(tmp_path, header, row):
    labels = list("abbaabbbaaba")
    np.save(path := tmp_path / "x.npy", np.random.default_rng(0).normal(0, 20, (12, 2, 100)))
    rows = [
        row.format(n=n + 1, run=n // 6, in_run=n % 6, label=label)
        for n, label in sorted(enumerate(labels), key=lambda pair: pair[1])
    ]
    (tmp_path / "labels.csv").write_text("\n".join([header, *rows]))
    recording = workbench.read(path, rate=100, axes="trials,channels,samples")
    assert [event.label for event in recording.events] == labels


@pytest.mark.parametrize(
    ("last", "cause"), [("3", "repeat and are out of order"), ("", "no number")]
)
def test_trial_numbers_that_give_no_order_are_refused(tmp_path, last, cause):
    np.save(path := tmp_path / "x.npy", np.random.default_rng(0).normal(0, 20, (6, 2, 100)))
    (tmp_path / "labels.csv").write_text(f"trial,label\n1,a\n3,a\n2,a\n2,b\n1,b\n{last},b")
    with pytest.raises(WorkbenchError, match=cause):
        workbench.read(path, rate=100, axes="trials,channels,samples")
