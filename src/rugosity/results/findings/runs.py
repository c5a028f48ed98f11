"""Findings about one test's runs: which were left out, and which are less reliable."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fit
from rugosity.analysis.measurement.errors import unmeasured_quantities
from rugosity.analysis.measurement.flow import Flag
from rugosity.analysis.screening.runs import in_reynolds_range
from rugosity.campaign.error_sources import DECLARABLE
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, as_yaml, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import as_read, figures, length_text

MOST_NAMED = 8  # runs, in one sentence
LONGEST_REMARK = 200  # characters

# For each flag that leaves its runs out of the fit, the reason.
_LEFT_OUT = {
    "outlier": "λ lies far from the curve of the other runs",
    "still-laminar": "the flow was still laminar, although Re is over 4000",
    "full-scale": "a gauge had reached its full scale",
    "jump": "there is a hydraulic jump between the stations, whose head loss is not friction",
}
# For each other flag that gives a finding: what was seen, and then what it does and what to do.
_LESS_RELIABLE = {
    "beyond-chart": (
        "K/4R is over 0.05, where the Moody diagram ends",
        "If the lining is not so rough, check the units. The friction laws are not tested there, so this K holds only "
        "for a similar K/4R.",
    ),
    "entrance": (
        "the first tap is so near the inlet that the flow is still developing",
        "That can make λ and K too high. Measure further downstream if you can.",
    ),
    "dry-zone": (
        "the water does not reach the unknown lining",
        "Such a run is left out of the fit. Use greater depths to test that lining.",
    ),
    "weir-range": (
        "the weir's head is outside the range of its formula or rating",
        "Such a run counts less in the fit. Calibrate the weir at those heads.",
    ),
    "calibration-range": (
        "a calibration is extrapolated beyond its points",
        "Such a run counts less in the fit. Add calibration points in that range.",
    ),
    "too-short": (
        "the log has fewer than ten independent samples",
        "Such a run counts less in the fit. Log each run for longer.",
    ),
    "near-critical": (
        "the Froude number is close to 1 or passes it, so the surface is probably wavy",
        "Such a run counts less in the fit. Use another slope if you can.",
    ),
    "near-crown": (
        "the conduit is over 90 % full",
        "Such a run counts less in the fit. Exclude it if the water touched the crown.",
    ),
    "drifting": (
        "the discharge, the gradient or λ drifts by over 1 % while it is averaged",
        "Such a run counts less in the fit. Look at the figure of the traces, and choose a steadier part with "
        "`log.skip` or `log.windows`.",
    ),
}


def describe_runs(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    """Yield the findings from reading the record, and then one for each flag. `runs` are its rows of runs.csv."""
    name = record.test.name
    reynolds = runs.reynolds.to_numpy()
    in_range = in_reynolds_range(record, reynolds)
    is_outlier = next((flag.runs for flag in fit.flags if flag.name == "outlier"), np.zeros(len(record), bool))
    yield from record.setup.findings
    for flag in fit.flags:
        if flag.name == "excluded":
            yield note(name, flag.name, f"You excluded {_name_runs(record, flag.runs, with_reasons=True)}.")
        elif flag.name == "head-not-falling":
            text = f"There is no head loss in {_name_runs(record, flag.runs)}. Such a run has no λ, and is left out."
            yield warning(name, flag.name, text, "Check its readings.")
        elif flag.name == "tap-off-line":
            yield _describe_faulty_station(record, flag)
        elif flag.name in _LEFT_OUT:
            left_out = flag.runs & ~fit.in_fit & in_range
            is_misleading = flag.name == "outlier" and fit.is_withheld  # there is then no curve to lie far from
            if left_out.any() and not is_misleading:
                yield _describe_left_out(record, fit, runs, replace(flag, runs=left_out))
        elif flag.name in _LESS_RELIABLE:
            flagged = flag.runs & ~is_outlier
            if flagged.any():
                yield _describe_less_reliable(record, fit, replace(flag, runs=flagged))
    outside = record.kept & (reynolds >= TURBULENT_LIMIT) & ~in_range
    if outside.any():
        yield note(name, "reynolds-range", f"`fit.reynolds` leaves {_name_runs(record, outside)} out of the fit.")
    yield from _describe_unused_errors(record)


def _name_runs(record: Record, chosen: Array, with_reasons: bool = False) -> str:
    rows = np.flatnonzero(chosen)
    if len(rows) > 1 and chosen.all() and not with_reasons:
        return "every run"
    names = []
    for row in rows[:MOST_NAMED]:
        names.append(f"{record.name_of(row)} ({record['exclusion'][row]})" if with_reasons else record.name_of(row))
    if len(rows) == 1:
        return f"run {names[0]}"
    return f"runs {listed([*names, *rows[MOST_NAMED:]], MOST_NAMED)}"  # those past the limit are only counted


def _describe_left_out(record: Record, fit: Fit, runs: pd.DataFrame, flag: Flag) -> Finding:
    rows = np.flatnonzero(flag.runs)
    sentences = [f"The fit leaves out {_name_runs(record, flag.runs)}, because {_LEFT_OUT[flag.name]}."]
    if flag.name != "jump":
        for row in rows[:MOST_NAMED]:
            comparison = _compare_with_expected(record, fit, runs, row)
            sentences.append(f"In run {record.name_of(row)} (line {record['line'][row]}), {comparison}.")
            if record["remark"][row]:
                sentences.append(f"Its remark is “{record['remark'][row][:LONGEST_REMARK]}”.")

    first = rows[0]
    entry = f"run: {as_yaml(record['run'][first])}"
    if record.name_of(first) != record["run"][first]:
        entry += f", series: {as_yaml(record['series'][first])}"
    remedy = (
        "Correct the reading, or confirm this with `exclude`. "
        f"To fit the run anyway, give its test `keep: [{{{entry}}}]`."
    )
    effect = math.nan
    if fit.roughness and fit.each_run:
        shift_if_fitted = np.nansum(fit.each_run.residuals[rows]) / (fit.runs + len(rows))
        effect = abs(fit.roughness.relative_change(shift_if_fitted))
    return warning(fit.name, flag.name, " ".join(sentences), remedy, effect)


def _compare_with_expected(record: Record, fit: Fit, runs: pd.DataFrame, row: int) -> str:
    friction = runs.friction_factor.iloc[row]
    ratio = math.exp(fit.each_run.residuals[row]) if fit.each_run else math.nan
    if math.isnan(ratio):
        return f"λ is {figures(friction)}"
    text = f"λ is {figures(friction)} where {figures(friction / ratio)} is expected"
    if record.test.free_surface or record.test.reaches:
        return text
    loss = runs.gradient.iloc[row] * record.span[row]
    return f"{text}: the head loss is {length_text(loss)} instead of {length_text(loss / ratio)}"


def _describe_faulty_station(record: Record, flag: Flag) -> Finding:
    station, row = int(flag.figures[0]), int(flag.figures[1])
    misfit, is_left_out = flag.figures[2:]
    taps = record.setup.headers("tap")
    subject = f"The tap {taps[station]!r}" if taps else f"The station at {record.positions[row, station]:g} m"
    remove = "take it out of `taps`" if taps else "empty its cells"
    if record.test.free_surface:
        seen = f"its total head is {1000 * abs(misfit):.1f} mm too {'high' if misfit > 0 else 'low'}"
    else:
        reading = record.heads[row, station]
        seen = f"it reads {as_read(round(reading, 4))} where {as_read(round(reading - misfit, 4))} is expected"
    text = f"{subject} is off the energy line of the others. In run {record.name_of(row)} {seen}."
    runs = _name_runs(record, flag.runs)
    if is_left_out:
        text += f" It is left out of {runs}."
        remedy = f"Check its readings and look for a blockage, or {remove}. A run under `keep` uses every station."
    else:
        text += f" Any of the taps could be the faulty one, so the uncertainty of {runs} is increased."
        remedy = f"Find the faulty one in the figure of the profile, and {remove}."
    return warning(record.test.name, flag.name, text, remedy)


def _describe_less_reliable(record: Record, fit: Fit, flag: Flag) -> Finding:
    """The finding is a warning if more than half of the fitted runs have the flag, and otherwise a note."""
    seen, remedy = _LESS_RELIABLE[flag.name]
    runs = _name_runs(record, flag.runs)
    text = f"In {runs}, {seen}."
    detail = runs
    if flag.name == "entrance":
        distance, needed = flag.figures
        text += f" The tap is {distance:.2g} hydraulic diameters from the inlet, and about {needed:.0f} are needed."
        detail = ""
    make_finding = warning if np.count_nonzero(flag.runs & fit.in_fit) > fit.runs / 2 else note
    return make_finding(fit.name, flag.name, text, remedy).shared_as(seen[0].upper() + seen[1:], detail)


def _describe_unused_errors(record: Record) -> Iterator[Finding]:
    test = record.test
    unmeasured = unmeasured_quantities(record)
    if test.rig.local_losses and "local_losses" in unmeasured:
        text = f"`local_losses` is not used, because {unmeasured['local_losses']}."
        yield warning(test.name, "idle-error", text, "Remove it for this test.")
    unused = {}
    for group, accuracies in test.rig.uncertainty:
        for key, declared in accuracies:
            quantity = DECLARABLE[group][key].acts_on
            if declared and quantity and quantity in unmeasured:
                unused[key] = unmeasured[quantity]
    for key, reason in unused.items():
        yield note(test.name, "idle-error", f"The declared error of `{key}` is not used, because {reason}.")
