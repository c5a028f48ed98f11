"""The keys that say which figures and tables are made for a paper, and how they look."""

import re
from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rugosity.campaign.config.rig import any_case
from rugosity.campaign.config.values import Number, Settings, one_or_more, rising
from rugosity.messages import suggest
from rugosity.units import quantity

COLUMN_WIDTHS = {"one-column": 0.090, "two-column": 0.180}  # metres
MARKERS = {  # the config's names, and matplotlib's
    "circle": "o", "square": "s", "triangle": "^", "diamond": "D", "triangle-down": "v",
    "plus": "P", "triangle-left": "<", "cross": "X", "triangle-right": ">", "hexagon": "h", "star": "*",
}  # fmt: skip
CAMPAIGN_FIGURES = ("moody", "moody-wide", "roughness", "bombardelli", "predicted", "rating", "trend", "calibrations")
_TEST_FIGURES = ("moody", "formulas", "transition", "residuals", "budget", "section", "profile")
FOLDERS = {  # the folders in results/figures, and the figures that each can hold for a test
    "logs": ("traces",),
    "linings": _TEST_FIGURES,
    "composites": (*_TEST_FIGURES, "zones", "cases"),
    "channels": ("manning",),
}
STANDARD_FIGURES = list(dict.fromkeys(chain(CAMPAIGN_FIGURES, *FOLDERS.values())))

Names = Annotated[list[str], BeforeValidator(one_or_more)]
Range = Annotated[tuple[Number, Number], AfterValidator(rising)]


class Limits(Settings):
    reynolds: Range | None = None
    friction_factor: Range | None = None


def _parse_width(given: object) -> float:
    text = str(given)
    if text[:1].isdigit():
        return quantity(text, "length")
    if text not in COLUMN_WIDTHS:
        raise ValueError(f"{given!r} is not a size. Use one-column, two-column or a width such as 140 mm")
    return COLUMN_WIDTHS[text]


Format = Annotated[Literal["pdf", "svg", "png", "eps", "tiff", "tif"], any_case]
Label = Literal["reynolds", "friction_factor", "relative_roughness", "roughness", "measured", "predicted"]
Symbol = Literal["reynolds", "friction_factor", "relative_roughness", "roughness"]


class Look(Settings):
    """The keys that both `figures` and each extra figure can have."""

    size: Annotated[float, BeforeValidator(_parse_width), Field(ge=0.08, le=0.6)] = COLUMN_WIDTHS["two-column"]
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
    tests: Annotated[Names, Field(max_length=30)] = Field(default_factory=list)
    view: Literal["close", "full"] = "close"


def _parse_marker(name: str) -> str:
    if name.lower() not in MARKERS and name not in MARKERS.values():
        raise ValueError(f"{name!r} is not a marker. {suggest(name, MARKERS)}")
    return MARKERS.get(name.lower(), name)


class Mark(Settings):
    """How the runs of a test or a lining are drawn."""

    colour: str | None = None
    marker: Annotated[str, AfterValidator(_parse_marker)] | None = None
    filled: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        given = {"colour" if key == "color" else key: value for key, value in given.items()}
        if given.get("colour", "") is None:
            raise ValueError('the colour is empty, because # starts a comment. Put it in quotes, as in "#0072B2"')
        return given


class Figures(Look):
    only: Names | None = None
    marks: dict[str, Mark] = Field(default_factory=dict)
    extra: dict[str, ExtraFigure] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.extra:
            if re.fullmatch(r"(moody|roughness)(-\d+)?|predicted|rating|trend-.*", name.lower()):
                raise ValueError(f"{name!r} is the name of a standard figure. Give the extra figure another name")
        for name in set(self.only or ()) - set(self.extra):
            if name not in STANDARD_FIGURES:
                raise ValueError(f"{name!r} is not a standard figure. {suggest(name, STANDARD_FIGURES)}")
        return self

    def wants(self, name: str) -> bool:
        return self.only is None or name in self.only

    def in_folder(self, folder: str) -> list[str]:
        """Return the figures that are wanted for a test in one of the FOLDERS."""
        return [name for name in FOLDERS[folder] if self.wants(name)]

    @property
    def looks(self) -> dict[tuple[str, ...], Look]:
        """The general look and the look of each extra figure, by their places in the config."""
        return {("figures",): self} | {("figures", "extra", name): look for name, look in self.extra.items()}

    def look_of(self, name: str) -> ExtraFigure:
        """Return an extra figure. Each key that it does not give, except `limits`, comes from `figures`."""
        figure = self.extra[name]
        inherited = set(Look.model_fields) - figure.model_fields_set - {"limits"}
        return figure.model_copy(update={key: getattr(self, key) for key in inherited})


class PaperTable(Settings):
    short_for = "tests"
    tests: Annotated[Names, Field(min_length=1)]
    show: Annotated[Literal["runs", "bombardelli"], any_case] = "runs"
    columns: Names = Field(default_factory=list)
    mean: bool = False
    scenarios: Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(one_or_more)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.show == "bombardelli" and (self.columns or self.mean):
            raise ValueError("`columns` and `mean` are for a table of runs. Remove them, or remove `show`")
        if self.show == "runs" and self.scenarios:
            raise ValueError("`scenarios` is for Bombardelli's bands. Add `show: bombardelli`")
        return self
