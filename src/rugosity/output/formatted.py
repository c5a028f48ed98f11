"""Tables for people: labels, millimetres, and no more figures than the uncertainty supports."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from rugosity.analysis.errors import BASES
from rugosity.analysis.trends import PER_YEAR
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.schema import Prototype
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import listed
from rugosity.output.headlines import DESIGNED, OF_A_PROTOTYPE, Rounded, in_percent, manning_of, ratio_of, roughness_of
from rugosity.results.schemas import Tables
from rugosity.rounding import bound, figures, level, shortest

MOST_ROWS = 2000  # the CSV always has them all
_USUAL_UNITS = {"1": (100, "%"), "m": (1000, "mm"), "m3/s": (1000, "L/s"), "m2/s": (1e6, "mm²/s")}


class Formatted(NamedTuple):
    caption: str
    header: list[str]
    align: str  # l or r for each column
    rows: list[list[str]]
    groups: Sequence[tuple[str, int]] = ()  # a header above the others: each title, and how many columns it spans

    @property
    def whole_header(self) -> list[str]:
        """In one row."""
        titles = [title for title, columns in self.groups for _ in range(columns)] or [""] * len(self.header)
        return [f"{title}: {text}" if title else text for title, text in zip(titles, self.header, strict=True)]


def interval_basis(materials: pd.DataFrame) -> str:
    """What the intervals include, and the constants that K depends on."""
    bases = [basis for basis in BASES if materials.interval_basis.str.contains(basis).any()]
    constants = materials[["colebrook_rough", "colebrook_smooth"]].drop_duplicates().to_numpy()
    basis = f"Intervals are from {listed(bases)}. " if bases else ""
    basis += f"Colebrook's constants are {listed((f'{a:g} and {b:g}' for a, b in constants), last='or')}."
    for law, rows in materials[~materials.law.isin(["colebrook", ""])].groupby("law"):
        basis += f" K is under the {law} law{'' if len(rows) == len(materials) else f' for {listed(rows.test)}'}."
    return basis


def missing(campaign: Campaign) -> str:
    return f"Missing, for faults in their input: {listed(sorted(campaign.faults), most=20)}." if campaign.faults else ""


def fits_in_order(campaign: Campaign, tables: Tables) -> pd.DataFrame:
    """The rows of materials.csv and joint.csv. First come the `answers`, one for each lining; then the other tests."""
    fits = pd.concat([tables.materials, tables.joint.assign(test=tables.joint.material.map(joint_name))])
    answers = [joint_name(lining) if names[1:] else names[0] for lining, names in campaign.specimens.items()]
    order = pd.DataFrame({"test": list(dict.fromkeys([*answers, *campaign.tests]))}, dtype=fits.test.dtype)
    return order.merge(fits).assign(answers=lambda rows: rows.test.isin(answers))


def roughness_table(campaign: Campaign, tables: Tables, labelled: bool = True, verdicts: bool = False) -> Formatted:
    """Where any test has a free surface, Manning's n has its interval too."""
    rows, of_n = [], any(test.free_surface for test in campaign.tests.values())
    for row in fits_in_order(campaign, tables).itertuples():
        roughness = roughness_of(row)
        rows.append(
            [
                label_of(campaign, row.test) if labelled else row.test,
                row.zone,
                str(row.runs),
                roughness.value or "none",
                roughness.interval or row.status,
                *manning_of(row).cells[: 1 + of_n],
                *[f"{row.verdict}: {row.verdict_reason}"] * verdicts,
            ]
        )
    caption = f"Equivalent sand roughness K of each lining. {interval_basis(tables.materials)} {missing(campaign)}"
    interval = interval_header(campaign)
    header = ["Test", "Zone", "Runs", "K (mm)", interval, "Manning's n", *[interval] * of_n, *["Verdict"] * verdicts]
    return Formatted(caption.strip(), header, "llrrrr" + "r" * of_n + "l" * verdicts, rows)


def label_of(campaign: Campaign, name: str) -> str:
    """Of a test, a lining or a joint fit."""
    if name in campaign.tests:
        return campaign.label(name)
    lining = name.removesuffix(joint_name(""))
    return name.replace(lining, campaign.settings.lining(lining).label or lining, 1)


def interval_header(campaign: Campaign) -> str:
    return f"{level(campaign.settings.uncertainty.level)} interval"


def comparisons_table(campaign: Campaign, tables: Tables, labelled: bool = True) -> Formatted:
    rows = [
        [*(label_of(campaign, name) if labelled else name for name in (row.first, row.second)), *ratio_of(row).cells]
        for row in tables.comparisons.itertuples()
    ]
    caption = "The second's K over the first's, in which the errors that they share cancel."
    return Formatted(caption, ["First", "Second", "Ratio of K", interval_header(campaign)], "llrr", rows)


