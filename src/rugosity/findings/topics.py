"""The kinds of finding: how a verdict words each, and which are symptoms of which."""

from typing import NamedTuple


class Topic(NamedTuple):
    reason: str  # in a few words
    action: str
    explains: tuple[str, ...] = ()  # the topics that are its symptoms, where one test has both
    misreading: bool = False  # whether a number may be wrong by any amount


_BENDS = ("reynolds", "order", "outlier", "excess-scatter")
_OF_THE_FILE = Topic("the file may be misread", "Settle how it is read", misreading=True)
_OF_THE_LOG = Topic("a log is faulty in places", "Look at its traces", misreading=True)

TOPICS = {  # with each cause before its symptoms
    **dict.fromkeys(("config", "columns", "rows", "sheets", "units", "manometer", "taps", "log"), _OF_THE_FILE),
    **dict.fromkeys(("samples", "windows", "masked", "stuck"), _OF_THE_LOG),
    "missing": Topic("its input has faults", "Run rugosity check", misreading=True),
    "zero": Topic("the zero is in doubt", "Read the gauges at rest", misreading=True),
    "zero-drift": Topic("the zero drifts", "Log a rest between runs", misreading=True),
    "flow": Topic("it may not flow full", "Set the key flow", misreading=True),
    "weir": Topic("the weir is outside its formula", "Rate the weir", misreading=True),
    "calibration": Topic("a calibration is in doubt", "Check that calibration", misreading=True),
    "given-roughness": Topic("the known zone's K is in doubt", "Check its unit", misreading=True),
    "unit-doubt": Topic("K is near the size of the bore", "Check the units", ("beyond-chart",), misreading=True),
    "no-roughness": Topic("no run is in the fit", "Add turbulent runs", ("head-not-falling", "dry-zone"), True),
    "water": Topic("the viscosity is in doubt", "Give the water's temperature"),
    "still-laminar": Topic(
        "laminar runs are in the fit", "Set fit.reynolds", (*_BENDS, "law", "under-smooth", "upper-bound")
    ),
    "laminar": Topic("the laminar runs miss 64/Re", "Check the bore and the span", ("under-smooth", "upper-bound")),
    "known-zone-too-rough": Topic(
        "the known zone explains too much", "Check its roughness", ("under-smooth", "upper-bound", "known-zone"), True
    ),
    "under-smooth": Topic(
        "runs lie under the smooth curve", "Check the size, span and zero", (*_BENDS, "law", "upper-bound"), True
    ),
    "law": Topic("the runs reject its law", "Try another fit.law", _BENDS),
    "slope": Topic("λ follows the bed slope", "Check the taps' datum", ("series", "excess-scatter")),
    "series": Topic("the series differ", "Find what changed between them", ("excess-scatter",)),
    "outlier": Topic("a run lies far from the others", "Check it, or exclude it", ("excess-scatter",)),
    "reynolds": Topic("K drifts with Re", "Check the zero and the law", ("excess-scatter",)),
    "order": Topic("λ drifts from run to run", "Repeat the first run", ("excess-scatter",)),
    "blind": Topic("its lining alone gave another K", "Check how each was laid"),
    "specimens": Topic("the specimens differ", "Test more of them"),
    "known_roughness": Topic("K leans on the known zone", "Declare that zone's error"),
    "known-test": Topic("the test of its known zone is in doubt", "Settle that test first"),
    "fitted-zero": Topic("the zero cannot be told from K", "Read the gauges at rest"),
    "one-run": Topic("there is one run", "Add runs"),
    "entrance": Topic("a tap is too near the inlet", "Measure further downstream"),
    "beyond-chart": Topic("K/4R is past Moody's chart", "Use it only near this K/4R"),
    "tap-off-line": Topic("a tap is off the line", "Check that tap"),
    "head-not-falling": Topic("the head does not fall in a run", "Check its readings"),
    "near-resolution": Topic("the loss is read too coarsely", "Use more flow or a finer gauge"),
    "weir-range": Topic("the weir is outside its range", "Rate it there"),
    "calibration-range": Topic("a calibration is extrapolated", "Calibrate further"),
    "drifting": Topic("a run is not steady", "Look at its traces"),
    "too-short": Topic("a log is too short", "Log for longer"),
    "near-critical": Topic("the flow is near critical", "Use another slope"),
    "near-crown": Topic("the conduit is nearly full", "Use less flow"),
    "non-uniform": Topic("the flow is far from uniform", "Set the tailgate"),
    "idle-error": Topic("a key is not used", "Remove it"),
}
CERTAIN = ("still-laminar", "laminar")  # causes that are seen, not supposed, and explain a symptom of any size
NOT_OF_K = ("prototype", "comparison", "published")  # which bear on no verdict
SYMPTOMS = {name: TOPICS[name].reason for name in ("reynolds", "order", "series", "under-smooth", "law")}
SYMPTOMS["outlier"] = "there is an outlier, in {}"


def topic_of(name: str) -> Topic:
    return TOPICS.get(name, Topic(f"a warning of {name}", "See its finding"))
