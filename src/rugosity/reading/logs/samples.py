"""Read all the samples of one log into arrays, as the instruments wrote them. A large file is read in chunks."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, counted, listed
from rugosity.reading.cells import Grid, as_cell
from rugosity.reading.files import open_quote, split_rows
from rugosity.reading.headers import Header, split_unit
from rugosity.reading.logs import clock
from rugosity.reading.logs.layout import FIRST_ROWS, LABVIEW_TIME, LABVIEW_UNITS, Layout
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import LARGEST, LOGGERS_MARKS, as_name, numbers_among, read_numbers
from rugosity.reading.stated_settings import Statement, statements
from rugosity.reading.unread_cells import is_remark
from rugosity.units import find_unit

MOST_SAMPLES = 30_000_000
BYTES_AT_ONCE = 150_000_000
ROWS_AT_ONCE = 250_000
# pandas reads these as missing values. Any other text is missing too, but is slower to read.
COMMON_MISSING_MARKS = ["", "NAN", "NaN", "nan", "NA", "N/A", "#N/A", "null", "INF", "-INF"]


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text, which is stored as a number for each sample."""

    codes: Array  # each sample's index in `names`
    names: list[str]  # the first is the empty name

    def __getitem__(self, sample: int) -> str:
        return self.names[self.codes[sample]]

    def filled_down(self) -> "Labels":
        """Return the labels with each empty cell filled from the cell above it."""
        last_filled = np.maximum.accumulate(np.where(self.codes > 0, np.arange(len(self.codes)), 0))
        return replace(self, codes=self.codes[last_filled])


@dataclass(frozen=True, eq=False)
class Samples:
    file: str
    time: Array  # seconds, rising
    lines: Array  # each sample's line in the file
    values: dict[str, Array]  # by header. NaN is a missing reading
    labels: dict[str, Labels]  # by header
    stated: list[Statement]  # the settings that the file's remarks give

    def __len__(self) -> int:
        return len(self.time)

    def within(self, part: slice) -> dict[str, Array]:
        return {header: values[part] for header, values in self.values.items()}

    def take(self, chosen: Array) -> "Samples":
        if chosen.all():
            return self
        return replace(
            self,
            time=self.time[chosen],
            lines=self.lines[chosen],
            values={header: values[chosen] for header, values in self.values.items()},
            labels={header: replace(labels, codes=labels.codes[chosen]) for header, labels in self.labels.items()},
        )

    def place(self, part: slice) -> str:
        """Return the times of the first and the last of these samples, for a message."""
        time = self.time[part]
        return f"{clock.seconds(time[0])} to {clock.seconds(time[-1])}" if len(time) else "an empty window"


def read_samples(
    test: Test, layout: Layout, numbers: list[str], labels: list[str], run_header: str, notes: Notes
) -> Samples:
    """Read the columns of numbers and of text that have these headers. The time may start again with each run."""
    assert test.rig.log
    rate = test.rig.log.rate
    samples, has_text_for_time, segment_lines = _Reader(test, layout, numbers, labels).read()
    samples = _without_other_rows(layout, samples, has_text_for_time, notes)
    has_times = not np.isnan(samples.time).all()

    intervals = {header: interval for header, interval in layout.labview_intervals().items() if header in numbers}
    rates_differ = len(set(intervals.values())) > 1
    if rates_differ or (intervals and not has_times and not rate):
        return _at_fastest_rate(samples, intervals, segment_lines)
    if not has_times:
        if not rate:
            remedy = "Give the sampling rate instead:" + test.paste("log: {rate: 10 Hz}")
            raise InputError(layout.table.fault("this column holds no times", remedy, layout.time))
        return replace(samples, time=np.round(np.arange(len(samples)) / rate, clock.TIME_DECIMALS))

    restarts = np.searchsorted(samples.lines, segment_lines)
    if run_header in samples.labels:
        run_starts = np.flatnonzero(np.diff(samples.labels[run_header].filled_down().codes)) + 1
        restarts = np.append(restarts, run_starts)
    return replace(samples, time=_rising_time(layout, samples, restarts[restarts < len(samples)]))


