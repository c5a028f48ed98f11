"""The tables of the config's `paper_tables`, with the columns of Marengo, Aldama and Romero's."""

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import PaperTable
from rugosity.messages import listed
from rugosity.output.formatted import MOST_ROWS, Formatted, bombardelli_table, run_name
from rugosity.results.schemas import KEYS, Tables
from rugosity.rounding import figures

# Each column's header, the factor to its unit, and its significant figures.
_OF_ANY = {
    "discharge_m3_s": ("Q (L/s)", 1000, 3),
    "reynolds": ("Re", 1, 4),
    "gradient": ("I (m/km)", 1000, 3),
    "shear_pa": ("τ (Pa)", 1, 3),
    "friction_factor": ("λ", 1, 4),
    "roughness_m": ("K (mm)", 1000, 3),
}
_OF_A_LINING = {
    "roughness_nikuradse_m": ("Nikuradse", 1000, 3),
    "roughness_haaland_m": ("Haaland", 1000, 3),
    "roughness_churchill_m": ("Churchill", 1000, 3),
    "roughness_swamee_m": ("Swamee-Jain", 1000, 3),
}
_OF_A_COMPOSITE = {
    "area_share_floor": ("α", 1, 3),
    "friction_factor_floor": ("λ floor", 1, 4),
    "friction_factor_walls": ("λ walls", 1, 4),
    "roughness_floor_m": ("K floor", 1000, 3),
    "roughness_walls_m": ("K walls", 1000, 3),
    "friction_factor_predicted": ("λ, II", 1, 4),
    "roughness_predicted_m": ("K, II", 1000, 3),
}


def paper_table(campaign: Campaign, tables: Tables, wanted: PaperTable) -> Formatted:
    tests = [campaign.tests[name] for name in wanted.tests if name in campaign.tests]
    order = pd.DataFrame({"test": [test.name for test in tests]}, dtype=tables.runs.test.dtype)
    if wanted.show == "bombardelli":
        return bombardelli_table(campaign, order.merge(tables.bombardelli))
    round_trip = tables.case2.loc[
        tables.case2.check == "round-trip", [*KEYS, "friction_factor_predicted", "roughness_predicted_m"]
    ]
    runs = (
        order.merge(tables.runs)
        .merge(tables.case1.drop(columns="in_fit"), "left", KEYS)
        .merge(round_trip, "left", KEYS)
    )
    columns = dict(_OF_ANY)
    caption = f"{listed([campaign.label(test.name) for test in tests], 30)}. K is the section's roughness by Colebrook."
    if any(test.composite for test in tests):
        sought = {f"roughness_{test.zone}_m" for test in tests}
        unsought = {"roughness_floor_m", "roughness_walls_m"} - sought
        columns |= {name: shown for name, shown in _OF_A_COMPOSITE.items() if name not in unsought}
        caption += (
            " Case I gives the floor's share α of the area and each zone's values, and II marks those that Case II"
        )
        caption += " gives back from them. Each K is in mm."
    else:
        columns |= _OF_A_LINING
        caption += " The last four columns give it by other formulas, in mm."
    caption += " * marks a run outside the fit." * (not runs.in_fit.all())
    caption += f" These are the first {MOST_ROWS:,} runs." * (len(runs) > MOST_ROWS)
    rows = [
        [
            *[campaign.label(row.test)] * (len(tests) > 1),
            run_name(row.series, row.run) + " *" * (not row.in_fit),
            *(figures(factor * getattr(row, name), digits) for name, (_, factor, digits) in columns.items()),
        ]
        for row in runs.head(MOST_ROWS).itertuples()
    ]
    names = ["Test", "Run"][len(tests) < 2 :]
    header = [*names, *(header for header, _, _ in columns.values())]
    return Formatted(caption, header, "l" * len(names) + "r" * len(columns), rows)
