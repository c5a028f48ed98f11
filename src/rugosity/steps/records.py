"""The steps that read each record, and then decide which tests go on and which results are out of date."""

from collections.abc import Mapping
from pathlib import Path

from rugosity.analysis.config_checks import settings_faults
from rugosity.analysis.validation import validate_record, without_bad_tests
from rugosity.campaign.campaign import Campaign
from rugosity.files import write
from rugosity.messages import InputError, counted
from rugosity.output.figures.appearance import look_faults
from rugosity.output.figures.plan import drawings
from rugosity.progress import tell
from rugosity.reading.record import Setup
from rugosity.results.saved.campaign import SavedCampaign
from rugosity.results.saved.manifest import (
    Entry,
    Manifest,
    digest_of,
    hashes,
    publish,
    refuse_if_changed,
    saved_during_run,
)
from rugosity.results.saved.results import folder_of, load_json, load_record, record_contents
from rugosity.steps.dependencies import (
    Files,
    Stamp,
    digest_of_test,
    digests_of_figures,
    files_of_test,
    other_files,
    record_stem,
)
from rugosity.steps.workspace import Workspace, cannot_start


def validate(workspace: Workspace, test: str, output: Files) -> None:
    """Read one record. Its errors do not fail this job: they go in its stamp, to be reported with all the others."""
    campaign = workspace.campaign
    name = workspace.names[test]
    inputs = hashes(files_of_test(campaign, name))
    stamp = Stamp(job=f"record/{name}", digest=digest_of_test(campaign, name), inputs=inputs)
    try:
        with campaign.config.placing():
            record = validate_record(campaign.tests[name], campaign.sources(name))
        table, setup = record_contents(record)
    except InputError as error:
        table = setup = ""
        stamp.faults = error.faults
    refuse_if_changed(inputs)
    write(Path(output.record), table)
    write(Path(output.setup), setup)
    stamp.outputs = hashes([output.record, output.setup])
    write(Path(output.stamp), stamp.model_dump_json())


def gather_records(workspace: Workspace, result_paths: list[str], output: Files) -> None:
    """Remove the outdated results, report every error, and save the records of the tests that go on."""
    all_tests = workspace.campaign
    stamps = {name: Stamp.read(all_tests, name) for name in all_tests.tests}
    if any(stamp.digest != digest_of_test(all_tests, name) for name, stamp in stamps.items()):
        raise saved_during_run("config.yaml")
    inputs = workspace.config_hashes | hashes(other_files(all_tests))
    for stamp in stamps.values():
        inputs |= stamp.inputs
    campaign = _checked_campaign(all_tests, stamps)

    entry = Entry(job="campaign", digest=workspace.settings_digest, inputs=inputs)
    records = {stamps[name].job: digest_of(stamps[name].digest, stamps[name].inputs) for name in campaign.tests}
    by_test = digests_of_figures(campaign, records, inputs)
    figures = {f"figure/{drawing.name}": by_test[drawing.test] for drawing in drawings(campaign) if drawing.test}
    kept_jobs = _remove_outdated(entry, records | figures, result_paths)

    if campaign.faults:
        if not (workspace.keeps_going and campaign.tests):
            campaign.raise_faults()
        tell(f"{InputError(*campaign.all_faults)}\nGoing on without {counted(len(campaign.faults), 'test')}.\n")

    publish(entry, [])
    for name in campaign.tests:
        job = stamps[name].job
        if job not in kept_jobs:
            _publish_record(campaign, name, Entry(job=job, digest=records[job]))
    saved = SavedCampaign.of(campaign, workspace.replaced_keys, made_from=digest_of(entry.model_dump()))
    write(Path(output.campaign), saved.model_dump_json(indent=1))


def _checked_campaign(all_tests: Campaign, stamps: Mapping[str, Stamp]) -> Campaign:
    """Return the campaign without the tests that have errors. An error in the config itself is raised."""
    faults = {name: stamp.faults for name, stamp in stamps.items() if stamp.faults}
    campaign = without_bad_tests(
        all_tests, faults, lambda name: load_record(all_tests, name, record_stem(all_tests, name))
    )
    setups = {name: load_json(Setup, f"{record_stem(campaign, name)}.json") for name in campaign.tests}
    config_faults = [*settings_faults(campaign, setups), *look_faults(campaign)]
    if config_faults:
        raise cannot_start(InputError(*campaign.all_faults, *config_faults))
    return campaign


def _remove_outdated(campaign: Entry, digests: Mapping[str, str], result_paths: list[str]) -> set[str]:
    """Remove the results that are out of date, and return the jobs whose results are kept.

    After any change, only the records and figures that still have the same digest are kept.
    """
    manifest = Manifest()
    kept = list(manifest.entries.values())
    nothing_changed = campaign in kept and all(entry.is_intact() for entry in kept)
    if not nothing_changed:
        kept = [entry for entry in kept if entry.digest == digests.get(entry.job) and entry.is_intact()]
    manifest.keep_only(kept, result_paths)
    return {entry.job for entry in kept}


def _publish_record(campaign: Campaign, name: str, entry: Entry) -> None:
    """Copy the files that `validate` wrote for a test into results/."""
    files = []
    for extension in ("csv", "json"):
        content = Path(f"{record_stem(campaign, name)}.{extension}").read_bytes()
        files.append((f"{folder_of(campaign, name)}/record.{extension}", content))
    publish(entry, files)
