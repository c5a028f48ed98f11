"""The roles that a column can have, and the English and Spanish words for each."""

import re

HEAD = ("length", "pressure")
# The kinds of unit that each role takes. A role with none is text.
KINDS: dict[str, tuple[str, ...]] = {
    "run": (),
    "series": (),
    "exclude": (),
    "discharge": ("discharge", "mass flow"),
    "velocity": ("velocity",),
    "weir_head": ("length",),
    "volume_start": ("volume",),
    "volume_end": ("volume",),
    "volume": ("volume",),
    "mass": ("mass",),
    "time": ("time",),
    "head_loss": HEAD,
    "depth": ("length",),
    "slope": ("ratio", "angle"),
    "temperature": ("temperature",),
    "diameter": ("length",),
    "width": ("length",),
    "tap": HEAD,
}
_NAMES = {
    "run": "run, trial, test, no, n, nr, num, number, id, point, experiment, ensayo, prueba, corrida, "
    "numero, nro, medicion, medida, punto, experimento",
    "series": "series, serie",
    "exclude": (
        "exclude, exclude run, exclude reason, exclusion reason, excluded, exclusion, omit, reject, rejected, "
        "discard, excluir, excluido, descartar"
    ),
    "discharge": "discharge, flow, flow rate, volume flow, volume flow rate, volumetric flow, volumetric flow "
    "rate, mass flow, mass flow rate, q, caudal, gasto, flujo, descarga",
    "velocity": "velocity, mean velocity, speed, v, u, vel, velocidad, velocidad media",
    "weir_head": "weir head, weir, weir reading, head over weir, head on weir, notch head, v notch, v notch "
    "head, hook gauge, h weir, hw, vertedor, vertedero, carga vertedor, carga vertedero, altura vertedero, "
    "h vertedor, h vertedero",
    "volume_start": "volume start, start volume, initial volume, volume initial, meter start, start meter, "
    "start reading, initial reading, v start, volumen inicial, lectura inicial",
    "volume_end": "volume end, end volume, final volume, volume final, meter end, end meter, end reading, "
    "final reading, v end, volumen final, lectura final",
    "volume": "volume, vol, v, volumen",
    "mass": "mass, weight, m, w, masa, peso",
    "time": "time, t, dt, duration, stopwatch, tiempo, duracion",
    "head_loss": "head loss, loss, friction loss, head difference, head drop, differential head, hf, hl, dh, "
    "delta h, h1 h2, pressure drop, pressure loss, pressure difference, differential pressure, dp, delta p, "
    "deflection, manometer, manometer reading, perdida, perdidas, perdida carga, perdidas carga, perdida "
    "energia, perdida presion, caida presion, diferencia presion, diferencia altura, diferencia alturas, "
    "presion diferencial, deflexion, manometro",
    "depth": "depth, water depth, flow depth, normal depth, y, yn, tirante, calado, profundidad",
    "slope": "slope, bed slope, slope s, bed slope s, channel slope, flume slope, s0, so, pendiente, pendiente fondo",
    "temperature": "temperature, temp, water temperature, water temp, t, tw, t water, temperatura, "
    "temperatura agua, temp agua, t agua",
    "diameter": "diameter, pipe diameter, inner diameter, inside diameter, internal diameter, bore, d, "
    "diametro, diametro interior, diametro interno",
    "width": "width, flume width, channel width, b, ancho, anchura",
}
NAMES = {role: {name.replace(" ", "") for name in names.split(",")} for role, names in _NAMES.items()}
# Roles that a longer header may also stand for, as `Rotameter flow (L/s)` does, if its unit fits.
LOOSE = ("discharge", "velocity", "weir_head", "volume", "mass", "time", "head_loss", "temperature", "depth")
# Words that change nothing in such a header.
FILLERS = {"measured", "mean", "average", "observed", "collected", "net", "water", "reading"}
FILLERS |= {"medido", "medida", "neto", "agua"}
# Words that make such a header something other than the reading itself.
NOT_READINGS = re.compile(
    r"\b(err(or)?|uncertainty|incertidumbre|sd|std|stdev|sigma|dev\w*|desv\w*|theor\w*|teoric\w|calc\w*|"
    r"predicted|model\w*|air|aire|room|ambient\w*|shear|friction velocity|critic\w+|minor|local\w*|valve|"
    r"gross|bruto|tare|tara|max\w*|cent(re|er)\w*|pitot|entr(ance|y|ada)|exit|amb|lab\w*|outside|exterior|"
    r"orifice|venturi|elbow|bend|codo|valvula|orificio|start|end|initial|final|inicial|x ?10\w*|10+|e \d+)\b"
)
