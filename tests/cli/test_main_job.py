"""The whole job on real Muse recordings, under the rules that keep it safe."""

import json
import re
import zipfile
from pathlib import Path

from tests.cli.test_privacy import leaks
from workbench.cli.main import main

PATTERN = "{participant}-{label}-{session}"


def test_record_import_classify_save_predict_sonify_report_and_share(
    real_data, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("out").mkdir()

    def do(*words, status=0):
        found, (out, err) = main(list(map(str, words))), capsys.readouterr()
        assert found == status, err
        return out + err if status else out

    folder = real_data / "muse-states"
    files = sorted(folder.glob("subject[abc]-*.csv"))
    do(
        "record",
        "pilot",
        "--device",
        "simulated",
        "--speed",
        0,
        "--seconds",
        5,
        "--participant",
        "Ana",
    )
    assert "--pattern" in do("import", "study", *files[:2], status=1)
    do("import", "study", *files, "--pattern", PATTERN)
    recipe = "--recipe", "band-power", "--window", 5, "--split", "participant"
    result = json.loads(do("evaluate", "study", *recipe, "--json"))
    assert result["balanced_accuracy"] > 0.5
    outputs = [
        ("train", "study", *recipe, "--no-checks", "-o", "out/m.eegmodel"),
        ("predict", "out/m.eegmodel", folder / "subjectd-relaxed-1.csv", "-o", "out/said.csv"),
        ("sonify", "study", "--span", 0, 1, "--preset", "real-time", "-o", "out/sounds"),
        ("report", "study", "-o", "out/report.html"),
        ("share", "study", "out/shared.zip"),
    ]
    for words in outputs:
        do(*words)
        assert "--overwrite" in do(*words, status=1)
    with zipfile.ZipFile("out/shared.zip") as archive:
        archive.extractall("out/shared")
    assert json.loads(do("info", "out/shared", "--json"))["n_recordings"] == len(files)
    assert not leaks(Path("out"), re.compile(rb"subject[abc]|" + re.escape(str(tmp_path).encode())))
