import json

import mne
import numpy as np
import pytest

from tests.analysis.artefacts import blinking_study
from tests.studies import files_in
from workbench.cli.main import main
from workbench.study.cleaned import prefer_cleaned


@pytest.fixture
def study(tmp_path):
    return blinking_study(tmp_path / "study")


def run(command, path, line=""):
    return main([command, str(path), *line.split()])


def test_a_cleaning_is_reported_exported_and_undone(study, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files, (stored,) = files_in(study.path), study.recordings()
    assert run("export", study.path, "out.fif --cleaned") == 1
    assert run("clean", study.path, "--json --plots plots") == 0
    (report,) = json.loads(capsys.readouterr().out)["recordings"]
    assert report["method"] == "asr"
    assert report["variance_removed"] > 0.5
    assert {path.suffix for path in (tmp_path / "plots").iterdir()} == {".png", ".csv"}
    assert run("clean", study.path, "--bad-stretch 2 3") == 0
    assert "Bad stretches: 1.0 s" in capsys.readouterr().out
    assert run("export", stored.path, "out_raw.fif --cleaned") == 0
    raw = mne.io.read_raw_fif("out_raw.fif", verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, prefer_cleaned(stored).load().data, atol=1e-3)
    assert "BAD_stretch" in raw.annotations.description
    assert run("clean", study.path, "--discard") == 0
    assert files_in(study.path) == files


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--undo", "no cleaning to undo"),
        ("--remove 1", "has no current cleaning"),
        ("--remove eye", "by their numbers"),
        ("--cutoff nan", "'cutoff' must be"),
        ("--participant 7", "no participant"),
        ("--undo --method asr", "one of these"),
    ],
)
def test_bad_input_is_explained(study, capsys, line, cause):
    assert run("clean", study.path, line) == 1
    assert cause in capsys.readouterr().err
