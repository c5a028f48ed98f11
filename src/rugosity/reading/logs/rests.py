"""Which windows are at rest, and what a flowmeter reads in them. reading/zeros.py then takes the heads' zeros."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import listed
from rugosity.reading.columns import Column
from rugosity.reading.logs.channels import linear
from rugosity.reading.logs.sheet import Row
from rugosity.reading.logs.window import LEAST_SAMPLES, Window
from rugosity.reading.names import says_at_rest
from rugosity.reading.notes import Notes
from rugosity.reading.readings import about_zero
from rugosity.reading.zeros import from_rest

METER_OFFSET = 0.01  # of the least flow: a larger reading at rest may have been a flow


def mark_rests(windows: list[Window], trust_names: bool) -> None:
    """At rest are those that are named so, and those whose flow is noise or far under any other.

    With `trust_names`, a window that the config names as a run is one, however small its flow.
    """
    flows, levels, spreads = np.full((3, len(windows)), np.nan)
    for at, window in enumerate(windows):
        if window.channels.meters and window.kept.any():
            meter = window.channels.meters[0]
            flows[at] = meter.calibrated(window.readings(meter)[:20_000]).mean()
            levels[at], spreads[at], _ = window.courses[0]
    noise = (np.abs(levels) <= spreads) & (np.abs(levels) <= 0.1 * np.nanmax(np.abs(levels), initial=0))
    for window, is_noise, is_small in zip(windows, noise, about_zero(flows, levels), strict=True):
        named_as_run = window.by_hand and window.run and trust_names
        window.is_named_at_rest = says_at_rest(window.run)
        window.at_rest = bool(is_noise or (is_small and not named_as_run)) or window.is_named_at_rest


def name_brief_rest(windows: Sequence[Window], notes: Notes) -> None:
    """Of one log without a zero: it may start or end at rest, for too few samples to make a plateau."""
    first, levels = windows[0], [abs(window.level) for window in windows if window.kept.any()]
    if not (first.channels.meters and levels):
        return
    for end in (slice(0, first.part.start), slice(windows[-1].part.stop, len(first.samples))):
        flow = first.channels.signals(first.samples.within(end))[0]
        if len(still := end.start + np.flatnonzero(np.abs(flow) < 0.05 * min(levels))) >= LEAST_SAMPLES:
            place = replace(first, part=slice(still[0], still[-1] + 1)).place
            text = f"The water seems at rest in {place}, which gives no zero."
            return notes.warn("zero", text, "To use it, add a window named `zero` under `log.windows`.")


def name_borrowed_zeros(rows: Sequence[Row], notes: Notes) -> None:
    """Of a log for each run. Series are often days apart, and the order of their names need not be that of time."""
    logs = [row.window for row in rows if row.window and not row.excluded]
    own = {window.series for window in logs if window.at_rest}
    zeroed = np.cumsum([window.at_rest for window in logs]) > 0
    if lacking := dict.fromkeys(w.series for w, has in zip(logs, zeroed, strict=True) if has and w.series not in own):
        text = f"Series {listed(map(repr, lacking))} has no log at rest, and takes the zero of the series before it."
        notes.warn("zero", text, "If that does not hold, give it a file named `zero`.")


def moments(windows: Sequence[Window | None]) -> Array | None:
    """Each window's middle, if they are all of one log."""
    if all(windows) and len({window.samples for window in windows if window}) == 1 and len(set(windows)) > 1:
        return np.array([np.mean(window.times) for window in windows if window])
    return None


def meter_zeros(column: Column, rows: Sequence[Row], notes: Notes) -> Array:
    """What to take from a flowmeter's raw samples in each row, by the same rule as for the heads. NaN for no zero."""
    windows = [row.window for row in rows]
    means = np.array([w.readings(column).mean() if w and w.kept.any() else np.nan for w in windows])
    at_rest = np.array([bool(window and window.at_rest) for window in windows])
    usable = ~np.isnan(means) & [not row.excluded for row in rows]
    flows, rests, runs = np.abs(linear(column, means)), usable & at_rest, usable & ~at_rest
    least = flows[runs].min(initial=np.inf)
    for window, flows_anyway in zip(windows, rests & (flows > 0.25 * least), strict=True):
        if window and flows_anyway:
            notes.refuse(window.fault(f"run {window.run!r} is named as at rest, and water flows in it", "Rename it."))
    notes.raise_faults()
    offsets = np.full(len(rows), np.nan)
    curve = column.calibration.curve if column.calibration else None
    offsets[rests] = [mean - curve.raw_at_zero(near=mean) if curve else mean for mean in means[rests]]
    series = np.array([window.series if window else "" for window in windows], object)
    zeros = from_rest(offsets[:, None], rests, series, moments(windows))[:, 0]
    worst = np.nanmax(np.abs(linear(column, means - zeros) - linear(column, means))[runs], initial=0) / least
    text = f"{column.header.text!r} reads {100 * worst:.2g} % of the least run's at rest, which is subtracted."
    if worst > METER_OFFSET:
        notes.warn("zero", text, "If water flowed then, give that window a run's name under `log.windows`.")
    elif worst > 0.001:
        notes.note("zero", text)
    return zeros
