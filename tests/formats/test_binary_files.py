"""The binary formats, on files that independent writers make, whole and damaged."""

import gzip
import struct
import tracemalloc
from datetime import datetime

import h5py
import mne
import numpy as np
import pyedflib
import pytest
from scipy.io import savemat

from workbench.core.errors import CancelledError, ReadOptionError, WorkbenchError
from workbench.core.recording import Event, Gap
from workbench.formats import brainvision_writer
from workbench.formats.binary import guards
from workbench.formats.binary.marks import trigger_events
from workbench.formats.options import ReadOptions
from workbench.formats.registry import read

RATE = 128
NAMES = ["C3", "Cz", "C4", "HEOG"]
DATA = np.random.default_rng(0).normal(0, 20, (4, 4 * RATE)).astype("<f4")
STARTED = datetime(2024, 5, 6, 7, 8, 9)


def write_edf(folder, kind=pyedflib.FILETYPE_EDFPLUS, names=NAMES, data=DATA, step=0.01):
    path = folder / "a.edf"
    scale = {"digital_min": -32000, "digital_max": 32000, "sample_frequency": RATE}
    scale |= {"physical_min": round(-32000 * step), "physical_max": round(32000 * step)}
    with pyedflib.EdfWriter(str(path), len(names), kind) as writer:
        writer.setSignalHeaders([{"label": name, "dimension": "uV", **scale} for name in names])
        writer.setStartdatetime(STARTED)
        writer.writeSamples(np.array(data, float))
        if kind != pyedflib.FILETYPE_EDF:
            writer.writeAnnotation(2.5, 1.0, "left")
    return path


def write_bdf(folder):
    return write_edf(folder, pyedflib.FILETYPE_BDFPLUS)


def mne_raw():
    raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(NAMES, RATE, "eeg"), 640, verbose="error")
    raw.info["bads"] = ["Cz"]
    return raw.set_annotations(mne.Annotations([2.5], [1.0], ["left"]))


def write_fif(folder):
    mne_raw().save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def write_gzipped_fif(folder):
    path = write_fif(folder)
    path.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    return path


def write_brainvision(folder):
    marks = brainvision_writer.markers_text("a", RATE, [Event(2.5, 1.0, "left")], [Gap(1.0, 3.0)])
    (folder / "a.vmrk").write_text(marks, "utf-8")
    (folder / "a.eeg").write_bytes(DATA.T.tobytes())
    (folder / "a.vhdr").write_text(brainvision_writer.header_text("a", RATE, NAMES), "utf-8")
    return folder / "a.vhdr"


def write_set(folder, data=DATA):
    event = np.array(
        [("left", 2.5 * RATE + 1, RATE)], [("type", "O"), ("latency", "O"), ("duration", "O")]
    )
    eeg = {"data": data, "srate": RATE, "nbchan": 4, "pnts": DATA.shape[1], "trials": 1}
    eeg |= {"event": event, "chanlocs": np.array([(n,) for n in NAMES], [("labels", "O")])}
    savemat(folder / "a.set", {"EEG": eeg}, appendmat=False, do_compression=data is DATA)
    return folder / "a.set"


def write_set_with_fdt(folder):
    (folder / "a.fdt").write_bytes(DATA.T.tobytes())
    return write_set(folder, "a.fdt")


def write_gdf(folder):
    fixed = bytearray(b"GDF 2.20".ljust(256, b"\0"))
    struct.pack_into("<H", fixed, 184, 6)
    struct.pack_into("<qIIH", fixed, 236, 4, 1, 1, 4)
    table = b"".join(name.encode().ljust(16) for name in NAMES) + bytes(86 * 4)
    table += struct.pack("<4H16d", *[4274] * 4, *np.repeat([-1, 1, -1000, 1000], 4))
    table += bytes(80 * 4) + struct.pack("<8I", *[RATE] * 4, *[16] * 4) + bytes(32 * 4)
    labels = b"\1\7\0\0\0left\0\0".ljust(256, b"\0")
    events = b"\3\1\0\0" + struct.pack("<fIHHI", RATE, 321, 1, 0, RATE)
    samples = DATA.reshape(4, 4, RATE).swapaxes(0, 1).tobytes()
    (folder / "a.gdf").write_bytes(fixed + table + labels + samples + events)
    return folder / "a.gdf"


