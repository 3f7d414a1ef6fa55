"""One store: what is out of date, running it again, and the command that repeats it."""

import json
import os
from dataclasses import replace
from unittest.mock import Mock

import pytest

from tests.cli.words import split_command
from tests.studies import add_trials, make_study, save_marks, signal, store
from workbench.analysis.cleaning.runs import clean_recordings, overrule
from workbench.analysis.cleaning.settings import CleaningSettings
from workbench.cli.main import main
from workbench.core.recording import Event
from workbench.learning.dataset import table
from workbench.learning.evaluation import evaluation
from workbench.study.study import Study

QUICK = ["--recipe", "dwt", "--classifier", "lda", "--split", "trial", "--no-checks"]
COMMANDS = {
    "results": ["evaluate", *QUICK],
    "comparisons": ["compare", *QUICK, "--recipe", "band-power"],
    "sweeps": ["sweep", *QUICK, "--parameter", "windows.length", "--values", "1,2"],
    "models": ["train", *QUICK, "-o", "first.eegmodel"],
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_study(tmp_path / "my study", "abbaabab", participants=2, effect=3)


@pytest.fixture
def run(capsys):
    def running(*words, status=0):
        capsys.readouterr()
        assert main([*map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return running


def make(run, study, kind, *more):
    verb, *flags = COMMANDS[kind]
    run(verb, study.path, *flags, *more)
    return run("results", study.path)[kind][0]


def changes(run, study, kind):
    return [change["code"] for change in run("results", study.path)[kind][0]["changes"]]


@pytest.mark.parametrize("kind", COMMANDS)
def test_the_command_gives_the_same_after_people_and_runs_were_added(run, study, kind):
    first = make(run, study, kind)
    add_trials(study, "abab", participant="00")
    add_trials(study, "abab", participant="02")
    run(*split_command(first["command"])[1:], "--no-checks")
    again = run("results", study.path)[kind][0]
    assert again["file"] != first["file"] and not again["out_of_date"]
    assert [again[key] for key in ("fingerprint", "interval")] == [
        first[key] for key in ("fingerprint", "interval")
    ]


def test_the_command_keeps_the_test_set_the_markers_length_and_a_recipe_that_was_edited(
    run, tmp_path
):
    study, mine = Study.create(tmp_path / "study"), tmp_path / "mine.toml"

    def add(participant, session, interval):
        events = [Event(1 + interval * n, 0, x) for n, x in enumerate("abbaabab")]
        data = signal([Event(0, 30, "")], seed=len(study.recordings()))
        store(study, data, events, participant=participant, session=session)

    add("Ana", "1", 3)
    add("Ana", "2", 3)
    run("recipe", "dwt", "--classifier", "lda", "-o", mine)
    flags = ["--recipe", mine, "--recipe", "band-power", "--test-session", "2", "--no-checks"]
    first = run("compare", study.path, *flags)
    add("Bo", "2", 1)
    mine.unlink()
    again = run(*split_command(first["command"])[1:], "--no-checks")
    assert [cell["score"] for cell in again["cells"]] == [cell["score"] for cell in first["cells"]]
    assert again["fingerprint"] == first["fingerprint"]


@pytest.mark.parametrize("kind", COMMANDS)
def test_an_update_runs_what_is_stale_and_keeps_its_name_and_the_old_file(run, study, kind):
    first = make(run, study, kind, "--name", "Table 1", "--note", "For chapter 3")
    assert not first["out_of_date"]
    assert run("results", study.path, "--update")[kind] == [first]
    add_trials(study, "abbaabab", participant="03")
    (stale,) = run("results", study.path)[kind]
    assert stale["changes"][0]["message"] == "1 recording was added (03)."
    (new,) = run("results", study.path, "--update")[kind]
    assert (new["name"], new["note"], new["out_of_date"]) == ("Table 1", "For chapter 3", False)
    assert len(new.get("cells", [new])[0]["participants"]) == 3 and "03/1/1" in new["command"]
    assert first["file"].endswith(new["replaces"]) and run("results", first["file"])["out_of_date"]
    if kind == "models":
        assert (run("info", first["model"])["n_rows"], run("info", new["model"])["n_rows"]) == (
            16,
            24,
        )


@pytest.mark.parametrize("kind", COMMANDS)
def test_cleaning_again_puts_every_kind_out_of_date(run, study, kind):
    clean_recordings(study, study.recordings(), CleaningSettings(method="none"))
    make(run, study, kind, "--cleaned")
    overrule(study, study.recordings()[0], bad=[(0, 1)])
    assert changes(run, study, kind) == ["changed.cleaning"]


def test_an_update_cleans_what_is_stale_or_new_first(run, study):
    clean_recordings(study, study.recordings(), CleaningSettings(method="none"))
    make(run, study, "results", "--cleaned")
    stored = study.recordings()[0]
    save_marks(stored, replace(stored, bad_channels=["O1"]))
    add_trials(study, "abbaabab", participant="03")
    assert list(run("results", study.path)["stale_cleanings"]) == [stored.name]
    found = run("results", study.path, "--update")
    assert found["stale_cleanings"] == {} and not found["results"][0]["out_of_date"]
    assert len(found["results"][0]["participants"]) == 3


def test_each_change_is_named_and_nothing_else_counts(run, study):
    make(run, study, "results", "--labels", "a,b")
    first, second = study.recordings()
    add_trials(study, "cc", participant="03")
    save_marks(first, replace(first, events=[*first.events, Event(1, 0, "hello", is_note=True)]))
    os.utime(second.samples_path, (1, 1))
    assert changes(run, study, "results") == []
    first = study.recordings()[0]
    save_marks(first, replace(first, events=first.events[1:], bad_channels=["O1"]))
    samples = second.samples_path.read_bytes()
    second.samples_path.write_bytes(samples[4:] + samples[:4])
    assert changes(run, study, "results") == [
        "changed.trials",
        "changed.bad_channels",
        "changed.signal",
    ]


def test_one_that_cannot_run_again_does_not_hold_up_the_others(run, study):
    make(run, study, "results", "--participant", "02")
    make(run, study, "sweeps")
    assert main(["manage", str(study.path), "--remove", "2"]) == 0
    found = run("results", study.path, "--update", status=1)
    assert found["results"][0]["out_of_date"] and not found["sweeps"][0]["out_of_date"]


def test_an_evaluation_builds_its_table_and_each_splits_folds_once(run, study, monkeypatch):
    tables, folds = Mock(wraps=table._extract), Mock(wraps=evaluation.make_folds)
    monkeypatch.setattr(table, "_extract", tables)
    monkeypatch.setattr(evaluation, "make_folds", folds)
    found = run(
        "evaluate", study.path, "--recipe", "dwt", "--classifier", "lda", "--split", "trial"
    )
    splits = [call.args[2] for call in folds.call_args_list]
    assert tables.call_count == 1 and sorted(splits) == sorted(found["splits"])
