import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.studies import RATE, make_study
from workbench.cli.main import main
from workbench.reports.added_figures import added_figures, figures_folder
from workbench.study.cleaned import Derivative, save_derivative, write_samples
from workbench.study.freshness import SamplesFile

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def run(capsys):
    def run_command(*words):
        capsys.readouterr()
        assert main([*map(str, words), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run_command


def test_without_filter_or_baseline_the_json_and_the_csv_hold_the_plain_mean(tmp_path, run):
    study = make_study(tmp_path / "study", "abab", participants=2)
    flags = ["--span", -0.25, 0.5, "--high-pass", 0, "--low-pass", 0, "--no-baseline"]
    found = run("average", study.path, *flags, "--participant", "02", "--csv", tmp_path / "a.csv")
    data = study.recordings()[1].load().data
    expected = np.mean([data[:, s * RATE - 32 : s * RATE + 65] for s in (2, 6)], axis=0)
    assert found["times"] == list(np.arange(-32, 65) / RATE)
    assert [found["labels"][label]["n"] for label in "ab"] == [1, 2]
    np.testing.assert_allclose(found["labels"]["b"]["mean"], expected, atol=1e-5)
    with (tmp_path / "a.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["label"] == "b"]
    np.testing.assert_allclose([float(row["mean_uv"]) for row in rows], expected.ravel(), atol=1e-3)


def test_cleaned_reads_the_cleaned_samples_and_skips_bad_stretches(tmp_path, run, capsys):
    study = make_study(tmp_path / "study", "aaaa")
    assert main(["average", str(study.path), "--cleaned"]) == 1
    assert "no cleaned signal" in capsys.readouterr().err
    (stored,) = study.recordings()
    samples = write_samples(stored, [np.zeros((3, stored.samples))])
    save_derivative(
        stored, Derivative(1, samples, [], [], ((2.1, 2.2),), {}, SamplesFile.of(stored))
    )
    found = run("average", study.path, "--cleaned")
    assert found["labels"]["a"]["n"] == 2 and not np.any(found["labels"]["a"]["mean"])
    assert "cleaned" in found["method"]


def test_time_frequency_writes_its_figures_and_finds_each_labels_rhythm(tmp_path, run):
    study = make_study(tmp_path / "study", "abba" * 3, seconds=3)
    found = run("time-frequency", study.path, "--compare", "b", "a", "--plots", tmp_path / "plots")
    assert len(list((tmp_path / "plots").iterdir())) == 5
    difference = np.array(found["difference"]["mean"])[0, :, 30:].mean(axis=1)
    assert [found["frequencies"][n] for n in (difference.argmax(), difference.argmin())] == [24, 6]
    assert {cluster["channels"][0] for cluster in found["test"]["clusters"]} == {"F7"}


def test_added_figures_appear_in_the_studys_report(tmp_path, run):
    study = make_study(tmp_path / "study", "ab" * 6)
    shutil.copytree(SAMPLES / "report-figures-1", figures_folder(study))
    (figures_folder(study) / "stray.png").write_bytes(b"")
    run("average", study.path, "--add-to-report", "--no-test", "--report", tmp_path / "own.pdf")
    assert (tmp_path / "own.pdf").read_bytes().startswith(b"%PDF")
    assert len(added_figures(study)[0]) == 2
    run("evaluate", study.path, "--recipe", "band-power", "--no-checks")
    assert main(["report", str(study.path), "-o", str(tmp_path / "a.html"), "--no-checks"]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    for words in ("Mean voltage at O1. The data is simulated.", "a (5), b (6)", "stray.png is dam"):
        assert words in page


def test_the_simulated_oddball_has_a_p300(tmp_path, run):
    assert (
        main(["record", str(tmp_path), "--protocol", "oddball", "--speed", "0", "--seed", "1"]) == 0
    )
    found = run("average", tmp_path, "--channels", "O1,O2")
    assert {name: label["n"] for name, label in found["labels"].items()} == {
        "standard": 240,
        "target": 60,
    }
    strongest = found["test"]["clusters"][0]
    assert strongest["sign"] == 1 and strongest["times"][0] < 0.35 < strongest["times"][1]


def test_the_p300_of_a_real_muse_is_found_behind_the_ears(tmp_path, real_data, run):
    files = sorted((real_data / "muse-p300").glob("*.csv"))
    assert main(["import", str(tmp_path), *map(str, files), "--participant", "01"]) == 0
    strongest = run("average", tmp_path, "--span", -0.1, 0.8)["test"]["clusters"][0]
    assert strongest["channels"][0] in ("TP9", "TP10") and strongest["p_value"] < 0.01
    assert 0.25 < strongest["times"][0] < strongest["times"][1] < 0.45
