"""The composite section of Marengo, Aldama and Romero (2020), doi:10.24850/j-tyca-2020-05-05.

They assume one friction slope in all zones (eq. 13), Colebrook's law in each (eqs. 22 and 23), continuity
(eq. 28), and λ = Σβᵢλᵢ (eq. 29). Their closing equation, 38, then holds only if every zone moves at the mean
velocity (docs/method.md). So a zone's x = 1/√λᵢ is the one root of

    x + 2 log(λ x² (εᵢ/c₁ + c₂ x/Re)) = 0,

with λ, Re and εᵢ = Kᵢ/4R those of the whole section. The solvers write x = TWO_LOG·f, which makes it
f + ln(λ f² (roughᵢ + viscous·f)) = 0. Under a law with a dip, each zone's εᵢ is lessened by its own K⁺.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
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
    dip_of,
    law_of,
    possible,
    signed_roughness,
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

    Every roughness is relative to the whole section's 4R. NaN under Re = 4000, and where even a
    smooth zone would lose more head than was measured.

    >>> sidewall = infer_zone_roughness(1e5, 0.03, known=[(0.26, 0.0)])
    >>> [round(value, 6) for value in sidewall.zone_friction_factors]
    [0.019679, 0.033626]
    """
    known, law = list(known), law_of(law)
    given = (reynolds, friction_factor, *(value for zone in known for value in zone))
    re, friction = checked("reynolds", reynolds), checked("friction_factor", friction_factor)
    zones = _checked(known, law)
    rest = 1 - sum(zone.share for zone in zones)
    if np.any(rest <= 1e-12):
        raise ValueError("the known zones' shares must add to less than 1, leaving some of the perimeter")
    signed, *frictions = case1(re, friction, zones, law)
    frictions = [np.where(np.isnan(frictions[-1]), np.nan, zone) for zone in frictions]
    shares = [*(zone.share for zone in zones), rest]
    return Inference(
        like(possible(signed, re), *given),
        tuple(like(zone, *given) for zone in frictions),
        tuple(like(share * zone / friction, *given) for share, zone in zip(shares, frictions, strict=True)),
    )


def predict_composite_friction(reynolds: Values, zones: Zones, law: Law = STANDARD) -> Prediction:
    """Case II: the section's λ from the share and roughness of every zone; 64/Re in laminar flow.

    >>> round(predict_composite_friction(1e6, [(0.3, 0.01), (0.7, 0.01)]).friction_factor, 7)
    0.0379647
    """
    zones, law = list(zones), law_of(law)
    given = (reynolds, *(value for zone in zones for value in zone))
    re, each = checked("reynolds", reynolds), _checked(zones, law)
    total = np.asarray(sum(zone.share for zone in each))
    if np.any(wrong := np.abs(total - 1) > 1e-6):
        raise ValueError(f"the zones' shares of the perimeter must add to 1, not {total[wrong][0]:.7g}")
    friction, *frictions = (with_laminar(result, re) for result in case2(np.maximum(re, LAMINAR_LIMIT), each, law))
    return Prediction(
        like(friction, *given),
        like(possible(signed_roughness(re, friction, law), re), *given),
        tuple(like(zone, *given) for zone in frictions),
        tuple(like(zone.share * own / friction, *given) for zone, own in zip(each, frictions, strict=True)),
    )


def _checked(zones: Zones, law: Colebrook) -> list[Zone]:
    return [
        Zone(checked("a zone's share", share), checked("a zone's roughness", epsilon, below=law.rough), law.transition)
        for share, epsilon in zones
    ]


