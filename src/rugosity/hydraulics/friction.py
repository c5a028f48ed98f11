"""Colebrook's law, solved for λ and for K. It is eq. 21 of Marengo, Aldama and Romero (2020).

Between smooth and fully rough flow, the λ of uniform grains dips under Colebrook's curve. Afzal (2007), J. Fluids Eng.
129, describes both by one family of transition laws. It is Colebrook's law with an *effective* roughness, K exp(-j/K⁺),
where K⁺ = Re √(λ/8) K/4R. The code calls j the `transition`. Colebrook's own law has j = 0.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rugosity.hydraulics.arrays import Array, Values, checked, in_blocks, like

GRAVITY = 9.80665  # m/s², standard
LAMINAR_LIMIT = 2100.0  # Re
TURBULENT_LIMIT = 4000.0  # Re
ROUGH_LIMIT = 200.0  # Re √λ K/4R, Moody (1944)
CHART_LIMIT = 0.05  # K/4R at which the Moody diagram ends
NEAR_CRITICAL = 0.2  # the Froude number's distance from 1, within which the surface is wavy
TWO_LOG = 2 / math.log(10)  # 2 log x = TWO_LOG ln x
MOST_TRANSITION = 30.0  # the largest j. Up to this value the law has only one root
LAST_HALLEY_STEP = 1e-5  # leaves an error of about its cube
MOST_STEPS = 60


def fall_per_length(slope: Values) -> Array:
    """Return how far a bed falls for each metre along it. The slope is the tangent of its angle, and this the sine."""
    return slope / np.hypot(1, slope)


@dataclass(frozen=True)
class Colebrook:
    """The constants in 1/√λ = -2 log(K exp(-transition/K⁺)/(rough·4R) + smooth/(Re √λ))."""

    rough: float = 3.7
    smooth: float = 2.51
    transition: Values = 0.0

    def __post_init__(self) -> None:
        if not (self.rough > 0 and self.smooth > 0):
            raise ValueError("Colebrook's constants must be positive")
        j = np.asarray(self.transition)
        if np.count_nonzero((j >= 0) & (j <= MOST_TRANSITION)) < j.size:
            raise ValueError(f"the transition must be from 0 to {MOST_TRANSITION:g}")

    def with_transition(self, transition: Values) -> "Colebrook":
        return Colebrook(self.rough, self.smooth, transition)


STANDARD = Colebrook()
WIDE_CHANNEL = Colebrook(12.2 / 4, 3.04)  # Torrent's 12.2 R for 14.8 R, and 2.51 scaled alike. His text prints 2.07
TRANSITIONS = {"colebrook": 0.0, "sand-grain": 11.0}  # j
LAW_NAMES = (*TRANSITIONS, "fitted")
Law: TypeAlias = Colebrook | str  # or a name from TRANSITIONS


def law_name(transition: float) -> str:
    """Return the name of the law with this j. Any j but those of the two named laws is called "fitted"."""
    return next((name for name, j in TRANSITIONS.items() if j == transition), "fitted")


def law_of(law: Law) -> Colebrook:
    if isinstance(law, Colebrook):
        return law
    if law not in TRANSITIONS:
        raise ValueError(f"{law!r} is not a law. Use 'colebrook', 'sand-grain' or Colebrook(transition=j)")
    return STANDARD.with_transition(TRANSITIONS[law])


def friction_factor(reynolds: Values, relative_roughness: Values, law: Law = STANDARD) -> Values:
    """Return Darcy's λ. It is 64/Re under Re = 2100, and else from Colebrook (1939), doi:10.1680/ijoti.1939.13150.

    The roughness is K/4R. For water at rest, the result is NaN.

    >>> round(friction_factor(1e6, 0.01), 7)
    0.0379647
    >>> round(friction_factor(1e5, 0.002, law="sand-grain"), 7)
    0.0210514
    """
    re = checked("reynolds", reynolds)
    law = law_of(law)
    result = colebrook(re, checked("relative_roughness", relative_roughness, below=law.rough), law)
    return like(with_laminar(result, re), reynolds, relative_roughness)


def relative_roughness(reynolds: Values, friction_factor: Values, law: Law = STANDARD) -> Values:
    """Return the K/4R that gives this friction factor, by Colebrook (1939).

    The result is NaN under Re = 4000, and under the smooth-pipe curve.

    >>> round(relative_roughness(1e5, 0.0221745), 6)
    0.001
    """
    re = checked("reynolds", reynolds)
    signed = signed_roughness(re, checked("friction_factor", friction_factor), law_of(law))
    return like(valid_roughness(signed, re), reynolds, friction_factor)


def colebrook(reynolds: Values, roughness: Values, law: Colebrook = STANDARD) -> Array:
    """Solve eq. 21 for λ at any Re, without checking the arguments.

    The method is two steps of Clamond (2009), doi:10.1021/ie801626g. It works in place, which makes it much quicker.
    """
    if np.count_nonzero(law.transition):
        return _with_dip(reynolds, roughness, law)

    def solve(re: Array, epsilon: Array) -> list[Array]:
        # With 1/√λ = TWO_LOG·f the law reads f + ln(rough + f) = viscous.
        scale = re * (1 / (TWO_LOG * law.smooth))
        rough = epsilon * scale
        rough *= 1 / law.rough
        viscous = np.log(scale)
        f = viscous - 0.2
        for _ in range(2):
            total = rough + f
            slope = total + 1
            error = np.log(total)
            error += f
            error -= viscous
            error /= slope
            # f -= total·error·(slope + error/2)/(slope + error + error²/3), with no new arrays
            total *= error
            total *= slope + 0.5 * error
            slope += error
            error *= error
            error *= 1 / 3
            slope += error
            total /= slope
            f -= total
        f *= f
        return [np.divide(TWO_LOG**-2, f, out=f)]

    return in_blocks(solve, 1, reynolds, roughness)[0]


def _with_dip(reynolds: Values, roughness: Values, law: Colebrook) -> Array:
    """Solve Afzal's law for λ, by Halley's method."""

    def solve(re: Array, epsilon: Array, transition: Array) -> list[Array]:
        # With 1/√λ = TWO_LOG·f the law reads f + ln(rough·exp(-dip·f) + f) = viscous.
        scale = re * (1 / (TWO_LOG * law.smooth))
        rough = epsilon * scale * (1 / law.rough)
        viscous = np.log(scale)
        dip = dip_rate(re, epsilon, transition)
        f = 0.75 * viscous
        f = np.maximum(viscous - np.log(rough * np.exp(-dip * f) + f), 0.1)
        for _ in range(MOST_STEPS):
            effective = rough * np.exp(-dip * f)
            total = effective + f
            error = np.log(total) + f - viscous
            effective *= dip
            slope = (1 - effective) / total  # so far, only that of the logarithm
            curvature = effective * dip / total - slope * slope
            slope += 1
            step = error / (slope - 0.5 * error * curvature / slope)
            f -= step
            if np.fmax.reduce(np.abs(step), initial=0) < LAST_HALLEY_STEP:
                break
        return [TWO_LOG**-2 / (f * f)]

    return in_blocks(solve, 1, reynolds, roughness, law.transition)[0]


def dip_rate(reynolds: Values, roughness: Values, transition: Values) -> Array:
    """Return j/K⁺ for each unit of f = 1/(TWO_LOG √λ). It is kept finite, so that a smooth wall is no special case."""
    return (math.sqrt(8) * TWO_LOG) * transition / np.maximum(reynolds * roughness, 1e-50)


def with_laminar(friction: Array, reynolds: Array) -> Array:
    """Put 64/Re in place of a turbulent λ where the flow is laminar."""
    laminar = reynolds < LAMINAR_LIMIT
    if not laminar.any():
        return friction
    return np.where(laminar, 64 / np.where(reynolds > 0, reynolds, np.nan), friction)


def signed_roughness(reynolds: Values, friction: Values, law: Colebrook = STANDARD) -> Array:
    """Solve eq. 21, 1/√λ = -2 log(K/(c₁·4R) + c₂/(Re √λ)), for K/4R. It is negative under the smooth-pipe curve."""
    with np.errstate(all="ignore"):
        x = 1 / np.sqrt(friction)
        effective = law.rough * (np.exp(-x / TWO_LOG) - law.smooth * x / reynolds)
        if not np.count_nonzero(law.transition):
            return effective
        from scipy.special import lambertw  # slow to load, and Colebrook's own law does without

        # The effective roughness is K exp(-j/K⁺). Lambert's W function solves that for j/K⁺.
        dip = lambertw(dip_rate(reynolds, effective, law.transition) * x / TWO_LOG).real
        return np.where(effective * reynolds > 1e-10, effective * np.exp(dip), effective)


def roughness_function(roughness_reynolds: Array, law: Colebrook) -> Array:
    """Return Nikuradse's 1/√λ - 2 log(2R/K), which under any one law depends on K⁺ alone."""
    effective = np.exp(-law.transition / roughness_reynolds)
    return -TWO_LOG * np.log(effective / (2 * law.rough) + law.smooth / (2 * math.sqrt(8) * roughness_reynolds))


