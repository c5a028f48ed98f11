"""The detailed view of one test in `rugosity check`: its columns, its last runs and its K so far."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rugosity.analysis.next_run import best_next_run, distance_from_other_runs
from rugosity.campaign.campaign import Campaign
from rugosity.cli.reduce import ReducedTest
from rugosity.hydraulics.arrays import Array
from rugosity.messages import aligned, as_yaml, counted, wrapped
from rugosity.output.headlines import Rounded
from rugosity.reading.logs.clock import seconds
from rugosity.reading.logs.window import AT_REST
from rugosity.reading.record import Record
from rugosity.results.findings.fit import remedy_for
from rugosity.rounding import bound, figures, level, percent

LAST_RUNS = 5
SLIGHT_GAIN = 0.01  # the fraction by which one more run narrows the interval
MOST_HEADS = 6  # with more stations, only the first and the last are shown


def describe_test(campaign: Campaign, record: Record, reduced: ReducedTest) -> str:
    test = record.test
    setup = record.setup
    title = setup.file if Path(setup.file).stem == test.name else f"{setup.file}, test {test.name}"
    lines = [
        f"{title}: {setup.form}",
        f"  Runs: {len(record):,}, from {_count_readings(record)}",
        f"  Conduit: {test.section.shape}, {_describe_heads(record)}",
        f"  Lining: {_describe_linings(campaign, record)}",
        "  Columns:",
        _columns_table(record),
        "  The last runs, in SI units, after any zero reading is subtracted:",
        _last_runs_table(record, reduced),
    ]
    lines += [wrapped(text, "  ") for text in _describe_progress(record, reduced)]
    lines += [wrapped(str(finding), f"  {finding.level}: ") for finding in reduced.findings]
    if setup.windows:
        lines.append(_describe_windows(record, has_file_per_run=test.name in campaign.logs))
    return "\n".join(lines)


def _count_readings(record: Record) -> str:
    if record.setup.headers("station"):
        return counted(int(np.isfinite(record.positions).sum()), "station")
    if record.setup.windows:
        return counted(int(record["samples"].sum()), "sample")
    return counted(int(record["readings"].sum()), "reading")


def _describe_heads(record: Record) -> str:
    if record.test.free_surface:
        return "with a free surface"
    if record.setup.headers("reynolds"):
        return "with runs given as Re and a friction factor"
    return "with heads above the invert" if record.setup.above_invert else "with heads on a common datum"


def _describe_linings(campaign: Campaign, record: Record) -> str:
    test = record.test
    text = f"{test.material} all round"
    if test.composite:
        source = "the config" if campaign.given_roughness(test.known) else "its own test"
        text = f"{test.material} on the {test.zone}, and {test.known} on the {test.known_zone} (K from {source})"
    if len(test.reaches) > 1:
        text += f", in a conduit of {len(test.reaches)} reaches"
    return text


def _columns_table(record: Record) -> str:
    tap_positions = dict(zip(dict.fromkeys(record.setup.headers("tap")), record.positions[0], strict=False))
    rows = []
    for column in record.setup.columns:
        role = f"tap at {tap_positions[column.header]:.4g} m" if column.role == "tap" else column.role
        unit = column.unit.replace("clock", "min:s")
        rows.append([column.header, "->", role, f"{unit}, calibrated" if column.calibration else unit])
    return aligned(rows, "llll", "    ")


def _last_runs_table(record: Record, reduced: ReducedTest) -> str:
    runs = np.arange(len(record))[-LAST_RUNS:]
    last = record.take(runs)
    columns = {"Q (m3/s)": last["discharge_m3_s"], "V (m/s)": last["velocity_m_s"], **_head_columns(last)}
    if last.positions.shape[1] > 1:
        columns["spacing (m)"] = last.span
    columns["size (m)"] = np.broadcast_to(last.section.size, len(last))
    columns["slope"] = last["slope"]
    if record.setup.water_basis != "given":
        columns["T (degC)"] = last["temperature_c"]
    columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}

    rows = [["run", *columns, "λ", "λ against the other runs"]]
    for row, run in enumerate(runs):
        readings = [f"{values[row]:.6g}" for values in columns.values()]
        friction = figures(reduced.runs.friction_factor.iloc[run], 4)
        rows.append([record.name_of(run), *readings, friction, _deviation(reduced, run)])
    return aligned(rows, "l" + "r" * (len(columns) + 2), "    ")


def _head_columns(record: Record) -> dict[str, Array]:
    stations = record.heads.shape[1]
    if stations == 2 and not (record.setup.placed or record.test.free_surface):
        return {"head loss (m)": record.heads[:, 0]}
    name = "depth" if record.test.free_surface else "head"
    shown = range(stations) if stations <= MOST_HEADS else (0, stations - 1)
    return {f"{name} {station + 1} (m)": record.heads[:, station] for station in shown}


def _deviation(reduced: ReducedTest, run: int) -> str:
    """Return how far a run's λ lies from the curve that is fitted to the other runs."""
    fraction = distance_from_other_runs(reduced.screened, reduced.fit, run)
    text = percent(fraction, signed=True) if math.isfinite(fraction) else ""
    return text if reduced.fit.in_fit[run] else f"{text} (not fitted)".strip()


def _describe_progress(record: Record, reduced: ReducedTest) -> Iterator[str]:
    """Yield the K that the runs give so far, and the run that is best to take next."""
    fit = reduced.fit
    roughness = fit.roughness
    if roughness is None:
        yield "The runs so far give no K."
        return
    low, high = roughness.interval
    runs = counted(fit.runs, "run")
    if roughness.is_bound:
        yield f"K so far is under {bound(1000 * high)} mm, from {runs}."
    else:
        rounded = Rounded.of(1000 * roughness.value, 1000 * low, 1000 * high)
        interval = f"{level(roughness.confidence)} confidence interval {rounded.interval} mm"
        yield f"K so far is {rounded.value} mm ({interval}), from {runs}."

    if fit.runs == 1:
        yield "Take the next run at a very different discharge."
    elif best := best_next_run(record, fit, reduced.runs.discharge_m3_s.to_numpy()):
        discharge = f"{figures(1000 * best.discharge)} L/s" if best.discharge < 1 else f"{figures(best.discharge)} m³/s"
        text = f"Within the discharges so far, the best next run is at {discharge}."
        if best.gain < SLIGHT_GAIN:
            yield f"{text} It would narrow the interval by under {level(SLIGHT_GAIN)}. {remedy_for(fit.budget[0])}."
        else:
            yield f"{text} It would narrow the interval by about {100 * best.gain:.0f} %."


def _describe_windows(record: Record, has_file_per_run: bool) -> str:
    """Return the windows of a log, as the lines of config that would give the same windows."""
    lines = []
    for window in record.setup.windows:
        run = window.run
        if not has_file_per_run:
            if window.use == "unused" and run == AT_REST:
                continue
            if window.use == "zero":
                run = AT_REST
        keys = [f"{key}: {as_yaml(name)}" for key, name in [("series", window.series), ("run", run)] if name]
        keys += [f"start: {seconds(window.start_s)}", f"end: {seconds(window.end_s)}"]
        left_out = window.missing + window.dropouts + window.spikes
        lines.append(f"    - {{{', '.join(keys)}}}    # {window.kept:,} samples kept, {left_out:,} left out")
    text = "  These windows of the log were averaged. To change them, add the lines to the config and edit them:"
    return text + record.test.paste("log:", "  windows:", *lines)
