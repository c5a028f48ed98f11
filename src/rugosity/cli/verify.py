"""rugosity verify"""

from argparse import Namespace
from contextlib import chdir
from pathlib import Path

from rugosity.campaign import open_campaign
from rugosity.cli import say
from rugosity.messages import listed
from rugosity.pipeline.plan import Plan
from rugosity.pipeline.provenance import differences, read_provenance, version_changes

OUTDATED = 1


def verify(options: Namespace) -> int:
    with chdir(options.folder):
        campaign = open_campaign(Path())
        found = [*differences(Plan(campaign)), *(f"The test {name} has faults." for name in campaign.faults)]
        changes, complete = version_changes(), read_provenance() is not None
    if changes:
        found.append(f"The results were made with {listed(changes)}.")
    if found:
        say(
            "\n".join(
                [
                    "The results do not match their inputs:",
                    *(f"- {line}" for line in found),
                    "`rugosity run` brings them up to date.",
                ]
            )
        )
        return OUTDATED
    print(
        "The results match their inputs."
        if complete
        else "The tables match their inputs. There is no provenance.json yet, so their content is not checked."
    )
    return 0
