"""The kinds of error that an uncertainty budget can show.

To add an error that users can declare, add one row to SYSTEMATIC or to RANDOM. The row's key becomes a key of the
config, and its `acts_on` names the measured quantity that the error moves. The fit, every confidence interval, the
budget and `rugosity plan` then take the error into account.
"""

from typing import Literal, NamedTuple

# The measured quantities. analysis/measurement/readings.py adds to each of them all the errors that act on it.
Quantity = Literal[
    "size",  # the section's diameter or width
    "side_slope",
    "tap_spacing",  # from the first station to the last
    "local_losses",  # their coefficient
    "head_loss",  # as the gauges show it, from the first station to the last; or a flume's only depth
    "gauge_reading",  # that of each gauge, which is independent of the other gauges
    "depth",  # all the depths together
    "discharge",
    "weir_head",
    "viscosity",
    "temperature",
    "slope",
]


class ErrorKind(NamedTuple):
    description: str  # as it appears in a sentence
    remedy: str  # what would make the error smaller
    unit: str = "1"  # in SI
    acts_on: Quantity | None = None
    assumed: float | None = None  # the standard uncertainty that is used unless the config declares one
    assumed_is_relative: bool = False  # whether that is a fraction of the quantity
    allows_percent: bool = True  # whether the config may give the error as a percentage


# The keys of `uncertainty.shared`. Each of these errors is the same in all the runs.
SYSTEMATIC = {
    "size": ErrorKind(
        "the size of the section",
        "Measure the section more precisely",
        unit="m",
        acts_on="size",
        assumed=0.005,
        assumed_is_relative=True,
    ),
    "tap_spacing": ErrorKind(
        "the tap spacing",
        "Measure the tap spacing more precisely",
        unit="m",
        acts_on="tap_spacing",
        assumed=0.001,
        assumed_is_relative=True,
    ),
    "zero": ErrorKind(
        "the zero reading of the gauges",
        "Read the gauges with the water at rest",
        unit="m",
        acts_on="head_loss",
        assumed=0.3e-3,
        allows_percent=False,
    ),
    "discharge": ErrorKind(
        "the calibration of the flowmeter",
        "Calibrate the flowmeter",
        unit="m3/s",
        acts_on="discharge",
        assumed=0.015,
        assumed_is_relative=True,
    ),
    "viscosity": ErrorKind(
        "the viscosity",
        "Measure the viscosity",
        unit="m2/s",
        acts_on="viscosity",
        assumed=0.02,
        assumed_is_relative=True,
    ),
    "temperature": ErrorKind(
        "the temperature", "Measure the temperature of the water", unit="K", acts_on="temperature"
    ),
    "weir_head": ErrorKind(
        "the zero reading of the weir",
        "Level the weir's gauge against the crest",
        unit="m",
        acts_on="weir_head",
        allows_percent=False,
    ),
    "slope": ErrorKind("the bed slope", "Level the bed more precisely", acts_on="slope", assumed=0.00005),
    "side_slope": ErrorKind("the slope of the banks", "Measure the banks more precisely", acts_on="side_slope"),
}

# The keys of `uncertainty.per_run`. Each of these errors is new in every reading.
RANDOM = {
    "head": ErrorKind("the readings of head", "Repeat each reading", unit="m", acts_on="gauge_reading", assumed=0.5e-3),
    "discharge": ErrorKind(
        "the readings of discharge",
        "Repeat each reading",
        unit="m3/s",
        acts_on="discharge",
        assumed=0.005,
        assumed_is_relative=True,
    ),
    "weir_head": ErrorKind(
        "the readings of the weir", "Repeat each reading", unit="m", acts_on="weir_head", allows_percent=False
    ),
}

DECLARABLE = {"shared": SYSTEMATIC, "per_run": RANDOM}  # by their key under `uncertainty`

# These are declared beside their own value in the config, or are found from the readings.
_OTHERS = {
    "local_losses": ErrorKind(
        "the coefficient of the local losses", "Place the taps away from the fitting", acts_on="local_losses"
    ),
    "datum": ErrorKind(
        "the datum of the bed", "Give the bed's `datum`, or add deeper runs and fit it", unit="m", acts_on="depth"
    ),
    "reading at rest": ErrorKind("the reading at rest", "Read the gauges several times with the water at rest", "m"),
    "samples": ErrorKind("the noise of the logged samples", "Log each run for longer"),
    "logged zero": ErrorKind("the noise of the logged zero reading", "Log the water at rest for longer"),
    "doubtful runs": ErrorKind("the extra error of the flagged runs", "Repeat or exclude the flagged runs"),
    "tap off the line": ErrorKind("the tap that disagrees with the others", "Check the taps"),
    "stations per run": ErrorKind("the scatter of the stations", "Survey more stations, or a longer reach"),
    "stations": ErrorKind("the unevenness of the stations", "Survey more stations, or a longer reach"),
    "offset": ErrorKind("a possible zero offset of the gauges", "Read the gauges with the water at rest", "m"),
    "scatter": ErrorKind("the scatter of the runs", "Add more runs"),
    "series": ErrorKind("the difference between series", "Add more series"),
    "specimens": ErrorKind("the difference between specimens", "Test more specimens"),
    "shape of the law": ErrorKind("the lining's departure from its transition law", "Add runs at higher discharges"),
    "transition": ErrorKind("the choice of the transition law", "Add runs at lower and higher discharges", ""),
}


def budget_name(group: str, key: str) -> str:
    """Return the name that budget.csv gives to this key of `uncertainty.shared` or `uncertainty.per_run`."""
    return key if group == "shared" else f"{key} per run"


KINDS = {budget_name(group, key): kind for group, kinds in DECLARABLE.items() for key, kind in kinds.items()} | _OTHERS


def kind_of(name: str) -> ErrorKind:
    """Look up a name of the budget. Any that is not listed is a lining's roughness or thickness, or a calibration."""
    return KINDS.get(name) or ErrorKind(f"the {name}", f"Measure the {name} more precisely", "m")
