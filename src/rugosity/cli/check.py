"""rugosity check"""

from argparse import Namespace
from pathlib import Path

import numpy as np

from rugosity.analysis.fit import Fit
from rugosity.analysis.joint import fit_alone, fit_composites, fit_repeated, fits_of_linings
from rugosity.analysis.runs import reduce_runs
from rugosity.analysis.screening import Screened, screen
from rugosity.analysis.validation import settings_faults, validate_records
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.discovery import files_in_data, is_record, open_campaign
from rugosity.cli import say
from rugosity.messages import InputError, aligned, as_yaml, counted, listed, wrapped
from rugosity.reading.logs.window import AT_REST, seconds
from rugosity.reading.record import Record
from rugosity.results.findings.campaign import describe_config
from rugosity.results.findings.fit import describe_misses
from rugosity.results.findings.runs import describe_runs

FIRST_RUNS = 3


def check(options: Namespace) -> None:
    campaign, records = validate_records(open_campaign(options.folder))
    screened = {name: screen(records[name]) for name in campaign.tests}
    fits = fit_alone(campaign, screened)
    fits |= fit_composites(campaign, screened, fits_of_linings(campaign, fits, fit_repeated(campaign, fits)))
    for name in campaign.tests:
        print(_describe(campaign, screened[name], fits[name]), end="\n\n")
    read = {str(origin) for origin in campaign.origins.values()}
    read |= {str(path) for logs in campaign.logs.values() for log in logs for path in (log.path, *log.path.parents)}
    files = [given.file for given in campaign.settings.calibrations.values() if given.file]
    read |= {str(path) for file in files for path in (campaign.folder / file, (campaign.folder / file).parent)}
    if skipped := [
        path.name for path in files_in_data(options.folder) if not is_record(path) and str(path) not in read
    ]:
        print(wrapped(f"Skipped in data/, as not records: {listed(skipped, most=30)}."))
    for finding in describe_config(campaign.idle_entries, [] if campaign.faults else records.values()):
        say(f"warning: {finding.test + ': ' if finding.test else ''}{finding}")
    if faults := [*campaign.all_faults, *settings_faults(campaign)]:
        raise InputError(*faults)
    print(f"No faults in {counted(len(campaign.tests), 'test')}.")


def _describe(campaign: Campaign, screened: Screened, fit: Fit) -> str:
    record, runs = screened.measurement.record, reduce_runs(screened.measurement, fit)
    test, setup = record.test, record.setup
    findings = [*describe_runs(record, fit, runs), *describe_misses(record, fit, runs)]
    linings = f"{test.material} all round"
    if test.composite:
        source = "given" if campaign.given_roughness(test.known) else "from its own test"
        linings = f"{test.material} as {test.zone}, with {test.known} as {test.known_zone} ({source})"
    places = dict(zip(dict.fromkeys(setup.headers("tap")), record.positions[0], strict=False))
    rows = [
        [
            c.header,
            "->",
            f"tap at {places[c.header]:.4g} m" if c.role == "tap" else c.role,
            c.unit.replace("clock", "min:s") + (", calibrated" if c.calibrated else ""),
        ]
        for c in setup.columns
        if not (setup.windows and c.header == f"({c.role})")
    ]
    heads = "heads above the invert" if setup.above_invert else "heads on a common datum"
    if test.free_surface:
        heads = "with a free surface"
    readings = counted(
        int(record["samples" if setup.windows else "readings"].sum()), "sample" if setup.windows else "reading"
    )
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
        bool(record.setup.headers("head_loss")) and record.heads.shape[1] == 2,
    )
    heads = {
        f"{'depth' if record.test.free_surface else 'head'} {n} (m)": values
        for n, values in enumerate(first.heads.T, start=1)
    }
    columns = {
        "Q (m3/s)": first["discharge_m3_s"],
        "V (m/s)": first["velocity_m_s"],
        **({"loss (m)": first.heads[:, 0]} if loss and not record.test.free_surface else heads),
        "span (m)": np.where(first.positions.shape[1] > 1, np.ptp(first.positions, axis=1), np.nan),
        "size (m)": np.broadcast_to(first.section.size, len(first)),
        "slope": first["slope"],
        "T (degC)": first["temperature_c"] * (np.nan if record.setup.water_basis == "given" else 1),
    }
    shown = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    rows = [[first.name_of(n), *(f"{values[n]:.5g}" for values in shown.values())] for n in range(len(first))]
    return "  Its first runs, in SI and less any zero:\n" + aligned(
        [["run", *shown], *rows], "l" + "r" * len(shown), "    "
    )