def _without_other_rows(layout: Layout, rows: Samples, has_text_for_time: Array, notes: Notes) -> Samples:
    """Leave out the rows that are not samples, such as remarks, repeated headers and a last line that is cut short."""
    has_reading = np.logical_or.reduce([~np.isnan(values) for values in rows.values.values()])
    is_sample = ~has_text_for_time
    if layout.is_labview:
        is_sample &= has_reading
    else:
        if layout.time:
            is_sample &= has_reading | ~np.isnan(rows.time)
        empty_rows_at_end = np.argmax(np.append(has_reading[::-1], True))
        is_sample[len(rows) - empty_rows_at_end :] = False
        lines = rows.lines[has_text_for_time & has_reading]
        if len(lines):
            place = f"{'line' if len(lines) == 1 else 'lines'} {listed(lines[:100_000])} of {rows.file}"
            text = f"The time in {place} is not a number or a time stamp, so the readings there are left out."
            notes.warn("samples", text, "If they are samples, correct their times.")
    samples = rows.take(is_sample)
    if len(samples) < 2:
        problem = f"the log has {counted(len(samples), 'sample')}"
        raise InputError(Fault(samples.file, problem, "Check its column of times, and the key `decimal`."))
    return samples


def _at_fastest_rate(samples: Samples, intervals: dict[str, float], segment_lines: Array) -> Samples:
    """Give all of LabVIEW's channels the times of the fastest.

    A slower channel fills only the first rows of each segment. Each of its samples is held until the next is due.
    """
    shortest = min(intervals.values())
    segments = np.searchsorted(segment_lines, samples.lines)
    segment_start = np.searchsorted(segments, segments)
    row_in_segment = np.arange(len(samples)) - segment_start
    values = {}
    for header, column in samples.values.items():
        relative_rate = shortest / intervals.get(header, shortest)
        values[header] = column[segment_start + np.floor(row_in_segment * relative_rate + 1e-9).astype(int)]
    return replace(samples, values=values, time=np.round(shortest * np.arange(len(samples)), clock.TIME_DECIMALS))


def _rising_time(layout: Layout, samples: Samples, allowed_restarts: Array) -> Array:
    assert layout.time
    time = samples.time
    if np.isnan(time).any():  # a stamp may be written only where it changes
        time = pd.Series(time).ffill().bfill().to_numpy()
    if (time[1:] <= time[:-1]).any():
        time = clock.continue_past_restarts(clock.continue_past_midnight(time), allowed_restarts)
        backwards = np.flatnonzero(time[1:] < time[:-1]) + 1
        column = repr(layout.time.text)
        if len(backwards):
            sample = backwards[0]
            problem = f"the time runs backwards here, by {time[sample - 1] - time[sample]:.6g} s"
            remedy = "Sort the rows by time, put each recording in a separate file, or give `log.rate` instead."
            raise InputError(Fault(samples.file, problem, remedy, int(samples.lines[sample]), column))
        if time[-1] == time[0]:
            remedy = "Name another column under `log.time`, or give `log.rate` instead."
            raise InputError(Fault(samples.file, "the time never changes", remedy, int(samples.lines[0]), column))
        time = clock.spread_equal_times(time)
    return np.round(time - time[0] if layout.has_time_stamps else time, clock.TIME_DECIMALS)


