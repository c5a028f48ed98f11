"""How often the 95 % interval holds the truth, how wide it is, and how often a sound test is warned of.

    python benchmarks/coverage_study.py [CAMPAIGNS] [SCENARIO ...]

`make validate` runs it. Each campaign goes through `rugosity.analyse`, as a user's does.
"""

import math
import sys
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import scalar
import simulated
from simulated import SHORT_RANGE, mistyped, pipe, prototype, ratio, specimens, unread_zero, with_keys

import rugosity

DRAWS = 4000
LEAST_COVERAGE, MOST_WARNED, MOST_LOSING = 0.91, 0.05, 0.01


class Scenario(NamedTuple):
    simulate: Callable
    widest: float = math.inf  # the limit on the median of the interval's width over the truth
    is_sound: bool = True
    least_coverage: float = LEAST_COVERAGE


ANY, SAND = (1e-4, 6e-4), scalar.nikuradse
OVER_SKETCH, OVER_RELEASE = 1.2, 1.5
SCENARIOS = {
    # These widths are those of the plain sketch in which the model was first written.
    "declared": Scenario(pipe, OVER_SKETCH * 0.48),
    "rough": Scenario(partial(pipe, roughness=(1.5e-3, 1.5e-3)), OVER_SKETCH * 0.29),
    "nearly-smooth": Scenario(partial(pipe, roughness=(1e-5, 1e-5)), OVER_SKETCH * 4.7),
    "three-runs": Scenario(partial(pipe, flows=np.linspace(2, 5, 3)), OVER_SKETCH * 0.55),
    "nothing-declared": Scenario(partial(pipe, declared=False), OVER_SKETCH * 0.63),
    "poor-rig": Scenario(partial(pipe, declared=False, times=2.5), is_sound=False, least_coverage=0),
    "wide-range": Scenario(partial(pipe, flows=np.geomspace(0.3, 5, 10)), OVER_SKETCH * 0.53),
    "unread-zero": Scenario(partial(unread_zero, flows=np.linspace(0.8, 4, 10)), OVER_SKETCH * 0.54),
    "unread-zero-short": Scenario(
        partial(unread_zero, flows=np.linspace(1, 2, 8), roughness=(5e-4, 5e-4)), OVER_SKETCH * 0.51
    ),
    "mistyped-of-10": Scenario(mistyped, OVER_SKETCH * 0.49, is_sound=False),
    "mistyped-of-5": Scenario(partial(mistyped, flows=np.linspace(2, 5.2, 5)), OVER_SKETCH * 0.53, is_sound=False),
    "sand-wide": Scenario(partial(pipe, flows=np.geomspace(0.6, 5, 10), roughness=ANY, law=SAND), OVER_SKETCH * 0.36),
    "sand-short": Scenario(partial(pipe, flows=SHORT_RANGE, roughness=ANY, law=SAND), OVER_SKETCH * 0.47),
    "colebrook-short": Scenario(partial(pipe, flows=SHORT_RANGE, roughness=ANY), OVER_SKETCH * 0.52),
    "between-laws": Scenario(partial(pipe, roughness=ANY, law=partial(scalar.afzal, j=5.5)), OVER_SKETCH * 0.51),
    "three-series": Scenario(simulated.three_series, OVER_SKETCH * 0.48),
    "scatter": Scenario(simulated.scattered, OVER_SKETCH * 0.36),
    "rise-of-20": Scenario(partial(ratio, truth=1.2), OVER_SKETCH * 0.15),
    "sand-ratio": Scenario(
        partial(ratio, truth=1, flows=(np.linspace(1, 2, 8), np.linspace(3, 5, 8)), law=SAND), OVER_SKETCH * 0.76
    ),
    "two-specimens": Scenario(partial(specimens, count=2, spread=0.25), OVER_SKETCH * 1.05),
    "three-specimens": Scenario(partial(specimens, count=3, spread=0.15), OVER_SKETCH * 0.60),
    # These are those that release 1.1.0 gives on the same campaigns.
    "flume": Scenario(simulated.flume, OVER_RELEASE * 0.42),
    "trapezoid": Scenario(simulated.trapezoid, OVER_RELEASE * 0.33),
    "part-full-colebrook": Scenario(partial(simulated.part_full, fit={"law": "colebrook"}), OVER_RELEASE * 0.41),
    "composite": Scenario(simulated.composite, OVER_RELEASE * 0.35),
    "log": Scenario(simulated.logged, OVER_RELEASE * 0.36),
    "correlated-log": Scenario(partial(simulated.logged, correlation=0.8), OVER_RELEASE * 0.36),
    "prototype": Scenario(prototype, OVER_RELEASE * 0.215),
    "sand-prototype": Scenario(partial(prototype, law=SAND), OVER_RELEASE * 0.238),
    "composite-prototype": Scenario(partial(prototype, floor=3e-4), OVER_RELEASE * 0.166),
    # These have no width to meet. In `part-full` the laws differ by half, and the runs cannot choose between them.
    "part-full": Scenario(simulated.part_full),
    "survey": Scenario(simulated.survey),
    "three-stations": Scenario(partial(simulated.survey, stations=3, noise=5e-4)),
    "unknown-datum": Scenario(simulated.unknown_datum, is_sound=False),  # its λ follows Re, which warns
    "fitted-datum": Scenario(partial(simulated.unknown_datum, fit={"datum": True}), is_sound=False),
    "three-reaches": Scenario(simulated.tunnel_roughness),
    "rating": Scenario(simulated.tunnel_rating),
    "smooth": Scenario(partial(pipe, roughness=(1e-7, 1e-7))),
    "two-mistyped": Scenario(partial(mistyped, count=2), is_sound=False),
    "rows-at-rest": Scenario(partial(ratio, truth=1, flows=(np.linspace(0.6, 2, 10),) * 2, with_rest=True)),
    "fitted-zero": Scenario(partial(with_keys, keys={"fit": {"zero": True}}, offset=0.02)),
    "fitted-law": Scenario(partial(with_keys, keys={"fit": {"law": "fitted"}}, law=partial(scalar.afzal, j=7))),
    "equal-weights": Scenario(partial(with_keys, keys={"fit": {"weights": "equal", "zero": False}})),
}


