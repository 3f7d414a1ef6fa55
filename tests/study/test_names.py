from pathlib import Path

import pytest

from workbench.core.errors import WorkbenchError
from workbench.study.names import parse_name, split_name, suggest_pattern


@pytest.mark.parametrize(
    ("name", "pattern", "fields"),
    [
        (
            "a-up-2.csv",
            "{participant}-{label}-{session}",
            {"participant": "a", "label": "up", "session": "2"},
        ),
        ("a-up-2-b.csv.gz", "*-{label}-*", {"label": "up"}),
        (
            "data/ana/Rest (1).csv",
            "{participant}/rest ({session})",
            {"participant": "ana", "session": "1"},
        ),
        ("de\u0301tente.csv", "{label}", {"label": "détente"}),
        ("anything.csv", "", {}),
    ],
)
def test_fields_are_read_from_the_name(name, pattern, fields):
    assert parse_name(Path(name), pattern) == fields


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("{label}_*", "doesn't fit"), ("{label}-{label}", "doesn't fit"), ("{word}", "can't hold")],
)
def test_a_pattern_that_does_not_fit_is_explained(pattern, cause):
    with pytest.raises(WorkbenchError, match=cause):
        parse_name(Path("a-up.csv"), pattern)


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        ("a-up-1 a-down-1", "{participant}-{label}-{session}"),
        ("a_up b_down", "{participant}_{label}"),
        ("a-1 a-2", ""),
        ("a-up b-up", ""),
        ("a-up-1 a-down", ""),
    ],
)
def test_a_pattern_is_suggested_only_where_names_seem_to_hold_labels(names, pattern):
    assert suggest_pattern([Path(f"{name}.csv") for name in names.split()]) == pattern


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("S001R04.edf", "S001 04"),
        ("Subject00_1.edf", "Subject00 1"),
        ("A01T.gdf", "A01 1"),
        ("B0304E.gdf", "B03 04"),
        ("chb01_03.edf", "chb01 03"),
        ("sub-07_ses-2_run-3_rest.csv", "sub-07 2 3"),
        ("subject12.mat", "subject12"),
        ("S01.edf", "S01"),
        ("S2S1.csv", "S2 1"),
        ("subject3/S1.csv", "subject3"),
        ("sub-03/eeg/S3R2.csv", "S3 2"),
        ("p300/alice.csv", ""),
        ("P300_speller.csv", ""),
        ("2024_01.csv", ""),
    ],
)
def test_usual_names_are_split_into_participant_session_and_run(name, parts):
    assert list(split_name(Path(name)).values()) == parts.split()
