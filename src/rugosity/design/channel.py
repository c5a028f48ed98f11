"""Uniform flow under a free surface, by Colebrook's law with d = 4R at the water's own depth."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rugosity.design.conduit import VISCOSITY, Conduit, ConduitFlow, NoSolution, checked_section, conduit_of, shaped
from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.friction import (
    GRAVITY,
    NEAR_CRITICAL,
    STANDARD,
    Colebrook,
    Law,
    fall_per_length,
    froude,
    law_of,
)
from rugosity.hydraulics.sections import NEAR_CROWN, Section

SHALLOWEST, DEEPEST = 1e-6, 1e4  # m, of any search


@dataclass(frozen=True)
class ChannelFlow(ConduitFlow):
    """Its head loss is that of one metre."""

    depth: Values
    fill: Values  # the depth over the section's height; 0 in an open one
    area: Values
    froude: Values
    _wetted_roughness: Values  # the largest of the zones that are wet

    @property
    def _roughest(self) -> Values:
        return self._wetted_roughness

    def _of_its_kind(self) -> dict[str, Values]:
        return {
            "The conduit is over 90 % full, where waves may touch the crown and seal it.": np.greater(
                self.fill, NEAR_CROWN
            ),
            "The Froude number is within 0.2 of 1, where the surface is wavy.": np.abs(self.froude - 1) < NEAR_CRITICAL,
            "The slope is over 1 in 10, where the flow may take in air. A percentage needs its %.": np.greater(
                self.gradient, 0.1
            ),
        }


@dataclass(frozen=True)
class Channel:
    section: Section
    fall: Array  # of the bed, for each metre along it
    lined: Conduit  # for its linings and its water. Its geometry is replaced at each depth
    thickness: tuple[Values, Values]  # of the floor's lining and the walls'
    gravity: float
    law: Colebrook

    @classmethod
    def of(
        cls,
        section: Section | Values,
        slope: Values,
        roughness: Values,
        *,
        floor_roughness: Values | None = None,
        viscosity: Values = VISCOSITY,
        gravity: float = GRAVITY,
        law: Law = STANDARD,
        floor_law: Law | None = None,
        thickness: tuple[Values, Values] = (0.0, 0.0),
    ) -> "Channel":
        section, law = checked_section(section)[0], law_of(law)
        if not section.outline_is_known:
            raise ValueError("a custom section is known only when it flows full. Give its shape")
        lined = conduit_of(
            section, section.geometry(depth=1.0), roughness, floor_roughness, 1.0, 0.0, viscosity, law, floor_law
        )
        fall = fall_per_length(checked("slope", slope, zero=False, below=1))
        return cls(section, fall, lined, thickness, gravity, law)

    @property
    def crown(self) -> Values:
        return self.section.crown(*self.thickness)

    def flow(self, depth: Values, discharge: Values) -> ChannelFlow:
        """With the gradient that friction takes, whatever the bed's slope."""
        conduit = self._wetted(depth)
        flow = conduit.flow(np.asarray(discharge), self.gravity, self.law)
        number = np.round(self._froude(depth, discharge), 7)  # so that it is 0 at a crown
        own = {"depth": depth, "fill": depth / self.crown, "area": conduit.area, "froude": number}
        return ChannelFlow(**vars(flow), **own, _wetted_roughness=conduit.roughest)

    def at_depth(self, depth: Values) -> ChannelFlow:
        if np.any(checked("depth", depth, zero=False) > self.crown * (1 + 1e-9)):
            raise ValueError(f"the depth is more than the section's height, {np.min(self.crown):.4g} m")
        (conduit := self._wetted(depth)).check_roughness()
        return self.flow(depth, conduit.driven_by(self.fall, self.gravity, self.law).discharge)

    def at_capacity(self) -> ChannelFlow:
        """Of a closed section. Near a curved crown the perimeter grows faster than the area, so this is not full."""
        flow = self.at_depth(NEAR_CROWN * self.crown)
        for _ in range(2):  # the best depth barely depends on the discharge
            flow = self.at_depth(self._easiest_depth(flow.discharge))
        return flow

    def normal(self, discharge: Values, upper: bool = False) -> ChannelFlow:
        """NaN where there is no such depth. Only a curved crown has an `upper` one."""
        discharge = checked("discharge", discharge, zero=False)
        turn = DEEPEST if self.section.is_open else self._easiest_depth(discharge)
        ends = (turn, np.minimum(self.crown, DEEPEST)) if upper else (SHALLOWEST, turn)
        depth = self._depth(lambda own, y, q: np.log(own.gradient(y, q) / own.fall), ends, discharge)
        if np.any(np.abs(self.gradient(depth, discharge) / self.fall - 1) > 1e-6):
            raise NoSolution("this slope falls in the jump between laminar and turbulent flow, at Re = 2100")
        self._wetted(depth).check_roughness()
        return self.flow(depth, discharge)

    def critical_depth(self, discharge: Values) -> Array:
        """NaN where it would lie above a flat roof."""
        ends = SHALLOWEST, np.minimum(self.crown * (1 - 1e-12), DEEPEST)
        return self._depth(
            lambda own, y, q: np.log(own._froude(y, q)), ends, checked("discharge", discharge, zero=False)
        )

    def sized_for(self, discharge: Values, fill: float) -> ChannelFlow:
        """The flow in the closed section of this shape that is so full at this discharge."""
        rate = checked("discharge", discharge, zero=False)
        size = self._wetted(fill * self.crown).sized_for(rate, self.fall, self.gravity, self.law).size
        sized = replace(self, section=self.section.scaled(size / self.section.size))
        return sized.flow(fill * sized.crown, rate)

    def gradient(self, depth: Values, discharge: Values) -> Array:
        return np.asarray(self._wetted(depth).flow(np.asarray(discharge), self.gravity, self.law).gradient)

    def _wetted(self, depth: Values) -> Conduit:
        wet = self.section.geometry(*self.thickness, depth)
        return self.lined._replace(
            size=self.section.size, area=wet.area, diameter=wet.hydraulic_diameter, floor_share=wet.floor_share
        )

    def _froude(self, depth: Values, discharge: Values) -> Array:
        area = self.section.geometry(*self.thickness, depth).area
        return froude(discharge / area, area, self.section.top_width(*self.thickness, depth), self.gravity)

    def _easiest_depth(self, discharge: Values) -> Array:
        """Of the least gradient, on ever finer grids: it may be at the crown, and two linings may give two dips."""
        best = np.full(self.gradient(self.crown, discharge).shape, 0.5)
        for reach in 0.5 / 16.0 ** np.arange(5):
            fills = np.clip(np.add.outer(np.linspace(-reach, reach, 33), best), 0.01, 1)
            least = np.argmin(self.gradient(fills * self.crown, discharge), axis=0)
            best = np.take_along_axis(fills, least[None], axis=0)[0]
        return best * self.crown

    def _depth(
        self, excess: Callable[["Channel", Array, Array], Array], ends: tuple[Values, Values], rate: Array
    ) -> Array:
        """Where `excess` is zero. The root finder picks out, from each array, the elements that it still works on."""
        from scipy.optimize.elementwise import find_root  # slow to load

        sizes = self.section.dimensions

        def of_arrays(log_depth: Array, rate: Array, fall: Array, floor: Array, walls: Array, *rest: Array) -> Array:
            section = self.section.changed(dict(zip(sizes, rest, strict=False)))
            own = Channel(section, fall, Conduit(*rest[len(sizes) :]), (floor, walls), self.gravity, self.law)
            return excess(own, np.exp(log_depth), rate)

        arrays = (rate, self.fall, *self.thickness, *sizes.values(), *self.lined)
        with np.errstate(all="ignore"):
            root = find_root(of_arrays, tuple(map(np.log, ends)), args=arrays, tolerances={"xatol": 1e-14})
        return np.where(root.success, np.exp(root.x), np.nan)


