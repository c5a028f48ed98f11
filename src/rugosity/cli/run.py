"""rugosity run: the workflow, with a lock, one line of progress, and plain messages."""

import errno
import logging
import os
import re
import shutil
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import filelock
import platformdirs
from pydantic import ValidationError
from tqdm import tqdm

from rugosity import bundle
from rugosity.campaign.config.document import read_document
from rugosity.campaign.config.load import load_config
from rugosity.cli import BAD_INPUT, say
from rugosity.files import write
from rugosity.messages import Fault, InputError, broken_link, trouble
from rugosity.output.changes import Snapshot, changes, described
from rugosity.progress import progress, progress_on, tell
from rugosity.results.saved.manifest import PROVENANCE, WORK
from rugosity.results.saved.status import Status
from rugosity.steps import internals

EARLIER, MOST_CHANGES = Path(WORK, "earlier.json"), 40
LOG, JOB_LOGS = Path(WORK, "snakemake.log"), Path(WORK, "logs")
SUMMARY, REPORT = "results/summary.txt", "results/report.html"
# With one of these options Snakemake is only asked something, and changes no results.
QUESTIONS = re.compile(r"dryrun|(d3|rule|file)?(dag|graph)|lint|list_.*|(detailed_)?summary|print_compilation|report")


def run(options: Namespace) -> int:
    asked = internals.parse_options(options.snakemake)
    if not (asked.configfile or any((options.folder / name).exists() for name in ("config.yaml", "results"))):
        load_config(options.folder / "config.yaml")  # says what is missing
    _check_cache()
    with chdir(options.folder):
        for file in asked.configfile or ():
            read_document(Path(file))  # so that its faults are in plain words
        snakefile = _snakefile()
        arguments = ["--snakefile", snakefile, "--workflow-profile", str(bundle.ROOT / "profiles" / "default")]
        arguments += ["--cores", str(options.cores), "--rerun-incomplete", "--nolock"]
        arguments += ["--keep-going", *options.snakemake] if options.keep_going else options.snakemake
        if _is_question(asked):
            return BAD_INPUT if internals.run_snakemake(arguments) else 0
        with _lock():
            _remember_results()
            _execute(arguments, options)
            if snakefile != bundle.SNAKEFILE and not asked.targets:  # its default target may leave some results out
                _execute([REPORT, PROVENANCE, *arguments], options, again=True)
            return _conclude(options.folder)


def _check_cache() -> None:
    """Snakemake cannot start without its cache."""
    folder = platformdirs.user_cache_path("snakemake")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        remedy = "Make it writable, or set the environment variable XDG_CACHE_HOME to a folder that is."
        raise InputError(Fault(str(folder), f"this cache folder cannot be used ({error.strerror})", remedy)) from None


def _is_question(asked: Namespace) -> bool:
    is_asked = any(QUESTIONS.fullmatch(name) for name, given in vars(asked).items() if given)
    return asked.executor == "dryrun" or (is_asked and not asked.report_after_run)


def _snakefile() -> str:
    """The campaign's own, if it builds on rugosity's."""
    own = next(filter(Path.is_file, [Path("Snakefile"), Path("workflow/Snakefile")]), None)
    if own is None or own.samefile(bundle.SNAKEFILE):
        return bundle.SNAKEFILE
    if re.search(r"""SNAKEFILE|/Snakefile["']""", own.read_text(encoding="utf-8", errors="replace")):
        return str(own)
    say(f"warning: {own} is not used. To build on rugosity's, have it say `include: rugosity.SNAKEFILE`.")
    return bundle.SNAKEFILE


@contextmanager
def _lock() -> Iterator[None]:
    """The operating system's, so it ends with the process however that dies."""
    Path(WORK).mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(Path(WORK, "run.lock"), blocking=False):
            yield
    except filelock.Timeout:
        problem = "Another rugosity run is at work in this folder"
        raise InputError(Fault("", problem, "Wait for it, or stop it.")) from None


def _remember_results() -> None:
    """They stay remembered until a run has said what changed, since one that fails withdraws them."""
    if not EARLIER.exists() and Path(PROVENANCE).exists():
        with suppress(InputError):
            write(EARLIER, Snapshot.read(Path("results")).model_dump_json())


