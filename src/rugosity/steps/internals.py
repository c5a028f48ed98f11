"""Every name of Snakemake's that its manual does not describe, each with the reason for it.

Nothing here changes an object of a running workflow.
"""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

import snakemake.cli
from snakemake.workflow import Workflow

# `rugosity run` filters its records, since a logger plugin would have to be a package of its own. It reads only
# the fields that the manual gives to such plugins.
LOGGER = logging.getLogger("snakemake.logging")


def parse_options(arguments: list[str]) -> Namespace:
    """`rugosity run` must know whether the options after -- only ask a question."""
    return snakemake.cli.get_argument_parser().parse_args(arguments)


def run_snakemake(arguments: list[str]) -> int:
    """The API takes no command line, and no option lifts the limit of jobs a second, whose timers fill a core."""
    try:
        parser, options = snakemake.cli.parse_args(arguments)
        if options.executor in (None, "local"):
            options.max_jobs_per_timespan = None
        return 0 if snakemake.cli.args_to_api(options, parser) else 1
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:  # as Snakemake's own command does
        LOGGER.error(str(error))
        return 1


def keeps_going(workflow: Workflow) -> bool:
    """With --keep-going, the steps of the whole campaign go on without its bad records."""
    return bool(workflow.execution_settings and workflow.execution_settings.keep_going)


def is_main_process(workflow: Workflow) -> bool:
    """A job in a process of its own reads the Snakefile again, and must leave the stamps alone."""
    return workflow.is_main_process


def config_sources(workflow: Workflow) -> tuple[list[Path], list[Path], Mapping[str, object]]:
    """Every config file, those of --configfile, and --config. Snakemake's own `config` has 1:50 as 110."""
    every = [_from_here(file) for file in workflow.configfiles]
    given = [_from_here(file) for file in workflow.overwrite_configfiles]
    return every, given, workflow.config_settings.config or {}


def main_snakefile(workflow: Workflow) -> Path:
    """It is an input of the results where it gives the config, or the input of `validate`."""
    return _from_here(workflow.main_snakefile)


def named_outputs(workflow: Workflow) -> Iterator[Path]:
    """A user's rule may make a record, which is a test before it exists."""
    for rule in workflow.rules:
        if not rule.has_wildcards():
            yield from map(Path, rule.output)


def is_made(workflow: Workflow, path: str) -> bool:
    """The same, for a rule with wildcards."""
    return any(rule.is_producer(path) for rule in workflow.rules)


def other_input(workflow: Workflow, output: str, test: str, usual: object) -> Path | None:
    """What the rule that makes this output reads, if a user has replaced its `usual` input function."""
    rules = [rule for rule in workflow.rules if rule.is_producer(output)]
    if not rules or usual in max(rules).input:  # rules compare by their ruleorder
        return None
    files = max(rules).expand_input({"test": test})[0]
    return Path(next(iter(files))) if files else None


def _from_here(file: str) -> Path:
    """On Windows, no relative path leads to another drive."""
    path = Path(file).absolute()
    return Path(os.path.relpath(path)) if path.anchor == Path.cwd().anchor else path
