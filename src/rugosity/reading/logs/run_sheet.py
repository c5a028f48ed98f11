"""Match the files that each hold one run, which are logs or surveys, to the rows of the test's run sheet."""

from collections.abc import Sequence
from typing import NamedTuple

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import ROLES
from rugosity.campaign.sources import RunLog
from rugosity.messages import Fault, InputError, listed
from rugosity.reading.columns import Columns
from rugosity.reading.logs.window import Window
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.run_names import says_at_rest
from rugosity.reading.table import Table

RUN_HEADERS = ROLES["run"].headers.split(", ")


class Row(NamedTuple):
    """Where one row of the table of means comes from."""

    on_sheet: int | None = None  # its row of the run sheet
    log: RunLog | None = None  # its file, if each run has one
    excluded: bool = False
    window: Window | None = None  # None for an excluded run whose log is missing or cannot be read


def refuse_without_runs(test: Test, table: Table, columns: Columns) -> None:
    if "run" not in columns.roles:
        remedy = f"{table.headers_found} Add a column `run` with the names of the runs' files, or name that column:"
        remedy += test.paste("columns: {run: HEADER}")
        raise InputError(table.fault("there is no column for the run", remedy))


def is_excluded(test: Test, series: str, run: str) -> bool:
    return any(entry.run == run and entry.series in (None, series) for entry in test.rig.exclude)


def rows_of_logs(test: Test, logs: Sequence[RunLog]) -> list[Row]:
    """Return a row for each file. The order of the runs is not known, so a series' zero readings go first."""
    series_order = {series: index for index, series in enumerate(dict.fromkeys(log.series for log in logs))}
    ordered = sorted(logs, key=lambda log: (series_order[log.series], not says_at_rest(log.run)))
    return [Row(log=log, excluded=is_excluded(test, log.series, log.run)) for log in ordered]


def match_logs(test: Test, sheet: Readings, logs: Sequence[RunLog], notes: Notes) -> list[Row]:
    """Return each row of the run sheet with its file, and a row for each file that needs no row on the sheet."""
    rows = _rows_of_sheet(test, sheet, logs, notes)
    matched = {row.log for row in rows}
    unmatched = rows_of_logs(test, [log for log in logs if log not in matched])
    if not any(column.unit_name or column.role == "series" for column in sheet.columns.all):
        return [*unmatched, *rows]  # the sheet holds nothing that a run needs

    unread = []
    for row in unmatched:
        assert row.log
        if not says_at_rest(row.log.run):
            unread.append(row.log.path)
            continue
        # A zero reading goes before the first run of its series.
        same_series = [index for index, other in enumerate(rows) if other.log and other.log.series == row.log.series]
        if same_series or not row.log.series:
            rows.insert(min(same_series, default=0), row)
    if unread:
        text = f"The run sheet {sheet.places.file} has no row for {listed(unread)}, so those readings are not used."
        notes.warn("samples", text, "Add a row for each file, or move the file out of the folder.")
    return rows


def _rows_of_sheet(test: Test, sheet: Readings, logs: Sequence[RunLog], notes: Notes) -> list[Row]:
    pattern = test.rig.run_files
    assert pattern
    matches_series = "series" in sheet and "{series}" in pattern

    def key(series: str, run: str) -> tuple[str, str]:
        return _comparable(series) if matches_series else "", _comparable(run)

    files: dict[tuple[str, str], RunLog] = {}
    for log in logs:
        first = files.setdefault(key(log.series, log.run), log)
        if first is not log:
            problem = f"this file and {first.path} belong to the same run on the run sheet"
            remedy = "Rename one of them. If they are of different series, give the run sheet a `series` column."
            notes.refuse(Fault(str(log.path), problem, remedy))

    rows = []
    series_of_file: dict[RunLog, str] = {}
    for index, (series, run) in enumerate(zip(sheet.names.series, sheet.names.run, strict=True)):
        file = files.get(key(series, run))
        excluded = bool(sheet.names.exclusion[index])
        if file is None and not excluded:
            path = pattern.replace("{test}", test.name).replace("{series}", series).replace("{run}", run)
            remedy = f"Add data/{path}, or exclude the run."
            notes.refuse(sheet.fault(index, "run", f"run {run!r} has no file", remedy))
        elif file and series_of_file.setdefault(file, series) != series:
            problem = f"run {run!r} is in two series, but only one file has that name"
            notes.refuse(sheet.fault(index, "run", problem, "Put {series} in the pattern under `files`."))
        rows.append(Row(index, file, excluded))
    notes.raise_faults()
    return rows


def _comparable(name: str) -> str:
    """Return a name without capitals or leading zeros, so that run 7 matches 007.csv."""
    if name.isdigit():
        return name.lstrip("0") or "0"
    return name.casefold()
