"""Turn a log's time stamps into seconds, and make its times rise from each sample to the next."""

import re

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array

DAY = 86_400.0  # seconds
TIME_DECIMALS = 6
_STAMP = re.compile(
    r"""^\s*
    (?:(?P<date>.*?\d)[ T_,]+)?
    (?P<hours>\d{1,3}):(?P<minutes>\d\d(?:[.,]\d+)?)
    (?::(?P<seconds>\d\d)(?:[.,:](?P<fraction>\d+))?)?
    \s?(?:(?P<am_pm>[ap])\.?\s?m\.?)?
    \s?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)?\s*$""",
    re.IGNORECASE | re.VERBOSE,
)
_ISO_STAMP = r"(\d{4}-\d\d-\d\d[ T]\d\d:|\d{8}T)[\d:.,]+ ?(Z|[-+][\d:]+)?$"


def seconds(time: float) -> str:
    """Write a time as the config takes it, such as `19.2 s`."""
    return f"{time:.{TIME_DECIMALS}f}".rstrip("0").rstrip(".") + " s"


class StampReader:
    """Reads the successive parts of one column of time stamps, as seconds from a common start."""

    def __init__(self) -> None:
        self.start: pd.Timestamp | None = None
        self.day_numbers: dict[str, int] = {}

    def seconds(self, cells: pd.Series) -> Array:
        """Return the time of each cell, or NaN for a cell that is not a time stamp."""
        if pd.api.types.is_timedelta64_dtype(cells):
            return cells.dt.total_seconds().to_numpy(float)
        if not pd.api.types.is_datetime64_any_dtype(cells):
            first_cells = cells.dropna()[:50].astype(str)
            if not first_cells.str.match(_ISO_STAMP).any():
                return self._from_time_of_day(cells.astype(str))
            if first_cells.str.contains(",").any():
                cells = cells.astype(str).str.replace(",", ".")
        stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        self.start = self.start or next(iter(stamps.dropna()), None)
        if self.start is None:
            return np.full(len(cells), np.nan)
        return (stamps - self.start).dt.total_seconds().to_numpy(float)

    def _from_time_of_day(self, cells: pd.Series) -> Array:
        """Read stamps whose day and month may stand in either order. Each new date counts as the next day."""
        parts = cells.str.extract(_STAMP)
        for date in parts.date.dropna().unique():
            self.day_numbers.setdefault(date, len(self.day_numbers))
        days = parts.date.map(self.day_numbers).astype(float).fillna(0)
        hours = parts.hours.astype(float)
        hours = hours.where(parts.am_pm.isna(), hours % 12 + np.where(parts.am_pm.str.lower() == "p", 12, 0))
        minutes = parts.minutes.str.replace(",", ".").astype(float)
        seconds = parts.seconds.astype(float).fillna(0) + ("0." + parts.fraction.fillna("0")).astype(float)
        time = 3600 * hours + 60 * minutes + seconds + DAY * days

        # A bare 12:34 is a stopwatch's minutes and seconds.
        is_stopwatch = parts.seconds.isna() & parts.date.isna() & parts.am_pm.isna()
        return np.where(is_stopwatch, 60 * hours + minutes, time)


def continue_past_midnight(time: Array) -> Array:
    starts_new_day = np.diff(time, prepend=time[0]) < -0.95 * DAY
    return time + DAY * np.cumsum(starts_new_day)


def continue_past_restarts(time: Array, allowed_restarts: Array) -> Array:
    """Where the time starts again at one of the allowed samples, let it go on by its usual step instead."""
    steps = np.diff(time, prepend=time[0])
    restarts = allowed_restarts[steps[allowed_restarts] < 0]
    if not len(restarts):
        return time
    jumps = np.zeros(len(time))
    jumps[restarts] = np.median(steps[steps >= 0]) - steps[restarts]
    return time + np.cumsum(jumps)


def spread_equal_times(time: Array) -> Array:
    """Space the samples that share one time stamp evenly up to the next stamp."""
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    if len(firsts) in (1, len(time)):
        return time
    stamps = time[firsts]
    counts = np.diff(firsts, append=len(time))
    durations = np.minimum(np.diff(stamps, append=np.inf), np.median(np.diff(stamps)))
    samples_since_stamp = np.arange(len(time)) - np.repeat(firsts, counts)
    return time + samples_since_stamp * np.repeat(durations / counts, counts)
