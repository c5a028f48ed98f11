"""Every use of Snakemake that its manual does not describe, so that an upgrade needs only this module checked.

Nothing here changes an object of a running workflow.
"""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

import snakemake.cli
from snakemake.workflow import Workflow

# `rugosity run` puts a filter on this logger, because a logger plugin would have to be a separate package. The filter
# reads only the fields that the manual describes for such plugins.
LOGGER = logging.getLogger("snakemake.logging")


def parse_options(arguments: list[str]) -> Namespace:
    """Parse Snakemake's options, so that `rugosity run` can tell whether they would change any results."""
    return snakemake.cli.get_argument_parser().parse_args(arguments)


def run_snakemake(arguments: list[str]) -> int:
    """Run Snakemake in this process, and return its exit status.

    The public API does not take a command line. It also has no way to lift the limit on jobs per second, whose timers
    keep one core busy.
    """
    try:
        parser, options = snakemake.cli.parse_args(arguments)
        if options.executor in (None, "local"):
            options.max_jobs_per_timespan = None
        return 0 if snakemake.cli.args_to_api(options, parser) else 1
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:  # Snakemake's own command catches everything too
        LOGGER.error(str(error))
        return 1


def keeps_going(workflow: Workflow) -> bool:
    """Tell whether --keep-going was given. The run then goes on without the tests that have errors."""
    return bool(workflow.execution_settings and workflow.execution_settings.keep_going)


def is_main_process(workflow: Workflow) -> bool:
    """Tell the main process from a job's own process, which reads the Snakefile again but must not change stamps."""
    return workflow.is_main_process


def config_sources(workflow: Workflow) -> tuple[list[Path], list[Path], Mapping[str, object]]:
    """Return all the config files, the files given with --configfile, and the values given with --config."""
    all_files = [_relative(file) for file in workflow.configfiles]
    option_files = [_relative(file) for file in workflow.overwrite_configfiles]
    return all_files, option_files, workflow.config_settings.config or {}


def main_snakefile(workflow: Workflow) -> Path:
    return _relative(workflow.main_snakefile)


def named_outputs(workflow: Workflow) -> Iterator[Path]:
    """Yield the outputs of the rules that have no wildcards. A user's rule may make a record."""
    for rule in workflow.rules:
        if not rule.has_wildcards():
            yield from map(Path, rule.output)


def is_made_by_rule(workflow: Workflow, path: str) -> bool:
    """Tell whether any rule, with wildcards or without, can make this file."""
    return any(rule.is_producer(path) for rule in workflow.rules)


def overridden_input(workflow: Workflow, output: str, test: str, usual_function: object) -> Path | None:
    """Return the input of the rule that makes this output, if the user has replaced its usual input function."""
    rules = [rule for rule in workflow.rules if rule.is_producer(output)]
    if not rules:
        return None
    rule = max(rules)  # rules compare by their ruleorder
    if usual_function in rule.input:
        return None
    files = list(rule.expand_input({"test": test})[0])
    return Path(files[0]) if files else None


def _relative(file: str) -> Path:
    """Return a path relative to the working folder. On Windows, a path on another drive must stay absolute."""
    path = Path(file).absolute()
    return Path(os.path.relpath(path)) if path.anchor == Path.cwd().anchor else path
