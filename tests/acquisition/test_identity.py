"""Replayed EEG is never stored as somebody else's."""

import numpy as np
import pytest

from tests.studies import store, write_csv
from workbench.cli.main import main
from workbench.study.study import Study

DATA = np.random.default_rng(0).normal(0, 10, (3, 512))


@pytest.fixture
def ana(tmp_path):
    """A recording of Ana in the study `own`."""
    return store(Study.create(tmp_path / "own"), DATA, participant="Ana", session="b").path


def replay(study, file, *flags):
    device = ["--device", "replay", "--file", str(file), "--speed", "0"]
    return main(["record", str(study), *device, *flags])


def names(study):
    return [(stored.participant, stored.session) for stored in Study(study).recordings()]


def test_a_replay_keeps_its_participant_and_session(ana, tmp_path):
    assert replay(tmp_path / "own", ana) == replay(tmp_path / "new", ana) == 0
    assert names(tmp_path / "own") == [("Ana", "b")] * 2
    assert names(tmp_path / "new") == [("Ana", "b")]


def test_a_replay_is_not_stored_under_another_name_in_its_own_study(ana, tmp_path, capsys):
    assert replay(tmp_path / "own", ana, "--participant", "02") == 1
    assert "is the EEG of participant Ana" in capsys.readouterr().err
    assert names(tmp_path / "own") == [("Ana", "b")]


@pytest.mark.parametrize("from_a_study", [True, False])
def test_a_study_with_other_people_asks_whose_a_replay_is(from_a_study, ana, tmp_path, capsys):
    file = ana if from_a_study else write_csv(tmp_path / "eeg.csv", DATA)
    other = Study.create(tmp_path / "other")
    store(other, -DATA, participant="Ana")
    assert replay(other.path, file) == 1
    assert "--participant" in capsys.readouterr().err
    assert replay(other.path, file, "--participant", "07") == 0
    # The study now knows this signal.
    assert replay(other.path, file) == 0
    assert [participant for participant, _ in names(other.path)] == ["Ana", "07", "07"]
