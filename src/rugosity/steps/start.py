"""What a real run does before its first job: find every fault, and withdraw the results that are out of date."""

from functools import partial
from pathlib import Path

from rugosity.campaign import Campaign
from rugosity.messages import InputError
from rugosity.steps import takeover
from rugosity.steps.ledger import Ledger, keep_aside
from rugosity.steps.rules import Rules
from rugosity.steps.settings import Jobs
from rugosity.steps.workers import here


def inspected(jobs: Jobs, ledger: Ledger, rules: Rules) -> Campaign:
    """The campaign less the tests whose records have faults. Only records that lack results are read."""
    campaign = jobs.campaign
    outdated = set(ledger.outdated(jobs.digest_for))
    done = {(receipt.step, receipt.subject) for receipt in ledger.receipts if receipt not in outdated}
    new = [test for slug, test in jobs.tests.items() if ("fit", slug) not in done]
    if not new and ("provenance", "") in done:
        return campaign
    from rugosity.validation import settings_faults, validate_record, validate_records  # slow to load

    if faults := settings_faults(campaign):
        raise InputError(*campaign.all_faults, *faults)
    names = dict.fromkeys(name for test in new for name in (test.name, *campaign.known_from(test)))
    ready = [name for name in names if not rules.makes(Path(campaign.origins[name]).as_posix())]
    # On the jobs' own thread, so that they reuse the memory that reading takes.
    return validate_records(campaign, ready, partial(here, validate_record))[0]


def withdraw_outdated(jobs: Jobs, ledger: Ledger, rules: Rules) -> list[Path]:
    """Returns the files that were kept aside: edited results, and others that stood in a result's place."""
    kept = ledger.withdraw(ledger.outdated(jobs.digest_for))
    takeover.remove_bookkeeping(ledger.folder)
    coming = rules.outputs(jobs, done={(receipt.step, receipt.subject) for receipt in ledger.receipts})
    return kept + [keep_aside(Path(path)) for path in coming if Path(path).exists() and not rules.makes(path)]
