"""Read one test's file, a step at a time. Each step takes what the one before it gave."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rugosity.campaign import Origin, origin_name
from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, listed
from rugosity.records.blocks import find_blocks, lines_for_each, lines_for_one, records_among
from rugosity.records.cells import Grid
from rugosity.records.columns import bind_columns
from rugosity.records.files import read_file, read_frame
from rugosity.records.keys import check_weir, key_uses
from rugosity.records.notes import Notes
from rugosity.records.quantities import read_quantities
from rugosity.records.record import ColumnUse, Record
from rugosity.records.rows import select_rows
from rugosity.records.runs import make_record
from rugosity.records.table import find_table
from rugosity.records.unread import ignored_columns, name_ignored, name_unread


@np.errstate(all="ignore")
def read_record(test: Test, origin: Origin) -> tuple[Record, dict[str, Array]]:
    """The record; and each run's number in the ignored columns that could hold a friction factor."""
    notes, table = Notes(test.name), None
    sheets = (
        read_file(origin, test.rig) if isinstance(origin, Path) else read_frame(origin, origin_name(test.name, origin))
    )
    try:
        table = find_table(test, sheets)
        columns = bind_columns(test, table, notes)
        body = select_rows(test, table, columns, notes)
        quantities = read_quantities(test, body, columns, notes)
        record, first_rows = make_record(quantities, notes)
    except InputError as error:
        raise InputError(*_with_ranges(error.faults, test, sheets, found=table is not None)) from None
    ignored, parser = ignored_columns(table, quantities), quantities.parser
    name_ignored(ignored, quantities, record, notes)
    name_unread(sheets, table, quantities, record, notes)
    check_weir(quantities, notes)

    setup = replace(
        record.setup,
        form=f"{body.form}; table {table.extent(body).range}",
        columns=(*record.setup.columns, *(ColumnUse(column.header.text, column.role) for column in ignored)),
        keys=key_uses(quantities, record),
        findings=tuple(notes.findings),
    )
    unitless = [column for column in ignored if not column.unit_name or column.unit.kind == "ratio"]
    return replace(record, setup=setup), {c.header.text: parser.read(c).values[first_rows] for c in unitless}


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
