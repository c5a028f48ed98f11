"""Check that each column that has a role also has a unit that fits, and that its calibration is meant for it."""

from itertools import chain

from rugosity.campaign.roles import ROLES
from rugosity.messages import as_yaml, listed
from rugosity.reading.calibrations import Calibration, describe_calibration
from rugosity.reading.column_finder import ColumnFinder
from rugosity.reading.columns import Column
from rugosity.reading.headers import signal_unit
from rugosity.units import USUAL, Unit, common_unit, find_unit, two_meanings


def check_units(finder: ColumnFinder) -> None:
    without_unit = []
    for column in chain.from_iterable(finder.roles.values()):
        if column.unit_name:
            if column.calibration:
                finder.uses["calibration", column.calibration.name] = "used"
                describe_calibration(column.calibration, column.header, column.unit_name, finder.notes)
                _check_raw_unit(finder, column, column.calibration)
            _record_use_of_units(finder, column)
            _refuse_ambiguous_unit(finder, column)
        elif ROLES[column.role].kinds and _has_wrong_unit(finder, column):
            _refuse_wrong_unit(finder, column)
        elif ROLES[column.role].kinds:
            without_unit.append(column)
    if without_unit:
        without_unit.sort(key=lambda column: column.header.index)
        problem = f"no unit is given for {listed(repr(column.header.text) for column in without_unit)}"
        remedy = "Write the unit in the header, as in Q (L/s), or add these lines and fill in each UNIT:"
        finder.refuse(problem, remedy + finder.test.paste(*_unit_lines(without_unit)), without_unit[0].header)
    _refuse_split_time(finder)


def _record_use_of_units(finder: ColumnFinder, column: Column) -> None:
    entry = finder.entry("units", column.role, column.header)
    if entry and finder.test.rig.units[entry] == column.unit_name and finder.uses["units", entry] != "exact":
        overrules_header = column.header.unit and find_unit(column.header.unit) not in (None, column.unit)
        finder.uses["units", entry] = "overruling" if overrules_header else "used"


def _refuse_ambiguous_unit(finder: ColumnFinder, column: Column) -> None:
    ambiguity = two_meanings(column.unit_name)
    if ambiguity is None:
        return
    meanings, first, second = ambiguity
    problem = f"the unit {column.unit_name!r} has two meanings, {meanings}"
    if column.calibration:
        finder.refuse_entry("calibration", column.calibration.name, problem, f"Write {first} or {second}.")
    else:
        line = f"units: {{{as_yaml(column.header.text)}: {first}}}    # or {second}"
        finder.refuse(problem, "Say which unit you mean:" + finder.test.paste(line), column.header)


def _has_wrong_unit(finder: ColumnFinder, column: Column) -> bool:
    """Tell a unit that does not fit from no unit at all. A lone letter, as the f of `h_f`, is not meant as a unit."""
    name = finder.unit_name(column.role, column.header)
    if not name:
        return False
    is_configured = any(finder.entry(block, column.role, column.header) for block in ("units", "calibration"))
    return is_configured or len(name) > 1 or column.header.text.endswith((")", "]")) or bool(signal_unit(name))


def _refuse_wrong_unit(finder: ColumnFinder, column: Column) -> None:
    header = column.header
    kinds = ROLES[column.role].kinds
    name = finder.unit_name(column.role, header) or ""
    problem = f"{name!r} is not a unit of {listed(kinds, last='or')}"
    if entry := finder.entry("calibration", column.role, header):
        remedy = f"Correct the unit, or give {header.text!r} its right role under `columns`."
        finder.refuse_entry("calibration", entry, problem, remedy)
    elif signal_unit(name):
        usual = USUAL[kinds[0]][0]
        line = f"calibration: {{{as_yaml(header.text)}: {{points: [[RAW, 0 {usual}], [RAW, VALUE {usual}]]}}}}"
        finder.refuse(problem, "Give the sensor's calibration:" + finder.test.paste(line), header)
    else:
        remedy = "Give the column's unit, or a `calibration`:" + finder.test.paste(*_unit_lines([column]))
        if not name.isascii():
            remedy = f"If its letters look wrong, give the file's `encoding`. {remedy}"
        finder.refuse(problem, remedy, header)


def _check_raw_unit(finder: ColumnFinder, column: Column, calibration: Calibration) -> None:
    """Refuse a calibration whose raw readings are not in the unit that the column is written in."""
    header = column.header
    written = finder.written_unit(column.role, header)
    if written and calibration.corrects(find_unit(written)):
        return
    header_unit = _signal_or_unit(header.unit)
    raw_unit = _signal_or_unit(calibration.raw_unit)
    if header_unit is None or header_unit == raw_unit:
        return
    if type(header_unit) is type(raw_unit):
        problem = (
            f"the calibration's raw readings are in {calibration.raw_unit}, but {header.text!r} is in {header.unit}"
        )
        remedy = "Give the raw readings in the column's unit. If the header is wrong, give them without a unit."
        finder.refuse_entry("calibration", calibration.name, problem, remedy)
        return
    is_converted = isinstance(header_unit, Unit) and header_unit.kind in ROLES[column.role].kinds
    is_for_any_column = calibration.name in ROLES and not finder.test.owns("calibration", calibration.name)
    if is_converted and (raw_unit or is_for_any_column):
        problem = f"this column seems to be in {header.unit} already, but the config would calibrate it again"
        remedy = (
            "If it holds raw readings, put the calibration under this test and give its raw readings no unit. "
            "Otherwise switch the calibration off:"
        )
        finder.refuse(
            problem, remedy + finder.test.paste(f"calibration: {{{as_yaml(calibration.name)}: null}}"), header
        )


def _signal_or_unit(name: str | None) -> str | Unit | None:
    if not name:
        return None
    return signal_unit(name) or find_unit(name)


def _refuse_split_time(finder: ColumnFinder) -> None:
    if "time" in finder.configured:
        return
    in_minutes = [column.header.index for column in finder.roles.get("time", []) if column.unit.factor > 1]
    for header in finder.headers:
        if header.index - 1 in in_minutes and common_unit(header.unit or header.text) == common_unit("s"):
            problem = "the time seems to be split into two columns, of minutes and seconds"
            finder.refuse(problem, "Join the two columns, as in 2:10.", header)


def _unit_lines(columns: list[Column]) -> list[str]:
    lines = ["units:"]
    for column in columns:
        usual = [unit for kind in ROLES[column.role].kinds[:2] for unit in USUAL.get(kind, ())[:5]]
        lines.append(f"  {as_yaml(column.header.text)}: UNIT    # such as {', '.join(usual)}")
    if any(column.role == "station" for column in columns):
        lines.append("# or, if the stations are only names and the flow is uniform: columns: {station: null}")
    return lines
