"""The cells of XLSX, XLS and ODS files, with what their values do not show: percentages, errors and merges."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree

import openpyxl.reader.excel
import xlrd
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rugosity.reading.cells import ERROR, UNSTORED, as_cell, check_extent
from rugosity.reading.numbers import Cell, Percent


@dataclass
class Sheet:
    name: str
    hidden: bool
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)  # by row and column, from zero
    merged: list[tuple[range, range]] = field(default_factory=list)


class _WithoutCharts(openpyxl.reader.excel.ExcelReader):
    def read_chartsheet(self, *_: object) -> None:
        """A sheet that is only a chart holds no readings, and openpyxl fails on some."""


def _worksheets(raw: bytes, with_formulas: bool) -> list[ReadOnlyWorksheet]:
    reader = _WithoutCharts(io.BytesIO(raw), read_only=True, data_only=not with_formulas, keep_links=False)
    reader.read()
    for worksheet in reader.wb.worksheets:
        worksheet.reset_dimensions()  # some programs write wrong ones
    return reader.wb.worksheets


def read_xlsx(raw: bytes) -> Iterator[Sheet]:
    for number, worksheet in enumerate(_worksheets(raw, with_formulas=False)):
        sheet = Sheet(worksheet.title, worksheet.sheet_state != "visible")
        with worksheet._get_source() as source:  # when it only reads, openpyxl does not give the merged cells
            text = source.read().decode(errors="ignore")
        for cells in re.findall(r"""mergeCell\s+ref=["']([A-Z0-9:]+)""", text):
            left, top, right, bottom = range_boundaries(cells)
            sheet.merged.append((range(top - 1, bottom), range(left - 1, right)))

        without_value = set()
        for cell in (cell for row in worksheet.iter_rows() for cell in row if hasattr(cell, "row")):
            place = cell.row - 1, cell.column - 1
            if cell.data_type == "e":
                sheet.cells[place] = ERROR
            elif isinstance(cell.value, int | float) and _shows_percent(cell.number_format):
                sheet.cells[place] = Percent(cell.value)
            elif cell.value is not None:
                sheet.cells[place] = as_cell(cell.value)
            elif cell.data_type == "n":
                without_value.add(place)
        if without_value and re.search(r"[<:]f[ >]", text):
            for row in _worksheets(raw, with_formulas=True)[number].iter_rows():
                formulas = {(cell.row - 1, cell.column - 1) for cell in row if cell.data_type == "f"}
                sheet.cells |= dict.fromkeys(formulas & without_value, UNSTORED)
        yield sheet


def read_xls(raw: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    is_percentage = [_shows_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    sheets = _values(raw)
    for sheet in sheets:
        formats = book.sheet_by_name(sheet.name)
        sheet.merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in formats.merged_cells]
        for row, cells in enumerate(formats.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.cells[row, column] = ERROR
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_percentage[cell.xf_index]:
                    sheet.cells[row, column] = Percent(cell.value)
    return sheets


def read_ods(raw: bytes, content: bytes, file: str) -> list[Sheet]:
    formats = {}
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        own = Sheet(_attributes(table)["name"], hidden=False)
        formats[own.name] = own
        for (row, column), cell in _filled_ods_cells(table, file):
            kind = cell.get("value-type")
            if kind in ("error", None):
                own.cells[row, column] = ERROR if kind else UNSTORED
            elif kind == "percentage":
                own.cells[row, column] = Percent(cell["value"])
            down, across = int(cell.get("number-rows-spanned", 1)), int(cell.get("number-columns-spanned", 1))
            if down * across > 1:
                own.merged.append((range(row, row + down), range(column, column + across)))
    sheets = _values(raw)
    for sheet in sheets:
        sheet.cells |= formats[sheet.name].cells
        sheet.merged = formats[sheet.name].merged
    return sheets


def _filled_ods_cells(table: ElementTree.Element, file: str) -> Iterator[tuple[tuple[int, int], dict[str, str]]]:
    """Each one's place and attributes. A row or a cell may stand for many that are alike."""
    rows, widest = range(0), 0
    for row in table.iterfind(".//{*}table-row"):
        rows = range(rows.stop, rows.stop + int(_attributes(row).get("number-rows-repeated", 1)))
        columns = range(0)
        for cell in map(_attributes, row):
            columns = range(columns.stop, columns.stop + int(cell.get("number-columns-repeated", 1)))
            if "value-type" in cell or "formula" in cell:
                widest = max(widest, columns.stop)
                check_extent(file, rows.stop, widest)  # before calamine makes room for every empty cell
                yield from ((place, cell) for place in product(rows, columns))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces. LibreOffice's own value-type, which tells an error, comes last and wins."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _values(raw: bytes) -> list[Sheet]:
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(raw)), []
    for listed in book.sheets_metadata:
        if listed.typ == SheetTypeEnum.WorkSheet:
            sheet = Sheet(listed.name, listed.visible != SheetVisibleEnum.Visible)
            for row, values in enumerate(book.get_sheet_by_name(listed.name).to_python(skip_empty_area=False)):
                sheet.cells |= {(row, column): as_cell(value) for column, value in enumerate(values) if value != ""}
            sheets.append(sheet)
    return sheets


def _shows_percent(number_format: str) -> bool:
    """A % in quotes, or after a backslash, is only a label."""
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)
