"""Read a column's header: its name, its unit and the roles that it may have."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from rugosity.campaign.roles import ROLES
from rugosity.reading.cells import MOST_COLUMNS
from rugosity.units import Unit, common_unit, find_unit, normalised

_CACHE_SIZE = 2 * MOST_COLUMNS  # a campaign's records mostly have the same headers
_LONGEST_SYMBOL = 3  # letters. A longer name is a word
_BRACKET = re.compile(r"\s*/?\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_GAP_BEFORE_UNIT = re.compile(r" (?:in|en) |\s*[_/,]\s*|\s+|(?=°)")
_RATE_WITHOUT_SLASH = re.compile(r"(m3|ml|l|kg|m)(s|h|min)", re.IGNORECASE)  # as in Q_m3s
_ARTICLES = {"de", "del", "la", "el", "of", "the", "sobre"}
# Words that do not change what a header means.
_FILLERS = {"measured", "mean", "average", "observed", "collected", "net", "water", "reading"}
_FILLERS |= {"medido", "medida", "neto", "agua"}
THEORY = re.compile(r"\b(theor\w*|teoric\w+|calc\w*|predicted)\b")
# Words that show that a column is not the reading itself, although its header names a role.
NOT_READINGS = re.compile(
    rf"{THEORY.pattern}|\b(err(or)?|uncertainty|incertidumbre|sd|std|stdev|sigma|dev\w*|desv\w*|"
    r"model\w*|air|aire|room|ambient\w*|shear|friction velocity|critic\w+|minor|local\w*|valve|"
    r"gross|bruto|tare|tara|max\w*|cent(re|er)\w*|pitot|entr(ance|y|ada)|exit|amb|lab\w*|outside|exterior|"
    r"panel|ptemp|logger|battery|motor|orifice|venturi|elbow|bend|codo|valvula|orificio|start|end|initial|final|"
    r"inicial|x ?10\w*|10+|e \d+)\b"
)
_SIGNAL_UNITS = {"v": "V", "volt": "V", "volts": "V", "voltios": "V", "mv": "mV", "ma": "mA", "amps": "A"}
_SIGNAL_UNITS |= {"hz": "Hz", "khz": "kHz"} | dict.fromkeys(("count", "counts", "pulses", "pulsos"), "counts")


@lru_cache(maxsize=_CACHE_SIZE)
def words(text: str) -> tuple[str, ...]:
    """Return the words of a text, in lower case and without accents or articles."""
    text = re.sub("[ºª]", "", text).replace("∆", "Δ")
    text = unicodedata.normalize("NFKD", text).casefold().replace("δ", "d")
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    all_words = re.findall(r"[^\W_]+", text)
    return tuple([word for word in all_words if word not in _ARTICLES] or all_words)


def plain_text(text: str) -> str:
    """Return the words of a text with single spaces between them, for a pattern to search."""
    return " ".join(words(text))


def match_key(text: str) -> str:
    """Return the form in which names are compared: their words, without spaces."""
    return "".join(words(text)) or text.strip()


def match_keys(names: str) -> set[str]:
    """Return the match key of each name in a list with commas."""
    return {match_key(name) for name in names.split(",") if name}


KNOWN_NAMES = {name: match_keys(role.headers) for name, role in ROLES.items()}
_TIME_NAMES = match_keys("timestamp, stamp, datetime, elapsed, elapsed time, seconds, x value, hora, fecha hora")
_TIME_NAMES |= KNOWN_NAMES["time"]


@lru_cache(maxsize=_CACHE_SIZE)
def split_unit(text: str) -> tuple[str, str | None]:
    """Split a header into its name and its unit.

    >>> [split_unit(header) for header in ("Q/(L/h)", "dp_kPa", "Q_m3s", "run")]
    [('Q', 'L/h'), ('dp', 'kPa'), ('Q', 'm3/s'), ('run', None)]
    """
    text = normalised(text)
    brackets = list(_BRACKET.finditer(text))
    for bracket in reversed(brackets):
        if common_unit(bracket[1]):
            name = text[: bracket.start()] + text[bracket.end() :]
            return name.strip(), bracket[1].strip()
    if brackets and brackets[-1].end() == len(text):
        before = text[: brackets[-1].start()]
        inside = brackets[-1][1].strip()
        if re.search(r"\d", inside) and "," in before:  # a logger puts its serial number after the unit
            return split_unit(before)
        return before, inside or None
    for gap in _GAP_BEFORE_UNIT.finditer(text[:200]):
        ending = text[gap.end() :]
        may_be_inlet = ending.lower() == "in" and gap[0] in ("_", " ")  # h_in need not be in inches
        if gap.start() == 0 or may_be_inlet:
            continue
        if rate := _RATE_WITHOUT_SLASH.fullmatch(ending):
            ending = "/".join(rate.groups())
        for unit in (ending, ending.replace("_", "/")):
            if common_unit(unit):
                return text[: gap.start()], unit
    return text, None


@dataclass(frozen=True)
class Header:
    index: int
    rows: tuple[str, ...]  # its cells from the top down, without the empty ones
    by_letter: bool = False  # True if the table has no header, and this is the column's letter
    repeats: bool = False  # True if it is part of a merged cell that starts in an earlier column
    logged: bool = False  # True if the column is in a log

    @cached_property
    def text(self) -> str:
        return " ".join(self.rows)

    @cached_property
    def _name_and_unit(self) -> tuple[str, str | None]:
        last = self.rows[-1]
        if self.by_letter:
            return last, None
        ends_with_unit = is_unit_cell(last) or (self.logged and signal_unit(last.strip("()[]")))
        if len(self.rows) > 1 and ends_with_unit:
            above = " ".join(self.rows[:-1])
            lower_unit = last.strip("()[] ")
            name, upper_unit = split_unit(above)
            if upper_unit and _BRACKET.search(above) and is_unit_cell(upper_unit):
                if lower_unit == "-" or common_unit(lower_unit) == common_unit(upper_unit):
                    return name, upper_unit
                return name, f"{upper_unit} or {lower_unit}"  # which is no unit, and so is refused
            if not split_unit(self.text)[1]:
                return above, lower_unit
        return split_unit(self.text)

    @property
    def name(self) -> str:
        return self._name_and_unit[0]

    @property
    def unit(self) -> str | None:
        return self._name_and_unit[1]

    @cached_property
    def keys(self) -> list[str]:
        """Return the match keys of this column, with and without its unit.

        The whole header comes first. Then its upper rows are left out one by one, since they may be only titles.
        """
        keys = []
        for top in range(len(self.rows)):
            lower_part = Header(self.index, self.rows[top:])
            if top == 0 or not is_unit_cell(lower_part.text):
                keys += [match_key(lower_part.text), match_key(lower_part.name)]
        return list(dict.fromkeys(keys))

    def roles(self, unit_name: str | None) -> Mapping[str, bool]:
        """Return the roles that this column may have in this unit, each with True if the header names it exactly."""
        return _possible_roles(self, unit_name)


@lru_cache(maxsize=_CACHE_SIZE)
def _possible_roles(header: Header, unit_name: str | None) -> dict[str, bool]:
    if header.by_letter:
        return {}
    is_not_a_reading = bool(NOT_READINGS.search(plain_text(header.name)))
    # A word such as `theoretical` in an upper row must not be left out as a title.
    for name in header.keys[:2] if is_not_a_reading else header.keys:
        if roles := _roles_with_name(header, name, unit_name):
            return dict.fromkeys(roles, True)
    unit = common_unit(unit_name) if unit_name else None
    if is_not_a_reading or not unit:
        return {}
    return _roles_of_longer_name(words(header.name), unit)


def _roles_with_name(header: Header, name: str, unit_name: str | None) -> list[str]:
    """Return the roles that have this name. A word, or Q, needs no fitting unit, but any other symbol does."""
    roles = [role for role in ROLES if _is_name_of(role, name)]
    is_word = len(name) > _LONGEST_SYMBOL or name in ("q", "run")
    if not roles or is_word or not unit_name or unit_name == "-":
        return roles
    if name == match_key(header.text) and not _BRACKET.search(header.text):
        unit = None if unit_name == header.unit else common_unit(unit_name)  # the f of h_f is no unit
    else:
        unit = common_unit(unit_name) or find_unit(unit_name)
    if unit:
        return [role for role in roles if unit.kind in ROLES[role].kinds]
    return [role for role in roles if ROLES[role].kinds]


def _roles_of_longer_name(name: tuple[str, ...], unit: Unit) -> dict[str, bool]:
    """Return the roles whose name is a part of this one, as `flow` is of `Rotameter flow`."""
    roles = [role for role in ROLES if ROLES[role].loose and unit.kind in ROLES[role].kinds]
    without_fillers = match_key(" ".join(word for word in name if word not in _FILLERS))
    if exact := [role for role in roles if _is_name_of(role, without_fillers)]:
        return dict.fromkeys(exact, True)
    phrases = {phrase.rstrip("0123456789") for phrase in short_phrases(name)}
    if unit.kind == "length":  # too many lengths are named with a single letter
        phrases = {phrase for phrase in phrases if len(phrase) > 1}
    return {role: False for role in roles if phrases & KNOWN_NAMES[role]}


def short_phrases(name: tuple[str, ...]) -> set[str]:
    """Return the match keys of every one, two or three words in a row."""
    return {"".join(name[start : start + count]) for start in range(len(name)) for count in (1, 2, 3)}


def _is_name_of(role: str, name: str) -> bool:
    """Tell whether this is one of the role's names, or two of them, as in `Flow rate Q` and `Run no.`."""
    known = KNOWN_NAMES[role]
    if name in known or (role == "run" and name == "#"):
        return True
    if not _LONGEST_SYMBOL < len(name) < 40:
        return False
    return any(name[:cut] in known and name[cut:] in known for cut in range(1, len(name)))


