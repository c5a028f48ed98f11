"""Mostly empty sheets. calamine holds a sheet as a full rectangle, so it is given their cells in one column."""

import io
import zipfile
from collections.abc import Collection
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rugosity.reading.formats import ODS_PART, Formats, attributes, is_filled

MOST_EMPTY = 1_000_000  # cells that calamine may hold, or five for each filled one


def is_sparse(formats: Formats) -> bool:
    height, width = (max((place[axis] + 1 for place in formats.places), default=0) for axis in (0, 1))
    return height * width > max(MOST_EMPTY, 5 * len(formats.places))


def in_one_column(raw: bytes, parts: Collection[str]) -> bytes:
    """The workbook, with the sheets in these parts listed in the order of their `Formats.places`."""
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            relist = _relist_ods if name == ODS_PART else _relist_xlsx
            new.writestr(name, relist(old.read(name)) if name in parts else old.read(name))
    return stream.getvalue()


def _relist_xlsx(content: bytes) -> bytes:
    root = ElementTree.fromstring(content)
    for data in root.iterfind("{*}sheetData"):
        cells = [(row.tag, cell) for row in data for cell in row if len(cell)]
        data.clear()
        for number, (tag, cell) in enumerate(cells, start=1):
            cell.set("r", f"A{number}")
            ElementTree.SubElement(data, tag, r=str(number)).append(cell)
    return bytes(ElementTree.tostring(root))


def _relist_ods(content: bytes) -> bytes:
    for prefix in ("office", "style", "table", "text"):  # by which calamine knows them
        ElementTree.register_namespace(prefix, f"urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0")
    root = ElementTree.fromstring(content)
    for table in root.findall(".//{*}table"):
        rows, table[:] = table.findall(".//{*}table-row"), []
        for row in rows:
            for cell in (cell for cell in row if is_filled(attributes(cell))):
                for _ in range(_repeats(row, "rows") * _repeats(cell, "columns")):
                    once = {key: value for key, value in cell.items() if not key.endswith("repeated")}
                    ElementTree.SubElement(ElementTree.SubElement(table, row.tag), cell.tag, once).extend(cell)
    return bytes(ElementTree.tostring(root))


def _repeats(element: Element, side: str) -> int:
    return int(attributes(element).get(f"number-{side}-repeated", 1))
