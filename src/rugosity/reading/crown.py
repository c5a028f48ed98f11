"""Compare a record's heads with the crown, to check that the conduit flows full or part full as the config says."""

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import Section
from rugosity.messages import listed
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.rounding import length_text


def check_crown(read: Readings, section: Section, gauges: Gauges, heads: Array, flowing: Array, notes: Notes) -> None:
    """Check the rows that `flowing` marks. The zero readings are already subtracted from `heads`."""
    test = read.test
    crown = np.broadcast_to(section.crown(*test.thicknesses), len(read))
    heads_are_above_invert = gauges.adds_slope and gauges.is_placed and len(gauges.roles) > 1
    if test.free_surface:
        _refuse_too_deep(read, gauges, heads, crown, flowing, notes)
    elif test.rig.flow is None and heads_are_above_invert and not read.fluid.is_gas:
        _refuse_under_crown(read, gauges, heads, crown, flowing, notes)


def _refuse_too_deep(read: Readings, gauges: Gauges, depths: Array, crown: Array, flowing: Array, notes: Notes) -> None:
    deepest = np.fmax.reduce(depths, axis=1)
    too_deep = flowing & (crown > 0) & (deepest > crown * (1 + 1e-9))
    for row in np.flatnonzero(too_deep):
        role = "depth" if "depth" in read else gauges.roles[int(np.nanargmax(depths[row]))]
        problem = f"the water is {length_text(deepest[row])} deep, but the section is {length_text(crown[row])} high"
        remedy = "Check the reading, its unit and its zero reading. Put runs that flowed full in a test of their own."
        notes.refuse(read.fault(row, role, problem, remedy))


def _refuse_under_crown(
    read: Readings, gauges: Gauges, heads: Array, crown: Array, flowing: Array, notes: Notes
) -> None:
    """Refuse a conduit that is only assumed to be full, if any head lies between its invert and its crown."""

    def is_under_crown(values: Array) -> Array:
        return (values > 0) & (values < crown[:, None])

    # A zero reading may be the level of still water in a full conduit, and then the heads less that level mean
    # nothing. So those heads are used only if every one of them lies under the crown.
    under = is_under_crown(heads)
    if not under[flowing].all():
        under = is_under_crown(gauges.heads)
    rows = np.flatnonzero(under.any(axis=1) & flowing)
    if len(rows) == 0:
        return

    places = listed(map(read.places.place, rows), most=4)
    problem = (
        f"heads in {places} lie under the crown, which is {length_text(crown[rows[0]])} above the invert. "
        "If the conduit was not full, K would come out far too large"
    )
    if read.test.section.outline_is_known:
        lines = read.test.paste("flow: part-full    # the heads are the water's depths", "# or flow: full")
    else:
        lines = read.test.paste("flow: full    # or give the section's shape")
    role = gauges.roles[int(np.argmax(under[rows[0]]))]
    notes.refuse(read.fault(rows[0], role, problem, f"Say how the conduit flows:{lines}"))
