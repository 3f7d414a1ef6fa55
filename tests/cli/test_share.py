"""`share`."""

import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.studies import add_trials, files_in, signal, store, trials
from workbench.core.recording import Event, Gap
from workbench.study.personal import NameFinder, personal_kind
from workbench.study.study import Study


def test_a_shared_study_has_the_data_and_nothing_that_was_typed(run, tmp_path):
    study, data = Study.create(tmp_path / "Thesis of Marlowe"), signal(trials("ab"))
    first, second = trials(["rest", "ana_moves"])
    events = [
        replace(first, ratings={"boredom": 3.0}, stimulus="mother.jpg"),
        replace(second, rejected=True),
        Event(1.0, 0.0, "took insulin", is_note=True),
    ]
    details = {"source": "secretfile.edf", "device": "Muse-7F3A", "begun_in": "/home/marlowe/x"}
    for person, hour in (("Ana Quiroga", 11), ("Ana Quiroga", 9), ("Benedikt", 9), ("Gone", 9)):
        started = datetime(2031, 5, 17, hour, tzinfo=UTC)
        more = {"participant": person, "session": "2031-05-17", "details": details}
        stored = store(study, data + hour, events, gaps=[Gap(1, 0.5)], started=started, **more)
        table = stored.path.with_name(f"{stored.name}_channels.tsv")
        table.write_text(
            table.read_text().replace("\tstatus", "\tstatus\tby").replace("good", "good\tMarlowe")
        )
    cells = ("group=patient", "age=31", "notes=migraine", "town=Tromsø", "email=a@b.example")
    run("manage", study.path, *(word for cell in cells for word in ("--set", "Benedikt", cell)))
    run("manage", study.path, "--remove", 4)
    flags = "--columns", "group,age", "--rename", "ana_moves=moves"
    before, shared = files_in(study.path), run("share", study.path, tmp_path / "out.zip", *flags)
    assert (shared["columns"], files_in(study.path)) == (["group", "age"], before)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        archive.extractall(tmp_path / "copy")
    files = files_in(tmp_path / "copy")
    text = " ".join([*files, *(v.decode() for k, v in files.items() if k[-4:] != ".eeg")]).lower()
    secrets = (
        "marlowe quiroga ana_ benedikt gone 2031 mother insulin secretfile 7f3a migraine troms @"
    )
    assert not [word for word in secrets.split() if word in text]
    assert "rating_boredom" in json.loads(files["events.json"])
    copies, code = Study(tmp_path / "copy").recordings(), shared["pseudonyms"]["Ana Quiroga"]
    early, late = (copy for copy in copies if copy.participant == code)
    np.testing.assert_array_equal(early.load().data, data + 9)
    np.testing.assert_array_equal(late.load().data, data + 11)
    assert (early.gaps, early.trials[0].ratings) == ([Gap(1, 0.5)], {"boredom": 3.0})
    assert [(e.label, e.rejected) for e in early.events] == [
        ("rest", False),
        ("moves", True),
    ]
    assert {"group": "patient", "age": "31"} in [copy.participant_info for copy in copies]


def shared_copy(run, study, tmp_path, *flags):
    shared = run("share", study.path, tmp_path / "out.zip", "--overwrite", *flags)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        archive.extractall(folder := tmp_path / f"copy-{len(list(tmp_path.iterdir()))}")
        return shared, Study(folder).recordings(), archive.namelist()


def test_the_zip_is_in_the_order_of_the_pseudonyms(run, tmp_path):
    study = Study.create(tmp_path / "s")
    for letter in "ABCDEFGH":
        add_trials(study, "a", seconds=0.25, participant=f"{letter}name")
    names = shared_copy(run, study, tmp_path)[2]
    folders = [name.partition("/")[0] for name in names if name.startswith("sub-")]
    assert folders == sorted(folders) and len(set(folders)) == 8


def test_only_chosen_columns_are_shared_with_ages_capped_and_words_intact(run, tmp_path):
    study = Study.create(tmp_path / "s")
    for person, age in (("Patient 1", 93), ("Ana left-handed", 89)):
        add_trials(study, ["left", "right"], participant=person)
        for cell in (f"age={age}", "group=patient", "hiv=yes"):
            run("manage", study.path, "--set", person, cell)
    shared, copies, _ = shared_copy(run, study, tmp_path)
    assert (shared["columns"], [copy.participant_info for copy in copies]) == ([], [{}, {}])
    shared, copies, _ = shared_copy(run, study, tmp_path, "--columns", "group,age")
    assert [copy.participant_info for copy in copies] == [{"group": "patient", "age": "89"}] * 2
    assert [copy.trial_counts() for copy in copies] == [{"left": 1, "right": 1}] * 2
    assert "Shared as 89" in shared["notes"][-1]


def test_sharing_stops_at_text_that_looks_personal_until_it_is_answered(run, tmp_path):
    study, labels = Study.create(tmp_path / "s"), ["rest", "ask Wu", "Gone's turn", "Erased_Zed"]
    for person in ("Gone", "Li Wu", "Zed"):
        add_trials(study, labels, participant=person)
    run("manage", study.path, "--remove", 3)
    assert "'Erased_Zed'" in run("manage", study.path, "--empty-bin")["done"]
    run("manage", study.path, "--remove", 1)
    refusal = run("share", study.path, tmp_path / "out.zip")
    assert all(f"'{label}' (a name)" in refusal for label in labels[1:])
    assert "--rename" in refusal and "--keep" in refusal and not (tmp_path / "out.zip").exists()
    flags = "--keep", labels[1], "--rename", f"{labels[2]}=turn", "--rename", f"{labels[3]}=rest"
    shared, (copy,), _ = shared_copy(run, study, tmp_path, *flags)
    assert copy.trial_counts() == {"rest": 2, "ask Wu": 1, "turn": 1}
    assert "'Erased_Zed' is merged into 'rest'." in shared["notes"]


NAMES = NameFinder(["李明", "Wu", "José de la Cruz", "Patient 1", "Ana left-handed", "S007", "bob"])


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("name", ["李明", "问李明", "wu", "Wu2", "JOSE", "cruz_rest", "askAna", "Bob-left"]),
        ("path", ["C:\\Users\\x\\a", "/home/x/cue", "~/a", "\\\\lab\\x", "cues/a.png", "x@y.org"]),
        (
            "date",
            ["2024-05-17", "rest_20240517", "17/05/2024", "17.5.24", "5 May 2024", "May 5, 2024"],
        ),
        (None, ["left", "patient", "de", "banana", "S007", "Stimulus/S  1", "up/down/left", "769"]),
        (None, ["1.5 Hz", "8-30", "10-20", "T1", "may", "0.5-1.25", "33025", "S1-2-3"]),
    ],
)
def test_names_paths_and_dates_are_told_from_labels(kind, texts):
    assert {text: personal_kind(text, NAMES) for text in texts} == dict.fromkeys(texts, kind)
