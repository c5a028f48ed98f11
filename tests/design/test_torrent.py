"""The worked examples of Torrent's articles, and the measured range of each law."""

import json
import math

import fluids.vectorized
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import SAMPLES

from rugosity import Colebrook, design
from rugosity.design import MATERIALS, Monomial
from rugosity.hydraulics.laws import LAWS

TORRENTS_CONSTANTS = {"viscosity": 1.3e-6, "law": Colebrook(3.71, 2.51), "gravity": 9.81}
AREA = math.pi * 1.3**2 / 4


def friction(diameter, velocity, millimetres):
    return design.convert(diameter, velocity, roughness=millimetres / 1000, viscosity=1.3e-6).friction_factor


def test_the_friction_factor_of_torrents_pipe():
    assert design.head_loss(1.3, 2, 0.5e-3, 1, **TORRENTS_CONSTANTS).friction_factor ** -0.5 == approx(
        7.86532, abs=1e-5
    )


@pytest.mark.parametrize(
    "row", list(pd.read_csv(SAMPLES / "comparison_1979.csv").itertuples()), ids=lambda row: str(row.Index)
)
def test_the_comparison_of_1979(row):
    roughness, velocity = row.roughness_mm / 1000, row.discharge / AREA
    printed = next(m.gradient_form for m in MATERIALS.values() if m.roughness == roughness)
    by_manning = (
        design.convert(1.3, velocity, strickler=row.strickler, **TORRENTS_CONSTANTS).friction_factor
        * velocity**2
        / (2 * 9.81 * 1.3)
    )
    assert design.head_loss(1.3, row.discharge, roughness, 1000, **TORRENTS_CONSTANTS).head_loss == approx(
        row.colebrook_m_per_km, abs=0.004
    )
    assert 1000 * Monomial.from_gradient_form(*printed).gradient(1.3, velocity) == approx(
        row.torrent_m_per_km, abs=0.004
    )
    assert 1000 * by_manning == approx(row.manning_m_per_km, abs=0.004)


def test_torrents_values_of_mannings_n():
    assert design.rough_strickler(1.3, [0.25e-3, 0.5e-3, 1e-3]) == approx([93.0, 86.5, 79.9], abs=0.05)
    assert design.rough_strickler([1, 8], 1e-4) == approx([103.60, 87.74], abs=0.005)
    assert design.convert([3.4, 0.2], [1.5, 3], roughness=[0.25e-3, 1e-3], viscosity=1.3e-6).manning_n == approx(
        [0.01197, 0.01198], abs=5e-6
    )


def test_the_monomials_of_1966_and_cornatel():
    assert Monomial.of_1966(0.02e-3).radius_form == approx((105.6, 0.5755), rel=3e-4)
    assert Monomial.of_1966(0.1).radius_form == approx((39.0, 0.714), rel=6e-4)
    assert Monomial.of_1966(1e-3, b=0.6).radius_form == approx((75, 0.6))
    for (B, b), measured, handbook in zip(
        [(76.6, 0.605), (71.0, 0.614)], (0.0134, 0.0144), (0.0120, 0.0131), strict=True
    ):
        assert (5.85 / 4) ** (2 / 3) / Monomial.from_radius_form(B, b).velocity(5.85, 1) == approx(measured, abs=5e-5)
        assert Monomial.of_manning(handbook).radius_form == approx((B, b), rel=2e-3)


def test_pvc_ageing_and_the_cost_of_a_wrong_roughness():
    assert [friction(0.5, v, 0.0125) for v in (0.5, 4)] == approx([0.01596, 0.01152], abs=5e-6)
    assert design.aged(1e-4, [46.05, 78.24]) == approx([1e-3, 5e-3], rel=1e-4)
    for (d, v), extra, local in zip([(0.5, 3), (3, 1.5)], (50.5, 34.7), (14.7, 1.26), strict=True):
        assert 100 * (friction(d, v, 0.75) / friction(d, v, 0.1) - 1) == approx(extra, abs=0.05)
        assert (friction(d, v, 0.75) - friction(d, v, 0.1)) * 1000 / d == approx(local, rel=4e-3)


def test_the_monomials_of_1983():
    plastic, concrete = Monomial.of_1983(0.0125e-3), Monomial.of_1983(0.5e-3)
    assert approx((53.176, 34.880), abs=5e-4) == (plastic.B, concrete.B)
    assert plastic.equivalent_diameter(concrete, 0.7, 0.001) == approx(0.7487, abs=5e-5)
    assert plastic.equivalent_diameter(concrete, 0.7, 0.005) == approx(0.765, abs=5e-4)
    flow = design.discharge(0.7, 1, 0.0125e-3, 1000, viscosity=1.3e-6).discharge
    assert design.size(flow, 1, 0.5e-3, 1000, viscosity=1.3e-6).size == approx(0.7497, abs=5e-5)
    with pytest.warns(design.RangeWarning):
        Monomial.of_1983(1e-3)


