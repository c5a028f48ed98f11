"""The record and every table of results: each column's name, order, unit, meaning and checks."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, get_args

import pandas as pd
import pandera.pandas as pa
from pandera.typing import DataFrame

from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import LAW_NAMES

KEYS = ["test", "series", "run"]  # the columns that name a run
MANNING = "s/m^(1/3)"
IN_FIT = (
    "whether the run is fitted: it is turbulent, inside `fit.reynolds`, and neither excluded nor left out for a flag"
)


def column(meaning: str, unit: str = "", shown: str | None = None, **checks: Any) -> Any:
    """Define a column. `shown` is its format in the workbook. A missing number is NaN, and missing text is empty.

    pandera needs a field to pass for a value of its column's type, so these functions return Any.
    """
    return pa.Field(description=meaning, metadata={"unit": unit, "shown": shown}, nullable=True, **checks)


def fraction(meaning: str, **checks: Any) -> Any:
    return column(meaning, shown="0.0%", **checks)


def sensor_effect(symbol: str, name: str) -> Any:
    meaning = f"the fraction by which one standard deviation of the Nth of record.json's `errors` moves {symbol}"
    return column(meaning, alias=rf"error_\d+_{name}", regex=True)


def station_size(size: str) -> Any:
    return column(f"each station's own {size}", "m", alias=rf"{size}_\d+_m", regex=True)


class Schema(pa.DataFrameModel):
    """A table's docstring says what one of its rows is for."""

    class Config:
        strict = True

    @classmethod
    def arranged(cls, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with all the schema's columns, in order. A column that the schema lacks is an error."""
        unknown = [name for name in table if name not in dtypes(cls)]
        if unknown:
            raise KeyError(f"{cls.__name__} has no column {unknown[0]!r}")
        return table.reindex(columns=list(dtypes(cls)))

    @classmethod
    def gathered(cls, pieces: Iterable[pd.DataFrame]) -> DataFrame[Self]:
        """Join these rows into one table, and validate it. A table with no rows still has its columns."""
        filled = [piece for piece in pieces if len(piece)]
        if not filled:
            return _empty_table(cls).copy()
        table = cls.arranged(pd.concat(filled, ignore_index=True))
        columns = {name: _as_type(table[name], kind) for name, kind in dtypes(cls).items()}
        return cls.validate(pd.DataFrame(columns), inplace=True)


def _as_type(column: pd.Series, kind: type) -> pd.Series:
    """Convert a column. A missing text becomes an empty one."""
    if kind is str:
        return pd.Series(column.to_numpy(object, na_value=""), dtype=str)
    return column if column.dtype == kind else column.astype(kind)


@cache
def _empty_table(schema: type[Schema]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in dtypes(schema).items()})


@cache
def dtypes(schema: type[Schema]) -> dict[str, type]:
    kinds = {"float64": float, "int64": int, "bool": bool}
    return {name: kinds.get(str(field.dtype), str) for name, field in schema.to_schema().columns.items()}


class RecordRuns(Schema):
    """run, as it was read: in SI, with its zero readings subtracted, and with repeated readings averaged"""

    series: str = column("the series, as typed")
    run: str = column("the run, as typed")
    line: int = column("the line of its first reading in the file")
    exclusion: str = column("why the run is excluded")
    readings: int = column("how many readings were averaged", ge=1)
    discharge_m3_s: float = column("Q; empty where the velocity was read instead", "m3/s", gt=0)
    velocity_m_s: float = column("V, where it was read", "m/s", gt=0)
    flow_scatter: float = fraction("the standard deviation of the readings of discharge, divided by their mean", ge=0)
    weir_gain: float = column("d ln Q / d(weir head); 0 without a weir", "1/m")
    outside_rating: bool = column("whether the weir's head is outside its range")
    outside_calibration: bool = column("whether a reading is outside its calibration's points")
    head_loss_sd_m: float = column("the standard deviation of the readings of head loss", "m", ge=0)
    slope: float = column("the bed slope, as a rise over a run")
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
    diameters: float | None = station_size("diameter")
    widths: float | None = station_size("width")
    heights: float | None = station_size("height")
    side_slopes: float | None = column("each station's own side slope", alias=r"side_slope_\d+", regex=True)
    remark: str | None = column("what the record says of the run, in a column such as `notes`")
    samples: int | None = column("how many of a log's samples were averaged", ge=0)
    effective_samples: float | None = column("how many independent samples would give λ the same error", ge=0)
    freedom: float | None = column("the degrees of freedom of that error", gt=0)
    drift: float | None = fraction(
        "the largest relative change of λ, the discharge or the gradient in the window; 0 if it is only noise"
    )
    friction_errors: float | None = sensor_effect("λ", "friction")
    reynolds_errors: float | None = sensor_effect("Re", "reynolds")
    diameter_errors: float | None = sensor_effect("4R", "diameter")


