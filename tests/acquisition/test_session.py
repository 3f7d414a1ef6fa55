import threading
from contextlib import contextmanager

import numpy as np
import pytest

from tests.acquisition.streams import RATE, info
from workbench.acquisition.demo import make_demo_study
from workbench.acquisition.protocol import Label, Phase, Protocol, from_document, load_protocol
from workbench.acquisition.session import RunPlan, Session
from workbench.core.errors import CancelledError
from workbench.devices.registry import make_source
from workbench.devices.source import Chunk, Source, host_time
from workbench.study.study import Study

QUICK = Protocol((Label("a"), Label("b")), (Phase("rest", 0.1), Phase("task", 0.2)), blocks=2)
SLOW = Protocol((Label("a"),), (Phase("task", 100),))


class Counting(Source):
    """Sends sample numbers by `host_time`, up to `last`."""

    def __init__(self, last=10**9):
        self.last, self.sent, self.threads, self.closed = last, 0, set(), False

    def open(self):
        self.threads.add(threading.current_thread().name)
        self.opened = host_time()
        return info(None)

    def read(self, until=None):
        self.threads.add(threading.current_thread().name)
        numbers = np.arange(self.sent, min(int((host_time() - self.opened) * RATE), self.last))
        self.sent += len(numbers)
        return Chunk(numbers[None].astype(float), self.opened + numbers / RATE)

    def close(self):
        self.threads.add(threading.current_thread().name)
        self.closed = True


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study")


@contextmanager
def running(source, plan, **options):
    session = Session(source, **options)
    session.start(plan)
    session.connect()
    try:
        yield session
    finally:
        session.close()
        assert session.wait(90)


def until(session, condition):
    assert session.wait_for(condition, 90)
    return session.status


@contextmanager
def stepped(clock, source, plan):
    """Yield a session, and a function that moves its clock until the status meets a condition."""
    with running(source, plan) as session:

        def play(condition):
            clock.run_until(lambda: condition(session.status))
            return session.status

        try:
            yield session, play
        finally:
            clock.run_freely()


def test_runs_store_every_sample_once_and_spans_point_into_the_buffer(study, clock):
    source = Counting()
    with stepped(clock, source, RunPlan(study, seconds=0.1)) as (session, play):
        play(lambda status: status.runs)
        session.start(RunPlan(study, protocol=QUICK))
        status = play(lambda status: status.runs == 2)
    assert (status.state, status.error, status.cue) == ("streaming", "", None)
    assert (dict(status.trials_done), status.trials_total) == ({"a": 2, "b": 2}, 4)
    free, cued = (stored.load() for stored in study.recordings())
    assert free.data[0].tolist() == list(range(25))
    assert set(np.diff(cued.data[0])) == {1}
    for span, event in zip(status.spans, cued.events, strict=True):
        assert (span.stop - span.start, event.duration, event.rejected) == (50, 0.2, False)
        assert session.buffer.since(span.start)[0][0, 0] == cued.data[0, round(event.onset * RATE)]
    assert source.closed and source.threads == {"workbench-reader"}
    assert session.status.state == "closed"


def test_a_trial_starts_at_its_first_paint_and_is_rejected_if_cut_short(study, clock):
    with stepped(clock, Counting(), RunPlan(study, protocol=SLOW)) as (session, play):
        cue = play(lambda status: status.cue).cue
        for _ in range(2):
            clock.advance(0.2)
            session.cue_shown(cue.id)
        session.stop()
        play(lambda status: status.runs)
    (event,) = study.recordings()[0].events
    assert (event.onset, event.rejected) == (0.2, True)


@pytest.mark.parametrize("delay", [1, 40])
def test_a_trial_waits_for_a_window_that_is_too_busy_to_paint_its_cue(study, clock, delay):
    plan = RunPlan(study, protocol=Protocol((Label("a"),), (Phase("task", 0.2),)), displayed=True)
    with stepped(clock, Counting(), plan) as (session, play):
        cue = play(lambda status: status.cue).cue
        clock.advance(delay)
        assert (session.status.cue, session.status.trials_done["a"]) == (cue, 0)
        session.cue_shown(cue.id)
        play(lambda status: status.runs)
    (trial,) = study.recordings()[0].trials
    assert (trial.onset, trial.duration) == (delay, 0.2)


