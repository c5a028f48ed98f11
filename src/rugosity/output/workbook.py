"""Writes results/tables.xlsx: a rounded summary, every table with its units, and the meaning of each column."""

import datetime
import io
import re
import textwrap

import pandas as pd
from pandera.pandas import Column

from rugosity.campaign.campaign import Campaign
from rugosity.output.tables import fits_in_order, roughness_table
from rugosity.results.schemas import SCHEMAS, Tables

MAX_ROWS = 100_000
CAPTION_WIDTH = 110  # characters
CREATED = datetime.datetime(2000, 1, 1)  # fixed, so that the same results give the same bytes
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def workbook(campaign: Campaign, tables: Tables) -> bytes:
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, "xlsxwriter", engine_kwargs={"options": _OPTIONS}) as writer:
        writer.book.set_properties({"title": campaign.settings.title, "created": CREATED})
        _write_summary(writer, campaign, tables)
        meanings = []
        for name, schema in SCHEMAS.items():
            columns = list(schema.to_schema().columns.values())
            table = getattr(tables, name)
            shown = table.head(MAX_ROWS).set_axis([_header(column) for column in columns], axis=1)
            _write_table(writer, name, shown, [_number_format(column) for column in columns])
            if len(table) > MAX_ROWS:
                writer.sheets[name].write_string(MAX_ROWS + 1, 0, f"The other rows are in {name}.csv.")
            meanings += [(name, column.name, _unit(column), column.description) for column in columns]
        explanations = pd.DataFrame(meanings, columns=["sheet", "column", "unit", "meaning"])
        _write_table(writer, "columns", explanations, ["General"] * 4)
    return stream.getvalue()


def _write_summary(writer: pd.ExcelWriter, campaign: Campaign, tables: Tables) -> None:
    """Write the roughnesses, rounded as in the report. A cell with a single number holds it as a number."""
    table = roughness_table(campaign, tables)
    rows = [["Lining", *table.header[1:], "Verdict", "Reason"]]
    for cells, fit in zip(table.rows, fits_in_order(campaign, tables).itertuples(), strict=True):
        rows.append([*cells, fit.verdict, fit.verdict_reason])
    sides = ["left" if side == "l" else "right" for side in table.align + "ll"]

    sheet = writer.book.add_worksheet("summary")
    for row, cells in enumerate(rows):
        for column, (text, side) in enumerate(zip(cells, sides, strict=True)):
            style = writer.book.add_format({"valign": "top", "align": side})
            if row == 0:
                style.set_bold()
                style.set_bottom()
            if side == "left" and column > 0:
                style.set_indent(1)
            if side == "right" and re.fullmatch(r"[\d.]+", text):
                decimals = len(text.partition(".")[2])
                style.set_num_format(f"{0:.{decimals}f}")
                sheet.write_number(row, column, float(text), style)
            else:
                sheet.write_string(row, column, text, style)
    for column, texts in enumerate(zip(*rows, strict=True)):
        sheet.set_column(column, column, max(map(len, texts)) + 3)
    for row, line in enumerate(textwrap.wrap(table.caption, CAPTION_WIDTH), start=len(rows) + 1):
        sheet.write_string(row, 0, line)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_table(writer: pd.ExcelWriter, name: str, table: pd.DataFrame, number_formats: list[str]) -> None:
    sheet = writer.book.add_worksheet(name)

    def write_text(_sheet: object, row: int, column: int, text: str, *_style: object) -> int:
        """XlsxWriter would otherwise take {=…} for an array formula, whatever its options say."""
        return sheet.write_string(row, column, text) if text else 0

    sheet.add_write_handler(str, write_text)
    table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 1))
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.set_row(0, None, writer.book.add_format({"bold": True, "bottom": 1}))
    for index, header in enumerate(table.columns):
        lengths = [len(value) for value in table[header] if isinstance(value, str)]
        width = min(max(10, len(header), *lengths) + 5, 100)
        sheet.set_column(index, index, width, writer.book.add_format({"num_format": number_formats[index]}))


def _header(column: Column) -> str:
    return f"{column.name} [{_unit(column)}]" if _unit(column) else str(column.name)


def _unit(column: Column) -> str:
    return str((column.metadata or {})["unit"])


def _number_format(column: Column) -> str:
    if given := (column.metadata or {})["shown"]:
        return str(given)
    if str(column.dtype) != "float64":
        return "General"
    return "0.000E+00" if _unit(column) in ("m", "m2/s", "m3/s") else "0.000##"
