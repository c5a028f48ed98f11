"""One log's samples as arrays, as the instruments wrote them."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, counted, listed
from rugosity.reading.cells import Grid, as_cell
from rugosity.reading.headers import Header, split_unit
from rugosity.reading.logs import clock
from rugosity.reading.logs.chunks import chunks
from rugosity.reading.logs.layout import Layout
from rugosity.reading.logs.loggers import LABVIEW_TIME, LABVIEW_UNITS, at_faster_rate, labview_steps
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import LARGEST, LOGGERS_MARKS, as_name, numbers_among, read_numbers
from rugosity.reading.statements import Statement, statements
from rugosity.reading.unread import is_remark
from rugosity.units import find_unit

MOST_SAMPLES = 30_000_000


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text."""

    codes: Array  # each sample's place among the names
    names: list[str]  # the first is the empty one

    def __getitem__(self, sample: int) -> str:
        return self.names[self.codes[sample]]

    def carried(self) -> "Labels":
        """With each empty cell as the one above it."""
        source = np.maximum.accumulate(np.where(self.codes > 0, np.arange(len(self.codes)), 0))
        return replace(self, codes=self.codes[source])


@dataclass(frozen=True, eq=False)
class Samples:
    file: str
    time: Array  # seconds, rising
    lines: Array  # of the file
    values: dict[str, Array]  # by header. NaN is no reading
    labels: dict[str, Labels]
    stated: list[Statement]  # the settings that the file's remarks give

    def __len__(self) -> int:
        return len(self.time)

    def within(self, part: slice) -> dict[str, Array]:
        return {header: own[part] for header, own in self.values.items()}

    def take(self, chosen: Array) -> "Samples":
        if chosen.all():
            return self
        values = {header: own[chosen] for header, own in self.values.items()}
        labels = {header: replace(own, codes=own.codes[chosen]) for header, own in self.labels.items()}
        return replace(self, time=self.time[chosen], lines=self.lines[chosen], values=values, labels=labels)


def read_samples(test: Test, layout: Layout, numbers: list[str], labels: list[str], run: str, notes: Notes) -> Samples:
    """The columns with these headers. Time may start again where the column `run` changes."""
    assert test.rig.log
    samples, untimed, segments = _Reader(test, layout, numbers, labels).read()
    filled = np.logical_or.reduce([~np.isnan(values) for values in samples.values.values()])
    if len(odd := samples.lines[untimed & filled]) and not layout.is_labview:
        places = f"line{'s' * (len(odd) > 1)} {listed(odd[:100_000])} of {samples.file}"
        notes.warn(
            "samples",
            f"Not read, since the time there is no number or time stamp: {places}.",
            "If those are samples, correct their times.",
        )
    if layout.is_labview:
        kept = filled & ~untimed
    else:  # less a last line that was cut short
        kept = ~untimed & (filled | ~np.isnan(samples.time) if layout.time else True)
        kept[len(kept) - np.argmax(np.append(filled[::-1], True)) :] = False
    samples = samples.take(kept)
    if len(samples) < 2:
        raise InputError(
            Fault(samples.file, f"the log has {counted(len(samples), 'sample')}", "Check its time, and `decimal`.")
        )
    steps = {text: step for text, step in labview_steps(layout.table).items() if text in numbers}
    if len(set(steps.values())) > 1 or (steps and np.isnan(samples.time).all() and not test.rig.log.rate):
        return _at_one_rate(samples, steps, segments)
    if np.isnan(samples.time).all():
        if not test.rig.log.rate:
            remedy = "Give the samples' rate:" + test.paste("log: {rate: 10 Hz}")
            raise InputError(layout.table.fault("this column holds no times", remedy, layout.time))
        return replace(samples, time=np.round(np.arange(len(samples)) / test.rig.log.rate, 6))
    restarts = np.searchsorted(samples.lines, segments)
    if run in samples.labels:
        restarts = np.append(restarts, np.flatnonzero(np.diff(samples.labels[run].carried().codes)) + 1)
    return replace(samples, time=_rising(layout, samples, restarts[restarts < len(samples)]))


def _at_one_rate(samples: Samples, steps: dict[str, float], segment_lines: Array) -> Samples:
    """Of LabVIEW's channels, with these seconds between their samples: all at the times of the fastest."""
    step, segments = min(steps.values()), np.searchsorted(segment_lines, samples.lines)
    values = {text: at_faster_rate(own, step / steps.get(text, step), segments) for text, own in samples.values.items()}
    return replace(samples, values=values, time=np.round(step * np.arange(len(samples)), 6))


