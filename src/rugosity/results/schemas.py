"""The record and every table of results: each column's name, order, unit, meaning and checks."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, get_args

import pandas as pd
import pandera.pandas as pa
from pandera.typing import DataFrame

from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import LAW_NAMES

KEYS = ["test", "series", "run"]  # what a run is known by
MANNING = "s/m^(1/3)"
IN_FIT = (
    "whether the run is fitted: it is turbulent, inside `fit.reynolds`, and neither excluded nor left out for a flag"
)


def column(meaning: str, unit: str = "", shown: str | None = None, **checks: Any) -> Any:
    """A value that does not exist is NaN, or an empty text. `shown` is its format in the workbook."""
    return pa.Field(description=meaning, metadata={"unit": unit, "shown": shown}, nullable=True, **checks)


def fraction(meaning: str, **checks: Any) -> Any:
    return column(meaning, shown="0.0%", **checks)


def moved(symbol: str, name: str) -> Any:
    meaning = f"the fraction by which one standard deviation of the Nth of record.json's `errors` moves {symbol}"
    return column(meaning, alias=rf"error_\d+_{name}", regex=True)


def of_stations(size: str) -> Any:
    return column(f"each station's own {size}", "m", alias=rf"{size}_\d+_m", regex=True)


class Schema(pa.DataFrameModel):
    """A table's docstring says what one of its rows is for."""

    class Config:
        strict = True

    @classmethod
    def arranged(cls, table: pd.DataFrame) -> pd.DataFrame:
        """With every column, in order. A column that the schema lacks is an error."""
        if unknown := [name for name in table if name not in dtypes(cls)]:
            raise KeyError(f"{cls.__name__} has no column {unknown[0]!r}")
        return table.reindex(columns=list(dtypes(cls)))

    @classmethod
    def gathered(cls, pieces: Iterable[pd.DataFrame]) -> DataFrame[Self]:
        """These rows as one table, validated. With no rows it still has its columns."""
        filled = [piece for piece in pieces if len(piece)]
        if not filled:
            return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in dtypes(cls).items()})
        table = cls.arranged(pd.concat(filled))
        texts = {name: "" for name, kind in dtypes(cls).items() if kind is str}
        table = table.astype(dict.fromkeys(texts, object)).fillna(texts).astype(dtypes(cls)).reset_index(drop=True)
        return cls.validate(table, inplace=True)


@cache
def dtypes(schema: type[Schema]) -> dict[str, type]:
    kinds = {"float64": float, "int64": int, "bool": bool}
    return {name: kinds.get(str(field.dtype), str) for name, field in schema.to_schema().columns.items()}


class RecordRuns(Schema):
    """run, as it was read: in SI, less its zeros, with repeated readings averaged"""

    series: str = column("the series, as typed")
    run: str = column("the run, as typed")
    line: int = column("the line of its first reading")
    exclusion: str = column("why the run is excluded")
    readings: int = column("how many readings were averaged", ge=1)
    discharge_m3_s: float = column("Q; empty where the velocity was read instead", "m3/s", gt=0)
    velocity_m_s: float = column("V, where it was read", "m/s", gt=0)
    flow_scatter: float = fraction("the standard deviation of the readings' flow, over their mean", ge=0)
    weir_gain: float = column("d ln Q / d(weir head); 0 without a weir", "1/m")
    outside_rating: bool = column("whether the weir's head is outside its range")
    outside_calibration: bool = column("whether a reading is outside its calibration's points")
    head_loss_sd_m: float = column("the standard deviation of their fall from the first tap to the last", "m", ge=0)
    slope: float = column("the bed's slope, as a rise over a run")
    size_m: float = column("the section's diameter or width, where a column gives it", "m", gt=0)
    temperature_c: float = column("the water's temperature", "degC")
    viscosity_m2_s: float = column("ν", "m2/s", gt=0)
    density_kg_m3: float = column("ρ", "kg/m3", gt=0)
    heads: float = column(
        "the head at each station, from upstream. A head loss stands as that loss and 0; under a free surface, depths",
        "m",
        alias=r"head_\d+_m",
        regex=True,
    )
    positions: float = column(
        "each station's distance along the conduit; empty in a run that lacks it",
        "m",
        alias=r"position_\d+_m",
        regex=True,
    )
    beds: float | None = column(
        "the level of each station's bed or gauge, where they have their own", "m", alias=r"bed_\d+_m", regex=True
    )
    diameters: float | None = of_stations("diameter")
    widths: float | None = of_stations("width")
    heights: float | None = of_stations("height")
    side_slopes: float | None = column("each station's own side slope", alias=r"side_slope_\d+", regex=True)
    remark: str | None = column("what the record says of the run, in a column such as `notes`")
    samples: int | None = column("how many of a log's samples were averaged", ge=0)
    effective_samples: float | None = column("how many independent ones would give λ the same error", ge=0)
    freedom: float | None = column("the degrees of freedom of that error", gt=0)
    drift: float | None = fraction("the largest change of λ, the flow or the gradient over the window; 0 if noise")
    friction_errors: float | None = moved("λ", "friction")
    reynolds_errors: float | None = moved("Re", "reynolds")
    diameter_errors: float | None = moved("4R", "diameter")


