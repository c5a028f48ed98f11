"""The kinds of error that an uncertainty budget can show.

To add an error that users can declare, add one row to SYSTEMATIC or to RANDOM. The row's key becomes a key of the
config, and its `acts_on` names the measured quantity that the error moves. The fit, every confidence interval, the
budget, its figure, the report's methods and `rugosity plan` then take the error into account.
"""

from dataclasses import dataclass

# The measured quantities, with their units. analysis/measurement/readings.py adds the errors to them.
QUANTITIES = {
    "size": "m",  # the section's diameter or width
    "side_slope": "1",
    "tap_spacing": "m",  # from the first station to the last
    "local_losses": "1",  # their coefficient
    "head_loss": "m",  # as the gauges show it. In a flume with only one station, this is the depth
    "gauge_reading": "m",  # that of each gauge, which is independent of the other gauges
    "depth": "m",  # all the depths together
    "discharge": "m3/s",
    "weir_head": "m",
    "viscosity": "m2/s",
    "temperature": "K",
    "slope": "1",
}


@dataclass(frozen=True)
class ErrorKind:
    label: tuple[str, str]  # a short name for tables and figures, in English and in Spanish
    description: str  # as it appears in a sentence
    remedy: str  # what would make the error smaller
    unit: str = "1"  # in SI
    acts_on: str | None = None  # one of the QUANTITIES
    assumed: float | None = None  # the standard uncertainty that is used unless the config declares one
    assumed_is_relative: bool = False  # whether that is a fraction of the quantity
    allows_percent: bool = True  # whether the config may give the error as a percentage

    def __post_init__(self) -> None:
        if self.acts_on and QUANTITIES.get(self.acts_on) != self.unit:
            raise ValueError(
                f"the error of {self.description} must have one of these quantities and units: {QUANTITIES}"
            )


# The keys of `uncertainty.shared`. Each of these errors is the same in all the runs.
SYSTEMATIC = {
    "size": ErrorKind(
        ("size of the section", "tamaño de la sección"),
        "the size of the section",
        "Measure the section more precisely",
        unit="m",
        acts_on="size",
        assumed=0.005,
        assumed_is_relative=True,
    ),
    "tap_spacing": ErrorKind(
        ("tap spacing", "distancia entre tomas"),
        "the tap spacing",
        "Measure the tap spacing more precisely",
        unit="m",
        acts_on="tap_spacing",
        assumed=0.001,
        assumed_is_relative=True,
    ),
    "zero": ErrorKind(
        ("zero reading", "lectura de cero"),
        "the zero reading of the gauges",
        "Read the gauges with the water at rest",
        unit="m",
        acts_on="head_loss",
        assumed=0.3e-3,
        allows_percent=False,
    ),
    "discharge": ErrorKind(
        ("discharge, systematic", "caudal, sistemático"),
        "the calibration of the flowmeter",
        "Calibrate the flowmeter",
        unit="m3/s",
        acts_on="discharge",
        assumed=0.015,
        assumed_is_relative=True,
    ),
    "viscosity": ErrorKind(
        ("viscosity", "viscosidad"),
        "the viscosity",
        "Measure the viscosity",
        unit="m2/s",
        acts_on="viscosity",
        assumed=0.02,
        assumed_is_relative=True,
    ),
    "temperature": ErrorKind(
        ("temperature", "temperatura"),
        "the temperature",
        "Measure the temperature of the water",
        unit="K",
        acts_on="temperature",
        allows_percent=False,
    ),
    "weir_head": ErrorKind(
        ("zero reading of the weir", "cero del vertedero"),
        "the zero reading of the weir",
        "Level the weir's gauge against the crest",
        unit="m",
        acts_on="weir_head",
        allows_percent=False,
    ),
    "slope": ErrorKind(
        ("bed slope", "pendiente"), "the bed slope", "Level the bed more precisely", acts_on="slope", assumed=0.00005
    ),
    "side_slope": ErrorKind(
        ("side slope", "talud"), "the slope of the banks", "Measure the banks more precisely", acts_on="side_slope"
    ),
}

