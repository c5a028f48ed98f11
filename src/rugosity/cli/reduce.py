"""rugosity reduce"""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from rugosity.campaign import make_test, name_of
from rugosity.cli import say
from rugosity.config import load_config
from rugosity.messages import Fault, InputError, slip_for


def rig_overrides(options: Namespace) -> dict[str, Any]:
    """The flags for a plain pipe, as keys of the config."""
    given = {
        "section": options.diameter and {"shape": "circular", "diameter": options.diameter},
        "length": options.length,
        "water": options.temperature and {"temperature": options.temperature},
    }
    return {key: value for key, value in given.items() if value}


def reduce(options: Namespace) -> None:
    beside = options.file.parent / ".." / "config.yaml"
    if (
        not options.config
        and not options.diameter
        and options.file.resolve().parent.name == "data"
        and beside.is_file()
    ):
        options.config = Path(os.path.normpath(beside))  # the record's own campaign
    if not options.config and not options.diameter:
        remedy = "Give --config config.yaml, or --diameter and --length for a plain pipe."
        raise InputError(Fault(str(options.file), "the conduit is not described", remedy))
    name = name_of(options.file)
    config = load_config(options.config, rig_overrides(options), name)
    if name not in config.settings.tests and (entry := slip_for(name, config.settings.tests)):
        say(f"warning: {config.fault(('tests', entry), f'this entry is not used, since the record is named {name!r}')}")
    test = make_test(options.file, config)

    from rugosity.analysis.runs import runs_table, screen
    from rugosity.output.tidy import to_csv

    screened = screen(test)
    for finding in screened.findings:
        say(f"{options.file}: {finding.level}: {finding.text}")
    sys.stdout.write(to_csv(runs_table(screened)))
