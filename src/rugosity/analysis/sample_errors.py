"""What the samples' noise and drift do to each run's λ.

The gauges' noise is shared: a pump's surge moves the flow and the loss together, and all the taps alike. So the
samples are first combined into the one signal that they make in λ, and the error is that signal's.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from rugosity.analysis.sensors import relative_changes, with_error
from rugosity.hydraulics.arrays import Array
from rugosity.reading.columns import Column
from rugosity.reading.logs.signals import MOST_BLOCKS, Precision, block_means, precision, trend
from rugosity.reading.logs.window import Window
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import Record, SensorError
from rugosity.reading.runs import RowUses, record_of
from rugosity.rounding import percent

NUDGE = 1e-6  # of a column's largest mean
ZERO_DRIFT = 0.01  # of a run's λ: more is a warning

Gains = dict[str, Array]  # for each field of the flow, its relative change for a unit of each gauge: (runs, gauges)


def with_sample_errors(
    record: Record, read: Readings, windows: Sequence[Window | None], places: RowUses, notes: Notes
) -> Record:
    """`windows` are those of the rows that were read."""
    channels = next(filter(None, windows)).channels
    runs = [windows[row] for row in places.runs]
    flowing = set(runs)
    of_runs = _gains(record, read, channels.gauged, np.array([window in flowing for window in windows]))
    record = _with_run_errors(record, runs, of_runs)
    rests = [window for window in dict.fromkeys(compress(windows, places.zeros)) if window and window.kept.any()]
    if not rests:
        return record
    # A meter's zero is taken from its samples before the record is made, and a head's after.
    has_zero = (read.moments is not None) | (places.runs > np.argmax(places.zeros))
    of_zero = -of_runs["friction"] * has_zero[:, None]
    if any(heads := [column not in channels.meters for column in channels.gauged]):
        of_zero[:, heads] = _gains(record, read, list(compress(channels.gauged, heads)), places.zeros)["friction"]
    return _with_zero_error(record, rests, of_zero, notes)


def _gains(record: Record, read: Readings, gauges: list[Column], rows: Array) -> Gains:
    """From reading the record again, with each gauge's mean a little higher in these rows."""
    found = []
    for column in gauges:
        raw = read.raw[column.header]
        step = NUDGE * (np.nanmax(np.abs(raw), initial=0) or 1)
        change = np.where(rows, column.in_si(raw + step) - column.in_si(raw), 0)
        found.append(relative_changes(record, record_of(read.shifted({column.header: change})), step))
    return {name: np.column_stack([own[name] for own in found]) for name in found[0]}


def _with_run_errors(record: Record, runs: Sequence[Window | None], of_runs: Gains) -> Record:
    """Each run's standard error and drift, and the scatter of its samples."""
    rows = [_of_run(window, {name: gain[at] for name, gain in of_runs.items()}) for at, window in enumerate(runs)]
    found = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    errors, fall = found.pop("error"), np.abs(record.heads[:, 0] - record.heads[:, -1])
    for name, own in (("flow_scatter", found["flow_scatter"]), ("head_loss_sd_m", found["head_loss_sd_m"] * fall)):
        found[name] = np.where(own > 0, own, record[name])
    record = record.changed(**found)
    if not errors.any():
        return record
    typical = float(np.sqrt(np.mean(errors**2)))
    error = SensorError(f"test/{record.test.name}/samples", "samples", typical, per_run=True)
    return with_error(record, error, {"friction": errors})


def _of_run(window: Window | None, gain: dict[str, Array]) -> dict[str, float]:
    readings = _readings(window) if window else np.zeros((len(gain["friction"]), 0))
    noise, count = precision(gain["friction"] @ readings), readings.shape[1]
    some = readings[:, :: count // 20_000 + 1]
    blocks = np.array([block_means(own, count // MOST_BLOCKS + 1) for own in readings])
    return {
        "error": noise.error,
        "samples": count,
        "effective_samples": noise.effective,
        "freedom": float(noise.freedom),
        "drift": max((trend(gain[name] @ blocks) for name in ("friction", "discharge", "gradient")), key=abs),
        "flow_scatter": float(np.std(gain["discharge"] @ some)) if count else 0.0,
        "head_loss_sd_m": float(np.std(gain["gradient"] @ some)) if count else 0.0,
    }


def _readings(window: Window) -> Array:
    """(gauges, samples)."""
    return np.array(list(window.gauges.values()))


def _with_zero_error(record: Record, rests: Sequence[Window], of_zero: Array, notes: Notes) -> Record:
    """The noise at rest is an error of all the runs together. `of_zero` is each zero's gain on λ: (runs, gauges)."""
    sizes = np.linalg.norm(of_zero, axis=1) * record.kept
    if not sizes.any():
        return record
    run = int(np.argmax(sizes))  # the one that feels it most
    signals = [of_zero[run] @ _readings(window) for window in rests]
    noises = list(map(precision, signals))
    _report_drift(record, run, rests, np.array([signal.mean() for signal in signals]), noises, notes)
    size = float(np.sqrt(np.mean([noise.error**2 for noise in noises])))
    if not size:
        return record
    spreads = np.sqrt(np.mean([_readings(window).var(axis=1) for window in rests], axis=0))
    shares = np.linalg.norm(of_zero * spreads, axis=1)
    freedom = round(min(noise.freedom for noise in noises))
    error = SensorError(f"test/{record.test.name}/logged zero", "logged zero", size, freedom=freedom)
    return with_error(record, error, {"friction": size * shares / shares[run]})


def _report_drift(
    record: Record, run: int, rests: Sequence[Window], levels: Array, noises: list[Precision], notes: Notes
) -> None:
    if len(rests) < 2:
        return
    first, second = sorted((int(np.argmin(levels)), int(np.argmax(levels))))
    change = abs(levels[second] - levels[first])
    if change <= 4 * np.hypot(noises[first].error, noises[second].error) or change < 1e-4:
        return notes.note("zero-drift", f"The zero is the same, within its noise, in the {len(rests)} periods at rest.")
    one_log = rests[first].samples is rests[second].samples
    places = [rests[at].place if one_log else rests[at].samples.file for at in (first, second)]
    text = (
        f"The zero drifts between {places[0]} and {places[1]}, by {percent(change)} of λ in run {record.name_of(run)}."
    )
    say = notes.warn if change > ZERO_DRIFT else notes.note
    say("zero-drift", text, "To follow it more closely, log the water at rest between the runs.")
