"""Refuse a record that cannot be true, and look for a wrong unit that would explain it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.errors import unmeasured_quantities
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.runs import can_be_fitted
from rugosity.analysis.screening.stations import screen_stations
from rugosity.campaign.config.rig import STATION_SIZES
from rugosity.campaign.config.values import Accuracy
from rugosity.campaign.error_sources import DECLARABLE
from rugosity.campaign.roles import FLOW_READINGS, FRICTION_FACTORS, HEADS, ROLES
from rugosity.hydraulics.friction import signed_roughness
from rugosity.messages import Fault, InputError, as_yaml
from rugosity.reading.fluid import DENSEST_GAS
from rugosity.reading.record import Record, station_columns
from rugosity.rounding import figures, length_text, percent
from rugosity.units import USUAL, find_unit

FASTEST_LIQUID = 50.0  # m/s
FASTEST_GAS = 100.0  # m/s. A faster gas is compressed
AIR_DENSITY = 1.204  # kg/m³, at 20 °C and one atmosphere
AIR_VISCOSITY = 1.51e-5  # m²/s
POSSIBLE_RATIOS = 1 / 50, 20.0  # of the median λ to that of a smooth conduit
ORDINARY_RATIOS = 0.9, 8.0
TYPICAL_RATIO = 1.2
ROUGHEST_FULL = 0.5  # K/4R. A roughness as large as the radius would close a pipe
HIGHEST_OPEN_FRICTION = 50.0  # the boulders in a shallow stream may be larger than its depth
HIGHEST_WEIR_HEAD = 0.5  # metres
LEAST_SCATTER_IF_REVERSED = 0.03  # of ln λ
CLEARLY_BETTER = 4  # the factor by which the opposite order of the stations must reduce the scatter
BARE_NUMBER = "Check its unit. A number without a unit is read as metres."


class _Correction(NamedTuple):
    """A guess at what is wrong with a record."""

    description: str
    config_line: str  # empty if no line of config would make the correction
    corrected: Record


def refuse_impossible(record: Record) -> None:
    faults = list(_lining_faults(record))
    if not faults and record.kept.any():
        measurement = Measurement(record if record.kept.all() else record.take(record.kept))
        with np.errstate(all="ignore"):  # one blocked tap could make the head seem to rise
            measurement, _ = screen_stations(measurement, must_keep=np.zeros(len(measurement.record), bool))
        faults = list(_uncertainty_faults(measurement)) or _flow_faults(measurement)
    if faults:
        raise InputError(*faults)


def _flow_faults(measurement: Measurement) -> list[Fault]:
    record = measurement.record
    flow = measurement.measured
    is_too_fast = ~(flow.velocity <= _highest_velocity(record))
    if is_too_fast.any():
        run = int(np.argmax(is_too_fast))
        velocity = float(f"{flow.velocity[run]:.2g}")
        problem = f"this reading gives a velocity of {velocity:,.0f} m/s, which is not credible"
        remedy = _unit_remedy(record) or "Check the reading, its unit and the size of the section."
        return [record.fault(run, record.setup.headers(*FLOW_READINGS)[0], problem, remedy)]

    head_column = record.setup.headers(*HEADS, *FRICTION_FACTORS)[0]
    head_rises = flow.gradient < 0
    if head_rises.sum() > len(record) / 2:
        problem, remedy = _describe_rising_head(record, f"{head_rises.sum()} of {len(record)} runs")
        remedy += " Also check `heads`, `zero` and the `elevation` of any gauge."
        return [record.fault(int(np.argmax(head_rises)), head_column, problem, remedy)]

    problem = _describe_impossible_friction(measurement)
    if problem:
        remedy = _unit_remedy(record) or "Check the units, the size of the section and the tap spacing."
        return [record.fault(0, head_column, problem, remedy)]
    return _reversed_stations_faults(measurement, head_column)


def _reversed_stations_faults(measurement: Measurement, head_column: str) -> list[Fault]:
    """Refuse stations that are listed against the flow.

    If the heads are measured from a sloping bed, the total head may fall in either order. But in the wrong order the
    runs do not agree on one K.
    """
    record = measurement.record
    has_order = record.setup.above_invert and record.heads.shape[1] > 1 and not record.test.reaches
    if not has_order or record.test.rig.keep:
        return []
    scatter = measurement.scatter_about_one_roughness(can_be_fitted(measurement))
    if not scatter > LEAST_SCATTER_IF_REVERSED:
        return []
    in_reverse = Measurement(_with_stations_reversed(record))
    scatter_in_reverse = in_reverse.scatter_about_one_roughness(can_be_fitted(measurement))
    if not scatter_in_reverse < scatter / CLEARLY_BETTER:
        return []
    problem = (
        f"the stations seem to be in the wrong order. As they are, λ scatters by {percent(scatter)} about the curve of "
        f"one roughness. In the opposite order it scatters by only {percent(scatter_in_reverse)}"
    )
    remedy = (
        "The distances must increase downstream. If yours increase upstream, give them a minus sign. "
        "If they are right, confirm that by naming any run under `keep`:"
    )
    return [record.fault(0, head_column, problem, remedy + record.test.paste(f"keep: [{_run_entry(record)}]"))]


def _run_entry(record: Record) -> str:
    series = f", series: {as_yaml(record['series'][0])}" if record["series"][0] else ""
    return f"{{run: {as_yaml(record['run'][0])}{series}}}"


def _with_stations_reversed(record: Record) -> Record:
    columns = station_columns("position", -record.positions[:, ::-1])
    for name in ("head", "bed", *STATION_SIZES):
        values = record.at_stations(name)
        if values is not None:
            columns |= station_columns(name, values[:, ::-1])
    return record.changed(**columns)


def _describe_rising_head(record: Record, runs: str) -> tuple[str, str]:
    """Return the problem and its remedy."""
    check_taps = "Check the distances under `taps`. A head loss is the upstream head minus the downstream head."
    if record.test.reaches:
        return (
            f"in {runs}, the known losses are larger than the measured head loss, so none is left for friction",
            f"Check the sections, the `local_losses` and the known linings of the reaches. {check_taps}",
        )
    if record.setup.headers("station"):
        return (
            f"the total head rises downstream in {runs}",
            "The distances must increase downstream. If yours increase upstream, give them a minus sign.",
        )
    if record.test.rig.local_losses:
        return (
            f"in {runs}, `local_losses` is larger than the measured head loss, so none is left for friction",
            f"Check that coefficient. {check_taps}",
        )
    return f"the head rises downstream in {runs}, so the taps are probably swapped", check_taps


def _highest_velocity(record: Record) -> float:
    if record.setup.headers("reynolds"):  # the velocity is then not measured, and is only what water would have
        return math.inf
    return FASTEST_GAS if np.median(record["density_kg_m3"]) < DENSEST_GAS else FASTEST_LIQUID


def _describe_impossible_friction(measurement: Measurement) -> str:
    """Say why no conduit could give these runs. The text is empty if some conduit could."""
    test = measurement.record.test
    flow = measurement.measured
    if not (flow.friction > 0).any():
        return ""
    friction = np.nanmedian(flow.friction)
    ratio = np.nanmedian(measurement.ratio_to_smooth)
    highest_friction = HIGHEST_OPEN_FRICTION if test.free_surface else 1.0
    if ratio < POSSIBLE_RATIOS[0] or (ratio > POSSIBLE_RATIOS[1] and friction > highest_friction):
        return (
            f"these readings give λ of about {friction:.2g}, or {figures(ratio, 2)} times that of a smooth conduit, "
            "which is impossible"
        )
    if test.free_surface:
        return ""
    usable = can_be_fitted(measurement)
    if usable.any():
        relative = np.median(signed_roughness(flow.reynolds[usable], flow.friction[usable], test.rig.law))
        if relative > ROUGHEST_FULL:
            return f"these readings give a roughness K of {relative:.2g} times the diameter, which is impossible"
    return ""


def suggest_units(record: Record) -> str:
    """Name the changes of one unit that would make an impossible record ordinary. The text may be empty."""
    return _suggestion(_likely_corrections(record))


def _unit_remedy(record: Record) -> str:
    corrections = _likely_corrections(record)
    lines = [correction.config_line for correction in corrections if correction.config_line]
    if not lines:
        return _suggestion(corrections)
    if len(corrections) > 1:  # the user must choose one
        lines = [f"# {line}" for line in lines]
    return f"{_suggestion(corrections)} If the instrument confirms that, write:{record.test.paste(*lines)}"


def _suggestion(corrections: list[_Correction]) -> str:
    if not corrections:
        return ""
    choices = ", or with ".join(correction.description for correction in corrections)
    return f"The results would be credible with {choices}."


def _likely_corrections(record: Record) -> list[_Correction]:
    """Return up to three corrections that give an ordinary λ, with the likeliest first."""
    ranked = []
    for correction in _possible_corrections(record.take(slice(0, 200))):
        measurement = Measurement(correction.corrected)
        flow = measurement.measured
        if not ((flow.velocity <= _highest_velocity(correction.corrected)).all() and (flow.friction > 0).any()):
            continue
        ratio = np.nanmedian(measurement.ratio_to_smooth)
        if ORDINARY_RATIOS[0] < ratio < ORDINARY_RATIOS[1] and not _describe_impossible_friction(measurement):
            ranked.append((abs(np.log(ratio / TYPICAL_RATIO)), correction))
    ranked.sort(key=lambda entry: (entry[0], entry[1].description))
    return [correction for _, correction in ranked[:3]]


def _possible_corrections(record: Record) -> Iterator[_Correction]:
    for roles in (FLOW_READINGS, ("time",), HEADS, ("diameter", "width"), ("length", "station")):
        yield from _other_units(record, roles)

    head_units = [find_unit(column.unit) for column in record.setup.columns if column.role in HEADS]
    heads_are_pressures = head_units and head_units[0] and head_units[0].kind == "pressure"
    if heads_are_pressures and record.setup.water_basis != "given":
        heads = station_columns("head", record.heads * np.median(record["density_kg_m3"]) / AIR_DENSITY)
        with_air = record.changed(density_kg_m3=AIR_DENSITY, viscosity_m2_s=AIR_VISCOSITY, **heads)
        line = f"water: {{viscosity: {AIR_VISCOSITY} m2/s, density: {AIR_DENSITY} kg/m3}}"
        yield _Correction("air as the fluid", line, with_air)

    section = record.test.section
    if section.outline_is_known and np.isnan(record["size_m"]).all():
        for unit, metres in (("mm", 1e-3), ("cm", 1e-2), ("in", 0.0254)):
            description = f"a {section.needs[0]} of {section.size:g} {unit} in the config (a bare number is metres)"
            yield _Correction(description, "", record.changed(size_m=section.size * metres))
        if section.needs[0] == "diameter":
            description = f"a diameter of {length_text(2 * float(section.size))}, if the config gives the radius"
            yield _Correction(description, "", record.changed(size_m=2 * section.size))


def _other_units(record: Record, roles: tuple[str, ...]) -> Iterator[_Correction]:
    """Try each other usual unit for all the columns that have one of these roles."""
    setup = record.setup
    columns = [column for column in setup.columns if column.role in roles]
    if "volume_end" in roles:
        columns += [column for column in setup.columns if column.role == "volume_start"]
    if not columns or columns[0].role == "reynolds":
        return
    first = columns[0]
    unit = find_unit(first.unit)
    if unit is None:
        return

    names = USUAL.get(unit.kind, ())
    if roles == HEADS and setup.magnification == 1 and setup.gauges and not record.test.free_surface:
        names += ("mmH2O", "cmH2O", "inH2O") if unit.kind == "pressure" else USUAL["pressure"]
    specific_weight = float(np.median(record["density_kg_m3"])) * record.test.rig.gravity
    for name in names:
        other = find_unit(name)
        if other is None or other == unit or ":" in name:
            continue
        factor = other.factor / unit.factor
        if unit.kind == "pressure":
            factor *= specific_weight
        if other.kind == "pressure":
            factor /= specific_weight
        corrected = _rescaled(record, first.role, factor)
        if first.calibration:
            yield _Correction(f"the calibration of {first.header!r} in {name}", "", corrected)
        else:
            entries = ", ".join(f"{as_yaml(column.header)}: {name}" for column in columns)
            yield _Correction(f"{first.header!r} in {name}", f"units: {{{entries}}}", corrected)


def _rescaled(record: Record, role: str, factor: float) -> Record:
    """Return the record as it would be if the readings of this role were `factor` times as large."""
    power = ROLES[role].flow_power
    if power:
        return record.changed(**{name: record[name] * factor**power for name in ("discharge_m3_s", "velocity_m_s")})
    if role in HEADS:
        return record.changed(**station_columns("head", record.heads * factor))
    if role in ("length", "station"):
        return record.changed(**station_columns("position", record.positions * factor))
    return record.changed(size_m=record["size_m"] * factor)


def _lining_faults(record: Record) -> Iterator[Fault]:
    """The linings must leave room for the water."""
    test = record.test
    size = _smallest_size(record)
    section = f"the section of {test.name}, which is {length_text(size)} across"
    for name, lining in test.linings.items():
        if lining.thickness:
            thickest = lining.thickness.value + _largest_error(lining.thickness.uncertainty, lining.thickness.value)
            if thickest >= size / (4 if test.composite else 2):
                problem = f"a thickness of up to {length_text(thickest)} leaves no room in {section}"
                yield Fault.in_config(("materials", name, "thickness"), problem, BARE_NUMBER)
        if lining.roughness and name in test.known_linings:
            roughest = lining.roughness.value + _largest_error(lining.roughness.uncertainty, lining.roughness.value)
            if roughest >= size:
                problem = f"a roughness of up to {length_text(roughest)} is larger than {section}"
                yield Fault.in_config(("materials", name, "roughness"), problem, BARE_NUMBER)


def _uncertainty_faults(measurement: Measurement) -> Iterator[Fault]:
    """No declared error may be so large that it could close the conduit or reverse a quantity."""
    record = measurement.record
    test = record.test
    heads = record.heads
    largest_head = np.nanmax(np.abs(heads if test.free_surface else heads - np.nanmin(heads, axis=1, keepdims=True)))
    head_scale = max(largest_head, _smallest_size(record))  # an ordinary error may exceed the heads of a slow flow
    limits = {  # each quantity's value, and the largest error that is allowed, as a multiple of that value
        "size": (_smallest_size(record) - 2 * max(test.thicknesses), 1),
        "side_slope": (1 + float(np.max(record.section.dimensions.get("side_slope", np.inf))), 1),
        "tap_spacing": (record.span.min(), 1),
        "head_loss": (head_scale, 2),
        "gauge_reading": (head_scale, 2),
        "weir_head": (HIGHEST_WEIR_HEAD, 1),
        "discharge": (np.median(measurement.measured.discharge), 2.5),
        "temperature": (np.median(record["temperature_c"]) + 273.15, 0.2),
        "viscosity": (np.median(record["viscosity_m2_s"]), 2.5),
    }
    unmeasured = unmeasured_quantities(record)
    for group, accuracies in test.rig.uncertainty:
        for key, accuracy in accuracies:
            kind = DECLARABLE[group][key]
            quantity = kind.acts_on
            if accuracy is None or quantity is None or quantity not in limits or quantity in unmeasured:
                continue
            value, allowed = limits[quantity]
            if accuracy.distribution == "uniform":
                allowed = min(allowed, 1)
            if _largest_error(accuracy, value) >= allowed * value:
                size = percent(accuracy.standard) if accuracy.relative else f"{accuracy.standard:.3g} {kind.unit}"
                problem = f"a standard uncertainty of {size.removesuffix(' 1')} is too large for {kind.description}"
                remedy = "Check its unit. A number without a unit is read as SI, and a percentage needs the sign %."
                yield Fault.in_config(test.key("uncertainty", group, key), problem, remedy)


def _smallest_size(record: Record) -> float:
    greatest_depth = np.nanmax(record.heads, initial=1e-6)
    return float(np.nanmin(record.section.room(greatest_depth)))


def _largest_error(accuracy: Accuracy | None, value: float) -> float:
    if accuracy is None:
        return 0.0
    return accuracy.largest_error * value if accuracy.relative else accuracy.largest_error
