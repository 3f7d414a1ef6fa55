import csv
import json

import pytest

import workbench
from tests.studies import make_study, signal, trials, write_csv
from workbench.cli.main import main


@pytest.fixture
def run(capsys):
    def running(*words, status=0):
        assert main(list(map(str, words))) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return running


def test_a_trained_model_is_described_and_predicts_a_file(run, tmp_path):
    study, model = make_study(tmp_path / "study", "ab" * 8), tmp_path / "model"
    recipe = ("--recipe", "band-power", "--split", "trial", "--no-checks")
    trained = json.loads(run("train", study.path, *recipe, "-o", model, "--json"))
    assert trained["validated"]["verdict"].startswith("Better than chance")
    assert json.loads(run("info", model, "--json"))["validated"] == trained["validated"]
    assert "Needs: 2 s of F7, T7, O1 at 128 Hz" in run("info", model)

    file, out = write_csv(tmp_path / "new.csv", signal(trials("bab"), seed=5)), tmp_path / "out.csv"
    printed = json.loads(run("predict", model, file, "--json", "-o", out))
    assert printed["predicted"] == "b"
    assert printed == workbench.load_model(model).predict(file)
    assert [row["predicted"] for row in csv.DictReader(out.read_text().splitlines())] == list("bab")
    assert "trained on this recording" in run("predict", model, study.recordings()[0].path)

    assert "is an input" in run("predict", model, file, "-o", file, status=1)
    assert "exists already" in run("train", study.path, *recipe, "-o", file, status=1)
    assert "is no model" in run("predict", file, model, status=1)


def test_a_p_value_that_the_verdict_does_not_rest_on_says_what_it_tests(run, tmp_path):
    study = make_study(tmp_path / "study", "ab" * 8, participants=3)
    train = ("train", study.path, "--recipe", "band-power", "--no-checks", "-o")
    printed = run(*train, tmp_path / "group", "--split", "participant")
    assert "for a claim about new people)" in printed and "these 3 people only" in printed
    assert "new people" not in run(*train, tmp_path / "own", "--split", "trial")
