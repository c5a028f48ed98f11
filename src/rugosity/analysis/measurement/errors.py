"""The sources of error of one record: their sizes, and which other tests share them.

The kinds of error are listed in campaign/error_sources.py.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rugosity.analysis.draws import Draws
from rugosity.campaign.config.test import Test
from rugosity.campaign.config.values import Accuracy, Measured
from rugosity.campaign.error_sources import KINDS, RANDOM, SYSTEMATIC, ErrorKind, budget_name, kind_of
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.reading.record import Record

# Where the size of an error comes from. The budget calls those that are observed "type A".
OBSERVED = ("scatter", "logged samples", "calibrations")
DECLARED = "declared errors"
ASSUMED = "assumed errors"
FROM_THE_LAW = "the uncertainty of the transition law"
BASES = (*OBSERVED, DECLARED, ASSUMED, FROM_THE_LAW)

CONDUIT_QUANTITIES = ("size", "side_slope", "tap_spacing", "local_losses")  # their errors belong to no instrument
HEAD_QUANTITIES = ("head_loss", "gauge_reading")
QUANTITIES_READ_AT_REST = ("gauge_reading", "weir_head")

DATUM_PER_ROUGHNESS = 0.15  # the velocity would vanish about this fraction of K under the tops of the grains
LEAST_DATUM_ERROR = 0.5e-3  # metres
LARGEST_RIG = 0.5  # metres across. In a larger conduit, the errors of the heads grow in proportion to its size
UNKNOWN_TEMPERATURE = Accuracy(standard=25 / math.sqrt(12), distribution="uniform")  # anything from 5 to 30 °C
# A known roughness and a loss coefficient usually come from a handbook, so they are not taken as exact.
ASSUMED_ROUGHNESS_ERROR = Accuracy(standard=0.25, relative=True)
ASSUMED_COEFFICIENT_ERROR = Accuracy(standard=0.2, relative=True)

Errors = Mapping[str, float]  # the value of some errors, in standard deviations, by the key of their source


@dataclass(frozen=True)
class Source:
    """One independent source of error, with its standard uncertainty."""

    key: str  # two tests share a source if it has the same key in both
    name: str  # as the budget shows it
    owner: str  # the rig or the test that it belongs to
    uncertainty: float
    unit: str = "1"
    relative: bool = False
    distribution: str = "normal"  # or uniform, or t
    freedom: float = math.inf
    per_run: bool = False  # True for a random error, and False for a systematic one
    basis: str = DECLARED
    widening: float = 1.0  # a normal error that is this many times as large has the same interval as Student's t
    acts_on: str | None = None  # the measured quantity that it moves

    @classmethod
    def from_accuracy(cls, key: str, name: str, owner: str, accuracy: Accuracy, basis: str = DECLARED) -> "Source":
        """Make a source whose size is declared in the config, or is assumed."""
        kind = kind_of(name)
        return cls(
            key,
            name,
            owner,
            accuracy.standard,
            unit="1" if accuracy.relative else kind.unit,
            relative=accuracy.relative,
            distribution=accuracy.distribution,
            basis=basis,
            acts_on=kind.acts_on or name,
        )

    @classmethod
    def of_test(cls, test: str, name: str, uncertainty: float, basis: str, freedom: float = math.inf) -> "Source":
        """Make a source that belongs to one test, and that the config cannot declare."""
        return cls(
            f"test/{test}/{name}",
            name,
            test,
            uncertainty,
            unit=kind_of(name).unit,
            distribution="t" if freedom < math.inf else "normal",
            freedom=freedom,
            basis=basis,
        )


class Deviations(NamedTuple):
    """Three standard deviations that nobody can declare. The fit estimates them from the runs."""

    scatter: float = 0.0  # of ln λ, beyond the random errors of each run
    series: float = 0.0  # of ln λ, between series
    offset: float = 0.0  # of the gauges' zero offset, in metres


@dataclass(frozen=True)
class UncertainLength:
    """A roughness or a thickness whose errors are taken as linear. It comes from the config, or from another fit."""

    value: float
    transition: float | None = None  # the j of a fitted roughness. One from the config is used with any law
    sources: Sequence[Source] = ()
    contributions: Sequence[float] = ()  # metres for one standard deviation of each source

    @classmethod
    def given_roughness(cls, lining: str, given: Measured | None) -> "UncertainLength":
        """Take a lining's roughness from the config. One that is not given is zero."""
        return cls._from_config(f"roughness of {lining}", given, ASSUMED_ROUGHNESS_ERROR)

    @classmethod
    def given_thickness(cls, lining: str, given: Measured | None) -> "UncertainLength":
        return cls._from_config(f"thickness of {lining}", given, assumed=None)

    @classmethod
    def _from_config(cls, name: str, given: Measured | None, assumed: Accuracy | None) -> "UncertainLength":
        if given is None:
            return cls(0.0)
        source = _source_of_value(f"lining/{name}", name, "", given, assumed)
        if source is None:
            return cls(given.value)
        contribution = source.uncertainty * given.value if source.relative else source.uncertainty
        return cls(given.value, None, [source], [contribution])

    def with_errors(self, errors: Errors) -> float:
        terms = zip(self.sources, self.contributions, strict=True)
        return self.value + sum(contribution * errors.get(source.key, 0.0) for source, contribution in terms)

    def draw(self, draws: Draws) -> tuple[Array, float | None]:
        """Return the length in each draw, and its j."""
        drawn = np.full(draws.size, self.value)
        for source, contribution in zip(self.sources, self.contributions, strict=True):
            drawn += contribution * draws.normal(source.key)
        return drawn, self.transition