class _Reader:
    """Converts the cells of one log into numbers and labels, a chunk at a time."""

    def __init__(self, test: Test, layout: Layout, numbers: list[str], labels: list[str]) -> None:
        self.test = test
        self.layout = layout
        self.numbers = [self.find_header(text) for text in dict.fromkeys(numbers)]
        self.labels = [self.find_header(text) for text in labels]
        self.label_codes: dict[str, dict[str, int]] = {text: {"": 0} for text in labels}
        self.stamps = clock.StampReader()
        self.missing_marks = numbers_among(layout.reading.missing)

    def find_header(self, text: str) -> Header:
        """Find a column of the first log in this log, where the columns may stand in another order."""
        table = self.layout.table
        for header in table.headers:
            if header.text == text:
                return header
        remedy = f"{table.headers_found} Give all the logs of a test the same headers."
        raise InputError(table.fault(f"there is no column {text!r}, which the first log has", remedy))

    def read(self) -> tuple[Samples, Array, Array]:
        """Return every row, which rows have text in place of a time, and the lines where LabVIEW starts a segment."""
        layout = self.layout
        number_columns = [header.index for header in (*self.numbers, layout.time) if header]
        if layout.is_labview:
            number_columns.append(0)
        parts: dict[str, list[Array]] = defaultdict(list)
        times = []
        has_text_for_time = []
        segment_lines = []
        remark_lines: dict[str, int] = {}
        count = 0
        for chunk in _numbered_chunks(layout, number_columns, [header.index for header in self.labels]):
            count += len(chunk)
            if count > MOST_SAMPLES:
                problem = f"the log is over the limit of {MOST_SAMPLES:,} rows"
                raise InputError(Fault(layout.file, problem, "Divide it into several files."))
            for header in self.numbers:
                parts[header.text].append(self.readings(chunk[header.index], header))
            for header in self.labels:
                parts[header.text].append(self.codes(chunk[header.index], header))
            has_no_reading = np.logical_and.reduce([np.isnan(parts[header.text][-1]) for header in self.numbers])
            self.refuse_changed_header(chunk[has_no_reading])
            times.append(self.times(chunk))
            has_text_for_time.append(self.has_text_for_time(chunk, times[-1]))
            if layout.is_labview:
                segment_lines += list(chunk.index[chunk[0] == LABVIEW_TIME])
            else:
                remark_lines |= self.remark_lines(chunk, has_text_for_time[-1])

        whole = {text: _concatenated(parts.pop(text)) for text in list(parts)}  # `pop` frees each column's chunks
        samples = Samples(
            layout.file,
            time=_concatenated(times),
            lines=np.arange(layout.first_line, layout.first_line + count, dtype=np.int32),
            values={header.text: whole[header.text] for header in self.numbers},
            labels={text: Labels(whole[text], list(codes)) for text, codes in self.label_codes.items()},
            stated=self.stated_settings(remark_lines),
        )
        return samples, _concatenated(has_text_for_time), np.array(segment_lines)

    def parse(self, cells: pd.Series, header: Header) -> Array:
        """Return the cells as numbers. Any that pandas left as text are read by the rules for hand-written cells."""
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(float)
        else:
            codes, texts = pd.factorize(cells)
            marks = self.layout.decimal_marks
            only_mark = next(iter(marks)) if len(marks) == 1 else None
            unit = find_unit(header.unit) if header.unit else None
            numbers, ambiguous = read_numbers([as_cell(text) for text in texts.tolist()], unit, only_mark, marks)
            if ambiguous:
                problem, line = next(iter(ambiguous.values()))
                remedy = "Say in the config how to read it:" + self.test.paste(line)
                raise InputError(self.layout.table.fault(problem, remedy, header))
            values = np.append(numbers, np.nan)[codes]  # an empty cell has the code -1
        return _with_nan_at(values, (values > LARGEST) | (values < -LARGEST))

    def readings(self, cells: pd.Series, header: Header) -> Array:
        """Return the cells as numbers, with NaN for each mark of a missing reading, such as -9999."""
        values = self.parse(cells, header)
        is_missing = values <= max(LOGGERS_MARKS)  # quicker than looking every value up
        is_missing[is_missing] = np.isin(values[is_missing], LOGGERS_MARKS)
        for mark in self.missing_marks:
            is_missing |= values == mark
        return _with_nan_at(values, is_missing)

    def codes(self, cells: pd.Series, header: Header) -> Array:
        """Return a number for each cell of text. The same text has the same number in every chunk."""
        known = self.label_codes[header.text]
        codes_in_chunk, texts = pd.factorize(cells)
        codes = [known.setdefault(as_name(as_cell(text)), len(known)) for text in texts.tolist()]
        return np.array([*codes, 0], np.int32)[codes_in_chunk]

    def times(self, chunk: pd.DataFrame) -> Array:
        """Return each row's time in seconds, or NaN if it has none."""
        header = self.layout.time
        if header is None:
            return np.full(len(chunk), np.nan)
        cells = chunk[header.index]
        if self.layout.has_time_stamps:
            return self.stamps.seconds(cells)
        key = self.layout.time_unit_key(self.test)
        unit_name = self.test.rig.units[key] if key else header.unit or "s"
        unit = find_unit(unit_name)
        if unit and unit.kind == "time":
            return self.parse(cells, header) * unit.factor
        if key or header.text[-1] in ")]":
            remedy = "Give the unit of this column:" + self.test.paste(f"units: {{{as_yaml(header.text)}: s}}")
            raise InputError(self.layout.table.fault(f"{unit_name!r} is not a unit of time", remedy, header))
        return self.parse(cells, header)

    def has_text_for_time(self, chunk: pd.DataFrame, times: Array) -> Array:
        if self.layout.is_labview:
            return chunk[0].astype(str).str.match(r"(?!nan$)[A-Za-z*]", na=False).to_numpy(bool)
        has_text = np.zeros(len(chunk), bool)
        has_no_time = np.isnan(times)
        if self.layout.time and has_no_time.any():
            cells = chunk[self.layout.time.index][has_no_time]
            has_text[has_no_time] = cells.notna() & (cells != "")
        return has_text

    def remark_lines(self, chunk: pd.DataFrame, has_text_for_time: Array) -> dict[str, int]:
        """Return the line of each text that stands in a column of remarks, or in place of a time."""
        columns = [chunk[header.index] for header in self.labels if is_remark(header)]
        if self.layout.time and has_text_for_time.any():
            columns.append(chunk[self.layout.time.index][has_text_for_time])
        lines = {}
        for column in columns:
            for line, text in column.dropna().drop_duplicates()[:100].items():
                lines[str(text)] = line
        return lines

    def stated_settings(self, remark_lines: dict[str, int]) -> list[Statement]:
        """Return the settings above the header and in the remarks.

        Each remark has a scope of its own, because it describes the samples after it, whatever the first lines say.
        """
        file = self.layout.file
        stated = [statement._replace(scope=file) for statement in self.layout.stated]
        if remark_lines:
            remarks = Grid.of(file, "", [[text] for text in remark_lines], list(remark_lines.values()))
            stated += [statement._replace(scope=f"{file} {statement.line}") for statement in statements(remarks)]
        return [statement._replace(where=f"{statement.where} of {Path(file).name}") for statement in stated]

    def refuse_changed_header(self, rows: pd.DataFrame) -> None:
        """Refuse a header that is repeated with other columns or units. `rows` are those without a reading."""
        if rows.empty:
            return
        layout = self.layout
        if layout.is_labview:
            rows = rows[rows[0].isin([LABVIEW_TIME, LABVIEW_UNITS])]
        number_columns = [header.index for header in self.numbers]
        rows = rows.dropna(how="all", subset=number_columns).drop_duplicates(number_columns)

        headers = [header for header in (*self.numbers, layout.time) if header]
        first_rows = layout.table.grid.cells[: layout.table.start]
        first_texts = {header: set(map(as_name, first_rows[:, header.index])) - {""} for header in headers}
        first_names = {split_unit(text)[0] for texts in first_texts.values() for text in texts}
        for line, row in rows[:1000].iterrows():
            texts = {header: as_name(as_cell(row[header.index])) for header in headers if pd.notna(row[header.index])}
            is_header = layout.is_labview or any(split_unit(text)[0] in first_names for text in texts.values())
            changed = [header for header, text in texts.items() if text and text not in first_texts[header]]
            if is_header and changed:
                problem = f"the header is repeated here, but with {texts[changed[0]]!r} in this column"
                remedy = "Put each recording in a separate file, or give them the same columns and units."
                raise InputError(Fault(layout.file, problem, remedy, line, repr(changed[0].text)))


