"""`manage`."""

import re
import shutil
from pathlib import Path

from tests.studies import add_trials, files_in, make_study
from workbench.study.study import Study


def facts(listing, field):
    return [recording[field] for recording in listing["recordings"]]


def test_recordings_are_removed_restored_and_moved_by_the_numbers_of_mark(run, tmp_path):
    path = make_study(tmp_path / "s", "ab", participants=2, sessions=2).path
    names = facts(run("mark", path), "name")
    assert facts(run("manage", path, "--remove", "2-3"), "name") == [names[0], names[3]]
    assert len(run("manage", path, "--remove", 1)["bin"]) == 2
    assert facts(run("manage", path, "--restore"), "name") == [names[0], names[3]]
    assert facts(run("manage", path, "--restore-removal", 1), "name") == names
    moved = run("manage", path, "--move", 4, "--to-participant", "Zoë", "--to-session", "pre")
    assert "Zoë, session pre, run 1" in facts(moved, "title")
    run("manage", path, "--set", "02", "age=31", "--set", "02", "notes=tired")
    people = run("manage", path, "--rename-participant", "02=Bo")["participants"]
    assert people == {"01": {}, "Bo": {"age": "31", "notes": "tired"}, "Zoë": {}}
    assert run("manage", path, "--delete-column", "age")["participants"]["Bo"] == {"notes": "tired"}


def test_labels_are_swapped_or_merged_in_some_recordings_only(run, tmp_path):
    path = make_study(tmp_path / "s", ["x=1", "b", "b"], participants=2, sessions=2).path
    swap = ("--rename-label", "x=1=b", "--rename-label", "b=x=1")
    run("manage", path, *swap, "--filter", "session 2")
    listing = run("manage", path, "--rename-label", "x=1=b", "--recording", 3)
    swapped = {"x=1": 2, "b": 1}
    assert facts(listing, "labels") == [{"x=1": 1, "b": 2}, swapped, {"b": 3}, swapped]
    assert "x=1" not in Study(path).recordings()[2].path.with_suffix(".vmrk").read_text()


def test_bad_requests_are_explained_and_change_nothing(run, tmp_path):
    path = make_study(tmp_path / "s", "ab").path
    before = files_in(path)
    for flags, cause in (
        (["--remove", "1,2"], "There is no recording '2'. Give 1 to 1."),
        (["--remove", ""], "Choose at least one recording"),
        (["--restore"], "The bin is empty"),
        (["--move", 1], "--move goes with"),
        (["--move", 1, "--to-participant", " "], "needs a name"),
        (["--remove", 1, "--filter", "a"], "go only with --rename-label"),
        (["--rename-label", "c=d"], "There is no label 'c'. There are: a, b."),
        (["--rename-label", "a= "], "needs a label"),
        (["--rename-participant", "Al=Bo"], "There is no participant 'Al'"),
        (["--set", "01", "age=old"], "An age is a number"),
        (["--set", "01", "name=Al"], "can't be called 'name'"),
    ):
        assert cause in run("manage", path, *flags)
    assert "outside the study" in run("share", path, path / "out.zip")
    assert files_in(path) == before


def test_only_results_whose_own_data_changed_are_out_of_date(run, tmp_path):
    path = make_study(tmp_path / "s", participants=2).path
    quick = ("--recipe", "dwt", "--classifier", "naive-bayes", "--no-checks")
    run("evaluate", path, *quick, "--participant", "01")
    everybody = run("evaluate", path, *quick)["file"]
    run("compare", path, *quick)

    def stale():
        listed = run("results", path)
        return [saved["out_of_date"] for saved in (*listed["results"], *listed["comparisons"])]

    run("manage", path, "--remove", 2)
    assert stale() == [True, False, True]
    run("manage", path, "--restore")
    assert stale() == [False, False, False]
    run("manage", path, "--move", 2, "--to-session", 2)
    assert run("results", everybody)["out_of_date"]


EDITS = [
    ("manage", "--remove", 2),
    ("manage", "--move", 1, "--to-session", "post"),
    ("manage", "--rename-participant", "Ana=07"),
    ("manage", "--rename-participant", "Bo=07"),
    ("manage", "--restore"),
    ("manage", "--rename-label", "a=b"),
    ("manage", "--delete-column", "age"),
    ("manage", "--set", "07", "group=x"),
    ("mark", "--recording", 1, "--delete", "1-2", "--bad", "T7"),
]


def test_every_edit_is_undone_in_turn_by_later_commands(run, tmp_path):
    study = Study.create(tmp_path / "s")
    for person in ("Ana", "Ana", "Bo"):
        add_trials(study, "abab", participant=person)
    run("manage", study.path, "--set", "Ana", "age=31", "--set", "Bo", "age=40")

    def state():
        listing = study.recordings()
        return listing, [stored.code for stored in listing], run("manage", study.path)["last_edit"]

    states = []
    for command, *flags in EDITS:
        states.append(state())
        run(command, study.path, *flags)
        assert state()[0] != states[-1][0], flags
    for expected in reversed(states):
        assert run("manage", study.path, "--undo")["done"].startswith("Undone: ")
        assert state() == expected
    run("manage", study.path, "--undo")
    assert "no edit to undo" in run("manage", study.path, "--undo")


def test_a_merge_is_called_a_merge(run, tmp_path):
    path = make_study(tmp_path / "s", "abc").path

    def said(*pairs):
        done = run("manage", path, *(w for pair in pairs for w in ("--rename-label", pair)))["done"]
        run("manage", path, "--undo")
        return re.findall("Merged|Renamed", done)

    assert said("a=b") == ["Merged"]
    assert said("a=b", "b=a") == said("a=x", "b=y") == ["Renamed"] * 2
    assert said("a=x", "b=x", "c=y") == ["Merged", "Merged", "Renamed"]


def test_undo_keeps_what_was_recorded_or_typed_since(run, tmp_path):
    study = make_study(tmp_path / "s", "ab")
    run("manage", study.path, "--set", "01", "age=31", "--set", "01", "group=x")
    run("manage", study.path, "--delete-column", "age")
    add_trials(study, "ab", participant="02")
    table = study.path / "participants.tsv"
    table.write_text(table.read_text().replace("\tx", "\ty"))
    people = run("manage", study.path, "--undo")["participants"]
    assert people == {"01": {"age": "31", "group": "y"}, "02": {}}


def test_the_sample_of_a_history_is_undone(run, tmp_path):
    """It holds one edit of each kind."""
    sample = Path(__file__).parents[1] / "samples" / "history-1"
    path = shutil.copytree(sample, tmp_path / "study")
    for _ in range(5):
        listing = run("manage", path, "--undo")
    assert facts(listing, "title") == ["Ana, session 1, run 1", "Ana, session 1, run 2"]
    assert facts(listing, "labels") == [{"a": 1, "b": 1}] * 2
    assert (listing["participants"], listing["last_edit"]) == ({"Ana": {}}, None)
