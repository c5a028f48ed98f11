"""Writes the report's methods section from the campaign's own settings, in words that a paper can use."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from rugosity import __version__
from rugosity.analysis.draws import Draws
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.reaches import Reach
from rugosity.campaign.config.values import Settings
from rugosity.campaign.error_sources import RANDOM, SYSTEMATIC, ErrorKind, kind_of
from rugosity.messages import counted, listed
from rugosity.output.tables import budget_uncertainty, uncertainty_text
from rugosity.reading.record import Record
from rugosity.results.schemas import Tables
from rugosity.rounding import length_text, level

REFERENCES = {
    "Colebrook 1939": (
        "Colebrook, C. F. (1939). Turbulent flow in pipes, with particular reference to the transition region "
        "between the smooth and rough pipe laws. Journal of the Institution of Civil Engineers 11(4), 133-156. "
        "doi:10.1680/ijoti.1939.13150"
    ),
    "Marengo et al. 2020": (
        "Marengo, H., Aldama, Á. A. and Romero, I. (2020). Un nuevo criterio para la estimación de rugosidad "
        "compuesta en modelos hidráulicos. Tecnología y ciencias del agua. doi:10.24850/j-tyca-2020-05-05"
    ),
    "Afzal 2007": (
        "Afzal, N. (2007). Friction factor directly from transitional roughness in a turbulent pipe flow. Journal of "
        "Fluids Engineering 129(10), 1255-1267."
    ),
    "White 1997": (
        "White, K. P. (1997). An effective truncation heuristic for bias reduction in simulation output. Simulation "
        "69(6), 323-334."
    ),
    "Geyer 1992": "Geyer, C. J. (1992). Practical Markov chain Monte Carlo. Statistical Science 7(4), 473-483.",
    "JCGM 100": "JCGM 100:2008. Evaluation of measurement data: guide to the expression of uncertainty in measurement.",
    "JCGM 101": "JCGM 101:2008. Supplement 1 to that guide: propagation of distributions using a Monte Carlo method.",
}
LAW_SENTENCES = {  # by the config's `fit.law`
    None: (
        "K is given under the most probable transition law, in a family that includes Colebrook's law (Colebrook "
        "1939) and the sand-grain law (Afzal 2007). Its interval allows for the uncertainty about the law."
    ),
    "colebrook": "K is given under Colebrook's law (Colebrook 1939).",
    "sand-grain": "K is given under the sand-grain law, with j = 11 (Afzal 2007).",
    "fitted": "K is given under a transition law whose parameter j was fitted (Afzal 2007).",
}
VISCOSITY_SENTENCES = {  # by how the viscosity was found
    "given": "The kinematic viscosity was taken as {} mm²/s.",
    "temperature": "The viscosity was that of water at {} °C.",
    "assumed": "Where no temperature was measured, the viscosity was assumed to be that of water at {} °C.",
}
MAX_VARIANTS = 8  # of one setting, among the tests


def write_methods(campaign: Campaign, tables: Tables, records: Mapping[str, Record]) -> tuple[list[str], list[str]]:
    """Return the paragraphs on the measurements, the analysis and the uncertainty, and the references they cite."""
    paragraphs = [
        " ".join(_measurements(campaign, tables, records)),
        " ".join(_analysis(campaign, tables, records)),
        " ".join(_uncertainty(campaign, tables, records)),
    ]
    text = re.sub(r"[()]", "", " ".join(paragraphs))  # a citation may have its year in brackets
    return paragraphs, [reference for citation, reference in REFERENCES.items() if citation in text]


def _measurements(campaign: Campaign, tables: Tables, records: Mapping[str, Record]) -> Iterator[str]:
    yield f"The campaign comprised {counted(len(tables.runs), 'run')} in {counted(len(campaign.tests), 'test')}."
    for describe in (_section, _reaches, _thicknesses, _heads, _calibrations, _zero_readings, _corrections, _weir):
        yield from _for_each_variant(campaign, records, describe)
    yield from _viscosity(records)
    if any(record.setup.windows for record in records.values()):
        yield (
            "Logged samples were calibrated individually and averaged over steady windows, after dropouts and spikes "
            "had been removed. Where no settling time was specified, it was found by the marginal standard error rule "
            "(White 1997). The standard error of each run allows for the autocorrelation of its samples (Geyer 1992)."
        )


def _analysis(campaign: Campaign, tables: Tables, records: Mapping[str, Record]) -> Iterator[str]:
    yield (
        f"The data were analysed with rugosity {__version__}. The Darcy friction factor was computed as λ = 8gRI/V², "
        "where R is the hydraulic radius, I the energy gradient and V the mean velocity."
    )
    yield from _for_each_variant(campaign, records, _constants)
    if any(test.reaches or (test.free_surface and records[name].setup.placed) for name, test in campaign.tests.items()):
        yield (
            "Where the flow section varied along the conduit, the λ of a run is that of the reference section, at the "
            "roughness that best reproduces the total heads at the stations."
        )
    yield (
        "The equivalent sand roughness K was fitted to ln λ with a linear mixed model, using "
        f"{counted(int(tables.materials.runs.sum()), 'run')} with a Reynolds number Re of 4000 or more."
    )
    yield from _runs_left_out(tables.runs)
    yield from _for_each_variant(campaign, records, lambda record: LAW_SENTENCES[record.test.rig.fit.law])
    yield from _for_each_variant(campaign, records, _fit_options)
    yield from _fitted_offsets(campaign, tables.materials)
    if campaign.repeated:
        yield "Repeated tests of a lining were fitted jointly, with the specimen as a random effect on ln K."
    yield from _composite_sections(campaign, tables)


def _uncertainty(campaign: Campaign, tables: Tables, records: Mapping[str, Record]) -> Iterator[str]:
    settings = campaign.settings.uncertainty
    yield (
        f"The {level(settings.level)} confidence intervals include the systematic errors, the random errors of the "
        "readings, and any further scatter among runs and series, which was estimated from the data (JCGM 100)."
    )
    yield from _for_each_variant(campaign, records, _systematic_errors)
    yield from _for_each_variant(campaign, records, _random_errors)
    yield from _assumed_errors(campaign, tables.budget)
    error_keys = [error.key for record in records.values() for error in record.setup.errors]
    if any(key.startswith("calibration/") for key in error_keys):
        yield "The covariance of each fitted calibration was propagated as a systematic error."
    if len(tables.comparisons) or len(tables.design):
        draws = Draws.of(settings)
        yield (
            "The intervals of ratios and of prototype predictions were obtained by Monte Carlo simulation (JCGM 101), "
            f"with {draws.size:,} draws and the seed {draws.seed}."
        )


def _for_each_variant(
    campaign: Campaign, records: Mapping[str, Record], describe: Callable[[Record], str]
) -> Iterator[str]:
    """Give each description once. If the tests differ, say which tests each description is for."""
    variants = defaultdict(list)
    for name, record in records.items():
        variants[describe(record)].append(campaign.label(name))
    for text, labels in list(variants.items())[:MAX_VARIANTS]:
        if text and len(variants) == 1:
            yield text
        elif text:
            continued = text if text.startswith("K ") else text[0].lower() + text[1:]
            yield f"For {listed(labels)}, {continued}"
    if len(variants) > MAX_VARIANTS:
        yield "The corresponding settings of the other tests are listed in provenance.json."


def _section(record: Record) -> str:
    test = record.test
    verb = "was" if test.section.is_open else "had"
    dimensions = [_dimension(name, float(value)) for name, value in test.section.dimensions.items()]
    article = "an" if test.section.title[0] in "aeio" else "a"
    text = f"The conduit {verb} {article} {test.section.title}"
    if dimensions:
        text += f" ({', '.join(dimensions)})"
    if test.free_surface and not test.section.is_open:
        text += " and flowed part full"
    return f"{text}."


def _dimension(name: str, value: float) -> str:
    not_lengths = {"floor_angle": f"{math.degrees(value):g}°", "area": f"{value:g} m²", "side_slope": f"{value:g}H:1V"}
    return f"{name.replace('_', ' ')} {not_lengths.get(name, f'{value:g} m')}"


def _reaches(record: Record) -> str:
    reaches = [_reach(reach) for reach in record.test.reaches]
    return f"The reaches, in the direction of flow, measured {listed(reaches)}." if reaches else ""


def _reach(reach: Reach) -> str:
    linings = " and ".join(dict.fromkeys([reach.floor, reach.walls]))
    details = f"{reach.section.title} of {reach.section.size:g} m, lined with {linings}"
    if reach.local_losses:
        details += f", with local losses of {reach.local_losses.value:g} V²/2g"
    return f"{reach.end - reach.start:g} m ({details})"


def _thicknesses(record: Record) -> str:
    thicknesses = [
        f"{1000 * lining.thickness.value:g} mm for {name}"
        for name, lining in record.test.linings.items()
        if lining.thickness
    ]
    return f"The thickness of the lining was {listed(thicknesses)}." if thicknesses else ""


def _heads(record: Record) -> str:
    setup = record.setup
    positions = record.positions
    if setup.headers("reynolds"):
        return "The Reynolds numbers and friction factors were supplied directly."
    if setup.headers("station"):
        counts = np.count_nonzero(~np.isnan(positions), axis=1)
        stations = _range_text(counts.min(), counts.max())
        return (
            f"Levels were measured at {stations} stations, from {np.nanmin(positions):.4g} to "
            f"{np.nanmax(positions):.4g} m along the conduit."
        )
    if setup.placed:
        return f"Heads were measured at {listed(f'{x:.5g}' for x in positions[0])} m from the inlet."
    if not setup.gauges:
        return "The head loss per unit length was supplied directly."
    if len(positions[0]) > 1:
        return f"The head loss was measured over a length of {positions[0][-1]:.4g} m."
    return "One depth was measured in each run, and the flow was taken as uniform."


def _calibrations(record: Record) -> str:
    clauses = [
        f"{column.role.replace('_', ' ')} was calibrated {column.calibration}"
        for column in record.setup.columns
        if column.calibration
    ]
    return f"The {', and the '.join(dict.fromkeys(clauses))}." if clauses else ""


def _zero_readings(record: Record) -> str:
    return "The zero readings of the gauges were subtracted." if record.setup.zero_was_read else ""


def _corrections(record: Record) -> str:
    rig = record.test.rig
    if record.setup.headers("reynolds"):
        return ""
    sentences = []
    if rig.datum and record.test.free_surface:
        sentences.append(f"A datum correction of {1000 * rig.datum.value:g} mm was added to every depth.")
    if rig.local_losses:
        coefficient = f"{rig.local_losses.value:g}"
        if error := rig.local_losses.uncertainty:
            standard = error.standard * rig.local_losses.value if error.relative else error.standard
            coefficient = f"({coefficient} ± {standard:.2g})"
        sentences.append(f"Local losses of {coefficient} V²/2g were subtracted from the head loss.")
    return " ".join(sentences)


def _weir(record: Record) -> str:
    weir = record.test.rig.weir
    if not (weir and record.setup.headers("weir_head")):
        return ""
    kind = "calibrated" if weir.type == "rating" else weir.type
    return f"The discharge was measured with a {kind} weir."


def _viscosity(records: Mapping[str, Record]) -> Iterator[str]:
    """Give one sentence for each way in which the viscosity was found, with the range over its tests."""
    for basis, sentence in VISCOSITY_SENTENCES.items():
        values = [
            1e6 * record["viscosity_m2_s"] if basis == "given" else record["temperature_c"]
            for record in records.values()
            if record.setup.water_basis == basis and not record.setup.headers("reynolds")
        ]
        if values:
            every_run = np.concatenate(values)
            yield sentence.format(_range_text(every_run.min(), every_run.max()))


def _range_text(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys([f"{low:.4g}", f"{high:.4g}"]))


def _constants(record: Record) -> str:
    rig = record.test.rig
    return (
        f"The acceleration of gravity was taken as g = {rig.gravity:g} m/s², and the constants in Colebrook's law as "
        f"{rig.law.rough:g} and {rig.law.smooth:g}."
    )


def _runs_left_out(runs: pd.DataFrame) -> Iterator[str]:
    excluded = int((runs.exclusion != "").sum())
    if excluded:
        yield f"The experimenter excluded {counted(excluded, 'run')}."
    is_flagged = runs["flags"].str.contains("outlier|still-laminar|full-scale")
    left_out = int((is_flagged & ~runs.in_fit).sum())
    if left_out:
        yield (
            f"Screening for outliers, laminar flow and gauges at full scale left {counted(left_out, 'run')} out of the "
            "fit."
        )


def _fit_options(record: Record) -> str:
    test = record.test
    fit = test.rig.fit
    clauses = [
        "the runs were weighted by their uncertainties" if fit.weights == "errors" else "the runs had equal weights"
    ]
    if test.fits_datum:
        clauses.append("the datum of the bed was fitted as a further parameter")
    elif fit.zero:
        clauses.append("the zero offset of the gauges was fitted as a further parameter")
    elif fit.zero is None:
        clauses.append("a possible zero offset of the gauges was allowed for")
    if fit.reynolds:
        clauses.append(f"only runs with Re from {fit.reynolds[0]:g} to {fit.reynolds[1]:g} were used")
    text = ", and ".join(clauses)
    return f"{text[0].upper()}{text[1:]}."


def _fitted_offsets(campaign: Campaign, materials: pd.DataFrame) -> Iterator[str]:
    for column, name in (("zero_m", "zero offset"), ("datum_m", "datum of the bed")):
        fitted = materials.set_index("test")[column].dropna()
        values = [f"{length_text(value)} for {campaign.label(test)}" for test, value in fitted.items()]
        if values:
            yield f"K was corrected for a fitted {name}, which was {listed(values, most=len(values))}."


def _composite_sections(campaign: Campaign, tables: Tables) -> Iterator[str]:
    solved = [test for test in campaign.composites if tables.case2.test.eq(test.name).any()]
    if not solved:
        return
    known_roughness = tables.materials.set_index("test").roughness_known_m
    known_zones = []
    for test in solved:
        label = test.linings[test.known].label or test.known
        origin = "specified" if campaign.given_roughness(test.known) else "fitted"
        known_zones.append(f"{1000 * known_roughness[test.name]:.3g} mm for {label} ({origin})")
    yield (
        "Composite sections were analysed by solving the equations of Marengo et al. (2020) without approximation. "
        f"The roughness of the known zone was {listed(dict.fromkeys(known_zones))}."
    )


def _systematic_errors(record: Record) -> str:
    errors = _declared(record.test.rig.uncertainty.shared, SYSTEMATIC)
    return f"The standard uncertainties of the systematic errors were {errors}." if errors else ""


def _random_errors(record: Record) -> str:
    errors = _declared(record.test.rig.uncertainty.per_run, RANDOM)
    return f"The standard uncertainties of the random errors were {errors}." if errors else ""


def _declared(group: Settings, kinds: Mapping[str, ErrorKind]) -> str:
    """List the errors that the config declares under `shared` or under `per_run`."""
    parts = []
    for name, error in group:
        if not error:
            continue
        kind = kinds[name]
        absolute_unit = "" if kind.unit == "1" else kind.unit
        size = uncertainty_text(error.standard, "1" if error.relative else absolute_unit)
        distribution = " (uniform distribution)" if error.distribution == "uniform" else ""
        parts.append(f"{size} for {kind.description}{distribution}")
    return listed(parts, most=len(parts))


def _assumed_errors(campaign: Campaign, budget: pd.DataFrame) -> Iterator[str]:
    is_assumed = budget.source.str.match(r"assumed [^(]*$")  # a source with brackets belongs to another test
    assumed = budget[is_assumed & (budget.source != "assumed offset")].dropna(subset="uncertainty")
    parts = []
    for source, rows in assumed.groupby("source", sort=False):
        extremes = rows.sort_values("uncertainty").iloc[[0, -1]]  # an assumed error can differ between tests
        sizes = [budget_uncertainty(campaign, source, row.uncertainty, row.unit) for row in extremes.itertuples()]
        parts.append(f"{' to '.join(dict.fromkeys(sizes))} for {kind_of(source.removeprefix('assumed ')).description}")
    if parts:
        yield f"Where no standard uncertainty was specified, these values were assumed: {listed(parts, len(parts))}."