def test_the_table_of_1979():
    table = pd.read_csv(SAMPLES / "monomials_1979.csv")
    for row, material in zip(table.itertuples(), MATERIALS.values(), strict=True):
        assert (1000 * material.roughness, material.monomial, material.description) == (
            approx(row.roughness_mm),
            Monomial(row.B, row.b, row.c),
            row.material,
        )
        assert material.gradient_form == (None if np.isnan(row.m) else (row.m, row.M, row.n))
        if row.Index < 5:
            converted = Monomial.from_gradient_form(row.m, row.M, row.n)
            assert (converted.B, converted.b, converted.c) == approx((row.B, row.b, row.c), rel=2e-3)
            assert converted.gradient_form == approx((row.m, row.M, row.n))
        elif row.Index > 5:
            assert (Monomial.of_1979(material.roughness).B, Monomial.of_1979(material.roughness).b) == approx(
                (row.B, row.b), rel=2e-3
            )


@pytest.mark.parametrize("roughness", [0, 0.0125e-3, 0.025e-3, 0.1e-3, 0.25e-3, 0.5e-3, 1e-3, 2e-3])
def test_a_minimax_monomial_stays_within_its_stated_error(roughness):
    fit = design.fit_monomial(roughness)
    d, v = np.meshgrid(np.linspace(0.2, 3, 30), np.linspace(0.5, 4, 30))
    errors = (
        fit.monomial.gradient(d, v) / (fluids.vectorized.Clamond(v * d / 1.3e-6, roughness / d) * v**2 / (19.6133 * d))
        - 1
    )
    assert (errors.min(), errors.max()) == approx((-fit.worst_error, fit.worst_error), rel=0.02)
    assert np.abs(errors).max() <= fit.worst_error * 1.0001 <= 0.025


@pytest.mark.parametrize("name", list(LAWS)[1:])
def test_each_law_holds_in_its_range_and_warns_outside(name):
    law = LAWS[name]
    re, epsilon = np.meshgrid(np.geomspace(*law.reynolds, 150), [0, *np.geomspace(1e-8, 0.05, 200)])
    re, epsilon = re[law.holds(re, epsilon)], epsilon[law.holds(re, epsilon)]
    worst = np.abs(law(re, epsilon) / fluids.vectorized.Clamond(re, epsilon) - 1).max()
    assert law.worst - 0.002 < worst <= law.worst
    with pytest.warns(design.RangeWarning, match=name):
        law(3000, 1e-3)


def test_poiseuille():
    assert LAWS["poiseuille"](1000) == 0.064


@pytest.mark.parametrize("measure", ["friction_factor", "manning_n", "strickler", "chezy_c"])
def test_each_measure_converts_back(measure):
    first = design.convert(2, 1.5, roughness=1e-3)
    assert first.chezy_c == approx(0.5 ** (1 / 6) * first.strickler) == math.sqrt(8 * 9.80665 / first.friction_factor)
    assert vars(design.convert(2, 1.5, **{measure: getattr(first, measure)})) == approx(vars(first))


def test_the_commands_for_formulas(cli, tmp_path):
    def answer(words):
        return json.loads(cli("design", *words.split(), "--json").out)

    assert answer("convert --diameter 3.4 --velocity 1.5 --roughness 0.25mm --viscosity 1.3e-6")["manning_n"] == approx(
        0.01197, abs=5e-6
    )
    assert [name for name, law in answer("laws --diameter 5cm --velocity 1")["laws"].items() if law["in_range"]] == [
        "blasius",
        "karman-prandtl",
        "supino-smooth",
        "wide-channel",
    ]
    formulas = answer("monomial --roughness welded-steel")["formulas"]
    assert formulas["minimax"]["worst_error"] < 0.025 < 0.06 < formulas["table"]["worst_error"] < 0.13
    assert answer("materials")["pvc"]["roughness_m"] == 0.0125e-3
    assert cli("design", "hills", "--roughness", "1mm", "--formula", "1979", "-o", tmp_path / "h.pdf").status == 0
    assert (tmp_path / "h.pdf").read_bytes().startswith(b"%PDF")


def test_ageing_past_its_source_warns(cli):
    with pytest.warns(design.RangeWarning, match="78 years"):
        design.aged(1e-5, 100)
    flags = "design loss --diameter 2m --discharge 1 --length 1km --roughness 2mm --years"
    assert "Ageing" not in cli(*flags.split(), 10).err
    assert "Ageing" in cli(*flags.split(), 30).err
