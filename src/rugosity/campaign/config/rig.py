"""The keys that describe a rig and its records. They stand at the top of the config or under one test."""

import codecs
import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from rugosity.campaign.config.sensors import CalibrationSettings, Logging, pattern_of_files
from rugosity.campaign.config.values import (
    Accuracy,
    Angle,
    Coefficient,
    Discharge,
    Length,
    Level,
    Number,
    Settings,
    Temperature,
    accuracy_of,
    checked_property,
    of,
    one_or_more,
    rising,
)
from rugosity.campaign.error_sources import RANDOM, SYSTEMATIC, ErrorKind
from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.friction import GRAVITY, Colebrook
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.messages import suggest
from rugosity.units import parse_scale, parse_side_slope, parse_slope, quantity, split_quantity

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
LIQUIDS = {"mercury": 13546.0, "air": 1.2}  # kg/m³ at 20 °C

any_case = BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given)


def _known_shape(name: str) -> str:
    if name not in SHAPES:
        raise ValueError(f"{name!r} is not a shape. {suggest(name, SHAPES)}")
    return name


class SectionSettings(Settings):
    shape: Annotated[str, any_case, AfterValidator(_known_shape)]
    diameter: Length | None = None
    width: Annotated[float, of("length")] | None = None
    height: Length | None = None
    floor_angle: Angle | None = None
    area: Annotated[float, of("area"), Field(gt=0)] | None = None
    perimeter: Length | None = None
    floor_width: Length | None = None
    side_slope: Annotated[float, BeforeValidator(parse_side_slope)] | None = None

    @model_validator(mode="after")
    def _exists(self) -> Self:
        self.build().check(without=("diameter", "width"))  # a column of the record may give these
        return self

    def build(self) -> Section:
        return Section(**dict(self))


STATION_SIZES = ("diameter", "width", "height", "side_slope")  # these may differ from station to station


