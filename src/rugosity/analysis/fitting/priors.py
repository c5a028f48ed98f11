"""What the fit assumes before it sees the runs. docs/fitting.md explains these priors.

The sizes are standard deviations of ln λ, unless a comment gives another unit.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rugosity.analysis.measurement.errors import head_error_scale
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import MOST_TRANSITION, TRANSITIONS, law_name
from rugosity.reading.record import Record

Prior = Sequence[tuple[float, float]]  # the possible values of a standard deviation, each with its probability

# The transition law.
LAW_PROBABILITIES = {"colebrook": 0.60, "sand-grain": 0.28, "fitted": 0.12}
BEYOND_SAND = 0.005  # the probability of a j above that of sand, relative to that of a j below it
USUAL_TRANSITIONS = np.array([0.0, 2, 4, 7, 11, 15, 20, 30])  # the values of j that are tried
EVERY_TRANSITION = np.arange(MOST_TRANSITION + 1)  # those that are tried with `law: fitted`

# How closely a real lining follows a law.
BEND = 0.015  # runs may bend away from any law by this much, for each factor of e in Re
DIP_ERROR = 0.02  # the error of a law that dips under Colebrook's curve
SMOOTH_CURVE_ERROR = 0.02  # careful measurements of smooth pipes differ from the smooth-pipe curve by this much

# The scales of the half-Cauchy priors.
USUAL_SCATTER = 0.01  # beyond the runs' random errors
USUAL_SERIES_DIFFERENCE = 0.04
USUAL_SPECIMEN_DIFFERENCE = 0.2  # of ln K

# A zero offset of the gauges.
OFFSET_PROBABILITY = 0.2
OFFSET_PROBABILITY_IF_READ = 0.02  # if the zero was read, or its error was declared
OFFSET_SIZES = ((5e-3, 0.97), (25e-3, 0.03))  # in metres, each with its share of that probability


@cache
def half_cauchy(scale: float, observations: int) -> Prior:
    """Return a half-Cauchy prior on a grid. More observations show the value more closely, so they get a finer grid."""
    count = min(max(round(4 * math.sqrt(observations)), 7), 25)
    values = scale * np.geomspace(0.1, 30, count)
    weights = values / (1 + (values / scale) ** 2)
    return tuple(zip(values, weights / weights.sum(), strict=True))


SPECIMEN_SPREADS, SPECIMEN_SPREAD_PROBABILITIES = np.array(half_cauchy(USUAL_SPECIMEN_DIFFERENCE, 100)).T


def offset_prior(record: Record, per_offset: Array) -> Prior:
    """Return the prior of the zero offset's standard deviation. `per_offset` is d(ln λ)/d(offset) in each run."""
    test = record.test
    offset_is_ruled_out = test.rig.fit.zero is False and not test.fits_datum
    if offset_is_ruled_out or not record.setup.gauges:
        return [(0.0, 1.0)]
    if test.fits_offset:  # a deviation as large as the largest head loss is as good as a flat prior
        largest_head_loss = 1 / max(np.abs(per_offset).min(), 1e-3)
        return [(largest_head_loss, 1.0)]
    is_declared = test.rig.uncertainty.declared("shared", "zero") is not None
    is_survey = bool(record.setup.headers("station"))  # one gauge reads all the stations, so its zero cancels
    zero_is_known = record.setup.zero_was_read or is_declared or is_survey
    probability = OFFSET_PROBABILITY_IF_READ if zero_is_known else OFFSET_PROBABILITY
    scale = head_error_scale(record)
    return [(0.0, 1 - probability), *((size * scale, share * probability) for size, share in OFFSET_SIZES)]


@cache
def log_prior_of_transitions(grid: tuple[float, ...], law: str | None) -> Array:
    """Return the log of the prior probability of each j in the grid, given this law. None allows every law."""
    transitions = np.array(grid)
    if law == "fitted":
        return np.zeros(len(transitions))
    if law:
        return np.where(transitions == TRANSITIONS[law], 0.0, -np.inf)
    widths = np.gradient(transitions) * np.where(transitions > TRANSITIONS["sand-grain"], BEYOND_SAND, 1)
    laws = np.array([law_name(transition) for transition in transitions])
    shares_of_law = widths / [widths[laws == name].sum() for name in laws]
    return np.log([LAW_PROBABILITIES[name] for name in laws] * shares_of_law)


def bend_patterns(reynolds: Array) -> Array:
    """Return smooth departures from a law, as (runs, patterns). They are bumps in ln Re that leave the level as it is.

    Without them, many runs over a wide range would seem to calibrate the rig, and K's interval would be too narrow.
    """
    log_reynolds = np.log(reynolds)
    centres = np.arange(np.floor(log_reynolds.min()) - 1, log_reynolds.max() + 2)
    bumps = np.exp(-((log_reynolds[:, None] - centres) ** 2))
    return BEND * (bumps - bumps.mean(axis=0))
