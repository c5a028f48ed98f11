"""A log's times in seconds, whether it has numbers, time stamps or the time of day."""

import re

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array

DAY = 86_400.0
_STAMP = re.compile(
    r"""^\s*
    (?:(.*?\d)[ T_,]+)?                             # a date
    (\d{1,3}):(\d\d(?:[.,]\d+)?)(?::(\d\d)(?:[.,:](\d+))?)?    # a clock
    \s?(?:([ap])\.?\s?m\.?)?                         # AM or PM
    \s?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)?\s*$""",
    re.IGNORECASE | re.VERBOSE,
)
_ISO_STAMP = r"(\d{4}-\d\d-\d\d[ T]\d\d:|\d{8}T)[\d:.,]+ ?(Z|[-+][\d:]+)?$"


class Stamps:
    """Reads one column, a part at a time, as seconds from some start. NaN for a cell that is no stamp."""

    def __init__(self) -> None:
        self.start: pd.Timestamp | None = None
        self.days: dict[str, int] = {}

    def seconds(self, cells: pd.Series) -> Array:
        if cells.dtype.kind == "m":
            return cells.dt.total_seconds().to_numpy(float)
        if cells.dtype.kind != "M":
            first = cells.dropna()[:50].astype(str)
            if not first.str.match(_ISO_STAMP).any():
                return self._by_their_clocks(cells.astype(str))
            if first.str.contains(",").any():
                cells = cells.astype(str).str.replace(",", ".")
        stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        self.start = self.start or next(iter(stamps.dropna()), None)
        if self.start is None:
            return np.full(len(cells), np.nan)
        return (stamps - self.start).dt.total_seconds().to_numpy(float)

    def _by_their_clocks(self, cells: pd.Series) -> Array:
        """Day and month may stand in either order, so a new date only counts as the next day."""
        date, first, second, third, fraction, half = (part for _, part in cells.str.extract(_STAMP).items())
        for text in date.dropna().unique():
            self.days.setdefault(text, len(self.days))
        first, second = first.astype(float), second.str.replace(",", ".").astype(float)
        hours = first.where(half.isna(), first % 12 + 12 * (half.str.lower() == "p"))
        seconds = third.astype(float).fillna(0) + ("0." + fraction.fillna("0")).astype(float)
        clock = 3600 * hours + 60 * second + seconds + DAY * date.map(self.days).astype(float).fillna(0)
        return np.where(third.isna() & date.isna() & half.isna(), 60 * first + second, clock)  # minutes:seconds


def past_midnight(time: Array) -> Array:
    """A time of day goes on counting."""
    return time + DAY * np.cumsum(np.diff(time, prepend=time[0]) < -0.95 * DAY)


def continued(time: Array, restarts: Array) -> Array:
    """The time goes on where, at one of these samples, it starts again."""
    steps = np.diff(time, prepend=time[0])
    if not len(restarts := restarts[steps[restarts] < 0]):
        return time
    jumps = np.zeros(len(time))
    jumps[restarts] = np.median(steps[steps >= 0]) - steps[restarts]
    return time + np.cumsum(jumps)


def spread(time: Array) -> Array:
    """Samples with one stamp are spaced evenly up to the next."""
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    if len(firsts) in (1, len(time)):
        return time
    ticks, counts = time[firsts], np.diff(firsts, append=len(time))
    usual = np.median(np.diff(ticks))
    steps = np.minimum(np.diff(ticks, append=np.inf), usual) / counts
    return time + (np.arange(len(time)) - np.repeat(firsts, counts)) * np.repeat(steps, counts)
