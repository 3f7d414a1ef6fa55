from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import stats

from workbench.analysis.averaging import Subset
from workbench.analysis.contrast import channel_adjacency, cluster_test, contrast_labels
from workbench.analysis.erp import ErpSettings, compute_erps
from workbench.analysis.time_frequency import TfrSettings, compute_tfrs
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.notes import sentences
from workbench.core.recording import Event, Gap, Recording
from workbench.study.segments import AVERAGE

RATE, CHANNELS = 100, ["Fz", "C3", "C4", "Oz"]
UNFILTERED = ErpSettings(high_pass=0, low_pass=0)
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


def recording(labels="ab" * 10, *, wave=0.0, seed=0, rate=RATE, channels=CHANNELS, **more):
    """Noise with a trial every 3 s. Label b has a `wave` of this height at 0.3 s, at Oz."""
    times = np.arange((3 * len(labels) + 3) * rate) / rate
    data = np.random.default_rng(seed).normal(800, 5, (len(channels), len(times)))
    events = [Event(2 + 3 * number, 1.5, label) for number, label in enumerate(labels)]
    for event in events:
        if event.label == "b":
            data[-1] += wave * np.exp(-0.5 * ((times - event.onset - 0.3) / 0.05) ** 2)
    return Recording(data, rate, channels, events, **more)


def mne_epochs(source, label, band, span, **options):
    raw = mne.io.RawArray(source.data.copy(), mne.create_info(source.channels, RATE, "eeg"))
    events = [[round(e.onset * RATE), 0, 1] for e in source.events if e.label == label]
    raw.filter(*band, method="iir")
    return mne.Epochs(raw, events, tmin=span[0], tmax=span[1], preload=True, **options)


def run_test(sources):
    averages = compute_erps(sources, UNFILTERED, Subset())
    return averages, cluster_test(averages, contrast_labels(averages, "ba"))


@pytest.mark.parametrize("reference", ["", AVERAGE, "c3"])
def test_the_default_average_is_mnes(reference):
    source = recording(wave=10)
    averages = compute_erps([source], ErpSettings(), Subset(reference=reference))
    evoked = mne_epochs(source, "b", (0.1, 30), (-0.2, 0.8)).average()
    if reference:
        evoked.set_eeg_reference("average" if reference == AVERAGE else ["C3"])
    np.testing.assert_allclose(averages.times, evoked.times)
    np.testing.assert_allclose(averages.labels["b"].mean, evoked.data, atol=1e-4)


def test_confidence_bands_are_scipys():
    averages = compute_erps([recording("aab" * 6)], UNFILTERED, Subset())
    (person,) = averages.people
    first, second = (person.values[person.rows.label == label] for label in "ab")
    low, high = stats.ttest_1samp(first[:, 0], 0).confidence_interval()
    np.testing.assert_allclose(averages.labels["a"].margin[0], (high - low) / 2, rtol=1e-4)
    low, high = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    np.testing.assert_allclose(contrast_labels(averages, "ab").margin, (high - low) / 2, rtol=1e-4)


def test_unusable_trials_are_left_out_and_counted():
    source = recording("a" * 8)
    data = source.data.copy()
    data[0, 2 * RATE], data[1, 5 * RATE + 20] = np.nan, 5000
    events = [*source.events[:-1], replace(source.events[-1], rejected=True), Event(0, 0, "a")]
    source = replace(source, data=data, events=events, gaps=[Gap(8.2, 5), Gap(11.2, 0.01)])
    averages = compute_erps([source], ErpSettings(high_pass=0, reject=150), Subset())
    assert averages.labels["a"].n == 4 and np.abs(averages.labels["a"].mean).max() < 15
    assert sorted(sentences(averages.notes)) == [
        "Left out: 1 epoch over 150 µV peak to peak.",
        "Left out: 1 epoch reaching outside the recording.",
        "Left out: 1 epoch with missing values.",
        "Left out: 1 epoch with over 2% of the time missing in gaps.",
    ]


def test_each_participant_counts_once_whatever_their_trials_rate_or_bad_channels():
    sources = [
        recording("b" * 40, wave=100, participant="1"),
        recording("b" * 4, wave=200, participant="2", rate=200),
        recording("b" * 4, wave=9000, participant="3", bad_channels=["Oz"]),
    ]
    averages = compute_erps(sources, UNFILTERED, Subset())
    assert averages.labels["b"].n == 48 and averages.channels == CHANNELS
    assert averages.labels["b"].mean[3, 50] == pytest.approx(150, abs=4)


