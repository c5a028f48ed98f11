"""A test's conduit as reaches in series. Each reach has one section and its own linings."""

from collections.abc import Iterator
from typing import NamedTuple

from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.values import Coefficient
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, Key

SAME_PLACE = 1e-6  # metres: two positions that are closer than this count as one


class Reach(NamedTuple):
    start: float  # metres from the inlet
    end: float
    section: Section
    floor: str
    walls: str
    local_losses: Coefficient | None = None


def reaches_of(rig: TestSettings, floor: str, walls: str, key: Key) -> Iterator[Reach]:
    """Yield the reaches from the inlet on. `key` is their place in the config.

    `floor` and `walls` are the test's linings. A reach has these unless it names others.
    """
    start = 0.0
    for number, given in enumerate(rig.reaches):
        place = (*key, number)
        section = given.section or rig.section
        if not section:
            remedy = "Give a `section` to the reach, or to the whole test."
            raise InputError(Fault.in_config(place, "this reach has no section", remedy))
        reach = Reach(
            start=start,
            end=start + given.length,
            section=section.build(),
            floor=given.material or given.floor or floor,
            walls=given.material or given.walls or walls,
            local_losses=given.local_losses,
        )
        _check_reach(reach, rig, place)
        yield reach
        start = reach.end


def _check_reach(reach: Reach, rig: TestSettings, place: Key) -> None:
    section = reach.section
    if section.is_open or rig.flow == "part-full":
        remedy = "With a free surface, give each station its own sizes under `taps` instead."
        raise InputError(Fault.in_config(place, "reaches are for a conduit that flows full", remedy))
    if not section.has_size:
        problem = f"this reach has no {section.needs[0]}"
        raise InputError(Fault.in_config(place, problem, "Give it in the reach's `section`."))
    if reach.floor != reach.walls and not section.has_floor:
        problem = f"this reach has {reach.floor} and {reach.walls}, but its section does not say how much is floor"
        remedy = f"Give the section's `{section.floor_key}`. If the reach has one lining, name it as `material`."
        raise InputError(Fault.in_config(place, problem, remedy))
