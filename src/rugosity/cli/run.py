"""rugosity run: the workflow, with a lock, one line of progress, and plain messages."""

import errno
import logging
import os
import re
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import TextIO

import filelock
import snakemake.cli
from snakemake.logging import logger
from tqdm import tqdm

from rugosity import bundle
from rugosity.cli import BAD_INPUT, say
from rugosity.config.document import read_document
from rugosity.config.load import load_config
from rugosity.messages import Fault, InputError
from rugosity.progress import progress, progress_on
from rugosity.steps.status import LastRun
from rugosity.steps.takeover import PROVENANCE

LOG, SUMMARY, REPORT = (Path("results", name) for name in ("logs/snakemake.log", "summary.txt", "report.html"))
# With one of these options Snakemake is only asked something, and makes no results.
QUESTIONS = re.compile(r"dryrun|(d3|rule|file)?(dag|graph)|lint|list_.*|(detailed_)?summary|print_compilation|report")


def run(options: Namespace) -> int:
    asked = snakemake.cli.get_argument_parser().parse_args(options.snakemake)
    if not (asked.configfile or any((options.folder / name).exists() for name in ("config.yaml", "results"))):
        load_config(options.folder / "config.yaml")  # says what is missing
    with chdir(options.folder):
        for file in asked.configfile or ():
            read_document(Path(file))  # so that its faults are in plain words
        snakefile = _snakefile()
        arguments = [
            *("--snakefile", snakefile, "--workflow-profile", str(bundle.ROOT / "profiles" / "default")),
            *("--cores", str(options.cores), *["--keep-going"] * options.keep_going, "--rerun-incomplete", "--nolock"),
        ]
        if asked.executor == "dryrun" or any(QUESTIONS.fullmatch(name) for name, given in vars(asked).items() if given):
            return BAD_INPUT if _snakemake([*arguments, *options.snakemake]) else 0
        with _lock():
            started = _execute([*arguments, *options.snakemake], options)
            if snakefile != bundle.SNAKEFILE and not asked.targets:  # its default target may leave some results out
                started = _execute([PROVENANCE, *arguments, *options.snakemake], options, again=True)
        if started and SUMMARY.exists():
            print(SUMMARY.read_text(encoding="utf-8"))
            print(f"Open {options.folder / REPORT}" if REPORT.exists() else f"See {options.folder / 'results/tables'}")
        return BAD_INPUT if started and LastRun.read(Path()).missing else 0


def _snakefile() -> str:
    """The campaign's own, if it builds on rugosity's."""
    own = next(filter(Path.is_file, [Path("Snakefile"), Path("workflow/Snakefile")]), None)
    if own is None or own.samefile(bundle.SNAKEFILE):
        return bundle.SNAKEFILE
    text = own.read_text(encoding="utf-8", errors="replace")
    builds_on = re.search(r"(?m)^\s*(include:|module )", text) and re.search("rugosity|Snakefile", text)
    if builds_on and "rugosity.pipeline" not in text:  # which a copy of release 1.0.0's imports
        return str(own)
    say(f"warning: {own} is not used. To build on rugosity's, have it say `include: rugosity.SNAKEFILE`.")
    return bundle.SNAKEFILE


@contextmanager
def _lock() -> Iterator[None]:
    """The operating system's, so it ends with the process however that dies."""
    LOG.parent.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(Path("results", ".lock"), blocking=False):
            yield
    except filelock.Timeout:
        raise InputError(
            Fault("", "Another rugosity run is at work in this folder", "Wait for it, or stop it.")
        ) from None


@cache
def _say_once(text: str, terminal: TextIO) -> None:
    print(text, file=terminal)


class Watcher(logging.Filter):
    """Follows Snakemake's log records, for its progress and for what went wrong."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self.quiet, self.terminal = quiet, sys.stderr
        self.bar: tqdm | None = None
        self.refusals: list[str] = []  # in rugosity's own words
        self.errors: list[str] = []
        self.started = self.interrupted = False

    def filter(self, record: logging.LogRecord) -> bool:
        text, ours = str(record.msg), hasattr(record, "for_user")
        self.started |= hasattr(record, "started")
        self.interrupted |= text.startswith(("Terminating processes on user request", "Will exit after finishing"))
        if record.levelno >= logging.ERROR:
            (self.refusals if ours else self.errors).append(text)
        elif ours and self.quiet:
            _say_once(text, self.terminal)
        elif hasattr(record, "done") and self.quiet:
            self.bar = self.bar or progress(range(vars(record)["total"]), "Running steps")
            self.bar.update(record.done - self.bar.n)
        return True


def _execute(arguments: list[str], options: Namespace, again: bool = False) -> bool:
    """Returns whether the run reached rugosity's rules."""
    watcher = Watcher(quiet=not options.verbose)
    with ExitStack() as stack:
        logger.addFilter(watcher)  # Snakemake clears its logger's handlers when it starts, but not its filters
        stack.callback(logger.removeFilter, watcher)
        if watcher.quiet:
            log = stack.enter_context(LOG.open("a" if again else "w", buffering=1, encoding="utf-8", errors="replace"))
            stack.enter_context(progress_on(watcher.terminal))
            stack.enter_context(redirect_stdout(log))
            stack.enter_context(redirect_stderr(log))
        status = _snakemake(arguments)
    if watcher.bar:
        watcher.bar.close()
    if status in (0, BAD_INPUT):  # the latter from a run that went on without some tests
        return watcher.started
    if watcher.interrupted:
        raise KeyboardInterrupt
    if shutil.disk_usage("results").free < 1e6:  # so full that nothing could say so
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(options.folder / "results"))
    failed = (
        f"The workflow failed. Snakemake's full output is {f'in {options.folder / LOG}' if watcher.quiet else 'above'}."
    )
    say("\n".join(dict.fromkeys(watcher.refusals or [*watcher.errors[:1], failed])))
    raise SystemExit(BAD_INPUT)


def _snakemake(arguments: list[str]) -> int:
    """In this process, so that nothing of a killed run lives on to hold the lock."""
    try:
        snakemake.cli.main(arguments)
    except SystemExit as exit:
        return int(exit.code or 0)
    return 0
