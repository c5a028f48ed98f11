"""The composite section of Marengo, Aldama and Romero (2020), doi:10.24850/j-tyca-2020-05-05.

They assume one friction slope in all zones (eq. 13), Colebrook's law in each (eqs. 22 and 23), continuity
(eq. 28), and λ = Σβᵢλᵢ (eq. 29). Their closing equation, 38, then holds only if every zone moves at the mean
velocity (docs/method.md). So a zone's x = 1/√λᵢ is the one root of

    x + 2 log(λ x² (εᵢ/c₁ + c₂ x/Re)) = 0,

with λ, Re and εᵢ = Kᵢ/4R those of the whole section. The solvers write x = TWO_LOG·f, which makes it
f + ln(λ f² (roughᵢ + viscous·f)) = 0. Under a law with a dip, each zone has its own effective roughness.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array, Values, checked, in_blocks, like
from rugosity.hydraulics.friction import (
    LAMINAR_LIMIT,
    MOST_STEPS,
    STANDARD,
    TURBULENT_LIMIT,
    TWO_LOG,
    Colebrook,
    Law,
    colebrook,
    dip_rate,
    law_of,
    signed_roughness,
    valid_roughness,
    with_laminar,
)

Zones = Sequence[tuple[Values, Values]]  # (share of the perimeter, K/4R)

# Each classical rule is a power mean of the zones' λ, since n goes with √λ.
CLASSICAL_RULES = {"horton": 0.75, "pavlovskii": 1.0, "lotter": -0.5}
MODELS = {"marengo": "Marengo", "horton": "Horton-Einstein", "pavlovskii": "Pavlovskii", "lotter": "Lotter"}

LAST_STEP = 1e-8  # a Newton step this small leaves an error of about its square


class Zone(NamedTuple):
    share: Values  # of the perimeter
    roughness: Values  # K/4R
    transition: Values = 0.0  # j of its own law


@dataclass(frozen=True)
class Inference:
    """Case I. The tuples list the known zones in order, then the unknown one."""

    relative_roughness: Values
    zone_friction_factors: tuple[Values, ...]
    area_shares: tuple[Values, ...]


@dataclass(frozen=True)
class Prediction:
    """Case II. `relative_roughness` is the whole section's equivalent K/4R."""

    friction_factor: Values
    relative_roughness: Values
    zone_friction_factors: tuple[Values, ...]
    area_shares: tuple[Values, ...]


def infer_zone_roughness(reynolds: Values, friction_factor: Values, known: Zones, law: Law = STANDARD) -> Inference:
    """Case I: the roughness of the rest of the perimeter, from the section's λ and the known zones.

    Every roughness is relative to the whole section's 4R. The result is NaN under Re = 4000, and where even a
    smooth zone would lose more head than was measured.

    >>> sidewall = infer_zone_roughness(1e5, 0.03, known=[(0.26, 0.0)])
    >>> [round(value, 6) for value in sidewall.zone_friction_factors]
    [0.019679, 0.033626]
    """
    known = list(known)
    law = law_of(law)
    given = (reynolds, friction_factor, *chain(*known))
    re = checked("reynolds", reynolds)
    friction = checked("friction_factor", friction_factor)
    zones = _checked(known, law)
    rest = 1 - sum(zone.share for zone in zones)
    if np.any(rest <= 1e-12):
        raise ValueError("the known zones' shares must add to less than 1, leaving some of the perimeter")
    signed, *frictions = case1(re, friction, zones, law)
    frictions = [np.where(np.isnan(frictions[-1]), np.nan, zone) for zone in frictions]
    shares = [*(zone.share for zone in zones), rest]
    return Inference(
        like(valid_roughness(signed, re), *given),
        tuple(like(zone, *given) for zone in frictions),
        tuple(like(share * zone / friction, *given) for share, zone in zip(shares, frictions, strict=True)),
    )


def predict_composite_friction(reynolds: Values, zones: Zones, law: Law = STANDARD) -> Prediction:
    """Case II: the section's λ from the share and roughness of every zone; 64/Re in laminar flow.

    >>> round(predict_composite_friction(1e6, [(0.3, 0.01), (0.7, 0.01)]).friction_factor, 7)
    0.0379647
    """
    zones = list(zones)
    law = law_of(law)
    given = (reynolds, *chain(*zones))
    re = checked("reynolds", reynolds)
    each = _checked(zones, law)
    total = np.asarray(sum(zone.share for zone in each))
    wrong = np.abs(total - 1) > 1e-6
    if np.any(wrong):
        raise ValueError(f"the zones' shares of the perimeter must add to 1, not {total[wrong][0]:.7g}")
    friction, *frictions = (with_laminar(result, re) for result in case2(np.maximum(re, LAMINAR_LIMIT), each, law))
    return Prediction(
        like(friction, *given),
        like(valid_roughness(signed_roughness(re, friction, law), re), *given),
        tuple(like(zone, *given) for zone in frictions),
        tuple(like(zone.share * part / friction, *given) for zone, part in zip(each, frictions, strict=True)),
    )


def _checked(zones: Zones, law: Colebrook) -> list[Zone]:
    return [
        Zone(checked("a zone's share", share), checked("a zone's roughness", epsilon, below=law.rough), law.transition)
        for share, epsilon in zones
    ]


