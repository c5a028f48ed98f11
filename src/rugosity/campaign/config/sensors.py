"""The keys for instruments that need a calibration, and for a logger's samples."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rugosity.campaign.config.values import Number, Settings, of
from rugosity.units import find_unit, split_quantity

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")  # in a pattern of files, such as {run}
_HERTZ_PER_UNIT = {"": 1.0, "hz": 1.0, "/s": 1.0, "1/s": 1.0, "s/s": 1.0, "khz": 1e3, "ks/s": 1e3, "/min": 1 / 60}


def _check_number(text: str) -> str:
    split_quantity(text)
    return text


def _check_quantity(text: str) -> str:
    _, unit = split_quantity(text)
    if unit and not find_unit(unit):
        raise ValueError(f"{unit!r} is not a unit of any reading. Use a unit such as L/s or mm")
    return text


# These two stay as text, because their meaning depends on the column that is calibrated.
Raw = Annotated[str, AfterValidator(_check_number)]  # what the sensor gives, such as 4 mA
Quantity = Annotated[str, AfterValidator(_check_quantity)]  # what that stands for, such as 2 L/s
Seconds = Annotated[float, of("time")]


class CalibrationSettings(Settings):
    short_for = "file"
    points: list[tuple[Raw, Quantity]] | None = None
    file: str | None = None
    degree: Annotated[int, Field(ge=1, le=2)] = 1
    coefficient: Quantity | None = None
    exponent: Annotated[Number, Field(le=10)] = 1.0

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        forms = [{"points", "degree"}, {"file", "degree"}, {"coefficient", "exponent"}]
        has_one_form = any(self.model_fields_set <= form for form in forms)
        if not (has_one_form and (self.points or self.file or self.coefficient)):
            raise ValueError(
                "these keys do not describe a calibration. Give exactly one of `points`, `file` and `coefficient`. "
                "The first two may have a `degree`, and the last may have an `exponent`"
            )
        if self.coefficient and split_quantity(self.coefficient)[0] == 0:
            raise ValueError("the coefficient is zero. Give the quantity that a reading of 1 stands for")
        return self


class WindowSettings(Settings):
    """The part of a log that is one run. `[start, end]` is its short form."""

    run: str | None = None
    series: str | None = None
    start: Seconds
    end: Seconds

    @model_validator(mode="before")
    @classmethod
    def _accept_pair(cls, given: object) -> object:
        if isinstance(given, list) and len(given) == 2:
            return {"start": given[0], "end": given[1]}
        return given

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the window does not end after it starts. Correct its times")
        return self


def _parse_rate(given: object) -> float:
    number, unit = split_quantity(given)
    if unit.casefold() not in _HERTZ_PER_UNIT:
        raise ValueError(f"{given!r} is not a sampling rate. Write it as in 10 Hz")
    return number * _HERTZ_PER_UNIT[unit.casefold()]


def pattern_of_files(text: str) -> str:
    """Check a pattern for the files of a test's runs, and return it with forward slashes."""
    names = set(PLACEHOLDER.findall(text))
    if "run" not in names or not names <= {"test", "series", "run"}:
        raise ValueError(
            "this is not a pattern of files. "
            'A pattern must contain {run}, and may contain {test} and {series}, as in "{test}/{run}.csv"'
        )
    if text.startswith("/") or ".." in re.split(r"[/\\]", text):
        raise ValueError("the files must be under data/. Move their folder there, or put a link to it there")
    return text.replace("\\", "/").removeprefix("./")


class Logging(Settings):
    """The keys under `log` that only a log has. `rig.LogSettings` adds the keys for reading any file."""

    files: Annotated[str, AfterValidator(pattern_of_files)] | None = None
    time: str | None = None
    rate: Annotated[float, BeforeValidator(_parse_rate), Field(ge=1e-4, le=1e5)] | None = None
    skip: Annotated[Seconds, Field(ge=0)] | None = None
    windows: list[WindowSettings] = Field(default_factory=list)
