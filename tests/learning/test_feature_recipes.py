"""The emotion and mental-state recipes, from files and recordings to a score."""

import numpy as np
import pytest

from tests.formats.emotion_sets import write_deap, write_seed
from tests.learning.runs import evaluate
from workbench.cli.main import main
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.importing import ImportOptions
from workbench.study.storing import import_files
from workbench.study.study import Study

PER_CHANNEL = {"time": 31, "frequency": 12, "wavelet": 7, "all": 50}
every_domain = pytest.mark.parametrize("domain", PER_CHANNEL)


def imported(folder, paths, *pattern):
    study = Study.create(folder / "study")
    assert all(o.stored for o in import_files(study, sorted(paths), ImportOptions(*pattern)))
    return study


def columns(domain, channels, pairs):
    return PER_CHANNEL[domain] * channels + 10 * pairs * (domain in ("frequency", "all"))


@pytest.fixture(scope="module")
def deap(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deap")
    write_deap(folder / "s01.dat", trials=40)
    return imported(folder, [folder / "s01.dat"])


@pytest.fixture(scope="module")
def seed_iv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seed")
    write_seed(folder / "2" / "4_20151118.mat", "213002023323201121030131")
    return imported(folder, [folder / "2" / "4_20151118.mat"])


def test_the_emotion_recipes_hold_21_6_2_and_all_29_features():
    *domains, whole = (load_recipe(f"emotion-{domain}").features for domain in PER_CHANNEL)
    assert [len(features) for features in domains] == [21, 6, 2]
    assert whole == sum(domains, ())


@every_domain
def test_deap_ratings_become_quadrants_that_are_told_apart(deap, domain):
    result = evaluate(deap, load_recipe(f"emotion-{domain}"), Selection())
    assert result.n_features == columns(domain, 32, 14)
    assert "high valence + low arousal" in result.metadata.label
    assert result.confusion.shape == (4, 4) and result.confusion.sum() == 8
    assert result.accuracy >= 0.75


@every_domain
def test_seed_iv_keeps_its_own_labels(seed_iv, domain):
    result = evaluate(seed_iv, load_recipe(f"emotion-{domain}"), Selection())
    assert result.n_features == columns(domain, 62, 26)
    assert set(result.metadata.label) <= {"neutral", "sad", "fear", "happy"}
    # The planted sines barely move six of the seven wavelet columns, which are means.
    assert result.accuracy > (0.25 if domain == "wavelet" else 0.7)


def test_a_recording_of_the_emotions_protocol_is_scored(tmp_path):
    flags = "--protocol emotions --speed 0 --seed 1"
    assert main(["record", str(tmp_path), *flags.split()]) == 0
    result = evaluate(Study(tmp_path), load_recipe("emotion-all"), Selection())
    assert result.n_features == columns("all", 14, 7)
    assert result.confusion.shape == (4, 4)


def test_a_row_per_channel_leaves_the_asymmetries_out(deap):
    recipe = load_recipe("emotion-frequency").with_values("windows", {"row_per_channel": True})
    table = build_table(deap, recipe, Selection())
    assert table.values.shape == (40 * 32, 12) and np.isfinite(table.values).all()


def test_mental_states_beat_the_paper_with_whole_recordings_held_out(real_data, tmp_path):
    paths = (real_data / "muse-states").glob("subject*.csv")
    study = imported(tmp_path, paths, "{participant}-{label}-{session}")
    result = evaluate(study, load_recipe("mental-states"), Selection(), "recording")
    assert (result.n_features, result.confusion.sum()) == (40, 222)
    assert result.accuracy > 0.542
