"""A campaign's fits, read back from its results for `rugosity design`."""

from argparse import Namespace

from pydantic import ValidationError

from rugosity.analysis.fit import FittedLining
from rugosity.analysis.linings import Surface, surfaces, with_draws
from rugosity.analysis.roughness import Estimate
from rugosity.cli.tested import Row
from rugosity.design.cases import Linings, UncertainLinings
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.output.tidy import unescaped
from rugosity.steps.files import load_fit
from rugosity.steps.settings import Jobs
from rugosity.steps.status import Status


def with_stored_fits(options: Namespace, rows: list[Row | None], typed: list[Linings]) -> list[UncertainLinings] | None:
    """Each `typed` case, with the fits of these rows as its walls and its floor. None if the fits cannot be read."""
    jobs = Status(options.campaign).jobs
    try:
        walls, floor = (_surfaces(jobs, options, row) if row else None for row in rows)
    except (FileNotFoundError, ValidationError, LookupError):
        return None
    found = []
    for case in typed:
        given = (Surface(Estimate(float(own), TRANSITIONS.get(options.law, 0.0))) for own in (case.walls, case.floor))
        zones: list[Surface | None] = list(given)
        for place, (row, fitted) in enumerate(zip(rows, (walls, floor), strict=True)):
            if row and fitted:
                zones[place] = fitted[row["zone"] == "floor"]
        if walls and not options.floor_roughness:  # a composite test brings both its zones
            zones = list(walls)
        assert zones[0]
        found.append(with_draws(zones[0], zones[1], jobs.campaign.settings.uncertainty))
    return found


def _surfaces(jobs: Jobs, options: Namespace, row: Row) -> tuple[Surface, Surface | None]:
    campaign = jobs.campaign

    def load(names: list[str]) -> FittedLining:
        """Of several tests, their joint fit."""
        lining = campaign.tests[names[0]].material
        folder = f"linings/{jobs.lining_slug[lining]}" if names[1:] else f"tests/{jobs.slug[names[0]]}"
        return load_fit(FittedLining, options.campaign / "results" / folder / "fit.json")

    is_joint = "roughness_by_test_m" in row
    names = campaign.tested_alone[unescaped(row["material"])] if is_joint else [unescaped(row["test"])]
    test, roughness = campaign.tests[names[0]], load(names).roughness
    if roughness is None:
        raise LookupError("the stored fit has no roughness")
    known = campaign.known_from(test)
    return surfaces(campaign, test, roughness, load(known) if known else None, options.law)
