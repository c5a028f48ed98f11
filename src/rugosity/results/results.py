"""What `analyse` returns, and how the tests' pieces are joined into it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from rugosity.analysis import tables as rows_of
from rugosity.analysis.comparison import Comparison, compare, comparisons_table
from rugosity.analysis.diagnostics import diagnostics_table, series_on_slopes, slope_trend
from rugosity.analysis.fit import FittedLining
from rugosity.analysis.joint import JointFit, fits_of_linings
from rugosity.analysis.prototype import design_prototypes
from rugosity.analysis.published import compare_published
from rugosity.analysis.rating import rating_as_tested
from rugosity.analysis.runs import windows_table
from rugosity.analysis.tables import Fits
from rugosity.analysis.trends import fit_trends
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.messages import suggest
from rugosity.output.summary import summary, summary_html
from rugosity.reading.record import Record
from rugosity.results import schemas
from rugosity.results.findings import campaign as overall
from rugosity.results.findings.composite import compare_models, describe_blind_check
from rugosity.results.findings.fit import describe_fit, describe_interval
from rugosity.results.findings.outcomes import describe_comparisons, describe_properties, describe_prototypes
from rugosity.results.findings.ranking import findings_table
from rugosity.results.findings.runs import describe_runs
from rugosity.results.findings.trends import describe_trends
from rugosity.results.findings.verdicts import judge_all

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

Joints = Mapping[str, JointFit]  # by lining


@dataclass(frozen=True, repr=False, eq=False)
class Results(schemas.Tables):
    """Every table of results/tables/ by its name, as a DataFrame, and every figure through `plot`."""

    _campaign: Campaign
    _records: Mapping[str, Record]
    _fits: Fits
    _comparable: Mapping[str, FittedLining]

    def compare(self, first: str, second: str) -> Comparison:
        """The second's K over the first's at full size, as `.ratio`, `.low` and `.high`. Each is a test or a lining."""
        for name in (first, second):
            if name not in self._comparable:
                raise ValueError(f"there is no test or lining {name!r}. {suggest(str(name), self._comparable)}")
            if not self._comparable[name].roughness:
                raise ValueError(f"{name} has no roughness. Its findings say why")
        return compare(self._campaign, self._comparable, first, second)

    def plot(self, name: str, ax: "Axes | Sequence[Axes] | None" = None, *, test: str | None = None) -> "list[Artist]":
        """Draw a figure, by its name in results/figures/, and return what was drawn.

        `test` asks for one of that test's own figures. Without `ax`, a new figure is made. A figure of several
        panels takes an Axes for each; with fewer, it draws its first panels.
        """
        from rugosity.output.figures import plot  # matplotlib is slow to load

        return plot(self._campaign, self, self._records, self._fits, name, test, ax)

    def __repr__(self) -> str:
        return summary(self._campaign, self, "results.{}")

    def _repr_html_(self) -> str:
        return summary_html(self._campaign, self)


def collect(
    campaign: Campaign,
    records: Mapping[str, Record],
    fits: Fits,
    joint: Joints,
    runs: pd.DataFrame,
    case1: pd.DataFrame,
    case2: pd.DataFrame,
    checks: pd.DataFrame,
    bands: pd.DataFrame,
) -> Results:
    """Add the tables of the fits, and what only the whole campaign shows."""
    own_fits = [fits[name] for name in campaign.tests]
    every_fit: list[FittedLining] = [*own_fits, *joint.values()]
    linings = fits_of_linings(campaign, fits, joint)
    comparable = {**linings, **{joint_name(lining): fit for lining, fit in joint.items()}, **fits}
    materials = rows_of.materials_table(campaign, fits, runs, case1)
    residuals = schemas.Residuals.gathered([rows_of.residuals_table(fits, runs)])

    full = [name for name, test in campaign.tests.items() if not test.free_surface]
    sloping = series_on_slopes(residuals[residuals.test.isin(full)])
    pooled = slope_trend(sloping) if sloping.test.nunique() > 1 else None
    diagnoses = [(fit.name, diagnosis) for fit in every_fit for diagnosis in fit.diagnoses]
    diagnoses += [("", pooled)] if pooled else []
    comparison, elsewhere = compare_published(campaign, runs, case1)
    published = schemas.Published.gathered([comparison])
    prototypes = design_prototypes(campaign, fits, linings, runs)
    comparisons = schemas.Comparisons.gathered([comparisons_table(campaign, comparable)])
    trends = schemas.Trends.gathered([fit_trends(campaign, fits)])

    findings = [
        *overall.describe_missing(campaign),
        *overall.describe_config(campaign.idle_entries, records.values()),
        *overall.doubt_given_roughness(campaign, materials),
        *overall.describe_published(published, elsewhere),
        *compare_models(checks),
        *describe_comparisons(campaign, comparisons, comparable),
        *describe_properties(campaign, trends, fits),
        *describe_prototypes(campaign, prototypes),
        *describe_trends(fits, pooled, sloping.test.unique().tolist()),
    ]
    checks_by_test = dict(list(checks.groupby("test")))
    for name, rows in runs.groupby("test", sort=False):
        test, own_runs = campaign.tests[name], rows.reset_index(drop=True)
        findings += describe_runs(records[name], fits[name], own_runs)
        findings += describe_fit(records[name], fits[name], own_runs)
        if name in checks_by_test:
            findings += describe_blind_check(test, fits[name], checks_by_test[name])
    for fit in joint.values():
        findings += describe_interval(fit)
    verdicts = judge_all(campaign, fits, linings, findings)
    by_law = {name: designed.by_law for name, designed in prototypes.designed.items()}
    joint_rows = rows_of.joint_table(campaign, joint, fits, runs, case1)
    ratings = [own.rating for own in prototypes.designed.values()]
    ratings += [
        rating_as_tested(records[fit.name], fit)
        for fit in own_fits
        if fit.roughness and campaign.tests[fit.name].reaches
    ]
    return Results(
        materials=schemas.Materials.gathered([materials.join(pd.DataFrame(map(verdicts.get, campaign.tests)))]),
        joint=schemas.Joint.gathered([joint_rows.join(pd.DataFrame(verdicts[joint_name(name)] for name in joint))]),
        runs=runs,
        case1=case1,
        case2=case2,
        checks=checks,
        bombardelli=bands,
        budget=schemas.Budget.gathered([rows_of.budget_table(every_fit)]),
        residuals=residuals,
        diagnostics=schemas.Diagnostics.gathered([diagnostics_table(diagnoses)]),
        findings=schemas.Findings.gathered([findings_table(findings, len(campaign.tests))]),
        published=published,
        design=schemas.Design.gathered(own.cases for own in prototypes.designed.values()),
        windows=schemas.Windows.gathered(windows_table(record) for record in records.values() if record.setup.windows),
        laws=schemas.Laws.gathered([rows_of.laws_table(own_fits, by_law)]),
        series=schemas.Series.gathered([rows_of.series_table(own_fits)]),
        comparisons=comparisons,
        rating=schemas.Rating.gathered(ratings),
        trends=trends,
        _comparable=comparable,
        _campaign=campaign,
        _records=records,
        _fits=fits,
    )
