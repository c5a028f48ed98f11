"""rugosity verify"""

from argparse import Namespace

from rugosity.cli import say
from rugosity.messages import listed
from rugosity.steps.status import Status
from rugosity.steps.takeover import PROVENANCE

OUTDATED = 1


def verify(options: Namespace) -> int:
    status = Status(options.folder)
    receipts, campaign = status.ledger.receipts, status.jobs.campaign
    found = [
        *(
            f"The test {name} {'has' if campaign.faults[name] else 'was left out for its'} faults."
            for name in campaign.faults
        ),
        *status.changed_inputs(receipts),
        *status.changed_code(),
        *status.changed_outputs(receipts),
    ]
    if not (options.folder / "results/tables/materials.csv").exists():
        found = found or ["There are no results."]
    elif not any("results/tables/materials.csv" in receipt.outputs for receipt in receipts):
        found.append("Nothing records what the tables were made from.")
    if found:
        lines = "".join(f"- {line}\n" for line in found)
        say(f"The results do not match their inputs:\n{lines}`rugosity run` brings them up to date.")
        return OUTDATED
    complete = (options.folder / PROVENANCE).exists()
    print("The results match their inputs." if complete else "The tables match their inputs. The rest is not made yet.")
    if status.last.overlay:
        print(f"They were made with other values than config.yaml's for {listed(status.last.overlay)}.")
    return 0
