"""The three problems of a conduit that flows full: head loss, discharge and size."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.composite import Zone, case2
from rugosity.hydraulics.friction import (
    CHART_LIMIT,
    GRAVITY,
    LAMINAR_LIMIT,
    STANDARD,
    TURBULENT_LIMIT,
    Colebrook,
    Law,
    colebrook,
    law_of,
    manning,
    with_laminar,
)
from rugosity.hydraulics.laws import RangeWarning
from rugosity.hydraulics.sections import Geometry, Section

VISCOSITY = water.viscosity(water.USUAL_TEMPERATURE)
AGEING_RATE = 0.05  # a year, Torrent (1979)
OLDEST, ROUGHEST_AGED = 78.25, 5e-3  # years and metres: his example takes 0.1 mm that far
CONCRETE_LIMIT, WATER_HAMMER = 3.0, 2.0  # m/s, Torrent (1983)
ROUGHEST = 1.0  # K/4R: a roughness as large as the conduit


class NoSolution(ValueError):
    """No flow or size meets the request. The message says why."""


@dataclass(frozen=True)
class ConduitFlow:
    size: Values  # the diameter or width; a custom section's equivalent diameter
    hydraulic_diameter: Values
    roughness: Values
    discharge: Values
    velocity: Values
    reynolds: Values
    friction_factor: Values
    manning_n: Values
    gradient: Values  # of friction alone
    local_loss: Values
    head_loss: Values  # friction and local losses together

    def warnings(self, concrete: bool = False) -> list[str]:
        """What an engineer should know about this flow, if it holds anywhere in the arrays."""
        re, fastest = np.asarray(self.reynolds), np.fmax.reduce(np.ravel(self.velocity))
        subject = "a concrete lining" if concrete else "the lining, if it is concrete,"
        found = {
            "The flow is laminar: λ is 64/Re, which is exact only in a circle.": (re > 0) & (re < LAMINAR_LIMIT),
            "Re is between 2100 and 4000, where the flow may be laminar or turbulent and λ is uncertain.": (
                re >= LAMINAR_LIMIT
            )
            & (re < TURBULENT_LIMIT),
            "K/4R is past 0.05, where Moody's chart ends.": self._roughest > CHART_LIMIT * self.hydraulic_diameter,
            f"The velocity is over the 3 m/s that {subject} should stay under.": fastest > CONCRETE_LIMIT,
            **self._of_its_kind(),
            "The velocity is over 50 m/s, which is not credible: check the units. A bare number is SI.": fastest > 50,
        }
        return [text for text, where in found.items() if np.any(where)]

    @property
    def _roughest(self) -> Values:
        return self.roughness

    def _of_its_kind(self) -> dict[str, Values]:
        return {"The velocity is over 2 m/s: consider water hammer.": np.greater(self.velocity, WATER_HAMMER)}


AnyFlow = TypeVar("AnyFlow", bound=ConduitFlow)


class Conduit(NamedTuple):
    """Plain arrays, so that a root finder can pick out the elements that it still works on."""

    size: Values
    area: Values
    diameter: Values  # 4R
    floor_share: Values
    roughness: Array
    floor_roughness: Array
    length: Array
    local_losses: Array
    viscosity: Array
    transition: Values
    floor_transition: Values

    def scaled(self, factor: Array) -> "Conduit":
        return self._replace(size=self.size * factor, area=self.area * factor**2, diameter=self.diameter * factor)

    def flow(self, discharge: Array, gravity: float, law: Colebrook) -> ConduitFlow:
        checked("gravity", gravity, zero=False)
        velocity = discharge / self.area
        reynolds = velocity * self.diameter / self.viscosity
        turbulent = np.maximum(reynolds, LAMINAR_LIMIT)
        # A search for a depth passes through water that is shallower than its roughness.
        walls, floor = (np.minimum(own / self.diameter, 2 * ROUGHEST) for own in (self.roughness, self.floor_roughness))
        if np.array_equal(walls, floor, equal_nan=True) and np.array_equal(self.transition, self.floor_transition):
            friction = colebrook(turbulent, walls, law.with_transition(self.transition))
        else:
            share = self.floor_share
            zones = [Zone(share, floor, self.floor_transition), Zone(1 - share, walls, self.transition)]
            friction = case2(turbulent, zones, law)[0]
        friction = with_laminar(friction, np.asarray(reynolds))
        velocity_head = velocity**2 / (2 * gravity)
        gradient = np.where(discharge == 0, 0.0, friction * velocity_head / self.diameter)
        local = self.local_losses * velocity_head
        n = manning(friction, self.diameter, gravity)
        return ConduitFlow(
            self.size,
            self.diameter,
            self.roughness,
            discharge,
            velocity,
            reynolds,
            friction,
            n,
            gradient,
            local,
            gradient * self.length + local,
        )

    def driven_by(self, head: Array, gravity: float, law: Colebrook) -> ConduitFlow:
        at_limit = self.area * self.viscosity * LAMINAR_LIMIT / self.diameter
        return _solve(lambda factor, c, q: c.flow(q * factor, gravity, law), self, at_limit, head, (-60, 40))

    def sized_for(self, discharge: Array, head: Array, gravity: float, law: Colebrook) -> ConduitFlow:
        smallest = self.scaled(np.maximum(self.roughest / ROUGHEST, 1e-6) / self.diameter)
        if np.any(smallest.flow(discharge, gravity, law).head_loss < head):
            raise NoSolution(
                "a conduit no wider than its own roughness would lose less than this head. Check the units"
            )
        return _solve(lambda factor, c, q: c.scaled(factor).flow(q, gravity, law), smallest, discharge, head, (0, 30))

    @property
    def roughest(self) -> Array:
        """Of the zones that are wet."""
        return np.maximum(self.roughness * (self.floor_share < 1), self.floor_roughness)

    def check_roughness(self) -> None:
        if np.any(self.roughest > ROUGHEST * self.diameter * (1 + 1e-9)):
            raise ValueError(
                "the roughness is larger than the flow's 4R. Check any ageing, and its unit: a bare number is metres"
            )


def head_loss(
    section: Section | Values,
    discharge: Values,
    roughness: Values,
    length: Values,
    *,
    floor_roughness: Values | None = None,
    local_losses: Values = 0.0,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ConduitFlow:
    """The flow at a given discharge. `section` is a Section, or a circular pipe's diameter.

    With `floor_roughness` the section is composite, and `roughness` is the walls'. `floor_law` gives the floor
    another transition than `law`. `local_losses` is the sum of the coefficients of V²/2g.

    >>> round(head_loss(1.3, 2.0, 0.5e-3, 1000, viscosity=1.3e-6).head_loss, 2)
    1.44
    """
    law = law_of(law)
    conduit, given = _conduit(section, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    conduit.check_roughness()
    return shaped(conduit.flow(checked("discharge", discharge), gravity, law), discharge, *given)


def discharge(
    section: Section | Values,
    head_loss: Values,
    roughness: Values,
    length: Values,
    *,
    floor_roughness: Values | None = None,
    local_losses: Values = 0.0,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ConduitFlow:
    """The flow that loses this head. Raises NoSolution for a head in the laminar-turbulent jump."""
    law = law_of(law)
    conduit, given = _conduit(section, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    conduit.check_roughness()
    return shaped(conduit.driven_by(checked("head_loss", head_loss), gravity, law), head_loss, *given)


def size(
    discharge: Values,
    head_loss: Values,
    roughness: Values,
    length: Values,
    *,
    section: Section | None = None,
    floor_roughness: Values | None = None,
    local_losses: Values = 0.0,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ConduitFlow:
    """The flow in the conduit that loses this head at this discharge: a circle, or `section` rescaled."""
    shape, law = in_proportion(section) if section else 1.0, law_of(law)
    conduit, given = _conduit(shape, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    rate, head = checked("discharge", discharge, zero=False), checked("head_loss", head_loss, zero=False)
    return shaped(conduit.sized_for(rate, head, gravity, law), discharge, head_loss, *given)


def in_proportion(section: Section) -> Section:
    """A shape that one dimension describes needs no size to give its proportions."""
    return section.sized(1.0) if len(section.needs) == 1 and not section.has_size else section


def aged(roughness: Values, years: Values) -> Values:
    """K(t) = K₀ exp(0.05 t), Torrent's rule for a lining in service. Past his range, a RangeWarning."""
    result = checked("roughness", roughness) * ageing(years)
    for text in ageing_doubts(result, years):
        warnings.warn(text, RangeWarning, stacklevel=2)
    return like(result, roughness, years)


