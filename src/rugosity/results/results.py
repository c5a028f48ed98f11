"""`Results`, which `analyse` returns, and `collect`, which completes its tables once every test is fitted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from rugosity.analysis.fitting.diagnostics import diagnostics_table, pooled_slope_trend
from rugosity.analysis.fitting.fit import Fits, FittedLining
from rugosity.analysis.fitting.sequence import JointFits, fits_of_linings
from rugosity.analysis.prototype.cases import design_prototypes
from rugosity.analysis.prototype.rating import rating_as_tested
from rugosity.analysis.tables import fits as fit_tables
from rugosity.analysis.tables.comparisons import Comparison, compare, comparisons_table, trends_table
from rugosity.analysis.tables.published import compare_published
from rugosity.analysis.tables.runs import windows_table
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.messages import Finding, suggest
from rugosity.output.summary import summary, summary_html
from rugosity.reading.record import Record
from rugosity.results import schemas
from rugosity.results.findings import campaign as campaign_findings
from rugosity.results.findings.composite import compare_models, describe_blind_check
from rugosity.results.findings.fit import describe_fit, describe_interval
from rugosity.results.findings.ranking import findings_table
from rugosity.results.findings.residuals import describe_residual_trends
from rugosity.results.findings.runs import describe_runs
from rugosity.results.findings.verdicts import judge_all

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Results(schemas.Tables):
    """Every table of results/tables/ by its name, as a DataFrame, and every figure through `plot`."""

    _campaign: Campaign
    _records: Mapping[str, Record]
    _fits: Fits
    _comparable: Mapping[str, FittedLining]  # every fit, by the name of its test, its lining or its joint fit

    def compare(self, first: str, second: str) -> Comparison:
        """Return the second's K divided by the first's, as `.ratio`, `.low` and `.high`.

        Each name is that of a test or of a lining. Tests at different scales are compared at full size.
        """
        for name in (first, second):
            if name not in self._comparable:
                raise ValueError(f"there is no test or lining {name!r}. {suggest(str(name), self._comparable)}")
            if not self._comparable[name].roughness:
                raise ValueError(f"{name} has no K. The table `findings` says why")
        return compare(self._campaign, self._comparable, first, second)

    def plot(self, name: str, ax: "Axes | Sequence[Axes] | None" = None, *, test: str | None = None) -> "list[Artist]":
        """Draw a figure, by its name in results/figures/, and return what was drawn.

        `test` asks for one of that test's own figures. Without `ax`, a new figure is made. A figure of several
        panels takes an Axes for each; with fewer, it draws its first panels.
        """
        from rugosity.output.figures.draw import plot

        return plot(self._campaign, self, self._records, self._fits, name, test, ax)

    def __repr__(self) -> str:
        return summary(self._campaign, self, "results.{}")

    def _repr_html_(self) -> str:
        return summary_html(self._campaign, self)


def collect(
    campaign: Campaign,
    records: Mapping[str, Record],
    fits: Fits,
    joint: JointFits,
    runs: pd.DataFrame,
    case1: pd.DataFrame,
    case2: pd.DataFrame,
    checks: pd.DataFrame,
    bands: pd.DataFrame,
) -> Results:
    """Add the tables of the fits, the tables that compare the tests, and the findings and verdicts."""
    test_fits = [fits[name] for name in campaign.tests]
    all_fits: list[FittedLining] = [*test_fits, *joint.values()]
    linings = fits_of_linings(campaign, fits, joint)
    comparable = {**linings, **{fit.name: fit for fit in all_fits}}
    materials = fit_tables.materials_table(campaign, fits, runs, case1)
    joint_rows = fit_tables.joint_table(campaign, joint, fits, runs, case1)

    residuals = schemas.Residuals.gathered([fit_tables.residuals_table(fits, runs)])
    flowing_full = [name for name, test in campaign.tests.items() if not test.free_surface]
    slope_trend, tests_on_slopes = pooled_slope_trend(residuals[residuals.test.isin(flowing_full)])
    diagnoses = [(fit.name, diagnosis) for fit in all_fits for diagnosis in fit.diagnoses]
    if slope_trend:
        diagnoses.append(("", slope_trend))

    published_rows, rows_not_compared = compare_published(campaign, runs, case1)
    published = schemas.Published.gathered([published_rows])
    comparisons = schemas.Comparisons.gathered([comparisons_table(campaign, comparable)])
    trends = schemas.Trends.gathered([trends_table(campaign, fits)])

    prototypes = design_prototypes(campaign, fits, linings, runs)
    prototypes_by_law = {name: design.by_law for name, design in prototypes.designed.items()}
    ratings = [design.rating for design in prototypes.designed.values()]
    for name, test in campaign.tests.items():
        if test.reaches and fits[name].roughness:
            ratings.append(rating_as_tested(records[name], fits[name]))

    findings = [
        *campaign_findings.describe_missing_tests(campaign),
        *campaign_findings.describe_config(campaign.idle_entries, records.values()),
        *campaign_findings.describe_given_roughnesses(campaign, materials),
        *campaign_findings.describe_published(published, rows_not_compared),
        *compare_models(checks),
        *campaign_findings.describe_comparisons(campaign, comparisons, comparable),
        *campaign_findings.describe_trends(campaign, trends, fits),
        *campaign_findings.describe_prototypes(campaign, prototypes),
        *describe_residual_trends(fits, slope_trend, tests_on_slopes),
        *_describe_each_test(records, fits, runs, checks),
    ]
    for fit in joint.values():
        findings += describe_interval(fit)
    verdicts = judge_all(campaign, fits, linings, findings)
    materials = materials.join(pd.DataFrame(verdicts[name] for name in campaign.tests))
    joint_rows = joint_rows.join(pd.DataFrame(verdicts[joint_name(lining)] for lining in joint))

    return Results(
        materials=schemas.Materials.gathered([materials]),
        joint=schemas.Joint.gathered([joint_rows]),
        runs=runs,
        case1=case1,
        case2=case2,
        checks=checks,
        bombardelli=bands,
        budget=schemas.Budget.gathered([fit_tables.budget_table(all_fits)]),
        residuals=residuals,
        diagnostics=schemas.Diagnostics.gathered([diagnostics_table(diagnoses)]),
        findings=schemas.Findings.gathered([findings_table(findings, len(campaign.tests))]),
        published=published,
        design=schemas.Design.gathered(design.cases for design in prototypes.designed.values()),
        windows=schemas.Windows.gathered(windows_table(record) for record in records.values() if record.setup.windows),
        laws=schemas.Laws.gathered([fit_tables.laws_table(test_fits, prototypes_by_law)]),
        series=schemas.Series.gathered([fit_tables.series_table(test_fits)]),
        comparisons=comparisons,
        rating=schemas.Rating.gathered(ratings),
        trends=trends,
        _comparable=comparable,
        _campaign=campaign,
        _records=records,
        _fits=fits,
    )


def _describe_each_test(
    records: Mapping[str, Record], fits: Fits, runs: pd.DataFrame, checks: pd.DataFrame
) -> Iterator[Finding]:
    checks_by_test = dict(list(checks.groupby("test")))
    for name, rows in runs.groupby("test", sort=False):
        record = records[name]
        rows = rows.reset_index(drop=True)
        yield from describe_runs(record, fits[name], rows)
        yield from describe_fit(record, fits[name], rows)
        if name in checks_by_test:
            yield from describe_blind_check(record.test, fits[name], checks_by_test[name])