def test_a_virtual_clock_waits_for_its_followers(study, clock):
    session, follower = Session(make_source("simulated", {"speed": 10})), object()
    session.followers.add(follower)
    session.connect()
    clock.advance(1)
    assert session.buffer.end == 0
    session.followers.reached(follower, 0)
    clock.advance(1)
    assert 0 < session.buffer.end <= 128
    session.followers.remove(follower)
    clock.advance(1)
    assert session.buffer.end == pytest.approx(30 * 128, abs=128)
    session.close()


def test_a_quarter_of_a_second_is_the_most_that_a_crash_could_lose(study, clock):
    with stepped(clock, Counting(), RunPlan(study, protocol=QUICK)) as (_, play):
        play(lambda status: sum(status.trials_done.values()))
        clock.advance(0.26)
        (stored,) = study.recordings()
        assert stored.samples == pytest.approx(0.56 * RATE, abs=5) and len(stored.trials) == 1


def test_a_device_that_never_sends_fails_the_session(study, clock):
    source = Counting(last=0)
    with stepped(clock, source, RunPlan(study)) as (_, play):
        status = play(lambda status: False)
    assert status.state == "failed" and "sent nothing for 5 s" in status.error and source.closed
    assert not list(study.path.glob("sub-*/ses-*/eeg/*"))


def test_a_run_that_cannot_start_says_why(study):
    with running(Counting(), RunPlan(study, participant=" ")) as session:
        status = until(session, lambda status: status.runs)
    assert status.state == "streaming" and "needs a participant" in status.error


def test_mne_bids_reads_back_what_the_real_driver_sent(study):
    import mne_bids

    with running(make_source("synthetic", {}), RunPlan(study, protocol=QUICK, seed=4)) as session:
        status = until(session, lambda status: status.runs)
    assert (status.error, status.samples_lost) == ("", 0)
    path = mne_bids.get_bids_path_from_fname(status.last_recording)
    raw = mne_bids.read_raw_bids(path, verbose="error")
    sent = session.buffer.since(0)[0][:, : raw.n_times]
    assert sent.shape[0] == 16 and sent.std() > 1
    np.testing.assert_allclose(raw.get_data() * 1e6, sent, rtol=1e-6)
    assert list(raw.annotations.description) == [s.label for s in QUICK.schedule(4)[1::2]]
    onsets = [span.start for span in status.spans]
    np.testing.assert_allclose(raw.annotations.onset * 250, onsets, atol=1e-3)
    assert study.recordings()[0].simulated


def test_the_demo_repeats_and_its_effect_lies_exactly_in_its_trials(tmp_path):
    first, again, null = (
        make_demo_study(tmp_path / name, effect=effect, blocks=2).recordings()[0]
        for name, effect in [("first", 1), ("again", 1), ("null", 0)]
    )
    np.testing.assert_array_equal(first.load().data, again.load().data)
    assert len(first.trials) == 10 and {trial.duration for trial in first.trials} == {2.0}
    inside = np.zeros(first.samples, bool)
    for trial in first.trials:
        inside[round(trial.onset * 128) :][:256] = True
    np.testing.assert_array_equal((first.load().data != null.load().data).any(axis=0), inside)
    steps = from_document(first.details["protocol"]).schedule(first.details["seed"])
    assert [s.label for s in steps if s.kind == "task"] == [t.label for t in first.trials]
    assert from_document(first.details["protocol"]).labels == load_protocol("imagined-words").labels


def test_cancelling_the_demo_stops_it(tmp_path):
    def cancel(done, message):
        raise CancelledError

    with pytest.raises(CancelledError):
        make_demo_study(tmp_path, cancel, participants=2, blocks=1000)
    assert sum(len(stored.trials) for stored in Study(tmp_path).recordings()) < 5000
