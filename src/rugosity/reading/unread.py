"""Step 7: name whatever holds numbers, could change the result, and was not used."""

import math
import re
from dataclasses import replace

import numpy as np

from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml, listed
from rugosity.reading.blocks import find_blocks, lines_for_each, records_among
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column
from rugosity.reading.headers import NOT_READINGS, SPECIMEN, THEORY, Header, resembles, words
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name, unit_in
from rugosity.reading.quantities import Quantities
from rugosity.reading.record import Record
from rugosity.reading.statements import UNNAMED, statements, statements_about
from rugosity.reading.table import Table
from rugosity.units import USUAL, find_unit

_SIDE_SLOPES = {"side slope", "bank slope", "talud"}
_REMARKS = re.compile(r"\b(remark|comment|comentario|note|nota|obs|observation|observacion)(e?s)?\b")
_DEPTHS = {"depth", "y", "yn", "tirante", "calado", "profundidad"}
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


def remarks(table: Table, read: Quantities, first_rows: Array) -> Array:
    """Each run's remark: the first words in its rows under a header such as `notes`, or under no header."""
    body, found = read.body, np.full(len(first_rows), "", object)
    used = {column.header.index for column in read.columns.all}
    others = {header.index for header in table.headers if not _REMARKS.search(" ".join(words(header.text)))}
    columns = [index for index in range(body.cells.shape[1]) if index not in used | others]
    for row, column in reversed(np.argwhere(body.words[:, columns])):
        run = np.searchsorted(first_rows, row, "right") - 1
        if run >= 0 and read.names.run[row] == read.names.run[first_rows[run]]:
            found[run] = " ".join(str(body.cells[row, columns[column]]).split())
    return found


def name_unread(sheets: list[Grid], table: Table, read: Quantities, record: Record, notes: Notes) -> None:
    _statements(sheets, table, read, _settings_in_force(record), notes)
    _unlabelled_columns(table, read, notes)
    _headings(table, read, notes)
    (_rows_past_range if read.test.rig.table else _other_tables)(table, read, notes)
    for sheet in sheets:
        if sheet is not table.sheet and sheet.numbers.any():
            text = f"The {'hidden ' * sheet.hidden}sheet {sheet.sheet!r} holds numbers, and is not read."
            notes.warn("sheets", text, f"If that is right, `sheet: {as_yaml(table.sheet.sheet or '')}` confirms it.")


def name_ignored(ignored: list[Column], read: Quantities, record: Record, notes: Notes) -> None:
    settings = _settings_in_force(record)
    for column in ignored:
        header, cells = column.header, read.body.cells[:, column.header.index]
        if read.body.numbers[:, header.index].any():
            values = read.parser.read(column).values
            _ignored_column(column, values[np.isfinite(values)], record, settings, notes)
        elif (void := next((c for c in cells if isinstance(c, Void)), None)) is not None:
            for role in settings.keys() & resembles(header.name):
                notes.warn(
                    "columns", f"{header.text!r} {_differs(role, settings[role])} It holds {void.holds}.", RESAVE
                )
        if SPECIMEN.fullmatch(" ".join(words(header.text))) and len(names := dict.fromkeys(filter(None, cells))) > 1:
            name, first = as_yaml(header.text), as_yaml(as_name(next(iter(names))))
            text = f"{header.text!r} holds {listed(map(as_name, names))}, and all are read as one test."
            lines = f"`file` and `where: {{{name}: {first}}}` give one a test; `columns: {{series: {name}}}` keeps them"
            notes.warn("columns", text, f"{lines} together.")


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


def _ignored_column(column: Column, values: Array, record: Record, settings: dict[str, float], notes: Notes) -> None:
    """A column may give itself away by its name, or by holding a steady value of the right kind and size."""
    name, kind, spoken = column.header.text, column.unit_name and column.unit.kind, words(column.header.name)
    if not len(values) or column.header.by_letter or NOT_READINGS.search(" ".join(spoken)):
        return
    bore = _bore_from(values, kind, spoken, record) if "diameter" in settings else math.nan
    if 0.5 < bore / settings.get("diameter", 1) < 2:
        if not _agree("diameter", np.array(bore), True, settings["diameter"]):
            text = f"The column {name!r} means a diameter of {bore:.4g} m, and {settings['diameter']:g} m is used."
            notes.warn("columns", text, "Correct the config, or confirm it with `columns: {diameter: null}`.")
        return
    if _of_the_section(column, values, record, notes):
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
            return notes.warn("columns", f"The column {name!r} {_differs(role, setting)}", f"{lines}.")
    if kind == "viscosity" and not np.allclose(np.median(values), np.median(record["viscosity_m2_s"]), 0.05, 0):
        notes.warn(
            "columns",
            f"The column {name!r} is not used, and differs from the viscosity that is.",
            "Give the right one under `water`.",
        )
    if _CORRECTIONS & set(spoken) and values.any() and not record.test.rig.zero:
        notes.warn(
            "columns", f"The column {name!r} is not used.", "If it is a gauge's reading at rest, give it as `zero`."
        )


def _of_the_section(column: Column, values: Array, record: Record, notes: Notes) -> bool:
    """Whether this is a column of side slopes, or of depths under the crown. Warns if the config disagrees."""
    test, name, spoken = record.test, column.header.text, words(column.header.name)
    banks, is_depth = test.section.side_slope, not _DEPTHS.isdisjoint(spoken[-1:]) and column.unit.kind == "length"
    if banks is not None and " ".join(spoken) in _SIDE_SLOPES:
        if not np.allclose(values, banks, 0.005):
            text = f"The column {name!r} is not used: the `side_slope` is taken as {banks:g}."
            notes.warn("columns", text, "Correct the config, or give each side slope a test of its own by `where`.")
    elif is_depth and not (test.free_surface or test.rig.flow) and 0 < values.min() < np.min(record.section.crown()):
        text = f"The column {name!r} looks like depths under the crown, yet the conduit is taken as full."
        notes.warn("flow", text, "Confirm that with `flow: full`, or write `flow: part-full`.")
    else:
        return False
    return True


