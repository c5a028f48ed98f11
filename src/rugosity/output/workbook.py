"""All the tables as one workbook, with units and a sheet that explains the columns."""

import datetime
import io

import pandas as pd
from pandera.pandas import Column

from rugosity.results.schemas import SCHEMAS, Tables

MOST_ROWS = 100_000
_AS_TEXT = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def workbook(tables: Tables, title: str, note: str) -> bytes:
    stream, explained = io.BytesIO(), []
    with pd.ExcelWriter(stream, "xlsxwriter", engine_kwargs={"options": _AS_TEXT}) as writer:
        writer.book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})  # so the bytes repeat
        for name, schema in SCHEMAS.items():
            columns, table = list(schema.to_schema().columns.values()), getattr(tables, name)
            headers = [f"{c.name} [{_unit(c)}]" if _unit(c) else str(c.name) for c in columns]
            _sheet(writer, name, table.head(MOST_ROWS).set_axis(headers, axis=1), list(map(_number_format, columns)))
            if len(table) > MOST_ROWS:
                writer.sheets[name].write_string(MOST_ROWS + 1, 0, f"The other rows are in {name}.csv.")
            explained += [(name, column.name, _unit(column), column.description) for column in columns]
        meanings = pd.DataFrame([*explained, ("", "", "", note)], columns=["sheet", "column", "unit", "meaning"])
        _sheet(writer, "columns", meanings, ["General"] * 4)
    return stream.getvalue()


def _sheet(writer: pd.ExcelWriter, name: str, table: pd.DataFrame, formats: list[str]) -> None:
    sheet = writer.book.add_worksheet(name)
    # XlsxWriter would take {=…} for an array formula, whatever its options say.
    sheet.add_write_handler(str, lambda _, row, column, text, *style: text and sheet.write_string(row, column, text))
    table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 1))
    sheet.set_row(0, None, writer.book.add_format({"bold": True, "bottom": 1}))
    for index, ((header, values), shown) in enumerate(zip(table.items(), formats, strict=True)):
        longest = max([10, len(header), *(len(value) for value in values if isinstance(value, str))])
        sheet.set_column(index, index, min(longest + 3, 100), writer.book.add_format({"num_format": shown}))


def _unit(column: Column) -> str:
    return str((column.metadata or {})["unit"])


def _number_format(column: Column) -> str:
    if shown := (column.metadata or {})["shown"]:
        return str(shown)
    if str(column.dtype) != "float64":
        return "General"
    return "0.000E+00" if _unit(column) in ("m", "m2/s", "m3/s") else "0.000##"
