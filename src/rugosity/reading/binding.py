"""Step 3: decide which column has which role, and in which unit. Where that is not certain, say what to write."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOWS, FRICTION_FACTORS, HEADS, OF_A_STATION, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest
from rugosity.reading.calibrations import Calibration, describe_calibration
from rugosity.reading.cells import RESAVE, Void
from rugosity.reading.columns import Column, Columns, Roles
from rugosity.reading.headers import Header, key, named, signal_unit
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import CHAINAGE, Cell, as_name, has_clock, is_reading, unit_in
from rugosity.reading.record import KeyUse
from rugosity.reading.table import SET_ASIDE, Table
from rugosity.units import SI, USUAL, Unit, common_unit, find_unit, two_readings

_LEVEL_OR_DEPTH, _LEVEL_OR_BED = ("h", "head", "p", "pressure", "presion"), ("z", "elevation", "cota", "elevacion")
_REDUCED = ("reynolds", *FRICTION_FACTORS)


def bind_columns(test: Test, tables: Sequence[Table], calibrations: Mapping[str, Calibration], notes: Notes) -> Columns:
    """Of a table, a log, or a run sheet and its first log. What the config says comes before any recognition."""
    if not tables[0].grid.filled[tables[0].start :].any():
        raise InputError(tables[0].fault("there are no readings under the header", "Add a row for each run."))
    binder = _Binder(test, tables, calibrations, notes)
    if binder.chosen.keys() & _REDUCED:
        binder.bind_reduced()
        other_flows = []
    else:
        binder.bind_heads()
        other_flows = binder.bind_flow()
    binder.bind_settings()
    zeros = binder.find_zeros()
    where = {name: found[0] for name in test.rig.where if (found := binder.find("where", name, name))}
    binder.check(other_flows)
    notes.raise_faults()
    return Columns(binder.roles, other_flows, zeros, where, binder.uses)


class _Binder:
    def __init__(
        self, test: Test, tables: Sequence[Table], calibrations: Mapping[str, Calibration], notes: Notes
    ) -> None:
        self.test, self.rig, self.tables, self.calibrations, self.notes = test, test.rig, tables, calibrations, notes
        self.headers = [header for table in tables for header in table.headers]
        self.roles: Roles = {}
        self.uses: dict[tuple[str, str], KeyUse] = {}
        self.without_unit: list[tuple[str, Header]] = []
        self.chosen: dict[str, list[Header]] = {}  # what the config's `columns` names
        self.taken: set[Header] = set()
        self.entries: dict[tuple[str, Header | str], str] = {}  # of each block, by a header or by a role
        for block, names in (("calibration", calibrations), ("units", self.rig.units)):
            for name in sorted(names, key=partial(test.owns, block)):
                if name in ROLES and not named(name, self.headers):
                    self.entries[block, name], self.uses[block, name] = name, "absent"
                else:
                    self.entries |= {(block, header): name for header in self.find(block, name, name)}
        for role in self.rig.columns:
            if found := [header for name in self.rig.named(role) for header in self.find("columns", role, name)]:
                self.chosen[role] = found
        self.taken = {header for role, own in self.chosen.items() if role != "series" for header in own}

    def table_of(self, header: Header) -> Table:
        return self.tables[-1 if header.logged else 0]

    def cells(self, header: Header) -> Array:
        """Of a log, only those of its first rows."""
        return self.table_of(header).column(header)

    def refuse(self, problem: str, remedy: str, header: Header | None = None) -> None:
        table = self.table_of(header) if header else self.tables[0]
        self.notes.refuse(table.fault(problem, remedy, header))

    @property
    def headers_found(self) -> str:
        return f" In {Path(self.tables[-1].grid.file).name}: ".join(table.headers_found for table in self.tables)

    def find(self, block: str, entry: str, name: str) -> list[Header]:
        """What an entry of the config names: an exact header, a role, or the start of one header."""
        is_for_logs = (block, entry) in self.test.under_log
        headers = [header for header in self.headers if header.logged or not is_for_logs]
        found, of_role = named(name, headers), []
        if not found and name in ROLES:
            of_role = [column.header for column in self.roles.get(name, [])] or self.candidates(name)
        found = found or of_role or named(name, headers, starts=True)
        if _are_one(found) or (of_role and block in ("zero", "where")):
            if block in ("columns", "zero", "units"):
                self.uses[block, entry] = "exact" if named(name, headers) else "used"
            elif block == "calibration":  # until its column is given a role
                self.uses[block, entry] = "unused"
            return found

        place, file = self.test.key(block, entry), "the log" if is_for_logs else Path(self.tables[0].grid.file).name
        free = [header.name for header in headers if block == "columns" or header not in self.taken]
        close = nearest(name, free)
        remedy = f"Did you mean {close!r}? {self.headers_found}" if close else self.headers_found
        if found:
            problem = f"{name!r} could be {listed((repr(h.text) for h in found), last='or')} in {file}"
            self.notes.refuse(Fault.in_config(place, problem, "Write the whole header, or rename one."))
        elif block == "taps":
            self.refuse(f"there is no column for the tap {name!r}", f"{remedy} Add it, or correct `taps`.")
        elif place[0] in ("tests", "log") or nearest(name, (text for text in free if not text[-1:].isdigit()), 0.82):
            self.notes.refuse(Fault.in_config(place, f"{file} has no column {name!r}", remedy))
        else:  # at the top of the config, it may be meant for other files
            self.uses.setdefault((block, entry), "absent")
            if block in ("columns", "zero"):
                self.notes.note("columns", f"The config's `{block}` names {name!r}, and this file has no such column.")
        return []

    def entry(self, block: str, role: str, header: Header) -> str | None:
        """That of `units` or `calibration` which holds. A test's own wins, and otherwise a header's over a role's."""
        names = [self.entries[block, by] for by in (header, role) if (block, by) in self.entries]
        return max(names, key=partial(self.test.owns, block), default=None)

    def own_unit_name(self, role: str, header: Header) -> str | None:
        """That of its numbers as they are written."""
        return self.rig.units[name] if (name := self.entry("units", role, header)) else header.unit

    def unit_name(self, role: str, header: Header) -> str | None:
        own = self.own_unit_name(role, header)
        if not (name := self.entry("calibration", role, header)):
            return own
        kinds, unit = ROLES[role].kinds if role else (), find_unit(own) if own else None
        if unit and unit.kind in kinds and self.calibrations[name].corrects(unit):
            return own
        return self.calibrations[name].unit_name or (SI[kinds[0]] if kinds else None)

    def matches(self, role: str) -> list[Header]:
        """The free headers that may stand for this role."""
        return [
            header
            for header in self.headers
            if header not in self.taken
            and role in header.roles(self.unit_name("", header) or self.unit_name(role, header))
            and not (role == "temperature" and header.text == "t")
            and not (role == "level" and self.test.free_surface and key(header.name) in _LEVEL_OR_DEPTH)
            and not (role in OF_A_STATION and self.rig.files and not header.logged)
        ]

    def candidates(self, role: str) -> list[Header]:
        """Those that the config names for this role, or else the likeliest of the matches."""
        if role in self.chosen or (role in self.rig.columns and not self.rig.named(role)):
            return self.chosen.get(role, [])
        found = [header for header in self.matches(role) if (self.cells(header) != "").any()]
        if role == "run":  # not Manning's n, nor a counter beside the runs' own names
            fractions = [h for h in found if any(as_name(cell)[:2] in ("0.", "0,") for cell in self.cells(h)[:50])]
            found = [h for h in found if h.keys[0] != "n" or h not in fractions]
            return [h for h in found if len(h.keys[0]) > 2 and h.keys[0] not in ("test", "point")] or found
        kinds = {header: column.unit_name and column.unit.kind for header, column in self.columns(role, found).items()}
        if role == "station":  # and not the stations' names
            found = [header for header in found if len({c for c in self.cells(header)[:5000] if _is_distance(c)}) > 1]
            return [header for header in found if kinds[header]] or found
        if role == "bed" and "level" not in self.roles:
            return [header for header in found if key(header.name) not in _LEVEL_OR_BED]
        if role in ("viscosity", "density"):  # a table of results may have these in any form, and is read without them
            found = [header for header in found if kinds[header]]
        # A gradient beside a head loss, or a dynamic viscosity beside a kinematic one, was worked out from it.
        derived = ("ratio",) if role == "head_loss" else ("dynamic viscosity",)
        return [header for header in found if kinds[header] not in derived] or found

    def take(self, role: str) -> bool:
        """Bind the role's column. False if the file has none."""
        found = self.candidates(role)
        if not found and role not in self.rig.columns:  # a log's may be empty in its first rows alone
            found = [header for header in self.matches(role) if header.logged and not any(self.cells(header))]
        line = f"columns: {{{role}: {as_yaml(found[0].text)}}}" if found else ""
        if role in self.chosen or _are_one(found):
            self.bind(role, role, found)
            if role not in self.chosen and not found[0].roles(self.unit_name(role, found[0])).get(role, True):
                text = f"{found[0].text!r} is taken as the {role.replace('_', ' ')}."
                self.notes.warn("columns", text, f"If that is right, `{line}` confirms it.")
        elif found:
            texts = ", ".join(as_yaml(header.text) for header in found)
            remedy = "Name the one to use:" + self.test.paste(line, f"# or, to average them: {role}: [{texts}]")
            problem = f"{listed(repr(header.text) for header in found)} could each be the {role}"
            self.refuse(problem, "Give each its own header." if found[0].text == found[1].text else remedy, found[1])
        return bool(found)

    def bind(self, key: str, role: str, headers: list[Header]) -> None:
        self.taken |= set(headers)
        self.roles[key] = list(self.columns(role, headers).values())
        for column in self.roles[key]:
            if column.unit_name:
                self.check_unit(column)
            elif ROLES[role].kinds:
                self.ask_for_unit(role, column.header)

    def columns(self, role: str, headers: list[Header]) -> dict[Header, Column]:
        """Each with its unit. Without a usable one, the unit's name is empty."""
        found = {}
        for header in headers:
            first = self.cells(header)[:50]
            name = self.unit_name(role, header) or next(filter(None, map(unit_in, first)), None)
            if role in _REDUCED and name == header.unit:  # the f of `Darcy f` is no unit, and `10^4` is a factor
                name = f"{name} m/m" if name and name[0] in "1x×" else None
            name = name or ("m/m" if role in ("slope", *_REDUCED) else None)
            unit = find_unit(name) if name and ROLES[role].kinds else None
            if not name and role == "time" and has_clock(first):
                found[header] = Column(role, header, "clock", Unit("time", 1.0))
            elif name and unit and unit.kind in ROLES[role].kinds:
                calibration = self.calibrations.get(self.entry("calibration", role, header) or "")
                found[header] = Column(role, header, name, unit, calibration)
            else:
                found[header] = Column(role, header)
        return found

    def check_unit(self, column: Column) -> None:
        header = column.header
        if column.calibration:
            self.uses["calibration", column.calibration.name] = "used"
            describe_calibration(column.calibration, header, column.unit_name, self.notes)
            self.check_raw_unit(column, column.calibration)
        if (entry := self.entry("units", column.role, header)) and self.rig.units[entry] == column.unit_name:
            overrules = header.unit and find_unit(header.unit) not in (None, column.unit)
            if self.uses["units", entry] != "exact":
                self.uses["units", entry] = "overruling" if overrules else "used"
        if doubt := two_readings(column.unit_name):
            meaning, plain, other = doubt
            problem = f"the unit {column.unit_name!r} has two meanings, {meaning}"
            if column.calibration:
                place = self.test.key("calibration", column.calibration.name)
                self.notes.refuse(Fault.in_config(place, problem, f"Write {plain} or {other}."))
            else:
                line = f"units: {{{as_yaml(header.text)}: {plain}}}    # or {other}"
                self.refuse(problem, "Say which unit it is:" + self.test.paste(line), header)

    def ask_for_unit(self, role: str, header: Header) -> None:
        name, kinds = self.unit_name(role, header), ROLES[role].kinds
        problem = f"{name!r} is not a unit of {listed(kinds, last='or')}"
        if calibration := self.entry("calibration", role, header):
            remedy = f"Correct it, or say under `columns` what {header.text!r} is."
            self.notes.refuse(Fault.in_config(self.test.key("calibration", calibration), problem, remedy))
        elif name and signal_unit(name):
            usual = USUAL[kinds[0]][0]
            line = f"calibration: {{{as_yaml(header.text)}: {{points: [[RAW, 0 {usual}], [RAW, VALUE {usual}]]}}}}"
            self.refuse(problem, "Say what it stands for:" + self.test.paste(line), header)
        elif name and (self.entry("units", role, header) or header.text[-1] in ")]" or len(name) > 1):
            hint = "" if name.isascii() else "If its letters look wrong, give the file's `encoding`. "
            remedy = f"{hint}Give the column's unit, or a `calibration`:"
            remedy += self.test.paste(*_unit_lines([(role, header)]))
            self.refuse(problem, remedy, header)
        else:
            self.without_unit.append((role, header))

    def check_raw_unit(self, column: Column, calibration: Calibration) -> None:
        """A calibration holds whatever the header says, and so must not reach the wrong column in silence."""
        header, place = column.header, self.test.key("calibration", calibration.name)
        own, raw = (name and (signal_unit(name) or find_unit(name)) for name in (header.unit, calibration.raw_unit))
        for_any_column = calibration.name in ROLES and not self.test.owns("calibration", calibration.name)
        if (written := self.own_unit_name(column.role, header)) and calibration.corrects(find_unit(written)):
            return
        if own and raw and own != raw and type(own) is type(raw):
            problem = f"its raw readings are in {calibration.raw_unit}, and {header.text!r} is in {header.unit}"
            remedy = "Give them in the column's unit or, if the header is wrong, without any."
            self.notes.refuse(Fault.in_config(place, problem, remedy))
        elif isinstance(own, Unit) and own.kind in ROLES[column.role].kinds and (raw != own if raw else for_any_column):
            line = f"calibration: {{{as_yaml(calibration.name)}: null}}"
            text = f"{header.text!r} seems to be in {header.unit} already, and is calibrated all the same."
            self.notes.warn("calibration", text, f"If it is, `{line}` under this test stops that; if not, rename it.")

    def refuse_absent(self, roles: tuple[str, ...], wanted: str, remedy: str) -> None:
        for header in (header for role in roles for header in self.matches(role)):
            if voids := [cell for cell in self.cells(header) if isinstance(cell, Void)]:
                return self.refuse(f"each filled cell holds {voids[0].holds}", RESAVE, header)
        if names := [repr(name) for role in roles for name in self.rig.named(role)]:
            wanted += f", which the config names {listed(names)}"
        self.refuse(f"there is no column for {wanted}", f"{self.headers_found} {remedy}")

    def bind_reduced(self) -> None:
        """Runs that are given as Re and a friction factor."""
        factors = [role for role in FRICTION_FACTORS if role in self.chosen]
        if "reynolds" not in self.chosen or len(factors) != 1:
            line = "columns: {reynolds: HEADER, friction_factor: HEADER}    # or fanning, for a quarter of λ"
            remedy = f"{self.headers_found} Name both:" + self.test.paste(line)
            self.refuse("reduced runs need a Reynolds number and one friction factor", remedy)
        elif self.test.free_surface:
            self.refuse("Re and λ alone give no K under a free surface", "Give each run's discharge and depth instead.")
        else:
            self.take("reynolds")
            self.take(factors[0])

    def bind_heads(self) -> None:
        rig, free_surface = self.rig, self.test.free_surface
        present = any(named(name, self.headers, starts=True) for name in rig.taps)
        has_taps = rig.taps and (present or self.test.owns("taps"))
        if not (rig.log and self.headers[-1].logged) and self.is_survey(bool(has_taps)):
            return self.bind_survey()
        if has_taps and "head_loss" not in self.chosen:
            for name in rig.taps:
                if headers := self.find("taps", name, name):
                    self.bind(f"tap {name}", "tap", headers)
            if free_surface and rig.heads == "common-datum" and all(tap.bed is None for tap in rig.taps.values()):
                self.take("depth")
            return
        uniform = free_surface and self.take("depth")
        if uniform and not (rig.length or self.chosen.keys() & {"head_loss", "length"}):
            return
        if self.take("head_loss"):
            if "length" in self.chosen or not (rig.length or len(rig.taps) == 2):  # else doubts.py compares the two
                self.take("length")
        elif not uniform:
            lines = [
                "taps: {HEADER1: 3 m, HEADER2: 7 m}    # distances from the inlet",
                "# or columns: {head_loss: HEADER} with length: 4 m",
            ]
            if free_surface:
                lines.append("# or columns: {depth: HEADER} for uniform flow")
            elif self.matches("depth") and not rig.flow:
                lines = ["flow: part-full    # if the conduit has a free surface", *(f"# {line}" for line in lines)]
            else:
                lines.append("# or columns: {reynolds: HEADER, friction_factor: HEADER} for runs that were reduced")
            wanted = "the depth" if free_surface else "the head loss"
            remedy = "Name the taps' columns, or one column of head loss:" + self.test.paste(*lines)
            self.refuse_absent(HEADS, f"the taps {listed(map(repr, rig.taps))}" if rig.taps else wanted, remedy)

    def is_survey(self, has_taps: bool) -> bool:
        if "station" in self.chosen or (self.rig.files and self.headers[-1].logged):
            return True
        if has_taps or "head_loss" in self.chosen or not self.candidates("station"):
            return False
        has_levels = self.candidates("level") and not self.rig.length
        return bool(self.test.free_surface or has_levels or not self.candidates("head_loss"))

    def bind_survey(self) -> None:
        """A row for each station."""
        if not self.take("station"):
            self.refuse_absent(("station",), "the station", "Name it:" + self.test.paste("columns: {station: HEADER}"))
        has_level = self.take("level")
        if self.test.free_surface:
            has_bed = self.take("bed")
            has_depth = not (has_level and has_bed) and self.take("depth")
            if not (has_depth or (has_level and (has_bed or self.rig.heads == "above-invert"))):
                lines = "columns: {level: HEADER, bed: HEADER}", "# or columns: {depth: HEADER}"
                wanted = "the level of the bed" if has_level else "the water's level or its depth"
                self.refuse_absent(("bed",) if has_level else HEADS, wanted, "Name them:" + self.test.paste(*lines))
        elif not has_level:
            lines = "columns: {level: HEADER}", "# or, with a free surface: flow: part-full"
            self.refuse_absent(("level",), "the piezometers' level", "Name it:" + self.test.paste(*lines))
        elif self.rig.heads == "above-invert" or self.roles["level"][0].unit.kind == "pressure":
            self.take("bed")
        elif not self.test.states_heads and (beds := self.candidates("bed")):
            lines_of_heads = self.test.paste(
                "heads: DATUM",
                "# above-invert, if each head is taken from this level",
                "# common-datum, if the heads are levels themselves",
                "# or, in its place, if the water has a free surface: flow: part-full",
            )
            self.refuse("the heads may be taken from this level", f"Say whether they are:{lines_of_heads}", beds[0])

    def bind_flow(self) -> list[Roles]:
        """Returns the other ways in which the file gives the flow."""
        flows = [flow for flow in FLOWS if all(map(self.candidates, flow))]
        if self.rig.weir:
            flows.sort(key=lambda flow: flow != ("weir_head",))
        chosen = [flow for flow in FLOWS if any(role in self.chosen for role in flow if role != "time")]
        own = [flow for flow in chosen if any(self.test.owns("columns", role) for role in flow)]
        partly = [flow for flow in FLOWS if self.candidates(flow[0]) or self.matches(flow[0])]
        used, *others = own or chosen or flows or partly[:1] or [("discharge",)]
        for role in used:
            if not self.take(role):
                remedy = f"{SET_ASIDE} Otherwise add the column, or name it:"
                self.refuse_absent((role,), f"the {role}", remedy + self.test.paste(f"columns: {{{role}: HEADER}}"))
        compared = []
        skipped = [("weir_head",), ("velocity",)] if "station" in self.roles or self.rig.reaches else [("weir_head",)]
        for flow in (flow for flow in others if flow not in skipped):
            found = {r: self.roles.get(r) or list(self.columns(r, self.candidates(r)).values()) for r in flow}
            if all(own and _are_one([c.header for c in own]) and own[0].unit_name for own in found.values()):
                compared.append(found)
        return compared

    def bind_settings(self) -> None:
        for role in ("run", "series", "exclude", "slope", "temperature", "viscosity", "density"):
            self.take(role)
        if (size := self.test.section.needs[0]) in ROLES and not self.rig.reaches:
            self.take(size)

    def find_zeros(self) -> dict[Header, str]:
        gauges = {c.header for own in self.roles.values() for c in own if c.role in (*HEADS, "weir_head")}
        zeros = {}
        for name in self.rig.zero:
            for header in self.find("zero", name, name):
                zeros[header] = name
                if header not in gauges:
                    problem = f"{header.text!r} is not read as a head, so this zero would not be used"
                    self.notes.refuse(
                        Fault.in_config(self.test.key("zero", name), problem, "Correct it, or remove it.")
                    )
        return zeros

    def check(self, other_flows: list[Roles]) -> None:
        for role in self.chosen.keys() - self.roles.keys() - {role for flow in other_flows for role in flow}:
            text = f"The config's `columns` names a {role}, which is not used for this record."
            self.notes.warn("columns", text, "Remove that entry, or name what the role goes with.")
        seen: dict[Header, str] = {}
        for column in (column for own in self.roles.values() for column in own):
            if (other := seen.get(column.header)) and "series" not in (other, column.role):
                problem = f"the column is named both as {other} and as {column.role}"
                self.refuse(problem, "Correct `columns` or `taps` in the config.", column.header)
            seen[column.header] = column.role
        minutes = [column.header.index for column in self.roles.get("time", []) if column.unit.factor > 1]
        for header in self.headers:
            if header.index - 1 in minutes and "time" not in self.chosen and _is_in_seconds(header):
                problem = "the time seems to be split into minutes and seconds"
                self.refuse(problem, "Join the two columns, as in 2:10.", header)
        if columns := sorted(self.without_unit, key=lambda column: column[1].index):
            problem = f"no unit is given for {listed(repr(header.text) for _, header in columns)}"
            remedy = "Write it in the header, as in Q (L/s), or add these lines with each UNIT filled in:"
            self.refuse(problem, remedy + self.test.paste(*_unit_lines(columns)), columns[0][1])


def _is_distance(cell: Cell) -> bool:
    return is_reading(cell) or bool(CHAINAGE.fullmatch(str(cell)))


def _is_in_seconds(header: Header) -> bool:
    return common_unit(header.unit or header.text) == common_unit("s")


def _are_one(headers: list[Header]) -> bool:
    """One header, or one that is merged over several columns."""
    return bool(headers) and all(header.repeats and header.text == headers[0].text for header in headers[1:])


def _unit_lines(columns: list[tuple[str, Header]]) -> list[str]:
    lines = ["units:"]
    for role, header in columns:
        usual = [unit for kind in ROLES[role].kinds[:2] for unit in USUAL.get(kind, ())[:5]]
        lines.append(f"  {as_yaml(header.text)}: UNIT    # such as {', '.join(usual)}")
    if any(role == "station" for role, _ in columns):
        lines.append("# or, if those are only names and the flow is uniform: columns: {station: null}")
    return lines
