"""rugosity run: the workflow, with a lock, every fault up front, and plain messages."""

import errno
import json
import os
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import filelock

from rugosity import bundle
from rugosity.campaign import Campaign, open_campaign
from rugosity.cli import BAD_INPUT, say
from rugosity.cli.progress import Progress, captured
from rugosity.messages import Fault, InputError, counted
from rugosity.pipeline import manifest
from rugosity.pipeline.jobs import REFUSED
from rugosity.pipeline.plan import LOGS, REPORT, SUMMARY, WORK, Plan
from rugosity.pipeline.provenance import edited_results

SNAKEMAKE_LOG = Path(LOGS, "snakemake.log")
# With one of these, Snakemake is only asked something, and makes nothing.
QUESTIONS = {
    "-n",
    "--dry-run",
    "--dryrun",
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--lint",
    "--list",
    "--list-rules",
    "-l",
    "--summary",
    "-S",
    "--help",
    "-h",
    "--version",
}


def run(options: Namespace) -> int:
    if not (options.folder / "config.yaml").exists() and not (options.folder / manifest.MANIFEST).exists():
        open_campaign(options.folder)  # says what is missing
    with chdir(options.folder):
        if QUESTIONS & set(options.snakemake):
            open_campaign(Path()).raise_faults()
            return _snakemake(options, [])
        with _lock():
            for path in edited_results():
                say(f"warning: {path} was edited, so it is kept as {manifest.keep_aside(path).name} and made anew.")
            plan, extra = _prepare(options)
            _execute(options, plan, extra)
            if Path(SUMMARY).exists():
                print(Path(SUMMARY).read_text(encoding="utf-8"))
                report = Path(REPORT).exists()
                print(
                    f"Open {options.folder / REPORT}"
                    if report
                    else f"The tables are in {options.folder / 'results/tables'}"
                )
    return BAD_INPUT if plan.campaign.faults else 0


@contextmanager
def _lock() -> Iterator[None]:
    """The operating system's, so it ends with the process however that dies."""
    Path(WORK).mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(Path(WORK, "lock"), blocking=False):
            yield
    except filelock.Timeout:
        raise InputError(
            Fault("", "Another rugosity run is at work in this folder", "Wait for it, or stop it.")
        ) from None


def _prepare(options: Namespace) -> tuple[Plan, list[str]]:
    """The plan of the good tests, and what Snakemake must be told of the bad ones."""
    try:
        campaign = open_campaign(Path())
        plan = Plan(campaign)
        plan.files  # noqa: B018 - finds the faults of the figures' settings
    except InputError:
        manifest.withdraw_all()
        raise
    manifest.withdraw_outdated(plan)
    others = _inspect(campaign, plan)
    keep_going = options.keep_going or bool({"-k", "--keep-going"} & set(options.snakemake))
    if others or (campaign.faults and not (keep_going and campaign.tests)):
        raise InputError(*campaign.all_faults, *others)
    for fault in campaign.unused_settings():
        say(f"warning: {fault}")
    if not campaign.faults:
        return plan, []
    say(f"{InputError(*campaign.all_faults)}\nGoing on without {counted(len(campaign.faults), 'test')}.\n")
    listing = f"{WORK}/set-aside.json"
    manifest.write(listing, json.dumps(sorted(campaign.faults)))
    plan = Plan(campaign)
    manifest.withdraw_outdated(plan)
    return plan, ["--config", f"set_aside={listing}"]


def _inspect(campaign: Campaign, plan: Plan) -> list[Fault]:
    """Read the records that have no results yet. With none, no heavy library is loaded."""
    if not (new := [name for name in campaign.tests if not Path(plan.fitted(name)).exists()]) and Path(REPORT).exists():
        return []
    from rugosity.pipeline.inspection import inspect, settings_faults

    with Progress("Checking records") as progress:
        inspect(campaign, new, lambda _: progress.show(progress.done + 1, len(new)))
    return settings_faults(campaign)


def _execute(options: Namespace, plan: Plan, extra: list[str]) -> None:
    logs = [Path(log) for log in plan.logs]
    before = {log: log.stat().st_mtime_ns for log in logs if log.exists()}
    with captured(SNAKEMAKE_LOG, options.verbose):
        status = _snakemake(options, extra)
    if not status:
        return
    texts = [
        log.read_text(encoding="utf-8") for log in logs if log.exists() and log.stat().st_mtime_ns != before.get(log)
    ]
    if refusals := [text.removeprefix(REFUSED).rstrip() for text in texts if text.startswith(REFUSED)]:
        raise Refusal("\n".join(dict.fromkeys(refusals)))
    output = SNAKEMAKE_LOG.read_text(encoding="utf-8", errors="replace")
    for number in (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.EFBIG):
        if any(os.strerror(number) in text for text in [output, *texts]) or (
            number == errno.ENOSPC and shutil.disk_usage(WORK).free < 1e6
        ):
            raise OSError(number, os.strerror(number), str(options.folder / "results"))
    if "Terminating processes on user request" in output or "Will exit after finishing" in output:
        raise KeyboardInterrupt
    errors = [line for line in output.splitlines() if "error" in line.lower() or "exception" in line.lower()]
    raise Refusal(
        "\n".join(
            [*errors[-4:], f"The workflow failed. Snakemake's full output is in {options.folder / SNAKEMAKE_LOG}."]
        )
    )


class Refusal(InputError):
    """Faults that a job has put into words already."""

    def __init__(self, text: str) -> None:
        ValueError.__init__(self, text)


def _snakemake(options: Namespace, extra: list[str]) -> int:
    """In this process, so that nothing of a killed run lives on to hold the lock."""
    from snakemake.cli import main

    own = [
        *("--snakefile", str(bundle.ROOT / "Snakefile")),
        *("--workflow-profile", str(bundle.ROOT / "profiles" / "default")),
        *("--cores", str(options.cores)),
        *extra,
        "--rerun-incomplete",
        "--nolock",
    ]
    try:
        main([*own, *options.snakemake])
    except SystemExit as exit:
        return 1 if exit.code else 0
    finally:
        sys.stdout.flush()
    return 0
