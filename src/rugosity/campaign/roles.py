"""The roles that a column of a record can have, with the English and Spanish headers and the limits of each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rugosity.hydraulics import water


class Limits(NamedTuple):
    """The lowest and highest possible reading in SI, and the message for a reading outside them."""

    low: float = -math.inf
    high: float = math.inf
    problem: str = ""
    remedy: str = "Correct the reading, or exclude the run."


@dataclass(frozen=True)
class Role:
    headers: str  # separated by commas
    kinds: tuple[str, ...] = ()  # the kinds of unit that the column can have. A role with none is text
    limits: Limits = Limits()  # noqa: RUF009
    loose: bool = False  # whether a longer header, such as `Rotameter flow (L/s)`, is recognised too
    carried: bool = False  # whether an empty cell repeats the cell above it
    hints: str = ""  # headers that are too vague to be used, but whose column may contradict the config
    flow_power: float = 0  # the discharge is proportional to the reading raised to this power
    agree: tuple[float, float] = (0.1, 0)  # how much the readings of one run may differ: (relative, absolute in SI)


_NOT_NEGATIVE = Limits(
    low=0,
    problem="is negative",
    remedy="Correct the reading, or exclude the run. If this value means that nothing was read, list it in `missing`.",
)
_POSITIVE = Limits(low=1e-300, problem="is zero or negative")
_HEAD = ("length", "pressure")

ROLES = {
    "run": Role(
        "run, trial, test, no, n, nr, num, number, id, point, experiment, ensayo, prueba, corrida, número, nro, "
        "medición, medida, punto, experimento"
    ),
    "series": Role("series, serie", carried=True),
    "exclude": Role(
        "exclude, exclude run, exclude reason, exclusion reason, excluded, exclusion, omit, reject, rejected, "
        "discard, excluir, excluido, descartar"
    ),
    "discharge": Role(
        "discharge, flow, flow rate, volume flow, volume flow rate, volumetric flow, volumetric flow rate, mass flow, "
        "mass flow rate, q, caudal, gasto, flujo, descarga",
        ("discharge", "mass flow"),
        _NOT_NEGATIVE,
        loose=True,
        flow_power=1,
    ),
    "velocity": Role(
        "velocity, mean velocity, speed, v, u, vel, velocidad, velocidad media",
        ("velocity",),
        _NOT_NEGATIVE,
        loose=True,
        flow_power=1,
    ),
    "weir_head": Role(
        "weir head, weir, weir reading, head over weir, head on weir, notch head, v notch, v notch head, hook gauge, "
        "h weir, hw, vertedor, vertedero, carga vertedor, carga vertedero, altura vertedero, h vertedor, h vertedero",
        ("length",),
        loose=True,
        flow_power=2.5,
    ),
    "volume_start": Role(
        "volume start, start volume, initial volume, volume initial, meter start, start meter, start reading, "
        "initial reading, v start, volumen inicial, lectura inicial",
        ("volume",),
        _NOT_NEGATIVE,
    ),
    "volume_end": Role(
        "volume end, end volume, final volume, volume final, meter end, end meter, end reading, final reading, v end, "
        "volumen final, lectura final",
        ("volume",),
        _NOT_NEGATIVE,
        flow_power=1,
    ),
    "volume": Role("volume, vol, v, volumen", ("volume",), _NOT_NEGATIVE, loose=True, flow_power=1),
    "mass": Role("mass, weight, m, w, masa, peso", ("mass",), _NOT_NEGATIVE, loose=True, flow_power=1),
    "time": Role("time, t, dt, duration, stopwatch, tiempo, duración", ("time",), _POSITIVE, loose=True, flow_power=-1),
    "head_loss": Role(
        "head loss, loss, friction loss, head difference, head drop, differential head, hf, hl, dh, delta h, h1 h2, "
        "pressure drop, pressure loss, pressure difference, differential pressure, dp, delta p, deflection, "
        "manometer, manometer reading, pérdida, pérdidas, pérdida carga, pérdidas carga, pérdida energía, "
        "pérdida presión, caída presión, diferencia presión, diferencia altura, diferencia alturas, "
        "presión diferencial, deflexión, manómetro, hydraulic gradient, gradiente hidráulico, pérdida unitaria",
        (*_HEAD, "ratio"),
        loose=True,
    ),
    "tap": Role("", _HEAD),  # only the config's `taps` can name such a column
    "depth": Role(
        "depth, water depth, flow depth, normal depth, y, yn, tirante, calado, profundidad", ("length",), loose=True
    ),
    # A survey has a row for each station.
    "station": Role(
        "station, x, sta, chainage, distance, position, abscissa, longitudinal distance, longitudinal position, "
        "streamwise distance, streamwise position, downstream distance, distance downstream, along flume, "
        "along channel, along pipe, from inlet, from entrance, estación, distancia, distancia longitudinal, posición, "
        "abscisa, cadenamiento, progresiva, kilometraje, pk, desde entrada",
        ("length",),
    ),
    "level": Role(
        "level, water level, water surface, water surface level, water surface elevation, water elevation, surface, "
        "surface level, surface elevation, free surface, stage, wse, wsl, wl, zw, zs, h, head, piezometer, "
        "piezometric head, piezometric level, pressure head, hgl, pressure, p, nivel, nivel agua, cota agua, "
        "elevación agua, superficie libre, superficie agua, cota superficie, cota lámina, cota pelo agua, "
        "cota piezométrica, altura piezométrica, carga piezométrica, nivel piezométrico, piezómetro, presión",
        _HEAD,
    ),
    "bed": Role(
        "bed, bed level, bed elevation, bottom, bottom level, bottom elevation, invert, invert level, "
        "invert elevation, gauge elevation, tap elevation, zb, z0, z, elevation, fondo, cota fondo, nivel fondo, "
        "elevación fondo, solera, cota solera, lecho, cota lecho, nivel lecho, plantilla, cota plantilla, cota, "
        "elevación",
        ("length",),
    ),
    "slope": Role(
        "slope, bed slope, slope s, bed slope s, channel slope, flume slope, s0, so, pendiente, pendiente fondo",
        ("ratio", "angle"),
        Limits(-1, 1, "is steeper than 1 in 1", "If the slope is a percentage, give % as its unit."),
        carried=True,
        hints="s, i, i0, sb, grade, incline, inclination, tilt, pend, inclinación",
        agree=(0.02, 1e-5),
    ),
    "temperature": Role(
        "temperature, temp, water temperature, water temp, t, tw, t water, temperatura, temperatura agua, temp agua, "
        "t agua",
        ("temperature",),
        Limits(
            water.COLDEST - 1e-9,
            water.WARMEST + 1e-9,
            "is outside 0 to 60 °C",
            "Check the reading, and whether its unit is degC, degF or K.",
        ),
        loose=True,
        carried=True,
        agree=(0, 1.0),
    ),
    "diameter": Role(
        "diameter, pipe diameter, inner diameter, inside diameter, internal diameter, bore, d, diámetro, "
        "diámetro interior, diámetro interno",
        ("length",),
        _POSITIVE,
        carried=True,
        hints="id, di, dint, dia, diam, size, calibre, ø, φ",
        agree=(0.005, 0),
    ),
    "width": Role(
        "width, flume width, channel width, b, ancho, anchura",
        ("length",),
        _POSITIVE,
        carried=True,
        hints="w, size, breadth, base",
        agree=(0.005, 0),
    ),
    "length": Role(
        "length, l, span, pipe length, test length, tap spacing, tap distance, distance between taps, longitud, "
        "longitud tramo, distancia entre tomas",
        ("length",),
        _POSITIVE,
        carried=True,
        hints="len, dx, dl, distance, spacing, reach, distancia, tramo, largo, separación",
        agree=(0.005, 0),
    ),
    "viscosity": Role(
        "viscosity, kinematic viscosity, dynamic viscosity, water viscosity, air viscosity, oil viscosity, "
        "fluid viscosity, nu, ν, v, mu, μ, eta, η, viscosidad, viscosidad cinemática, viscosidad dinámica",
        ("viscosity", "dynamic viscosity"),
        Limits(1e-8, 10, "is not the viscosity of any usual fluid", "Check its unit and its power of ten."),
        carried=True,
        hints="visc",
        agree=(0.05, 0),
    ),
    "density": Role(
        "density, water density, fluid density, air density, oil density, rho, ρ, densidad",
        ("density",),
        Limits(0.05, 3000, "is not the density of any usual fluid", "Check its unit."),
        carried=True,
        agree=(0.02, 0),
    ),
    # These are for runs that were already reduced. Only the config's `columns` can name them.
    "reynolds": Role("", ("ratio",), _POSITIVE, flow_power=1),
    "friction_factor": Role("", ("ratio",), _POSITIVE),
    "fanning": Role("", ("ratio",), _POSITIVE),
}
FRICTION_FACTORS = {"friction_factor": 1, "fanning": 4}  # multiply by this to get Darcy's friction factor
HEADS = ("tap", "head_loss", "depth", "level")
STATION_ROLES = ("station", "level", "bed", "depth")
# The ways to give the discharge. If a record has several, the first is used, and is checked against the others.
FLOWS = (
    ("discharge",),
    ("weir_head",),
    ("volume_start", "volume_end", "time"),
    ("volume", "time"),
    ("mass", "time"),
    ("velocity",),
)
METERED = ("discharge", "velocity")  # a flowmeter reads these at each moment, and shows zero at rest
FLOW_READINGS = tuple(name for name, role in ROLES.items() if role.flow_power > 0)