def _rising(layout: Layout, samples: Samples, restarts: Array) -> Array:
    assert layout.time
    time = samples.time
    if np.isnan(time).any():  # a stamp may be written only where it changes
        time = pd.Series(time).ffill().bfill().to_numpy()
    if (time[1:] <= time[:-1]).any():
        time = clock.continued(clock.past_midnight(time), restarts)
        if len(back := np.flatnonzero(time[1:] < time[:-1])) or time[-1] == time[0]:
            at = back[0] + 1 if len(back) else 0
            problem = f"time runs backwards here, by {time[at - 1] - time[at]:.6g} s" if at else "time stands still"
            remedy = "Sort the rows by time, or give each recording a file of its own. Or give `log.rate` instead."
            raise InputError(Fault(samples.file, problem, remedy, int(samples.lines[at]), repr(layout.time.text)))
        time = clock.spread(time)
    return np.round(time - time[0] if _has_stamps(layout) else time, 6)


def _has_stamps(layout: Layout) -> bool:
    assert layout.time
    return (
        any(re.search(r"\d:\d\d|\d{8}T\d{6}", str(cell)) for cell in layout.first_samples.cells[:20, layout.time.index])
        and not layout.is_labview
    )


def _whole(parts: list[Array]) -> Array:
    return np.concatenate(parts) if parts[1:] else parts[0]


