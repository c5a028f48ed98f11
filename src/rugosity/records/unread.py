"""Step 7: name whatever holds numbers, could change the result, and was not used."""

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml, listed
from rugosity.records.blocks import find_blocks, lines_for_each, records_among
from rugosity.records.cells import Grid
from rugosity.records.columns import Column
from rugosity.records.headers import NOT_READINGS, THEORY, Header, resembles, words
from rugosity.records.log import Log
from rugosity.records.numbers import unit_in
from rugosity.records.quantities import Parser, Quantities
from rugosity.records.record import Record
from rugosity.records.statements import statements
from rugosity.records.table import HEADER_ROOM, Table
from rugosity.roles import ROLES
from rugosity.units import USUAL, Unit, find_unit

_CORRECTIONS = {"zero", "cero", "offset", "correction", "correccion"}


def ignored_columns(table: Table, read: Quantities) -> list[Column]:
    """Each with its unit, where it has one."""
    used = {column.header.index for column in read.columns.all} | {h.index for h in read.columns.where.values()}
    columns = []
    for header in (header for header in table.headers if header.index not in used):
        name = header.unit or next(filter(None, map(unit_in, read.body.cells[:50, header.index])), "")
        unit = find_unit(name) if read.body.numbers[:, header.index].any() else None
        columns.append(Column("ignored", header, name, unit) if unit else Column("ignored", header))
    return columns


def name_unread(sheets: list[Grid], table: Table, read: Quantities, record: Record, log: Log) -> None:
    settings, parser = _settings_in_force(record), Parser(read.test, read.body, read.columns)
    for column in ignored_columns(table, read):
        if read.body.numbers[:, column.header.index].any():
            values = parser.read(column).values
            _ignored_column(column, values[np.isfinite(values)], record, settings, log)
    _unlabelled_columns(table, read, parser, log)
    _headings(table, read, log)
    _statements(table, read, settings, log)
    (_rows_past_range if read.test.rig.table else _other_tables)(table, read, log)
    for sheet in sheets:
        if sheet is not table.sheet and sheet.numbers.any():
            text = f"The {'hidden ' * sheet.hidden}sheet {sheet.sheet!r} holds numbers, and is not read."
            log.warn("sheets", f"{text} If that is right, `sheet: {as_yaml(table.sheet.sheet or '')}` confirms it.")


def _settings_in_force(record: Record) -> dict[str, float]:
    """The size, span, slope and temperature that enter the result, less those that `columns` or a column settles."""
    test, setup = record.test, record.setup
    found = {
        test.section.needs[0]: record.section.size,
        "length": np.ptp(record.positions, axis=1) if record.positions.shape[1] > 1 else None,
        "slope": record["slope"] if setup.above_invert else None,
        "temperature": record["temperature_c"] if setup.water_basis != "given" else None,
    }
    open_roles = ROLES.keys() - test.rig.columns.keys() - {column.role for column in setup.columns}
    return {role: float(np.median(value)) for role, value in found.items() if value is not None and role in open_roles}


def _agree(role: str, values: Array, has_unit: bool, setting: float) -> bool:
    """Values without a unit may be in any usual one."""
    fraction, allowed = ROLES[role].agree
    usual = [unit for kind in ROLES[role].kinds for name in USUAL[kind] if (unit := find_unit(name))]
    readings = [values] if has_unit else [values * unit.factor + unit.offset for unit in usual]
    return any(np.allclose(own, setting, 0.4 * fraction, allowed) for own in readings)


def _differs(role: str, setting: float) -> str:
    shown = {"slope": f"{setting:g}", "temperature": f"{setting:g} °C"}.get(role, f"{setting:g} m")
    return f"looks like the {role}, but is not used: the {role} is taken as {shown}."


