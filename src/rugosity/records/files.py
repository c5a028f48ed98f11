"""Open a file as text or as a workbook, by what it holds and not by its name."""

from collections.abc import Iterator
from pathlib import Path

from rugosity.messages import Fault, InputError
from rugosity.records.delimited import read_text
from rugosity.records.grid import MOST_BYTES, Grid, too_large

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(path: Path, sheet: str | None = None, encoding: str | None = None) -> Iterator[Grid]:
    try:
        with path.open("rb") as stream:
            raw = stream.read(MOST_BYTES + 1)
    except OSError as error:
        remedy = "Check the path and its permissions."
        raise InputError(Fault(str(path), f"cannot be read: {error.strerror}", remedy)) from None
    if len(raw) > MOST_BYTES:
        raise too_large(str(path), "50 MB")
    if raw.startswith(_WORKBOOK_MARKS):
        from rugosity.records.workbook import read_sheets

        yield from read_sheets(raw, str(path), sheet)
    else:
        yield read_text(raw, str(path), encoding)
