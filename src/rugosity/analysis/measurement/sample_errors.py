"""Find what the noise and the drift of logged samples do to each run's λ.

The gauges share much of their noise. A surge of the pump changes the discharge and the head loss together, and moves
all the taps alike. So the samples of all the gauges are first combined into one signal, the relative change in λ. The
error of a run is the standard error of that signal's mean.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.sensors import relative_changes, with_error
from rugosity.hydraulics.arrays import Array
from rugosity.reading.columns import Column
from rugosity.reading.logs.signals import ENOUGH_SAMPLES, MOST_BLOCKS, Precision, block_means, precision_of_mean, trend
from rugosity.reading.logs.window import Window
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import Record, SensorError
from rugosity.reading.runs import RowUses, record_of
from rugosity.rounding import percent

STEP = 1e-6  # of a column's largest mean, for the numerical derivative
DRIFT_EVIDENCE = 4  # standard errors between two zero readings
NOTED_ZERO_DRIFT = 1e-4  # of a run's λ
WARNED_ZERO_DRIFT = 0.01

# For each measured quantity, its relative change for one raw unit of each gauge: (runs, gauges).
Sensitivities = dict[str, Array]


class _RunNoise(NamedTuple):
    """What the samples of one run show. The errors, the scatters and the drift are fractions."""

    error: float  # the standard error of λ
    samples: int
    effective_samples: float
    freedom: float
    drift: float
    discharge_scatter: float
    gradient_scatter: float


def with_sample_errors(
    record: Record, readings: Readings, windows: Sequence[Window | None], uses: RowUses, notes: Notes
) -> Record:
    """Add the random error of each run and the error of the zero readings. `windows` has one entry for each row."""
    channels = next(window.channels for window in windows if window)
    run_windows = [windows[row] for row in uses.runs]
    in_a_run = set(run_windows)
    run_rows = np.array([window in in_a_run for window in windows])
    sensitivities = _sensitivities(record, readings, channels.gauges, run_rows)
    record = _with_run_errors(record, run_windows, sensitivities)

    zero_windows = [window for window in dict.fromkeys(compress(windows, uses.zeros)) if window and window.kept.any()]
    if not zero_windows:
        return record
    # A flowmeter's zero reading is already subtracted from its means, so its effect is the reverse of the run's.
    has_zero = (readings.moments is not None) | (uses.runs > np.argmax(uses.zeros))
    zero_sensitivity = np.where(has_zero[:, None], -sensitivities["friction"], 0)
    # The zero reading of a head is subtracted when the record is made, so its effect is found by making it again.
    is_head = [column not in channels.flowmeters for column in channels.gauges]
    if any(is_head):
        heads = list(compress(channels.gauges, is_head))
        zero_sensitivity[:, is_head] = _sensitivities(record, readings, heads, uses.zeros)["friction"]
    return _with_zero_error(record, zero_windows, zero_sensitivity, notes)


def _sensitivities(record: Record, readings: Readings, gauges: list[Column], rows: Array) -> Sensitivities:
    """Make the record again for each gauge, with that gauge's mean a little higher in the marked rows."""
    by_gauge = []
    for column in gauges:
        raw = readings.raw[column.header]
        step = STEP * (np.nanmax(np.abs(raw), initial=0) or 1)
        change = np.where(rows, column.in_si(raw + step) - column.in_si(raw), 0)
        changed = record_of(readings.shifted({column.header: change}))
        by_gauge.append(relative_changes(record, changed, step))
    return {name: np.column_stack([changes[name] for changes in by_gauge]) for name in by_gauge[0]}


def _with_run_errors(record: Record, windows: Sequence[Window | None], sensitivities: Sensitivities) -> Record:
    """Add each run's standard error, its drift and the scatter of its samples to the record."""
    runs = [_run_noise(window, sensitivities, run) for run, window in enumerate(windows)]
    discharge_scatter = np.array([run.discharge_scatter for run in runs])
    head_loss = np.abs(record.heads[:, 0] - record.heads[:, -1])
    head_loss_scatter = head_loss * [run.gradient_scatter for run in runs]
    record = record.changed(
        samples=np.array([run.samples for run in runs]),
        effective_samples=np.array([run.effective_samples for run in runs]),
        freedom=np.array([run.freedom for run in runs]),
        drift=np.array([run.drift for run in runs]),
        # What is not logged keeps the scatter of its readings by hand.
        flow_scatter=np.where(discharge_scatter > 0, discharge_scatter, record["flow_scatter"]),
        head_loss_sd_m=np.where(head_loss_scatter > 0, head_loss_scatter, record["head_loss_sd_m"]),
    )
    errors = np.array([run.error for run in runs])
    if not errors.any():
        return record
    error = SensorError(f"test/{record.test.name}/samples", "samples", _root_mean_square(errors), per_run=True)
    return with_error(record, error, {"friction": errors})


