"""Tables for people: labels, millimetres, and no more figures than the uncertainty supports."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from rugosity.analysis.errors import BASES
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.schema import Prototype
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import listed
from rugosity.results.schemas import Tables
from rugosity.rounding import bound, figures, level, supported

MOST_ROWS = 2000  # the CSV always has them all
_USUAL_UNITS = {"1": (100, "%"), "m": (1000, "mm"), "m3/s": (1000, "L/s"), "m2/s": (1e6, "mm²/s")}


class Formatted(NamedTuple):
    caption: str
    header: list[str]
    align: str  # l or r for each column
    rows: list[list[str]]


def roughness_cells(row: Any) -> list[str]:
    """K and its interval, in millimetres."""
    if row.status in ("no turbulent runs", "withheld"):
        return ["none", row.status]
    if row.status == "upper bound":
        return [f"< {bound(1000 * row.roughness_high_m)}", row.status]
    return _with_interval(1000 * row.roughness_m, 1000 * row.roughness_low_m, 1000 * row.roughness_high_m)


def _with_interval(value: float, low: float, high: float) -> list[str]:
    if math.isnan(value):
        return ["", ""]
    middle, start, end = supported(value, low, high)
    return [middle, f"{start} to {end}" if end else ""]


def _percent(fraction: float, sign: str = "") -> str:
    return "" if math.isnan(fraction) else f"{round(100 * fraction, 1) + 0.0:{sign}.1f}"


_DESIGN_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "roughness_m": ("K (mm)", lambda value: figures(1000 * value)),
    "friction_factor": ("λ", figures),
    "manning_n": ("n", figures),
    "head_loss_m": ("Loss (m)", figures),
    "capacity_m3_s": ("Capacity (m³/s)", figures),
    "pass_probability": ("Passes (%)", _percent),
    "scale_effect": ("Scale effect (%)", lambda value: _percent(value, "+")),
    "free_surface_capacity_m3_s": ("Part full (m³/s)", figures),
    "normal_depth_m": ("Depth (m)", figures),
}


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


def roughness_table(campaign: Campaign, tables: Tables, labelled: bool = True, verdicts: bool = False) -> Formatted:
    """Where any test has a free surface, Manning's n has its interval too."""
    rows, of_n = [], any(test.free_surface for test in campaign.tests.values())
    for name in ("materials", "joint"):
        for row in getattr(tables, name).itertuples():
            label = joint_name(row.material) if name == "joint" else campaign.label(row.test) if labelled else row.test
            n = (
                _with_interval(row.manning_n, row.manning_n_low, row.manning_n_high)
                if of_n
                else [figures(row.manning_n)]
            )
            rows.append(
                [
                    label,
                    row.zone,
                    str(row.runs),
                    *roughness_cells(row),
                    *n,
                    *[f"{row.verdict}: {row.verdict_reason}"] * verdicts,
                ]
            )
    caption = f"Equivalent sand roughness K of each lining. {interval_basis(tables.materials)} {missing(campaign)}"
    interval = f"{level(campaign.settings.uncertainty.level)} interval"
    header = ["Test", "Zone", "Runs", "K (mm)", interval, "Manning's n", *[interval] * of_n, *["Verdict"] * verdicts]
    return Formatted(caption.strip(), header, "llrrrr" + "r" * of_n + "l" * verdicts, rows)


def comparisons_table(campaign: Campaign, tables: Tables, labelled: bool = True) -> Formatted:
    rows = []
    for row in tables.comparisons.itertuples():
        names = [
            campaign.label(name) if labelled and name in campaign.tests else name for name in (row.first, row.second)
        ]
        cells = _with_interval(row.ratio, row.ratio_low, row.ratio_high)
        if math.isnan(row.ratio) and row.ratio_low > 0:
            cells[1] = f"over {figures(row.ratio_low, 2)}"
        elif math.isnan(row.ratio):
            cells[1] = f"under {bound(row.ratio_high)}" if math.isfinite(row.ratio_high) else "not known"
        rows.append([*names, *cells])
    caption = "The second's K over the first's, in which the errors that they share cancel."
    header = ["First", "Second", "Ratio of K", f"{level(campaign.settings.uncertainty.level)} interval"]
    return Formatted(caption, header, "llrr", rows)


def run_name(series: str, run: str) -> str:
    return run if series in run else f"{run} ({series})"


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
    interval = f"{level(campaign.settings.uncertainty.level)} interval"

    def make(name: str, caption: str, header: list[str], align: str, cells: Any) -> Formatted:
        table = getattr(tables, name)
        cut = f" These are the first {MOST_ROWS:,} rows of {name}.csv." if len(table) > MOST_ROWS else ""
        rows = [[labels.get(row.test, row.test), *cells(row)] for row in table.head(MOST_ROWS).itertuples()]
        return Formatted(caption + cut, ["Test", *header], "l" + align, rows)

    designed = {name: shown for name, shown in _DESIGN_COLUMNS.items() if tables.design[name].notna().any()}

    def run(row: Any) -> str:
        return run_name(row.series, row.run)

    def mm(row: Any, name: str) -> list[str]:
        return _with_interval(*(1000 * getattr(row, f"{name}{end}_m") for end in ("", "_low", "_high")))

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
                _percent(r.residual_rms),
                _percent(r.probability),
            ],
        ),
        "comparisons": comparisons_table(campaign, tables),
        "runs": make(
            "runs",
            "The runs. K is that of the whole section, and * marks a run outside the fit.",
            ["Run", "Q (L/s)", "Re", "λ", interval, "K (mm)", "Regime"],
            "lrrrrrl",
            lambda r: [
                run(r) + ("" if r.in_fit else " *"),
                figures(1000 * r.discharge_m3_s),
                figures(r.reynolds),
                *_with_interval(r.friction_factor, r.friction_factor_low, r.friction_factor_high),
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
            lambda r: [r.check, MODELS[r.model], _percent(r.bias, "+"), _percent(r.rms), _percent(r.series_scatter)],
        ),
        "bombardelli": bombardelli_table(campaign, tables.bombardelli),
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
                _percent(r.share),
            ],
        ),
        "design": make(
            "design",
            _design_caption(campaign.settings.prototype, tables.design),
            ["Case", "Law", *(header for header, _ in designed.values())],
            "ll" + "r" * len(designed),
            lambda r: [r.case, r.law, *(shown(getattr(r, name)) for name, (_, shown) in designed.items())],
        ),
    }


def prototype_table(campaign: Campaign, design: pd.DataFrame) -> Formatted:
    """A row for each test: the mean case, and in brackets the best and the worst."""
    names = ("head_loss_m", "capacity_m3_s", "pass_probability", "free_surface_capacity_m3_s", "normal_depth_m")
    columns, rows = {name: _DESIGN_COLUMNS[name] for name in names if design[name].notna().any()}, []
    for test, cases in design.groupby("test", sort=False):
        cells = [[shown(value) or "none" for value in cases[name]] for name, (_, shown) in columns.items()]
        rows.append(
            [campaign.label(test), *(mean + f" ({best} to {worst})" * (best != worst) for best, mean, worst in cells)]
        )
    caption = f"{_design_caption(campaign.settings.prototype, design)} In brackets are the best case and the worst."
    return Formatted(caption, ["Test", *(header for header, _ in columns.values())], "l" + "r" * len(columns), rows)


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
    return "varies" if math.isnan(size) else f"{float(f'{factor * size:.2g}'):g} {name}"
