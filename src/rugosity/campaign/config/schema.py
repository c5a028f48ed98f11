"""The whole config: a rig, and the keys that concern the campaign."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from rugosity.campaign.config.figures import Figures, PaperTable
from rugosity.campaign.config.properties import parse_property
from rugosity.campaign.config.rig import BY_ENTRY, Instruments, Rig, SectionSettings, TestSettings
from rugosity.campaign.config.sensors import CalibrationSettings
from rugosity.campaign.config.values import (
    Discharge,
    Fraction,
    Length,
    Measured,
    Settings,
    Temperature,
    Tolerance,
    of,
    one_or_more,
)
from rugosity.hydraulics.friction import fall_per_length
from rugosity.messages import Key
from rugosity.units import parse_scale, quantity

FORMAT = 1


class Lining(Settings):
    label: str | None = None
    roughness: Measured | None = None
    thickness: Measured | None = None


class Scenario(Settings):
    head: Fraction
    velocity: Fraction


def _paper_scenarios() -> list[Scenario]:
    return [Scenario(head=h / 100, velocity=v / 100) for h, v in [(2, 3), (3, 3), (3, 4), (4, 4), (4, 5)]]


class Uncertainty(Instruments):
    # 99.9 % is not exactly 0.999 as a float, so it is rounded before it is checked.
    level: Annotated[
        float, BeforeValidator(lambda given: round(quantity(given, "ratio"), 12)), Field(ge=0.5, le=0.999)
    ] = 0.95
    draws: Annotated[int, of("ratio"), Field(ge=0, le=2_000_000)] = 20000
    seed: Annotated[int, Field(ge=0)] = 1

    @property
    def fewest_draws(self) -> int:
        """As many as leave five draws beyond each end of an interval."""
        return round(10 / (1 - self.level))

    @model_validator(mode="after")
    def _enough_draws(self) -> Self:
        if 0 < self.draws < self.fewest_draws:
            problem = f"{self.draws} draws are too few for a {100 * self.level:g} % interval"
            raise ValueError(f"{problem}. Give `draws` at least {self.fewest_draws}; the default is 20000")
        return self


class EarlierResults(Settings):
    short_for = "file"
    file: str
    tolerances: dict[str, Tolerance] = Field(default_factory=dict)


class Prototype(Settings):
    title: str = "Prototype"
    scale: Annotated[float, BeforeValidator(parse_scale)] = 1.0
    section: SectionSettings | None = None
    length: Length
    discharge: Discharge | None = None
    head_loss: Length | None = None
    slope: Annotated[float, of("ratio"), Field(gt=0, le=1)] | None = None
    local_losses: Annotated[float, Field(ge=0)] = 0.0
    years: Annotated[float, Field(ge=0, le=200)] = 0.0
    temperature: Temperature = 20.0

    @property
    def head(self) -> float | None:
        """That there is to drive the conduit full. A slope alone gives the fall of its bed."""
        if self.slope and not (self.head_loss or self.discharge):
            return float(fall_per_length(self.slope)) * self.length
        return self.head_loss

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.discharge or self.head_loss or self.slope):
            raise ValueError("there is nothing to design for. Give a discharge, a head_loss, a slope or several")
        if self.section:
            self.section.build().check()
            if self.section.build().is_open and not self.discharge:
                raise ValueError("an open section has no capacity. Give a discharge, for its normal depth")
        return self


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise ValueError(f"this rugosity reads format {FORMAT}, not {number}. Upgrade it, or correct the number")
    return number


def _one_pair_or_more(given: Any) -> Any:
    return [given] if isinstance(given, list) and given and not isinstance(given[0], list) else given


class Config(Rig):
    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    title: str = "Roughness campaign"
    notes: Annotated[list[str], BeforeValidator(one_or_more)] = Field(default_factory=list)
    materials: dict[str, Lining] = Field(default_factory=dict)
    bombardelli: list[Scenario] = Field(default_factory=_paper_scenarios)
    uncertainty: Uncertainty = Uncertainty()
    tests: dict[str, TestSettings] = Field(default_factory=dict)
    figures: Figures = Figures()
    paper_tables: dict[str, PaperTable] = Field(default_factory=dict)
    compare: Annotated[list[tuple[str, str]], BeforeValidator(_one_pair_or_more)] = Field(default_factory=list)
    trends: Annotated[list[str], BeforeValidator(one_or_more), Field(max_length=30)] = Field(default_factory=list)
    published: EarlierResults | None = None
    prototype: Prototype | None = None

    @field_validator("trends")
    @classmethod
    def _of_lengths_or_dates(cls, names: list[str], info: ValidationInfo) -> list[str]:
        if "tests" not in info.data:  # they have faults of their own
            return names
        for name in names:
            given = {test: own.properties.get(name) for test, own in info.data["tests"].items()}
            found = {test: parse_property(text) for test, text in given.items() if text}
            if not found:
                raise ValueError(f"no test has the property {name!r}. Give it under each test's `properties`")
            kind = "date" if next(iter(found.values())).is_date else "length"
            for test in (test for test, own in found.items() if own.kind != kind or own.value <= 0):
                remedy = "Write it in every test as a length over zero, such as 6 mm, or as a date, such as 2024-03-01"
                raise ValueError(f"{name!r} gives no trend, since it is {given[test]!r} in {test}. {remedy}")
        return list(dict.fromkeys(names))

    def lining(self, name: str) -> Lining:
        return self.materials.get(name) or Lining()

    @property
    def calibrations(self) -> dict[Key, CalibrationSettings]:
        """Every one, by where it is written."""
        rigs: dict[Key, Rig] = {(): self} | {("tests", name): rig for name, rig in self.tests.items()}
        blocks = {**rigs, **{(*place, "log"): rig.log for place, rig in rigs.items() if rig.log}}
        return {
            (*place, "calibration", name): given
            for place, block in blocks.items()
            for name, given in block.calibration.items()
            if given
        }

    def rig_of(self, test: str) -> TestSettings:
        """The top-level rig, with this test's own keys in place of it."""
        own = self.tests.get(test, TestSettings())
        keys = {key: getattr(self, key) for key in Rig.model_fields}
        if own.taps or own.length:  # either one describes how this test's heads were taken
            keys |= {"taps": {}, "length": None}
        if own.section or own.length:  # it is another conduit
            keys["reaches"] = []
        if own.log or own.files:  # it was read in another way
            keys |= {"files": None} if own.log else {"log": None}
        keys |= {key: getattr(own, key) for key in own.model_fields_set}
        for key in BY_ENTRY:
            keys[key] = getattr(self, key) | getattr(own, key)
        keys["fit"] = self.fit.model_copy(update={key: getattr(own.fit, key) for key in own.fit.model_fields_set})
        if self.log and own.log:
            keys["log"] = self.log.under(own.log)
        keys["uncertainty"] = Instruments.model_construct(
            **{
                group: getattr(self.uncertainty, group).model_copy(
                    update={name: getattr(errors, name) for name in errors.model_fields_set}
                )
                for group, errors in own.uncertainty
            }
        )
        return own.model_copy(update=keys)
