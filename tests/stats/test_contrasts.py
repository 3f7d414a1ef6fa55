"""Differences between labels. tests/benchmarks/false_alarms.py measures the rates closely."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import sparse, stats

from tests.learning.planted import rows_for
from tests.stats.null_designs import (
    AB,
    BA,
    NULL_DESIGNS,
    clusters_in,
    people,
    recording,
    shuffled,
    two_sessions,
)
from workbench.analysis.averaging import Subset
from workbench.analysis.contrast import contrast_labels
from workbench.analysis.erp import ErpSettings, compute_erps
from workbench.stats.clusters import cluster_sums
from workbench.stats.contrasts import LinearContrast
from workbench.stats.design import Design


def p_values(test):
    return [cluster.p_value for cluster in test.clusters]


@pytest.mark.parametrize("count", [1, 7])
def test_turning_the_signal_upside_down_or_swapping_the_labels_changes_no_p_value(count):
    rng = np.random.default_rng(0)
    sources = people(rng, [shuffled(rng, 10, 30) for _ in range(count)], effect=1.2)
    flipped = [replace(source, data=-source.data) for source in sources]
    plain, upside_down, swapped = (
        clusters_in(sources),
        clusters_in(flipped),
        clusters_in(sources, "ba"),
    )
    assert p_values(plain) == p_values(upside_down) == p_values(swapped) != []
    assert plain.clusters[0].sign == -upside_down.clusters[0].sign == -swapped.clusters[0].sign == 1


@pytest.mark.parametrize("name", NULL_DESIGNS)
def test_a_design_with_nothing_to_find_seldom_gives_a_cluster(name):
    studies = (NULL_DESIGNS[name](np.random.default_rng(seed)) for seed in range(8))
    assert sum(bool(clusters_in(sources).clusters) for sources in studies) <= 2


@pytest.mark.parametrize("orders", [[AB, BA] * 4, ["aaaaabbbbb" * 6], ["aaaabbbb" * 3] * 8])
def test_an_effect_is_found_beside_a_trend_where_the_design_can_tell_them_apart(orders):
    assert clusters_in(people(np.random.default_rng(0), orders, effect=2)).clusters[0].sign == 1


def test_people_who_all_had_one_order_are_not_tested():
    test = clusters_in(people(np.random.default_rng(0), [AB] * 8, effect=2))
    assert test.why_not.code == "untested.same_order"


def test_the_difference_of_sessions_with_unequal_shares_is_taken_within_each():
    settings = ErpSettings((0, 0.9), high_pass=0, low_pass=0)
    averages = compute_erps(two_sessions(np.random.default_rng(0)), settings, Subset())
    contrast, (a, b) = contrast_labels(averages, "ab"), averages.labels.values()
    assert (a.mean - b.mean)[:, 13].mean() < -0.6
    assert contrast.adjusted and abs(contrast.difference[:, 13].mean()) < 0.3


def test_recordings_of_one_label_are_the_units():
    rng = np.random.default_rng(0)
    sources = [recording(x * 10, rng, rng.normal(0, 1) + 6 * (x == "a")) for x in "abbabaabba"]
    test = clusters_in(sources)
    assert test.n == 10 and test.clusters


def test_t_is_welchs_and_the_clusters_are_mnes():
    rng = np.random.default_rng(0)
    labels = np.array(shuffled(rng, 9, 20))
    values = rng.normal(size=(29, 60)).cumsum(axis=1) * np.where(labels == "a", 2, 1)[:, None]
    contrast = LinearContrast.between(Design.of(rows_for(labels)), "a").unadjusted()
    groups = values[labels == "a"], values[labels == "b"]
    t_values = next(contrast.t_values(values, contrast.arrangements(10)))
    np.testing.assert_allclose(t_values, stats.ttest_ind(*groups, equal_var=False).statistic)
    _, clusters, *_ = mne.stats.permutation_cluster_test(
        groups, 0.5, 2, stat_fun=lambda *_: t_values, out_type="indices", verbose="error"
    )
    sums = cluster_sums(t_values, 0.5, sparse.eye(60, k=1).nonzero())[1]
    assert len(clusters) > 1
    np.testing.assert_allclose(sorted(sums[sums != 0]), sorted(t_values[c].sum() for c in clusters))


def test_a_difference_without_any_noise_has_the_smallest_p_value():
    labels = np.array(list("abbaabba"))
    contrast = LinearContrast.between(Design.of(rows_for(labels)), "a", sides=1)
    assert contrast.p_value((labels == "a") * 18.0) == pytest.approx(1 / 70)
