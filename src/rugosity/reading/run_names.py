"""Read each row's series and run, and whether the run is excluded."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.rig import Exclusion
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, listed, nearest
from rugosity.reading.cells import Grid, MergedNumber, MergedText
from rugosity.reading.columns import Columns
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name

DITTO = ('"', "''", "〃", "”", "idem", "ídem", "ditto")
# What a cell in the column of exclusions may say. Any other text is the reason to exclude the run.
_NO = {"", "no", "n", "false", "falso", "f", "0", "0.0", "-", "–", "—", "n/a", "na", "none", "ninguno", "ok", "keep"}
_YES = {"yes", "y", "x", "true", "t", "verdadero", "1", "1.0", "si", "sí", "s"}
_AT_REST = {"zero", "rest", "static", "cero", "reposo", "estatico"}


class Names(NamedTuple):
    """Each array has one value for each row."""

    series: Array
    run: Array
    at_rest: Array  # whether the name in the row itself says that the water is at rest
    exclusion: Array  # the reason, or an empty text


def says_at_rest(name: str) -> bool:
    return name[:1].isalpha() and any(word.rstrip("0123456789") in _AT_REST for word in words(name))


def keeps_run(mark: str) -> bool:
    """Tell whether this cell in the column of exclusions means that the run is kept."""
    return mark.lower() in _NO


def read_names(test: Test, body: Grid, columns: Columns) -> Names:
    typed_runs = _texts_of_role("run", body, columns)
    if "run" in columns.roles:
        runs = _fill_down(typed_runs, "unnamed")
    else:
        runs = np.arange(1, len(typed_runs) + 1).astype(str).astype(object)
    names_at_rest = {name for name in set(typed_runs) if says_at_rest(name)}
    names = Names(
        series=_fill_down(_texts_of_role("series", body, columns), ""),
        run=runs,
        at_rest=np.array([name in names_at_rest for name in typed_runs]),
        exclusion=np.array([_reason(mark) for mark in _texts_of_role("exclude", body, columns)], object),
    )
    return with_exclusions(test, names)


def with_exclusions(test: Test, names: Names) -> Names:
    """Add the exclusions that the config gives."""
    exclusion = names.exclusion.copy()
    for entry in test.rig.exclude:
        exclusion[is_named(entry, names.series, names.run)] = entry.reason
    return names._replace(exclusion=exclusion)


def is_named(entry: Exclusion, series: Array, run: Array) -> Array:
    """Mark the rows that an entry of `exclude` or `keep` names."""
    if entry.series is None:
        return run == entry.run
    return (run == entry.run) & (series == entry.series)


def check_entries(test: Test, names: Names, file: str, notes: Notes) -> None:
    """Refuse an entry of `exclude` or `keep` that does not name exactly one run."""
    for key, entries in (("exclude", test.rig.exclude), ("keep", test.rig.keep)):
        for position, entry in enumerate(entries):
            series = list(dict.fromkeys(names.series[is_named(entry, names.series, names.run)]))
            if len(series) == 1:
                continue
            if series:
                problem = f"run {entry.run!r} is in the series {listed(map(repr, series))}"
                remedy = f"Say which series you mean, as in `series: {as_yaml(series[0])}`."
            else:
                problem = f"{file} has no run {entry.run!r}"
                if entry.series:
                    problem += f" in series {entry.series!r}"
                close = nearest(entry.run, set(names.run[:1000]) - {entry.run})
                remedy = f"Did you mean {close!r}?" if close else f"Its runs are {listed(dict.fromkeys(names.run))}."
            notes.refuse(Fault.in_config((*test.key(key), position), problem, remedy))


def _texts_of_role(role: str, body: Grid, columns: Columns) -> list[str]:
    """Return each row's text in this role's columns. A ditto mark counts as empty, except among the exclusions."""
    if role not in columns.roles:
        return [""] * len(body.cells)
    texts = [_join(cells) for cells in body.cells[:, [column.header.index for column in columns.roles[role]]]]
    if role == "exclude":
        return texts
    return ["" if text in DITTO else text for text in texts]


def _join(cells: Array) -> str:
    """Join the parts of a name. A name that is merged over several columns counts once."""
    others = [cell for cell in cells[1:] if not isinstance(cell, MergedText | MergedNumber)]
    return " ".join(map(as_name, [cells[0], *others])).strip()


def _reason(mark: str) -> str:
    if keeps_run(mark):
        return ""
    return "marked in the record" if mark.lower() in _YES else mark


def _fill_down(texts: list[str], default: str) -> Array:
    """Replace each empty text with the text above it, or with the default at the top."""
    filled = accumulate(texts, lambda above, text: text or above, initial=default)
    return np.array(list(filled)[1:], object)
