"""Uniform flow with a free surface. Colebrook's law is applied with the 4R of the wetted section."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rugosity.design.conduit import (
    VISCOSITY,
    Conduit,
    ConduitFlow,
    NoSolution,
    checked_section,
    metre_of_conduit,
    refuse_laminar,
    shaped_like,
)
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

SHALLOWEST = 1e-6  # m: the least depth that a search tries
DEEPEST = 1e4  # m: the greatest depth that a search tries
STEEP = 0.1  # the slope over which the flow may take in air
GRID_POINTS = 33  # of each grid in the search for the depth with the least gradient
GRID_HALF_WIDTHS = 0.5 / 16.0 ** np.arange(5)  # of those grids, as fractions of the section's height


@dataclass(frozen=True)
class ChannelFlow(ConduitFlow):
    """A flow with a free surface. Its head loss is that over one metre."""

    depth: Values
    fill: Values  # the depth over the section's height; 0 in an open section
    area: Values
    froude: Values
    _largest_wetted_roughness: Values

    @property
    def _largest_roughness(self) -> Values:
        return self._largest_wetted_roughness

    def _further_warnings(self) -> list[str]:
        found = []
        if np.any(np.greater(self.fill, NEAR_CROWN)):
            found.append("The conduit is over 90 % full. Waves may touch the crown and make it flow full.")
        if np.any(np.abs(self.froude - 1) < NEAR_CRITICAL):
            found.append("The Froude number is within 0.2 of 1, so the surface will be wavy.")
        if np.any(np.greater(self.gradient, STEEP)):
            found.append("The slope is over 1 in 10, so the flow may take in air. If you meant per cent, write the %.")
        return found


@dataclass(frozen=True)
class Channel:
    section: Section
    bed_gradient: Array  # how far the bed falls in one metre along it
    conduit: Conduit  # holds the linings and the water. Its geometry is replaced at each depth
    thickness: tuple[Values, Values]  # of the linings of the floor and of the walls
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
        section, _ = checked_section(section)
        law = law_of(law)
        if not section.outline_is_known:
            raise ValueError(f"a {section.shape} section has no outline, so it can only flow full. Give its shape")
        geometry = section.geometry(depth=1.0)
        conduit = metre_of_conduit(section, geometry, roughness, floor_roughness, viscosity, law, floor_law)
        bed_gradient = fall_per_length(checked("slope", slope, zero=False, below=1))
        return cls(section, bed_gradient, conduit, thickness, gravity, law)

    @property
    def crown(self) -> Values:
        return self.section.crown(*self.thickness)

    def flow(self, depth: Values, discharge: Values) -> ChannelFlow:
        """Return the flow at this depth and discharge. Its gradient is that of friction, not that of the bed."""
        conduit = self._wetted(depth)
        flow = conduit.flow(np.asarray(discharge), self.gravity, self.law)
        return ChannelFlow(
            **vars(flow),
            depth=depth,
            fill=depth / self.crown,
            area=conduit.area,
            froude=np.round(self._froude(depth, discharge), 7),  # rounded, so that it is 0 at a crown
            _largest_wetted_roughness=conduit.largest_wetted_roughness,
        )

    def at_depth(self, depth: Values) -> ChannelFlow:
        """Return the uniform flow that has this depth."""
        if np.any(checked("depth", depth, zero=False) > self.crown * (1 + 1e-9)):
            raise ValueError(f"the depth is more than the section's height, which is {np.min(self.crown):.4g} m")
        conduit = self._wetted(depth)
        conduit.check_roughness()
        return self.flow(depth, conduit.flow_at_head(self.bed_gradient, self.gravity, self.law).discharge)

    def at_capacity(self) -> ChannelFlow:
        """Return the largest uniform flow of a closed section.

        Near a curved crown the perimeter grows faster than the area, so the conduit is then not quite full.
        """
        flow = self.at_depth(NEAR_CROWN * self.crown)
        for _ in range(2):  # the best depth hardly depends on the discharge
            flow = self.at_depth(self._depth_of_least_gradient(flow.discharge))
        return flow

    def normal(self, discharge: Values, upper: bool = False) -> ChannelFlow:
        """Return the uniform flow of this discharge, or NaN. Only a curved crown has an `upper` normal depth."""

        def excess(channel: Channel, depth: Array, discharge: Array) -> Array:
            return np.log(channel.gradient(depth, discharge) / channel.bed_gradient)

        discharge = checked("discharge", discharge, zero=False)
        turning_depth = DEEPEST if self.section.is_open else self._depth_of_least_gradient(discharge)
        limits = (turning_depth, np.minimum(self.crown, DEEPEST)) if upper else (SHALLOWEST, turning_depth)
        depth = self._find_depth(excess, limits, discharge)
        if np.any(np.abs(self.gradient(depth, discharge) / self.bed_gradient - 1) > 1e-6):
            raise NoSolution("no uniform flow has this slope. It lies in the jump between laminar and turbulent flow")
        self._wetted(depth).check_roughness()
        return self.flow(depth, discharge)

    def critical_depth(self, discharge: Values) -> Array:
        """Return the critical depth, or NaN where it would lie above a flat roof."""

        def excess(channel: Channel, depth: Array, discharge: Array) -> Array:
            return np.log(channel._froude(depth, discharge))

        limits = SHALLOWEST, np.minimum(self.crown * (1 - 1e-12), DEEPEST)
        return self._find_depth(excess, limits, checked("discharge", discharge, zero=False))

    def sized_for(self, discharge: Values, fill: float) -> ChannelFlow:
        """Return the flow in the closed section of this shape that carries this discharge at this fill."""
        discharge = checked("discharge", discharge, zero=False)
        size = self._wetted(fill * self.crown).sized_for(discharge, self.bed_gradient, self.gravity, self.law).size
        sized = replace(self, section=self.section.scaled(size / self.section.size))
        return sized.flow(fill * sized.crown, discharge)

    def gradient(self, depth: Values, discharge: Values) -> Array:
        return np.asarray(self._wetted(depth).flow(np.asarray(discharge), self.gravity, self.law).gradient)

    def _wetted(self, depth: Values) -> Conduit:
        wet = self.section.geometry(*self.thickness, depth)
        return self.conduit._replace(
            size=self.section.size, area=wet.area, diameter=wet.hydraulic_diameter, floor_share=wet.floor_share
        )

    def _froude(self, depth: Values, discharge: Values) -> Array:
        area = self.section.geometry(*self.thickness, depth).area
        return froude(discharge / area, area, self.section.top_width(*self.thickness, depth), self.gravity)

    def _depth_of_least_gradient(self, discharge: Values) -> Array:
        """Search ever finer grids, since the minimum may lie at the crown and two linings may give two minima."""
        best_fill = np.full(self.gradient(self.crown, discharge).shape, 0.5)
        for half_width in GRID_HALF_WIDTHS:
            steps = np.linspace(-half_width, half_width, GRID_POINTS)
            fills = np.clip(np.add.outer(steps, best_fill), 0.01, 1)
            least = np.argmin(self.gradient(fills * self.crown, discharge), axis=0)
            best_fill = np.take_along_axis(fills, least[None], axis=0)[0]
        return best_fill * self.crown

    def _find_depth(
        self, excess: Callable[["Channel", Array, Array], Array], limits: tuple[Values, Values], discharge: Array
    ) -> Array:
        """Return the depth between the limits at which `excess` is zero, or NaN.

        The root finder passes on only the elements that it has not solved yet. So the channel goes in as plain arrays,
        and is built again from them at each step.
        """
        from scipy.optimize.elementwise import find_root  # slow to load

        sizes = self.section.dimensions

        def excess_of_arrays(
            log_depth: Array, discharge: Array, bed_gradient: Array, floor: Array, walls: Array, *others: Array
        ) -> Array:
            section = self.section.changed(dict(zip(sizes, others[: len(sizes)], strict=True)))
            conduit = Conduit(*others[len(sizes) :])
            channel = Channel(section, bed_gradient, conduit, (floor, walls), self.gravity, self.law)
            return excess(channel, np.exp(log_depth), discharge)

        arrays = (discharge, self.bed_gradient, *self.thickness, *sizes.values(), *self.conduit)
        with np.errstate(all="ignore"):
            log_limits = np.log(limits[0]), np.log(limits[1])
            root = find_root(excess_of_arrays, log_limits, args=arrays, tolerances={"xatol": 1e-14})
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
    """Return the uniform flow of this discharge. Its depth is NaN if a closed section cannot carry so much.

    Under a curved crown, a discharge just over that of the full conduit has two depths. `upper` asks for the second.
    Raises NoSolution if the flow is laminar.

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
    flow = channel.normal(discharge, upper)
    refuse_laminar(flow)
    _, sizes = checked_section(section)
    return shaped_like(flow, *sizes, discharge, roughness, slope, floor_roughness, viscosity)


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
    """Return the uniform flow that has this depth. Raises NoSolution if the flow is laminar."""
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
    flow = channel.at_depth(checked("depth", depth))
    refuse_laminar(flow)
    _, sizes = checked_section(section)
    return shaped_like(flow, *sizes, depth, roughness, slope, floor_roughness, viscosity)


def critical_depth(section: Section | Values, discharge: Values, *, gravity: float = GRAVITY) -> Values:
    """Return the depth at which the Froude number is 1, or NaN where it would lie above a flat roof.

    >>> round(critical_depth(Section("flume", width=2.0), 2 * 9.80665**0.5), 9)
    1.0
    """
    channel = Channel.of(section, slope=1e-3, roughness=0.0, gravity=gravity)  # any slope and roughness will do
    _, sizes = checked_section(section)
    return like(channel.critical_depth(discharge), *sizes, discharge)
