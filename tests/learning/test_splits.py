import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.core.errors import WorkbenchError
from workbench.core.notes import sentences
from workbench.learning.evaluation.splits import SPLITS, make_folds
from workbench.learning.recipe.recipe import CVSettings
from workbench.trials.metadata import EpochMetadata


def rows_of(recordings, windows=2):
    """`recordings` holds (participant, session, one letter a trial)."""
    found = [
        (label, person, session, f"run {run}")
        for run, (person, session, labels) in enumerate(recordings)
        for label in labels
    ]
    columns = [np.repeat(column, windows) for column in zip(*found, strict=True)]
    trial = np.repeat(np.arange(len(found)), windows)
    return EpochMetadata(
        *columns, trial, np.arange(len(trial), dtype=float), np.ones(len(trial)), trial * np.nan
    )


def folds_of(rows, split, **options):
    return make_folds(rows, CVSettings(**options), split).folds


EVEN = rows_of([(person, session, "ab" * 5) for person in "pqr" for session in "12"])
RECORDING = st.tuples(
    st.sampled_from("pqr"), st.sampled_from("12"), st.text("abc", min_size=1, max_size=12)
)


@pytest.mark.parametrize("split", [*(name for name in SPLITS if name != "chosen"), None])
@given(recordings=st.lists(RECORDING, min_size=1, max_size=14), windows=st.integers(1, 3))
def test_any_study_splits_without_a_leak_or_gets_a_plain_message(split, recordings, windows):
    rows = rows_of(recordings, windows)
    try:
        made = make_folds(rows, CVSettings(), split)
    except WorkbenchError as error:
        assert str(error).startswith(("Can't hold out", "Too few trials", "There is only one"))
        return
    tested = np.concatenate([fold.test for fold in made.folds])
    assert len(set(tested)) == len(tested)
    assert set(rows.label[tested]) == set(rows.label)
    for fold in made.folds:
        assert len(fold.test) and not set(fold.train) & set(fold.test)
        assert set(rows.label[fold.train]) == set(rows.label)
        if split != "shuffled":
            assert not set(rows.trial[fold.train]) & set(rows.trial[fold.test])
        if made.split in ("recording", "session", "participant"):
            groups = getattr(rows, made.split)
            assert not set(groups[fold.train]) & set(groups[fold.test])


@pytest.mark.parametrize(
    ("split", "count"),
    [("trial", 30), ("recording", 6), ("session", 2), ("participant", 3), ("shuffled", 10)],
)
def test_cross_validation_tests_every_row_once(split, count):
    folds = folds_of(EVEN, split)
    assert len(folds) == count
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(EVEN)))


def test_trial_folds_are_stratified_within_one_participant():
    for fold in folds_of(EVEN, "trial"):
        assert len(set(EVEN.participant[[*fold.train, *fold.test]])) == 1
        assert sorted(EVEN.label[fold.test]) == list("aabb")


def test_over_ten_groups_make_ten_folds():
    assert len(folds_of(rows_of([(f"p{n}", "1", "ab") for n in range(13)]), "participant")) == 10


def test_chronological_holds_out_the_last_30_percent_of_each_participant():
    (fold,) = folds_of(EVEN, "chronological")
    assert set(EVEN.trial[fold.test]) == {n for n in range(60) if n % 20 >= 14}


def test_random_holds_out_its_share_of_each_label():
    (fold,) = folds_of(EVEN, "random", test_share=0.2)
    assert sorted(EVEN.label[fold.test]) == ["a"] * 12 + ["b"] * 12


def test_shuffled_mixes_trials_and_says_so():
    made = make_folds(EVEN, CVSettings(), "shuffled")
    assert set(EVEN.trial[made.folds[0].train]) & set(EVEN.trial[made.folds[0].test])
    assert "optimistic" in str(made.notes[0])


@pytest.mark.parametrize("split", ["trial", "random", "shuffled"])
def test_the_seed_fixes_the_folds(split):
    first, again, other = (folds_of(EVEN, split, seed=n)[0].test.tolist() for n in (1, 1, 2))
    assert first == again != other


def test_a_search_gets_a_split_that_it_can_split_again_if_there_is_one():
    two = rows_of([(person, visit, label) for person in "pq" for visit in "12" for label in "ab"])
    assert make_folds(two, CVSettings()).split == "trial"
    made = make_folds(two, CVSettings(), nested=True)
    assert made.split == "recording" and "only one trial of a label" in str(made.notes[-1])
    assert make_folds(two, CVSettings(), "trial", nested=True).split == "trial"
    assert make_folds(rows_of([("p", "1", "abab")]), CVSettings(), nested=True).split == "trial"


def test_an_unfit_default_gives_way_but_a_demanded_split_never_does():
    rows = rows_of([(person, "1", label) for person in "pq" for label in "ab"])
    made = make_folds(rows, CVSettings())
    assert made.split == "recording" and "instead of the recipe's 'trial'" in str(made.notes[-1])
    with pytest.raises(WorkbenchError, match="No participant has two trials"):
        make_folds(rows, CVSettings(), "trial")


def test_a_participant_with_too_few_trials_is_named():
    made = make_folds(rows_of([("p", "1", "abab"), ("q", "1", "ab")]), CVSettings(), "trial")
    assert sentences(made.notes) == ["Left out, since they lack two trials of every label: q."]


def test_one_trial_a_person_and_label_is_warned_of_unless_people_are_held_out():
    rows = rows_of([(person, "1", label) for person in "pq" for label in "ab"])
    assert "below chance" in str(make_folds(rows, CVSettings(), "recording").notes[0])
    assert make_folds(rows, CVSettings(), "participant").notes == []
    assert make_folds(EVEN, CVSettings(), "recording").notes == []