def trends_table(campaign: Campaign, tables: Tables) -> Formatted:
    rows = [
        [
            row.property,
            "growth in a year" if row.unit == PER_YEAR else "ratio",
            *Rounded.of(row.value, row.low, row.high).cells,
        ]
        for row in tables.trends.itertuples()
    ]
    header = ["Property", "Trend of K", "Value", interval_header(campaign)]
    return Formatted(
        "K against the tests' properties: K over a length, or the growth of ln K with the date.", header, "llrr", rows
    )


def run_name(series: str, run: str) -> str:
    """With its series, unless it starts with that already, as A1-3 does."""
    return run if not series or re.match(rf"{re.escape(series)}[-_ ./]", run) else f"{run} ({series})"


def with_one_section(runs: pd.DataFrame) -> set[str]:
    """The tests whose runs all have one. In the others, Bombardelli's band about the mean λ says nothing."""
    sizes = runs.groupby("test").hydraulic_diameter_m.agg(["min", "max"])
    return set(sizes.index[sizes["max"] <= sizes["min"] * (1 + 1e-9)])


def bombardelli_table(campaign: Campaign, bands: pd.DataFrame) -> Formatted:
    rows = [
        [
            campaign.label(row.test),
            f"{100 * row.head_error:g}",
            f"{100 * row.velocity_error:g}",
            *map(figures, (row.observed_min, row.observed_mean, row.observed_max)),
            f"{figures(row.low)} to {figures(row.high)}" if row.high > 0 else "",
        ]
        for row in bands.head(MOST_ROWS).itertuples()
    ]
    caption = "Bombardelli's bands about the mean λ, for errors in the head and the velocity."
    caption += f" These are the first {MOST_ROWS:,} rows of bombardelli.csv." * (len(bands) > MOST_ROWS)
    header = ["Test", "Head (%)", "Velocity (%)", "Least λ", "Mean λ", "Greatest λ", "Band"]
    return Formatted(caption, header, "lrrrrrr", rows)


def formatted_tables(campaign: Campaign, tables: Tables) -> dict[str, Formatted]:
    labels = {name: campaign.label(name) for name in campaign.tests}
    interval = interval_header(campaign)

    def make(name: str, caption: str, header: list[str], align: str, cells: Any) -> Formatted:
        table = getattr(tables, name)
        cut = f" These are the first {MOST_ROWS:,} rows of {name}.csv." if len(table) > MOST_ROWS else ""
        rows = [[labels.get(row.test, row.test), *cells(row)] for row in table.head(MOST_ROWS).itertuples()]
        return Formatted(caption + cut, ["Test", *header], "l" + align, rows)

    designed = {name: shown for name, shown in DESIGNED.items() if tables.design[name].notna().any()}

    bands = tables.bombardelli[tables.bombardelli.test.isin(with_one_section(tables.runs))]

    def run(row: Any) -> str:
        return run_name(row.series, row.run)

    def mm(row: Any, name: str) -> list[str]:
        return Rounded.of(*(1000 * getattr(row, f"{name}{end}_m") for end in ("", "_low", "_high"))).cells

    def zones(row: Any) -> list[str]:
        solved = mm(row, f"roughness_{campaign.tests[row.test].zone}")
        return [
            run(row),
            figures(row.area_share_floor),
            figures(row.friction_factor_floor),
            figures(row.friction_factor_walls),
            *solved,
        ]

    return {
        "materials": roughness_table(campaign, tables),
        "laws": make(
            "laws",
            "K under each transition law, the rms of its residuals in λ, and its probability given the runs.",
            ["Law", "j", "K (mm)", interval, "Rms (%)", "Probability (%)"],
            "lrrrrr",
            lambda r: [
                r.law,
                f"{round(r.transition, 1):g}",
                *(
                    mm(r, "roughness")
                    if r.roughness_m > 0
                    else [f"< {bound(1000 * r.roughness_high_m)}", "upper bound"]
                ),
                in_percent(r.residual_rms),
                in_percent(r.probability),
            ],
        ),
        "comparisons": comparisons_table(campaign, tables),
        "trends": trends_table(campaign, tables),
        "runs": make(
            "runs",
            "The runs. K is that of the whole section, and * marks a run outside the fit.",
            ["Run", "Q (L/s)", "Re", "λ", interval, "K (mm)", "Regime"],
            "lrrrrrl",
            lambda r: [
                run(r) + ("" if r.in_fit else " *"),
                figures(1000 * r.discharge_m3_s),
                figures(r.reynolds),
                *Rounded.of(r.friction_factor, r.friction_factor_low, r.friction_factor_high).cells,
                mm(r, "roughness")[0],
                r.regime,
            ],
        ),
        "windows": make(
            "windows",
            "The windows of the logs: their samples, how many independent ones those are worth, and the error of λ.",
            ["Run", "From (s)", "To (s)", "Kept", "Masked", "Effective", "Error (%)"],
            "lrrrrrr",
            lambda r: [
                run(r),
                *(f"{round(time, 2):.12g}" for time in (r.start_s, r.end_s)),
                *(f"{count:,.0f}" if count >= 0 else "" for count in (r.kept, r.masked, r.effective_samples)),
                f"{100 * r.friction_error:.2f}" if r.use == "run" else "",
            ],
        ),
        "case1": make(
            "case1",
            "Case I: the floor's share α of the area, each zone's λ, and K of the zone that is sought.",
            ["Run", "α", "λ, floor", "λ, walls", "K (mm)", interval],
            "lrrrrr",
            zones,
        ),
        "checks": make(
            "checks",
            "Case II against the measurements: errors in λ. The round trip checks only the solver.",
            ["Check", "Model", "Bias (%)", "Rms (%)", "Series scatter (%)"],
            "llrrr",
            lambda r: [
                r.check,
                MODELS[r.model],
                in_percent(r.bias, "+"),
                in_percent(r.rms),
                in_percent(r.series_scatter),
            ],
        ),
        "bombardelli": bombardelli_table(campaign, bands),
        "budget": make(
            "budget",
            "The budget of ln K by source of error.",
            ["Source", "Uncertainty", "Type", "Freedom", "Share (%)"],
            "lrlrr",
            lambda r: [
                r.source.replace("_spacing", " spacing").replace("side_slope", "side slope"),
                uncertainty_text(r.uncertainty, r.unit),
                f"{r.type}, {r.distribution}",
                "∞" if math.isinf(r.degrees_of_freedom) else f"{r.degrees_of_freedom:.0f}",
                in_percent(r.share),
            ],
        ),
        "design": make(
            "design",
            _design_caption(campaign.settings.prototype, tables.design),
            ["Case", "Law", *(own.header for own in designed.values())],
            "ll" + "r" * len(designed),
            lambda r: [r.case, r.law, *(own.shown(getattr(r, name)) for name, own in designed.items())],
        ),
    }


