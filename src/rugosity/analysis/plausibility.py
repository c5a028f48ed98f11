"""Refuse a record that cannot be true, and name the unit that would mend it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rugosity.analysis.sample import Sample
from rugosity.campaign import Test
from rugosity.config.values import Error
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import friction_factor
from rugosity.hydraulics.sections import SHAPES
from rugosity.messages import Fault, InputError, as_yaml
from rugosity.records.taps import sized
from rugosity.rounding import figures, millimetres
from rugosity.units import USUAL, find_unit

FASTEST = 50.0  # m/s
# The median of λ over that of a smooth conduit. Past these, a unit is wrong.
LEAST_RATIO, MOST_RATIO = 1 / 50, 20.0
HIGHEST_FRICTION = {"closed": 1.0, "flume": 50.0}  # a λ of 1 needs a roughness larger than the conduit


def refuse_impossible(sample: Sample) -> None:
    _check_sizes(sample)
    kept = sample.take(sample.record.excluded == "")
    if not len(kept.record):
        return
    test, record, flow = kept.test, kept.record, kept.measured
    heads = [column.header for column in record.columns if column.role in ("tap", "head_loss", "depth")]

    def fault(position: int, header: str, problem: str, remedy: str) -> Fault:
        return test.fault(problem, remedy, int(record.line[position]), repr(header))

    fast = ~(flow.velocity <= FASTEST)
    if fast.any():
        header = next(
            c.header
            for c in record.columns
            if c.role in ("discharge", "velocity", "weir_head", "volume", "volume_end", "mass")
        )
        first = int(np.argmax(fast))
        problem = f"this makes the water move at {float(f'{flow.velocity[first]:.2g}'):,.0f} m/s, which is not credible"
        remedy = unit_remedy(kept) or "Check the reading, its unit and the section's size."
        raise InputError(fault(first, header, problem, remedy))
    if (rising := np.count_nonzero(flow.gradient < 0)) > len(record) / 2:
        problem = f"the head rises downstream in {rising} of {len(record)} runs, so the taps are probably swapped"
        remedy = (
            "Check their distances under `taps`; a head loss is upstream minus downstream. Check `heads` and `zero` "
            "too."
        )
        raise InputError(fault(int(np.argmax(flow.gradient < 0)), heads[0], problem, remedy))
    if (flow.friction > 0).any():
        friction, ratio = np.nanmedian(flow.friction), np.nanmedian(over_smooth(kept))
        highest = HIGHEST_FRICTION["flume" if test.section.shape == "flume" else "closed"]
        if ratio < LEAST_RATIO or (ratio > MOST_RATIO and friction > highest):
            problem = f"λ comes out near {friction:.2g}, {ratio:.2g} times that of a smooth conduit, which cannot be"
            remedy = unit_remedy(kept) or "Check the units of the flow, the heads, the section and the span."
            raise InputError(fault(0, heads[0], problem, remedy))


def over_smooth(sample: Sample) -> Array:
    flow = sample.measured
    return flow.friction / friction_factor(flow.reynolds, 0, sample.test.rig.law)


def unit_remedy(sample: Sample) -> str:
    """Advice on the changes of one unit that would make the record ordinary, if there are any."""
    sample = sample.take(slice(0, 200))
    mends = []
    for advice, line, changed in _other_units(sample):
        if (changed.measured.velocity <= FASTEST).all() and (changed.measured.friction > 0).any():
            ratio = np.nanmedian(over_smooth(changed))
            if 0.75 < ratio < 8:
                mends.append((abs(np.log(ratio / 1.2)), advice, line))
    if not mends:
        return ""
    _, advice, lines = zip(*sorted(mends)[:2], strict=True)
    text = f"It would be credible with {', or with '.join(advice)}."
    return f"{text} To override the unit:{sample.test.paste(lines[0])}" if lines[0] else text


def _other_units(sample: Sample) -> Iterator[tuple[str, str, Sample]]:
    test, record = sample.test, sample.record
    effects = {
        ("discharge", "velocity", "volume", "mass"): lambda k: {"flow": record.flow * k},
        ("volume_start", "volume_end"): lambda k: {"flow": record.flow * k},
        ("time",): lambda k: {"flow": record.flow / k},
        ("weir_head",): lambda k: {"flow": record.flow * k**2.5},
        ("tap", "head_loss", "depth"): lambda k: {"heads": record.heads * k},
        ("diameter", "width"): lambda k: {"size": record.size * k},
    }
    for roles, effect in effects.items():
        columns = [column for column in record.columns if column.role in roles]
        if columns and (unit := find_unit(columns[0].unit)):
            for name in USUAL.get(unit.kind, ()):
                if (other := find_unit(name)) and other != unit and ":" not in name:
                    line = ", ".join(f"{as_yaml(column.header)}: {name}" for column in columns)
                    changed = replace(record, **effect(other.factor / unit.factor))
                    yield f"{columns[0].header!r} in {name}", f"units: {{{line}}}", Sample(test, changed)
    size = SHAPES[test.section.shape][0]
    if test.section.shape != "custom" and np.isnan(record.size).all():
        for factor, name in ((1e-3, "mm"), (1e-2, "cm"), (0.0254, "in")):
            changed = replace(record, size=np.full(len(record), test.section.size * factor))
            yield (
                f"a {size} of {test.section.size:g} {name} in the config, where a bare number is metres",
                "",
                Sample(test, changed),
            )


def _check_sizes(sample: Sample) -> None:
    """The linings must leave a conduit, and no error may be able to close it or reverse a quantity."""
    test, record = sample.test, sample.record
    section = sized(test.section, record.size)
    size = float(np.nanmin(section.size if section.shape != "custom" else section.geometry().hydraulic_diameter))
    size = min(size, section.height or size)
    room, faults = size, []
    for name in dict.fromkeys((test.floor, test.walls)):
        lining = test.lining(name)
        if thickness := lining.thickness:
            room = min(room, size - 2 * thickness.value)
            error = _reach(thickness.uncertainty, thickness.value)
            if thickness.value + error >= size / (4 if test.composite else 2):
                problem = (
                    f"{millimetres(thickness.value + error)}{', with its error,' if error else ''} leaves no room in "
                    f"the {millimetres(size)} section of {test.name}"
                )
                faults.append(
                    test.config.fault(
                        ("materials", name, "thickness"), problem, "Check its unit: a bare number is metres."
                    )
                )
        given = lining.roughness if test.composite and name == test.known else None
        if given and (most := given.value + _reach(given.uncertainty, given.value)) >= size:
            problem = f"{millimetres(most)}, with any error, is more than the section of {test.name}"
            faults.append(
                test.config.fault(("materials", name, "roughness"), problem, "Check its unit: a bare number is metres.")
            )
    if faults:
        raise InputError(*faults)
    with np.errstate(invalid="ignore"):
        kept = (record.excluded == "") & np.isfinite(sample.measured.discharge)
    if kept.any():
        limits = {
            "size": (room, 1),
            "tap_spacing": (float(np.ptp(record.positions, axis=1).min()) or np.inf, 1),
            "discharge": (float(np.median(sample.measured.discharge[kept])), 2.5),
            "temperature": (float(np.median(record.temperature[kept])) + 273.15, 0.2),
            "viscosity": (float(np.median(record.viscosity[kept])), 2.5),
        }
        faults = [fault for name, limit in limits.items() for fault in _too_large(test, name, *limit)]
    if faults:
        raise InputError(*faults)


def _reach(error: Error | None, nominal: float) -> float:
    return error.reach * (nominal if error.relative else 1) if error else 0.0


def _too_large(test: Test, name: str, nominal: float, allowed: float) -> Iterator[Fault]:
    for group, errors in test.rig.uncertainty:
        error = getattr(errors, name, None)
        if error and _reach(error, nominal) >= nominal * (
            allowed if error.distribution == "normal" else min(allowed, 1)
        ):
            problem = (
                f"this uncertainty is so large that the {name.replace('_', ' ')}, {figures(nominal)} in SI, could be "
                "negative or absurd"
            )
            remedy = "Check its unit: a bare number is SI, and a percentage needs %."
            yield test.config.fault(test.key("uncertainty", group, name), problem, remedy)
