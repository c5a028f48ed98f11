"""Whether a record's heads fit the way that its conduit is said to flow."""

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import Section
from rugosity.messages import listed
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.rounding import length_text


def check_surface(read: Readings, section: Section, gauges: Gauges, heads: Array, runs: Array, notes: Notes) -> None:
    """`heads` are less their zeros, and `runs` marks the rows that flow and are not excluded."""
    test = read.test
    crown = np.broadcast_to(section.crown(*test.thicknesses), len(read))
    if test.free_surface:
        _refuse_too_deep(read, gauges, heads, crown, runs, notes)
    elif test.rig.flow is None and gauges.above_invert and gauges.is_placed and len(gauges.keys) > 1:
        _doubt_full(read, gauges, heads, crown, runs, notes)


def _refuse_too_deep(read: Readings, gauges: Gauges, depths: Array, crown: Array, runs: Array, notes: Notes) -> None:
    for row in np.flatnonzero(runs & (np.fmax.reduce(depths, axis=1) > crown * (1 + 1e-9)) & (crown > 0)):
        role = "depth" if "depth" in read else gauges.keys[int(np.nanargmax(depths[row]))]
        problem = (
            f"the water is {length_text(np.nanmax(depths[row]))} deep, in a section {length_text(crown[row])} high"
        )
        remedy = "Check the reading, its unit and its zero. A run that flowed full belongs in a test of its own."
        notes.refuse(read.fault(row, role, problem, remedy))


def _doubt_full(read: Readings, gauges: Gauges, heads: Array, crown: Array, runs: Array, notes: Notes) -> None:
    """A pressure or a deflection may have been taken at any height, and so only warns.

    A zero may be the level of still water in a full conduit. So it counts only if it puts every head under the crown.
    """
    test, columns = read.test, [column for key in set(gauges.keys) for column in read.columns.roles[key]]
    as_read, less_zero = ((own > 0) & (own < crown[:, None]) & runs[:, None] for own in (gauges.heads, heads))
    lengths = not test.rig.manometer and all(column.unit.kind == "length" for column in columns)
    under = less_zero if less_zero[runs].all() else as_read
    if lengths and (rows := np.flatnonzero(under.all(axis=1))).size:
        problem = (
            f"the heads of {listed(map(read.places.place, rows), most=4)} lie under the crown, which is "
            f"{length_text(crown[rows[0]])} above the invert, so the conduit may not flow full"
        )
        lines = ["flow: part-full    # the heads are the water's depths", "# or flow: full"]
        lines = lines if test.section.outline_is_known else ["flow: full    # or give the section's shape"]
        notes.refuse(read.fault(int(rows[0]), gauges.keys[0], problem, "Say which it does:" + test.paste(*lines)))
    elif under.any():
        text = f"A head lies under the crown in {read.where(under.sum(axis=1) > 0)}, yet the conduit is taken as full."
        notes.warn("flow", text, "Confirm that with `flow: full`, or write `flow: part-full`.")
