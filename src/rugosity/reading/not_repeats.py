"""Readings from along the conduit must never be averaged as if they were repeats."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml
from rugosity.reading.columns import Column
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.statements import OTHER_THING

LEAST_SPACING = 0.05  # m. A column of unknown name whose steps are smaller is no distance
LEAST_TREND, BY_CHANCE = 0.02, 1e-3  # of the depth, over a run's rows; and the probability of such a trend in repeats
_DISTANCE = re.compile(r"\b(x|station|chainage|dist|distanc\w+|position|estacion|posicion|abscis\w+)\b")


def refuse_unread_distances(read: Readings, unused: Mapping[Column, Array], notes: Notes) -> None:
    if "station" in read or "station" in read.test.rig.columns:
        return
    flows = read.carried(next(role for role in FLOW_READINGS if role in read), None)
    of_one_run = (flows[1:] == flows[:-1]) | (read.names.run[1:] == read.names.run[:-1])
    distances = [column.header for column, values in unused.items() if _is_distance(read, column, values, of_one_run)]
    header = next(iter(distances), None)
    lines = read.test.paste(
        f"columns: {{station: {as_yaml(header.text) if header else 'HEADER'}}}",
        "# or, if these rows are repeated readings: columns: {station: null}",
    )
    remedy = f"A survey has a row for each station, with its level or its depth. Its distances grow downstream:{lines}"
    if header:
        problem = "this changes within a run, and looks like a distance along the conduit"
        notes.refuse(read.places.fault(problem, remedy, None, header))
    elif "depth" in read and not read.columns.roles["depth"][0].header.logged and _has_trend(read, flows):
        problem = (
            "the depth changes steadily over the rows of a run, as it does along a flume, and no distance is given"
        )
        notes.refuse(read.fault(None, "depth", problem, remedy))


def _is_distance(read: Readings, column: Column, values: Array, of_one_run: Array) -> bool:
    """`of_one_run` tells whether each row and the next are."""
    spoken = " ".join(words(column.header.name))
    is_named, is_length = bool(_DISTANCE.search(spoken)), column.unit.kind == "length"
    if not ((is_length or "depth" in read) if is_named else (is_length and not OTHER_THING.search(spoken))):
        return False
    if column.header.logged:
        return is_named and np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf) + LEAST_SPACING
    steps = np.abs(np.diff(values))[of_one_run] if len(values) == len(read) else np.zeros(0)
    return bool(np.count_nonzero(steps > (0 if is_named else LEAST_SPACING)) > max(len(steps) / 2, 1))


def _has_trend(read: Readings, flows: Array) -> bool:
    """By the F test of a straight line through each run's depths, in the order of their rows."""
    settings = [read.carried(role, None) for role in ("slope", "width", "diameter") if role in read]
    table = pd.DataFrame(dict(enumerate([read.names.series, flows, *settings])))
    usable = read.usable & (read["depth"] > 0) & np.isfinite(read["depth"]) & (flows > 0)
    runs = table[usable].groupby(list(table), dropna=False).ngroup().to_numpy()
    rows = pd.DataFrame({"order": pd.Series(runs).groupby(runs).cumcount(), "depth": np.log(read["depth"][usable])})
    order, depth = (rows - rows.groupby(runs).transform("mean")).to_numpy().T
    counts = np.bincount(runs)
    slopes = np.nan_to_num(np.bincount(runs, order * depth) / np.bincount(runs, order**2))
    lines, freedom = np.count_nonzero(counts > 1), np.maximum(counts - 2, 0).sum()
    if not freedom or np.median((np.abs(slopes) * (counts - 1))[counts > 1]) < LEAST_TREND:
        return False
    on_line = slopes[runs] * order
    return bool(
        fdtrc(lines, freedom, np.sum(on_line**2) / lines / (np.sum((depth - on_line) ** 2) / freedom)) < BY_CHANCE
    )
