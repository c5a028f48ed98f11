"""Units, as laboratories write them. This module knows their spellings, and pint knows their sizes."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pint


class Unit(NamedTuple):
    """The value in SI is factor × reading + offset. A temperature comes out in °C, and an angle in radians."""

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
# The units that messages suggest, with the most usual first.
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

# The common units, which a header may contain without brackets: pint's name for each, and the ways to type it.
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
_TYPED_AS_IN_PINT = "km m2 cm2 mm2 ft2 m3 ft3 m/s2 cSt hPa mbar bar mmHg cmHg inHg rad"
_PINT_NAMES = {word: name for name, words in _ALIASES.items() for word in words.split()}
_PINT_NAMES |= {name.lower(): name for name in _TYPED_AS_IN_PINT.split()}

# Temperatures are not left to pint, for which C is a coulomb and F is a farad.
_CELSIUS = Unit("temperature", 1)
_FAHRENHEIT = Unit("temperature", 5 / 9, -32 * 5 / 9)
_KELVIN = Unit("temperature", 1, -273.15)
_TEMPERATURES = {
    **dict.fromkeys(["c", "°c", "oc", "degc", "celsius", "°celsius", "°centigrade", "°centigrados"], _CELSIUS),
    **dict.fromkeys(["f", "°f", "degf", "fahrenheit", "°fahrenheit"], _FAHRENHEIT),
    **dict.fromkeys(["k", "kelvin"], _KELVIN),
}
# Most campaigns have only these units, and so need not wait for pint to load.
_METRIC = {
    **{name: Unit(kind, 1.0) for kind, name in SI.items() if kind != "temperature"},
    "mm": Unit("length", 1e-3),
    "cm": Unit("length", 1e-2),
    "L/s": Unit("discharge", 1e-3),
    "cm/m": Unit("ratio", 1e-2),
}
_WATER_COLUMN = re.compile(r"(mm|cm|m|in|ft|inch(?:es)?|feet|[a-z]*met(?:re|er|ro)s)(h2o|h20|wc|wg|ca|cda|water|agua)")

# A power of ten may multiply a unit, as in x10-3 m3/s or m3/s x10-3.
_POWER_OF_TEN = r"[x×*]?(?:10|1e)(?P<power>-[1-9]|\+?[2-9])[x×*]?"
_POWER_FIRST = re.compile(rf"{_POWER_OF_TEN}(?P<unit>\D.*)")
_POWER_LAST = re.compile(rf"(?P<unit>.+?)(?=[x×]){_POWER_OF_TEN}")

# pint evaluates arithmetic. So it is given only short products and quotients of names, each with a small power.
_NAME_WITH_POWER = r"[^\W\d]+(?:(?:\^|\*\*)?[23])?"
_SAFE_FOR_PINT = re.compile(rf"{_NAME_WITH_POWER}(?: ?[/* ] ?{_NAME_WITH_POWER}){{0,3}}")
_LONGEST_UNIT = 40  # characters

# Each ambiguous unit has both meanings in words, a clear spelling of the likelier one, and a spelling of the other.
_AMBIGUOUS = {
    r"\bM[Ll]\b": ("millilitres and megalitres", "mL", "megaliter"),
    r"(?i)\btons?\b": ("short tons and tonnes", "short_ton", "tonne"),
    r"(?i)\bgal(lons?|ones)?\b": ("US and imperial gallons", "US_liquid_gallon", "imperial_gallon"),
    r"(?i)\b(oz|ounces?)\b": ("ounces of mass and of volume", "avoirdupois_ounce", "fluid_ounce"),
    r"(?i)^min[.,]s(ec|eg)?\.?$": ("since 6.40 may be 400 s or 384 s", "min.ss", "min"),
}
MINUTES_SECONDS = ("min:s", "min:sec", "min:seg", "mm:ss", "m:ss", "m:s", "min:ss", "minutes:seconds")
DOTTED_MINUTES = "min;s"  # what `spelling` returns for min.s, in which 6.40 means 6 min 40 s
HOURS_MINUTES = ("h:min", "hh:mm", "h:mm", "h:m", "hours:minutes")
HOURS_MINUTES_SECONDS = ("h:min:s", "hh:mm:ss", "h:mm:ss", "h:m:s")


def normalised(text: str) -> str:
    """Replace raised digits with plain ones, and the signs that people type for degrees with °."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))


