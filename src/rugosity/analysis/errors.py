"""The sources of error: the one table of their kinds, and those that bear on a record."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rugosity.campaign.config.test import Test
from rugosity.campaign.config.values import Accuracy
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Values
from rugosity.reading.record import Record

# What a source's size rests on. In the budget, those that are observed are of type A.
OBSERVED = ("scatter", "logged samples", "calibrations")
DECLARED, ASSUMED, OF_THE_LAW = "declared errors", "assumed errors", "the doubt about the law"
BASES = (*OBSERVED, DECLARED, ASSUMED, OF_THE_LAW)


class Kind(NamedTuple):
    spoken: str
    remedy: str  # what would make it smaller
    unit: str = "1"
    usual: float | None = None  # the standard uncertainty that is assumed, unless the config declares one
    usual_is_relative: bool = False


KINDS = {
    "size": Kind("the section's size", "Measure the section more precisely", "m", 0.005, True),
    "side_slope": Kind("the slope of the banks", "Measure the banks more precisely"),
    "tap_spacing": Kind("the spacing of the taps", "Measure the span more precisely", "m", 0.001, True),
    "local_losses": Kind("the coefficient of the local losses", "Measure clear of the fitting"),
    "zero": Kind("the zero of the gauges", "Read the gauges at rest", "m", 0.3e-3),
    "discharge": Kind("the calibration of the discharge", "Calibrate the flowmeter", "m3/s", 0.015, True),
    "weir_head": Kind("the zero of the weir", "Level the weir's gauge", "m"),
    "viscosity": Kind("the viscosity", "Measure the viscosity", "m2/s", 0.02, True),
    "temperature": Kind("the temperature", "Measure the water's temperature", "K"),
    "slope": Kind("the slope of the bed", "Level the bed more precisely", "1", 0.00005),
    "datum": Kind("the datum of the bed", "Give the bed's `datum`, or add deeper runs and fit it", "m", 0.5e-3),
    "head per run": Kind("the reading of the heads", "Repeat each reading", "m", 0.5e-3),
    "discharge per run": Kind("the reading of the discharge", "Repeat each reading", "m3/s", 0.005, True),
    "weir_head per run": Kind("the reading of the weir", "Repeat each reading", "m"),
    "reading at rest": Kind("the reading at rest", "Read the gauges at rest several times", "m"),
    "samples": Kind("the noise of the logged samples", "Log for longer"),
    "logged zero": Kind("the noise of the zero at rest", "Log a longer rest"),
    "doubtful runs": Kind("the doubt about the flagged runs", "Repeat or exclude those runs"),
    "tap off the line": Kind("the tap that is off the line", "Check the taps"),
    "stations per run": Kind("the scatter of the stations", "Survey more stations, or a longer reach"),
    "stations": Kind("the unevenness of the stations", "Survey more stations, or a longer reach"),
    "offset": Kind("the offset of the gauges", "Read the gauges at rest", "m"),
    "scatter": Kind("the scatter of the runs", "Add runs"),
    "series": Kind("the difference between series", "Add series"),
    "specimens": Kind("the difference between specimens", "Test more specimens"),
    "shape of the law": Kind("how closely a lining follows its law", "Add runs at higher flows"),
    "transition": Kind("the choice of the transition law", "Add runs at lower and higher flows", ""),
}
OF_THE_SECTION = ("size", "side_slope", "tap_spacing", "local_losses")  # these belong to no instrument
DATUM_PER_ROUGHNESS = 0.15  # the velocity would vanish about so far under the tops of the grains
LARGEST_RIG = 0.5  # m across. The heads in a larger conduit are read less finely, in proportion
UNKNOWN_TEMPERATURE = Accuracy(standard=25 / math.sqrt(12), distribution="uniform")  # from 5 to 30 °C


@dataclass(frozen=True)
class Source:
    key: str  # tests share the sources that have one key
    name: str
    owner: str  # the rig or the test that it belongs to
    uncertainty: float
    unit: str = "1"
    relative: bool = False
    distribution: str = "normal"  # or uniform, or t
    freedom: float = math.inf
    per_run: bool = False
    basis: str = DECLARED
    widening: float = 1.0  # a normal error that is so many times as large has the interval of Student's t

    @classmethod
    def stated(cls, key: str, name: str, owner: str, accuracy: Accuracy, basis: str = DECLARED) -> "Source":
        unit = "1" if accuracy.relative else kind_of(name).unit
        return cls(key, name, owner, accuracy.standard, unit, accuracy.relative, accuracy.distribution, basis=basis)

    @classmethod
    def of_test(cls, test: str, name: str, uncertainty: float, basis: str, freedom: float = math.inf) -> "Source":
        """A source that belongs to one test, and that the config cannot declare."""
        distribution, unit = "t" if freedom < math.inf else "normal", kind_of(name).unit
        return cls(f"test/{test}/{name}", name, test, uncertainty, unit, False, distribution, freedom, basis=basis)


def kind_of(name: str) -> Kind:
    """A source that is not in the table is a lining's roughness or thickness, or a calibration."""
    return KINDS.get(name) or Kind(f"the {name}", f"Measure the {name} more precisely", "m")


