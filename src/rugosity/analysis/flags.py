"""Runs that deserve a second look. Each kind marks its runs, and is said once for the file."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rugosity.analysis.plausibility import over_smooth, unit_remedy
from rugosity.analysis.sample import Sample
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import CHART_LIMIT, LAMINAR_LIMIT, TURBULENT_LIMIT, signed_roughness
from rugosity.messages import Finding, listed
from rugosity.rounding import millimetres, percent

UNDER_SMOOTH = 0.95  # of the smooth curve's λ
OUTLIER_SPREADS, OUTLIER_LEAST = 3.5, 0.05  # robust standard deviations; and in ln λ
OFF_LINE = 0.03  # of the fall over all taps
RESOLUTION_STEPS = 10
NEAR_CRITICAL = (0.8, 1.2)  # Froude number
NON_UNIFORM = 0.2  # energy slope against bed slope


class Flag(NamedTuple):
    name: str
    runs: Array
    text: str  # {runs} stands for the runs' names


def flag_runs(sample: Sample, residuals: Array) -> tuple[Array, list[Finding]]:
    """Each run's flags, separated by semicolons, and a finding for each kind."""
    record = sample.record
    marks = np.where(record.excluded == "", "", ";excluded").astype(object)
    findings = []
    if len(out := np.flatnonzero(record.excluded != "")):
        reasons = listed([*(f"{record.name_of(i)} ({record.excluded[i]})" for i in out[:8]), *out[8:]])
        findings.append(
            Finding(
                sample.test.name,
                "note",
                "excluded",
                f"Kept out of the fits: {'run' if len(out) == 1 else 'runs'} {reasons}.",
            )
        )
    with np.errstate(all="ignore"):
        flags = [*_of_friction(sample, residuals), *_of_gauges(sample), *_of_flumes(sample)]
    for flag in flags:
        runs = np.flatnonzero(flag.runs & (record.excluded == ""))
        if len(runs):
            marks[runs] += f";{flag.name}"
            names = listed([*map(record.name_of, runs[:8]), *runs[8:]])
            names = "every run" if len(runs) == len(record) > 1 else f"{'run' if len(runs) == 1 else 'runs'} {names}"
            findings.append(Finding(sample.test.name, "warning", flag.name, flag.text.replace("{runs}", names, 1)))
    return np.array([mark[1:] for mark in marks], dtype=object), findings


def _of_friction(sample: Sample, residuals: Array) -> Iterator[Flag]:
    flow = sample.measured
    turbulent = flow.reynolds >= TURBULENT_LIMIT
    yield Flag(
        "head-not-falling",
        flow.gradient <= 0,
        "The head does not fall in {runs}, which gives no λ and is kept out of the fits.",
    )
    ratio = over_smooth(sample)
    under = sample.in_fit & (ratio < UNDER_SMOOTH)
    if under.any():
        remedy = (
            unit_remedy(sample.take(sample.in_fit)).partition(" To override")[0]
            if np.median(ratio[sample.in_fit]) < 0.5
            else ""
        )
        yield Flag(
            "under-smooth",
            under,
            f"In {{runs}}, λ lies up to {percent(1 - ratio[under].min())} under the smooth curve, which no "
            f"roughness explains: check the section's size, the span, the zero and the units. {remedy}".strip(),
        )
    if np.count_nonzero(sample.in_fit) >= 5:
        distance = np.abs(residuals - np.nanmedian(residuals))
        far = distance > max(OUTLIER_SPREADS * 1.4826 * np.nanmedian(distance), OUTLIER_LEAST)
        text = "An outlier in {runs} lies far from the curve of the others; it stays in the fit unless you exclude it."
        yield Flag("outlier", far, text)
    beyond = turbulent & (signed_roughness(flow.reynolds, flow.friction, sample.test.rig.law) > CHART_LIMIT)
    text = (
        "K/4R is past 0.05 in {runs}, where Moody's chart ends: K is then an equivalent value that may not hold at "
        "another size."
    )
    yield Flag("beyond-chart", beyond, text)