class OfTest(Schema):
    test: str = column("the record's name")


class OfRun(OfTest):
    series: str = column("the series, as typed")
    run: str = column("the run, as typed")


class OfFit(OfTest):
    material: str = column("the lining whose roughness is sought")
    zone: str = column("all, walls or floor", isin=["all", "walls", "floor"])
    runs: int = column("how many runs are in the fit", ge=0)
    roughness_m: float = column("K, by least squares on ln λ; empty for an upper bound", "m", gt=0)
    roughness_mean_m: float = column("the plain mean of the runs' own K, as in the paper", "m", ge=0)
    roughness_low_m: float = column("the interval's lower end; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the interval's upper end, or the bound", "m", ge=0)
    status: str = column(
        "fitted, upper bound, withheld or no turbulent runs",
        isin=["fitted", "upper bound", "withheld", "no turbulent runs"],
    )
    manning_n: float = column("the mean of the runs' n, for this zone and at this size", MANNING, gt=0)
    interval_level: float = fraction("the interval's coverage probability", gt=0, lt=1)
    interval_basis: str = column("what the interval includes")
    interval_method: str = column("linear: the errors are carried through the fit to first order", isin=["linear", ""])
    roughness_best_m: float = column("the best fit, even for an upper bound; never negative", "m", ge=0)
    roughness_scatter_low_m: float = column(
        "the lower end from the test's own errors alone, without the systematic ones", "m", ge=0
    )
    roughness_scatter_high_m: float = column("the upper end from those errors", "m")
    roughness_linear_low_m: float = column("the lower end by the linear budget of ln K", "m", ge=0)
    roughness_linear_high_m: float = column("the upper end by the linear budget of ln K", "m", ge=0)
    residual_rms: float = fraction("the root mean square of the residuals of ln λ", ge=0)
    colebrook_rough: float = column("the constant c₁ that K was computed with", gt=0)
    colebrook_smooth: float = column("the constant c₂", gt=0)
    law: str = column("the transition law that K goes with", isin=[*LAW_NAMES, ""])
    transition: float = column("its j", ge=0)
    manning_n_low: float = column("the lower end of n's interval", MANNING, ge=0)
    manning_n_high: float = column("the upper end", MANNING, ge=0)
    verdict: str = column("good, check or poor", isin=["good", "check", "poor"])
    verdict_reason: str = column("why, in a few words")
    verdict_remedy: str = column("what to do about it")
    law_probability: float = fraction("the probability of that law, given the runs", ge=0, le=1)
    scale: float = column("how many times as large the prototype is. K is that of the test itself", ge=1)


class Materials(OfFit):
    """test"""

    roughness_known_m: float = column("K of a composite's known zone", "m", ge=0)
    zero_m: float = column(
        "by how much the gauges overstate the fall, or a flume's one depth, if the fit finds so", "m"
    )
    zero_error_m: float = column("its standard error", "m", ge=0)
    datum_m: float = column("what must be added to every depth as it was read, where `fit.datum` asks for it", "m")
    datum_error_m: float = column("its standard error", "m", ge=0)


