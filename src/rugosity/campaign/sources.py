"""The files that one test is read from, and which files in data/ are logs. None is opened here."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from rugosity.campaign.config.sensors import PLACEHOLDER

if TYPE_CHECKING:
    import pandas as pd

Origin: TypeAlias = "Path | pd.DataFrame"  # of a test's readings


def origin_name(test: str, origin: Origin) -> str:
    return str(origin) if isinstance(origin, Path) else f"the DataFrame {test!r}"


class RunLog(NamedTuple):
    path: Path
    test: str  # empty where the pattern has no place for it
    series: str
    run: str


@dataclass(frozen=True)
class Sources:
    record: "Origin | None"  # with logs, the sheet of what was read by hand
    logs: tuple[RunLog, ...] = ()
    folder: Path = Path()  # the campaign's, where its calibrations are

    @classmethod
    def of(cls, origin: Origin, logs: Iterable[RunLog], folder: Path) -> "Sources":
        """The origin of a test without a sheet is its first log."""
        logs = tuple(logs)
        return cls(None if logs and isinstance(origin, Path) and origin == logs[0].path else origin, logs, folder)


def is_set_aside(name: str) -> bool:
    return name.startswith((".", "_", "~$"))


def find_logs(data: Path, pattern: str, test: str = "") -> list[RunLog]:
    """The files that fit the pattern, in the order of their names' numbers. Of one test, or of all."""
    parts, found = pattern.split("/"), []
    expression = _expression(pattern, test)
    for path in _walk(data, [_expression(part, test) for part in parts]):
        relative = "/".join(path.parts[-len(parts) :])
        if path.is_file() and (match := expression.fullmatch(unicodedata.normalize("NFC", relative))):
            names = match.groupdict()
            found.append(RunLog(path, names.get("test", test), names.get("series", ""), names["run"]))
    return sorted(found, key=lambda log: [_in_order(name) for name in log[1:]])


def _walk(folder: Path, parts: list[re.Pattern[str]]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if not is_set_aside(path.name) and parts[0].fullmatch(unicodedata.normalize("NFC", path.name)):
            yield from _walk(path, parts[1:]) if parts[1:] else [path]


def _expression(pattern: str, test: str) -> re.Pattern[str]:
    """`*` stands for any text. An extension may be in any case."""
    pieces, seen = PLACEHOLDER.split(pattern), set()
    for at, piece in enumerate(pieces):
        if at % 2 == 0:
            pieces[at] = f"(?i:{re.escape(piece)})".replace(r"\*", "[^/]*")
        elif piece == "test" and test:
            pieces[at] = re.escape(test)
        else:
            pieces[at] = f"(?P={piece})" if piece in seen else f"(?P<{piece}>[^/]+{'?' * (piece == 'run')})"
            seen.add(piece)
    return re.compile("".join(pieces))


def _in_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d{0,15})", name)]
