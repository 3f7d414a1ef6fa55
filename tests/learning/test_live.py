import json
import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.acquisition.test_session import stepped
from tests.devices.lsl_namespace import isolated
from tests.devices.reading import wait_until
from tests.learning.live_scenes import sent_and_received, simulated_model, sine_model
from tests.studies import RATE, signal, store, trials
from workbench.acquisition.run import RunPlan
from workbench.acquisition.session import Session
from workbench.cli.main import main
from workbench.core.outputs import OutputFile
from workbench.core.recording import Gap
from workbench.devices.registry import make_source
from workbench.formats.tsv import read_tsv
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import build_table
from workbench.learning.inference.live import cued
from workbench.learning.inference.live.prediction import GAP, SKIPPED, UNCALIBRATED
from workbench.learning.inference.live.predictor import LivePredictor
from workbench.learning.inference.model import Model
from workbench.learning.inference.model_file import save_model
from workbench.study.study import Study


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return sine_model(tmp_path_factory.mktemp("sines"))[1]


def replayed(model, folder, data, events=(), gaps=(), calibrate=None):
    stored = store(Study.create(folder / "in"), data, events, gaps=gaps)
    session = Session(make_source("replay", {"file": str(stored.path), "speed": 0}))
    predictor = LivePredictor(session, model)
    if calibrate:
        predictor.calibrate(calibrate)
    predictor.start()
    session.start(RunPlan(Study.create(folder / "out")))
    session.connect()
    assert predictor.wait(60)
    assert session.wait(60)
    assert not predictor.outlook.error
    return predictor.outlook


def test_live_predictions_equal_the_offline_ones_and_are_saved(model, tmp_path):
    events = trials("abbaabab")
    # A weak effect, so that the probabilities are not all 0 or 1.
    data = signal(events, effect=14, seed=9)
    outlook = replayed(model, tmp_path, data, events)
    assert [prediction.start for prediction in outlook.recent] == list(
        range(0, 14 * RATE + 1, RATE // 4)
    )
    table = build_table(Study(tmp_path / "in"), model.recipe, Selection())
    offline = model.pipeline.predict_proba(table.values)
    live = np.array([prediction.scores for prediction in outlook.recent])
    np.testing.assert_allclose(live[::8], offline, rtol=1e-6)
    rows = read_tsv(outlook.saved)
    assert [float(row["onset"]) for row in rows] == [n / 4 for n in range(len(live))]
    np.testing.assert_allclose([float(row["score_b"]) for row in rows], live[:, 1], atol=1e-6)
    about = json.loads(outlook.saved.with_suffix(".json").read_text())
    (stored,) = Study(tmp_path / "out").recordings()
    assert (about["format"], about["model"]) == (1, stored.details["live_model"])
    assert outlook.saved.name == f"{stored.name}_predictions.tsv"


def test_answers_are_withheld_over_a_gap_and_while_a_channel_is_bad(model, tmp_path):
    data = signal(trials("ab" * 5))
    data[1, 12 * RATE :] = 0
    outlook = replayed(model, tmp_path, data, gaps=[Gap(5.0, 1.0)])
    over_gap = [
        prediction.start / RATE for prediction in outlook.recent if prediction.withheld == GAP
    ]
    assert over_gap == [3.25 + n / 4 for n in range(7)]
    assert outlook.recent[0].scores
    last = read_tsv(outlook.saved)[-1]
    assert (last["prediction"], last["withheld"]) == ("n/a", "The signal is bad at T7 (flat).")


def test_hum_that_the_recipe_removes_withholds_nothing(model, tmp_path):
    data = signal(trials("abab"))
    data += 200 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / RATE)
    assert "(hum)" in str(replayed(model, tmp_path / "a", data).recent[-1].withheld)
    notched = replace(model, recipe=model.recipe.with_values("preprocessing", {"notch": "50"}))
    assert not any(
        prediction.withheld for prediction in replayed(notched, tmp_path / "b", data).recent
    )


def test_a_bad_signal_is_answered_only_when_asked_and_then_marked(model, tmp_path):
    data = signal(trials("abab"))
    data[1] = 0
    file = store(Study.create(tmp_path / "in"), data).path
    save_model(model, OutputFile(tmp_path / "m.eegmodel"))
    flags = f"--device replay --speed 0 --answer-anyway --model={tmp_path / 'm.eegmodel'}"
    assert main(["record", str(tmp_path / "out"), f"--file={file}", *flags.split(" ", 5)]) == 0
    (saved,) = tmp_path.rglob("*_predictions.tsv")
    last = read_tsv(saved)[-1]
    assert (last["withheld"], last["doubt"]) == ("n/a", "The signal is bad at T7 (flat).")
    assert last["prediction"] in "ab"


