"""The best, the mean and the worst linings for a conduit: over every draw, and every law that the runs leave."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple, Self, TypedDict

import numpy as np

from rugosity.analysis.fit import given_estimate, known_zone
from rugosity.analysis.fitted import FittedLining
from rugosity.analysis.propagation import COLEBROOK, NO_ERRORS, NO_ZONE, Errors, Estimate, Propagation
from rugosity.campaign import Campaign
from rugosity.config.schema import Uncertainty
from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import Colebrook

FEW_DRAWS = 4000  # of the linear estimates, where the config turns the Monte Carlo off
NEIGHBOURS = 0.002  # of the draws, on each side of an interval's end, that are averaged into its case


class LiningKeywords(TypedDict):
    """As the functions of rugosity.design take them."""

    roughness: Values
    floor_roughness: Values | None
    law: Colebrook
    floor_law: Colebrook


class Linings(NamedTuple):
    """Those of one case, of several, or of every draw. With one lining, the floor's are the walls'."""

    walls: Values  # K
    walls_transition: Values
    walls_thickness: Values
    floor: Values
    floor_transition: Values
    floor_thickness: Values

    def keywords(self, constants: Colebrook, composite: bool, growth: float = 1.0) -> LiningKeywords:
        return {
            "roughness": growth * self.walls,
            "floor_roughness": growth * self.floor if composite else None,
            "law": constants.with_transition(self.walls_transition),
            "floor_law": constants.with_transition(self.floor_transition),
        }

    def within(self, most: Values) -> "Linings":
        """The far tail of the draws may be rougher than the conduit is wide."""
        return self._replace(walls=np.minimum(self.walls, most), floor=np.minimum(self.floor, most))


def stacked(cases: Sequence[Linings]) -> Linings:
    return Linings(*np.array(cases).T)


Loss = Callable[[Linings], Array]  # a conduit's head loss with any linings


class Candidate(NamedTuple):
    """A lining's roughness under one law."""

    law: str
    estimate: Estimate
    interval: tuple[float, float] = (math.nan, math.nan)


class Surface(NamedTuple):
    """What is known of one zone's lining."""

    result: Candidate
    standing: list[Candidate]
    thickness: Estimate = NO_ZONE

    @classmethod
    def fitted(cls, fit: FittedLining, thickness: Estimate, law: str | None = None) -> Self:
        """Under this one law, if it is named."""
        found = {name: under.roughness for name, under in fit.laws.items()}
        each = {name: Candidate(name, own.estimate, (own.low, own.high)) for name, own in found.items()}
        return cls(each[law or fit.law], [each[name] for name in ([law] if law else fit.standing)], thickness)

    @classmethod
    def given(cls, estimate: Estimate, thickness: Estimate = NO_ZONE) -> Self:
        return cls(Candidate("", estimate), [Candidate("", estimate)], thickness)


def surfaces(
    campaign: Campaign, test: Test, fit: FittedLining, known: FittedLining | None, law: str | None = None
) -> tuple[Surface, Surface | None]:
    """The walls, and a composite's floor. `known` is the fit of its known lining.

    With `law` both keep to that one, unless the config names another for the known lining.
    """
    sought = Surface.fitted(fit, _thickness(test, test.material), law)
    if not test.composite:
        return sought, None
    if known and campaign.known_from(test):
        other = Surface.fitted(known, _thickness(test, test.known), None if known.law_is_named else law)
    else:
        other = Surface.given(known_zone(campaign, test, known), _thickness(test, test.known))
    return (sought, other) if test.zone == "walls" else (other, sought)


def _thickness(test: Test, lining: str) -> Estimate:
    given = test.linings[lining].thickness
    return given_estimate("thickness", lining, given) if given else NO_ZONE


class Case(NamedTuple):
    linings: Linings
    walls_law: str
    floor_law: str
    passes: float  # the probability, under these laws, of losing no more than the head that there is