def _ignored_column(column: Column, values: Array, record: Record, settings: dict[str, float], log: Log) -> None:
    """A column may give itself away by its name, or by holding a steady value of the right kind and size."""
    name, kind, spoken = column.header.text, column.unit_name and column.unit.kind, words(column.header.name)
    if not len(values) or NOT_READINGS.search(" ".join(spoken)):
        return
    steady = len(set(values)) <= max(1, len(values) // 2)
    other_sizes = [float(size) for key, size in record.test.section.dimensions.items() if key not in settings]
    for role, setting in settings.items():
        if (kind and kind not in ROLES[role].kinds) or _agree(role, values, bool(kind), setting):
            continue
        sized_alike = (
            kind == "length"
            and 0.5 < np.median(values) / setting < 2
            and not any(np.allclose(values, size) for size in other_sizes)
        )
        if (
            role in resembles(column.header.name)
            or kind == "temperature"
            or (steady and kind and (role == "slope" or sized_alike))
        ):
            lines = f"`columns: {{{role}: {as_yaml(name)}}}` uses it, and `columns: {{{role}: null}}` says it is not"
            return log.warn("columns", f"The column {name!r} {_differs(role, setting)} {lines}.")
    if kind == "viscosity" and not np.allclose(np.median(values), np.median(record["viscosity_m2_s"]), 0.05, 0):
        log.warn("columns", f"The column {name!r} is not used, and differs from the viscosity that is. See `water`.")
    if _CORRECTIONS & set(spoken) and values.any() and not record.test.rig.zero:
        log.warn("columns", f"The column {name!r} is not used. If it is a gauge's reading at rest, give it as `zero`.")


def _unlabelled_columns(table: Table, read: Quantities, parser: Parser, log: Log) -> None:
    """Repeated readings whose one header has lost its merge, as it does in a CSV."""
    labelled = {header.index for header in table.headers}
    for column in (column for column in read.columns.all if column.unit_name):
        repeats, own = [], parser.read(column).values
        for index in range(column.header.index + 1, read.body.cells.shape[1]):
            if index in labelled or not read.body.numbers[:, index].any():
                break
            beside = parser.read(Column(column.role, Header(index, ("",)), column.unit_name, column.unit)).values
            if np.isclose(beside, own, 0.3, 0).any() or np.isfinite(beside[np.isnan(own)]).any():
                repeats.append(read.body.label(index))
        if repeats:
            text = f"Not read, for want of a header: column {listed(repeats)}, beside {column.header.text!r}."
            log.warn(
                "columns", f"{text} To average repeated readings, give each a header and list them under `columns`."
            )


def _headings(table: Table, read: Quantities, log: Log) -> None:
    """A heading such as `Theoretical` stands over every column up to the next one."""
    above = table.grid.cells[max(table.top - 1, 0) : max(table.start - 1, 0)]
    for column in read.columns.all if read.test.rig.header is not False else ():
        if column.role not in ("head_loss", "depth", "discharge") or column.role in read.test.rig.columns:
            continue
        for row in above:
            heading = next((str(cell) for cell in row[column.header.index :: -1] if cell != ""), "")
            is_name = column.header.index and any(heading == header.rows[-1] for header in table.headers)
            if THEORY.search(" ".join(words(heading))) and len(words(heading)) < 3 and not is_name:
                line = f"columns: {{{column.role}: {as_yaml(column.header.text)}}}"
                text = f"{column.header.text!r} stands under {heading!r}, so it may not be what was measured."
                log.warn("columns", f"{text} Name the column of readings, as in `{line}`.")


def _statements(table: Table, read: Quantities, settings: dict[str, float], log: Log) -> None:
    """Above the table, between its rows or beside it. With a range, only in the lines that lead up to it."""
    grid, last_used = table.grid, read.columns.all[-1].header.index
    if read.test.rig.table:
        sheet = table.sheet.part(table.sheet.lines < grid.lines[0], grid.letters)
        earlier = np.flatnonzero((sheet.numbers.sum(axis=1) > 1) & (sheet.words.sum(axis=1) < 2))
        regions = [sheet.part(slice(earlier[-1] + 1 if len(earlier) else 0, None))]
    else:
        remarks = (np.arange(len(grid.cells)) >= table.start) & (grid.numbers.sum(axis=1) < 2)
        beside = grid.part(slice(table.start, table.start + HEADER_ROOM), slice(last_used + 1, None))
        regions = [grid.part(slice(0, table.top)), grid.part(remarks), beside]
    stated = [found for region in regions for found in statements(region.transposed() if region.turned else region)]
    for role, setting in settings.items():
        own = [(found, find_unit(found.unit) or Unit("", 1)) for found in stated if found.role == role]
        values = [(np.array(found.number * unit.factor + unit.offset), bool(found.unit)) for found, unit in own]
        if own and not any(_agree(role, value, has_unit, setting) for value, has_unit in values):
            remedy = f"Correct the config or, if it is right, say so with `columns: {{{role}: null}}`."
            log.warn("columns", f"{own[0][0].where} {_differs(role, setting)} {remedy}")


def _other_tables(table: Table, read: Quantities, log: Log) -> None:
    grid, confirm = table.grid, f"If that is right, `table: {table.extent(read.body).range}` confirms it."
    data = (grid.numbers.sum(axis=1) > 1) & (grid.words.sum(axis=1) < 2)
    if len(above := np.flatnonzero(data[: table.top])) > 1:
        log.warn("rows", f"Numbers above the header are not read: {listed(map(grid.place, above))}. {confirm}")
    if not grid.turned and (~grid.numbers.any(axis=1) & (grid.words.sum(axis=1) > 1))[table.start :].any():
        blocks = records_among(find_blocks([grid]), read.test)
        if any(block.title and block.grid.lines[0] > read.body.lines[0] for block in blocks[1:]):
            text = f"The tables in {listed(block.grid.range for block in blocks)} are read as one test. {confirm}"
            log.warn("rows", f"{text} If they are different tests, write:{lines_for_each(read.test, blocks)}")


def _rows_past_range(table: Table, read: Quantities, log: Log) -> None:
    """Readings that were added after the range was written."""
    grid = table.grid
    rows, columns = np.searchsorted(table.sheet.lines, grid.lines), grid.letters
    sheet, last, across = (
        (table.sheet.transposed(), columns[-1], rows) if grid.turned else (table.sheet, rows[-1], columns)
    )
    end = sheet.part(slice(last, last + 2), across)
    if len(end.cells) == 2 and end.numbers[1].sum() > 1 and not (end.words[1] & ~end.words[0]).any():
        text = f"The numbers go on in {end.place(1)}, past `table: {read.test.rig.table}`."
        log.warn("rows", f"{text} If they are readings of this test, extend the range.")
