"""Whether a fit's residuals follow something they should not, and what its K leans on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from rugosity.analysis.curve import refit
from rugosity.analysis.roughness import NEAR_SMOOTH, Fit
from rugosity.analysis.sample import EXTRA_THICKNESS
from rugosity.analysis.scatter import group_means, within_groups
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Finding, counted
from rugosity.rounding import chance, millimetres, percent

SIGNIFICANT = 0.05
WORTH_SAYING = 0.005  # a change in λ smaller than this is no finding, however certain


class Diagnosis(NamedTuple):
    test: str
    against: str
    effect: float
    p_value: float
    degrees_of_freedom: float
    found: bool
    text: str

    @property
    def finding(self) -> Finding:
        return Finding(self.test, "warning" if self.found else "note", self.against, self.text)


class Trend(NamedTuple):
    slope: float
    p: float
    freedom: int
    found: bool


def trend(x: Array, y: Array, groups: Array) -> Trend | None:
    """The least-squares slope within groups, each of which keeps its own level."""
    x, y = within_groups(groups, x), within_groups(groups, y)
    freedom = len(x) - (int(groups.max()) + 1) - 1
    if freedom < 1 or not np.ptp(x) > 1e-9:
        return None
    slope = float(np.sum(x * y) / np.sum(x**2))
    error = math.sqrt(np.sum((y - slope * x) ** 2) / freedom / np.sum(x**2))
    p = float(2 * stdtr(freedom, -abs(slope) / error)) if error else float(slope == 0)
    return Trend(slope, p, freedom, bool(p < SIGNIFICANT and abs(slope) * np.ptp(x) > WORTH_SAYING))


def residuals_table(fitted: Fit) -> pd.DataFrame:
    curve, measured = fitted.problem()
    model = curve.at(fitted.best)[0]
    records = [sample.record for sample in fitted.samples]
    return pd.DataFrame(
        {
            "test": fitted.name,
            "series": np.concatenate([record.series for record in records]),
            "run": np.concatenate([record.run for record in records]),
            "order": np.arange(1, len(model) + 1),
            "reynolds": curve.reynolds,
            "slope": np.concatenate([record.slope for record in records]),
            "friction_factor_fitted": np.exp(model),
            "residual": measured - model,
        }
    )


def diagnose(fitted: Fit, residuals: pd.DataFrame) -> Iterator[Diagnosis]:
    name, values, series = fitted.name, residuals.residual.to_numpy(), fitted.series
    doublings, order = np.log2(residuals.reynolds.to_numpy()), residuals.order.to_numpy(float)
    x, t = within_groups(series, doublings), within_groups(series, order)
    if np.ptp(x) > 0.25 * np.ptp(doublings):
        drift = trend(doublings, values, series)
    else:  # each series stays at one Re, so only their means can show a drift
        centres = group_means(series, doublings)
        drift = trend(centres, group_means(series, values), np.zeros(len(centres), int))
    if drift:
        size = f"{percent(drift.slope, True)} in λ for each doubling of Re, {chance(drift.p)}"
        text = f"K shows no clear drift with Re ({size})."
        if drift.found:
            text = (
                f"K {'rises' if drift.slope > 0 else 'falls'} with Re ({size}), so the lining does not follow "
                "Colebrook's curve, or a zero is off."
            )
        yield Diagnosis(name, "reynolds", *drift, text)
    if timed := trend(order, values, series):
        size = f"{percent(timed.slope, True)} a run, {chance(timed.p)}"
        text = f"The residuals {'follow' if timed.found else 'show no clear trend with'} the order of the runs ({size})"
        tangled = bool(drift and drift.found and np.sum(x * t) ** 2 > 0.5 * np.sum(x * x) * np.sum(t * t))
        if timed.found and tangled:
            text += ", which this record cannot tell from the drift with Re"
        yield Diagnosis(name, "order", *timed._replace(found=timed.found and not tangled), text + ".")
    noun = "series"
    if len(fitted.samples) > 1:
        noun = "tests" if series.max() + 1 == len(fitted.samples) else "series of these tests"
    yield from _between_series(name, values, series, noun)
    yield from slope_trend(residuals, name)
    yield from _leaning(fitted)


def _between_series(name: str, values: Array, series: Array, noun: str) -> Iterator[Diagnosis]:
    counts = np.bincount(series)
    if 1 < len(counts) < len(values):
        means = group_means(series, values)
        between = np.sum(counts * (means - values.mean()) ** 2) / (len(counts) - 1)
        within = np.sum((values - means[series]) ** 2) / (len(values) - len(counts))
        p = float(fdtrc(len(counts) - 1, len(values) - len(counts), between / within)) if within else float(not between)
        found = bool(p < SIGNIFICANT and np.ptp(means) > WORTH_SAYING)
        text = (
            f"The {len(counts)} {noun} {'differ by more than' if found else 'agree within'} their scatter: their "
            "mean λ "
            f"span {percent(np.ptp(means))}, against {percent(math.sqrt(within))} among the runs of one ({chance(p)})."
        )
        yield Diagnosis(name, "series", float(np.ptp(means)), p, len(counts) - 1, found, text)


def slope_trend(residuals: pd.DataFrame, name: str = "") -> Iterator[Diagnosis]:
    """The trend of the series' mean residuals with the bed slope: in one test, or pooled over several."""
    means = residuals.dropna(subset="slope").groupby(["test", "series", "slope"], as_index=False).residual.mean()
    means = means[means.groupby("test").slope.transform("nunique") > 1]
    tests = means.test.nunique()
    if tests > (0 if name else 1) and (
        found := trend(1000 * means.slope.to_numpy(), means.residual.to_numpy(), pd.factorize(means.test)[0])
    ):
        lead = "The residuals" if name else f"Pooled over {counted(tests, 'test')}, the residuals"
        verb = "follow" if found.found else "show no clear trend with"
        text = f"{lead} {verb} the bed slope ({percent(found.slope, True)} in λ for each 0.001, {chance(found.p)})"
        yield Diagnosis(name, "slope", *found, text + (", on which λ should not depend." if found.found else "."))


