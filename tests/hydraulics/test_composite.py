import numpy as np
import pytest
import scalar
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import rugosity
from rugosity.hydraulics import composite
from rugosity.hydraulics.friction import STANDARD

reynolds = st.floats(np.log10(4001), 9).map(lambda power: 10**power)
roughness = st.just(0.0) | st.floats(-6, -0.5).map(lambda power: 10**power)
zones = st.lists(st.tuples(st.floats(0.02, 1), roughness), min_size=2, max_size=4).map(
    lambda parts: [(weight / sum(w for w, _ in parts), k) for weight, k in parts]
)


@given(reynolds, zones)
def test_the_four_assumptions_hold_with_each_zones_velocity_free(re, zones):
    found = rugosity.predict_composite_friction(re, zones)
    beta, epsilon = np.transpose(zones)
    alpha, each = np.array(found.area_shares), np.array(found.zone_friction_factors)
    velocity = np.sqrt(alpha * found.friction_factor / (beta * each))  # 1: one friction slope
    radius = alpha / beta
    colebrook = -2 * np.log10(epsilon / radius / 3.7 + 2.51 / (re * velocity * radius * np.sqrt(each)))
    assert each**-0.5 == approx(colebrook, rel=1e-12)  # 2
    assert np.sum(alpha * velocity) == approx(1, rel=1e-12)  # 3
    assert np.sum(beta * each) == approx(found.friction_factor, rel=1e-12)  # 4
    assert alpha.sum() == approx(1, rel=1e-12)


@given(reynolds, zones)
def test_case2_meets_nested_root_finding_and_case1_undoes_it(re, zones):
    friction = rugosity.predict_composite_friction(re, zones).friction_factor
    assert friction == approx(scalar.case2(re, zones), rel=1e-12)
    inferred = rugosity.infer_zone_roughness(re, friction * (1 + 1e-14), known=zones[:-1])
    assert inferred.relative_roughness == approx(zones[-1][1], rel=1e-7, abs=1e-11)


@given(st.floats(2, 9), st.floats(0.01, 0.99), roughness)
def test_equal_zones_give_the_plain_law(power, share, epsilon):
    found = rugosity.predict_composite_friction(10**power, [(share, epsilon), (1 - share, epsilon)])
    assert found.friction_factor == approx(rugosity.friction_factor(10**power, epsilon), rel=1e-13)


def test_the_papers_worked_example():
    law, floor = rugosity.Colebrook(14.83 / 4, 2.52), 2 / (4 + np.pi)
    re = 0.020 / (0.0665**2 * (2 + np.pi / 2)) * 0.133 / 1e-6
    found = rugosity.infer_zone_roughness(re, 0.035409, [(floor, 3.87e-5 / 0.133)], law)
    assert found.area_shares[0] == approx(0.161565, abs=1e-6)
    assert found.zone_friction_factors == approx((0.0204280, 0.0412364), abs=1e-7)
    assert found.relative_roughness * 133 == approx(1.944578, abs=1e-6)


def test_side_wall_correction():
    assert rugosity.infer_zone_roughness(1e5, 0.03, [(0.26, 0)]).zone_friction_factors == approx(
        (0.019679, 0.033626), abs=5e-7
    )


def test_no_roughness_where_the_known_zone_explains_the_loss():
    assert np.isnan(
        rugosity.infer_zone_roughness([1e5, 1e5, 3000], [0.02, 0.005, 0.1], [(0.9, 0.05)]).relative_roughness
    ).all()


@pytest.mark.parametrize(("rule", "expected"), [("horton", 0.026344), ("pavlovskii", 0.026776), ("lotter", 0.023128)])
def test_classical_rules(rule, expected):
    """Roughnesses are chosen so that the zones' √λ, to which n is proportional, are ten times 0.014 and 0.030."""
    each = [brentq(lambda k, n=n: scalar.colebrook(1e6, k) - (10 * n) ** 2, 0, 0.2, xtol=1e-15) for n in (0.014, 0.030)]
    friction = composite.classical(rule, 1e6, list(map(composite.Zone, (0.26, 0.74), each)), STANDARD)
    assert np.sqrt(friction) / 10 == approx(expected, abs=5e-7)


@pytest.mark.parametrize("zones", [[(0.3, 0), (0.6, 0)], [(1.2, 0), (-0.2, 0)], [(0.5, -1e-3), (0.5, 0)], []])
def test_impossible_zones_are_refused(zones):
    with pytest.raises(ValueError, match="must"):
        rugosity.predict_composite_friction(1e5, zones)


def test_the_known_zones_must_leave_some_perimeter():
    with pytest.raises(ValueError, match="less than 1"):
        rugosity.infer_zone_roughness(1e5, 0.03, [(0.5, 0), (0.5, 0)])


def test_zones_may_come_from_an_iterator():
    found = rugosity.infer_zone_roughness(1e5, 0.03, zip([0.26], [0.0], strict=True))
    assert found.relative_roughness == approx(scalar.case1(1e5, 0.03, 0.26, 0.0))
