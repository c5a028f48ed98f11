"""The keys that say which figures and tables are made for a paper, and how they look."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rugosity.campaign.config.rig import any_case
from rugosity.campaign.config.values import Number, Settings, one_or_more, rising
from rugosity.messages import suggest
from rugosity.units import quantity

COLUMN_WIDTHS = {"one-column": 0.090, "two-column": 0.180}  # m
MARKERS = {  # with matplotlib's names for them
    "circle": "o", "square": "s", "triangle": "^", "diamond": "D", "triangle-down": "v",
    "plus": "P", "triangle-left": "<", "cross": "X", "triangle-right": ">", "hexagon": "h", "star": "*",
}  # fmt: skip
OF_THE_CAMPAIGN = ("moody", "moody-wide", "roughness", "bombardelli", "predicted", "rating", "trend", "calibrations")
_OF_EVERY_TEST = ("moody", "formulas", "transition", "residuals", "budget", "section", "profile")
FOLDERS = {  # of results/figures, with the figures that each holds of a test
    "logs": ("traces",),
    "linings": _OF_EVERY_TEST,
    "composites": (*_OF_EVERY_TEST, "zones", "cases"),
    "channels": ("manning",),
}

Range = Annotated[tuple[Number, Number], AfterValidator(rising)]


class Limits(Settings):
    reynolds: Range | None = None
    friction_factor: Range | None = None


def _width(given: Any) -> float:
    if str(given)[:1].isdigit():
        return quantity(given, "length")
    if str(given) not in COLUMN_WIDTHS:
        raise ValueError(f"{given!r} is not a size. Use one-column, two-column or a width such as 140 mm")
    return COLUMN_WIDTHS[given]


Format = Annotated[Literal["pdf", "svg", "png", "eps", "tiff", "tif"], any_case]
Label = Literal["reynolds", "friction_factor", "relative_roughness", "roughness", "measured", "predicted"]


Symbol = Literal["reynolds", "friction_factor", "relative_roughness", "roughness"]


class Look(Settings):
    size: Annotated[float, BeforeValidator(_width), Field(ge=0.08, le=0.6)] = COLUMN_WIDTHS["two-column"]
    formats: Annotated[tuple[Format, ...], BeforeValidator(one_or_more), Field(min_length=1)] = ("pdf", "svg", "png")
    dpi: Annotated[int, Field(ge=50, le=1200)] = 300
    limits: Limits = Limits()
    labels: dict[Label, str] = Field(default_factory=dict)
    symbols: dict[Symbol, Annotated[str, Field(min_length=1, max_length=40)]] = Field(default_factory=dict)
    math: bool = False
    case2: Annotated[Literal["none", "round-trip", "fitted", "held-out", "blind"], any_case] = "none"
    style: str | None = None
    error_bars: Annotated[Literal["interval", "bombardelli", "none"], any_case] = "interval"
    language: Annotated[Literal["en", "es"], any_case] = "en"
    decimal_comma: bool = False


class ExtraFigure(Look):
    tests: Annotated[list[str], BeforeValidator(one_or_more), Field(max_length=30)] = Field(default_factory=list)
    view: Literal["close", "full"] = "close"


def _marker(name: str) -> str:
    if name.lower() not in MARKERS and name not in MARKERS.values():
        raise ValueError(f"{name!r} is not a marker. {suggest(name, MARKERS)}")
    return MARKERS.get(name.lower(), name)


class Mark(Settings):
    colour: str | None = None
    marker: Annotated[str, AfterValidator(_marker)] | None = None
    filled: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        given = {"colour" if key == "color" else key: value for key, value in given.items()}
        if given.get("colour", "") is None:
            raise ValueError('the colour is empty, since # starts a comment. Put it in quotes, as in "#0072B2"')
        return given


def _figure(name: str) -> str:
    names = dict.fromkeys([*OF_THE_CAMPAIGN, *(name for own in FOLDERS.values() for name in own)])
    if name not in names:
        raise ValueError(f"{name!r} is not a standard figure. {suggest(name, names)}")
    return name


class Figures(Look):
    only: Annotated[list[str], BeforeValidator(one_or_more)] | None = None
    marks: dict[str, Mark] = Field(default_factory=dict)
    extra: dict[str, ExtraFigure] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _own_names(self) -> Self:
        for name in self.extra:
            if re.fullmatch(r"(moody|roughness)(-\d+)?|predicted|rating|trend-.*", name.lower()):
                raise ValueError(f"{name!r} is the name of a standard figure. Choose another for the extra one")
        for name in set(self.only or ()) - set(self.extra):
            _figure(name)
        return self

    def wants(self, name: str) -> bool:
        return self.only is None or name in self.only

    def in_folder(self, folder: str) -> list[str]:
        return [name for name in FOLDERS[folder] if self.wants(name)]

    @property
    def looks(self) -> dict[tuple[str, ...], Look]:
        """The campaign's own and each extra figure's, by their keys."""
        return {("figures",): self} | {("figures", "extra", name): look for name, look in self.extra.items()}

    def look_of(self, name: str) -> ExtraFigure:
        """A further figure, with the campaign's look wherever it sets none of its own."""
        own = self.extra[name]
        inherited = set(Look.model_fields) - own.model_fields_set - {"limits"}
        return own.model_copy(update={key: getattr(self, key) for key in inherited})


class PaperTable(Settings):
    short_for = "tests"
    tests: Annotated[list[str], BeforeValidator(one_or_more), Field(min_length=1)]
    show: Annotated[Literal["runs", "bombardelli"], any_case] = "runs"
    columns: Annotated[list[str], BeforeValidator(one_or_more)] = Field(default_factory=list)
    mean: bool = False
    scenarios: Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(one_or_more)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        if self.show == "bombardelli" and (self.columns or self.mean):
            raise ValueError("`columns` and `mean` are for a table of runs. Remove them, or remove `show`")
        if self.show == "runs" and self.scenarios:
            raise ValueError("`scenarios` is for Bombardelli's bands. Add `show: bombardelli`")
        return self