def case1(reynolds: Values, friction: Values, known: Sequence[Zone], law: Colebrook) -> Array:
    """Case I: solve each known zone (eq. 22), take the last zone's λ from eq. 29, and its K from eq. 23 under `law`.

    Returns that signed K/4R, which is -inf where no loss is left for it, then each zone's λ. Unchecked.
    """

    def solve(re: Array, section: Array, transition: Array, *flat: Array) -> list[Array]:
        section = np.where((re >= TURBULENT_LIMIT) & (section > 0), section, np.nan)
        frictions, rest, left = [], 1.0 + 0 * re, section
        for share, wall in zip(flat[::3], _walls(re, flat, law), strict=True):
            f = wall.first_guess()
            for _ in range(MOST_STEPS):
                error, slope = wall.equation(f, section)
                if _advance(f, error / slope) < LAST_STEP:
                    break
            frictions.append(TWO_LOG**-2 / (f * f))
            rest, left = rest - share, left - share * frictions[-1]
        unknown = np.where(left > 0, left, np.nan) / rest  # eq. 29
        radius = unknown / section  # Rᵢ/R
        roughness = radius * signed_roughness(re * radius, unknown, law.with_transition(transition))
        return [np.where(left <= 0, -np.inf, roughness), *frictions, unknown]

    return in_blocks(solve, len(known) + 2, reynolds, friction, law.transition, *(v for zone in known for v in zone))


def case2(reynolds: Values, zones: Sequence[Zone], law: Colebrook) -> Array:
    """Case II: the λ at which the zones' laws (eqs. 22 and 23) and λ = Σβᵢλᵢ (eq. 29) hold together.

    Returns that λ, then each zone's λ. Unchecked.
    """

    def solve(re: Array, *flat: Array) -> list[Array]:
        shares, walls = flat[::3], _walls(re, flat, law)
        fs = [wall.first_guess() for wall in walls]
        for _ in range(MOST_STEPS):
            # Newton's method on all zones at once. They interact only through the change in ln λ.
            parts = [share / (f * f) for share, f in zip(shares, fs, strict=True)]
            total = reduce(np.add, parts)
            section = total * TWO_LOG**-2
            equations = [wall.equation(f, section) for f, wall in zip(fs, walls, strict=True)]
            pulls = [part / slope for part, (_, slope) in zip(parts, equations, strict=True)]
            stiffness = 0.5 * total - reduce(np.add, pulls)
            change = reduce(np.add, [p * e for p, (e, _) in zip(pulls, equations, strict=True)]) / stiffness
            steps = [_advance(f, (e + change) / slope) for f, (e, slope) in zip(fs, equations, strict=True)]
            if max(steps) < LAST_STEP:
                break
        frictions = [TWO_LOG**-2 / (f * f) for f in fs]
        section = reduce(np.add, [share * zone for share, zone in zip(shares, frictions, strict=True)])  # eq. 29
        return [section, *frictions]

    return in_blocks(solve, len(zones) + 1, reynolds, *(v for zone in zones for v in zone))


def classical(rule: str, reynolds: Values, zones: Sequence[Zone], law: Colebrook) -> Array:
    """The section's λ by a classical rule."""
    power = CLASSICAL_RULES[rule]
    frictions = [colebrook(reynolds, zone.roughness, law.with_transition(zone.transition)) for zone in zones]
    terms = [zone.share * friction**power for zone, friction in zip(zones, frictions, strict=True)]
    return reduce(np.add, terms) ** (1 / power)


class _Wall(NamedTuple):
    """The terms of one zone's law."""

    rough: Array
    viscous: Array
    dip: Array | None  # None under Colebrook's own

    def felt(self, f: Values) -> Array:
        return self.rough if self.dip is None else self.rough * np.exp(-self.dip * f)

    def first_guess(self) -> Array:
        """The zone as if it were a conduit of its own, with a typical f in its terms."""
        return np.maximum(-np.log((self.felt(8.0) + 8 * self.viscous) * TWO_LOG**-2), 0.1)

    def equation(self, f: Array, section: Array) -> tuple[Array, Array]:
        """The residual of the law in this zone (eqs. 22 and 23), and its derivative with respect to ln f."""
        felt, slope = self.felt(f), self.viscous * f
        total = slope + felt
        if self.dip is not None:
            slope -= self.dip * f * felt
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
    return [
        _Wall(
            epsilon * (TWO_LOG**2 / law.rough), viscous, dip_of(reynolds, epsilon, j) if np.count_nonzero(j) else None
        )
        for epsilon, j in zip(flat[1::3], flat[2::3], strict=True)
    ]


def _advance(f: Array, step: Array) -> float:
    """Take a relative Newton step in place, keeping f positive. Returns the largest, ignoring NaN."""
    largest = np.fmax.reduce(np.abs(step), initial=0)
    if largest > 0.75:
        step = np.minimum(step, 0.75)
    step *= f
    f -= step
    return float(largest)
