"""How one test was read, as `rugosity check` shows it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fit import Fit
from rugosity.analysis.screening import Screened
from rugosity.analysis.so_far import best_next_run, from_the_others
from rugosity.campaign.campaign import Campaign
from rugosity.messages import Finding, aligned, as_yaml, counted, wrapped
from rugosity.output.headlines import Rounded
from rugosity.reading.logs.window import AT_REST, seconds
from rugosity.reading.record import Record
from rugosity.results.findings.fit import remedy_for
from rugosity.rounding import bound, figures, level, percent

LAST_RUNS = 5
SLIGHT_GAIN = 0.01  # of the interval
MOST_HEADS = 6  # of more, only the first and the last are shown


class Reduced(NamedTuple):
    screened: Screened
    fit: Fit
    runs: pd.DataFrame  # its rows of runs.csv
    findings: list[Finding]


def describe(campaign: Campaign, record: Record, reduced: Reduced) -> str:
    test, setup = record.test, record.setup
    linings = f"{test.material} all round"
    if test.composite:
        source = "given" if campaign.given_roughness(test.known) else "from its own test"
        linings = f"{test.material} as {test.zone}, with {test.known} as {test.known_zone} ({source})"
    if test.reaches:
        linings += f", in {counted(len(test.reaches), 'reach').replace('reachs', 'reaches')}"
    places = dict(zip(dict.fromkeys(setup.headers("tap")), record.positions[0], strict=False))
    rows = [
        [
            c.header,
            "->",
            f"tap at {places[c.header]:.4g} m" if c.role == "tap" else c.role,
            c.unit.replace("clock", "min:s") + (", calibrated" if c.calibrated else ""),
        ]
        for c in setup.columns
    ]
    heads = "heads above the invert" if setup.above_invert else "heads on a common datum"
    if test.free_surface:
        heads = "with a free surface"
    elif setup.headers("reynolds"):
        heads = "given as Re and a friction factor"
    if setup.headers("station"):
        readings = counted(int(np.isfinite(record.positions).sum()), "station")
    elif setup.windows:
        readings = counted(int(record["samples"].sum()), "sample")
    else:
        readings = counted(int(record["readings"].sum()), "reading")
    lines = [
        f"{setup.file}{'' if Path(setup.file).stem == test.name else f', test {test.name}'}: {setup.form}",
        f"  {counted(len(record), 'run')} from {readings}; {linings}; {test.section.shape}, {heads}",
        aligned(rows, "llll", "    "),
        _last_runs(record, reduced),
        *(wrapped(text, "  ") for text in _so_far(record, reduced)),
        *(wrapped(str(finding), f"  {finding.level}: ") for finding in reduced.findings),
        *([_windows(record, test.name in campaign.logs)] if setup.windows else []),
    ]
    return "\n".join(lines)


def _windows(record: Record, by_file: bool) -> str:
    """As the lines of config that would give them again."""
    lines = []
    for window in (w for w in record.setup.windows if by_file or (w.use, w.run) != ("unused", AT_REST)):
        names = {"series": window.series, "run": window.run if by_file or window.use != "zero" else AT_REST}
        keys = [f"{key}: {as_yaml(name)}" for key, name in names.items() if name]
        keys += [f"start: {seconds(window.start_s)}", f"end: {seconds(window.end_s)}"]
        counts = f"{window.kept:,} kept, {window.missing + window.dropouts + window.spikes:,} masked"
        lines.append(f"    - {{{', '.join(keys)}}}    # {counts}")
    return "  Its windows. To change them, add these lines and edit them:" + record.test.paste(
        "log:", "  windows:", *lines
    )


def _last_runs(record: Record, reduced: Reduced) -> str:
    """As they were understood."""
    runs = np.arange(len(record))[-LAST_RUNS:]
    last, loss = record.take(runs), not record.setup.placed and record.heads.shape[1] == 2
    heads = {
        f"{'depth' if record.test.free_surface else 'head'} {n} (m)": values
        for n, values in enumerate(last.heads.T, start=1)
        if n in (1, last.heads.shape[1]) or last.heads.shape[1] <= MOST_HEADS
    }
    columns = {
        "Q (m3/s)": last["discharge_m3_s"],
        "V (m/s)": last["velocity_m_s"],
        **({"loss (m)": last.heads[:, 0]} if loss and not record.test.free_surface else heads),
        "span (m)": np.where(last.positions.shape[1] > 1, last.span, np.nan),
        "size (m)": np.broadcast_to(last.section.size, len(last)),
        "slope": last["slope"],
        "T (degC)": last["temperature_c"] * (np.nan if record.setup.water_basis == "given" else 1),
    }
    shown = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    rows = [["run", *shown, "λ", "from the others"]]
    for number, run in enumerate(runs):
        readings = [f"{values[number]:.6g}" for values in shown.values()]
        friction = figures(reduced.runs.friction_factor.iloc[run], 4)
        rows.append([record.name_of(run), *readings, friction, _from_others(reduced, run)])
    return "  Its last runs, in SI and less any zero:\n" + aligned(rows, "l" + "r" * (len(shown) + 2), "    ")


def _from_others(reduced: Reduced, run: int) -> str:
    distance = from_the_others(reduced.screened, reduced.fit, run)
    text = percent(distance, signed=True) if math.isfinite(distance) else ""
    return text if reduced.fit.in_fit[run] else f"{text} (not fitted)".strip()


def _so_far(record: Record, reduced: Reduced) -> Iterator[str]:
    fit, roughness = reduced.fit, reduced.fit.roughness
    if roughness is None:
        yield "There is no K so far."
        return
    shown = Rounded.of(*(1000 * own for own in (roughness.value, *roughness.interval)))
    found = f"{shown.value} mm ({level(roughness.coverage)} interval {shown.interval})"
    if roughness.is_bound:
        found = f"under {bound(1000 * roughness.interval[1])} mm"
    yield f"K so far is {found}, from {counted(fit.runs, 'run')}."
    if fit.runs == 1:
        yield "Take the next run at a very different flow."
    elif best := best_next_run(record, fit, reduced.runs.discharge_m3_s.to_numpy()):
        flow = f"{figures(1000 * best.discharge)} L/s" if best.discharge < 1 else f"{figures(best.discharge)} m³/s"
        text = f"In this range of flows, the best next run is at {flow}. It would narrow the interval by"
        if best.gain < SLIGHT_GAIN:
            yield f"{text} under {level(SLIGHT_GAIN)}. {remedy_for(fit.budget[0])}."
        else:
            yield f"{text} about {100 * best.gain:.0f} %."