class RowOfTest(Schema):
    test: str = column("the name of the test")


class RowOfRun(RowOfTest):
    series: str = column("the series, as typed")
    run: str = column("the run, as typed")


class RowOfFit(RowOfTest):
    material: str = column("the unknown lining, whose roughness is fitted")
    zone: str = column("where that lining is: all, walls or floor", isin=["all", "walls", "floor"])
    runs: int = column("how many runs are in the fit", ge=0)
    roughness_m: float = column("the fitted K; empty if there is only an upper bound", "m", gt=0)
    roughness_mean_m: float = column("the plain mean of the runs' own K, as in the paper", "m", ge=0)
    roughness_low_m: float = column("the lower limit of K's confidence interval; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the upper limit of that interval, or the upper bound", "m", ge=0)
    status: str = column(
        "fitted, upper bound, withheld or no turbulent runs",
        isin=["fitted", "upper bound", "withheld", "no turbulent runs"],
    )
    manning_n: float = column("the mean of the runs' n, for this zone and at this size", MANNING, gt=0)
    interval_level: float = fraction("the confidence level of the intervals", gt=0, lt=1)
    interval_basis: str = column("the kinds of error that the interval includes")
    interval_method: str = column("linear: the errors are carried through the fit to first order", isin=["linear", ""])
    roughness_best_m: float = column("the best fit, even for an upper bound; never negative", "m", ge=0)
    roughness_scatter_low_m: float = column("the lower limit without the systematic errors", "m", ge=0)
    roughness_scatter_high_m: float = column("the upper limit without the systematic errors", "m")
    roughness_linear_low_m: float = column("the lower limit by the linear uncertainty budget of ln K", "m", ge=0)
    roughness_linear_high_m: float = column("the upper limit by the linear uncertainty budget of ln K", "m", ge=0)
    residual_rms: float = fraction("the root mean square of the residuals of ln λ", ge=0)
    colebrook_rough: float = column("Colebrook's constant c₁ that K was computed with", gt=0)
    colebrook_smooth: float = column("Colebrook's constant c₂", gt=0)
    law: str = column("the transition law that K belongs to", isin=[*LAW_NAMES, ""])
    transition: float = column("the parameter j of that law", ge=0)
    manning_n_low: float = column("the lower limit of n's confidence interval", MANNING, ge=0)
    manning_n_high: float = column("the upper limit of n's confidence interval", MANNING, ge=0)
    verdict: str = column("good, check or poor", isin=["good", "check", "poor"])
    verdict_reason: str = column("the reason for the verdict")
    verdict_remedy: str = column("what to do about it")
    law_probability: float = fraction("the probability of `law`, given the runs", ge=0, le=1)
    scale: float = column("how many times as large the prototype is. K is not scaled up", ge=1)


class Materials(RowOfFit):
    """test"""

    roughness_known_m: float = column("K of a composite section's known zone", "m", ge=0)
    zero_m: float = column(
        "the zero offset, if the fit finds one: by how much the gauges overstate the head loss, or a flume's "
        "only depth",
        "m",
    )
    zero_error_m: float = column("the standard uncertainty of that offset", "m", ge=0)
    datum_m: float = column("what must be added to every depth as it was read, where `fit.datum` asks for it", "m")
    datum_error_m: float = column("the standard uncertainty of that datum", "m", ge=0)


class Joint(RowOfFit):
    """lining that was tested several times"""

    test: str = column("the tests that are fitted together, separated by semicolons")
    roughness_by_test_m: str = column("each of those tests' own best fit, in the same order", "m")
    roughness_tested_low_m: float = column("the lower limit for the mean of only the tested specimens", "m", ge=0)
    roughness_tested_high_m: float = column("the upper limit for that mean", "m", ge=0)


