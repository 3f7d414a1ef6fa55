import json
from dataclasses import replace

import pytest

from tests.cli.words import split_command
from tests.studies import add_trials, make_study, quick_recipe
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.learning.analyses.commands import command_of
from workbench.learning.analyses.running import evaluate_and_save
from workbench.learning.analyses.store import open_analysis, stored_paths
from workbench.learning.dataset.epochs import Selection
from workbench.learning.recipe.recipe import load_recipe

CHANGED = (
    load_recipe("dwt")
    .with_values("windows", {"length": 1, "span": (0, 2), "channels": ["F7", "O1"]})
    .with_values("preprocessing", {"reference": "none", "notch": "50"})
    .with_values("classifier", {"trees": 5})
    .with_values("split", {"seed": 3, "folds": 2})
)
OWN = replace(quick_recipe(), name="mine").with_values("fitting", {"pca": 3, "smote_tomek": True})


@pytest.mark.parametrize("recipe", [CHANGED, OWN])
def test_a_result_opens_again_and_its_command_gives_the_same_numbers(tmp_path, capsys, recipe):
    study = make_study(tmp_path / "my study", ["a", "b, c", "d"] * 4, participants=2, effect=4)
    kept = evaluate_and_save(study, recipe, Selection(("02",), ("a", "b, c")))
    again = open_analysis(kept.path)
    assert again.findings.to_json() == kept.findings.to_json()
    assert (again.findings.recipe, again.findings.selection) == (recipe, kept.findings.selection)
    assert main([*split_command(command_of(again, study))[1:], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    newest = open_analysis(stored_paths(study)[0])
    assert printed["file"] == str(newest.path) != str(kept.path)
    assert newest.findings.probabilities.tolist() == kept.findings.probabilities.tolist()
    assert printed["fingerprint"] == kept.findings.fingerprint
    assert "scikit-learn" in printed["versions"]


def test_the_fingerprint_follows_the_data_and_not_the_classifier(tmp_path):
    study = make_study(tmp_path)

    def fingerprint(recipe):
        return evaluate_and_save(study, recipe, Selection()).findings.fingerprint

    before = fingerprint(quick_recipe())
    assert fingerprint(quick_recipe().with_classifier("linear-svm")) == before
    add_trials(study, "ab")
    assert fingerprint(quick_recipe()) != before


def test_a_damaged_or_newer_result_is_refused_plainly(tmp_path):
    path = evaluate_and_save(make_study(tmp_path), quick_recipe(), Selection()).path
    document = json.loads(path.read_text())
    for change, cause in (
        ({"findings": document["findings"] | {"probabilities": [[1]]}}, "damaged"),
        ({"format": 99}, "newer"),
    ):
        path.write_text(json.dumps(document | change))
        with pytest.raises(WorkbenchError, match=cause):
            open_analysis(path)
