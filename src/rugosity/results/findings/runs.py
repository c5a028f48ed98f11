"""Sentences about one record's runs: which are left out, and which are in doubt."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rugosity.analysis.errors import idle_errors
from rugosity.analysis.fit import Fit
from rugosity.analysis.flow import Flag
from rugosity.analysis.screening import in_reynolds_range
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, as_yaml, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import as_read, figures, length_text

MOST_NAMED = 8
_LEFT_OUT = {  # why a flag leaves its runs out
    "outlier": "far from the curve of the other runs",
    "still-laminar": "still laminar, although Re is over 4000",
    "full-scale": "read by a gauge that has stopped at its full scale",
    "jump": "having a hydraulic jump between the stations, whose loss is no friction",
}
_DOUBTS = {  # what a flag says of its runs, and the remedy
    "beyond-chart": (
        "K/4R is past 0.05, where Moody's chart ends",
        "K is then an equivalent value. Use it only near this relative roughness.",
    ),
    "entrance": (
        "The first tap is inside the entrance length, which can raise λ",
        "Measure further downstream, or take K as on the high side.",
    ),
    "dry-zone": ("The water does not reach the zone whose K is sought", "Use deeper flows for that zone."),
    "weir-range": ("The weir's head is outside the range of its formula or rating", "Rate the weir there."),
    "calibration-range": ("A calibration is extrapolated past its points", "Add points there."),
    "too-short": ("The log holds fewer than ten independent samples", "Log each flow for longer."),
    "near-critical": (
        "The Froude number passes 1 or is within 0.2 of it, where the surface is wavy",
        "Use another slope.",
    ),
    "near-crown": ("The conduit is over 90 % full", "Exclude any run in which the water touched the crown."),
    "drifting": (
        "The flow, the gradient or λ drifts by over 1 %, and is averaged as if it were steady",
        "Look at the figure of the traces. `log.skip` or `log.windows` can take less of it.",
    ),
}


def describe_runs(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    """What reading the record found, and then each kind of flag once. `runs` are its rows of runs.csv."""
    name, in_range = record.test.name, in_reynolds_range(record, runs.reynolds.to_numpy())
    outliers = next((flag.runs for flag in fit.flags if flag.name == "outlier"), np.zeros(len(record), bool))
    yield from record.setup.findings
    for flag in fit.flags:
        if flag.name == "excluded":
            yield note(name, flag.name, f"Kept out of the fits: {named_runs(record, flag.runs, reasons=True)}.")
        elif flag.name == "head-not-falling":
            text = f"The head does not fall in {named_runs(record, flag.runs)}, which gives no λ and is left out."
            yield warning(name, flag.name, text, "Check its readings.")
        elif flag.name == "tap-off-line":
            yield _of_tap(record, flag)
        elif flag.name in _LEFT_OUT and (left_out := flag.runs & ~fit.in_fit & in_range).any():
            yield _left_out(record, fit, runs, flag._replace(runs=left_out))
        elif flag.name in _DOUBTS and (flag.runs & ~outliers).any():
            yield _of_doubt(record, fit, flag._replace(runs=flag.runs & ~outliers))
    if (outside := record.kept & (runs.reynolds.to_numpy() >= TURBULENT_LIMIT) & ~in_range).any():
        yield note(name, "reynolds-range", f"Outside `fit.reynolds`, and so the fit: {named_runs(record, outside)}.")
    yield from _of_idle_errors(record)


def named_runs(record: Record, chosen: Array, reasons: bool = False) -> str:
    runs = np.flatnonzero(chosen)
    if len(runs) == len(record) > 1 and not reasons:
        return "every run"
    shown = [record.name_of(i) + (f" ({record['exclusion'][i]})" if reasons else "") for i in runs[:MOST_NAMED]]
    return f"{'run' if len(runs) == 1 else 'runs'} {listed([*shown, *runs[MOST_NAMED:]], MOST_NAMED)}"


def _left_out(record: Record, fit: Fit, runs: pd.DataFrame, flag: Flag) -> Finding:
    rows = np.flatnonzero(flag.runs)
    text = f"Left out as {_LEFT_OUT[flag.name]}: {named_runs(record, flag.runs)}."
    for row in rows[:MOST_NAMED] if flag.name != "jump" else ():
        text += (
            f" In run {record.name_of(row)} (line {record['line'][row]}), {_beside_expected(record, fit, runs, row)}."
        )
        if remark := record["remark"][row]:
            text += f" Its remark is “{remark[:200]}”."
    entry = f"run: {as_yaml(record['run'][rows[0]])}"
    if record.name_of(rows[0]) != record["run"][rows[0]]:
        entry += f", series: {as_yaml(record['series'][rows[0]])}"
    remedy = (
        f"Correct the reading, or confirm this with `exclude`. To fit the run, give its test `keep: [{{{entry}}}]`."
    )
    effect = math.nan
    if fit.roughness and fit.each_run:
        effect = abs(fit.roughness.change_for(np.nansum(fit.each_run.residuals[rows]) / (fit.runs + len(rows))))
    return warning(fit.name, flag.name, text, remedy, effect)


def _beside_expected(record: Record, fit: Fit, runs: pd.DataFrame, row: int) -> str:
    friction = runs.friction_factor.iloc[row]
    ratio = math.exp(fit.each_run.residuals[row]) if fit.each_run else math.nan
    if math.isnan(ratio):
        return f"λ is {figures(friction)}"
    text = f"λ is {figures(friction)} where {figures(friction / ratio)} is expected"
    if record.test.free_surface or record.test.reaches:
        return text
    loss = runs.gradient.iloc[row] * record.span[row]
    return f"{text}: a head loss of {length_text(loss)} against {length_text(loss / ratio)}"


def _of_tap(record: Record, flag: Flag) -> Finding:
    tap, row, distance, is_left_out = flag.figures
    taps, place = record.setup.headers("tap"), (int(row), int(tap))
    station = f"tap {taps[int(tap)]!r}" if taps else f"station at {record.positions[place]:g} m"
    text = f"The {station} is off the line of the others. In run {record.name_of(int(row))} "
    if record.test.free_surface:
        text += f"its total head is {1000 * abs(distance):.1f} mm too {'high' if distance > 0 else 'low'}. "
    else:
        reading = record.heads[place]
        text += f"it reads {as_read(round(reading, 4))} where {as_read(round(reading - distance, 4))} is expected. "
    remove = "take it out of `taps`" if taps else "empty its cells"
    if is_left_out:
        text += f"It is left out of {named_runs(record, flag.runs)}."
        remedy = f"Check its readings, and any tap for a blockage, or {remove}. A run under `keep` uses every station."
    else:
        text += f"Any tap could be at fault, and the errors of {named_runs(record, flag.runs)} allow for that."
        remedy = f"Find the faulty one in the figure of the profile, and {remove}."
    return warning(record.test.name, flag.name, text, remedy)


def _of_doubt(record: Record, fit: Fit, flag: Flag) -> Finding:
    """It is a warning where K rests mostly on such runs."""
    (general, remedy), runs = _DOUBTS[flag.name], named_runs(record, flag.runs)
    text = f"{general}, in {runs}."
    if flag.name == "entrance":
        text += " It is {:.2g} hydraulic diameters from the inlet, and about {:.0f} are needed.".format(*flag.figures)
    say = warning if 2 * np.count_nonzero(flag.runs & fit.in_fit) > fit.runs else note
    return say(fit.name, flag.name, text, remedy).in_general(general, "" if flag.name == "entrance" else runs)


def _of_idle_errors(record: Record) -> Iterator[Finding]:
    test = record.test
    for name, reason in idle_errors(record).items():
        if name == "local_losses" and test.rig.local_losses:
            text = f"`local_losses` is not used, since {reason}."
            yield warning(test.name, "idle-error", text, "Remove it for this test.")
        elif any(getattr(group, name, None) for _, group in test.rig.uncertainty):
            yield note(test.name, "idle-error", f"The declared error of `{name}` is not used, since {reason}.")
