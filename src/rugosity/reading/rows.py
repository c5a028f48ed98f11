"""Step 4, by hand: which rows under the header are readings. Every other row that holds a number is named."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, listed
from rugosity.reading.cells import RESAVE, Grid, Spread, SpreadNumber, Void
from rugosity.reading.columns import Columns
from rugosity.reading.headers import Header, words
from rugosity.reading.names import DITTO
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import Cell, as_name, is_missing, is_reading, looks_numeric, matching, read_numbers
from rugosity.reading.table import Table

_SUMMARY = re.compile(
    r"(grand |overall |valor )?(?:(averages?|avg|mean|totals?|totales|promedios?|valor medio|standard deviation|"
    r"desviacion|stdev)|ave|sum|suma|prom|sd|std|desv)( [a-z]+| all \w+| \d+ \d+)?"
)
_PERHAPS_SUMMARY = re.compile(r"median?|max|min|maxim(um|o)|minim(um|o)")  # these may also name a run by its flow
_ERROR = re.compile(r"#(DIV/0!|N/A|N/D|NAME\?|NULL!|NUM!|REF!|VALUE!|¡\w+.*!|¿NOMBRE\?)")
Statistics = tuple[Callable[..., ArrayLike], ...]
_TOTALS: Statistics = (np.mean, np.sum)
_SPREADS: Statistics = (np.std, partial(np.std, ddof=1))
_HARMLESS = ("a remark", "the header again", "no readings")
_TITLE = re.compile(r"(pipe|tube|specimen|material|lining|tubo|tuberia|conducto|revestimiento)( \w+){0,4}")


def select_rows(test: Test, table: Table, columns: Columns, notes: Notes) -> Grid:
    """The rows of readings. A setting on a row of its own, or on another test's row, is moved to the next of them."""
    grid, sorter = table.grid, _Sorter(test, table, columns, notes)
    wanted = _wanted(test, table, columns, notes)
    plain = wanted & grid.numbers[:, sorter.gauged].all(axis=1) & ~grid.words.any(axis=1)
    plain &= ~sorter.merged
    misfits = sorter.misfits()
    others: dict[str, list[int]] = defaultdict(list)
    moved: dict[int, dict[int, Cell]] = {}
    for row in range(table.start, len(grid.cells)):
        kind = None if plain[row] else sorter.kind(row) if wanted[row] else "settings"
        if kind is None and misfits[row]:
            sorter.refuse_misfit(row)
        elif kind is None:
            sorter.rows.append(row)
        elif kind == "settings":
            moved[len(sorter.rows)] = moved.get(len(sorter.rows), {}) | sorter.settings(row)
        elif kind == "a second table":
            remedy = "Give all the runs one header, or say where each table is with `table`."
            notes.refuse(grid.fault("a second table starts here", remedy, row))
            break
        elif kind != "nothing":
            others[kind].append(row)
    if sorter.closes_with_summary():
        others["the sum or the mean of the rows above"].append(sorter.rows.pop())
    for kind, rows in others.items():
        harmless = kind in _HARMLESS or (kind == "a summary" and rows[0] > max(sorter.rows, default=0))
        text = f"Not read as a run, since it holds {kind}: {listed(map(grid.place, rows))}."
        remedy = RESAVE if "formula" in kind else "If it is a run, give it a name and its readings alone."
        (notes.note if harmless else notes.warn)("rows", text, remedy)
    if not sorter.rows and not notes.faults:
        why = "".join(f" {finding}" for finding in notes.findings if finding.topic == "rows")
        notes.refuse(table.fault("there are no readings under the header", f"Add a row for each run.{why}"))
    if not sorter.rows:
        notes.raise_faults()
    if columns.where:
        _name_other_tests_rows(test, table, columns, wanted, notes)
    body = grid.part(np.array(sorter.rows))
    cells = body.cells.copy()
    for position, settings in moved.items():
        for column, cell in settings.items():
            if position < len(cells) and cells[position, column] == "":
                cells[position, column] = cell
    return replace(body, cells=cells)


def _wanted(test: Test, table: Table, columns: Columns, notes: Notes) -> Array:
    """The rows that `where` takes. An empty cell repeats the one above."""
    grid = table.grid
    wanted = np.ones(len(grid.cells), bool)
    for name, header in columns.where.items():
        filled = ~np.isin(grid.cells[:, header.index], ["", *DITTO]) & (np.arange(len(wanted)) >= table.start)
        source = np.maximum.accumulate(np.where(filled, np.arange(len(wanted)), -1))
        labels = np.append(grid.cells[:, header.index], "")[source]
        wanted &= matching(labels, test.rig.where[name])
        unlabelled = [row for row in np.flatnonzero((source < 0) & grid.numbers.any(axis=1)) if row >= table.start]
        if unlabelled:
            notes.warn(
                "rows",
                f"Not read, since {header.text!r} is empty there: {listed(map(grid.place, unlabelled))}.",
                "Fill it in for any row that is a run.",
            )
        values = listed(map(repr, dict.fromkeys(map(as_name, labels[filled & grid.numbers.any(axis=1)][:10_000]))))
        if not wanted.any():
            problem = f"no row has {listed(map(repr, test.rig.where[name]), last='or')} under {header.text!r}"
            notes.refuse(Fault.in_config(test.key("where", name), problem, f"That column holds {values}."))
            notes.raise_faults()
        notes.note("rows", f"{header.text!r} holds {values}. Only the rows of {listed(test.rig.where[name])} are read.")
    return wanted


