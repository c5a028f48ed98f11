"""rugosity run: the workflow, with a lock, every fault up front, and plain messages."""

import errno
import json
import os
import re
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import filelock
import snakemake.cli

from rugosity import bundle
from rugosity.campaign import Campaign, open_campaign
from rugosity.cli import BAD_INPUT, say
from rugosity.cli.progress import Progress, captured
from rugosity.messages import Fault, InputError, counted
from rugosity.pipeline import manifest
from rugosity.pipeline.jobs import REFUSED
from rugosity.pipeline.plan import LOGS, REPORT, SET_ASIDE, SUMMARY, WORK, Plan

SNAKEMAKE_LOG = Path(LOGS, "snakemake.log")
# With one of these options Snakemake is only asked something, and makes nothing.
QUESTIONS = re.compile(r"dryrun|(d3|rule|file)?(dag|graph)|lint|list_.*|(detailed_)?summary|print_compilation")


class Stopped(InputError):
    """A run that stopped for reasons already put into words."""

    def __init__(self, *lines: str) -> None:
        ValueError.__init__(self, "\n".join(lines))


def run(options: Namespace) -> int:
    if not (options.folder / "config.yaml").exists() and not (options.folder / manifest.MANIFEST).exists():
        open_campaign(options.folder)  # says what is missing
    asked = vars(snakemake.cli.get_argument_parser().parse_args(options.snakemake)) if options.snakemake else {}
    with chdir(options.folder):
        if asked.get("executor") == "dryrun" or any(
            given and QUESTIONS.fullmatch(name) for name, given in asked.items()
        ):
            open_campaign(Path()).raise_faults()
            return _snakemake(options)
        with _lock():
            plan = _prepare(options.keep_going or asked.get("keep_going", False))
            _execute(options, plan)
            if Path(SUMMARY).exists():
                print(Path(SUMMARY).read_text(encoding="utf-8"))
                whole = Path(REPORT).exists()
                print(f"Open {options.folder / REPORT}" if whole else f"See {options.folder / 'results/tables'}")
    return BAD_INPUT if plan.campaign.faults else 0


@contextmanager
def _lock() -> Iterator[None]:
    """The operating system's, so it ends with the process however that dies."""
    Path(WORK).mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(Path(WORK, "lock"), blocking=False):
            yield
    except filelock.Timeout:
        raise Stopped("Another rugosity run is at work in this folder. Wait for it, or stop it.") from None


def _prepare(keep_going: bool) -> Plan:
    """Find every fault, withdraw what is outdated, and return the plan of the good tests."""
    try:
        campaign = open_campaign(Path())
        plan = Plan(campaign)
    except InputError:
        _tell_kept(manifest.withdraw_all())
        raise
    others = _inspect(campaign, plan)
    going_on = not others and (not campaign.faults or (keep_going and bool(campaign.tests)))
    if campaign.faults:
        plan = Plan(campaign)
    _tell_kept(manifest.withdraw_outdated(plan, changed_too=True))
    if not going_on:
        if others:  # the plan holds, but not all of it can be made
            _tell_kept(manifest.withdraw_all())
        raise InputError(*campaign.all_faults, *others)
    for fault in campaign.unused_settings():
        say(f"warning: {fault}")
    Path(SET_ASIDE).unlink(missing_ok=True)
    if campaign.faults:
        say(f"{InputError(*campaign.all_faults)}\nGoing on without {counted(len(campaign.faults), 'test')}.\n")
        manifest.write(SET_ASIDE, json.dumps(dict.fromkeys(sorted(campaign.faults), True)))
    return plan


def _tell_kept(paths: list[Path]) -> None:
    for path in paths:
        say(f"warning: a file that is not as rugosity wrote it had a result's name, and is kept as {path}.")


def _inspect(campaign: Campaign, plan: Plan) -> list[Fault]:
    """Read the records that have no results yet. With nothing new, no heavy library is loaded."""
    new = [name for name in campaign.tests if not Path(plan.fitted(name)).exists()]
    if not new and Path(plan.ticket(plan.report_digest)).exists():
        return []
    from rugosity.pipeline.inspection import inspect, settings_faults

    with Progress("Checking records") as progress:
        inspect(campaign, new, lambda _: progress.show(progress.done + 1, len(new)))
    return settings_faults(campaign)


def _execute(options: Namespace, plan: Plan) -> None:
    logs = [Path(log) for log in plan.logs]
    before = {log: log.stat().st_mtime_ns for log in logs if log.exists()}
    with captured(SNAKEMAKE_LOG, options.verbose):
        status = _snakemake(options, set_aside=bool(plan.campaign.faults))
    if status:
        fresh = [log for log in logs if log.exists() and log.stat().st_mtime_ns != before.get(log)]
        raise _cause(options.folder, [log.read_text(encoding="utf-8", errors="replace") for log in fresh])


def _cause(folder: Path, logs: list[str]) -> BaseException:
    """Why the workflow stopped, from its jobs' logs and Snakemake's own."""
    if refusals := [text.removeprefix(REFUSED).rstrip() for text in logs if text.startswith(REFUSED)]:
        return Stopped(*dict.fromkeys(refusals))
    output = SNAKEMAKE_LOG.read_text(encoding="utf-8", errors="replace")
    if shutil.disk_usage(WORK).free < 1e6:  # so full that the logs could not say so
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder / "results"))
    for number in (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.EFBIG):
        if found := re.search(rf"{os.strerror(number)}(?:: '(.*?)')?", "\n".join([output, *logs])):
            return OSError(number, os.strerror(number), str(folder / (found[1] or "results")))
    if "Terminating processes on user request" in output or "Will exit after finishing" in output:
        return KeyboardInterrupt()
    errors = [line for line in output.splitlines() if re.search("error|exception", line, re.IGNORECASE)]
    return Stopped(*errors[-4:], f"The workflow failed. Snakemake's full output is in {folder / SNAKEMAKE_LOG}.")


def _snakemake(options: Namespace, set_aside: bool = False) -> int:
    """In this process, so that nothing of a killed run lives on to hold the lock."""
    arguments = [
        *("--snakefile", str(bundle.ROOT / "Snakefile")),
        *("--workflow-profile", str(bundle.ROOT / "profiles" / "default")),
        *("--cores", str(options.cores)),
        *(["--config"] if set_aside else []),
        "--rerun-incomplete",
        "--nolock",
        *options.snakemake,
    ]
    if set_aside:  # Snakemake keeps only the last --config, which may be the user's
        last = max(index for index, word in enumerate(arguments) if word in ("--config", "-C"))
        arguments.insert(last + 1, "set_aside=1")
    try:
        snakemake.cli.main(arguments)
    except SystemExit as exit:
        return BAD_INPUT if exit.code else 0
    finally:
        sys.stdout.flush()
    return 0
