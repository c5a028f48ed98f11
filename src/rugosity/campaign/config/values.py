"""The kinds of value in a config: quantities with units, and stated uncertainties."""

import math
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from rugosity.units import quantity, split_quantity


class Settings(BaseModel):
    """A block of the config. A key left empty counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    # The key that a plain value stands for, as in `published: old.csv`.
    short_for: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}
        if given is None:
            return {}
        return {cls.short_for: given} if cls.short_for and not isinstance(given, cls) else given


def of(kind: str) -> BeforeValidator:
    return BeforeValidator(partial(quantity, kind=kind))


def one_or_more(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def rising(limits: tuple[float, float]) -> tuple[float, float]:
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
    def reach(self) -> float:
        """The largest error to expect: the tolerance, or five standard deviations."""
        return self.standard * (math.sqrt(3) if self.distribution == "uniform" else 5)


def parse_accuracy(given: Any, kind: str) -> Accuracy:
    """`0.3 mm` or `1 %`, a standard uncertainty; or `{tolerance: 1 mm}`, a uniform error."""
    if isinstance(given, Accuracy):
        return given
    if isinstance(given, dict):
        if list(given) != ["tolerance"]:
            raise ValueError("this is not an uncertainty. Write it as 0.3 mm, 1 % or {tolerance: 1 mm}")
        half_width = parse_accuracy(str(given["tolerance"]), kind)
        return Accuracy(
            standard=half_width.standard / math.sqrt(3), relative=half_width.relative, distribution="uniform"
        )
    given = str(given).lstrip("± ")
    relative = split_quantity(given)[1] == "%"
    if relative and kind in ("temperature", "head"):
        raise ValueError("this error cannot be a percentage. Give it with a unit, as in 0.5 mm or 0.5 degC")
    size = quantity(given, "ratio" if relative else kind.replace("head", "length"), difference=True)
    if size < 0:
        raise ValueError(f"an uncertainty cannot be negative. Write {given.lstrip('-')}")
    return Accuracy(standard=size, relative=relative)


def accuracy_of(kind: str) -> BeforeValidator:
    return BeforeValidator(partial(parse_accuracy, kind=kind))


class Measured(Settings):
    """`1 mm`, or `{value: 1 mm, uncertainty: 0.2 mm}`."""

    short_for = "value"
    value: Annotated[float, of("length"), Field(ge=0)]
    uncertainty: Annotated[Accuracy | None, accuracy_of("length")] = None

    @model_validator(mode="before")
    @classmethod
    def _tolerance(cls, given: Any) -> Any:
        if isinstance(given, dict) and "tolerance" in given and "uncertainty" not in given:
            given = dict(given)
            given["uncertainty"] = {"tolerance": given.pop("tolerance")}
        return given


class Coefficient(Measured):
    """`0.4`, or `{value: 0.4, uncertainty: 0.1}`."""

    value: Annotated[float, of("ratio"), Field(ge=0)]
    uncertainty: Annotated[Accuracy | None, accuracy_of("ratio")] = None


class Tolerance(Settings):
    """How far a value may lie from an earlier one: `1 %`, or a number in the column's own unit."""

    size: float
    relative: bool

    @model_validator(mode="before")
    @classmethod
    def _parse(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        number, unit = split_quantity(given)
        if number < 0 or unit not in ("", "%"):
            raise ValueError(f"{given!r} is not a tolerance. Write a percentage, or a bare number in SI")
        return {"size": number / 100 if unit else number, "relative": bool(unit)}


class Level(Measured):
    """The same for a length that may be negative."""

    value: Annotated[float, of("length")]
