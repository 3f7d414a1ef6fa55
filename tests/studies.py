"""Small synthetic studies, in which each label is a sine of its own frequency in noise."""

import numpy as np

from workbench.core.recording import Event
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.managing import store_marks
from workbench.study.marks import Change
from workbench.study.study import Study

RATE = 128
CHANNELS = ("F7", "T7", "O1")
FREQUENCIES = {"a": 6, "b": 24, "c": 12}


def trials(labels, seconds=2.0):
    """Events that follow each other without a pause. "abab" is four trials."""
    return [Event(number * seconds, seconds, label) for number, label in enumerate(labels)]


def signal(events, *, rate=RATE, channels=3, effect=30.0, seed=0):
    """Noise of 10 µV up to the last event's end, with each label's sine on the first channel."""
    samples = round(max(event.onset + event.duration for event in events) * rate)
    data = np.random.default_rng(seed).normal(0, 10, (channels, samples))
    for event in events:
        at = np.arange(round(event.onset * rate), round((event.onset + event.duration) * rate))
        data[0, at] += effect * np.sin(2 * np.pi * FREQUENCIES.get(event.label, 0) * at / rate)
    return data.astype(np.float32)


def store(
    study,
    data,
    events=(),
    *,
    gaps=(),
    participant="01",
    session="1",
    rate=RATE,
    channels=CHANNELS,
    **more,
):
    """Add exactly these samples as one recording. `more` goes to `Study.new_recording`."""
    writer = study.new_recording(
        participant=participant,
        session=session,
        task="test",
        sample_rate=rate,
        channels=channels,
        **more,
    )
    writer.append(data)
    writer.annotate(events, gaps)
    return writer.close()


def add_trials(study, labels, *, seconds=2.0, effect=30.0, rate=RATE, channels=CHANNELS, **more):
    """Add a recording with one trial for each of `labels`, in noise that no other one shares."""
    events, seed = trials(labels, seconds), len(study.recordings())
    data = signal(events, rate=rate, channels=len(channels), effect=effect, seed=seed)
    return store(study, data, events, rate=rate, channels=channels, **more)


def make_study(folder, labels="ab" * 4, *, participants=1, sessions=1, **more):
    """Make a study with one recording for each participant (01, 02, …) and session (1, 2, …)."""
    study = Study.create(folder)
    for person in range(1, participants + 1):
        for session in range(1, sessions + 1):
            add_trials(study, labels, participant=f"{person:02}", session=str(session), **more)
    return study


def quick_recipe(**windows):
    """`dwt` with naive Bayes, which trains in milliseconds."""
    return load_recipe("dwt").with_classifier("naive-bayes").with_values("windows", windows)


def write_csv(path, data, *, rate=RATE, channels=CHANNELS, times=None):
    """Save `(channels, samples)` as a plain table with a time column."""
    times = np.arange(data.shape[1]) / rate if times is None else times
    header = ",".join(["time", *channels])
    np.savetxt(path, np.vstack([times, data]).T, "%.17g", ",", header=header, comments="")
    return path


def files_in(folder):
    """The content of every file but the lock, to show that nothing has changed."""
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def save_marks(before, after):
    """Store a recording's edited trials or bad channels."""
    study = Study(before.path.parents[3])
    return store_marks(study, [Change(before, after)], "Edited the marks.")
