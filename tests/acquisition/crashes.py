"""A real recording process, killed."""

import subprocess
import sys
import time

import numpy as np

from tests.devices.fake_cyton import FakeCyton, counter_signal
from workbench.acquisition.protocol import Label, Phase, Protocol, to_toml
from workbench.study.recovery import recover
from workbench.study.study import Study


def _has_lasted(stored, seconds):
    return stored.duration >= seconds and (stored.trials or seconds < 1)


def killed_run(folder, seconds):
    """Kill a Cyton's run about `seconds` in, check what is left, and return the seconds lost."""
    import mne

    study, file = Study.create(folder / "study"), folder / "quick.toml"
    file.write_text(to_toml(Protocol((Label("a"),), (Phase("task", 0.2),), blocks=999)))
    with FakeCyton() as board:
        flags = ["--device", "cyton", "--port", board.port, "--protocol", file]
        command = [sys.executable, "-m", "workbench", "record", study.path, *flags]
        with subprocess.Popen(command) as process:
            try:
                while not ((seen := study.recordings()) and _has_lasted(seen[0], seconds)):
                    assert process.poll() is None
                    time.sleep(0.005)
                assert recover(study) == []
            finally:
                sent = board.number
                process.kill()
    (stored,) = study.recordings()
    raw = mne.io.read_raw_brainvision(stored.path, verbose="error")
    expected = counter_signal(np.arange(stored.samples))
    np.testing.assert_allclose(raw.get_data() * 1e6, expected, rtol=1e-6)
    assert stored.samples >= seen[0].samples and len(stored.trials) >= len(seen[0].trials)
    (line,) = recover(study)
    assert "Recovered" in line and recover(study) == []
    assert study.recordings()[0].events == stored.events
    assert not list(stored.path.parent.glob(".*"))
    return (sent - stored.samples) / 250
