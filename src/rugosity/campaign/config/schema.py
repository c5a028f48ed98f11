"""The whole config: the keys of a rig, and the keys of the campaign as a whole."""

from typing import Annotated, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from rugosity.campaign.config.figures import Figures, PaperTable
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
    parse_property,
)
from rugosity.hydraulics.friction import fall_per_length
from rugosity.messages import Key
from rugosity.units import parse_scale, quantity

FORMAT = 1  # the version of the config's layout
PAPER_SCENARIOS = [(2, 3), (3, 3), (3, 4), (4, 4), (4, 5)]  # the errors of head and velocity, in per cent
DRAWS_IN_EACH_TAIL = 5  # the fewest draws that must lie beyond each limit of an interval

Block = TypeVar("Block", bound=Settings)


class Lining(Settings):
    """One entry of `materials`."""

    label: str | None = None
    roughness: Measured | None = None
    thickness: Measured | None = None


class Scenario(Settings):
    """The relative errors that give one of Bombardelli's bands."""

    head: Fraction
    velocity: Fraction


def _paper_scenarios() -> list[Scenario]:
    return [Scenario(head=head / 100, velocity=velocity / 100) for head, velocity in PAPER_SCENARIOS]


def _parse_level(given: object) -> float:
    return round(quantity(given, "ratio"), 12)  # without rounding, 99.9 % would be just over the limit of 0.999


class Uncertainty(Instruments):
    """The instruments' errors, and how the confidence intervals are computed."""

    level: Annotated[float, BeforeValidator(_parse_level), Field(ge=0.5, le=0.999)] = 0.95
    draws: Annotated[int, of("ratio"), Field(ge=0, le=2_000_000)] = 20000
    seed: Annotated[int, Field(ge=0)] = 1

    @property
    def fewest_draws(self) -> int:
        return round(2 * DRAWS_IN_EACH_TAIL / (1 - self.level))

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if 0 < self.draws < self.fewest_draws:
            problem = f"{self.draws} draws are too few for a {100 * self.level:g} % confidence interval"
            raise ValueError(f"{problem}. Set `draws` to at least {self.fewest_draws}. The default is 20000")
        return self


class EarlierResults(Settings):
    """The key `published`: a table of earlier results to compare with."""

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
        """The head that is available to the full conduit. With only a slope, it is the descent of the bed."""
        if self.slope and not (self.head_loss or self.discharge):
            return float(fall_per_length(self.slope)) * self.length
        return self.head_loss

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        if not (self.discharge or self.head_loss or self.slope):
            raise ValueError("there is nothing to design for. Give `discharge`, `head_loss`, `slope` or several")
        if self.section:
            section = self.section.build()
            section.check()
            if section.is_open and not self.discharge:
                raise ValueError("an open section has no capacity. Give a `discharge`, to get its normal depth")
        return self


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise ValueError(f"this release reads only format {FORMAT}. Upgrade rugosity, or correct the number")
    return number


def _one_pair_or_more(given: object) -> object:
    is_one_pair = isinstance(given, list) and given and not isinstance(given[0], list)
    return [given] if is_one_pair else given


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
    def _check_trends(cls, names: list[str], info: ValidationInfo) -> list[str]:
        if "tests" not in info.data:  # `tests` has an error, which is reported by itself
            return names
        for name in names:
            _check_trend(name, info.data["tests"])
        return list(dict.fromkeys(names))

    def lining(self, name: str) -> Lining:
        """Return a lining's entry under `materials`, or an empty entry."""
        return self.materials.get(name) or Lining()

    @property
    def calibrations(self) -> dict[Key, CalibrationSettings]:
        """Every calibration in the config, by its place."""
        rigs: dict[Key, Rig] = {(): self}
        rigs |= {("tests", name): rig for name, rig in self.tests.items()}
        logs = {(*place, "log"): rig.log for place, rig in rigs.items() if rig.log}
        calibrations = {}
        for place, block in [*rigs.items(), *logs.items()]:
            for name, calibration in block.calibration.items():
                if calibration:
                    calibrations[*place, "calibration", name] = calibration
        return calibrations

    @property
    def other_files(self) -> list[str]:
        """The files of the calibrations and of the published results."""
        files = [calibration.file for calibration in self.calibrations.values() if calibration.file]
        if self.published:
            files.append(self.published.file)
        return files

    def rig_of(self, test: str) -> TestSettings:
        """Return a test's rig: the keys at the top of the config, replaced by the test's own where it has them."""
        entry = self.tests.get(test, TestSettings())
        keys = {key: getattr(self, key) for key in Rig.model_fields}

        # Some of a test's keys cancel other keys at the top, because they describe the same thing in another way.
        if entry.taps or entry.length:
            keys["taps"] = {}
            keys["length"] = None
        if entry.section or entry.length:
            keys["reaches"] = []
        if entry.log:
            keys["files"] = None
        elif entry.files:
            keys["log"] = None
        keys |= _given_keys(entry)

        # These blocks are merged entry by entry.
        for key in BY_ENTRY:
            keys[key] = getattr(self, key) | getattr(entry, key)
        keys["fit"] = _merged(self.fit, entry.fit)
        if self.log and entry.log:
            keys["log"] = self.log.under(entry.log)
        keys["uncertainty"] = Instruments.model_construct(
            shared=_merged(self.uncertainty.shared, entry.uncertainty.shared),
            per_run=_merged(self.uncertainty.per_run, entry.uncertainty.per_run),
        )
        return entry.model_copy(update=keys)


def _given_keys(block: Settings) -> dict[str, object]:
    """Return the keys of a block that are written in the config, without those that have their default."""
    return {key: getattr(block, key) for key in block.model_fields_set}


def _merged(general: Block, specific: Block) -> Block:
    return general.model_copy(update=_given_keys(specific))


def _check_trend(name: str, tests: dict[str, TestSettings]) -> None:
    """Check that a property is a positive length in all the tests that have it, or a date in all of them."""
    typed = {test: entry.properties[name] for test, entry in tests.items() if name in entry.properties}
    if not typed:
        raise ValueError(f"no test has the property {name!r}. Give it under each test's `properties`")
    values = {test: parse_property(text) for test, text in typed.items()}
    first = next(iter(values.values()))
    kind = "date" if first.is_date else "length"
    for test, value in values.items():
        if value.kind != kind or value.value <= 0:
            remedy = "Write it in every test as a positive length, such as 6 mm, or as a date, such as 2024-03-01"
            raise ValueError(f"{name!r} gives no trend, because it is {typed[test]!r} in {test}. {remedy}")
