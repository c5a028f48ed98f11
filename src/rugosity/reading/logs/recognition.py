"""Tell a logger's samples from readings taken by hand, where the config has no `log`."""

import re

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml
from rugosity.reading.cells import Grid
from rugosity.reading.headers import is_time
from rugosity.reading.logs.layout import FIRST_ROWS, header_of_log
from rugosity.reading.logs.loggers import LABVIEW_TIME, is_labview
from rugosity.reading.numbers import as_name, read_numbers

ROWS_SEEN = 20
SLOWEST = 10.0  # seconds between the samples of what is plainly a log


def samples_fault(test: Test, sheets: list[Grid]) -> list[Fault]:
    """One if these look like samples, which would give a wrong K as independent runs."""
    if test.owns("log") and not test.rig.log:
        return []
    for sheet in sheets:
        if len(sheet.cells) > ROWS_SEEN and (line := _config_line(sheet)):
            lines = test.paste(line, "# or, if they were read by hand: log: false")
            remedy = f"A file for each run needs `log.files`. For one long log, write:{lines}"
            return [Fault(sheet.file, "the rows look like a logger's samples", remedy)]
    return []


def _config_line(sheet: Grid) -> str:
    if is_labview(sheet):
        return f"log: {{time: {LABVIEW_TIME}}}"
    start = sheet.part(slice(0, FIRST_ROWS), slice(0, 50))
    rows = np.flatnonzero(start.numbers.any(axis=1))[-ROWS_SEEN:]
    if len(rows) < ROWS_SEEN:
        return ""
    table = header_of_log(start, [])
    times = {header.index: header.name for header in table.headers if is_time(header)} if table else {}
    for column, cells in enumerate(start.cells[rows].T):
        if _ticks(cells, is_named=column in times):
            return f"log: {{time: {as_yaml(times.get(column, 'HEADER'))}}}"
    if table and any("station" in header.roles(header.unit) for header in table.headers):
        return ""
    return "log: {rate: 10 Hz}    # the logger's own" if len(sheet.cells) > FIRST_ROWS and _hovers(start) else ""


def _ticks(cells: Array, is_named: bool) -> bool:
    """Whether these are times of day close together, or numbers in even steps under a name for the time."""
    texts = [as_name(cell) for cell in cells]
    clocks = [found for text in texts if (found := re.search(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", text))]
    if len(clocks) == len(texts):
        steps = np.diff([3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) for clock in clocks])
        return bool((steps >= 0).all() and 0 < steps.mean() <= SLOWEST)
    steps = np.diff(read_numbers(cells, None, None, {".", ","} & set("".join(texts))).values)
    rises = is_named and np.isfinite(steps).all() and (steps >= 0).all() and steps.any()
    return bool(rises and np.ptp(steps[steps > 0]) < 0.5 * steps.max())


def _hovers(start: Grid) -> bool:
    """Whether every number of each row is near the one above it, and goes up and down about its level."""
    rows = start.cells[-100:, start.numbers[-100:].all(axis=0)]
    values = np.array([read_numbers(column, None, None, {"."}).values for column in rows.T]).reshape(-1, 100)
    steps = np.diff(values)
    near = np.median(np.abs(steps), axis=1) <= 0.1 * np.abs(np.median(values, axis=1))
    return bool(near.all() and (np.mean(steps[:, 1:] * steps[:, :-1] < 0, axis=1) > 0.3).any())
