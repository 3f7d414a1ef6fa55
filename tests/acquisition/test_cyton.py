import os

import numpy as np
import pytest

from tests.devices.fake_cyton import MICROVOLTS, FakeCyton
from workbench.cli.main import main
from workbench.core.recording import Gap
from workbench.study.study import Study


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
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
