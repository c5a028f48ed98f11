"""Units, as laboratories write them. This module knows their spellings, and pint their sizes."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pint


class Unit(NamedTuple):
    """value in SI = factor × reading + offset. Temperatures end in °C, angles in radians."""

    kind: str
    factor: float
    offset: float = 0.0


SI = {
    "length": "m",
    "area": "m2",
    "volume": "m3",
    "time": "s",
    "mass": "kg",
    "discharge": "m3/s",
    "mass flow": "kg/s",
    "velocity": "m/s",
    "acceleration": "m/s2",
    "viscosity": "m2/s",
    "dynamic viscosity": "Pa*s",
    "density": "kg/m3",
    "pressure": "Pa",
    "temperature": "degC",
    "angle": "rad",
    "ratio": "m/m",
}
# The units to suggest, the most usual first.
USUAL = {
    "length": ("mm", "cm", "m", "inch", "ft"),
    "volume": ("L", "m3", "mL", "US_liquid_gallon"),
    "time": ("s", "min", "min:s"),
    "mass": ("kg", "g", "lb"),
    "discharge": ("L/s", "m3/s", "m3/h", "L/min", "L/h", "mL/s", "mL/min", "gpm"),
    "velocity": ("m/s", "cm/s", "mm/s", "ft/s"),
    "pressure": ("kPa", "Pa", "mbar", "bar", "psi"),
    "viscosity": ("m2/s", "mm2/s", "cm2/s", "ft2/s"),
    "density": ("kg/m3", "g/cm3"),
    "temperature": ("degC", "degF", "K"),
    "angle": ("deg", "rad"),
    "ratio": ("%", "m/m", "m/km"),
}

# Each of pint's units that a header may hold without brackets, and how it is typed, in any case.
_ALIASES = {
    "m": "m metre metres meter meters metro metros mts masl msnm",
    "mm": "mm millimetre millimetres millimeter millimeters milimetros",
    "cm": "cm centimetre centimetres centimeter centimeters centimetros",
    "um": "um micron microns",
    "inch": "in inch inches pulg pulgadas",
    "ft": "ft foot feet pies",
    "L": "l lt lts ltr dm3 litre litres liter liters litro litros",
    "mL": "ml cm3 cc millilitres milliliters mililitros",
    "gal": "gal gallon gallons galones",
    "s": "s sec secs seg second seconds segundo segundos",
    "min": "min mins minute minutes minuto minutos",
    "hour": "h hr hour hours hora horas",
    "kg": "kg kilograms kilogramos",
    "g": "g gr grams gramos",
    "lb": "lb lbs",
    "L/s": "lps",
    "L/min": "lpm",
    "L/hour": "lph",
    "gal/min": "gpm",
    "ft3/s": "cfs",
    "Pa": "pa n/m2 pascal pascals pascales",
    "kPa": "kpa kilopascal kilopascals",
    "psi": "psi psid psig",
    "kgf/cm2": "kg/cm2 kgf/cm2",
    "Pa*s": "pas pa·s pa*s pa-s ns/m2 kg/ms",
    "cP": "cp mpas mpa·s mpa*s centipoise",
    "deg": "deg ° degree degrees grados",
    "m/m": "-",
    "uPa*s": "upas upa·s upa*s",
    "cm/m": "% percent m/100m ft/100ft",
    "mm/m": "‰",
}
_AS_IN_PINT = "km m2 cm2 mm2 ft2 m3 ft3 m/s2 cSt hPa mbar bar mmHg cmHg inHg rad"
_COMMON = {word: name for name, words in _ALIASES.items() for word in words.split()}
_COMMON |= {name.lower(): name for name in _AS_IN_PINT.split()}
_TEMPERATURES = {  # to pint, C is a coulomb and F a farad
    **dict.fromkeys(
        ["c", "°c", "oc", "degc", "celsius", "°celsius", "°centigrade", "°centigrados"], Unit("temperature", 1)
    ),
    **dict.fromkeys(["f", "°f", "degf", "fahrenheit", "°fahrenheit"], Unit("temperature", 5 / 9, -32 * 5 / 9)),
    **dict.fromkeys(["k", "kelvin"], Unit("temperature", 1, -273.15)),
}
# Loading pint takes a tenth of the time of a large log, and most campaigns have only these.
_METRIC = {name: Unit(kind, 1.0) for kind, name in SI.items() if kind != "temperature"}
_METRIC |= {"mm": Unit("length", 1e-3), "cm": Unit("length", 1e-2), "L/s": Unit("discharge", 1e-3)}
_METRIC |= {"cm/m": Unit("ratio", 1e-2)}
_WATER_COLUMN = re.compile(r"(mm|cm|m|in|ft|inch(?:es)?|feet|[a-z]*met(?:re|er|ro)s)(h2o|h20|wc|wg|ca|cda|water|agua)")
_POWER = r"[x×*]?(?:10|1e)(?P<power>-[1-9]|\+?[2-9])[x×*]?"  # that multiplies the unit
# Units with two meanings: both in words, a plain spelling of the likelier, and one of the other.
_TWO_READINGS = {
    r"\bM[Ll]\b": ("millilitres and megalitres", "mL", "megaliter"),
    r"(?i)\btons?\b": ("short tons and tonnes", "short_ton", "tonne"),
    r"(?i)\bgal(lons?|ones)?\b": ("US and imperial gallons", "US_liquid_gallon", "imperial_gallon"),
    r"(?i)\b(oz|ounces?)\b": ("ounces of mass and of volume", "avoirdupois_ounce", "fluid_ounce"),
    r"(?i)^min[.,]s(ec|eg)?\.?$": ("since 6.40 may be 400 s or 384 s", "min.ss", "min"),
}
MINUTES_SECONDS = ("min:s", "min:sec", "min:seg", "mm:ss", "m:ss", "m:s", "min:ss", "minutes:seconds")
DOTTED_MINUTES = "min;s"  # as `spelling` has min.s, in which 6.40 is 6 min 40 s
HOURS_MINUTES = ("h:min", "hh:mm", "h:mm", "h:m", "hours:minutes")
HOURS_MINUTES_SECONDS = ("h:min:s", "hh:mm:ss", "h:mm:ss", "h:m:s")


def normalised(text: str) -> str:
    """With plain digits for raised ones, and ° for the signs that people type in its place."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))


