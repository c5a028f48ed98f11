"""The linings and the water that a design is asked about, in the best, the mean and the worst case."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from rugosity.cli.design.flags import Constants, parse_roughness, read_constants
from rugosity.design.cases import CASES, LiningKeywords, Linings, UncertainLinings, stacked
from rugosity.design.conduit import ROUGHEST
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.hydraulics.sections import Section

if TYPE_CHECKING:
    from rugosity.cli.design.campaign import CampaignResults, TestedLining


class DesignKeywords(LiningKeywords):
    """The arguments that the functions of rugosity.design have in common."""

    viscosity: float
    gravity: float


@dataclass(frozen=True)
class Request:
    constants: Constants
    is_composite: bool
    by_case: list[UncertainLinings]  # the three differ only where a range was typed
    tested: Mapping[str, "TestedLining"]  # all the linings of the campaign
    verdict: dict[str, str] = field(default_factory=dict)  # on the tested linings that are used
    warnings: list[str] = field(default_factory=list)

    @property
    def without_draws(self) -> Linings:
        """Return the three cases, with any tested lining at its best fit in all of them."""
        return stacked([linings.mean for linings in self.by_case])

    @property
    def has_draws(self) -> bool:
        return self.by_case[0].drawn is not None

    def keywords(self, linings: Linings, growth: float = 1.0) -> DesignKeywords:
        """Return the arguments for these linings, with each K multiplied by `growth`."""
        return {
            **linings.keywords(self.constants.law, self.is_composite, growth),
            "viscosity": self.constants.viscosity,
            "gravity": self.constants.gravity,
        }

    def cases(self, head_loss: Callable[[Linings], Values], head: float | None = None) -> tuple[Linings, Array]:
        """Return the linings in the three cases of `head_loss`, and the probability in each that `head` is enough."""
        cases = [linings.cases(head_loss, head)[index] for index, linings in enumerate(self.by_case)]
        return stacked([case.linings for case in cases]), np.array([case.passes for case in cases])


def largest_draw(section: Section) -> float:
    """Return the K at which draws are cut off, so that every draw fits in this section."""
    return 0.5 * ROUGHEST * float(np.min(section.geometry().hydraulic_diameter))


def has_thickness(linings: Linings) -> bool:
    return bool(np.any(linings.walls_thickness) or np.any(linings.floor_thickness))


def read_request(options: Namespace, for_a_model: bool = False) -> Request:
    """Read --roughness and the flags that go with it. `for_a_model` says that the section is a scale model's."""
    tested: Mapping[str, TestedLining] = {}
    if options.campaign:
        from rugosity.cli.design.campaign import open_results  # slow to load

        results = open_results(options.campaign)
        tested = results.linings
        if options.roughness in tested or options.floor_roughness in tested:
            return _request_with_tests(options, results, for_a_model)
    if options.law == "fitted":
        raise ValueError("--law fitted needs a test. Give --campaign, and name one of its tests in --roughness")

    transition = TRANSITIONS.get(options.law, 0.0)
    walls = parse_roughness(options.roughness, tested)
    floor = parse_roughness(options.floor_roughness, tested) if options.floor_roughness else walls
    by_case = [
        UncertainLinings(Linings(walls[case], transition, 0.0, floor[case], transition, 0.0))
        for case in range(len(CASES))
    ]
    return Request(read_constants(options), bool(options.floor_roughness), by_case, tested)


def _request_with_tests(options: Namespace, results: "CampaignResults", for_a_model: bool) -> Request:
    from rugosity.analysis.measurement.errors import UncertainLength
    from rugosity.cli.design.campaign import worst_verdict

    tested = results.linings
    used = [tested[name] for name in (options.roughness, options.floor_roughness) if name in tested]
    warnings: list[str] = []
    for lining in used:
        lining.check_usable(for_a_model)
        warnings += lining.warnings()

    def zone(text: str, case: int) -> "TestedLining | UncertainLength":
        if text in tested:
            return tested[text]
        return UncertainLength(parse_roughness(text, tested)[case], TRANSITIONS.get(options.law, 0.0))

    by_case = []
    for case in range(len(CASES)):
        floor = zone(options.floor_roughness, case) if options.floor_roughness else None
        by_case.append(results.uncertain_linings(zone(options.roughness, case), floor, options.law))

    is_composite = bool(options.floor_roughness) or used[0].is_composite
    if is_composite and not options.floor_roughness:
        text = f"{used[0].name} is a composite test, so both its linings are used."
        warnings.append(f"{text} For one lining all round, name that lining.")
    # A K is valid only with the constants of Colebrook's law that it was fitted with.
    if used[0].constants != used[-1].constants:
        raise ValueError(
            f"{used[0].name} and {used[-1].name} were fitted with different constants in Colebrook's law. "
            "Give both tests the same `colebrook`"
        )
    constants = read_constants(options, default_law=used[0].constants)
    return Request(constants, is_composite, by_case, tested, worst_verdict(used), warnings)
