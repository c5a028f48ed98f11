"""A workbook's sheets as grids of cells, as a spreadsheet program shows them."""

import io
import warnings
import zipfile
from dataclasses import replace

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, suggest
from rugosity.reading import spreadsheets
from rugosity.reading.cells import MOST_BYTES, Grid, Spread, SpreadNumber, Void, check_extent, too_large
from rugosity.reading.numbers import Cell, Percent
from rugosity.reading.spreadsheets import Sheet

MOST_NOTES = 300  # cells
WIDEST_GAP = 30  # empty rows or columns that are kept together. More of them would tell no more


def read_sheets(raw: bytes, file: str, wanted: str | None) -> list[Grid]:
    """Without a name, all of them. With one, that sheet, and as hidden any that are small enough to be notes."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of the features that it passes over
            sheets = _sheets(raw, file)
    except InputError:
        raise
    except Exception as error:  # zip, XML and the three libraries each have their own kinds
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(Fault(file, f"the workbook cannot be read ({error})", remedy)) from None
    if wanted is None:
        return [_as_grid(sheet, file) for sheet in sheets]
    for sheet in sheets:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            small = [other for other in sheets if other is not sheet and len(other.cells) < MOST_NOTES]
            return [replace(_as_grid(own, file), hidden=own is not sheet) for own in (sheet, *small)]
    raise InputError(Fault(file, f"there is no sheet {wanted!r}", suggest(wanted, (sheet.name for sheet in sheets))))


def _sheets(raw: bytes, file: str) -> list[Sheet]:
    if not raw.startswith(b"PK"):
        return spreadsheets.read_xls(raw)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_large(file, "50 MB once unpacked")
        if "content.xml" in archive.namelist():
            return spreadsheets.read_ods(raw, archive.read("content.xml"), file)
    return list(spreadsheets.read_xlsx(raw))


def _as_grid(sheet: Sheet, file: str) -> Grid:
    places = np.array(list(sheet.cells), int).reshape(-1, 2)
    rows, columns = _without_long_gaps(places[:, 0]), _without_long_gaps(places[:, 1])
    check_extent(file, len(rows), len(columns))
    values = np.full((len(rows), len(columns)), "", object)
    filled = rows.searchsorted(places[:, 0]), columns.searchsorted(places[:, 1])
    values[filled] = np.array(list(sheet.cells.values()), object)
    for down, across in sheet.merged:
        first = sheet.cells.get((down[0], across[0]), "")
        if first != "" or isinstance(first, Void):
            _spread(values[_within(rows, down), _within(columns, across)], first)
    grid = Grid.of(file, f"workbook, sheet {sheet.name!r}", values.tolist(), (rows + 1).tolist())
    return replace(grid, letters=columns, sheet=sheet.name, hidden=sheet.hidden)


def _without_long_gaps(filled: Array) -> Array:
    """The rows or the columns to keep, up to the last of these."""
    near = np.unique(np.append(filled, 0))[:, None] + np.arange(WIDEST_GAP + 1)
    return np.unique(near[near <= filled.max(initial=-1)])


def _within(kept: Array, span: range) -> slice:
    return slice(*kept.searchsorted([span.start, span.stop]))


def _spread(merged: Array, first: Cell) -> None:
    if isinstance(first, str):
        merged.fill(first and Spread(first))
    else:
        merged.fill(first)
        merged[:, 1:].fill(first if isinstance(first, Percent) else SpreadNumber(first))
    merged[0, 0] = first
