"""The tables that people read: with labels, in millimetres, and with only the digits that the uncertainty supports."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from rugosity.analysis.measurement.errors import ASSUMED_COEFFICIENT_ERROR, BASES
from rugosity.analysis.tables.comparisons import PER_YEAR
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.schema import Prototype
from rugosity.campaign.config.test import Test
from rugosity.campaign.error_sources import budget_name, kind_of
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import listed
from rugosity.output.headlines import (
    DESIGN_COLUMNS,
    DesignColumn,
    Rounded,
    in_percent,
    rounded_manning,
    rounded_ratio,
    rounded_roughness,
)
from rugosity.output.words import source_name
from rugosity.results.schemas import SCHEMAS, Tables
from rugosity.rounding import figures, level, shortest

MAX_ROWS = 2000  # of a formatted table. The CSV file always has every row
_DISPLAY_UNITS = {"1": (100, "%"), "m": (1000, "mm"), "m3/s": (1000, "L/s"), "m2/s": (1e6, "mm²/s")}
_LAW_NAMES = {"sand-grain": "the sand-grain law", "fitted": "a fitted transition law"}


class Formatted(NamedTuple):
    """A table whose cells are all text."""

    caption: str
    header: list[str]
    align: str  # l or r for each column
    rows: list[list[str]]
    groups: Sequence[tuple[str, int]] = ()  # an upper header: each title, and the number of columns under it

    @property
    def flat_header(self) -> list[str]:
        """Return the header as one row, with each group's title before its columns' names."""
        titles = []
        for title, columns in self.groups or [("", len(self.header))]:
            titles += [title] * columns
        return [f"{title}: {text}" if title else text for title, text in zip(titles, self.header, strict=True)]


def in_display_order(campaign: Campaign, tables: Tables) -> tuple[Campaign, Tables]:
    """Sort the tests as the config's `materials` lists them: single linings, then composite sections, then the rest.

    The CSV tables, which programs read, stay sorted by name.
    """
    materials = list(campaign.settings.materials)

    def position(test: Test) -> tuple[int, int]:
        if test.material not in materials:
            return 2, 0
        return (1 if test.composite else 0), materials.index(test.material)

    tests = {test.name: test for test in sorted(campaign.tests.values(), key=position)}
    if list(tests) == list(campaign.tests):
        return campaign, tables
    ranks = {name: rank for rank, name in enumerate(tests)}

    def sort(name: str) -> pd.DataFrame:
        table = getattr(tables, name)
        if "test" not in table or name == "findings":  # the findings stay in order of importance
            return table
        return table.sort_values("test", key=lambda names: names.map(ranks), kind="stable", ignore_index=True)

    return replace(campaign, tests=tests), Tables(**{name: sort(name) for name in SCHEMAS})


def main_fits(campaign: Campaign) -> dict[str, str]:
    """Return the name of the fit that gives each lining's K: its joint fit, or else its only test."""
    return {lining: joint_name(lining) if len(tests) > 1 else tests[0] for lining, tests in campaign.specimens.items()}


def fits_in_order(campaign: Campaign, tables: Tables) -> pd.DataFrame:
    """Return the rows of materials.csv and joint.csv. Each lining's main fit comes first, and has `is_main` set."""
    joint = tables.joint.assign(test=tables.joint.material.map(joint_name))
    fits = pd.concat([tables.materials, joint])
    main = list(main_fits(campaign).values())
    names = list(dict.fromkeys([*main, *campaign.tests]))
    ordered = pd.DataFrame({"test": names}, dtype=fits.test.dtype).merge(fits)
    return ordered.assign(is_main=ordered.test.isin(main))


def formatted_tables(campaign: Campaign, tables: Tables) -> dict[str, Formatted]:
    """Return every table of results/latex, by the name of its file."""
    bands = tables.bombardelli[tables.bombardelli.test.isin(tests_with_constant_section(tables.runs))]
    return {
        "materials": roughness_table(campaign, tables),
        "laws": _laws_table(campaign, tables.laws),
        "comparisons": comparisons_table(campaign, tables),
        "trends": trends_table(campaign, tables),
        "runs": _runs_table(campaign, tables.runs),
        "windows": _windows_table(campaign, tables.windows),
        "case1": _case1_table(campaign, tables.case1),
        "checks": _checks_table(campaign, tables.checks),
        "bombardelli": bombardelli_table(campaign, bands),
        "budget": _budget_table(campaign, tables.budget),
        "design": _design_table(campaign, tables.design),
    }