def normal_depth(
    section: Section | Values,
    discharge: Values,
    roughness: Values,
    slope: Values,
    *,
    upper: bool = False,
    floor_roughness: Values | None = None,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ChannelFlow:
    """The uniform flow of this discharge. Its depth is NaN if a closed section cannot carry so much.

    A little more than the full conduit carries has two depths under a curved crown. `upper` asks for the second.

    >>> round(normal_depth(0.6, 0.1, 1.5e-3, 1 / 400).depth, 2)
    0.24
    """
    channel = Channel.of(
        section,
        slope,
        roughness,
        floor_roughness=floor_roughness,
        viscosity=viscosity,
        gravity=gravity,
        law=law,
        floor_law=floor_law,
    )
    given = (*checked_section(section)[1], discharge, roughness, slope, floor_roughness, viscosity)
    return shaped(channel.normal(discharge, upper), *given)


def discharge_at_depth(
    section: Section | Values,
    depth: Values,
    roughness: Values,
    slope: Values,
    *,
    floor_roughness: Values | None = None,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ChannelFlow:
    """The uniform flow that is this deep."""
    channel = Channel.of(
        section,
        slope,
        roughness,
        floor_roughness=floor_roughness,
        viscosity=viscosity,
        gravity=gravity,
        law=law,
        floor_law=floor_law,
    )
    given = (*checked_section(section)[1], depth, roughness, slope, floor_roughness, viscosity)
    return shaped(channel.at_depth(checked("depth", depth)), *given)


def critical_depth(section: Section | Values, discharge: Values, *, gravity: float = GRAVITY) -> Values:
    """The depth at which the Froude number is 1. NaN where it would lie above a flat roof.

    >>> round(critical_depth(Section("flume", width=2.0), 2 * 9.80665**0.5), 9)
    1.0
    """
    unlined = Channel.of(section, slope=1e-3, roughness=0.0, gravity=gravity)  # neither bears on it
    return like(unlined.critical_depth(discharge), *checked_section(section)[1], discharge)
