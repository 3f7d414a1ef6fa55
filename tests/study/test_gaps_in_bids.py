"""Gaps are rows of events.tsv, which is where mne-bids looks, and are never events of ours."""

import shutil

import mne
import mne_bids
import pytest

from tests.studies import RATE, save_marks, signal, store, trials
from tests.test_samples import SAMPLES
from workbench.core.recording import Event, Gap
from workbench.formats import bids, tsv
from workbench.study import marks
from workbench.study.study import Study

EVENTS = trials("abab")
GAPS = [Gap(3, 0.75), Gap(7.5, 0.0)]


@pytest.fixture
def stored(tmp_path):
    return store(Study.create(tmp_path), signal(EVENTS), EVENTS, gaps=GAPS)


def read_with_mne_bids(stored):
    return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(stored.path), verbose="error")


def gap_onsets(raw):
    return list(raw.annotations.onset[raw.annotations.description == "BAD_gap"])


def test_mne_bids_sees_the_gaps_and_mne_drops_the_epochs_that_span_them(stored):
    raw = read_with_mne_bids(stored)
    assert gap_onsets(raw) == [3, 7.5]
    events, names = mne.events_from_annotations(raw, verbose="error")
    epochs = mne.Epochs(raw, events, names, 0, 2 - 1 / RATE, None, preload=True, verbose="error")
    assert sorted(names) == ["a", "b"]
    assert epochs.drop_log == ((), ("BAD_gap",), (), ("BAD_gap",))


def test_gaps_are_no_events_and_outlive_an_edit(stored, tmp_path):
    save_marks(stored, marks.relabel(stored, [0], "BAD_gap"))
    (again,) = Study(tmp_path).recordings()
    assert [event.label for event in again.events] == ["BAD_gap", "b", "a", "b"]
    assert again.gaps == GAPS
    rows = tsv.read_tsv(bids.sidecar(stored.path, "events.tsv"))
    assert [row["gap_duration"] for row in rows if row["status"] == "note"] == ["0.75", "0.0"]


def test_an_older_study_gets_its_gap_rows_with_the_first_edit(tmp_path):
    study = Study(shutil.copytree(SAMPLES / "study", tmp_path / "study"))
    (stored,) = study.recordings()
    edited = marks.reject(stored, [0])
    save_marks(stored, edited)
    assert gap_onsets(read_with_mne_bids(stored)) == [0.125]
    assert study.recordings() == [edited]


def test_another_programs_bad_segments_are_notes(tmp_path):
    table = tmp_path / "events.tsv"
    table.write_text("onset\tduration\ttrial_type\n1\t2\tBAD_ACQ_SKIP\n3\t1\tbad word\n")
    expected = [Event(1, 2, "BAD_ACQ_SKIP", is_note=True), Event(3, 1, "bad word")]
    assert bids.read_events(table) == expected
