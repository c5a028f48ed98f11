"""The three problems of a conduit that flows full: find its head loss, its discharge or its size."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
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
AGEING_RATE = 0.05  # per year, from Torrent (1979)
OLDEST = 78.25  # years: the end of Torrent's example of ageing
ROUGHEST_AGED = 5e-3  # m: the K that his example reaches
CONCRETE_LIMIT = 3.0  # m/s, from Torrent (1983)
WATER_HAMMER = 2.0  # m/s, from Torrent (1983)
FASTEST = 50.0  # m/s: a higher velocity points to a wrong unit
ROUGHEST = 1.0  # K/4R: a roughness as large as the conduit
NARROWEST = 1e-6  # m: the least 4R that a search tries
BEYOND_CHART_WARNING = "K/4R is over 0.05, where the Moody diagram ends. Colebrook's law is extrapolated there."

# The ranges that are searched, as logarithms of a factor.
DISCHARGE_FACTORS = (-60, 40)  # on the discharge at Re = 2100
SIZE_FACTORS = (0, 30)  # on the smallest possible size


class NoSolution(ValueError):
    """The problem has no answer. The message says why."""


@dataclass(frozen=True)
class ConduitFlow:
    size: Values  # the diameter or the width; for a custom section, the equivalent diameter
    hydraulic_diameter: Values
    roughness: Values
    discharge: Values
    velocity: Values
    reynolds: Values
    friction_factor: Values
    manning_n: Values
    gradient: Values  # from friction alone
    local_loss: Values
    head_loss: Values  # from friction and local losses together

    def warnings(self, concrete: bool = False) -> list[str]:
        """Return what an engineer should know about this flow. With arrays, one element is enough for a warning."""
        reynolds = np.asarray(self.reynolds)
        found = []
        if np.any(_is_laminar(self)):
            found.append("The flow is laminar, so K has no effect. λ is then known only for a full circular pipe.")
        if np.any((reynolds >= LAMINAR_LIMIT) & (reynolds < TURBULENT_LIMIT)):
            found.append("Re is between 2100 and 4000. The flow may be laminar or turbulent, so λ is uncertain.")
        if np.any(self._largest_roughness > CHART_LIMIT * self.hydraulic_diameter):
            found.append(BEYOND_CHART_WARNING)
        if np.any(np.greater(self.velocity, CONCRETE_LIMIT)):
            text = "The velocity is over 3 m/s, which is too fast for a concrete lining."
            found.append(text if concrete else f"{text} Check the limit for your own lining.")
        found += self._further_warnings()
        if np.any(np.greater(self.velocity, FASTEST)):
            found.append("The velocity is over 50 m/s, which is not credible. Check the units: a bare number is SI.")
        return found

    @property
    def _largest_roughness(self) -> Values:
        return self.roughness

    def _further_warnings(self) -> list[str]:
        """Return the warnings that differ between a full conduit and a free surface."""
        if np.any(np.greater(self.velocity, WATER_HAMMER)):
            return ["The velocity is over 2 m/s. Check the design for water hammer."]
        return []


AnyFlow = TypeVar("AnyFlow", bound=ConduitFlow)


class Conduit(NamedTuple):
    """A conduit as plain arrays, so that a root finder can pick out the elements that it has not solved yet."""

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
        friction = self._friction_factor(reynolds, law)
        velocity_head = velocity**2 / (2 * gravity)
        gradient = np.where(discharge == 0, 0.0, friction * velocity_head / self.diameter)
        local_loss = self.local_losses * velocity_head
        return ConduitFlow(
            size=self.size,
            hydraulic_diameter=self.diameter,
            roughness=self.roughness,
            discharge=discharge,
            velocity=velocity,
            reynolds=reynolds,
            friction_factor=friction,
            manning_n=manning(friction, self.diameter, gravity),
            gradient=gradient,
            local_loss=local_loss,
            head_loss=gradient * self.length + local_loss,
        )

    def _friction_factor(self, reynolds: Array, law: Colebrook) -> Array:
        """Return λ. Laminar flow takes 64/Re in every shape here, so that a search can pass through it."""
        turbulent_reynolds = np.maximum(reynolds, LAMINAR_LIMIT)
        # A search for a depth also passes through water that is shallower than the roughness.
        walls = np.minimum(self.roughness / self.diameter, 2 * ROUGHEST)
        floor = np.minimum(self.floor_roughness / self.diameter, 2 * ROUGHEST)
        if np.array_equal(walls, floor, equal_nan=True) and np.array_equal(self.transition, self.floor_transition):
            friction = colebrook(turbulent_reynolds, walls, law.with_transition(self.transition))
        else:
            floor_zone = Zone(self.floor_share, floor, self.floor_transition)
            walls_zone = Zone(1 - self.floor_share, walls, self.transition)
            friction = case2(turbulent_reynolds, [floor_zone, walls_zone], law)[0]
        return with_laminar(friction, np.asarray(reynolds))

    def flow_at_head(self, head: Array, gravity: float, law: Colebrook) -> ConduitFlow:
        def flow_at(factor: Array, conduit: Conduit, discharge: Array) -> ConduitFlow:
            return conduit.flow(discharge * factor, gravity, law)

        largest_laminar_discharge = self.area * self.viscosity * LAMINAR_LIMIT / self.diameter
        return _find_flow(flow_at, self, largest_laminar_discharge, head, DISCHARGE_FACTORS)

    def sized_for(self, discharge: Array, head: Array, gravity: float, law: Colebrook) -> ConduitFlow:
        def flow_at(factor: Array, conduit: Conduit, discharge: Array) -> ConduitFlow:
            return conduit.scaled(factor).flow(discharge, gravity, law)

        least_diameter = np.maximum(self.largest_wetted_roughness / ROUGHEST, NARROWEST)
        smallest = self.scaled(least_diameter / self.diameter)
        if np.any(smallest.flow(discharge, gravity, law).head_loss < head):
            raise NoSolution("the conduit for this head loss would be smaller than its own roughness. Check the units")
        return _find_flow(flow_at, smallest, discharge, head, SIZE_FACTORS)

    @property
    def largest_wetted_roughness(self) -> Array:
        walls = np.where(self.floor_share < 1, self.roughness, 0.0)
        return np.maximum(walls, self.floor_roughness)

    def check_roughness(self) -> None:
        if np.any(self.largest_wetted_roughness > ROUGHEST * self.diameter * (1 + 1e-9)):
            raise ValueError(
                "the roughness is larger than the hydraulic diameter 4R, which is impossible. "
                "Check any ageing, and the unit of the roughness: a bare number is in metres"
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
    """Return the flow at this discharge. `section` is a Section, or the diameter of a circular pipe.

    The head loss is NaN for laminar flow in any other shape than a circle, since λ is not 64/Re there.

    With `floor_roughness` the section is composite, and `roughness` is that of the walls. `floor_law` gives the
    floor its own transition law. `local_losses` is the sum of the coefficients of V²/2g.

    >>> round(head_loss(1.3, 2.0, 0.5e-3, 1000, viscosity=1.3e-6).head_loss, 2)
    1.44
    """
    law = law_of(law)
    section, sizes = checked_section(section)
    conduit = _full_conduit(section, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    conduit.check_roughness()
    flow = conduit.flow(checked("discharge", discharge), gravity, law)
    if not section.is_circle:
        flow = _without_laminar_friction(flow)
    return shaped_like(flow, *sizes, discharge, roughness, floor_roughness, length, local_losses, viscosity)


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
    """Return the flow that has this head loss.

    Raises NoSolution if the head loss lies in the jump between laminar and turbulent flow, or if the flow is laminar
    in any other shape than a circle.
    """
    law = law_of(law)
    section, sizes = checked_section(section)
    conduit = _full_conduit(section, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    conduit.check_roughness()
    flow = conduit.flow_at_head(checked("head_loss", head_loss), gravity, law)
    if not section.is_circle:
        refuse_laminar(flow)
    return shaped_like(flow, *sizes, head_loss, roughness, floor_roughness, length, local_losses, viscosity)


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
    """Return the flow in the conduit that carries this discharge with this head loss.

    The conduit is a circle, or has the proportions of `section`. Raises NoSolution as `discharge` does.
    """
    law = law_of(law)
    section, sizes = checked_section(with_any_size(section) if section else 1.0)
    conduit = _full_conduit(section, roughness, floor_roughness, length, local_losses, viscosity, law, floor_law)
    flow = conduit.sized_for(
        checked("discharge", discharge, zero=False), checked("head_loss", head_loss, zero=False), gravity, law
    )
    if not section.is_circle:
        refuse_laminar(flow)
    return shaped_like(flow, *sizes, discharge, head_loss, roughness, floor_roughness, length, local_losses, viscosity)


def with_any_size(section: Section) -> Section:
    """Give a size of 1 m to a section that has none, if its shape alone fixes its proportions."""
    return section.sized(1.0) if len(section.needs) == 1 and not section.has_size else section


def _is_laminar(flow: ConduitFlow) -> Array:
    return np.greater(flow.reynolds, 0) & np.less(flow.reynolds, LAMINAR_LIMIT)


def refuse_laminar(flow: ConduitFlow) -> None:
    """Refuse laminar flow. Call this for any section but a full circle: λ·Re is 57 in a square and 96 in a slot."""
    if np.any(_is_laminar(flow)):
        raise NoSolution(
            "the flow is laminar (Re is under 2100). The laminar law λ = 64/Re holds only in a full circular pipe, "
            "so no result is given. If you expected turbulent flow, check the units: a bare number is SI"
        )


def _without_laminar_friction(flow: ConduitFlow) -> ConduitFlow:
    """Put NaN in place of every value that rests on 64/Re."""
    factor = np.where(_is_laminar(flow), np.nan, 1.0)
    return replace(
        flow,
        friction_factor=factor * flow.friction_factor,
        manning_n=factor * flow.manning_n,
        gradient=factor * flow.gradient,
        head_loss=factor * flow.head_loss,
    )


def aged(roughness: Values, years: Values) -> Values:
    """Return K(t) = K₀ exp(0.05 t), Torrent's rule for a lining in service. Past his range, give a RangeWarning."""
    result = checked("roughness", roughness) * ageing(years)
    for text in ageing_warnings(result, years):
        warnings.warn(text, RangeWarning, stacklevel=2)
    return like(result, roughness, years)