def roughness_table(campaign: Campaign, tables: Tables, labelled: bool = True) -> Formatted:
    """Tabulate each fit's K and n. The interval of n is shown only if some test has a free surface."""
    with_n_interval = any(test.free_surface for test in campaign.tests.values())
    header = ["Test", "Zone", "Runs", "K (mm)", _interval_header(campaign), "Manning's n"]
    if with_n_interval:
        header.append(_interval_header(campaign))
    rows = []
    for fit in fits_in_order(campaign, tables).itertuples():
        is_bound = fit.status == "upper bound"
        roughness = rounded_roughness(fit.roughness_m, fit.roughness_low_m, fit.roughness_high_m, is_bound)
        manning = rounded_manning(fit.manning_n, fit.manning_n_low, fit.manning_n_high)
        name = _label(campaign, fit.test) if labelled else fit.test
        row = [name, fit.zone, str(fit.runs), roughness.value or "none", roughness.interval or fit.status]
        rows.append(row + (manning.cells if with_n_interval else [manning.value]))
    sentences = [
        "Equivalent sand roughness K and Manning's n of each lining.",
        describe_intervals(campaign, tables.materials),
        describe_missing_tests(campaign),
    ]
    return Formatted(" ".join(sentences).strip(), header, "ll".ljust(len(header), "r"), rows)


def describe_intervals(campaign: Campaign, materials: pd.DataFrame) -> str:
    """Say what the confidence intervals include, and which constants and laws the values of K depend on."""
    sentences = []
    included = [basis for basis in BASES if materials.interval_basis.str.contains(basis).any()]
    if included:
        confidence = level(campaign.settings.uncertainty.level)
        sentences.append(f"The {confidence} confidence intervals include {listed(included)}.")
    pairs = materials[["colebrook_rough", "colebrook_smooth"]].drop_duplicates().to_numpy()
    constants = ", or ".join(f"{rough:g} and {smooth:g}" for rough, smooth in pairs)
    sentences.append(f"The constants in Colebrook's law are {constants}.")
    for law, rows in materials[materials.law.isin(_LAW_NAMES)].groupby("law"):
        subject = "K" if len(rows) == len(materials) else f"For {listed(rows.test)}, K"
        sentences.append(f"{subject} was obtained with {_LAW_NAMES[law]}.")
    return " ".join(sentences)


def describe_missing_tests(campaign: Campaign) -> str:
    if not campaign.faults:
        return ""
    return f"Tests left out because of errors in their input: {listed(sorted(campaign.faults), most=20)}."


def comparisons_table(campaign: Campaign, tables: Tables, labelled: bool = True) -> Formatted:
    rows = []
    for row in tables.comparisons.itertuples():
        names = [_label(campaign, name) if labelled else name for name in (row.first, row.second)]
        rows.append(names + rounded_ratio(row.ratio, row.ratio_low, row.ratio_high).cells)
    caption = (
        "Ratio of the second roughness to the first. The interval allows for the systematic errors that are common "
        "to both. The K of a composite test is that of its unknown lining."
    )
    return Formatted(caption, ["First", "Second", "Second K / first K", _interval_header(campaign)], "llrr", rows)


def trends_table(campaign: Campaign, tables: Tables) -> Formatted:
    rows = []
    for row in tables.trends.itertuples():
        kind = "growth per year" if row.unit == PER_YEAR else "ratio"
        rows.append([row.property, kind, *Rounded.of(row.value, row.low, row.high).cells])
    caption = (
        "Trend of K with a property of the tests. For a length, the value is the ratio of K to that length. For a "
        "date, it is the increase in ln K per year."
    )
    return Formatted(caption, ["Property", "Trend of K", "Value", _interval_header(campaign)], "llrr", rows)


