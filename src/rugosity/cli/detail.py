"""How one test was read, as `rugosity check` shows it."""

from pathlib import Path

import numpy as np

from rugosity.campaign.campaign import Campaign
from rugosity.messages import Finding, aligned, as_yaml, counted, wrapped
from rugosity.reading.logs.window import AT_REST, seconds
from rugosity.reading.record import Record

FIRST_RUNS = 3
MOST_HEADS = 6  # of more, only the first and the last are shown


def describe(campaign: Campaign, record: Record, findings: list[Finding]) -> str:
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
    readings = counted(
        int(record["samples" if setup.windows else "readings"].sum()), "sample" if setup.windows else "reading"
    )
    if setup.headers("station"):
        readings = counted(int(np.isfinite(record.positions).sum()), "station")
    lines = [
        f"{setup.file}{'' if Path(setup.file).stem == test.name else f', test {test.name}'}: {setup.form}",
        f"  {counted(len(record), 'run')} from {readings}; {linings}; {test.section.shape}, {heads}",
        aligned(rows, "llll", "    "),
        _first_runs(record),
        *(wrapped(str(finding), f"  {finding.level}: ") for finding in findings),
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


def _first_runs(record: Record) -> str:
    """As they were understood."""
    first, loss = (
        record.take(slice(0, FIRST_RUNS)),
        not record.setup.placed and record.heads.shape[1] == 2,
    )
    heads = {
        f"{'depth' if record.test.free_surface else 'head'} {n} (m)": values
        for n, values in enumerate(first.heads.T, start=1)
        if n in (1, first.heads.shape[1]) or first.heads.shape[1] <= MOST_HEADS
    }
    columns = {
        "Q (m3/s)": first["discharge_m3_s"],
        "V (m/s)": first["velocity_m_s"],
        **({"loss (m)": first.heads[:, 0]} if loss and not record.test.free_surface else heads),
        "span (m)": np.where(first.positions.shape[1] > 1, first.span, np.nan),
        "size (m)": np.broadcast_to(first.section.size, len(first)),
        "slope": first["slope"],
        "T (degC)": first["temperature_c"] * (np.nan if record.setup.water_basis == "given" else 1),
    }
    shown = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    rows = [[first.name_of(n), *(f"{values[n]:.5g}" for values in shown.values())] for n in range(len(first))]
    return "  Its first runs, in SI and less any zero:\n" + aligned(
        [["run", *shown], *rows], "l" + "r" * len(shown), "    "
    )
