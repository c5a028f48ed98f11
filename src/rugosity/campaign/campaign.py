"""A campaign: its tests, and which of them give each lining its roughness."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.properties import Property, parse_property
from rugosity.campaign.config.schema import Config
from rugosity.campaign.config.test import SMOOTH, Test
from rugosity.campaign.config.values import Measured
from rugosity.campaign.sources import Origin, RunLog, Sources, origin_name
from rugosity.files import slugs
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest


def joint_name(lining: str) -> str:
    return f"{lining} (joint)"


def _at_scale(lining: str, scale: float) -> str:
    return f"{lining} at 1:{scale:g}"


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
    def specimens(self) -> dict[str, list[str]]:
        """The tests that are fitted together, by the name of their lining.

        They are those that had it all round or, if there are none, those that seek it beside another. A model and its
        prototype differ, so any tests at a smaller size than the largest stand apart, as `rock at 1:40`.
        """
        by_lining: dict[str, dict[float, list[Test]]] = defaultdict(lambda: defaultdict(list))
        for test in self.tests.values():
            by_lining[test.material][test.scale].append(test)
        found = {}
        for lining, by_scale in by_lining.items():
            for scale, tests in by_scale.items():
                alone = [test for test in tests if not test.composite]
                laws = tests[0].rig.law, tests[0].rig.fit.law
                chosen = alone or [test for test in tests if (test.rig.law, test.rig.fit.law) == laws]
                found[lining if scale == min(by_scale) else _at_scale(lining, scale)] = [test.name for test in chosen]
        return found

    def specimens_for(self, test: Test, lining: str) -> str:
        """The name among `specimens` under which this test finds that lining. Those of its own scale come first."""
        return name if (name := _at_scale(lining, test.scale)) in self.specimens else lining

    def tested_alone(self, test: Test) -> list[str]:
        """The tests that had this test's lining all round, at its scale."""
        names = self.specimens[self.specimens_for(test, test.material)]
        return [name for name in names if not self.tests[name].composite]

    @property
    def repeated(self) -> list[str]:
        """The linings that were tested more than once, and so have a joint fit."""
        return [lining for lining, names in self.specimens.items() if len(names) > 1]

    def given_roughness(self, lining: str) -> Measured | None:
        """The roughness that the config gives a lining, for use where it is known."""
        given = self.settings.lining(lining).roughness
        if given is None and lining == SMOOTH and lining not in self.specimens:
            return Measured(value=0)
        return given

    def givers(self, test: Test, lining: str) -> list[str]:
        """The tests whose fit gives this test that known lining. None if the config gives its roughness."""
        return [] if self.given_roughness(lining) else self.specimens.get(self.specimens_for(test, lining), [])

    def known_from(self, test: Test) -> list[str]:
        """The same for all its known linings."""
        return [name for lining in test.known_linings for name in self.givers(test, lining)]

    def in_order(self) -> list[str]:
        """The tests, with each after those that it needs."""
        needs = {name: self.known_from(test) for name, test in self.tests.items()}
        return list(TopologicalSorter(needs).static_order())

    def scale_of(self, name: str) -> float:
        """Of a test, of a lining's tests, or of their joint fit."""
        if name in self.tests:
            return self.tests[name].scale
        lining = next(lining for lining in self.specimens if name in (lining, joint_name(lining)))
        return self.tests[self.specimens[lining][0]].scale

    def property_of_each(self, name: str) -> dict[str, Property]:
        """By test, for those that have it."""
        given = {test: own.rig.properties for test, own in self.tests.items()}
        return {test: parse_property(own[name]) for test, own in given.items() if name in own}

    def label(self, name: str) -> str:
        """A test's name in figures and formatted tables."""
        test = self.tests[name]
        linings = [test.floor, test.walls] if test.composite else [test.material]
        label = " + ".join(test.linings[lining].label or lining for lining in linings)
        if [part.strip() for part in name.split("+")] == linings:
            return label
        return self.settings.lining(name).label or f"{label} ({name})"

    def without(self, faults: Mapping[str, list[Fault]]) -> "Campaign":
        """Less these tests, and less every test that then has a second unknown lining."""
        tests = {name: test for name, test in self.tests.items() if name not in faults}
        rest = replace(self, tests=tests, faults={**self.faults, **faults})
        orphans = {}
        for name, test in tests.items():
            for lining in test.known_linings:
                if not (rest.given_roughness(lining) or rest.givers(test, lining)):
                    why = "; its own record has faults" if lining in rest.faults else ""
                    orphans[name] = [rest.unknown_lining(test, lining, why)]
        try:
            rest.in_order()
        except CycleError as error:
            circle = [tests[name] for name in error.args[1]]
            why = f"; {listed(dict.fromkeys(test.name for test in circle))} would each need a K that it is to give"
            orphans |= {test.name: [rest.unknown_lining(test, giver.material, why)] for giver, test in pairwise(circle)}
        return rest.without(orphans) if orphans else rest

    def unknown_lining(self, test: Test, lining: str, why: str) -> Fault:
        is_zone = test.composite and lining == test.known
        place = f"the {test.known_zone}" if is_zone else "a reach's lining"
        close = nearest(lining, {*self.specimens, *self.settings.materials} - {lining}, 0.8)
        return Fault(
            origin_name(test.name, self.origins.get(test.name, Path(test.name))),
            f"the roughness of {place}, {lining!r}, is unknown{why}",
            (f"Did you mean {close!r}? " if close else "")
            + f"A test gives one unknown lining, and here that is {test.material!r}. "
            + (f"To seek {lining!r} instead, write `solve: {test.known_zone}`. " if is_zone else "")
            + f"Test the other alone as data/{lining}.csv, or give its roughness in the config:"
            f"\n    materials:\n      {as_yaml(lining)}: {{roughness: 0.05 mm}}",
        )

    @property
    def all_faults(self) -> list[Fault]:
        return [fault for name in sorted(self.faults) for fault in self.faults[name]]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.all_faults)