def write_xdf(folder, eeg_streams=("amp",), pause=0.0):
    def chunk(tag, number, body):
        return struct.pack("<BIHI", 4, len(body) + 6, tag, number) + body

    def header(number, name, kind, rate, values, labels):
        channels = "".join(f"<channel><label>{n}</label><unit>uV</unit></channel>" for n in labels)
        text = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(labels)}</channel_count><channel_format>{values}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        return chunk(2, number, text.encode())

    times = 50 + np.arange(4 * RATE) / RATE
    times[RATE:] += pause
    rows = b"".join(struct.pack("<Bd4f", 8, t, *row) for t, row in zip(times, DATA.T, strict=True))
    content = b"XDF:" + header(9, "cues", "Markers", 0, "string", ["cue"])
    content += chunk(3, 9, struct.pack("<BBBdBB4s", 1, 1, 8, 52.5 + pause, 1, 4, b"left"))
    for number, name in enumerate(eeg_streams, start=1):
        content += header(number, name, "EEG", RATE, "float32", NAMES)
        content += chunk(3, number, struct.pack("<BI", 4, len(times)) + rows)
        content += chunk(6, number, b"<info><sample_count>512</sample_count></info>")
    (folder / "a.xdf").write_bytes(content)
    return folder / "a.xdf"


WRITERS = [write_edf, write_bdf, write_gdf, write_brainvision, write_set, write_set_with_fdt]
WRITERS += [write_fif, write_gzipped_fif, write_xdf]
every_format = pytest.mark.parametrize("write", WRITERS)


