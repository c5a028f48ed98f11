"""rugosity diff"""

import json
from argparse import Namespace
from contextlib import chdir
from pathlib import Path

from rugosity.cli import say
from rugosity.messages import Fault, InputError
from rugosity.output.changes import Snapshot, changes, described
from rugosity.output.headlines import SOURCES, headlines
from rugosity.results.saved.status import Status

DIFFERENT = 1
MATERIALS = "tables/materials.csv"


def diff(options: Namespace) -> int:
    old, new = _snapshot(options.old), _snapshot(options.new)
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
    """A campaign stands for its records as they are now, so results that are out of date are not used."""
    if (folder / MATERIALS).is_file():
        return Snapshot.read(folder)
    has_results = (folder / "results" / MATERIALS).is_file()
    if not (folder / "config.yaml").is_file():
        if has_results:
            return Snapshot.read(folder / "results")
        raise InputError(Fault(str(folder), "this is neither a campaign nor its results", "Name one of those folders."))
    if has_results and not Status(folder).changed_inputs():
        return Snapshot.read(folder / "results")
    say(f"{folder / 'results'} is missing or out of date, so its campaign is analysed now. Nothing is written.")
    return _analysed(folder)


def _analysed(folder: Path) -> Snapshot:
    from rugosity import __version__, analyse  # slow to load
    from rugosity.campaign.discovery import open_campaign
    from rugosity.results.saved.manifest import hashes
    from rugosity.results.saved.provenance import settings_in_force
    from rugosity.results.saved.tidy import to_csv
    from rugosity.steps.dependencies import files_of_test, other_files

    results = analyse(folder)
    with chdir(folder):
        here = open_campaign(Path())
        paths = [*(path for name in here.tests for path in files_of_test(here, name)), *other_files(here)]
        inputs = hashes(paths)
    return Snapshot(
        numbers=headlines({name: to_csv(getattr(results, name)) for name in SOURCES}),
        inputs=inputs,
        settings=json.loads(json.dumps(settings_in_force(here))),
        versions={"rugosity": __version__},
    )