def one_campaign(name, seed):
    """Whether its interval holds the truth, and that interval's width; and the shares of its tests that get a
    warning and that lose a run."""
    campaign = SCENARIOS[name].simulate(np.random.default_rng([zlib.crc32(name.encode()), seed]))
    results = rugosity.analyse(campaign.frames, campaign.config(DRAWS))
    low, high = campaign.answer(results)
    warned = ";".join(results.findings.tests[results.findings.level == "warning"]).replace(" ", "").split(";")
    losing = results.runs.test[~results.runs.in_fit].nunique() / len(campaign.frames)
    return (
        low <= campaign.truth <= high,
        (high - low) / campaign.truth,
        np.isin(list(campaign.frames), warned).mean(),
        losing,
    )


def main(campaigns=400, *names):
    print(f"{campaigns} campaigns each\n\n{'scenario':20} covers, %   width  (at most)  warned, %  lose a run, %")
    failed = False
    with ProcessPoolExecutor() as pool:
        for name in names or SCENARIOS:
            rows = np.array(list(pool.map(partial(one_campaign, name), range(int(campaigns)), chunksize=10)), float)
            (covers, _, warned, losing), width, scenario = rows.mean(axis=0), np.nanmedian(rows[:, 1]), SCENARIOS[name]
            good = covers >= scenario.least_coverage and width <= scenario.widest
            if scenario.is_sound:
                good &= warned <= MOST_WARNED and losing <= MOST_LOSING
            figures = (
                f"{100 * covers:9.1f} {width:7.3f} {scenario.widest:10.3f} {100 * warned:10.1f} {100 * losing:14.1f}"
            )
            print(f"{name:20} {figures}  {'ok' if good else 'FAILED'}", flush=True)
            failed |= not good
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