def valid_roughness(roughness: Array, reynolds: Values) -> Array:
    """Return the K/4R, with NaN where the flow is not turbulent or where it is negative by more than rounding."""
    with np.errstate(invalid="ignore"):
        exists = (reynolds >= TURBULENT_LIMIT) & (roughness * reynolds > -1e-10)
    return np.where(exists, np.maximum(roughness, 0), np.nan)


def regime(reynolds: Array, friction: Array, roughness: Array) -> Array:
    """Name each run's regime, from its own K/4R. The name is empty where the run has no λ."""
    with np.errstate(invalid="ignore"):
        moody = reynolds * np.sqrt(friction) * roughness
    cases = {
        "": ~(friction > 0),
        "laminar": reynolds < LAMINAR_LIMIT,
        "critical": reynolds < TURBULENT_LIMIT,
        "smooth": ~(moody > 1e-10),
        "transitional": moody <= ROUGH_LIMIT,
    }
    return np.select(list(cases.values()), list(cases), "rough")


def chezy(friction: Values, gravity: float = GRAVITY) -> Values:
    """Chézy's C, in m^½/s."""
    return np.sqrt(8 * gravity / friction)


def manning(friction: Values, hydraulic_diameter: Values, gravity: float = GRAVITY) -> Values:
    """Manning's n, in s/m^⅓."""
    return (hydraulic_diameter / 4) ** (1 / 6) / chezy(friction, gravity)


def froude(velocity: Values, area: Values, top_width: Values, gravity: float = GRAVITY) -> Array:
    """Return V/√(gA/T), where T is the width of the water surface."""
    return velocity * np.sqrt(top_width / (gravity * np.asarray(area)))
