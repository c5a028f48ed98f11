"""Step 1: from a log's first rows, its header, its column of time, and how to read the rest."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.campaign.config.rig import Reading
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Origin, origin_name
from rugosity.messages import Fault, InputError, listed, suggest
from rugosity.reading.cells import Grid
from rugosity.reading.files import is_workbook, read_file, read_frame, read_start
from rugosity.reading.headers import Header, is_unit_cell, named, split_unit
from rugosity.reading.logged import is_time
from rugosity.reading.numbers import as_lines, as_name, decimal_marks
from rugosity.reading.table import Table, in_range, is_missing

FIRST_ROWS = 300
BYTES_AT_ONCE, ROWS_AT_ONCE = 150_000_000, 250_000
LABVIEW_TIME, LABVIEW_UNITS = "X_Value", "Y_Unit_Label"


@dataclass(frozen=True)
class Layout:
    origin: Origin
    reading: Reading
    table: Table  # its first rows. The headers leave out the time's
    time: Header | None
    encoding: str | None  # of a text file

    @property
    def file(self) -> str:
        return self.table.grid.file

    @property
    def first_line(self) -> int:
        return int(self.table.grid.lines[self.table.start])

    @property
    def is_labview(self) -> bool:
        return is_labview(self.table.sheet)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The one that the config gives, or those that the first rows prove."""
        if self.reading.decimal:
            return {"." if self.reading.decimal == "point" else ","}
        return decimal_marks(as_lines(self.table.grid.cells[self.table.start :].ravel()))

    def chunks(self, numbers: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
        """These columns of the samples, a part at a time, under their indices. Each row has its line's number."""
        line, last = self.first_line, int(re.findall(r"\d+", self.reading.table)[1]) if self.reading.table else None
        try:
            for chunk in self._chunks(numbers, labels):
                yield chunk.set_axis(range(line, line := line + len(chunk))).loc[:last]
                if last and line > last:
                    break
        except pd.errors.ParserError:
            problem = "from about here, a quotation mark opens a cell that does not end"
            raise InputError(Fault(self.file, problem, "Close the quotes, or remove them.", line)) from None

    def _chunks(self, numbers: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
        grid, wanted = self.table.grid, sorted({*numbers, *labels})
        places = grid.letters[wanted].tolist()
        skipped = int(np.searchsorted(self.table.sheet.lines, self.first_line))
        if isinstance(self.origin, pd.DataFrame):
            frame = self.origin.reset_index(allow_duplicates=True) if any(self.origin.index.names) else self.origin
            above = len(self.table.sheet.cells) - min(len(frame), FIRST_ROWS)
            yield frame.iloc[skipped - above :, places].set_axis(wanted, axis=1)
        elif self.encoding is None:
            sheet = self.table.sheet  # it leaves out long gaps, and here each empty row counts
            kept = pd.DataFrame(sheet.cells[:, np.searchsorted(sheet.letters, places)], sheet.lines, wanted)
            yield kept.reindex(range(self.first_line, sheet.lines[-1] + 1), fill_value="")
        else:
            parts = self._parsed(self.origin, skipped, places, grid.letters[labels].tolist())
            yield from (part[places].set_axis(wanted, axis=1) for part in parts)

    def _parsed(self, path: Path, skipped: int, places: list[int], labels: list[int]) -> Iterable[pd.DataFrame]:
        """pandas is three times as quick with all of a file at once, which is safe for a few columns of numbers."""
        sheet, separator = self.table.sheet, self.table.sheet.separator
        read = partial(
            pd.read_csv,
            path,
            sep=r"\s+" if separator == " " else separator,
            decimal="," if self.decimal_marks == {","} and separator != "," else ".",
            encoding=self.encoding,
            encoding_errors="replace",
            compression=None,
            skiprows=skipped,
            index_col=False,
            dtype=dict.fromkeys(labels, "category") or None,
            na_values=["NAN", "INF", "-INF"],
            skip_blank_lines=False,
            skipinitialspace=True,
        )
        if path.stat().st_size < BYTES_AT_ONCE and sheet.words[skipped:].sum(axis=1).mean() < 0.5:
            with suppress(pd.errors.ParserError), warnings.catch_warnings(action="ignore"):  # as for one long row
                return [read(names=range(sheet.cells.shape[1]))]
        return read(names=range(places[-1] + 1), usecols=places, low_memory=False, chunksize=ROWS_AT_ONCE)


def is_labview(sheet: Grid) -> bool:
    return str(sheet.cells[0, 0]).startswith("LabVIEW Measurement")


def find_layout(test: Test, origin: Origin, reading: Reading) -> Layout:
    assert test.rig.log
    sheet, encoding = _first_rows(test, origin, reading)
    grid = in_range(sheet, reading.table)
    grid = grid.part(slice(0, FIRST_ROWS))
    if not grid.numbers.any():
        raise InputError(Fault(sheet.file, "the log has no samples", f"Remove it. It was read as {sheet.form}."))
    table = _headless(grid) if reading.header is False else _headed(test, grid, is_labview(sheet))
    table = replace(table, sheet=sheet)
    _refuse_misfits(table, bool(reading.table))
    time = _time_header(test, table)
    others = [header for header in table.headers if time is None or header.text != time.text]
    return Layout(origin, reading, replace(table, headers=others), time, encoding)


def _first_rows(test: Test, origin: Origin, reading: Reading) -> tuple[Grid, str | None]:
    """All of a workbook's sheet, since it cannot be read in parts."""
    if not isinstance(origin, Path):
        start = origin.head(FIRST_ROWS) if isinstance(origin, pd.DataFrame) else origin
        return read_frame(start, origin_name(test.name, origin))[0], None
    if not is_workbook(origin):
        above = int(re.findall(r"\d+", reading.table)[0]) if reading.table else 0
        return read_start(origin, reading, above + FIRST_ROWS)
    sheets = [sheet for sheet in read_file(origin, reading) if sheet.numbers.any() and not sheet.hidden]
    if len(sheets) != 1:
        problem = f"the workbook has {len(sheets)} sheets with numbers"
        raise InputError(Fault(str(origin), problem, "Name the log's:" + test.paste("log: {sheet: NAME}")))
    return sheets[0], None


def _first_sample(grid: Grid) -> int:
    """Where the first long stretch of rows with numbers starts. A logger's own settings make only short ones."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    sampled = [grid.numbers[row].any() or any(map(is_missing, grid.cells[row])) for row in rows]
    starts, ends = np.flatnonzero(np.diff(sampled, prepend=False, append=False)).reshape(-1, 2).T
    return int(rows[starts[np.argmax(ends - starts >= min(20, (ends - starts).max()))]])


def _headless(grid: Grid) -> Table:
    headers = [Header(index, (grid.label(index),), by_letter=True) for index in range(grid.cells.shape[1])]
    return Table(grid, grid, headers, _first_sample(grid), _first_sample(grid), 0)


def _headed(test: Test, grid: Grid, labview: bool) -> Table:
    """A row of names, perhaps a row of units, and then any rows of other words, as a TOA5 file has."""
    top = _row_of_names(test, grid, labview)
    start = top + 1 + int(np.argmax(grid.numbers[top + 1 :].any(axis=1))) if top + 1 < len(grid.cells) else top
    if not grid.numbers[start].any() or start == top:
        raise InputError(grid.fault("there are no samples under this header", "Remove the file, or mend it.", top))
    units = grid.cells[top + 1] if start > top + 1 else [""] * grid.cells.shape[1]
    if labview and len(labelled := np.flatnonzero(grid.cells[:top, 0] == LABVIEW_UNITS)):
        units = ["", *grid.cells[labelled[-1], 1:]]
    headers = []
    for index, (name, unit) in enumerate(zip(map(as_name, grid.cells[top]), map(as_name, units), strict=True)):
        unit = "" if is_missing(unit) else unit.strip("()[] ")
        if name:
            apart = unit and (not split_unit(name)[1] or (is_unit_cell(unit) and name[-1] not in ")]"))
            headers.append(Header(index, (f"{name} ({unit})" if apart else name,)))
    return Table(grid, grid, headers, top, start, 0)


def _row_of_names(test: Test, grid: Grid, labview: bool) -> int:
    assert test.rig.log
    if labview and len(rows := np.flatnonzero(grid.cells[:, 0] == LABVIEW_TIME)):
        return int(rows[0])
    first = _first_sample(grid)
    for name in filter(None, [test.rig.log.time, *test.rig.names]):
        for row in range(first, -1, -1):
            cells = [Header(0, (cell[:300],)) for cell in grid.cells[row][grid.words[row]]]
            if named(name, cells) and grid.numbers[row + 1 : row + 6].any():
                return row
    above = [row for row in range(max(first - 4, 0), first) if grid.words[row].any() and grid.cells[row, 0] != "TOA5"]
    if not above:
        lines = "log:", "  header: false", "  time: A    # correct these letters", "  columns: {head_loss: B}"
        raise InputError(grid.fault("the log has no header", "Name its columns:" + test.paste(*lines), first))
    return max(above, key=lambda row: np.count_nonzero(grid.words[row] & grid.numbers[first:].any(axis=0)))


def _refuse_misfits(table: Table, ranged: bool) -> None:
    """Decimal commas between commas, or a time stamp's own space, would put samples under the wrong headers."""
    grid, width = table.grid, table.headers[-1].index + 1
    rows = np.flatnonzero(grid.numbers[table.start :].any(axis=1)) + table.start
    if grid.separator in (",", " ") and not ranged and np.mean(grid.numbers[rows, width:].any(axis=1)) > 0.5:
        remedy = "Give every column a header, or give the range of those that have one as `table`."
        raise InputError(grid.fault(f"the rows have more cells than the header's {width}", remedy, rows[0]))


def _time_header(test: Test, table: Table) -> Header | None:
    log, file = test.rig.log, Path(table.grid.file).name
    assert log
    if log.time:
        found = named(log.time, table.headers, starts=True) or (_times(table) if log.time == "time" else [])
        if len({header.text for header in found}) != 1:
            problem = f"{file} has {'more than one' if found else 'no'} column {log.time!r}"
            remedy = suggest(log.time, (header.name for header in table.headers))
            remedy += " If that file holds readings taken by hand, give its test `log: false`."
            raise InputError(Fault.in_config(test.key("log", "time"), problem, remedy))
        return found[0]
    found = _times(table)
    if log.rate or len({header.text for header in found}) == 1:
        return None if log.rate else found[0]
    remedy = f"Its headers are {listed((repr(header.text) for header in table.headers), most=15)}. Say which:"
    raise InputError(
        table.fault("the time is not known", remedy + test.paste("log: {time: HEADER}    # or rate: 10 Hz"))
    )


def _times(table: Table) -> list[Header]:
    return [header for header in table.headers if is_time(header)]
