"""Step 3: decide which column has which role, and in which unit. Where that is not certain, say what to write."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOWS, HEADS, ROLES
from rugosity.hydraulics.calibration import FittedCurve
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest
from rugosity.reading.calibrations import Calibration, describe_calibration, signal_unit
from rugosity.reading.cells import RESAVE, Void
from rugosity.reading.headers import Header, named
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name, has_clock, unit_in
from rugosity.reading.record import KeyUse
from rugosity.reading.table import SET_ASIDE, Table
from rugosity.units import SI, USUAL, Unit, common_unit, find_unit, two_readings


@dataclass(frozen=True)
class Column:
    role: str
    header: Header
    unit_name: str = ""  # empty for text
    unit: Unit = field(default=Unit("ratio", 1.0))
    calibration: Calibration | None = None  # from its cells to that unit


@dataclass
class Columns:
    """A role has several columns where the config lists them, or one header is merged over them."""

    roles: dict[str, list[Column]] = field(default_factory=dict)  # a tap's key is `tap NAME`
    other_flows: list[dict[str, list[Column]]] = field(default_factory=list)
    zeros: dict[int, str] = field(default_factory=dict)  # by column: its key under the config's `zero`
    where: dict[str, Header] = field(default_factory=dict)
    uses: dict[tuple[str, str], KeyUse] = field(default_factory=dict)  # for each entry of `units` and `calibration`

    @property
    def all(self) -> list[Column]:
        return sorted((column for own in self.roles.values() for column in own), key=lambda c: c.header.index)

    @property
    def taps(self) -> list[str]:
        return [key for key in self.roles if key.startswith("tap ")]

    def recalibrated(self, identity: str, curve: FittedCurve) -> "Columns":
        """With this curve in place of that calibration's."""

        def changed(column: Column) -> Column:
            own = column.calibration
            if own and isinstance(own.curve, FittedCurve) and own.identity == identity:
                return replace(column, calibration=replace(own, curve=curve))
            return column

        return replace(self, roles={key: list(map(changed, own)) for key, own in self.roles.items()})


def bind_columns(test: Test, table: Table, calibrations: Mapping[str, Calibration], notes: Notes) -> Columns:
    """The config's `taps`, `columns`, `units` and `calibration` come before any recognition."""
    if not table.grid.filled[table.start :].any():
        raise InputError(table.fault("there are no readings under the header", "Add a row for each run."))
    binder = _Binder(test, table, calibrations, notes)
    binder.bind_heads()
    binder.bind_flow()
    for role in ("run", "series", "exclude", "slope", "temperature"):
        binder.take(role)
    binder.bind_size()
    binder.bind_other_entries()
    binder.check()
    notes.raise_faults()
    return binder.result


