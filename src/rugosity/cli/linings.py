"""The linings that `rugosity design` is asked about, in their best, mean and worst case."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rugosity.cli.answers import constants_of
from rugosity.cli.tested import Row, tested_linings, transition_of, verdict_of
from rugosity.design.cases import Linings, UncertainLinings, stacked, typed_cases
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS


@dataclass(frozen=True)
class Asked:
    constants: dict[str, Any]  # the water, gravity and Colebrook's constants, as rugosity.design takes them
    composite: bool
    by_case: list[UncertainLinings]  # which differ where a range is typed
    tested: dict[str, Row]  # all of the campaign's
    verdict: dict[str, str]  # on those that are used
    notes: list[str]

    @property
    def typed(self) -> Linings:
        """In the three cases, with a tested lining at its best fit in each."""
        return stacked([linings.mean for linings in self.by_case])

    @property
    def has_draws(self) -> bool:
        return self.by_case[0].drawn is not None

    def keywords(self, linings: Linings, growth: float = 1.0) -> dict[str, Any]:
        return self.constants | dict(linings.keywords(self.constants["law"], self.composite, growth))

    def cases(self, loss: Callable[[Linings], Values], head: float | None = None) -> tuple[Linings, Array]:
        """The linings in the three cases of this loss, and the probability in each that this head is enough."""
        cases = [linings.cases(loss, head)[case] for case, linings in enumerate(self.by_case)]
        return stacked([case.linings for case in cases]), np.array([case.passes for case in cases])


def ask(options: Namespace) -> Asked:
    tested, texts = tested_linings(options.campaign), [options.roughness, options.floor_roughness]
    rows = [tested.get(text) for text in texts]
    used = [row for row in rows if row]
    if options.law == "fitted" and not used:
        raise ValueError("a fitted law comes from a test. Name one with --roughness, beside --campaign")
    verdict, notes = verdict_of(used)
    for row in used:
        scale = float(row.get("scale") or 1)
        if scale > 1 and "scale" not in options:  # a problem that takes --scale does its own scaling
            notes.append(f"{row['test']} is a model at 1:{scale:g}. Its K is used as measured, and is not scaled up.")
    # The walls and any floor: K in each case, and j.
    zones = [
        (list(typed_cases(text, tested).values()), transition_of(row) if row else TRANSITIONS.get(options.law, 0.0))
        for text, row in zip(texts, rows, strict=True)
        if text
    ]
    if (test := rows[0]) and test["zone"] != "all" and not options.floor_roughness:
        zones.insert(1 if test["zone"] == "walls" else 0, ([float(test["roughness_known_m"])] * 3, zones[0][1]))
        notes.append(f"{test['test']} is composite, so both its linings are used. For one all round, give its K.")
    (walls, of_walls), (floor, of_floor) = zones[0], zones[-1]
    by_case = [UncertainLinings(Linings(walls[case], of_walls, 0.0, floor[case], of_floor, 0.0)) for case in range(3)]
    if used:
        from rugosity.cli.stored import with_stored_fits  # slow to load, and only --campaign needs it

        if stored := with_stored_fits(options, rows, [linings.mean for linings in by_case]):
            by_case = stored
        elif options.law not in (None, used[0].get("law", "colebrook")):
            raise ValueError(f"these results have no other law. Run `rugosity run {options.campaign}` first")
        else:
            notes.append("These results have no fits to draw from, so best and worst are the ends of K's interval.")
    return Asked(constants_of(options, used[0] if used else None), len(zones) > 1, by_case, tested, verdict, notes)