@pytest.mark.parametrize("people", [1, 6])
def test_the_cluster_test_finds_a_planted_wave_where_it_is(people):
    sources = [recording(wave=15, seed=n, participant=str(n)) for n in range(people)]
    averages, test = run_test(sources)
    (cluster,) = test.clusters
    assert (test.n, averages.unit) == ((20, "trial") if people == 1 else (6, "participant"))
    assert cluster.sign == 1 and cluster.mask[3, 50] and not cluster.mask[:, 70:].any()


def test_one_participants_huge_effect_is_not_the_groups():
    sources = [recording(wave=500 if n == 0 else 0, seed=n, participant=str(n)) for n in range(7)]
    _, test = run_test(sources)
    assert test.n == 7 and not test.clusters


@pytest.mark.parametrize(
    ("sources", "reason"),
    [
        ([recording("a" * 6), recording("b" * 6, wave=50)], "No recording has both"),
        ([recording("a" * 8 + "b" * 8, wave=50)], "long blocks"),
        ([recording("abab", wave=50)], "needs 4 trials"),
        ([recording(wave=50, participant=name) for name in "xyz"], "needs 6 participants"),
    ],
)
def test_a_design_that_allows_no_test_gets_none(sources, reason):
    _, test = run_test(sources)
    assert reason in str(test.why_not) and not test.clusters


def test_the_test_can_be_cancelled():
    def cancel(done, message):
        if done > 0.01:
            raise CancelledError

    averages = compute_erps([recording()], UNFILTERED, Subset())
    with pytest.raises(CancelledError):
        cluster_test(averages, contrast_labels(averages, "ab"), cancel)


def test_only_near_electrodes_are_neighbours():
    names = [*TEN_TWENTY.split(), "AUX"]
    adjacent = channel_adjacency(names).toarray()
    near_cz = {name for name, near in zip(names, adjacent[names.index("Cz")], strict=True) if near}
    assert {"Fz", "C3", "C4", "Pz"} <= near_cz and not near_cz & {"T7", "O1", "Fp1"}
    assert adjacent[-1].sum() == 1


def test_erd_is_mnes_and_a_halved_amplitude_is_75_percent():
    source = recording("b" * 6)
    times = np.arange(source.data.shape[1]) / RATE
    alpha = np.where((times - 2) % 3 < 1.5, 50, 100) * np.sin(2 * np.pi * 10 * times)
    source = replace(source, data=source.data + alpha)
    averages = compute_tfrs([source], TfrSettings(), Subset())
    mean, frequencies = averages.labels["b"].mean, averages.frequencies
    assert mean[0, frequencies == 10, np.isclose(averages.times, 0.7)] == pytest.approx(-75, abs=2)
    epochs = mne_epochs(source, "b", (1, None), (-1.5, 2), baseline=None)
    power = epochs.compute_tfr(
        "morlet", frequencies, n_cycles=frequencies / 2, average=True, decim=5
    )
    expected = power.apply_baseline((-1, -0.25), "percent").crop(-1, 1.5).data
    np.testing.assert_allclose(mean, 100 * expected, atol=0.05)


def test_the_laplacian_removes_what_all_electrodes_share_and_skips_a_bad_one():
    source = recording("aa", channels=TEN_TWENTY.split(), bad_channels=["Cz"])
    shared = 200 * np.sin(np.arange(source.data.shape[1]) ** 2 / 900)
    data = source.data + shared
    data[9] *= 1000
    other = recording("aa", channels=TEN_TWENTY.split(), seed=1)
    plain, disturbed = (
        compute_tfrs([item, other], TfrSettings(), Subset()).labels["a"].mean
        for item in (source, replace(source, data=data))
    )
    np.testing.assert_allclose(disturbed, plain, atol=0.5)


@pytest.mark.parametrize(
    ("settings", "subset", "message"),
    [
        (ErpSettings(), Subset(labels=("z",)), "no label z"),
        (ErpSettings(), Subset(reference="Zz"), "no channel Zz"),
        (ErpSettings(high_pass=40), Subset(), "below the low-pass"),
        (ErpSettings(span=(0, 0.001)), Subset(), "shorter than two samples"),
        (ErpSettings(reject=1), Subset(), "No trial is left.*20 epochs over 1 µV"),
    ],
)
def test_an_impossible_request_is_explained(settings, subset, message):
    with pytest.raises(WorkbenchError, match=message):
        compute_erps([recording()], settings, subset)
