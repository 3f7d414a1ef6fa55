import codecs
import csv
import html
from dataclasses import replace
from datetime import UTC, datetime

import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import workbench
from tests.studies import make_study, write_csv
from workbench.cli.main import main
from workbench.core.errors import CancelledError
from workbench.core.outputs import OutputFile
from workbench.core.recording import Event, Gap, Recording
from workbench.formats.export.registry import export

EVENTS = [
    Event(0.5, 1, "=1+1", {"valence": 7}),
    Event(1.5, 1, "größer, 上"),
    Event(2.5, 0.5, "größer, 上", rejected=True),
    Event(3.5, 0, "click"),
]
TEXTS = ["=1+1", "größer, 上", "BAD_größer, 上", "BAD_gap 2 s", "click"]


def recording(samples=1000, rate=250.0):
    data = np.random.default_rng(0).normal(4200, 20, (2, samples)).astype(np.float32)
    started = datetime(2024, 5, 6, 7, 8, 9, tzinfo=UTC)
    return Recording(data, rate, ["C3", "C4"], EVENTS, [Gap(3, 2)], [], ["C4"], started)


@pytest.mark.parametrize(("ending", "step"), [(".edf", 0.01), (".bdf", 1e-3)])
@pytest.mark.parametrize(
    ("samples", "rate"), [(1000, 250), (1015, 250), (1031, 256), (999, 250.03)]
)
def test_edf_and_bdf_read_back_in_edflib(tmp_path, ending, step, samples, rate):
    given, path = recording(samples, rate), tmp_path / f"out{ending}"
    notes = export(given, OutputFile(path))
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSignalLabels() == ["C3", "C4"]
        assert file.getSampleFrequency(0) == pytest.approx(rate, rel=1e-6)
        assert file.getStartdatetime() == datetime(2024, 5, 6, 7, 8, 9)
        values, (onsets, durations, texts) = file.readSignal(1), file.readAnnotations()
    np.testing.assert_allclose(values[:samples], given.data[1], atol=step, rtol=0)
    padded = samples in (1031, 999)
    assert (len(values) > samples) == padded == ("fill the last record" in " ".join(notes))
    assert list(texts) == ([*TEXTS, "BAD_padding"] if padded else TEXTS)
    assert list(onsets[:5]) == [0.5, 1.5, 2.5, 3, 3.5] and list(durations[:2]) == [1, 1]


@settings(max_examples=80)
@given(
    st.sampled_from([100, 128, 160, 173.61, 250, 256, 500, 1000, 2048]) | st.floats(10, 3000),
    st.integers(2, 20_000),
    st.sampled_from([".edf", ".bdf"]),
)
@example(250, 18_146, ".edf")
@example(173.61, 4097, ".bdf")
def test_edflib_accepts_any_rate_and_length(tmp_path_factory, rate, samples, ending):
    given, path = recording(samples, rate), tmp_path_factory.mktemp("edf") / f"out{ending}"
    export(given, OutputFile(path))
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSampleFrequency(0) == pytest.approx(rate, rel=1e-5)
        np.testing.assert_allclose(file.readSignal(0)[:samples], given.data[0], atol=0.01, rtol=0)
        assert ("=1+1" in file.readAnnotations()[2]) == (given.duration > 0.5)


def test_edf_says_what_it_could_not_keep(tmp_path):
    data = recording().data.copy()
    data[0, 5], data[1, 5] = np.nan, 187_500
    odd = replace(recording(), data=data, channels=["C3", "электрод"], bad_channels=[])
    notes = " ".join(export(odd, OutputFile(tmp_path / "out.edf")))
    assert all(part in notes for part in ("ratings", "became 0", "over 0.5 µV", "EEG #2"))


def test_fif_reads_back_in_mne(tmp_path):
    export(recording(), OutputFile(tmp_path / "out.FIF"))
    raw = mne.io.read_raw_fif(
        (tmp_path / "out.FIF").rename(tmp_path / "x_raw.fif"), verbose="error"
    )
    np.testing.assert_allclose(raw.get_data(units="uV"), recording().data, rtol=1e-6)
    assert [html.unescape(text) for text in raw.annotations.description] == TEXTS
    assert list(raw.annotations.onset) == [0.5, 1.5, 2.5, 3, 3.5]
    assert raw.info["bads"] == ["C4"]
    assert workbench.read(tmp_path / "x_raw.fif").events[1].label == TEXTS[1]


def test_csv_keeps_values_events_and_gaps_and_holds_no_formula(tmp_path):
    export(recording(), OutputFile(tmp_path / "out.csv"))
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert np.array_equal(np.float32([row["C4"] for row in rows]), recording().data[1])
    assert [rows[n]["label"] for n in (124, 125, 375)] == ["", "'=1+1", "größer, 上"]
    assert (rows[125]["trial valence"], rows[625]["status"]) == ("7", "rejected")
    assert [rows[n]["time"] for n in (749, 750)] == ["2.996", "5.0"]
    assert rows[875]["marker"] == "click"
    again = workbench.read(tmp_path / "out.csv")
    assert (again.sample_rate, again.channels, again.gaps) == (250, ["C3", "C4"], [Gap(3, 2)])
    assert [(e.onset, e.duration) for e in again.events] == [(e.onset, e.duration) for e in EVENTS]


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".fif"])
def test_a_stimulus_is_exported_and_comes_back_with_its_trial(tmp_path, ending):
    events = [Event(0.5, 1, "calm", stimulus="lac d'été.png"), Event(2, 1, "tense")]
    path = tmp_path / f"out{ending}"
    export(replace(recording(), events=events, gaps=[]), OutputFile(path))
    texts = mne.io.read_raw(path, verbose="error").annotations.description
    assert sorted(texts) == ["Stimulus file: lac d'été.png", "calm", "tense"]
    assert workbench.read(path).events == events


def test_csv_has_the_stimulus_in_its_trials_rows_and_reads_back_without_markers(tmp_path):
    events = [Event(0.5, 1, "calm", stimulus="été.png"), Event(2, 1, "tense")]
    export(replace(recording(), events=events), OutputFile(tmp_path / "out.csv"))
    assert (tmp_path / "out.csv").read_bytes().startswith(codecs.BOM_UTF8)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        pairs = {(row["label"], row["trial stimulus"]) for row in csv.DictReader(file)}
    assert pairs == {("", ""), ("calm", "été.png"), ("tense", "")}
    assert [e.label for e in workbench.read(tmp_path / "out.csv").events] == ["calm", "tense"]


def test_a_cancelled_export_leaves_the_old_file(tmp_path):
    def cancel(done, message):
        if done == 1:
            raise CancelledError

    (tmp_path / "out.edf").write_text("old")
    with pytest.raises(CancelledError):
        export(recording(), OutputFile(tmp_path / "out.edf", overwrite=True), cancel)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_command_exports_a_study_and_never_overwrites_its_source(tmp_path, capsys):
    study = make_study(tmp_path / "study", participants=2)
    assert main(["export", str(study.path), str(tmp_path / "all.bdf")]) == 0
    assert len(list(tmp_path.glob("all_sub-0?_*.bdf"))) == 2
    source = str(write_csv(tmp_path / "in.csv", study.recordings()[0].load().data))
    assert main(["export", source, source]) == main(["export", source, "out.xyz"]) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "is an input" in first and "End the name in" in second
