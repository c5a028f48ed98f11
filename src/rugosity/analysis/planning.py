"""The interval to expect of a campaign that has not been run, from the same model that will reduce it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.propagation import NO_ZONE, Estimate, Transition
from rugosity.analysis.regression import regress, runs_to_fit
from rugosity.analysis.roughness import Roughness, estimate_roughness
from rugosity.analysis.transition import fit_transition
from rugosity.config.rig import Instruments
from rugosity.config.test import Test
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.records.instruments import magnification, weir_discharge
from rugosity.records.record import ColumnUse, Record, Setup, station_columns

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

    @property
    def transition(self) -> Transition:
        return Transition.named(self.test.rig.fit.law)

    def record(self) -> Record:
        """The readings that faultless instruments would give."""
        free_surface = self.test.section.free_surface
        bare = replace(self.test, rig=self.test.rig.model_copy(update={"local_losses": None}))
        record = replace(self._first_guess(), test=bare)
        # In a full conduit λ is proportional to the heads. In a flume it goes about with the cube of the depth.
        for _ in range(100 if free_surface else 1):
            measured = Measurement(record).measured
            curve = Curve.of(self.test, measured, self.transition, self.known)
            ratio = curve.friction(self.roughness) / measured.friction
            heads = record.heads * ratio[:, None] ** (0.25 if free_surface else 1)
            record = record.changed(**station_columns("head", heads))
            if np.allclose(ratio, 1, rtol=0, atol=1e-12):
                break
        if (fitting := self.test.rig.local_losses) and not free_surface:
            lost = fitting.value * measured.velocity**2 / (2 * self.test.rig.gravity)
            upstream = (record.positions[:, -1:] - record.positions) / np.ptp(record.positions, axis=1, keepdims=True)
            with_it = station_columns("head", record.heads + lost[:, None] * upstream)
            record = replace(record.changed(**with_it), test=self.test)
        if self.test.rig.heads == "above-invert" and not free_surface:
            heads = record.heads - record["slope"][:, None] * (record.positions[:, -1:] - record.positions)
            record = replace(
                record.changed(**station_columns("head", heads)), setup=replace(record.setup, above_invert=True)
            )
        return record

    def _first_guess(self) -> Record:
        rig, free_surface = self.test.rig, self.test.section.free_surface
        flow = np.linspace(*self.discharges, self.runs)
        temperature = water.USUAL_TEMPERATURE if rig.water.temperature is None else rig.water.temperature
        density = np.asarray(water.density(temperature))
        positions = np.tile(self._positions() * self.stretch, (self.runs, 1))
        table = {
            "series": "",
            "run": np.arange(1, self.runs + 1).astype(str),
            "line": 0,
            "exclusion": "",
            "readings": 1,
            "discharge_m3_s": flow,
            "velocity_m_s": np.nan,
            "weir_gain": self._weir_gain(flow),
            "slope": rig.slope or 0.0,
            "size_m": np.nan,
            "temperature_c": temperature,
            "viscosity_m2_s": rig.water.viscosity or water.viscosity(temperature),
            **station_columns("head", np.full_like(positions, 0.1) if free_surface else positions[:, -1:] - positions),
            **station_columns("position", positions),
        }
        setup = Setup(
            columns=(ColumnUse("", "weir_head" if rig.weir else "discharge"), ColumnUse("", "tap")),
            gauges=len(rig.taps) or 1,
            above_invert=free_surface,
            magnification=float(magnification(rig.manometer, density)) if rig.manometer and not free_surface else 1.0,
            water_basis="given" if rig.water.viscosity else "temperature",
        )
        return Record(self.test, pd.DataFrame(table), setup)

    def _positions(self) -> Array:
        rig, section = self.test.rig, self.test.section
        if section.free_surface and not (rig.slope and rig.slope > 0):
            raise ValueError("a flume's plan needs its bed slope. Give `slope` in the config")
        if len(rig.taps) > 1:
            diameter = np.nan if section.free_surface else section.geometry().equivalent_diameter
            return np.sort([tap.distance * (diameter if tap.in_diameters else 1) for tap in rig.taps.values()])
        if not (section.free_surface or rig.length):
            raise ValueError("the span is not known. Give --length, or `taps` in the config")
        return np.array([0.0] if section.free_surface else [0.0, rig.length])

    def _weir_gain(self, flow: Array) -> Array:
        if not self.test.rig.weir:
            return 0 * flow
        heads = np.geomspace(1e-3, 3, 2000)
        rated = np.log(weir_discharge(self.test.rig.weir, heads, self.test.rig.gravity))
        return np.interp(np.log(flow), rated, np.gradient(rated, heads))

    def result(self) -> Roughness:
        record = self.record()
        if not (measurement := runs_to_fit(record)):
            fastest = Measurement(record).measured.reynolds.max()
            wanted = "within `fit.reynolds`" if self.test.rig.fit.reynolds else "turbulent"
            raise ValueError(f"no run would be {wanted}: Re reaches only {fastest:,.0f}. Use more flow")
        regression = regress(measurement, self.known, self.transition)
        if self.test.rig.fit.law == "fitted":
            regression = regress(measurement, self.known, fit_transition(regression))
        return estimate_roughness(regression, "plan")


def improvements(trial: Trial) -> Iterator[tuple[str, Trial]]:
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


def smallest_roughness(trial: Trial, diameter: float) -> float | None:
    """The least K that would be reported as a value and not as a bound. None if there is none."""
    low, high = 1e-9 * diameter, 0.2 * diameter
    if replace(trial, roughness=high).result().bounded:
        return None
    while high > 1.002 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if replace(trial, roughness=middle).result().bounded else (low, middle)
    return high
