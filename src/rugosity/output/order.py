"""The order of the tests in whatever people read. The CSV tables, which programs read, go by name."""

from dataclasses import replace

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.results.schemas import SCHEMAS, Tables


def as_presented(campaign: Campaign, tables: Tables) -> tuple[Campaign, Tables]:
    """In the order of the config's `materials`: those alone, then those in composites, and then any others."""
    materials = list(campaign.settings.materials)

    def place(test: Test) -> tuple[int, int]:
        return (test.composite, materials.index(test.material)) if test.material in materials else (2, 0)

    tests = {test.name: test for test in sorted(campaign.tests.values(), key=place)}
    if list(tests) == list(campaign.tests):
        return campaign, tables
    ranks = {name: rank for rank, name in enumerate(tests)}

    def in_order(name: str, table: pd.DataFrame) -> pd.DataFrame:
        if "test" not in table or name == "findings":  # which are ranked
            return table
        return table.sort_values("test", key=lambda names: names.map(ranks), kind="stable", ignore_index=True)

    return replace(campaign, tests=tests), Tables(**{name: in_order(name, getattr(tables, name)) for name in SCHEMAS})
