"""Two real Dask workers, in a namespace that has only loopback."""

import contextlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.devices.lsl_namespace import isolated
from tests.learning.runs import evaluate
from tests.studies import make_study
from workbench.cli.main import main
from workbench.learning.compute.cluster import on_cluster
from workbench.learning.dataset.epochs import Selection
from workbench.learning.recipe.recipe import load_recipe


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        main([str(word) for word in words])
    return out.getvalue()


def outcomes(study, *flags):
    run("features", study.path, "--recipe", "dwt", "-o", study.path / "table.csv", *flags)
    flags = (study.path, "--recipe", "dwt", "--classifier", "lda", "--json", *flags)
    scored = json.loads(run("evaluate", *flags, "--no-checks"))
    compared = json.loads(run("compare", *flags, "--classifier", "naive-bayes"))
    figures = [scored[name] for name in ("confusion", "auc", "p_value", "fingerprint")]
    return [
        (study.path / "table.csv").read_text(),
        figures,
        [c["score"] for c in compared["cells"]],
    ]


def with_two_workers(folder):
    from distributed import Client, LocalCluster

    os.environ["EEG_WORKBENCH_CACHE_MB"] = "0"
    study, recipe = make_study(Path(folder), participants=6, effect=3), load_recipe("band-power")
    found = {
        "alone": outcomes(study),
        "scores": evaluate(study, recipe, Selection(), "trial").probabilities.tolist(),
    }
    cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None)
    start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    start += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
    workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]

    def kill_one_midway(done, message):
        if done > 0.55:
            workers[0].kill()

    try:
        with cluster, Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            found["cluster"] = outcomes(study, "--cluster", cluster.scheduler_address)
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
            found["jobs"] = list(counts.values())
            with on_cluster(cluster.scheduler_address):
                result = evaluate(study, recipe, Selection(), "trial", kill_one_midway)
            found |= {"after a kill": result.probabilities.tolist(), "left": len(client.nthreads())}
            found["no address"] = run("evaluate", study.path, "--recipe", "dwt", "--cluster", "")
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
    return found


def test_a_cluster_gives_the_same_numbers_also_when_a_worker_is_killed(tmp_path):
    found = isolated(with_two_workers, str(tmp_path))
    assert found["cluster"] == found["alone"]
    assert len(found["jobs"]) == 2 and min(found["jobs"]) > 0
    assert found["left"] == 1 and found["after a kill"] == found["scores"]
    assert found["no address"].startswith("eeg-workbench: No Dask scheduler")
