"""Refuse a record that cannot be true, and name the unit that would mend it."""

import math
from collections.abc import Iterator

import numpy as np

from rugosity.analysis.errors import idle_errors
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.off_line import with_sound_stations
from rugosity.analysis.screening import can_be_fitted
from rugosity.campaign.config.values import Accuracy
from rugosity.campaign.roles import FLOW_READINGS, FRICTION_FACTORS, HEADS, ROLES
from rugosity.hydraulics.friction import signed_roughness
from rugosity.messages import Fault, InputError, as_yaml
from rugosity.reading.fluid import DENSEST_GAS
from rugosity.reading.record import Record, station_columns
from rugosity.rounding import figures, length_text
from rugosity.units import USUAL, find_unit

FASTEST_LIQUID, FASTEST_GAS = 50.0, 100.0  # m/s. A faster gas is compressed
AIR_DENSITY, AIR_VISCOSITY = 1.204, 1.51e-5  # at 20 °C and one atmosphere
LEAST_RATIO, MOST_RATIO = 1 / 50, 20.0  # the median of λ over that of a smooth conduit
ROUGHEST_FULL = 0.5  # K/4R: a roughness as large as the radius would close a pipe
HIGHEST_OPEN = 50.0  # λ. Boulders in a shallow stream may be larger than its depth


def refuse_impossible(record: Record) -> None:
    if faults := list(_of_linings(record)):
        raise InputError(*faults)
    if record.kept.any():
        kept = Measurement(record if record.kept.all() else record.take(record.kept))
        with np.errstate(all="ignore"):  # one blocked tap could make the head seem to rise
            kept, _ = with_sound_stations(kept, vouched_for=~kept.record.kept)
        if faults := list(_of_uncertainties(kept)) or list(_of_flows(kept))[:1]:
            raise InputError(*faults)


def _of_flows(measurement: Measurement) -> Iterator[Fault]:
    record, flow = measurement.record, measurement.measured
    head = record.setup.headers(*HEADS, *FRICTION_FACTORS)[0]
    if (fast := ~(flow.velocity <= _fastest(record))).any():
        header = record.setup.headers(*FLOW_READINGS)[0]
        first = int(np.argmax(fast))
        problem = f"this makes the flow move at {float(f'{flow.velocity[first]:.2g}'):,.0f} m/s, which is not credible"
        remedy = " ".join(credible_units(record)).strip() or "Check the reading, its unit and the section's size."
        yield record.fault(first, header, problem, remedy)
    elif (rising := np.count_nonzero(flow.gradient < 0)) > len(record) / 2:
        problem = f"the head rises downstream in {rising} of {len(record)} runs, so the taps are probably swapped"
        remedy = "Check their distances under `taps`; a head loss is upstream minus downstream."
        if record.test.rig.local_losses:
            problem = f"no fall of head is left in {rising} of {len(record)} runs, once `local_losses` is taken out"
            remedy = f"Check that coefficient, and then the taps. {remedy}"
        if record.test.reaches:
            problem = f"no fall of head is left in {rising} of {len(record)} runs, once the other losses are taken out"
            remedy = f"Check the sections, `local_losses` and known linings of the reaches. {remedy}"
        elif record.setup.headers("station"):
            problem = f"the total head rises downstream in {rising} of {len(record)} runs"
            remedy = "The distances must grow downstream: if they grow upstream, give them a minus sign."
        yield record.fault(
            int(np.argmax(flow.gradient < 0)),
            head,
            problem,
            f"{remedy} Check `heads`, `zero` and any gauge's `elevation` too.",
        )
    elif problem := _impossible_friction(measurement):
        remedy = " ".join(credible_units(record)).strip()
        yield record.fault(0, head, problem, remedy or "Check the units, the section and the span.")


def _fastest(record: Record) -> float:
    if record.setup.headers("reynolds"):  # the velocity is then only that which water would have
        return math.inf
    return FASTEST_GAS if np.median(record["density_kg_m3"]) < DENSEST_GAS else FASTEST_LIQUID


def _impossible_friction(measurement: Measurement) -> str:
    """What no conduit gives, in words. Empty if these runs are possible."""
    test, flow = measurement.record.test, measurement.measured
    if not (flow.friction > 0).any():
        return ""
    friction, ratio = np.nanmedian(flow.friction), np.nanmedian(measurement.over_smooth)
    highest = HIGHEST_OPEN if test.free_surface else 1.0
    if ratio < LEAST_RATIO or (ratio > MOST_RATIO and friction > highest):
        return f"λ comes out near {friction:.2g}, {ratio:.2g} times that of a smooth conduit, which cannot be"
    if not test.free_surface and (usable := can_be_fitted(measurement)).any():
        relative = np.median(signed_roughness(flow.reynolds[usable], flow.friction[usable], test.rig.law))
        if relative > ROUGHEST_FULL:
            return f"K comes out {relative:.2g} times the bore, which cannot be"
    return ""


def credible_units(record: Record) -> tuple[str, str]:
    """Of an impossible record: the changes of one unit that would make it ordinary, and the lines that make them."""
    mends = []
    for advice, line, changed in _other_units(record.take(slice(0, 200))):
        tried = Measurement(changed)
        if (tried.measured.velocity <= _fastest(changed)).all() and (tried.measured.friction > 0).any():
            ratio = np.nanmedian(tried.over_smooth)
            if 0.9 < ratio < 8 and not _impossible_friction(tried):
                mends.append((abs(np.log(ratio / 1.2)), advice, line))
    if not mends:
        return "", ""
    _, advices, lines = zip(*sorted(mends)[:3], strict=True)
    offered = [line for line in lines if line]
    if len(advices) > 1:  # the user must choose
        offered = [f"# {line}" for line in offered]
    override = f"Check that against the instrument. If it is so, write:{record.test.paste(*offered)}"
    return f"It would be credible with {', or with '.join(advices)}.", override if offered else ""


