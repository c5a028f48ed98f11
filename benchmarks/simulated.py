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