def _bore_from(values: Array, kind: str, spoken: tuple[str, ...], record: Record) -> float:
    """The diameter that a column of radii, or of the section's area, implies. NaN for any other column."""
    value, section = abs(float(np.median(values))), record.section
    if kind == "area" and not record.test.free_surface:
        return float(np.median(section.size * np.sqrt(value / section.geometry().area)))
    return 2 * value if kind == "length" and " ".join(spoken) in ("radius", "radio") else math.nan


def _unlabelled_columns(table: Table, read: Quantities, notes: Notes) -> None:
    """Repeated readings whose one header has lost its merge, as it does in a CSV."""
    labelled, parser = {header.index for header in table.headers}, read.parser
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
            notes.warn(
                "columns", text, "To average repeated readings, give each a header and list them under `columns`."
            )


def _headings(table: Table, read: Quantities, notes: Notes) -> None:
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
                notes.warn("columns", text, f"Name the column of readings, as in `{line}`.")


def _statements(sheets: list[Grid], table: Table, read: Quantities, settings: dict[str, float], notes: Notes) -> None:
    """Anywhere outside the table's readings, unless another table is nearer; or on a sheet of notes."""
    extent, sheet = table.extent(read.body), _without_readings(table, read)
    stated = list(statements(sheet))
    if stated and read.test.rig.table:
        records = [block.grid for block in records_among(find_blocks([table.sheet]), read.test)]
        stated = statements_about(extent, [extent, *(other for other in records if not other.overlaps(extent))], sheet)
    for other in sheets:
        if other is not table.sheet and not other.numbers.any():
            stated += [s._replace(where=f"{s.where} of sheet {other.sheet!r}") for s in statements(other)]
    for role, setting in settings.items():
        own = [found for found in stated if found.role == role]
        if role == "diameter" and not own:
            own = [found for found in stated if found.role == UNNAMED and 0.5 < found.in_si[0] / setting < 2]
        if own and not any(_agree(role, value, bool(found.unit), setting) for found in own for value in found.in_si):
            remedy = f"Correct the config or, if it is right, say so with `columns: {{{role}: null}}`."
            notes.warn("columns", f"{own[0].where} {_differs(role, setting)}", remedy)


def _without_readings(table: Table, read: Quantities) -> Grid:
    """The sheet, less the runs' cells and the one above them, in each column that is used or holds numbers."""
    grid, body, used = table.grid, read.body, {column.header.index for column in read.columns.all}
    columns = [h.index for h in table.headers if h.index in used or body.numbers[:, h.index].any()]
    header, runs = (
        grid.part(slice(max(table.start - 1, table.top), table.start), np.array(columns)),
        body.part(slice(None), np.array(columns)),
    )
    cells, numbers = table.sheet.cells.copy(), table.sheet.numbers.copy()
    for part in (header, runs):
        inside = np.ix_(
            np.searchsorted(table.sheet.lines, part.lines), np.searchsorted(table.sheet.letters, part.letters)
        )
        cells[inside], numbers[inside] = "", False
    return replace(table.sheet, cells=cells, numbers=numbers)


def _other_tables(table: Table, read: Quantities, notes: Notes) -> None:
    grid, confirm = table.grid, f"If that is right, `table: {table.extent(read.body).range}` confirms it."
    data = (grid.numbers.sum(axis=1) > 1) & (grid.words.sum(axis=1) < 2)
    if len(above := np.flatnonzero(data[: table.top])) > 1:
        notes.warn("rows", f"Numbers above the header are not read: {listed(map(grid.place, above))}.", confirm)
    if grid.turned or not (grid.words.sum(axis=1) > 1)[table.start :].any():
        return
    blocks, extent = records_among(find_blocks([grid]), read.test), table.extent(read.body)
    if unread := [block.grid.range for block in blocks if not block.grid.overlaps(extent)]:
        text = f"The table in {listed(unread)} is not read."
    elif any(block.above.words.any() and block.grid.lines[0] > read.body.lines[0] for block in blocks[1:]):
        text = f"The tables in {listed(block.grid.range for block in blocks)} are read as one test."
    else:
        return
    lines = lines_for_each(read.test, blocks, [grid])
    notes.warn("rows", text, f"{confirm} If they are different tests, write:{lines}")


def _rows_past_range(table: Table, read: Quantities, notes: Notes) -> None:
    """Readings that were added after the range was written."""
    grid = table.grid
    rows, columns = np.searchsorted(table.sheet.lines, grid.lines), np.searchsorted(table.sheet.letters, grid.letters)
    sheet, last, across = (
        (table.sheet.transposed(), columns[-1], rows) if grid.turned else (table.sheet, rows[-1], columns)
    )
    end = sheet.part(slice(last, last + 3), across)
    end = end.part(np.array([0, *np.flatnonzero(end.filled[1:].any(axis=1))[:1] + 1]))  # past one empty row
    if len(end.cells) == 2 and end.numbers[1].sum() > 1 and not (end.words[1] & ~end.words[0]).any():
        text = f"The numbers go on in {end.place(1)}, past `table: {read.test.rig.table}`."
        notes.warn("rows", text, "If they are readings of this test, extend the range.")
