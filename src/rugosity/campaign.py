"""A campaign: its config, its tests, and which tests give each composite its known roughness."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rugosity.config import ConfigFile, load_config
from rugosity.config.document import Key
from rugosity.config.rig import TestSettings
from rugosity.config.schema import Config, Material
from rugosity.config.values import Measured
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, as_yaml, listed, nearest, slip_for

RECORD_EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
SMOOTH = "smooth"  # a lining that needs no entry in the config: K = 0


@dataclass(frozen=True)
class Test:
    """One record, with the settings in force for it."""

    __test__ = False  # not one of pytest's

    name: str
    path: Path
    config: ConfigFile
    rig: TestSettings
    floor: str
    walls: str
    zone: str  # the zone whose roughness is sought: all, walls or floor

    @property
    def composite(self) -> bool:
        return self.zone != "all"

    @property
    def material(self) -> str:
        """The lining whose roughness is sought."""
        return self.floor if self.zone == "floor" else self.walls

    @property
    def known(self) -> str:
        """A composite's other lining."""
        return self.walls if self.zone == "floor" else self.floor

    @property
    def known_zone(self) -> str:
        return "walls" if self.zone == "floor" else "floor"

    @cached_property
    def section(self) -> Section:
        assert self.rig.section
        return self.rig.section.build()

    def lining(self, name: str) -> Material:
        return self.config.settings.materials.get(name, Material())

    def key(self, *key: str | int) -> Key:
        """Where a key of the rig was written: under this test, or at the top."""
        own = ("tests", self.name, *key)
        return own if own in self.config.places else key

    def paste(self, *lines: str) -> str:
        """Lines of config for this test, ready to paste."""
        lines = ("tests:", f"  {as_yaml(self.name)}:", *(f"    {line}" for line in lines))
        return "".join(f"\n    {line}" for line in lines)

    def fault(self, problem: str, remedy: str, line: int | None = None, column: str | None = None) -> Fault:
        return Fault(str(self.path), problem, remedy, line, column)


def make_test(path: Path, config: ConfigFile) -> Test:
    """The test that a file stands for. `floor+walls.csv` is a composite, unless the config says otherwise."""
    name = name_of(path)
    rig = config.settings.rig_of(name)
    linings = [rig.material] if rig.material else [part.strip() for part in name.split("+")]
    composite = len(linings) > 1 or bool(rig.floor or rig.walls)
    floor, walls = rig.floor or linings[0], rig.walls or linings[-1]
    test = Test(name, path, config, rig, floor, walls, rig.solve if composite else "all")
    if (len(linings) > 2 or not all(linings)) and not (rig.floor and rig.walls):
        remedy = "Rename it as floor+walls, or name its lining:" + test.paste("material: NAME")
        raise InputError(test.fault("the name gives neither one lining nor two", remedy))
    if rig.section is None:
        remedy = "Add one to the config, such as\n    section: {shape: circular, diameter: 52.5 mm}"
        raise InputError(config.fault((), "no section is given", remedy))
    if not composite and name in config.settings.tests and "solve" in config.settings.tests[name].model_fields_set:
        problem = "solve needs two linings, and this test has one"
        remedy = f"Name the other, as in {'floor' if rig.solve == 'walls' else 'walls'}: {SMOOTH}."
        raise InputError(config.fault(test.key("solve"), problem, remedy))
    if composite and not test.section.has_floor:
        key = "floor_angle: 120 deg" if test.section.shape == "circular" else "floor_width: 0.1 m"
        problem = f"{name} has two linings, and the section does not say how much of it is floor"
        raise InputError(config.fault(test.key("section"), problem, f"Add that, as in {key}."))
    return test


def name_of(path: Path) -> str:
    stem = path.stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return unicodedata.normalize("NFC", stem)