def _concatenated(parts: list[Array]) -> Array:
    """Join the parts, without copying a single one."""
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


def _with_nan_at(values: Array, marked: Array) -> Array:
    """Replace the marked values with NaN, without copying them if none is marked."""
    return np.where(marked, np.nan, values) if marked.any() else values


def _numbered_chunks(layout: Layout, numbers: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
    """Yield these columns of the log, under their indices. The index of each row is its line in the file."""
    line = layout.first_line
    last_line = int(re.findall(r"\d+", layout.reading.table)[1]) if layout.reading.table else None
    try:
        for chunk in _chunks(layout, sorted({*numbers, *labels}), labels):
            yield chunk.set_axis(range(line, line + len(chunk))).loc[:last_line]
            line += len(chunk)
            if last_line and line > last_line:
                break
    except pd.errors.ParserError:
        _refuse_open_quotes(layout, rows_read=0)
        raise open_quote(layout.file, line) from None
    _refuse_open_quotes(layout, rows_read=line - 1)


def _refuse_open_quotes(layout: Layout, rows_read: int) -> None:
    """Check the quotation marks of a text file that gave fewer rows than it has lines."""
    if not (isinstance(layout.origin, Path) and layout.encoding):
        return
    with layout.origin.open("rb") as stream:
        lines = sum(part.count(b"\n") for part in iter(partial(stream.read, 2**20), b""))
    if rows_read < lines:
        with layout.origin.open(encoding=layout.encoding, errors="replace") as text:
            for _ in split_rows(text, layout.table.sheet.separator or ",", layout.file):
                pass  # `split_rows` refuses a quoted cell that holds rows of readings


def _chunks(layout: Layout, columns: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
    sheet = layout.table.sheet
    letters = layout.table.grid.letters
    columns_in_file = letters[columns].tolist()
    rows_above = int(np.searchsorted(sheet.lines, layout.first_line))
    if isinstance(layout.origin, pd.DataFrame):
        frame = layout.origin
        if any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        header_rows = len(sheet.cells) - min(len(frame), FIRST_ROWS)
        yield frame.iloc[rows_above - header_rows :, columns_in_file].set_axis(columns, axis=1)
    elif layout.encoding is None:  # a workbook, whose grid omits long gaps. Those rows count here
        frame = pd.DataFrame(sheet.cells[:, np.searchsorted(sheet.letters, columns_in_file)], sheet.lines, columns)
        yield frame.reindex(range(layout.first_line, sheet.lines[-1] + 1), fill_value="")
    else:
        for chunk in _text_chunks(layout, rows_above, columns_in_file, letters[labels].tolist()):
            yield chunk[columns_in_file].set_axis(columns, axis=1)


def _text_chunks(layout: Layout, rows_above: int, columns: list[int], labels: list[int]) -> Iterable[pd.DataFrame]:
    path = layout.origin
    assert isinstance(path, Path)
    sheet = layout.table.sheet
    all_columns = range(sheet.cells.shape[1])
    read = partial(
        pd.read_csv,
        path,
        sep=r"\s+" if sheet.separator == " " else sheet.separator,
        decimal="," if layout.decimal_marks == {","} and sheet.separator != "," else ".",
        encoding=layout.encoding,
        encoding_errors="replace",
        compression=None,
        skiprows=rows_above,
        index_col=False,
        dtype=dict.fromkeys(labels, "category") or None,
        keep_default_na=False,  # a label may be None or NA
        na_values={column: [""] if column in labels else COMMON_MISSING_MARKS for column in all_columns},
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    # pandas is three times as quick with a whole file, and columns of numbers need little memory.
    holds_little_text = sheet.words[rows_above:].sum(axis=1).mean() < 0.5
    if holds_little_text and path.stat().st_size < BYTES_AT_ONCE:
        with suppress(pd.errors.ParserError), warnings.catch_warnings(action="ignore"):  # a row may have extra cells
            return [read(names=all_columns)]
    return read(names=range(columns[-1] + 1), usecols=columns, low_memory=False, chunksize=ROWS_AT_ONCE)
