"""What the workflow's rules say about records and results, once a user has added or changed some."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from snakemake.rules import Rule
from snakemake.workflow import Workflow

from rugosity.config.schema import Config
from rugosity.discovery import RECORD_EXTENSIONS
from rugosity.steps.settings import Jobs


class SettingsOf(partial):
    """The params function of one of rugosity's rules. Its first argument is the step."""


class Rules:
    def __init__(self, workflow: Workflow) -> None:
        self.all: list[Rule] = list(workflow.rules)
        settings = {rule: rule.params.get("settings") for rule in self.all}
        self.steps: dict[Rule, str] = {rule: f.args[0] for rule, f in settings.items() if isinstance(f, SettingsOf)}
        self.theirs = [rule for rule in self.all if rule not in self.steps]

    def makes(self, path: str) -> bool:
        """Whether a rule of the user's makes this file."""
        return any(rule.is_producer(path) for rule in self.theirs)

    def coming_records(self, config: Config) -> list[Path]:
        """Files in data/ that a rule names as its output, or that it can make for an entry under `tests`."""
        named = [Path(path) for rule in self.theirs if not rule.has_wildcards() for path in rule.output]
        wanted = [f"data/{name}{extension}" for name in config.tests for extension in RECORD_EXTENSIONS]
        return [path for path in named if path.parent == Path("data")] + list(map(Path, filter(self.makes, wanted)))

    def rerouted_records(self, jobs: Jobs) -> Iterator[tuple[str, Path]]:
        """Each test for which `validate` has been given another input."""
        validators = [rule for rule, step in self.steps.items() if step == "validate"]
        for slug, test in jobs.tests.items():
            able = [rule for rule in validators if rule.is_producer(f"results/tests/{slug}/record.csv")]
            if not able:
                continue
            input = max(able).expand_input({"test": slug})[0]  # rules compare by their ruleorder
            record = input.get("record") or input
            paths = [record] if isinstance(record, str) else record
            if paths and Path(paths[0]) != jobs.campaign.origins[test.name]:
                yield test.name, Path(paths[0])

    def outputs(self, jobs: Jobs, done: set[tuple[str, str]]) -> Iterator[str]:
        """The files of rugosity's jobs, other than those of these steps and subjects."""
        for rule, step in self.steps.items():
            for subject in jobs.subjects(step):
                wildcards = dict.fromkeys(rule.wildcard_names, subject)
                if (step, subject) not in done:
                    yield from (str(pattern.apply_wildcards(wildcards)) for pattern in rule.output)
