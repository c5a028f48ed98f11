"""Decide which column is what, and in which unit. Where that is not certain, say what to write."""

from dataclasses import dataclass, field
from pathlib import Path

from rugosity.config.test import Test
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest
from rugosity.records.cells import as_name, is_clock, unit_in
from rugosity.records.grid import Cell
from rugosity.records.headers import Header, named
from rugosity.records.layout import SET_ASIDE, Table
from rugosity.records.vocabulary import KINDS
from rugosity.units import USUAL, Unit, common_unit, find_unit

# The ways to give the flow. Where a file has several, the first is used and checked against the others.
FLOWS = (
    ("discharge",),
    ("weir_head",),
    ("volume_start", "volume_end", "time"),
    ("volume", "time"),
    ("mass", "time"),
    ("velocity",),
)


@dataclass(frozen=True)
class Column:
    role: str
    header: Header
    unit_name: str = ""
    unit: Unit = field(default=Unit("ratio", 1.0))


@dataclass
class Columns:
    roles: dict[str, Column] = field(default_factory=dict)
    taps: dict[str, Column] = field(default_factory=dict)  # by their names in the config
    other_flows: list[dict[str, Column]] = field(default_factory=list)
    zeros: dict[int, tuple[str, str]] = field(default_factory=dict)  # by column: the config's key and value
    warnings: list[str] = field(default_factory=list)

    @property
    def all(self) -> list[Column]:
        return sorted([*self.roles.values(), *self.taps.values()], key=lambda column: column.header.index)


