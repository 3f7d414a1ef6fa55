import ast
import re
from dataclasses import replace
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

import workbench
from tests.learning.runs import evaluate
from tests.studies import make_study
from workbench.core.notes import Note, note, sentence_tables
from workbench.features.registry import FEATURES
from workbench.learning.dataset.epochs import Selection
from workbench.learning.evaluation.verdict import verdict
from workbench.learning.recipe.recipe import Recipe

SOURCES = [path.read_text("utf-8") for path in Path(workbench.__file__).parent.rglob("*.py")]
TEMPLATES = {
    f"{topic}.{name}": [texts] if isinstance(texts, str) else texts
    for topic, table in sentence_tables().items()
    for name, texts in table.items()
}


def places(code):
    fields = (part[1] for text in TEMPLATES[code] for part in Formatter().parse(text))
    return {re.match(r"\w+", name)[0] for name in fields if name} | (
        {"n"} if len(TEMPLATES[code]) > 1 else set()
    )


def test_every_note_that_is_made_has_a_sentence_and_the_values_for_it():
    nodes = (node for source in SOURCES for node in ast.walk(ast.parse(source)))
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "note"]
    fixed = [call for call in calls if isinstance(call.args[0], ast.Constant)]
    assert len(fixed) > 50
    for call in fixed:
        given = {keyword.arg for keyword in call.keywords}
        assert None in given or places(call.args[0].value) <= given, call.args[0].value
    codes = re.findall(rf'"((?:{"|".join(sentence_tables())})\.\w+)"', "".join(SOURCES))
    assert {code for code in codes if code.startswith(("left_out", "caution", "model.c"))} <= set(
        TEMPLATES
    )


def test_values_are_worded_last_and_stay_text():
    inner = note("plain.recording", participant="{Ana}", session="%s", run=np.int64(2))
    outer = note("left_out.flat_channel", channel="T7", recording=inner)
    assert str(outer) == "Channel T7 was left out: it is flat in {Ana}, session %s, run 2."
    assert Note(**outer.values["recording"]) == inner
    assert [str(note("count.trial", n=n)) for n in (1, 1200)] == ["1 trial", "1,200 trials"]


@pytest.fixture
def reworded(monkeypatch):
    """Call it to put other words in the place of every sentence and every feature's title."""

    def reword():
        for table in sentence_tables().values():
            for name in table:
                monkeypatch.setitem(table, name, "Otras palabras.")
        for name, feature in FEATURES.items():
            monkeypatch.setitem(FEATURES, name, replace(feature, title="Otro"))

    return reword


def test_rewording_changes_no_score_verdict_or_models_answer(tmp_path, reworded):
    study = make_study(tmp_path, "abbaabab" * 2, participants=2, effect=4)
    recipe = Recipe.of("tangent_space", "search").with_values("split", {"folds": 2})

    def facts():
        result = evaluate(study, recipe, Selection(), checks=True)
        model = workbench.load_model(Path(__file__).parents[1] / "samples/format-2/auto.eegmodel")
        answers = model.predict(study.recordings()[0].load())["windows"]
        return (
            result.probabilities.tolist(),
            result.fold_info,
            result.checks,
            verdict(result),
            answers,
        )

    before = facts()
    reworded()
    assert facts() == before and before[3].text.startswith("Otras")
