import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.acquisition.crashes import killed_run
from tests.acquisition.test_session import Counting, running, stepped, until
from tests.devices.fake_cyton import MICROVOLTS, FakeCyton
from workbench.acquisition.protocol import Label, Phase, Protocol, ProtocolStep
from workbench.acquisition.session import RunPlan
from workbench.core.errors import WorkbenchError
from workbench.devices.registry import make_source
from workbench.study.recovery import recover
from workbench.study.study import Study

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and terminals")
TWO = Protocol((Label("a"), Label("b")), (Phase("task", 0.6),), order="fixed")


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study")


def outcome(stored):
    return [(event.label, event.rejected) for event in stored.events if not event.is_note]


def test_paused_and_bad_trials_come_again_and_no_sample_is_skipped(study, clock):
    with stepped(clock, Counting(), RunPlan(study, "Zoë, 李\t2", protocol=TWO)) as (session, play):
        play(lambda status: status.elapsed > 0.05)
        session.pause()
        paused = play(lambda status: status.paused)
        session.add_note("sneezed,\ttwice")
        session.set_detail("sound", True)
        with pytest.raises(WorkbenchError, match="Stop the recording"):
            session.call(id).result()
        clock.advance(0.1)
        session.resume()
        play(lambda status: status.last_trial == "b" and len(status.spans) == 3)
        session.reject_trial()
        play(lambda status: status.runs)
    (stored,) = study.recordings()
    assert paused.cue.kind == "paused" and stored.details["sound"]
    assert outcome(stored) == [("a", True), ("a", False), ("b", True), ("b", False)]
    assert "sneezed,\ttwice" in [event.label for event in stored.events if event.is_note]
    assert set(np.diff(stored.load().data[0])) == {1}


def test_every_trial_since_the_cues_were_last_seen_comes_again(study, clock):
    protocol = replace(TWO, labels=(Label("a"), Label("b"), Label("c")))
    with stepped(clock, Counting(), RunPlan(study, protocol=protocol)) as (session, play):
        last_seen = play(lambda status: status.last_trial == "b").cue
        play(lambda status: status.last_trial == "c")
        clock.advance(0.1)
        session.cues_hidden(last_seen.id)
        play(lambda status: status.paused)
        session.resume()
        play(lambda status: status.runs)
    (stored,) = study.recordings()
    assert outcome(stored) == [("a", False), ("b", True), ("c", True), ("b", False), ("c", False)]
    assert "The cues went out of view" in [event.label for event in stored.events]


def test_a_waiting_task_lasts_until_the_response_and_keeps_its_ratings(study, clock, monkeypatch):
    task = ProtocolStep("task", 0.05, "a", "a", 0, waits=True)
    rating = ProtocolStep("rating", 0.05, "", "a", 0, waits=True, scales=("valence",))
    monkeypatch.setattr(Protocol, "schedule", lambda *_: [task, rating])
    with stepped(clock, Counting(), RunPlan(study, protocol=TWO)) as (session, play):
        cue = play(lambda status: status.cue).cue
        clock.advance(0.4)
        session.respond(cue.id)
        cue = play(lambda status: status.cue.kind == "rating").cue
        session.respond(cue.id, {"valence": 7})
        play(lambda status: status.runs)
    (trial,) = study.recordings()[0].trials
    assert (trial.duration, trial.ratings) == (0.4, {"valence": 7})


@posix
def test_an_unplugged_cyton_raises_the_alarm_and_comes_back_with_its_gap(study):
    # The real driver keeps real time, so the trial is self-paced and can't end too soon.
    protocol = Protocol((Label("a"),), (Phase("task", waits=True),))
    with FakeCyton() as board:
        source = make_source("cyton", {"port": board.port})
        with running(source, RunPlan(study, protocol=protocol, resumes=True)) as session:
            until(session, lambda status: status.elapsed > 0.5)
            first_start = board.started
            board.unplug()
            assert until(session, lambda status: status.device_alarm and status.paused).paused
            board.replug()
            back = until(session, lambda status: not status.paused).elapsed
            second_start = board.started
            session.respond(until(session, lambda status: status.elapsed > back + 0.5).cue.id)
            until(session, lambda status: status.runs)
    (stored,) = study.recordings()
    (gap,) = stored.gaps
    assert gap.duration == pytest.approx(second_start - first_start - gap.onset, abs=0.3)
    assert outcome(stored) == [("a", True), ("a", False)]
    steps = np.diff(np.round(stored.load().data[0] / MICROVOLTS))
    assert (np.flatnonzero(steps != 1) + 1).tolist() == [round(gap.onset * 250)]


@posix
def test_a_loss_just_before_a_stop_is_recorded(study):
    with FakeCyton(range(50, 306)) as board:
        with running(make_source("cyton", {"port": board.port}), RunPlan(study)) as session:
            until(session, lambda status: status.elapsed > 0.25)
        assert [gap.duration for gap in study.recordings()[0].gaps] == [256 / 250]


@posix
def test_a_deleted_folder_loses_nothing(study, clock, tmp_path):
    with stepped(clock, Counting(), RunPlan(study, protocol=TWO)) as (session, play):
        play(lambda status: status.elapsed > 0.1)
        assert recover(study) == []
        shutil.rmtree(study.path)
        assert play(lambda status: status.held > 0.1).paused
        session.move(tmp_path / "other")
        play(lambda status: not status.disk_alarm)
        session.resume()
        assert not play(lambda status: status.runs).error
    (stored,) = Study(tmp_path / "other").recordings()
    assert stored.load().data[0].tolist() == list(range(stored.samples))
    assert stored.trial_counts() == {"a": 1, "b": 1}


@posix
def test_a_full_disk_keeps_its_part_and_the_spare_folder_gets_the_whole_run(tmp_path):
    (tmp_path / "small").mkdir()
    mount = ["unshare", "-rm", "sh", "-ec", 'mount -t tmpfs -o size=600k none small; eval "$0"']
    if not shutil.which("unshare") or subprocess.call([*mount, "true"], cwd=tmp_path):
        pytest.skip("needs a mount namespace for a small disk")
    record = f"'{sys.executable}' -m workbench record --speed 0 --seed 1 --seconds 200"
    script = f"{record} small/s --spare spare; cp -r small/s kept"
    subprocess.run([*mount, script], cwd=tmp_path, check=True)
    (kept,), (whole,) = (Study(tmp_path / name).recordings() for name in ("kept", "spare"))
    assert 0 < kept.samples < whole.samples == 200 * 128
    np.testing.assert_array_equal(kept.load().data, whole.load().data[:, : kept.samples])


@posix
def test_a_killed_run_opens_and_is_recovered_once(tmp_path):
    killed_run(tmp_path, 1.2)
    assert Study(tmp_path / "study").recordings()[0].trials