def coverage_factor(level: float, freedom: Values = math.inf) -> Values:
    return stdtrit(np.minimum(freedom, 1e9), (1 + level) / 2)


def idle_errors(record: Record) -> dict[str, str]:
    """The kinds of error that do not bear on this record, each with the reason."""
    setup, one_station = record.setup, record.heads.shape[1] == 1
    conditions = {
        "size": (not np.any(record.section.size), "the bed has no width"),
        "side_slope": ("side_slope" not in record.section.dimensions, "the section has no banks"),
        "tap_spacing": (one_station or not setup.gauges, "no head loss is read over a span"),
        "zero": (not setup.gauges, "no head is read"),
        "head": (not setup.gauges, "no head is read"),
        "local_losses": (one_station, "there is one station"),
        "temperature": (setup.water_basis != "temperature", "the viscosity is not from a given temperature"),
        "weir_head": (not setup.headers("weir_head"), "no weir is read"),
        "slope": (not setup.above_invert, "the heads are on a common datum"),
    }
    return {name: reason for name, (is_idle, reason) in conditions.items() if is_idle}


def of_scale(test: Test) -> str:
    """The owner of the instruments at the top of the config. A model has other ones than its prototype."""
    return f"1:{test.scale:g}"


def owner_of(record: Record, name: str) -> str:
    """Tests share an error if it has one owner."""
    test = record.test
    if test.rig.rig:
        return test.rig.rig
    if name not in OF_THE_SECTION:
        return test.name if test.owns("uncertainty", "shared", name) else of_scale(test)
    if name == "local_losses" and test.owns(name):
        return test.name
    sizes = [f"{size} {value:.9g}" for size, value in test.section.dimensions.items() if "floor" not in size]
    return ", ".join(filter(None, [test.section.shape, record.setup.sizes, *sizes]))


def gauge_scale(record: Record) -> float:
    """How many times as large the errors of its heads are, in metres of its fluid, as those of a laboratory's water."""
    density = record["density_kg_m3"]
    if record.test.free_surface:
        return 1.0
    if water.is_its_density(density):
        return max(float(np.max(record.section.room(np.inf))) / LARGEST_RIG, 1.0)
    return water.density(water.USUAL_TEMPERATURE) / float(np.median(density))


def usual_accuracy(record: Record, name: str) -> Accuracy | None:
    """The error that is assumed for this kind, if any."""
    kind = KINDS[name]
    if kind.usual is None or (name.endswith("per run") and record.setup.windows):  # a log shows its own noise
        return None
    size = kind.usual
    if name in ("zero", "head per run") and record.setup.magnification == 1:
        size *= gauge_scale(record)
    if name == "head per run":  # a reading is no better than its rounding
        size = max(size, record.setup.resolution / record.setup.magnification / math.sqrt(12))
    return Accuracy(standard=size, relative=kind.usual_is_relative)


def sources_of(record: Record) -> dict[str, Source]:
    """The errors that bear on a record, by the names under which `Measurement.runs` asks for them."""
    found = [*_systematic(record), *_of_linings(record.test), *_of_readings(record), *_of_sensors(record)]
    return {name: source for name, source in found if source.uncertainty}


