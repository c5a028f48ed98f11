"""XLSX, XLS and ODS, through calamine."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rugosity.messages import Fault, InputError, suggest
from rugosity.records.grid import MOST_BYTES, Cell, Grid, as_cell, check_extent, too_large


def read_sheets(raw: bytes, file: str, wanted: str | None) -> Iterator[Grid]:
    """The named sheet, or each visible one."""
    try:
        if raw.startswith(b"PK"):
            _check_unpacked(raw, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if wanted is not None:
            names = [n for n in book.sheet_names if n.strip().casefold() == wanted.strip().casefold()]
            if not names:
                raise InputError(Fault(file, f"there is no sheet {wanted!r}", suggest(wanted, book.sheet_names)))
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows: list[Sequence[Cell]] = [[as_cell(value) for value in row] for row in cells]
            yield Grid(file, rows, range(1, len(rows) + 1), f"workbook, sheet {name!r}", name)
    except InputError:
        raise
    except Exception as error:  # zip, XML and calamine each have their own kinds
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(Fault(file, f"the workbook cannot be read ({error})", remedy)) from None


def _check_unpacked(raw: bytes, file: str) -> None:
    """calamine holds a sheet as a full rectangle, so one far cell in a tiny file could take all memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_large(file, "50 MB once unpacked")
        for part in archive.infolist():
            if "sheet" in part.filename.lower() or part.filename == "content.xml":
                with archive.open(part) as stream:
                    xml = stream.read(MOST_BYTES)
                if xml.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
                    parser = expat.ParserCreate()
                    parser.StartElementHandler = _Extent(file).start
                    parser.Parse(xml, True)


class _Extent:
    """Follows the last row and column that hold a value, through either format's XML."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.row = self.column = self.widest = self.longest = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "table":
                self.row = self.widest = self.longest = 0
            case "row":
                self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            case "table-row":
                self.row, self.column = self.row + int(attributes.get("table:number-rows-repeated", 1)), 0
            case "c" if "r" in attributes:
                letters = attributes["r"].rstrip("0123456789")
                self.row, self.column = int(attributes["r"][len(letters) :]), 0
                for letter in letters.upper():
                    self.column = 26 * self.column + ord(letter) - ord("@")
            case "c":
                self.column += 1
            case "table-cell" | "covered-table-cell":
                self.column += int(attributes.get("table:number-columns-repeated", 1))
                if "office:value-type" in attributes:
                    self._filled()
            case "v" | "is":
                self._filled()

    def _filled(self) -> None:
        self.widest, self.longest = max(self.widest, self.column), max(self.longest, self.row)
        check_extent(self.file, self.longest, self.widest)
