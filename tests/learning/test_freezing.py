"""A model's own steps give the answers of the scikit-learn pipeline that they were made from."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest

from tests.learning.planted import hurried
from tests.studies import signal, store, trials
from workbench.core.documents import built_in
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.estimators.pipeline import RecipePipeline
from workbench.learning.estimators.search.candidates import list_candidates
from workbench.learning.inference.freezing import freeze
from workbench.learning.inference.parameters import decode, encode
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study

PLAIN = [name for name, one in CLASSIFIERS.items() if not one.searches]
KINDS = {"two": ("a", "b"), "three": ("a", "b", "c"), "ratings": ("a", "b", "c")}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A weak effect, so that no probability is 0 or 1."""
    study = Study.create(tmp_path_factory.mktemp("freezing"))
    for seed in range(3):
        events = [
            replace(e, ratings={"valence": 1 + n % 9}) for n, e in enumerate(trials("abc" * 6))
        ]
        store(study, signal(events, effect=2, seed=seed), events, participant=f"p{seed}")
    return study


def table_of(study, recipe, kind):
    recipe = recipe.with_values(
        "labels", {"source": "regression" if kind == "ratings" else "trials"}
    )
    return recipe, build_table(
        study, recipe, Selection(labels=() if kind == "ratings" else KINDS[kind])
    )


def assert_same_answers(recipe, table, choice=None):
    known = table.metadata.participant != "p2"
    X, new = table.values[known], table.values[~known]
    fitted = RecipePipeline(recipe, table.columns, choice).fit(X, table.metadata.take(known))
    members = {}
    frozen = decode(json.loads(json.dumps(encode(freeze(fitted, X), members))), members.get)
    assert all(np.load(io.BytesIO(array)).dtype.kind in "iuf" for array in members.values())
    np.testing.assert_array_equal(frozen.inlier_mask(new), fitted.inlier_mask(new))
    if frozen.recentres:
        frozen, fitted = frozen.calibrated(new), fitted.calibrated(new)
    np.testing.assert_allclose(frozen.predict_proba(new), fitted.predict_proba(new), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "kind"),
    [(name, "two") for name in PLAIN]
    + [(name, "three") for name in PLAIN if name != "fisher"]
    + [(name, "ratings") for name in PLAIN if CLASSIFIERS[name].regresses],
)
def test_every_classifier(study, name, kind):
    recipe, table = table_of(study, load_recipe("band-power").with_classifier(name), kind)
    for fitting in ({}, {"pca": 4, "scaling": "0-1"}, {"outliers": 1.5}):
        assert_same_answers(recipe.with_values("fitting", fitting), table)
    if name == "logistic":
        for penalty in ("L1", "L2"):
            assert_same_answers(recipe.with_values("classifier", {"penalty": penalty}), table)


@pytest.mark.parametrize("name", built_in("recipe"))
def test_every_recipe(study, name):
    recipe = hurried(load_recipe(name)).with_values("windows", {"length": 2, "span": None})
    assert_same_answers(*table_of(study, recipe, "two"))


def test_a_recipe_that_recentres(study):
    recipe = load_recipe("riemann").with_values("tangent_space", {"recentre": True})
    assert_same_answers(*table_of(study, recipe, "three"))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_member_of_a_search(study, kind):
    recipe = load_recipe("auto").with_values("split", {"name": "participant"})
    recipe, table = table_of(study, recipe, kind)
    candidates = list_candidates(recipe, table.columns, recentre=True)
    kinds = {(c.features.id.split(":")[0], c.method, c.recentred): c for c in candidates}
    choice = [
        {"candidate": c.id, "alpha": 1.0, "inverse_temperature": 0.5, "weight": 1 + n % 3}
        for n, c in enumerate(kinds.values())
    ]
    assert len(choice) > 20
    for start in range(0, len(choice), 8):
        assert_same_answers(recipe, table, choice[start : start + 8])
