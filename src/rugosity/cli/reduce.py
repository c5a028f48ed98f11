"""rugosity reduce"""

import os
import sys
from argparse import Namespace
from pathlib import Path

from rugosity.analysis.runs import reduce_runs
from rugosity.cli import say
from rugosity.cli.overrides import config_with, rig_overrides
from rugosity.config.test import make_test
from rugosity.discovery import name_of
from rugosity.findings.runs import describe_record
from rugosity.messages import Fault, InputError, slip_for
from rugosity.output.tidy import to_csv
from rugosity.schemas import Runs
from rugosity.validation import validate_record


def reduce(options: Namespace) -> None:
    file, name = options.file, name_of(options.file)
    path = options.config or (None if options.diameter else _own_config(file))
    config = config_with(path, rig_overrides(options), name)
    if name not in config.settings.tests and (entry := slip_for(name, config.settings.tests)):
        say(f"warning: {config.fault(('tests', entry), f'this entry is not used, since the record is named {name!r}')}")
    with config.placing():
        record = validate_record(make_test(name, config, str(file)), file)
    for finding in describe_record(record):
        say(f"{file}: {finding.level}: {finding.text}")
    sys.stdout.write(to_csv(Runs.arranged(reduce_runs(record))))


def _own_config(file: Path) -> Path:
    """That of the campaign in whose data/ the record is. That folder may be a link."""
    config = Path(os.path.normpath(file.parent / ".." / "config.yaml"))
    if Path(os.path.abspath(file)).parent.name != "data" or not config.is_file():  # noqa: PTH100
        remedy = "Give --config config.yaml, or --diameter and --length for a plain pipe."
        raise InputError(Fault(str(file), "the conduit is not described", remedy))
    return config
