"""One workbook: the answers for a person to read, every table with its units, and what the columns mean."""

import datetime
import io
import re
import textwrap
from functools import cache

import pandas as pd
from pandera.pandas import Column

from rugosity.campaign.campaign import Campaign
from rugosity.output.formatted import fits_in_order, roughness_table
from rugosity.results.schemas import SCHEMAS, Tables

MOST_ROWS = 100_000
_AS_TEXT = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def workbook(campaign: Campaign, tables: Tables) -> bytes:
    stream, explained, title = io.BytesIO(), [], campaign.settings.title
    with pd.ExcelWriter(stream, "xlsxwriter", engine_kwargs={"options": _AS_TEXT}) as writer:
        writer.book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})  # so the bytes repeat
        _answers(writer, campaign, tables)
        for name, schema in SCHEMAS.items():
            columns, table = list(schema.to_schema().columns.values()), getattr(tables, name)
            headers = [f"{c.name} [{_unit(c)}]" if _unit(c) else str(c.name) for c in columns]
            _sheet(writer, name, table.head(MOST_ROWS).set_axis(headers, axis=1), list(map(_number_format, columns)))
            if len(table) > MOST_ROWS:
                writer.sheets[name].write_string(MOST_ROWS + 1, 0, f"The other rows are in {name}.csv.")
            explained += [(name, column.name, _unit(column), column.description) for column in columns]
        meanings = pd.DataFrame(explained, columns=["sheet", "column", "unit", "meaning"])
        _sheet(writer, "columns", meanings, ["General"] * 4)
    return stream.getvalue()


def _answers(writer: pd.ExcelWriter, campaign: Campaign, tables: Tables) -> None:
    """Rounded as in the report. A cell with one number holds it as a number."""
    book, table, fits = writer.book, roughness_table(campaign, tables), fits_in_order(campaign, tables)
    sheet, look = book.add_worksheet("summary"), {"valign": "top"}
    style = cache(lambda **changes: book.add_format(look | changes))
    sides = [{"l": "left", "r": "right"}[side] for side in table.align + "ll"]
    rows = [["Lining", *table.header[1:], "Verdict", "Why"]]
    rows += [
        [*cells, fit.verdict, fit.verdict_reason] for cells, fit in zip(table.rows, fits.itertuples(), strict=True)
    ]
    for row, cells in enumerate(rows):
        for column, (text, side) in enumerate(zip(cells, sides, strict=True)):
            if side == "right" and re.fullmatch(r"[\d.]+", text):
                decimals = re.sub(r"\d", "0", re.sub(r"^\d+", "0", text))
                sheet.write_number(row, column, float(text), style(num_format=decimals))
            else:
                sheet.write_string(
                    row,
                    column,
                    text,
                    style(align=side, bold=not row, bottom=int(not row), indent=int(side == "left" and column > 0)),
                )
    for column, texts in enumerate(zip(*rows, strict=True)):
        sheet.set_column(column, column, max(map(len, texts)) + 3)
    for row, line in enumerate(textwrap.wrap(table.caption, 110), start=len(rows) + 1):
        sheet.write_string(row, 0, line)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _sheet(writer: pd.ExcelWriter, name: str, table: pd.DataFrame, formats: list[str]) -> None:
    sheet = writer.book.add_worksheet(name)
    # XlsxWriter would take {=…} for an array formula, whatever its options say.
    sheet.add_write_handler(str, lambda _, row, column, text, *style: text and sheet.write_string(row, column, text))
    table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 1))
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.set_row(0, None, writer.book.add_format({"bold": True, "bottom": 1}))
    for index, ((header, values), shown) in enumerate(zip(table.items(), formats, strict=True)):
        longest = max([10, len(header), *(len(value) for value in values if isinstance(value, str))])
        sheet.set_column(index, index, min(longest + 5, 100), writer.book.add_format({"num_format": shown}))


def _unit(column: Column) -> str:
    return str((column.metadata or {})["unit"])


def _number_format(column: Column) -> str:
    if shown := (column.metadata or {})["shown"]:
        return str(shown)
    if str(column.dtype) != "float64":
        return "General"
    return "0.000E+00" if _unit(column) in ("m", "m2/s", "m3/s") else "0.000##"