def _source_of_value(key: str, name: str, owner: str, given: Measured, assumed: Accuracy | None) -> Source | None:
    """Return the error of a value in the config: the one that is declared beside it, or else the assumed one."""
    if given.uncertainty:
        return Source.from_accuracy(key, name, owner, given.uncertainty)
    if assumed and given.value:
        return Source.from_accuracy(key, name, owner, assumed, ASSUMED)
    return None


def coverage_factor(confidence: float, freedom: Values = math.inf) -> Values:
    """Return the half-width of a confidence interval, in standard deviations."""
    return stdtrit(np.minimum(freedom, 1e9), (1 + confidence) / 2)


def unmeasured_quantities(record: Record) -> dict[str, str]:
    """Return the quantities that play no part in this record, each with the reason. Their errors are not used."""
    setup = record.setup
    has_one_station = record.heads.shape[1] == 1
    conditions: dict[str, tuple[bool, str]] = {
        "size": (not np.any(record.section.size), "the bed has no width"),
        "side_slope": ("side_slope" not in record.section.dimensions, "the section has no banks"),
        "tap_spacing": (has_one_station or not setup.gauges, "no head loss is read between two taps"),
        "head_loss": (not setup.gauges, "no head is read"),
        "gauge_reading": (not setup.gauges, "no head is read"),
        "depth": (not record.test.free_surface, "the conduit flows full"),
        "local_losses": (has_one_station, "there is only one station"),
        "temperature": (setup.water_basis != "temperature", "the viscosity does not come from a given temperature"),
        "weir_head": (not setup.headers("weir_head"), "no weir is read"),
        "slope": (not setup.above_invert, "the heads are on a common datum"),
    }
    return {quantity: reason for quantity, (is_unmeasured, reason) in conditions.items() if is_unmeasured}


def instruments_owner(test: Test) -> str:
    """Name the owner of the instruments at the top of the config. A model and its prototype have different ones."""
    return f"1:{test.scale:g}"


def owner_of(record: Record, name: str) -> str:
    """Name the owner of a systematic error. All the tests with the same owner share that error."""
    test = record.test
    if test.rig.rig:
        return test.rig.rig
    if KINDS[name].acts_on not in CONDUIT_QUANTITIES:
        return test.name if test.owns("uncertainty", "shared", name) else instruments_owner(test)
    if name == "local_losses" and test.owns(name):
        return test.name
    # The owner is the conduit, and tests with equal sections are taken to be in the same one.
    sizes = [f"{size} {value:.9g}" for size, value in test.section.dimensions.items() if "floor" not in size]
    return ", ".join(part for part in [test.section.shape, record.setup.sizes, *sizes] if part)


def head_error_scale(record: Record) -> float:
    """Return the factor on the assumed errors of heads, which are meant for water in a laboratory's rig."""
    if record.test.free_surface:
        return 1.0
    density = record["density_kg_m3"]
    if water.is_its_density(density):
        size = float(np.max(record.section.room(np.inf)))
        return max(size / LARGEST_RIG, 1.0)
    return water.density(water.USUAL_TEMPERATURE) / float(np.median(density))


def assumed_accuracy(record: Record, group: str, kind: ErrorKind) -> Accuracy | None:
    """Return the error to use where the config declares none. `group` is "shared" or "per_run"."""
    setup = record.setup
    if kind.assumed is None:
        return None
    if group == "per_run" and setup.windows:  # a log shows its own noise
        return None
    if kind.assumed_is_relative:
        return Accuracy(standard=kind.assumed, relative=True)
    standard = kind.assumed
    if kind.acts_on in HEAD_QUANTITIES and setup.magnification == 1:
        standard *= head_error_scale(record)
    if kind.acts_on == "gauge_reading":  # a reading is no better than its rounding
        standard = max(standard, setup.resolution / setup.magnification / math.sqrt(12))
    return Accuracy(standard=standard)


def sources_of(record: Record) -> list[Source]:
    """List the errors of a record, apart from those of the bed's datum and of the known linings' roughness."""
    sources = [
        *_systematic_errors(record),
        *_local_loss_errors(record),
        *_unknown_temperature_error(record),
        *_thickness_errors(record.test),
        *_random_errors(record),
        *_sensor_errors(record),
    ]
    return [source for source in sources if source.uncertainty]


