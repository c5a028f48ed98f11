"""Simulated campaigns whose truth is known. Each has true instruments of its own, drawn from their errors.

The readings come from scalar.py, and sand follows Nikuradse's own lines, so they owe nothing to rugosity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import logger
import numpy as np
import pandas as pd
import scalar

VISCOSITY, BORE, SPAN, WIDTH = 1.05e-6, 0.0525, 4.0, 0.133
ERRORS = {"size": 0.004, "tap_spacing": 0.0005, "zero": 3e-4, "discharge": 0.01}  # the zero's is in metres
HEAD_ERROR, FLOW_ERROR = 5e-4, 0.005  # of each reading
SHARED = {"size": "0.4 %", "tap_spacing": "2 mm", "zero": "0.3 mm", "discharge": "1 %", "viscosity": 0, "slope": 0}
PER_RUN = {"head": "0.5 mm", "discharge": "0.5 %"}
PIPE = {"section": {"shape": "circular", "diameter": BORE}, "length": SPAN}
TUNNEL = {"section": {"shape": "d-shaped", "width": WIDTH}, "length": SPAN}
PROTOTYPE = {"scale": 50, "length": 600, "discharge": 350}
FLOWS, SHORT_RANGE, TUNNEL_FLOWS = np.linspace(1, 5, 10), np.linspace(2.4, 3.6, 8), np.linspace(16, 26, 12)  # L/s


@dataclass
class Campaign:
    frames: dict[str, pd.DataFrame]
    keys: dict  # of the config
    truth: float
    answer: Callable  # from the results to the interval that should hold the truth
    shared: dict | None = field(default_factory=SHARED.copy)  # None if nothing is declared

    def config(self, draws):
        errors = {} if self.shared is None else {"shared": self.shared, "per_run": PER_RUN}
        return {"water": {"viscosity": VISCOSITY}, "uncertainty": errors | {"draws": draws}} | self.keys


class Rig:
    def __init__(self, random, times=1.0):
        self.random = random
        self.errors = {name: random.normal(0, times * size) for name, size in ERRORS.items()}

    def between(self, low, high):
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def true_size(self, size):
        return size * (1 + self.errors["size"])

    def read(self, flows, name, heads):
        flows = flows * (1 + self.errors["discharge"]) * self.random.normal(1, FLOW_ERROR, len(flows))
        heads = heads + self.errors["zero"] + self.random.normal(0, HEAD_ERROR, len(flows))
        return pd.DataFrame({"discharge (L/s)": flows, f"{name} (m)": np.maximum(heads, 1e-4)})

    def losses(self, flows, gradient):
        return SPAN * (1 + self.errors["tap_spacing"]) * np.array([gradient(flow / 1000) for flow in flows])

    def pipe(self, roughness, flows=FLOWS, law=scalar.colebrook, factor=1.0, offset=0.0):
        losses = self.losses(flows, lambda q: scalar.pipe_gradient(q, self.true_size(BORE), roughness, VISCOSITY, law))
        return self.read(flows, "head_loss", losses * factor + offset)

    def tunnel(self, walls, floor=None, law=scalar.colebrook):
        gradient = partial(tunnel_gradient, self.true_size(WIDTH), walls, floor, law, VISCOSITY)
        return self.read(TUNNEL_FLOWS, "head_loss", self.losses(TUNNEL_FLOWS, gradient))


def tunnel_gradient(width, walls, floor, law, viscosity, discharge):
    area, perimeter = width**2 / 4 * (2 + math.pi / 2), width / 2 * (4 + math.pi)
    return scalar.gradient(discharge, area, perimeter, walls, width, floor, viscosity, law)


def last_roughness(results):
    return tuple(results.materials[["roughness_low_m", "roughness_high_m"]].iloc[-1])


def pipe(random, roughness=(1.5e-4, 1.5e-4), times=1.0, declared=True, **readings):
    rig = Rig(random, times)
    truth = rig.between(*roughness)
    return Campaign({"a": rig.pipe(truth, **readings)}, PIPE, truth, last_roughness, SHARED if declared else None)


def with_keys(random, keys, **more):
    campaign = pipe(random, **more)
    campaign.keys = PIPE | keys
    return campaign


def unread_zero(random, **more):
    campaign = pipe(random, offset=random.normal(0, 3e-3), **more)
    campaign.shared = {name: error for name, error in SHARED.items() if name != "zero"}
    return campaign


def mistyped(random, flows=FLOWS, count=1):
    campaign = pipe(random, flows=flows)
    for run in random.choice(len(flows), count, replace=False):
        campaign.frames["a"].iloc[run, 1] *= random.choice([0.1, 0.5, 0.8, 1.25, 2, 10])
    return campaign


def three_series(random):
    factor = np.repeat(random.lognormal(0, 0.04, 3), 4)
    campaign = pipe(random, (1e-3, 1e-3), flows=np.tile(np.linspace(2, 5, 4), 3), factor=factor)
    campaign.frames["a"]["series"] = np.repeat(["x", "y", "z"], 4)
    return campaign


def scattered(random):
    return pipe(random, (1e-3, 1e-3), factor=random.lognormal(0, 0.03, len(FLOWS)))


def ratio(random, truth, flows=(FLOWS, FLOWS), law=scalar.colebrook, with_rest=False):
    rig, frames = Rig(random), {}
    for name, roughness, own in zip("ab", (3e-4, 3e-4 * truth), flows, strict=True):
        frames[name] = rig.pipe(roughness, own, law)
        if with_rest:
            rest = pd.DataFrame([[0, random.normal(0, HEAD_ERROR)]], columns=frames[name].columns)
            frames[name] = pd.concat([rest, frames[name]])
    return Campaign(
        frames, PIPE | {"compare": ["a", "b"]}, truth, lambda results: tuple(results.comparisons.iloc[0, 3:])
    )


def specimens(random, count, spread):
    rig = Rig(random)
    frames = {f"s{number}": rig.pipe(5e-4 * random.lognormal(0, spread)) for number in range(count)}
    keys = PIPE | {"tests": {name: {"material": "m"} for name in frames}}
    return Campaign(
        frames, keys, 5e-4, lambda results: tuple(results.joint[["roughness_low_m", "roughness_high_m"]].iloc[0])
    )


def flume(random):
    rig, flows = Rig(random), np.linspace(10, 40, 8)
    depths = [scalar.normal_depth(flow / 1000, rig.true_size(0.4), 0.002, 2e-3, VISCOSITY) for flow in flows]
    keys = {"section": {"shape": "flume", "width": 0.4}, "slope": 0.002, "solve": "floor"}
    return Campaign({"bed+smooth": rig.read(flows, "depth", np.array(depths))}, keys, 2e-3, last_roughness)


def survey(random, stations=21, noise=2e-3, bed=6e-3):
    """Along a backwater curve. The surface is wavy, and the bed's levels were surveyed once."""
    rig, places, rows = Rig(random), np.linspace(2, 12, stations), []
    beds = 0.2 - 0.002 * places
    as_surveyed = beds + random.normal(0, noise / 2, stations)
    for run, flow in enumerate(np.linspace(0.014, 0.048, 6)):
        width = rig.true_size(0.4)
        last = random.uniform(0.9, 1.3) * scalar.normal_depth(flow, width, 0.002, bed, VISCOSITY)
        levels = beds + scalar.backwater(flow, width, 0.002, bed, last, places, VISCOSITY)
        levels += rig.errors["zero"] * np.linspace(0.5, -0.5, stations) + random.normal(0, noise, stations)
        read = 1000 * flow * (1 + rig.errors["discharge"]) * random.normal(1, FLOW_ERROR)
        rows += [(run, read, *own) for own in zip(places, levels, as_surveyed, strict=True)]
    frame = pd.DataFrame(rows, columns=["run", "Q (L/s)", "x (m)", "water level (m)", "bed level (m)"])
    keys = {"section": {"shape": "flume", "width": 0.4}, "solve": "floor"}
    return Campaign({"bed+smooth": frame}, keys, bed, last_roughness)


