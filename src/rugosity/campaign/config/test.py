"""One test, as its name and the config describe it: its rig, its linings, and which lining is the unknown one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.reaches import Reach, reaches_of
from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.schema import Config, Lining, Uncertainty
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, Key, listed, tests_block

SMOOTH = "smooth"  # the name of a lining that has K = 0 without an entry in the config

# A prototype that is larger than this, in metres, shows that its scale is wrong.
LARGEST_CONDUIT = 30.0
WIDEST_CHANNEL = 500.0

FLOOR_EXAMPLES = {"floor_angle": "120 deg", "floor_width": "0.1 m", "width": "0.2 m"}


@dataclass(frozen=True)
class Test:
    """One conduit with its linings. A test finds the roughness of one lining, which is called the unknown lining.

    If a test has reaches, its section, floor and walls are those of the first reach that has the unknown lining.
    """

    __test__ = False  # pytest must not collect this class

    name: str
    rig: TestSettings
    floor: str  # the name of the floor's lining
    walls: str
    zone: Literal["all", "walls", "floor"]  # where the unknown lining is
    linings: Mapping[str, Lining]  # every lining of the floor, the walls and the reaches, by name
    intervals: Uncertainty  # the confidence level, the number of draws and the seed
    entry: Mapping[str, object]  # what the config has under this test's name, as it was typed
    scale: float = 1.0  # the size of the prototype divided by the size of this conduit
    reaches: tuple[Reach, ...] = ()
    states_heads: bool = False  # whether the config gives the key `heads` for this test
    under_log: frozenset[tuple[str, ...]] = frozenset()  # the entries of the rig that are written under `log`

    @property
    def composite(self) -> bool:
        return self.zone != "all"

    @property
    def material(self) -> str:
        """The name of the unknown lining."""
        return self.floor if self.zone == "floor" else self.walls

    @property
    def known(self) -> str:
        """The name of the known lining of a composite section."""
        return self.walls if self.zone == "floor" else self.floor

    @property
    def known_zone(self) -> str:
        return "walls" if self.zone == "floor" else "floor"

    @property
    def known_linings(self) -> list[str]:
        """The linings whose roughness must come from the config or from another test."""
        names = [self.known] if self.composite else []
        names += [lining for lining in self.linings if lining not in (self.material, *names)]
        return names

    @property
    def has_unplaced_losses(self) -> bool:
        """Whether there are local losses at unknown places between the stations.

        In a test with reaches, each reach places its losses, and the test's `local_losses` are those of the outlet.
        """
        losses = self.rig.local_losses
        if self.reaches or not losses:
            return False
        return bool(losses.value or losses.uncertainty)

    @property
    def is_one_log(self) -> bool:
        """Whether the record is a log of all the runs, with a row for each sample."""
        return bool(self.rig.log and not self.rig.log.files)

    @cached_property
    def section(self) -> Section:
        if self.reaches:
            return next(reach.section for reach in self.reaches if self.material in (reach.floor, reach.walls))
        assert self.rig.section
        return self.rig.section.build()

    @property
    def free_surface(self) -> bool:
        return self.section.is_open or self.rig.flow == "part-full"

    @property
    def fits_datum(self) -> bool:
        """Whether the config asks to fit the datum of the bed."""
        return self.rig.fit.datum and self.free_surface

    @property
    def fits_offset(self) -> bool:
        """Whether the config asks to fit the datum of the bed, or the zero offset of the gauges."""
        return self.fits_datum or bool(self.rig.fit.zero)

    @property
    def thicknesses(self) -> tuple[float, float]:
        """The thickness of the floor's lining and of the walls' lining, in metres."""
        floor = self.linings[self.floor].thickness
        walls = self.linings[self.walls].thickness
        return (floor.value if floor else 0.0), (walls.value if walls else 0.0)

    def owns(self, *key: str) -> bool:
        """Tell whether a key of the rig is written under this test, and not at the top of the config."""
        if key in self.under_log:
            return True
        block: object = self.entry
        for name in key:
            if not (isinstance(block, Mapping) and name in block):
                return False
            block = block[name]
        return True

    def key(self, *key: str) -> Key:
        """Return the place in the config from which this test takes a key of the rig."""
        if key in self.under_log:
            key = ("log", *key)
        return ("tests", self.name, *key) if self.owns(*key) else key

    def paste(self, *lines: str) -> str:
        """Return these lines of config under this test's name, ready to paste."""
        return tests_block({self.name: lines})


