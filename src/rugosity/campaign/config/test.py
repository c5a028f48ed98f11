"""One test as its name and the config describe it: its rig, its linings, and the zone whose roughness is sought."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.reaches import FaultyReach, Reach, reaches_of
from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.schema import Config, Lining, Uncertainty
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, Key, listed, tests_block

SMOOTH = "smooth"  # a lining that needs no entry in the config: K = 0

LARGEST_CONDUIT, WIDEST_CHANNEL = 30.0, 500.0  # m, of a prototype


@dataclass(frozen=True)
class Test:
    """Where it has reaches, its section and its two zones are those of the first with the lining that is sought."""

    __test__ = False  # not one of pytest's

    name: str
    rig: TestSettings
    floor: str
    walls: str
    zone: Literal["all", "walls", "floor"]  # whose roughness is sought
    linings: Mapping[str, Lining]  # those of the floor, the walls and any reaches, by name
    intervals: Uncertainty  # their level, draws and seed
    entry: Mapping[str, Any]  # what the config has under this test's name, as typed
    scale: float = 1.0  # how many times as large its prototype is
    reaches: tuple[Reach, ...] = ()
    states_heads: bool = False  # whether the config has the key `heads` for it
    under_log: frozenset[tuple[str, ...]] = frozenset()  # the rig's entries that are written under `log`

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

    @property
    def known_linings(self) -> list[str]:
        """Those that need a roughness from the config, or from another test."""
        of_reaches = [lining for lining in self.linings if lining != self.material]
        return list(dict.fromkeys([self.known, *of_reaches] if self.composite else of_reaches))

    @property
    def has_unplaced_losses(self) -> bool:
        """Whether local losses lie somewhere between its stations. Beside reaches, its own are those of the outlet."""
        given = self.rig.local_losses
        return bool(given and (given.value or given.uncertainty) and not self.reaches)

    @property
    def is_one_log(self) -> bool:
        """Whether the rows of its record are samples."""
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
        return self.rig.fit.datum and self.free_surface

    @property
    def fits_offset(self) -> bool:
        """Whether the config asks for the bed's datum, or for the gauges' zero."""
        return self.fits_datum or bool(self.rig.fit.zero)

    @property
    def thicknesses(self) -> tuple[float, float]:
        """Of the floor's lining and the walls'."""
        floor, walls = (self.linings[name].thickness for name in (self.floor, self.walls))
        return floor.value if floor else 0.0, walls.value if walls else 0.0

    def owns(self, *key: str) -> bool:
        """Whether this key of the rig is written under the test, and not at the top of the config."""
        if key in self.under_log:
            return True
        block: object = self.entry
        for name in key:
            if not (isinstance(block, Mapping) and name in block):
                return False
            block = block[name]
        return True

    def key(self, *key: str) -> Key:
        """Where this key of the rig is written."""
        if key in self.under_log:
            key = ("log", *key)
        return ("tests", self.name, *key) if self.owns(*key) else key

    def paste(self, *lines: str) -> str:
        """Lines of config for this test, ready to paste."""
        return tests_block({self.name: lines})


def make_test(name: str, config: ConfigFile, file: str = "") -> Test:
    """`floor+walls` is a composite, unless the config says otherwise. `file` is to blame for a bad name."""
    settings = config.settings
    rig = settings.rig_of(name)
    named = [rig.material] if rig.material else [part.strip() for part in name.split("+")]
    composite = len(named) > 1 or bool(rig.floor or rig.walls)
    floor, walls = rig.floor or named[0], rig.walls or named[-1]
    test = Test(
        name,
        rig,
        floor,
        walls,
        zone=rig.solve if composite else "all",
        linings={lining: settings.lining(lining) for lining in (floor, walls)},
        intervals=settings.uncertainty,
        entry=(config.document.content.get("tests") or {}).get(name) or {},
        scale=rig.scale or (settings.prototype.scale if settings.prototype and not rig.reaches else 1.0),
        states_heads=any("heads" in own.model_fields_set for own in (settings, settings.tests.get(name)) if own),
    )
    if (len(named) > 2 or not all(named)) and not (rig.floor and rig.walls):
        remedy = "Rename it as floor+walls, or name its lining:" + test.paste("material: NAME")
        raise InputError(Fault(file, "the name gives neither one lining nor two", remedy))
    if rig.reaches:
        try:
            test = _with_reaches(test, settings)
        except FaultyReach as error:
            number, problem, remedy = error.args
            raise InputError(config.fault((*test.key("reaches"), number), problem, remedy)) from None
    elif rig.section is None:
        remedy = "Add one to the config, such as\n    section: {shape: circular, diameter: 52.5 mm}"
        raise InputError(config.fault((), "no section is given", remedy))
    size = test.section.size * test.scale if test.section.has_size and test.scale > 1 else 0.0
    if size > (WIDEST_CHANNEL if test.section.is_open else LARGEST_CONDUIT):
        problem = f"at 1:{test.scale:g}, {name} would be {size:,.0f} m across, which no conduit is"
        remedy = "Correct the scale or, if this test was measured at full size, say so:" + test.paste('scale: "1:1"')
        raise InputError(config.fault(test.key("scale") if rig.scale else ("prototype", "scale"), problem, remedy))
    if rig.flow == "part-full" and not test.section.outline_is_known:
        problem = "a section that is known only by its area and perimeter cannot be reduced part full"
        raise InputError(config.fault(test.key("flow"), problem, "Give its shape, or write flow: full."))
    if rig.flow == "full" and test.section.is_open and (test.owns("flow") or not test.owns("section")):
        raise InputError(config.fault(test.key("flow"), "an open section cannot flow full", "Remove this key."))
    if not (composite or rig.reaches) and test.entry.get("solve"):
        remedy = f"Name the other, as in {'floor' if rig.solve == 'walls' else 'walls'}: {SMOOTH}."
        raise InputError(config.fault(test.key("solve"), "solve needs two linings, and this test has one", remedy))
    if test.composite and not test.section.has_floor:
        problem = f"{name} has two linings, and the section does not say how much of it is floor"
        example = {"floor_angle": "120 deg", "floor_width": "0.1 m", "width": "0.2 m"}[
            key := str(test.section.floor_key)
        ]
        raise InputError(config.fault(test.key("section"), problem, f"Give that, as in {key}: {example}."))
    if rig.files and rig.log:
        problem = "a test's runs are either surveys or logs"
        raise InputError(config.fault(test.key("files"), problem, "For a log of each run, write this key under `log`."))
    return test


def _with_reaches(test: Test, settings: Config) -> Test:
    """If no reach has the lining that the test is named after, the one without a roughness is sought."""
    reaches = tuple(reaches_of(test.rig, test.floor, test.walls))
    linings = {name: settings.lining(name) for reach in reaches for name in (reach.floor, reach.walls)}
    unknown = [name for name, lining in linings.items() if not lining.roughness and name != SMOOTH]
    if test.material not in linings and len(unknown) != 1:
        problem = f"no reach is lined with {test.material!r}, so it is not known whether to seek "
        remedy = "Name the lining that is sought. Each other one needs a roughness:" + test.paste("material: NAME")
        raise FaultyReach(0, problem + listed(unknown or linings, last="or"), remedy)
    sought = test.material if test.material in linings else unknown[0]
    first = next(reach for reach in reaches if sought in (reach.floor, reach.walls))
    test = replace(test, floor=first.floor, walls=first.walls, zone="all", linings=linings, reaches=reaches)
    if first.floor == first.walls:
        return test
    return replace(test, zone="floor" if first.floor == sought else "walls")