def span(walls: Surface, floor: Surface | None, loss: Loss, settings: Uncertainty, head: float | None) -> list[Case]:
    """The best, the mean and the worst case. Their probabilities are the highest, the result's and the lowest."""
    settings = settings.model_copy(update={"draws": settings.draws or FEW_DRAWS})
    result = (walls.result, (floor or walls).result)
    standing = list(product(walls.standing, floor.standing)) if floor else [(own, own) for own in walls.standing]
    pairs = {(one.law, other.law): (one, other) for one, other in [result, *standing]}
    thicknesses = walls.thickness, (floor or walls).thickness
    found = {laws: _Zones(*pair, *thicknesses).cases(loss, settings, head) for laws, pair in pairs.items()}
    mean = found[result[0].law, result[1].law][1]
    allowed = [mean, *(case for one, other in standing for case in found[one.law, other.law])]
    losses, chances = loss(stacked([case.linings for case in allowed])), [case.passes for case in allowed]
    best, worst = allowed[int(np.argmin(losses))], allowed[int(np.argmax(losses))]
    return [best._replace(passes=float(np.max(chances))), mean, worst._replace(passes=float(np.min(chances)))]


def best_fit(walls: Surface, floor: Surface | None) -> Linings:
    return _Zones(walls.result, (floor or walls).result, walls.thickness, (floor or walls).thickness).at(NO_ERRORS)


class _Zones(NamedTuple):
    walls: Candidate
    floor: Candidate
    walls_thickness: Estimate
    floor_thickness: Estimate

    def at(self, errors: Errors) -> Linings:
        """A roughness that is given, and not fitted, goes with the other zone's law."""
        walls, floor = self.walls.estimate, self.floor.estimate
        return Linings(
            walls.at(errors),
            (walls.transition or floor.transition or COLEBROOK).at(errors),
            self.walls_thickness.signed(errors),
            floor.at(errors),
            (floor.transition or walls.transition or COLEBROOK).at(errors),
            self.floor_thickness.signed(errors),
        )

    def cases(self, loss: Loss, settings: Uncertainty, head: float | None) -> list[Case]:
        mean, laws = self.at(NO_ERRORS), (self.walls.law, self.floor.law)
        estimates = [self.walls.estimate, self.floor.estimate, self.walls_thickness, self.floor_thickness]
        propagation = Propagation(settings, [], 1, estimates)
        if not propagation.sources:
            return [Case(mean, *laws, math.nan)] * 3
        drawn = np.hstack(propagation.simulate(lambda errors: [np.atleast_2d(own) for own in self.at(errors)]))
        losses = loss(Linings(*drawn.T))
        ranked, tail = drawn[np.argsort(losses, kind="stable")], round(len(drawn) * (1 - settings.level) / 2)
        reach, varies = min(round(NEIGHBOURS * len(drawn)), tail // 2), np.ptp(drawn, axis=0) > 0
        ends = [order[tail - reach : tail + reach + 1].mean(axis=0) for order in (ranked, ranked[::-1])]
        best, worst = (
            self._as_reported(np.where(varies, end, np.array(mean)), side, varies) for side, end in enumerate(ends)
        )
        passes = float(np.mean(losses <= head)) if head else math.nan
        return [Case(linings, *laws, passes) for linings in (best, mean, worst)]

    def _as_reported(self, values: Array, side: int, varies: Array) -> Linings:
        """A K takes the end of its own interval where it is a bound, or where nothing else is in doubt."""
        end, doubtful = Linings(*values)._asdict(), Linings(*varies)._asdict()
        one_lining = self.walls is self.floor
        in_doubt = sum(bool(does) for name, does in doubtful.items() if not (one_lining and name.startswith("floor")))
        for zone, candidate in (("walls", self.walls), ("floor", self.floor)):
            reported, is_bound = candidate.interval[side], candidate.interval[0] == 0
            if not math.isnan(reported) and (in_doubt == 1 or is_bound):
                end[zone] = reported
        return Linings(**end)