class Joint(OfFit):
    """lining that several tests seek"""

    test: str = column("the tests that are fitted together, separated by semicolons")
    roughness_by_test_m: str = column("each of those tests' own best fit, in the same order", "m")
    roughness_tested_low_m: float = column("the lower end for the mean of the tested specimens alone", "m", ge=0)
    roughness_tested_high_m: float = column("the upper end", "m", ge=0)


class Laws(OfTest):
    """test and transition law"""

    law: str = column("colebrook, sand-grain or fitted", isin=LAW_NAMES)
    transition: float = column("its j", ge=0)
    roughness_m: float = column("K under it; empty for an upper bound", "m", gt=0)
    roughness_low_m: float = column("the interval's lower end; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the interval's upper end, or the bound", "m", ge=0)
    residual_rms: float = fraction("the root mean square of the residuals of ln λ", ge=0)
    misfit_rms: float = fraction("that of their bend with Re, less what the shared errors could explain", ge=0)
    rejected: bool = column("whether its probability is under 1 %")
    head_loss_m: float = column("the prototype's loss with this K and law; empty for a bound", "m", gt=0)
    capacity_m3_s: float = column("and its capacity", "m3/s", gt=0)
    probability: float = fraction("of the law, given the runs; for fitted, that j is neither 0 nor 11", ge=0, le=1)


class Series(OfTest):
    """series with a run in the fit"""

    series: str = column("the series, as typed")
    runs: int = column("how many of its runs are in the fit", ge=1)
    roughness_m: float = column("K of those alone, under the test's law; empty for an upper bound", "m", gt=0)
    roughness_low_m: float = column("the interval's lower end; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the interval's upper end, or the bound", "m", ge=0)


class Comparisons(Schema):
    """pair of roughnesses"""

    first: str = column("a test, or a lining's joint fit")
    second: str = column("another")
    ratio: float = column("the second's K over the first's, at full size; empty if either is an upper bound", gt=0)
    ratio_low: float = column("its interval's lower end", ge=0)
    ratio_high: float = column("its interval's upper end; inf if the first is an upper bound", ge=0)


class Trends(Schema):
    """property that the config's `trends` names"""

    property: str = column("its name")
    value: float = column("K over a length, or the growth of ln K in a year; empty with too few tests")
    low: float = column("its interval's lower end")
    high: float = column("its interval's upper end")
    unit: str = column("per year, for a date")
    tests: str = column("those that take part, separated by semicolons")


class Runs(OfRun):
    """run"""

    discharge_m3_s: float = column("Q", "m3/s")
    velocity_m_s: float = column("V = Q/A", "m/s")
    reynolds: float = column("Re = 4RV/ν", shown="#,##0")
    gradient: float = column("I, the friction slope of the reference section")
    shear_pa: float = column("τ = ρgRI", "Pa")
    friction_factor: float = column("Darcy's λ = 8gRI/V²", ge=0)
    friction_factor_low: float = column("its interval's lower end")
    friction_factor_high: float = column("its interval's upper end")
    manning_n: float = column("n = R^(1/6)/C", MANNING, ge=0)
    chezy_c: float = column("C = √(8g/λ)", "m^(1/2)/s", ge=0)
    regime: str = column(
        "laminar, critical, smooth, transitional or rough; empty with no λ",
        isin=["laminar", "critical", "smooth", "transitional", "rough", ""],
    )
    roughness_m: float = column("the section's K by Colebrook, the paper's K_Cb", "m", ge=0)
    roughness_low_m: float = column("its interval's lower end", "m", ge=0)
    roughness_high_m: float = column("its interval's upper end; a bound, for a smooth run", "m", ge=0)
    roughness_reynolds: float = column("K⁺ = Re √(λ/8) K/4R", ge=0)
    roughness_nikuradse_m: float = column("K by Nikuradse's fully rough law", "m", ge=0)
    roughness_haaland_m: float = column("K by Haaland", "m", ge=0)
    roughness_churchill_m: float = column("K by Churchill (1973)", "m", ge=0)
    roughness_swamee_m: float = column("K by Swamee and Jain", "m", ge=0)
    hydraulic_diameter_m: float = column("4R, inside the linings", "m")
    depth_m: float = column("that of the reference section, which is the mean over the stations", "m", gt=0)
    froude: float = column("V/√(gA/T), where T is the width of that surface")
    slope: float = column("the bed's slope")
    temperature_c: float = column("the temperature that gave the viscosity", "degC")
    viscosity_m2_s: float = column("ν", "m2/s", gt=0)
    readings: int = column("how many readings, or samples of a log, were averaged", ge=1)
    discharge_sd_m3_s: float = column("the standard deviation of their discharge", "m3/s")
    head_loss_sd_m: float = column("that of their fall from the first tap to the last", "m", ge=0)
    in_fit: bool = column(IN_FIT)
    exclusion: str = column("why the run is excluded")
    flags: str = column("what deserves a look, separated by semicolons")
    head_loss_m: float = column("the fall of total head from the first station to the last", "m")
    shear_velocity_m_s: float = column("u* = √(gRI)", "m/s")