# The keys of `uncertainty.per_run`. Each of these errors is new in every reading.
RANDOM = {
    "head": ErrorKind(
        ("head, random", "carga, aleatorio"),
        "the readings of head",
        "Repeat each reading",
        unit="m",
        acts_on="gauge_reading",
        assumed=0.5e-3,
    ),
    "discharge": ErrorKind(
        ("discharge, random", "caudal, aleatorio"),
        "the readings of discharge",
        "Repeat each reading",
        unit="m3/s",
        acts_on="discharge",
        assumed=0.005,
        assumed_is_relative=True,
    ),
    "weir_head": ErrorKind(
        ("weir head, random", "carga del vertedero, aleatorio"),
        "the readings of the weir",
        "Repeat each reading",
        unit="m",
        acts_on="weir_head",
        allows_percent=False,
    ),
}

DECLARABLE = {"shared": SYSTEMATIC, "per_run": RANDOM}  # by their key under `uncertainty`

# These are declared beside their own value in the config, or are found from the readings.
_OTHERS = {
    "local_losses": ErrorKind(
        ("local losses", "pérdidas locales"),
        "the coefficient of the local losses",
        "Place the taps away from the fitting",
        acts_on="local_losses",
    ),
    "datum": ErrorKind(
        ("datum of the bed", "origen del fondo"),
        "the datum of the bed",
        "Give the bed's `datum`, or add deeper runs and write `fit: {datum: true}`",
        unit="m",
        acts_on="depth",
    ),
    "reading at rest": ErrorKind(
        ("reading at rest", "lectura en reposo"),
        "the reading at rest",
        "Read the gauges several times with the water at rest",
        "m",
    ),
    "samples": ErrorKind(
        ("logged samples", "muestras registradas"), "the noise of the logged samples", "Log each run for longer"
    ),
    "logged zero": ErrorKind(
        ("logged zero reading", "lectura de cero registrada"),
        "the noise of the logged zero reading",
        "Log the water at rest for longer",
    ),
    "doubtful runs": ErrorKind(
        ("flagged runs", "ensayos señalados"),
        "the extra error of the flagged runs",
        "Repeat or exclude the flagged runs",
    ),
    "tap off the line": ErrorKind(
        ("tap off the line", "toma fuera de línea"), "the tap that disagrees with the others", "Check the taps"
    ),
    "stations per run": ErrorKind(
        ("scatter of the stations", "dispersión de estaciones"),
        "the scatter of the stations",
        "Survey more stations, or a longer reach",
    ),
    "stations": ErrorKind(
        ("uneven stations", "estaciones desiguales"),
        "the unevenness of the stations",
        "Survey more stations, or a longer reach",
    ),
    "offset": ErrorKind(
        ("zero offset", "desviación del cero"),
        "a possible zero offset of the gauges",
        "Read the gauges with the water at rest",
        "m",
    ),
    "scatter": ErrorKind(
        ("scatter of the runs", "dispersión de los ensayos"), "the scatter of the runs", "Add more runs"
    ),
    "series": ErrorKind(
        ("scatter of the series", "dispersión de las series"), "the difference between series", "Add more series"
    ),
    "specimens": ErrorKind(
        ("scatter of the specimens", "dispersión de las muestras"),
        "the difference between specimens",
        "Test more specimens",
    ),
    "shape of the law": ErrorKind(
        ("shape of the law", "forma de la ley"),
        "the lining's departure from its transition law",
        "Add runs at higher discharges",
    ),
    "transition": ErrorKind(
        ("choice of law", "elección de la ley"),
        "the choice of the transition law",
        "Add runs at lower and higher discharges",
        "",
    ),
}


def budget_name(group: str, key: str) -> str:
    """Return the name that budget.csv gives to this key of `uncertainty.shared` or `uncertainty.per_run`."""
    return key if group == "shared" else f"{key} per run"


KINDS = {budget_name(group, key): kind for group, kinds in DECLARABLE.items() for key, kind in kinds.items()} | _OTHERS


# The names that end with a lining or a column start with one of these, which is given here in Spanish too.
_STARTS = {"calibration of": "calibración de", "thickness of": "espesor de", "roughness of": "rugosidad de"}


def kind_of(name: str) -> ErrorKind:
    """Look up a name of the budget. Any that is not listed is a lining's roughness or thickness, or a calibration."""
    if name in KINDS:
        return KINDS[name]
    spanish = next((word + name.removeprefix(start) for start, word in _STARTS.items() if name.startswith(start)), name)
    return ErrorKind((name, spanish), f"the {name}", f"Measure the {name} more precisely", "m")
