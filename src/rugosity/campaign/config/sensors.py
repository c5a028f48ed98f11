"""The keys for instruments that need a calibration, and for a logger's samples."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rugosity.campaign.config.values import Number, Settings, of
from rugosity.units import find_unit, split_quantity

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_RATES = {"": 1.0, "hz": 1.0, "/s": 1.0, "1/s": 1.0, "s/s": 1.0, "khz": 1e3, "ks/s": 1e3, "/min": 1 / 60}


def _with_any_unit(text: str) -> str:
    if (name := split_quantity(text)[1]) and not find_unit(name):
        raise ValueError(f"{name!r} is not a unit of a flow, a head or any other reading. Use one such as L/s or mm")
    return text


def _number(text: str) -> str:
    split_quantity(text)
    return text


Raw = Annotated[str, AfterValidator(_number)]
Quantity = Annotated[str, AfterValidator(_with_any_unit)]


class CalibrationSettings(Settings):
    short_for = "file"
    points: list[tuple[Raw, Quantity]] | None = None
    file: str | None = None
    degree: Annotated[int, Field(ge=1, le=2)] = 1
    coefficient: Quantity | None = None
    exponent: Annotated[Number, Field(le=10)] = 1.0

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [{"points", "degree"}, {"file", "degree"}, {"coefficient", "exponent"}]
        if not (self.points or self.file or self.coefficient) or not any(self.model_fields_set <= f for f in forms):
            raise ValueError("this is no calibration. Give points or a file, with any degree; or a coefficient")
        if self.coefficient and not split_quantity(self.coefficient)[0]:
            raise ValueError("the coefficient is zero. Give what a reading of 1 stands for")
        return self


Seconds = Annotated[float, of("time")]


class WindowSettings(Settings):
    run: str | None = None
    series: str | None = None
    start: Seconds
    end: Seconds

    @model_validator(mode="before")
    @classmethod
    def _pair(cls, given: Any) -> Any:
        return dict(zip(("start", "end"), given, strict=True)) if isinstance(given, list) and len(given) == 2 else given

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the window does not end after it starts. Correct its times")
        return self


def _rate(given: object) -> float:
    number, unit = split_quantity(given)
    if unit.casefold() not in _RATES:
        raise ValueError(f"{given!r} is not a rate. Write it as 10 Hz")
    return number * _RATES[unit.casefold()]


def pattern_of_files(text: str) -> str:
    names = PLACEHOLDER.findall(text)
    if "run" not in names or not set(names) <= {"test", "series", "run"}:
        raise ValueError(
            'this is no pattern of files. Write one with {run}, as in "{test}/{run}.csv", and any {series}'
        )
    if text.startswith("/") or ".." in re.split(r"[/\\]", text):
        raise ValueError("the files must be under data/. Link their folder into it")
    return text.replace("\\", "/").removeprefix("./")


class Logging(Settings):
    """What is particular to logs. config/rig.py adds the keys for reading them."""

    files: Annotated[str, AfterValidator(pattern_of_files)] | None = None
    time: str | None = None
    rate: Annotated[float, BeforeValidator(_rate), Field(ge=1e-4, le=1e5)] | None = None
    skip: Annotated[Seconds, Field(ge=0)] | None = None
    windows: list[WindowSettings] = Field(default_factory=list)