def unknown_datum(random, **keys):
    """Depths from the tops of 16 mm grains, whose K is 40 mm. The datum lies 0.15 to 0.35 of a grain under them."""
    rig, depths = Rig(random), np.geomspace(0.06, 0.25, 8)
    wetted = [scalar.trapezoid(rig.true_size(0.4), 0, depth) for depth in depths]
    flows = np.array([1000 * scalar.uniform_discharge(own, 0.004, 0.0, 0.04, VISCOSITY) for own in wetted])
    keys |= {"section": {"shape": "flume", "width": 0.4}, "slope": 0.004, "solve": "floor"}
    frame = rig.read(flows, "depth", depths - 0.016 * random.uniform(0.15, 0.35))
    return Campaign({"bed+smooth": frame}, keys, 0.04, last_roughness)


def three_reaches(random):
    """From a reservoir to a surge shaft, through two sizes of tunnel and a steel liner."""
    rig, flows = Rig(random), np.linspace(20, 60, 6)
    concrete, steel, intake = random.normal([6e-4, 1e-4, 0.35], [1.5e-4, 2.5e-5, 0.1])
    wide, narrow, liner = (rig.true_size(size) for size in (6, 5.4, 4.8))
    reaches = [
        (1800, scalar.d_shape(wide, wide), 0.03, concrete, intake),
        (900, scalar.d_shape(narrow, narrow), 0.03, concrete, 0),
        (300, scalar.circle(liner, liner), steel, None, 0.1),
    ]
    total, velocity_head = np.array([scalar.heads_along(q, reaches, [3000], VISCOSITY)[:, 0] for q in flows]).T
    readings = {
        "Q (m3/s)": flows * (1 + rig.errors["discharge"]) * random.normal(1, FLOW_ERROR, 6),
        "reservoir (m)": random.normal(615, 0.005, 6),
        "shaft (m)": random.normal(615 + total - velocity_head, 0.005) + random.normal(0, 0.01),
    }
    keys = {
        "section": {"shape": "d-shaped", "width": 6},
        "materials": {
            "concrete": {"roughness": {"value": 6e-4, "uncertainty": 1.5e-4}},
            "steel": {"roughness": {"value": 1e-4, "uncertainty": 2.5e-5}},
        },
        "taps": {"reservoir": {"at": 0, "still": True}, "shaft": 3000},
        "reaches": [
            {"length": 1800, "local_losses": {"value": 0.35, "uncertainty": 0.1}},
            {"length": 900, "section": {"shape": "d-shaped", "width": 5.4}},
            {
                "length": 300,
                "section": {"shape": "circular", "diameter": 4.8},
                "material": "steel",
                "local_losses": 0.1,
            },
        ],
        "uncertainty": {"shared": SHARED | {"zero": "10 mm"}, "per_run": PER_RUN | {"head": "5 mm"}, "draws": 0},
    }
    campaign = Campaign({"concrete+shotcrete": pd.DataFrame(readings)}, keys, 0.03, last_roughness)
    return campaign, reaches


