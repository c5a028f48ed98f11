"""How often a sound test gets a warning: `make validate`. Its rigs are those of fit_study.py."""

import sys
from functools import partial

import fit_study
import numpy as np
import pandas as pd
import scalar
from fit_study import SELDOM, TUNNEL

from rugosity import analyse


def warned(rig, frames, name, **keys):
    """Whether any warning is about this test, or about the whole campaign."""
    findings = analyse(frames, rig.config(draws=500) | keys).findings
    return [any(not tests or name in tests.split("; ") for tests in findings.tests[findings.level == "warning"])]


def in_series(frames, random):
    """At three slopes, in random order within each."""
    slopes = (0.001, 0.004, 0.008)
    shuffled = [frame.sample(5, random_state=random) for frame in frames]
    return pd.concat(
        frame.assign(series=f"S{slope}", slope=slope) for frame, slope in zip(shuffled, slopes, strict=True)
    )


def pipe(rig):
    return warned(rig, {"a": rig.pipe()}, "a")


def undeclared(rig):
    """With no error of the rig, and none declared."""
    rig.errors = dict.fromkeys(rig.errors, 0.0)
    return warned(rig, {"a": rig.pipe()}, "a", uncertainty={"draws": 0})


def tunnel(roughness, rig):
    frame = in_series([rig.tunnel(roughness) for _ in range(3)], rig.random)
    return warned(rig, {"a": frame}, "a", section=TUNNEL["section"])


def composite(rig):
    frames = {"a": rig.tunnel(3e-4), "b": rig.tunnel(1.5e-3), "a+b": rig.tunnel(1.5e-3, 3e-4)}
    return warned(rig, frames, "a+b", section=TUNNEL["section"])


def flume(rig):
    flows, width = np.linspace(0.01, 0.04, 8), 0.4 + rig.errors["size"]
    frame = rig.read(flows, "depth", np.array([scalar.normal_depth(q, width, 0.002, 2e-3) for q in flows]))
    keys = {"section": {"shape": "flume", "width": 0.4}, "length": None, "slope": 0.002, "solve": "floor"}
    return warned(rig, {"bed+smooth": frame}, "bed+smooth", **keys)


STUDIES = {
    "pipe": (pipe, {"a pipe": SELDOM}),
    "undeclared": (undeclared, {"a pipe with no errors declared": SELDOM}),
    "series": (partial(tunnel, 1e-3), {"a tunnel, in three series": SELDOM}),
    "smooth": (partial(tunnel, 2.5e-5), {"a nearly smooth one": SELDOM}),
    "composite": (composite, {"a composite, with its blind check": SELDOM}),
    "flume": (flume, {"a flume's bed": SELDOM}),
}

if __name__ == "__main__":
    sys.exit(fit_study.main(STUDIES, *sys.argv[1:]))