def _name_other_tests_rows(test: Test, table: Table, columns: Columns, wanted: Array, notes: Notes) -> None:
    """Above the rows that `where` takes: a size that they inherit, and a zero that they do not."""
    grid, first = table.grid, int(np.argmax(wanted))
    for column in columns.all:
        header, numbers = column.header, grid.numbers[:, column.header.index]
        above = np.flatnonzero(numbers[table.start : first]) + table.start
        if column.role in ("diameter", "width", "length", "slope") and len(above) and not numbers[first]:
            text = f"{header.text!r} is empty in {grid.place(first)}, so it repeats {grid.place(above[-1])}"
            notes.warn("rows", f"{text}, which is another test's.", "Write this test's own value there.")
        if column.role in FLOW_READINGS and not test.rig.zero:
            still = matching(grid.cells[:, header.index], ["0"])
            if still[above].any() and not still[wanted].any():
                text = f"The water is at rest in {grid.place(above[still[above]][-1])}, which is another test's"
                notes.warn("zero", f"{text} and gives this one no zero.", "Give `zero` in the config, even if it is 0.")


class _Sorter:
    def __init__(self, test: Test, table: Table, columns: Columns, notes: Notes) -> None:
        self.table, self.grid, self.notes = table, table.grid, notes
        self.rows: list[int] = []
        self.ranged = bool(test.rig.table)
        self.gauged = [column.header.index for column in columns.gauged]
        self.names_suffice = not self.gauged and "run" in columns.roles  # beside logs that give all the readings
        if self.names_suffice:
            self.gauged = [columns.roles["run"][0].header.index]
        self.carried = {c.header.index: c.role for c in columns.all if ROLES[c.role].carried}
        firsts = {role: own[0].header.index for role, own in columns.roles.items()}
        self.run, self.exclude = firsts.get("run"), firsts.get("exclude")
        self.excluded = {entry.run for entry in test.rig.exclude}
        self.header_rows = [[c for c in row if c != ""] for row in self.grid.cells[table.top : table.start].tolist()]
        typed = self.grid.cells[table.start :, [] if self.run is None else [self.run]][:2000]
        names = [as_name(cell) for cell in typed.ravel() if cell != ""]
        self.worded = 2 * sum(not re.search(r"\d", name) for name in names) > len(names)  # the runs' names are words
        self.shapes = Counter(map(_shape, names))
        self.merged = np.zeros(len(self.grid.cells), bool)  # the rows in which one number spans all the readings
        if self.grid.sheet and self.gauged[1:] and not self.grid.turned:
            spread = np.vectorize(lambda cell: isinstance(cell, SpreadNumber), [bool])
            self.merged = spread(self.grid.cells[:, self.gauged[1:]]).all(axis=1)

    def kind(self, row: int) -> str | None:
        """What a row holds, if it is not a run."""
        typed = self.grid.cells[row].tolist()
        cells, measured = [cell for cell in typed if cell != ""], [typed[column] for column in self.gauged]
        name = "" if self.run is None else as_name(typed[self.run])
        broken = [cell for cell in measured if isinstance(cell, Void) or _ERROR.fullmatch(str(cell))]
        out = name in self.excluded or (self.exclude is not None and typed[self.exclude] != "")
        if broken and not out and not any(map(is_reading, measured)) and not self.is_summary(row, name):
            return getattr(broken[0], "holds", "a spreadsheet error")
        if not cells or cells in self.header_rows:
            return "the header again" if cells else "nothing"
        if self.is_summary(row, name):
            return "a summary"
        if self.merged[row]:
            return "one number merged over all its readings"
        if _labelled(["" if self.worded and name else name or cells[0], *measured], _PERHAPS_SUMMARY):
            return "a name that marks a summary (rename it if it is a run)"
        if self.names_suffice and name:
            return None
        own = [cell for cell in cells if not isinstance(cell, Spread)]
        if all(cell == "" for cell in measured) or (
            len(own) == 1 and not is_reading(own[0]) and not is_missing(own[0])
        ):
            if out and all(cell == "" for cell in measured):
                return None  # an excluded run stays visible
            if not name and self.settings(row):
                return "settings"
            if self.rows and len(own) == 1 and _labelled(own, _TITLE) and self.has_readings_below(row):
                return "a remark" if self.ranged else "a second table"
            numbered = any(map(looks_numeric, cells)) or (name and len(own) == len(cells))
            return "no readings" if numbered and all(cell == "" for cell in measured) else "a remark"
        if (
            str(cells[0]).startswith("#")
            and not _ERROR.fullmatch(str(cells[0]))
            and self.is_struck_out(row, cells[0], name)
        ):
            return "a row struck out with #" if sum(map(is_reading, cells)) else "a remark"
        if not any(map(is_reading, cells)) and any(ROLES[r].kinds for h in _as_headers(cells) for r in h.roles(h.unit)):
            return "a second table"
        return None

    def has_readings_below(self, row: int) -> bool:
        return bool(self.grid.numbers[row : row + 6, self.gauged].all(axis=1).any())

    def is_summary(self, row: int, name: str) -> bool:
        """A label in the run's place or a reading's says so. Elsewhere it may be a remark or someone's initials."""
        typed = self.grid.cells[row].tolist()
        if _labelled([name, *(typed[column] for column in self.gauged)], _SUMMARY):
            return True
        texts = [cell for cell in typed if cell != ""]
        if not (label := _labelled(texts, _SUMMARY)):
            return False
        leads = _labelled(texts[:1], _SUMMARY)
        if (leads and leads[2]) or not self.grid.numbers[row, self.gauged].all():
            return bool(leads)
        spread = label[0].startswith(("sd", "st", "desv"))
        return self.follows_from(row, self.rows, _SPREADS if spread else _TOTALS, 0.03)

    def follows_from(self, row: int, above: list[int], statistics: Statistics, rtol: float) -> bool:
        """Whether a row is a statistic of those above it, or of those since the last gap, in every reading."""
        if not 2 <= len(above) <= 10_000:
            return False
        values = np.array(
            [read_numbers(c, None, None, set()).values for c in self.grid.cells[[*above, row]].T[self.gauged]]
        )
        since = np.flatnonzero(np.diff(above, prepend=-9) > 1)[-1]
        groups = [values[:, :-1], values[:, min(since, len(above) - 2) : -1]]
        with np.errstate(invalid="ignore"):
            return any(np.allclose(values[:, -1], of(group, axis=1), rtol, 0) for group in groups for of in statistics)

    def closes_with_summary(self) -> bool:
        """Whether the last row has no run's number, and is the sum or the mean of the others."""
        if not 4 <= len(self.rows) <= 10_000:
            return False
        *above, last = self.rows
        if self.run is not None and as_name(self.grid.cells[last, self.run])[-1:].isdigit():
            return False
        values = np.array([read_numbers(c, None, None, set()).values for c in self.grid.cells[above].T[self.gauged]])
        if not np.isfinite(values).all():
            return False
        varies = np.ptp(values, axis=1) > 0.3 * np.abs(values).mean(axis=1)  # or a true run could match the mean
        return varies.sum() > 1 and self.follows_from(last, above, _TOTALS, 6e-3)

    def is_struck_out(self, row: int, first: Cell, name: str) -> bool:
        """`#3` among 1, 2 and 4 is. Among `#1` and `#2` it is a name, and among others it is asked about."""
        if first != name or " " in name:
            return True
        usual, count = self.shapes.most_common(1)[0]
        if usual.startswith("#") and count == self.shapes.total():
            return False
        if self.shapes[_shape(name[1:])] and (count > 1 or self.shapes.total() < 3):
            return True
        self.notes.warn(
            "rows", f"{name!r} in {self.grid.place(row)} is read as a run.", "To leave it out, use `exclude`."
        )
        return False

    def settings(self, row: int) -> dict[int, Cell]:
        """The series, slope, temperature or size on this row, which holds for the runs below."""
        cells = {column: self.grid.cells[row, column] for column in self.carried}
        return {c: cell for c, cell in cells.items() if is_reading(cell) or (cell and self.carried[c] == "series")}

    def misfits(self) -> Array:
        """The rows of a text file whose cells may have slipped under the wrong headers."""
        grid, table = self.grid, self.table
        typed_width = grid.widths[table.top : max(table.start, table.top + 1)].max()
        if grid.turned or grid.separator not in (" ", ",") or (self.ranged and grid.separator == ","):
            return np.zeros(len(grid.cells), bool)
        if grid.separator == " ":
            return grid.widths != typed_width
        unlabelled = grid.cells[:, table.headers[-1].index + 1 :].astype("U20")
        return np.any(np.strings.isdigit(unlabelled), axis=1) | np.any(grid.numbers[:, typed_width:], axis=1)

    def refuse_misfit(self, row: int) -> None:
        cells, width = np.flatnonzero(self.grid.filled[row])[-1] + 1, self.table.headers[-1].index + 1
        remedy = "Give every column a header. Numbers with a decimal comma need semicolons between them."
        if self.grid.separator == " ":
            remedy = "Save the file as CSV, in which an empty cell keeps its place."
        self.notes.refuse(self.grid.fault(f"the row has {cells} cells under a header of {width}", remedy, row))


def _labelled(cells: list[Cell], pattern: re.Pattern[str]) -> re.Match[str] | None:
    texts = (cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha() and len(cell) < 60)
    return next(filter(None, (pattern.fullmatch(" ".join(words(text))) for text in texts)), None)


def _as_headers(cells: list[Cell]) -> list[Header]:
    return [header for cell in cells if (header := Header(0, (str(cell)[:300],))).unit]


def _shape(name: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))
