"""The test that a figure is of, and what figures share in choosing and naming their runs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from rugosity.analysis.fitted import Fit
from rugosity.campaign import Campaign
from rugosity.messages import listed
from rugosity.output.page import Page
from rugosity.records.record import Record
from rugosity.schemas import SCHEMAS, Tables

MOST_POINTS, MOST_SERIES = 3000, 30  # in one figure


class Subject(NamedTuple):
    campaign: Campaign
    record: Record
    fit: Fit | None
    tables: Tables  # its own rows alone

    @classmethod
    def of(cls, campaign: Campaign, tables: Tables, record: Record, fit: Fit | None) -> "Subject":
        whole = {name: getattr(tables, name) for name in SCHEMAS}
        own = {name: rows[rows.get("test", rows.get("second")) == record.test.name] for name, rows in whole.items()}
        return cls(campaign, record, fit, Tables(**own))

    @property
    def name(self) -> str:
        return self.record.test.name

    @property
    def label(self) -> str:
        return self.campaign.label(self.name)

    def colours(self, page: Page) -> list[str]:
        """Of the floor and the walls."""
        test = self.record.test
        return [
            page.colour(self.name) if name == test.material else page.palette["linings"][name]
            for name in (test.floor, test.walls)
        ]


def thinned(page: Page, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Few enough rows to draw, and the caption's sentence about it."""
    step = math.ceil(len(table) / MOST_POINTS)
    return (table.iloc[::step], [page.sentence("caption thinned", step)]) if step > 1 else (table, [])


def by_series(page: Page, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if table.series.nunique() > MOST_SERIES:
        return [(page.word("runs"), table)]
    return [(name or page.word("runs"), rows) for name, rows in table.groupby("series", sort=False)]


def listed_in(page: Page, names: Sequence[str]) -> str:
    return listed(names, 30, "y" if page.look.language == "es" else "and")


def missing_tests(page: Page, campaign: Campaign) -> list[str]:
    return [page.sentence("caption missing", listed_in(page, sorted(campaign.faults)))] if campaign.faults else []