class Tap(Settings):
    """A station. The config gives its distance from the inlet, as `3 m` or `6 De`, or a block with that as `at`."""

    distance: float
    in_diameters: bool
    still: bool | None = None  # whether it is still water, which has no velocity head
    elevation: Annotated[float, of("length")] | None = None  # of a gauge
    bed: Annotated[float, of("length")] | None = None
    diameter: Length | None = None
    width: Annotated[float, of("length"), Field(ge=0)] | None = None
    height: Length | None = None
    side_slope: Annotated[float, BeforeValidator(parse_side_slope)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_distance(cls, given: object) -> object:
        keys = dict(given) if isinstance(given, dict) else {"at": given}
        if "in_diameters" in keys:
            return keys
        if "at" not in keys:
            raise ValueError("this tap has no position. Give its distance from the inlet, as in `at: 3 m`")
        at = keys.pop("at")
        number, unit = split_quantity(at)
        in_diameters = unit.casefold() == "de"
        return keys | {"distance": number if in_diameters else quantity(at, "length"), "in_diameters": in_diameters}

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.elevation is not None and self.bed is not None:
            raise ValueError(
                "this tap has two levels. Give either the `elevation` of a gauge or the `bed` of a channel"
            )
        return self

    @property
    def level(self) -> float | None:
        return self.bed if self.elevation is None else self.elevation

    @property
    def sizes(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in STATION_SIZES if getattr(self, name) is not None}


class HasLinings(Settings):
    material: str | None = None
    floor: str | None = None
    walls: str | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.material and (self.floor or self.walls):
            raise ValueError("the linings are given in two ways. Give either `material`, or `floor` and `walls`")
        return self


class ReachSettings(HasLinings):
    length: Length
    section: SectionSettings | None = None
    local_losses: Coefficient | None = None  # at its start, in its own velocity heads


class Water(Settings):
    temperature: Temperature | None = None
    viscosity: Annotated[float, of("viscosity"), Field(ge=1e-8, le=1e-2)] | None = None
    density: Annotated[float, of("density"), Field(ge=0.05, le=3000)] | None = None


class Constants(Settings):
    rough: Annotated[float, of("ratio"), Field(ge=2.5, le=5)] = 3.7
    smooth: Annotated[float, of("ratio"), Field(ge=1.5, le=5)] = 2.51


class Weir(Settings):
    type: Annotated[Literal["v-notch", "rectangular", "rating"], any_case]
    angle: Angle | None = None
    width: Length | None = None
    crest_height: Length | None = None
    coefficient: Number | None = None
    exponent: Number | None = None
    range: tuple[Length, Length] | None = None
    points: list[tuple[Length, Discharge]] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        forms = {
            "v-notch": [{"angle"}],
            "rectangular": [{"width", "crest_height"}],
            "rating": [{"coefficient", "exponent"}, {"points"}],
        }[self.type]
        optional = {"type", "range"}
        if self.type == "v-notch":  # these are only checked against the formula's limits
            optional |= {"width", "crest_height"}
        if self.model_fields_set - optional not in forms:
            keys = ", or ".join(" and ".join(sorted(form)) for form in forms)
            raise ValueError(f"these keys do not describe a {self.type} weir. Give {keys}")
        if self.angle and self.angle >= math.pi:
            raise ValueError("the angle must be under 180 degrees. A bare number is radians, so write it as in 90 deg")
        if self.points is not None:
            both_rise = all(low[0] < high[0] and low[1] < high[1] for low, high in pairwise(self.points))
            if len(self.points) < 2 or not both_rise:
                raise ValueError("`points` must be two or more pairs of [head, discharge], with both rising")
        return self


class Manometer(Settings):
    short_for = "liquid"
    liquid: Annotated[Literal["mercury", "air", "water"] | None, any_case] = None
    relative_density: Annotated[float, of("ratio"), Field(gt=0, lt=25)] | None = None
    under: Annotated[Literal["water", "air"], any_case] = "water"

    @model_validator(mode="before")
    @classmethod
    def _number_as_liquid(cls, given: object) -> object:
        keys = dict(given) if isinstance(given, dict) else {"liquid": given}
        if str(keys.get("liquid"))[:1].isdigit():
            keys["relative_density"] = keys.pop("liquid")
        return keys

    @model_validator(mode="after")
    def _one_liquid(self) -> Self:
        if (self.liquid is None) == (self.relative_density is None):
            raise ValueError("the manometer needs one liquid. Give either `liquid` or `relative_density`")
        if self.liquid == self.under or (self.relative_density == 1 and self.under == "water"):
            raise ValueError(
                "the manometer's liquid is the same as the fluid above it. For columns of water, write `under: air`"
            )
        return self


def _errors_block(name: str, kinds: Mapping[str, ErrorKind]) -> type[Settings]:
    """Make the block of the config that has a key for each of these kinds of error."""
    quantities = {"m": "length", "m3/s": "discharge", "m2/s": "viscosity", "K": "temperature", "1": "ratio"}
    keys: dict[str, Any] = {}
    for key, kind in kinds.items():
        keys[key] = Annotated[Accuracy | None, accuracy_of(quantities[kind.unit], kind.allows_percent)], None
    return create_model(name, __base__=Settings, **keys)


if TYPE_CHECKING:
    SystematicErrors = Settings
    RandomErrors = Settings
else:
    SystematicErrors = _errors_block("SystematicErrors", SYSTEMATIC)
    RandomErrors = _errors_block("RandomErrors", RANDOM)


class Instruments(Settings):
    """The declared errors. Iterating over either group gives each key, with its Accuracy or None."""

    shared: SystematicErrors = SystematicErrors()
    per_run: RandomErrors = RandomErrors()

    def declared(self, group: str, key: str) -> Accuracy | None:
        return getattr(getattr(self, group), key)


def _both_ends(given: object) -> object:
    if isinstance(given, list) and None in given:
        raise ValueError("one limit is missing. Give both, as in [6000, 1e9]")
    return given


Reynolds = Annotated[float, of("ratio"), Field(ge=0)]


class FitSettings(Settings):
    short_for = "law"
    law: Annotated[Literal["colebrook", "sand-grain", "fitted"] | None, any_case] = None  # None lets the runs choose
    weights: Annotated[Literal["equal", "errors"], any_case] = "errors"
    zero: bool | None = None  # None allows for an offset that was not read
    datum: bool = False
    reynolds: Annotated[tuple[Reynolds, Reynolds], BeforeValidator(_both_ends), AfterValidator(rising)] | None = None


class Exclusion(Settings):
    short_for = "run"
    run: str
    series: str | None = None
    reason: str = "excluded in the config"


NamedRuns = Annotated[list[Exclusion], BeforeValidator(one_or_more)]


def _known_encoding(name: str) -> str:
    try:
        b"0".decode(name, "ignore")
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding. Name one such as utf-8 or cp1251") from None
    return codecs.lookup(name).name


def _known_role(name: str) -> str:
    if name not in ROLES or name == "tap":
        raise ValueError(f"unknown key. {suggest(name, [role for role in ROLES if role != 'tap'])}")
    return name


def _cell_range(text: str) -> str:
    found = re.fullmatch(r"([A-Z]{1,3})([1-9]\d*):([A-Z]{1,3})([1-9]\d*)", re.sub(r"[$\s]", "", text.upper()))
    if found:
        left, top, right, bottom = found.groups()
        if left.rjust(3) <= right.rjust(3) and int(top) <= int(bottom):
            return found[0]
    raise ValueError(f"{text!r} is not a range of cells. Write it from top left to bottom right, as in B6:F15")


Marks = Annotated[list[str], BeforeValidator(one_or_more)]


class Reading(Settings):
    """The keys for reading a file."""

    columns: dict[Annotated[str, AfterValidator(_known_role)], str | list[str] | None] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    calibration: dict[str, CalibrationSettings | None] = Field(default_factory=dict)
    zero: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    table: Annotated[str, AfterValidator(_cell_range)] | None = None
    header: bool | None = None
    missing: Marks = Field(default_factory=list)
    separator: Annotated[Literal["comma", "semicolon", "tab", "bar", "space"] | None, any_case] = None
    decimal: Annotated[Literal["point", "comma"] | None, any_case] = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None


BY_ENTRY = ("columns", "units", "calibration", "zero")  # a test's own entries are added to those at the top


class LogSettings(Logging, Reading):
    def under(self, of_test: "LogSettings") -> "LogSettings":
        """Return these settings with a test's own laid over them."""
        keys = {key: getattr(of_test, key) for key in of_test.model_fields_set}
        keys |= {key: getattr(self, key) | getattr(of_test, key) for key in BY_ENTRY}
        if of_test.time or of_test.rate:  # either of these replaces both
            keys |= {"time": of_test.time, "rate": of_test.rate}
        return self.model_copy(update=keys)


def _false_is_none(given: object) -> object:
    return None if str(given).lower() in ("false", "no") else given


class Rig(Reading):
    section: SectionSettings | None = None
    flow: Annotated[Literal["full", "part-full"] | None, any_case] = None
    taps: dict[str, Tap] = Field(default_factory=dict)
    length: Length | None = None
    reaches: list[ReachSettings] = Field(default_factory=list)
    datum: Level | None = None  # added to every depth
    files: Annotated[str, AfterValidator(pattern_of_files)] | None = None  # a survey for each run
    heads: Annotated[Literal["common-datum", "above-invert"], any_case] = "common-datum"
    slope: Annotated[float, BeforeValidator(parse_slope)] | None = None
    water: Water = Water()
    gravity: Annotated[float, of("acceleration"), Field(ge=9.7, le=10)] = GRAVITY
    colebrook: Constants = Constants()
    local_losses: Coefficient | None = None
    fit: FitSettings = FitSettings()
    solve: Annotated[Literal["walls", "floor"], any_case] = "walls"
    weir: Weir | None = None
    manometer: Manometer | None = None
    transposed: bool = False
    log: Annotated[LogSettings | None, BeforeValidator(_false_is_none)] = None
    uncertainty: Instruments = Instruments()

    @property
    def law(self) -> Colebrook:
        """Colebrook's law with this rig's constants. The fit may choose another transition law."""
        return Colebrook(self.colebrook.rough, self.colebrook.smooth)

    @property
    def run_files(self) -> str | None:
        """The pattern of the files that each hold one run: its survey, or its log."""
        return self.files or (self.log.files if self.log else None)

    def named(self, role: str) -> list[str]:
        """Return the headers that `columns` gives for this role."""
        given = self.columns.get(role) or []
        return [given] if isinstance(given, str) else given

    @property
    def names(self) -> list[str]:
        """The headers that `taps` and `columns` mention."""
        return [*self.taps, *(name for role in self.columns for name in self.named(role))]


class TestSettings(HasLinings, Rig):
    file: str | None = None
    where: dict[str, Marks] = Field(default_factory=dict)
    rig: str | None = None
    scale: Annotated[float, BeforeValidator(parse_scale)] | None = None
    properties: dict[str, Annotated[str, AfterValidator(checked_property)]] = Field(default_factory=dict)
    exclude: NamedRuns = Field(default_factory=list)
    keep: NamedRuns = Field(default_factory=list)
