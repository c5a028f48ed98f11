"""A test's route as reaches in series, each with one section and its linings."""

from collections.abc import Iterator
from typing import NamedTuple

from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.values import Coefficient
from rugosity.hydraulics.sections import Section

SAME_PLACE = 1e-6  # metres


class Reach(NamedTuple):
    start: float  # from the inlet
    end: float
    section: Section
    floor: str
    walls: str
    local_losses: Coefficient | None = None


class FaultyReach(ValueError):
    """Its arguments are the reach's number, the problem and the remedy."""


def reaches_of(rig: TestSettings, floor: str, walls: str) -> Iterator[Reach]:
    """`floor` and `walls` are the test's own linings, which a reach takes unless it names others."""
    start = 0.0
    for number, given in enumerate(rig.reaches):
        if not (settings := given.section or rig.section):
            raise FaultyReach(number, "this reach has no section", "Give it one, or give the test one.")
        section, end = settings.build(), start + given.length
        linings = given.material or given.floor or floor, given.material or given.walls or walls
        if section.is_open or rig.flow == "part-full":
            remedy = "Under a free surface, give each station its own sizes under `taps`."
            raise FaultyReach(number, "reaches are for a conduit that flows full", remedy)
        if not section.has_size:
            raise FaultyReach(number, f"this reach has no {section.needs[0]}", "Give it in the reach's `section`.")
        if linings[0] != linings[1] and not section.has_floor:
            problem = f"this reach has {' and '.join(linings)}, and its section does not say how much of it is floor"
            raise FaultyReach(number, problem, f"Give its `{section.floor_key}`, or name its one lining as `material`.")
        yield Reach(start, end, section, *linings, given.local_losses)
        start = end