def test_windows_that_cannot_be_kept_up_with_are_marked_and_the_newest_is_scored(
    model, tmp_path, clock, monkeypatch
):
    monkeypatch.setattr("workbench.learning.inference.live.predictor._BACKLOG", 1e-9)
    busy = threading.Lock()

    def wait_while_busy():
        with busy:
            pass

    plan = RunPlan(Study.create(tmp_path), seconds=12)
    with stepped(clock, make_source("simulated", {"seed": 1}), plan) as (session, play):
        predictor = LivePredictor(session, model, on_news=wait_while_busy)
        predictor.start()
        wait_until(lambda: predictor.outlook.rate)
        clock.advance(2.1)
        wait_until(lambda: predictor.outlook.windows)
        with busy:
            play(lambda status: status.runs)
    assert predictor.wait(90)
    outlook = predictor.outlook
    rows = read_tsv(outlook.saved)
    assert len(rows) == 10 * 4 + 1
    assert sum(row["withheld"] == str(SKIPPED) for row in rows) == outlook.skipped > 0
    assert outlook.recent[-1].scores


def test_a_replay_waits_for_the_model_and_skips_no_window(model, tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.learning.inference.live.predictor._BACKLOG", 1e-9)
    # Longer than the live buffer, which a replay at full speed would otherwise overrun.
    outlook = replayed(model, tmp_path, signal(trials("ab" * 16)))
    assert len(outlook.recent) == 62 * 4 + 1
    assert all(prediction.scores for prediction in outlook.recent)


def test_a_model_that_needs_calibration_answers_only_after_it(model, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(Model, "recentres", True)
    monkeypatch.setattr(
        type(model.pipeline),
        "calibrated",
        lambda self, x: seen.append(len(x)) or self,
        raising=False,
    )
    data = signal(trials("ab" * 4))
    assert {prediction.withheld for prediction in replayed(model, tmp_path / "a", data).recent} == {
        UNCALIBRATED
    }
    outlook = replayed(model, tmp_path / "b", data, calibrate=6)
    assert seen == [5]
    assert outlook.recent[-1].scores


def test_a_generated_test_keeps_feedback_clear_of_the_span_that_the_model_reads(model):
    recipe = model.recipe.with_values("windows", {"span": (0.5, 3.0)})
    protocol = cued.cued_protocol(replace(model, recipe=recipe))
    assert [label.name for label in protocol.labels] == ["a", "b"]
    assert [(phase.kind, phase.seconds) for phase in protocol.phases[1:3]] == [
        ("task", 3),
        ("rest", 2),
    ]


def test_the_command_tests_a_model_with_its_training_protocol(tmp_path, capsys):
    study, trained = simulated_model(tmp_path / "study")
    save_model(trained, OutputFile(tmp_path / "m.eegmodel"))
    words = ["record", str(study.path), "--model", str(tmp_path / "m.eegmodel"), "--test"]
    assert main([*words, "--speed", "0", "--effect", "2", "--seed", "1"]) == 0
    assert "chance 50%): better than chance" in capsys.readouterr().out
    stored = study.recordings()[-1]
    assert stored.details["protocol"]["labels"][0]["text"] == "←"
    test = json.loads(next(study.derivatives.rglob("*_predictions.json")).read_text())["test"]
    assert [trial["label"] for trial in test["trials"]] == [t.label for t in stored.trials]
    onsets = [trial["onset"] for trial in test["trials"]]
    assert onsets == pytest.approx([trial.onset for trial in stored.trials], abs=0.02)


def test_the_command_refuses_a_device_without_the_models_channels(model, tmp_path, capsys):
    save_model(model, OutputFile(path := tmp_path / "m.eegmodel"))
    assert main(["record", str(tmp_path / "s"), "--model", str(path), "--off", "T7"]) != 0
    assert "lacks: T7" in capsys.readouterr().err


def test_predictions_go_out_over_lsl_only_when_asked(tmp_path):
    unasked, labels, received, made = isolated(sent_and_received, str(tmp_path))
    assert (unasked, labels) == (0, ["a", "b"])
    for sample in received:
        assert any(sample == pytest.approx(scores, abs=1e-6) for scores in made)


def test_a_signal_far_from_the_models_scale_gets_no_answer(model, tmp_path):
    recent = replayed(replace(model, amplitudes=(0.1, 0.2)), tmp_path, signal(trials("ab"))).recent
    assert recent and all(prediction.withheld.code == "live.too_large" for prediction in recent)
