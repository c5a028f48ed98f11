"""Decide which column has which role. What the config says comes first, and the headers decide the rest."""

from collections.abc import Mapping, Sequence
from itertools import chain

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOWS, FRICTION_FACTORS, HEADS, ROLES
from rugosity.messages import InputError, as_yaml, listed
from rugosity.reading.calibrations import Calibration
from rugosity.reading.cells import IF_NOT_A_RECORD, RESAVE, Void
from rugosity.reading.column_finder import REDUCED_ROLES, ColumnFinder, is_one_header
from rugosity.reading.column_units import check_units
from rugosity.reading.columns import Column, Columns, Roles
from rugosity.reading.headers import NOT_READINGS, Header, named, plain_text
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import is_reading
from rugosity.reading.stated_settings import possible_settings
from rugosity.reading.table import Table
from rugosity.units import common_unit

_OPTIONAL_ROLES = ("run", "series", "exclude", "slope", "temperature", "viscosity", "density")


def assign_roles(test: Test, tables: Sequence[Table], calibrations: Mapping[str, Calibration], notes: Notes) -> Columns:
    """Assign the roles in a table, in a log, or in a run sheet and its first log."""
    if not tables[0].grid.filled[tables[0].start :].any():
        raise InputError(tables[0].fault("there are no readings under the header", "Add a row for each run."))
    finder = ColumnFinder(test, tables, calibrations, notes)
    if finder.configured.keys() & REDUCED_ROLES:
        _assign_reduced_runs(finder)
        other_flows = []
    else:
        _assign_heads(finder)
        other_flows = _assign_discharge(finder)
    for role in _OPTIONAL_ROLES:
        _assign(finder, role)
    size = test.section.needs[0]
    if size in ROLES and not test.rig.reaches:
        _assign(finder, size)

    zeros = _columns_with_zeros(finder)
    where = {}
    for name in test.rig.where:
        if headers := finder.find("where", name, name):
            where[name] = headers[0]
    check_units(finder)
    _check_guesses(finder)
    _check_configured_roles(finder, other_flows)
    notes.raise_faults()
    return Columns(finder.roles, other_flows, zeros, where, finder.uses)


def _assign(finder: ColumnFinder, role: str) -> bool:
    """Give the role to its column, and return whether the file has any column for it."""
    headers = finder.candidates(role)
    if not headers and role not in finder.test.rig.columns:  # a log's column may be empty only in its first rows
        headers = [header for header in finder.matches(role) if header.logged and not any(finder.cells(header))]
    if not headers:
        return False
    if role in finder.configured or is_one_header(headers):
        _set_role(finder, role, role, headers)
        return True
    problem = f"{listed(repr(header.text) for header in headers)} could each be the {role.replace('_', ' ')}"
    if headers[0].text == headers[1].text:
        remedy = "Give each column its own header."
    else:
        texts = ", ".join(as_yaml(header.text) for header in headers)
        lines = _line_to_name(role, headers[0]), f"# or, to average them: {role}: [{texts}]"
        remedy = "Name the one to use:" + finder.test.paste(*lines)
    finder.refuse(problem, remedy, headers[1])
    return True


def _set_role(finder: ColumnFinder, key: str, role: str, headers: list[Header]) -> None:
    finder.taken.update(headers)
    finder.roles[key] = [finder.as_column(role, header) for header in dict.fromkeys(headers)]


def _line_to_name(role: str, header: Header) -> str:
    return f"columns: {{{role}: {as_yaml(header.text)}}}"


def _refuse_missing(finder: ColumnFinder, roles: tuple[str, ...], wanted: str, remedy: str) -> None:
    """Refuse a file that has none of these roles. `wanted` says in words what is missing."""
    for header in chain.from_iterable(map(finder.matches, roles)):
        if voids := [cell for cell in finder.cells(header) if isinstance(cell, Void)]:
            finder.refuse(f"each filled cell holds {voids[0].holds}", RESAVE, header)
            return
    problem = f"there is no column for {wanted}"
    if names := [repr(name) for role in roles for name in finder.test.rig.named(role)]:
        problem += f", which the config names {listed(names)}"
    finder.refuse(problem, f"{finder.headers_found} {remedy}")


def _assign_reduced_runs(finder: ColumnFinder) -> None:
    factors = [role for role in FRICTION_FACTORS if role in finder.configured]
    if "reynolds" not in finder.configured or len(factors) != 1:
        line = "columns: {reynolds: HEADER, friction_factor: HEADER}    # or fanning, for a quarter of λ"
        remedy = f"{finder.headers_found} Name both columns:" + finder.test.paste(line)
        finder.refuse("runs that are already reduced need a Reynolds number and one friction factor", remedy)
    elif finder.test.free_surface:
        finder.refuse("Re and λ alone give no K under a free surface", "Give each run's discharge and depth instead.")
    else:
        _assign(finder, "reynolds")
        _assign(finder, factors[0])


