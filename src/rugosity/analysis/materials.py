"""The fits as rows of materials.csv, joint.csv, laws.csv, series.csv, budget.csv and the like."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.joint import JointFit
from rugosity.analysis.propagation import BASES, OBSERVED
from rugosity.analysis.prototype import Designed
from rugosity.analysis.roughness import Term
from rugosity.campaign import Campaign
from rugosity.config.test import Test
from rugosity.messages import listed

Fits = Mapping[str, Fit | None]


def materials_table(campaign: Campaign, fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame) -> pd.DataFrame:
    means = {zone: case1[case1.in_fit].groupby("test")[f"roughness_{zone}_m"].mean() for zone in ("floor", "walls")}
    means["all"] = runs[runs.in_fit].groupby("test").roughness_m.mean()
    known = case1.groupby("test")[["roughness_floor_m", "roughness_walls_m"]].first()
    rows = []
    for name, test in campaign.tests.items():
        own = {"test": name, "roughness_mean_m": means[test.zone].get(name, math.nan)}
        if test.composite:
            own["roughness_known_m"] = known.at[name, f"roughness_{test.known_zone}_m"]
        if (fit := fits[name]) and fit.zero:
            own |= {"zero_m": fit.zero.value, "zero_error_m": fit.zero.standard_error}
        rows.append(own | _of_fit(test, fit))
    return pd.DataFrame(rows)


def joint_table(
    campaign: Campaign, joint: Mapping[str, JointFit | None], fits: Fits, runs: pd.DataFrame
) -> pd.DataFrame:
    rows = []
    for lining, fit in joint.items():
        names = campaign.tested_alone[lining]
        each = [repr(own.roughness.estimate.value) if own else "" for own in map(fits.get, names)]
        row = {
            "test": "; ".join(names),
            "roughness_mean_m": runs.roughness_m[runs.in_fit & runs.test.isin(names)].mean(),
            "roughness_by_test_m": "; ".join(each),
            "roughness_tested_low_m": fit.tested[0] if fit else math.nan,
            "roughness_tested_high_m": fit.tested[1] if fit else math.nan,
        }
        rows.append(row | _of_fit(campaign.tests[names[0]], fit))
    return pd.DataFrame(rows)


def laws_table(fits: Iterable[Fit], prototypes: Mapping[str, Designed]) -> pd.DataFrame:
    rows = [
        {
            "test": fit.name,
            "law": law,
            "transition": under.transition,
            "roughness_m": math.nan if under.roughness.bounded else under.roughness.estimate.value,
            "roughness_low_m": under.roughness.low,
            "roughness_high_m": under.roughness.high,
            "residual_rms": under.residual_rms,
            "misfit_rms": under.misfit.rms,
            "rejected": under.misfit.rejects,
            **(prototypes[fit.name].by_law.loc[law].to_dict() if fit.name in prototypes else {}),
        }
        for fit in fits
        for law, under in fit.laws.items()
    ]
    return pd.DataFrame(rows)


def series_table(fits: Iterable[Fit]) -> pd.DataFrame:
    return pd.DataFrame([{"test": fit.name, **series._asdict()} for fit in fits for series in fit.series])


def _of_fit(test: Test, fit: FittedLining | None) -> dict[str, object]:
    law = test.rig.law
    row = {"material": test.material, "zone": test.zone, "colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    if fit is None:
        return row | {"runs": 0, "status": "no turbulent runs"}
    found = fit.roughness
    return row | {
        "runs": fit.runs,
        "roughness_m": math.nan if found.bounded else found.estimate.value,
        "roughness_low_m": found.low,
        "roughness_high_m": found.high,
        "status": "upper bound" if found.bounded else "fitted",
        "interval_level": test.intervals.level,
        "interval_basis": _basis(fit),
        "interval_method": found.method,
        "roughness_best_m": found.estimate.value,
        "roughness_scatter_low_m": found.from_scatter[0],
        "roughness_scatter_high_m": found.from_scatter[1],
        "roughness_linear_low_m": found.from_budget[0],
        "roughness_linear_high_m": found.from_budget[1],
        "residual_rms": fit.laws[fit.law].residual_rms,
        "law": fit.law,
        "transition": fit.laws[fit.law].transition,
        "manning_n": fit.manning.value,
        "manning_n_low": fit.manning.low,
        "manning_n_high": fit.manning.high,
    }


def _basis(fit: FittedLining) -> str:
    """Observed scatter counts even where the declared errors outweigh it."""
    present = {source.basis for source in fit.roughness.estimate.sources} | ({"scatter"} if fit.runs > 1 else set())
    return listed(basis for basis in BASES if basis in present)


def budget_table(fits: Iterable[FittedLining]) -> pd.DataFrame:
    return pd.DataFrame([_of_term(fit, term) for fit in fits for term in fit.roughness.budget])


def _of_term(fit: FittedLining, term: Term) -> dict[str, object]:
    source, found = term.source, fit.roughness
    measurable = source.uncertainty and not found.bounded
    return {
        "test": fit.name,
        "source": term.label,
        "uncertainty": source.uncertainty,
        "unit": source.unit,
        "distribution": source.distribution,
        "type": "A" if source.basis in OBSERVED else "B",
        "sensitivity": term.contribution / source.uncertainty / found.estimate.value if measurable else math.nan,
        "degrees_of_freedom": source.freedom,
        "share": term.share,
        "contribution_m": abs(term.contribution),
    }


def residuals_table(fits: Fits, runs: pd.DataFrame) -> pd.DataFrame:
    kept = runs[runs.in_fit]
    residuals = np.concatenate([[], *(fit.residuals for name in kept.test.unique() if (fit := fits[name]))])
    return kept[["test", "series", "run", "reynolds", "slope"]].assign(
        order=kept.groupby("test").cumcount() + 1,
        friction_factor_fitted=kept.friction_factor * np.exp(-residuals),
        residual=residuals,
    )


def diagnostics_table(by_name: Sequence[tuple[str, Diagnosis]]) -> pd.DataFrame:
    return pd.DataFrame([{"test": name, **vars(diagnosis)} for name, diagnosis in by_name])