@dataclass
class Campaign:
    folder: Path
    config: ConfigFile
    tests: dict[str, Test] = field(default_factory=dict)
    faults: dict[str, list[Fault]] = field(default_factory=dict)  # by the name of the test they stop
    skipped: list[str] = field(default_factory=list)  # files in data/ that are not records

    @property
    def settings(self) -> Config:
        return self.config.settings

    @cached_property
    def tested_alone(self) -> dict[str, list[Test]]:
        """For each lining, the tests that had it all round."""
        alone = defaultdict(list)
        for test in self.tests.values():
            if not test.composite:
                alone[test.material].append(test)
        return dict(alone)

    def given_roughness(self, lining: str) -> Measured | None:
        """The roughness that the config gives a lining, for use as a known zone."""
        given = self.settings.materials.get(lining, Material()).roughness
        if given is None and lining == SMOOTH and lining not in self.tested_alone:
            return Measured(value=0)
        return given

    def label(self, name: str) -> str:
        """A test's name in figures and formatted tables."""
        test = self.tests[name]
        linings = [test.floor, test.walls] if test.composite else [test.material]
        label = " + ".join(test.lining(lining).label or lining for lining in linings)
        if [part.strip() for part in name.split("+")] == linings:
            return label
        return test.lining(name).label or f"{label} ({name})"

    def set_aside(self, faults: dict[str, list[Fault]]) -> None:
        """Leave these tests out, and with them every composite that then has no known zone."""
        self.faults |= faults
        self.tests = {name: test for name, test in self.tests.items() if name not in self.faults}
        vars(self).pop("tested_alone", None)
        for test in list(self.tests.values()):
            if test.composite and not (self.given_roughness(test.known) or test.known in self.tested_alone):
                self.faults[test.name] = [self.unknown_zone(test)]
                del self.tests[test.name]

    def unknown_zone(self, test: Test, why: str = "") -> Fault:
        close = nearest(test.known, {*self.tested_alone, *self.settings.materials} - {test.known}, 0.8)
        why = why or ("; its own record has faults" if test.known in self.faults else "")
        return test.fault(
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

    def unused_settings(self) -> list[Fault]:
        """Entries for records or linings that are not there. A removed file must not stop the rest."""
        names = {*self.tests, *self.faults}
        linings = {*names, *(x for test in self.tests.values() for x in (test.floor, test.walls))}
        keys: list[Key] = [("tests", name) for name in self.settings.tests if name not in names]
        for name, material in self.settings.materials.items():
            if name not in linings and (material.roughness or material.thickness) and not self.faults:
                keys.append(("materials", name))
        unused = [
            self.config.fault(key, "no record in data/ uses this entry", f"Did you mean {close!r}?" if close else "")
            for key in keys
            for close in [nearest(str(key[1]), linings, 0.8)]
        ]
        for name, figure in self.settings.figures.extra.items():
            if absent := [test for test in figure.tests if test not in names]:
                key = ("figures", "extra", name, "tests")
                unused.append(self.config.fault(key, f"the figure lacks {listed(absent)}: no such record"))
        return unused


def open_campaign(folder: Path) -> Campaign:
    """Read the config and find the tests. No record is opened, and their faults are only collected."""
    campaign = Campaign(folder, load_config(folder / "config.yaml"))
    data = folder / "data"
    files = defaultdict(list)
    for path in sorted(data.iterdir()) if data.is_dir() else []:
        if path.suffix.lower() in RECORD_EXTENSIONS and not (path.name.startswith((".", "_", "~$")) or path.is_dir()):
            files[name_of(path)].append(path)
        else:
            campaign.skipped.append(path.name)
    if not files:
        remedy = f"Put each test's readings there, as a {listed(RECORD_EXTENSIONS, last='or')} file."
        raise InputError(Fault(str(data), "there are no records", remedy))
    faults = {}
    for name, (path, *others) in sorted(files.items()):
        try:
            if others:
                problem = f"{others[0].name} has the same name, and one name is one test"
                raise InputError(Fault(str(path), problem, "Rename one, or set it aside with a leading _."))
            campaign.tests[name] = make_test(path, campaign.config)
        except InputError as error:
            faults[name] = error.faults
    linings = {lining for test in campaign.tests.values() for lining in (test.floor, test.walls)}
    refuse_slips(campaign.config, "tests", files)
    refuse_slips(campaign.config, "materials", {*linings, *files})
    campaign.set_aside(faults)
    campaign.set_aside(_mixed_constants(campaign))
    return campaign


def _mixed_constants(campaign: Campaign) -> dict[str, list[Fault]]:
    """K depends on Colebrook's constants, so the tests that pass a lining's K to each other must share them."""
    faults = {}
    for test in campaign.tests.values():
        linings = (
            [test.material]
            if not test.composite or campaign.given_roughness(test.known)
            else [test.material, test.known]
        )
        for other in (alone[0] for name in linings if (alone := campaign.tested_alone.get(name))):
            if other.rig.law != test.rig.law:
                key = max(test.key("colebrook"), other.key("colebrook"), key=len)
                problem = f"{test.name} and {other.name} have a lining in common, but not their constants"
                faults[test.name] = [campaign.config.fault(key, problem, "Give them the same ones.")]
    return faults


def refuse_slips(config: ConfigFile, block: str, names: Collection[str]) -> None:
    """A misspelt entry would leave its test with the wrong settings."""
    entries = getattr(config.settings, block)
    bare = [name for name in names if name not in entries]
    faults = []
    for entry, content in entries.items():
        stem = Path(entry).stem if Path(entry).suffix.lower() in RECORD_EXTENSIONS else entry
        if entry not in names and content.model_fields_set - {"label"} and (meant := slip_for(stem, bare)):
            remedy = f"Did you mean {meant!r}? Correct the name or, if its record is gone, remove the entry."
            faults.append(config.fault((block, entry), "nothing in data/ has this name", remedy))
    if faults:
        raise InputError(*faults)
