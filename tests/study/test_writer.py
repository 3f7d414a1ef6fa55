from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.studies import CHANNELS, store
from workbench.core.recording import Event, Gap
from workbench.formats import bids
from workbench.study.study import Study

DATA = np.random.default_rng(0).normal(0, 20, (3, 256)).astype(np.float32)


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path)


@pytest.fixture
def writer(study):
    writer = study.new_recording(
        participant="01", session="1", task="test", sample_rate=128, channels=CHANNELS
    )
    yield writer
    writer.discard()


def test_everything_stored_is_read_back(study):
    events = [
        Event(0, 0.5, "up", {"valence": 7.5, "shift": -1e-7}),
        Event(0.5, 1, "down", rejected=True),
        Event(1.5, 0, "sneezed", is_note=True),
    ]
    gaps, started = [Gap(1, 0.25)], datetime(2024, 5, 1, tzinfo=UTC)
    stored = store(study, DATA, events, gaps=gaps, started=started, simulated=True)
    assert study.recordings() == [stored]
    loaded = study.recordings()[0].load()
    np.testing.assert_array_equal(loaded.data, DATA)
    assert (loaded.events, loaded.gaps, loaded.started) == (events, gaps, started)
    assert loaded.simulated and stored.trial_counts() == {"up": 1}


@given(label=st.text() | st.sampled_from(["n/a", "%", " a\tb\n", '"', "a%20b "]))
def test_any_label_survives_the_events_table(tmp_path_factory, label):
    path = tmp_path_factory.getbasetemp() / "events.tsv"
    path.write_text(bids.events_text([Event(1, 2, label)], 128), encoding="utf-8")
    assert bids.read_events(path) == [Event(1, 2, label)]


def test_a_recording_is_whole_after_a_flush_without_being_closed(study, writer):
    writer.append(DATA[:, :128])
    assert (study.recordings(), study.problems) == ([], [])
    writer.annotate([Event(0.5, 2, "up"), Event(1.5, 1, "down")], [])
    writer.flush()
    writer.append(DATA[:, 128:])
    (stored,) = study.recordings()
    assert stored.events == [Event(0.5, 0.5, "up")]
    np.testing.assert_array_equal(stored.load().data, DATA)


def test_half_a_sample_left_by_a_crash_is_ignored(study):
    samples = store(study, DATA).path.with_suffix(".eeg")
    samples.write_bytes(samples.read_bytes()[:-5])
    np.testing.assert_array_equal(study.recordings()[0].load().data, DATA[:, :-1])


def test_a_full_disk_adds_none_of_the_chunk(writer, monkeypatch):
    writer.append(DATA[:, :10])
    write = writer._file.write

    def fill_up(content):
        write(content[:30])
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(writer._file, "write", fill_up)
        writer.append(DATA[:, 10:])
    writer.append(DATA[:, 10:])
    np.testing.assert_array_equal(writer.close().load().data, DATA)


def test_discarding_removes_only_its_own_files(study, writer):
    writer.append(DATA)
    writer.flush()
    kept = store(study, DATA)
    writer.discard()
    assert study.recordings() == [kept]
    assert all(path.name.startswith(kept.name) for path in kept.path.parent.iterdir())
