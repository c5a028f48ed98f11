"""Tell a logger's samples from readings taken by hand, where the config has no `log`."""

import re

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.messages import as_yaml
from rugosity.reading.cells import Grid
from rugosity.reading.headers import NAMES, Header, key
from rugosity.reading.numbers import as_name, read_numbers

ROWS_SEEN = 20
SLOWEST = 10.0  # seconds between the samples of what is plainly a log
_TIMES = NAMES["time"] | {"timestamp", "datetime", "elapsed", "elapsedtime", "seconds", "xvalue", "hora", "fechahora"}


def is_time(header: Header) -> bool:
    is_temperature = key(header.name) == "t" and "time" not in header.roles(header.unit)
    return not header.by_letter and bool({key(header.name), key(header.text)} & _TIMES) and not is_temperature


def advice_if_logged(test: Test, sheets: list[Grid]) -> str:
    """What to add to the config if these look like samples, and otherwise nothing."""
    if test.owns("log") and not test.rig.log:
        return ""
    line = next(filter(None, (_config_line(sheet) for sheet in sheets if len(sheet.cells) > ROWS_SEEN)), "")
    advice = "Say so, or confirm that they were read by hand with `log: false`. A file for each run needs `log.files`."
    return line and advice + test.paste(line)


def _config_line(sheet: Grid) -> str:
    if str(sheet.cells[0, 0]).startswith("LabVIEW Measurement"):
        return "log: {time: X_Value}"
    start = sheet.part(slice(0, 300), slice(0, 50))
    rows = np.flatnonzero(start.numbers.any(axis=1))[-ROWS_SEEN:]
    for column in range(start.cells.shape[1]) if len(rows) == ROWS_SEEN else ():
        above = start.cells[: rows[0], column][start.words[: rows[0], column]]
        header = next((h for cell in above if is_time(h := Header(column, (cell[:300],)))), None)
        texts = [as_name(cell) for cell in start.cells[rows, column]]
        clocks = [re.search(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", text) for text in texts]
        if all(clocks):
            steps = np.diff([3600 * int(c[1]) + 60 * int(c[2]) + float(c[3]) for c in clocks if c])
            ticks = (steps >= 0).all() and 0 < steps.mean() <= SLOWEST
        else:
            steps = np.diff(
                read_numbers(start.cells[rows, column], None, None, {".", ","} & set("".join(texts))).values
            )
            ticks = bool(header) and (steps >= 0).all() and steps.any() and np.isfinite(steps).all()
            ticks = ticks and np.ptp(steps[steps > 0]) < 0.5 * steps.max()
        if ticks:
            return f"log: {{time: {as_yaml(header.name) if header else 'HEADER'}}}"
    return "log: {rate: 10 Hz}    # the logger's own" if len(sheet.cells) > 300 and _hovers(start) else ""


def _hovers(start: Grid) -> bool:
    """Whether every number of each row is near the one above it, and goes up and down about its level."""
    rows = start.cells[-100:, start.numbers[-100:].all(axis=0)]
    values = np.array([read_numbers(column, None, None, {"."}).values for column in rows.T]).reshape(-1, 100)
    steps = np.diff(values)
    near = np.median(np.abs(steps), axis=1) <= 0.1 * np.abs(np.median(values, axis=1))
    return bool(near.all() and (np.mean(steps[:, 1:] * steps[:, :-1] < 0, axis=1) > 0.3).any())