def prototype_table(campaign: Campaign, design: pd.DataFrame) -> Formatted:
    """A row for each test: the mean case, and in brackets the best and the worst."""
    columns, rows = {name: DESIGNED[name] for name in OF_A_PROTOTYPE if design[name].notna().any()}, []
    for test, cases in design.groupby("test", sort=False):
        cells = [[own.shown(value) or "none" for value in cases[name]] for name, own in columns.items()]
        rows.append(
            [campaign.label(test), *(mean + f" ({best} to {worst})" * (best != worst) for best, mean, worst in cells)]
        )
    caption = f"{_design_caption(campaign.settings.prototype, design)} In brackets are the best case and the worst."
    return Formatted(caption, ["Test", *(own.header for own in columns.values())], "l" + "r" * len(columns), rows)


def _design_caption(prototype: Prototype | None, rows: pd.DataFrame) -> str:
    if prototype is None:
        return "The config has no prototype."
    age = f", after {prototype.years:g} years" if prototype.years else ""
    loss = f" The loss is at {prototype.discharge:g} m³/s." if prototype.discharge else ""
    capacity = f" The capacity is with {prototype.head:g} m of head." if prototype.head else ""
    if loss and capacity:
        capacity += " The probability that it passes that discharge is over all the laws. The best case has that of"
        capacity += " the most hopeful law, and the worst that of the least."
    slopes = listed((f"{slope:g}" for slope in rows.slope.dropna().unique()), last="or")
    if rows.free_surface_capacity_m3_s.notna().any():
        capacity += f" Part full is the most that flows with a free surface, on a slope of {slopes}."
    if rows.normal_depth_m.notna().any():
        capacity += f" The depth is that of uniform flow at {prototype.discharge:g} m³/s, on a slope of {slopes}."
    scales = (
        listed((f"1:{scale:g}" for scale in rows.scale.unique() if len(rows)), last="or") or f"1:{prototype.scale:g}"
    )
    return (
        f"{prototype.title}: {prototype.length:g} m long at a scale of {scales}, "
        f"with local losses of {prototype.local_losses:g} V²/2g{age}.{loss}{capacity}"
    )


def uncertainty_text(size: float, unit: str) -> str:
    factor, name = _USUAL_UNITS.get(unit, (1, unit))
    return "varies" if math.isnan(size) else f"{shortest(factor * size, 2)} {name}"