class _Reader:
    def __init__(self, test: Test, layout: Layout, numbers: list[str], labels: list[str]) -> None:
        self.test, self.layout, self.stamps = test, layout, clock.Stamps()
        self.numbers, self.labels = ({text: self.header(text) for text in texts} for texts in (numbers, labels))
        self.names: dict[str, dict[str, int]] = {text: {"": 0} for text in labels}
        self.marks, self.has_stamps = layout.decimal_marks, bool(layout.time) and _has_stamps(layout)
        self.missing = numbers_among(layout.reading.missing)

    def header(self, text: str) -> Header:
        """Each file is read by its own header, so its columns may stand in any order."""
        headers = self.layout.table.headers
        if found := [header for header in headers if header.text == text]:
            return found[0]
        remedy = f"{self.layout.table.headers_found} Give all the logs the same ones."
        raise InputError(self.layout.table.fault(f"there is no column {text!r}, which the first log has", remedy))

    def read(self) -> tuple[Samples, Array, Array]:
        """Every row; those with words for a time; and the lines on which LabVIEW starts a segment."""
        layout, time = self.layout, self.layout.time
        numbers = [header.index for header in (*self.numbers.values(), time) if header] + [0] * layout.is_labview
        parts: dict[str, list[Array]] = {text: [] for text in (*self.numbers, *self.labels)}
        times, untimed, segments, count = [], [], [], 0
        remarks: dict[str, int] = {}  # with a line on which each stands
        for chunk in chunks(layout, numbers, [header.index for header in self.labels.values()]):
            if (count := count + len(chunk)) > MOST_SAMPLES:
                raise InputError(Fault(layout.file, f"the log is over the limit of {MOST_SAMPLES:,} rows", "Split it."))
            for text, header in self.numbers.items():
                parts[text].append(self.readings(chunk[header.index], header))
            for text, header in self.labels.items():
                parts[text].append(self.codes(chunk[header.index], self.names[text]))
            self.refuse_other_headers(chunk[np.logical_and.reduce([np.isnan(parts[n][-1]) for n in self.numbers])])
            times.append(self.seconds(chunk[time.index], time) if time else np.full(len(chunk), np.nan))
            untimed.append(self.worded(chunk, times[-1]))
            if layout.is_labview:
                segments += list(chunk.index[chunk[0] == LABVIEW_TIME])
            else:
                remarks |= self.remarks(chunk, untimed[-1])
        samples = Samples(
            layout.file,
            time=_whole(times),
            lines=np.arange(layout.first_line, layout.first_line + count, dtype=np.int32),
            values={text: _whole(parts.pop(text)) for text in self.numbers},
            labels={text: Labels(_whole(parts.pop(text)), list(self.names[text])) for text in self.labels},
            stated=self.stated(remarks),
        )
        return samples, _whole(untimed), np.array(segments)

    def remarks(self, chunk: pd.DataFrame, untimed: Array) -> dict[str, int]:
        """The words in place of a time, and those in a column of remarks."""
        columns = [chunk[header.index] for header in self.labels.values() if is_remark(header)]
        columns += [chunk[self.layout.time.index][untimed]] if self.layout.time and untimed.any() else []
        return {str(text): line for own in columns for line, text in own.dropna().drop_duplicates()[:100].items()}

    def stated(self, remarks: dict[str, int]) -> list[Statement]:
        """A remark among the samples is about those that follow it, whatever the log's first lines say."""
        file = self.layout.file
        found = [own._replace(scope=file) for own in self.layout.stated]
        if remarks:
            among = statements(Grid.of(file, "", [[text] for text in remarks], list(remarks.values())))
            found += [own._replace(scope=f"{file} {own.line}") for own in among]
        return [own._replace(where=f"{own.where} of {Path(file).name}") for own in found]

    def refuse_other_headers(self, rows: pd.DataFrame) -> None:
        """Among these rows without a reading, a header that comes again must give the same columns and units."""
        if rows.empty:
            return
        table, read = self.layout.table, list(self.numbers.values())
        if self.layout.is_labview:
            rows = rows[rows[0].isin([LABVIEW_TIME, LABVIEW_UNITS])]
        columns = [header for header in (*read, self.layout.time) if header]
        above = {h.index: {as_name(cell) for cell in table.grid.cells[: table.start, h.index]} - {""} for h in columns}
        names = {split_unit(text)[0] for texts in above.values() for text in texts}
        rows = rows.dropna(how="all", subset=[h.index for h in read]).drop_duplicates([h.index for h in read])
        for line, row in rows[:1000].iterrows():
            texts = {header: as_name(as_cell(row[header.index])) for header in columns if pd.notna(row[header.index])}
            if self.layout.is_labview or any(split_unit(text)[0] in names for text in texts.values()):
                for header in (header for header, text in texts.items() if text and text not in above[header.index]):
                    problem = f"the header comes again here, with {texts[header]!r} in this column"
                    remedy = "Give each recording a file of its own, or bring them to the same columns and units."
                    raise InputError(Fault(self.layout.file, problem, remedy, line, repr(header.text)))

    def worded(self, chunk: pd.DataFrame, seconds: Array) -> Array:
        if self.layout.is_labview:
            return chunk[0].astype(str).str.match(r"(?!nan$)[A-Za-z*]", na=False).to_numpy(bool)
        if self.layout.time is None:
            return np.zeros(len(chunk), bool)
        worded = np.isnan(seconds)
        if worded.any():
            cells = chunk[self.layout.time.index][worded]
            worded[worded] = cells.notna() & (cells != "")
        return worded

    def parsed(self, cells: pd.Series, header: Header) -> Array:
        """pandas has read a column that holds nothing else. Any other is read as a hand-written one is."""
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(float)
        else:
            codes, texts = pd.factorize(cells)
            declared = next(iter(self.marks)) if len(self.marks) == 1 else None
            unit = find_unit(header.unit) if header.unit else None
            found, doubts = read_numbers([as_cell(text) for text in texts.tolist()], unit, declared, self.marks)
            for problem, line in list(doubts.values())[:1]:
                remedy = "The config can settle it:" + self.test.paste(line)
                raise InputError(self.layout.table.fault(problem, remedy, header))
            values = np.append(found, np.nan)[codes]
        absurd = (values > LARGEST) | (values < -LARGEST)
        return np.where(absurd, np.nan, values) if absurd.any() else values

    def readings(self, cells: pd.Series, header: Header) -> Array:
        values = self.parsed(cells, header)
        marked = values <= max(LOGGERS_MARKS)
        marked[marked] = np.isin(values[marked], LOGGERS_MARKS)
        for mark in self.missing:
            marked |= values == mark
        return np.where(marked, np.nan, values) if marked.any() else values

    def seconds(self, cells: pd.Series, header: Header) -> Array:
        if self.has_stamps:
            return self.stamps.seconds(cells)
        key = self.layout.time_unit_key(self.test)
        name = self.test.rig.units[key] if key else header.unit or "s"
        unit = find_unit(name)
        if unit and unit.kind == "time":
            return self.parsed(cells, header) * unit.factor
        if header.text[-1] in ")]" or key:
            remedy = "Give its unit:" + self.test.paste(f"units: {{{as_yaml(header.text)}: s}}")
            raise InputError(self.layout.table.fault(f"{name!r} is not a unit of time", remedy, header))
        return self.parsed(cells, header)

    @staticmethod
    def codes(cells: pd.Series, names: dict[str, int]) -> Array:
        codes, texts = pd.factorize(cells)
        known = [names.setdefault(as_name(as_cell(text)), len(names)) for text in texts.tolist()]
        return np.array([*known, 0], np.int32)[codes]
