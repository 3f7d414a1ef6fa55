from collections import Counter

import numpy as np
import pytest
from scipy.stats import fisher_exact

from tests.learning.planted import rows_for
from tests.studies import RATE, add_trials, make_study
from workbench.core.errors import WorkbenchError
from workbench.core.recording import Event, Gap, Recording
from workbench.sound.blind_test import BlindTest, nearest, trials_by_label
from workbench.stats.design import Design
from workbench.stats.scores import fisher_exact_p_value
from workbench.study.study import Study


def recording(labels, lengths=None, **more):
    """Trials begin every 10 s."""
    lengths = lengths or [8] * len(labels)
    events = [Event(10 * at, lengths[at], label) for at, label in enumerate(labels)]
    return Recording(np.zeros((2, 10 * RATE * len(labels))), RATE, ["O1", "O2"], events, **more)


def all_excerpts(test):
    return [*test.rounds, *test.examples["a"], *test.examples["b"]]


@pytest.mark.parametrize("seed", range(5))
def test_rounds_are_balanced_equally_long_and_share_no_trial_with_the_examples(seed):
    source = recording("aab" * 12, [4, 4.5, 8] * 12)
    test = BlindTest([source], "ab", rounds=12, seed=seed)
    assert Counter(excerpt.label for excerpt in test.rounds) == {"a": 6, "b": 6}
    assert {excerpt.seconds for excerpt in all_excerpts(test)} == {4}
    trials = [source.events[excerpt.start // (10 * RATE)] for excerpt in all_excerpts(test)]
    assert len(set(trials)) == len(trials) == 18
    for excerpt, trial in zip(all_excerpts(test), trials, strict=True):
        assert excerpt.label == trial.label
        assert excerpt.stop <= (trial.onset + trial.duration) * RATE


def test_no_round_favours_a_label():
    source = recording("ab" * 8)
    orders = [
        [excerpt.label == "a" for excerpt in BlindTest([source], "ab", seed=n).rounds]
        for n in range(300)
    ]
    assert np.abs(np.mean(orders, axis=0) - 0.5).max() < 0.1


def test_each_participant_gives_as_many_rounds_of_one_label_as_of_the_other():
    people = {"1": "aaaaaabb", "2": "bbbbbbaa", "3": "aaaa"}
    sources = [recording(labels, participant=name) for name, labels in people.items()]
    heard = Counter(
        (excerpt.source.participant, excerpt.label)
        for excerpt in all_excerpts(BlindTest(sources, "ab"))
    )
    assert heard == {(person, label): 2 for person in "12" for label in "ab"}


def test_labels_that_come_from_different_people_are_pointed_out():
    sources = [recording("aaa", participant="1"), recording("bbb", participant="2")]
    assert "different people" in " ".join(BlindTest(sources, "ab").notes)


def test_gaps_bad_channels_and_trials_cut_short_are_left_out():
    gaps = [Gap(10 * at + 2, 1) for at in range(8)]
    source = recording("ab" * 4, [8] * 7 + [0.5], gaps=gaps, bad_channels=["O1"])
    test = BlindTest([source], "ab", seed=0)
    assert (test.seconds, test.channels, len(all_excerpts(test))) == (5, ["O2"], 6)
    assert all(excerpt.start % (10 * RATE) >= 2 * RATE for excerpt in all_excerpts(test))


@pytest.mark.parametrize("table", [[[2, 0], [0, 2]], [[7, 3], [2, 8]], [[5, 0], [5, 0]]])
def test_the_chance_of_a_score_is_that_of_fishers_exact_test(table):
    truth, answers = (np.repeat(list(labels), np.ravel(table)) for labels in ("aabb", "abab"))
    rows = rows_for(truth)
    found = fisher_exact_p_value(Design.of(rows).over("trial"), rows, answers)
    assert found == pytest.approx(fisher_exact(table, "greater").pvalue)


def test_telling_participants_apart_does_not_lower_the_p_value():
    """Answers are permuted within participants, so each pair of rounds is one coin toss."""
    test = BlindTest([recording("ab", participant=str(n)) for n in range(5)], "ab", 8)
    for excerpt in test.rounds:
        test.answer(excerpt.label)
    assert test.p_value == pytest.approx(1 / 2**4)


@pytest.mark.parametrize(
    ("rounds", "right", "words"),
    [(20, 16, "You can hear"), (20, 13, "That could be luck"), (6, 6, "even a perfect score")],
)
def test_the_verdict_says_whether_luck_explains_the_score(rounds, right, words):
    test = BlindTest([recording("ab" * 14)], "ab", rounds, seed=0)
    for number, excerpt in enumerate(test.rounds):
        test.answer(excerpt.label if number < right else "ab".replace(excerpt.label, ""))
    score, meaning = test.verdict()
    assert score == f"{right} of {rounds} right"
    assert words in meaning


@pytest.mark.parametrize(
    ("labels", "rounds", "words"),
    [("ax", 4, "are: a, b, c"), ("aa", 4, "different"), ("ac", 4, "two trials"), ("ab", 3, "even")],
)
def test_a_test_that_cannot_be_set_is_explained(labels, rounds, words):
    with pytest.raises(WorkbenchError, match=words):
        BlindTest([recording("ababc")], labels, rounds)


def test_the_nearest_trial_is_of_the_same_participant_and_session(tmp_path):
    study = Study.create(tmp_path / "study")
    for person, session, labels in ["11b", "21b", "22a", "22b"]:
        add_trials(study, labels, participant=person, session=session)
    sources = study.recordings()
    assert nearest(trials_by_label(sources)["b"], sources[2], 0).source == sources[3]


def test_an_excerpt_reads_its_own_samples(tmp_path):
    (stored,) = make_study(tmp_path / "study").recordings()
    second = trials_by_label([stored])["b"][0]
    np.testing.assert_array_equal(second.read(["O1"]), stored.load().data[2:, 2 * RATE : 4 * RATE])


def test_a_trial_that_was_an_example_is_never_a_round_of_a_later_test():
    source, known = recording("ab" * 8), []
    for seed in range(10):
        test = BlindTest([source], "ab", seed=seed, known=known)
        known += test.examples["a"] + test.examples["b"][:1]
        heard, asked = (
            {excerpt.start // (10 * RATE) for excerpt in some} for some in (known, test.rounds)
        )
        assert len(asked) == 12
        assert not heard & asked