class Windows(OfRun):
    """window of a log"""

    use: str = column("run; zero, for a period at rest; or unused", isin=["run", "zero", "unused"])
    file: str = column("the log")
    start_s: float = column("its first sample's time; for time stamps, since the log began", "s")
    end_s: float = column("its last sample's", "s")
    settling: int = column("how many samples before it were dropped, since the flow was changed", ge=0)
    kept: int = column("how many of its samples are averaged", ge=0)
    masked: int = column("how many are not: the sum of the next three", ge=0)
    missing: int = column("those that lack a reading", ge=0)
    dropouts: int = column("those with a reading that falls to exactly 0", ge=0)
    spikes: int = column("those with a reading far from the others", ge=0)
    effective_samples: float = column("how many independent samples would give λ the same error", shown="0.0", ge=0)
    friction_error: float = column("the standard error that the samples give λ, as a fraction", shown="0.00%", ge=0)
    drift: float = fraction("the largest change of λ, the flow or the gradient over the window; 0 if noise")


class Case1(OfRun):
    """composite run"""

    perimeter_share_floor: float = column("β, the floor's share of the wetted perimeter", ge=0, le=1)
    area_share_floor: float = column("α, the floor's share of the area", ge=0, le=1)
    friction_factor_floor: float = column("λ of the floor", gt=0)
    shear_floor_pa: float = column("the mean shear stress on the floor", "Pa")
    shear_velocity_floor_m_s: float = column("the shear velocity of the floor", "m/s")
    manning_n_floor: float = column("n of the floor, with that zone's own R", MANNING, gt=0)
    roughness_floor_m: float = column("K of the floor, known or solved", "m", ge=0)
    roughness_floor_low_m: float = column("its interval's lower end, if this zone is solved", "m", ge=0)
    roughness_floor_high_m: float = column("its interval's upper end, if this zone is solved", "m", ge=0)
    friction_factor_walls: float = column("λ of the walls", gt=0)
    shear_walls_pa: float = column("the mean shear stress on the walls", "Pa")
    shear_velocity_walls_m_s: float = column("the shear velocity of the walls", "m/s")
    manning_n_walls: float = column("n of the walls, with that zone's own R", MANNING, gt=0)
    roughness_walls_m: float = column("K of the walls, known or solved", "m", ge=0)
    roughness_walls_low_m: float = column("its interval's lower end, if this zone is solved", "m", ge=0)
    roughness_walls_high_m: float = column("its interval's upper end, if this zone is solved", "m", ge=0)
    in_fit: bool = column(IN_FIT)
    hydraulic_radius_floor_m: float = column("the floor's own R, which is its share of the area over its width", "m")
    hydraulic_radius_walls_m: float = column("the same of the walls", "m")
    area_floor_m2: float = column("the floor's part of the section's area", "m2")
    area_walls_m2: float = column("that of the walls", "m2")


