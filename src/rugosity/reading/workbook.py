"""XLSX, XLS and ODS. calamine gives the values, and `formats` what it leaves out."""

import io
from dataclasses import replace

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, suggest
from rugosity.reading.cells import Grid, Spread, SpreadNumber, as_cell, check_extent
from rugosity.reading.formats import Formats, read_formats
from rugosity.reading.numbers import Cell, Percent
from rugosity.reading.sparse import in_one_column, is_sparse

Cells = dict[tuple[int, int], Cell]  # by row and column, from zero
WIDEST_GAP = 30  # empty rows or columns that are kept together. More of them would tell no more


def read_sheets(raw: bytes, file: str, wanted: str | None) -> list[Grid]:
    try:
        formats = read_formats(raw, file)
        sparse = {own.part for own in formats.values() if is_sparse(own)}
        book = CalamineWorkbook.from_filelike(io.BytesIO(in_one_column(raw, sparse) if sparse else raw))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is not None:
            sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
            if not sheets:
                raise InputError(Fault(file, f"there is no sheet {wanted!r}", suggest(wanted, book.sheet_names)))
        grids = []
        for sheet in sheets:
            own, rows = formats[sheet.name], book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            cells = {(r, c): as_cell(value) for r, row in enumerate(rows) for c, value in enumerate(row) if value != ""}
            if own.part in sparse:
                cells = {own.places[row]: cell for (row, _), cell in cells.items()}
            hidden = wanted is None and sheet.visible != SheetVisibleEnum.Visible
            grid = _as_shown(cells, own, file, f"workbook, sheet {sheet.name!r}")
            grids.append(replace(grid, sheet=sheet.name, hidden=hidden))
        return grids
    except InputError:
        raise
    except Exception as error:  # zip, XML, xlrd and calamine each have their own kinds
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(Fault(file, f"the workbook cannot be read ({error})", remedy)) from None


def _as_shown(cells: Cells, formats: Formats, file: str, form: str) -> Grid:
    cells = cells | formats.voids
    cells |= {place: Percent(cells[place]) for place in formats.percentages if isinstance(cells.get(place), float)}
    places = np.array(list(cells), int).reshape(-1, 2)
    check_extent(file, *(places.max(axis=0, initial=-1) + 1).tolist())
    rows, columns = _without_long_gaps(places[:, 0]), _without_long_gaps(places[:, 1])
    values = np.full((len(rows), len(columns)), "", object)
    values[rows.searchsorted(places[:, 0]), columns.searchsorted(places[:, 1])] = np.array([*cells.values()], object)
    for down, across in formats.merged:
        first = cells.get((down[0], across[0]), "")
        if first != "" or (down[0], across[0]) in formats.voids:
            _spread(values[_within(rows, down), _within(columns, across)], first)
    return replace(Grid.of(file, form, values.tolist(), (rows + 1).tolist()), letters=columns)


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