def case1(reynolds: Values, friction: Values, known: Sequence[Zone], law: Colebrook) -> Array:
    """Case I: solve each known zone (eq. 22), take the last zone's λ from eq. 29, and its K from eq. 23 under `law`.

    Return that K/4R, and then each zone's λ. The K/4R is negative for a zone that would be smoother than smooth, and
    -inf if no head loss is left for the zone. The arguments are not checked.
    """

    def solve(re: Array, section: Array, transition: Array, *flat: Array) -> list[Array]:
        section = np.where((re >= TURBULENT_LIMIT) & (section > 0), section, np.nan)
        frictions = []
        share_left = np.ones(re.shape)
        friction_left = section
        for share, wall in zip(flat[::3], _walls(re, flat, law), strict=True):
            f = wall.first_guess()
            for _ in range(MOST_STEPS):
                error, slope = wall.equation(f, section)
                if _advance(f, error / slope) < LAST_STEP:
                    break
            frictions.append(TWO_LOG**-2 / (f * f))
            share_left = share_left - share
            friction_left = friction_left - share * frictions[-1]
        unknown = np.where(friction_left > 0, friction_left, np.nan) / share_left  # eq. 29
        radius = unknown / section  # Rᵢ/R
        roughness = radius * signed_roughness(re * radius, unknown, law.with_transition(transition))
        return [np.where(friction_left <= 0, -np.inf, roughness), *frictions, unknown]

    return in_blocks(solve, len(known) + 2, reynolds, friction, law.transition, *chain(*known))


def case2(reynolds: Values, zones: Sequence[Zone], law: Colebrook) -> Array:
    """Case II: the λ at which the zones' laws (eqs. 22 and 23) and λ = Σβᵢλᵢ (eq. 29) hold together.

    Return that λ, and then each zone's λ. The arguments are not checked.
    """

    def solve(re: Array, *flat: Array) -> list[Array]:
        shares = flat[::3]
        walls = _walls(re, flat, law)
        fs = [wall.first_guess() for wall in walls]
        for _ in range(MOST_STEPS):
            # Newton's method on all zones at once. They interact only through the change in ln λ.
            parts = [share / (f * f) for share, f in zip(shares, fs, strict=True)]
            total = reduce(np.add, parts)
            section = total * TWO_LOG**-2
            errors, slopes = zip(*(wall.equation(f, section) for f, wall in zip(fs, walls, strict=True)), strict=True)
            weights = list(map(np.divide, parts, slopes))
            change = reduce(np.add, map(np.multiply, weights, errors)) / (0.5 * total - reduce(np.add, weights))
            steps = [_advance(f, (error + change) / slope) for f, error, slope in zip(fs, errors, slopes, strict=True)]
            if max(steps) < LAST_STEP:
                break
        frictions = [TWO_LOG**-2 / (f * f) for f in fs]
        section = reduce(np.add, [share * zone for share, zone in zip(shares, frictions, strict=True)])  # eq. 29
        return [section, *frictions]

    return in_blocks(solve, len(zones) + 1, reynolds, *chain(*zones))


def classical(rule: str, reynolds: Values, zones: Sequence[Zone], law: Colebrook) -> Array:
    """Return the section's λ by a classical rule."""
    power = CLASSICAL_RULES[rule]
    frictions = [colebrook(reynolds, zone.roughness, law.with_transition(zone.transition)) for zone in zones]
    terms = [zone.share * friction**power for zone, friction in zip(zones, frictions, strict=True)]
    return reduce(np.add, terms) ** (1 / power)


class _Wall(NamedTuple):
    """The terms of one zone's law."""

    rough: Array
    viscous: Array
    dip: Array | None  # None under Colebrook's law

    def effective(self, f: Values) -> Array:
        return self.rough if self.dip is None else self.rough * np.exp(-self.dip * f)

    def first_guess(self) -> Array:
        """Treat the zone as a conduit of its own, with a typical f of 8 on the right-hand side."""
        return np.maximum(-np.log((self.effective(8.0) + 8 * self.viscous) * TWO_LOG**-2), 0.1)

    def equation(self, f: Array, section: Array) -> tuple[Array, Array]:
        """Return the residual of the law in this zone (eqs. 22 and 23), and its derivative with respect to ln f."""
        effective = self.effective(f)
        slope = self.viscous * f
        total = slope + effective
        if self.dip is not None:
            slope -= self.dip * f * effective
        slope /= total
        slope += f
        slope += 2
        total *= section
        total *= f
        total *= f
        error = np.log(total, out=total)
        error += f
        return error, slope


def _walls(reynolds: Array, flat: Sequence[Array], law: Colebrook) -> list[_Wall]:
    """`flat` holds the fields of one Zone after another."""
    viscous = TWO_LOG**3 * law.smooth / reynolds
    walls = []
    for roughness, transition in zip(flat[1::3], flat[2::3], strict=True):
        dip = dip_rate(reynolds, roughness, transition) if np.count_nonzero(transition) else None
        walls.append(_Wall(roughness * (TWO_LOG**2 / law.rough), viscous, dip))
    return walls


def _advance(f: Array, step: Array) -> float:
    """Take a relative Newton step in place, keeping f positive. Return the largest step, ignoring NaN."""
    largest = np.fmax.reduce(np.abs(step), initial=0)
    if largest > 0.75:
        step = np.minimum(step, 0.75)
    step *= f
    f -= step
    return float(largest)
