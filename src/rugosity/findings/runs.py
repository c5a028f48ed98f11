"""Sentences about one record and its runs."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rugosity.analysis.flags import RESOLUTION_STEPS, Flag, flag_runs
from rugosity.analysis.laminar import LaminarCheck, check_laminar
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.regression import with_own_zero
from rugosity.findings.plausibility import credible_units
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.records.record import Record
from rugosity.rounding import figures, millimetres, percent

LAMINAR_AGREES = 0.05  # in ln λ
_PLAIN_FLAGS = {
    "head-not-falling": "The head does not fall in {}, which gives no λ and is kept out of the fits.",
    "outlier": "An outlier in {} lies far from the curve of the others; it stays in the fit unless you exclude it.",
    "beyond-chart": (
        "K/4R is past 0.05 in {}, where Moody's chart ends: K is then an equivalent value that may not hold at "
        "another size."
    ),
    "weir-range": "The weir's head is outside the range of its formula or rating in {}.",
    "calibration-range": "A reading is outside the range of its calibration's points in {}, so it is extrapolated.",
    "too-short": (
        "The log of {} is too short for its own correlation: it holds under ten independent samples, so its error "
        "may be larger than it shows. Log each flow for longer."
    ),
    "near-critical": "The Froude number is within 0.2 of 1 in {}: near critical flow, waves make the depth unreliable.",
    "near-crown": "The conduit is over 90 % full in {}, where waves may touch the crown and seal it.",
    "non-uniform": "The flow is far from uniform in {}: the energy slope and the bed's differ by over 20 %.",
}
_WHY_IDLE = {
    "size": "the bed has no width",
    "side_slope": "the section has no banks",
    "tap_spacing": "there is one station",
    "temperature": "the viscosity is not from a given temperature",
    "weir_head": "no weir is read",
    "slope": "the heads are on a common datum",
}


def describe_record(record: Record) -> Iterator[Finding]:
    """What reading it found, then each kind of flag once."""
    test, measurement = record.test, with_own_zero(Measurement(record))
    yield from record.setup.findings
    for flag in flag_runs(measurement):
        if flag.name == "excluded":
            yield note(test.name, flag.name, f"Kept out of the fits: {_named(record, flag.runs, reasons=True)}.")
        else:
            runs = "every run" if flag.runs.all() and len(record) > 1 else _named(record, flag.runs)
            yield warning(test.name, flag.name, _sentence(measurement, flag, runs))
    if check := check_laminar(measurement):
        yield _of_laminar(measurement, check)
    yield from _of_keys(measurement)


def _of_keys(measurement: Measurement) -> Iterator[Finding]:
    """Those that leave runs out, or that do nothing here."""
    record, test = measurement.record, measurement.record.test
    turbulent = record.kept & (measurement.measured.reynolds >= TURBULENT_LIMIT)
    if (outside := turbulent & ~measurement.in_range).any():
        yield note(test.name, "reynolds-range", f"Outside `fit.reynolds`, and so the fit: {_named(record, outside)}.")
    if test.rig.local_losses and "local_losses" in measurement.idle:
        yield warning(test.name, "idle-error", "`local_losses` is not used, since there is one station.")
    if test.rig.fit.weights == "errors" and not any(source.per_run for source in measurement.sources.values()):
        text = "The runs count alike, since no `uncertainty.per_run` is declared to weigh them by."
        yield note(test.name, "weights", text)
    for name, reason in _WHY_IDLE.items():
        if name in measurement.idle and any(getattr(group, name, None) for _, group in test.rig.uncertainty):
            yield note(test.name, "idle-error", f"The declared error of `{name}` is not used, since {reason}.")


def _of_laminar(measurement: Measurement, check: LaminarCheck) -> Finding:
    """At one flow and loss, λ·Re goes with the fourth power of the bore, and inversely with the span."""
    record, allowed = measurement.record, max(check.doubt, LAMINAR_AGREES)
    text = f"In {counted(check.runs, 'laminar run')}, λ is {check.ratio:.2f} times 64/Re"
    if abs(math.log(check.ratio)) <= allowed:
        return note(record.test.name, "laminar", f"{text}. Within {percent(allowed)}, that shows no fault in the rig.")
    bore, span = float(np.median(measurement.measured.diameter)), float(np.median(np.ptp(record.positions, axis=1)))
    text += (
        ", which no lining explains, so K may be off too. It would be explained by a bore (`diameter`) of "
        f"{millimetres(bore * check.ratio**-0.25)} in place of {millimetres(bore)}, or a span (`length`) of "
        f"{figures(span * check.ratio)} m in place of {figures(span)} m. Check the zero and the flowmeter too."
    )
    return warning(record.test.name, "laminar", text)


def _named(record: Record, chosen: Array, reasons: bool = False) -> str:
    runs = np.flatnonzero(chosen)
    shown = [record.name_of(i) + (f" ({record['exclusion'][i]})" if reasons else "") for i in runs[:8]]
    return f"{'run' if len(runs) == 1 else 'runs'} {listed([*shown, *runs[8:]])}"


def _sentence(measurement: Measurement, flag: Flag, runs: str) -> str:
    match flag.name:
        case "under-smooth":
            fitted = measurement.take(measurement.in_fit)
            units = credible_units(fitted.record)[0] if np.median(fitted.over_smooth) < 0.5 else ""
            fitting = "`local_losses`, " if measurement.record.test.rig.local_losses else ""
            return (
                f"In {runs}, λ lies up to {percent(flag.figures[0])} under the smooth curve, which no roughness "
                f"explains: check {fitting}the section's size, the span, the zero and the units. {units}"
            ).strip()
        case "dry-zone":
            zone = measurement.record.test.zone
            return f"The water does not reach the {zone} in {runs}. A dry zone has no K, so that is not fitted."
        case "still-laminar":
            others = measurement.measured.reynolds[measurement.measured.reynolds > flag.figures[0]]
            limit = math.ceil(min(1.05 * flag.figures[0], (flag.figures[0] + others.min(initial=np.inf)) / 2))
            return (
                f"The flow is still laminar in {runs}: λ lies near 64/Re, though Re is past 4000. That spoils the fit, "
                f"and `fit: {{reynolds: [{limit}, 1e9]}}` leaves it out."
            )
        case "near-resolution":
            return (
                f"The head loss in {runs} is under {RESOLUTION_STEPS} times the gauge's resolution of "
                f"{1000 * flag.figures[0]:.3g} mm, so its λ is coarse."
            )
        case "drifting":
            return (
                f"The flow, the gradient or λ drifts by up to {percent(flag.figures[0])} over {runs}, which is "
                "averaged as if it were steady. Look at the figure of the traces; `log.skip` or `log.windows` can "
                "take less of it."
            )
        case "entrance":
            distance, needed = flag.figures
            return (
                f"The first tap is {distance:.2g} hydraulic diameters from the inlet, inside the entrance length of "
                f"about {round(needed, -1):.0f} in {runs}, which can raise λ."
            )
        case "tap-off-line":
            tap, offset = flag.figures
            return _off_line(measurement.record, int(tap), offset, runs)
    return _PLAIN_FLAGS[flag.name].format(runs)


def _off_line(record: Record, tap: int, offset: float, runs: str) -> str:
    header = record.setup.headers("tap")[tap]
    text = f"In {runs}, the tap {header!r} is up to {millimetres(offset)} off the line of the others"
    if record.test.free_surface:
        return f"{text}, from a faulty gauge or a curved surface."
    if record.setup.gauges == 3:
        return f"{text}, though any of the three could be at fault."
    return f"{text}: check it, or leave it out of `taps`."


def is_fanning(theirs: ArrayLike, darcy: ArrayLike) -> bool:
    """Whether most of their friction factors are within 5 % of a quarter of Darcy's."""
    with np.errstate(all="ignore"):
        ratios = 4 * np.asarray(theirs) / np.asarray(darcy)
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 1 and bool(np.mean(np.abs(ratios - 1) < 0.05) > 0.7)


def name_fanning(record: Record, ignored: Mapping[str, Array]) -> Iterator[Finding]:
    """The author's own friction factors, where they are a quarter of ours."""
    for header, values in ignored.items():
        if is_fanning(values, Measurement(record).measured.friction):
            text = f"The unused column {header!r} is a quarter of λ, so it is likely Fanning's factor"
            yield note(record.test.name, "fanning", f"{text}; rugosity's is always Darcy's.")
