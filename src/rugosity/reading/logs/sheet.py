"""A sheet of what was read by hand, with a row for each run that has a file of its own: a log, or a survey."""

from collections.abc import Sequence
from typing import NamedTuple

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import ROLES
from rugosity.campaign.sources import RunLog
from rugosity.messages import Fault, InputError, listed
from rugosity.reading.columns import Columns
from rugosity.reading.logs.window import Window
from rugosity.reading.names import says_at_rest
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.table import Table

RUN_HEADERS = ROLES["run"].headers.split(", ")


class Row(NamedTuple):
    """Of the averaged record."""

    on_sheet: int | None = None
    log: RunLog | None = None  # where each run has a file
    excluded: bool = False
    window: Window | None = None  # None for an excluded run without a sound log


def refuse_without_runs(test: Test, table: Table, columns: Columns) -> None:
    if "run" not in columns.roles:
        remedy = f"{table.headers_found} Add one with the runs' names as their files have them, or name it:"
        raise InputError(table.fault("there is no column for the run", remedy + test.paste("columns: {run: HEADER}")))


def is_excluded(test: Test, series: str, run: str) -> bool:
    return any(entry.run == run and entry.series in (None, series) for entry in test.rig.exclude)


def rows_of_logs(test: Test, logs: Sequence[RunLog]) -> list[Row]:
    """Without a sheet. A series' zeros go first, since the order in which they were taken is not known."""
    order = {series: number for number, series in enumerate(dict.fromkeys(log.series for log in logs))}
    ordered = sorted(logs, key=lambda log: (order[log.series], not says_at_rest(log.run)))
    return [Row(None, log, is_excluded(test, log.series, log.run)) for log in ordered]


def match_logs(test: Test, sheet: Readings, logs: Sequence[RunLog], notes: Notes) -> list[Row]:
    """Each row of the sheet with its run's log, and then any logs that need no row."""
    assert test.rig.run_files
    own, names, pattern = sheet.columns, sheet.names, test.rig.run_files
    by_series = "series" in own.roles and "{series}" in pattern
    files: dict[tuple[str, str], RunLog] = {}
    for log in logs:
        if (other := files.setdefault((_plain(log.series) * by_series, _plain(log.run)), log)) is not log:
            remedy = "Rename one or, if they are of two series, give the sheet a `series` column."
            notes.refuse(Fault(str(log.path), f"{other.path} is a file of the same run on the sheet", remedy))
    rows: list[Row] = []
    series_of: dict[RunLog, str] = {}
    for row, (series, name, reason) in enumerate(zip(names.series, names.run, names.exclusion, strict=True)):
        found = files.get((_plain(series) * by_series, _plain(name)))
        if not (found or reason):
            wanted = pattern.replace("{test}", test.name).replace("{series}", series).replace("{run}", name)
            problem, remedy = f"run {name!r} has no file", f"Add data/{wanted}, or exclude the run."
            notes.refuse(sheet.fault(row, "run", problem, remedy))
        elif found and series_of.setdefault(found, series) != series:
            problem = f"run {name!r} is in two series, and there is one file of that name"
            notes.refuse(sheet.fault(row, "run", problem, "Put {series} in the pattern of `files`."))
        rows.append(Row(row, found, bool(reason)))
    notes.raise_faults()
    others = rows_of_logs(test, [log for log in logs if log not in series_of])
    if not any(column.unit_name or column.role == "series" for column in own.all):
        return [*others, *rows]
    zeros = [row for row in others if row.log and says_at_rest(row.log.run)]
    if unused := [row.log.path for row in others if row.log and row not in zeros]:
        notes.warn(
            "samples",
            f"Not read, since {sheet.places.file} has no row for its run: {listed(unused)}.",
            "Add the row, or move the file away.",
        )
    for zero in zeros:  # each before its series
        series = zero.log.series if zero.log else ""
        at = next((at for at, row in enumerate(rows) if row.log and row.log.series == series), None)
        if at is not None or not series:
            rows.insert(at or 0, zero)
    return rows


def _plain(name: str) -> str:
    """Run 7 on the sheet is 007.csv."""
    return (name.lstrip("0") or "0") if name.isdigit() else name.casefold()
