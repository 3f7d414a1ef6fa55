from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.devices.fake_cyton import MICROVOLTS, FakeCyton, counter_signal
from tests.devices.reading import wait_until
from workbench.cli.main import main
from workbench.core.recording import Gap
from workbench.study.study import Study


def test_a_cyton_is_stored_in_microvolts_with_its_dropped_packets_as_gaps(tmp_path):
    dropped = [*range(50, 53), *range(150, 450)]
    with FakeCyton(dropped) as board:
        flags = ["--device", "cyton", "--port", board.port, "--seconds", "1"]
        assert main(["record", str(tmp_path), *flags]) == 0
    recording = Study(tmp_path).recordings()[0].load()
    counts = np.outer([1, -2, 3, -4, 5, -6, 7, -8], np.delete(np.arange(553), dropped))
    np.testing.assert_allclose(recording.data, counts * MICROVOLTS, rtol=1e-6)
    assert recording.gaps == [Gap(50 / 250, 3 / 250), Gap(147 / 250, 300 / 250)]
    assert not recording.simulated


def test_a_daisy_is_stored_without_stale_halves_and_a_stall_is_no_gap(tmp_path):
    # A Daisy's half, a board's half, three packets, and enough to wrap the counter.
    dropped = [20, 41, *range(60, 63), *range(250, 550)]
    lost = sorted({packet // 2 for packet in dropped})
    with FakeCyton(dropped, daisy=True) as board, ThreadPoolExecutor() as pool:
        stall = pool.submit(lambda: wait_until(lambda: board.number > 70) or board.stall(0.6))
        flags = ["--device", "cyton-daisy", "--port", board.port, "--seconds", "1.2"]
        assert main(["record", str(tmp_path), *flags]) == 0
        stall.result()
    recording = Study(tmp_path).recordings()[0].load()
    kept = np.delete(np.arange(150 + len(lost)), lost)
    np.testing.assert_allclose(recording.data, counter_signal(kept, 16), rtol=1e-6)
    gaps = [(round(gap.onset * 125), round(gap.duration * 125)) for gap in recording.gaps]
    assert gaps == [(10, 1), (19, 1), (28, 2), (121, 150)]