class Binder:
    """Gives each role its column. The config's `taps`, `columns` and `units` come before any recognition."""

    def __init__(self, table: Table, test: Test) -> None:
        self.table, self.test, self.rig = table, test, test.rig
        self.result = Columns()
        self.faults: list[Fault] = []
        self.without_unit: list[tuple[str, Header]] = []
        self.units = {h.index: unit for name, unit in self.rig.units.items() if (h := self.find("units", name, name))}
        self.chosen: dict[str, Header] = {
            role: header
            for role, name in self.rig.columns.items()
            if name and (header := self.find("columns", role, name))
        }
        self.taken = {header.index for header in self.chosen.values()}

    def bind(self) -> Columns:
        self.bind_heads()
        self.bind_flow()
        size = self.test.section.needs[0]
        for role in ("run", "series", "exclude", "slope", "temperature", *{size} & {"diameter", "width"}):
            self.take(role)
        if getattr(self.test.section, size) is None and size not in self.result.roles and not self.without_unit:
            remedy = f"Add it, as in {size}: 52.5 mm, or give the record a {size} column."
            self.faults.append(Fault.in_config(self.test.key("section"), f"the {size} is missing", remedy))
        self.bind_zeros()
        self.check_each_used_once()
        self.check_time_is_whole()
        if self.without_unit:
            self.faults.append(self.missing_units())
        if self.faults:
            raise InputError(*self.faults)
        return self.result

    def find(self, block: str, entry: str, name: str) -> Header | None:
        """The column that an entry of the config names. At the top level, it may be meant for other files."""
        found = named(name, self.table.headers)
        if len(found) == 1:
            return found[0]
        key, file = self.test.key(block, entry), Path(self.table.grid.file).name
        spoken_for = [h for other in (*self.rig.taps, *self.rig.units) for h in named(other, self.table.headers)]
        free = [h.name for h in self.table.headers if block == "columns" or h not in spoken_for]
        if found:
            problem = f"{name!r} could be {listed((repr(h.text) for h in found), last='or')} in {file}"
            self.faults.append(Fault.in_config(key, problem, "Write the whole header, or rename one."))
        elif key[0] == "tests" or block == "taps" or nearest(name, (h for h in free if not h[-1:].isdigit()), 0.82):
            close = nearest(name, free)
            remedy = f"Did you mean {close!r}?" if close else f"Its headers are {self.header_list()}."
            if block == "taps":
                self.faults.append(
                    self.table.fault(
                        f"there is no column for the tap {name!r}",
                        f"{remedy} Add the column, or correct `taps` in the config.",
                    )
                )
            else:
                self.faults.append(Fault.in_config(key, f"{file} has no column {name!r}", remedy))
        elif block != "units":
            self.result.warnings.append(f"The config's `{block}` names {name!r}, and this file has no such column.")
        return None

    def header_list(self) -> str:
        return listed((repr(header.text) for header in self.table.headers), most=15)

    def first_cells(self, header: Header) -> list[Cell]:
        return self.table.cells(header, range(self.table.start, len(self.table.grid.rows))[:50])

    def unit_name(self, header: Header) -> str | None:
        return self.units.get(header.index) or header.unit

    def candidates(self, role: str) -> list[Header]:
        if role in self.chosen:
            return [self.chosen[role]]
        if role in self.rig.columns and self.rig.columns[role] is None:
            return []
        found = [
            header
            for header in self.table.headers
            if header.index not in self.taken
            and role in header.roles(self.unit_name(header))
            and not (role == "temperature" and header.text == "t")
            and not self.table.is_empty(header)
        ]
        if role == "run":  # not Manning's n, nor a counter beside the runs' own names
            found = [
                h
                for h in found
                if h.keys[0] != "n" or not any(as_name(c)[:2] in ("0.", "0,") for c in self.first_cells(h))
            ]
            found = [h for h in found if len(h.keys[0]) > 2 and h.keys[0] not in ("test", "point")] or found
        return found

    def take(self, role: str) -> bool:
        """Bind the role's one column. False if the file has none."""
        found = self.candidates(role)
        if len(found) > 1:
            problem = f"{listed(repr(header.text) for header in found)} could each be the {role}"
            remedy = "Name the one to use:" + self.test.paste(f"columns: {{{role}: {as_yaml(found[0].text)}}}")
            if found[0].text == found[1].text:
                remedy = "Give each its own header."
            self.faults.append(self.table.fault(problem, remedy, found[1]))
        elif found:
            self.taken.add(found[0].index)
            self.result.roles[role] = self.column(role, found[0])
            if role not in self.chosen and not found[0].roles(self.unit_name(found[0]))[role]:
                line = f"columns: {{{role}: {as_yaml(found[0].text)}}}"
                self.result.warnings.append(
                    f"{found[0].text!r} is taken as the {role.replace('_', ' ')}. If that is right, `{line}` "
                    "confirms it."
                )
        return bool(found)

    def column(self, role: str, header: Header, report: bool = True) -> Column:
        """The column with its unit. Without a usable one, the unit's name is empty."""
        if not KINDS[role]:
            return Column(role, header)
        name = self.unit_name(header)
        first = self.first_cells(header)
        name = name or next(filter(None, map(unit_in, first)), None)
        if not name and role == "time" and any(map(is_clock, first)):
            return Column(role, header, "clock", Unit("time", 1.0))
        if not name and role == "slope":
            name = "m/m"
        unit = find_unit(name) if name else None
        if name and unit and unit.kind in KINDS[role]:
            return Column(role, header, name, unit)
        if report and name and (header.index in self.units or header.text.endswith((")", "]")) or len(name) > 1):
            problem = f"{name!r} is not a unit of {listed(KINDS[role], last='or')}"
            remedy = "Give the column's unit:" + self.test.paste(*self.unit_lines([(role, header)]))
            self.faults.append(self.table.fault(problem, remedy, header))
        elif report:
            self.without_unit.append((role, header))
        return Column(role, header)

    def unit_lines(self, columns: list[tuple[str, Header]]) -> list[str]:
        lines = ["units:"]
        for role, header in columns:
            usual = [unit for kind in KINDS[role] for unit in USUAL.get(kind, ())[:5]]
            lines.append(f"  {as_yaml(header.text)}: {as_yaml(usual[0])}    # or {', '.join(usual[1:])}")
        return lines

    def missing_units(self) -> Fault:
        columns = sorted(self.without_unit, key=lambda column: column[1].index)
        problem = f"no unit is given for {listed(repr(header.text) for _, header in columns)}"
        remedy = "Write it in the header, as in Q (L/s), or add these lines with the right units:"
        return self.table.fault(problem, remedy + self.test.paste(*self.unit_lines(columns)), columns[0][1])

    def bind_heads(self) -> None:
        rig, flume = self.rig, self.test.section.free_surface
        present = any(named(name, self.table.headers) for name in rig.taps)
        if rig.taps and "head_loss" not in self.chosen and (present or self.test.owns("taps")):
            for name in rig.taps:
                if header := self.find("taps", name, name):
                    self.taken.add(header.index)
                    self.result.taps[name] = self.column("tap", header)
            if flume and rig.heads == "common-datum":
                self.take("depth")
            return
        uniform = flume and self.take("depth")
        if (uniform and not rig.length and "head_loss" not in self.chosen) or self.take("head_loss") or uniform:
            return
        wanted = f"the taps {listed(map(repr, rig.taps))}" if rig.taps else "the depth" if flume else "the head loss"
        remedy = f"The headers are {self.header_list()}. Name the taps' columns, or one column of head loss:"
        lines = [
            "taps: {HEADER1: 3 m, HEADER2: 7 m}    # distances from the inlet",
            "# or columns: {head_loss: HEADER} with length: 4 m",
        ]
        if flume:
            lines.append("# or columns: {depth: HEADER} for uniform flow")
        self.faults.append(self.table.fault(f"there is no column for {wanted}", remedy + self.test.paste(*lines)))

    def bind_flow(self) -> None:
        flows = [flow for flow in FLOWS if all(map(self.candidates, flow))]
        named_flows = [flow for flow in FLOWS if any(role in self.chosen for role in flow if role != "time")]
        if len(named_flows) > 1:  # a test's own choice wins over the campaign's
            own = [f for f in named_flows if any(self.test.owns("columns", role) for role in f)]
            named_flows = own or named_flows
        if self.rig.weir and ("weir_head",) in flows:
            flows.sort(key=lambda flow: flow != ("weir_head",))
        flows = named_flows or flows or [flow for flow in FLOWS if self.candidates(flow[0])][:1] or [("discharge",)]
        for role in flows[0]:
            if not self.take(role):
                remedy = f"The headers are {self.header_list()}. {SET_ASIDE} Otherwise add the column, or name it:"
                remedy += self.test.paste(f"columns: {{{role}: HEADER}}")
                self.faults.append(self.table.fault(f"there is no column for the {role}", remedy))
        for flow in flows[1:]:
            found = {role: self.candidates(role) for role in flow if role not in self.result.roles}
            other = {role: self.column(role, headers[0], False) for role, headers in found.items() if len(headers) == 1}
            if len(other) == len(found) and all(c.unit_name for c in other.values()) and flow != ("weir_head",):
                self.result.other_flows.append({role: (self.result.roles | other)[role] for role in flow})

    def bind_zeros(self) -> None:
        gauges = {c.header.index for c in self.result.all if c.role in ("tap", "head_loss", "weir_head", "depth")}
        for name, value in self.rig.zero.items():
            header = self.result.roles[name].header if name in self.result.roles else self.find("zero", name, name)
            if header and header.index in gauges:
                self.result.zeros[header.index] = (name, value)
            elif header:
                self.result.warnings.append(f"The zero of {name!r} is not used: that column is not read as a head.")

    def check_each_used_once(self) -> None:
        seen: dict[int, str] = {}
        for column in self.result.all:
            if (other := seen.get(column.header.index)) and "series" not in (other, column.role):
                problem = f"the column is named both as {other} and as {column.role}"
                self.faults.append(
                    self.table.fault(problem, "Correct `columns` or `taps` in the config.", column.header)
                )
            seen[column.header.index] = column.role

    def check_time_is_whole(self) -> None:
        """Minutes in one column and seconds in the next would lose the seconds."""
        time = self.result.roles.get("time")
        for header in self.table.headers if time and time.unit.factor > 1 else ():
            unit = common_unit(header.unit or header.text)
            if (
                time
                and header.index == time.header.index + 1
                and unit == common_unit("s")
                and "time" not in self.chosen
            ):
                problem = "the time seems to be split into minutes and seconds"
                self.faults.append(self.table.fault(problem, "Join the two columns, as in 2:10.", header))
