"""All that is said of each test, and of each joint fit."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.effects import Effects
from rugosity.analysis.joint import JointFit
from rugosity.analysis.materials import Fits
from rugosity.findings.composite import describe_composite
from rugosity.findings.diagnoses import describe_diagnoses, describe_specimens, least_chance
from rugosity.findings.errors import describe_budget, describe_interval
from rugosity.findings.fit import describe_fit, describe_joint
from rugosity.findings.laws import describe_laws
from rugosity.findings.runs import describe_record
from rugosity.messages import Finding
from rugosity.progress import progress
from rugosity.records.record import Record


def describe_tests(
    records: Mapping[str, Record],
    fits: Fits,
    joint: Mapping[str, JointFit | None],
    case1: Mapping[str, pd.DataFrame],
    checks: Mapping[str, pd.DataFrame],
    pooled: Diagnosis | None,
    sloping: Collection[str],
) -> Iterator[Finding]:
    """`pooled` is the trend with the bed slope over the `sloping` tests."""
    asked = [diagnosis for fit in (*fits.values(), *joint.values()) if fit for diagnosis in fit.diagnoses]
    counts = least_chance([*asked, pooled] if pooled else asked)
    shared = pooled if pooled and pooled.found and pooled.p_value <= counts else None
    for name, record in progress(records.items(), "Judging tests"):
        fit = fits[name]
        effects = Effects(record, fit)
        yield from describe_record(record, fit)
        yield from describe_fit(record, fit)
        if fit:
            yield from describe_laws(effects, fit)
            yield from describe_diagnoses(effects, fit, counts, shared if name in sloping else None)
            yield from describe_budget(fit)
            yield from describe_interval(record.test, fit)
        if fit and record.test.composite:
            yield from describe_composite(effects, fit, case1[name], checks[name])
    for own in filter(None, joint.values()):
        yield from [*describe_joint(own), *describe_specimens(own, counts), *describe_budget(own)]
