"""Tangent space, CSP and coherence: their columns, and what is learned from them."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from sklearn.covariance import oas

from tests.learning.runs import evaluate
from tests.studies import RATE, store, trials
from workbench.core.errors import WorkbenchError
from workbench.core.settings import with_values
from workbench.features.covariances import pack, unpack
from workbench.features.registry import FEATURES, extract
from workbench.learning.dataset.epochs import Selection
from workbench.learning.estimators.transformers import make_transformer
from workbench.learning.recipe.recipe import RecipeStep, load_recipe
from workbench.study.study import Study

each = pytest.mark.parametrize("name", ["tangent_space", "csp", "coherence"])
WELCH = {"fs": RATE, "nperseg": 64, "noverlap": 0}


def noise(count, width, length=256):
    return np.random.default_rng(0).normal(0, 10, (count, width, length))


def named(width):
    return [f"E{number}" for number in range(width)]


def learned(name, windows, labels, **values):
    """Return the fitted learner and the columns that it was given."""
    feature, channels = FEATURES[name], named(windows.shape[1])
    settings = with_values(feature.settings, values)
    columns, _ = feature.compute(windows, RATE, channels, settings)
    return make_transformer(RecipeStep(name, settings), channels, RATE).fit(
        columns, np.array(list(labels))
    ), columns


def couple(windows, rows, frequency, amplitude=8):
    """Add one rhythm to some channels, with a new phase in each window and a lag on each."""
    phases = np.random.default_rng(frequency).uniform(0, 2 * np.pi, (len(windows), 1))
    turns = 2 * np.pi * frequency * np.arange(windows.shape[2]) / RATE
    for row in rows:
        windows[:, row] += amplitude * np.sin(turns + phases + row)


def test_covariances_match_scipys_filter_and_scikit_learns_shrinkage():
    windows = np.random.default_rng(1).normal(size=(3, 3)) @ noise(2, 3) + 4000
    values, names = extract(windows, RATE, ["tangent_space"], ["C3", "Cz", "C4"])
    sections = signal.butter(4, (14, 20), "bandpass", fs=RATE, output="sos")
    expected = oas(signal.sosfiltfilt(sections, windows[1], padlen=27).T)[0]
    assert_allclose(unpack(values, 3)[1, 1], expected, rtol=1e-6)
    assert values[1, names.index("C3×C4:tangent_space_14-20Hz")] == pytest.approx(expected[0, 2])


def test_a_number_of_bands_cuts_the_range_evenly():
    settings = FEATURES["tangent_space"].settings
    assert settings.edges() == [(8, 14), (14, 20), (20, 30)]
    assert with_values(settings, {"band_count": 2}).edges() == [(8, 19), (19, 30)]


def test_the_tangent_space_is_the_matrix_logarithm_at_the_geometric_mean():
    learner, columns = learned("tangent_space", noise(12, 4), "ab" * 6)
    vectors = learner.transform(columns)
    # At the geometric mean, and nowhere else, the training rows' logarithms cancel.
    assert_allclose(vectors.mean(axis=0), 0, atol=1e-4)
    whiten = learner.whiteners_[2]
    logarithm = linalg.logm(whiten @ unpack(columns, 4)[5, 2] @ whiten)
    weights = np.where(np.eye(4), 1, np.sqrt(2))
    assert_allclose(vectors[5, 20:], pack((logarithm * weights)[None, None])[0], atol=1e-8)


def test_csp_matches_pyriemann_but_for_each_filters_scale():
    from pyriemann.spatialfilters import CSP

    windows, labels = noise(20, 6), np.array(list("ab" * 10))
    windows[::2, 1] *= 2
    learner, columns = learned("csp", windows, labels, filters=4)
    expected = CSP(4, metric="euclid").fit_transform(unpack(columns, 6)[:, 0], labels)
    assert_allclose(np.ptp(learner.transform(columns) - expected, axis=0), 0, atol=1e-8)


def test_csp_finds_the_channel_of_each_of_three_labels():
    windows = noise(30, 5)
    for label in range(3):
        windows[label::3, label + 1] *= 4
    learner, _ = learned("csp", windows, "abc" * 10, filters=5)
    strongest = np.abs(learner.filters_[0]).argmax(axis=0).reshape(3, 5)
    assert [set(row[:3]) for row in strongest] == [{1, 2, 3}] * 3


def test_cross_spectra_match_scipy():
    windows = noise(2, 3, 300) + 4000
    values, names = extract(windows, RATE, ["coherence"], named(3))
    row = dict(zip(names, values[1], strict=True))
    cross = signal.csd(windows[1, 0], windows[1, 2], **WELCH)[1][6]
    assert row["E0×E2:coherence_real_12Hz"] == pytest.approx(cross.real)
    assert row["E0×E2:coherence_imaginary_12Hz"] == pytest.approx(cross.imag)
    power = signal.welch(windows[1, 1], **WELCH)[1][15]
    assert row["E1:coherence_power_30Hz"] == pytest.approx(power)
    assert row["all:coherence_segments"] == 4


def test_the_triple_is_what_trying_each_with_scipy_gives():
    windows, labels = noise(16, 6) + noise(16, 1)[::-1] / 2, np.array(list("ab" * 8))
    learner, columns = learned("coherence", windows, labels)
    found = []
    for triple in combinations(range(6), 3):
        left, right = (
            windows[:, list(side)] for side in zip(*combinations(triple, 2), strict=True)
        )
        grid, single = signal.coherence(left, right, **WELCH)
        a, b = single[::2], single[1::2]
        scores = ((a.mean(0) - b.mean(0)) ** 2 / (a.var(0) + b.var(0))).sum(axis=0)
        pooled = np.array(
            [
                signal.coherence(np.hstack(left[i::2]), np.hstack(right[i::2]), **WELCH)[1]
                for i in (0, 1)
            ]
        )
        passes = (pooled > 1 - 0.05 ** (1 / 31)).all(axis=1).any(axis=0)
        for at in np.flatnonzero(passes & (grid >= 8) & (grid <= 30)):
            found.append((scores[at], [f"E{row}" for row in triple], grid[at], single[..., at]))
    _, triple, frequency, coherences = max(found, key=lambda one: one[0])
    assert 1 < len(found) < 20 * 12
    assert learner.fit_info_ == {"triple": triple, "frequency": frequency}
    assert_allclose(learner.transform(columns), coherences)


def test_the_recipe_finds_a_planted_triple_and_frequency_in_every_fold(tmp_path):
    windows, study = noise(40, 14), Study.create(tmp_path)
    couple(windows[1::2], (2, 7, 11), 22)
    # Stronger, but alike in both labels.
    couple(windows, (0, 1, 3), 10, amplitude=30)
    store(study, np.hstack(windows).astype(np.float32), trials("ab" * 20), channels=named(14))
    result = evaluate(study, load_recipe("coherence"), Selection())
    chosen = [(fold["triple"], fold["frequency"]) for fold in result.fold_info]
    assert chosen == [(["E2", "E7", "E11"], 22)] * 10
    assert all(0 <= fold["beta"] <= 1 for fold in result.fold_info)
    assert result.balanced_accuracy > 0.9


def test_a_planted_triple_is_found_among_64_channels():
    windows = noise(30, 64)
    couple(windows[::2], (0, 40, 63), 12)
    learner, _ = learned("coherence", windows, "ab" * 15)
    assert learner.fit_info_ == {"triple": ["E0", "E40", "E63"], "frequency": 12}


def test_without_a_significant_triple_the_best_of_all_is_taken_and_marked():
    learner, columns = learned("coherence", noise(10, 4), "ab" * 5, significance=1e-9)
    assert learner.fit_info_["significant"] is False
    assert learner.transform(columns).shape == (10, 3)


@each
def test_flat_windows_flat_channels_and_copies_give_finite_features(name):
    windows = noise(8, 5)
    windows[0], windows[:, 1], windows[:, 2] = 4200.1, 0, windows[:, 3]
    learner, columns = learned(name, windows, "ab" * 4)
    assert np.isfinite(learner.transform(columns)).all()


@each
def test_a_row_depends_on_its_own_window_alone(name):
    windows = noise(5, 3)
    assert_allclose(extract(windows, RATE, [name])[0][3:4], extract(windows[3:4], RATE, [name])[0])


@each
@pytest.mark.parametrize("length", [0, 1, 25])
def test_short_windows_are_refused_with_a_length_that_can_be_learned_from(name, length):
    with pytest.raises(WorkbenchError, match=f"too short for {name}") as refusal:
        extract(noise(1, 3, length), RATE, [name])
    needed = int(str(refusal.value).split("at least ")[1].split()[0])
    learner, columns = learned(name, noise(2, 40, needed), "ab")
    assert np.isfinite(learner.transform(columns)).all()


@each
@pytest.mark.parametrize("fault", [np.nan, np.inf, -1e300])
def test_a_channel_that_is_not_finite_is_named(name, fault):
    windows = noise(2, 3)
    windows[1, 2, 5] = fault
    with pytest.raises(WorkbenchError, match="Channel E2 has missing or infinite"):
        extract(windows, RATE, [name], named(3))


@pytest.mark.parametrize(
    ("name", "width", "labels", "values", "message"),
    [
        ("coherence", 2, "abab", {}, "three channels, and has only 2"),
        ("coherence", 3, "abca", {}, "two labels, and there are 3"),
        ("coherence", 3, "abab", {"frequencies": (70, 90)}, "measure no frequency"),
        ("csp", 3, "abab", {"bands": []}, "at least one band"),
        ("csp", 3, "abab", {"bands": ["alpha"]}, "'alpha' is no band"),
        ("tangent_space", 3, "abab", {"bands": ["14-8"]}, "'14-8' is no band"),
        ("tangent_space", 3, "abab", {"bands": ["70-90"]}, "Start the band lower"),
    ],
)
def test_what_cannot_work_says_why(name, width, labels, values, message):
    with pytest.raises(WorkbenchError, match=message):
        learned(name, noise(4, width), labels, **values)
