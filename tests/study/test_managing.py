"""Edits of a study, their undoing, and what a crash or a failure at any step leaves."""

import errno
import itertools
import json
import os
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from tests.studies import add_trials, files_in
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.progress import no_progress
from workbench.erasure import empty_bin
from workbench.study import managing
from workbench.study.bin import removals
from workbench.study.participants import ParticipantTable, Roster
from workbench.study.relocation import derived_folder
from workbench.study.study import Study
from workbench.study.transaction import UNDO_LOG

TABLE = ParticipantTable(["group"], {"Ana": {"group": "x"}, "Bo": {"group": "y"}})


@pytest.fixture
def study(tmp_path):
    """Ana has two runs and Bo one, from which something was computed."""
    study = Study.create(tmp_path / "study")
    for participant in ("Ana", "Ana", "Bo"):
        stored = add_trials(study, "abc", seconds=0.25, participant=participant)
    folder = derived_folder(study, stored.path)
    folder.mkdir(parents=True)
    about = {"recording": stored.path.relative_to(study.path).as_posix()}
    (folder / f"{stored.name}_predictions.json").write_text(json.dumps(about))
    (folder / f"{stored.name}_predictions.tsv").write_text("onset\n")
    managing.edit_participants(study, TABLE)
    return study


def headers(study, *numbers):
    return [study.recordings()[number].path for number in numbers]


def titles(study):
    return [stored.title for stored in study.recordings()]


def visible(folder):
    """Every file but a write's temporary one, and every folder."""
    files = {name: content for name, content in files_in(folder).items() if ".partial-" not in name}
    return files, {path.relative_to(folder) for path in folder.rglob("*") if path.is_dir()}


EDITS = {
    "remove": lambda study, *more: managing.remove(study, headers(study, 2), *more),
    "restore": lambda study, *more: managing.restore(study, None, *more),
    "move": lambda study, *more: managing.move(study, headers(study, 2), "Ana", None, *more),
    "rename": lambda study, *more: managing.rename_participant(study, "Bo", "Cy", *more),
    "respell": lambda study, *more: managing.rename_participant(study, "Bo", "bo", *more),
    "merge": lambda study, *more: managing.rename_participant(study, "Bo", "Ana", *more),
    "labels": lambda study, *more: managing.rename_labels(
        study, study.recordings(), {"a": "b"}, *more
    ),
    "table": lambda study, *more: managing.edit_participants(
        study, ParticipantTable([], {}), *more
    ),
}


def prepared(study, name):
    if name == "restore":
        EDITS["remove"](study)
    return EDITS[name]


@pytest.mark.parametrize("name", sorted(EDITS.keys() - {"restore"}))
def test_undo_brings_back_every_recording_and_redo_repeats_the_edit(study, name):
    def state():
        derived = sorted(study.derivatives.glob("sub-*/*/*/*"))
        samples = [stored.load().data.tobytes() for stored in study.recordings()]
        return (
            study.recordings(),
            samples,
            Roster(study).table(),
            {p: p.read_text() for p in derived},
        )

    before = state()
    edit = EDITS[name](study)
    after = state()
    assert after != before
    undone = edit.undo(no_progress)
    assert state() == before
    undone.undo(no_progress)
    assert state() == after


def on_each_change(patch, call):
    """Call `call` before each rename and deletion, which are all that changes a study."""

    def changing(original, path, *more, **options):
        if Path(path).name != ".lock":
            call()
        return original(path, *more, **options)

    for name in ("rename", "replace", "unlink", "rmdir"):
        patch.setattr(os, name, partial(changing, getattr(os, name)))


@pytest.mark.parametrize("name", ["remove", "restore", "move", "labels"])
def test_a_crash_at_any_step_leaves_the_study_as_it_was(study, tmp_path, monkeypatch, name):
    edit, crashes = prepared(study, name), []
    before = visible(study.path)

    def crash(folder):
        crashes.append(shutil.copytree(folder, tmp_path / f"crash-{len(crashes)}"))

    with monkeypatch.context() as patch:
        on_each_change(patch, lambda: crash(study.path))
        edit(study)
    # The last one had done everything but commit. Its recovery crashes at every step too.
    with monkeypatch.context() as patch:
        last = crashes[-1]
        on_each_change(patch, lambda: crash(last))
        Study(last).recordings()
    assert len(crashes) > 12
    for folder in crashes:
        reopened = Study(folder)
        reopened.recordings()
        assert (visible(folder), reopened.problems) == (before, [])


