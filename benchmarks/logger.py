"""Simulated logs of a 52.5 mm pipe with taps 4 m apart. The truth comes from scalar.py, never from rugosity."""

import math
from functools import cache

import numpy as np
import pandas as pd
import scalar
from scipy.signal import lfilter

CONFIG = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}
ROUGHNESS = 1.5e-4
_FLOWS = np.linspace(0.3, 9, 300)


@cache
def _per_square():
    return [4000 * scalar.pipe_gradient(q / 1000, 0.0525, ROUGHNESS) / q**2 for q in _FLOWS]


def loss(flow):
    """In mm, of a flow in L/s. Through λ, which changes slowly enough to be interpolated."""
    return np.interp(flow, _FLOWS, _per_square()) * np.square(flow)


def friction(flow):
    velocity = flow / 1000 / (math.pi * 0.0525**2 / 4)
    return 2 * 9.80665 * 0.0525 * loss(flow) / 4000 / velocity**2


def noise(random, count, correlation=0.0):
    """A first-order process of unit variance."""
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=count + 500))[500:]


def log(random, flows, samples=400, settling=15, spread=0.02, correlation=0.0, dropouts=0.0, zero=0.0):
    """Ten samples a second, of a valve that is set to each flow in turn. `settling` is a time constant, in samples."""
    flow = np.repeat(np.asarray(flows, float), samples)
    if settling:
        kept = math.exp(-1 / settling)
        flow = flow[0] + lfilter([1 - kept], [1, -kept], flow - flow[0])
    count = len(flow)
    head = loss(flow) * (1 + spread * noise(random, count, correlation)) + zero + 15 * spread * noise(random, count)
    flow = flow * (1 + spread * noise(random, count, correlation)) + 0.15 * spread * noise(random, count)
    flow[random.random(count) < dropouts] = 0
    head[random.random(count) < dropouts / 2] = -9999
    return pd.DataFrame({"t (s)": np.arange(count) / 10, "Q (L/s)": flow, "hf (mm)": head})