def _other_units(record: Record) -> Iterator[tuple[str, str, Record]]:
    """Each other usual unit of each column: in words, as a line of config, and the record that it would give."""
    weight = float(np.median(record["density_kg_m3"])) * record.test.rig.gravity
    for roles in (FLOW_READINGS, ("time",), HEADS, ("diameter", "width"), ("length", "station")):
        columns = [column for column in record.setup.columns if column.role in roles]
        columns += [
            column for column in record.setup.columns if column.role == "volume_start" and "volume_end" in roles
        ]
        if not (columns and (unit := find_unit(columns[0].unit))) or columns[0].role == "reynolds":
            continue
        names = USUAL.get(unit.kind, ())
        if roles == HEADS and record.setup.magnification == 1 and record.setup.gauges and not record.test.free_surface:
            names += ("mmH2O", "cmH2O", "inH2O") if unit.kind == "pressure" else USUAL["pressure"]
        for name in names:
            if (other := find_unit(name)) and other != unit and ":" not in name:
                factor = other.factor / unit.factor * weight ** ((unit.kind == "pressure") - (other.kind == "pressure"))
                line = ", ".join(f"{as_yaml(column.header)}: {name}" for column in columns)
                changed = _rescaled(record, columns[0].role, factor)
                if columns[0].calibrated:
                    yield f"the calibration of {columns[0].header!r} in {name}", "", changed
                else:
                    yield f"{columns[0].header!r} in {name}", f"units: {{{line}}}", changed
    gauge = next((find_unit(column.unit) for column in record.setup.columns if column.role in HEADS), None)
    if gauge and gauge.kind == "pressure" and record.setup.water_basis != "given":
        heads = station_columns("head", record.heads * np.median(record["density_kg_m3"]) / AIR_DENSITY)
        air = record.changed(density_kg_m3=AIR_DENSITY, viscosity_m2_s=AIR_VISCOSITY, **heads)
        yield "air as the fluid", f"water: {{viscosity: {AIR_VISCOSITY} m2/s, density: {AIR_DENSITY} kg/m3}}", air
    section = record.test.section
    if section.outline_is_known and np.isnan(record["size_m"]).all():
        for factor, name in ((1e-3, "mm"), (1e-2, "cm"), (0.0254, "in")):
            advice = f"a {section.needs[0]} of {section.size:g} {name} in the config, where a bare number is metres"
            yield advice, "", record.changed(size_m=section.size * factor)


def _rescaled(record: Record, role: str, factor: float) -> Record:
    if power := ROLES[role].flow_power:
        return record.changed(**{name: record[name] * factor**power for name in ("discharge_m3_s", "velocity_m_s")})
    if role in HEADS:
        return record.changed(**station_columns("head", record.heads * factor))
    if role in ("length", "station"):
        return record.changed(**station_columns("position", record.positions * factor))
    return record.changed(size_m=record["size_m"] * factor)


def _of_linings(record: Record) -> Iterator[Fault]:
    """The linings must leave a conduit."""
    test, size = record.test, _room(record)
    remedy = "Check its unit: a bare number is metres."
    for name, lining in test.linings.items():
        if given := lining.thickness:
            error = _reach(given.uncertainty, given.value)
            if given.value + error >= size / (4 if test.composite else 2):
                thickness = length_text(given.value + error) + (", with its error," if error else "")
                problem = f"{thickness} leaves no room in the {length_text(size)} section of {test.name}"
                yield Fault.in_config(("materials", name, "thickness"), problem, remedy)
        given = lining.roughness if name in test.known_linings else None
        if given and (most := given.value + _reach(given.uncertainty, given.value)) >= size:
            problem = f"{length_text(most)}, with any error, is more than the section of {test.name}"
            yield Fault.in_config(("materials", name, "roughness"), problem, remedy)


def _of_uncertainties(measurement: Measurement) -> Iterator[Fault]:
    """No error may be able to close the conduit or reverse a quantity."""
    record, test = measurement.record, measurement.record.test
    idle = idle_errors(record)
    limits = {  # each quantity's value, and the most that its error may reach in terms of that
        "size": (_room(record) - 2 * max(test.thicknesses), 1),
        "side_slope": (1 + float(np.max(record.section.dimensions.get("side_slope", np.inf))), 1),
        "tap_spacing": (record.span.min(), 1),
        "discharge": (np.median(measurement.measured.discharge), 2.5),
        "temperature": (np.median(record["temperature_c"]) + 273.15, 0.2),
        "viscosity": (np.median(record["viscosity_m2_s"]), 2.5),
    }
    for group, accuracies in test.rig.uncertainty:
        for name, accuracy in accuracies:
            if accuracy and name in limits and name not in idle:
                nominal, most = limits[name]
                if _reach(accuracy, nominal) >= nominal * (most if accuracy.distribution == "normal" else min(most, 1)):
                    quantity = f"the {name.replace('_', ' ')}, {figures(nominal)} in SI,"
                    problem = f"this uncertainty is so large that {quantity} could be negative or absurd"
                    remedy = "Check its unit: a bare number is SI, and a percentage needs %."
                    yield Fault.in_config(test.key("uncertainty", group, name), problem, remedy)


def _room(record: Record) -> float:
    return float(np.nanmin(record.section.room(np.nanmax(record.heads, initial=1e-6))))


def _reach(accuracy: Accuracy | None, nominal: float) -> float:
    return accuracy.reach * (nominal if accuracy.relative else 1) if accuracy else 0.0