def is_water_column(text: str) -> bool:
    """Tell whether this is a unit such as mmH2O."""
    return bool(_WATER_COLUMN.fullmatch(spelling(text)))


def spelling(text: str) -> str:
    """Return one spelling for all the ways to type a unit.

    >>> {spelling(text) for text in ("m³ s⁻¹", "M^3/S", "cubic metres per s")}
    {'m3/s'}
    """
    text = unicodedata.normalize("NFKD", normalised(text))
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{COMBINING ACUTE ACCENT}", "")
    text = re.sub(r"\^|\*\*", "", text).strip().casefold().replace("μ", "u")
    if re.fullmatch(r"(min|mm)[.,](ss?|sec|seg)\.?", text):
        return DOTTED_MINUTES
    text = re.sub(r"^(deg|degrees?|grados?)\s+(?=\w)", "°", text)
    text = re.sub(r"cubic met(re|er)s?|metros? cubicos?", "m3", text)
    text = re.sub(r" ((de )?columna de|of|de) ", " ", text)
    text = re.sub(r"\bmercur(y|io)$", "hg", text)
    text = re.sub(r"[\s.·*]*(sec|min|s|h)-1$", r"/\1", text)
    text = re.sub(r"[\s_]p[eo]r[\s_](\w+)$", r"/\1", text)
    return re.sub(r"[\s.]", "", text)


def two_meanings(text: str) -> tuple[str, str, str] | None:
    """If a unit is ambiguous, return both meanings in words, the likelier unit, and the other unit."""
    for pattern, (meanings, likelier, other) in _AMBIGUOUS.items():
        if re.search(pattern, text):
            if likelier == "mL" and not common_unit(text):  # in a rare unit such as ML/day, megalitres are likelier
                likelier, other = other, likelier
            return meanings, re.sub(pattern, likelier, text), re.sub(pattern, other, text)
    return None