class Laws(RowOfTest):
    """test and transition law"""

    law: str = column("colebrook, sand-grain or fitted", isin=LAW_NAMES)
    transition: float = column("the parameter j of that law", ge=0)
    roughness_m: float = column("K under that law; empty if there is only an upper bound", "m", gt=0)
    roughness_low_m: float = column("the lower limit of K's confidence interval; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the upper limit of that interval, or the upper bound", "m", ge=0)
    residual_rms: float = fraction("the root mean square of the residuals of ln λ", ge=0)
    misfit_rms: float = fraction(
        "the rms of the part of the residuals that follows Re, and that the systematic errors do not explain", ge=0
    )
    rejected: bool = column("whether the law's probability is under 1 %")
    head_loss_m: float = column("the prototype's head loss with this K and law; empty for an upper bound", "m", gt=0)
    capacity_m3_s: float = column("the prototype's capacity with this K and law", "m3/s", gt=0)
    probability: float = fraction(
        "the law's probability, given the runs; for fitted, the probability that j is neither 0 nor 11", ge=0, le=1
    )


class Series(RowOfTest):
    """series with a run in the fit"""

    series: str = column("the series, as typed")
    runs: int = column("how many of its runs are in the fit", ge=1)
    roughness_m: float = column("K of this series alone, under the test's law; empty for an upper bound", "m", gt=0)
    roughness_low_m: float = column("the lower limit of K's confidence interval; 0 for an upper bound", "m", ge=0)
    roughness_high_m: float = column("the upper limit of that interval, or the upper bound", "m", ge=0)


class Comparisons(Schema):
    """pair of roughnesses"""

    first: str = column("a test, or a lining's joint fit")
    second: str = column("the test or joint fit that is compared with the first")
    ratio: float = column(
        "the second's K divided by the first's, at full size; empty if either is an upper bound", gt=0
    )
    ratio_low: float = column("the lower limit of the ratio's confidence interval", ge=0)
    ratio_high: float = column("the upper limit of that interval; inf if the first is an upper bound", ge=0)


class Trends(Schema):
    """property that the config's `trends` names"""

    property: str = column("the name of the property")
    value: float = column("K divided by a length, or the growth of ln K in a year; empty with too few tests")
    low: float = column("the lower limit of the value's confidence interval")
    high: float = column("the upper limit of that interval")
    unit: str = column("per year, for a date")
    tests: str = column("the tests that take part, separated by semicolons")


class Runs(RowOfRun):
    """run"""

    discharge_m3_s: float = column("Q", "m3/s")
    velocity_m_s: float = column("V = Q/A", "m/s")
    reynolds: float = column("Re = 4RV/ν", shown="#,##0")
    gradient: float = column("I, the friction slope of the reference section")
    shear_pa: float = column("τ = ρgRI", "Pa")
    friction_factor: float = column("Darcy's λ = 8gRI/V²", ge=0)
    friction_factor_low: float = column("the lower limit of λ's confidence interval")
    friction_factor_high: float = column("the upper limit of that interval")
    manning_n: float = column("n = R^(1/6)/C", MANNING, ge=0)
    chezy_c: float = column("C = √(8g/λ)", "m^(1/2)/s", ge=0)
    regime: str = column(
        "laminar, critical, smooth, transitional or rough; empty with no λ",
        isin=["laminar", "critical", "smooth", "transitional", "rough", ""],
    )
    roughness_m: float = column("the section's K by Colebrook, the paper's K_Cb", "m", ge=0)
    roughness_low_m: float = column("the lower limit of K's confidence interval", "m", ge=0)
    roughness_high_m: float = column("the upper limit of that interval; for a smooth run, an upper bound", "m", ge=0)
    roughness_reynolds: float = column("K⁺ = Re √(λ/8) K/4R", ge=0)
    roughness_nikuradse_m: float = column("K by Nikuradse's fully rough law", "m", ge=0)
    roughness_haaland_m: float = column("K by Haaland", "m", ge=0)
    roughness_churchill_m: float = column("K by Churchill (1973)", "m", ge=0)
    roughness_swamee_m: float = column("K by Swamee and Jain", "m", ge=0)
    hydraulic_diameter_m: float = column("4R, inside the linings", "m")
    depth_m: float = column("the depth of the reference section, which is the mean over the stations", "m", gt=0)
    froude: float = column("V/√(gA/T), where T is the width of the water surface")
    slope: float = column("the bed's slope")
    temperature_c: float = column("the temperature that gave the viscosity", "degC")
    viscosity_m2_s: float = column("ν", "m2/s", gt=0)
    readings: int = column("how many readings, or samples of a log, were averaged", ge=1)
    discharge_sd_m3_s: float = column("the standard deviation of the readings of discharge", "m3/s")
    head_loss_sd_m: float = column("the standard deviation of the readings of head loss", "m", ge=0)
    in_fit: bool = column(IN_FIT)
    exclusion: str = column("why the run is excluded")
    flags: str = column("the run's flags, separated by semicolons")
    head_loss_m: float = column("the loss of total head from the first station to the last", "m")
    shear_velocity_m_s: float = column("u* = √(gRI)", "m/s")