def datum_errors(test: Test, bed_roughness: float) -> list[Source]:
    """List the error of the bed's datum, which all tests of one bed share. An exact datum has none."""
    key = f"lining/datum of {test.floor}"
    given = test.rig.datum
    if given is None:
        assumed = Accuracy(standard=max(DATUM_PER_ROUGHNESS * bed_roughness, LEAST_DATUM_ERROR))
        return [Source.from_accuracy(key, "datum", "", assumed, ASSUMED)]
    if given.uncertainty is None:
        return []
    standard = given.uncertainty.standard
    if given.uncertainty.relative:
        standard *= abs(given.value)
    in_metres = Accuracy(standard=standard, distribution=given.uncertainty.distribution)
    return [Source.from_accuracy(key, "datum", "", in_metres)] if standard else []


def _systematic_errors(record: Record) -> Iterator[Source]:
    unmeasured = unmeasured_quantities(record)
    for name, declared in record.test.rig.uncertainty.shared:
        kind = SYSTEMATIC[name]
        accuracy = declared or assumed_accuracy(record, "shared", kind)
        if accuracy and kind.acts_on not in unmeasured:
            owner = owner_of(record, name)
            yield Source.from_accuracy(f"rig/{owner}/{name}", name, owner, accuracy, DECLARED if declared else ASSUMED)


def _local_loss_errors(record: Record) -> Iterator[Source]:
    test = record.test
    if test.rig.local_losses and "local_losses" not in unmeasured_quantities(record):
        owner = owner_of(record, "local_losses")
        key = f"rig/{owner}/local_losses"
        source = _source_of_value(key, "local_losses", owner, test.rig.local_losses, ASSUMED_COEFFICIENT_ERROR)
        if source:
            yield source
    for number, reach in enumerate(test.reaches):
        if reach.local_losses:
            owner = owner_of(record, "size")
            key = f"rig/{owner}/local_losses at {reach.start:g} m"
            source = _source_of_value(key, "local_losses", owner, reach.local_losses, ASSUMED_COEFFICIENT_ERROR)
            if source:
                yield replace(source, acts_on=f"local_losses {number}")


def _unknown_temperature_error(record: Record) -> Iterator[Source]:
    if record.setup.water_basis == "assumed":
        name = record.test.name
        yield Source.from_accuracy(f"test/{name}/temperature", "temperature", name, UNKNOWN_TEMPERATURE, ASSUMED)


def _thickness_errors(test: Test) -> Iterator[Source]:
    for name, lining in test.linings.items():
        yield from UncertainLength.given_thickness(name, lining.thickness).sources


def _random_errors(record: Record) -> Iterator[Source]:
    """A reading at rest has a random error too. It is subtracted from every run, so that error is systematic."""
    test = record.test
    rest_readings = record.setup.rest_readings
    unmeasured = unmeasured_quantities(record)
    for key, declared in test.rig.uncertainty.per_run:
        kind = RANDOM[key]
        accuracy = declared or assumed_accuracy(record, "per_run", kind)
        if accuracy is None or kind.acts_on in unmeasured:
            continue
        basis = DECLARED if declared else ASSUMED
        whole = Source.from_accuracy(f"test/{test.name}/{key}", budget_name("per_run", key), test.name, accuracy, basis)
        for source in _split_by_gauge_pattern(record, whole):
            yield replace(source, per_run=True)
            if rest_readings and kind.acts_on in QUANTITIES_READ_AT_REST and not accuracy.relative:
                uncertainty = source.uncertainty / math.sqrt(rest_readings)
                yield replace(source, key=f"{source.key} at rest", name="reading at rest", uncertainty=uncertainty)


def _split_by_gauge_pattern(record: Record, source: Source) -> list[Source]:
    """The errors of many gauges are replaced by one or two sources: see `Stations.gauge_patterns`."""
    if source.acts_on != "gauge_reading":
        return [source]
    count = 2 if record.test.free_surface and record.setup.gauges > 1 else 1
    return [replace(source, key=f"{source.key} {n}", acts_on=f"gauge_reading {n}") for n in range(count)]


def _sensor_errors(record: Record) -> Iterator[Source]:
    """These are the errors that the calibrations and the logged samples show."""
    confidence = record.test.intervals.level
    for error in record.setup.errors:
        is_from_samples = error.key.startswith("test/")
        yield Source(
            error.key,
            error.name,
            record.test.name if is_from_samples else "",
            error.uncertainty,
            error.unit,
            distribution="normal" if error.per_run else "t",
            freedom=error.freedom,
            per_run=error.per_run,
            basis="logged samples" if is_from_samples else "calibrations",
            widening=float(coverage_factor(confidence, error.freedom) / coverage_factor(confidence)),
        )
