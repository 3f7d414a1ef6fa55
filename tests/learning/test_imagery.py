"""Imagined movement of both fists against both feet, from PhysioNet's files to a score."""

import pytest

from tests.learning.runs import evaluate
from workbench.learning.dataset.epochs import Selection
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.importing import ImportOptions
from workbench.study.storing import import_files
from workbench.study.study import Study


@pytest.fixture(scope="module")
def imagery(real_data, tmp_path_factory):
    study = Study.create(tmp_path_factory.mktemp("imagery"))
    paths = [real_data / "physionet-imagery" / f"S001R{run:02}.edf" for run in (6, 10, 14)]
    assert all(o.stored for o in import_files(study, paths, ImportOptions("{participant}R*")))
    return study


@pytest.mark.parametrize(("name", "features"), [("riemann", 6240), ("csp", 6)])
def test_fists_are_told_from_feet_in_runs_that_were_held_out(imagery, name, features):
    recipe = load_recipe(name).with_values("windows", {"span": (0.5, 3.5)})
    result = evaluate(imagery, recipe, Selection(labels=("T1", "T2")), "recording")
    assert (result.n_windows, result.n_features, len(result.fold_names)) == (45, features, 3)
    assert result.balanced_accuracy >= 0.85
