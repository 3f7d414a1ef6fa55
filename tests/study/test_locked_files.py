"""Other programs hold a study's files open, and nothing is lost."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.acquisition.test_session import QUICK, Counting, running, until
from tests.studies import CHANNELS, RATE, files_in, save_marks, signal, store, trials, write_csv
from workbench.acquisition import storage
from workbench.acquisition.session import RunPlan
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.core.recording import Event, Gap
from workbench.formats import bids, tsv
from workbench.study import marks
from workbench.study.recovery import recover
from workbench.study.study import Study

EVENTS = [Event(0, 2, "a", {"valence": 7}, stimulus="cat.png"), Event(2, 2, "b", rejected=True)]
GAPS = [Gap(1, 0.5)]
DATA = signal(trials("ab"))


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study")


def begin(study):
    writer = study.new_recording(
        participant="01", session="1", task="test", sample_rate=RATE, channels=CHANNELS
    )
    writer.append(DATA[:, :RATE])
    writer.flush()
    return writer


def add_the_rest(writer):
    writer.append(DATA[:, RATE:])
    writer.annotate(EVENTS, GAPS)
    writer.flush()


def table_of(stored):
    return bids.read_events(bids.sidecar(stored.path, "events.tsv"))


@pytest.mark.parametrize(
    "held", ["*_events.tsv", "*_eeg.json", "*.vmrk", ".partial-*", "*.unfinished", "*sub-*"]
)
def test_a_lock_that_outlasts_the_run_loses_nothing(study, tmp_path, locks, held):
    (other := tmp_path / "other").mkdir()
    expected = store(Study.create(other / "study"), DATA, EVENTS, gaps=GAPS)
    writer = begin(study)
    locks.held = {held}
    add_the_rest(writer)
    writer.close()
    assert locks.refusals
    (stored,) = study.recordings()
    assert (stored.events, stored.gaps, stored.samples) == (EVENTS, GAPS, expected.samples)
    locks.release()
    assert "cut off" not in " ".join(recover(study))
    assert files_in(study.path) == files_in(other / "study")


def test_a_recording_opens_even_if_no_rename_ever_succeeds(study, locks):
    store(study, DATA)
    locks.held = {".partial-*"}
    stored = store(study, DATA, EVENTS, gaps=GAPS)
    assert study.recordings()[1] == stored and stored.events == EVENTS


def test_a_table_that_cannot_be_read_keeps_the_users_column(study, locks):
    writer = begin(study)
    table = bids.sidecar(writer.path, "events.tsv")
    table.write_text("onset\tduration\ttrial_type\tmine\n0\t2\ta\tblinked\n")
    locks.exclusive = {table.name}
    add_the_rest(writer)
    assert writer.pending.startswith(f"{table.name} is locked")
    locks.release()
    assert not writer.close().pending
    assert tsv.read_tsv(table)[0]["mine"] == "blinked"
    assert not list(table.parent.glob(".*"))


def test_side_files_that_were_deleted_during_the_run_are_restored(study):
    writer = begin(study)
    add_the_rest(writer)
    bids.sidecar(writer.path, "events.tsv").unlink()
    writer.path.unlink()
    assert study.recordings() == [] and writer.close().events == study.recordings()[0].events


def test_a_crash_during_a_lock_keeps_the_last_whole_journal_entry(study, tmp_path, locks):
    writer = begin(study)
    locks.held = {"*_events.tsv"}
    add_the_rest(writer)
    writer.annotate([*EVENTS, Event(3, 0, "late")], GAPS)
    writer.flush()
    locks.release()
    crashed = Study(shutil.copytree(study.path, tmp_path / "crashed"))
    writer.discard()
    assert len(crashed.recordings()[0].events) == 3
    (newest,) = crashed.path.rglob("*.journal-b")
    newest.write_bytes(newest.read_bytes()[:-9])
    assert "Recovered" in recover(crashed)[0]
    assert table_of(crashed.recordings()[0]) == EVENTS


def test_an_edit_names_the_locked_file_and_is_not_hidden_by_the_journal(study, locks):
    writer = begin(study)
    locks.held = {"*_events.tsv"}
    add_the_rest(writer)
    stored = writer.close()
    edited = marks.relabel(stored, [0], "c")
    with pytest.raises(WorkbenchError, match=r"_events\.tsv is locked"):
        save_marks(stored, edited)
    locks.release()
    save_marks(stored, edited)
    assert recover(study) == []
    assert [event.label for event in study.recordings()[0].events] == ["c", "b"]


def test_a_discarded_recording_that_was_locked_is_deleted_later(study, locks):
    writer = begin(study)
    locks.held = {"*_eeg.json"}
    writer.discard()
    assert (study.recordings(), study.problems) == ([], [])
    locks.release()
    assert recover(study) == [] and not list(writer.path.parent.iterdir())


def test_a_locked_participants_table_stops_no_recording_and_gets_its_row_later(study, locks):
    store(study, DATA, participant="Ana")
    locks.held = {"participants.tsv"}
    store(study, DATA, participant="Ben")
    locks.release()
    recover(study)
    assert [row["name"] for row in tsv.read_tsv(study.path / "participants.tsv")] == ["Ana", "Ben"]


def test_cues_and_samples_go_on_during_a_lock_and_the_table_catches_up(study, locks, monkeypatch):
    monkeypatch.setattr(storage, "_LOCK_WARNING_SECONDS", 0)
    locks.held = {"*_events.tsv"}
    with running(Counting(), RunPlan(study, protocol=QUICK, attended=False)) as session:
        status = until(session, lambda status: status.runs)
        assert not status.error and sum(status.trials_done.values()) == 4
        session.start(RunPlan(study))
        until(session, lambda status: status.state == "recording" and status.elapsed > 0.5)
        session.add_note("sneezed")
        assert "_events.tsv is locked" in until(session, lambda s: s.file_warning).file_warning
        locks.release()
        until(session, lambda status: not status.file_warning)
        cued, free = study.recordings()
        assert [event.label for event in table_of(free)] == ["sneezed"]
    assert cued.trial_counts() == {"a": 2, "b": 2}
    assert "Paused" not in [event.label for event in cued.events]
    assert set(np.diff(cued.load().data[0])) == {1}


def test_a_command_names_the_locked_file_in_one_line(tmp_path, locks, capsys):
    source = write_csv(tmp_path / "in.csv", DATA)
    (tmp_path / "out.csv").write_text("open in a spreadsheet")
    locks.held = {"out.csv"}
    assert main(["export", str(source), str(tmp_path / "out.csv"), "--overwrite"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "out.csv is locked by another program" in line


def test_record_survives_a_file_that_the_kernel_refuses_to_replace(study, tmp_path):
    # Linux refuses to rename over a mount point, as Windows does over an open file.
    table = study.path / "sub-01/ses-01/eeg/sub-01_ses-01_task-imaginedwords_run-01_events.tsv"
    namespace = ["unshare", "-rm", "sh", "-ec"]
    if not shutil.which("unshare") or subprocess.call([*namespace, "true"]):
        pytest.skip("needs a mount namespace")
    script = """
        "$0" -m workbench record study --protocol imagined-words --speed 20 & recorder=$!
        until [ -e "$1" ]; do kill -0 $recorder; sleep 0.01; done
        until mount --bind "$1" "$1"; do kill -0 $recorder; done
        until [ $(cat "${1%/*}"/.*.journal-a | grep -o rejected | wc -l) -ge 4 ]; do
            kill -0 $recorder; sleep 0.01
        done 2>/dev/null
        kill $recorder; wait $recorder
    """
    command = [*namespace, script, sys.executable, table]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and f"{table.name} is locked" in done.stderr
    (stored,) = study.recordings()
    assert len(stored.trials) >= 3 and table_of(stored) != stored.events
    assert "up to date again" in recover(study)[0]
    assert table_of(stored) == stored.events