def tunnel_roughness(random):
    return three_reaches(random)[0]


def tunnel_rating(random):
    """The truth is the loss at the rating's last discharge, over which its ends are taken."""
    campaign, reaches = three_reaches(random)

    def answer(results):
        best, _, worst = (row for row in results.rating.iloc[-3:].itertuples())
        truth = -scalar.heads_along(best.discharge_m3_s, reaches, [3000], VISCOSITY)[0, 0]
        return best.head_loss_m / truth, worst.head_loss_m / truth

    campaign.truth, campaign.answer = 1.0, answer
    return campaign


def _uniform_flow(rig, depths, wetted, roughness, keys):
    flows = [1000 * scalar.uniform_discharge(wetted(depth), 0.002, roughness, None, VISCOSITY) for depth in depths]
    return Campaign(
        {"a": rig.read(np.array(flows), "depth", depths)}, keys | {"slope": 0.002}, roughness, last_roughness
    )


def trapezoid(random):
    rig, section = Rig(random), {"shape": "trapezoidal", "width": 0.2, "side_slope": 1.5}
    wetted = partial(scalar.trapezoid, rig.true_size(0.2), random.normal(1.5, 0.01))
    campaign = _uniform_flow(rig, np.linspace(0.06, 0.2, 8), wetted, 2e-3, {"section": section})
    campaign.shared["side_slope"] = 0.01
    return campaign


def part_full(random, **keys):
    rig = Rig(random)
    keys |= {"section": {"shape": "circular", "diameter": 0.3}, "flow": "part-full"}
    return _uniform_flow(rig, np.linspace(0.09, 0.255, 8), partial(scalar.circle, rig.true_size(0.3)), 5e-4, keys)


def composite(random, floor=4e-5):
    """Both linings are also tested alone, which gives the floor its fit and the walls a blind check."""
    rig = Rig(random)
    frames = {"a": rig.tunnel(floor), "a+b": rig.tunnel(1.5e-3, floor), "b": rig.tunnel(1.5e-3)}

    def answer(results):
        return tuple(results.materials.set_index("test").loc["a+b", ["roughness_low_m", "roughness_high_m"]])

    return Campaign(frames, TUNNEL, 1.5e-3, answer)


def prototype(random, law=scalar.colebrook, floor=None):
    """With one lining, K⁺ is from 5 to 100 at the middle flow."""
    rig = Rig(random)
    walls = 1.5e-3 if floor else rig.between(8e-5, 1.15e-3)
    frames = {"a": rig.tunnel(floor), "a+b": rig.tunnel(walls, floor)} if floor else {"a": rig.tunnel(walls, law=law)}
    truth = 600 * tunnel_gradient(50 * WIDTH, 50 * walls, floor and 50 * floor, law, 1.0034e-6, 350)
    keys = TUNNEL | {"prototype": PROTOTYPE}
    return Campaign(frames, keys, truth, lambda results: tuple(results.design.head_loss_m.iloc[[-3, -1]]))


def logged(random, **kind):
    """From rest, through 3 to 20 flows. The rig's errors are put on the samples."""
    rig, flows = Rig(random), random.permutation(np.linspace(1.5, 4, random.integers(3, 21)))
    frame = logger.log(random, [0, *flows], dropouts=0.01, zero=6, **kind)
    frame.iloc[:, 1] *= 1 + rig.errors["discharge"]
    shared = dict.fromkeys(SHARED, 0) | {"discharge": SHARED["discharge"]}
    keys = logger.CONFIG | {"log": {"time": "t"}, "uncertainty": {"shared": shared, "draws": 0}}
    return Campaign({"a": frame}, keys, logger.ROUGHNESS, last_roughness)
