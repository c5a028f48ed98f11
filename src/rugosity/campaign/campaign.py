"""A campaign: its tests, and which of them give each composite the roughness of its linings."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.schema import Config
from rugosity.campaign.config.test import SMOOTH, Test
from rugosity.campaign.config.values import Measured
from rugosity.campaign.sources import Origin, RunLog, Sources, origin_name
from rugosity.files import slugs
from rugosity.messages import Fault, InputError, as_yaml, nearest


def joint_name(lining: str) -> str:
    return f"{lining} (joint)"


@dataclass(frozen=True)
class Campaign:
    config: ConfigFile
    tests: Mapping[str, Test]
    origins: Mapping[str, Origin] = field(default_factory=dict)  # of every test, with faults or without
    faults: Mapping[str, list[Fault]] = field(default_factory=dict)  # by the name of the test that they stop
    folder: Path = Path()  # what the config's paths are relative to
    idle_entries: list[list[str]] = field(default_factory=list)  # those that fit no test: a sentence, and a remedy
    logs: Mapping[str, list[RunLog]] = field(default_factory=dict)  # of the tests that have a file for each run
    is_whole: bool = True  # False for some tests that a program chose, of a config's file that may describe others

    def sources(self, name: str) -> Sources:
        return Sources.of(self.origins[name], self.logs.get(name, ()), self.folder)

    @property
    def settings(self) -> Config:
        return self.config.settings

    @cached_property
    def slugs(self) -> dict[str, str]:
        """Each test's name in the names of its files."""
        return slugs(self.origins)

    @property
    def composites(self) -> list[Test]:
        return [test for test in self.tests.values() if test.composite]

    @cached_property
    def tested_alone(self) -> dict[str, list[str]]:
        """For each lining, the tests that had it all round."""
        alone = defaultdict(list)
        for name, test in self.tests.items():
            if not test.composite:
                alone[test.material].append(name)
        return dict(alone)

    @property
    def repeated(self) -> list[str]:
        """The linings that were tested alone more than once, and so have a joint fit."""
        return [lining for lining, names in self.tested_alone.items() if len(names) > 1]

    def given_roughness(self, lining: str) -> Measured | None:
        """The roughness that the config gives a lining, for use as a known zone."""
        given = self.settings.lining(lining).roughness
        if given is None and lining == SMOOTH and lining not in self.tested_alone:
            return Measured(value=0)
        return given

    def known_from(self, test: Test) -> list[str]:
        """The tests whose fit is this test's known zone. None if it has no such zone, or the config gives its K."""
        if not test.composite or self.given_roughness(test.known):
            return []
        return self.tested_alone.get(test.known, [])

    def label(self, name: str) -> str:
        """A test's name in figures and formatted tables."""
        test = self.tests[name]
        linings = [test.floor, test.walls] if test.composite else [test.material]
        label = " + ".join(test.linings[lining].label or lining for lining in linings)
        if [part.strip() for part in name.split("+")] == linings:
            return label
        return self.settings.lining(name).label or f"{label} ({name})"

    def without(self, faults: Mapping[str, list[Fault]]) -> "Campaign":
        """Less these tests, and less every composite that then has no known zone."""
        tests = {name: test for name, test in self.tests.items() if name not in faults}
        rest = replace(self, tests=tests, faults={**self.faults, **faults})
        orphans = {
            test.name: [rest.unknown_zone(test)]
            for test in rest.composites
            if not (rest.given_roughness(test.known) or rest.known_from(test))
        }
        return rest.without(orphans) if orphans else rest

    def unknown_zone(self, test: Test) -> Fault:
        why = "; its own record has faults" if test.known in self.faults else ""
        why = "; its own test has no turbulent run" if self.known_from(test) else why
        close = nearest(test.known, {*self.tested_alone, *self.settings.materials} - {test.known}, 0.8)
        return Fault(
            origin_name(test.name, self.origins.get(test.name, Path(test.name))),
            f"the roughness of the {test.known_zone}, {test.known!r}, is unknown{why}",
            (f"Did you mean {close!r}? " if close else "")
            + f"Test that lining alone as data/{test.known}.csv, or give its roughness in the config:"
            f"\n    materials:\n      {as_yaml(test.known)}: {{roughness: 0.05 mm}}",
        )

    @property
    def all_faults(self) -> list[Fault]:
        return [fault for name in sorted(self.faults) for fault in self.faults[name]]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.all_faults)
