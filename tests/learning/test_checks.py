import json
from dataclasses import replace

import numpy as np
import pytest

import workbench
from tests.learning.confounded import confounded_study
from tests.learning.runs import evaluate
from tests.studies import add_trials, make_study, quick_recipe, signal, store, trials
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.learning.analyses.running import evaluate_and_save, follow_up
from workbench.learning.analyses.store import open_analysis
from workbench.learning.dataset.epochs import Selection
from workbench.learning.evaluation.verdict import verdict
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study

QUICK = quick_recipe().with_values("split", {"folds": 3})


def checked(study, recipe=QUICK, split=None):
    return evaluate(study, recipe, Selection(), split, checks=True)


def flagged(result):
    return [name for name, found in result.checks.controls.items() if found.flagged]


@pytest.mark.parametrize("confound", ["mains", "muscle", "eyes", "time_order"])
def test_each_control_fires_on_its_own_confound(tmp_path, confound):
    assert confound in flagged(checked(confounded_study(tmp_path, confound)))


def test_the_controls_seldom_fire_without_a_confound(tmp_path):
    studies = (confounded_study(tmp_path / str(seed), None, seed=seed) for seed in range(6))
    assert sum(bool(flagged(checked(study))) for study in studies) <= 2


def test_a_flagged_hum_is_seen_by_the_features_until_the_rerun_removes_it(tmp_path):
    study = confounded_study(tmp_path, "mains")
    recipe = load_recipe("sonified-dwt").with_classifier("lda").with_values("split", {"folds": 3})
    first = checked(study, recipe)
    mains = first.checks.controls["mains"]
    assert mains.outcome == "may_explain" and "may come from mains hum" in verdict(first).text
    second = checked(study, recipe.with_values("preprocessing", mains.rerun["preprocessing"]))
    assert second.checks.controls["mains"].outcome == "differs"
    assert verdict(second).text.startswith("No better than chance")


def test_controls_that_the_data_cannot_support_say_so(tmp_path):
    study = Study.create(tmp_path)
    for label in "abab":
        add_trials(study, label, seconds=8, rate=64, channels=("one", "two"))
    checks = checked(study, quick_recipe(length=2)).checks.controls
    assert [name for name, found in checks.items() if found.outcome == "not_run"] == ["muscle"]
    assert "too low" in checks["muscle"].message


@pytest.mark.parametrize(
    "copy",
    [
        lambda x: x[:, 37:],
        lambda x: np.round(2.5 * x + 100),
        lambda x: x + np.sin(np.arange(x.shape[1]) ** 2.0),
    ],
    ids=["cut elsewhere", "rescaled and rounded", "with added noise"],
)
def test_a_near_copy_on_the_other_side_of_the_split_is_flagged(tmp_path, copy):
    study = make_study(tmp_path)
    store(study, copy(study.recordings()[0].load().data), trials("ab" * 3), participant="02")
    found = checked(study, split="participant").checks.controls["duplicates"]
    assert found.flagged and "both sides" in found.message


def test_strong_hum_makes_no_duplicates(tmp_path):
    data = signal(trials("ab" * 10)) + 800 * np.sin(2 * np.pi * 50 * np.arange(5120) / 128)
    store(study := Study.create(tmp_path), data, trials("ab" * 10))
    assert not checked(study).checks.controls["duplicates"].flagged


def test_more_windows_of_the_same_trials_make_nothing_surer(tmp_path):
    study = make_study(tmp_path, "ab" * 6, seconds=8)
    whole, cut = (evaluate(study, quick_recipe(length=n), Selection()) for n in (8, 1))
    assert (whole.score(), cut.score(), cut.n_windows) == (1, 1, 96)
    assert cut.significance.p_value == whole.significance.p_value
    assert cut.significance.interval == pytest.approx(whole.significance.interval)
    assert (cut.significance.unit, cut.significance.n_units) == ("trial", 12)


def test_one_recording_of_each_label_can_show_nothing(tmp_path):
    study = Study.create(tmp_path)
    add_trials(study, "a" * 10)
    add_trials(study, "b" * 10)
    result = evaluate(study, QUICK, Selection())
    assert (result.score(), result.significance.p_value) == (1, None)
    assert "can't be tested" in verdict(result).text


def test_the_findings_are_kept_with_the_result_until_the_data_changes(tmp_path):
    study = make_study(tmp_path, participants=2)
    kept = follow_up(study, evaluate_and_save(study, QUICK, Selection()), "checks")
    again = open_analysis(kept.path).findings
    assert (again.checks, again.significance) == (kept.findings.checks, kept.findings.significance)
    assert again.checks.splits["participant"].score == 1
    assert "only one session" in str(again.checks.splits["session"].why_not)
    add_trials(study, "ab")
    with pytest.raises(WorkbenchError, match="have changed"):
        follow_up(study, replace(kept, path=None), "checks")


def test_the_checks_can_be_switched_off_and_the_statistics_stay(tmp_path):
    found = workbench.evaluate(
        make_study(tmp_path, "ab" * 8), "dwt", classifier="lda", checks=False
    )
    assert found["checks"] == {} and found["p_value"] < 0.05
    assert found["interval"][0] < found["balanced_accuracy"] <= found["interval"][1]


def evaluated(capsys, study, *flags):
    capsys.readouterr()
    assert main(["evaluate", str(study), "--json", "--classifier", "naive-bayes", *flags]) == 0
    return {
        name: one["flagged"] for name, one in json.loads(capsys.readouterr().out)["checks"].items()
    }


def test_the_muse_hum_and_its_duplicate_file_are_flagged(real_data, tmp_path, capsys):
    files, pattern = real_data / "muse-states", "{participant}-{label}-{session}"
    assert main(["import", str(tmp_path), str(files), "--pattern", pattern]) == 0
    flags = ["--recipe", "dwt", "--window", "5"]
    assert evaluated(capsys, tmp_path, *flags)["duplicates"]
    flags += [f"--participant=subject{letter}" for letter in "abcd"]
    found = evaluated(capsys, tmp_path, *flags, "--split", "participant")
    assert found["mains"] and not found["duplicates"]


def test_the_physionet_hum_is_not_flagged(real_data, tmp_path, capsys):
    files = [str(real_data / "physionet-imagery" / f"S001R{run}.edf") for run in ("04", "08", "12")]
    assert main(["import", str(tmp_path), *files]) == 0
    flags = ["--labels", "T1,T2", "--span", "0.5", "3.5", "--split", "recording"]
    found = evaluated(capsys, tmp_path, "--recipe", "dwt", *flags)
    assert not found["mains"] and not found["duplicates"]