@pytest.mark.parametrize("name", ["remove", "restore", "rename"])
def test_a_failure_or_a_cancel_at_any_step_changes_nothing(study, monkeypatch, name):
    edit = prepared(study, name)
    before = visible(study.path)

    def cancel(done, message):
        if done > 0.5:
            raise CancelledError

    with pytest.raises(CancelledError):
        edit(study, cancel)
    assert visible(study.path) == before
    for step in itertools.count():
        counter = itertools.count()

        def fail(counter=counter, step=step):
            if next(counter) == step:
                raise OSError(errno.EIO, "Input/output error")

        with monkeypatch.context() as patch:
            on_each_change(patch, fail)
            try:
                edit(study)
                break
            except OSError:
                assert visible(study.path) == before
    assert step > 8


def test_a_moved_recording_opens_in_mne_bids_with_all_that_belongs_to_it(study):
    import mne_bids

    original = study.recordings()[2]
    samples, description = original.load().data.copy(), original.path.with_suffix(".json")
    description.write_text(
        json.dumps(json.loads(description.read_text()) | {"CapManufacturer": "X"})
    )
    managing.move(study, [original.path], "Ana", None)
    assert titles(study)[2] == "Ana, session 1, run 3"
    moved = study.recordings()[2]
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(moved.path), verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, samples, atol=1e-4)
    assert list(raw.annotations.description) == ["a", "b", "c"]
    assert json.loads(moved.path.with_suffix(".json").read_text())["CapManufacturer"] == "X"
    log = derived_folder(study, moved.path) / f"{moved.name}_predictions.json"
    assert study.path / json.loads(log.read_text())["recording"] == moved.path
    assert not list(study.path.rglob("sub-Bo*"))
    assert "Bo" not in (study.path / "participants.tsv").read_text()


def test_a_restored_recording_follows_a_rename_and_overwrites_no_new_one(study):
    removed = study.recordings()[1].load().data.copy()
    managing.remove(study, headers(study, 1))
    managing.rename_participant(study, "Ana", "Anna")
    add_trials(study, "cc", participant="Anna")
    managing.restore(study, None)
    assert titles(study)[:3] == [f"Anna, session 1, run {run}" for run in (1, 2, 3)]
    np.testing.assert_array_equal(study.recordings()[2].load().data, removed)
    assert study.recordings()[2].participant_info == {"group": "x"}
    assert not removals(study)


def test_a_merge_keeps_a_cell_that_differs_as_a_note(study):
    EDITS["merge"](study)
    assert Roster(study).table().cells == {"Ana": {"group": "x", "notes": "group of Bo: y"}}


def test_emptying_the_bin_leaves_nothing_of_a_participant(study):
    edit = EDITS["remove"](study)
    empty_bin(study)
    texts = {name: text for name, text in files_in(study.path).items() if name[-4:] != ".eeg"}
    assert not [name for name, text in texts.items() if "Bo" in name or b"Bo" in text]
    EDITS["table"](study)
    managing.remove(study, headers(study, 0))
    with pytest.raises(WorkbenchError, match="the bin was emptied since"):
        edit.undo(no_progress)


def test_a_recording_that_is_being_written_is_not_moved(study):
    writer = study.new_recording(
        participant="Bo", session="1", task="free", sample_rate=128, channels=["Cz"]
    )
    writer.append(np.ones((1, 8)))
    writer.flush()
    with pytest.raises(WorkbenchError, match="is being written"):
        EDITS["rename"](study)
    assert writer.close().participant == "Bo"


def test_an_undo_log_can_touch_nothing_outside_the_study(study):
    step = {"path": "../outside.txt", "before": "text", "after": None}
    (study.path / UNDO_LOG).write_text(json.dumps({"format": 1, "steps": [step]}))
    assert len(study.recordings()) == 3
    assert "leads out of the study" in study.problems[0]
    assert not (study.path.parent / "outside.txt").exists()


def test_the_sample_of_a_bin_and_an_undo_log_opens(tmp_path):
    """Run 2 is in the bin, and a move of run 1 was cut off."""
    sample = Path(__file__).parents[1] / "samples" / "bin-1"
    study = Study(shutil.copytree(sample, tmp_path / "study"))
    assert (study.path / UNDO_LOG).exists()
    managing.restore(study, None)
    assert titles(study) == ["01, session 1, run 1", "01, session 1, run 2"]
    assert [stored.samples for stored in study.recordings()] == [16, 16]
