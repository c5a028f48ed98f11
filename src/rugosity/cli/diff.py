"""`rugosity diff` shows which results differ between two campaigns, and why."""

import json
from argparse import Namespace
from pathlib import Path

from rugosity import __version__
from rugosity.cli import DIFFERENT
from rugosity.cli.reanalysis import analyse_in_memory
from rugosity.messages import Fault, InputError
from rugosity.output.changes import Snapshot, changes, described
from rugosity.output.headlines import SOURCES, headlines
from rugosity.results.saved.status import Status

MATERIALS = "tables/materials.csv"


def diff(options: Namespace) -> int:
    old = _snapshot(options.old)
    new = _snapshot(options.new)
    found = changes(old, new)
    if options.json:
        content = {
            "numbers": [number._asdict() for number in found.numbers],
            "records": found.records,
            "settings": [setting._asdict() for setting in found.settings],
        }
        print(json.dumps(content, indent=1, ensure_ascii=False))
    else:
        print(described(old, new))
    return DIFFERENT if found.numbers else 0


def _snapshot(folder: Path) -> Snapshot:
    """Read a results folder as it is. For a campaign, use stored results only if its inputs have not changed."""
    if (folder / MATERIALS).is_file():
        return Snapshot.read(folder)
    has_results = (folder / "results" / MATERIALS).is_file()
    has_config = (folder / "config.yaml").is_file()
    if not (has_results or has_config):
        problem = "this folder is neither a campaign nor its results"
        raise InputError(Fault(str(folder), problem, f"Name a folder that holds config.yaml or {MATERIALS}."))
    status = Status(folder)
    if has_config and (not has_results or status.changed_inputs()):
        return _analysed_snapshot(status)
    return Snapshot.read(folder / "results")


def _analysed_snapshot(status: Status) -> Snapshot:
    # These are slow to load, and stored results do not need them.
    from rugosity.files import file_hash
    from rugosity.results.saved.provenance import settings_in_force
    from rugosity.results.saved.tidy import to_csv
    from rugosity.steps.dependencies import files_of_test, other_files

    results = analyse_in_memory(status)
    campaign = results._campaign
    paths = [path for name in campaign.tests for path in files_of_test(campaign, name)]
    paths += other_files(campaign)
    return Snapshot(
        numbers=headlines({name: to_csv(getattr(results, name)) for name in SOURCES}),
        inputs={path: file_hash(status.folder / path) for path in paths},
        settings=json.loads(json.dumps(settings_in_force(campaign))),  # as provenance.json would give them back
        versions={"rugosity": __version__},
    )
