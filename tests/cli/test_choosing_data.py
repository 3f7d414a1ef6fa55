"""Choosing what to train on and to test on, and taking labels from the participants table."""

import json
from pathlib import Path

import numpy as np

from tests.cli.words import split_command
from tests.studies import add_trials, make_study, signal, store, trials
from workbench.learning.inference.model_file import load_model
from workbench.study.study import Study

QUICK = ("--recipe", "dwt", "--classifier", "naive-bayes")


def saved_rows(result):
    return json.loads(Path(result["file"]).read_bytes())["findings"]["metadata"]


def test_only_the_chosen_test_data_is_scored_and_the_command_repeats_it(run, tmp_path):
    study = make_study(tmp_path / "s", "abbabaab" * 2, sessions=3)
    result = run("evaluate", study.path, *QUICK, "--session", 1, "--test-recording", 3)
    assert (result["split"], result["n_windows"]) == ("chosen", 32)
    assert set(saved_rows(result)["session"]) == {"3"}
    assert result["p_value"] < 0.01
    assert {"mains", "time_order", "duplicates"} <= result["checks"].keys()
    again = run(*split_command(result["command"])[1:], "--no-checks")
    assert (again["confusion"], saved_rows(again)) == (result["confusion"], saved_rows(result))


def test_test_data_is_never_learned_from_even_by_the_saved_model(run, tmp_path):
    study = make_study(tmp_path / "s", "abbabaab" * 2)
    # In session 2 the labels are swapped, so any learning from it would raise the score.
    store(study, signal(trials("ab" * 12), seed=5), trials("ba" * 12), session="2")
    flags = (*QUICK, "--test-session", 2, "--no-checks")
    result = run("evaluate", study.path, *flags)
    assert (result["accuracy"], result["verdict_level"]) == (0, "unsupported")
    run("train", study.path, *flags, "-o", tmp_path / "m.eegmodel")
    model = load_model(tmp_path / "m.eegmodel")
    assert (model.n_rows, len(model.sources)) == (16, 1)
    (cell,) = run("compare", study.path, *flags)["cells"]
    assert (cell["split"], cell["mean"]) == ("chosen", 0)


def test_one_test_recording_of_each_label_proves_nothing(run, tmp_path):
    study = Study.create(tmp_path / "s")
    for label in "abab":
        add_trials(study, label * 6)
    result = run("evaluate", study.path, *QUICK, "--test-recording", "3-4", "--no-checks")
    assert (result["accuracy"], result["verdict_level"]) == (1, "unsupported")
    for flags, cause in (
        (("--test-recording", 4), "'a' doesn't occur in the data to test on"),
        (("--test-session", 1), "Nothing is left to train on"),
        (("--test-session", 7), "There is no session '7'"),
        (("--recording", 5), "There is no recording '5'. Give 1 to 4."),
        (("--split", "chosen"), "No session or recording is chosen"),
        (("--label-by", "group"), "No participant has a value in the column 'group'"),
    ):
        assert cause in run("evaluate", study.path, *QUICK, *flags)


def test_a_participant_column_labels_unmarked_recordings_and_is_tested_on_people(run, tmp_path):
    study, lines = Study.create(tmp_path / "s"), ["participant_id\tgroup\tage"]
    for number, group in enumerate("ababab?"):
        for take in range(2):
            data = signal(trials(group, 4), seed=2 * number + take)
            store(study, data, participant=f"p{number}")
        lines.append(f"sub-p{number}\t{group.replace('?', 'n/a')}\t{20 + number}")
    (study.path / "participants.tsv").write_text("\n".join(lines))
    flags = (*QUICK, "--window", 2, "--no-checks")
    result = run("evaluate", study.path, *flags, "--label-by", "group")
    assert (result["split"], result["labels"], result["accuracy"]) == ("participant", ["a", "b"], 1)
    # Three people in each group can't give a p under 0.05, however many windows they have.
    assert result["verdict_level"] == "unsupported"
    assert "p6" not in saved_rows(result)["participant"]
    assert run(*split_command(result["command"])[1:], "--no-checks")["labels"] == ["a", "b"]
    rows = saved_rows(run("evaluate", study.path, *flags, "--label-by", "age"))
    older = np.array(rows["participant"])[np.array(rows["label"]) == "age above 23"]
    assert set(older) == {"p4", "p5", "p6"}
