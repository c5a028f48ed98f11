"""The tables that describe the fits: materials.csv, joint.csv, laws.csv, series.csv, budget.csv and residuals.csv."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.budget import Term
from rugosity.analysis.fitting.fit import Fit, Fits, FittedLining
from rugosity.analysis.fitting.joint import JointFit
from rugosity.analysis.fitting.roughness import REJECTED, Roughness
from rugosity.analysis.measurement.errors import BASES, FROM_THE_LAW, OBSERVED, coverage_factor
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.messages import listed

Row = dict[str, object]


def materials_table(campaign: Campaign, fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame) -> pd.DataFrame:
    by_zone = _roughness_of_fitted_runs(runs, case1)
    means = {zone: roughness.groupby("test").mean() for zone, roughness in by_zone.items()}
    rows = []
    for name, test in campaign.tests.items():
        fit = fits[name]
        row = {"test": name, **_fit_columns(test, fit, means[test.zone].get(name, math.nan))}
        if fit.known:
            row["roughness_known_m"] = fit.known.value
        if fit.offset and test.fits_datum:
            row |= {"datum_m": fitted_datum(test, fit.offset.value), "datum_error_m": fit.offset.error}
        elif fit.offset:
            row |= {"zero_m": fit.offset.value, "zero_error_m": fit.offset.error}
        rows.append(row)
    return pd.DataFrame(rows)


def fitted_datum(test: Test, offset: float) -> float:
    """Return what must be added to every depth as it was read. The fit's offset comes on top of the config's datum."""
    given = test.rig.datum.value if test.rig.datum else 0.0
    return given - offset


def joint_table(
    campaign: Campaign, joint: Mapping[str, JointFit], fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame
) -> pd.DataFrame:
    by_zone = _roughness_of_fitted_runs(runs, case1)
    rows = []
    for lining, fit in joint.items():
        names = campaign.specimens[lining]
        best_values = []
        run_values: list[float] = []
        for name in names:
            roughness = fits[name].roughness
            best_values.append(repr(roughness.value) if roughness else "")
            if roughness:
                of_zone = by_zone[campaign.tests[name].zone]
                run_values += of_zone[of_zone.index == name].tolist()
        row = _fit_columns(campaign.tests[names[0]], fit, pd.Series(run_values, dtype=float).mean())
        row |= {
            "test": "; ".join(names),
            "material": lining,
            "roughness_by_test_m": "; ".join(best_values),
            "roughness_tested_low_m": fit.tested_interval[0],
            "roughness_tested_high_m": fit.tested_interval[1],
        }
        rows.append(row)
    return pd.DataFrame(rows)


def laws_table(fits: Iterable[Fit], prototypes: Mapping[str, Mapping[str, Row]]) -> pd.DataFrame:
    """`prototypes` has the columns that describe the prototype, by test and by law."""
    rows = []
    for fit in fits:
        if fit.roughness is None:
            continue
        for law, misfit in fit.misfits.items():
            probability = fit.roughness.law_probabilities[law]
            row: Row = {"test": fit.name, "probability": probability, "rejected": probability < REJECTED}
            row |= misfit._asdict()
            row |= _roughness_columns(fit.roughness.under(law))
            row |= prototypes.get(fit.name, {}).get(law, {})
            rows.append(row)
    return pd.DataFrame(rows)


def series_table(fits: Iterable[Fit]) -> pd.DataFrame:
    return pd.DataFrame([{"test": fit.name, **series._asdict()} for fit in fits for series in fit.series])


def budget_table(fits: Iterable[FittedLining]) -> pd.DataFrame:
    return pd.DataFrame([_budget_row(fit, term) for fit in fits for term in fit.budget])


def residuals_table(fits: Fits, runs: pd.DataFrame) -> pd.DataFrame:
    by_test = {name: fit.each_run.residuals[fit.in_fit] for name, fit in fits.items() if fit.each_run}
    fitted = runs[runs.in_fit & runs.test.isin(by_test)]
    residuals = np.concatenate([np.empty(0), *(by_test[name] for name in fitted.test.unique())])
    return fitted[["test", "series", "run", "reynolds", "slope"]].assign(
        order=fitted.groupby("test").cumcount() + 1,
        friction_factor_fitted=fitted.friction_factor * np.exp(-residuals),
        residual=residuals,
    )


def _roughness_of_fitted_runs(runs: pd.DataFrame, case1: pd.DataFrame) -> dict[str, pd.Series]:
    """Return each fitted run's own K, by the unknown zone. The index is the name of the run's test."""
    composite_runs = case1[case1.in_fit].set_index("test")
    return {
        "all": runs.roughness_m[runs.in_fit].set_axis(runs.test[runs.in_fit]),
        "floor": composite_runs.roughness_floor_m,
        "walls": composite_runs.roughness_walls_m,
    }


def _roughness_columns(roughness: Roughness) -> Row:
    low, high = roughness.interval
    return {
        "roughness_m": roughness.reported,
        "roughness_low_m": low,
        "roughness_high_m": high,
        "law": roughness.law,
        "transition": roughness.transition,
    }


def _fit_columns(test: Test, fit: FittedLining, mean_of_runs: float) -> Row:
    """Return the columns that materials.csv and joint.csv have in common."""
    row: Row = {
        "material": test.material,
        "zone": test.zone,
        "runs": fit.runs,
        "scale": test.scale,
        "colebrook_rough": test.rig.law.rough,
        "colebrook_smooth": test.rig.law.smooth,
    }
    roughness = fit.roughness
    if roughness is None:
        return row | {"status": "withheld" if fit.is_withheld else "no turbulent runs"}
    if not roughness.is_bound:
        relative_error = math.hypot(*(term.contribution for term in fit.budget)) / roughness.value
        factor = math.exp(min(coverage_factor(roughness.confidence) * relative_error, 50))
        row |= {"roughness_linear_low_m": roughness.value / factor, "roughness_linear_high_m": roughness.value * factor}
    scatter_interval = roughness.under(roughness.law).without_shared_errors().interval
    scatter_low, scatter_high = np.clip(scatter_interval, *roughness.interval)
    bases = {term.source.basis for term in fit.budget} - {FROM_THE_LAW}
    return row | {
        **_roughness_columns(roughness),
        "law_probability": roughness.law_probabilities[roughness.law],
        "status": "upper bound" if roughness.is_bound else "fitted",
        "interval_level": roughness.confidence,
        "interval_basis": listed(basis for basis in BASES if basis in bases),
        "interval_method": "linear",
        "roughness_best_m": roughness.value,
        "roughness_mean_m": mean_of_runs,
        "roughness_scatter_low_m": scatter_low,
        "roughness_scatter_high_m": scatter_high,
        "residual_rms": fit.residual_rms,
        "manning_n": fit.manning.value,
        "manning_n_low": fit.manning.low,
        "manning_n_high": fit.manning.high,
    }


def _budget_row(fit: FittedLining, term: Term) -> Row:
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
