"""The tables of the config's `paper_tables`."""

from typing import Any, NamedTuple

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import PaperTable
from rugosity.campaign.config.test import Test
from rugosity.messages import listed
from rugosity.output.formatted import MOST_ROWS, Formatted, bombardelli_table, run_name
from rugosity.results.paper_columns import OF_CASE_2, column_named
from rugosity.results.schemas import KEYS, Case1, Runs, Tables
from rugosity.rounding import figures


class Shown(NamedTuple):
    header: str
    factor: float = 1  # to its unit
    digits: int = 3


_SHOWN = {
    "slope": Shown("S"),
    "discharge_m3_s": Shown("Q (L/s)", 1000),
    "velocity_m_s": Shown("V (m/s)"),
    "reynolds": Shown("Re", digits=4),
    "head_loss_m": Shown("Δh (mm)", 1000),
    "gradient": Shown("I (m/km)", 1000),
    "shear_pa": Shown("τ (Pa)"),
    "shear_velocity_m_s": Shown("u* (m/s)"),
    "depth_m": Shown("y (mm)", 1000),
    "temperature_c": Shown("T (°C)"),
    "viscosity_m2_s": Shown("ν (mm²/s)", 1e6, 4),
    "froude": Shown("Fr"),
    "manning_n": Shown("n"),
    "friction_factor": Shown("λ", digits=4),
    "roughness_m": Shown("K (mm)", 1000),
    "roughness_nikuradse_m": Shown("Nikuradse", 1000),
    "roughness_haaland_m": Shown("Haaland", 1000),
    "roughness_churchill_m": Shown("Churchill", 1000),
    "roughness_swamee_m": Shown("Swamee-Jain", 1000),
    "area_share_floor": Shown("α"),
    "area_floor_m2": Shown("A floor (m²)"),
    "area_walls_m2": Shown("A walls (m²)"),
    "friction_factor_floor": Shown("λ floor", digits=4),
    "friction_factor_walls": Shown("λ walls", digits=4),
    "shear_velocity_floor_m_s": Shown("u* floor (m/s)"),
    "shear_velocity_walls_m_s": Shown("u* walls (m/s)"),
    "roughness_floor_m": Shown("K floor", 1000),
    "roughness_walls_m": Shown("K walls", 1000),
    "friction_factor_predicted": Shown("λ, II", digits=4),
    "roughness_predicted_m": Shown("K, II", 1000),
}
_FORMULAS = ["roughness_nikuradse_m", "roughness_haaland_m", "roughness_churchill_m", "roughness_swamee_m"]
_SENTENCES = {  # of the caption, with the columns that each explains
    "K is the section's roughness by Colebrook.": ["roughness_m"],
    "The columns with authors' names give it by their formulas, in mm.": _FORMULAS,
    "n is that of the whole section.": ["manning_n"],
    "α is the floor's share of the area.": ["area_share_floor"],
    "Case I gives each zone's values, with K in mm.": ["roughness_floor_m", "roughness_walls_m"],
    "II marks what Case II gives back from them.": OF_CASE_2,
}


