"""The kinds of warning, as a verdict words them."""

from typing import NamedTuple


class Topic(NamedTuple):
    reason: str  # in a few words
    action: str
    misreading: bool = False  # whether a number may be wrong by any amount


_OF_THE_FILE = Topic("the file may be misread", "Settle how it is read", True)
_OF_THE_LOG = Topic("a log is faulty in places", "Look at its traces", True)

TOPICS = {
    **dict.fromkeys(("config", "columns", "rows", "sheets", "units", "manometer", "taps"), _OF_THE_FILE),
    **dict.fromkeys(("samples", "windows", "masked", "stuck"), _OF_THE_LOG),
    "missing": Topic("its input has faults", "Run rugosity check", True),
    "zero": Topic("the zero is in doubt", "Read the gauges at rest", True),
    "zero-drift": Topic("the zero drifts", "Log a rest between runs", True),
    "flow": Topic("it may not flow full", "Set the key flow", True),
    "weir": Topic("the weir is outside its formula", "Rate the weir", True),
    "calibration": Topic("a calibration is in doubt", "Check that calibration", True),
    "given-roughness": Topic("the known zone's K is in doubt", "Check its unit", True),
    "no-roughness": Topic("no run is in the fit", "Add turbulent runs", True),
    "laminar": Topic("the laminar runs miss 64/Re", "Check the bore and the span", True),
    "under-smooth": Topic("the runs lie under the smooth curve", "Check the size, span and zero", True),
    "too-rough": Topic("no roughness gives so high a λ", "Check the units", True),
    "no-offset-fits": Topic("no offset of the gauges fits the runs", "Read the gauges at rest", True),
    "no-curve": Topic("the runs lie on no one curve", "Look for mistyped readings", True),
    "known-test": Topic("the test of a known lining is in doubt", "Settle that test first", True),
    "outlier": Topic("an outlier is left out", "Correct it, or exclude it", True),
    "still-laminar": Topic("laminar runs are left out", "Confirm that with fit.reynolds", True),
    "full-scale": Topic("runs at full scale are left out", "Confirm that with exclude", True),
    "tap-off-line": Topic("a tap is off the line", "Check that tap", True),
    "head-not-falling": Topic("the head does not fall in a run", "Check its readings", True),
    "water": Topic("the viscosity is in doubt", "Give it in one way"),
    "law": Topic("the runs reject its law", "Remove fit.law"),
    "slope": Topic("λ follows the bed slope", "Check the taps' datum"),
    "reynolds": Topic("K changes with Re", "Use it only near these flows"),
    "order": Topic("λ drifts from run to run", "Repeat the first run"),
    "scatter": Topic("the runs scatter widely", "Look at the residuals"),
    "blind": Topic("the lining has another K in its own test", "Check how each was laid"),
    "one-run": Topic("there is one run", "Add runs"),
    "entrance": Topic("a tap is too near the inlet", "Measure further downstream"),
    "beyond-chart": Topic("K/4R is past Moody's chart", "Use it only near this K/4R"),
    "weir-range": Topic("the weir is outside its range", "Rate it there"),
    "calibration-range": Topic("a calibration is extrapolated", "Calibrate further"),
    "drifting": Topic("the runs are not steady", "Look at the traces"),
    "too-short": Topic("the logs are too short", "Log for longer"),
    "near-critical": Topic("the flow is near critical", "Use another slope"),
    "near-crown": Topic("the conduit is nearly full", "Use less flow"),
    "jump": Topic("runs with a hydraulic jump are left out", "Survey one side of the jump", True),
    "idle-error": Topic("a key is not used", "Remove it"),
}
NOT_OF_K = ("prototype", "comparison", "published")  # which bear on no verdict


def topic_of(name: str) -> Topic:
    return TOPICS.get(name, Topic(f"a warning of {name}", "See its finding"))
