"""Tables as people save them, and files that are damaged."""

import contextlib
import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.tables import DATA, assert_is_the_clean_recording, clean_rows, joined, read_text
from workbench.core.errors import ReadOptionError, WorkbenchError
from workbench.formats.tables import text as text_layer

CLEAN = joined(clean_rows())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@given(
    separator=st.sampled_from([",", ";", "\t", "|", ", ", "   "]),
    comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Session 3 of 12\n\n", "# by A. N. Other, 2024\nGain,24\n"]),
    capitals=st.booleans(),
    blanks=st.lists(st.integers(1, 512), max_size=4),
)
def test_any_mix_of_csv_dialects_gives_the_clean_result(
    folder, separator, comma, quoted, encoding, end, title, capitals, blanks
):
    rows = clean_rows()
    if comma and (quoted or "," not in separator):
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if capitals:
        rows[0] = [name.upper() for name in rows[0]]
    for at in blanks:
        rows.insert(at, [""] * (at % 6))
    if quoted:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    content = (title + joined(rows, separator)).replace("\n", end).encode(encoding)
    assert_is_the_clean_recording(read_text(folder, content))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.rstrip(),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("up\n", "up,,,\n"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("label\n", "label\ns,µV,µV,µV,\n"),
        ",EEG,EEG,EEG,\n" + CLEAN,
        "# " + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN + "\0" * 100,
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace("détente\n", "détente\n# electrode pressed on\n", 1),
    ],
    ids=range(11),
)
def test_decoration_around_the_table_changes_nothing(folder, content):
    assert_is_the_clean_recording(read_text(folder, content))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_block_edges_change_nothing(folder, monkeypatch, encoding):
    monkeypatch.setattr(text_layer, "BLOCK_BYTES", 1001)
    assert_is_the_clean_recording(read_text(folder, CLEAN.replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize("label", ["ação", "à", "sí", "µV", "señal", "þögn", "±"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_short_label_is_spelt_right(folder, label, encoding):
    content = CLEAN.replace("détente", label).encode(encoding)
    assert read_text(folder, content).events[0].label == label


def test_a_character_that_was_cut_in_half_leaves_the_others_whole(folder):
    content = CLEAN.encode()
    cut = content[: content.rindex("é".encode()) + 1]
    assert read_text(folder, cut).events[0].label == "détente"


def test_an_assumed_code_page_is_reported_and_can_be_overruled(folder):
    content = CLEAN.replace("détente", "покой").encode("cp1251")
    assert "set the encoding" in read_text(folder, content).warnings[0]
    assert read_text(folder, content, encoding="cp1251").events[0].label == "покой"
    with pytest.raises(ReadOptionError, match="no text encoding"):
        read_text(folder, content, encoding="zip")


@pytest.mark.parametrize("width", [4, 5])
def test_a_file_cut_anywhere_in_its_last_line_yields_only_true_samples(folder, width):
    content = joined(row[:width] for row in clean_rows())
    for cut in range(2, len(content.splitlines()[-1]) + 1):
        recording = read_text(folder, content[:-cut])
        np.testing.assert_allclose(recording.data, DATA[:, :511], atol=1e-9)
        assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "inf", "#DIV/0!", "1e308"])
def test_a_missing_value_becomes_a_gap_inside_its_trial(folder, cell):
    rows = clean_rows()
    rows[129][2] = cell
    recording = read_text(folder, joined(rows))
    np.testing.assert_allclose(recording.data, np.delete(DATA, 128, axis=1), atol=1e-9)
    assert [(gap.onset, gap.duration) for gap in recording.gaps] == [(0.5, 1 / 256)]
    assert [event.duration for event in recording.events] == [255 / 256, 1]
    assert "line 130" in recording.warnings[0]


def test_a_row_that_lost_a_cell_is_not_read_into_the_wrong_columns(folder):
    rows = [row[:4] for row in clean_rows()]
    del rows[129][1]
    recording = read_text(folder, joined(rows), channels=("Fp1",))
    np.testing.assert_allclose(recording.data[0], np.delete(DATA[0], 128), atol=1e-9)
    assert [gap.onset for gap in recording.gaps] == [0.5]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (2, "about 3", "Line 401 has 'about 3' under Cz"),
        (2, "1\x002", "Line 401 has '1\ufffd2' under Cz"),
        (0, "Total", "Line 401 has 'Total' under time"),
        (2, "1,5", "Line 401 has more cells"),
        (2, "1,5,6,7", "Line 401 has more cells"),
        (4, '"up', "doesn't end on line 401"),
    ],
)
def test_a_bad_cell_is_refused_with_its_line(folder, column, cell, cause):
    rows = clean_rows()
    rows[400][column] = cell
    with pytest.raises(WorkbenchError, match=re.escape(cause)):
        read_text(folder, joined(rows))


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("about 3.5,1.5,up", "Line 2 has 'about 3.5' under C3"),
        ("(3.5),(1.5),up", "Line 2 has '(3.5)' under C3"),
        ('3.5,1.5,"up\nand away"', "doesn't end on line 2"),
    ],
)
def test_a_bad_first_sample_is_not_taken_for_the_header(folder, rest, cause):
    content = f"C3,C4,label\n{rest}\n" + joined([*values, "up"] for values in DATA[:2].T)
    with pytest.raises(WorkbenchError, match=re.escape(cause)):
        read_text(folder, content, rate=256)


@pytest.mark.parametrize("marks", [",.", ".,", "\xa0,", "'."])
def test_marks_between_thousands_are_dropped(folder, marks):
    spelling, data = str.maketrans(",.", marks), DATA.T + np.array([0, 0, 1000])
    rows = [[f"{x:,.3f}".translate(spelling) for x in values] for values in data]
    recording = read_text(folder, joined([["C3", "Cz", "C4"], *rows], ";"), rate=256)
    np.testing.assert_allclose(recording.data.T, data, atol=1e-9)


def test_commas_as_both_separator_and_decimal_mark_are_refused(folder):
    with pytest.raises(WorkbenchError, match="both separator and decimal mark"):
        read_text(folder, CLEAN.replace(".", ","))


def damaged(content, rng):
    content = bytearray(content[: rng.choice([40, 120, 600, 3000])])
    pieces = [b",", b'"', b"\n", b"\0", b"\xff", b"e99", b"-", b";", b" ", b"9" * 25, b":", b""]
    for at in rng.integers(0, len(content), rng.integers(1, 6)):
        content[at : at + rng.integers(0, 12)] = pieces[rng.integers(len(pieces))]
    return bytes(content)


def test_random_damage_gives_a_recording_or_a_plain_cause(folder):
    rng, n_read = np.random.default_rng(0), 0
    for _ in range(300):
        with contextlib.suppress(WorkbenchError):
            assert np.isfinite(read_text(folder, damaged(CLEAN.encode(), rng)).data).all()
            n_read += 1
    assert 0 < n_read < 300