def paper_table(campaign: Campaign, tables: Tables, wanted: PaperTable) -> Formatted:
    tests = [campaign.tests[name] for name in wanted.tests if name in campaign.tests]
    order = pd.DataFrame({"test": [test.name for test in tests]}, dtype=tables.runs.test.dtype)
    if wanted.show == "bombardelli":
        bands = order.merge(tables.bombardelli)
        return (
            _by_scenario(campaign, bands, wanted.scenarios) if wanted.scenarios else bombardelli_table(campaign, bands)
        )
    round_trip = tables.case2.loc[tables.case2.check == "round-trip", [*KEYS, *OF_CASE_2]]
    runs = order.merge(tables.runs).merge(tables.case1.drop(columns="in_fit"), "left", KEYS)
    runs = runs.merge(round_trip, "left", KEYS)
    names = [column_named(name) or name for name in wanted.columns] or _usual_columns(tests)
    columns = {name: _SHOWN.get(name) or _plainly(name) for name in names}

    caption = [f"{listed([campaign.label(test.name) for test in tests], 30)}."]
    caption += [sentence for sentence, explained in _SENTENCES.items() if columns.keys() & set(explained)]
    if not runs.in_fit.all():
        caption.append("* marks a run outside the fit.")
    if len(runs) > MOST_ROWS:
        caption.append(f"These are the first {MOST_ROWS:,} runs.")
    rows = []
    for test, own in runs.head(MOST_ROWS).groupby("test", sort=False):
        label = [campaign.label(test)] if len(tests) > 1 else []
        for row in own.itertuples():
            run = run_name(row.series, row.run) + " *" * (not row.in_fit)
            rows.append([*label, run, *(_cell(getattr(row, name), shown) for name, shown in columns.items())])
        if wanted.mean:
            fitted = runs[(runs.test == test) & runs.in_fit]
            means = {name: fitted[name].mean() for name in columns if name.startswith("roughness_") and name in _SHOWN}
            rows.append([*label, "Mean", *(_cell(means.get(name, ""), shown) for name, shown in columns.items())])
    keys = ["Test", "Run"] if len(tests) > 1 else ["Run"]
    header = [*keys, *(shown.header for shown in columns.values())]
    return Formatted(" ".join(caption), header, "l" * len(keys) + "r" * len(columns), rows)


def _usual_columns(tests: list[Test]) -> list[str]:
    zones = [zone for zone in ("floor", "walls") if any(test.zone == zone for test in tests)]
    of_zones = [f"roughness_{zone}_m" for zone in zones]
    if any(test.free_surface for test in tests):
        of_flow = ["discharge_m3_s", "depth_m", "slope", "reynolds", "froude", "shear_velocity_m_s"]
        shear = [f"shear_velocity_{zone}_m_s" for zone in zones]
        return [*of_flow, "friction_factor", "manning_n", "roughness_m", *shear, *of_zones]
    of_flow = ["discharge_m3_s", "reynolds", "gradient", "shear_pa", "friction_factor", "roughness_m"]
    if zones:
        return [*of_flow, "area_share_floor", "friction_factor_floor", "friction_factor_walls", *of_zones, *OF_CASE_2]
    return of_flow + _FORMULAS


def _plainly(name: str) -> Shown:
    """A column that has no symbol goes by its name."""
    if name.startswith("roughness_") and name.endswith("_m"):
        return Shown(f"K {name.removeprefix('roughness_').removesuffix('_m').replace('_', ' ')} (mm)", 1000)
    unit = ((Runs.to_schema().columns | Case1.to_schema().columns)[name].metadata or {})["unit"]
    words = name.removesuffix("_" + unit.lower().replace("/", "_")).replace("_", " ")
    return Shown(f"{words} ({unit})" if unit else words, digits=4)


def _cell(value: Any, shown: Shown) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return figures(shown.factor * value, shown.digits) if isinstance(value, float) else str(value)


def _by_scenario(campaign: Campaign, bands: pd.DataFrame, numbers: list[int]) -> Formatted:
    """A row for each test, with the observed λ and then each of these scenarios."""
    groups = [("", 1), ("Observed", 3)]
    for own in (campaign.settings.bombardelli[number - 1] for number in numbers):
        groups.append((f"{100 * own.head:g} % Δh, {100 * own.velocity:g} % V", 3))
    rows = []
    for test, own_bands in bands.groupby("test", sort=False):
        values = own_bands[["observed_min", "observed_mean", "observed_max"]].iloc[0].tolist()
        for number in numbers:
            values += own_bands[["low", "observed_mean", "high"]].iloc[number - 1].tolist()
        rows.append([campaign.label(test), *map(figures, values)])
    header = ["Test", *["λ min", "λ mean", "λ max"] * (1 + len(numbers))]
    caption = "The observed λ, and Bombardelli's bands about its mean for errors in the head and the velocity."
    return Formatted(caption, header, "l" + "r" * (len(header) - 1), rows, groups)
