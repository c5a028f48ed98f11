"""Which readings make up each run, and which runs are excluded."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, listed, nearest
from rugosity.records.cells import as_name
from rugosity.records.headers import words
from rugosity.records.readings import Readings

SAME_RUN = 0.10  # the most that the discharges of one run's readings may differ
_KEEP = {"", "no", "n", "false", "falso", "f", "0", "0.0", "-", "–", "—", "n/a", "na", "none", "ninguno", "ok", "keep"}
_REST = {"zero", "rest", "static", "cero", "reposo", "estatico"}
_DROP = {"yes", "y", "x", "true", "t", "verdadero", "1", "1.0", "si", "sí", "s"}


def read_names(readings: Readings) -> pd.DataFrame:
    """Each row's series and run, and the reason why it is excluded, if it is."""
    roles = readings.columns.roles
    typed = {
        role: pd.Series(
            [as_name(cell) for cell in readings.typed(roles[role])] if role in roles else [""] * len(readings),
            dtype=object,
        )
        for role in ("series", "run", "exclude")
    }
    names = pd.DataFrame({"typed": typed["run"]})
    names["series"] = _carried(typed["series"], "")
    if "run" in roles:
        names["run"] = _carried(typed["run"], "unnamed")
    else:
        names["run"] = [str(number) for number in range(1, len(readings) + 1)]
    names["at_rest"] = names.typed.map(
        {name: name[:1].isalpha() and bool(_REST & set(words(name))) for name in set(names.typed)}
    )
    reasons = {
        text: "" if text.lower() in _KEEP else "marked in the record" if text.lower() in _DROP else text
        for text in set(typed["exclude"])
    }
    names["excluded"] = typed["exclude"].map(reasons)
    _exclude_by_config(readings, names)
    return names


def _carried(texts: Iterable[str], first: str) -> list[str]:
    """Each empty text replaced by the one above it."""
    return list(accumulate(texts, lambda above, text: text or above, initial=first))[1:]


def _exclude_by_config(readings: Readings, names: pd.DataFrame) -> None:
    test = readings.test
    for position, entry in enumerate(test.rig.exclude):
        rows = (names.run == entry.run) & (entry.series is None or names.series == entry.series)
        series = names.series[rows].unique()
        if len(series) == 1:
            names.loc[rows, "excluded"] = entry.reason
            continue
        if len(series):
            problem = f"run {entry.run!r} is in the series {listed(map(repr, series))}"
            remedy = f"Say which, as in series: {as_yaml(series[0])}."
        else:
            problem = f"{readings.table.grid.file} has no run {entry.run!r}" + (
                f" in series {entry.series!r}" if entry.series else ""
            )
            close = nearest(entry.run, set(names.run[:1000]) - {entry.run})
            remedy = f"Did you mean {close!r}?" if close else f"Its runs are {listed(names.run.unique())}."
        readings.faults.append(Fault.in_config((*test.key("exclude"), position), problem, remedy))


def number_runs(readings: Readings, names: pd.DataFrame, flow: Array) -> Array:
    """The number of the run that each row belongs to. `names` holds the rows that flow, by their position."""
    keys = names[["series", "run"]]
    opens = (keys != keys.shift()).any(axis=1)
    numbers = opens.cumsum().to_numpy() - 1
    column = readings.columns.roles.get("run")
    firsts = keys[opens]
    for position, (series, run) in firsts[firsts.duplicated()].head(50).iterrows():
        earlier = firsts.index[(firsts.series == series) & (firsts.run == run)][0]
        problem = f"run {run!r} returns here, after {readings.place(earlier)}"
        remedy = "Give it a name of its own. If the numbers start again in each series, name that column:"
        readings.refuse(position, column, problem, remedy + readings.test.paste("columns: {series: HEADER}"))
    kept = pd.Series(np.where(names.excluded == "", flow, np.nan), index=names.index).groupby(numbers)
    least, most = kept.cummin(), kept.cummax()
    apart = most > (1 + SAME_RUN) * least * (1 + 1e-12)
    for position in names.index[apart & ~pd.Series(numbers, names.index).where(apart).duplicated()][:50]:
        problem = (
            f"this row counts as a reading of run {names.run[position]!r}, but its discharge differs from "
            f"the run's others by {100 * (most[position] / least[position] - 1):.0f} %"
        )
        readings.refuse(position, column, problem, "Give the row a name of its own, or correct the reading.")
    return numbers