def ageing(years: Values) -> Array:
    """Return the factor by which K grows in so many years."""
    return np.exp(AGEING_RATE * checked("years", years))


def ageing_warnings(aged_roughness: Values, years: Values) -> list[str]:
    is_too_old = np.greater(years, OLDEST)
    is_too_rough = np.greater(years, 0) & np.greater(aged_roughness, ROUGHEST_AGED)
    if np.any(is_too_old | is_too_rough):
        return ["Ageing is extrapolated. Its source, Torrent's example, ends at 78 years and K = 5 mm."]
    return []


def _full_conduit(
    section: Section,
    roughness: Values,
    floor_roughness: Values | None,
    length: Values,
    local_losses: Values,
    viscosity: Values,
    law: Colebrook,
    floor_law: Law | None,
) -> Conduit:
    if section.is_open:
        raise ValueError("an open section cannot flow full. Give a closed shape, or a slope for a free surface")
    conduit = metre_of_conduit(section, section.geometry(), roughness, floor_roughness, viscosity, law, floor_law)
    return conduit._replace(
        length=checked("length", length, zero=False), local_losses=checked("local_losses", local_losses)
    )


def metre_of_conduit(
    section: Section,
    geometry: Geometry,
    roughness: Values,
    floor_roughness: Values | None,
    viscosity: Values,
    law: Colebrook,
    floor_law: Law | None,
) -> Conduit:
    """Check the arguments, and return a conduit that is one metre long and has no local losses."""
    if floor_roughness is None:
        floor_roughness = roughness
        floor_law = law
    elif not section.has_floor:
        raise ValueError(f"the floor has a roughness, but this section has no floor. Give its {section.floor_key}")
    return Conduit(
        size=section.size,
        area=geometry.area,
        diameter=geometry.hydraulic_diameter,
        floor_share=geometry.floor_share,
        roughness=checked("roughness", roughness),
        floor_roughness=checked("floor_roughness", floor_roughness),
        length=np.array(1.0),
        local_losses=np.array(0.0),
        viscosity=checked("viscosity", viscosity, zero=False),
        transition=law.transition,
        floor_transition=law_of(floor_law or law).transition,
    )


