"""A methods paragraph with this campaign's real settings."""

import math
from collections import defaultdict

from rugosity import __version__
from rugosity.analysis.gather import Tables
from rugosity.analysis.sample import UNITS
from rugosity.campaign import Campaign, Test
from rugosity.config.values import Settings
from rugosity.messages import counted, listed
from rugosity.output.formatted import uncertainty_text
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
    "JCGM 100": "JCGM 100:2008. Evaluation of measurement data: guide to the expression of uncertainty in measurement.",
    "JCGM 101": "JCGM 101:2008. Supplement 1 to that guide: propagation of distributions using a Monte Carlo method.",
}
MOST_RIGS = 8
_SHAPES = {"d-shaped": "D-shaped section", "flume": "rectangular flume"}


def methods(campaign: Campaign, tables: Tables, setups: dict[str, str]) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites. `setups` says how each record was measured."""
    settings = campaign.settings.uncertainty
    rigs = defaultdict(list)
    for name, test in campaign.tests.items():
        rigs[_rig(test, setups[name])].append(campaign.label(name))
    sentences = [
        f"The campaign has {counted(len(tables['runs']), 'run')} in {counted(len(campaign.tests), 'test')}, reduced "
        f"with rugosity {__version__}."
    ]
    for text, names in list(rigs.items())[:MOST_RIGS]:
        sentences.append(f"{'All' if len(rigs) == 1 and len(names) > 1 else listed(names)} used {text}")
    if len(rigs) > MOST_RIGS:
        sentences.append(f"The settings of the other {len(rigs) - MOST_RIGS} rigs are in provenance.json.")
    sentences.append(
        "Darcy's friction factor is λ = 8gRI/V², and each roughness K is the least-squares fit of ln λ to Colebrook's "
        "law (Colebrook 1939) over the runs with Re of 4000 or more, of which there are "
        f"{int(tables['materials'].runs.sum())}."
    )
    if excluded := int((tables["runs"].exclusion != "").sum()):
        sentences.append(f"The fits leave out {counted(excluded, 'excluded run')}.")
    composites = [test for test in campaign.tests.values() if test.composite]
    if composites:
        known = tables["materials"].set_index("test").roughness_known_m
        zones = {
            test.known: (
                f"{test.lining(test.known).label or test.known} at {1000 * known[test.name]:.3g} mm "
                f"({'given' if campaign.given_roughness(test.known) else 'fitted'})"
            )
            for test in composites
        }
        sentences.append(
            "Composite sections follow Marengo et al. 2020, solved exactly, with the known zone as "
            f"{listed(zones.values(), last='or')}."
        )
    drawn = (tables["materials"].interval_method == "Monte Carlo").any()
    sentences.append(
        f"Intervals cover {level(settings.level)} and come from "
        + (
            f"{settings.draws:,} Monte Carlo draws with seed {settings.seed}, each refitted (JCGM 101), beside a "
            "linear budget (JCGM 100)."
            if drawn
            else "linear propagation (JCGM 100)."
        )
    )
    sentences.append(
        "The random error of a fit is whichever gives the widest interval of the scatter among its runs, the scatter "
        "between its series, taken as a random effect, and any declared errors of single readings."
    )
    text = " ".join(sentences)
    return text, [reference for key, reference in REFERENCES.items() if key in text]


def _rig(test: Test, setup: str) -> str:
    rig, law = test.rig, test.rig.law
    constants = f"g = {rig.gravity:g} m/s² and Colebrook's constants {law.rough:g} and {law.smooth:g}"
    groups = {"for all runs together": rig.uncertainty.shared, "for each reading": rig.uncertainty.per_run}
    errors = [f"{text} {scope}" for scope, group in groups.items() if (text := _errors(group))]
    declared = f"Standard uncertainties were taken as {', and '.join(errors)}" if errors else "No errors were declared"
    return f"a {_section(test)}, {setup}, {constants}. {declared}."


def _section(test: Test) -> str:
    sizes = []
    for name, value in vars(test.section).items():
        if isinstance(value, float):
            amount = {"floor_angle": f"{math.degrees(value):g}°", "area": f"{value:g} m²"}.get(name, f"{value:g} m")
            sizes.append(f"{name.replace('_', ' ')} {amount}")
    linings = {name: test.lining(name).thickness for name in (test.floor, test.walls)}
    sizes += [f"{name} {1000 * thickness.value:g} mm thick" for name, thickness in linings.items() if thickness]
    shape = _SHAPES.get(test.section.shape, f"{test.section.shape} section")
    return f"{shape} ({listed(sizes)})" if sizes else shape


def _errors(group: Settings) -> str:
    parts = []
    for name, error in group:
        if error:
            size = uncertainty_text(error.standard, "1" if error.relative else UNITS.get(name, "m"))
            parts.append(f"{size} in {name.replace('_', ' ')}{' (uniform)' * (error.distribution == 'uniform')}")
    return listed(parts)
