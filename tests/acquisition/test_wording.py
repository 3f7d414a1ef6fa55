from dataclasses import replace

import pytest

from tests.acquisition.test_session import Counting, running, until
from workbench.acquisition.protocol import (
    Label,
    Phase,
    Protocol,
    from_document,
    load_protocol,
    save_protocol,
    to_document,
)
from workbench.acquisition.session import RunPlan
from workbench.acquisition.wording import Wording
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.core.settings import values_of
from workbench.study.study import Study

SPANISH = load_protocol("imagined-words-spanish-delayed")


def test_the_spanish_protocol_rewords_everything_and_keeps_it_when_saved(tmp_path):
    assert SPANISH.wording.changes().keys() == values_of(Wording()).keys()
    save_protocol(SPANISH, OutputFile(tmp_path / "copy.toml"))
    assert load_protocol(tmp_path / "copy.toml") == SPANISH
    rated = replace(SPANISH, ratings=("valence",)).schedule(0)
    assert {step.text for step in rated if step.kind == "rating"} == {"¿Cómo se sintió?"}


def test_a_protocol_with_the_usual_wording_stores_none():
    assert "wording" not in to_document(load_protocol("emotions"))


@pytest.mark.parametrize(
    ("wording", "cause"),
    [({"pause": "x"}, "no setting 'pause'"), ({"paused": " "}, "is empty"), ("x", "a table")],
)
def test_bad_wording_is_explained(wording, cause):
    with pytest.raises(WorkbenchError, match=cause):
        from_document(to_document(SPANISH) | {"wording": wording})


def test_a_run_pauses_and_repeats_in_the_protocols_words(tmp_path):
    protocol = Protocol((Label("a"),), (Phase("task", waits=True),), wording=SPANISH.wording)
    with running(Counting(), RunPlan(Study.create(tmp_path), protocol=protocol)) as session:
        until(session, lambda status: status.last_trial)
        session.reject_trial()
        assert until(session, lambda status: status.cue.kind == "break").cue.text == "Otra vez"
        session.pause()
        cue = until(session, lambda status: status.paused).cue
    assert (cue.text, cue.wording) == ("En pausa", SPANISH.wording)