def replace_in(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


@every_format
def test_a_file_reads_back_in_blocks_under_any_name(tmp_path, monkeypatch, write):
    monkeypatch.setattr(guards, "BLOCK_BYTES", 3000)
    fractions = []
    path = write(tmp_path).rename(tmp_path / "renamed.bin")
    recording = read(path, progress=lambda done, _: fractions.append(done))
    assert (recording.sample_rate, recording.channels) == (RATE, NAMES[:3])
    np.testing.assert_allclose(recording.data, DATA[:3], atol=0.011)
    (event,) = recording.events
    assert (event.onset, event.label) == (pytest.approx(2.5), "left")
    assert event.duration == (0 if write is write_xdf else 1)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@every_format
def test_the_user_can_overrule_channels_unit_and_rate(tmp_path, write):
    path = write(tmp_path)
    with pytest.raises(ReadOptionError) as asked:
        read(path, ReadOptions(channels=("nose",)))
    assert (asked.value.option, list(asked.value.choices)) == ("channels", NAMES)
    recording = read(path, ReadOptions(channels=("heog", "C3"), rate=2 * RATE))
    np.testing.assert_allclose(recording.data, DATA[[3, 0]], atol=0.011)
    assert recording.events[0].onset == pytest.approx(1.25, abs=0.01)
    assert any("too small" in warning for warning in read(path, ReadOptions(unit="nV")).warnings)


@every_format
def test_reading_can_be_cancelled(tmp_path, write):
    def cancel(done, message):
        raise CancelledError

    with pytest.raises(CancelledError):
        read(write(tmp_path), progress=cancel)


def read_or_none(path):
    try:
        return read(path)
    except WorkbenchError as error:
        assert len(str(error).splitlines()) == 1
        return None


@every_format
def test_a_truncated_file_is_refused_flagged_or_complete(tmp_path, write, capfd):
    path = write(tmp_path)
    content, whole = path.read_bytes(), read(path)
    for length in (0, 9, 130, *np.random.default_rng(1).integers(len(content), size=25)):
        path.write_bytes(content[:length])
        if (recording := read_or_none(path)) and recording.warnings == whole.warnings:
            assert np.array_equal(recording.data, whole.data)
            assert recording.events == whole.events
    assert capfd.readouterr() == ("", "")


@every_format
def test_flipped_header_bytes_give_an_error_or_a_valid_recording(tmp_path, write, capfd):
    path = write(tmp_path)
    content, whole, random = path.read_bytes(), read(path), np.random.default_rng(2)
    for _ in range(60):
        flipped = bytearray(content)
        for at in random.integers(min(len(content), 1600), size=2):
            flipped[at] ^= 1 << int(random.integers(8))
        path.write_bytes(flipped)
        if recording := read_or_none(path):
            assert np.isfinite(recording.data).all()
            assert all(0 <= event.onset < recording.duration for event in recording.events)
            if recording.warnings == whole.warnings:
                assert recording.data.shape == whole.data.shape
    assert capfd.readouterr() == ("", "")


def test_a_header_that_claims_too_much_is_read_with_little_memory(tmp_path):
    path = write_edf(tmp_path)
    assert read(path).started == STARTED
    replace_in(path, b"4       1       5   ", b"999999991       5   ")
    tracemalloc.start()
    assert "cut short" in read(path).warnings[-1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21


def test_discontinuous_edf_keeps_its_gap_and_moves_later_events(tmp_path):
    path = write_edf(tmp_path)
    for old, new in ((b"EDF+C", b"EDF+D"), (b"+2.5", b"+7.5")):
        replace_in(path, old, new)
    replace_in(path, b"+2\x14\x14", b"+7\x14\x14")
    replace_in(path, b"+3\x14\x14", b"+8\x14\x14")
    recording = read(path)
    assert (recording.gaps, recording.events) == ([Gap(2, 5)], [Event(2.5, 1, "left")])


def test_testbench_gives_markers_and_lost_samples_despite_its_header(tmp_path):
    counter, marker = np.delete(np.arange(515) % 129, [200, 201, 202]), np.zeros(512)
    marker[[64, 256]] = 7, 9
    names = ["COUNTER", "INTERPOLATED", "AF3", "F7", "RAW_CQ", "CQ_AF3", "GYROX", "MARKER"]
    data = [counter, 0 * marker, *(4000 + DATA), DATA[0], marker]
    path = write_edf(tmp_path, pyedflib.FILETYPE_EDF, names, data, step=1)
    content = path.read_bytes()
    path.write_bytes(content[:2304].replace(b" ", b"\0") + content[2304:])
    replace_in(path, b"AF3\0\0\0", b"AF3\0\xcd\xcd")
    recording = read(path)
    assert (recording.channels, recording.gaps) == (["AF3", "F7"], [Gap(200 / RATE, 3 / RATE)])
    assert recording.events == [Event(0.5, 0, "7"), Event(2, 0, "9")]
    np.testing.assert_allclose(recording.data, 4000 + DATA[:2], atol=1)


def test_fif_epochs_become_trials_with_gaps_between(tmp_path):
    events = np.array([[768, 0, 1], [1024, 0, 2]])
    epochs = mne.Epochs(
        mne_raw(), events, {"a": 1, "b": 2}, -0.25, 0.75 - 1 / RATE, None, verbose="error"
    )
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    recording = read(tmp_path / "a-epo.fif")
    assert recording.events == [Event(0.25, 0.75, "a"), Event(1.25, 0.75, "b")]
    assert (recording.gaps, recording.bad_channels) == ([Gap(1, 0)], ["Cz"])
    np.testing.assert_allclose(recording.data, DATA[:3, np.r_[96:224, 352:480]], atol=1e-3)


def test_a_split_fif_is_read_whole_or_names_its_missing_part(tmp_path):
    raw = mne.io.RawArray(np.tile(DATA, 200) * 1e-6, mne_raw().info, verbose="error")
    raw.save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    assert read(tmp_path / "a_raw.fif").data.shape == (3, raw.n_times)
    (tmp_path / "a_raw-1.fif").unlink()
    with pytest.raises(WorkbenchError, match=r"continues in a_raw-1\.fif"):
        read(tmp_path / "a_raw.fif")


def test_xdf_asks_which_stream_and_keeps_a_short_gap(tmp_path):
    path = write_xdf(tmp_path, ("one", "two"), pause=0.5)
    with pytest.raises(ReadOptionError) as asked:
        read(path)
    assert (asked.value.option, asked.value.choices) == ("stream", ("one", "two"))
    recording = read(path, ReadOptions(stream="two"))
    assert recording.gaps == [Gap(1, pytest.approx(0.5))]
    assert recording.events[0].onset == pytest.approx(2.5)


def test_brainvision_keeps_segments_and_missing_values_as_gaps(tmp_path):
    path, holed = write_brainvision(tmp_path), DATA.copy()
    holed[1, 256:288] = np.nan
    (tmp_path / "a.eeg").write_bytes(holed.T.tobytes())
    recording = read(path)
    assert recording.gaps == [Gap(1, 0), Gap(2, 0.25)]
    assert recording.events == [Event(2.25, 1, "left")]


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("by_channel", [False, True])
def test_brainvision_samples_may_be_text(tmp_path, decimal, by_channel):
    path = write_brainvision(tmp_path)
    replace_in(path, b"=BINARY", b"=ASCII")
    layout = f"[ASCII Infos]\nDecimalSymbol={decimal}\nSkipLines=1\nSkipColumns=1"
    replace_in(path, b"[Comment]", layout.encode())
    if by_channel:
        replace_in(path, b"=MULTIPLEXED", b"=VECTORIZED")
    rows = [" ".join(["x", *map(str, row)]) for row in (DATA if by_channel else DATA.T)]
    (tmp_path / "a.eeg").write_text("\n".join(["title", *rows]).replace(".", decimal))
    np.testing.assert_allclose(read(path).data, DATA[:3], atol=1e-3)


def test_a_header_cannot_refer_to_a_file_outside_its_folder(tmp_path):
    inner = tmp_path / "inner"
    inner.mkdir()
    header = write_brainvision(tmp_path).rename(inner / "a.vhdr")
    replace_in(header, b"=a.eeg", b"=../a.eeg")
    for path in (header, write_set(inner, str(tmp_path / "a.eeg"))):
        with pytest.raises(WorkbenchError, match="not in the same folder"):
            read(path)
    with h5py.File(inner / "b.set", "w", userblock_size=512) as file:
        file.create_dataset("EEG", (8,), "<f4", external=[(str(tmp_path / "a.eeg"), 0, 32)])
    with (inner / "b.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(WorkbenchError, match="refers to other files"):
        read(inner / "b.set")


def test_a_cut_edf_is_read_to_its_last_whole_record(tmp_path):
    path = write_bdf(tmp_path)
    path.write_bytes(path.read_bytes()[:-100])
    recording = read(path)
    np.testing.assert_allclose(recording.data, DATA[:3, : 3 * RATE], atol=0.011)
    assert "the last 1 s are missing" in recording.warnings[-1]


@pytest.mark.parametrize("tail", [b"\4\xff\xff\0\0\3\0\1", bytes(4096), b"\4\1"])
def test_a_cut_xdf_is_read_to_its_last_whole_chunk(tmp_path, tail):
    path = write_xdf(tmp_path)
    path.write_bytes(path.read_bytes() + tail)
    recording = read(path)
    np.testing.assert_array_equal(recording.data, DATA[:3])
    assert f"last {len(tail):,} bytes" in recording.warnings[-1]


@pytest.mark.parametrize(
    ("encoding", "text"), [("gbk", "睁眼"), ("cp1251", "Глаз"), ("shift-jis", "ひだ")]
)
def test_annotations_in_another_code_page_are_pointed_out_and_read_by_its_name(
    tmp_path, encoding, text
):
    path = write_edf(tmp_path)
    replace_in(path, b"left", text.encode(encoding))
    assert f"{encoding} for" in read(path).warnings[-1]
    assert read(path, ReadOptions(encoding=encoding)).events == [Event(2.5, 1, text)]


@pytest.mark.parametrize(
    ("levels", "lengths", "labels"),
    [
        ([0xFF00, 0xFF07, 0xFF00, 0xFF09], [50, 50, 50, 50], ["7", "9"]),
        ([255, 1, 255, 2, 255], [50, 2, 50, 2, 50], ["1", "2"]),
        ([1, 2, 1, 2], [60, 40, 60, 40], ["2", "1", "2"]),
    ],
)
def test_an_idle_level_is_no_event_but_a_held_code_is(levels, lengths, labels):
    codes = np.repeat(levels, lengths).astype(float)
    assert [event.label for event in trigger_events(codes, RATE)] == labels


def test_a_packed_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(guards, "MAX_UNPACKED", 4000)
    with pytest.raises(WorkbenchError, match="unpacks to more"):
        read(write_gzipped_fif(tmp_path))


def test_a_matlab_type_that_would_crash_scipy_is_refused(tmp_path):
    path = write_set_with_fdt(tmp_path)
    replace_in(path, b"\x10\0\4\0left", b"\x30\0\4\0left")
    with pytest.raises(WorkbenchError, match="malformed"):
        read(path)