def make_test(name: str, config: ConfigFile, file: str = "") -> Test:
    """Return the test of this name. An error in the name is reported against `file`.

    The name `floor+walls` means a composite section, unless the config names the linings.
    """
    settings = config.settings
    rig = settings.rig_of(name)
    names = [rig.material] if rig.material else [part.strip() for part in name.split("+")]
    if (len(names) > 2 or "" in names) and not (rig.floor and rig.walls):
        remedy = "Rename it as floor+walls, or give its lining in the config:" + tests_block({name: ["material: NAME"]})
        raise InputError(Fault(file, "the name gives neither one lining nor two", remedy))

    is_composite = len(names) > 1 or bool(rig.floor or rig.walls)
    floor = rig.floor or names[0]
    walls = rig.walls or names[-1]
    entries = config.document.content.get("tests") or {}
    test = Test(
        name,
        rig,
        floor,
        walls,
        zone=rig.solve if is_composite else "all",
        linings={lining: settings.lining(lining) for lining in (floor, walls)},
        intervals=settings.uncertainty,
        entry=entries.get(name) or {},
        scale=_scale_of(rig, settings),
        states_heads="heads" in settings.model_fields_set | settings.tests.get(name, TestSettings()).model_fields_set,
    )
    with config.placing():
        if rig.reaches:
            test = _with_reaches(test, settings)
        _check_section(test)
        _check_keys(test)
    return test


def _scale_of(rig: TestSettings, settings: Config) -> float:
    """Return a test's own scale, or else the prototype's. A test with reaches is taken to be a field test, at 1:1."""
    if rig.scale:
        return rig.scale
    if settings.prototype and not rig.reaches:
        return settings.prototype.scale
    return 1.0


def _with_reaches(test: Test, settings: Config) -> Test:
    """Return the test with its reaches.

    If no reach has the lining that the test is named after, the unknown lining is the one that has no roughness.
    """
    reaches = tuple(reaches_of(test.rig, test.floor, test.walls, test.key("reaches")))
    linings = {name: settings.lining(name) for reach in reaches for name in (reach.floor, reach.walls)}
    without_roughness = [name for name, lining in linings.items() if not lining.roughness and name != SMOOTH]
    if test.material in linings:
        unknown = test.material
    elif len(without_roughness) == 1:
        unknown = without_roughness[0]
    else:
        choices = listed(without_roughness or linings, last="or")
        problem = f"no reach is lined with {test.material!r}, so it is unclear whether to find the K of {choices}"
        remedy = "Give every other lining a roughness, and name the unknown lining:" + test.paste("material: NAME")
        raise _error((*test.key("reaches"), 0), problem, remedy)

    first = next(reach for reach in reaches if unknown in (reach.floor, reach.walls))
    test = replace(test, floor=first.floor, walls=first.walls, zone="all", linings=linings, reaches=reaches)
    if first.floor == first.walls:
        return test
    return replace(test, zone="floor" if first.floor == unknown else "walls")


def _check_section(test: Test) -> None:
    """Check that the test has a section, and that the section suits its scale, its flow and its linings."""
    rig = test.rig
    if not (rig.section or test.reaches):
        remedy = "Add one to the config, such as\n    section: {shape: circular, diameter: 52.5 mm}"
        raise _error((), "no section is given", remedy)
    section = test.section
    if section.has_size and test.scale > 1:
        size = section.size * test.scale
        if size > (WIDEST_CHANNEL if section.is_open else LARGEST_CONDUIT):
            problem = f"at 1:{test.scale:g}, {test.name} would be {size:,.0f} m across, which is too large to be real"
            remedy = "Correct the scale. If this test was measured at full size, write:" + test.paste('scale: "1:1"')
            raise _error(test.key("scale") if rig.scale else ("prototype", "scale"), problem, remedy)
    if rig.flow == "part-full" and not section.outline_is_known:
        problem = "this section is known only by its area and perimeter, which is not enough for part-full flow"
        raise _error(test.key("flow"), problem, "Give its shape, or write `flow: full`.")
    # A test that has its own open section does not inherit `flow: full` from the top of the config.
    if rig.flow == "full" and section.is_open and (test.owns("flow") or not test.owns("section")):
        raise _error(test.key("flow"), "an open section cannot flow full", "Remove this key.")
    if test.composite and not section.has_floor:
        key = str(section.floor_key)
        problem = f"{test.name} has two linings, but the section does not say how much of it is floor"
        raise _error(test.key("section"), problem, f"Add that to the section, as in `{key}: {FLOOR_EXAMPLES[key]}`.")


def _check_keys(test: Test) -> None:
    """Check for keys that contradict each other."""
    rig = test.rig
    if test.entry.get("solve") and not (test.composite or test.reaches):
        known_zone = "floor" if rig.solve == "walls" else "walls"
        remedy = f"Name the other lining, as in `{known_zone}: {SMOOTH}`."
        raise _error(test.key("solve"), "`solve` needs two linings, but this test has one", remedy)
    if rig.files and rig.log:
        problem = "`files` names surveys and `log` describes logs, but a test cannot have both"
        raise _error(test.key("files"), problem, "If each run has its own log, move `files` under `log`.")


def _error(key: Key, problem: str, remedy: str) -> InputError:
    return InputError(Fault.in_config(key, problem, remedy))
