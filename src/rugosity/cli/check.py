"""rugosity check"""

from argparse import Namespace

from rugosity.campaign import Campaign
from rugosity.cli import say
from rugosity.discovery import files_in_data, is_record, open_campaign, unused_entries
from rugosity.findings.runs import describe_record
from rugosity.messages import InputError, aligned, counted, listed, wrapped
from rugosity.records.record import Record
from rugosity.validation import read_records, settings_faults


def check(options: Namespace) -> None:
    found = open_campaign(options.folder)
    campaign, records = read_records(found, found.tests)
    for record in records.values():
        print(_describe(campaign, record), end="\n\n")
    if skipped := [path.name for path in files_in_data(options.folder) if not is_record(path)]:
        print(wrapped(f"Skipped in data/, as not records: {listed(skipped, most=30)}."))
    for fault in unused_entries(campaign):
        say(f"warning: {fault}")
    if faults := [*campaign.all_faults, *settings_faults(campaign)]:
        raise InputError(*faults)
    print(f"No faults in {counted(len(campaign.tests), 'test')}.")


def _describe(campaign: Campaign, record: Record) -> str:
    test, setup = record.test, record.setup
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
        for column in setup.columns
    ]
    heads = "heads above the invert" if setup.above_invert else "heads on a common datum"
    lines = [
        f"{setup.file}: {setup.form}",
        f"  {counted(len(record), 'run')} from {counted(int(record['readings'].sum()), 'reading')}; {linings}; "
        f"{test.section.shape}, {heads}",
        aligned(rows, "llll", "    "),
        *(wrapped(finding.text, f"  {finding.level}: ") for finding in describe_record(record)),
    ]
    return "\n".join(lines)
