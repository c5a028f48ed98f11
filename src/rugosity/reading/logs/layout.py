"""Find from a file's first rows whether it is a log, and where its header and its column of times are."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.campaign.config.rig import BY_ENTRY, Reading
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Origin, Sources, origin_name
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, nearest
from rugosity.reading.cells import Grid
from rugosity.reading.files import is_workbook, read_file, read_frame, read_start
from rugosity.reading.headers import Header, is_time, is_unit_cell, named, split_unit
from rugosity.reading.numbers import as_lines, as_name, decimal_marks, is_missing, read_numbers
from rugosity.reading.stated_settings import Statement, is_sheet_of_notes, on_sheets_of_notes, statements
from rugosity.reading.table import Table, header_above, headless, in_range

MOST_BYTES = 1_000_000_000  # in all the logs of one test
MOST_FILES = 10_000
FIRST_ROWS = 300  # the header must be among these
ROWS_OF_SAMPLES = 20  # a logger's settings never have this many rows of numbers together
LONGEST_INTERVAL = 10.0  # seconds: rows that are further apart may have been read by hand
RUN_SHEET_KEYS = ("sheet", "table", "header", "separator")  # outside `log`, these describe the run sheet alone

# The labels in the first column of a LabVIEW file.
LABVIEW_TIME = "X_Value"
LABVIEW_UNITS = "Y_Unit_Label"
LABVIEW_INTERVAL = "Delta_X"


@dataclass(frozen=True)
class Layout:
    """What is needed to read all the samples of one log."""

    origin: Origin
    reading: Reading
    table: Table  # the first rows. Its headers do not include the time
    time: Header | None
    encoding: str | None  # None for a workbook or a DataFrame
    stated: list[Statement]  # the settings above the header, or on a sheet of notes

    @property
    def file(self) -> str:
        return self.table.grid.file

    @property
    def first_line(self) -> int:
        return int(self.table.grid.lines[self.table.start])

    @property
    def is_labview(self) -> bool:
        return _is_labview(self.table.sheet)

    @property
    def first_samples(self) -> Grid:
        has_numbers = self.table.grid.numbers[self.table.start :].any(axis=1)
        return self.table.grid.part(self.table.start + np.flatnonzero(has_numbers))

    @cached_property
    def has_time_stamps(self) -> bool:
        if self.time is None or self.is_labview:
            return False
        cells = self.first_samples.cells[:ROWS_OF_SAMPLES, self.time.index]
        return any(re.search(r"\d:\d\d|\d{8}T\d{6}", str(cell)) for cell in cells)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal mark that the config gives, or else the marks that the first rows show."""
        if self.reading.decimal:
            return {"." if self.reading.decimal == "point" else ","}
        return decimal_marks(as_lines(self.table.grid.cells[self.table.start :].ravel()))

    def labview_intervals(self) -> dict[str, float]:
        """Return the seconds between the samples of each LabVIEW channel, by its header."""
        cells = _labview_row(self.table.grid, self.table.top, LABVIEW_INTERVAL)
        intervals = read_numbers([as_name(cell).replace(",", ".") for cell in cells], None, ".", set()).values
        by_header = {header.text: intervals[header.index] for header in self.table.headers}
        return {text: interval for text, interval in by_header.items() if 0 < interval < np.inf}

    def time_unit_key(self, test: Test) -> str | None:
        """Return the key under the config's `units` that names the column of times."""
        if self.time is None:
            return None
        return next((name for name in test.rig.units if name in (self.time.text, self.time.name)), None)

    def without_time_unit(self, test: Test) -> Test:
        units = {name: unit for name, unit in test.rig.units.items() if name != self.time_unit_key(test)}
        return replace(test, rig=test.rig.model_copy(update={"units": units}))


def with_log_keys(test: Test) -> Test:
    """Return the test with the columns, units, calibrations and zeros under `log` added to those of its rig.

    An entry that the test gives itself overrules one under the `log` at the top of the config.
    """
    assert test.rig.log
    blocks = {}
    under_log = set()
    for block in BY_ENTRY:
        blocks[block] = dict(getattr(test.rig, block))
        for name, value in getattr(test.rig.log, block).items():
            if test.owns("log", block, name) or not test.owns(block, name):
                blocks[block][name] = value
                under_log.add((block, name))
    return replace(test, rig=test.rig.model_copy(update=blocks), under_log=frozenset(under_log))


