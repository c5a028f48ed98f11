"""All the tables as one workbook, with units and a sheet that explains the columns."""

import datetime
import io
import math
from typing import Any

import xlsxwriter

from rugosity.analysis.gather import Tables
from rugosity.tables import TABLES, Column

MOST_ROWS = 100_000
_PERCENTAGES = {
    "error",
    "bias",
    "rms",
    "share",
    "series_scatter",
    "scale_effect",
    "residual",
    "residual_rms",
    "effect",
    "head_error",
    "velocity_error",
    "interval_level",
}
_WHOLE = {"runs", "readings", "order", "reynolds", "degrees_of_freedom"}


def workbook(tables: Tables, title: str, note: str) -> bytes:
    stream = io.BytesIO()
    # Text is never taken for a formula, a link or a number, and the date is fixed so that the bytes are.
    book = xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
    bold = book.add_format({"bold": True, "bottom": 1})
    for name, layout in TABLES.items():
        sheet, table = book.add_worksheet(name), tables[name]
        sheet.freeze_panes(1, 1)
        for index, column in enumerate(layout.fields):
            header = f"{column.name} [{column.unit}]" if column.unit else column.name
            values = table[column.name].head(MOST_ROWS).tolist()
            longest = max((len(value) for value in values if isinstance(value, str)), default=10)
            sheet.set_column(index, index, min(max(len(header), longest) + 3, 100))
            sheet.write_string(0, index, header, bold)
            style = book.add_format({"num_format": _number_format(column)})
            for row, value in enumerate(values, start=1):
                _write(sheet, row, index, value, style)
        if len(table) > MOST_ROWS:
            sheet.write_string(MOST_ROWS + 1, 0, f"The other rows are in {name}.csv.")
    sheet = book.add_worksheet("columns")
    sheet.write_row(0, 0, ["sheet", "column", "unit", "meaning"], bold)
    rows = [(name, *column) for name, layout in TABLES.items() for column in layout.fields]
    for row, cells in enumerate([*rows, ("", "", "", note)], start=1):
        for index, text in enumerate(cells):
            _write(sheet, row, index, text, None)
    for index, width in enumerate((14, 32, 12, 100)):
        sheet.set_column(index, index, width)
    book.close()
    return stream.getvalue()


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif value == value and value not in ("", None):  # not NaN
        sheet.write_string(row, column, str(value))


def _number_format(column: Column) -> str:
    if column.name in _WHOLE:
        return "#,##0"
    if column.name.removesuffix("_low").removesuffix("_high") in _PERCENTAGES:
        return "0.0%"
    if column.name.startswith(("friction_factor", "manning", "observed", "low", "high", "gradient", "slope")):
        return "0.00000"
    small = column.unit in ("m", "m2/s", "m3/s") or column.name in (
        "published",
        "computed",
        "difference",
        "tolerance",
        "uncertainty",
    )
    return "0.000E+00" if small and column.name not in ("size_m", "head_loss_m", "capacity_m3_s") else "0.000"