def _systematic(record: Record) -> Iterator[tuple[str, Source]]:
    test, idle = record.test, idle_errors(record)
    declared = dict(test.rig.uncertainty.shared)
    declared["local_losses"] = test.rig.local_losses.uncertainty if test.rig.local_losses else None
    for name, given in declared.items():
        accuracy = given or usual_accuracy(record, name)
        if accuracy and name not in idle:
            owner = owner_of(record, name)
            yield name, Source.stated(f"rig/{owner}/{name}", name, owner, accuracy, DECLARED if given else ASSUMED)
    for number, reach in enumerate(test.reaches):
        if reach.local_losses and (accuracy := reach.local_losses.uncertainty):
            owner = owner_of(record, "size")
            key = f"rig/{owner}/local_losses at {reach.start:g} m"
            yield f"local_losses {number}", Source.stated(key, "local_losses", owner, accuracy)
    if record.setup.water_basis == "assumed":
        key = f"test/{test.name}/temperature"
        yield "temperature", Source.stated(key, "temperature", test.name, UNKNOWN_TEMPERATURE, ASSUMED)


def datum_source(test: Test, roughness: float) -> dict[str, Source]:
    """Of a bed that is this rough. Tests of one bed share it. Empty if the config gives it as exact."""
    given, key = test.rig.datum, f"lining/datum of {test.floor}"
    if given is None:
        usual = Accuracy(standard=max(DATUM_PER_ROUGHNESS * roughness, KINDS["datum"].usual or 0))
        return {"datum": Source.stated(key, "datum", "", usual, ASSUMED)}
    if not (given.uncertainty and given.uncertainty.standard):
        return {}
    size = given.uncertainty.standard * (abs(given.value) if given.uncertainty.relative else 1)
    accuracy = given.uncertainty.model_copy(update={"standard": size, "relative": False})
    return {"datum": Source.stated(key, "datum", "", accuracy)} if size else {}


def _of_linings(test: Test) -> Iterator[tuple[str, Source]]:
    for lining, given in test.linings.items():
        if given.thickness and given.thickness.uncertainty:
            name = f"thickness of {lining}"
            yield name, Source.stated(f"lining/{name}", name, "", given.thickness.uncertainty)


def _of_readings(record: Record) -> Iterator[tuple[str, Source]]:
    """The gauges have an error in every run. That of their reading at rest is the same in all of them."""
    test, setup, idle = record.test, record.setup, idle_errors(record)
    for quantity, given in test.rig.uncertainty.per_run:
        name = f"{quantity} per run"
        accuracy = given or usual_accuracy(record, name)
        if not accuracy or quantity in idle:
            continue
        of_heads = ["head 0", "head 1"] if test.free_surface and setup.gauges > 1 else ["head 0"]  # see Measurement
        gauges = of_heads if quantity == "head" else [quantity]
        for gauge in gauges:
            source = Source.stated(
                f"test/{test.name}/{gauge}", name, test.name, accuracy, DECLARED if given else ASSUMED
            )
            yield f"{gauge} per run", replace(source, per_run=True)
            if setup.rest_readings and quantity != "discharge" and not accuracy.relative:
                size = source.uncertainty / math.sqrt(setup.rest_readings)
                at_rest = replace(source, key=f"{source.key} at rest", name="reading at rest", uncertainty=size)
                yield f"{gauge} at rest", at_rest


def _of_sensors(record: Record) -> Iterator[tuple[str, Source]]:
    level = record.test.intervals.level
    for error in record.setup.errors:
        owner = record.test.name if error.key.startswith("test/") else ""
        source = Source(
            error.key,
            error.name,
            owner,
            error.uncertainty,
            error.unit,
            distribution="normal" if error.per_run else "t",
            freedom=error.freedom,
            per_run=error.per_run,
            basis="logged samples" if owner else "calibrations",
            widening=float(coverage_factor(level, error.freedom) / coverage_factor(level)),
        )
        yield error.key, source
