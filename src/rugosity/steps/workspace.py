"""The campaign in Snakemake's working folder: what the rules ask about it, and how a job is run."""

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

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.load import validated
from rugosity.campaign.config.rig import SectionSettings, Water
from rugosity.campaign.config.schema import Uncertainty
from rugosity.campaign.discovery import RECORD_EXTENSIONS, campaign_in
from rugosity.files import write
from rugosity.messages import Fault, InputError, listed, trouble
from rugosity.progress import tell
from rugosity.results.saved.campaign import SavedCampaign, load_campaign
from rugosity.results.saved.manifest import WORK, Manifest, digest_of, hashes
from rugosity.results.saved.provenance import write_provenance
from rugosity.steps import internals
from rugosity.steps.dependencies import Files, files_of_test, is_read, missing_figures, stamp_path
from rugosity.steps.overlay import overlay

NOW = f"{WORK}/stamps/now"
KILLED = "The system ended a job that drew figures, as it does when memory runs out. Lower `figures.dpi` or --cores."
_NESTED_KEYS = {*SectionSettings.model_fields, *Water.model_fields, *Uncertainty.model_fields}
_ONE_AT_A_TIME = threading.Lock()  # pandera, pint and lmfit keep global state


class Workspace:
    def __init__(self, workflow: internals.Workflow, config: Mapping[str, object]) -> None:
        """Only the config is read now. The tests are found later, when the user's own rules are known too."""
        self._workflow, self._is_asked_for_results = workflow, False
        with _stopping():
            document, self.replaced, foreign = overlay(config, *internals.config_sources(workflow))
            self.config = validated(document)
        if self.replaced:
            tell(f"note: these results take {listed(self.replaced)} from another config than config.yaml.")
        if stray := [key for key in foreign if key in _NESTED_KEYS]:
            tell(f"warning: {listed(stray)} in Snakemake's config is no top-level key of rugosity's, and is not used.")

    @cached_property
    def campaign(self) -> Campaign:
        """Before any record is read."""
        return replace(self._found, origins={**self._found.origins, **self._other_records})

    @cached_property
    def _found(self) -> Campaign:
        made_by_rules = [path for path in internals.named_outputs(self._workflow) if path.parent == Path("data")]
        listed_tests = [f"data/{name}{end}" for name in self.config.settings.tests for end in RECORD_EXTENSIONS]
        made_by_rules += [Path(path) for path in listed_tests if internals.is_made(self._workflow, path)]
        with _stopping():
            return campaign_in(Path(), self.config, made_by_rules)

    @cached_property
    def _other_records(self) -> dict[str, Path]:
        """By test, where a user has given `validate` another input."""
        found, workflow = self._found, self._workflow
        paths = {
            name: internals.other_input(workflow, stamp_path(found, name), found.slugs[name], self.record)
            for name in found.tests
        }
        return {name: path for name, path in paths.items() if path}

    @cached_property
    def names(self) -> dict[str, str]:
        """Of the tests, by their wildcards."""
        return {self.campaign.slugs[name]: name for name in self.campaign.tests}

    @cached_property
    def settings_digest(self) -> str:
        return digest_of(SavedCampaign.of(self.campaign, self.replaced).model_dump(), self.config_hashes)

    @cached_property
    def config_hashes(self) -> dict[str, str]:
        snakefile = internals.main_snakefile(self._workflow)
        is_own = not (snakefile.is_absolute() or ".." in snakefile.parts)
        is_an_input = is_own and (self.replaced or self._other_records)
        return self.config.document.hashes | hashes([snakefile.as_posix()] if is_an_input else [])

    @cached_property
    def megabytes(self) -> int:
        """Of all the records and logs."""
        paths = [Path(path) for name in self.campaign.tests for path in files_of_test(self.campaign, name)]
        return sum(path.stat().st_size for path in paths if path.is_file()) // 10**6

    @property
    def keeps_going(self) -> bool:
        return internals.keeps_going(self._workflow)

    def record(self, wildcards: Files) -> list[str]:
        """The input of `validate`. The stamp stands for any file that Snakemake would refuse for its name or date."""
        inputs = []
        for path in files_of_test(self.campaign, self.names[wildcards.test]):
            if not path.isprintable() or re.search("[{}<>]", path):
                continue
            if internals.is_made(self._workflow, path):
                inputs.append(path)
            elif Path(path).is_file() and Path(path).stat().st_mtime < time.time():
                inputs.append(ancient(path))
        return inputs

    def stamps(self, wildcards: Files) -> list[str]:
        """The input of `gather_records`. This is how Snakemake, which goes by dates, learns of a change of content.

        The stamp of each test that must be read again is removed, so that `validate` runs for it. The file NOW is
        written each time, and so is newer than every result. It is marked `ancient` unless something has changed.
        """
        campaign, is_current = self.campaign, True
        if internals.is_main_process(self._workflow):
            self._is_asked_for_results = True
            with _stopping():
                for name in campaign.tests:
                    if not is_read(campaign, name):
                        Path(stamp_path(campaign, name)).unlink(missing_ok=True)
                made = Manifest().entries
                is_current = self._is_current() and all(f"record/{name}" in made for name in campaign.origins)
                _no_future_dates()
                write(Path(NOW), str(time.time_ns()))
        return [ancient(NOW) if is_current else NOW, *(stamp_path(campaign, name) for name in campaign.tests)]

    def _is_current(self) -> bool:
        """Whether all the results that exist follow from the files as they are now."""
        made = Manifest().entries
        has_same_settings = "campaign" in made and made["campaign"].digest == self.settings_digest
        return has_same_settings and all(entry.is_intact() for entry in made.values())

    def run(self, step: Callable[..., None], *arguments: object, log: Sequence[str]) -> None:
        """Run one job. Its log is empty, unless it says why the job failed."""
        try:
            with _ONE_AT_A_TIME, self.config.placing():
                Path(log[0]).touch()
                step(*arguments)
        except (InputError, OSError) as error:
            write(Path(log[0]), trouble(error))
            raise WorkflowError(trouble(error)) from None

    def draw(self, batch: str, log: Sequence[str]) -> None:
        """In a Python of its own. No shell starts it, since that of Windows cannot work in a network folder."""
        if not missing_figures(batch):
            return
        command = [sys.executable, "-P", "-m", "rugosity.steps.drawing", batch]
        done = subprocess.run(command, stderr=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "utf-8"})
        said = KILLED if done.returncode == -9 else done.stderr.decode(errors="replace")
        write(Path(log[0]), said)
        if done.returncode:
            raise WorkflowError(said)

    def finish(self) -> None:
        """Print the summary, if this run got that far. A run that lacks some tests has not succeeded."""
        if self._is_asked_for_results and "tabulate" in Manifest().entries and self._is_current():
            write_provenance()  # with whatever the targets have added
            print(Path("results/summary.txt").read_text(encoding="utf-8"), file=sys.stderr)
            if load_campaign().faults:
                raise SystemExit(2)


def _no_future_dates() -> None:
    """A copy from another time zone can have them. Snakemake would stop, or take the results as newer than NOW."""
    now = time.time()
    for path in [*Path(WORK).rglob("*"), *Path("results").rglob("*")]:
        with suppress(OSError):
            if not path.is_symlink() and path.stat().st_mtime > now:
                os.utime(path, (now - 10, now - 10))


def cannot_start(error: InputError | OSError) -> InputError:
    """With a word on any old results."""
    faults = [Fault("", trouble(error))] if isinstance(error, OSError) else error.faults
    if Path("results/tables/materials.csv").exists():
        faults.append(Fault("", "The results in results/ are out of date", "Nothing was removed."))
    return InputError(*faults)


@contextmanager
def _stopping() -> Iterator[None]:
    """Outside a job, an exception would be wrapped in Snakemake's traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        tell(str(cannot_start(error)))
        raise SystemExit(1) from None