class _Binder:
    def __init__(self, test: Test, table: Table, calibrations: Mapping[str, Calibration], notes: Notes) -> None:
        self.test, self.rig, self.table, self.calibrations, self.notes = test, test.rig, table, calibrations, notes
        self.result = Columns()
        self.without_unit: list[tuple[str, Header]] = []
        self.chosen: dict[str, list[Header]] = {}
        self.taken: set[int] = set()
        self.entries: dict[tuple[str, int | str], str] = {}  # of each block, by a column's index or by a role
        for block, names in (("calibration", calibrations), ("units", self.rig.units)):
            for name in sorted(names, key=partial(test.owns, block)):
                if name in ROLES and not named(name, table.headers):
                    self.entries[block, name] = name
                else:
                    self.entries |= {(block, header.index): name for header in self.find(block, name, name)}
        for role in self.rig.columns:
            if found := [header for name in self.rig.named(role) for header in self.find("columns", role, name)]:
                self.chosen[role] = found
        self.taken = {header.index for role, own in self.chosen.items() if role != "series" for header in own}

    def find(self, block: str, entry: str, name: str) -> list[Header]:
        """What an entry of the config names: an exact header, a role, or the start of one header."""
        headers = [h for h in self.table.headers if h.logged or (block, entry) not in self.test.under_log]
        found = named(name, headers)
        if not found and name in ROLES:
            found = [c.header for c in self.result.all if c.role == name] or self.candidates(name)
            if block in ("zero", "where") and found:
                return found
        found = found or named(name, headers, starts=True)
        if _are_one(found):
            return found
        key = self.test.key(block, entry)
        file = "the log" if (block, entry) in self.test.under_log else Path(self.table.grid.file).name
        spoken_for = [h for other in (*self.rig.taps, *self.rig.units) for h in named(other, headers)]
        free = [h.name for h in headers if block == "columns" or h not in spoken_for]
        close = nearest(name, free)
        remedy = f"Did you mean {close!r}?" if close else f"Its headers are {self.header_list()}."
        if found:
            problem = f"{name!r} could be {listed((repr(h.text) for h in found), last='or')} in {file}"
            self.notes.refuse(Fault.in_config(key, problem, "Write the whole header, or rename one."))
        elif block == "taps":
            remedy += " Add the column, or correct `taps` in the config."
            self.notes.refuse(self.table.fault(f"there is no column for the tap {name!r}", remedy))
        elif key[0] in ("tests", "log") or nearest(name, (h for h in free if not h[-1:].isdigit()), 0.82):
            self.notes.refuse(Fault.in_config(key, f"{file} has no column {name!r}", remedy))
        elif block not in ("units", "calibration"):  # at the top of the config, it may be meant for other files
            self.notes.warn(
                "columns",
                f"The config's `{block}` names {name!r}, and this file has no such column.",
                "Correct the name, or remove it.",
            )
        return []

    def header_list(self) -> str:
        return listed((repr(header.text) for header in self.table.headers), most=15)

    def entry(self, block: str, role: str, header: Header) -> str | None:
        """That of `units` or `calibration` which holds. A test's own wins, and otherwise a header's over a role's."""
        names = [self.entries[block, by] for by in (header.index, role) if (block, by) in self.entries]
        return max(names, key=partial(self.test.owns, block), default=None)

    def unit_name(self, role: str, header: Header) -> str | None:
        if name := self.entry("calibration", role, header):
            kinds = ROLES[role].kinds if role else ()
            return self.calibrations[name].unit_name or (SI[kinds[0]] if kinds else None)
        return self.rig.units[name] if (name := self.entry("units", role, header)) else header.unit

    def matches(self, role: str) -> list[Header]:
        return [
            header
            for header in self.table.headers
            if header.index not in self.taken
            and role in header.roles(self.unit_name("", header) or self.unit_name(role, header))
            and not (role == "temperature" and header.text == "t")
        ]

    def candidates(self, role: str) -> list[Header]:
        if role in self.chosen or (role in self.rig.columns and not self.rig.named(role)):
            return self.chosen.get(role, [])
        found = [h for h in self.matches(role) if (self.table.column(h) != "").any()]
        if role == "run":  # not Manning's n, nor a counter beside the runs' own names
            fractions = [h for h in found if any(as_name(c)[:2] in ("0.", "0,") for c in self.table.column(h)[:50])]
            found = [h for h in found if h.keys[0] != "n" or h not in fractions]
            found = [h for h in found if len(h.keys[0]) > 2 and h.keys[0] not in ("test", "point")] or found
        return found

    def take(self, role: str) -> bool:
        """Bind the role's column. False if the file has none."""
        found = self.candidates(role)
        if not found and role not in self.rig.columns:  # a log's may be empty in its first rows alone
            found = [header for header in self.matches(role) if header.logged]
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
            alike = found[0].text == found[1].text
            self.notes.refuse(self.table.fault(problem, "Give each its own header." if alike else remedy, found[1]))
        return bool(found)

    def bind(self, key: str, role: str, headers: list[Header]) -> None:
        self.taken |= {header.index for header in headers}
        self.result.roles[key] = columns = [self.column(role, header) for header in headers]
        for column in columns if ROLES[role].kinds else ():
            self.check_unit(column)

    def check_unit(self, column: Column) -> None:
        role, header, name = column.role, column.header, self.unit_name(column.role, column.header)
        problem = f"{name!r} is not a unit of {listed(ROLES[role].kinds, last='or')}"
        if column.calibration:
            describe_calibration(column.calibration, header, column.unit_name, self.notes)
            self.check_raw_unit(column, column.calibration)
        elif calibration := self.entry("calibration", role, header):
            remedy = f"Correct it, or say under `columns` what {header.text!r} is."
            self.notes.refuse(Fault.in_config(self.test.key("calibration", calibration), problem, remedy))
        elif column.unit_name and (doubt := two_readings(column.unit_name)):
            taken, meant, other = doubt
            lines = f"`units: {{{as_yaml(header.text)}: {meant}}}`, or {other}"
            self.notes.warn(
                "units", f"{column.unit_name!r} in {header.text!r} is read as {taken}.", f"Say which: {lines}."
            )
        elif not column.unit_name and name and signal_unit(name):
            usual = USUAL[ROLES[role].kinds[0]][0]
            line = f"calibration: {{{as_yaml(header.text)}: {{points: [[RAW, 0 {usual}], [RAW, VALUE {usual}]]}}}}"
            self.notes.refuse(self.table.fault(problem, "Say what it stands for:" + self.test.paste(line), header))
        elif (
            not column.unit_name and name and (self.entry("units", role, header) or header.text[-1] in ")]" or name[1:])
        ):
            remedy = "Give the column's unit, or a `calibration`:" + self.test.paste(*_unit_lines([(role, header)]))
            self.notes.refuse(self.table.fault(problem, remedy, header))
        elif not column.unit_name:
            self.without_unit.append((role, header))

    def check_raw_unit(self, column: Column, calibration: Calibration) -> None:
        """A calibration holds whatever the header says, and so must not reach the wrong column in silence."""
        header, key = column.header, self.test.key("calibration", calibration.name)
        own, raw = (name and (signal_unit(name) or find_unit(name)) for name in (header.unit, calibration.raw_unit))
        for_any_column = calibration.name in ROLES and not self.test.owns("calibration", calibration.name)
        if own and raw and own != raw and type(own) is type(raw):
            problem = f"its raw readings are in {calibration.raw_unit}, and {header.text!r} is in {header.unit}"
            remedy = "Give them in the column's unit or, if the header is wrong, without any."
            self.notes.refuse(Fault.in_config(key, problem, remedy))
        elif isinstance(own, Unit) and own.kind in ROLES[column.role].kinds and (raw != own if raw else for_any_column):
            line = f"calibration: {{{as_yaml(calibration.name)}: null}}"
            text = f"{header.text!r} seems to be in {header.unit} already, and is calibrated all the same."
            self.notes.warn("calibration", text, f"If it is, `{line}` under this test stops that; if not, rename it.")

    def column(self, role: str, header: Header) -> Column:
        """The column with its unit. Without a usable one, the unit's name is empty."""
        first = self.table.column(header)[:50]
        name = self.unit_name(role, header) or next(filter(None, map(unit_in, first)), None)
        if not name and role == "time" and has_clock(first):
            return Column(role, header, "clock", Unit("time", 1.0))
        name = name or ("m/m" if role == "slope" else None)
        unit = find_unit(name) if name and ROLES[role].kinds else None
        if not (name and unit and unit.kind in ROLES[role].kinds):
            return Column(role, header)
        return Column(role, header, name, unit, self.calibrations.get(self.entry("calibration", role, header) or ""))

    def refuse_absent(self, roles: tuple[str, ...], wanted: str, remedy: str) -> None:
        for header in (header for role in roles for header in self.matches(role)):
            if voids := [cell for cell in self.table.column(header) if isinstance(cell, Void)]:
                return self.notes.refuse(self.table.fault(f"each filled cell holds {voids[0].holds}", RESAVE, header))
        problem = f"there is no column for {wanted}"
        self.notes.refuse(self.table.fault(problem, f"The headers are {self.header_list()}. {remedy}"))

    def bind_heads(self) -> None:
        rig, free_surface = self.rig, self.test.free_surface
        present = any(named(name, self.table.headers, starts=True) for name in rig.taps)
        if rig.taps and "head_loss" not in self.chosen and (present or self.test.owns("taps")):
            for name in rig.taps:
                if headers := self.find("taps", name, name):
                    self.bind(f"tap {name}", "tap", headers)
            if free_surface and rig.heads == "common-datum":
                self.take("depth")
            return
        uniform = free_surface and self.take("depth")
        if uniform and not (rig.length or self.chosen.keys() & {"head_loss", "length"}):
            return
        if self.take("head_loss"):
            if "length" in self.chosen or not (rig.length or len(rig.taps) == 2):  # else `unread` compares the two
                self.take("length")
        elif not uniform:
            lines = [
                "taps: {HEADER1: 3 m, HEADER2: 7 m}    # distances from the inlet",
                "# or columns: {head_loss: HEADER} with length: 4 m",
                *["# or columns: {depth: HEADER} for uniform flow"] * free_surface,
            ]
            if not (free_surface or rig.flow) and self.matches("depth"):
                lines = ["flow: part-full    # if the conduit has a free surface", *(f"# {line}" for line in lines)]
            wanted = "the depth" if free_surface else "the head loss"
            remedy = "Name the taps' columns, or one column of head loss:" + self.test.paste(*lines)
            self.refuse_absent(HEADS, f"the taps {listed(map(repr, rig.taps))}" if rig.taps else wanted, remedy)

    def bind_flow(self) -> None:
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
        for flow in (flow for flow in others if flow != ("weir_head",)):
            found = {r: self.result.roles.get(r) or [self.column(r, h) for h in self.candidates(r)] for r in flow}
            if all(own and _are_one([c.header for c in own]) and own[0].unit_name for own in found.values()):
                self.result.other_flows.append(found)

    def bind_size(self) -> None:
        size = self.test.section.needs[0]
        if size in ROLES and not self.take(size) and not self.test.section.has_size:
            remedy = f"Add it, as in {size}: 52.5 mm, or give the record a {size} column."
            self.notes.refuse(Fault.in_config(self.test.key("section"), f"the {size} is missing", remedy))

    def bind_other_entries(self) -> None:
        gauges = {column.header.index for column in self.result.all if column.role in (*HEADS, "weir_head")}
        for name in self.rig.zero:
            for header in self.find("zero", name, name):
                if header.index in gauges:
                    self.result.zeros[header.index] = name
                else:
                    self.notes.warn(
                        "columns",
                        f"The zero of {name!r} is not used: that column is not read as a head.",
                        "Remove that entry of `zero`.",
                    )
        self.result.where = {name: found[0] for name in self.rig.where if (found := self.find("where", name, name))}
        for role in self.chosen.keys() - self.result.roles.keys() - {r for f in self.result.other_flows for r in f}:
            self.notes.warn(
                "columns",
                f"The config's `columns` names a {role}, which is not used for this record.",
                "Remove that entry, or name what the role goes with.",
            )
        for name in self.rig.units:
            given = [c for c in self.result.all if self.entry("units", c.role, c.header) == name and not c.calibration]
            overruled = any(c.header.unit and find_unit(c.header.unit) not in (None, c.unit) for c in given)
            use: KeyUse = "overruling" if overruled else "used" if given else "unused"
            self.result.uses["units", name] = "exact" if named(name, self.table.headers) else use
        applied = {column.calibration.name for column in self.result.all if column.calibration}
        self.result.uses |= {("calibration", n): "used" if n in applied else "unused" for n in self.calibrations}

    def check(self) -> None:
        seen: dict[int, str] = {}
        for column in self.result.all:
            if (other := seen.get(column.header.index)) and "series" not in (other, column.role):
                problem = f"the column is named both as {other} and as {column.role}"
                self.notes.refuse(
                    self.table.fault(problem, "Correct `columns` or `taps` in the config.", column.header)
                )
            seen[column.header.index] = column.role
        minutes = [c.header.index for c in self.result.roles.get("time", []) if c.unit.factor > 1]
        for header in self.table.headers if "time" not in self.chosen else ():
            if header.index - 1 in minutes and common_unit(header.unit or header.text) == common_unit("s"):
                problem = "the time seems to be split into minutes and seconds"
                self.notes.refuse(self.table.fault(problem, "Join the two columns, as in 2:10.", header))
        if columns := sorted(self.without_unit, key=lambda column: column[1].index):
            problem = f"no unit is given for {listed(repr(header.text) for _, header in columns)}"
            remedy = "Write it in the header, as in Q (L/s), or add these lines with the right units:"
            self.notes.refuse(self.table.fault(problem, remedy + self.test.paste(*_unit_lines(columns)), columns[0][1]))


def _are_one(headers: list[Header]) -> bool:
    """One header, or one that is merged over several columns."""
    return bool(headers) and all(header.repeats and header.text == headers[0].text for header in headers[1:])


def _unit_lines(columns: list[tuple[str, Header]]) -> list[str]:
    lines = ["units:"]
    for role, header in columns:
        usual = [unit for kind in ROLES[role].kinds for unit in USUAL.get(kind, ())[:5]]
        lines.append(f"  {as_yaml(header.text)}: {as_yaml(usual[0])}    # or {', '.join(usual[1:])}")
    return lines
