"""The stages that compute: reduce a record, fit it, fit a lining jointly, gather the tables."""

import numpy as np

from rugosity.analysis import gather as gathering
from rugosity.analysis.lining import Analysis, analyse_joint, analyse_test, given_estimate
from rugosity.analysis.roughness import NO_ZONE
from rugosity.analysis.runs import runs_table, screen
from rugosity.analysis.sample import Sample
from rugosity.campaign import Test
from rugosity.messages import InputError, listed
from rugosity.output.summary import summary
from rugosity.output.tidy import to_csv
from rugosity.pipeline import store
from rugosity.pipeline.manifest import publish
from rugosity.pipeline.plan import CSV, GATHERED, JOINT, SUMMARY, Plan, file_hash
from rugosity.records.record import Record


def reduce(plan: Plan, job: str) -> list[str]:
    test = plan.campaign.tests[plan.subject(job)]
    screened = screen(test)
    if file_hash(test.path) != plan.inputs[f"data/{test.path.name}"]:
        raise InputError(test.fault("the file changed while the workflow was running", "Run it again."))
    record = screened.sample.record
    analysis = Analysis({"runs": runs_table(screened)}, screened.findings)
    store.save(plan.reduced(test.name), {"analysis": analysis, "record": record, "setup": _setup(test, record)})
    return [f"{test.path}: {screened.reading.form}", *_said(analysis)]


def fit(plan: Plan, job: str) -> list[str]:
    test = plan.campaign.tests[plan.subject(job)]
    reduced = store.load(plan.reduced(test.name))
    linings = {role: store.load(path)["analysis"].estimate for role, path in plan.linings(test).items()}
    given = plan.campaign.given_roughness(test.known)
    known = NO_ZONE if not test.composite else given_estimate(test.known, given) if given else linings["known"]
    if known is None:
        raise InputError(plan.campaign.unknown_zone(test, "; its own test has no turbulent run"))
    analysis = analyse_test(
        Sample(test, reduced["record"]), reduced["analysis"].tables["runs"], known, linings.get("alone")
    )
    store.save(plan.fitted(test.name), {"analysis": analysis})
    return _said(analysis)


def joint(plan: Plan, job: str) -> list[str]:
    tests = plan.campaign.tested_alone[plan.subject(job)]
    reduced = [store.load(plan.reduced(test.name)) for test in tests]
    analysis = analyse_joint(
        [Sample(test, part["record"]) for test, part in zip(tests, reduced, strict=True)],
        [part["analysis"].tables["runs"] for part in reduced],
        [store.load(plan.fitted(test.name))["analysis"].tables["materials"] for test in tests],
    )
    store.save(JOINT.format(job=job), {"analysis": analysis})
    return _said(analysis)


def gather(plan: Plan) -> list[str]:
    parts, setups = [], []
    for path in plan.all_numbers:
        content = store.load(path)
        parts.append(Analysis(content["analysis"].tables, content["analysis"].findings))  # without its draws
        setups += [content["setup"]] if "setup" in content else []
    tables = gathering.gather(plan.campaign, parts)
    store.save(GATHERED, {"tables": tables, "setups": dict(zip(plan.campaign.tests, setups, strict=True))})
    publish(SUMMARY, summary(plan.campaign, tables))
    for name, path in CSV.items():
        publish(path, to_csv(tables[name]))
    return [f"{path}: {len(tables[name])} rows" for name, path in CSV.items()]


def _said(analysis: Analysis) -> list[str]:
    return [f"{finding.level}: {finding.text}" for finding in analysis.findings]


def _setup(test: Test, record: Record) -> str:
    """How the heads and the viscosity were found, for the methods paragraph."""
    places = record.positions[0]
    if record.placed:
        heads = f"heads at {listed(f'{x:.4g}' for x in places)} m from the inlet"
    else:
        heads = f"the head loss over {places[-1]:.4g} m" if len(places) > 1 else "one depth in uniform flow"
    coldest, warmest = np.nanmin(record.temperature), np.nanmax(record.temperature)
    water = f"water at {coldest:.3g}{'' if warmest == coldest else f' to {warmest:.3g}'} °C"
    basis = {
        "given": f"ν = {1e6 * record.viscosity[0]:.4g} mm²/s",
        "temperature": water,
        "assumed": f"{water} (assumed)",
    }
    weir = f", a {test.rig.weir.type} weir" if test.rig.weir and record.weir_gain.any() else ""
    return f"{heads}{weir}, {basis[record.water_basis]}"
