"""Steps 1 and 2 for a log: from its first rows, its header, its column of time, and how to read the rest."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.campaign.config.rig import BY_ENTRY, Reading
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Origin, Sources, origin_name
from rugosity.messages import Fault, InputError, nearest
from rugosity.reading.cells import Grid
from rugosity.reading.files import is_workbook, read_file, read_frame, read_start
from rugosity.reading.headers import Header, is_time, named
from rugosity.reading.logs.loggers import header_of_format, is_labview
from rugosity.reading.numbers import as_lines, decimal_marks, is_missing
from rugosity.reading.statements import Statement, is_sheet_of_notes, on_sheets_of_notes, statements
from rugosity.reading.table import Table, header_above, headless, in_range

MOST_BYTES = 1_000_000_000  # of one test's logs together
MOST_FILES = 10_000
FIRST_ROWS = 300
_OF_THE_SHEET = ("sheet", "table", "header", "separator")


@dataclass(frozen=True)
class Layout:
    origin: Origin
    reading: Reading
    table: Table  # its first rows. The headers leave out the time's
    time: Header | None
    encoding: str | None  # of a text file
    stated: list[Statement]  # above its header, or on a sheet of notes

    @property
    def file(self) -> str:
        return self.table.grid.file

    @property
    def first_line(self) -> int:
        return int(self.table.grid.lines[self.table.start])

    @property
    def is_labview(self) -> bool:
        return is_labview(self.table.sheet)

    @property
    def first_samples(self) -> Grid:
        grid, start = self.table.grid, self.table.start
        return grid.part(start + np.flatnonzero(grid.numbers[start:].any(axis=1)))

    def time_unit_key(self, test: Test) -> str | None:
        """The entry of the config's `units` that is for the time."""
        return next((name for name in test.rig.units if self.time and name in (self.time.text, self.time.name)), None)

    def without_time_unit(self, test: Test) -> Test:
        units = {name: unit for name, unit in test.rig.units.items() if name != self.time_unit_key(test)}
        return replace(test, rig=test.rig.model_copy(update={"units": units}))

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The one that the config gives, or those that the first rows prove."""
        if self.reading.decimal:
            return {"." if self.reading.decimal == "point" else ","}
        return decimal_marks(as_lines(self.table.grid.cells[self.table.start :].ravel()))


def with_log_keys(test: Test) -> Test:
    """With the entries under `log` among the rig's own. A test's win over those of the top's `log`."""
    log = test.rig.log
    assert log
    entries = {
        block: {n: v for n, v in getattr(log, block).items() if test.owns("log", block, n) or not test.owns(block, n)}
        for block in BY_ENTRY
    }
    rig = test.rig.model_copy(update={block: getattr(test.rig, block) | entries[block] for block in BY_ENTRY})
    return replace(test, rig=rig, under_log=frozenset((block, name) for block in BY_ENTRY for name in entries[block]))


def _reading_of_logs(test: Test, beside_sheet: bool) -> Reading:
    log = test.rig.log
    assert log
    inherited = [key for key in Reading.model_fields if not (beside_sheet and key in _OF_THE_SHEET)]
    own = {key: getattr(log, key) for key in log.model_fields_set & Reading.model_fields.keys()}
    return Reading.model_construct(**{key: getattr(test.rig, key) for key in inherited} | own)


def first_layout(test: Test, sources: Sources, beside_sheet: bool) -> Layout:
    """That of a test's one log or first log, whose columns are those that are read."""
    paths = [log.path for log in sources.logs] or [path for path in [sources.record] if isinstance(path, Path)]
    size = sum(path.stat().st_size for path in paths if path.is_file())
    if size > MOST_BYTES or len(paths) > MOST_FILES:
        problem = f"this test's logs are over the limit of {'1 GB' if size > MOST_BYTES else f'{MOST_FILES:,} files'}"
        raise InputError(Fault(str(paths[0]), problem, "Split them into tests, or keep every tenth sample."))
    layout = find_layout(test, paths[0] if paths else sources.record, _reading_of_logs(test, beside_sheet))
    if not sources.logs:
        return layout
    # Where each file is a run, a log's own names for its rows mean nothing.
    headers = [header for header in layout.table.headers if not header.roles(header.unit).keys() & {"run", "series"}]
    return replace(layout, table=replace(layout.table, headers=headers))


