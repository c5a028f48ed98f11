"""What a column's header says: its name, its unit and its likely role."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from rugosity.campaign.roles import ROLES
from rugosity.reading.cells import MOST_COLUMNS
from rugosity.units import common_unit, find_unit, normalised

_BRACKET = re.compile(r"\s*/?\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_SQUEEZED = re.compile(r"(m3|ml|l|kg|m)(s|h|min)", re.IGNORECASE)  # Q_m3s
# Words that change nothing in a longer header.
FILLERS = {"measured", "mean", "average", "observed", "collected", "net", "water", "reading"}
FILLERS |= {"medido", "medida", "neto", "agua"}
THEORY = re.compile(r"\b(theor\w*|teoric\w+|calc\w*|predicted)\b")
# A column with such a header tells which pipe or lining each row is of.
SPECIMEN = re.compile(
    r"((test|wall|bed|type|tipo) )?(pipe|tube|specimen|material|lining|liner|coating|surface|tubo|tuberia|conducto|"
    r"revestimiento|recubrimiento)( (id|no|n|number|name|type|code|label|material|lining|numero|tipo))?"
)
# Words that make such a header something other than the reading itself.
NOT_READINGS = re.compile(
    rf"{THEORY.pattern}|\b(err(or)?|uncertainty|incertidumbre|sd|std|stdev|sigma|dev\w*|desv\w*|"
    r"model\w*|air|aire|room|ambient\w*|shear|friction velocity|critic\w+|minor|local\w*|valve|"
    r"gross|bruto|tare|tara|max\w*|cent(re|er)\w*|pitot|entr(ance|y|ada)|exit|amb|lab\w*|outside|exterior|"
    r"panel|ptemp|logger|battery|motor|orifice|venturi|elbow|bend|codo|valvula|orificio|start|end|initial|final|"
    r"inicial|x ?10\w*|10+|e \d+)\b"
)


_SIGNALS = {"v": "V", "volt": "V", "volts": "V", "voltios": "V", "mv": "mV", "ma": "mA", "amps": "A"}
_SIGNALS |= {"hz": "Hz", "khz": "kHz"} | dict.fromkeys(("count", "counts", "pulses", "pulsos"), "counts")


@lru_cache(maxsize=2 * MOST_COLUMNS)
def words(text: str) -> tuple[str, ...]:
    """The words of a header, without case, accents or articles."""
    text = re.sub("[ºª]", "", text).replace("∆", "Δ")
    text = unicodedata.normalize("NFKD", text).casefold().replace("δ", "d")
    text = "".join(c for c in text if not unicodedata.combining(c))
    found = re.findall(r"[^\W_]+", text)
    return tuple([word for word in found if word not in ("de", "del", "la", "el", "of", "the", "sobre")] or found)


def key(text: str) -> str:
    return "".join(words(text)) or text.strip()


def _keys(names: str) -> set[str]:
    return {key(name) for name in names.split(",") if name}


NAMES = {name: _keys(role.headers) for name, role in ROLES.items()}
_LOOSE = [name for name, role in ROLES.items() if role.loose]
_TIMES = NAMES["time"] | _keys("timestamp, stamp, datetime, elapsed, elapsed time, seconds, x value, hora, fecha hora")


@lru_cache(maxsize=2 * MOST_COLUMNS)
def split_unit(text: str) -> tuple[str, str | None]:
    """A header's name and its unit.

    >>> [split_unit(header) for header in ("Q/(L/h)", "dp_kPa", "Q_m3s", "run")]
    [('Q', 'L/h'), ('dp', 'kPa'), ('Q', 'm3/s'), ('run', None)]
    """
    text = normalised(text)
    brackets = list(_BRACKET.finditer(text))
    known = [bracket for bracket in brackets if common_unit(bracket[1])]
    if known:
        return (text[: known[-1].start()] + text[known[-1].end() :]).strip(), known[-1][1].strip()
    if brackets and brackets[-1].end() == len(text):
        before, inside = text[: brackets[-1].start()], brackets[-1][1].strip()
        # A logger puts its serial number after the unit.
        return split_unit(before) if re.search(r"\d", inside) and "," in before else (before, inside or None)
    for gap in re.finditer(r" (?:in|en) |\s*[_/,]\s*|\s+|(?=°)", text[:200]):
        unit = text[gap.end() :]
        if squeezed := _SQUEEZED.fullmatch(unit):
            unit = "/".join(squeezed.groups())
        for spelt in (unit, unit.replace("_", "/")):
            # h_in is as likely the inlet's head as inches.
            if gap.start() and common_unit(spelt) and (spelt.lower(), gap[0]) not in (("in", "_"), ("in", " ")):
                return text[: gap.start()], spelt
    return text, None


@dataclass(frozen=True)
class Header:
    index: int
    rows: tuple[str, ...]  # its cells from the top down, without the empty ones
    by_letter: bool = False  # where the table has no header, and this is the column's letter
    repeats: bool = False  # whether it is a merged cell's, which began in an earlier column
    logged: bool = False  # whether it is a log's

    @cached_property
    def text(self) -> str:
        return " ".join(self.rows)

    @cached_property
    def _parts(self) -> tuple[str, str | None]:
        last = self.rows[-1]
        if self.by_letter:
            return last, None
        if len(self.rows) > 1 and (is_unit_cell(last) or (self.logged and signal_unit(last.strip("()[]")))):
            above, below = " ".join(self.rows[:-1]), last.strip("()[] ")
            name, unit = split_unit(above)
            if unit and _BRACKET.search(above) and is_unit_cell(unit):  # given twice, and a conflict is no unit
                agree = below == "-" or common_unit(below) == common_unit(unit)
                return name, unit if agree else f"{unit} or {below}"
            if not split_unit(self.text)[1]:
                return above, below
        return split_unit(self.text)

    @property
    def name(self) -> str:
        return self._parts[0]

    @property
    def unit(self) -> str | None:
        return self._parts[1]

    @cached_property
    def keys(self) -> list[str]:
        """The ways to name this column, the fullest first: upper rows may be a title or a group's name."""
        texts = [" ".join(self.rows[top:]) for top in range(len(self.rows))]
        texts = [text for text in texts if text == self.text or not is_unit_cell(text)]
        names = [Header(self.index, self.rows[top:]).name for top in range(len(texts))]
        forms = [text for pair in zip(texts, names, strict=True) for text in pair]
        return list(dict.fromkeys(map(key, forms)))

    def roles(self, unit_name: str | None) -> Mapping[str, bool]:
        """The roles that this header may stand for in this unit: True if it names them exactly."""
        return _roles(self, unit_name)


