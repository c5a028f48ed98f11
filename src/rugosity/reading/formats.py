"""What a workbook's cells show that their values do not: percentages, errors, empty formulas and merges."""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

import xlrd

from rugosity.reading.cells import ERROR, MOST_BYTES, UNSTORED, Void, check_extent, column_index, too_large

ODS_PART = "content.xml"


@dataclass
class Formats:
    """Of one sheet. Rows and columns count from zero."""

    voids: dict[tuple[int, int], Void] = field(default_factory=dict)
    percentages: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[range, range]] = field(default_factory=list)
    places: list[tuple[int, int]] = field(default_factory=list)  # of the cells that hold anything, in the file's order
    part: str = ""  # the file in the archive that holds it


def read_formats(raw: bytes, file: str) -> dict[str, Formats]:
    """By sheet. One that is over the limits is refused."""
    found: dict[str, Formats] = defaultdict(Formats)
    if not raw.startswith(b"PK"):
        _of_xls(raw, found)
        return found
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_large(file, "50 MB once unpacked")
        (_of_ods if ODS_PART in archive.namelist() else _of_xlsx)(archive, found, file)
    return found


def _shows_percent(code: str) -> bool:
    """A % in quotes, or after a backslash, is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", code)


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, column_index(letters)


def _of_xlsx(archive: zipfile.ZipFile, found: dict[str, Formats], file: str) -> None:
    parts = {name.lower().rpartition("/")[2]: name for name in archive.namelist()}

    def elements(part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(parts[part])).findall(path) if part in parts else []

    codes = {"9": "0%", "10": "0.00%"}  # the built-in ones
    codes |= {form.attrib["numFmtId"]: form.get("formatCode", "") for form in elements("styles.xml", "{*}numFmts/*")}
    percent = [
        _shows_percent(codes.get(style.get("numFmtId", ""), "")) for style in elements("styles.xml", "{*}cellXfs/*")
    ]
    targets = {link.get("Id"): link.attrib["Target"] for link in elements("workbook.xml.rels", "*")}
    for sheet in elements("workbook.xml", "{*}sheets/*"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        formats = found[sheet.attrib["name"]] = Formats(part=parts[target.lower().rpartition("/")[2]])
        with archive.open(formats.part) as stream:
            _of_xlsx_sheet(stream, formats, percent, file)


def _of_xlsx_sheet(stream: IO[bytes], formats: Formats, percent: list[bool], file: str) -> None:
    row, widest = -1, 0
    for _, element in ElementTree.iterparse(stream):
        if element.tag.endswith("}mergeCell"):
            corners = element.attrib["ref"].split(":")
            (top, left), (bottom, right) = _place(corners[0]), _place(corners[-1])
            formats.merged.append((range(top, bottom + 1), range(left, right + 1)))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                if len(cell):
                    check_extent(file, row + 1, widest := max(widest, column + 1))
                    formats.places.append((row, column))
                    if cell.get("t") == "e":
                        formats.voids[row, column] = ERROR
                    elif cell.get("t", "n") == "n" and cell.find("{*}f") is not None and not cell.findtext("{*}v"):
                        formats.voids[row, column] = UNSTORED
                    elif (style := int(cell.get("s", 0))) < len(percent) and percent[style]:
                        formats.percentages.append((row, column))
            element.clear()


def _of_ods(archive: zipfile.ZipFile, found: dict[str, Formats], file: str) -> None:
    formats, row, widest = Formats(part=ODS_PART), 0, 0
    for _, element in ElementTree.iterparse(archive.open(ODS_PART)):
        if element.tag.endswith("}table"):
            found[attributes(element)["name"]] = formats
            formats, row, widest = Formats(part=ODS_PART), 0, 0
        elif element.tag.endswith("}table-row"):
            rows, column = range(row, row := row + int(attributes(element).get("number-rows-repeated", 1))), 0
            for cell in map(attributes, element):
                columns = range(column, column := column + int(cell.get("number-columns-repeated", 1)))
                if is_filled(cell):
                    check_extent(file, rows.stop, widest := max(widest, columns.stop))
                    kind, places = cell.get("value-type"), [(r, c) for r in rows for c in columns]
                    formats.places += places
                    if kind in ("error", None):
                        formats.voids |= dict.fromkeys(places, ERROR if kind else UNSTORED)
                    elif kind == "percentage":
                        formats.percentages += places
                    down, across = (int(cell.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns"))
                    if down * across > 1:
                        formats.merged.append((range(rows[0], rows[0] + down), range(columns[0], columns[0] + across)))
            element.clear()


def is_filled(ods_cell: dict[str, str]) -> bool:
    return "value-type" in ods_cell or "formula" in ods_cell


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces. LibreOffice's own value-type, which tells an error, comes last and wins."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _of_xls(raw: bytes, found: dict[str, Formats]) -> None:
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    percent = [_shows_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    for sheet in book.sheets():
        formats = found[sheet.name]
        formats.merged += [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        for row, cells in enumerate(sheet.get_rows()):
            formats.voids |= {(row, n): ERROR for n, cell in enumerate(cells) if cell.ctype == xlrd.XL_CELL_ERROR}
            formats.percentages += [(row, n) for n, cell in enumerate(cells) if percent[cell.xf_index]]
