import fluids.friction
import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import rugosity
from rugosity.hydraulics.friction import regime
from rugosity.hydraulics.laws import LAWS

reynolds = st.floats(np.log10(4001), 9).map(lambda power: 10**power)
roughness = st.floats(-6, np.log10(0.2)).map(lambda power: 10**power)


@pytest.mark.parametrize(
    ("re", "epsilon", "expected"),
    [(1e5, 1e-4, 0.0185139), (1e7, 1e-4, 0.0121661), (1e6, 0.01, 0.0379647), (1000, 1e-3, 0.064), (1e5, 0, 0.0179898)],
)
def test_known_answers(re, epsilon, expected):
    assert rugosity.friction_factor(re, epsilon) == approx(expected, abs=5e-8)


@pytest.mark.parametrize("constants", [("3.7", "2.51"), ("3.7075", "2.52")])
def test_colebrook_is_exact_to_rounding(constants):
    with mpmath.workdps(40):
        rough, smooth = map(mpmath.mpf, constants)
        for re in np.geomspace(2100, 1e9, 14):
            for epsilon in (0, 1e-7, 1e-5, 1e-3, 0.02, 0.2):
                a, b = mpmath.mpf(epsilon) / rough, smooth / mpmath.mpf(re)
                exact = mpmath.findroot(lambda x, a=a, b=b: x + 2 * mpmath.log10(a + b * x), 6) ** -2
                found = rugosity.friction_factor(re, epsilon, rugosity.Colebrook(*map(float, constants)))
                assert found == approx(float(exact), rel=1e-14, abs=0)


@pytest.mark.parametrize("j", [1, 11, 30])
def test_a_law_with_a_dip_against_mpmath(j):
    def exact(re, epsilon):
        def residual(x):
            felt = epsilon * mpmath.exp(-j * mpmath.sqrt(8) * x / (re * epsilon))
            return x + 2 * mpmath.log10(felt / mpmath.mpf("3.7") + mpmath.mpf("2.51") * x / re)

        return float(mpmath.findroot(residual, (0.5, 20), solver="anderson") ** -2)

    law = rugosity.Colebrook(transition=j)
    with mpmath.workdps(40):
        for re in np.geomspace(4000, 1e9, 12):
            for epsilon in (1e-7, 1e-5, 1e-4, 1e-3, 0.02, 0.2):
                assert rugosity.friction_factor(re, epsilon, law) == approx(exact(re, epsilon), rel=1e-13, abs=0)
    assert rugosity.friction_factor(1e5, 0, law) == approx(0.0179898, abs=5e-8)


def test_every_public_function_takes_a_law_by_its_name():
    re, expected, sand = np.array([2e4, 1e5, 1e6]), [0.0259181, 0.0210514, 0.0229954], {"law": "sand-grain"}
    assert rugosity.friction_factor(re, 0.002, **sand) == approx(expected, abs=5e-8)
    assert rugosity.relative_roughness(re, expected, **sand) == approx(0.002, rel=1e-3)
    both = rugosity.predict_composite_friction(re, [(0.3, 0.002), (0.7, 0.002)], **sand)
    assert both.friction_factor == approx(expected, abs=5e-8)
    assert rugosity.infer_zone_roughness(re, expected, [(0.3, 0.002)], **sand).relative_roughness == approx(0.002, 1e-3)
    water = {"viscosity": 1e-6, **sand}
    flow = rugosity.design.head_loss(0.1, np.pi / 400, 2e-4, 10, **water)
    assert flow.friction_factor == approx(expected[1], abs=5e-8)
    assert rugosity.design.discharge(0.1, flow.head_loss, 2e-4, 10, **water).discharge == approx(np.pi / 400)
    assert rugosity.design.size(np.pi / 400, flow.head_loss, 2e-4, 10, **water).size == approx(0.1)
    assert rugosity.design.convert(0.1, 1, roughness=2e-4, **water).friction_factor == approx(expected[1], abs=5e-8)
    with pytest.raises(ValueError, match="transition=j"):
        rugosity.friction_factor(1e5, 0.002, law="fitted")


@given(reynolds, roughness)
def test_friction_rises_with_roughness_and_gives_it_back(re, epsilon):
    friction = rugosity.friction_factor(re, epsilon)
    assert rugosity.friction_factor(re, 1.01 * epsilon) > friction
    assert rugosity.relative_roughness(re, friction) == approx(epsilon, rel=1e-9)


def test_no_roughness_where_none_gives_the_friction():
    assert np.isnan(rugosity.relative_roughness([1e5, 3000, 1000, 0, 1e5], [0.0175, 0.05, 0.064, 0.02, 0])).all()
    re = np.geomspace(4e3, 1e9, 200)
    assert rugosity.relative_roughness(re, rugosity.friction_factor(re, 0)) == approx(0, abs=1e-15)
    assert np.isnan(rugosity.friction_factor([0, np.nan], 0)).all()


@pytest.mark.parametrize("arguments", [(1e5, -1e-4), (-1e5, 0), ([1e5, np.nan, -1], 0), (np.inf, 0), (1e5, 4)])
def test_impossible_values_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        rugosity.friction_factor(*arguments)


def test_the_answer_is_of_the_arguments_kind():
    series = pd.Series([1e5, 1e7], index=["a", "b"])
    assert type(rugosity.friction_factor(100_000, 0)) is float
    assert rugosity.friction_factor(np.full((3, 1), 1e5), [0, 1e-4]).shape == (3, 2)
    assert rugosity.friction_factor([], 0).shape == (0,)
    assert rugosity.friction_factor(series, 1e-4).to_dict() == approx({"a": 0.0185139, "b": 0.0121661}, abs=5e-8)
    assert list(rugosity.predict_composite_friction(1e5, [(0.5, 1 / series), (0.5, 0)]).friction_factor.index) == [
        "a",
        "b",
    ]
    with pytest.raises(ValueError, match="indexes"):
        rugosity.friction_factor(series, 1 / series[::-1])


def test_blocks_are_joined_in_order():
    re = np.geomspace(4e3, 1e8, 20_001)
    assert rugosity.friction_factor(re, 1e-3)[::997] == approx(
        [fluids.friction.Clamond(r, 1e-3) for r in re[::997]], rel=1e-13
    )


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("haaland", fluids.friction.Haaland),
        ("churchill", fluids.friction.Churchill_1973),
        ("swamee-jain", fluids.friction.Swamee_Jain_1976),
        ("nikuradse-rough", lambda re, epsilon: fluids.friction.von_Karman(epsilon)),
    ],
)
def test_explicit_formulas_invert_a_peers(name, peer):
    assert LAWS[name].roughness(2e5, peer(2e5, 2e-3)) == approx(2e-3, rel=1e-5)


def test_regimes():
    re, friction = np.array([2099, 2100, 4000, 1e5, 1e5, 1e5]), np.array([0.03, 0.04, 0.03, 0.04, 0.04, np.nan])
    found = regime(re, friction, np.array([0, 0, -1e-3, 0.0099, 0.0101, np.nan]))
    assert list(found) == ["laminar", "critical", "smooth", "transitional", "rough", ""]
