"""The campaign in Snakemake's working folder: what the rules need to know about it, and how a job is run."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import filelock
from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from rugosity.bundle import SNAKEFILE
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.load import validated
from rugosity.campaign.config.rig import SectionSettings, Water
from rugosity.campaign.config.schema import Uncertainty
from rugosity.campaign.discovery import campaign_in
from rugosity.campaign.sources import RECORD_EXTENSIONS
from rugosity.files import write
from rugosity.messages import Fault, InputError, error_message, listed
from rugosity.progress import tell
from rugosity.results.saved.campaign import SavedCampaign, load_campaign
from rugosity.results.saved.manifest import WORK, Manifest, digest_of, hashes
from rugosity.results.saved.provenance import write_provenance
from rugosity.steps import internals
from rugosity.steps.dependencies import Files, files_of_test, is_validated, missing_figures, stamp_path
from rugosity.steps.overlay import overlay

NOW = f"{WORK}/stamps/now"
KILLED_STATUS = -9  # of a process that the system ended with SIGKILL
KILLED_MESSAGE = (
    "The system stopped a job that was drawing figures, probably because the memory ran out. "
    "Lower `dpi` under `figures`, or use fewer --cores."
)
_NESTED_KEYS = {*SectionSettings.model_fields, *Water.model_fields, *Uncertainty.model_fields}
_ONE_JOB_AT_A_TIME = threading.Lock()  # pandera, pint and lmfit keep global state, so threads must take turns


class Workspace:
    def __init__(self, workflow: internals.Workflow, config: Mapping[str, object]) -> None:
        """Read the config. The tests are found later, when the user's own rules are known too."""
        self._workflow = workflow
        self._is_asked_for_results = False
        with _exiting_on_error():
            document, self.replaced_keys, other_keys = overlay(config, *internals.config_sources(workflow))
            self.config = validated(document)
        if self.replaced_keys:
            tell(f"note: these results take {listed(self.replaced_keys)} from a config other than config.yaml.")
        for key in other_keys:
            if key in _NESTED_KEYS:
                tell(
                    f"warning: {key} in Snakemake's config is not used, because it is not a top-level key. "
                    "Give the whole block that it belongs to, such as `section`, `water` or `uncertainty`."
                )

    @cached_property
    def campaign(self) -> Campaign:
        """The campaign as it is known before any record is read."""
        return replace(self._discovered, origins={**self._discovered.origins, **self._overridden_records})

    @cached_property
    def _discovered(self) -> Campaign:
        """The campaign of the files in data/, including those that the user's rules will make."""
        future_records = [path for path in internals.named_outputs(self._workflow) if path.parent == Path("data")]
        for name in self.config.settings.tests:
            paths = [f"data/{name}{extension}" for extension in RECORD_EXTENSIONS]
            future_records += [Path(path) for path in paths if internals.is_made_by_rule(self._workflow, path)]
        with _exiting_on_error():
            return campaign_in(Path(), self.config, future_records)

    @cached_property
    def _overridden_records(self) -> dict[str, Path]:
        """The record of each test for which the user has given the rule `validate` another input."""
        campaign = self._discovered
        records = {}
        for name in campaign.tests:
            output = stamp_path(campaign, name)
            if path := internals.overridden_input(self._workflow, output, campaign.slugs[name], self.record):
                records[name] = path
        return records

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of each test, by the value of its wildcard."""
        return {self.campaign.slugs[name]: name for name in self.campaign.tests}

    @cached_property
    def settings_digest(self) -> str:
        return digest_of(SavedCampaign.of(self.campaign, self.replaced_keys).model_dump(), self.config_hashes)

    @cached_property
    def config_hashes(self) -> dict[str, str]:
        """The hash of each config file, and of the campaign's own Snakefile, which can change the config too."""
        snakefile = internals.main_snakefile(self._workflow)
        is_outside_campaign = snakefile.is_absolute() or ".." in snakefile.parts
        if is_outside_campaign or snakefile.resolve() == Path(SNAKEFILE):
            return self.config.document.hashes
        return self.config.document.hashes | hashes([snakefile.as_posix()])

    @cached_property
    def megabytes(self) -> int:
        """The total size of the records and logs."""
        paths = [Path(path) for name in self.campaign.tests for path in files_of_test(self.campaign, name)]
        return sum(path.stat().st_size for path in paths if path.is_file()) // 10**6

    @property
    def keeps_going(self) -> bool:
        return internals.keeps_going(self._workflow)

    def record(self, wildcards: Files) -> list[str]:
        """Return the input of the rule `validate`.

        Snakemake refuses a file that has an odd name or a date in the future. Such a file is not listed here, but
        the test's stamp still tracks it.
        """
        inputs = []
        for path in files_of_test(self.campaign, self.names[wildcards.test]):
            if not path.isprintable() or re.search("[{}<>]", path):
                continue
            if internals.is_made_by_rule(self._workflow, path):
                inputs.append(path)
            elif Path(path).is_file() and Path(path).stat().st_mtime < time.time():
                inputs.append(ancient(path))
        return inputs

    def stamps(self, wildcards: Files) -> list[str]:
        """Return the input of the rule `gather_records`.

        Snakemake compares only dates, so this is how it learns that some content has changed. The stamp of each
        test that must be read again is removed, so that `validate` runs for it. The file NOW is written every time,
        so it is newer than every result. If nothing has changed, it is marked `ancient`, and its date is ignored.
        """
        campaign = self.campaign
        stamps = [stamp_path(campaign, name) for name in campaign.tests]
        if not internals.is_main_process(self._workflow):
            return [ancient(NOW), *stamps]
        self._is_asked_for_results = True
        with _exiting_on_error():
            self._lock_folder()
            for name in campaign.tests:
                if not is_validated(campaign, name):
                    Path(stamp_path(campaign, name)).unlink(missing_ok=True)
            manifest = Manifest()
            has_every_record = all(f"record/{name}" in manifest.entries for name in campaign.origins)
            is_current = has_every_record and self._is_current(manifest)
            _reset_future_dates()
            write(Path(NOW), str(time.time_ns()))
        return [ancient(NOW) if is_current else NOW, *stamps]

    def _lock_folder(self) -> None:
        """Keep every other process's workflow out of this folder, for as long as this workspace exists.

        Snakemake's own lock does not do this, because `rugosity run` turns it off.
        """
        path = Path(WORK, "workflow.lock").absolute()
        path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = filelock.FileLock(path, blocking=False, thread_local=False, is_singleton=True)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            tell("Another `rugosity run` or `snakemake` is working in this folder. Wait for it to finish, or stop it.")
            raise SystemExit(1) from None

    def _is_current(self, manifest: Manifest) -> bool:
        """Tell whether all the results that exist were made from the files as they are now."""
        campaign = manifest.entries.get("campaign")
        if not campaign or campaign.digest != self.settings_digest:
            return False
        return all(entry.is_intact() for entry in manifest.entries.values())

    def run(self, step: Callable[..., None], *arguments: object, log: Sequence[str]) -> None:
        """Run one job. If it fails, its log says why. Otherwise its log is empty."""
        try:
            with _ONE_JOB_AT_A_TIME, self.config.placing():
                Path(log[0]).touch()
                step(*arguments)
        except (InputError, OSError) as error:
            write(Path(log[0]), error_message(error))
            raise WorkflowError(error_message(error)) from None

    def draw(self, batch: str, log: Sequence[str]) -> None:
        """Draw a batch of figures in a new Python. No shell is used, since Windows' shell fails in a network folder."""
        if not missing_figures(batch):
            return
        command = [sys.executable, "-P", "-m", "rugosity.steps.drawing", batch]
        process = subprocess.run(command, stderr=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "utf-8"})
        message = KILLED_MESSAGE if process.returncode == KILLED_STATUS else process.stderr.decode(errors="replace")
        write(Path(log[0]), message)
        if process.returncode:
            raise WorkflowError(message)

    def finish(self) -> None:
        """Print the summary if this run brought it up to date. Exit with status 2 if some tests were left out."""
        if not self._is_asked_for_results:
            return
        manifest = Manifest()
        if "tabulate" in manifest.entries and self._is_current(manifest):
            write_provenance()  # again, to include whatever was made after the tables
            print(Path("results/summary.txt").read_text(encoding="utf-8"), file=sys.stderr)
            if load_campaign().faults:
                raise SystemExit(2)


def _reset_future_dates() -> None:
    """Move dates in the future to the present. A copy from another time zone can have such dates.

    Snakemake would stop at them, or would take the results as newer than the file NOW.
    """
    now = time.time()
    just_before_now = now - 10  # some file systems round a date up by a few seconds
    for path in [*Path(WORK).rglob("*"), *Path("results").rglob("*")]:
        with suppress(OSError):
            if not path.is_symlink() and path.stat().st_mtime > now:
                os.utime(path, (just_before_now, just_before_now))


def cannot_start(error: InputError | OSError) -> InputError:
    """Return the error that stops a run before it changes anything, with a warning about any old results."""
    faults = [Fault("", error_message(error))] if isinstance(error, OSError) else error.faults
    if Path("results/tables/materials.csv").exists():
        faults.append(Fault("", "The results in results/ are out of date", "Nothing was removed."))
    return InputError(*faults)


@contextmanager
def _exiting_on_error() -> Iterator[None]:
    """Show an error and exit. Outside a job, Snakemake would show the error inside a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        tell(str(cannot_start(error)))
        raise SystemExit(1) from None
