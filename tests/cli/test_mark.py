import json

import pytest

from tests.studies import files_in, make_study
from workbench.cli.main import main


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study", "abab", sessions=2)


def mark(path, line):
    return main(["mark", str(path), *line.split()])


def test_trial_numbers_refer_to_the_list_before_the_edits(study, capsys):
    line = "--delete 1 --reject 2-3 --relabel 4 c --move 4 0 1 --add 6 7 d --bad t7"
    assert mark(study.recordings()[1].path, line) == 0
    assert "b (rejected)" in capsys.readouterr().out
    stored = study.recordings()[1]
    assert [(t.onset, t.label) for t in stored.trials] == [(0, "c"), (6, "d")]
    assert stored.bad_channels == ["T7"]


def test_artefacts_are_counted_then_rejected_then_accepted(study, capsys):
    files = files_in(study.path)
    mark(study.path, "--artefacts 20 --dry-run --json")
    assert json.loads(capsys.readouterr().out)["n_artefacts"] == 8
    assert files_in(study.path) == files
    mark(study.path, "--artefacts 20")
    assert not any(stored.trials for stored in study.recordings())
    mark(study.path, "--accept all")
    assert files.items() <= files_in(study.path).items()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--reject 1", "Pass --recording"),
        ("--recording 3", "no recording '3'"),
        ("--recording 1 --reject 1 --delete 0", "no trial '0'"),
        ("--recording 1 --add x 2 a", "not a time"),
        ("--bad Cz", "no channel Cz"),
        ("--artefacts nan", "above 0"),
    ],
)
def test_a_wrong_edit_is_explained_and_changes_nothing(study, capsys, line, cause):
    files = files_in(study.path)
    assert mark(study.path, line) == 1
    assert cause in capsys.readouterr().err
    assert files_in(study.path) == files
