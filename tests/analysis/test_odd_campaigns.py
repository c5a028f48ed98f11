"""Odd but valid campaigns: each is refused with InputError, or gives estimates that lie inside their intervals."""

import math

import numpy as np
import pandas as pd
import pytest
from support import NO_ERRORS

import rugosity
from rugosity.analysis.validation import validate_records
from rugosity.campaign.discovery import open_campaign

SECTIONS = [
    {"shape": "circular", "diameter": 0.1, "floor_angle": "120 deg"},
    {"shape": "d-shaped", "width": 0.1},
    {"shape": "flume", "width": 0.3},
    {"shape": "trapezoidal", "width": 0.2, "side_slope": 1},
]
LARGE_ERRORS = {"shared": {"size": "5 %", "zero": "10 mm", "discharge": "15 %"}, "per_run": {"head": "20 %"}}
INTERVALS = {
    "materials": [
        ("roughness_low_m", "roughness_best_m", "roughness_high_m"),
        ("manning_n_low", "manning_n", "manning_n_high"),
    ],
    "joint": [("roughness_low_m", "roughness_best_m", "roughness_high_m")],
    "laws": [("roughness_low_m", "roughness_m", "roughness_high_m")],
    "series": [("roughness_low_m", "roughness_m", "roughness_high_m")],
    "comparisons": [("ratio_low", "ratio", "ratio_high")],
    "checks": [("bias_low", "bias", "bias_high")],
    "runs": [
        ("friction_factor_low", "friction_factor", "friction_factor_high"),
        ("roughness_low_m", "roughness_m", "roughness_high_m"),
    ],
    "case1": [
        (f"roughness_{zone}_low_m", f"roughness_{zone}_m", f"roughness_{zone}_high_m") for zone in ("floor", "walls")
    ],
}


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def readings(random, is_open, stations):
    """λ is anything from under the smooth-pipe curve to far over the chart, with any trend, scatter and offset."""
    runs = pick(random, 1, 2, 3, 4, 6, 12)
    velocity = pick(random, 0.06, 0.3, 1.0) * pick(random, 1, 1.05, 2, 8) ** np.linspace(0, 1, runs)
    friction = pick(random, 0.008, 0.017, 0.022, 0.03, 0.06, 0.3, 3) * (velocity / velocity[0]) ** pick(
        random, -0.5, -0.2, 0, 0.3
    )
    friction *= random.lognormal(0, pick(random, 0, 0.01, 0.3), runs)
    depth = pick(random, 0.02, 0.06) * (velocity / velocity[0]) ** pick(random, 0, 0.2)
    gradient = friction * velocity**2 / (19.6 * (3 * depth if is_open else 0.1))
    columns = {"V (m/s)": velocity, "series": np.arange(runs) // pick(random, 1, 2, 99)}
    offset = pick(random, 0, 0, 0.004, -0.002, 0.03)
    if is_open:
        columns["slope"] = np.minimum(gradient, 0.5)
    for station in range(stations):
        head = depth if is_open else 1 + gradient * (stations - station)
        columns[f"h{station} (m)" if stations > 1 else "depth (m)"] = head + offset * (station == 0)
    return pd.DataFrame(columns)


def odd_campaign(seed):
    random = np.random.default_rng(seed)
    section = pick(random, *SECTIONS)
    is_open = section["shape"] in ("flume", "trapezoidal") or random.random() < 0.3
    stations = pick(random, 1, 1, 2, 4) if is_open else pick(random, 2, 3, 5)
    config = {
        "section": section,
        "flow": "part-full" if is_open else "full",
        "taps": {f"h{station}": 9 + station for station in range(stations)} if stations > 1 else None,
        "heads": "above-invert" if is_open else "common-datum",
        "solve": pick(random, "walls", "floor"),
        "fit": {
            "zero": pick(random, None, True, True, False),
            "law": pick(random, None, None, "colebrook", "sand-grain", "fitted"),
            "weights": pick(random, "errors", "equal"),
        },
        "uncertainty": pick(random, {}, NO_ERRORS, LARGE_ERRORS) | {"draws": 400, "level": pick(random, 0.5, 0.95)},
        "prototype": pick(random, None, {"scale": 20, "length": 100, "discharge": 3, "slope": 0.01}),
        "tests": {"b2": {"material": "b"}},
    }
    names = pick(random, ["b2"], ["b", "b2"], ["b2", "smooth+b", "b+smooth"], ["a", "a+b", "b2"])
    config["materials"] = {"b": {"roughness": pick(random, None, "0.1 mm")}}
    return {name: readings(random, is_open, stations) for name in names}, config


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [*range(10, 34), 90, 111, 187, 246, 290, 297]
)  # the last take a fitted zero to its limits
def test_an_odd_campaign(seed):
    try:
        results = rugosity.analyse(*odd_campaign(seed))
    except rugosity.InputError:
        return
    for name, intervals in INTERVALS.items():
        table = getattr(results, name)
        for low, value, high in intervals:
            slack = 1e-9 * table[value].abs() + 1e-12
            assert not ((table[value] + slack < table[low]) | (table[value] - slack > table[high])).any(), (name, value)
    for row in results.materials.itertuples():
        assert math.isnan(row.roughness_high_m) == (row.status in ("withheld", "no turbulent runs"))
    losses = results.design.head_loss_m.to_numpy().reshape(-1, 3)
    assert (np.diff(losses) > -1e-9).all()


def test_most_odd_campaigns_are_reduced_and_not_refused():
    """Or the test above would show little."""
    refused = 0
    for seed in range(40):
        try:
            validate_records(open_campaign(*odd_campaign(seed)))[0].raise_faults()
        except rugosity.InputError:
            refused += 1
    assert refused < 15