def _tell_changes(is_whole: bool) -> None:
    """While some test is left out for its faults, its earlier numbers are not forgotten."""
    with suppress(OSError, ValidationError, InputError):  # there may be no earlier results
        old, new = Snapshot.model_validate_json(EARLIER.read_bytes()), Snapshot.read(Path("results"))
        if any(number.name in old.numbers for number in changes(old, new).numbers):
            print(f"This run has changed the results.\n{described(old, new, MOST_CHANGES)}\n")
    if is_whole:
        EARLIER.unlink(missing_ok=True)


def _conclude(folder: Path) -> int:
    """Show the summary, unless the run has left it missing or out of date."""
    status = Status(Path())
    if not (status.saved and Path(SUMMARY).exists()):
        return 0
    if changes := status.changed_inputs() + status.changed_code():
        say(f"warning: the results do not match their inputs. {changes[0]} `rugosity run` brings them up to date.")
        return 0
    print(Path(SUMMARY).read_text(encoding="utf-8"))
    _tell_changes(is_whole=not status.saved.missing)
    print(f"Open {folder / REPORT}" if Path(REPORT).exists() else f"See {folder / 'results/tables'}")
    return BAD_INPUT if status.saved.missing else 0


class Watcher(logging.Filter):
    """Follows Snakemake's log records, for its progress and for its first error."""

    def __init__(self) -> None:
        super().__init__()
        self.bar: tqdm | None = None
        self.error = ""
        self.cause: BaseException | None = None
        self.failed_logs: list[Path] = []
        self.is_interrupted = False

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if record.levelno >= logging.ERROR and not self.error:
            self.error, self.cause = str(record.msg), sys.exception()
        if event == "job_error":
            self.failed_logs += [Path(path) for path in vars(record)["log"]]
        if event == "progress":
            self.bar = self.bar or progress(range(vars(record)["total"]), "Running steps")
            self.bar.update(vars(record)["done"] - self.bar.n)
        return True

    def interrupt(self, *_: object) -> None:
        """Snakemake catches this, lets its jobs end, and reports only that it failed."""
        self.is_interrupted = True
        raise KeyboardInterrupt


def _execute(arguments: list[str], options: Namespace, again: bool = False) -> None:
    watcher = Watcher()
    shutil.rmtree(JOB_LOGS, ignore_errors=True)
    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, watcher.interrupt))
        internals.LOGGER.addFilter(watcher)  # Snakemake clears its logger's handlers, but not its filters
        stack.callback(internals.LOGGER.removeFilter, watcher)
        if not options.verbose:
            log = stack.enter_context(LOG.open("a" if again else "w", buffering=1, encoding="utf-8", errors="replace"))
            stack.enter_context(progress_on(sys.stderr))
            stack.enter_context(redirect_stdout(log))
            stack.enter_context(redirect_stderr(log))
        status = internals.run_snakemake(arguments)  # in this process, so that a kill frees the lock
    if watcher.bar:
        watcher.bar.close()
    if watcher.is_interrupted:
        raise KeyboardInterrupt
    said = {path: path.read_text(encoding="utf-8", errors="replace").strip() for path in JOB_LOGS.rglob("*.log")}
    for text in sorted(filter(None, said.values())):
        tell(text)
    if status in (0, BAD_INPUT):  # the latter from a run that went on without some tests
        return
    links = [path for path in [Path("results"), *Path("results").rglob("*")] if path.is_symlink() and not path.exists()]
    if watcher.error and links:
        tell(str(broken_link(links[0])))
    elif watcher.error and not any(said.get(path) for path in watcher.failed_logs):
        say(_cause(watcher, "above" if options.verbose else f"in {options.folder / LOG}"))
    raise SystemExit(BAD_INPUT)


def _cause(watcher: Watcher, place: str) -> str:
    """Of a failure that no job of rugosity's has explained."""
    if shutil.disk_usage(WORK).free < 1e6:  # so full that nothing could say so
        return trouble(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "results"))
    if isinstance(watcher.cause, OSError):
        return trouble(watcher.cause)
    return f"{watcher.error}\nThe workflow failed. Snakemake's full output is {place}."