@lru_cache(maxsize=4096)
def common_unit(text: str) -> Unit | None:
    """Return the unit, if it is a common one or a quotient of two common ones.

    Case is ignored, because no rig is measured in megametres.
    """
    word = spelling(text)
    if scaled := _POWER_FIRST.fullmatch(word) or _POWER_LAST.fullmatch(word):
        unit = common_unit(scaled["unit"])
        if unit is None or unit.offset:
            return None
        return Unit(unit.kind, unit.factor * 10.0 ** int(scaled["power"]))
    if water_column := _WATER_COLUMN.fullmatch(word):
        word = water_column[1]  # a length. If the fluid is not water, the reader converts it to a pressure later
    if word in (DOTTED_MINUTES, *MINUTES_SECONDS, *HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
        word = "s"
    if word in _PINT_NAMES:
        return _unit_named(_PINT_NAMES[word])
    numerator, _, denominator = word.partition("/")
    if numerator in _PINT_NAMES and denominator in _PINT_NAMES:
        return _unit_named(f"({_PINT_NAMES[numerator]})/({_PINT_NAMES[denominator]})")
    return _TEMPERATURES.get(word)


def find_unit(text: str) -> Unit | None:
    """Return a common unit, or else any unit that pint knows and that has one of the kinds in SI."""
    if unit := common_unit(text):
        return unit
    text = unicodedata.normalize("NFKC", text).strip()
    if len(text) > _LONGEST_UNIT or not _SAFE_FOR_PINT.fullmatch(text):
        return None
    unit = _unit_named(text)
    if unit and unit.kind in ("temperature", "angle", "ratio"):  # only the common units of these kinds are accepted
        return None
    return unit


@cache
def _unit_named(name: str) -> Unit | None:
    """Return the unit that pint knows by this name."""
    without_brackets = re.sub(r"\((\w+)\)", r"\1", name)
    if without_brackets in _METRIC:
        return _METRIC[without_brackets]
    try:
        one = _in_base_units(name)
    except Exception:  # pint raises many kinds of exception for a word that is not a unit
        return None
    for kind, si_name in SI.items():
        if _in_base_units(si_name).units == one.units:
            return Unit(kind, float(f"{one.magnitude:.15g}"))
    return None


@cache
def _in_base_units(name: str) -> "pint.facets.plain.PlainQuantity[float]":
    with_powers = re.sub(r"(?<=[^\W\d])([23])", r"**\1", name)  # m3 becomes m**3
    return _registry().Quantity(1.0, with_powers).to_base_units()


@cache
def _registry() -> "pint.UnitRegistry":
    import pint  # imported here, because it is slow to load

    return pint.UnitRegistry()


_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def split_quantity(text: object) -> tuple[float, str]:
    """Return the number and the name of the unit in a text such as `52.5 mm`."""
    typed = normalised(str(text)).replace("\N{MINUS SIGN}", "-").strip()
    match = _QUANTITY.fullmatch(typed)
    digits, unit = match.groups() if match else ("nan", "")
    with_point = digits.replace(",", ".")
    number = float(with_point)
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is not a number. Write a number with its unit, as in 52.5 mm or 2 %")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        in_thousands = digits.replace(",", "")
        raise ValueError(f"the comma in {digits} may mark decimals or thousands. Write {with_point} or {in_thousands}")
    return number, unit


def quantity(text: object, kind: str, difference: bool = False) -> float:
    """Convert a typed quantity to SI. A bare number is already in SI or °C, and a ratio may be written 1:1000.

    With `difference`, the quantity is a difference of two values, so the offset of a temperature scale is not added.

    >>> quantity("2 L/s", "discharge"), quantity("1:50", "ratio")
    (0.002, 0.02)
    """
    number, name = split_quantity(text)
    if not name:
        return number
    is_division = re.fullmatch(r"[:/]\s*(?=.*[1-9])\d+(\.\d+)?", name)  # by a number other than zero
    if kind == "ratio" and is_division:
        return number / float(name[1:])
    unit = find_unit(name)
    if unit is None or unit.kind != kind:
        usual = ", ".join(USUAL.get(kind, [SI[kind]]))
        raise ValueError(f"{name!r} is not a unit of {kind}. Use a unit such as {usual}")
    if difference:
        return number * unit.factor
    return number * unit.factor + unit.offset


def parse_scale(given: object) -> float:
    """Return how many times larger the prototype is than the model. Both `1:50` and `50` give 50."""
    factor = quantity(given, "ratio")
    if factor and re.search("[:/]", str(given)):
        factor = 1 / factor
    if factor < 1:
        raise ValueError(f"{given} makes the prototype smaller than the model. Write model:prototype, as in 1:50")
    return float(f"{factor:.12g}")


def parse_slope(given: object) -> float:
    """Return a bed's rise over its run, from a ratio, a percentage or an angle."""
    _, name = split_quantity(given)
    unit = find_unit(name) if name else None
    if unit and unit.kind == "angle":
        angle = quantity(given, "angle")
        vertical = math.pi / 2
        if abs(angle) > vertical + 1e-9:
            raise ValueError(f"{given} is steeper than vertical. Give the angle from the horizontal")
        return math.tan(min(max(angle, -vertical), vertical))
    slope = quantity(given, "ratio")
    if abs(slope) > 1 and not name:
        raise ValueError(
            f"{given} is steeper than 1 in 1. If it is a percentage, add %. If it is so steep, write it as in 1:0.8"
        )
    return slope


def parse_side_slope(given: object) -> float:
    """Return a bank's run for a unit rise.

    Only a bare number is accepted, because some engineers write the run first in 1:2, and others the rise.
    """
    number, rest = split_quantity(given)
    if rest:
        raise ValueError(f"{given} is ambiguous as a side slope. Write only the banks' run for a unit rise, as in 1.5")
    return number