def is_water_column(text: str) -> bool:
    """Whether this is a unit such as mmH2O."""
    return bool(_WATER_COLUMN.fullmatch(spelling(text)))


def spelling(text: str) -> str:
    """One spelling for the many ways to type a unit: `m³ s⁻¹`, `M^3/S` and `cubic metres per second` are the same."""
    text = unicodedata.normalize("NFKD", normalised(text)).replace("−", "-").replace("\u0301", "")
    text = re.sub(r"\^|\*\*", "", text).strip().casefold().replace("μ", "u")
    if re.fullmatch(r"(min|mm)[.,](ss?|sec|seg)\.?", text):
        return DOTTED_MINUTES
    text = re.sub(r"cubic met(re|er)s?|metros? cubicos?", "m3", re.sub(r"^(deg|degrees?|grados?)\s+(?=\w)", "°", text))
    text = re.sub(r"\bmercur(y|io)$", "hg", re.sub(r" ((de )?columna de|of|de) ", " ", text))
    text = re.sub(r"[\s.·*]*(sec|min|s|h)-1$|[\s_]p[eo]r[\s_](\w+)$", lambda m: f"/{m[1] or m[2]}", text)
    return re.sub(r"[\s.]", "", text)


def two_readings(text: str) -> tuple[str, str, str] | None:
    """If this unit could mean two things: both in words, and a plain spelling of each."""
    for pattern, (meanings, plain, other) in _TWO_READINGS.items():
        if re.search(pattern, text):
            if plain == "mL" and not common_unit(text):  # pint's reading, as in ML/day
                plain, other = other, plain
            return meanings, re.sub(pattern, plain, text), re.sub(pattern, other, text)
    return None


