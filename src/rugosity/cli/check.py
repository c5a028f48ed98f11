"""rugosity check"""

from argparse import Namespace
from contextlib import chdir

from rugosity.analysis.runs import Screened
from rugosity.campaign import Campaign, open_campaign
from rugosity.cli import say
from rugosity.messages import InputError, aligned, counted, listed, wrapped
from rugosity.pipeline.inspection import inspect, settings_faults


def check(options: Namespace) -> None:
    campaign = open_campaign(options.folder)
    inspect(campaign, list(campaign.tests), lambda screened: print(_describe(campaign, screened), end="\n\n"))
    if campaign.skipped:
        print(wrapped(f"Skipped in data/, as not records: {listed(campaign.skipped, most=30)}."))
    for fault in campaign.unused_settings():
        say(f"warning: {fault}")
    with chdir(options.folder):
        others = settings_faults(campaign)
    if campaign.faults or others:
        raise InputError(*campaign.all_faults, *others)
    print(f"No faults in {counted(len(campaign.tests), 'test')}.")


def _describe(campaign: Campaign, screened: Screened) -> str:
    test, record = screened.sample.test, screened.sample.record
    linings = f"{test.material} all round"
    if test.composite:
        source = "given" if campaign.given_roughness(test.known) else "from its own test"
        linings = f"{test.material} as {test.zone}, with {test.known} as {test.known_zone} ({source})"
    places = iter(record.positions[0])
    rows = [
        [
            column.header,
            "->",
            f"tap at {next(places):.4g} m" if column.role == "tap" else column.role,
            column.unit.replace("clock", "min:s"),
        ]
        for column in record.columns
    ]
    rows += [[header, "->", "ignored", ""] for header in screened.reading.ignored]
    heads = "heads above the invert" if record.above_invert else "heads on a common datum"
    lines = [
        f"{test.path}: {screened.reading.form}",
        f"  {counted(len(record), 'run')} from {counted(int(record.readings.sum()), 'reading')}; {linings}; "
        f"{test.section.shape}, {heads}",
        aligned(rows, "llll", "    "),
        *(wrapped(finding.text, f"  {finding.level}: ") for finding in screened.findings),
    ]
    return "\n".join(lines)
