from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit
from support import PIPE, campaign, pipe_record

from rugosity import analyse
from rugosity.analysis.curve import Curve
from rugosity.analysis.least_squares import fit, refit
from rugosity.hydraulics.friction import Colebrook

X = np.linspace(0, 2, 12)
OBSERVED = 3 * np.exp(-0.7 * X) + np.random.default_rng(1).normal(0, 0.05, (20, 12))
START = {"size": 2.0, "rate": 1.0}


def decay(x, size, rate):
    return size * np.exp(-rate * x)


@dataclass
class Decay:
    shape = X.shape

    def evaluate(self, parameters, settled=0):
        value = decay(X, **parameters)
        return value, {"size": value / parameters["size"], "rate": -X * value}

    def rows(self, chosen):
        return self

    def stepped(self, name, now, step):
        return now + step

    def steepest(self, name, now):
        return 0


def test_two_parameters_and_their_errors_against_scipy():
    values, covariance = curve_fit(decay, X, OBSERVED[0])
    found = fit(Decay(), OBSERVED[0], START)
    assert [found[name].value for name in START] == approx(values, rel=1e-6)
    assert [found[name].standard_error for name in START] == approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_the_batched_refit_of_two_parameters_against_scipy():
    weights = np.random.default_rng(2).uniform(0.2, 2, OBSERVED.shape)
    found = refit(Decay(), OBSERVED, START, weights)
    expected = [curve_fit(decay, X, row, sigma=own**-0.5)[0] for row, own in zip(OBSERVED, weights, strict=True)]
    assert np.hstack([found["size"], found["rate"]]) == approx(np.array(expected), rel=1e-6)


@pytest.mark.parametrize("zero", [False, True])
def test_refits_of_nearly_smooth_walls_under_a_law_with_a_dip_are_as_good_as_a_search(zero):
    """The curve is almost flat there, so a full step overshoots."""
    reynolds = np.linspace(2.1e4, 1.06e5, 6)
    gain = (reynolds[0] / reynolds) ** 2
    curve = Curve(reynolds, 0.0525, Colebrook(), 11.0, 1 / 3, 3e-4, zero_gain=gain if zero else None)
    observed = np.log([0.0257, 0.0228, 0.0210, 0.0208, 0.0213, 0.0224]) + np.linspace(-0.05, 0.05, 100)[:, None]

    def squares(roughness):
        left = observed - curve.at(roughness)[0]
        return np.sum((left - zero * np.outer(left @ gain, gain) / (gain @ gain)) ** 2, axis=1)

    searched = np.min([squares(roughness) for roughness in np.geomspace(1e-6, 1e-2, 300)], axis=0)
    assert np.max(squares(curve.refit(observed, 1e-3)) / searched) < 1.01


@pytest.mark.parametrize("roughness", [0, 1.5e-4])
def test_a_smooth_lining_keeps_its_standard_error(tmp_path, roughness):
    content = pipe_record(roughness, factor=0.98 * np.array([1.01, 0.98, 1.02, 0.995, 0.99]))
    results = analyse(campaign(tmp_path, PIPE, a=content))
    found = results._fits["a"].parameters["roughness"]
    assert (found.value < 0) == (roughness == 0)
    assert found.standard_error == approx(results.budget.contribution_m.item(), rel=1e-3)
