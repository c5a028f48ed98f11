"""Makes the tables that the config's `paper_tables` asks for."""

from typing import NamedTuple

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import PaperTable
from rugosity.campaign.config.test import Test
from rugosity.messages import listed
from rugosity.output.tables import MAX_ROWS, Formatted, bombardelli_table, run_name
from rugosity.results.schemas import KEYS, ROUND_TRIP_COLUMNS, Case1, Runs, Tables, paper_column
from rugosity.rounding import figures


class Column(NamedTuple):
    header: str
    factor: float = 1  # from SI to the unit that is shown
    digits: int = 3

    def cell(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return figures(self.factor * value, self.digits)
        return str(value)


_COLUMNS = {
    "slope": Column("S"),
    "discharge_m3_s": Column("Q (L/s)", 1000),
    "velocity_m_s": Column("V (m/s)"),
    "reynolds": Column("Re", digits=4),
    "head_loss_m": Column("Δh (mm)", 1000),
    "gradient": Column("I (m/km)", 1000),
    "shear_pa": Column("τ (Pa)"),
    "shear_velocity_m_s": Column("u* (m/s)"),
    "depth_m": Column("y (mm)", 1000),
    "temperature_c": Column("T (°C)"),
    "viscosity_m2_s": Column("ν (mm²/s)", 1e6, 4),
    "froude": Column("Fr"),
    "manning_n": Column("n"),
    "friction_factor": Column("λ", digits=4),
    "roughness_m": Column("K (mm)", 1000),
    "roughness_nikuradse_m": Column("Nikuradse", 1000),
    "roughness_haaland_m": Column("Haaland", 1000),
    "roughness_churchill_m": Column("Churchill", 1000),
    "roughness_swamee_m": Column("Swamee-Jain", 1000),
    "area_share_floor": Column("α"),
    "area_floor_m2": Column("A floor (m²)"),
    "area_walls_m2": Column("A walls (m²)"),
    "friction_factor_floor": Column("λ floor", digits=4),
    "friction_factor_walls": Column("λ walls", digits=4),
    "shear_velocity_floor_m_s": Column("u* floor (m/s)"),
    "shear_velocity_walls_m_s": Column("u* walls (m/s)"),
    "roughness_floor_m": Column("K floor", 1000),
    "roughness_walls_m": Column("K walls", 1000),
    "friction_factor_predicted": Column("λ, II", digits=4),
    "roughness_predicted_m": Column("K, II", 1000),
}
_FORMULAS = ["roughness_nikuradse_m", "roughness_haaland_m", "roughness_churchill_m", "roughness_swamee_m"]
_EXPLANATIONS = {  # each sentence of the caption, with the columns that need it
    "K is the roughness of the whole section from Colebrook's law.": ["roughness_m"],
    "Columns headed by authors' names give K in mm from those authors' formulas.": _FORMULAS,
    "Manning's n is that of the whole section.": ["manning_n"],
    "α is the floor's share of the flow area.": ["area_share_floor"],
    "Values for the floor and the walls are from Case I, with K in mm.": ["roughness_floor_m", "roughness_walls_m"],
    "Columns marked II are recomputed by Case II from the results of Case I, with K in mm.": ROUND_TRIP_COLUMNS,
}


def paper_table(campaign: Campaign, tables: Tables, wanted: PaperTable) -> Formatted:
    tests = [campaign.tests[name] for name in wanted.tests if name in campaign.tests]
    in_order = pd.DataFrame({"test": [test.name for test in tests]}, dtype=tables.runs.test.dtype)
    if wanted.show == "bombardelli":
        bands = in_order.merge(tables.bombardelli)
        if wanted.scenarios:
            return _scenarios_table(campaign, bands, wanted.scenarios)
        return bombardelli_table(campaign, bands)
    round_trip = tables.case2.loc[tables.case2.check == "round-trip", [*KEYS, *ROUND_TRIP_COLUMNS]]
    runs = in_order.merge(tables.runs)
    runs = runs.merge(tables.case1.drop(columns="in_fit"), "left", KEYS)
    runs = runs.merge(round_trip, "left", KEYS)
    return _runs_table(campaign, tests, runs, wanted)


def _runs_table(campaign: Campaign, tests: list[Test], runs: pd.DataFrame, wanted: PaperTable) -> Formatted:
    names = [paper_column(name) or name for name in wanted.columns] or _default_columns(tests)
    columns = {name: _COLUMNS.get(name) or _column_without_symbol(name) for name in names}
    averaged = [name for name in columns if name.startswith("roughness_") and name in _COLUMNS]
    has_test_column = len(tests) > 1

    rows = []
    for test, test_runs in runs.head(MAX_ROWS).groupby("test", sort=False):
        label = [campaign.label(test)] if has_test_column else []
        for run in test_runs.itertuples():
            cells = [column.cell(getattr(run, name)) for name, column in columns.items()]
            rows.append([*label, run_name(run.series, run.run, run.in_fit), *cells])
        if wanted.mean:
            means = runs.loc[(runs.test == test) & runs.in_fit, averaged].mean()
            rows.append([*label, "Mean", *(column.cell(means.get(name, "")) for name, column in columns.items())])

    caption = [f"Results of each run for {listed([campaign.label(test.name) for test in tests], 30)}."]
    caption += [sentence for sentence, explained in _EXPLANATIONS.items() if columns.keys() & explained]
    if not runs.in_fit.all():
        caption.append("An asterisk marks a run that was left out of the fit.")
    if len(runs) > MAX_ROWS:
        caption.append(f"Only the first {MAX_ROWS:,} runs are shown.")
    keys = ["Test", "Run"] if has_test_column else ["Run"]
    header = [*keys, *(column.header for column in columns.values())]
    return Formatted(" ".join(caption), header, "l" * len(keys) + "r" * len(columns), rows)


def _default_columns(tests: list[Test]) -> list[str]:
    unknown_zones = sorted({test.zone for test in tests if test.composite})
    zone_roughness = [f"roughness_{zone}_m" for zone in unknown_zones]
    if any(test.free_surface for test in tests):
        flow = ["discharge_m3_s", "depth_m", "slope", "reynolds", "froude", "shear_velocity_m_s"]
        zone_shear = [f"shear_velocity_{zone}_m_s" for zone in unknown_zones]
        return [*flow, "friction_factor", "manning_n", "roughness_m", *zone_shear, *zone_roughness]
    flow = ["discharge_m3_s", "reynolds", "gradient", "shear_pa", "friction_factor", "roughness_m"]
    if not unknown_zones:
        return flow + _FORMULAS
    return [
        *flow,
        "area_share_floor",
        "friction_factor_floor",
        "friction_factor_walls",
        *zone_roughness,
        *ROUND_TRIP_COLUMNS,
    ]


def _column_without_symbol(name: str) -> Column:
    """Make a header from the column's name and its unit."""
    if name.startswith("roughness_") and name.endswith("_m"):
        words = name.removeprefix("roughness_").removesuffix("_m").replace("_", " ")
        return Column(f"K {words} (mm)", 1000)
    schema_columns = Runs.to_schema().columns | Case1.to_schema().columns
    unit = (schema_columns[name].metadata or {})["unit"]
    words = name.removesuffix("_" + unit.lower().replace("/", "_")).replace("_", " ")
    return Column(f"{words} ({unit})" if unit else words, digits=4)


def _scenarios_table(campaign: Campaign, bands: pd.DataFrame, numbers: list[int]) -> Formatted:
    """Give each test one row, with the observed λ and then the band of each scenario. `numbers` count from 1."""
    groups = [("", 1), ("Observed", 3)]
    for number in numbers:
        scenario = campaign.settings.bombardelli[number - 1]
        groups.append((f"{100 * scenario.head:g} % Δh, {100 * scenario.velocity:g} % V", 3))
    rows = []
    for test, test_bands in bands.groupby("test", sort=False):
        values = test_bands[["observed_min", "observed_mean", "observed_max"]].iloc[0].tolist()
        for number in numbers:
            values += test_bands[["low", "observed_mean", "high"]].iloc[number - 1].tolist()
        rows.append([campaign.label(test), *map(figures, values)])
    header = ["Test", *["λ min", "λ mean", "λ max"] * (1 + len(numbers))]
    caption = (
        "Observed friction factor λ, and Bombardelli's band about its mean for the stated errors in the head loss Δh "
        "and the velocity V."
    )
    return Formatted(caption, header, "l".ljust(len(header), "r"), rows, groups)
