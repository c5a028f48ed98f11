"""Everything that follows from the runs of one test, or of one lining tested several times."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rugosity.analysis import checks, diagnostics, materials
from rugosity.analysis.bombardelli import bombardelli_table
from rugosity.analysis.propagation import MOST_DRAWN_RUNS, Estimate
from rugosity.analysis.roughness import NO_ZONE, Fit, Roughness, estimate_roughness
from rugosity.analysis.sample import Sample, declared
from rugosity.analysis.zones import case1_table
from rugosity.config.values import Measured
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, listed
from rugosity.rounding import millimetres


@dataclass
class Analysis:
    """Rows of the results' tables, by the table's name, and the roughness for other tests to use."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    estimate: Estimate | None = None


def given_estimate(lining: str, given: Measured) -> Estimate:
    """A roughness from the config, with its error."""
    name = f"roughness of {lining}"
    if not given.uncertainty:
        return Estimate(f"given/{lining}", given.value)
    source = declared(f"lining/{name}", name, "", given.uncertainty, "m")
    return Estimate(
        f"given/{lining}", given.value, (source,), (source.uncertainty * (given.value if source.relative else 1),)
    )


def analyse_test(
    sample: Sample, runs: pd.DataFrame, known: Estimate = NO_ZONE, alone: Estimate | None = None
) -> Analysis:
    """`known` is a composite's known zone, and `alone` its other lining as tested by itself."""
    test = sample.test
    analysis, fitted, result = _fit(test.name, [sample], known)
    analysis.tables["bombardelli"] = bombardelli_table(test.name, runs, test.config.settings.bombardelli)
    each, manning = runs.roughness_m, runs.manning_n
    if test.composite:
        case1 = analysis.tables["case1"] = case1_table(sample, known)
        each, manning = case1[f"roughness_{test.zone}_m"], case1[f"manning_n_{test.zone}"]
        case2 = analysis.tables["case2"] = checks.case2_table(sample, known, each.to_numpy(), fitted, alone)
        if fitted:
            analysis.tables["checks"] = checks.summarise(case2, fitted, alone)
            analysis.findings += checks.describe_checks(analysis.tables["checks"], fitted)
        if lost := np.count_nonzero(sample.in_fit & each.isna()):
            text = (
                f"In {lost} of the runs the {test.known_zone} alone would explain all the loss, so Case I gives them "
                "no roughness; they stay in the fit."
            )
            analysis.findings.append(Finding(test.name, "note", "known-zone", text))
    if fitted and result:
        analysis.tables["curves"] = _curve_table(fitted, result)
    analysis.tables["materials"] = analysis.tables["materials"].assign(
        roughness_mean_m=each[sample.in_fit].mean(),
        manning_n=manning[sample.in_fit & (each.notna() | (not test.composite))].mean(),
        roughness_known_m=known.value if test.composite else np.nan,
    )
    return analysis


def analyse_joint(samples: Sequence[Sample], runs: Sequence[pd.DataFrame], own: Sequence[pd.DataFrame]) -> Analysis:
    """One lining over all the tests that had it alone. `own` are those tests' rows of materials.csv."""
    first = samples[0].test
    analysis, _, _ = _fit(f"{first.material} (joint)", samples, NO_ZONE)
    kept = pd.concat([table[table.in_fit] for table in runs])
    rows = pd.concat(own)
    values = rows.get("roughness_best_m", pd.Series(np.nan, rows.index))
    names = list(rows.test)
    analysis.tables["joint"] = analysis.tables.pop("materials").assign(
        test="; ".join(names),
        roughness_mean_m=kept.roughness_m.mean(),
        manning_n=kept.manning_n.mean(),
        roughness_by_test_m="; ".join("" if np.isnan(value) else repr(float(value)) for value in values),
    )
    if analysis.estimate:
        each = listed(
            (f"{name} {'none' if np.isnan(v) else millimetres(v)}" for name, v in zip(names, values, strict=True)),
            most=20,
        )
        text = f"The joint fit is {millimetres(analysis.estimate.value)}; each test's own is {each}."
        analysis.findings.insert(0, Finding(f"{first.material} (joint)", "note", "joint", text))
    analysis.tables.pop("residuals", None)
    return analysis


def _fit(name: str, samples: Sequence[Sample], known: Estimate) -> tuple[Analysis, Fit | None, Roughness | None]:
    test = samples[0].test
    row = {
        "test": name,
        "material": test.material,
        "zone": test.zone,
        "colebrook_rough": test.rig.law.rough,
        "colebrook_smooth": test.rig.law.smooth,
    }
    usable = [sample.take(sample.in_fit) for sample in samples if sample.in_fit.any()]
    if not usable:
        table = pd.DataFrame([row | {"runs": 0, "status": "no turbulent runs"}])
        return (
            Analysis({"materials": table}, [Finding(name, "warning", "no-roughness", materials.without_runs(samples))]),
            None,
            None,
        )
    fitted = Fit(name, usable, known)
    result = estimate_roughness(fitted)
    budget = materials.budget(fitted, result)
    residuals = diagnostics.residuals_table(fitted)
    diagnoses = list(diagnostics.diagnose(fitted, residuals))
    tables = {
        "materials": pd.DataFrame([row | materials.roughness_columns(fitted, result)]),
        "budget": budget.assign(test=name),
        "residuals": residuals,
        "diagnostics": pd.DataFrame(diagnoses),
    }
    findings = [*materials.describe(fitted, result, budget), *(diagnosis.finding for diagnosis in diagnoses)]
    if fitted.settings.draws and not fitted.propagation.is_drawn:
        findings.append(
            Finding(
                name,
                "note",
                "interval-method",
                f"With over {MOST_DRAWN_RUNS:,} runs the intervals are linear, not Monte Carlo.",
            )
        )
    return Analysis(tables, findings, result.estimate), fitted, result


def _curve_table(fitted: Fit, result: Roughness) -> pd.DataFrame:
    """The fitted curve and the curves of the interval's ends, for the figures.

    Where 4R changes from run to run, as in a flume, no single curve exists, and these are the runs' own.
    """
    curve = fitted.problem()[0]
    continuous = bool(np.ptp(curve.diameter) < 1e-9)
    if continuous:
        least, most = curve.reynolds.min(), curve.reynolds.max()
        room = max((most / least) ** 0.1, 1.04)
        reynolds = np.geomspace(max(least / room, TURBULENT_LIMIT), most * room, 40)
        share = None if curve.known_share is None else np.mean(curve.known_share)
        curve = replace(curve, reynolds=reynolds, diameter=np.mean(curve.diameter), known_share=share)
    ends = {"fitted": fitted.best, "low": result.low, "high": result.high}
    table = {"test": fitted.name, "continuous": continuous, "reynolds": curve.reynolds}
    return pd.DataFrame(table | {name: curve.friction(value) for name, value in ends.items()})