def bombardelli_table(campaign: Campaign, bands: pd.DataFrame) -> Formatted:
    rows = [
        [
            f"{100 * row.head_error:g}",
            f"{100 * row.velocity_error:g}",
            *map(figures, (row.observed_min, row.observed_mean, row.observed_max)),
            f"{figures(row.low)} to {figures(row.high)}" if row.high > 0 else "",
        ]
        for row in bands.head(MAX_ROWS).itertuples()
    ]
    caption = (
        "Observed friction factor λ, and Bombardelli's band about its mean for the stated errors in head loss and "
        "velocity."
    )
    header = ["Head (%)", "Velocity (%)", "Least λ", "Mean λ", "Greatest λ", "Band"]
    return _with_test_column(campaign, bands, Formatted(caption, header, "rrrrrr", rows))


def _laws_table(campaign: Campaign, laws: pd.DataFrame) -> Formatted:
    rows = []
    for row in laws.head(MAX_ROWS).itertuples():
        has_value = row.roughness_m > 0
        roughness = rounded_roughness(row.roughness_m, row.roughness_low_m, row.roughness_high_m, not has_value)
        rows.append(
            [
                row.law,
                f"{round(row.transition, 1):g}",
                roughness.value,
                roughness.interval if has_value else "upper bound",
                in_percent(row.residual_rms),
                in_percent(row.probability),
            ]
        )
    caption = (
        "Roughness K under each transition law, with the law's parameter j, the root mean square (RMS) of the "
        "residuals in λ, and the probability of the law given the runs."
    )
    header = ["Law", "j", "K (mm)", _interval_header(campaign), "RMS (%)", "Probability (%)"]
    return _with_test_column(campaign, laws, Formatted(caption, header, "lrrrrr", rows))


def _runs_table(campaign: Campaign, runs: pd.DataFrame) -> Formatted:
    rows = [
        [
            run_name(row.series, row.run, row.in_fit),
            figures(1000 * row.discharge_m3_s),
            figures(row.reynolds),
            *Rounded.of(row.friction_factor, row.friction_factor_low, row.friction_factor_high).cells,
            rounded_roughness(row.roughness_m, row.roughness_low_m, row.roughness_high_m).value,
            row.regime,
        ]
        for row in runs.head(MAX_ROWS).itertuples()
    ]
    caption = (
        "Discharge Q, Reynolds number Re, friction factor λ and roughness K of the whole section in each run. An "
        "asterisk marks a run that was left out of the fit."
    )
    header = ["Run", "Q (L/s)", "Re", "λ", _interval_header(campaign), "K (mm)", "Regime"]
    return _with_test_column(campaign, runs, Formatted(caption, header, "lrrrrrl", rows))


def _windows_table(campaign: Campaign, windows: pd.DataFrame) -> Formatted:
    rows = [
        [
            run_name(row.series, row.run),
            *(f"{round(time, 2):.12g}" for time in (row.start_s, row.end_s)),
            *("" if math.isnan(count) else f"{count:,.0f}" for count in (row.kept, row.masked, row.effective_samples)),
            f"{100 * row.friction_error:.2f}" if row.use == "run" else "",
        ]
        for row in windows.head(MAX_ROWS).itertuples()
    ]
    caption = (
        "Averaging windows of the logs, with the numbers of samples averaged and left out, the effective number of "
        "independent samples, and the resulting standard error of λ."
    )
    header = ["Run", "From (s)", "To (s)", "Averaged", "Left out", "Effective", "Error (%)"]
    return _with_test_column(campaign, windows, Formatted(caption, header, "lrrrrrr", rows))


def _case1_table(campaign: Campaign, case1: pd.DataFrame) -> Formatted:
    rows = []
    for row in case1.head(MAX_ROWS).itertuples():
        zone = campaign.tests[row.test].zone
        value, low, high = (getattr(row, f"roughness_{zone}{suffix}_m") for suffix in ("", "_low", "_high"))
        rows.append(
            [
                run_name(row.series, row.run),
                *map(figures, (row.area_share_floor, row.friction_factor_floor, row.friction_factor_walls)),
                *rounded_roughness(value, low, high).cells,
            ]
        )
    caption = (
        "Results of Case I for each run: the floor's share α of the flow area, the friction factor λ of each zone, "
        "and the roughness K of the unknown zone."
    )
    header = ["Run", "α", "λ, floor", "λ, walls", "K (mm)", _interval_header(campaign)]
    return _with_test_column(campaign, case1, Formatted(caption, header, "lrrrrr", rows))


