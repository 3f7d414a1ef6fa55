import warnings

import numpy as np
import pytest

from tests.studies import CHANNELS, files_in, signal, store, trials, write_csv
from workbench.core.errors import CancelledError
from workbench.core.recording import Event, Gap
from workbench.study.importing import ImportOptions
from workbench.study.storing import import_files
from workbench.study.study import Study

BY_NAME = ImportOptions("{participant}-{label}-{session}")


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study")


@pytest.fixture
def files(tmp_path):
    names = ["ana-up-1.csv", "bo-down-2.csv"]
    return [write_csv(tmp_path / name, signal(trials("a"), seed=n)) for n, name in enumerate(names)]


def test_names_give_participant_session_and_one_trial(study, files):
    import_files(study, files, BY_NAME)
    assert [(r.participant, r.session, r.events) for r in study.recordings()] == [
        ("ana", "1", [Event(0, 2, "up")]),
        ("bo", "2", [Event(0, 2, "down")]),
    ]


def test_what_the_user_gives_beats_the_name(study, files):
    import_files(study, files[:1], ImportOptions(BY_NAME.pattern, "cy", "9", {"up": "arriba"}))
    (stored,) = study.recordings()
    assert (stored.participant, stored.session) == ("cy", "9")
    assert stored.events == [Event(0, 2, "arriba")]


def test_a_files_own_events_become_notes_beside_a_label_from_its_name(study, tmp_path):
    other = store(Study.create(tmp_path / "other"), signal(trials("ab")), trials("ab"))
    (outcome,) = import_files(study, [other.path], ImportOptions("*task-{label}_*"))
    assert outcome.stored.trials == [Event(0, 4, "test")]
    assert [event.label for event in outcome.stored.events if event.is_note] == ["a", "b"]


def test_the_same_samples_are_never_stored_twice(study, files, tmp_path):
    copy = tmp_path / "cy-up-1.csv"
    copy.write_bytes(files[0].read_bytes())
    first, second = import_files(study, [files[0], copy], BY_NAME)
    before = files_in(study.path)
    (third,) = import_files(study, [copy], BY_NAME)
    assert second.stored == third.stored == first.stored
    assert second.action == third.action == "skipped"
    assert files_in(study.path) == before


def test_a_bad_file_does_not_stop_the_others(study, files, tmp_path):
    files[0].write_text("Dear all")
    outcomes = import_files(study, [files[0], tmp_path / "a-b-c.csv", files[1]], BY_NAME)
    assert [bool(outcome.error) for outcome in outcomes] == [True, True, False]
    assert [stored.participant for stored in study.recordings()] == ["bo"]


def test_cancelling_keeps_whole_files_and_no_part_of_the_next(study, files):
    def cancel(done, message):
        if message == "Storing bo-down-2.csv":
            raise CancelledError

    with pytest.raises(CancelledError):
        import_files(study, files, BY_NAME, cancel)
    assert [stored.participant for stored in study.recordings()] == ["ana"]
    assert not [name for name in files_in(study.path) if "sub-bo" in name]


def test_mne_bids_reads_an_import_with_the_same_values_and_onsets(study, tmp_path):
    import mne_bids

    data, times = signal(trials("ab")), np.arange(512) / 128 + 3 * (np.arange(512) >= 384)
    rows = zip(times, *data.astype(float), ["détente"] * 200 + ["up"] * 312, strict=True)
    lines = ["time,F7,T7,O1,label", *(",".join(map(str, row)) for row in rows), ""]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    (outcome,) = import_files(study, [path], ImportOptions(participant="Ana María"))
    assert outcome.stored.gaps == [Gap(3, pytest.approx(3))]
    # mne-bids warns about our extra columns.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        located = mne_bids.get_bids_path_from_fname(outcome.stored.path)
        raw = mne_bids.read_raw_bids(located, verbose="error")
    assert (raw.info["sfreq"], raw.ch_names) == (128, list(CHANNELS))
    np.testing.assert_allclose(raw.get_data(units="uV"), data, rtol=1e-6)
    assert list(raw.annotations.description) == ["détente", "up", "BAD_gap"]
    np.testing.assert_allclose(raw.annotations.onset, [0, 200 / 128, 3], atol=1e-6)
    np.testing.assert_allclose(raw.annotations.duration, [200 / 128, 312 / 128, 0], atol=1e-6)
