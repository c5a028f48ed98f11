"""The topics of the warnings, each with the short reason and remedy that a verdict gives for it."""

from typing import NamedTuple


class Topic(NamedTuple):
    reason: str
    remedy: str
    may_be_misread: bool = False  # whether a number may then be wrong by any amount


# After one of these warnings, a number may be wrong by any amount. So they are ranked first, and are always shown.
_SERIOUS = {
    **dict.fromkeys(
        ("config", "columns", "rows", "sheets", "units", "manometer", "taps"),
        Topic("the file may have been misread", "Follow the warning about this file"),
    ),
    **dict.fromkeys(
        ("samples", "windows", "masked", "stuck"),
        Topic("parts of a log are faulty", "Look at the figure of its traces"),
    ),
    "missing": Topic("its input has errors", "Run `rugosity check`"),
    "zero": Topic("the zero reading is uncertain", "Read the gauges with the water at rest"),
    "zero-drift": Topic("the zero reading drifts", "Log the water at rest between the runs"),
    "flow": Topic("the conduit may not flow full", "Give the key `flow`"),
    "weir": Topic("the weir is outside the limits of its formula", "Calibrate the weir"),
    "calibration": Topic("a calibration may be wrong", "Check that calibration"),
    "given-roughness": Topic("the K of a known lining may be wrong", "Check its unit in the config"),
    "no-roughness": Topic("no run can be fitted", "Add runs in turbulent flow"),
    "laminar": Topic("the laminar runs do not give λ = 64/Re", "Check the diameter and the tap spacing"),
    "under-smooth": Topic("the runs lie under the smooth-pipe curve", "Check the size, the tap spacing and the zero"),
    "too-rough": Topic("λ is higher than any roughness could give", "Check the units"),
    "no-offset-fits": Topic("no K fits the runs", "Read the gauges with the water at rest"),
    "no-curve": Topic("the runs do not follow one curve", "Look for mistyped readings"),
    "known-test": Topic("the test of its known lining has a warning", "Correct that test first"),
    "outlier": Topic("an outlier was left out", "Correct that run, or exclude it"),
    "still-laminar": Topic("runs that were still laminar were left out", "Confirm that with `fit.reynolds`"),
    "full-scale": Topic("runs with a gauge at full scale were left out", "Confirm that with `exclude`"),
    "tap-off-line": Topic("one tap disagrees with the others", "Check that tap"),
    "head-not-falling": Topic("a run shows no head loss", "Check its readings"),
    "jump": Topic("runs with a hydraulic jump were left out", "Survey only one side of the jump"),
}
_OTHERS = {
    "water": Topic("the viscosity is uncertain", "Give either the temperature or the viscosity"),
    "law": Topic("the runs reject the law that the config names", "Remove `fit.law`"),
    "slope": Topic("λ changes with the bed slope", "Check the datum of the taps at each slope"),
    "reynolds": Topic("K changes with Re", "Use K only near the tested discharges"),
    "order": Topic("λ drifts from one run to the next", "Repeat the first run"),
    "scatter": Topic("the runs scatter widely", "Look at the figure of the residuals"),
    "blind": Topic("the lining has a different K in its own test", "Check that it was laid in the same way"),
    "one-run": Topic("there is only one run", "Add runs at other discharges"),
    "entrance": Topic("the first tap is too near the inlet", "Measure further downstream"),
    "beyond-chart": Topic("K/4R is beyond the Moody diagram", "Use K only near this K/4R"),
    "weir-range": Topic("the weir was used outside its range", "Calibrate the weir at those heads"),
    "calibration-range": Topic("a calibration is extrapolated", "Calibrate over a wider range"),
    "drifting": Topic("the flow was not steady", "Look at the figure of the traces"),
    "too-short": Topic("the logs are too short", "Log each run for longer"),
    "near-critical": Topic("the flow is nearly critical", "Use another slope"),
    "near-crown": Topic("the conduit is nearly full", "Use lower discharges"),
    "idle-error": Topic("a key of the config is not used", "Remove that key"),
}
TOPICS = {name: topic._replace(may_be_misread=True) for name, topic in _SERIOUS.items()} | _OTHERS
NOT_ABOUT_K = ("prototype", "comparison", "published")  # these warnings change no verdict


def topic_of(name: str) -> Topic:
    return TOPICS.get(name, Topic(f"there is a warning about {name}", "Read that warning"))
