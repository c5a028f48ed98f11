"""A job's params: the part of the config that its step reads, as plain data, and the tests that it works on.

A job is run again when these change, so each step is given no more than it needs.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

from rugosity.campaign import Campaign
from rugosity.config.document import Document
from rugosity.config.figures import FOLDERS
from rugosity.config.load import validated
from rugosity.config.rig import Rig
from rugosity.config.test import Test, make_test
from rugosity.output.catalogue import Overview, folders_of, overviews, slugs
from rugosity.output.palette import Palette, palette_of, part_of
from rugosity.sources import RunLog
from rugosity.steps.ledger import Receipt, digest

CAMPAIGN_STEPS = ("tabulate", "report", "provenance")
DRAWING_STEPS = {f"draw_{folder}": folder for folder in FOLDERS}  # of a test's own figures
OTHER_KEYS = {  # of the config, that a step reads besides the rig's
    "bombardelli": ["bombardelli"],
    "tabulate": ["title", "published", "prototype", "compare"],
    **{step: ["bombardelli", "figures"] for step in DRAWING_STEPS},
    "draw_campaign": ["title", "bombardelli", "figures"],
    "report": ["title", "prototype", "paper_tables"],
}


class StepSettings(TypedDict):
    step: str
    subject: str  # the job's wildcard: a test, a lining or a figure. Empty for the whole campaign
    config: dict[str, Any]  # as typed
    tests: list[str]  # with the job's own test first
    missing: list[str]  # the tests left out for their faults
    idle_entries: list[list[str]]
    palette: Palette  # for a step that draws
    logs: list[list[str]]  # for `validate`: the path, series and run of each of its test's
    files: list[str]  # what it reads besides other jobs' results


def campaign_of(settings: StepSettings) -> Campaign:
    config = validated(Document(settings["config"]))
    tests = {name: make_test(name, config) for name in settings["tests"]}
    logs = [RunLog(Path(path), settings["tests"][0], series, run) for path, series, run in settings["logs"]]
    return Campaign(
        config,
        tests,
        faults={name: [] for name in settings["missing"]},
        idle_entries=settings["idle_entries"],
        logs={logs[0].test: logs} if logs else {},
    )


def test_of(settings: StepSettings) -> Test:
    return make_test(settings["tests"][0], validated(Document(settings["config"])))


class Jobs:
    """A campaign's jobs, each known by its step and its subject."""

    def __init__(self, campaign: Campaign, config_files: Sequence[str]) -> None:
        self.campaign, self.config_files = campaign, config_files
        self.slug = slugs(campaign.origins)
        self.tests = {self.slug[name]: test for name, test in campaign.tests.items()}
        self.lining_slug = slugs(campaign.repeated)
        self.linings = {slug: campaign.tested_alone[lining] for lining, slug in self.lining_slug.items()}

    @cached_property
    def figures(self) -> dict[str, Overview]:
        return overviews(self.campaign)

    @cached_property
    def _palette(self) -> Palette:
        return palette_of(self.campaign)

    @cached_property
    def drawn_in(self) -> dict[str, set[str]]:
        """The tests that have figures in each folder."""
        own = {slug: folders_of(self.campaign, test.name) for slug, test in self.tests.items()}
        wanted = self.campaign.settings.figures.in_folder
        return {folder: {slug for slug in own if folder in own[slug] and wanted(folder)} for folder in FOLDERS}

    def subjects(self, step: str) -> Collection[str]:
        if step in CAMPAIGN_STEPS:
            return [""]
        if step in DRAWING_STEPS:
            return self.drawn_in[DRAWING_STEPS[step]]
        return self.linings if step == "fit_jointly" else self.figures if step == "draw_campaign" else self.tests

    def settings(self, step: str, subject: str) -> StepSettings:
        names = self._tests(step, subject)
        missing = sorted(self.campaign.faults) if step in (*CAMPAIGN_STEPS, "draw_campaign") else []
        config, files = self._config(step, names), self._files(step, names)
        logs = self.campaign.logs.get(names[0], []) if step == "validate" else []
        return {
            "step": step,
            "subject": subject,
            "config": config,
            "tests": names,
            "missing": missing,
            "idle_entries": self.campaign.idle_entries if step == "tabulate" else [],
            "palette": part_of(self._palette, self.campaign, names if step.startswith("draw") else ()),
            "logs": [[log.path.as_posix(), log.series, log.run] for log in logs],
            "files": files,
        }

    def digest_for(self, receipt: Receipt) -> str | None:
        """Of the params that this receipt's job would have now. None if there would be no such job."""
        exists = receipt.subject in self.subjects(receipt.step)
        return digest(self.settings(receipt.step, receipt.subject)) if exists else None

    def _tests(self, step: str, subject: str) -> list[str]:
        if step == "fit_jointly":
            return self.linings[subject]
        if step in (*CAMPAIGN_STEPS, "draw_campaign"):
            return list(self.campaign.tests)
        test = self.tests[subject]
        known = self.campaign.known_from(test) if step == "fit" else []
        return [test.name, *known]

    def read_by(self, name: str) -> list[str]:
        """A test's record, and then its logs and the files of its calibrations."""
        rig = self.campaign.tests[name].rig
        calibrations = [*rig.calibration.values(), *(rig.log.calibration.values() if rig.log else ())]
        paths = [self.campaign.origins[name], *(log.path for log in self.campaign.logs.get(name, ()))]
        paths += [given.file for given in calibrations if given and given.file]
        return list(dict.fromkeys(Path(path).as_posix() for path in paths))

    def _files(self, step: str, names: list[str]) -> list[str]:
        settings, files = self.campaign.settings, list(self.config_files) if step == "provenance" else []
        if step in ("validate", "provenance"):
            files += [file for name in names for file in self.read_by(name)]
        if step in ("draw_campaign", "provenance"):
            files += [given.file for given in settings.calibrations.values() if given.file]
        if step in ("tabulate", "provenance") and settings.published:
            files.append(settings.published.file)
        if step.startswith("draw") or step == "provenance":
            styles = [look.style or "" for look in settings.figures.looks.values()]
            files += [style for style in styles if style.endswith(".mplstyle")]
        return files

    def _config(self, step: str, names: list[str]) -> dict[str, Any]:
        """The rig, the step's other keys, and the entries of these tests and of their linings."""
        content, tests = self.campaign.config.document.content, [self.campaign.tests[name] for name in names]
        if step == "provenance":
            return content
        config = {key: content[key] for key in (*Rig.model_fields, *OTHER_KEYS.get(step, ())) if key in content}
        config["tests"] = {test.name: test.entry for test in tests if test.entry}
        materials = content.get("materials") or {}
        linings = [lining for test in tests for lining in (test.name, *test.linings) if materials.get(lining)]
        unlabelled = {} if step.startswith("draw") or step == "report" else {"label": None}
        config["materials"] = {lining: materials[lining] | unlabelled for lining in linings}
        if step in DRAWING_STEPS:
            only = self.campaign.settings.figures.in_folder(DRAWING_STEPS[step])
            config["figures"] = (config.get("figures") or {}) | {"extra": None, "marks": None, "only": only}
        return config
