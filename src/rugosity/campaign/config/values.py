"""The kinds of value in a config: quantities with units, uncertainties, and the user's own properties.

A validator raises ValueError("the problem. The remedy"). `load` splits that message after its first sentence.
"""

import math
import re
from datetime import datetime, timedelta
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from rugosity.units import find_unit, quantity, split_quantity

# A date is held as a number of years, which is exact at this epoch.
EPOCH = datetime(2000, 1, 1)
YEAR = timedelta(days=365.25)


class Settings(BaseModel):
    """A block of the config. A key that is left empty counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    # The key that a plain value stands for. With "file", `published: old.csv` means `published: {file: old.csv}`.
    short_for: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: object) -> object:
        if isinstance(given, dict):
            # An unknown key stays even if it is empty, so that it is reported.
            return {key: value for key, value in given.items() if value is not None or key not in cls.model_fields}
        if given is None:
            return {}
        if cls.short_for and not isinstance(given, cls):
            return {cls.short_for: given}
        return given


def of(kind: str) -> BeforeValidator:
    """Return a validator that converts a typed quantity of this kind, such as a length, to SI."""
    return BeforeValidator(partial(quantity, kind=kind))


def one_or_more(given: object) -> list[object]:
    """Accept a single value where a list is expected."""
    return given if isinstance(given, list) else [given]


def rising(limits: tuple[float, float]) -> tuple[float, float]:
    """Check that a lower limit comes before an upper limit."""
    if limits[0] >= limits[1]:
        raise ValueError("the limits are out of order. Write [lowest, highest]")
    return limits


Length = Annotated[float, of("length"), Field(gt=0)]
Discharge = Annotated[float, of("discharge"), Field(gt=0)]
Angle = Annotated[float, of("angle"), Field(gt=0)]
Number = Annotated[float, of("ratio"), Field(gt=0)]
Fraction = Annotated[float, of("ratio"), Field(ge=0, lt=1)]
Temperature = Annotated[float, of("temperature"), Field(ge=0, le=60)]


class Accuracy(Settings):
    """A standard uncertainty, in SI or as a fraction of the value."""

    standard: float
    relative: bool = False
    distribution: Literal["normal", "uniform"] = "normal"

    @property
    def largest_error(self) -> float:
        """The largest error to expect: the tolerance, or five standard deviations."""
        return self.standard * (math.sqrt(3) if self.distribution == "uniform" else 5)


def parse_accuracy(given: object, kind: str, allows_percent: bool = True) -> Accuracy:
    """Read a standard uncertainty such as `0.3 mm` or `1 %`, or a uniform error such as `{tolerance: 1 mm}`."""
    if isinstance(given, Accuracy):
        return given
    if isinstance(given, dict):
        if list(given) != ["tolerance"]:
            raise ValueError("this is not an uncertainty. Write it as 0.3 mm, 1 % or {tolerance: 1 mm}")
        half_width = parse_accuracy(str(given["tolerance"]), kind, allows_percent)
        standard = half_width.standard / math.sqrt(3)
        return Accuracy(standard=standard, relative=half_width.relative, distribution="uniform")
    text = str(given).lstrip("± ")
    _, unit = split_quantity(text)
    is_relative = unit == "%"
    if is_relative and not allows_percent:
        raise ValueError("this uncertainty cannot be a percentage. Give it with a unit, as in 0.5 mm or 0.5 degC")
    standard = quantity(text, "ratio" if is_relative else kind, difference=True)
    if standard < 0:
        raise ValueError(f"an uncertainty cannot be negative. Write {text.lstrip('-')}")
    return Accuracy(standard=standard, relative=is_relative)


def accuracy_of(kind: str, allows_percent: bool = True) -> BeforeValidator:
    """Return a validator for the uncertainty of this kind of quantity."""
    return BeforeValidator(partial(parse_accuracy, kind=kind, allows_percent=allows_percent))


class Measured(Settings):
    """A length that may have an uncertainty: `1 mm`, or `{value: 1 mm, uncertainty: 0.2 mm}`."""

    short_for = "value"
    value: Annotated[float, of("length"), Field(ge=0)]
    uncertainty: Annotated[Accuracy | None, accuracy_of("length")] = None

    @model_validator(mode="before")
    @classmethod
    def _accept_tolerance(cls, given: object) -> object:
        if isinstance(given, dict) and "tolerance" in given and "uncertainty" not in given:
            given = dict(given)
            given["uncertainty"] = {"tolerance": given.pop("tolerance")}
        return given


class Level(Measured):
    """A length that may have an uncertainty, and may be negative."""

    value: Annotated[float, of("length")]


class Coefficient(Measured):
    """A pure number that may have an uncertainty: `0.4`, or `{value: 0.4, uncertainty: 0.1}`."""

    value: Annotated[float, of("ratio"), Field(ge=0)]
    uncertainty: Annotated[Accuracy | None, accuracy_of("ratio")] = None


class Tolerance(Settings):
    """How far a result may lie from a published one: `1 %`, or a number in the unit of its column."""

    size: float
    relative: bool

    @model_validator(mode="before")
    @classmethod
    def _parse(cls, given: object) -> object:
        if isinstance(given, dict):
            return given
        number, unit = split_quantity(given)
        if number < 0 or unit not in ("", "%"):
            raise ValueError(f"{given!r} is not a tolerance. Write a percentage, or a number in SI without its unit")
        if unit == "%":
            return {"size": number / 100, "relative": True}
        return {"size": number, "relative": False}


class Property(NamedTuple):
    """One of the user's own facts about a test, such as its grain size or its date."""

    kind: Literal["date", "length", "other"]
    value: float  # a date is in years, and a length is in metres

    @property
    def is_date(self) -> bool:
        return self.kind == "date"


def parse_property(text: str) -> Property:
    looks_like_date = re.match(r"\d+[-/.]\d+[-/.]\d|\d{4}-\d", text)
    if looks_like_date:
        try:
            date = datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f"{text!r} is not a date. Write the year, month and day, as in 2024-03-01") from None
        return Property("date", EPOCH.year + (date - EPOCH) / YEAR)
    number, unit_name = split_quantity(text)
    unit = find_unit(unit_name) if unit_name else None
    if unit and unit.kind == "length":
        return Property("length", quantity(text, "length"))
    return Property("other", number)


def checked_property(text: str) -> str:
    """Check that a property can be read, and keep it as it was typed."""
    parse_property(text)
    return text
