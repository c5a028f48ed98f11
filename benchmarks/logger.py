"""Simulate the logs of a 52.5 mm pipe with taps 4 m apart. The true values come from scalar.py, not from rugosity."""

import math
from functools import cache

import numpy as np
import pandas as pd
import scalar
from scipy.signal import lfilter

DIAMETER = 0.0525
TAP_SPACING = 4
ROUGHNESS = 1.5e-4
GRAVITY = 9.80665
CONFIG = {"section": {"shape": "circular", "diameter": DIAMETER}, "length": TAP_SPACING, "water": {"viscosity": 1e-6}}
_DISCHARGES = np.linspace(0.3, 9, 300)  # L/s


@cache
def _loss_coefficients():
    """Return the head loss divided by the square of each discharge, which changes slowly enough to interpolate."""
    return [1000 * TAP_SPACING * scalar.pipe_gradient(q / 1000, DIAMETER, ROUGHNESS) / q**2 for q in _DISCHARGES]


def loss(discharge):
    """Return the head loss in mm for a discharge in L/s."""
    return np.interp(discharge, _DISCHARGES, _loss_coefficients()) * np.square(discharge)


def friction(discharge):
    """Return λ for a discharge in L/s."""
    velocity = discharge / 1000 / (math.pi * DIAMETER**2 / 4)
    gradient = loss(discharge) / (1000 * TAP_SPACING)
    return 2 * GRAVITY * DIAMETER * gradient / velocity**2


def noise(random, count, correlation=0.0):
    """Return first-order autoregressive noise with a variance of 1."""
    warm_up = 500
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=count + warm_up))[warm_up:]


def log(random, discharges, samples=400, settling=15, spread=0.02, correlation=0.0, dropouts=0.0, zero=0.0):
    """Return a log of ten samples a second, in which a valve is set to each discharge in turn.

    `samples` is the length of each step, and `settling` is its time constant in samples. `spread` is the relative
    noise of both gauges, `dropouts` is the share of samples that the flowmeter loses, and `zero` is the offset of the
    head loss in mm.
    """
    discharge = np.repeat(np.asarray(discharges, float), samples)
    if settling:
        decay = math.exp(-1 / settling)
        discharge = discharge[0] + lfilter([1 - decay], [1, -decay], discharge - discharge[0])
    count = len(discharge)

    def with_noise(values, noise_at_rest):
        return values * (1 + spread * noise(random, count, correlation)) + noise_at_rest * noise(random, count)

    head_loss = with_noise(loss(discharge), 15 * spread) + zero
    discharge = with_noise(discharge, 0.15 * spread)
    discharge[random.random(count) < dropouts] = 0
    head_loss[random.random(count) < dropouts / 2] = -9999
    return pd.DataFrame({"t (s)": np.arange(count) / 10, "Q (L/s)": discharge, "hf (mm)": head_loss})
