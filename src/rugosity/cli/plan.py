"""`rugosity plan` predicts the confidence interval of a test that has not been run yet."""

from argparse import Namespace
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.measurement.errors import ASSUMED, UncertainLength
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.planning import PlannedTest, deciding_discharge, improvements, smallest_roughness
from rugosity.analysis.screening.plausibility import FASTEST_LIQUID, refuse_impossible
from rugosity.analysis.validation import validate_record
from rugosity.campaign.config.load import ConfigFile, load_config
from rugosity.campaign.config.rig import Tap
from rugosity.campaign.config.test import SMOOTH, Test, make_test
from rugosity.campaign.discovery import campaign_in
from rugosity.cli import say
from rugosity.cli.arguments import parse_range
from rugosity.cli.config_flags import config_with, rig_keys
from rugosity.cli.printing import print_answer, refusing_bad_values
from rugosity.hydraulics.friction import fall_per_length
from rugosity.messages import InputError, aligned, counted, listed, wrapped
from rugosity.reading.record import Record, Setup, station_columns
from rugosity.results.findings.fit import LAW_TITLES, roughness_text, source_text
from rugosity.rounding import bound, figures, level, percent

LARGEST_TERMS = 4  # of the uncertainty budget, that the text names
NO_CHANGE = 5e-4  # a fraction of the interval that is printed as 0.0 %


class Improvement(NamedTuple):
    change: str
    roughness: Roughness
    narrowing: float  # the fraction by which the interval would narrow


@dataclass(frozen=True)
class PlannedSurvey(PlannedTest):
    """A planned test that is read like an existing survey: with one gauge, and from the same datum."""

    survey: Setup = field(default_factory=Setup)

    def record(self) -> Record:
        record = super().record()
        if self.test.free_surface and not self.survey.above_invert:  # the bed was levelled at each station
            bed = -fall_per_length(record["slope"])[:, None] * record.positions
            record = record.changed(**station_columns("bed", bed))
        setup = replace(record.setup, columns=self.survey.columns, gauges=self.survey.gauges)
        if self.test.free_surface:
            setup = replace(setup, above_invert=self.survey.above_invert)
        return replace(record, setup=setup)


@refusing_bad_values
def plan(options: Namespace) -> None:
    config, planned = _planned_test(options)
    with config.placing():
        measurement = _checked_measurement(planned)
    flow = measurement.measured
    result = planned.result()
    budget = planned.fit.budget
    ranked = _rank_improvements(planned)
    smallest = smallest_roughness(planned, float(flow.diameter.min()))
    tells_laws_apart = planned.tells_laws_apart()
    deciding = None if tells_laws_apart else deciding_discharge(planned)

    content = {
        "roughness_m": planned.roughness,
        **_interval_keys(result),
        "status": "upper bound" if result.is_bound else "fitted",
        "level": planned.test.intervals.level,
        "smallest_roughness_m": smallest,
        "turbulent_runs": planned.fit.runs,
        "reynolds": [float(flow.reynolds.min()), float(flow.reynolds.max())],
        "gradient": [float(flow.gradient.min()), float(flow.gradient.max())],
        "budget": {term.label: term.share for term in budget},
        "improvements": [
            {"change": change, **_interval_keys(roughness), "narrowing": narrowing}
            for change, roughness, narrowing in ranked
        ],
        "tells_laws_apart": tells_laws_apart,
        "deciding_discharge_m3_s": deciding,
    }
    shares = [f"{source_text(term)} ({percent(term.share)})" for term in budget[:LARGEST_TERMS]]
    sentences = [
        f"For K = {1000 * planned.roughness:g} mm and {counted(planned.fit.runs, 'turbulent run')} at Re up to "
        f"{flow.reynolds.max():,.0f}, the {level(planned.test.intervals.level)} confidence interval should be "
        f"{_interval_text(result)}.",
        _describe_smallest(smallest),
        _describe_laws(planned, deciding),
        f"The variance of K comes mostly from {listed(shares)}.",
        f"What would help most is {ranked[0].change}:",
    ]
    table = aligned([_improvement_row(improvement) for improvement in ranked], "lrr", "  ")
    assumptions = _describe_assumptions(planned, stations=measurement.record.positions.shape[1])
    print_answer(options, content, "\n".join([*map(wrapped, sentences), "", table, "", wrapped(assumptions)]))


def _planned_test(options: Namespace) -> tuple[ConfigFile, PlannedTest]:
    limits = parse_range("..".join(options.discharge), "discharge")
    if limits[0] <= 0:
        raise ValueError("--discharge must be positive")
    if options.roughness < 0 or (options.floor_roughness or 0) < 0:
        raise ValueError("a roughness must be zero or more")
    discharges = np.linspace(limits[0], limits[-1], options.runs)

    path = options.config or options.folder / "config.yaml"
    if options.diameter and not options.config and options.folder == Path():
        path = None  # the flags describe the whole rig
    name = options.test or ("plan" if options.floor_roughness is None else "floor+walls")
    config = config_with(path, _config_keys(options), name)
    test = make_test(name, config, "--test")
    test.section.check()
    known = _known_zone(test, options.floor_roughness)

    survey = _read_survey(test, path) if options.test and path and not options.length else None
    if survey:
        test = _with_stations_of(survey, test)
        return config, PlannedSurvey(test, options.roughness, discharges, known, survey=survey.setup)
    if options.test and name not in config.settings.tests:
        say(f"warning: {name!r} has no entry under `tests`, so the plan uses the rig at the top of the config.")
    return config, PlannedTest(test, options.roughness, discharges, known)


