"""The interval to expect of a campaign that has not been run, from the same model that will reduce it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rugosity.analysis.errors import usual_accuracy
from rugosity.analysis.fit import Fit, fit_test
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.roughness import REJECTED, Estimate, Roughness
from rugosity.analysis.screening import can_be_fitted, screen
from rugosity.campaign.config.rig import Instruments
from rugosity.campaign.config.test import Test
from rugosity.design.channel import Channel
from rugosity.design.conduit import NoSolution
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.reading.fluid import magnification
from rugosity.reading.record import ColumnUse, Record, Setup, station_columns
from rugosity.reading.weirs import weir_discharge

GAUGES = {
    "a gauge of size twice as good": ("size", "side_slope", "tap_spacing"),
    "a gauge of head twice as good": ("head", "zero"),
    "a gauge of flow twice as good": ("discharge", "weir_head"),
}
FURTHER = (1.3, 1.6, 2, 3, 4)  # times outside the planned flows, at which more runs are tried
MOST_FLOW = 2  # times the greatest planned flow, that a rig can be asked for


@dataclass(frozen=True)
class Trial:
    """A campaign on paper."""

    test: Test
    roughness: float
    discharges: Array  # of the runs
    known: Estimate | None = None
    stretch: float = 1.0  # of the span

    @property
    def law(self) -> str:
        """That the lining is taken to follow."""
        return "sand-grain" if self.test.rig.fit.law == "sand-grain" else "colebrook"

    @property
    def other_law(self) -> str:
        return "colebrook" if self.law == "sand-grain" else "sand-grain"

    def record(self) -> Record:
        """The readings that faultless instruments would give."""
        if self.test.free_surface:
            return self._in_uniform_flow()
        record = self._first_guess()
        measurement = Measurement(record, self._known_linings)
        lost = measurement.expected_losses(measurement.runs({}), self.roughness, TRANSITIONS[self.law])
        too_high = measurement.balance.total_heads + lost
        return record.changed(**station_columns("head", record.heads - (too_high - too_high[-1]).T))

    @property
    def _known_linings(self) -> dict[str, Estimate]:
        return {self.test.known: self.known} if self.known else {}

    def _in_uniform_flow(self) -> Record:
        test, record = self.test, self._first_guess()
        known = self.known.value if self.known else 0.0
        walls, floor = (known, self.roughness) if test.zone == "floor" else (self.roughness, known)
        channel = Channel.of(
            test.section,
            record["slope"],
            walls,
            floor_roughness=floor if test.composite else None,
            viscosity=record["viscosity_m2_s"],
            gravity=test.rig.gravity,
            law=test.rig.law.with_transition(TRANSITIONS[self.law]),
            thickness=test.thicknesses,
        )
        depths = np.asarray(channel.normal(record["discharge_m3_s"]).depth)
        if np.isnan(depths).any():
            most = 1000 * np.min(channel.at_capacity().discharge)
            raise NoSolution(f"with a free surface this conduit carries at most {most:.3g} L/s. Plan for less flow")
        bare = replace(test, rig=test.rig.model_copy(update={"local_losses": None}))
        return replace(record.changed(**station_columns("head", depths[:, None] + 0 * record.heads)), test=bare)

    def _first_guess(self) -> Record:
        rig, free_surface = self.test.rig, self.test.free_surface
        flow = self.discharges
        temperature = water.USUAL_TEMPERATURE if rig.water.temperature is None else rig.water.temperature
        density = np.asarray(rig.water.density or water.density(temperature))
        positions = np.tile(self._positions() * self.stretch, (len(flow), 1))
        table = {
            "series": "",
            "run": np.arange(1, len(flow) + 1).astype(str),
            "line": 0,
            "exclusion": "",
            "readings": 1,
            "discharge_m3_s": flow,
            "velocity_m_s": np.nan,
            "weir_gain": self._weir_gain(flow),
            "outside_rating": False,
            "outside_calibration": False,
            "slope": rig.slope or 0.0,
            "size_m": np.nan,
            "temperature_c": temperature,
            "density_kg_m3": density,
            "viscosity_m2_s": rig.water.viscosity or water.viscosity(temperature),
            **station_columns("head", positions[:, -1:] - positions),
            **station_columns("position", positions),
        }
        taps = sorted(rig.taps.values(), key=lambda tap: tap.distance)
        setup = Setup(
            columns=(ColumnUse("", "weir_head" if rig.weir else "discharge"), ColumnUse("", "tap")),
            gauges=len(rig.taps) or 1,
            above_invert=free_surface or rig.heads == "above-invert",
            still=tuple(number for number, tap in enumerate(taps) if tap.still and not free_surface),
            magnification=float(magnification(rig.manometer, density)) if rig.manometer and not free_surface else 1.0,
            water_basis="given" if rig.water.viscosity else "temperature",
            zero_was_read=True,
        )
        return Record(self.test, pd.DataFrame(table), setup)

    def _positions(self) -> Array:
        rig, section = self.test.rig, self.test.section
        if self.test.free_surface and not (rig.slope and rig.slope > 0):
            raise ValueError("a plan with a free surface needs the bed's slope. Give `slope` in the config")
        if len(rig.taps) > 1:
            if section.is_open and any(tap.in_diameters for tap in rig.taps.values()):
                raise ValueError("an open flume has no De. Give each tap's distance as a length")
            diameter = np.nan if section.is_open else section.geometry().equivalent_diameter
            return np.sort([tap.distance * (diameter if tap.in_diameters else 1) for tap in rig.taps.values()])
        if not (self.test.free_surface or rig.length):
            raise ValueError("the span is not known. Give --length, or `taps` in the config")
        return np.array([0.0] if self.test.free_surface else [0.0, rig.length])

    def _weir_gain(self, flow: Array) -> Array:
        if not self.test.rig.weir:
            return 0 * flow
        heads = np.geomspace(1e-3, 3, 2000)
        rated = np.log(weir_discharge(self.test.rig.weir, heads, self.test.rig.gravity))
        return np.interp(np.log(flow), rated, np.gradient(rated, heads))

    @property
    def is_possible(self) -> bool:
        """A part-full conduit may be too small or too rough for these flows."""
        try:
            return bool(can_be_fitted(Measurement(self.record())).any())
        except ValueError:
            return False

    @cached_property
    def fit(self) -> Fit:
        screened = screen(self.record(), self._known_linings)
        if not screened.usable.any():
            fastest = screened.measurement.measured.reynolds.max()
            wanted = "within `fit.reynolds`" if self.test.rig.fit.reynolds else "turbulent"
            if screened.measurement.is_dry(self.test.zone).all():
                raise ValueError(f"the water would not reach the {self.test.zone}. Use more flow")
            raise ValueError(f"no run would be {wanted}: Re reaches only {fastest:,.0f}. Use more flow")
        return fit_test(screened, self.known)

    def result(self) -> Roughness:
        roughness = self.fit.roughness
        if roughness is None:
            raise ValueError("such runs would give no roughness. Check the units: a bare number is SI")
        return roughness

    def tells_laws_apart(self) -> bool:
        return self.result().law_probabilities[self.other_law] < REJECTED


def improvements(trial: Trial) -> Iterator[tuple[str, Trial]]:
    flows, record, rig = trial.discharges, trial.record(), trial.test.rig
    yield "twice the runs", replace(trial, discharges=np.linspace(flows[0], flows[-1], 2 * len(flows)))
    if (faster := replace(trial, discharges=2 * flows)).is_possible:
        yield "twice the flow", faster
    if not trial.test.reaches:
        yield "twice the span", replace(trial, stretch=2.0)
    for change, names in GAUGES.items():
        groups = {}
        for group, errors in rig.uncertainty:
            halved = {}
            for name, declared in errors:
                error = declared or usual_accuracy(record, name if group == "shared" else f"{name} per run")
                if error and name in names:
                    halved[name] = error.model_copy(update={"standard": error.standard / 2})
            groups[group] = errors.model_copy(update=halved)
        better = rig.model_copy(update={"uncertainty": Instruments.model_construct(**groups)})
        yield change, replace(trial, test=replace(trial.test, rig=better))


def deciding_discharge(trial: Trial) -> float | None:
    """The nearest flow at which as many runs again would reject the other law. None if the rig has no such flow."""
    flows = trial.discharges
    for factor in FURTHER:
        for flow in [flows[0] / factor, flows[-1] * factor] if factor <= MOST_FLOW else [flows[0] / factor]:
            more = replace(trial, discharges=np.append(flows, np.full(len(flows), flow)))
            if more.is_possible and more.tells_laws_apart():
                return float(flow)
    return None


def smallest_roughness(trial: Trial, diameter: float) -> float | None:
    """The least K that would be reported as a value and not as a bound. None if there is none."""
    low, high = 1e-9 * diameter, 0.2 * diameter
    while high > trial.roughness and not replace(trial, roughness=high).is_possible:
        high = max(high / 2, trial.roughness) if high > low else 0.0
    if replace(trial, roughness=high).result().is_bound:
        return None
    while high > 1.005 * low:
        middle = math.sqrt(low * high)
        tried = replace(trial, roughness=middle)
        too_smooth = (trial.test.free_surface and not tried.is_possible) or tried.result().is_bound
        low, high = (middle, high) if too_smooth else (low, middle)
    return high
