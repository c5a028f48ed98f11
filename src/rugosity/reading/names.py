"""Each reading's series and run, and whether it is excluded."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.rig import Exclusion
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, listed, nearest
from rugosity.reading.cells import Grid, Spread, SpreadNumber
from rugosity.reading.columns import Columns
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name

DITTO = ('"', "''", "〃", "”", "idem", "ídem", "ditto")
_KEEP = {"", "no", "n", "false", "falso", "f", "0", "0.0", "-", "–", "—", "n/a", "na", "none", "ninguno", "ok", "keep"}
_DROP = {"yes", "y", "x", "true", "t", "verdadero", "1", "1.0", "si", "sí", "s"}
_REST = {"zero", "rest", "static", "cero", "reposo", "estatico"}


class Names(NamedTuple):
    series: Array
    run: Array
    at_rest: Array  # whether the row's own name says that the water is still
    exclusion: Array  # the reason, or empty


def says_at_rest(name: str) -> bool:
    return name[:1].isalpha() and any(word.rstrip("0123456789") in _REST for word in words(name))


def keeps_run(mark: str) -> bool:
    """Of a cell in the column of exclusions."""
    return mark.lower() in _KEEP


def read_names(test: Test, body: Grid, columns: Columns) -> Names:
    def typed(role: str) -> list[str]:
        cells = body.cells[:, [column.header.index for column in columns.roles.get(role, [])]]
        texts = list(map(_joined, cells)) if cells.size else [""] * len(cells)
        return ["" if text in DITTO and role != "exclude" else text for text in texts]

    runs, marks = typed("run"), typed("exclude")
    resting = {name for name in set(runs) if says_at_rest(name)}
    reasons = {m: "" if keeps_run(m) else "marked in the record" if m.lower() in _DROP else m for m in set(marks)}
    numbers = np.arange(1, len(runs) + 1).astype(str).astype(object)
    names = Names(
        series=_carried(typed("series"), ""),
        run=_carried(runs, "unnamed") if "run" in columns.roles else numbers,
        at_rest=np.array([name in resting for name in runs]),
        exclusion=np.array([reasons[mark] for mark in marks], object),
    )
    return with_exclusions(test, names)


def with_exclusions(test: Test, names: Names) -> Names:
    """With the reasons that the config gives."""
    exclusion = names.exclusion.copy()
    for entry in test.rig.exclude:
        exclusion[is_named(entry, names.series, names.run)] = entry.reason
    return names._replace(exclusion=exclusion)


def is_named(entry: Exclusion, series: Array, run: Array) -> Array:
    """Which rows an entry of `exclude` or `keep` names."""
    return (run == entry.run) & (entry.series is None or series == entry.series)


def check_entries(test: Test, names: Names, file: str, notes: Notes) -> None:
    """Refuse an entry of `exclude` or `keep` that does not name exactly one run."""
    for key, entries in (("exclude", test.rig.exclude), ("keep", test.rig.keep)):
        for position, entry in enumerate(entries):
            series = list(dict.fromkeys(names.series[is_named(entry, names.series, names.run)]))
            if len(series) == 1:
                continue
            if series:
                problem = f"run {entry.run!r} is in the series {listed(map(repr, series))}"
                remedy = f"Say which, as in series: {as_yaml(series[0])}."
            else:
                problem = f"{file} has no run {entry.run!r}" + (f" in series {entry.series!r}" if entry.series else "")
                close = nearest(entry.run, set(names.run[:1000]) - {entry.run})
                remedy = f"Did you mean {close!r}?" if close else f"Its runs are {listed(dict.fromkeys(names.run))}."
            notes.refuse(Fault.in_config((*test.key(key), position), problem, remedy))


def _joined(cells: Array) -> str:
    """A name that is merged over several columns counts once."""
    others = (cell for cell in cells[1:] if not isinstance(cell, Spread | SpreadNumber))
    return " ".join(map(as_name, [cells[0], *others])).strip()


def _carried(texts: list[str], first: str) -> Array:
    """Each empty text replaced by the one above it."""
    return np.array(list(accumulate(texts, lambda above, text: text or above, initial=first))[1:], object)
