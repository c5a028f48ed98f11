"""`rugosity run` runs the workflow under a lock, with one line of progress and plain messages."""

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
from rugosity.cli.reanalysis import SNAKEFILES
from rugosity.files import write
from rugosity.messages import Fault, InputError, broken_link, error_message
from rugosity.output.changes import Snapshot, changes, described
from rugosity.progress import progress, progress_on, tell
from rugosity.results.saved.manifest import PROVENANCE, WORK
from rugosity.results.saved.status import Status
from rugosity.steps import internals

EARLIER_RESULTS = Path(WORK, "earlier.json")
LOG = Path(WORK, "snakemake.log")
JOB_LOGS = Path(WORK, "logs")
SUMMARY = "results/summary.txt"
REPORT = "results/report.html"
MOST_CHANGES = 40  # lines of changed numbers that a run prints
FULL_DISK = 1e6  # bytes that are still free
# With one of these options, Snakemake only answers a question and changes no result.
QUESTIONS = re.compile(r"dryrun|(d3|rule|file)?(dag|graph)|lint|list_.*|(detailed_)?summary|print_compilation|report")


def run(options: Namespace) -> int:
    snakemake_options = internals.parse_options(options.snakemake)
    is_campaign = (options.folder / "config.yaml").exists() or (options.folder / "results").exists()
    if not (is_campaign or snakemake_options.configfile):
        load_config(options.folder / "config.yaml")  # raises an error that says what is missing
    _check_cache()
    with chdir(options.folder):
        for file in snakemake_options.configfile or ():
            read_document(Path(file))  # reports its problems more plainly than Snakemake would
        snakefile = _choose_snakefile()
        arguments = ["--snakefile", snakefile, "--workflow-profile", str(bundle.ROOT / "profiles" / "default")]
        arguments += ["--cores", str(options.cores), "--rerun-incomplete", "--nolock"]
        if options.keep_going:
            arguments.append("--keep-going")
        arguments += options.snakemake
        if _is_question(snakemake_options):
            return BAD_INPUT if internals.run_snakemake(arguments) else 0
        with _lock():
            _remember_results()
            _execute(arguments, options)
            if snakefile != bundle.SNAKEFILE and not snakemake_options.targets:
                # The default target of the campaign's own Snakefile may leave some results out.
                _execute([REPORT, PROVENANCE, *arguments], options, append_log=True)
            return _print_summary(options.folder)


def _check_cache() -> None:
    """Refuse to run if Snakemake cannot write to its cache folder, since it then fails to start."""
    folder = platformdirs.user_cache_path("snakemake")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        remedy = "Make it writable, or set the environment variable XDG_CACHE_HOME to a writable folder."
        raise InputError(Fault(str(folder), f"this cache folder cannot be used ({error.strerror})", remedy)) from None


def _is_question(snakemake_options: Namespace) -> bool:
    if snakemake_options.executor == "dryrun":
        return True
    given = [name for name, value in vars(snakemake_options).items() if value]
    return any(map(QUESTIONS.fullmatch, given)) and not snakemake_options.report_after_run


def _choose_snakefile() -> str:
    """Return the campaign's own Snakefile if it builds on rugosity's, and rugosity's otherwise."""
    path = next((Path(name) for name in SNAKEFILES if Path(name).is_file()), None)
    if path is None or path.samefile(bundle.SNAKEFILE):
        return bundle.SNAKEFILE
    if re.search(r"""SNAKEFILE|/Snakefile["']""", path.read_text(encoding="utf-8", errors="replace")):
        return str(path)
    say(f"warning: {path} is not used. To add its rules to rugosity's, write `include: rugosity.SNAKEFILE` in it.")
    return bundle.SNAKEFILE


@contextmanager
def _lock() -> Iterator[None]:
    """Hold a lock of the operating system, which is released even if the process is killed."""
    Path(WORK).mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(Path(WORK, "run.lock"), blocking=False):
            yield
    except filelock.Timeout:
        problem = "Another rugosity run is working in this folder"
        raise InputError(Fault("", problem, "Wait for it to finish, or stop it.")) from None


def _remember_results() -> None:
    """Keep the present numbers until a run has reported what changed. A run that fails removes the results."""
    if not EARLIER_RESULTS.exists() and Path(PROVENANCE).exists():
        with suppress(InputError):
            write(EARLIER_RESULTS, Snapshot.read(Path("results")).model_dump_json())