def _assign_heads(finder: ColumnFinder) -> None:
    """Find the heads in one of four forms: a survey, a column for each tap, a head loss, or a uniform depth."""
    test = finder.test
    rig = test.rig
    taps_are_in_file = any(named(name, finder.headers, starts=True) for name in rig.taps)
    has_taps = taps_are_in_file or (bool(rig.taps) and test.owns("taps"))
    if _is_survey(finder, has_taps):
        _assign_survey(finder)
        return
    if has_taps and "head_loss" not in finder.configured:
        for name in rig.taps:
            if headers := finder.find("taps", name, name):
                _set_role(finder, f"tap {name}", "tap", headers)
        if test.free_surface and rig.heads == "common-datum" and all(tap.bed is None for tap in rig.taps.values()):
            _assign(finder, "depth")
        return
    has_depth = test.free_surface and _assign(finder, "depth")
    expects_head_loss = rig.length or finder.configured.keys() & {"head_loss", "length"}
    if has_depth and not expects_head_loss:
        return
    if _assign(finder, "head_loss"):
        config_gives_spacing = rig.length or len(rig.taps) == 2  # contradictions.py compares it with any column
        if "length" in finder.configured or not config_gives_spacing:
            _assign(finder, "length")
    elif not has_depth:
        _refuse_missing_heads(finder)


def _refuse_missing_heads(finder: ColumnFinder) -> None:
    test = finder.test
    lines = [
        "taps: {HEADER1: 3 m, HEADER2: 7 m}    # distances from the inlet",
        "# or columns: {head_loss: HEADER} with length: 4 m",
    ]
    if test.free_surface:
        lines.append("# or columns: {depth: HEADER} for uniform flow")
    elif finder.matches("depth") and not test.rig.flow:
        lines = ["flow: part-full    # if the conduit has a free surface", *(f"# {line}" for line in lines)]
    else:
        lines.append("# or columns: {reynolds: HEADER, friction_factor: HEADER} for runs that are already reduced")
    wanted = "the depth" if test.free_surface else "the head loss"
    if test.rig.taps:
        wanted = f"the taps {listed(map(repr, test.rig.taps))}"
    _refuse_missing(finder, HEADS, wanted, "Name the taps' columns, or one column of head loss:" + test.paste(*lines))


def _is_survey(finder: ColumnFinder, has_taps: bool) -> bool:
    """Tell whether the table has a row for each station."""
    rig = finder.test.rig
    has_file_for_each_run = finder.headers[-1].logged
    if rig.log and has_file_for_each_run:
        return False
    if "station" in finder.configured or (rig.files and has_file_for_each_run):
        return True
    if has_taps or "head_loss" in finder.configured or not finder.candidates("station"):
        return False
    has_levels = finder.candidates("level") and not rig.length
    return bool(finder.test.free_surface or has_levels or not finder.candidates("head_loss"))


def _assign_survey(finder: ColumnFinder) -> None:
    test = finder.test
    if not _assign(finder, "station"):
        _refuse_missing(finder, ("station",), "the station", "Name it:" + test.paste("columns: {station: HEADER}"))
    has_level = _assign(finder, "level")
    if test.free_surface:
        _assign_survey_depths(finder, has_level)
    elif not has_level:
        lines = test.paste("columns: {level: HEADER}", "# or, with a free surface: flow: part-full")
        _refuse_missing(finder, ("level",), "the piezometers' level", f"Name it:{lines}")
    elif test.rig.heads == "above-invert" or finder.roles["level"][0].unit.kind == "pressure":
        _assign(finder, "bed")
    elif not test.states_heads and finder.candidates("bed"):
        lines = test.paste(
            "heads: DATUM",
            "# above-invert, if each head is measured from the level in this column",
            "# common-datum, if the heads are levels themselves",
            "# or, in place of `heads`, if the water has a free surface: flow: part-full",
        )
        problem = "it is unclear whether the heads are measured from the levels in this column"
        finder.refuse(problem, f"Say where they are measured from:{lines}", finder.candidates("bed")[0])


def _assign_survey_depths(finder: ColumnFinder, has_level: bool) -> None:
    """Find what gives the depth under a free surface: a level and a bed, a depth, or a level above the invert."""
    has_bed = _assign(finder, "bed")
    if has_level and has_bed:
        return
    has_depth = _assign(finder, "depth")
    if has_depth or (has_level and finder.test.rig.heads == "above-invert"):
        return
    lines = finder.test.paste("columns: {level: HEADER, bed: HEADER}", "# or columns: {depth: HEADER}")
    if has_level:
        _refuse_missing(finder, ("bed",), "the level of the bed", f"Name the columns:{lines}")
    else:
        _refuse_missing(finder, HEADS, "the water's level or its depth", f"Name the columns:{lines}")