def first_layout(test: Test, sources: Sources, beside_sheet: bool) -> Layout:
    """Return the layout of a test's first log, or of its only log. Its columns are read from all the logs."""
    reading = _reading_keys(test, beside_sheet)
    if not sources.logs:
        if isinstance(sources.record, Path):
            _refuse_too_large([sources.record])
        return find_layout(test, sources.record, reading)
    _refuse_too_large([log.path for log in sources.logs])
    layout = find_layout(test, sources.logs[0].path, reading)
    # The file's name gives the run and the series, so columns with those names are not read.
    headers = [header for header in layout.table.headers if not header.roles(header.unit).keys() & {"run", "series"}]
    return replace(layout, table=replace(layout.table, headers=headers))


def _reading_keys(test: Test, beside_sheet: bool) -> Reading:
    """Return the keys that say how to read a log: those under `log`, and for the others those of the rig."""
    assert test.rig.log
    keys = {}
    for key in Reading.model_fields:
        if key in test.rig.log.model_fields_set:
            keys[key] = getattr(test.rig.log, key)
        elif not (beside_sheet and key in RUN_SHEET_KEYS):
            keys[key] = getattr(test.rig, key)
    return Reading.model_construct(**keys)


def _refuse_too_large(paths: list[Path]) -> None:
    if sum(path.stat().st_size for path in paths if path.is_file()) > MOST_BYTES:
        problem = "the logs of this test are over the limit of 1 GB"
        raise InputError(Fault(str(paths[0]), problem, "Divide them into several tests, or keep every tenth sample."))
    if len(paths) > MOST_FILES:
        problem = f"the logs of this test are over the limit of {MOST_FILES:,} files"
        raise InputError(Fault(str(paths[0]), problem, "Divide them into several tests."))


def find_layout(test: Test, origin: Origin, reading: Reading) -> Layout:
    (sheet, *other_sheets), encoding = _first_rows(test, origin, reading)
    table = _find_table(test, sheet, reading)
    time = _time_header(test, table)
    other_headers = [header for header in table.headers if time is None or header.text != time.text]
    if not other_headers:
        remedy = (
            f"{table.headers_found} The file was read as {sheet.form}. "
            "Separate the names in the header in the same way as the numbers."
        )
        raise InputError(table.fault("the log has no column besides its time", remedy))

    above_header = sheet.part(sheet.lines < table.grid.lines[table.top])
    stated = list(statements(above_header))
    if _fixed_header(table.grid):  # these loggers write their settings as numbers without units
        stated = [statement for statement in stated if statement.unit]
    stated += on_sheets_of_notes(other_sheets, sheet)
    return Layout(origin, reading, replace(table, headers=other_headers), time, encoding, stated)


def _first_rows(test: Test, origin: Origin, reading: Reading) -> tuple[list[Grid], str | None]:
    """Return the start of the log, followed by the sheets of a workbook; and the encoding of a text file."""
    if not isinstance(origin, Path):
        head = origin.head(FIRST_ROWS) if isinstance(origin, pd.DataFrame) else origin
        return read_frame(head, origin_name(test.name, origin)), None
    if not is_workbook(origin):
        lines_above = int(re.findall(r"\d+", reading.table)[0]) if reading.table else 0
        start, encoding = read_start(origin, reading, lines_above + FIRST_ROWS)
        return [start], encoding
    sheets = read_file(origin, reading)  # a workbook cannot be read in parts
    with_numbers = [sheet for sheet in sheets if sheet.numbers.any() and not sheet.hidden]
    candidates = [sheet for sheet in with_numbers if not is_sheet_of_notes(sheet)] or with_numbers
    if len(candidates) != 1:
        problem = f"the workbook has {len(candidates)} sheets with numbers"
        remedy = "Name the sheet that holds the log:" + test.paste("log: {sheet: NAME}")
        raise InputError(Fault(str(origin), problem, remedy))
    return [*candidates, *sheets], None


