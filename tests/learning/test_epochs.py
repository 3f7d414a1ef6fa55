from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.studies import add_trials, make_study, quick_recipe, store
from workbench.core.errors import WorkbenchError
from workbench.core.notes import paragraph, sentences
from workbench.core.recording import Event, Gap
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.learning.dataset.table import build_table
from workbench.learning.recipe.recipe import Recipe
from workbench.study.study import Study

ALL = Selection()


def cut(folder, events, gaps=(), **windows):
    study = Study.create(folder)
    store(study, np.zeros((3, 1000)), events, gaps=gaps, rate=100)
    plan = plan_epochs(study, quick_recipe(**windows), ALL)
    return plan.recordings[0].bounds.tolist(), paragraph(plan.notes)


def test_a_trial_is_one_window_and_other_events_are_none(tmp_path):
    events = [Event(1, 2.5, "a"), Event(4, 1, "a", rejected=True), Event(5, 1, "a", is_note=True)]
    assert cut(tmp_path, [*events, Event(6, 1, "b")]) == ([[100, 350], [600, 700]], "")


def test_windows_are_whole_and_stay_inside_their_trial(tmp_path):
    bounds, notes = cut(tmp_path, [Event(1, 2.5, "a"), Event(5, 0.5, "b")], length=1)
    assert bounds == [[100, 200], [200, 300]]
    assert "1 trial shorter than the window" in notes


def test_a_span_makes_windows_of_markers(tmp_path):
    bounds, notes = cut(tmp_path, [Event(t, 0, "a") for t in (0, 5, 9.5)], span=(-0.5, 1))
    assert bounds == [[450, 600]]
    assert "2 epochs reaching outside" in notes


def test_markers_alone_ask_for_a_span(tmp_path):
    with pytest.raises(WorkbenchError, match=r"No window is left.*give a span"):
        cut(tmp_path, [Event(1, 0, "a")])


def test_only_windows_that_miss_over_two_percent_are_left_out(tmp_path):
    gaps = [Gap(0.5, 0.02), Gap(1.5, 0.03), Gap(3, 700)]
    bounds, notes = cut(tmp_path, [Event(0, 4, "a")], gaps, length=1)
    assert bounds == [[0, 100], [200, 300], [300, 400]]
    assert "1 epoch with over 2%" in notes


def test_a_selection_keeps_to_its_participants_and_labels(tmp_path):
    study = make_study(tmp_path, "abc", participants=2)
    (epochs,) = plan_epochs(study, quick_recipe(), Selection(("02",), ("c", "a"))).recordings
    assert (epochs.recording.participant, epochs.metadata.label.tolist()) == ("02", ["a", "c"])
    with pytest.raises(WorkbenchError, match=r"no label 'd'. There are: a, b, c"):
        plan_epochs(study, quick_recipe(), Selection(labels=("d",)))
    with pytest.raises(WorkbenchError, match="no participant '3'"):
        plan_epochs(study, quick_recipe(), Selection(("3",)))


def test_trials_are_numbered_by_the_clock_not_by_when_they_were_added(tmp_path):
    study = Study.create(tmp_path)
    for label, day in (("a", 2), ("b", 1)):
        add_trials(study, label, started=datetime(2024, 5, day, tzinfo=UTC))
    epochs = plan_epochs(study, quick_recipe(), ALL).recordings
    assert [(c.metadata.label[0], c.metadata.trial[0]) for c in epochs] == [("b", 0), ("a", 1)]


def test_channels_that_are_bad_or_absent_anywhere_are_left_out_everywhere(tmp_path):
    study = make_study(tmp_path)
    stored = add_trials(study, "ab", channels=("t7", "F7", "Cz"))
    replace(stored, bad_channels=["t7"]).write_sidecars()
    table = build_table(study, Recipe.of("mean", "lda"), ALL)
    assert table.channel_info.inputs == ("F7",)
    assert sentences(table.notes) == [
        "Left out, since some recordings lack them: O1, Cz.",
        "Left out, since they are marked bad: T7.",
    ]


def test_a_study_without_recordings_or_labels_says_what_to_do(tmp_path):
    study = Study.create(tmp_path)
    with pytest.raises(WorkbenchError, match="Record or import"):
        plan_epochs(study, quick_recipe(), ALL)
    store(study, np.zeros((3, 10)))
    with pytest.raises(WorkbenchError, match="no labelled trials"):
        plan_epochs(study, quick_recipe(), ALL)
