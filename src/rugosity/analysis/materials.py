"""The fits as rows of materials.csv, joint.csv, budget.csv, residuals.csv and diagnostics.csv."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.fit import Fit
from rugosity.analysis.propagation import BASES, OBSERVED
from rugosity.analysis.roughness import Term
from rugosity.campaign import Campaign
from rugosity.config.test import Test
from rugosity.messages import listed

Fits = Mapping[str, Fit | None]


def materials_table(campaign: Campaign, fits: Fits, runs: pd.DataFrame, case1: pd.DataFrame) -> pd.DataFrame:
    means = {"all": runs[runs.in_fit].groupby("test")[["roughness_m", "manning_n"]].mean()}
    for zone in ("floor", "walls"):  # over the runs in which Case I gives that zone a K
        columns = [f"roughness_{zone}_m", f"manning_n_{zone}"]
        means[zone] = case1[case1.in_fit].dropna(subset=columns[0]).groupby("test")[columns].mean()
    known = case1.groupby("test")[["roughness_floor_m", "roughness_walls_m"]].first()
    rows = []
    for name, test in campaign.tests.items():
        roughness, manning = means[test.zone].loc[name] if name in means[test.zone].index else (math.nan, math.nan)
        own = {"test": name, "roughness_mean_m": roughness, "manning_n": manning}
        if test.composite:
            own["roughness_known_m"] = known.at[name, f"roughness_{test.known_zone}_m"]
        rows.append(own | _of_fit(test, fits[name]))
    return pd.DataFrame(rows)


def joint_table(campaign: Campaign, joint: Fits, fits: Fits, runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for lining, fit in joint.items():
        names = campaign.tested_alone[lining]
        kept = runs[runs.in_fit & runs.test.isin(names)]
        each = [repr(own.roughness.estimate.value) if own else "" for own in map(fits.get, names)]
        means = {"roughness_mean_m": kept.roughness_m.mean(), "manning_n": kept.manning_n.mean()}
        tests = {"test": "; ".join(names), "roughness_by_test_m": "; ".join(each)}
        rows.append(tests | means | _of_fit(campaign.tests[names[0]], fit))
    return pd.DataFrame(rows)


def _of_fit(test: Test, fit: Fit | None) -> dict[str, object]:
    law = test.rig.law
    row = {"material": test.material, "zone": test.zone, "colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    if fit is None:
        return row | {"runs": 0, "status": "no turbulent runs"}
    found = fit.roughness
    return row | {
        "runs": len(fit.residuals),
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
        "residual_rms": math.sqrt(np.mean(np.square(fit.residuals))),
    }


def _basis(fit: Fit) -> str:
    """Observed scatter counts even where the declared errors outweigh it."""
    present = {source.basis for source in fit.roughness.estimate.sources} | ({"scatter"} if fit.scatter else set())
    return listed(basis for basis in BASES if basis in present)


def budget_table(fits: Iterable[Fit]) -> pd.DataFrame:
    return pd.DataFrame([_of_term(fit, term) for fit in fits for term in fit.roughness.budget])


def _of_term(fit: Fit, term: Term) -> dict[str, object]:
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
    residuals = np.array([value for name in kept.test.unique() if (fit := fits[name]) for value in fit.residuals])
    return kept[["test", "series", "run", "reynolds", "slope"]].assign(
        order=kept.groupby("test").cumcount() + 1,
        friction_factor_fitted=kept.friction_factor * np.exp(-residuals),
        residual=residuals,
    )


def diagnostics_table(by_name: Sequence[tuple[str, Diagnosis]]) -> pd.DataFrame:
    rows = [{"test": name, **vars(diagnosis)} for name, diagnosis in by_name]
    return pd.DataFrame(rows).drop(columns="tangled", errors="ignore")
