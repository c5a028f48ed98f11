"""Select the rows of readings in a table by hand, and report every other row that holds a number."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, listed
from rugosity.reading.cells import RESAVE, Grid
from rugosity.reading.columns import Columns
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name, is_reading, matching
from rugosity.reading.row_kinds import RowClassifier, RowKind
from rugosity.reading.run_names import DITTO
from rugosity.reading.table import Table

_HARMLESS = (RowKind.REMARK, RowKind.HEADER, RowKind.NO_READINGS)
_OF_THE_CONDUIT = ("diameter", "width", "length", "slope")  # which one test must not take from another


def select_rows(test: Test, table: Table, columns: Columns, notes: Notes) -> Grid:
    """Return the rows of readings. A setting in a row that is not read is copied to the next row of readings."""
    grid = table.grid
    classifier = RowClassifier(test, table, columns, notes)
    is_wanted = _rows_for_where(test, table, columns, notes)
    is_misaligned = _misaligned_rows(test, table)
    rows_of: dict[RowKind, list[int]] = defaultdict(list)
    runs: list[int] = []
    for row in range(table.start, len(grid.cells)):
        kind = classifier.kind(row, runs) if is_wanted[row] else RowKind.SETTINGS
        if kind is RowKind.SECOND_TABLE:
            remedy = "Give all the runs one header, or give the range of each table as `table`."
            notes.refuse(grid.fault("a second table starts here", remedy, row))
            break
        if kind is not RowKind.RUN:
            rows_of[kind].append(row)
        elif is_misaligned[row]:
            notes.refuse(_misaligned_row(table, row))
        else:
            runs.append(row)
    if classifier.ends_with_summary(runs):
        rows_of[RowKind.UNLABELLED_SUMMARY].append(runs.pop())

    reports = [
        _report_rows(grid, kind, rows, runs, notes)
        for kind, rows in rows_of.items()
        if kind not in (RowKind.EMPTY, RowKind.SETTINGS)
    ]
    if not runs:
        if not notes.faults:
            remedy = " ".join([*reports, "Add a row for each run."])
            notes.refuse(table.fault("there are no readings under the header", remedy))
        notes.raise_faults()
    if columns.where:
        _refuse_sizes_of_other_tests(test, table, columns, runs, is_wanted, notes)
        _warn_of_zero_of_other_test(test, table, columns, is_wanted, notes)
    return _with_settings(grid, runs, rows_of[RowKind.SETTINGS], classifier)


def _report_rows(grid: Grid, kind: RowKind, rows: list[int], runs: list[int], notes: Notes) -> str:
    """Report rows of one kind that are not read as runs, and return what was said."""
    places = listed(map(grid.place, rows))
    if len(rows) == 1:
        text = f"{places[0].upper()}{places[1:]} holds {kind.value}, so it is not read as a run."
    else:
        text = f"These are not read as runs, because each holds {kind.value}: {places}."
    if kind in (RowKind.ERROR, RowKind.UNCALCULATED):
        remedy = RESAVE
    elif kind is RowKind.NO_READINGS:
        remedy = "If a run is missing, fill in its readings."
    else:
        remedy = "If a run is missing, give its row a plain name, such as a number, and its own readings."
    closes_the_table = kind is RowKind.SUMMARY and rows[0] > max(runs, default=0)
    if kind in _HARMLESS or closes_the_table:
        notes.note("rows", text, remedy)
    else:
        notes.warn("rows", text, remedy)
    return text


def _with_settings(grid: Grid, runs: list[int], setting_rows: list[int], classifier: RowClassifier) -> Grid:
    """Return the runs. Where a run has no value for a setting, it takes the nearest from the rows just above it."""
    body = grid.part(np.array(runs))
    cells = body.cells.copy()
    next_runs = np.searchsorted(runs, setting_rows)
    for row, next_run in zip(reversed(setting_rows), reversed(next_runs), strict=True):
        for column, cell in classifier.settings(row).items():
            if next_run < len(runs) and cells[next_run, column] in ("", *DITTO):
                cells[next_run, column] = cell
    return replace(body, cells=cells)


def _rows_for_where(test: Test, table: Table, columns: Columns, notes: Notes) -> Array:
    """Mark the rows that `where` selects. An empty cell repeats the one above it."""
    grid = table.grid
    rows = np.arange(len(grid.cells))
    is_under_header = rows >= table.start
    is_wanted = np.ones(len(rows), bool)
    for name, header in columns.where.items():
        wanted_labels = test.rig.where[name]
        has_numbers = grid.numbers.any(axis=1) & is_under_header
        has_label = ~np.isin(grid.cells[:, header.index], ["", *DITTO]) & is_under_header
        label_rows = np.maximum.accumulate(np.where(has_label, rows, -1))
        labels = np.where(label_rows >= 0, grid.cells[label_rows, header.index], "")
        is_wanted &= matching(labels, wanted_labels)

        unlabelled = np.flatnonzero(has_numbers & (label_rows < 0))
        if len(unlabelled):
            places = listed(map(grid.place, unlabelled))
            text = f"{header.text!r} is empty in {places}, so no test reads the numbers there."
            notes.warn("rows", text, "Fill it in for each row that is a run.")
        all_labels = listed(map(repr, dict.fromkeys(map(as_name, labels[has_label & has_numbers][:10_000]))))
        if not is_wanted.any():
            problem = f"no row has {listed(map(repr, wanted_labels), last='or')} under {header.text!r}"
            notes.refuse(Fault.in_config(test.key("where", name), problem, f"That column holds {all_labels}."))
            notes.raise_faults()
        notes.note("rows", f"{header.text!r} holds {all_labels}. Only the rows of {listed(wanted_labels)} are read.")
    return is_wanted


def _refuse_sizes_of_other_tests(
    test: Test, table: Table, columns: Columns, runs: list[int], is_wanted: Array, notes: Notes
) -> None:
    """Refuse an empty cell that would take a new size, tap spacing or slope from the rows of another test."""
    grid = table.grid
    rows = np.arange(len(grid.cells))
    is_run = np.isin(rows, runs)
    has_label = grid.filled[:, [header.index for header in columns.where.values()]].any(axis=1) & (rows >= table.start)
    is_of_other_test = ~is_wanted & np.logical_or.accumulate(has_label)  # rows above the first label are of no test
    is_other_run = is_of_other_test & grid.numbers[:, [column.header.index for column in columns.gauged]].any(axis=1)
    for column in columns.all:
        if column.role not in _OF_THE_CONDUIT:
            continue
        cells = grid.cells[:, column.header.index]
        source = None  # the row whose value an empty cell would repeat
        value_in_test = None
        for row in range(table.start, runs[-1] + 1):
            if is_reading(cells[row]):
                source = row
            if source is None or not is_run[row]:
                continue
            takes_new_value = cells[row] == "" and cells[source] != value_in_test
            if takes_new_value and is_of_other_test[source] and is_other_run[source:row].any():
                problem = f"the cell is empty, and the value above it, in {grid.place(source)}, belongs to another test"
                remedy = f"Write this test's value in the cell. Or give the {column.role} in the config, and add:"
                remedy += test.paste(f"columns: {{{column.role}: null}}")
                notes.refuse(grid.fault(problem, remedy, row, column.header.index, column.header.text))
                break
            value_in_test = cells[source]


def _warn_of_zero_of_other_test(test: Test, table: Table, columns: Columns, is_wanted: Array, notes: Notes) -> None:
    if test.rig.zero:
        return
    for column in columns.all:
        if column.role not in FLOW_READINGS:
            continue
        is_at_rest = matching(table.grid.cells[:, column.header.index], ["0"])
        rows_above = table.start + np.flatnonzero(is_at_rest[table.start : np.argmax(is_wanted)])
        if len(rows_above) and not is_at_rest[is_wanted].any():
            text = (
                f"The water is at rest in {table.grid.place(rows_above[-1])}, but that row belongs to another test. "
                "This test has no zero reading."
            )
            notes.warn("zero", text, "Give this test its `zero` in the config, even if it is 0.")


def _misaligned_rows(test: Test, table: Table) -> Array:
    """Mark the rows of a text file whose cells may have moved under the wrong headers."""
    grid = table.grid
    header_width = grid.widths[table.top : max(table.start, table.top + 1)].max()
    if grid.separator == " " and not grid.turned:
        return grid.widths != header_width
    if grid.separator == "," and not grid.turned and not test.rig.table:  # a decimal comma splits a number in two
        after_last_header = grid.cells[:, table.headers[-1].index + 1 :].astype("U20")
        return np.any(np.strings.isdigit(after_last_header), axis=1) | np.any(grid.numbers[:, header_width:], axis=1)
    return np.zeros(len(grid.cells), bool)


def _misaligned_row(table: Table, row: int) -> Fault:
    grid = table.grid
    cell_count = np.flatnonzero(grid.filled[row])[-1] + 1
    problem = f"the row has {cell_count} cells, but the header has {table.headers[-1].index + 1}"
    if grid.separator == " ":
        return grid.fault(problem, "Save the file as CSV, in which an empty cell keeps its place.", row)
    remedy = "Give every column a header. If the numbers have decimal commas, put semicolons between the cells."
    return grid.fault(problem, remedy, row)
