import numpy as np
import pytest

from tests.devices import lsl_scenes
from tests.devices.lsl_namespace import isolated
from workbench.core.errors import WorkbenchError
from workbench.core.recording import Gap
from workbench.devices.lsl import StampCounter
from workbench.devices.lsl_markers import MarkerDecoder
from workbench.devices.lsl_streams import LslColumn, LslStream, StreamSelector, pick_eeg
from workbench.study.study import Study


def test_a_real_outlet_is_stored_in_microvolts_with_its_markers_and_its_loss(tmp_path):
    dropped, cues = (
        [150, 151, 152, *range(400, 700)],
        {"100": "sí", "300": "stalled", "720": "after"},
    )
    assert isolated(lsl_scenes.record_counter, str(tmp_path), 800, dropped, cues) == ""
    recording = Study(tmp_path).recordings()[0].load()
    assert recording.channels == ["AF3", "T7", "Pz"]
    kept = np.delete(np.arange(800), dropped)
    np.testing.assert_array_equal(recording.data, np.outer([3000, 4000, 6000], kept))
    assert recording.gaps == [Gap(150 / 250, 3 / 250), Gap(397 / 250, 300 / 250)]
    onsets = {event.label: round(event.onset * 250) for event in recording.events}
    assert onsets == {"sí": 100, "stalled": 297, "after": 417}


def test_streams_are_listed_told_apart_and_opened_again_after_a_loss():
    seen = isolated(lsl_scenes.two_streams_and_a_dropout)
    assert seen["listed"] == ["A", "B"]
    assert "several LSL streams of EEG" in seen["several"]
    assert 0 <= seen["age"] < 60
    assert (seen["after_loss"], seen["again"]) == (0, [[2000.0]])


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ([LslColumn(name, "EEG") for name in ("TP9", "AF7", "Right AUX")], ["TP9", "AF7"]),
        ([LslColumn(), LslColumn()], ["EEG1", "EEG2"]),
        ([LslColumn("E1", "EEG"), LslColumn("X", "Misc"), LslColumn("CQ.AF3", "EEG")], ["E1"]),
        ([LslColumn("EEG.Fc5"), LslColumn("FC5")], ["FC5", "FC5-2"]),
    ],
)
def test_eeg_columns_are_picked_by_label_and_type(columns, names):
    assert list(pick_eeg(columns)) == names


def test_the_user_overrules_columns_and_unit():
    columns = [LslColumn("Counter"), LslColumn("AUX", unit="uV")]
    with pytest.raises(WorkbenchError, match="name its EEG columns"):
        pick_eeg(columns)
    assert pick_eeg(columns, ["aux"], "V") == {"AUX": (1, 1e6)}


def test_bursts_that_are_stamped_on_arrival_show_no_loss():
    jitter = np.repeat(np.random.default_rng(0).exponential(0.02, 1000), 12)
    stamps = np.arange(12_000) / 250 + jitter
    np.testing.assert_array_equal(StampCounter(250)(stamps), np.arange(12_000))


def test_streams_are_read_as_muse_lsl_emotiv_and_unicorn_publish_them():
    assert isolated(lsl_scenes.vendor_streams) == {
        "muse_again": [1, 2, 3, 4],
        "timed": ["7", "7"],
        "rated": ["1", "1", "2", "2", "2", "1"],
        "unicorn": list(range(8)),
        "unicorn_lost": 2,
    }


def muse(source_id, host="lab"):
    return LslStream("Muse", "EEG", 5, 256, host, True, source_id)


def test_two_headsets_of_one_name_are_told_apart_by_source_id():
    streams = [muse("MuseA"), muse("MuseB")]
    with pytest.raises(WorkbenchError, match="MuseA on lab, MuseB on lab"):
        StreamSelector("Muse").select(streams)
    assert StreamSelector("MuseB").select(streams) == streams[1]


def test_a_reconnection_takes_a_restarted_sender_but_not_somebody_elses():
    selector = StreamSelector("MuseA")
    selector.select([muse("MuseA"), muse("MuseB")])
    with pytest.raises(WorkbenchError, match="no LSL stream"):
        selector.select([muse("MuseB"), muse("MuseC", "next door")])
    assert selector.select([muse("MuseB"), muse("new")]) == muse("new")


@pytest.mark.parametrize("burst", [1, 10])
def test_a_trigger_line_gives_one_event_for_each_value_that_it_holds(burst):
    decoder, markers = MarkerDecoder(100), []
    for number, value in enumerate(np.repeat([1, 0, 1, 2], 50).tolist()):
        time = (number // burst + 1) * burst / 100
        markers += decoder.decode([[value]], [time], now=time)
    markers += decoder.decode([], [], now=10)
    assert [marker.label for marker in markers] == ["1", "1", "2"]


def test_an_emotiv_marker_lies_where_it_happened_and_not_where_it_was_sent():
    [marker] = MarkerDecoder(0).decode([[1.7e9, 5.0, 1.7e9 + 0.25]], [10.0], now=10.0)
    assert (marker.label, marker.time) == ("5", 9.75)
