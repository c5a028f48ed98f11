"""A campaign: its tests, and which of them give each lining its roughness."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.schema import Config
from rugosity.campaign.config.test import SMOOTH, Test
from rugosity.campaign.config.values import Measured, Property, parse_property
from rugosity.campaign.sources import Origin, RunLog, Sources, origin_name
from rugosity.files import slugs
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest

VERY_SIMILAR = 0.8  # how alike two names must be before one is suggested for the other, from 0 to 1


def joint_name(lining: str) -> str:
    """Return the name of the joint fit of a lining's tests."""
    return f"{lining} (joint)"


def _name_at_scale(lining: str, scale: float) -> str:
    return f"{lining} at 1:{scale:g}"


@dataclass(frozen=True)
class Campaign:
    config: ConfigFile
    tests: Mapping[str, Test]  # those in which no error has been found
    origins: Mapping[str, Origin] = field(default_factory=dict)  # each test's record, including tests with errors
    faults: Mapping[str, list[Fault]] = field(default_factory=dict)  # the errors of each test that is left out
    folder: Path = Path()  # the config's paths are relative to this folder
    idle_entries: list[list[str]] = field(default_factory=list)  # a [text, remedy] for each unused entry or file
    logs: Mapping[str, list[RunLog]] = field(default_factory=dict)  # for the tests that have a file for each run
    is_whole: bool = True  # False if a program chose some tests, and the config file may describe others too

    @property
    def settings(self) -> Config:
        return self.config.settings

    def sources(self, name: str) -> Sources:
        """Return the files that a test is read from."""
        origin = self.origins[name]
        logs = tuple(self.logs.get(name, ()))
        # A test that has logs but no sheet of hand readings has its first log as its origin.
        has_only_logs = bool(logs) and isinstance(origin, Path) and origin == logs[0].path
        return Sources(None if has_only_logs else origin, logs, self.folder)

    @cached_property
    def slugs(self) -> dict[str, str]:
        """The form of each test's name that is used in the names of files."""
        return slugs(self.origins)

    @property
    def composites(self) -> list[Test]:
        return [test for test in self.tests.values() if test.composite]

    @cached_property
    def specimens(self) -> dict[str, list[str]]:
        """The names of the tests that are fitted together, by the name of their lining.

        A model and its prototype have different roughnesses. So the tests of the largest size go under the lining's
        name, and those of each smaller size go under a name such as `rock at 1:40`.
        """
        by_lining: dict[str, dict[float, list[Test]]] = defaultdict(lambda: defaultdict(list))
        for test in self.tests.values():
            by_lining[test.material][test.scale].append(test)
        groups = {}
        for lining, by_scale in by_lining.items():
            for scale, tests in by_scale.items():
                name = lining if scale == min(by_scale) else _name_at_scale(lining, scale)
                groups[name] = [test.name for test in _fitted_together(tests)]
        return groups

    def specimens_for(self, test: Test, lining: str) -> str:
        """Return the key of `specimens` that this test uses for a lining. Tests at its own scale are preferred."""
        name = _name_at_scale(lining, test.scale)
        return name if name in self.specimens else lining

    def tested_alone(self, test: Test) -> list[str]:
        """Return the tests, at this test's scale, in which its unknown lining covers the whole section."""
        names = self.specimens[self.specimens_for(test, test.material)]
        return [name for name in names if not self.tests[name].composite]

    @property
    def repeated(self) -> list[str]:
        """The linings that were tested more than once, and so have a joint fit."""
        return [lining for lining, names in self.specimens.items() if len(names) > 1]

    def given_roughness(self, lining: str) -> Measured | None:
        """Return the roughness that the config gives a lining. It is used only where that lining is the known one."""
        given = self.settings.lining(lining).roughness
        if given is None and lining == SMOOTH and lining not in self.specimens:
            return Measured(value=0)
        return given

    def source_tests(self, test: Test, lining: str) -> list[str]:
        """Return the tests whose fit gives this test the K of a known lining. There are none if the config gives K."""
        if self.given_roughness(lining):
            return []
        return self.specimens.get(self.specimens_for(test, lining), [])

    def known_from(self, test: Test) -> list[str]:
        """Return the tests whose fits give this test the K of any of its known linings."""
        return [name for lining in test.known_linings for name in self.source_tests(test, lining)]

    def in_order(self) -> list[str]:
        """Return the names of the tests, with each one after the tests whose K it needs."""
        needs = {name: self.known_from(test) for name, test in self.tests.items()}
        return list(TopologicalSorter(needs).static_order())

    def scale_of(self, name: str) -> float:
        """Return the scale of the test, the lining or the joint fit that has this name."""
        if name in self.tests:
            return self.tests[name].scale
        lining = next(lining for lining in self.specimens if name in (lining, joint_name(lining)))
        first_test = self.specimens[lining][0]
        return self.tests[first_test].scale

    def property_of_each(self, name: str) -> dict[str, Property]:
        """Return the value of one of the user's `properties`, for each test that has it."""
        tests = [test for test in self.tests.values() if name in test.rig.properties]
        return {test.name: parse_property(test.rig.properties[name]) for test in tests}

    def label(self, name: str) -> str:
        """Return the name of a test as figures and formatted tables show it."""
        test = self.tests[name]
        linings = [test.floor, test.walls] if test.composite else [test.material]
        label = " + ".join(test.linings[lining].label or lining for lining in linings)
        is_named_after_linings = [part.strip() for part in name.split("+")] == linings
        if is_named_after_linings:
            return label
        return self.settings.lining(name).label or f"{label} ({name})"

    def without(self, faults: Mapping[str, list[Fault]]) -> "Campaign":
        """Return the campaign without these tests, and without any test that then has a second unknown lining."""
        tests = {name: test for name, test in self.tests.items() if name not in faults}
        remaining = replace(self, tests=tests, faults={**self.faults, **faults})
        unsolvable = remaining._missing_linings() | remaining._circular_tests()
        return remaining.without(unsolvable) if unsolvable else remaining

    def _missing_linings(self) -> dict[str, list[Fault]]:
        """Return an error for each test that needs a K which neither the config nor another test gives."""
        faults = {}
        for name, test in self.tests.items():
            for lining in test.known_linings:
                if not (self.given_roughness(lining) or self.source_tests(test, lining)):
                    why = "; its own record has errors" if lining in self.faults else ""
                    faults[name] = [self.unknown_lining(test, lining, why)]
        return faults

    def _circular_tests(self) -> dict[str, list[Fault]]:
        """Return an error for each test in a circle of tests that need each other's K."""
        try:
            self.in_order()
        except CycleError as error:
            names = error.args[1]  # the first name is repeated at the end
            why = f"; the tests {listed(dict.fromkeys(names))} need each other's K"
            circle = [self.tests[name] for name in names]
            return {test.name: [self.unknown_lining(test, source.material, why)] for source, test in pairwise(circle)}
        return {}

    def unknown_lining(self, test: Test, lining: str, why: str) -> Fault:
        """Return the error for a known lining that has no K. `why` is empty, or a clause that starts with `;`."""
        is_zone = test.composite and lining == test.known
        place = f"the {test.known_zone}" if is_zone else "a reach's lining"
        remedy = []
        other_names = {*self.specimens, *self.settings.materials} - {lining}
        if similar := nearest(lining, other_names, VERY_SIMILAR):
            remedy.append(f"Did you mean {similar!r}?")
        remedy.append(f"A test can find the K of only one lining, which here is {test.material!r}.")
        if is_zone:
            remedy.append(f"To find the K of {lining!r} instead, write `solve: {test.known_zone}`.")
        remedy.append(
            f"Test {lining!r} on its own as data/{lining}.csv, or give its roughness in the config:"
            f"\n    materials:\n      {as_yaml(lining)}: {{roughness: 0.05 mm}}"
        )
        file = origin_name(test.name, self.origins.get(test.name, Path(test.name)))
        return Fault(file, f"the roughness of {place}, {lining!r}, is unknown{why}", " ".join(remedy))

    @property
    def all_faults(self) -> list[Fault]:
        return [fault for name in sorted(self.faults) for fault in self.faults[name]]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.all_faults)


def _fitted_together(tests: list[Test]) -> list[Test]:
    """Choose among the tests of one lining and scale.

    The tests that have only this lining are used. If there are none, the composite sections are used, as far as they
    have the same law and constants as the first of them.
    """
    if alone := [test for test in tests if not test.composite]:
        return alone
    first = tests[0].rig
    return [test for test in tests if test.rig.law == first.law and test.rig.fit.law == first.fit.law]
