"""What rugosity tells its users.

A `Fault` is an error in the input, and stops the work. A `Finding` is a warning or a note that goes with the results.
"""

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
TESTS_BLOCK = "\n    tests:"  # the start of the lines of config that a remedy offers


@dataclass(frozen=True)
class Fault:
    """Something wrong with an input: where it is, what it is and how to correct it."""

    file: str
    problem: str
    remedy: str = ""
    line: int | None = None
    column: str | None = None
    key: Key | None = None  # for a fault in the config whose line is not known yet: see ConfigFile.placing

    @classmethod
    def in_config(cls, key: Key, problem: str, remedy: str = "") -> "Fault":
        return cls("", problem, remedy, key=key)

    def __str__(self) -> str:
        return f"{self.statement} {self.remedy}".rstrip()

    @property
    def statement(self) -> str:
        """The place and the problem, as a sentence."""
        place = [self.file] if self.file else []
        if self.line:
            place.append(f"line {self.line}")
        if self.column:
            place.append(f"column {self.column}")
        has_ending = self.problem.endswith((".", "?")) or "\n" in self.problem
        sentence = self.problem if has_ending else f"{self.problem}."
        return f"{', '.join(place)}: {sentence}" if place else sentence


class InputError(ValueError):
    """All the faults that were found in the input, so that they can be shown together."""

    def __init__(self, *faults: Fault) -> None:
        self.faults = list(dict.fromkeys(faults))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[type, tuple[Fault, ...]]:
        return InputError, tuple(self.faults)


IN_USE = "If the file is open in Excel or another program, close it and run again. Otherwise check its permissions."
_REMEDIES = {
    errno.ENOSPC: "The disk is full. Free some space and run again. Finished work is kept.",
    errno.EDQUOT: "The disk quota is used up. Free some space and run again. Finished work is kept.",
    errno.EFBIG: "The disk is full, or limits the size of a file. Free some space and run again.",
    errno.EROFS: "The folder is read-only. Copy the campaign to a folder that you can write to.",
    errno.EACCES: IN_USE,
}


def broken_link(path: object) -> Fault:
    return Fault(str(path), "this is a link to something that does not exist", "Remove the link, or correct it.")


def error_message(error: InputError | OSError) -> str:
    """Say what stopped the work, and what to do about it."""
    if isinstance(error, OSError):
        return str(Fault(error.filename or "", error.strerror or str(error), _REMEDIES.get(error.errno or 0, "")))
    return str(error)


@dataclass(frozen=True)
class Finding:
    """A warning or a note about a test. If `test` is empty, it is about the whole campaign."""

    test: str
    level: Literal["warning", "note"]
    topic: str
    text: str
    remedy: str  # empty if nothing needs to be done
    effect: float = math.nan  # the fraction by which the cause could move K
    # Findings of several tests with one `shared_text` are shown as one: "shared_text: test (detail), test (detail)".
    shared_text: str = ""
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}".rstrip()

    def shared_as(self, shared_text: str, detail: str = "") -> "Finding":
        return replace(self, shared_text=shared_text, detail=detail)


def warning(test: str, topic: str, text: str, remedy: str, effect: float = math.nan) -> Finding:
    return Finding(test, "warning", topic, text, remedy, effect)


def note(test: str, topic: str, text: str, remedy: str = "", effect: float = math.nan) -> Finding:
    return Finding(test, "note", topic, text, remedy, effect)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the choice that the word is most like, if any is close."""
    folded = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[found[0]] if found else None


def typo_of(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that differs from the word only in case, in spacing, or by one lost, added or swapped letter.

    >>> typo_of("stel", ["steel"]), typo_of("Old_Pipe", ["old-pipe"]), typo_of("pipe-a", ["pipe-b", "pipe-a2"])
    ('steel', 'old-pipe', None)
    """
    typed = _letters_and_digits(word)
    for choice in choices:
        meant = _letters_and_digits(choice)
        if typed in _with_one_typo(meant) or meant in _with_one_typo(typed):
            return choice
    return None


def _letters_and_digits(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _with_one_typo(word: str) -> set[str]:
    """In a short word, or at either end of a word, a different letter usually means a different name."""
    forms = {word}
    if len(word) > 4:
        for index in range(1, len(word) - 1):
            if word[index].isalpha():
                forms.add(word[:index] + word[index + 1 :])
                forms.add(word[:index] + word[index + 1] + word[index] + word[index + 2 :])
    return forms


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a remedy for a name that is not among the choices."""
    choices = list(choices)
    close = nearest(word, choices)
    return f"Did you mean {close!r}?" if close else f"Use one of {listed(choices, most=25, last='or')}."


def listed(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    """
    >>> listed([1, 2, 3]), listed(range(5), most=2)
    ('1, 2 and 3', '0, 1 and 3 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "run"), counted(2000, "run"), counted(2, "series"), counted(3, "reach")
    ('1 run', '2,000 runs', '2 series', '3 reaches')
    """
    if number == 1 or noun.endswith("s"):
        return f"{number:,} {noun}"
    return f"{number:,} {noun}es" if noun.endswith("ch") else f"{number:,} {noun}s"


def as_yaml(text: str) -> str:
    """Return the text as it must be typed in a config."""
    plain = re.fullmatch(r"\w([\w ./+()-]*[\w)])?", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def tests_block(entries: Mapping[str, Iterable[str]]) -> str:
    """Return lines of config for these tests, to put at the end of a remedy."""
    lines = []
    for name, keys in entries.items():
        lines += [f"  {as_yaml(name)}:", *(f"    {key}" for key in keys)]
    return TESTS_BLOCK + "".join(f"\n    {line}" for line in lines)


def wrapped(text: str, bullet: str = "") -> str:
    """Wrap the first line. Any further lines are config to paste, so they stay as they are."""
    first, *rest = text.split("\n")
    filled = textwrap.fill(
        first, 100, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False
    )
    return "\n".join([filled, *rest])


def aligned(rows: Sequence[Sequence[str]], align: str, indent: str = "") -> str:
    """Lay the rows out as a table of plain text. `align` has an l or an r for each column."""
    from tabulate import tabulate

    sides = [{"l": "left", "r": "right"}[side] for side in align]
    return textwrap.indent(tabulate(rows, tablefmt="plain", colalign=sides, disable_numparse=True), indent)