class Windows(RowOfRun):
    """window of a log"""

    use: str = column("run; zero, for a period at rest; or unused", isin=["run", "zero", "unused"])
    file: str = column("the log")
    start_s: float = column("the time of its first sample; time stamps count from the start of the log", "s")
    end_s: float = column("the time of its last sample", "s")
    settling: int = column("how many samples before it were left out while the flow settled", ge=0)
    kept: int = column("how many of its samples are averaged", ge=0)
    masked: int = column("how many of its samples are left out: the sum of the next three columns", ge=0)
    missing: int = column("the samples that lack a reading", ge=0)
    dropouts: int = column("the samples with a reading that falls to exactly 0", ge=0)
    spikes: int = column("the samples with a reading far from the others", ge=0)
    effective_samples: float = column("how many independent samples would give λ the same error", shown="0.0", ge=0)
    friction_error: float = column("the relative standard uncertainty that the samples give λ", shown="0.00%", ge=0)
    drift: float = fraction(
        "the largest relative change of λ, the discharge or the gradient in the window; 0 if it is only noise"
    )


class Case1(RowOfRun):
    """composite run"""

    perimeter_share_floor: float = column("β, the floor's share of the wetted perimeter", ge=0, le=1)
    area_share_floor: float = column("α, the floor's share of the area", ge=0, le=1)
    friction_factor_floor: float = column("λ of the floor", gt=0)
    shear_floor_pa: float = column("the mean shear stress on the floor", "Pa")
    shear_velocity_floor_m_s: float = column("the shear velocity of the floor", "m/s")
    manning_n_floor: float = column("n of the floor, with that zone's own R", MANNING, gt=0)
    roughness_floor_m: float = column("K of the floor, known or solved", "m", ge=0)
    roughness_floor_low_m: float = column(
        "the lower limit of its confidence interval, if the floor is solved", "m", ge=0
    )
    roughness_floor_high_m: float = column("the upper limit of that interval", "m", ge=0)
    friction_factor_walls: float = column("λ of the walls", gt=0)
    shear_walls_pa: float = column("the mean shear stress on the walls", "Pa")
    shear_velocity_walls_m_s: float = column("the shear velocity of the walls", "m/s")
    manning_n_walls: float = column("n of the walls, with that zone's own R", MANNING, gt=0)
    roughness_walls_m: float = column("K of the walls, known or solved", "m", ge=0)
    roughness_walls_low_m: float = column(
        "the lower limit of its confidence interval, if the walls are solved", "m", ge=0
    )
    roughness_walls_high_m: float = column("the upper limit of that interval", "m", ge=0)
    in_fit: bool = column(IN_FIT)
    hydraulic_radius_floor_m: float = column(
        "the floor's own R: its part of the area, divided by its wetted perimeter", "m"
    )
    hydraulic_radius_walls_m: float = column("the walls' own R", "m")
    area_floor_m2: float = column("the floor's part of the section's area", "m2")
    area_walls_m2: float = column("the walls' part of the section's area", "m2")


CHECKS = ["round-trip", "fitted", "held-out", "blind"]


