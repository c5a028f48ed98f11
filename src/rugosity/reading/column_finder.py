"""Find the columns that an entry of the config names, and the columns that could have a role."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FRICTION_FACTORS, ROLES, STATION_ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, listed, nearest
from rugosity.reading.calibrations import Calibration
from rugosity.reading.columns import Column, Roles
from rugosity.reading.headers import Header, match_key, named
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import CHAINAGE, as_name, first_unit_in, has_clock, is_reading
from rugosity.reading.record import KeyUse
from rugosity.reading.table import Table
from rugosity.units import SI, Unit, find_unit

REDUCED_ROLES = ("reynolds", *FRICTION_FACTORS)  # of runs that are already given as Re and λ
_LEVEL_OR_DEPTH = ("h", "head", "p", "pressure", "presion")  # under a free surface, these could be either
_LEVEL_OR_BED = ("z", "elevation", "cota", "elevacion")
_LIKELY_TYPO = 0.82  # the similarity of two names, from 0 to 1


class ColumnFinder:
    """Search the headers of a table, of a log, or of a run sheet and its first log."""

    def __init__(
        self, test: Test, tables: Sequence[Table], calibrations: Mapping[str, Calibration], notes: Notes
    ) -> None:
        self.test = test
        self.tables = tables
        self.calibrations = calibrations
        self.notes = notes
        self.headers = [header for table in tables for header in table.headers]
        self.roles: Roles = {}  # those that are assigned so far
        self.taken: set[Header] = set()  # the columns that can have no other role
        self.uses: dict[tuple[str, str], KeyUse] = {}
        self.configured: dict[str, list[Header]] = {}  # the columns that the config's `columns` names for each role
        self._entries: dict[tuple[str, Header | str], str] = {}  # of `units` and `calibration`, by header or by role

        self._match_entries("calibration", calibrations)
        self._match_entries("units", test.rig.units)
        for role in test.rig.columns:
            if headers := [header for name in test.rig.named(role) for header in self.find("columns", role, name)]:
                self.configured[role] = headers
        for role, headers in self.configured.items():
            if role != "series":  # a column such as the slope may also name the series
                self.taken.update(headers)

    def _match_entries(self, block: str, names: Iterable[str]) -> None:
        for name in sorted(names, key=partial(self.test.owns, block)):  # a test's own entries come last, and are kept
            if name in ROLES and not named(name, self.headers):
                self._entries[block, name] = name
                self.uses[block, name] = "absent"  # until a column gets that role
            else:
                for header in self.find(block, name, name):
                    self._entries[block, header] = name

    def _table_of(self, header: Header | None) -> Table:
        return self.tables[-1] if header and header.logged else self.tables[0]

    def cells(self, header: Header) -> Array:
        """Return a column's cells. For a log, these are only its first rows."""
        return self._table_of(header).column(header)

    def refuse(self, problem: str, remedy: str, header: Header | None = None) -> None:
        self.notes.refuse(self._table_of(header).fault(problem, remedy, header))

    def refuse_entry(self, block: str, entry: str, problem: str, remedy: str) -> None:
        self.notes.refuse(Fault.in_config(self.test.key(block, entry), problem, remedy))

    @property
    def headers_found(self) -> str:
        return f" In {Path(self.tables[-1].grid.file).name}: ".join(table.headers_found for table in self.tables)

    def find(self, block: str, entry: str, name: str) -> list[Header]:
        """Return the columns that a name in the config means: a header, or else a role, or else a header's start."""
        is_for_logs = (block, entry) in self.test.under_log
        headers = [header for header in self.headers if header.logged or not is_for_logs]
        by_header = named(name, headers)
        by_role = []
        if not by_header and name in ROLES:
            by_role = [column.header for column in self.roles.get(name, [])] or self.candidates(name)
        found = by_header or by_role or named(name, headers, starts=True)
        if is_one_header(found) or (by_role and block in ("zero", "where")):
            if block in ("columns", "zero", "units"):
                self.uses[block, entry] = "exact" if by_header else "used"
            elif block == "calibration":
                self.uses[block, entry] = "unused"  # until its column gets a role
            return found

        file = "the log" if is_for_logs else Path(self.tables[0].grid.file).name
        if found:
            problem = f"{name!r} could mean {listed((repr(header.text) for header in found), last='or')} in {file}"
            self.refuse_entry(block, entry, problem, "Write the whole header, or rename one of the columns.")
        else:
            free_names = [header.name for header in headers if block == "columns" or header not in self.taken]
            self._report_no_match(block, entry, name, file, free_names)
        return []

    def _report_no_match(self, block: str, entry: str, name: str, file: str, free_names: list[str]) -> None:
        """Refuse an entry that names no column, unless it is at the top of the config and may be for other files."""
        close = nearest(name, free_names)
        remedy = f"Did you mean {close!r}? {self.headers_found}" if close else self.headers_found
        is_for_this_file = self.test.key(block, entry)[0] in ("tests", "log")
        is_typo = nearest(name, (text for text in free_names if not text[-1:].isdigit()), _LIKELY_TYPO)
        if block == "taps":
            self.refuse(f"there is no column for the tap {name!r}", f"{remedy} Add the column, or correct `taps`.")
        elif is_for_this_file or is_typo:
            self.refuse_entry(block, entry, f"{file} has no column {name!r}", remedy)
        else:
            self.uses.setdefault((block, entry), "absent")
            if block in ("columns", "zero"):
                self.notes.note("columns", f"The config's `{block}` names {name!r}, but this file has no such column.")

    def entry(self, block: str, role: str, header: Header) -> str | None:
        """Return the entry of `units` or `calibration` for a column.

        A test's own entry comes before one at the top of the config. Then an entry by header comes before one by role.
        """
        names = [self._entries[block, target] for target in (header, role) if (block, target) in self._entries]
        return max(names, key=partial(self.test.owns, block), default=None)

    def calibration(self, role: str, header: Header) -> Calibration | None:
        entry = self.entry("calibration", role, header)
        return self.calibrations[entry] if entry else None

    def written_unit(self, role: str, header: Header) -> str | None:
        """Return the unit of a column's numbers as they are written, before any calibration."""
        entry = self.entry("units", role, header)
        return self.test.rig.units[entry] if entry else header.unit

    def unit_name(self, role: str, header: Header) -> str | None:
        """Return the unit of a column's numbers after any calibration. `role` may be empty."""
        written = self.written_unit(role, header)
        calibration = self.calibration(role, header)
        if calibration is None:
            return written
        kinds = ROLES[role].kinds if role else ()
        unit = find_unit(written) if written else None
        if unit and unit.kind in kinds and calibration.corrects(unit):
            return written
        if calibration.unit_name:
            return calibration.unit_name
        return SI[kinds[0]] if kinds else None

    def matches(self, role: str) -> list[Header]:
        """Return the free columns whose headers may stand for this role."""
        return [header for header in self.headers if header not in self.taken and self._may_be(role, header)]

    def _may_be(self, role: str, header: Header) -> bool:
        if role == "temperature" and header.text == "t":  # it is a time
            return False
        if role == "level" and self.test.free_surface and match_key(header.name) in _LEVEL_OR_DEPTH:
            return False
        if role in STATION_ROLES and self.test.rig.files and not header.logged:  # a run sheet has no stations
            return False
        return role in header.roles(self.unit_name("", header) or self.unit_name(role, header))

    def candidates(self, role: str) -> list[Header]:
        """Return the columns that the config names for this role, or else the likeliest of the matches."""
        is_switched_off = role in self.test.rig.columns and not self.test.rig.named(role)
        if role in self.configured or is_switched_off:
            return self.configured.get(role, [])
        found = [header for header in self.matches(role) if (self.cells(header) != "").any()]
        if role == "run":  # prefer the runs' own names to a counter
            found = [header for header in found if not self._is_mannings_n(header)]
            by_word = [header for header in found if len(header.keys[0]) > 2]
            return [header for header in by_word if header.keys[0] not in ("test", "point")] or found
        if role == "bed" and "level" not in self.roles:
            return [header for header in found if match_key(header.name) not in _LEVEL_OR_BED]

        columns = [self.as_column(role, header) for header in found]
        if role == "station":
            columns = [column for column in columns if self._holds_distances(column.header)]
            columns = [column for column in columns if column.unit_name] or columns
        if role in ("viscosity", "density"):  # without a usable unit these are only results, and are not needed
            columns = [column for column in columns if column.unit_name]
        # A gradient beside a head loss, or a dynamic viscosity beside a kinematic one, was calculated from it.
        calculated_kind = "ratio" if role == "head_loss" else "dynamic viscosity"
        measured = [column for column in columns if not column.unit_name or column.unit.kind != calculated_kind]
        return [column.header for column in measured or columns]

    def _is_mannings_n(self, header: Header) -> bool:
        return header.keys[0] == "n" and any(as_name(cell).startswith(("0.", "0,")) for cell in self.cells(header)[:50])

    def _holds_distances(self, header: Header) -> bool:
        distances = {cell for cell in self.cells(header)[:5000] if is_reading(cell) or CHAINAGE.fullmatch(str(cell))}
        return len(distances) > 1

    def as_column(self, role: str, header: Header) -> Column:
        """Return the column in this role, with its unit. If it has no usable unit, the unit's name is empty."""
        first_cells = self.cells(header)[:50]
        name = self.unit_name(role, header) or first_unit_in(first_cells)
        if role in REDUCED_ROLES and name == header.unit:  # the f of `Darcy f` is no unit, but `10^4` is a factor
            name = f"{name} m/m" if name and name[0] in "1x×" else None
        if not name and role in ("slope", *REDUCED_ROLES):
            name = "m/m"
        if not name and role == "time" and has_clock(first_cells):
            return Column(role, header, "clock", Unit("time", 1.0))
        unit = find_unit(name) if name and ROLES[role].kinds else None
        if name and unit and unit.kind in ROLES[role].kinds:
            return Column(role, header, name, unit, self.calibration(role, header))
        return Column(role, header)


def is_one_header(headers: list[Header]) -> bool:
    """Tell whether this is one column, or several columns under one merged header."""
    return bool(headers) and all(header.repeats and header.text == headers[0].text for header in headers[1:])
