"""The campaign in Snakemake's working folder: what the rules ask about it, and the call that each rule makes."""

from __future__ import annotations

import json
import os
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger
from snakemake.workflow import Workflow

from rugosity.bundle import SNAKEFILE
from rugosity.campaign import Campaign
from rugosity.config.rig import SectionSettings, Water
from rugosity.config.schema import Uncertainty
from rugosity.config.test import Test
from rugosity.discovery import campaign_in
from rugosity.messages import InputError, counted, listed, trouble
from rugosity.steps import running, start, takeover
from rugosity.steps.ledger import RESULTS, Ledger, file_hash, write
from rugosity.steps.overlay import configure
from rugosity.steps.rules import Rules, SettingsOf
from rugosity.steps.settings import Jobs, StepSettings
from rugosity.steps.status import LAST_RUN, LastRun
from rugosity.steps.workers import Workers, here

if TYPE_CHECKING:
    from snakemake.iocontainers import Namedlist

FOR_USER = {"for_user": True}  # marks the messages that `rugosity run` shows, among Snakemake's own
DEFAULT_RATE = (100, 1)  # jobs, and seconds
_NESTED_KEYS = {*SectionSettings.model_fields, *Water.model_fields, *Uncertainty.model_fields}


class Workspace:
    def __init__(self, workflow: Workflow, config: Mapping[str, object]) -> None:
        """Only the config is read now. The tests are found later, when the user's own rules are known too."""
        self._workflow = workflow
        self._jobs: Jobs | None = None
        self._workers: Workers | None = None  # which one job of a cluster's does without
        with _stopping():
            self._configured = configure(workflow, config)
        self.config = self._configured.config

    @property
    def jobs(self) -> Jobs:
        """For input functions alone. The first to ask sets the run up, before Snakemake looks at any result."""
        if self._jobs is None:
            with _stopping():
                self._open(campaign_in(Path(), self.config, self._rules.coming_records(self.config.settings)))
        assert self._jobs
        return self._jobs

    def test(self, wildcards: Namedlist) -> Test:
        if wildcards.test not in self.jobs.tests:
            _stop(f"There is no test {wildcards.test!r}. Put its record in data/, or name it under `tests`.")
        return self.jobs.tests[wildcards.test]

    def record(self, wildcards: Namedlist) -> list[str]:
        """The input of `validate`."""
        return self._inputs(self.jobs.read_by(self.test(wildcards).name)[:1])

    def other_readings(self, wildcards: Namedlist) -> list[str]:
        """A test's logs, and the files of its calibrations."""
        return self._inputs(self.jobs.read_by(self.test(wildcards).name)[1:])

    def _inputs(self, paths: list[str]) -> list[str]:
        """A file's date means nothing, unless a rule makes it. Snakemake would take braces for a wildcard."""
        usable = [path for path in paths if path.isprintable() and not re.search("[{}]", path)]
        return [path if self._rules.makes(path) else ancient(path) for path in usable]

    def settings(self, step: str) -> SettingsOf:
        """The params of a rule of this step."""
        return SettingsOf(self._settings, step)

    def _settings(self, step: str, wildcards: Namedlist) -> StepSettings:
        return self.jobs.settings(step, "".join(wildcards))

    def run(self, step: running.Step, input: Namedlist, output: Namedlist, params: Namedlist, log: Namedlist) -> None:
        """Run one job. Its log says what it wrote, or why it could not."""
        job = running.Job(step, running.named(input.items()), running.named(output.items()), params.settings, [*log])
        said = "".join(f"wrote {path}\n" for path in output)
        try:
            with self.config.placing():
                if self._workers:
                    self._workers.run(job)
                else:
                    here(job.run)
        except (InputError, OSError) as error:
            logger.error(said := trouble(error), extra=FOR_USER)
            raise WorkflowError(said) from None
        except Exception:
            said = traceback.format_exc()
            raise
        finally:
            Path(log[0]).write_text(said, encoding="utf-8", errors="replace")

    def finish(self) -> None:
        """Print the summary, if this run reached rugosity's rules. One that lacks some tests has not succeeded."""
        if self._jobs and Path(RESULTS, "summary.txt").exists():
            print(Path(RESULTS, "summary.txt").read_text(encoding="utf-8"), file=sys.stderr)
        if self._jobs and self._jobs.campaign.faults:
            raise SystemExit(2)

    @cached_property
    def _rules(self) -> Rules:
        return Rules(self._workflow)

    def _use(self, campaign: Campaign) -> Jobs:
        self._jobs = Jobs(campaign, ["config.yaml", *self._configured.files])
        return self._jobs

    def _open(self, found: Campaign) -> None:
        workflow = self._workflow
        rerouted = dict(self._rules.rerouted_records(self._use(found)))
        jobs = self._use(replace(found, origins={**found.origins, **rerouted}))
        if not workflow.is_main_process:  # one job of a cluster's
            self._use(jobs.campaign.without({name: [] for name in LastRun.read(Path()).missing}))
        elif workflow.executor_plugin and not (workflow.dryrun or workflow.touch):
            self._start(jobs, rerouted)
        else:  # a question, such as --dry-run or --report, which changes nothing
            found.raise_faults()
            outdated = Ledger(Path(), takeover.adopted(Path())).outdated(jobs.digest_for)
            workflow.dag.forcefiles.update(path for receipt in outdated for path in receipt.outputs)
            if outdated:
                _warn(f"warning: some of {RESULTS}/ is out of date, and is left as it is until the next real run.")

    def _start(self, jobs: Jobs, rerouted: dict[str, Path]) -> None:
        ledger = Ledger(Path(), takeover.adopted(Path()))
        campaign = start.inspected(jobs, ledger, self._rules)
        try:
            kept = start.withdraw_outdated(self._use(campaign), ledger, self._rules)
        except InputError as held:
            _stop(f"{held}\nThe other outdated results are removed.")
        for path in kept:
            _warn(f"warning: a file that is not as rugosity wrote it had a result's name, and is kept as {path}.")
        self._workflow.iocache.clear()  # Snakemake may have looked already
        if campaign.faults:
            faults = InputError(*campaign.all_faults)
            if not (self._workflow.execution_settings.keep_going and campaign.tests):
                _stop(str(faults))
            _warn(f"{faults}\nGoing on without {counted(len(campaign.faults), 'test')}.\n")
        _lift_rate_limit(self._workflow)
        self._workers = self._started_workers(campaign)
        replaced, foreign = self._configured.replaced, self._configured.foreign
        if replaced:
            _warn(f"note: these results take {listed(replaced)} from another config than config.yaml.")
        if stray := [key for key in foreign if key in _NESTED_KEYS or not (self._rules.theirs or replaced)]:
            _warn(f"warning: {listed(stray)} in Snakemake's config is no top-level key of rugosity's, and is not used.")
        logger.info("Outdated results are withdrawn.", extra={"started": True})
        snakefile = [os.path.relpath(self._workflow.main_snakefile)] if replaced or rerouted else []
        last = LastRun(
            overlay=replaced,
            overlay_files={file: file_hash(Path(file)) for file in self._configured.files},
            snakefile={file: file_hash(Path(file)) for file in snakefile if not file.startswith("..")},
            rerouted={name: path.as_posix() for name, path in rerouted.items()},
            missing=sorted(campaign.faults),
        )
        write(Path(LAST_RUN), json.dumps(vars(last)))

    def _started_workers(self, campaign: Campaign) -> Workers:
        workflow = self._workflow
        # A Snakefile of the user's might use matplotlib meanwhile, and its default target might need no figure.
        ours = Path(workflow.main_snakefile).resolve() == Path(SNAKEFILE).resolve()
        workers = Workers(int(workflow.resource_settings.cores or 1), len(campaign.tests), may_draw_here=ours)
        if ours and not (workflow.dag_settings.targets or Path(RESULTS, "report.html").exists()):
            workers.prepare_to_draw()
        return workers


def _lift_rate_limit(workflow: Workflow) -> None:
    """Snakemake's default spares a cluster, and no option turns it off. Its timers would keep a local core busy."""
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == DEFAULT_RATE:
        workflow.scheduling_settings.max_jobs_per_timespan = None


@contextmanager
def _stopping() -> Iterator[None]:
    """A run that cannot start removes nothing."""
    try:
        yield
    except InputError as error:
        stale = f"\nThe results in {RESULTS}/ are out of date. Nothing was removed."
        _stop(str(error) + (stale if Path(RESULTS, "tables").exists() else ""))
    except OSError as error:
        _stop(trouble(error))


def _stop(text: str) -> NoReturn:
    """An exception would be wrapped in Snakemake's traceback."""
    logger.error(text, extra=FOR_USER)
    raise SystemExit(1)


def _warn(text: str) -> None:
    logger.warning(text, extra=FOR_USER)