def _checks_table(campaign: Campaign, checks: pd.DataFrame) -> Formatted:
    rows = [
        [row.check, MODELS[row.model], in_percent(row.bias, "+"), in_percent(row.rms), in_percent(row.series_scatter)]
        for row in checks.head(MAX_ROWS).itertuples()
    ]
    caption = (
        "Mean error (bias) and root mean square (RMS) error of the predicted λ, for each check and each model of "
        "composite roughness. The round trip tests only the numerical solution."
    )
    header = ["Check", "Model", "Bias (%)", "RMS (%)", "Series scatter (%)"]
    return _with_test_column(campaign, checks, Formatted(caption, header, "llrrr", rows))


def _budget_table(campaign: Campaign, budget: pd.DataFrame) -> Formatted:
    rows = [
        [
            source_name(row.source),
            budget_uncertainty(campaign, row.source, row.uncertainty, row.unit),
            f"{row.type}, {row.distribution}",
            "∞" if math.isinf(row.degrees_of_freedom) else f"{row.degrees_of_freedom:.0f}",
            in_percent(row.share),
        ]
        for row in budget.head(MAX_ROWS).itertuples()
    ]
    caption = (
        "Uncertainty budget: the standard uncertainty of each source of error, its type of evaluation and "
        "distribution, its degrees of freedom (d.f.), and its share of the variance of K."
    )
    header = ["Source", "Uncertainty", "Type", "d.f.", "Share (%)"]
    return _with_test_column(campaign, budget, Formatted(caption, header, "lrlrr", rows))


def _design_table(campaign: Campaign, design: pd.DataFrame) -> Formatted:
    columns = _design_columns(design)
    rows = [
        [row.case, row.law, *(column.format(getattr(row, name)) for name, column in columns.items())]
        for row in design.head(MAX_ROWS).itertuples()
    ]
    caption = _design_caption(campaign.settings.prototype, design)
    header = ["Case", "Law", *(column.header for column in columns.values())]
    return _with_test_column(campaign, design, Formatted(caption, header, "ll".ljust(len(header), "r"), rows))


def prototype_table(campaign: Campaign, design: pd.DataFrame) -> Formatted:
    """Give each test one row, with the mean case and, in brackets, the best and worst cases."""
    columns = {name: column for name, column in _design_columns(design).items() if column.quantity}
    rows = []
    for test, cases in design.groupby("test", sort=False):
        row = [campaign.label(test)]
        for name, column in columns.items():
            best, mean, worst = (column.format(value) or "none" for value in cases[name])
            row.append(mean if best == worst else f"{mean} ({best} to {worst})")
        rows.append(row)
    caption = f"{_design_caption(campaign.settings.prototype, design)} The best and worst cases are in brackets."
    header = ["Test", *(column.header for column in columns.values())]
    return Formatted(caption, header, "l".ljust(len(header), "r"), rows)


def _design_columns(design: pd.DataFrame) -> Mapping[str, DesignColumn]:
    return {name: column for name, column in DESIGN_COLUMNS.items() if design[name].notna().any()}


