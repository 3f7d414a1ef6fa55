import math
from dataclasses import replace
from pathlib import Path

import pytest

from workbench.acquisition.cue_visibility import cue_span, visible_cue_span
from workbench.acquisition.protocol import Label, Phase, Protocol, load_protocol
from workbench.study.opening import open_stored

SAMPLE_STUDY = Path(__file__).parents[1] / "samples" / "format-1" / "study"


@pytest.mark.parametrize(
    ("name", "span"),
    [
        ("imagined-words", (0, math.inf)),
        ("imagined-words-delayed", (-3, -1)),
        ("imagined-words-spanish-delayed", (-3, -1)),
        ("imagined-words-self-paced", (-1.5, 0)),
        ("motor-imagery", (-1, 0)),
        ("mental-states", (-5, math.inf)),
        ("eyes-open-closed", (-4, 0.25)),
    ],
)
def test_the_span_covers_every_label_specific_cue(name, span):
    assert cue_span(load_protocol(name)) == span


def test_files_count_as_a_cue_although_the_task_has_a_fixed_text():
    phases = (Phase("task", text="+"),)
    assert cue_span(Protocol((Label("a"), Label("b")), phases)) is None
    labels = (Label("a", media=("a.png",)), Label("b", media=("b.png",)))
    assert cue_span(Protocol(labels, phases)) == (0, math.inf)


def test_a_self_paced_pause_may_take_no_time():
    phases = (Phase("cue", 1), Phase("rest", 2, waits=True), Phase("task", text="+"))
    assert cue_span(Protocol((Label("a"), Label("b")), phases)) == (-3, 0)


def test_a_recording_of_the_first_release_tells_its_span_and_one_without_a_protocol_does_not():
    recording = open_stored(next(SAMPLE_STUDY.rglob("*.vhdr")))
    assert visible_cue_span(recording) == (0, math.inf)
    for details in ({}, {"protocol": "spoilt"}, {"protocol": {"format": 99}}):
        assert visible_cue_span(replace(recording, details=details)) is None
