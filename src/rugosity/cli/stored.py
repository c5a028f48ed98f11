"""A campaign's fits and their draws, read back from its results for `rugosity design`."""

from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from rugosity.analysis.fitted import FittedLining
from rugosity.analysis.propagation import Estimate, Transition
from rugosity.analysis.span import Surface, surfaces
from rugosity.cli.tested import Row
from rugosity.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array
from rugosity.output.tidy import unescaped
from rugosity.steps.files import load_fit
from rugosity.steps.settings import Jobs
from rugosity.steps.status import Status


class Stored(NamedTuple):
    cases: list[tuple[Surface, Surface | None]]  # the walls and the floor, which differ by case where a range is typed
    settings: Uncertainty


def stored_linings(options: Namespace, walls: Row | None, floor: Row | None, typed: dict[str, Array]) -> Stored | None:
    """Of these rows of materials.csv or joint.csv, or else the `typed` cases. None for an older release's results."""
    jobs, transition = Status(options.campaign).jobs, Transition.named(options.law)
    zones: dict[str, Surface] = {}
    try:
        for name, row in (("roughness", walls), ("floor_roughness", floor)):
            if row:
                of_walls, of_floor = _surfaces(jobs, options, row)
                if of_floor and not options.floor_roughness:
                    zones = {"roughness": of_walls, "floor_roughness": of_floor}
                else:
                    zones[name] = of_floor if of_floor and row["zone"] == "floor" else of_walls
    except (FileNotFoundError, ValidationError):
        return None
    cases = []
    for case in range(3):
        given = {name: Surface.given(Estimate(name, own[case], transition=transition)) for name, own in typed.items()}
        cases.append(((zones | given)["roughness"], (zones | given).get("floor_roughness")))
    return Stored(cases, jobs.campaign.settings.uncertainty)


def _surfaces(jobs: Jobs, options: Namespace, row: Row) -> tuple[Surface, Surface | None]:
    campaign = jobs.campaign
    joint = "roughness_by_test_m" in row
    names = campaign.tested_alone[unescaped(row["material"])] if joint else [unescaped(row["test"])]
    test, fit = campaign.tests[names[0]], _fit(jobs, options.campaign, names)
    assert fit
    return surfaces(campaign, test, fit, _fit(jobs, options.campaign, campaign.known_from(test)), options.law)


def _fit(jobs: Jobs, folder: Path, names: list[str]) -> FittedLining | None:
    """Of several tests, their joint fit."""
    if not names:
        return None
    lining = jobs.campaign.tests[names[0]].material
    place = (
        folder / "results" / (f"linings/{jobs.lining_slug[lining]}" if names[1:] else f"tests/{jobs.slug[names[0]]}")
    )
    return load_fit(FittedLining, place / "fit.json", place / "draws.npz")
