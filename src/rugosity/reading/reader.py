"""Read one test's file, a step at a time. Each step takes what the one before it gave."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Origin, origin_name
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, listed
from rugosity.reading.blocks import find_blocks, lines_for_each, lines_for_one, records_among
from rugosity.reading.calibrations import calibrations_of
from rugosity.reading.cells import Grid
from rugosity.reading.columns import Columns, bind_columns
from rugosity.reading.files import read_file, read_frame
from rugosity.reading.keys import check_weir, key_uses
from rugosity.reading.logged import advice_if_logged
from rugosity.reading.notes import Notes
from rugosity.reading.quantities import Quantities, read_quantities
from rugosity.reading.record import ColumnUse, Record
from rugosity.reading.rows import select_rows
from rugosity.reading.runs import make_record
from rugosity.reading.table import Table, find_table
from rugosity.reading.unread import ignored_columns, name_ignored, name_unread, remarks


class ReadRecord(NamedTuple):
    record: Record
    quantities: Quantities  # that it was made from
    ratios: dict[str, Array]  # each run's number in the ignored columns that could hold a friction factor


@np.errstate(all="ignore")
def read_record(test: Test, origin: Origin, folder: Path = Path()) -> ReadRecord:
    """`folder` is the campaign's."""
    notes, table = Notes(test.name), None
    calibrations, sheets = calibrations_of(test, folder), read_origin(test, origin)
    try:
        table = find_table(test, sheets)
        columns = bind_columns(test, table, calibrations, notes)
        body = select_rows(test, table, columns, notes)
        quantities = read_quantities(test, body, columns, notes)
        record, places = make_record(quantities, notes)
    except InputError as error:
        if advice := advice_if_logged(test, sheets):
            raise InputError(
                Fault(sheets[0].file, "the rows look like a logger's samples", advice), *error.faults[:3]
            ) from None
        raise InputError(*_with_ranges(error.faults, test, sheets, found=table is not None)) from None
    if "time" not in columns.roles and (advice := advice_if_logged(test, [table.sheet])):
        notes.warn("log", "The rows look like a logger's samples, and are taken as independent readings.", advice)
    name_unread(sheets, table, quantities, record, notes)
    return finished(record, f"{body.form}; table {table.extent(body).range}", table, quantities, places.runs, notes)


def read_origin(test: Test, origin: Origin) -> list[Grid]:
    if isinstance(origin, Path):
        return read_file(origin, test.rig)
    return read_frame(origin, origin_name(test.name, origin))


def finished(record: Record, form: str, table: Table, read: Quantities, first_rows: Array, notes: Notes) -> ReadRecord:
    """With all that is known of the columns and keys that it does not use."""
    ignored = ignored_columns(table, read)
    name_ignored(ignored, read, record, notes)
    check_weir(read, notes)
    setup = replace(
        record.setup,
        form=form,
        columns=(*record.setup.columns, *(ColumnUse(column.header.text, column.role) for column in ignored)),
        keys=key_uses(read, record),
        findings=tuple(notes.findings),
    )
    unitless = [column for column in ignored if not column.unit_name or column.unit.kind == "ratio"]
    ratios = {column.header.text: read.parser.read(column).values[first_rows] for column in unitless}
    record = replace(record.changed(remark=remarks(table, read, first_rows)), setup=setup)
    return ReadRecord(record, read, ratios)


@np.errstate(all="ignore")
def read_again(read: Quantities, body: Grid, columns: Columns) -> Record:
    """The record that these slightly different cells or calibrations would give."""
    again = read_quantities(read.test, body, columns, Notes())
    return make_record(replace(again, moments=read.moments), Notes())[0]


def _with_ranges(faults: list[Fault], test: Test, sheets: list[Grid], found: bool) -> list[Fault]:
    """Where the trouble may be which table is meant, say what the file holds. Those lines then replace other advice."""
    blocks = find_blocks([sheet for sheet in sheets if not sheet.hidden])
    records, plain = records_among(blocks, test), [fault for fault in faults if "\n" not in fault.remedy]
    turned = any("transposed" in fault.remedy for fault in faults) and (test.rig.transposed or not records)
    if not blocks or turned or (found and (test.rig.table or len(blocks) == 1)):
        return faults
    file, seen = blocks[0].grid.file, f"it has numbers in {listed((block.place for block in blocks), most=12)}"
    if len(records) > 1 and not test.rig.table:
        advice = "For a test of each, add these lines. Give each its own `section` and `length` where they differ:"
        advice += lines_for_each(test, records, sheets)
        return [*plain, Fault(file, f"{seen}. {len(records)} could be records", advice)]
    if records or len(plain) == len(faults):
        return [*plain, Fault(file, seen, "To say which is the record:" + lines_for_one(test, records or blocks))]
    return [*faults, Fault(file, seen, "If the wrong one was read, give the right one's range as `table`.")]
