"""The fits as rows of materials.csv, joint.csv, laws.csv, series.csv, budget.csv and residuals.csv."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from rugosity.analysis.budget import Term
from rugosity.analysis.errors import BASES, OBSERVED, OF_THE_LAW, coverage_factor
from rugosity.analysis.fit import Fit, FittedLining
from rugosity.analysis.joint import JointFit
from rugosity.analysis.roughness import REJECTED, Roughness
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.messages import listed

Fits = Mapping[str, Fit]  # by test
Row = dict[str, object]


def materials_table(campaign: Campaign, fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame) -> pd.DataFrame:
    means = {zone: case1[case1.in_fit].groupby("test")[f"roughness_{zone}_m"].mean() for zone in ("floor", "walls")}
    means["all"] = runs[runs.in_fit].groupby("test").roughness_m.mean()
    rows = []
    for name, test in campaign.tests.items():
        fit = fits[name]
        row = {"test": name, **_of_fit(test, fit, means[test.zone].get(name, math.nan))}
        if fit.known:
            row["roughness_known_m"] = fit.known.value
        if fit.offset and test.fits_datum:
            given = test.rig.datum.value if test.rig.datum else 0.0
            row |= {"datum_m": given - fit.offset.value, "datum_error_m": fit.offset.error}
        elif fit.offset:
            row |= {"zero_m": fit.offset.value, "zero_error_m": fit.offset.error}
        rows.append(row)
    return pd.DataFrame(rows)


def joint_table(
    campaign: Campaign, joint: Mapping[str, JointFit], fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame
) -> pd.DataFrame:
    rows = []
    for lining, fit in joint.items():
        each = {name: fits[name].roughness for name in campaign.specimens[lining]}
        tests = [campaign.tests[name] for name in each]
        of_runs = [value for test in tests if each[test.name] for value in _of_each_run(test, runs, case1)]
        row = {
            "test": "; ".join(each),
            "roughness_by_test_m": "; ".join(repr(own.value) if own else "" for own in each.values()),
            "roughness_tested_low_m": fit.tested[0],
            "roughness_tested_high_m": fit.tested[1],
        }
        rows.append(row | _of_fit(tests[0], fit, pd.Series(of_runs, dtype=float).mean()) | {"material": lining})
    return pd.DataFrame(rows)


def _of_each_run(test: Test, runs: pd.DataFrame, case1: pd.DataFrame) -> pd.Series:
    table, column = (case1, f"roughness_{test.zone}_m") if test.composite else (runs, "roughness_m")
    return table.loc[table.in_fit & (table.test == test.name), column]


def _of_roughness(roughness: Roughness) -> Row:
    low, high = roughness.interval
    row = {"roughness_m": roughness.reported, "roughness_low_m": low, "roughness_high_m": high}
    return {**row, "law": roughness.law, "transition": roughness.transition}


def _of_fit(test: Test, fit: FittedLining, plain_mean: float) -> Row:
    law, roughness = test.rig.law, fit.roughness
    row = {"material": test.material, "zone": test.zone, "runs": fit.runs, "scale": test.scale}
    row |= {"colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    if roughness is None:
        return row | {"status": "withheld" if fit.is_withheld else "no turbulent runs"}
    if not roughness.is_bound:
        relative_error = math.hypot(*(term.contribution for term in fit.budget)) / roughness.value
        factor = math.exp(min(coverage_factor(roughness.coverage) * relative_error, 50))
        row |= {"roughness_linear_low_m": roughness.value / factor, "roughness_linear_high_m": roughness.value * factor}
    own_low, own_high = np.clip(roughness.under(roughness.law).without_shared_errors().interval, *roughness.interval)
    bases = {term.source.basis for term in fit.budget} - {OF_THE_LAW}
    return row | {
        **_of_roughness(roughness),
        "law_probability": roughness.law_probabilities[roughness.law],
        "status": "upper bound" if roughness.is_bound else "fitted",
        "interval_level": roughness.coverage,
        "interval_basis": listed(basis for basis in BASES if basis in bases),
        "interval_method": "linear",
        "roughness_best_m": roughness.value,
        "roughness_mean_m": plain_mean,
        "roughness_scatter_low_m": own_low,
        "roughness_scatter_high_m": own_high,
        "residual_rms": fit.residual_rms,
        "manning_n": fit.manning.value,
        "manning_n_low": fit.manning.low,
        "manning_n_high": fit.manning.high,
    }


def laws_table(fits: Iterable[Fit], prototypes: Mapping[str, Mapping[str, Row]]) -> pd.DataFrame:
    """`prototypes` has the columns of the prototype, by test and law."""
    rows = []
    for fit in fits:
        for law, misfit in fit.misfits.items():
            assert fit.roughness
            probability = fit.roughness.law_probabilities[law]
            row = {"test": fit.name, "probability": probability, "rejected": probability < REJECTED, **misfit._asdict()}
            rows.append({**row, **_of_roughness(fit.roughness.under(law)), **prototypes.get(fit.name, {}).get(law, {})})
    return pd.DataFrame(rows)


def series_table(fits: Iterable[Fit]) -> pd.DataFrame:
    return pd.DataFrame([{"test": fit.name, **series._asdict()} for fit in fits for series in fit.series])


def budget_table(fits: Iterable[FittedLining]) -> pd.DataFrame:
    return pd.DataFrame([_of_term(fit, term) for fit in fits for term in fit.budget])


def _of_term(fit: FittedLining, term: Term) -> Row:
    assert fit.roughness
    source = term.source
    return {
        "test": fit.name,
        "source": term.label,
        "uncertainty": source.uncertainty,
        "unit": source.unit,
        "distribution": source.distribution,
        "type": "A" if source.basis in OBSERVED else "B",
        "sensitivity": term.contribution / source.uncertainty / fit.roughness.reported,
        "degrees_of_freedom": source.freedom,
        "share": term.share,
        "contribution_m": abs(term.contribution),
    }


def residuals_table(fits: Fits, runs: pd.DataFrame) -> pd.DataFrame:
    residuals = {name: fit.each_run.residuals[fit.in_fit] for name, fit in fits.items() if fit.each_run}
    fitted = runs[runs.in_fit & runs.test.isin(residuals)]
    residual = np.concatenate([[], *(residuals[name] for name in fitted.test.unique())])
    return fitted[["test", "series", "run", "reynolds", "slope"]].assign(
        order=fitted.groupby("test").cumcount() + 1,
        friction_factor_fitted=fitted.friction_factor * np.exp(-residual),
        residual=residual,
    )
