"""Predict the confidence interval of a test that has not been made yet, with the model that will later reduce it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fit, fit_test
from rugosity.analysis.fitting.roughness import REJECTED, Roughness
from rugosity.analysis.measurement.errors import UncertainLength, assumed_accuracy
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.runs import can_be_fitted, screen
from rugosity.campaign.config.rig import Instruments
from rugosity.campaign.config.test import Test
from rugosity.campaign.error_sources import DECLARABLE
from rugosity.design.channel import Channel
from rugosity.design.conduit import NoSolution
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.reading.fluid import magnification
from rugosity.reading.record import ColumnUse, Record, Setup, station_columns
from rugosity.reading.weirs import weir_discharge

BETTER_INSTRUMENTS = {  # each improvement, and the quantities whose errors it halves
    "half the error in the sizes": ("size", "side_slope", "tap_spacing"),
    "half the error in the heads": ("gauge_reading", "head_loss"),
    "half the error in the discharge": ("discharge", "weir_head"),
}
RANGE_EXTENSIONS = (1.3, 1.6, 2, 3, 4)  # further runs are tried by these factors outside the planned discharges
LARGEST_INCREASE = 2  # a rig is not asked for more than this many times the greatest planned discharge


@dataclass(frozen=True)
class PlannedTest:
    test: Test
    roughness: float  # the K that the lining is expected to have
    discharges: Array  # one for each run
    known: UncertainLength | None = None  # the roughness of a composite section's known zone
    spacing_factor: float = 1.0  # on the tap spacing

    @property
    def law(self) -> str:
        """The transition law that the lining is expected to follow."""
        return "sand-grain" if self.test.rig.fit.law == "sand-grain" else "colebrook"

    @property
    def other_law(self) -> str:
        return "colebrook" if self.law == "sand-grain" else "sand-grain"

    def record(self) -> Record:
        """Return the readings that perfect instruments would give."""
        record = self._record_with_arbitrary_heads()
        if self.test.free_surface:
            return self._with_normal_depths(record)
        measurement = Measurement(record, self._known_linings)
        losses = measurement.expected_losses(measurement.run_state({}), self.roughness, TRANSITIONS[self.law])
        # The total head plus the loss so far must be the same at every station.
        excess = measurement.energy_line.total_heads + losses
        return record.changed(**station_columns("head", record.heads - (excess - excess[-1]).T))

    @property
    def is_possible(self) -> bool:
        """A conduit that runs part full may be too small or too rough for these discharges."""
        try:
            return bool(can_be_fitted(Measurement(self.record())).any())
        except ValueError:
            return False

    @cached_property
    def fit(self) -> Fit:
        screened = screen(self.record(), self._known_linings)
        if screened.usable.any():
            return fit_test(screened, self.known)
        if screened.measurement.is_dry(self.test.zone).all():
            raise ValueError(f"the water would not reach the {self.test.zone}. Plan a higher discharge")
        highest = screened.measurement.measured.reynolds.max()
        needed = "within `fit.reynolds`" if self.test.rig.fit.reynolds else "turbulent"
        raise ValueError(f"no run would be {needed}, because Re reaches only {highest:,.0f}. Plan a higher discharge")

    def result(self) -> Roughness:
        if self.fit.roughness is None:
            raise ValueError("such runs would give no roughness. Check the units: a bare number is SI")
        return self.fit.roughness

    def tells_laws_apart(self) -> bool:
        return self.result().law_probabilities[self.other_law] < REJECTED

    @property
    def _known_linings(self) -> dict[str, UncertainLength]:
        return {self.test.known: self.known} if self.known else {}

    def _with_normal_depths(self, record: Record) -> Record:
        test = self.test
        known = self.known.value if self.known else 0.0
        walls = known if test.zone == "floor" else self.roughness
        floor = self.roughness if test.zone == "floor" else known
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
            capacity = 1000 * np.min(channel.at_capacity().discharge)
            raise NoSolution(
                f"with a free surface this conduit carries at most {capacity:.3g} L/s. Plan less than that"
            )
        heads = station_columns("head", np.broadcast_to(depths[:, None], record.heads.shape))
        without_local_losses = replace(test, rig=test.rig.model_copy(update={"local_losses": None}))
        return replace(record.changed(**heads), test=without_local_losses)

    def _record_with_arbitrary_heads(self) -> Record:
        rig = self.test.rig
        free_surface = self.test.free_surface
        count = len(self.discharges)
        temperature = water.USUAL_TEMPERATURE if rig.water.temperature is None else rig.water.temperature
        density = np.asarray(rig.water.density or water.density(temperature))
        positions = np.tile(self._positions() * self.spacing_factor, (count, 1))
        columns = {
            "series": "",
            "run": np.arange(1, count + 1).astype(str),
            "line": 0,
            "exclusion": "",
            "readings": 1,
            "discharge_m3_s": self.discharges,
            "velocity_m_s": np.nan,
            "weir_gain": self._weir_gain(),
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
            gauges=len(taps) or 1,
            above_invert=free_surface or rig.heads == "above-invert",
            still=tuple(number for number, tap in enumerate(taps) if tap.still and not free_surface),
            magnification=float(magnification(rig.manometer, density)) if rig.manometer and not free_surface else 1.0,
            water_basis="given" if rig.water.viscosity else "temperature",
            zero_was_read=True,
        )
        return Record(self.test, pd.DataFrame(columns), setup)

    def _positions(self) -> Array:
        rig = self.test.rig
        section = self.test.section
        if self.test.free_surface and not (rig.slope and rig.slope > 0):
            raise ValueError("a plan with a free surface needs the bed slope. Give `slope` in the config")
        if len(rig.taps) > 1:
            if section.is_open and any(tap.in_diameters for tap in rig.taps.values()):
                raise ValueError("an open channel has no equivalent diameter De. Give each tap's distance as a length")
            diameter = np.nan if section.is_open else section.geometry().equivalent_diameter
            return np.sort([tap.distance * diameter if tap.in_diameters else tap.distance for tap in rig.taps.values()])
        if self.test.free_surface:
            return np.array([0.0])
        if not rig.length:
            raise ValueError("the tap spacing is not known. Give --length, or give `taps` in the config")
        return np.array([0.0, rig.length])

    def _weir_gain(self) -> Array:
        """Return d(ln Q)/d(weir head) at each discharge. It is zero without a weir."""
        rig = self.test.rig
        if not rig.weir:
            return np.zeros(len(self.discharges))
        heads = np.geomspace(1e-3, 3, 2000)
        log_discharges = np.log(weir_discharge(rig.weir, heads, rig.gravity))
        return np.interp(np.log(self.discharges), log_discharges, np.gradient(log_discharges, heads))


def improvements(plan: PlannedTest) -> Iterator[tuple[str, PlannedTest]]:
    """Yield each change that could narrow the interval, with its name."""
    discharges = plan.discharges
    yield "twice the runs", replace(plan, discharges=np.linspace(discharges[0], discharges[-1], 2 * len(discharges)))
    faster = replace(plan, discharges=2 * discharges)
    if faster.is_possible:
        yield "twice the discharge", faster
    record = plan.record()
    if not plan.test.reaches and record.positions.shape[1] > 1:
        yield "twice the tap spacing", replace(plan, spacing_factor=2.0)
    for name, quantities in BETTER_INSTRUMENTS.items():
        rig = plan.test.rig.model_copy(update={"uncertainty": _with_errors_halved(record, quantities)})
        yield name, replace(plan, test=replace(plan.test, rig=rig))


def _with_errors_halved(record: Record, quantities: tuple[str, ...]) -> Instruments:
    groups = {}
    for group, accuracies in record.test.rig.uncertainty:
        halved = {}
        for key, declared in accuracies:
            kind = DECLARABLE[group][key]
            accuracy = declared or assumed_accuracy(record, group, kind)
            if accuracy and kind.acts_on in quantities:
                halved[key] = accuracy.model_copy(update={"standard": accuracy.standard / 2})
        groups[group] = accuracies.model_copy(update=halved)
    return Instruments.model_construct(**groups)


def deciding_discharge(plan: PlannedTest) -> float | None:
    """Return the nearest discharge at which as many runs again would reject the other law, or None."""
    planned = plan.discharges
    for factor in RANGE_EXTENSIONS:
        candidates = [planned[0] / factor]
        if factor <= LARGEST_INCREASE:
            candidates.append(planned[-1] * factor)
        for discharge in candidates:
            extended = replace(plan, discharges=np.append(planned, np.full(len(planned), discharge)))
            if extended.is_possible and extended.tells_laws_apart():
                return float(discharge)
    return None


def smallest_roughness(plan: PlannedTest, diameter: float) -> float | None:
    """Find by bisection the least K that would be reported as a value, and not as an upper bound. There may be none."""
    low = 1e-9 * diameter
    high = 0.2 * diameter
    while high > plan.roughness and not replace(plan, roughness=high).is_possible:
        high = max(high / 2, plan.roughness) if high > low else 0.0
    if replace(plan, roughness=high).result().is_bound:
        return None
    while high > 1.005 * low:
        middle = replace(plan, roughness=math.sqrt(low * high))
        is_impossible = plan.test.free_surface and not middle.is_possible
        if is_impossible or middle.result().is_bound:
            low = middle.roughness
        else:
            high = middle.roughness
    return high