@lru_cache(maxsize=2 * MOST_COLUMNS)  # a campaign's records mostly share their headers
def _roles(header: Header, unit_name: str | None) -> dict[str, bool]:
    if header.by_letter:
        return {}
    unit = common_unit(unit_name) if unit_name else None
    spoken = words(header.name)
    other = bool(NOT_READINGS.search(" ".join(spoken)))
    for depth, name in enumerate(header.keys):
        exact = [role for role in NAMES if _names(role, name) and not (other and depth > 1)]
        if name == key(header.text) and not _BRACKET.search(header.text):
            unit_here = None if unit_name == header.unit else unit  # the f of h_f is no unit
        else:
            unit_here = unit or (find_unit(unit_name) if unit_name and exact else None)
        # A word, or Q, stands for its role whatever the unit; another letter only if the unit fits.
        if len(name) <= 3 and name not in ("q", "run") and unit_name != "-":
            exact = [
                r for r in exact if (unit_here.kind in ROLES[r].kinds if unit_here else ROLES[r].kinds or not unit_name)
            ]
        if exact:
            return dict.fromkeys(exact, True)
    if other or not unit:
        return {}
    plain = key(" ".join(word for word in spoken if word not in FILLERS))
    if exact := [role for role in _LOOSE if unit.kind in ROLES[role].kinds and _names(role, plain)]:
        return dict.fromkeys(exact, True)
    phrases = {"".join(spoken[i : i + n]).rstrip("0123456789") for i in range(len(spoken)) for n in (1, 2, 3)}
    return {
        role: False
        for role in _LOOSE
        if unit.kind in ROLES[role].kinds and any(len(p) > 1 or unit.kind != "length" for p in phrases & NAMES[role])
    }


def _names(role: str, name: str) -> bool:
    """Whether this is one of the role's names, or two of them, as in `Flow rate Q` and `Run no.`."""
    names = NAMES[role]
    if name in names or (role == "run" and name == "#"):
        return True
    return 3 < len(name) < 40 and any(name[:i] in names and name[i:] in names for i in range(1, len(name)))


def is_time(header: Header) -> bool:
    """Whether a log's column may be that of its times."""
    is_temperature = key(header.name) == "t" and "time" not in header.roles(header.unit)
    return not header.by_letter and bool({key(header.name), key(header.text)} & _TIMES) and not is_temperature


def signal_unit(name: str) -> str | None:
    """The usual spelling of a unit that a sensor gives, and that is no quantity until it is calibrated."""
    return _SIGNALS.get(name.casefold())


def is_unit_cell(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    bare = normalised(text).strip("()[] ")
    return bool(common_unit(bare) or ("/" in bare and re.fullmatch(r"[a-zA-Z]\w*/(s|h|min|d|day)", bare)))


def named(name: str, headers: list[Header], starts: bool = False) -> list[Header]:
    """The headers that a name in the config means. The closest kind of match wins. With `starts`, a start will do."""
    wanted = key(name)
    for matches in (
        lambda header: name in (header.text, header.name),
        lambda header: name.casefold() in (header.text.casefold(), header.name.casefold()),
        lambda header: wanted in header.keys[:2],
        lambda header: wanted in header.keys,
        lambda header: bool(_BRACKET.search(name)) and key(split_unit(name)[0]) in header.keys,
        lambda header: starts and _starts(header.text, name),
    ):
        if found := [header for header in headers if matches(header)]:
            return found
    return []


def _starts(text: str, name: str) -> bool:
    """`Diff Pres` starts `Diff Pressure`, but `h1` does not start `h10`, nor `B` `Bend`."""
    text, name = (" ".join(words(own)) for own in (text, name))
    return bool(name) and text.startswith(name if len(name) > 3 and not name[-1].isdigit() else f"{name} ")
