"""A small recording with known values, and ways to write it as a table."""

import numpy as np

from workbench.formats.options import ReadOptions
from workbench.formats.registry import read

RATE = 256
START = 1_700_000_000
DATA = np.random.default_rng(1).normal(0, 20, (3, 512)).round(3)
TIMES = START + np.arange(512) / RATE
LABELS = ["détente"] * 256 + ["up"] * 256


def clean_rows():
    rows = zip(TIMES, DATA.T, LABELS, strict=True)
    return [
        ["time", "Fp1", "Cz", "O2", "label"],
        *([f"{time:.3f}", *(f"{x:.3f}" for x in values), label] for time, values, label in rows),
    ]


def joined(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def columns(named):
    return joined([named, *zip(*named.values(), strict=True)])


def read_text(folder, content, **options):
    path = folder / "recording.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(path, ReadOptions(**options))


def events_of(recording):
    return [(event.onset, event.duration, event.label) for event in recording.events]


def assert_is_the_clean_recording(recording):
    assert (recording.sample_rate, recording.channels) == (RATE, ["Fp1", "Cz", "O2"])
    np.testing.assert_allclose(recording.data, DATA, atol=1e-9)
    assert events_of(recording) == [(0, 1, "détente"), (1, 1, "up")]
    assert recording.gaps == []
