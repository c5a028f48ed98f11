"""A sentence for each kind of flag that some runs have."""

import math

import numpy as np

from rugosity.analysis.effects import Effects
from rugosity.analysis.flags import Flag
from rugosity.analysis.measurement import Measurement
from rugosity.findings.plausibility import credible_units
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Finding, listed, warning
from rugosity.records.record import Record
from rugosity.rounding import millimetres, percent

_FLAGS = {  # what each says of its runs, and the remedy
    "head-not-falling": ("The head does not fall in {}, which gives no λ and is not fitted", "Check its readings."),
    "outlier": (
        "An outlier lies far from the curve of the others, in {}",
        "Check it. It is fitted unless you exclude it.",
    ),
    "beyond-chart": (
        "K/4R is past 0.05, where Moody's chart ends, in {}",
        "K is then an equivalent value. Use it only near this relative roughness.",
    ),
    "weir-range": (
        "The weir's head is outside the range of its formula or rating in {}",
        "Rate it there, or exclude them.",
    ),
    "calibration-range": ("A calibration is extrapolated past its points in {}", "Add points there, or exclude them."),
    "too-short": (
        "The log holds under ten independent samples, so its error may be larger than it shows, in {}",
        "Log each flow for longer.",
    ),
    "near-critical": (
        "The Froude number is within 0.2 of 1, where waves make the depth unreliable, in {}",
        "Use another slope, or exclude them.",
    ),
    "near-crown": (
        "The conduit is over 90 % full, where waves may seal it, in {}",
        "Exclude them if they touched the crown.",
    ),
    "non-uniform": (
        "The energy slope and the bed's differ by over 20 % in {}",
        "The mean depth then biases K. Set the tailgate nearer to uniform flow, or use closer stations.",
    ),
    "dry-zone": (
        "The water does not reach the {zone}, so that zone gets no K, in {}",
        "Use deeper flows for that zone.",
    ),
    "under-smooth": (
        "λ lies up to {percent} under the smooth curve, which no roughness explains, in {}",
        "Check {fitting}the section's size, the span, the zero and the units. {units}",
    ),
    "still-laminar": (
        "The flow is still laminar past Re = 4000, and `fit.reynolds` lets it spoil the fit, in {}",
        "`fit: {{reynolds: [{limit}, 1e9]}}` leaves it out.",
    ),
    "near-resolution": (
        "The head loss is under ten times the gauge's resolution of {length}, so λ is coarse, in {}",
        "Use higher flows or a finer gauge, or `fit: {{weights: errors}}`.",
    ),
    "drifting": (
        "The flow, the gradient or λ drifts by up to {percent}, and is averaged as if it were steady, in {}",
        "Look at the figure of the traces. `log.skip` or `log.windows` can take less of it.",
    ),
    "entrance": (
        "The first tap is {distance} hydraulic diameters from the inlet, inside the entrance length of about {needed} "
        "in {}, which can raise λ",
        "Measure further downstream, or take K as on the high side.",
    ),
    "tap-off-line": (
        "The tap {tap} is up to {length} off the line of the others in {}",
        "{blame} See the figure of the profile.",
    ),
}
_IN_GENERAL = {  # for those whose sentence quotes a figure of one test
    "under-smooth": "λ lies under the smooth curve, which no roughness explains",
    "near-resolution": "The head loss is under ten times the gauge's resolution, so λ is coarse",
    "drifting": "A run drifts, and is averaged as if it were steady",
    "entrance": "The first tap is inside the entrance length, which can raise λ",
}
_OF_THE_RIG = ("entrance", "beyond-chart")  # whose effect the other runs do not show


def describe_flag(measurement: Measurement, flag: Flag, effects: Effects) -> Finding:
    record, (text, remedy), quoted = measurement.record, _FLAGS[flag.name], _quoted(measurement, flag)
    runs = "every run" if flag.runs.all() and len(record) > 1 else named_runs(record, flag.runs)
    if flag.name == "tap-off-line":
        effect = _of_tap(effects, int(flag.figures[0]))
    elif flag.name != "head-not-falling" and not (flag.runs & measurement.in_fit).any():
        effect = 0.0 if effects.fit else math.nan
    else:
        most = 0.0 if flag.name in _OF_THE_RIG else 1.0 if flag.name == "still-laminar" else 0.5
        effect = effects.of_leaving_out(flag.runs, most)
    found = warning(
        record.test.name, flag.name, text.format(runs, **quoted) + ".", remedy.format(**quoted).strip(), effect
    )
    general = _IN_GENERAL.get(flag.name) or text.format("", **quoted).removesuffix(" in ").removesuffix(",")
    return found.in_general(general, "" if flag.name == "entrance" else runs)


def _of_tap(effects: Effects, tap: int) -> float:
    """Of leaving it out. Of three taps, any could be the faulty one."""
    record, gradient = effects.record, effects.measurement.measured.gradient

    def fall(taps: Array) -> Array:
        along = record.positions[:, taps] - record.positions[:, taps].mean(axis=1, keepdims=True)
        return -np.sum(along * record.heads[:, taps], axis=1) / np.sum(along**2, axis=1)

    taps = np.arange(record.setup.gauges)
    with np.errstate(all="ignore"):
        changes = [(fall(taps[taps != out]) - fall(taps)) / gradient for out in (taps if len(taps) == 3 else [tap])]
    return max(effects.of_shift(-np.log1p(np.maximum(change, -0.9))) for change in changes)


def named_runs(record: Record, chosen: Array, reasons: bool = False) -> str:
    runs = np.flatnonzero(chosen)
    shown = [record.name_of(i) + (f" ({record['exclusion'][i]})" if reasons else "") for i in runs[:8]]
    return f"{'run' if len(runs) == 1 else 'runs'} {listed([*shown, *runs[8:]])}"


def _quoted(measurement: Measurement, flag: Flag) -> dict[str, object]:
    """What a flag's sentence and remedy leave open."""
    record = measurement.record
    match flag.name:
        case "under-smooth":
            fitted = measurement.take(measurement.in_fit)
            units = credible_units(fitted.record)[0] if np.median(fitted.over_smooth) < 0.5 else ""
            fitting = "`local_losses`, " if record.test.rig.local_losses else ""
            return {"percent": percent(flag.figures[0]), "fitting": fitting, "units": units}
        case "still-laminar":
            others = measurement.measured.reynolds[measurement.measured.reynolds > flag.figures[0]]
            return {"limit": math.ceil(min(1.05 * flag.figures[0], (flag.figures[0] + others.min(initial=np.inf)) / 2))}
        case "near-resolution":
            return {"length": f"{1000 * flag.figures[0]:.3g} mm"}
        case "drifting":
            return {"percent": percent(flag.figures[0])}
        case "entrance":
            return {"distance": f"{flag.figures[0]:.2g}", "needed": f"{round(flag.figures[1], -1):.0f}"}
        case "tap-off-line":
            blame = (
                "Check it, or leave it out of `taps`."
                if record.setup.gauges > 3
                else "Any of the three could be at fault."
            )
            blame = "A gauge is faulty, or the surface is curved." if record.test.free_surface else blame
            tap = record.setup.headers("tap")[int(flag.figures[0])]
            return {"tap": repr(tap), "length": millimetres(flag.figures[1]), "blame": blame}
    return {"zone": record.test.zone}
