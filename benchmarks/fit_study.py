"""How often weighted and joint fits, ratios and prototypes hold the truth, in simulated campaigns: `make validate`.

Each campaign has true instruments of its own, drawn from the declared errors. The truth comes from scalar.py.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import scalar

from rugosity.analysis.comparison import compare
from rugosity.analysis.fit import fit_roughness, known_zone
from rugosity.analysis.joint import fit_jointly
from rugosity.analysis.prototype import design_prototypes
from rugosity.discovery import open_campaign
from rugosity.validation import validate_campaign

SHARED = {"size": 2e-4, "tap_spacing": 2e-3, "zero": 3e-4, "discharge": 0.01}  # the tutorial's errors
HEAD, FLOW = 5e-4, 0.005  # of each reading
BORE, SPAN, ROUGHNESS, FLOWS = 0.0525, 4.0, 1.5e-4, np.linspace(0.0015, 0.005, 10)
WIDTH, TUNNEL_FLOWS = 0.133, np.linspace(0.016, 0.026, 12)
TUNNEL = {
    "section": {"shape": "d-shaped", "width": WIDTH},
    "prototype": {"scale": 50, "length": 600, "discharge": 350},
}


class Rig:
    """One set of instruments, with their true errors."""

    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng([14, seed])
        self.errors = {name: self.random.normal(0, size) for name, size in SHARED.items()}

    def new_section(self):
        self.errors |= {name: self.random.normal(0, SHARED[name]) for name in ("size", "tap_spacing")}

    def read(self, flows, name, heads, error=HEAD):
        discharge = flows / (1 + self.errors["discharge"] + self.random.normal(0, FLOW, len(flows)))
        heads = heads + self.errors["zero"] + self.random.normal(0, error, len(flows))
        return pd.DataFrame({"discharge (m3/s)": discharge, f"{name} (m)": heads})

    def losses(self, flows, gradient, offset=0.0):
        span = SPAN + self.errors["tap_spacing"]
        return self.read(flows, "head_loss", np.array([span * gradient(q) + offset for q in flows]))

    def pipe(self, roughness=ROUGHNESS, flows=FLOWS, bore=BORE, offset=0.0, law=scalar.colebrook):
        true = bore + self.errors["size"]
        return self.losses(flows, lambda q: scalar.pipe_gradient(q, true, roughness, law=law), offset)

    def tunnel(self, walls, floor=None, law=scalar.colebrook):
        return self.losses(TUNNEL_FLOWS, partial(d_shaped, WIDTH + self.errors["size"], walls, floor, law))

    def config(self, draws=2000, **more_errors):
        errors = {
            "shared": SHARED | {"discharge": "1 %"} | more_errors,
            "per_run": {"head": HEAD, "discharge": "0.5 %"},
        }
        return {
            "section": {"shape": "circular", "diameter": BORE},
            "length": SPAN,
            "water": {"viscosity": 1e-6},
            "uncertainty": errors | {"draws": draws, "seed": self.seed},
        }

    def fit(self, frames, **keys):
        """The campaign and its fits, by the calls that `analyse` makes."""
        campaign, fits = open_campaign(frames, self.config() | keys), {}
        for name, record in validate_campaign(campaign).items():
            fits[name] = fit_roughness(record, known_zone(campaign, record.test, fits.get(record.test.known)))
        return campaign, fits


def d_shaped(width, walls, floor, law, discharge, viscosity=1e-6):
    area, perimeter = width**2 / 4 * (2 + math.pi / 2), width / 2 * (4 + math.pi)
    return scalar.gradient(discharge, area, perimeter, walls, width, floor, viscosity, law)


def holds(found, truth):
    return found.low <= truth <= found.high


def weighted(rig):
    """Losses from 4 to 690 mm."""
    _, fits = rig.fit({"a": rig.pipe(flows=np.geomspace(0.00037, 0.0055, 10))}, fit={"weights": "errors"})
    return [holds(fits["a"].roughness, ROUGHNESS), fits["a"].laws["colebrook"].misfit.rejects]


def fitted_zero(rig):
    _, fits = rig.fit({"a": rig.pipe(offset=0.006)}, fit={"zero": True})
    return [holds(fits["a"].roughness, ROUGHNESS)]


def free_transition(rig):
    frame = rig.pipe(flows=np.geomspace(0.001, 0.008, 12), law=partial(scalar.afzal, j=7))
    return [holds(rig.fit({"a": frame}, fit={"law": "fitted", "weights": "errors"})[1]["a"].roughness, ROUGHNESS)]


def flume(rig):
    flows, width = np.linspace(0.01, 0.04, 8), 0.4 + rig.errors["size"]
    frame = rig.read(flows, "depth", np.array([scalar.normal_depth(q, width, 0.002, 2e-3) for q in flows]))
    keys = {"section": {"shape": "flume", "width": 0.4}, "length": None, "slope": 0.002, "solve": "floor"}
    return [holds(rig.fit({"bed+smooth": frame}, **keys)[1]["bed+smooth"].roughness, 2e-3)]


def trapezoid(rig):
    """Its side slope is gauged to 0.01."""
    depths, banks = np.linspace(0.06, 0.2, 8), 1.5 + rig.random.normal(0, 0.01)
    wetted = [scalar.trapezoid(0.2 + rig.errors["size"], banks, depth) for depth in depths]
    frame = rig.read(np.array([scalar.uniform_discharge(own, 0.002, 2e-3) for own in wetted]), "depth", depths)
    section = {"shape": "trapezoidal", "width": 0.2, "side_slope": 1.5}
    _, fits = rig.fit(
        {"a": frame}, **rig.config(side_slope=0.01) | {"section": section, "length": None, "slope": 0.002}
    )
    return [holds(fits["a"].roughness, 2e-3)]


def part_full(rig):
    depths = np.linspace(0.09, 0.255, 8)
    flows = [scalar.uniform_discharge(scalar.circle(0.3 + rig.errors["size"], depth), 0.002, 5e-4) for depth in depths]
    keys = {"section": {"shape": "circular", "diameter": 0.3}, "flow": "part-full", "length": None, "slope": 0.002}
    return [holds(rig.fit({"a": rig.read(np.array(flows), "depth", depths)}, **keys)[1]["a"].roughness, 5e-4)]


def jointly(rig, frames, tests):
    campaign, fits = rig.fit(frames, tests={name: {"material": "m"} | tests.get(name, {}) for name in frames})
    return [holds(fit_jointly("m", list(fits.values()), campaign.settings.uncertainty).roughness, ROUGHNESS)]


def four_pipes(rig):
    frames, tests = {}, {}
    for name, bore in zip("abcd", (0.04, 0.0525, 0.08, 0.1), strict=True):
        rig.new_section()
        frames[name] = rig.pipe(flows=FLOWS * (bore / BORE) ** 2.4, bore=bore)
        tests[name] = {"section": {"shape": "circular", "diameter": bore}}
    return jointly(rig, frames, tests)


def specimens(rig):
    return jointly(rig, {name: rig.pipe(ROUGHNESS * math.exp(rig.random.normal(0, 0.15))) for name in "abc"}, {})


def ratio(rig):
    campaign, fits = rig.fit({"a": rig.pipe(), "b": rig.pipe(1.2 * ROUGHNESS)})
    found = compare(fits["a"].roughness, fits["b"].roughness, campaign.settings.uncertainty)
    return [holds(found, 1.2), found.low > 1]


def spans(campaign, fits, name, walls, floor, law):
    runs = pd.DataFrame({"test": list(fits), "viscosity_m2_s": 1e-6})
    losses = design_prototypes(campaign, fits, fits, runs).designed[name].cases.head_loss_m
    return losses[0] <= 600 * d_shaped(50 * WIDTH, 50 * walls, floor and 50 * floor, law, 350, 1.0034e-6) <= losses[2]


def composite_prototype(rig):
    frames = {"a": rig.tunnel(3e-4), "a+b": rig.tunnel(1.5e-3, 3e-4)}
    return [spans(*rig.fit(frames, **TUNNEL, fit={"law": "colebrook"}), "a+b", 1.5e-3, 3e-4, scalar.colebrook)]


def prototype(law, rig):
    """K⁺ from 5 to 100, at the middle flow."""
    roughness = math.exp(rig.random.uniform(math.log(8e-5), math.log(1.15e-3)))
    campaign, fits = rig.fit({"a": rig.tunnel(roughness, law=law)}, **TUNNEL)
    return [spans(campaign, fits, "a", roughness, None, law)]


def rejection(law, name, rig):
    """Over a tenfold range of flow, with K from 0.05 to 1 mm. Its own law, and the other."""
    roughness = math.exp(rig.random.uniform(math.log(5e-5), math.log(1e-3)))
    laws = rig.fit({"a": rig.pipe(roughness, np.geomspace(0.0007, 0.007, 12), law=law)})[1]["a"].laws
    return [laws[name].misfit.rejects, laws["colebrook" if name == "sand-grain" else "sand-grain"].misfit.rejects]


COVERS, AT_LEAST, SELDOM, SHOWN = (0.93, 0.97), (0.92, 1), (0, 0.05), (0, 1)
STUDIES = {
    "weighted": (weighted, {"a weighted fit": COVERS, "    and Colebrook is rejected": SELDOM}),
    "zero": (fitted_zero, {"a fitted zero": COVERS}),
    "free": (free_transition, {"a fitted j": AT_LEAST}),
    "flume": (flume, {"a flume's bed": COVERS}),
    "trapezoid": (trapezoid, {"a trapezoid": COVERS}),
    "part-full": (part_full, {"a part-full pipe": COVERS}),
    "pipes": (four_pipes, {"one meter on four pipes": COVERS}),
    "specimens": (specimens, {"three specimens that differ by 15 %": COVERS}),
    "ratio": (ratio, {"the ratio of two roughnesses": COVERS, "    and its rise of 20 % is seen": (0.9, 1)}),
    "composite": (composite_prototype, {"a composite's prototype": COVERS}),
    "sand": (partial(prototype, scalar.nikuradse), {"the prototype of sand, law not named": AT_LEAST}),
    "colebrook": (partial(prototype, scalar.colebrook), {"that of a Colebrook lining": AT_LEAST}),
    "rejects-sand": (
        partial(rejection, scalar.nikuradse, "sand-grain"),
        {"sand rejects the sand-grain law": SELDOM, "    and Colebrook's": SHOWN},
    ),
    "rejects-colebrook": (
        partial(rejection, scalar.colebrook, "colebrook"),
        {"a Colebrook lining rejects Colebrook's law": SELDOM, "    and the sand grains'": SHOWN},
    ),
}


def one_campaign(simulate, seed):
    return simulate(Rig(seed))


def main(studies, campaigns=1000, *chosen):
    campaigns, failed = int(campaigns), False
    print(f"{campaigns} campaigns each; the share ± its standard error\n")
    with ProcessPoolExecutor() as pool:
        for study in chosen or studies:
            shares = np.mean(
                list(pool.map(partial(one_campaign, studies[study][0]), range(campaigns), chunksize=10)), axis=0
            )
            for share, (name, (least, most)) in zip(shares, studies[study][1].items(), strict=True):
                error, good = math.sqrt(share * (1 - share) / campaigns), least <= share <= most
                print(f"{name:46} {100 * share:5.1f} ± {100 * error:.1f} %  {'ok' if good else 'FAILED'}", flush=True)
                failed |= not good
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(STUDIES, *sys.argv[1:]))
