"""Models and streams for the tests of live prediction."""

from pathlib import Path

from tests.learning.runs import train_model
from tests.studies import make_study, quick_recipe
from workbench.acquisition.protocol import Label, Phase, Protocol
from workbench.acquisition.run import RunPlan
from workbench.acquisition.session import Session
from workbench.devices.registry import make_source
from workbench.learning.dataset.epochs import Selection
from workbench.learning.inference.live.outlet import NAME
from workbench.learning.inference.live.predictor import LivePredictor
from workbench.learning.recipe.recipe import load_recipe
from workbench.study.study import Study


def sine_model(folder):
    study = make_study(Path(folder), "ab" * 6)
    return study, train_model(study, quick_recipe(), Selection())


def simulated_model(folder, recipe="band-power"):
    """Train on the simulated participant, who has 14 channels."""
    study = Study.create(folder)
    phases = (Phase("fixation", 0.5), Phase("task", 2.0))
    protocol = Protocol((Label("left", "←"), Label("right", "→")), phases, blocks=15)
    session = Session(make_source("simulated", {"speed": 0, "effect": 2, "seed": 1}))
    session.start(RunPlan(study, protocol=protocol, seed=1))
    session.connect()
    session.wait_for(lambda status: status.runs)
    session.close()
    session.wait()
    return study, train_model(study, load_recipe(recipe), Selection())


def sent_and_received(folder):
    """Runs inside the loopback namespace."""
    import pylsl

    study, model = sine_model(folder)
    file = str(study.recordings()[0].path)
    session = Session(make_source("replay", {"file": file, "speed": 4, "loop": True}))
    predictor = LivePredictor(session, model)
    predictor.start()
    session.connect()
    unasked = len(pylsl.resolve_byprop("name", NAME, timeout=1))
    predictor.lsl = True
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", NAME, timeout=20)[0])
    received = [inlet.pull_sample(20)[0] for _ in range(3)]
    labels = inlet.info(20).get_channel_labels()
    session.close()
    predictor.wait()
    return unasked, labels, received, [prediction.scores for prediction in predictor.outlook.recent]
