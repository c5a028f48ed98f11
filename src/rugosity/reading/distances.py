"""Refuse a survey whose distances were not recognised, because its stations would be averaged as repeated readings."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml
from rugosity.reading.columns import Column
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stated_settings import OTHER_THING

LEAST_SPACING = 0.05  # m. A column with an unknown name and smaller steps is not taken for a distance
LEAST_TREND = 0.02  # the relative change of the depth over a run's rows
SIGNIFICANCE = 1e-3  # the probability that repeated readings show such a trend by chance
_DISTANCE_WORDS = re.compile(r"\b(x|station|chainage|dist|distanc\w+|position|estacion|posicion|abscis\w+)\b")


def refuse_unread_distances(read: Readings, unused: Mapping[Column, Array], notes: Notes) -> None:
    if "station" in read or "station" in read.test.rig.columns:
        return
    discharges = read.carried(read.discharge_role)
    same_run_as_next = (discharges[1:] == discharges[:-1]) | (read.names.run[1:] == read.names.run[:-1])
    for column, values in unused.items():
        if _looks_like_distance(read, column, values, same_run_as_next):
            problem = "this column changes within a run, and looks like a distance along the conduit"
            notes.refuse(read.places.fault(problem, _remedy(read, as_yaml(column.header.text)), None, column.header))
            return
    if "depth" in read and not read.column("depth").header.logged and _depth_has_trend(read, discharges):
        problem = "the depth changes steadily over the rows of a run, as in a survey, but no distance is given"
        notes.refuse(read.fault(None, "depth", problem, _remedy(read, "HEADER")))


def _remedy(read: Readings, header: str) -> str:
    lines = read.test.paste(
        f"columns: {{station: {header}}}",
        "# or, if these rows are repeated readings: columns: {station: null}",
    )
    return f"If each row is a station with its level or depth, name the distances, which must grow downstream:{lines}"


def _looks_like_distance(read: Readings, column: Column, values: Array, same_run_as_next: Array) -> bool:
    name = " ".join(words(column.header.name))
    is_named_distance = bool(_DISTANCE_WORDS.search(name))
    is_length = column.unit.kind == "length"
    if is_named_distance:
        is_candidate = is_length or "depth" in read
    else:
        is_candidate = is_length and not OTHER_THING.search(name) and not column.header.logged
    if not is_candidate:
        return False
    if column.header.logged:
        return bool(np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf) + LEAST_SPACING)
    if len(values) != len(read):
        return False
    steps = np.abs(np.diff(values))[same_run_as_next]
    least_step = 0 if is_named_distance else LEAST_SPACING
    moves = np.count_nonzero(steps > least_step)
    return bool(moves > 1 and moves > len(steps) / 2)


def _depth_has_trend(read: Readings, discharges: Array) -> bool:
    """Fit a straight line to each run's ln(depth) against its row number, and F-test all those lines together."""
    settings = [read.carried(role) for role in ("slope", "width", "diameter") if role in read]
    table = pd.DataFrame(dict(enumerate([read.names.series, discharges, *settings])))
    usable = read.usable & (read["depth"] > 0) & np.isfinite(read["depth"]) & (discharges > 0)
    runs = table[usable].groupby(list(table), dropna=False).ngroup().to_numpy()
    counts = np.bincount(runs)
    has_line = counts > 1
    residual_freedom = np.maximum(counts - 2, 0).sum()
    if residual_freedom == 0:
        return False

    rows = pd.DataFrame({"order": pd.Series(runs).groupby(runs).cumcount(), "depth": np.log(read["depth"][usable])})
    centred = rows - rows.groupby(runs).transform("mean")
    order = centred["order"].to_numpy()
    depth = centred["depth"].to_numpy()
    slopes = np.nan_to_num(np.bincount(runs, order * depth) / np.bincount(runs, order**2))
    changes = np.abs(slopes) * (counts - 1)
    if np.median(changes[has_line]) < LEAST_TREND:
        return False

    fitted = slopes[runs] * order
    line_count = np.count_nonzero(has_line)
    explained_variance = np.sum(fitted**2) / line_count
    residual_variance = np.sum((depth - fitted) ** 2) / residual_freedom
    return bool(fdtrc(line_count, residual_freedom, explained_variance / residual_variance) < SIGNIFICANCE)
