"""Units, as laboratories write them. Common ones are in a table; pint, slow to load, knows the rest."""

import math
import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple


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
    "density": "kg/m3",
    "pressure": "Pa",
    "temperature": "degC",
    "angle": "rad",
    "ratio": "m/m",
}
# The units to suggest, the most usual first.
USUAL = {
    "length": ("mm", "cm", "m", "in", "ft"),
    "volume": ("L", "m3", "mL", "gal"),
    "time": ("s", "min", "min:s"),
    "mass": ("kg", "g", "lb"),
    "discharge": ("L/s", "m3/s", "m3/h", "L/min", "L/h", "mL/s", "mL/min", "gpm"),
    "velocity": ("m/s", "cm/s", "mm/s", "ft/s"),
    "pressure": ("kPa", "Pa", "mbar", "bar", "psi"),
    "temperature": ("degC", "degF", "K"),
    "angle": ("deg", "rad"),
    "ratio": ("%", "m/m", "m/km"),
}

GALLON, FOOT, INCH = 3.785411784e-3, 0.3048, 0.0254
_SPELLINGS: dict[str, dict[str, float]] = {
    "length": {
        "m metre metres meter meters metro metros mts": 1,
        "cm": 0.01,
        "mm": 1e-3,
        "um micron microns": 1e-6,
        "km": 1e3,
        "in inch inches pulg": INCH,
        "ft feet pies": FOOT,
    },
    "area": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6},
    "volume": {
        "m3": 1,
        "l lt lts ltr dm3 litre litres liter liters litro litros": 1e-3,
        "ml cm3 cc": 1e-6,
        "gal": GALLON,
        "ft3": FOOT**3,
    },
    "time": {
        "s sec secs seg second seconds segundos": 1,
        "min mins minute minutes minutos": 60,
        "h hr hour hours hora horas": 3600,
    },
    "mass": {"kg": 1, "g gr": 1e-3, "lb lbs": 0.45359237},
    "discharge": {"lps": 1e-3, "lpm": 1e-3 / 60, "lph": 1e-3 / 3600, "gpm": GALLON / 60, "cfs": FOOT**3},
    "acceleration": {"m/s2": 1},
    "viscosity": {"cst": 1e-6},
    "pressure": {
        "pa n/m2": 1,
        "hpa mbar": 100,
        "kpa": 1e3,
        "bar": 1e5,
        "psi psid psig": 6894.757293168361,
        "kg/cm2 kgf/cm2": 98066.5,
        "mmhg": 133.322387415,
        "cmhg": 1333.22387415,
        "inhg": 3386.388640341,
    },
    "angle": {"rad": 1, "deg ° degree degrees grados": math.pi / 180},
    "ratio": {"-": 1, "% percent": 0.01, "‰": 1e-3},
}
TABLE = {
    word: Unit(kind, factor)
    for kind, spellings in _SPELLINGS.items()
    for words, factor in spellings.items()
    for word in words.split()
}
TABLE |= dict.fromkeys(["c", "°c", "oc", "degc", "celsius"], Unit("temperature", 1))
TABLE |= dict.fromkeys(["f", "°f", "degf", "fahrenheit"], Unit("temperature", 5 / 9, -32 * 5 / 9))
TABLE |= dict.fromkeys(["k", "kelvin"], Unit("temperature", 1, -273.15))
_QUOTIENTS = {
    ("volume", "time"): "discharge",
    ("mass", "time"): "mass flow",
    ("length", "time"): "velocity",
    ("area", "time"): "viscosity",
    ("mass", "volume"): "density",
    ("length", "length"): "ratio",
}
_WATER_COLUMN = re.compile(r"(mm|cm|m|in|ft)(of|de)?(h2o|h20|wc|wg|ca|cda|water|agua)")
MINUTES_SECONDS = ("min:s", "min:sec", "min:seg", "mm:ss", "m:ss", "m:s", "min:ss", "minutes:seconds")
HOURS_MINUTES = ("h:min", "hh:mm", "h:mm", "h:m", "hours:minutes")
HOURS_MINUTES_SECONDS = ("h:min:s", "hh:mm:ss", "h:mm:ss", "h:m:s")


def spelling(text: str) -> str:
    """One spelling for the many ways to type a unit: `m³ s⁻¹`, `M^3/S` and `m3/s` are the same."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("−", "-")
    text = re.sub(r"\^|\*\*", "", text).strip().casefold().replace("μ", "u")
    text = re.sub(r"[\s.·*]*(sec|min|s|h)-1$|[\s_]per[\s_](\w+)$", lambda m: f"/{m[1] or m[2]}", text)
    return re.sub(r"[\s.]", "", text)


def common_unit(text: str) -> Unit | None:
    """The unit, if it is in the table. Case does not matter: no rig is measured in megametres."""
    word = spelling(text)
    if water := _WATER_COLUMN.fullmatch(word):
        word = water[1]  # a height of the flowing water, whatever its density
    if word in (*MINUTES_SECONDS, *HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
        return TABLE["s"]
    if word in TABLE:
        return TABLE[word]
    top, _, bottom = word.partition("/")
    if top in TABLE and bottom in TABLE and (kind := _QUOTIENTS.get((TABLE[top].kind, TABLE[bottom].kind))):
        return Unit(kind, TABLE[top].factor / TABLE[bottom].factor)
    return None


@cache
def find_unit(text: str) -> Unit | None:
    """The unit, or None if neither the table nor pint knows it as one of the kinds in SI."""
    if unit := common_unit(text):
        return unit
    # pint evaluates arithmetic, so it is given only names with small powers.
    text = unicodedata.normalize("NFKC", text).strip()
    factor = r"[^\W\d]+(?:(?:\^|\*\*)?[23])?"
    if len(text) > 40 or not re.fullmatch(rf"{factor}(?: ?[/* ] ?{factor}){{0,3}}", text):
        return None
    try:
        one = _registry().Quantity(1.0, re.sub(r"(?<=[^\W\d])([23])", r"**\1", text))
    except Exception:  # pint raises many kinds for a word that is not a unit
        return None
    for kind, si in SI.items():
        target = re.sub(r"(\d)", r"**\1", si)
        if kind not in ("temperature", "angle", "ratio") and one.is_compatible_with(target):
            return Unit(kind, float(one.to(target).magnitude))
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def split_quantity(text: object) -> tuple[float, str]:
    """The number and the unit's name in `52.5 mm`."""
    typed = unicodedata.normalize("NFKC", str(text).replace("º", "°")).replace("−", "-").strip()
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
    if kind == "ratio" and re.fullmatch(r"[:/]\s*[1-9]\d*(\.\d+)?", name):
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