def _leaning(fitted: Fit) -> Iterator[Diagnosis]:
    """What K would be with a rougher known zone, and with a millimetre of lining."""
    test = fitted.samples[0].test

    def changed(scenario: dict[str, float]) -> tuple[float, str]:
        value = max(float(refit(*fitted.problem(scenario), fitted.best)[0, 0]), 0.0)
        change = value / fitted.best - 1
        return (change, f"{'lower' if change < 0 else 'raise'} K by {percent(abs(change))}, to {millimetres(value)}")

    if fitted.above_smooth < NEAR_SMOOTH or fitted.best == 0:  # there is no K to change
        return
    if test.composite:
        known = fitted.known.value
        effect, outcome = changed({fitted.known.key: 2 * known or 1e-5})
        cause = (
            f"Doubling the roughness of the {test.known_zone}, {millimetres(known)},"
            if known
            else f"A roughness of 0.01 mm on the smooth {test.known_zone}"
        )
        yield Diagnosis(
            fitted.name, "known_roughness", effect, math.nan, math.nan, abs(effect) > 0.25, f"{cause} would {outcome}."
        )
    bed = test.section.shape == "flume" and test.zone == "floor"  # depths are taken from its surface
    if not bed and test.lining(test.material).thickness is None and np.min(fitted.flow().diameter) > 0.008:
        effect, outcome = changed({EXTRA_THICKNESS: 1e-3})
        text = (
            "No thickness is given for the lining: one millimetre, if the section was measured without it, would "
            f"{outcome}."
        )
        yield Diagnosis(fitted.name, "thickness", effect, math.nan, math.nan, False, text)