@lru_cache(maxsize=4096)
def common_unit(text: str) -> Unit | None:
    """The unit, if it is a common one or a quotient of two. Case does not matter: no rig is measured in megametres."""
    word = spelling(text)
    if found := re.fullmatch(rf"{_POWER}(?P<unit>\D.*)", word) or re.fullmatch(rf"(?P<unit>.+?)(?=[x×]){_POWER}", word):
        unit = common_unit(found["unit"])
        return unit._replace(factor=unit.factor * 10.0 ** int(found["power"])) if unit and not unit.offset else None
    if water := _WATER_COLUMN.fullmatch(word):
        word = water[1]  # for another fluid than water, reading/fluid.py makes it a pressure
    if word in (DOTTED_MINUTES, *MINUTES_SECONDS, *HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
        word = "s"
    if word in _COMMON:
        return _measured(_COMMON[word])
    top, _, bottom = word.partition("/")
    if top in _COMMON and bottom in _COMMON:
        return _measured(f"({_COMMON[top]})/({_COMMON[bottom]})")
    return _TEMPERATURES.get(word)


def find_unit(text: str) -> Unit | None:
    """The unit, common or not. None if pint does not know it as one of the kinds in SI."""
    if unit := common_unit(text):
        return unit
    # pint evaluates arithmetic, so it is given only names with small powers.
    text = unicodedata.normalize("NFKC", text).strip()
    factor = r"[^\W\d]+(?:(?:\^|\*\*)?[23])?"
    unit = _measured(text) if len(text) <= 40 and re.fullmatch(rf"{factor}(?: ?[/* ] ?{factor}){{0,3}}", text) else None
    return unit if unit and unit.kind not in ("temperature", "angle", "ratio") else None


@cache
def _measured(name: str) -> Unit | None:
    if unit := _METRIC.get(re.sub(r"\((\w+)\)", r"\1", name)):
        return unit
    try:
        one = _in_base_units(name)
    except Exception:  # pint raises many kinds for a word that is not a unit
        return None
    kind = next((kind for kind, si in SI.items() if _in_base_units(si).units == one.units), None)
    return Unit(kind, float(f"{one.magnitude:.15g}")) if kind else None


@cache
def _in_base_units(name: str) -> "pint.facets.plain.PlainQuantity[float]":
    return _registry().Quantity(1.0, re.sub(r"(?<=[^\W\d])([23])", r"**\1", name)).to_base_units()


@cache
def _registry() -> "pint.UnitRegistry":
    import pint  # slow to load, and `rugosity --help` does without

    return pint.UnitRegistry()


_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def split_quantity(text: object) -> tuple[float, str]:
    """The number and the unit's name in `52.5 mm`."""
    typed = normalised(str(text)).replace("−", "-").strip()
    found = _QUANTITY.fullmatch(typed)
    if not found or not math.isfinite(number := float(found[1].replace(",", "."))):
        raise ValueError(f"{text!r} is not a number. Write one with its unit, as in 52.5 mm or 2 %")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", found[1]):
        either = f"{found[1].replace(',', '.')} or {found[1].replace(',', '')}"
        raise ValueError(f"{found[1]} could be either number. Write {either}")
    return number, found[2]


def quantity(text: object, kind: str, difference: bool = False) -> float:
    """A typed quantity in SI. A bare number is SI already, or °C; a ratio may be written 1:1000.

    >>> quantity("2 L/s", "discharge"), quantity("1:50", "ratio")
    (0.002, 0.02)
    """
    number, name = split_quantity(text)
    if not name:
        return number
    if kind == "ratio" and re.fullmatch(r"[:/]\s*(?=.*[1-9])\d+(\.\d+)?", name):
        return number / float(name[1:])
    unit = find_unit(name)
    if unit is None or unit.kind != kind:
        usual = ", ".join(USUAL.get(kind, [SI[kind]]))
        raise ValueError(f"{name!r} is not a unit of {kind}. Use one such as {usual}")
    return number * unit.factor + (0 if difference else unit.offset)


def parse_scale(given: object) -> float:
    """`1:50` and `50` both make the prototype fifty times the model."""
    value = quantity(given, "ratio")
    factor = 1 / value if re.search("[:/]", str(given)) and value else value
    if factor < 1:
        raise ValueError(f"{given} makes the prototype smaller than the model. Write model:prototype, as 1:50")
    return float(f"{factor:.12g}")


def parse_slope(given: object) -> float:
    """A bed's rise over its run, from a ratio, a percentage or an angle."""
    name = split_quantity(given)[1]
    unit = find_unit(name) if name else None
    if unit and unit.kind == "angle":
        angle = quantity(given, "angle")
        if abs(angle) > math.pi / 2 + 1e-9:
            raise ValueError(f"{given} is steeper than vertical. Give the angle from the horizontal")
        return math.tan(min(max(angle, -math.pi / 2), math.pi / 2))
    slope = quantity(given, "ratio")
    if abs(slope) > 1 and not name:
        raise ValueError(f"{given} is steeper than 1 in 1. Write a percentage with %, and a steep slope as 1:0.8")
    return slope


def parse_side_slope(given: object) -> float:
    """Some write a bank's run first, and some its rise. So neither 1:2 nor an angle is taken."""
    number, rest = split_quantity(given)
    if rest:
        raise ValueError(f"{given} could be read in two ways. Write the banks' run for a unit rise alone, as in 1.5")
    return number
