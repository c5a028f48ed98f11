"""The test that a figure is of, and what figures share in choosing and naming their runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from rugosity.analysis.fit import Fit
from rugosity.analysis.tables import budget_table, residuals_table
from rugosity.campaign.campaign import Campaign
from rugosity.messages import listed
from rugosity.output.page import Page
from rugosity.reading.record import Record
from rugosity.results.schemas import Budget, Residuals, Tables

MOST_POINTS, MOST_SERIES = 3000, 30  # in one figure


@dataclass(frozen=True)
class Subject:
    """The tables hold its own rows alone."""

    campaign: Campaign
    record: Record
    fit: Fit
    runs: pd.DataFrame
    case1: pd.DataFrame
    case2: pd.DataFrame
    bombardelli: pd.DataFrame

    @classmethod
    def of(cls, campaign: Campaign, tables: Tables, record: Record, fit: Fit) -> "Subject":
        whole = tables.runs, tables.case1, tables.case2, tables.bombardelli
        return cls(campaign, record, fit, *(rows[rows.test == record.test.name] for rows in whole))

    @property
    def residuals(self) -> pd.DataFrame:
        return Residuals.arranged(residuals_table({self.name: self.fit}, self.runs))

    @property
    def budget(self) -> pd.DataFrame:
        return Budget.arranged(budget_table([self.fit]))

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