CHECKS = ["round-trip", "fitted", "held-out", "blind"]


class Case2(OfRun):
    """composite run, check and model"""

    check: str = column("round-trip, fitted, held-out or blind", isin=CHECKS)
    model: str = column("marengo, horton, pavlovskii or lotter", isin=list(MODELS))
    friction_factor: float = column("the measured λ", ge=0)
    friction_factor_predicted: float = column("the predicted λ", gt=0)
    roughness_predicted_m: float = column("the whole section's K for the predicted λ", "m", ge=0)
    error: float = fraction("predicted/measured - 1")
    friction_factor_predicted_low: float = column("the lower end of its interval, for Marengo's blind prediction")
    friction_factor_predicted_high: float = column("the upper end")
    error_low: float = fraction("the lower end of that prediction's error")
    error_high: float = fraction("the upper end")
    in_fit: bool = column(IN_FIT)


class Checks(OfTest):
    """composite test, check and model"""

    check: str = column("round-trip, fitted, held-out or blind", isin=CHECKS)
    model: str = column("marengo, horton, pavlovskii or lotter", isin=list(MODELS))
    runs: int = column("how many runs are compared", ge=0)
    bias: float = fraction("the mean error")
    rms: float = fraction("the root mean square error", ge=0)
    bias_low: float = fraction("the lower end of the bias's interval, for Marengo's blind prediction")
    bias_high: float = fraction("the upper end")
    series_scatter: float = fraction(
        "the standard deviation of the series' mean residuals; of the runs', with one series", ge=0
    )
    bias_over_scatter: float = column("the bias in units of that scatter")


class Bombardelli(OfTest):
    """test and scenario"""

    head_error: float = fraction("the scenario's error in the head", ge=0)
    velocity_error: float = fraction("its error in the velocity", ge=0)
    observed_min: float = column("the least λ observed")
    observed_mean: float = column("the mean")
    observed_max: float = column("the greatest")
    low: float = column("the band's lower end, about the mean", ge=0)
    high: float = column("the band's upper end", ge=0)


class Budget(OfTest):
    """test and source of error"""

    source: str = column("the source, and whether it is assumed; in brackets, any other test or rig that owns it")
    uncertainty: float = column("its standard uncertainty, in the next column's unit", shown="0.000E+00", ge=0)
    unit: str = column("SI, or 1 for a fraction")
    distribution: str = column("normal, uniform or t", isin=["normal", "uniform", "t"])
    type: str = column("A if observed, B if declared or assumed", isin=["A", "B"])
    sensitivity: float = column("d ln K / d source; empty for an upper bound")
    degrees_of_freedom: float = column("inf for a declared error", shown="0", gt=0)
    share: float = fraction("of the variance of ln K", ge=0)
    contribution_m: float = column("the standard uncertainty that it gives K", "m", ge=0)


class Residuals(OfRun):
    """run in a fit"""

    order: int = column("the run's place among those in the fit", ge=1)
    reynolds: float = column("Re", shown="#,##0", gt=0)
    slope: float = column("the bed's slope")
    friction_factor_fitted: float = column("the fitted curve's λ", gt=0)
    residual: float = fraction("ln(measured λ / fitted λ)")


class Diagnostics(Schema):
    """fit and question"""

    test: str = column("the record's name; empty where the tests are pooled")
    against: str = column("reynolds, order, series, slope, known_roughness or specimens")
    effect: float = fraction(
        "in ln λ: per doubling of Re, per run, across the series, per 0.001 of slope; or the change or spread in K"
    )
    p_value: float = column("the chance of so large an effect from scatter alone", ge=0)
    degrees_of_freedom: float = column("of that test", shown="0", gt=0)
    found: bool = column("whether p is under 0.05 and the effect is not slight. A finding asks for more")


