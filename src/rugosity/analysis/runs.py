"""One record, reduced: the rows of runs.csv. Nothing here depends on another test."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve, refit
from rugosity.analysis.flags import flag_runs, froude, name_fanning, name_idle_errors
from rugosity.analysis.plausibility import refuse_impossible
from rugosity.analysis.propagation import MOST_DRAWN_RUNS, Estimate, Propagation, Scenario, Source
from rugosity.analysis.sample import Flow, Sample
from rugosity.analysis.scatter import LARGEST_SHIFT
from rugosity.campaign import Test
from rugosity.hydraulics import friction
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Finding
from rugosity.records.reader import Reading, read_record

VALUES_AT_ONCE = 4_000_000  # draws × runs kept for their quantiles


@dataclass(frozen=True)
class Screened:
    """A record that has been read and found possible."""

    sample: Sample
    reading: Reading
    flags: Array
    findings: list[Finding]


def screen(test: Test) -> Screened:
    reading = read_record(test)
    sample = Sample(test, reading.record)
    refuse_impossible(sample)
    flags, findings = flag_runs(sample, own_residuals(sample))
    return Screened(
        sample,
        reading,
        flags,
        [*reading.findings, *findings, *name_fanning(sample, reading.ignored), *name_idle_errors(sample)],
    )


def own_residuals(sample: Sample) -> Array:
    """ln λ less the curve that fits this record by itself. NaN for runs outside the fit.

    A composite's known zone may come from another test. Here it then takes whichever of a few values fits best.
    """
    test, residuals = sample.test, np.full(len(sample.record), np.nan)
    if sample.in_fit.any():
        flow = sample.take(sample.in_fit).measured
        measured = np.log(flow.friction)
        start = Curve.of(test, flow).first_guess(measured)
        given = test.lining(test.known).roughness
        known = [given.value] if given else start * np.array([0, 0.03, 0.1, 0.3, 1, 2, 4] if test.composite else [0])
        curve = Curve.of(test, flow, np.reshape(known, (-1, 1)))
        tried = measured - curve.at(refit(curve, measured, start))[0]
        residuals[sample.in_fit] = tried[np.argmin(np.sum(tried**2, axis=1))]
    return residuals


def run_intervals(
    sample: Sample,
    count: int,
    quantities: Callable[[Flow, Scenario], Sequence[Array]],
    estimates: Sequence[Estimate] = (),
) -> Array:
    """The interval of each of `count` quantities in each run: (count, 2, runs).

    A run's own error is the declared one or, with none declared, the runs' scatter about their curve.
    """
    test, runs = sample.test, len(sample.record)
    sources = list(sample.sources.values())
    spread = 0.0
    key = f"test/{test.name}/run scatter"
    if np.count_nonzero(sample.in_fit) > 1 and not any(source.per_run for source in sources):
        residuals = own_residuals(sample)[sample.in_fit]
        spread = float(np.sqrt(np.sum(residuals**2) / (len(residuals) - 1)))
        sources.append(Source(key, "scatter", test.name, spread, distribution="t", freedom=len(residuals) - 1))
    result = np.full((count, 2, runs), np.nan)
    settings = test.config.settings.uncertainty
    if runs > MOST_DRAWN_RUNS or (not estimates and [source.key for source in sources] == [key]):
        settings = settings.model_copy(update={"draws": 0})
    size = max(1, VALUES_AT_ONCE // max(settings.draws, 200))
    for start in range(0, runs if sources else 0, size):
        part = sample.take(slice(start, start + size))

        def model(scenario: Scenario, part: Sample = part) -> Sequence[Array]:
            flow = part.flow(scenario)
            scattered = flow.friction * np.exp(np.clip(spread * scenario.get(key, 0.0), -LARGEST_SHIFT, LARGEST_SHIFT))
            return quantities(flow._replace(friction=scattered), scenario)

        patterns = {source.key: np.ones(len(part.record)) for source in sources if source.per_run}
        propagation = Propagation(settings, sources, len(part.record), estimates, patterns, f"runs from {start}")
        result[:, :, start : start + size] = propagation.intervals(model)
    return result


def roughness_interval(ends: Array, exists: Array) -> Array:
    """Ends that may be negative, as a roughness: from zero, and empty if even the upper end is not positive."""
    with np.errstate(invalid="ignore"):
        return np.where(exists & (ends[1] > 0), np.maximum(ends, 0), np.nan)


def identity(sample: Sample) -> dict[str, object]:
    return {"test": sample.test.name, "series": sample.record.series, "run": sample.record.run}


def runs_table(screened: Screened) -> pd.DataFrame:
    sample = screened.sample
    rig, record, flow = sample.test.rig, sample.record, sample.measured
    turbulent = flow.reynolds >= friction.TURBULENT_LIMIT
    signed = friction.signed_roughness(flow.reynolds, flow.friction, rig.law)
    regime = friction.regime(flow.reynolds, flow.friction, signed)
    relative = np.where(np.isin(regime, ["transitional", "rough"]), signed, np.nan)
    with np.errstate(all="ignore"):
        explicit = {
            name: formula(flow.reynolds, flow.friction**-0.5) * flow.diameter
            for name, formula in friction.EXPLICIT_ROUGHNESS.items()
        }
    friction_ends, roughness_ends = run_intervals(
        sample, 2, lambda f, _: [f.friction, friction.signed_roughness(f.reynolds, f.friction, rig.law) * f.diameter]
    )
    friction_ends = np.where(flow.friction > 0, friction_ends, np.nan)
    roughness_ends = roughness_interval(roughness_ends, turbulent & (flow.friction > 0))
    nothing = np.full(len(record), np.nan)
    return pd.DataFrame(
        {
            **identity(sample),
            "discharge_m3_s": flow.discharge,
            "velocity_m_s": flow.velocity,
            "reynolds": flow.reynolds,
            "gradient": flow.gradient,
            "shear_pa": np.where(
                flow.gradient > 0, record.density * rig.gravity * flow.diameter / 4 * flow.gradient, np.nan
            ),
            "friction_factor": flow.friction,
            "friction_factor_low": friction_ends[0],
            "friction_factor_high": friction_ends[1],
            "manning_n": friction.manning(flow.friction, flow.diameter, rig.gravity),
            "chezy_c": friction.chezy(flow.friction, rig.gravity),
            "regime": regime.astype(object),
            "roughness_m": relative * flow.diameter,
            "roughness_low_m": roughness_ends[0],
            "roughness_high_m": roughness_ends[1],
            "roughness_reynolds": flow.reynolds * np.sqrt(flow.friction / 8) * relative,
            **{f"roughness_{name}_m": np.where((relative > 0) & (k > 0), k, np.nan) for name, k in explicit.items()},
            "hydraulic_diameter_m": flow.diameter,
            "depth_m": record.heads.mean(axis=1) if sample.test.section.shape == "flume" else nothing,
            "froude": froude(sample),
            "slope": record.slope,
            "temperature_c": record.temperature if record.water_basis != "given" else nothing,
            "viscosity_m2_s": record.viscosity,
            "readings": record.readings,
            "discharge_sd_m3_s": record.flow_scatter * flow.discharge,
            "head_loss_sd_m": record.fall_scatter,
            "in_fit": sample.in_fit,
            "exclusion": record.excluded,
            "flags": screened.flags,
        }
    )