class Case2(RowOfRun):
    """composite run, check and model"""

    check: str = column("round-trip, fitted, held-out or blind", isin=CHECKS)
    model: str = column("marengo, horton, pavlovskii or lotter", isin=list(MODELS))
    friction_factor: float = column("the measured λ", ge=0)
    friction_factor_predicted: float = column("the predicted λ", gt=0)
    roughness_predicted_m: float = column("the whole section's K for the predicted λ", "m", ge=0)
    error: float = fraction("predicted/measured - 1")
    friction_factor_predicted_low: float = column("the lower limit of the predicted λ, for Marengo's blind prediction")
    friction_factor_predicted_high: float = column("the upper limit of that λ")
    error_low: float = fraction("the lower limit of `error`, for Marengo's blind prediction")
    error_high: float = fraction("the upper limit of that error")
    in_fit: bool = column(IN_FIT)


class Checks(RowOfTest):
    """composite test, check and model"""

    check: str = column("round-trip, fitted, held-out or blind", isin=CHECKS)
    model: str = column("marengo, horton, pavlovskii or lotter", isin=list(MODELS))
    runs: int = column("how many runs are compared", ge=0)
    bias: float = fraction("the mean relative error of the predicted λ")
    rms: float = fraction("the root mean square of that error", ge=0)
    bias_low: float = fraction("the lower limit of the bias, for Marengo's blind prediction")
    bias_high: float = fraction("the upper limit of that bias")
    series_scatter: float = fraction(
        "the standard deviation of the series' mean residuals; with one series, that of the runs' residuals", ge=0
    )
    bias_over_scatter: float = column("the bias divided by that scatter")


class Bombardelli(RowOfTest):
    """test and scenario"""

    head_error: float = fraction("the scenario's error in the head", ge=0)
    velocity_error: float = fraction("the scenario's error in the velocity", ge=0)
    observed_min: float = column("the least measured λ")
    observed_mean: float = column("the mean measured λ")
    observed_max: float = column("the greatest measured λ")
    low: float = column("the lower limit of the band about that mean", ge=0)
    high: float = column("the upper limit of that band", ge=0)


class Budget(RowOfTest):
    """test and source of error"""

    source: str = column(
        "the source of error, and whether its size is assumed; in brackets, any other test or rig that it belongs to"
    )
    uncertainty: float = column("its standard uncertainty, in the next column's unit", shown="0.000E+00", ge=0)
    unit: str = column("SI, or 1 for a fraction")
    distribution: str = column("normal, uniform or t", isin=["normal", "uniform", "t"])
    type: str = column("A if observed, B if declared or assumed", isin=["A", "B"])
    sensitivity: float = column("d ln K / d source; empty for an upper bound")
    degrees_of_freedom: float = column("inf for a declared error", shown="0", gt=0)
    share: float = fraction("its share of the variance of K", ge=0)
    contribution_m: float = column("the standard uncertainty that it gives K", "m", ge=0)


class Residuals(RowOfRun):
    """run in a fit"""

    order: int = column("the run's place among those in the fit", ge=1)
    reynolds: float = column("Re", shown="#,##0", gt=0)
    slope: float = column("the bed's slope")
    friction_factor_fitted: float = column("the fitted curve's λ", gt=0)
    residual: float = fraction("ln(measured λ / fitted λ)")


class Diagnostics(Schema):
    """fit and statistical test of its residuals"""

    test: str = column("the name of the test; empty where the tests are pooled")
    against: str = column("reynolds, order, series, slope, known_roughness or specimens")
    effect: float = fraction(
        "the change in ln λ per doubling of Re, per run, across the series or per 0.001 of slope; or the "
        "change or spread in K"
    )
    p_value: float = column("the probability of so large an effect from scatter alone", ge=0)
    degrees_of_freedom: float = column("the degrees of freedom of that statistical test", shown="0", gt=0)
    found: bool = column("whether p is under 0.05 and the effect is not negligible. A warning needs stronger evidence")


class Findings(Schema):
    """warning or note. The warnings come first, in the order of their effect on K"""

    test: str = column("the name of the test; empty for several tests, or for the whole campaign")
    level: str = column("warning or note", isin=["warning", "note"])
    topic: str = column("the kind of finding")
    text: str = column("what was found")
    effect: float = fraction(
        "the fraction by which the cause could move K, where that is known; the largest, for several tests", ge=0
    )
    remedy: str = column("what to do about it; empty if nothing is needed")
    tests: str = column("all the tests that it is about, separated by semicolons")


