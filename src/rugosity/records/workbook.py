"""XLSX, XLS and ODS. calamine gives the values, and `formats` what it leaves out."""

import io
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rugosity.messages import Fault, InputError, suggest
from rugosity.records.cells import Grid, Spread, SpreadNumber, as_cell, check_extent
from rugosity.records.formats import Formats, read_formats
from rugosity.records.numbers import Cell, Percent


def read_sheets(raw: bytes, file: str, wanted: str | None) -> list[Grid]:
    try:
        formats = read_formats(raw, file)  # first, since it refuses what would take calamine all the memory
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is not None:
            sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
            if not sheets:
                raise InputError(Fault(file, f"there is no sheet {wanted!r}", suggest(wanted, book.sheet_names)))
        grids = []
        for sheet in sheets:
            values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            rows = _as_shown([list(map(as_cell, row)) for row in values], formats[sheet.name], file)
            hidden = wanted is None and sheet.visible != SheetVisibleEnum.Visible
            grids.append(
                replace(Grid.of(file, f"workbook, sheet {sheet.name!r}", rows), sheet=sheet.name, hidden=hidden)
            )
        return grids
    except InputError:
        raise
    except Exception as error:  # zip, XML, xlrd and calamine each have their own kinds
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(Fault(file, f"the workbook cannot be read ({error})", remedy)) from None


def _as_shown(rows: list[list[Cell]], formats: Formats, file: str) -> list[list[Cell]]:
    height = max([len(rows), *(row + 1 for row, _ in formats.voids)])
    width = max([0, *map(len, rows), *(column + 1 for _, column in formats.voids)])
    check_extent(file, height, width)
    rows = [row + [""] * (width - len(row)) for row in [*rows, *[[]] * (height - len(rows))]]
    for (row, column), void in formats.voids.items():
        rows[row][column] = void
    for row, column in formats.percentages:
        if row < height and column < width and isinstance(rows[row][column], float):
            rows[row][column] = Percent(rows[row][column])
    for down, across in formats.merged:
        spanned = [(row, column) for row in down[: max(height - down[0], 0)] for column in across if column < width]
        for row, column in spanned[1:]:
            first = rows[down[0]][across[0]]
            if isinstance(first, str):
                first = first and Spread(first)
            elif column > across[0] and not isinstance(first, Percent):
                first = SpreadNumber(first)
            rows[row][column] = first
    return rows