def checked_section(section: Section | Values) -> tuple[Section, list[Values]]:
    """Return the section with its sizes as checked arrays, and also those sizes as they were given."""
    if not isinstance(section, Section):
        section = Section("circular", diameter=section)
    given = section.dimensions
    arrays: dict[str, Values] = {
        name: checked(name, value, zero=name in section.may_be_zero) for name, value in given.items()
    }
    section = section.changed(arrays)
    section.check()
    return section, list(given.values())


def _find_flow(
    flow_at: Callable[[Array, Conduit, Array], ConduitFlow],
    conduit: Conduit,
    discharge: Array,
    head: Array,
    log_factors: tuple[float, float],
) -> ConduitFlow:
    """Find the factor at which `flow_at` has this head loss. The head loss is monotonic, with a jump at Re = 2100."""
    from scipy.optimize.elementwise import find_root  # slow to load, and `head_loss` does not need it

    def excess(log_factor: Array, head: Array, discharge: Array, *fields: Array) -> Array:
        return np.log(flow_at(np.exp(log_factor), Conduit(*fields), discharge).head_loss / head)

    arguments = (np.where(head == 0, 1.0, head), discharge, *conduit)
    root = find_root(excess, log_factors, args=arguments, tolerances={"xatol": 1e-15, "fatol": 1e-14})
    needs_root = np.isfinite(sum(arguments)) & (head > 0)
    if np.any(needs_root & ~root.success):
        raise NoSolution("no credible size or discharge gives this head loss. Check the units: a bare number is SI")
    in_jump = needs_root & (np.abs(root.f_x) > 1e-9)
    if np.any(in_jump):
        wanted = np.broadcast_to(head, np.shape(in_jump))[in_jump][0]
        low, high = sorted(wanted * np.exp(np.asarray(end)[in_jump][0]) for end in root.f_bracket)
        raise NoSolution(
            f"no steady flow has a head loss of {wanted:.4g} m. At Re = 2100 the flow turns from laminar to "
            f"turbulent, and the head loss jumps from {low:.4g} m to {high:.4g} m"
        )
    return flow_at(np.where(head == 0, 0.0, np.exp(root.x)), conduit, discharge)


def shaped_like(flow: AnyFlow, *arguments: object) -> AnyFlow:
    """Give every field of the flow one shape. The fields are Series if one of the arguments is a Series."""
    fields = np.broadcast_arrays(*vars(flow).values())
    return type(flow)(*(like(np.array(values), *arguments) for values in fields))
