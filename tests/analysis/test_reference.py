"""The reference campaign against the paper, and against an independent scalar solution of the method."""

import pandas as pd
import pytest
from pytest import approx
from support import SAMPLES, said

from rugosity.analysis.tables.runs import bombardelli_band
from rugosity.bundle import ROOT
from rugosity.campaign.config.schema import Scenario
from rugosity.results.findings.leads import sum_up_checks

PRINTED = pd.read_csv(ROOT / "data/published/marengo2020.csv").fillna({"differs": ""}).set_index(["test", "run"])
WALLS = ["acrylic+sandpaper", "acrylic+plastic", "acrylic+carpet"]


@pytest.mark.parametrize(
    ("theirs", "ours", "tolerance", "met"),
    [
        ("friction_factor", "friction_factor", 0.002, 86),
        ("roughness", "roughness_m", 0.01, 78),
        ("area_share", "area_share_floor", 0.003, 43),
        ("friction_factor_floor", "friction_factor_floor", 0.005, 38),
        ("friction_factor_walls", "friction_factor_walls", 0.005, 38),
        ("roughness_walls", "roughness_walls_m", 0.005, 40),
    ],
)
def test_every_run_meets_the_paper_except_where_it_disagrees_with_itself(reference, theirs, ours, tolerance, met):
    computed = (reference.runs if ours in reference.runs else reference.case1).set_index(["test", "run"])[ours]
    printed = PRINTED[theirs].dropna()
    gap = (computed - printed if theirs == "area_share" else computed / printed - 1).abs()
    known = {key for key in printed.index if theirs in PRINTED.differs[key].split()}
    assert set(gap.index[~(gap <= tolerance)]) == known
    assert len(printed) - len(known) == met
    compared = reference.published.query("quantity == @ours").set_index(["test", "run"])
    assert set(compared.index[compared.status != "met"]) == known
    assert len(compared) == len(printed)


def test_other_printed_columns(reference):
    runs = reference.runs.set_index(["test", "run"]).loc[PRINTED.index]
    assert list(runs.reynolds) == approx(list(PRINTED.reynolds), rel=0.006)
    shear = PRINTED.shear_kgf_m2.dropna()
    assert list(runs.shear_pa[shear.index] / 998.207 / 9.81 * 1000) == approx(list(shear), rel=1e-3)
    for name in ("nikuradse", "haaland", "swamee"):
        assert list(runs[f"roughness_{name}_m"][:9]) == approx(list(PRINTED[f"roughness_{name}"][:9]), rel=0.03)
    assert (runs.regime["sandpaper"] == "rough").sum() == 11


def test_roughness_and_checks_with_the_fitted_floor(fitted_floor):
    found = 1000 * fitted_floor.materials.set_index("test").roughness_m
    assert list(found[["acrylic", "sandpaper", "plastic", "carpet", *WALLS]]) == approx(
        [0.03411, 0.9182, 1.3959, 11.962, 0.9909, 1.9389, 13.329], rel=1.5e-4
    )
    checks = 100 * fitted_floor.checks.set_index(["check", "model", "test"])[["bias", "rms"]].sort_index()
    assert list(checks.bias["blind", "marengo"][WALLS]) == approx([-1.57, -8.55, -4.77], abs=0.006)
    assert list(checks.rms["held-out", "marengo"][WALLS]) == approx([10.22, 3.96, 2.12], abs=0.006)
    assert (checks.bias["blind", "horton"].abs() < checks.bias["blind", "marengo"].abs()).all()
    assert checks.rms["round-trip"].max() < 1e-11
    assert len(fitted_floor.case2) == 45 * 13


def test_roughness_and_checks_with_the_authors_floor(reference):
    found = 1000 * reference.materials.set_index("test").roughness_m
    assert list(found[["acrylic", *WALLS]]) == approx([0.03411, 0.9815, 1.9248, 13.293], rel=1.5e-4)
    blind = reference.checks.query("check == 'blind' and model == 'marengo'").set_index("test")
    assert list(100 * blind.bias[WALLS]) == approx([-1.34, -8.35, -4.65], abs=0.006)


def test_the_reports_sentence_on_the_blind_check_agrees_with_its_error_bars(reference):
    checks = reference.checks.query("check == 'blind' and model == 'marengo'")
    plastic, sandpaper = (checks[checks.test == f"acrylic+{walls}"] for walls in ("plastic", "sandpaper"))
    assert plastic.bias_high.item() < 0 < sandpaper.bias_high.item()
    assert "For Acrylic + Plastic, the confidence interval" in sum_up_checks(reference._campaign, plastic)
    assert "within the uncertainty" in sum_up_checks(reference._campaign, sandpaper)


def test_diagnostics(fitted_floor):
    found = fitted_floor.diagnostics.set_index(["against", "test"]).sort_index()
    assert (found.effect["slope"] > 0).all()
    assert (found.effect["slope", ""], found.p_value["slope", ""]) == approx((0.009, 0.001), abs=4e-4)
    assert found.found["series", "acrylic+sandpaper"]
    assert "may be chance" in said(fitted_floor, "models").text.item()


def test_the_series_widen_the_interval(fitted_floor):
    """Independent runs would give 0.84 to 1.17 mm. Student's t on the three means of ln K gives 0.43 to 2.27 mm."""
    row = fitted_floor.materials.set_index("test").loc["acrylic+sandpaper"]
    assert 0.43e-3 < row.roughness_scatter_low_m < 0.7e-3
    assert 1.5e-3 < row.roughness_scatter_high_m < 2.27e-3
    assert row.roughness_low_m <= row.roughness_scatter_low_m < row.roughness_scatter_high_m < row.roughness_high_m


def test_bombardellis_bands_from_the_printed_mean(reference):
    printed = pd.read_csv(SAMPLES / "published_bombardelli.csv")
    for row in printed.itertuples():
        low, high = bombardelli_band(row.observed_mean, Scenario(head=row.head_error, velocity=row.velocity_error))
        misprint = (row.test, row.velocity_error) == ("carpet", 0.05)
        assert (low, high) == approx((row.low, 0.119 if misprint else row.high), abs=0.0011)
    ours = reference.bombardelli.query("test == 'acrylic'")
    assert list(ours.high / ours.observed_mean) == approx([1.08, 1.09, 1.11, 1.12, 1.14])
    assert list(ours.observed_mean) == approx([PRINTED.friction_factor["acrylic"].mean()] * 5, rel=1e-3)