def _config_keys(options: Namespace) -> dict[str, object]:
    """Return the keys of the config that the flags replace."""
    keys = rig_keys(options)
    if options.length:
        keys["taps"] = {}
    if options.law:
        keys["fit"] = {"law": options.law}
    systematic = {
        "size": options.size_error,
        "tap_spacing": options.spacing_error,
        "zero": options.zero_error,
        "discharge": options.discharge_error,
    }
    keys["uncertainty"] = {
        "shared": {name: error for name, error in systematic.items() if error},
        "per_run": {"head": options.head_error} if options.head_error else {},
    }
    return keys


def _known_zone(test: Test, floor_roughness: float | None) -> UncertainLength | None:
    """Return the K of a composite section's known zone. A plan fits no other test, so each known K must be given."""
    if floor_roughness is not None and not test.composite:
        raise ValueError(f"{test.name} has one lining, so --floor-roughness does not apply. Name two, as in --test a+b")
    for lining in test.known_linings:
        is_given_by_flag = floor_roughness is not None and not test.reaches
        if not (is_given_by_flag or test.linings[lining].roughness or lining == SMOOTH):
            remedy = "Give it under `materials`" if test.reaches else "Give it with --floor-roughness"
            raise ValueError(f"the roughness of {lining!r} is not known. {remedy}")
    if not test.composite:
        return None
    if floor_roughness is not None:
        return UncertainLength(floor_roughness)
    return UncertainLength.given_roughness(test.known, test.linings[test.known].roughness)


def _read_survey(test: Test, config_path: Path) -> Record | None:
    """Return the test's record if it is a survey, whose stations the config does not list."""
    if test.rig.log:
        return None
    try:
        campaign = campaign_in(config_path.parent, load_config(config_path))
        record = validate_record(test, campaign.sources(test.name)) if test.name in campaign.origins else None
    except InputError:  # a planned test often has no readings yet
        return None
    return record if record and record.setup.headers("station") else None


def _with_stations_of(survey: Record, test: Test) -> Test:
    """Give the test the stations of the survey's fullest run, and the survey's slope unless the config has one."""
    fullest = survey.positions[np.isfinite(survey.positions).sum(axis=1).argmax()]
    distances = fullest[np.isfinite(fullest)].tolist()
    taps = {str(distance): Tap(distance=distance, in_diameters=False) for distance in distances}
    slope = test.rig.slope or float(np.median(survey["slope"]))
    return replace(test, rig=test.rig.model_copy(update={"taps": taps, "slope": slope}))


def _checked_measurement(planned: PlannedTest) -> Measurement:
    measurement = Measurement(planned.record())
    flow = measurement.measured
    if not (flow.velocity < FASTEST_LIQUID).all() or planned.roughness > flow.diameter.min():
        raise ValueError(
            "this discharge or this roughness is too large for the section. Check the units: a bare number is SI"
        )
    refuse_impossible(measurement.record)
    return measurement


def _rank_improvements(planned: PlannedTest) -> list[Improvement]:
    width = np.ptp(planned.result().interval)
    found = []
    for change, improved in improvements(planned):
        roughness = improved.result()
        found.append(Improvement(change, roughness, 1 - np.ptp(roughness.interval) / width))
    return sorted(found, key=lambda improvement: -improvement.narrowing)


def _improvement_row(improvement: Improvement) -> list[str]:
    direction = "narrower" if improvement.narrowing > -NO_CHANGE else "wider"
    effect = f"{percent(abs(improvement.narrowing))} {direction}"
    return [improvement.change, _interval_text(improvement.roughness), effect]


def _describe_smallest(roughness: float | None) -> str:
    if not roughness:
        return "This rig cannot distinguish any roughness from a smooth wall."
    return f"The smallest K that this rig can distinguish from a smooth wall is {figures(1000 * roughness, 2)} mm."


def _describe_laws(planned: PlannedTest, deciding: float | None) -> str:
    """Say whether the planned runs would show which transition law the lining follows."""
    law = LAW_TITLES[planned.law]
    other_law = LAW_TITLES[planned.other_law]
    if planned.tells_laws_apart():
        return f"If the lining follows {law}, these runs would rule out {other_law}."
    other_roughness = roughness_text(planned.result().under(planned.other_law))
    text = f"If the lining follows {law}, these runs would still allow {other_law}, with a K of {other_roughness}."
    if deciding:
        text += f" The same number of runs again, near {figures(1000 * deciding, 2)} L/s, would show which applies."
    return text


def _describe_assumptions(planned: PlannedTest, stations: int) -> str:
    readings = "one depth in uniform flow" if stations == 1 else f"readings at {stations} stations"
    text = f"The plan assumes {readings} for each run, and a zero reading."
    if any(term.source.basis == ASSUMED and term.source.name != "offset" for term in planned.fit.budget):
        text += " The errors that you did not give take ordinary values."
    return f"{text} More scatter, or differences between series, will widen the interval."


def _interval_keys(roughness: Roughness) -> dict[str, float]:
    low, high = roughness.interval
    return {"roughness_low_m": low, "roughness_high_m": high}


def _interval_text(roughness: Roughness) -> str:
    low, high = roughness.interval
    return f"{figures(1000 * low)} to {figures(1000 * high)} mm" if low else f"under {bound(1000 * high)} mm"
