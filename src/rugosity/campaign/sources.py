"""The files that one test is read from, and how to find the files of its runs. No file is opened here."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from rugosity.campaign.config.sensors import PLACEHOLDER

if TYPE_CHECKING:
    import pandas as pd

Origin: TypeAlias = "Path | pd.DataFrame"  # where a test's readings come from

RECORD_EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
LOG_EXTENSIONS = (".dat", ".lvm", ".log")  # such files are records too, if the config has `log`


def origin_name(test: str, origin: Origin) -> str:
    """Return the name of a test's file or DataFrame, for messages."""
    return str(origin) if isinstance(origin, Path) else f"the DataFrame {test!r}"


class RunLog(NamedTuple):
    """The log or the survey of one run, with the names that its path gives."""

    path: Path
    test: str  # empty if the pattern has no {test}
    series: str
    run: str


@dataclass(frozen=True)
class Sources:
    record: "Origin | None"  # if the test has logs, this is its sheet of hand readings
    logs: tuple[RunLog, ...] = ()
    folder: Path = Path()  # the campaign's folder, where the paths of calibrations start


def is_ignored(name: str) -> bool:
    """Tell whether a file is hidden, excluded by the user with a leading _, or one of Excel's lock files."""
    return name.startswith((".", "_", "~$"))


def find_logs(data: Path, pattern: str, test: str = "") -> list[RunLog]:
    """Return the files that match the pattern, for one test or for all. They are sorted so that 2 comes before 10."""
    parts = pattern.split("/")
    whole_pattern = _regex(pattern, test)
    logs = []
    for path in _matching_paths(data, [_regex(part, test) for part in parts]):
        relative = "/".join(path.parts[-len(parts) :])
        match = whole_pattern.fullmatch(unicodedata.normalize("NFC", relative))
        if match and path.is_file():
            names = match.groupdict()
            logs.append(RunLog(path, names.get("test", test), names.get("series", ""), names["run"]))
    return sorted(logs, key=lambda log: [_natural_order(name) for name in (log.test, log.series, log.run)])


def _matching_paths(folder: Path, parts: list[re.Pattern[str]]) -> Iterator[Path]:
    """Yield the paths under a folder whose names match these patterns, one pattern for each level."""
    if not folder.is_dir():
        return
    first, *deeper = parts
    for path in sorted(folder.iterdir()):
        if is_ignored(path.name) or not first.fullmatch(unicodedata.normalize("NFC", path.name)):
            continue
        if deeper:
            yield from _matching_paths(path, deeper)
        else:
            yield path


def _regex(pattern: str, test: str) -> re.Pattern[str]:
    """Translate a pattern such as `{test}/{run}*.csv`. `*` matches any text, and fixed text matches in any case."""
    pieces = []
    seen = set()
    for index, piece in enumerate(PLACEHOLDER.split(pattern)):
        is_fixed_text = index % 2 == 0  # fixed text and placeholders alternate
        if is_fixed_text:
            pieces.append(f"(?i:{re.escape(piece)})".replace(r"\*", "[^/]*"))
        elif piece == "test" and test:
            pieces.append(re.escape(test))
        elif piece in seen:
            pieces.append(f"(?P={piece})")
        else:
            name = "[^/]+?" if piece == "run" else "[^/]+"  # a run's name is as short as the pattern allows
            pieces.append(f"(?P<{piece}>{name})")
            seen.add(piece)
    return re.compile("".join(pieces))


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d{0,15})", name)]
