"""The linings that `rugosity design` is asked about, in their best, mean and worst case."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rugosity.cli.answers import constants_of
from rugosity.cli.tested import Row, read_results, tested_linings
from rugosity.design.cases import typed_cases
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.hydraulics.sections import Section

if TYPE_CHECKING:
    from rugosity.analysis.span import Linings
    from rugosity.cli.stored import Stored

CAVEATS = ("beyond-chart", "reynolds", "under-smooth", "law", "laminar", "still-laminar")  # put K in doubt elsewhere


@dataclass(frozen=True)
class Chosen:
    keywords: dict[str, Any]  # for the functions of rugosity.design: each case's roughness and law, and the water
    tested: dict[str, Row]
    notes: list[str]
    stored: "Stored | None" = None  # the campaign's draws
    thickness: tuple[Values, Values] = (0.0, 0.0)  # of the floor and the walls
    passes: list[float] = field(default_factory=lambda: [math.nan] * 3)

    def with_linings(self, linings: "Linings") -> "Chosen":
        each = linings._replace(walls=np.atleast_1d(linings.walls), floor=np.atleast_1d(linings.floor))
        keywords = each.keywords(self.keywords["law"], composite=self.keywords["floor_roughness"] is not None)
        thickness = linings.floor_thickness, linings.walls_thickness
        return replace(self, keywords=self.keywords | dict(keywords), thickness=thickness)

    def aged(self, growth: float) -> dict[str, Any]:
        """The keywords, with each roughness so many times as large."""
        zones = {name: self.keywords[name] for name in ("roughness", "floor_roughness")}
        return self.keywords | {
            name: None if roughness is None else growth * roughness for name, roughness in zones.items()
        }

    def inside(self, section: Section) -> Section:
        return section.inside(*self.thickness)

    def spanned(self, loss: "Callable[[Chosen], Values]", roughest: float, head: float | None = None) -> "Chosen":
        """With the cases that a campaign's draws and laws give this loss. No draw may be over the `roughest`."""
        if not self.stored:
            return self
        from rugosity.analysis.span import span, stacked

        def of_linings(linings: "Linings") -> Array:
            return np.asarray(loss(self.with_linings(linings.within(roughest))))

        settings = self.stored.settings
        cases = [span(*zones, of_linings, settings, head)[case] for case, zones in enumerate(self.stored.cases)]
        found = self.with_linings(stacked([case.linings for case in cases]))
        return replace(found, passes=[case.passes for case in cases])


def choose(options: Namespace) -> Chosen:
    """A campaign's are still to be `spanned`."""
    tested = tested_linings(options.campaign)
    texts = {"roughness": options.roughness, "floor_roughness": options.floor_roughness}
    walls, floor = map(tested.get, texts.values())
    keywords, notes = constants_of(options, walls or floor), _doubts(options, [row for row in (walls, floor) if row])
    keywords |= {name: text and np.array(list(typed_cases(text, tested).values())) for name, text in texts.items()}
    typed = {name: keywords[name] for name, text in texts.items() if text and text not in tested}
    if walls and walls["zone"] != "all" and not options.floor_roughness:  # a composite test brings both its zones
        zones = [keywords["roughness"], np.full(3, float(walls["roughness_known_m"]))]
        keywords["roughness"], keywords["floor_roughness"] = zones if walls["zone"] == "walls" else zones[::-1]
        notes.append(f"{walls['test']} is composite, so both its linings are used. For one all round, give its K.")
    if not (walls or floor):
        if options.law == "fitted":
            raise ValueError("a fitted law comes from a test. Name one with --roughness, beside --campaign")
        law = keywords["law"].with_transition(TRANSITIONS[options.law or "colebrook"])
        return Chosen(keywords | {"law": law}, tested, notes)
    from rugosity.analysis.span import best_fit, stacked  # slow to load, and only --campaign needs them
    from rugosity.cli.stored import stored_linings

    if stored := stored_linings(options, walls, floor, typed):
        return Chosen(keywords, tested, notes, stored).with_linings(
            stacked([best_fit(*zones) for zones in stored.cases])
        )
    if options.law not in (None, "colebrook"):
        raise ValueError(f"these results have no other law. Run `rugosity run {options.campaign}` first")
    notes.append("These results have no draws, so best and worst are the ends of K's interval under one law alone.")
    return Chosen(keywords, tested, notes)


def _doubts(options: Namespace, rows: list[Row]) -> list[str]:
    notes = []
    for row in rows:
        if row["status"] == "upper bound":
            notes.append(f"{row['test']} has only an upper bound, which is the worst case.")
        for finding in read_results(options.campaign, "findings"):
            about = set(finding.get("tests", finding["test"]).split("; "))  # release 1.0.0 has no `tests`
            said = f"{finding['text']} {finding.get('remedy', '')}".strip()
            if about & set(row["test"].split("; ")) and finding["level"] == "warning" and finding["topic"] in CAVEATS:
                notes.append(f"In the test {finding['test']}: " * bool(finding["test"]) + said)
    return notes
