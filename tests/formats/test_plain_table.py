"""What the columns mean: channels, units, times, labels and markers."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from tests.formats.tables import DATA, START, TIMES, columns, events_of, joined, read_text
from workbench.core.errors import ReadOptionError, WorkbenchError

EEG = {"C3": DATA[0], "C4": DATA[1]}
SECONDS = TIMES - START
DATE = datetime.fromtimestamp(START, UTC)


def dates(pattern, start=DATE):
    return [(start + timedelta(seconds=second)).strftime(pattern) for second in SECONDS]


def unsettled(folder, content, **options):
    with pytest.raises(ReadOptionError) as raised:
        read_text(folder, content, **options)
    return raised.value.option, raised.value.choices


@pytest.mark.parametrize(
    ("name", "times", "started"),
    [
        ("Time (s)", SECONDS, None),
        ("time_ms", SECONDS * 1e3, None),
        ("t", (SECONDS * 1e3).round(), None),
        ("TimeStamp", TIMES, DATE),
        ("timestamp", (TIMES * 1e3).astype(np.int64), DATE),
        ("unix_ts", (TIMES * 1e9).astype(np.int64), DATE),
        ("time", dates("%Y-%m-%d %H:%M:%S.%f"), DATE),
        ("date", dates("%FT%T.%f%z", DATE.astimezone(timezone(timedelta(hours=2)))), DATE),
        ("time", dates("%d/%m/%Y %H:%M:%S.%f"), None),
        ("time", dates("%H:%M:%S.%f", datetime(2024, 1, 1, 23, 59, 59)), None),
    ],
)
def test_every_spelling_of_time_gives_the_rate_and_the_gap(tmp_path, name, times, started):
    lines = columns({name: times, **EEG}).splitlines(keepends=True)
    recording = read_text(tmp_path, "".join(lines[:129] + lines[193:]))
    assert (recording.sample_rate, recording.started) == (256, started)
    (gap,) = recording.gaps
    assert (gap.onset, gap.duration) == pytest.approx((0.5, 0.25), abs=0.001)


@pytest.mark.parametrize("times", [{}, {"time": range(512)}, {"time": [5] * 512}])
def test_the_rate_is_asked_for_when_the_file_does_not_settle_it(tmp_path, times):
    content = columns(times | EEG)
    assert unsettled(tmp_path, content)[0] == "rate"
    assert read_text(tmp_path, content, rate=200).sample_rate == 200


def test_a_rate_stated_above_the_table_is_used(tmp_path):
    assert read_text(tmp_path, "Sampling rate: 500 Hz\n" + columns(EEG)).sample_rate == 500


def test_a_given_rate_wins_but_its_disagreement_is_reported(tmp_path):
    recording = read_text(tmp_path, columns({"time": TIMES, **EEG}), rate=128)
    assert (recording.sample_rate, recording.gaps) == (128, [])
    assert "timestamps give 256 Hz" in recording.warnings[0]


def test_one_row_a_second_is_no_raw_eeg(tmp_path):
    with pytest.raises(WorkbenchError, match="Its rate is 1 Hz"):
        read_text(tmp_path, columns({"time": START + np.arange(512), **EEG}))


@pytest.mark.parametrize("names", [("EEG.C3", "c4"), ("EEG 1", "EEG 2"), ("left", "right")])
def test_eeg_is_told_from_other_sensors(tmp_path, names):
    others = ["EEG.Counter", "AccX", "Gyro_Y", "CQ.C3", "Right AUX", "VEOG", "EOG1", "Alpha_C3"]
    table = dict.fromkeys(others, DATA[2]) | dict(zip(names, DATA, strict=False))
    recording = read_text(tmp_path, columns(table), rate=256)
    np.testing.assert_allclose(recording.data, DATA[:2])
    assert recording.warnings == []


def test_the_user_overrules_which_columns_are_eeg(tmp_path):
    content = columns({"time": TIMES, **EEG, "AUX": DATA[2]})
    recording = read_text(tmp_path, content, channels=("aux", "c3"))
    assert recording.channels == ["AUX", "C3"]
    np.testing.assert_allclose(recording.data, DATA[[2, 0]])
    assert unsettled(tmp_path, content, channels=("Oz",))[0] == "channels"


def test_repeated_names_are_numbered(tmp_path):
    content = joined([["Cz", "CZ", "Cz"], *DATA.T])
    assert read_text(tmp_path, content, rate=256).channels == ["Cz", "Cz-2", "Cz-3"]


def test_without_a_header_time_counter_and_labels_are_found_by_content(tmp_path):
    rows = zip(np.arange(512) % 256, *DATA, TIMES, ["a"] * 256 + ["b"] * 256, strict=True)
    recording = read_text(tmp_path, joined(rows))
    np.testing.assert_allclose(recording.data, DATA)
    assert events_of(recording) == [(0, 1, "a"), (1, 1, "b")]


def test_without_a_header_a_column_of_codes_is_asked_about(tmp_path):
    content = joined(zip(*DATA, [1] * 256 + [2] * 256, strict=True))
    assert unsettled(tmp_path, content, rate=256) == ("channels", ("Ch1", "Ch2", "Ch3", "Ch4"))
    assert len(read_text(tmp_path, content, rate=256, label_column="Ch4").events) == 2


def test_a_header_of_column_numbers_is_no_sample(tmp_path):
    recording = read_text(tmp_path, joined([[0, 1, 2], *DATA.T]), rate=256)
    np.testing.assert_allclose(recording.data, DATA)


def test_one_column_with_decimal_commas_is_one_channel(tmp_path):
    recording = read_text(tmp_path, columns({"Cz": DATA[0]}).replace(".", ","), rate=256)
    np.testing.assert_allclose(recording.data, DATA[:1])


def test_units_in_the_header_are_converted_column_by_column(tmp_path):
    table = {"C3 (mV)": DATA[0] / 1e3, "C4 [V]": DATA[1] / 1e6, "Cz_uV": DATA[2]}
    recording = read_text(tmp_path, columns(table), rate=256)
    assert recording.channels == ["C3", "C4", "Cz"]
    np.testing.assert_allclose(recording.data, DATA)


@pytest.mark.parametrize(("unit", "size"), [("V", 1e6), ("mV", 1e3), ("nV", 1e-3)])
def test_an_implausible_scale_is_asked_about(tmp_path, unit, size):
    content = columns({"Cz": DATA[0] / size})
    with pytest.raises(ReadOptionError, match=unit) as question:
        read_text(tmp_path, content, rate=256)
    assert question.value.option == "unit" and unit in question.value.choices
    recording = read_text(tmp_path, content, rate=256, unit=unit)
    np.testing.assert_allclose(recording.data, DATA[:1])
    assert recording.warnings == []


def test_runs_of_labels_are_trials_and_zero_is_a_class(tmp_path):
    table = {"Class": np.repeat(["0", "", "1.0", "1"], 128), "trial": np.repeat([1, 1, 2, 3], 128)}
    recording = read_text(tmp_path, columns(EEG | table), rate=128)
    assert events_of(recording) == [(0, 1, "0"), (2, 1, "1"), (3, 1, "1")]


def test_markers_are_the_cells_other_than_zero(tmp_path):
    markers = np.zeros(512)
    markers[[0, 128, 511]], markers[256:384] = (1, 2, 1), 7
    recording = read_text(tmp_path, columns(EEG | {"Marker": markers}), rate=128)
    assert events_of(recording) == [(0, 0, "1"), (1, 0, "2"), (2, 1, "7"), (511 / 128, 0, "1")]


def test_a_row_with_only_an_event_is_no_lost_sample(tmp_path):
    rows = [[*values, ""] for values in DATA.T]
    rows.insert(128, ["", "", "", "blink"])
    recording = read_text(tmp_path, joined([["C3", "Cz", "C4", "event"], *rows]), rate=128)
    assert (events_of(recording), recording.gaps) == ([(1, 0, "blink")], [])


def test_two_possible_label_columns_are_asked_about(tmp_path):
    content = columns(EEG | {"state": ["calm"] * 512, "word": ["None"] * 256 + ["up"] * 256})
    assert unsettled(tmp_path, content, rate=256) == ("label_column", ("state", "word"))
    assert read_text(tmp_path, content, rate=256, label_column="WORD").events[0].label == "None"
