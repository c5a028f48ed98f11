"""The interval to expect of a campaign that has not been run, from the same model that will reduce it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.materials import budget
from rugosity.analysis.plausibility import FASTEST, refuse_impossible
from rugosity.analysis.propagation import Estimate
from rugosity.analysis.roughness import NO_ZONE, Fit, Roughness, estimate_roughness
from rugosity.analysis.sample import Sample
from rugosity.campaign import Test
from rugosity.config.rig import Instruments
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.records.instruments import magnification, weir_discharge
from rugosity.records.record import ColumnUse, Record

GAUGES = {
    "a gauge of size twice as good": ("size", "tap_spacing"),
    "a gauge of head twice as good": ("head", "zero"),
    "a gauge of flow twice as good": ("discharge", "weir_head"),
}


@dataclass(frozen=True)
class Trial:
    """A campaign on paper."""

    test: Test
    roughness: float
    discharges: tuple[float, float]
    runs: int
    known: Estimate = NO_ZONE
    stretch: float = 1.0  # of the span

    def sample(self) -> Sample:
        """The readings that faultless instruments would give."""
        rig, flume = self.test.rig, self.test.section.shape == "flume"
        each = np.ones(self.runs)
        flow = np.linspace(*self.discharges, self.runs)
        temperature = water.USUAL_TEMPERATURE if rig.water.temperature is None else rig.water.temperature
        positions = self._positions() * self.stretch
        record = Record(
            series=np.full(self.runs, "", object),
            run=np.arange(1, self.runs + 1).astype(str).astype(object),
            line=np.zeros(self.runs, int),
            excluded=np.full(self.runs, "", object),
            readings=each,
            flow=flow,
            flow_scatter=np.nan * each,
            weir_gain=self._weir_gain(flow),
            outside_rating=each < 0,
            heads=np.outer(each, np.full(len(positions), 0.1) if flume else positions[-1] - positions),
            fall_scatter=np.nan * each,
            positions=np.outer(each, positions),
            slope=(rig.slope or 0.0) * each,
            size=np.nan * each,
            temperature=temperature * each,
            viscosity=(rig.water.viscosity or water.viscosity(temperature)) * each,
            density=water.density(temperature) * each,
            gauges=len(rig.taps) or 1,
            above_invert=flume,
            magnification=float(magnification(rig.manometer, water.density(temperature)))
            if rig.manometer and not flume
            else 1.0,
            water_basis="given" if rig.water.viscosity else "temperature",
            columns=(ColumnUse("", "weir_head" if rig.weir else "discharge", ""), ColumnUse("", "tap", "")),
        )
        # In a conduit λ is proportional to the heads. In a flume it goes about with the cube of the depth.
        for _ in range(100 if flume else 1):
            measured = Sample(self.test, record).measured
            ratio = Curve.of(self.test, measured, self.known.value).friction(self.roughness) / measured.friction
            record = replace(record, heads=record.heads * ratio[:, None] ** (0.25 if flume else 1))
        if rig.heads == "above-invert" and not flume:
            heads = record.heads - record.slope[:, None] * (positions[-1] - positions)
            record = replace(record, heads=heads, above_invert=True)
        return Sample(self.test, record)

    def _positions(self) -> Array:
        rig, section = self.test.rig, self.test.section
        if section.shape == "flume" and not (rig.slope and rig.slope > 0):
            raise ValueError("a flume's plan needs its bed slope. Give `slope` in the config")
        if len(rig.taps) > 1:
            diameter = section.geometry(depth=np.nan).equivalent_diameter
            return np.sort([tap.distance * (diameter if tap.in_diameters else 1) for tap in rig.taps.values()])
        if section.shape != "flume" and not rig.length:
            raise ValueError("the span is not known. Give --length, or `taps` in the config")
        return np.array([0.0] if section.shape == "flume" else [0.0, rig.length])

    def _weir_gain(self, flow: Array) -> Array:
        if not self.test.rig.weir:
            return 0 * flow
        heads = np.geomspace(1e-3, 3, 2000)
        rated = np.log(weir_discharge(self.test.rig.weir, heads, self.test.rig.gravity))
        return np.interp(np.log(flow), rated, np.gradient(rated, heads))

    def fit(self) -> Fit:
        sample = self.sample()
        if not sample.in_fit.any():
            raise ValueError(
                f"no run would be turbulent: Re reaches only {sample.measured.reynolds.max():,.0f}. Use more flow"
            )
        return Fit(self.test.name, [sample.take(sample.in_fit)], self.known)

    def result(self) -> Roughness:
        return estimate_roughness(self.fit())


def expect(trial: Trial) -> dict[str, object]:
    sample = trial.sample()
    if not sample.sources:
        raise ValueError(
            "no instrument's accuracy is given. Give --size-error, --head-error and --discharge-error, or "
            "`uncertainty` in the config"
        )
    if not (sample.measured.velocity < FASTEST).all() or trial.roughness > sample.measured.diameter.min():
        raise ValueError("this flow or roughness is not credible in this section. Check the units: a bare number is SI")
    refuse_impossible(sample)
    fitted = trial.fit()
    result = estimate_roughness(fitted)
    improvements: list[dict[str, Any]] = []
    for change, other in _changes(trial):
        better = other.result()
        narrowing = 1 - (better.high - better.low) / ((result.high - result.low) or math.nan)
        improvements.append(
            {"change": change, "roughness_low_m": better.low, "roughness_high_m": better.high, "narrowing": narrowing}
        )
    shares = budget(fitted, result)
    return {
        "roughness_m": trial.roughness,
        "roughness_low_m": result.low,
        "roughness_high_m": result.high,
        "status": "upper bound" if result.bounded else "fitted",
        "level": fitted.settings.level,
        "smallest_roughness_m": _smallest(trial, float(sample.measured.diameter.min())),
        "turbulent_runs": len(fitted.residuals),
        "reynolds": [float(sample.measured.reynolds.min()), float(sample.measured.reynolds.max())],
        "gradient": [float(sample.measured.gradient.min()), float(sample.measured.gradient.max())],
        "budget": {
            source: float(share) for source, share in zip(shares.source, shares.share, strict=True) if share > 1e-9
        },
        "improvements": sorted(improvements, key=lambda improvement: -improvement["narrowing"]),
    }


def _changes(trial: Trial) -> Iterator[tuple[str, Trial]]:
    yield "twice the runs", replace(trial, runs=2 * trial.runs)
    yield "twice the flow", replace(trial, discharges=(2 * trial.discharges[0], 2 * trial.discharges[1]))
    yield "twice the span", replace(trial, stretch=2.0)
    rig = trial.test.rig
    for change, names in GAUGES.items():
        groups = {
            group: errors.model_copy(
                update={
                    name: error.model_copy(update={"standard": error.standard / 2})
                    for name, error in errors
                    if error and name in names
                }
            )
            for group, errors in rig.uncertainty
        }
        better = rig.model_copy(update={"uncertainty": Instruments.model_construct(**groups)})
        yield change, replace(trial, test=replace(trial.test, rig=better))


def _smallest(trial: Trial, diameter: float) -> float | None:
    """The least K that would be reported as a value and not as a bound. None if there is none."""
    low, high = 1e-9 * diameter, 0.2 * diameter
    if replace(trial, roughness=high).result().bounded:
        return None
    while high > 1.002 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if replace(trial, roughness=middle).result().bounded else (low, middle)
    return high
