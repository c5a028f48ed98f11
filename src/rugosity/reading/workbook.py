"""Read XLSX, XLS and ODS files as a spreadsheet program shows them: with percentages, errors and merged cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, product
from xml.etree import ElementTree

import numpy as np
import openpyxl.reader.excel
import xlrd
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, suggest
from rugosity.reading.cells import (
    ERROR_CELL,
    MOST_BYTES,
    UNCALCULATED_CELL,
    Grid,
    MergedNumber,
    MergedText,
    Void,
    as_cell,
    check_extent,
    too_large,
)
from rugosity.reading.numbers import Cell, Percent

MOST_CELLS_OF_NOTES = 300  # a larger sheet is not searched for settings
WIDEST_GAP = 30  # a longer stretch of empty rows or columns is shortened to this, to save memory

Place = tuple[int, int]  # a row and a column, counted from zero


@dataclass
class _Sheet:
    name: str
    hidden: bool
    cells: dict[Place, Cell] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)  # the rows and the columns of each merged cell


def read_sheets(raw: bytes, file: str, wanted: str | None) -> list[Grid]:
    """Return all the sheets. If one is wanted, return that one first, and then any small sheets, marked as hidden."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of each feature that it does not support
            sheets = _read_any_format(raw, file)
    except InputError:
        raise
    except Exception as error:  # zip, XML and the three libraries each raise their own kinds
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(Fault(file, f"the workbook cannot be read ({error})", remedy)) from None
    if wanted is None:
        return [_as_grid(sheet, file) for sheet in sheets]
    for sheet in sheets:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            small = [other for other in sheets if other is not sheet and len(other.cells) < MOST_CELLS_OF_NOTES]
            return [replace(_as_grid(each, file), hidden=each is not sheet) for each in (sheet, *small)]
    raise InputError(Fault(file, f"there is no sheet {wanted!r}", suggest(wanted, (sheet.name for sheet in sheets))))


def _read_any_format(raw: bytes, file: str) -> list[_Sheet]:
    if not raw.startswith(b"PK"):
        return _read_xls(raw)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_large(file, "50 MB once unpacked")
        if "content.xml" in archive.namelist():
            return _read_ods(raw, archive.read("content.xml"), file)
    return list(_read_xlsx(raw))


def _as_grid(sheet: _Sheet, file: str) -> Grid:
    filled_rows, filled_columns = np.array(list(sheet.cells), int).reshape(-1, 2).T
    rows = _without_long_gaps(filled_rows)
    columns = _without_long_gaps(filled_columns)
    check_extent(file, len(rows), len(columns))
    cells = np.full((len(rows), len(columns)), "", object)
    filled = rows.searchsorted(filled_rows), columns.searchsorted(filled_columns)
    cells[filled] = np.array(list(sheet.cells.values()), object)
    for merged_rows, merged_columns in sheet.merged:
        value = sheet.cells.get((merged_rows[0], merged_columns[0]), "")
        if value != "" or isinstance(value, Void):
            _fill_merged(cells[_as_slice(merged_rows, rows), _as_slice(merged_columns, columns)], value)
    grid = Grid.of(file, f"workbook, sheet {sheet.name!r}", cells.tolist(), (rows + 1).tolist())
    return replace(grid, letters=columns, sheet=sheet.name, hidden=sheet.hidden)


def _without_long_gaps(filled: Array) -> Array:
    """Return the rows or columns to keep: the filled ones, and the first empty ones after each."""
    near = np.unique(np.append(filled, 0))[:, None] + np.arange(WIDEST_GAP + 1)
    return np.unique(near[near <= filled.max(initial=-1)])


def _as_slice(wanted: range, kept: Array) -> slice:
    return slice(*kept.searchsorted([wanted.start, wanted.stop]))


def _fill_merged(cells: Array, value: Cell) -> None:
    """Copy a merged cell's value to all the cells that it covers, and mark the copies."""
    if isinstance(value, Void | Percent):
        cells.fill(value)
    elif isinstance(value, str):
        cells.fill(MergedText(value))
    else:
        cells.fill(value)
        cells[:, 1:].fill(MergedNumber(value))
    cells[0, 0] = value


def _shows_percent(number_format: str) -> bool:
    """Tell whether a format multiplies by 100. A % in quotes, or after a backslash, is only a label."""
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)


# XLSX


class _ReaderWithoutCharts(openpyxl.reader.excel.ExcelReader):
    def read_chartsheet(self, *_: object) -> None:
        """Skip a sheet that is only a chart. It holds no readings, and openpyxl fails on some."""


def _open_worksheets(raw: bytes, with_formulas: bool) -> list[ReadOnlyWorksheet]:
    reader = _ReaderWithoutCharts(io.BytesIO(raw), read_only=True, data_only=not with_formulas, keep_links=False)
    reader.read()
    for worksheet in reader.wb.worksheets:
        worksheet.reset_dimensions()  # some programs write wrong ones
    return reader.wb.worksheets


