import os
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.learning.runs import evaluate
from tests.studies import add_trials, make_study, quick_recipe
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.progress import no_progress
from workbench.learning.compute import jobs
from workbench.learning.dataset import extraction
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.recipe.recipe import load_recipe

ALL = Selection()


@pytest.fixture
def computed(monkeypatch):
    """The number of windows in each batch whose features were really computed."""
    sizes, compute = [], extraction._compute
    monkeypatch.setattr(
        extraction, "_compute", lambda w, *rest: sizes.append(len(w)) or compute(w, *rest)
    )
    return sizes


def test_another_classifier_split_or_label_recomputes_nothing(tmp_path, computed):
    study = make_study(tmp_path, participants=2)
    first = build_table(study, quick_recipe(), ALL)
    evaluate(study, quick_recipe().with_classifier("lda"), ALL, "participant")
    stored = study.recordings()[0]
    replace(stored, events=[replace(e, label=e.label * 2) for e in stored.events]).write_sidecars()
    again = build_table(study, quick_recipe(), ALL)
    assert computed == [8, 8]
    assert np.array_equal(again.values, first.values) and again.names == first.names
    assert again.metadata.label[0] == "aa"


def test_other_samples_or_settings_are_computed_afresh(tmp_path, computed):
    study = make_study(tmp_path)
    build_table(study, quick_recipe(), ALL)
    add_trials(study, "ab")
    build_table(study, quick_recipe(), ALL)
    assert computed == [8, 2]
    build_table(study, quick_recipe(channels=["F7"]), ALL)
    build_table(study, quick_recipe().with_values("preprocessing", {"low_pass": 30}), ALL)
    build_table(study, quick_recipe().with_values("dwt_energy", {"levels": 4}), ALL)
    assert computed == [8, 2] * 4


def test_a_damaged_cache_only_costs_time(tmp_path, private_home, computed):
    study = make_study(tmp_path)
    first = build_table(study, quick_recipe(), ALL)
    (path,) = private_home.glob("cache/features/*.npz")
    whole = path.read_bytes()
    for damaged in (b"", whole[:200], whole[:400] + bytes([whole[400] ^ 1]) + whole[401:]):
        path.write_bytes(damaged)
        assert np.array_equal(build_table(study, quick_recipe(), ALL).values, first.values)
    assert computed == [8] * 4


def test_the_cache_keeps_the_latest_under_its_cap(tmp_path, private_home, monkeypatch, computed):
    monkeypatch.setenv("EEG_WORKBENCH_CACHE_MB", "1")
    study = make_study(tmp_path, "ab", seconds=800)
    for length in (0.5, 0.51, 0.52, 0.52):
        build_table(study, quick_recipe(length=length), ALL)
    sizes = [path.stat().st_size for path in private_home.glob("cache/features/*")]
    assert len(sizes) == 2 and sum(sizes) <= 10**6 and len(computed) == 3


def test_workers_give_the_same_numbers_and_pass_on_errors_and_cancels(tmp_path, monkeypatch):
    monkeypatch.setenv("EEG_WORKBENCH_CACHE_MB", "0")
    study, recipe = make_study(tmp_path, participants=5, effect=3), load_recipe("riemann")
    alone = evaluate(study, recipe, ALL, "participant")
    monkeypatch.setenv("EEG_WORKBENCH_JOBS", "2")
    monkeypatch.setattr(jobs, "_WORTH_STARTING", 0)
    monkeypatch.setattr(jobs, "_WORTH_USING", 0)
    assert np.array_equal(
        evaluate(study, recipe, ALL, "participant").probabilities, alone.probabilities
    )
    processes = []
    with jobs.Jobs(no_progress) as batch:
        for _ in range(4):
            batch.add(0.25, "", processes.append, os.getpid)
    assert processes[0] == os.getpid() and os.getpid() not in processes[1:]
    with (
        pytest.raises(WorkbenchError, match="no recipe"),
        jobs.Jobs(no_progress, heavy=True) as batch,
    ):
        batch.add(1, "", print, load_recipe, "nonsense")

    def cancel(done, message):
        if batch._pending:
            raise CancelledError

    with pytest.raises(CancelledError), jobs.Jobs(cancel, heavy=True) as batch:
        batch.add(1, "", print, time.sleep, 600)
