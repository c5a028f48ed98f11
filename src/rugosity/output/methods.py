"""A methods paragraph with this campaign's real settings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from rugosity import __version__
from rugosity.analysis.errors import KINDS
from rugosity.analysis.roughness import Draws
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.reaches import Reach
from rugosity.campaign.config.test import Test
from rugosity.campaign.config.values import Settings
from rugosity.messages import counted, listed
from rugosity.output.formatted import uncertainty_text
from rugosity.reading.record import Record
from rugosity.results.schemas import Tables
from rugosity.rounding import level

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
LAWS = {
    None: (
        "the most probable transition law, from Colebrook's (Colebrook 1939) to that of uniform sand (Afzal 2007), "
        "with an interval over all the laws"
    ),
    "colebrook": "Colebrook's law (Colebrook 1939)",
    "sand-grain": "the transition law for uniform sand, with j = 11 (Afzal 2007)",
    "fitted": "a transition law whose j is fitted (Afzal 2007)",
}
WATER = {
    "given": "The viscosity was given as ν = {} mm²/s.",
    "temperature": "The viscosity was that of water at {} °C.",
    "assumed": "Where no temperature was read, water at {} °C was assumed.",
}
MOST_RIGS = 8


def methods(campaign: Campaign, tables: Tables, records: Mapping[str, Record]) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    settings = campaign.settings.uncertainty
    sentences = [
        f"The campaign has {counted(len(tables.runs), 'run')} in {counted(len(campaign.tests), 'test')}, reduced "
        f"with rugosity {__version__}."
    ]
    sentences += _rigs(campaign, records)
    sentences += _sensors(list(records.values()))
    sentences.append(
        "Darcy's friction factor is λ = 8gRI/V². Each roughness K is fitted to ln λ in a linear mixed model, over "
        f"runs with Re of 4000 or more, of which {int(tables.materials.runs.sum())} were taken."
    )
    if any(test.reaches or (test.free_surface and records[name].setup.placed) for name, test in campaign.tests.items()):
        sentences.append(
            "Where the section changes along the route, each run's λ is that of the reference section, for the K whose "
            "friction best matches the fall of total head between the stations."
        )
    sentences += _fits(campaign)
    if excluded := int((tables.runs.exclusion != "").sum()):
        sentences.append(f"The fits leave out {counted(excluded, 'excluded run')}.")
    flagged = tables.runs["flags"].str.contains("outlier|still-laminar|full-scale") & ~tables.runs.in_fit
    if flagged.any():
        sentences.append(
            f"They leave out {counted(int(flagged.sum()), 'run')} as an outlier, laminar, or at full scale."
        )
    composites = [test for test in campaign.composites if tables.case2.test.eq(test.name).any()]
    if composites:
        known = tables.materials.set_index("test").roughness_known_m
        zones = {
            test.known: (
                f"{test.linings[test.known].label or test.known} at {1000 * known[test.name]:.3g} mm "
                f"({'given' if campaign.given_roughness(test.known) else 'fitted'})"
            )
            for test in composites
        }
        sentences.append(
            "Composite sections follow Marengo et al. 2020, solved exactly, with the known zone as "
            f"{listed(zones.values(), last='or')}."
        )
    assumed = tables.budget[tables.budget.source.str.match(r"assumed [^(]*$")].dropna(subset="uncertainty")
    usual = [
        f"{uncertainty_text(row.uncertainty, row.unit)} in {KINDS[row.source.removeprefix('assumed ')].spoken}"
        for row in assumed[assumed.source != "assumed offset"].drop_duplicates("source").itertuples()
    ]
    if usual:
        sentences.append(f"Where they were not declared, standard uncertainties were assumed as {listed(usual, 20)}.")
    sentences.append(
        f"Intervals cover {level(settings.level)}. They hold the systematic errors, the errors of single readings, and "
        "the further scatter of the runs and of their series, whose size is estimated (JCGM 100)."
    )
    if len(tables.comparisons) or len(tables.design):
        draws = Draws.of(settings)
        sentences.append(f"Ratios and prototypes come from {draws.size:,} draws with seed {draws.seed} (JCGM 101).")
    text = " ".join(sentences)
    return text, [reference for key, reference in REFERENCES.items() if key in text]


def _fits(campaign: Campaign) -> Iterator[str]:
    ways = defaultdict(list)
    for name, test in campaign.tests.items():
        fit = test.rig.fit
        parts = [LAWS[fit.law], "weights from the runs' errors" if fit.weights == "errors" else "equal weights"]
        if test.fits_datum:
            parts.append("the bed's datum as a further parameter")
        elif fit.zero is not False:
            parts.append("the gauges' zero as a further parameter" if fit.zero else "a possible offset of the gauges")
        if fit.reynolds:
            parts.append(f"the runs with Re from {fit.reynolds[0]:g} to {fit.reynolds[1]:g}")
        ways[listed(parts)].append(campaign.label(name))
    for text, names in ways.items():
        yield f"The fit{'' if len(ways) == 1 else f' of {listed(names)}'} takes {text}."
    if campaign.repeated:
        yield "A joint fit takes the specimens as a random effect in ln K."


def _sensors(records: list[Record]) -> Iterator[str]:
    if any(error.key.startswith("calibration/") for record in records for error in record.setup.errors):
        yield "The covariance of each fitted calibration is an error that its runs share (JCGM 100)."
    if any(record.setup.windows for record in records):
        yield (
            "Logged samples were calibrated one by one, and averaged over steady windows less their dropouts and "
            "spikes. Unless it was given, settling was found by the marginal standard error rule (White 1997). Each "
            "run's standard error allows for the correlation of its samples (Geyer 1992)."
        )


def _rigs(campaign: Campaign, records: Mapping[str, Record]) -> Iterator[str]:
    """Each part is said once, for all the tests that share it."""
    for describe in (_conduit, _thicknesses, _constants, _declared):
        tests = defaultdict(list)
        for name, record in records.items():
            tests[describe(record)].append(campaign.label(name))
        for text, names in list(tests.items())[:MOST_RIGS]:
            if text:
                yield f"{'All' if len(tests) == 1 and len(names) > 1 else listed(names)} {text}."
        if len(tests) > MOST_RIGS:
            yield "Those settings of the other tests are in provenance.json."
    yield from _water(records)


def _conduit(record: Record) -> str:
    return f"used a {_section(record.test)}, with {_instruments(record)}"


def _thicknesses(record: Record) -> str:
    linings = record.test.linings.items()
    parts = [f"{name} {1000 * given.thickness.value:g} mm thick" for name, given in linings if given.thickness]
    return f"had {listed(parts)}" if parts else ""


def _constants(record: Record) -> str:
    rig = record.test.rig
    return f"took g = {rig.gravity:g} m/s² and Colebrook's constants {rig.law.rough:g} and {rig.law.smooth:g}"


def _declared(record: Record) -> str:
    given = record.test.rig.uncertainty
    groups = {"for all runs together": given.shared, "for each reading": given.per_run}
    errors = [f"{text} {scope}" for scope, group in groups.items() if (text := _errors(group))]
    return f"had standard uncertainties of {', and '.join(errors)}" if errors else ""


def _water(records: Mapping[str, Record]) -> Iterator[str]:
    """Its range over the tests that found the viscosity in one way."""
    for basis, sentence in WATER.items():
        column, factor = ("viscosity_m2_s", 1e6) if basis == "given" else ("temperature_c", 1)
        own = [record for record in records.values() if record.setup.water_basis == basis]
        if values := [factor * record[column] for record in own if not record.setup.headers("reynolds")]:
            ends = dict.fromkeys(f"{end(np.concatenate(values)):.4g}" for end in (np.min, np.max))
            yield sentence.format(" to ".join(ends))


def _instruments(record: Record) -> str:
    """How the heads and the flow were found."""
    places, setup, weir = record.positions[0], record.setup, record.test.rig.weir
    heads = f"the head loss over {places[-1]:.4g} m" if len(places) > 1 else "one depth in uniform flow"
    if setup.headers("reynolds"):
        return "Re and the friction factor as they were given"
    if not setup.gauges:
        heads = "the head loss for each unit of length"
    if setup.headers("station"):
        counts = np.count_nonzero(~np.isnan(record.positions), axis=1)
        stations = " to ".join(map(str, dict.fromkeys([counts.min(), counts.max()])))
        heads = f"{stations} stations from {np.nanmin(record.positions):.4g} to {np.nanmax(record.positions):.4g} m"
    elif setup.placed:
        heads = f"heads at {listed(f'{x:.5g}' for x in places)} m from the inlet"
    meter = f" and a {weir.type} weir" if weir and setup.headers("weir_head") else ""
    if record.test.reaches:
        heads += f" along reaches of {listed(_reach(reach) for reach in record.test.reaches)}"
    if record.test.rig.datum and record.test.free_surface:
        heads += f", with {1000 * record.test.rig.datum.value:g} mm added to every depth"
    if fitting := record.test.rig.local_losses:
        error = fitting.uncertainty
        doubt = f" ± {error.standard * (fitting.value if error.relative else 1):.2g}" if error else ""
        heads += f" less local losses of {fitting.value:g}{doubt} V²/2g"
    return heads + meter


def _reach(reach: Reach) -> str:
    parts = [
        f"{reach.section.title} of {reach.section.size:g} m",
        " and ".join(dict.fromkeys([reach.floor, reach.walls])),
    ]
    if reach.local_losses:
        parts.append(f"local losses of {reach.local_losses.value:g} V²/2g")
    return f"{reach.end - reach.start:g} m ({', '.join(parts)})"


def _section(test: Test) -> str:
    sizes = []
    for name, value in test.section.dimensions.items():
        amounts = {"floor_angle": f"{math.degrees(value):g}°", "area": f"{value:g} m²", "side_slope": f"{value:g}H:1V"}
        sizes.append(f"{name.replace('_', ' ')} {amounts.get(name, f'{value:g} m')}")
    title = test.section.title + " flowing part full" * (test.free_surface and not test.section.is_open)
    return f"{title} ({listed(sizes)})" if sizes else title


def _errors(group: Settings) -> str:
    parts = []
    for name, error in group:
        if error:
            size = uncertainty_text(
                error.standard, "1" if error.relative else KINDS.get(name, KINDS["head per run"]).unit
            )
            parts.append(f"{size} in {name.replace('_', ' ')}{' (uniform)' * (error.distribution == 'uniform')}")
    return listed(parts)
