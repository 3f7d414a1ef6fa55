from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.artefacts import CAP, FOUR, blinking_signal, blinking_study, cap_signal
from tests.learning.runs import train_model
from tests.studies import RATE, quick_recipe, save_marks, store, trials
from workbench.acquisition.session import Session
from workbench.analysis.cleaning.report import read_report
from workbench.analysis.cleaning.runs import clean_recordings, overrule
from workbench.analysis.cleaning.settings import CleaningSettings
from workbench.core.errors import WorkbenchError
from workbench.core.notes import paragraph, sentences
from workbench.core.outputs import OutputFile
from workbench.core.progress import no_progress
from workbench.core.recording import Event
from workbench.devices.registry import make_source
from workbench.learning.analyses.running import evaluate_and_save
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.learning.dataset.table import build_table
from workbench.learning.evaluation.comparing.scoring import SharedFolds
from workbench.learning.inference.live.predictor import LivePredictor
from workbench.learning.inference.model_file import load_model, save_model
from workbench.learning.inference.offline import predict
from workbench.study.cleaned import find_derivatives
from workbench.study.study import Study


def on_cleaned(recipe):
    return recipe.with_values("preprocessing", {"cleaned": True})


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    study = blinking_study(folder := tmp_path_factory.mktemp("blinks"))
    clean_recordings(study, study.recordings())
    save_model(
        train_model(study, on_cleaned(quick_recipe()), Selection()), OutputFile(folder / "m")
    )
    return study, load_model(folder / "m")


def test_only_the_windows_that_touch_a_bad_stretch_are_left_out(tmp_path):
    data = blinking_signal("ab" * 10)[1]
    events = [Event(0, 20, "a"), Event(20, 20, "b")]
    stored = store(study := Study.create(tmp_path), data, events, channels=FOUR)
    plain = quick_recipe(length=2).with_values("split", {"name": "shuffled"})
    recipe = on_cleaned(plain)
    with pytest.raises(WorkbenchError, match="no cleaned signal"):
        build_table(study, recipe, Selection())
    clean_recordings(study, [stored], CleaningSettings(method="none"))
    saved = evaluate_and_save(study, recipe, Selection(), None)
    assert saved.findings.to_json()["cleaned"]
    assert not saved.changes(study.recordings())
    overrule(study, stored, bad=[(0, 2.5), (30, 32)])
    assert saved.changes(study.recordings())
    table = build_table(study, recipe, Selection())
    assert set(range(0, 40, 2)) - set(table.metadata.onset) == {0, 2, 30}
    assert "Left out: 3 epochs touching a bad stretch." in sentences(table.notes)
    # Stored and cleaned signal can be compared on the same folds.
    shared, whole = (
        SharedFolds(study, [recipe, plain], Selection()),
        build_table(study, plain, Selection()),
    )
    assert (
        len(whole.metadata)
        == sum(len(f.test) for f in shared.for_table(whole.metadata, None).folds)
        == 20
    )


def test_an_interpolated_channel_is_kept_for_the_whole_study(tmp_path):
    stored = store(study := Study.create(tmp_path), cap_signal(8)[0], trials("abab"), channels=CAP)
    (stored := replace(stored, bad_channels=["C3"])).write_sidecars()
    clean_recordings(study, [stored])
    assert "C3" not in build_table(study, quick_recipe(), Selection()).channel_info.inputs
    assert "C3" in build_table(study, on_cleaned(quick_recipe()), Selection()).channel_info.inputs


def test_a_cleaning_is_not_used_once_its_bad_channels_have_changed(tmp_path):
    stored = store(study := Study.create(tmp_path), cap_signal(8)[0], trials("abab"), channels=CAP)
    clean_recordings(study, [stored], CleaningSettings(method="none"))
    edit = save_marks(stored, marked := replace(stored, bad_channels=["C3"]))
    with pytest.raises(WorkbenchError, match="out of date: its bad channels have changed"):
        plan_epochs(study, on_cleaned(quick_recipe()), Selection())
    assert not find_derivatives([marked]) and not read_report(marked)
    edit = edit.undo(no_progress)
    assert plan_epochs(study, on_cleaned(quick_recipe()), Selection())
    edit.undo(no_progress)
    (report,) = clean_recordings(study, [marked])
    assert (report.settings.method, "C3" in report.interpolated) == ("none", True)


def test_predict_cleans_a_file_as_training_did(trained):
    study, model = trained
    recording = study.recordings()[0].load()
    assert (model.cleaning.method, model.needs_calibration) == ("asr", True)
    (prediction,) = predict(model, [recording])
    scores = [window.probabilities for window in prediction.windows]
    table = build_table(study, model.recipe, Selection())
    np.testing.assert_allclose(scores, model.pipeline.predict_proba(table.values), atol=1e-6)
    short = replace(recording, data=recording.data[:, : 4 * RATE], events=recording.events[:2])
    assert "may do worse" in " ".join(predict(model, [short])[0].warnings)
    (calibrated,) = predict(model, [short], [recording])
    assert "as learned from the calibration" in paragraph(calibrated.notes)
    np.testing.assert_allclose(calibrated.windows[0].probabilities, scores[0], atol=0.01)


def test_live_prediction_learns_the_cleaning_from_its_calibration(trained, tmp_path):
    model, (events, brain, blinks) = trained[1], blinking_signal("abba" * 6, seed=3)
    stored = store(Study.create(tmp_path), brain + blinks, events, channels=FOUR)
    session = Session(make_source("replay", {"file": str(stored.path), "speed": 0}))
    predictor = LivePredictor(session, model)
    predictor.lenient = True
    predictor.calibrate(36)
    predictor.start()
    session.connect()
    assert predictor.wait(60)
    assert session.wait(60)
    assert not predictor.outlook.error
    live = {window.start: window.scores for window in predictor.outlook.recent if window.scores}
    recording = stored.load()
    calibration = replace(recording, data=recording.data[:, : 36 * RATE], events=[])

    def distance(model):
        windows = predict(model, [recording], [calibration])[0].windows[-6:]
        return np.mean([abs(w.probabilities[0] - live[round(w.onset * RATE)][0]) for w in windows])

    assert distance(model) < 0.05 < distance(replace(model, cleaning=None))
