"""The steps that read each record, and then find out which tests go on and which results are out of date."""

from pathlib import Path

from rugosity.analysis.validation import settings_faults, validate_record, without_bad_tests
from rugosity.files import write
from rugosity.messages import Fault, InputError, counted
from rugosity.output.catalogue import drawings
from rugosity.output.looks import look_faults
from rugosity.progress import tell
from rugosity.reading.record import Setup
from rugosity.results.saved.campaign import SavedCampaign
from rugosity.results.saved.manifest import Entry, Manifest, digest_of, hashes, publish, refuse_if_changed
from rugosity.results.saved.results import folder_of, load_json, load_record, record_contents
from rugosity.steps.dependencies import (
    Files,
    Stamp,
    digest_of_test,
    digests_of_figures,
    files_of_test,
    other_files,
    stamp_path,
)
from rugosity.steps.workspace import Workspace, cannot_start


def validate(workspace: Workspace, test: str, output: Files) -> None:
    """A bad record does not fail this job. Its faults wait in its stamp, to be reported with all the others."""
    campaign, name = workspace.campaign, workspace.names[test]
    read = hashes(files_of_test(campaign, name))
    stamp = Stamp(job=f"record/{name}", digest=digest_of_test(campaign, name), inputs=read)
    try:
        with campaign.config.placing():
            contents = record_contents(validate_record(campaign.tests[name], campaign.sources(name)))
    except InputError as error:
        contents, stamp.faults = ("", ""), error.faults
    refuse_if_changed(read)
    write(Path(output.record), contents[0])
    write(Path(output.setup), contents[1])
    stamp.outputs = hashes([output.record, output.setup])
    write(Path(output.stamp), stamp.model_dump_json())


def gather_records(workspace: Workspace, results: list[str], output: Files) -> None:
    found = workspace.campaign
    stems = {name: stamp_path(found, name).removesuffix(".stamp") for name in found.tests}
    stamps = {name: Stamp.model_validate_json(Path(f"{stem}.stamp").read_bytes()) for name, stem in stems.items()}
    if any(stamp.digest != digest_of_test(found, name) for name, stamp in stamps.items()):
        raise InputError(Fault("config.yaml", "this was saved while the records were being read", "Run it again."))
    inputs = workspace.config_hashes | hashes(other_files(found))
    inputs |= {path: known for stamp in stamps.values() for path, known in stamp.inputs.items()}
    faults = {name: stamp.faults for name, stamp in stamps.items() if stamp.faults}
    campaign = without_bad_tests(found, faults, lambda name: load_record(found, name, stems[name]))
    setups = {name: load_json(Setup, f"{stems[name]}.json") for name in campaign.tests}
    if problems := [*settings_faults(campaign, setups), *look_faults(campaign)]:
        raise cannot_start(InputError(*campaign.all_faults, *problems))

    entry = Entry(job="campaign", digest=workspace.settings_digest, inputs=inputs)
    sound = [stamps[name] for name in campaign.tests]
    records = {stamp.job: digest_of(stamp.digest, stamp.inputs) for stamp in sound}
    by_test = digests_of_figures(campaign, records, inputs)
    figures = {f"figure/{drawing.name}": by_test[drawing.test] for drawing in drawings(campaign) if drawing.test}
    staying = _withdraw(entry, records | figures, results)
    if campaign.faults and not (workspace.keeps_going and campaign.tests):
        campaign.raise_faults()
    if campaign.faults:
        tell(f"{InputError(*campaign.all_faults)}\nGoing on without {counted(len(campaign.faults), 'test')}.\n")

    publish(entry, [])
    for name in campaign.tests:
        if (job := stamps[name].job) not in staying:
            files = {f"{folder_of(campaign, name)}/record{end}": Path(stems[name] + end) for end in (".csv", ".json")}
            publish(Entry(job=job, digest=records[job]), ((path, own.read_bytes()) for path, own in files.items()))
    saved = SavedCampaign.of(campaign, workspace.replaced, made_from=digest_of(entry.model_dump()))
    write(Path(output.campaign), saved.model_dump_json(indent=1))


def _withdraw(campaign: Entry, digests: dict[str, str], results: list[str]) -> set[str]:
    """After any change, only the records and figures whose digests still hold stay. Returns the jobs that stay."""
    manifest = Manifest()
    staying = list(manifest.entries.values())
    nothing_changed = campaign in staying and all(entry.is_intact() for entry in staying)
    if not nothing_changed:
        staying = [entry for entry in staying if entry.digest == digests.get(entry.job) and entry.is_intact()]
    manifest.keep_only(staying, results)
    return {entry.job for entry in staying}