class Findings(Schema):
    """cause, with the warnings first, and each kind by its effect"""

    test: str = column("the record's name; empty for several tests, or for the whole campaign")
    level: str = column("warning or note", isin=["warning", "note"])
    topic: str = column("its kind")
    text: str = column("what was found")
    effect: float = fraction(
        "by which the cause could move K, where that is known; of several tests, the gravest", ge=0
    )
    remedy: str = column("what to do about it")
    tests: str = column("all that it is about, separated by semicolons")


class Published(OfRun):
    """earlier value"""

    quantity: str = column("our column")
    published: float = column("the earlier value", shown="0.000E+00")
    computed: float = column("ours", shown="0.000E+00")
    difference: float = column("computed/published - 1, or computed - published", shown="0.000E+00")
    tolerance: float = column("the most that it may be", shown="0.000E+00", ge=0)
    relative: bool = column("whether the last two are fractions")
    status: str = column("met, not met, or no value where we have none", isin=["met", "not met", "no value"])
    met: bool = column("whether the status is met")


class Design(OfTest):
    """test and case of the prototype"""

    case: str = column(
        "best, mean or worst: the ends of the loss's interval, and the best fit", isin=["best", "mean", "worst"]
    )
    scale: float = column("prototype over model", ge=1)
    size_m: float = column("the prototype's diameter or width", "m", ge=0)
    roughness_m: float = column("K of the sought zone, scaled and aged", "m", ge=0)
    discharge_m3_s: float = column("the design discharge, or else the capacity", "m3/s", gt=0)
    velocity_m_s: float = column("V at that discharge", "m/s", gt=0)
    reynolds: float = column("Re at that discharge", shown="#,##0", gt=0)
    friction_factor: float = column("λ at that discharge", gt=0)
    manning_n: float = column("n at that discharge", MANNING, gt=0)
    head_loss_m: float = column("friction and local losses at that discharge", "m", gt=0)
    capacity_m3_s: float = column("the discharge that the given head loss drives", "m3/s", gt=0)
    scale_effect: float = fraction("the model's λ at the same Froude number over the prototype's, less one")
    law: str = column("the transition law that gives this case", isin=LAW_NAMES)
    roughness_known_m: float = column("K of a composite's known zone, scaled and aged", "m", ge=0)
    pass_probability: float = fraction("that the head drives the discharge; for worst, the laws' lowest", ge=0, le=1)
    slope: float = column("the prototype's, for flow with a free surface", gt=0)
    free_surface_capacity_m3_s: float = column("the most that uniform flow carries under the crown", "m3/s", gt=0)
    free_surface_depth_m: float = column("the depth at which it does", "m", gt=0)
    normal_depth_m: float = column("that of uniform flow at the design discharge; empty past the capacity", "m", gt=0)


class Rating(OfTest):
    """conduit, discharge and case"""

    conduit: str = column("prototype; or tested, for a test's own reaches", isin=["prototype", "tested"])
    case: str = column("best, mean or worst", isin=["best", "mean", "worst"])
    discharge_m3_s: float = column("Q", "m3/s", gt=0)
    head_loss_m: float = column("over the prototype's length, or from the first station to the last", "m", gt=0)
    normal_depth_m: float = column("that of uniform flow, in an open prototype", "m", gt=0)


@dataclass(frozen=True, repr=False, eq=False)
class Tables:
    """Those of results/tables/, each by its name."""

    materials: DataFrame[Materials]
    joint: DataFrame[Joint]
    runs: DataFrame[Runs]
    case1: DataFrame[Case1]
    case2: DataFrame[Case2]
    checks: DataFrame[Checks]
    bombardelli: DataFrame[Bombardelli]
    budget: DataFrame[Budget]
    residuals: DataFrame[Residuals]
    diagnostics: DataFrame[Diagnostics]
    findings: DataFrame[Findings]
    published: DataFrame[Published]
    design: DataFrame[Design]
    windows: DataFrame[Windows]
    laws: DataFrame[Laws]
    series: DataFrame[Series]
    comparisons: DataFrame[Comparisons]
    rating: DataFrame[Rating]
    trends: DataFrame[Trends]


SCHEMAS: dict[str, type[Schema]] = {field.name: get_args(field.type)[0] for field in fields(Tables)}
