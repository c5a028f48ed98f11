"""What rugosity tells its users: faults, which stop the work, and findings, which go with the results."""

import difflib
import errno
import json
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Key = tuple[str | int, ...]  # the path to an entry of the config
TESTS_BLOCK = "\n    tests:"  # with which the lines to paste start


@dataclass(frozen=True)
class Fault:
    """Something wrong with an input: where it is, what it is and how to mend it."""

    file: str
    problem: str
    remedy: str = ""
    line: int | None = None
    column: str | None = None
    key: Key | None = None  # for a fault in the config that is yet to be placed: see ConfigFile.placing

    @classmethod
    def in_config(cls, key: Key, problem: str, remedy: str = "") -> "Fault":
        return cls("", problem, remedy, key=key)

    def __str__(self) -> str:
        place = [self.file, self.line and f"line {self.line}", self.column and f"column {self.column}"]
        where = ", ".join(str(part) for part in place if part)
        stop = "" if self.problem.endswith((".", "?")) or "\n" in self.problem else "."
        return f"{where + ': ' if where else ''}{self.problem}{stop} {self.remedy}".rstrip()

    def told(self) -> list[str]:
        """As a finding's text and remedy."""
        return [str(replace(self, remedy="")), self.remedy]


class InputError(ValueError):
    """Every fault that was found, to be shown together."""

    def __init__(self, *faults: Fault) -> None:
        self.faults = list(dict.fromkeys(faults))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[type, tuple[Fault, ...]]:
        return InputError, tuple(self.faults)


IN_USE = "If it is open in Excel or another program, close it and run again. If not, it is read-only or not yours."
_REMEDIES = {
    errno.ENOSPC: "The disk is full. Free some space and run it again: finished work is kept.",
    errno.EDQUOT: "The disk quota is used up. Free some space and run it again: finished work is kept.",
    errno.EFBIG: "The disk is full, or limits the size of a file. Make room and run it again.",
    errno.EROFS: "The folder is read-only. Copy the campaign to a folder that you can write to.",
    errno.EACCES: IN_USE,
}


def broken_link(path: object) -> Fault:
    return Fault(str(path), "this is a link to something that does not exist", "Remove the link, or mend it.")


def trouble(error: InputError | OSError) -> str:
    """What stopped the work, with its remedy."""
    if isinstance(error, OSError):
        return str(Fault(error.filename or "", error.strerror or str(error), _REMEDIES.get(error.errno or 0, "")))
    return str(error)


@dataclass(frozen=True)
class Finding:
    """What was found in a test, or in the campaign when `test` is empty, and what to do about it."""

    test: str
    level: Literal["warning", "note"]
    topic: str
    text: str
    remedy: str
    effect: float = math.nan  # the fraction by which the cause could move K
    general: str = ""  # what to say, in place of the text, of several tests that have this cause
    brief: str = ""  # and then of this one, in brackets

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}" if self.remedy != AS_MEANT else self.text

    def in_general(self, general: str, brief: str = "") -> "Finding":
        return replace(self, general=general, brief=brief)


AS_MEANT = "Nothing needs doing, if that is as you meant it."


def warning(test: str, topic: str, text: str, remedy: str, effect: float = math.nan) -> Finding:
    return Finding(test, "warning", topic, text, remedy, effect)


def note(test: str, topic: str, text: str, remedy: str = AS_MEANT, effect: float = math.nan) -> Finding:
    return Finding(test, "note", topic, text, remedy, effect)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that the word is most likely a slip for."""
    folded = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[found[0]] if found else None


def slip_for(word: str, choices: Iterable[str]) -> str | None:
    """The choice that the word can only be a slip for: other case or spacing, or a letter lost, added or swapped.

    >>> slip_for("stel", ["steel"]), slip_for("Old_Pipe", ["old-pipe"]), slip_for("pipe-a", ["pipe-b", "pipe-a2"])
    ('steel', 'old-pipe', None)
    """

    def forms(text: str) -> tuple[str, set[str]]:
        bare = re.sub(r"[\W_]", "", text.casefold())
        inner = [i for i in range(1, len(bare) - 1) if bare[i].isalpha() and len(bare) > 4]
        return bare, {
            bare,
            *(bare[:i] + bare[i + 1 :] for i in inner),
            *(bare[:i] + bare[i + 1] + bare[i] + bare[i + 2 :] for i in inner),
        }

    bare, slips = forms(word)
    return next((choice for choice in choices if bare in forms(choice)[1] or forms(choice)[0] in slips), None)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a name that is not among the choices."""
    choices = list(choices)
    close = nearest(word, choices)
    return f"Did you mean {close!r}?" if close else f"Use one of {listed(choices, most=25, last='or')}."


def listed(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    """
    >>> listed([1, 2, 3]), listed(range(5), most=2)
    ('1, 2 and 3', '0, 1 and 3 more')
    """
    words: Sequence[str] = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"


def as_yaml(text: str) -> str:
    """The text as it must be typed in a config."""
    plain = re.fullmatch(r"\w([\w ./+()-]*[\w)])?", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def tests_block(entries: Mapping[str, Iterable[str]]) -> str:
    """Lines of config for these tests, to end a remedy with."""
    lines = []
    for name, own in entries.items():
        lines += [f"  {as_yaml(name)}:", *(f"    {line}" for line in own)]
    return TESTS_BLOCK + "".join(f"\n    {line}" for line in lines)


def wrapped(text: str, bullet: str = "") -> str:
    """Lines after the first are config to paste, and stay as they are."""
    first, *rest = text.split("\n")
    filled = textwrap.fill(
        first, 100, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False
    )
    return "\n".join([filled, *rest])


def aligned(rows: Sequence[Sequence[str]], align: str, indent: str = "") -> str:
    """Rows as columns of plain text. `align` has l or r for each column."""
    from tabulate import tabulate

    sides = [{"l": "left", "r": "right"}[side] for side in align]
    return textwrap.indent(tabulate(rows, tablefmt="plain", colalign=sides, disable_numparse=True), indent)