def _run_noise(window: Window | None, sensitivities: Sensitivities, run: int) -> _RunNoise:
    if window is None or not window.kept.any():
        return _RunNoise(0.0, 0, 0.0, 1.0, 0.0, 0.0, 0.0)
    samples = _gauge_samples(window)
    count = samples.shape[1]
    precision = precision_of_mean(sensitivities["friction"][run] @ samples)
    blocks = np.array([block_means(gauge, count // MOST_BLOCKS + 1) for gauge in samples])
    drifts = [trend(sensitivities[name][run] @ blocks) for name in ("friction", "discharge", "gradient")]
    subset = samples[:, :: count // ENOUGH_SAMPLES + 1]
    return _RunNoise(
        error=precision.error,
        samples=count,
        effective_samples=precision.effective_samples,
        freedom=float(precision.freedom),
        drift=max(drifts, key=abs),
        discharge_scatter=float(np.std(sensitivities["discharge"][run] @ subset)),
        gradient_scatter=float(np.std(sensitivities["gradient"][run] @ subset)),
    )


def _gauge_samples(window: Window) -> Array:
    """Return the raw samples that are kept, as (gauges, samples)."""
    return np.array(list(window.gauge_readings.values()))


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _with_zero_error(record: Record, windows: Sequence[Window], sensitivity: Array, notes: Notes) -> Record:
    """Add the noise of the zero readings, which is a systematic error of all the runs.

    `sensitivity` is the relative change in λ for one raw unit of each gauge's zero reading: (runs, gauges). The error
    is found for the most sensitive run, and is scaled to the others.
    """
    overall_sensitivity = np.where(record.kept, np.linalg.norm(sensitivity, axis=1), 0)
    if not overall_sensitivity.any():
        return record
    run = int(np.argmax(overall_sensitivity))
    signals = [sensitivity[run] @ _gauge_samples(window) for window in windows]
    precisions = [precision_of_mean(signal) for signal in signals]
    if len(windows) > 1:
        levels = np.array([signal.mean() for signal in signals])
        _report_zero_drift(record.name_of(run), windows, levels, precisions, notes)

    uncertainty = _root_mean_square(np.array([precision.error for precision in precisions]))
    if not uncertainty:
        return record
    gauge_spreads = np.sqrt(np.mean([_gauge_samples(window).var(axis=1) for window in windows], axis=0))
    effects = np.linalg.norm(sensitivity * gauge_spreads, axis=1)
    freedom = round(min(precision.freedom for precision in precisions))
    error = SensorError(f"test/{record.test.name}/logged zero", "logged zero", uncertainty, freedom=freedom)
    return with_error(record, error, {"friction": uncertainty * effects / effects[run]})


def _report_zero_drift(
    run_name: str, windows: Sequence[Window], levels: Array, precisions: list[Precision], notes: Notes
) -> None:
    """Compare the lowest and the highest zero reading. `levels` are their effects on the λ of the named run."""
    first, second = sorted((int(np.argmin(levels)), int(np.argmax(levels))))
    drift = abs(levels[second] - levels[first])
    error = np.hypot(precisions[first].error, precisions[second].error)
    if drift <= DRIFT_EVIDENCE * error or drift < NOTED_ZERO_DRIFT:
        notes.note("zero-drift", f"The {len(windows)} zero readings agree within their noise.")
        return
    if windows[first].samples is windows[second].samples:
        places = f"from {windows[first].place} and from {windows[second].place}"
    else:
        places = f"in {windows[first].samples.file} and in {windows[second].samples.file}"
    text = f"The zero drifts. The zero readings {places} differ by {percent(drift)} of λ in run {run_name}."
    remedy = "To follow the drift more closely, log the water at rest between the runs."
    if drift > WARNED_ZERO_DRIFT:
        notes.warn("zero-drift", text, remedy)
    else:
        notes.note("zero-drift", text, remedy)