def ageing(years: Values) -> Array:
    return np.exp(AGEING_RATE * checked("years", years))


def ageing_doubts(roughness: Values, years: Values) -> list[str]:
    """`roughness` is the aged one."""
    past = np.any(np.greater(years, OLDEST) | (np.greater(years, 0) & np.greater(roughness, ROUGHEST_AGED)))
    text = "Ageing is taken past what its source covers: Torrent's example goes to 78 years and K = 5 mm."
    return [text] if past else []


def _conduit(
    section: Section | Values,
    roughness: Values,
    floor: Values | None,
    length: Values,
    local: Values,
    viscosity: Values,
    law: Colebrook,
    floor_law: Law | None,
) -> tuple[Conduit, tuple[object, ...]]:
    """The checked conduit, and the arguments that decide whether the answer is a Series."""
    section, sizes = checked_section(section)
    given = (*sizes, roughness, floor, length, local, viscosity)
    if section.is_open:
        raise ValueError("an open section cannot flow full. Give a closed one, or ask for a depth")
    return conduit_of(section, section.geometry(), roughness, floor, length, local, viscosity, law, floor_law), given


def conduit_of(
    section: Section,
    geometry: Geometry,
    roughness: Values,
    floor: Values | None,
    length: Values,
    local: Values,
    viscosity: Values,
    law: Colebrook,
    floor_law: Law | None,
) -> Conduit:
    if floor is not None and not section.has_floor:
        raise ValueError(f"this section has no floor to line. Give its {section.floor_key}")
    walls = checked("roughness", roughness)
    return Conduit(
        section.size,
        geometry.area,
        geometry.hydraulic_diameter,
        geometry.floor_share,
        walls,
        walls if floor is None else checked("floor_roughness", floor),
        checked("length", length, zero=False),
        checked("local_losses", local),
        checked("viscosity", viscosity, zero=False),
        law.transition,
        (law if floor is None or floor_law is None else law_of(floor_law)).transition,
    )


