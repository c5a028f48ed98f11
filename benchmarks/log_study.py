"""Measure how often simulated logs give the right runs, and intervals that hold the truth. `make validate` runs it."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import logger
import numpy as np

from rugosity import InputError, analyse

NO_ERRORS = dict.fromkeys(["size", "tap_spacing", "zero", "discharge", "viscosity"], 0)
CONFIG = logger.CONFIG | {"log": {"time": "t"}, "fit": {"zero": False}, "uncertainty": {"shared": NO_ERRORS}}
KINDS_OF_STEPS = {
    "400 samples a step": {},
    "correlation 0.8": {"correlation": 0.8},
    "60 samples a step": {"samples": 60, "settling": 3},
    "settling over half of each step": {"settling": 50},
}


def run_is_covered(correlation, seed):
    """Return whether the interval of one logged run's λ holds the true value."""
    frame = logger.log(np.random.default_rng([1, seed]), [3], 600, correlation=correlation)
    run = analyse({"a": frame}, CONFIG).runs.iloc[0]
    return run.friction_factor_low <= logger.friction(3) <= run.friction_factor_high


def analyse_steps(kind, seed):
    """Return whether each step of a log gives one run, and whether the interval of K holds the true value.

    The log starts at rest, and then has 3 to 20 discharges from 1.5 to 4 L/s.
    """
    random = np.random.default_rng([2, seed])
    discharges = np.linspace(1.5, 4, random.integers(3, 21))
    if seed % 2:
        discharges = random.permutation(discharges)
    try:
        results = analyse({"a": logger.log(random, [0, *discharges], dropouts=0.01, zero=6, **kind)}, CONFIG)
    except InputError:
        return False, False
    fit = results.materials.iloc[0]
    return len(results.runs) == len(discharges), fit.roughness_low_m <= logger.ROUGHNESS <= fit.roughness_high_m


def report(name, successes, least, most=1.0):
    """Print the share of successes, and return whether it is within the limits."""
    share = np.mean(successes)
    error = np.sqrt(share * (1 - share) / len(successes))
    passed = least <= share <= most
    print(f"{name:62} {100 * share:5.1f} ± {100 * error:.1f} %  {'ok' if passed else 'FAILED'}", flush=True)
    return passed


def main(logs=400):
    passed = []
    with ProcessPoolExecutor() as pool:
        for correlation in (0, 0.5, 0.9):
            covered = list(pool.map(partial(run_is_covered, correlation), range(logs), chunksize=25))
            passed.append(report(f"a run's interval, 600 samples, correlation {correlation}", covered, 0.90, 0.97))
        for name, kind in KINDS_OF_STEPS.items():
            outcomes = pool.map(partial(analyse_steps, kind), range(logs // 2), chunksize=25)
            has_right_runs, covered = zip(*outcomes, strict=True)
            passed.append(report(f"the number of runs: {name}", has_right_runs, 0.98))
            passed.append(report("    and the interval of K", covered, 0.93))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
