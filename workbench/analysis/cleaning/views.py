"""The numbers behind the plots of a cleaning: before and after, and a component's activity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analysis.cleaning.cleaner import EEG_BAND, ICA_BAND, training_signal
from workbench.analysis.cleaning.ica import LABELS
from workbench.analysis.cleaning.report import CleaningReport
from workbench.analysis.cleaning.stretches import Stretches
from workbench.core.outputs import OutputFile
from workbench.core.recording import Array, find_channels
from workbench.dsp.spectra import spectrum
from workbench.study.cleaned import prefer_cleaned
from workbench.study.segments import display_segment
from workbench.study.stored import StoredRecording

SECONDS_SHOWN = 10.0
_CHANNELS_SHOWN = 8


@dataclass(frozen=True, eq=False)
class BeforeAfter:
    """The same `(channels, samples)` in µV at 1–40 Hz, as stored and as cleaned."""

    channels: list[str]
    times: Array
    before: Array
    after: Array
    bad_stretches: Stretches

    def save_csv(self, output: OutputFile) -> None:
        """Write a row for each sample."""
        names = [f"{name} {when}" for when in ("before", "after") for name in self.channels]
        rows = np.vstack([self.times, self.before, self.after]).T.tolist()
        output.write_csv([["time", *names], *rows])


@dataclass(frozen=True, eq=False)
class ComponentActivity:
    """Each component's time course in standard deviations, and its PSD over the recording."""

    times: Array
    sources: Array
    frequencies: Array
    density: Array


def usual_channels(report: CleaningReport) -> list[str]:
    """Choose a readable few: those that were interpolated, and others from across the cap."""
    names = report.recording.channels
    known = [name for name in ("Fp1", "Fp2", "F7", "Fz", "C3", "T8", "Pz", "Oz") if name in names]
    if len(known) < _CHANNELS_SHOWN - 2:
        known = [names[row] for row in np.linspace(0, len(names) - 1, _CHANNELS_SHOWN, dtype=int)]
    return list(dict.fromkeys([*known, *report.interpolated[:3]]))


def before_after(report: CleaningReport, start: float, channels: Sequence[str] = ()) -> BeforeAfter:
    """Read ten seconds from `start` on."""
    stored, names = report.recording, list(channels or usual_channels(report))
    rows = find_channels(names, stored.channels)
    times, before = _excerpt(stored, start)
    after = _excerpt(prefer_cleaned(stored), start)[1]
    return BeforeAfter(names, times, before[rows], after[rows], report.bad_stretches)


def component_activity(report: CleaningReport, start: float) -> ComponentActivity:
    """Compute the components' spectra, and ten seconds of their time courses from `start` on."""
    stored, components = report.recording, report.components
    assert components
    rows = find_channels(components.channels, stored.channels)
    whole = components.unmixing @ training_signal([stored], ICA_BAND)[rows]
    frequencies, density = spectrum(whole, stored.sample_rate, 1.0)
    shown = (frequencies >= 1) & (frequencies <= min(80, 0.45 * stored.sample_rate))
    times, data = _excerpt(stored, start)
    sources = components.unmixing @ data[rows]
    return ComponentActivity(times, sources, frequencies[shown], density[:, shown])


def save_components_csv(report: CleaningReport, output: OutputFile) -> None:
    """Write a row for each component: its fate, ICLabel's probabilities, and its map in µV."""
    components = report.components
    assert components
    numbers = np.column_stack([components.shares, components.probabilities, components.patterns.T])
    rows = [
        [number + 1, components.label(number)[0], number in components.removed, *values]
        for number, values in enumerate(numbers.tolist())
    ]
    header = ["component", "label", "removed", "variance", *LABELS, *components.channels]
    output.write_csv([header, *rows])


def _excerpt(stored: StoredRecording, start: float) -> tuple[Array, Array]:
    rate = stored.sample_rate
    size = min(round(SECONDS_SHOWN * rate), stored.samples)
    first = max(0, min(round(start * rate), stored.samples - size))
    segment = display_segment(stored, first, first + size, EEG_BAND)
    return segment.start + np.arange(segment.data.shape[1]) / segment.sample_rate, segment.data
