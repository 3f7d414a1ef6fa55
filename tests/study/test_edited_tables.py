"""A study's tables after somebody has saved them from a spreadsheet."""

import re
from dataclasses import replace

import pytest

from tests.studies import files_in, quick_recipe, save_marks, signal, store, trials
from workbench.cli.main import main
from workbench.core.errors import WorkbenchError
from workbench.formats import bids
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.study import marks
from workbench.study.study import Study

EVENTS = [
    replace(event, ratings={"valence": 7.5}, rejected=event.onset == 2.5)
    for event in trials(["señal", "→", "señal"], 2.5)
]


@pytest.fixture
def stored(tmp_path):
    stored = store(Study.create(tmp_path / "study"), signal(EVENTS), EVENTS)
    save_marks(stored, marked := replace(stored, bad_channels=["T7"]))
    return marked


def edit(path, change):
    changed = change(path.read_text("utf-8"))
    path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


SAVED_AS = {
    "keywords": lambda text: text.replace("\tbad", "\t Bad.").replace("good", "GOOD"),
    "headings": header(lambda line: line.replace("_", " ").title()),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace(".", ",").replace("\t", ";"),
    "commas": lambda text: text.replace("\t", ","),
    "quotes": lambda text: re.sub(r"[^\t\n]+", r'"\g<0>"', text),
    "titles and empty rows": lambda text: f"My study\n\n{text}\t\t\t\n".replace("\n", "\r\n"),
    "sorted": lambda text: "".join([(rows := text.splitlines(True))[0], *reversed(rows[1:])]),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_the_tables_read_the_same_and_can_be_edited(stored, name):
    study = Study(stored.path.parents[3])
    assert main(["manage", str(study.path), "--set", "01", "group=x"]) == 0
    for table in study.path.rglob("*.tsv"):
        edit(table, SAVED_AS[name])
    (listed,) = study.recordings()
    assert (listed.events, listed.bad_channels, study.problems) == (EVENTS, ["T7"], [])
    assert list(listed.participant_info.values()) == ["x"]
    save_marks(listed, edited := marks.reject(listed, [0]))
    assert study.recordings()[0].events == edited.events
    assert len(bids.read_event_table(bids.sidecar(stored.path, "events.tsv"))[0]) == 6


def test_a_table_in_the_western_code_page_is_read(stored):
    edit(bids.sidecar(stored.path, "events.tsv"), lambda t: t.replace("→", "¿sí?").encode("cp1252"))
    assert Study(stored.path.parents[3]).recordings()[0].trial_counts() == {"señal": 2}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\tbad", "\tbda", "Row 3 .* 'bda' in the column status, which needs good, bad or note"),
        ("7.5", "7 or 8", "Row 2 .* '7 or 8' in the column rating_valence, which needs a number"),
        ("5.0\t", "n/a\t", "Row 4 .* in the column onset"),
        ("5.0\t", "5,000\t", "needs the decimal point"),
        ("\t→", "\t", "needs a label"),
        ("\t→", '\t"x', "quotation mark"),
        ("trial_type", "word", "no column 'trial_type'"),
        ("status", "state", "no column 'status'"),
    ],
)
def test_a_spoilt_table_is_named_and_its_recording_is_neither_dropped_nor_used(
    stored, old, new, cause
):
    study = Study(stored.path.parents[3])
    edit(bids.sidecar(stored.path, "events.tsv"), lambda text: text.replace(old, new))
    before = files_in(study.path)
    (listed,) = study.recordings()
    assert listed.samples == stored.samples and re.search(cause, study.problems[0])
    with pytest.raises(WorkbenchError, match=cause):
        plan_epochs(study, quick_recipe(), Selection())
    with pytest.raises(WorkbenchError, match=cause):
        save_marks(listed, marks.add(listed, 0, 1, "new"))
    assert files_in(study.path) == before
