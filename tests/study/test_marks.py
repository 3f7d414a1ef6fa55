import numpy as np
import pytest

from tests.studies import (
    CHANNELS,
    RATE,
    files_in,
    make_study,
    quick_recipe,
    save_marks,
    store,
    trials,
)
from workbench.core.errors import WorkbenchError
from workbench.core.progress import no_progress
from workbench.core.recording import Gap
from workbench.formats import bids, tsv
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.learning.dataset.table import build_table
from workbench.study import marks
from workbench.study.edits import StudyChangedError
from workbench.study.lock_files import RecordingLock
from workbench.study.managing import store_marks
from workbench.study.study import Study
from workbench.trials import artefacts


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study", "abab", sessions=2)


def test_training_honours_every_mark_and_undoing_restores_every_byte(study):
    files, before = files_in(study.path), study.recordings()[0]
    after = marks.relabel(marks.move(marks.reject(before, [0]), 1, 2.5, 3.5), [2], "c")
    after = marks.mark_channels(marks.add(marks.delete(after, [3]), 0, 1, "d"), ["t7"], bad=True)
    edit = save_marks(before, after)
    plan = plan_epochs(study, quick_recipe(), Selection())
    assert (plan.recordings[0].bounds / RATE).tolist() == [[0, 1], [2.5, 3.5], [4, 6]]
    assert plan.recordings[0].metadata.label.tolist() == ["d", "b", "c"]
    assert build_table(study, quick_recipe(), Selection()).channel_info.inputs == ("F7", "O1")
    changed = {name for name, _ in files_in(study.path).items() - files.items() if "sub-" in name}
    assert {name.rpartition("_")[2] for name in changed} == {"events.tsv", "channels.tsv"}
    edit.undo(no_progress)
    assert files_in(study.path) == files


def test_marks_changed_elsewhere_are_kept_and_the_whole_edit_is_dropped(study):
    first, second = study.recordings()
    save_marks(second, marks.relabel(second, [0], "theirs"))
    files = files_in(study.path)
    changes = [marks.Change(stored, marks.reject(stored, [1])) for stored in (first, second)]
    with pytest.raises(StudyChangedError):
        store_marks(study, changes, "Rejected trial 2.")
    assert files_in(study.path) == files


def test_a_recording_being_written_is_refused_and_one_that_crashed_is_recovered_first(study):
    stored = study.recordings()[0]
    edited, writer = marks.reject(stored, [0]), RecordingLock(stored.path)
    writer.acquire()
    writer.reserve_space()
    with pytest.raises(WorkbenchError, match="being written"):
        save_marks(stored, edited)
    writer.release(finished=False)
    save_marks(stored, edited)
    assert not writer.marker.exists() and study.recordings()[0].events[0].rejected


@pytest.mark.parametrize("span", [(-1, 2), (3, 2), (7, 9), (8, 8), (np.nan, 2), (0, np.inf)])
def test_a_trial_outside_the_recording_is_refused(study, span):
    with pytest.raises(WorkbenchError, match="between 0 and 8"):
        marks.add(study.recordings()[0], *span, "a")


def test_blinks_and_missing_values_are_artefacts_but_drift_gaps_and_bad_channels_are_not(tmp_path):
    data = 4000 + np.tile(np.arange(20 * RATE) * 60 / RATE, (3, 1))
    data[0, RATE] += 200
    data[1, 5 * RATE] = np.nan
    data[2, 9 * RATE] += 900
    data[:, 14 * RATE :] += 500
    stored = store(Study.create(tmp_path), data, trials("aabbb", 4), gaps=[Gap(14, 1)])
    found = artefacts.measure_amplitudes([marks.mark_channels(stored, CHANNELS[2:], bad=True)])
    (change,) = found.changes(150)
    assert [event.rejected for event in change.after.events] == [True, True, False, False, False]
    assert found.describe(150)[0] == "Over 150 µV: 2 of 5 trials."
    assert found.describe(150)[-1] == "That leaves no trial of a."


def test_columns_that_a_user_added_stay_with_their_rows(study):
    path = study.recordings()[0].path
    events, channels = (bids.sidecar(path, name) for name in ("events.tsv", "channels.tsv"))
    for table in (events, channels):
        rows = [row | {"mine": f"row {n}"} for n, row in enumerate(tsv.read_tsv(table))]
        table.write_text(tsv.tsv_text(rows, ()).replace(".0\t", "\t"), encoding="utf-8")
    before = study.recordings()[0]
    after = marks.relabel(marks.move(marks.delete(before, [0]), 0, 2.5, 3.5), [1], "c")
    after = marks.mark_channels(marks.add(after, 0, 1, "d"), ["T7"], bad=True)
    save_marks(before, after)
    kept = [(row["trial_type"], row["mine"]) for row in tsv.read_tsv(events)]
    assert kept == [("d", "n/a"), ("b", "row 1"), ("c", "row 2"), ("b", "row 3")]
    assert [row["mine"] for row in tsv.read_tsv(channels)] == ["row 0", "row 1", "row 2"]
