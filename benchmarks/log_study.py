"""How well simulated logs are reduced, from their samples on, by the same code as a user's: `make validate`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import logger
import numpy as np

from rugosity import InputError, analyse

NO_ERRORS = dict.fromkeys(["size", "tap_spacing", "zero", "discharge", "viscosity"], 0)
CONFIG = logger.CONFIG | {"log": {"time": "t"}, "fit": {"zero": False}, "uncertainty": {"shared": NO_ERRORS}}
STAIRS = {
    "400 samples a step": {},
    "correlation 0.8": {"correlation": 0.8},
    "60 samples a step": {"samples": 60, "settling": 3},
    "settling over half of each step": {"settling": 50},
}


def one_run(correlation, seed):
    """Whether the interval of its λ holds the truth."""
    frame = logger.log(np.random.default_rng([1, seed]), [3], 600, correlation=correlation)
    run = analyse({"a": frame}, CONFIG).runs.iloc[0]
    return run.friction_factor_low <= logger.friction(3) <= run.friction_factor_high


def stairs(kind, seed):
    """From rest, through 3 to 20 flows from 1.5 to 4 L/s. Whether each is one run, and K's interval holds the truth."""
    random = np.random.default_rng([2, seed])
    flows = np.linspace(1.5, 4, random.integers(3, 21))
    flows = random.permutation(flows) if seed % 2 else flows
    try:
        results = analyse({"a": logger.log(random, [0, *flows], dropouts=0.01, zero=6, **kind)}, CONFIG)
    except InputError:
        return False, False
    found = results.materials.iloc[0]
    return len(results.runs) == len(flows), found.roughness_low_m <= logger.ROUGHNESS <= found.roughness_high_m


def show(name, share, count, least, most=1.0):
    good, error = least <= share <= most, np.sqrt(share * (1 - share) / count)
    print(
        f"{name:62} {100 * share:5.1f} ± {100 * error:.1f} %  {'ok' if good else 'FAILED'}",
        flush=True,
    )
    return good


def main(logs=400):
    results = []
    with ProcessPoolExecutor() as pool:
        for correlation in (0, 0.5, 0.9):
            covered = np.mean(list(pool.map(partial(one_run, correlation), range(logs), chunksize=25)))
            results.append(show(f"a run's interval, 600 samples, correlation {correlation}", covered, logs, 0.90, 0.97))
        for name, kind in STAIRS.items():
            right, covered = np.mean(list(pool.map(partial(stairs, kind), range(logs // 2), chunksize=25)), axis=0)
            results.append(show(f"the number of runs: {name}", right, logs // 2, 0.98))
            results.append(show("    and the interval of K", covered, logs // 2, 0.93))
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
