"""The methods section: what was done, in order, written from a result and its recipe."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from workbench.analysis.cleaning.report import CLEANED
from workbench.core.text import join_with, pluralise
from workbench.dsp.hum import hum_frequencies
from workbench.learning.evaluation.result import Result
from workbench.reports.credits import credits_of
from workbench.reports.data_summary import DataSummary, counts
from workbench.reports.methods_model import model_paragraphs
from workbench.reports.methods_validation import controls, validation

# More are only counted, since the report's table of the data names them all.
_MAX_CHANNEL_NAMES = 16
_PROGRAMS = {"eeg-workbench": "EEG Workbench", "python": "Python"}


def methods(result: Result, data: DataSummary, versions: Mapping[str, str]) -> str:
    """Describe the data, its cleaning, the model, the validation and the software.

    Blank lines separate the paragraphs.
    """
    recipe = result.recipe
    credits = [
        f"The method is adapted from the work on {credit.method} by {credit.authors} "
        f"({credit.source})."
        for credit in credits_of(recipe)
    ]
    paragraphs = [
        [*_data(result, data), *_labels(result)],
        [*_windows(result, data), *_preprocessing(result, data)],
        *model_paragraphs(result),
        list(validation(result)),
        list(controls(result)),
        [*credits, _software(versions, recipe.split.seed)],
    ]
    return "\n\n".join(" ".join(sentences) for sentences in paragraphs)


def _data(result: Result, data: DataSummary) -> Iterator[str]:
    number, channels = counts(data.rows), result.channel_info.channels
    trials, recordings, sessions, people = (
        pluralise(number[kind], kind) for kind in ("trial", "recording", "session", "participant")
    )
    which = "data" if data.complete else "held-out data"
    yield f"The {which} comprised {trials} from {people} ({sessions}, {recordings})."
    if data.rejected:
        yield f"This excludes {pluralise(data.rejected, 'trial')} marked as rejected beforehand."
    if result.simulated:
        yield "Some or all of the EEG was simulated."
    if data.devices:
        subject = "Part of the EEG" if data.imported else "The EEG"
        yield f"{subject} came from: {join_with(data.devices)}."
    rates = join_with([f"{rate:g} Hz" for rate in data.rates])
    sampled = f", sampled at {rates}" if rates else ""
    count = pluralise(len(channels), "channel")
    names = f" ({', '.join(channels)})" if len(channels) <= _MAX_CHANNEL_NAMES else ""
    yield f"The analysis used {count}{names}{sampled}."


def _labels(result: Result) -> Iterator[str]:
    labels = result.recipe.labels
    if result.regression:
        yield f"The quantity to predict was each trial's rating of {labels.rating}."
        return
    yield f"The classes were {join_with([f'“{label}”' for label in result.labels])}."
    if labels.columns:
        yield f"Every trial took its class from its participant's “{labels.column}”."
    # Only this note tells whether the source "auto" found ratings, and where they were cut.
    for note in result.notes:
        if (cuts := note.removeprefix("High is above ")) != note:
            at = "5" if labels.cut == "5" else f"the {labels.cut} of all chosen trials"
            yield f"They came from the ratings, cut into high and low at {at} ({cuts.rstrip('.')})."


def _windows(result: Result, data: DataSummary) -> Iterator[str]:
    windows, stretch = result.recipe.windows, "Each trial"
    if windows.span:
        start, stop = windows.span
        stop = min(stop, start + windows.limit) if windows.limit else stop
        stretch = f"The stretch from {start:g} to {stop:g} s after each trial's onset"
    elif windows.limit:
        stretch = f"Each trial, up to its first {windows.limit:g} s,"
    if windows.length:
        how = f"was cut into non-overlapping windows of {windows.length:g} s"
    else:
        lengths = dict.fromkeys(f"{f(data.rows.duration):.4g}" for f in (np.min, np.max))
        how = f"formed one window ({' to '.join(lengths)} s)"
    yield f"{stretch} {how}, and {pluralise(result.n_windows, 'window')} entered the analysis."
    prefix = "Left out: "
    notes = [note for note in result.notes if "left out" in note.lower()]
    if dropped := [note[len(prefix) :].rstrip(".") for note in notes if note.startswith(prefix)]:
        yield f"The following were left out: {'; '.join(dropped)}."
    yield from (note for note in notes if not note.startswith(prefix))


def _preprocessing(result: Result, data: DataSummary) -> Iterator[str]:
    steps, phrases = result.recipe.preprocessing, []
    # A filter that lies above half the sample rate does nothing, and so isn't claimed.
    rates = data.rates or (np.inf,)

    def where(applied: Sequence[bool]) -> str:
        return "" if all(applied) and data.rates else " where the sample rate allowed"

    if steps.cleaned:
        yield from _cleaning(result)
    if steps.reference == "average":
        phrases.append(
            f"re-referenced to the average of {len(result.channel_info.inputs)} channels"
        )
    hums = [bool(hum_frequencies(steps.mains, min(rate, 1000))) for rate in rates]
    if any(hums):
        mains = join_with(
            [f"{f:g}" for f in steps.mains if hum_frequencies([f], min(rates[-1], 1000))]
        )
        phrases.append(
            f"cleared of {mains} Hz mains hum and its harmonics{where(hums)} (fitted sinusoids "
            "subtracted, then notch filters)"
        )
    edges = [f"high-pass filtered at {steps.high_pass:g} Hz"] if steps.high_pass else []
    if steps.low_pass and any(below := [steps.low_pass < rate / 2 for rate in rates]):
        edges.append(f"low-pass filtered at {steps.low_pass:g} Hz{where(below)}")
    if edges:
        design = "Hamming FIR of order 70" if steps.filter == "fir" else "Butterworth of order 4"
        phrases.append(f"{join_with(edges)} ({design}, run forwards and backwards)")
    if steps.resample and rates != (steps.resample,):
        phrases.append(f"resampled to {steps.resample:g} Hz")
    elif not steps.resample and steps.max_rate and max(rates) > steps.max_rate:
        every = data.rates and min(rates) > steps.max_rate
        phrases.append(
            f"downsampled to {steps.max_rate:g} Hz{'' if every else ' if it was faster'}"
        )
    if phrases:
        how = f"with the {steps.lead_in:g} s before it" if steps.lead_in else "on its own"
        yield f"Each window was, {how}, {', then '.join(phrases)}."
    else:
        yield "The windows were neither filtered nor re-referenced."
    if steps.reject:
        yield f"A window was rejected if a channel then exceeded {steps.reject:g} µV peak to peak."


def _cleaning(result: Result) -> Iterator[str]:
    yield "Each recording was first cleaned as a whole, without its labels."
    for note in result.notes:
        if note.startswith(CLEANED):
            yield note
            if "ICA" in note:
                yield "ICA was extended infomax (Picard), with components labelled by ICLabel."
            if "ASR" in note:
                yield "ASR is artefact subspace reconstruction."
    yield "Windows that touched a bad stretch were left out."


def _software(versions: Mapping[str, str], seed: int) -> str:
    names = [f"{_PROGRAMS.get(name, name)} {version}" for name, version in versions.items()]
    return f"The analysis ran on {join_with(names)}, with the random seed {seed}."