def _stored_cells(worksheet: ReadOnlyWorksheet) -> Iterator[tuple[Place, ReadOnlyCell]]:
    for cell in chain.from_iterable(worksheet.iter_rows()):
        if isinstance(cell, ReadOnlyCell):
            yield (cell.row - 1, cell.column - 1), cell


def _read_xlsx(raw: bytes) -> Iterator[_Sheet]:
    for number, worksheet in enumerate(_open_worksheets(raw, with_formulas=False)):
        sheet = _Sheet(worksheet.title, hidden=worksheet.sheet_state != "visible")
        with worksheet._get_source() as source:  # in read-only mode, openpyxl does not give the merged cells
            xml = source.read().decode(errors="ignore")
        for cell_range in re.findall(r"""mergeCell\s+ref=["']([A-Z0-9:]+)""", xml):
            left, top, right, bottom = range_boundaries(cell_range)
            sheet.merged.append((range(top - 1, bottom), range(left - 1, right)))

        without_value = set()
        for place, cell in _stored_cells(worksheet):
            if cell.data_type == "e":
                sheet.cells[place] = ERROR_CELL
            elif isinstance(cell.value, int | float) and _shows_percent(cell.number_format):
                sheet.cells[place] = Percent(cell.value)
            elif cell.value is not None:
                sheet.cells[place] = as_cell(cell.value)
            elif cell.data_type == "n":
                without_value.add(place)
        has_formulas = re.search(r"[<:]f[ >]", xml)
        if without_value and has_formulas:
            for place, cell in _stored_cells(_open_worksheets(raw, with_formulas=True)[number]):
                if cell.data_type == "f" and place in without_value:
                    sheet.cells[place] = UNCALCULATED_CELL
        yield sheet


# XLS and ODS. Calamine gives their values, and their formats are read separately.


def _read_values(raw: bytes) -> list[_Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = []
    for metadata in book.sheets_metadata:
        if metadata.typ == SheetTypeEnum.WorkSheet:
            sheet = _Sheet(metadata.name, hidden=metadata.visible != SheetVisibleEnum.Visible)
            for row, values in enumerate(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)):
                sheet.cells |= {(row, column): as_cell(value) for column, value in enumerate(values) if value != ""}
            sheets.append(sheet)
    return sheets


def _read_xls(raw: bytes) -> list[_Sheet]:
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    is_percentage = [_shows_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    sheets = _read_values(raw)
    for sheet in sheets:
        formats = book.sheet_by_name(sheet.name)
        sheet.merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in formats.merged_cells]
        for row, cells in enumerate(formats.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.cells[row, column] = ERROR_CELL
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_percentage[cell.xf_index]:
                    sheet.cells[row, column] = Percent(cell.value)
    return sheets


def _read_ods(raw: bytes, content: bytes, file: str) -> list[_Sheet]:
    tables = ElementTree.fromstring(content).iterfind(".//{*}table")
    formats = {_attributes(table)["name"]: _read_ods_formats(table, file) for table in tables}
    sheets = _read_values(raw)
    for sheet in sheets:
        sheet.cells |= formats[sheet.name].cells
        sheet.merged = formats[sheet.name].merged
    return sheets


def _read_ods_formats(table: ElementTree.Element, file: str) -> _Sheet:
    """Return a sheet with only the errors, uncalculated formulas, percentages and merged cells."""
    sheet = _Sheet("", hidden=False)
    for (row, column), attributes in _filled_ods_cells(table, file):
        value_type = attributes.get("value-type")
        if value_type is None:
            sheet.cells[row, column] = UNCALCULATED_CELL
        elif value_type == "error":
            sheet.cells[row, column] = ERROR_CELL
        elif value_type == "percentage":
            sheet.cells[row, column] = Percent(attributes["value"])
        height = int(attributes.get("number-rows-spanned", 1))
        width = int(attributes.get("number-columns-spanned", 1))
        if height > 1 or width > 1:
            sheet.merged.append((range(row, row + height), range(column, column + width)))
    return sheet


def _filled_ods_cells(table: ElementTree.Element, file: str) -> Iterator[tuple[Place, dict[str, str]]]:
    """Yield each filled cell's place and attributes. In ODS, one element may stand for many equal rows or cells."""
    rows = range(0)
    width = 0
    for row in table.iterfind(".//{*}table-row"):
        rows = range(rows.stop, rows.stop + int(_attributes(row).get("number-rows-repeated", 1)))
        columns = range(0)
        for attributes in map(_attributes, row):
            columns = range(columns.stop, columns.stop + int(attributes.get("number-columns-repeated", 1)))
            if "value-type" in attributes or "formula" in attributes:
                width = max(width, columns.stop)
                check_extent(file, rows.stop, width)  # before calamine makes room for every empty cell
                yield from ((place, attributes) for place in product(rows, columns))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Drop the namespaces. LibreOffice's own value-type, which marks an error, comes last and so is kept."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
