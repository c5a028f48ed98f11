"""Turn a test's fit into the linings that the design functions take: at their best fit, and in every draw."""

from typing import NamedTuple

import numpy as np

from rugosity.analysis.draws import Draws
from rugosity.analysis.fitting.fit import FittedLining
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.schema import Uncertainty
from rugosity.campaign.config.test import Test
from rugosity.design.cases import Linings, UncertainLinings
from rugosity.hydraulics.arrays import Values


class Surface(NamedTuple):
    """What is known of one zone's lining."""

    roughness: Roughness | UncertainLength
    thickness: UncertainLength = UncertainLength(0.0)


class _ZoneValues(NamedTuple):
    roughness: Values
    transition: Values | None  # None for a roughness that is given in the config
    thickness: Values


def surfaces(
    campaign: Campaign, test: Test, fitted: Roughness, known_fit: FittedLining | None, law: str | None = None
) -> tuple[Surface, Surface | None]:
    """Return the walls, and the floor of a composite section. `known_fit` is the fit of the known lining, if any.

    With `law`, both roughnesses are taken under that law, unless the config names another law for the known lining.
    """

    def surface(lining: str, roughness: Roughness | UncertainLength) -> Surface:
        thickness = UncertainLength.given_thickness(lining, test.linings[lining].thickness)
        return Surface(roughness, thickness)

    unknown = surface(test.material, fitted.under(law))
    if not test.composite:
        return unknown, None
    given = campaign.given_roughness(test.known)
    if given is None and known_fit and known_fit.roughness:
        known = surface(test.known, known_fit.roughness.under(known_fit.roughness.named_law or law))
    else:
        known = surface(test.known, UncertainLength.given_roughness(test.known, given))
    return (unknown, known) if test.zone == "walls" else (known, unknown)


def best_fit(walls: Surface, floor: Surface | None) -> Linings:
    def values(zone: Surface) -> _ZoneValues:
        return _ZoneValues(zone.roughness.value, zone.roughness.transition, zone.thickness.value)

    return _as_linings(values(walls), values(floor or walls))


def with_draws(walls: Surface, floor: Surface | None, settings: Uncertainty) -> UncertainLinings:
    draws = Draws.of(settings)

    def drawn(zone: Surface) -> _ZoneValues:
        roughness, transition = zone.roughness.draw(draws)
        thickness = zone.thickness.draw(draws)[0] if zone.thickness.sources else zone.thickness.value
        return _ZoneValues(np.maximum(roughness, 0), transition, thickness)

    drawn_walls = drawn(walls)
    drawn_floor = drawn(floor) if floor else drawn_walls
    return UncertainLinings(best_fit(walls, floor), _as_linings(drawn_walls, drawn_floor), settings.level)


def _as_linings(walls: _ZoneValues, floor: _ZoneValues) -> Linings:
    """A roughness that is given in the config follows the law of the other zone."""
    transitions = [zone.transition for zone in (walls, floor) if zone.transition is not None]
    return Linings(walls.roughness, transitions[0], walls.thickness, floor.roughness, transitions[-1], floor.thickness)