def _find_table(test: Test, sheet: Grid, reading: Reading) -> Table:
    assert test.rig.log
    grid = in_range(sheet, reading.table).part(slice(0, FIRST_ROWS))
    if not grid.numbers.any():
        remedy = f"The file was read as {sheet.form}. If it is not a log, remove it."
        raise InputError(Fault(sheet.file, "the log has no samples", remedy))
    names = [test.rig.log.time, *test.rig.names] if test.rig.log.time else list(test.rig.names)
    table = headless(grid, _first_sample_row(grid)) if reading.header is False else _find_header(grid, names)
    if table is None:
        lines = test.paste(
            "log:", "  header: false", "  time: A    # correct these letters", "  columns: {head_loss: B}"
        )
        raise InputError(grid.fault("the log has no header", f"Name its columns by their letters:{lines}", 0))
    if not grid.numbers[table.start :].any():
        raise InputError(table.fault("there are no samples under this header", "Add the samples, or remove the file."))
    if not reading.table:
        _refuse_extra_cells(table)
    return replace(table, sheet=sheet, headers=[replace(header, logged=True) for header in table.headers])


def _find_header(grid: Grid, names: list[str]) -> Table | None:
    """Return the header that the logger's format fixes. In any other log, table.py finds it above the samples."""
    return _fixed_header(grid) or header_above(grid, _first_sample_row(grid), names, logged=True)


def _first_sample_row(grid: Grid) -> int:
    """Return the row that starts the first long stretch of rows with numbers."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    is_sample = [grid.numbers[row].any() or any(map(is_missing, grid.cells[row])) for row in rows]
    edges = np.flatnonzero(np.diff(is_sample, prepend=False, append=False))
    starts = edges[::2]
    lengths = edges[1::2] - starts
    is_long = lengths >= min(ROWS_OF_SAMPLES, lengths.max())
    return int(rows[starts[is_long][0]])


def _is_labview(sheet: Grid) -> bool:
    return str(sheet.cells[0, 0]).startswith("LabVIEW Measurement")


def _fixed_header(grid: Grid) -> Table | None:
    """Return the header of a Campbell TOA5 file or a LabVIEW .lvm file, or None for any other file."""
    first_cells = grid.cells[:, 0].tolist()
    if first_cells[0] == "TOA5" and len(first_cells) > 4:
        top = 1
        units = grid.cells[2]
        start = 4
    elif _is_labview(grid) and LABVIEW_TIME in first_cells[:-1]:
        top = first_cells.index(LABVIEW_TIME)
        units = _labview_row(grid, top, LABVIEW_UNITS)
        start = top + 1
    else:
        return None
    names = [as_name(cell) for cell in grid.cells[top]]
    headers = [Header(index, (_with_unit(name, as_name(units[index])),)) for index, name in enumerate(names) if name]
    return Table(grid, grid, headers, top, start, 0)


def _with_unit(name: str, unit: str) -> str:
    has_unit = name[-1] in ")]" and is_unit_cell(split_unit(name)[1] or "")
    if has_unit or not unit or is_missing(unit):
        return name
    return f"{name} ({unit})"


def _labview_row(grid: Grid, top: int, label: str) -> Array:
    """Return each channel's cell in the last row with this label above the header. They are empty if there is none."""
    cells = np.full(grid.cells.shape[1], "", object)
    rows = np.flatnonzero(grid.cells[:top, 0] == label)
    if len(rows):
        cells[1:] = grid.cells[rows[-1], 1:]
    return cells


def _refuse_extra_cells(table: Table) -> None:
    """Refuse rows in which a decimal comma, or the space in a time stamp, has been read as a separator."""
    grid = table.grid
    width = table.headers[-1].index + 1
    rows = table.start + np.flatnonzero(grid.numbers[table.start :].any(axis=1))
    has_extra_cells = grid.numbers[rows, width:].any(axis=1)
    if grid.separator in (",", " ") and has_extra_cells.mean() > 0.5:
        problem = f"the rows have more cells than the header's {width}, so samples could be read in the wrong column"
        remedy = "Give every column a header, or give the range of the columns that have one as `table`."
        raise InputError(grid.fault(problem, remedy, rows[0]))