def find_layout(test: Test, origin: Origin, reading: Reading) -> Layout:
    assert test.rig.log
    (sheet, *other_sheets), encoding = _first_rows(test, origin, reading)
    grid = in_range(sheet, reading.table).part(slice(0, FIRST_ROWS))
    if not grid.numbers.any():
        raise InputError(Fault(sheet.file, "the log has no samples", f"Remove it. It was read as {sheet.form}."))
    names = list(filter(None, [test.rig.log.time, *test.rig.names]))
    table = headless(grid, _first_sample(grid)) if reading.header is False else header_of_log(grid, names)
    if table is None:
        lines = "log:", "  header: false", "  time: A    # correct these letters", "  columns: {head_loss: B}"
        raise InputError(grid.fault("the log has no header", "Name its columns:" + test.paste(*lines), 0))
    if not grid.numbers[table.start :].any():
        raise InputError(table.fault("there are no samples under this header", "Remove the file, or mend it."))
    table = replace(table, sheet=sheet, headers=[replace(header, logged=True) for header in table.headers])
    _refuse_misfits(table, bool(reading.table))
    time = _time_header(test, table)
    others = [header for header in table.headers if time is None or header.text != time.text]
    if not others:
        remedy = f"{table.headers_found} Its rows were read as {sheet.form}. Part the header's names in the same way."
        raise InputError(table.fault("the log has no column besides its time", remedy))
    stated = list(statements(sheet.part(sheet.lines < grid.lines[table.top])))
    if header_of_format(grid):  # whose own settings are bare numbers
        stated = [found for found in stated if found.unit]
    stated += on_sheets_of_notes(other_sheets, sheet)
    return Layout(origin, reading, replace(table, headers=others), time, encoding, stated)


def header_of_log(grid: Grid, names: list[str]) -> Table | None:
    return header_of_format(grid) or header_above(grid, _first_sample(grid), names, logged=True)


def _first_rows(test: Test, origin: Origin, reading: Reading) -> tuple[list[Grid], str | None]:
    """And a text file's encoding. A workbook cannot be read in parts, and gives the log's sheet before its others."""
    if not isinstance(origin, Path):
        head = origin.head(FIRST_ROWS) if isinstance(origin, pd.DataFrame) else origin
        return read_frame(head, origin_name(test.name, origin)), None
    if not is_workbook(origin):
        above = int(re.findall(r"\d+", reading.table)[0]) if reading.table else 0
        start, encoding = read_start(origin, reading, above + FIRST_ROWS)
        return [start], encoding
    every = read_file(origin, reading)
    sheets = [sheet for sheet in every if sheet.numbers.any() and not sheet.hidden]
    sheets = [sheet for sheet in sheets if not is_sheet_of_notes(sheet)] or sheets
    if len(sheets) != 1:
        problem = f"the workbook has {len(sheets)} sheets with numbers"
        raise InputError(Fault(str(origin), problem, "Name the log's:" + test.paste("log: {sheet: NAME}")))
    return [*sheets, *every], None


def _first_sample(grid: Grid) -> int:
    """Where the first long stretch of rows with numbers starts. A logger's own settings make only short ones."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    sampled = [grid.numbers[row].any() or any(map(is_missing, grid.cells[row])) for row in rows]
    starts, ends = np.flatnonzero(np.diff(sampled, prepend=False, append=False)).reshape(-1, 2).T
    return int(rows[starts[np.argmax(ends - starts >= min(20, (ends - starts).max()))]])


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
            close = nearest(log.time, (header.name for header in table.headers))
            remedy = f"Did you mean {close!r}? {table.headers_found}" if close else table.headers_found
            remedy += " If that file holds readings taken by hand, give its test `log: false`."
            raise InputError(Fault.in_config(test.key("log", "time"), problem, remedy))
        return found[0]
    found = _times(table)
    if log.rate or len({header.text for header in found}) == 1:
        return None if log.rate else found[0]
    remedy = f"{table.headers_found} Say which:" + test.paste("log: {time: HEADER}    # or rate: 10 Hz")
    raise InputError(table.fault("the time is not known", remedy))


def _times(table: Table) -> list[Header]:
    return [header for header in table.headers if is_time(header)]