def _assign_discharge(finder: ColumnFinder) -> list[Roles]:
    """Choose how the discharge is read, and return the file's other ways of giving it, which will check that one."""
    used, *others = _ways_to_give_discharge(finder)
    for role in used:
        if not _assign(finder, role):
            remedy = f"{IF_NOT_A_RECORD} Otherwise add the column, or name it:"
            remedy += finder.test.paste(f"columns: {{{role}: HEADER}}")
            _refuse_missing(finder, (role,), f"the {role.replace('_', ' ')}", remedy)
    section_changes = "station" in finder.roles or finder.test.rig.reaches
    checks = []
    for way in others:
        if way == ("weir_head",) or (way == ("velocity",) and section_changes):
            continue
        roles = {}
        for role in way:
            roles[role] = finder.roles.get(role) or [finder.as_column(role, found) for found in finder.candidates(role)]
        if all(map(_is_one_usable_column, roles.values())):
            checks.append(roles)
    return checks


def _ways_to_give_discharge(finder: ColumnFinder) -> Sequence[tuple[str, ...]]:
    """Return the sets of roles that give the discharge in this file. The one to use comes first."""
    configured = [way for way in FLOWS if finder.configured.keys() & (set(way) - {"time"})]
    if configured:
        for_this_test = [way for way in configured if any(finder.test.owns("columns", role) for role in way)]
        return for_this_test or configured
    complete = [way for way in FLOWS if all(map(finder.candidates, way))]
    if finder.test.rig.weir:
        complete.sort(key=lambda way: way != ("weir_head",))
    incomplete = [way for way in FLOWS if finder.matches(way[0])]
    return complete or incomplete[:1] or [("discharge",)]


def _is_one_usable_column(columns: list[Column]) -> bool:
    return is_one_header([column.header for column in columns]) and bool(columns[0].unit_name)


def _columns_with_zeros(finder: ColumnFinder) -> dict[Header, str]:
    """Return the entry of the config's `zero` for each column that has one."""
    columns = chain.from_iterable(finder.roles.values())
    gauges = {column.header for column in columns if column.role in (*HEADS, "weir_head")}
    zeros = {}
    for name in finder.test.rig.zero:
        for header in finder.find("zero", name, name):
            zeros[header] = name
            if header not in gauges:
                problem = f"{header.text!r} is not read as a head, so this zero reading would not be used"
                finder.refuse_entry("zero", name, problem, "Correct the entry, or remove it.")
    return zeros


def _check_guesses(finder: ColumnFinder) -> None:
    """Report each role that was guessed from a part of a header. Refuse it if another column could have that role."""
    for role, (column, *_) in finder.roles.items():
        header = column.header
        if column.role == "tap" or role in finder.configured:
            continue
        is_exact = header.roles(finder.unit_name(role, header)).get(role, True)
        if is_exact:
            continue
        line = _line_to_name(role, header)
        name = role.replace("_", " ")
        if rivals := [repr(other.text) for other in finder.headers if _could_replace(finder, other, column)]:
            problem = f"it is unclear whether this column or {listed(rivals, last='or')} is the {name}"
            finder.refuse(problem, "Name the right column:" + finder.test.paste(line), header)
        else:
            text = f"{header.text!r} is not a known header. It is read as the {name}, since no other column fits."
            finder.notes.warn("columns", text, f"If that is right, confirm it with `{line}`.")


def _could_replace(finder: ColumnFinder, header: Header, column: Column) -> bool:
    """Tell whether a free column has a unit that fits this column's role, and a name that means nothing else."""
    if header in finder.taken or not any(map(is_reading, finder.cells(header)[:50])):
        return False
    unit = common_unit(finder.unit_name("", header) or "")
    if not unit or unit.kind == "ratio" or unit.kind not in ROLES[column.role].kinds:
        return False
    return not (NOT_READINGS.search(plain_text(header.name)) or possible_settings(header.name))


def _check_configured_roles(finder: ColumnFinder, other_flows: list[Roles]) -> None:
    """Warn of a role under `columns` that is not used, and refuse a column that has two roles."""
    for role in sorted(finder.configured.keys() - {*finder.roles, *chain.from_iterable(other_flows)}):
        text = f"The config's `columns` names a column for `{role}`, but this record is read without it."
        finder.notes.warn("columns", text, "Remove that entry, or add the keys that the role needs.")
    role_of: dict[Header, str] = {}
    for column in chain.from_iterable(finder.roles.values()):
        if column.role == "series":
            continue
        if column.header in role_of:
            problem = f"the column is named both as `{role_of[column.header]}` and as `{column.role}`"
            finder.refuse(problem, "Correct `columns` or `taps` in the config.", column.header)
        role_of[column.header] = column.role
