import numpy as np
import pytest

from workbench.core.errors import WorkbenchError
from workbench.dsp.preprocessing import Preprocessing, preprocess

WINDOWS = np.array([[[1.0, 10], [2, 20], [6, 60]]])


def test_the_average_is_over_all_channels_not_only_the_picked():
    assert preprocess(WINDOWS, 128, [2, 0], Preprocessing("average")).tolist() == [
        [[3, 30], [-2, -20]]
    ]


def test_no_reference_only_picks():
    assert preprocess(WINDOWS, 128, [1], Preprocessing()).tolist() == [[[2, 20]]]


def test_a_single_channel_has_no_average_reference():
    with pytest.raises(WorkbenchError, match="single channel"):
        preprocess(WINDOWS[:, :1], 128, [0], Preprocessing("average"))
