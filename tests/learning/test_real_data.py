"""Public recordings, from their files to a score. Reference scores are scikit-learn's, untuned."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from tests.learning.runs import cross_validate, evaluate
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.importing import ImportOptions
from workbench.study.storing import import_files
from workbench.study.study import Study

LANGUAGE = ["F7", "FC5", "T7", "P7"]


def imported(folder, paths, pattern):
    study = Study.create(folder)
    assert all(o.stored for o in import_files(study, sorted(paths), ImportOptions(pattern)))
    return study


@pytest.fixture(scope="module")
def states(real_data, tmp_path_factory):
    paths = (real_data / "muse-states").glob("subject*.csv")
    return imported(tmp_path_factory.mktemp("states"), paths, "{participant}-{label}-{session}")


@pytest.fixture(scope="module")
def words(real_data, tmp_path_factory):
    """Three of the 22 people: the MFCCs of all would take most of a minute."""
    paths = (real_data / "imagined-words").glob("p0[123]-*.csv")
    return imported(tmp_path_factory.mktemp("words"), paths, "{participant}-{label}-*")


def test_the_mental_states_import_at_256_hz_with_four_channels_and_nine_gaps(states):
    recordings = states.recordings()
    assert len(recordings) == 24
    assert {(r.sample_rate, *r.channels) for r in recordings} == {
        (256, "TP9", "AF7", "AF8", "TP10")
    }
    assert [(r.participant, r.session, len(r.gaps)) for r in recordings if r.gaps] == [
        ("subjectb", "2", 9)
    ]


@pytest.mark.parametrize(
    ("name", "features", "reference"),
    [
        ("dwt", 20, {"shuffled": 0.88, "recording": 0.79, "session": 0.78, "participant": 0.77}),
        (
            "sonified-dwt",
            28,
            {"shuffled": 0.93, "recording": 0.85, "session": 0.83, "participant": 0.85},
        ),
    ],
)
def test_the_mental_states_score_like_the_reference(states, name, features, reference):
    recipe = load_recipe(name).with_values("windows", {"length": 5})
    table = build_table(states, recipe, Selection())
    assert table.values.shape == (222, features)
    for split, expected in reference.items():
        result = cross_validate(table, recipe, split)
        assert (result.accuracy, result.balanced_accuracy) == pytest.approx(
            (expected,) * 2, abs=0.05
        )


@pytest.mark.parametrize(
    ("name", "channels", "features"),
    [
        ("dwt", [], 70),
        ("dwt", LANGUAGE, 20),
        ("sonified-dwt", [], 98),
        ("sonified-dwt", LANGUAGE, 28),
        ("sonified-mfcc", [], 1288),
        ("sonified-mfcc", LANGUAGE, 368),
    ],
)
def test_imagined_words_of_unequal_length_run_through_each_recipe(words, name, channels, features):
    recipe = load_recipe(name).with_values("windows", {"channels": channels})
    selection = Selection(labels=("up", "down"))
    result = evaluate(words, recipe, selection, "participant")
    assert result.n_features == features
    assert len(set(result.metadata.duration)) > 1
    # The same forest on the same features, with scikit-learn holding out each person.
    table = build_table(words, recipe, selection)
    forest = RandomForestClassifier(50, max_features=int(np.log2(features)) + 1, random_state=0)
    expected = cross_val_predict(
        forest,
        table.values,
        table.metadata.label,
        groups=table.metadata.participant,
        cv=LeaveOneGroupOut(),
        method="predict_proba",
    )
    np.testing.assert_allclose(result.probabilities, expected)
    assert not result.is_significant
