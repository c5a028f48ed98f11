"""Step 4, for logs: read each one's samples, and give each run its window."""

from collections.abc import Sequence

import numpy as np

from rugosity.campaign.sources import Sources
from rugosity.messages import Fault, InputError, suggest
from rugosity.reading.headers import Header
from rugosity.reading.logs.channels import Channels
from rugosity.reading.logs.division import window_of_file, windows_of_long_log
from rugosity.reading.logs.layout import Layout, find_layout
from rugosity.reading.logs.rests import mark_rests, name_borrowed_zeros
from rugosity.reading.logs.samples import Samples, read_samples
from rugosity.reading.logs.screening import name_later_columns, refuse_unloggable, screen_windows, wanted_samples
from rugosity.reading.logs.sheet import Row, is_excluded, match_logs, rows_of_logs
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.statements import resembles
from rugosity.reading.unread import is_remark, is_specimen, refuse_several_specimens


def find_rows(channels: Channels, sources: Sources, first: Layout, sheet: Readings | None, notes: Notes) -> list[Row]:
    test = channels.test
    refuse_unloggable(channels, first.table)
    if sources.logs:
        rows = match_logs(test, sheet, sources.logs, notes) if sheet else rows_of_logs(test, sources.logs)
        rows = _with_windows(channels, first, rows, notes)
    else:
        samples = _samples(channels, first, first, notes)
        _refuse_several_specimens(channels, first, [samples], notes)
        found = windows_of_long_log(channels, samples, notes)
        rows = [Row(excluded=is_excluded(test, window.series, window.run), window=window) for window in found]
    screen_windows([row.window for row in rows if row.window and not row.excluded], notes)
    return rows


def _samples(channels: Channels, first: Layout, layout: Layout, notes: Notes) -> Samples:
    columns = channels.columns
    numbers = [column.header.text for column in columns.numbers]
    used = {header.text for header in first.table.headers} - {h.text for h in columns.unused(first.table.headers)}
    unused = [header for header in layout.table.headers if header.text not in used]
    numbers += [header.text for header in unused if _could_be_doubted(header)]
    labels = [channels.label(role) for role in ("run", "series", "exclude")]
    labels += [header.text for header in [*columns.where.values(), *filter(is_specimen, first.table.headers)]]
    labels += [header.text for header in unused if is_remark(header)]
    labels = [text for text in dict.fromkeys(labels) if text and text not in numbers]
    samples = read_samples(channels.test, layout, numbers, labels, channels.label("run"), notes)
    return wanted_samples(channels, samples, notes)


def _could_be_doubted(header: Header) -> bool:
    return bool(resembles(header.name) or "station" in header.roles(header.unit)) and not is_remark(header)


def _refuse_several_specimens(channels: Channels, first: Layout, logs: Sequence[Samples], notes: Notes) -> None:
    for header in filter(is_specimen, channels.columns.unused(first.table.headers)):
        labels = [log.labels[header.text] for log in logs]
        texts = {own.names[code] for own in labels for code in np.unique(own.codes)}
        refuse_several_specimens(channels.test, first.table, header, texts, sum(map(len, logs)) // 10, notes)
    notes.raise_faults()


def _with_windows(channels: Channels, first: Layout, rows: Sequence[Row], notes: Notes) -> list[Row]:
    """Every file's faults are given together, and an excluded run's log may be faulty."""
    test, found, headers = channels.test, {}, {}
    assert test.rig.log
    logs = {row.log: row.excluded for row in rows if row.log}
    for number, given in enumerate(test.rig.log.windows):
        if not any(given.run == log.run and given.series in (None, log.series) for log in logs):
            remedy = suggest(given.run or "", (log.run for log in logs))
            notes.refuse(Fault.in_config((*test.key("log", "windows"), number), "its `run` is no log's", remedy))
    for log, excluded in logs.items():
        try:
            layout = first if log.path == first.origin else find_layout(test, log.path, first.reading)
            found[log] = window_of_file(channels, _samples(channels, first, layout, notes), log.series, log.run)
            headers[layout.file] = layout.table.headers
        except InputError as error:
            if not excluded:
                notes.faults += error.faults
    if not (found or notes.faults):
        notes.refuse(Fault(first.file, "no run with a sound log is left", "Exclude fewer runs."))
    _refuse_several_specimens(channels, first, [found[log].samples for log in found if not logs[log]], notes)
    name_later_columns(first, headers, notes)
    mark_rests(list(found.values()), trust_names=False)
    rows = [row._replace(window=found.get(row.log)) if row.log else row for row in rows]
    name_borrowed_zeros(rows, notes)
    return rows
