"""Plateaus, outliers and the error of a mean, on simulated signals. `make validate` has the larger study."""

import logger
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rugosity.reading.logs.plateaus import find_plateaus
from rugosity.reading.logs.signals import dropouts_and_spikes, precision_of_mean, settling_length, trend


@pytest.fixture
def random():
    return np.random.default_rng(13)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_interval_of_a_correlated_mean_covers_it(random, correlation):
    signals = [logger.noise(random, 600, correlation) for _ in range(600)]
    found = list(map(precision_of_mean, signals))
    covered = [abs(x.mean()) < p.error * stats.t.ppf(0.975, p.freedom) for x, p in zip(signals, found, strict=True)]
    assert 0.92 < np.mean(covered) < 0.975
    assert np.median([p.effective_samples for p in found]) == approx(
        600 * (1 - correlation) / (1 + correlation), rel=0.15
    )


def test_a_long_signal_gives_the_same_error_in_blocks(random):
    assert precision_of_mean(logger.noise(random, 400_000, 0.9)).error == approx(np.sqrt(19 / 400_000), rel=0.1)


def test_settling_is_left_out_and_steady_noise_and_drift_are_not(random):
    noises = [logger.noise(random, 600, 0.5) for _ in range(100)]
    assert np.mean([settling_length(noise) > 0 for noise in noises]) < 0.04
    cuts = [settling_length(noise + 50 * np.exp(-np.arange(600) / 20)) for noise in noises]
    assert 20 * np.log(50) < min(cuts)
    assert np.median(cuts) < 180
    drifting = noises[0] + np.linspace(0, 30, 600)
    assert settling_length(drifting) == 0
    assert trend(drifting) == approx(30, rel=0.05)
    assert np.mean([trend(noise) != 0 for noise in noises]) < 0.03


def test_spikes_and_dropouts_are_outliers_but_not_a_coarse_gauges_flicker(random):
    signal = 50 + logger.noise(random, 500)
    signal[[0, 70]] = 900, 42
    signal[100:130] = 0
    signal[9] = np.nan
    dropouts, spikes = dropouts_and_spikes(signal)
    assert list(np.flatnonzero(spikes)) == [0, 70]
    assert list(np.flatnonzero(dropouts)) == list(range(100, 130))
    assert not np.any(dropouts_and_spikes(np.where(random.random(500) < 0.1, 4.0, 3.0)))
    assert not np.any(dropouts_and_spikes(np.round(0.4 * logger.noise(random, 500))))


def plateaus(frame):
    return find_plateaus([frame["Q (L/s)"].to_numpy(), frame["hf (mm)"].replace(-9999, np.nan).to_numpy()])


@pytest.mark.parametrize(
    "kind",
    [{}, {"correlation": 0.8}, {"spread": 0}, {"samples": 60, "settling": 3}, {"samples": 2000, "settling": 150}],
)
def test_each_step_is_one_plateau(random, kind):
    for steps in (3, 8, 14, 20):
        flows = np.linspace(1.5, 4, steps)
        for order in (flows, random.permutation(flows)):
            assert len(plateaus(logger.log(random, order, dropouts=0.01, **kind))) == steps


def test_plateaus_may_differ_in_length_and_a_meter_may_hold_its_value(random):
    for _ in range(10):
        frame = logger.log(random, np.repeat([0, 2, 3, 4], [3, 1, 1, 3]), samples=600)
        frame["Q (L/s)"] = np.repeat(frame["Q (L/s)"][::20].to_numpy(), 20)
        assert [part.stop for part in plateaus(frame)] == approx([1800, 2400, 3000, 4800], abs=40)