def _design_caption(prototype: Prototype | None, design: pd.DataFrame) -> str:
    if prototype is None:
        return "The config has no prototype."
    scales = listed((f"1:{scale:g}" for scale in design.scale.unique()), last="or") or f"1:{prototype.scale:g}"
    slopes = listed((f"{slope:g}" for slope in design.slope.dropna().unique()), last="or")
    sentences = [
        f"{prototype.title}: predictions for a length of {prototype.length:g} m and local losses of "
        f"{prototype.local_losses:g} V²/2g, from tests at a scale of {scales}."
    ]
    if prototype.years:
        sentences.append(f"The roughness is that after {prototype.years:g} years of ageing.")
    if prototype.discharge:
        sentences.append(f"The head loss is for a discharge of {prototype.discharge:g} m³/s.")
    if prototype.head:
        sentences.append(f"The capacity is the discharge at a head loss of {prototype.head:g} m.")
    if prototype.discharge and prototype.head:
        sentences.append(
            f"P is the probability that the capacity reaches {prototype.discharge:g} m³/s. The mean case averages it "
            "over the transition laws, and the best and worst cases take the most and least favourable law."
        )
    if design.free_surface_capacity_m3_s.notna().any():
        sentences.append(f"“Part full” is the largest discharge with a free surface, on a slope of {slopes}.")
    if design.normal_depth_m.notna().any():
        sentences.append(f"The depth is the normal depth at {prototype.discharge:g} m³/s, on a slope of {slopes}.")
    return " ".join(sentences)


def _with_test_column(campaign: Campaign, source: pd.DataFrame, table: Formatted) -> Formatted:
    """Put each row's test before a table that was made from the first MAX_ROWS rows of `source`."""
    labels = {name: campaign.label(name) for name in campaign.tests}
    rows = [[labels.get(test, test), *row] for test, row in zip(source.test, table.rows, strict=False)]
    caption = table.caption
    if len(source) > MAX_ROWS:
        caption += f" Only the first {MAX_ROWS:,} rows are shown."
    return Formatted(caption, ["Test", *table.header], "l" + table.align, rows)


def _label(campaign: Campaign, name: str) -> str:
    """Return the label of a test, a lining or a joint fit."""
    if name in campaign.tests:
        return campaign.label(name)
    lining = name.removesuffix(joint_name(""))
    return name.replace(lining, campaign.settings.lining(lining).label or lining, 1)


def _interval_header(campaign: Campaign) -> str:
    return f"{level(campaign.settings.uncertainty.level)} interval"


def run_name(series: str, run: str, in_fit: bool = True) -> str:
    """Name a run with its series, unless the name starts with the series, as A1-3 does. Star a run that is left out."""
    has_series = re.match(rf"{re.escape(series)}[-_ ./]", run)
    name = f"{run} ({series})" if series and not has_series else run
    return name if in_fit else f"{name} *"


def tests_with_constant_section(runs: pd.DataFrame) -> set[str]:
    """Return the tests whose 4R is the same in every run. Bombardelli's band means nothing for the others."""
    sizes = runs.groupby("test").hydraulic_diameter_m.agg(["min", "max"])
    return set(sizes.index[sizes["max"] <= sizes["min"] * (1 + 1e-9)])


def uncertainty_text(size: float, unit: str) -> str:
    """Write a standard uncertainty, given in SI, in a laboratory's usual unit. The unit "1" marks a relative error."""
    factor, name = _DISPLAY_UNITS.get(unit, (1, unit))
    return "varies" if math.isnan(size) else f"{shortest(factor * size, 2)} {name}".strip()


def budget_uncertainty(campaign: Campaign, source: str, size: float, unit: str) -> str:
    """Write the uncertainty in a row of budget.csv.

    That table has the unit "1" both for a relative error and for the absolute error of a quantity without a unit. Only
    the first may be shown as a percentage: a coefficient of 0.35 ± 0.1 is not known to 10 %.
    """
    name = source.removeprefix("assumed ").partition(" (")[0]
    kind = kind_of(name)
    if kind.acts_on and kind.unit == "1" and size not in _relative_errors(campaign, name):
        return uncertainty_text(size, "")
    return uncertainty_text(size, unit)


def _relative_errors(campaign: Campaign, name: str) -> set[float]:
    """Return the standard uncertainties that the config gives as percentages for this source."""
    errors = []
    for test in campaign.tests.values():
        if name == "local_losses":
            losses = [test.rig.local_losses, *(reach.local_losses for reach in test.reaches)]
            errors += [loss.uncertainty or ASSUMED_COEFFICIENT_ERROR for loss in losses if loss]
        for group, accuracies in test.rig.uncertainty:
            errors += [error for key, error in accuracies if budget_name(group, key) == name]
    return {error.standard for error in errors if error and error.relative}