def _of_gauges(sample: Sample) -> Iterator[Flag]:
    record, flow = sample.record, sample.measured
    yield Flag(
        "weir-range", record.outside_rating, "The weir's head is outside the range of its formula or rating in {runs}."
    )
    if record.heads.shape[1] == 1:
        return
    fall = flow.gradient * np.ptp(record.positions, axis=1)
    declared = sample.sources.get("head 0")
    step = max(
        record.resolution, declared.uncertainty * record.magnification if declared and not declared.relative else 0
    )
    text = (
        f"The head loss in {{runs}} is under {RESOLUTION_STEPS} times the gauge's resolution of {1000 * step:.3g} "
        "mm, so its λ is coarse."
    )
    yield Flag("near-resolution", (fall > 0) & (fall < RESOLUTION_STEPS * step), text)
    closed = sample.test.section.shape != "flume"
    if closed and record.placed and record.positions[0, 0] > 0:  # a first tap at zero marks no inlet
        # White, Fluid Mechanics: the length, in diameters, over which the profile develops.
        needed = np.where(flow.reynolds < LAMINAR_LIMIT, 0.06 * flow.reynolds, 4.4 * flow.reynolds ** (1 / 6))
        distance = record.positions[:, 0] / flow.diameter
        if (inside := distance < needed).any():
            text = (
                f"The first tap is {distance[inside].min():.2g} hydraulic diameters from the inlet, inside the "
                f"entrance length of about {round(needed[inside].max(), -1):.0f} in {{runs}}, which can raise λ."
            )
            yield Flag("entrance", inside, text)
    if record.gauges > 2:
        yield _off_line(sample, fall, step)


def _off_line(sample: Sample, fall: Array, step: float) -> Flag:
    """The tap without which the others lie closest to a line. Of three, any could be at fault."""
    record = sample.record
    misfits, offsets = [], []
    for tap in range(record.gauges):
        others = np.arange(record.gauges) != tap
        x = record.positions - record.positions[:, others].mean(axis=1, keepdims=True)
        h = record.heads - record.heads[:, others].mean(axis=1, keepdims=True)
        off = h - x * ((x * h)[:, others].sum(axis=1) / (x**2)[:, others].sum(axis=1))[:, None]
        misfits.append(np.nansum(off[:, others] ** 2))
        offsets.append(off[:, tap])
    tap = int(np.argmin(misfits)) if record.gauges > 3 else 1
    far = np.abs(offsets[tap]) > np.maximum(OFF_LINE * np.abs(fall), 4 * step)
    header = [column.header for column in record.columns if column.role == "tap"][tap]
    text = (
        f"In {{runs}}, the tap {header!r} is up to {millimetres(np.abs(offsets[tap][far]).max(initial=0))} off the "
        "line of the others"
    )
    advice = (
        ": check it, or leave it out of `taps`."
        if record.gauges > 3
        else ", though any of the three could be at fault."
    )
    if sample.test.section.shape == "flume":
        advice = ", from a faulty gauge or a curved surface."
    return Flag("tap-off-line", far, text + advice)


def froude(sample: Sample) -> Array:
    if sample.test.section.shape != "flume":
        return np.full(len(sample.record), np.nan)
    return sample.measured.velocity / np.sqrt(sample.test.rig.gravity * sample.record.heads.mean(axis=1))


def _of_flumes(sample: Sample) -> Iterator[Flag]:
    if sample.test.section.shape == "flume":
        number, gradient = froude(sample), sample.measured.gradient
        near = (number > NEAR_CRITICAL[0]) & (number < NEAR_CRITICAL[1])
        yield Flag(
            "near-critical",
            near,
            "The Froude number is within 0.2 of 1 in {runs}: near critical flow, waves make the depth unreliable.",
        )
        far = np.abs(gradient - sample.record.slope) > NON_UNIFORM * np.abs(gradient)
        yield Flag(
            "non-uniform",
            far,
            "The flow is far from uniform in {runs}: the energy slope and the bed's differ by over 20 %.",
        )


def mostly_one(ratios: Array) -> bool:
    """Whether most of these are within 5 % of one: the test for Fanning's factor, once it is taken four times."""
    return bool(np.mean(np.abs(ratios - 1) < 0.05) > 0.7)


def name_fanning(sample: Sample, ignored: dict[str, Array]) -> Iterator[Finding]:
    """The author's own friction factors, where they are a quarter of Darcy's."""
    for header, values in ignored.items():
        if len(values) == len(sample.record):
            ratio = values / sample.measured.friction
            ratio = ratio[np.isfinite(ratio)]
            if len(ratio) > 1 and mostly_one(4 * ratio):
                text = (
                    f"The unused column {header!r} is a quarter of λ, so it is likely Fanning's factor; rugosity's "
                    "is always Darcy's."
                )
                yield Finding(sample.test.name, "note", "fanning", text)


def name_idle_errors(sample: Sample) -> Iterator[Finding]:
    for name, reason in sample.idle_errors.items():
        if any(getattr(errors, name, None) for _, errors in sample.test.rig.uncertainty):
            yield Finding(
                sample.test.name, "note", "idle-error", f"The declared error of `{name}` is not used, since {reason}."
            )