class Published(RowOfRun):
    """earlier value"""

    quantity: str = column("the column of runs.csv or case1.csv")
    published: float = column("the earlier value", shown="0.000E+00")
    computed: float = column("the value that rugosity computes", shown="0.000E+00")
    difference: float = column("computed/published - 1, or computed - published", shown="0.000E+00")
    tolerance: float = column("the largest difference that is accepted", shown="0.000E+00", ge=0)
    relative: bool = column("whether the difference and the tolerance are fractions")
    status: str = column("met, not met, or no value if rugosity computes none", isin=["met", "not met", "no value"])
    met: bool = column("whether the status is met")


class Design(RowOfTest):
    """test and case of the prototype"""

    case: str = column(
        "best, mean or worst: the two limits of the head loss's interval, and the best fit between them",
        isin=["best", "mean", "worst"],
    )
    scale: float = column("the prototype's size divided by the model's", ge=1)
    size_m: float = column("the prototype's diameter or width", "m", ge=0)
    roughness_m: float = column("K of the unknown zone, scaled and aged", "m", ge=0)
    discharge_m3_s: float = column("the design discharge, or else the capacity", "m3/s", gt=0)
    velocity_m_s: float = column("V at that discharge", "m/s", gt=0)
    reynolds: float = column("Re at that discharge", shown="#,##0", gt=0)
    friction_factor: float = column("λ at that discharge", gt=0)
    manning_n: float = column("n at that discharge", MANNING, gt=0)
    head_loss_m: float = column("friction and local losses at that discharge", "m", gt=0)
    capacity_m3_s: float = column("the discharge that the given head loss drives", "m3/s", gt=0)
    scale_effect: float = fraction("the model's λ at the same Froude number, divided by the prototype's, minus 1")
    law: str = column("the transition law that gives this case", isin=LAW_NAMES)
    roughness_known_m: float = column("K of a composite section's known zone, scaled and aged", "m", ge=0)
    pass_probability: float = fraction(
        "the probability that the head is enough for the discharge; for best and worst, the highest and "
        "lowest under any law",
        ge=0,
        le=1,
    )
    slope: float = column("the prototype's bed slope, for flow with a free surface", gt=0)
    free_surface_capacity_m3_s: float = column(
        "the greatest discharge in uniform flow with a free surface", "m3/s", gt=0
    )
    free_surface_depth_m: float = column("the depth at that discharge", "m", gt=0)
    normal_depth_m: float = column(
        "the depth of uniform flow at the design discharge; empty if that is over the capacity", "m", gt=0
    )


class Rating(RowOfTest):
    """conduit, discharge and case"""

    conduit: str = column("prototype; or tested, for a test's own reaches", isin=["prototype", "tested"])
    case: str = column("best, mean or worst", isin=["best", "mean", "worst"])
    discharge_m3_s: float = column("Q", "m3/s", gt=0)
    head_loss_m: float = column(
        "the head loss over the prototype's length, or from the first station to the last", "m", gt=0
    )
    normal_depth_m: float = column("the depth of uniform flow, in an open prototype", "m", gt=0)


@dataclass(frozen=True, repr=False, eq=False)
class Tables:
    """The tables of results/tables/, each by its name."""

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

# The columns that a table of `paper_tables` can show.
ROUND_TRIP_COLUMNS = ["friction_factor_predicted", "roughness_predicted_m"]  # from case2.csv
PAPER_COLUMNS = [name for name in dtypes(Runs) | dtypes(Case1) if name not in KEYS] + ROUND_TRIP_COLUMNS


def full_column_name(name: str, columns: Container[str]) -> str | None:
    """Find a column by a name that may leave off its ending, as `discharge` does for `discharge_m3_s`."""
    endings = ("", "_m", "_m2", "_m3_s", "_m_s", "_m2_s", "_pa", "_c", "_floor")
    return next((name + ending for ending in endings if name + ending in columns), None)


def paper_column(name: str) -> str | None:
    return full_column_name(name, PAPER_COLUMNS)
