"""A test's linings as a design takes them: their best fit, and their draws."""

from typing import NamedTuple

import numpy as np

from rugosity.analysis.fit import FittedLining
from rugosity.analysis.roughness import Draws, Estimate, Roughness
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.schema import Uncertainty
from rugosity.campaign.config.test import Test
from rugosity.design.cases import Linings, UncertainLinings
from rugosity.hydraulics.arrays import Values


class Surface(NamedTuple):
    """What is known of one zone's lining."""

    roughness: Roughness | Estimate
    thickness: Estimate = Estimate(0.0)


def surfaces(
    campaign: Campaign, test: Test, sought: Roughness, known_fit: FittedLining | None, law: str | None = None
) -> tuple[Surface, Surface | None]:
    """The walls, and a composite's floor. With `law` both keep to it, unless the known lining has a law named."""

    def surface(lining: str, roughness: Roughness | Estimate) -> Surface:
        return Surface(roughness, Estimate.given(f"thickness of {lining}", test.linings[lining].thickness))

    own = surface(test.material, sought.under(law))
    if not test.composite:
        return own, None
    if campaign.givers(test, test.known) and known_fit and known_fit.roughness:
        other = surface(test.known, known_fit.roughness.under(known_fit.roughness.named_law or law))
    else:
        other = surface(test.known, Estimate.given(f"roughness of {test.known}", campaign.given_roughness(test.known)))
    return (own, other) if test.zone == "walls" else (other, own)


def best_fit(walls: Surface, floor: Surface | None) -> Linings:
    zones = [
        (zone.roughness.value, zone.roughness.transition, zone.thickness.value) for zone in (walls, floor or walls)
    ]
    return _joined(*zones)


def with_draws(walls: Surface, floor: Surface | None, settings: Uncertainty) -> UncertainLinings:
    draws, zones = Draws.of(settings), []
    for zone in filter(None, [walls, floor]):
        roughness, transition = zone.roughness.draw(draws)
        thickness = zone.thickness.draw(draws)[0] if zone.thickness.sources else zone.thickness.value
        zones.append((np.maximum(roughness, 0), transition, thickness))
    return UncertainLinings(best_fit(walls, floor), _joined(zones[0], zones[-1]), settings.level)


Zone = tuple[Values, Values | None, Values]  # K, j and thickness


def _joined(walls: Zone, floor: Zone) -> Linings:
    """A roughness that is given, and not fitted, goes with the other zone's law."""
    transitions = [zone[1] for zone in (walls, floor) if zone[1] is not None]
    return Linings(walls[0], transitions[0], walls[2], floor[0], transitions[-1], floor[2])