def _print_changes() -> None:
    with suppress(OSError, ValidationError, InputError):  # there may be no earlier results
        old = Snapshot.model_validate_json(EARLIER_RESULTS.read_bytes())
        new = Snapshot.read(Path("results"))
        if any(number.name in old.numbers for number in changes(old, new).numbers):
            print(f"This run has changed the results.\n{described(old, new, MOST_CHANGES)}\n")


def _print_summary(folder: Path) -> int:
    """Print the summary, unless it is missing or out of date. Return the exit status."""
    status = Status(Path())
    if not (status.saved and Path(SUMMARY).exists()):
        return 0
    if reasons := status.changed_inputs() + status.changed_code():
        say(f"warning: the results do not match their inputs. {reasons[0]} Run `rugosity run` again.")
        return 0
    print(Path(SUMMARY).read_text(encoding="utf-8"))
    _print_changes()
    print(f"Open {folder / REPORT}" if Path(REPORT).exists() else f"See {folder / 'results/tables'}")
    if status.saved.missing:  # the earlier numbers stay remembered while a test is left out
        return BAD_INPUT
    EARLIER_RESULTS.unlink(missing_ok=True)
    return 0


class Watcher(logging.Filter):
    """A filter that reads Snakemake's log records, to show the progress and to keep the first error."""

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
            self.error = str(record.msg)
            self.cause = sys.exception()
        if event == "job_error":
            self.failed_logs += [Path(path) for path in vars(record)["log"]]
        if event == "progress":
            self.bar = self.bar or progress(range(vars(record)["total"]), "Running steps")
            self.bar.update(vars(record)["done"] - self.bar.n)
        return True

    def interrupt(self, *_: object) -> None:
        """Note the interrupt. Snakemake catches it, lets its jobs end, and then reports only that it failed."""
        self.is_interrupted = True
        raise KeyboardInterrupt


def _execute(arguments: list[str], options: Namespace, append_log: bool = False) -> None:
    watcher = Watcher()
    shutil.rmtree(JOB_LOGS, ignore_errors=True)
    with ExitStack() as stack:
        earlier_handler = signal.signal(signal.SIGINT, watcher.interrupt)
        stack.callback(signal.signal, signal.SIGINT, earlier_handler)
        internals.LOGGER.addFilter(watcher)  # Snakemake clears its logger's handlers, but not its filters
        stack.callback(internals.LOGGER.removeFilter, watcher)
        if not options.verbose:
            mode = "a" if append_log else "w"
            log = stack.enter_context(LOG.open(mode, buffering=1, encoding="utf-8", errors="replace"))
            stack.enter_context(progress_on(sys.stderr))
            stack.enter_context(redirect_stdout(log))
            stack.enter_context(redirect_stderr(log))
        status = internals.run_snakemake(arguments)  # in this process, so that no work outlives the lock
    if watcher.bar:
        watcher.bar.close()
    if watcher.is_interrupted:
        raise KeyboardInterrupt
    job_logs = {path: path.read_text(encoding="utf-8", errors="replace").strip() for path in JOB_LOGS.rglob("*.log")}
    for text in sorted(job_logs.values()):
        if text:
            tell(text)
    if status in (0, BAD_INPUT):  # BAD_INPUT comes from a run that went on without some tests
        return
    if watcher.error:
        is_explained = any(job_logs.get(path) for path in watcher.failed_logs)
        if link := _find_broken_link():
            tell(str(broken_link(link)))
        elif not is_explained:
            say(_explain_failure(watcher, "above" if options.verbose else f"in {options.folder / LOG}"))
    raise SystemExit(BAD_INPUT)


def _find_broken_link() -> Path | None:
    paths = [Path("results"), *Path("results").rglob("*")]
    return next((path for path in paths if path.is_symlink() and not path.exists()), None)


def _explain_failure(watcher: Watcher, place_of_log: str) -> str:
    """Return the cause of a failure that none of rugosity's own jobs has reported."""
    if shutil.disk_usage(WORK).free < FULL_DISK:  # a job could not even write its log
        return error_message(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "results"))
    if isinstance(watcher.cause, OSError):
        return error_message(watcher.cause)
    return f"{watcher.error}\nThe workflow failed. Snakemake's full output is {place_of_log}."