def checked_section(section: Section | Values) -> tuple[Section, list[Values]]:
    """With its dimensions as arrays; and those as they were given."""
    section = section if isinstance(section, Section) else Section("circular", diameter=section)
    given = section.dimensions
    section = section.changed(
        {name: checked(name, value, zero=name in section.may_be_zero) for name, value in given.items()}
    )
    section.check()
    return section, list(given.values())


def _solve(
    flow: Callable[..., ConduitFlow], conduit: Conduit, rate: Array, head: Array, bracket: tuple[float, float]
) -> ConduitFlow:
    """Find the factor at which `flow` loses this head. The loss is monotonic, with one jump at Re = 2100."""
    from scipy.optimize.elementwise import find_root  # slow to load, and a head loss does without

    def excess(log_factor: Array, head: Array, rate: Array, *fields: Array) -> Array:
        return np.log(flow(np.exp(log_factor), Conduit(*fields), rate).head_loss / head)

    arguments = (np.where(head == 0, 1.0, head), rate, *conduit)
    root = find_root(excess, bracket, args=arguments, tolerances={"xatol": 1e-15, "fatol": 1e-14})
    given = np.isfinite(sum(arguments)) & (head > 0)
    if np.any(given & ~root.success):
        raise NoSolution("no conduit of a credible size and flow loses this head. Check the units")
    if np.any(jump := given & (np.abs(root.f_x) > 1e-9)):
        wanted = np.broadcast_to(head, np.shape(jump))[jump][0]
        low, high = sorted(wanted * np.exp(np.asarray(end)[jump][0]) for end in root.f_bracket)
        raise NoSolution(
            f"a head loss of {wanted:.4g} m falls in the jump between laminar and turbulent flow: at Re = 2100 "
            f"the loss leaps from {low:.4g} m to {high:.4g} m, and no steady flow lies between"
        )
    return flow(np.where(head == 0, 0.0, np.exp(root.x)), conduit, rate)


def shaped(flow: AnyFlow, *given: object) -> AnyFlow:
    return type(flow)(*(like(np.array(values), *given) for values in np.broadcast_arrays(*vars(flow).values())))
