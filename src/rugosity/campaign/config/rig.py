"""The keys that describe a rig and its records. They stand at the top of the config or under one test."""

import codecs
import math
import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rugosity.campaign.config.properties import checked_property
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
    of,
    one_or_more,
    rising,
)
from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.friction import GRAVITY, Colebrook
from rugosity.hydraulics.sections import Section
from rugosity.messages import suggest
from rugosity.units import parse_scale, parse_side_slope, parse_slope, quantity, split_quantity

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
LIQUIDS = {"mercury": 13546.0, "air": 1.2}  # kg/m³ at 20 °C

any_case = BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given)


class SectionSettings(Settings):
    shape: Annotated[
        Literal["circular", "d-shaped", "horseshoe", "rectangular", "flume", "trapezoidal", "custom"], any_case
    ]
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
        self.build().check(without=("diameter", "width"))  # a column may give those
        return self

    def build(self) -> Section:
        return Section(**dict(self))


STATION_SIZES = ("diameter", "width", "height", "side_slope")  # that a station may have of its own


class Tap(Settings):
    """`3 m` from the inlet, or `6 De`; or a block with that distance as `at`."""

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
    def _place(cls, given: Any) -> Any:
        keys = dict(given) if isinstance(given, dict) else {"at": given}
        if "in_diameters" in keys:
            return keys
        if "at" not in keys:
            raise ValueError("this tap has no place. Give its distance from the inlet, as in at: 3 m")
        number, unit = split_quantity(at := keys.pop("at"))
        in_diameters = unit.casefold() == "de"
        return keys | {"distance": number if in_diameters else quantity(at, "length"), "in_diameters": in_diameters}

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.elevation is not None and self.bed is not None:
            raise ValueError("a tap has one level. Give the `elevation` of a gauge, or the `bed` of a channel")
        return self

    @property
    def level(self) -> float | None:
        return self.bed if self.elevation is None else self.elevation

    @property
    def sizes(self) -> dict[str, float]:
        return {name: size for name in STATION_SIZES if (size := getattr(self, name)) is not None}


class HasLinings(Settings):
    material: str | None = None
    floor: str | None = None
    walls: str | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.material and (self.floor or self.walls):
            raise ValueError("a section has one lining or two. Give either material, or floor and walls")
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
        optional = {"type", "range", *(("width", "crest_height") if self.type == "v-notch" else ())}
        if self.model_fields_set - optional not in forms:
            keys = ", or ".join(" and ".join(sorted(form)) for form in forms)
            raise ValueError(f"these keys do not describe a {self.type} weir. Give {keys}")
        if self.angle and self.angle >= math.pi:
            raise ValueError("the angle must be under half a turn. Write degrees as in 90 deg")
        if self.points is not None and (
            len(self.points) < 2 or any(a[0] >= b[0] or a[1] >= b[1] for a, b in pairwise(self.points))
        ):
            raise ValueError("points must be two or more [head, discharge] pairs, both rising")
        return self


class Manometer(Settings):
    short_for = "liquid"
    liquid: Annotated[Literal["mercury", "air", "water"] | None, any_case] = None
    relative_density: Annotated[float, of("ratio"), Field(gt=0, lt=25)] | None = None
    under: Annotated[Literal["water", "air"], any_case] = "water"

    @model_validator(mode="before")
    @classmethod
    def _number_as_liquid(cls, given: Any) -> Any:
        given = dict(given) if isinstance(given, dict) else {"liquid": given}
        if str(given.get("liquid"))[:1].isdigit():
            given["relative_density"] = given.pop("liquid")
        return given

    @model_validator(mode="after")
    def _one_liquid(self) -> Self:
        if (self.liquid is None) == (self.relative_density is None):
            raise ValueError("the manometer needs one liquid. Give either liquid or relative_density")
        if self.liquid == self.under or (self.relative_density == 1 and self.under == "water"):
            raise ValueError("a fluid under itself shows no deflection. For water columns write under: air")
        return self


class SharedErrors(Settings):
    size: Annotated[Accuracy | None, accuracy_of("length")] = None
    tap_spacing: Annotated[Accuracy | None, accuracy_of("length")] = None
    zero: Annotated[Accuracy | None, accuracy_of("head")] = None
    discharge: Annotated[Accuracy | None, accuracy_of("discharge")] = None
    viscosity: Annotated[Accuracy | None, accuracy_of("viscosity")] = None
    temperature: Annotated[Accuracy | None, accuracy_of("temperature")] = None
    weir_head: Annotated[Accuracy | None, accuracy_of("head")] = None
    slope: Annotated[Accuracy | None, accuracy_of("ratio")] = None
    side_slope: Annotated[Accuracy | None, accuracy_of("ratio")] = None


class RunErrors(Settings):
    head: Annotated[Accuracy | None, accuracy_of("length")] = None
    discharge: Annotated[Accuracy | None, accuracy_of("discharge")] = None
    weir_head: Annotated[Accuracy | None, accuracy_of("head")] = None


class Instruments(Settings):
    shared: SharedErrors = SharedErrors()
    per_run: RunErrors = RunErrors()


def _both_ends(given: Any) -> Any:
    if isinstance(given, list) and None in given:
        raise ValueError("an end is missing. Give both, as in [6000, 1e9]")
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
    if not found or (len(found[1]), found[1]) > (len(found[3]), found[3]) or int(found[2]) > int(found[4]):
        raise ValueError(f"{text!r} is not a range. Write it from top left to bottom right, as in B6:F15")
    return found[0]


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
    def under(self, own: "LogSettings") -> "LogSettings":
        """With a test's own keys in place of these."""
        keys = {key: getattr(own, key) for key in own.model_fields_set}
        keys |= {key: getattr(self, key) | getattr(own, key) for key in BY_ENTRY}
        return self.model_copy(update=({"time": None, "rate": None} if own.time or own.rate else {}) | keys)


def _false_is_none(given: Any) -> Any:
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
        """Colebrook's own, with this rig's constants, whatever law the fit takes."""
        return Colebrook(self.colebrook.rough, self.colebrook.smooth)

    @property
    def run_files(self) -> str | None:
        """The pattern of the files that each hold one run: its survey, or its log."""
        return self.files or (self.log.files if self.log else None)

    def named(self, role: str) -> list[str]:
        """What `columns` gives for this role."""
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
