import csv

import numpy as np
import pytest

import workbench
from tests.studies import (
    CHANNELS,
    RATE,
    add_trials,
    make_study,
    quick_recipe,
    signal,
    store,
    trials,
)
from workbench.core.errors import WorkbenchError
from workbench.core.notes import sentences
from workbench.core.outputs import OutputFile
from workbench.core.recording import Event
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.study.study import Study

ALL = Selection()


@pytest.mark.parametrize("batch", [1, 1 << 21])
def test_rows_of_unequal_trials_are_referenced_features_in_time_order(tmp_path, monkeypatch, batch):
    monkeypatch.setattr("workbench.learning.dataset.extraction._BATCH_VALUES", batch)
    events = [Event(0, 3, "a"), Event(3, 2, "b"), Event(5, 3, "c")]
    study, data = Study.create(tmp_path), signal(events).astype(float)
    store(study, data, events)
    table = build_table(study, quick_recipe(channels=["o1", "F7"]), ALL)
    pieces = np.split((data - data.mean(axis=0))[[2, 0]], [3 * RATE, 5 * RATE], axis=1)
    values, names = workbench.extract(pieces, RATE, ["dwt_energy"], ["O1", "F7"])
    np.testing.assert_allclose(table.values, values)
    assert (table.names, table.metadata.label.tolist()) == (names, ["a", "b", "c"])


def test_channels_are_matched_by_name_not_by_position(tmp_path):
    study, data = Study.create(tmp_path), signal(trials("a"))
    store(study, data, trials("a"))
    store(study, data[::-1], trials("a"), channels=CHANNELS[::-1])
    np.testing.assert_allclose(*build_table(study, quick_recipe(), ALL).values)


def test_a_flat_channel_is_left_out_or_else_the_recording_that_needs_it(tmp_path):
    study, data = make_study(tmp_path), signal(trials("ab"))
    data[1] = 4200
    store(study, data, trials("ab"))
    table = build_table(study, quick_recipe(), ALL)
    assert table.channel_info.inputs == table.channel_info.channels == ("F7", "O1")
    assert sentences(table.notes) == [
        "Channel T7 was left out: it is flat in 01, session 1, run 2."
    ]
    table = build_table(study, quick_recipe(channels=["T7"]), ALL)
    assert len(table.metadata) == 8 and "01, session 1, run 2" in str(table.notes[0])
    store(study, 0 * data, trials("ab"))
    assert "01, session 1, run 3" in str(build_table(study, quick_recipe(), ALL).notes[0])
    with pytest.raises(WorkbenchError, match="no good channel in common"):
        build_table(study, quick_recipe(), Selection(recordings=(study.recordings()[2].name,)))


def test_a_window_with_missing_values_is_left_out_and_counted(tmp_path):
    study, data = Study.create(tmp_path), signal(trials("abc"))
    data[1, 300] = np.nan
    store(study, data, trials("abc"))
    table = build_table(study, quick_recipe(), ALL)
    assert table.metadata.label.tolist() == ["a", "c"]
    assert sentences(table.notes) == ["Left out: 1 epoch with missing values."]


def test_the_csv_holds_exact_values_and_no_formula(tmp_path):
    table = build_table(make_study(tmp_path, ["=1+1", "é, b"]), quick_recipe(), ALL)
    table.save_csv(OutputFile(tmp_path / "out.csv"))
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["label"], row["onset"]) for row in rows] == [("'=1+1", "0.0"), ("é, b", "2.0")]
    assert [[float(row[name]) for name in table.names] for row in rows] == table.values.tolist()


def test_resampling_lets_mixed_rates_be_used_together(tmp_path):
    study = Study.create(tmp_path)
    add_trials(study, "ab", rate=128)
    add_trials(study, "ab", rate=250)
    recipe = quick_recipe().with_values("preprocessing", {"resample": 128})
    values = build_table(study, recipe, Selection()).values
    assert values[0, :5].argmax() == values[2, :5].argmax() != values[3, :5].argmax()


def test_windows_that_swing_too_much_are_left_out_and_counted(tmp_path):
    data = signal(trials("abab"))
    data[1, 300] = 900
    store(study := Study.create(tmp_path), data, trials("abab"))
    table = build_table(
        study, quick_recipe().with_values("preprocessing", {"reject": 400}), Selection()
    )
    assert table.metadata.trial.tolist() == [0, 2, 3]
    assert sentences(table.notes) == ["Left out: 1 epoch over 400 µV peak to peak."]


def test_a_row_per_channel_holds_the_same_values_up_to_the_limit(tmp_path):
    study = make_study(tmp_path, "ab", seconds=4)
    wide = build_table(study, quick_recipe(length=1, limit=2), Selection())
    long = build_table(study, quick_recipe(length=1, limit=2, row_per_channel=True), Selection())
    assert wide.metadata.onset.tolist() == [0, 1, 4, 5] == long.metadata.onset[::3].tolist()
    np.testing.assert_allclose(long.values, wide.values.reshape(12, 5))


def test_lengths_that_go_with_the_label_are_pointed_out(tmp_path):
    study = Study.create(tmp_path)
    add_trials(study, "aaaa", seconds=2)
    add_trials(study, "bbbb", seconds=3)
    assert "lengths differ by label" in str(
        build_table(study, quick_recipe(), Selection()).notes[0]
    )
    assert not build_table(study, quick_recipe(span=(0, 2)), Selection()).notes