def _time_header(test: Test, table: Table) -> Header | None:
    """Return the header of the column of times, or None if the config gives a rate instead."""
    log = test.rig.log
    assert log
    recognised = [header for header in table.headers if is_time(header)]
    if not log.time:
        if log.rate:
            return None
        if len({header.text for header in recognised}) == 1:
            return recognised[0]
        line = test.paste("log: {time: HEADER}    # or rate: 10 Hz")
        remedy = f"{table.headers_found} Name that column, or give the sampling rate:{line}"
        raise InputError(table.fault("it is not clear which column holds the time", remedy))

    matches = named(log.time, table.headers, starts=True)
    if not matches and log.time == "time":
        matches = recognised
    if len({header.text for header in matches}) == 1:
        return matches[0]
    problem = f"{Path(table.grid.file).name} has {'more than one' if matches else 'no'} column {log.time!r}"
    remedy = f"{table.headers_found} If that file holds readings taken by hand, give its test `log: false`."
    if close := nearest(log.time, (header.name for header in table.headers)):
        remedy = f"Did you mean {close!r}? {remedy}"
    raise InputError(Fault.in_config(test.key("log", "time"), problem, remedy))


def samples_fault(test: Test, sheets: list[Grid]) -> list[Fault]:
    """Return a problem if a file looks like a log, although the config does not say so. Otherwise return none."""
    if test.owns("log") and not test.rig.log:
        return []
    for sheet in sheets:
        line = _suggested_log_key(sheet)
        if line:
            problem = "the rows look like a logger's samples, which would give a wrong K if each were taken as a run"
            lines = test.paste(line, "# or, if they were read by hand: log: false")
            remedy = f"If each run has a file, give `log.files`. For one long log, write:{lines}"
            return [Fault(sheet.file, problem, remedy)]
    return []


def _suggested_log_key(sheet: Grid) -> str | None:
    """Return the line of config that would read this sheet as a log, or None if it does not look like a log."""
    if len(sheet.cells) <= ROWS_OF_SAMPLES:
        return None
    if _is_labview(sheet):
        return f"log: {{time: {LABVIEW_TIME}}}"
    start = sheet.part(slice(0, FIRST_ROWS), slice(0, 50))
    rows = np.flatnonzero(start.numbers.any(axis=1))[-ROWS_OF_SAMPLES:]
    if len(rows) < ROWS_OF_SAMPLES:
        return None
    table = _find_header(start, [])
    headers = table.headers if table else []
    time_names = {header.index: header.name for header in headers if is_time(header)}
    for column, cells in enumerate(start.cells[rows].T):
        if _are_sample_times(cells, is_named_as_time=column in time_names):
            return f"log: {{time: {as_yaml(time_names.get(column, 'HEADER'))}}}"
    is_survey = any("station" in header.roles(header.unit) for header in headers)
    if not is_survey and len(sheet.cells) > FIRST_ROWS and _is_steady_noise(start):
        return "log: {rate: 10 Hz}    # correct this rate"
    return None


def _are_sample_times(cells: Array, is_named_as_time: bool) -> bool:
    """Return whether these are times of day close together, or numbers in even steps under a name for the time."""
    texts = [as_name(cell) for cell in cells]
    clocks = [re.search(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", text) for text in texts]
    if all(clocks):
        steps = np.diff([3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) for clock in clocks if clock])
        return bool((steps >= 0).all() and 0 < steps.mean() <= LONGEST_INTERVAL)
    if not is_named_as_time:
        return False
    steps = np.diff(read_numbers(cells, None, None, {".", ","} & set("".join(texts))).values)
    rises = np.isfinite(steps).all() and (steps >= 0).all() and steps.any()
    return bool(rises and np.ptp(steps[steps > 0]) < 0.5 * steps.max())


def _is_steady_noise(start: Grid) -> bool:
    """Return whether every column changes little over the last 100 rows, and some column goes up and down."""
    cells = start.cells[-100:, start.numbers[-100:].all(axis=0)]
    columns = np.array([read_numbers(column, None, None, {"."}).values for column in cells.T]).reshape(-1, 100)
    steps = np.diff(columns)
    changes_little = np.median(np.abs(steps), axis=1) <= 0.1 * np.abs(np.median(columns, axis=1))
    share_of_turns = np.mean(steps[:, 1:] * steps[:, :-1] < 0, axis=1)
    return bool(changes_little.all() and (share_of_turns > 0.3).any())