def is_time(header: Header) -> bool:
    """Tell whether this column of a log may hold its times."""
    is_temperature = match_key(header.name) == "t" and "time" not in header.roles(header.unit)
    if header.by_letter or is_temperature:
        return False
    return match_key(header.name) in _TIME_NAMES or match_key(header.text) in _TIME_NAMES


def signal_unit(name: str) -> str | None:
    """Return the usual spelling of a sensor's raw unit, such as V or mA, or None for any other unit."""
    return _SIGNAL_UNITS.get(name.casefold())


def is_unit_cell(text: str) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    bare = normalised(text).strip("()[] ")
    return bool(common_unit(bare) or re.fullmatch(r"[a-zA-Z]\w*/(s|h|min|d|day)", bare))


def named(name: str, headers: list[Header], starts: bool = False) -> list[Header]:
    """Return the headers that a name in the config means. With `starts`, the name may be only the start of one."""
    key = match_key(name)
    closest_first: list[Callable[[Header], bool]] = [
        lambda header: name in (header.text, header.name),
        lambda header: name.casefold() in (header.text.casefold(), header.name.casefold()),
        lambda header: key in header.keys[:2],
        lambda header: key in header.keys,
        lambda header: bool(_BRACKET.search(name)) and match_key(split_unit(name)[0]) in header.keys,
        lambda header: starts and _starts_with(header.text, name),
    ]
    for is_match in closest_first:
        if found := [header for header in headers if is_match(header)]:
            return found
    return []


def _starts_with(text: str, name: str) -> bool:
    """
    >>> _starts_with("Diff Pressure", "Diff Pres"), _starts_with("h10", "h1"), _starts_with("Bend", "B")
    (True, False, False)
    """
    start = plain_text(name)
    if len(start) <= _LONGEST_SYMBOL or start[-1].isdigit():
        start += " "  # it must then be a whole word
    return plain_text(text).startswith(start)
