"""A campaign's fits, read back from its results for `rugosity design`."""

from argparse import Namespace

from pydantic import ValidationError

from rugosity.analysis.linings import Surface, surfaces, with_draws
from rugosity.analysis.roughness import Estimate
from rugosity.campaign.campaign import Campaign
from rugosity.cli.tested import Row
from rugosity.design.cases import Linings, UncertainLinings
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.results.saved.campaign import CAMPAIGN_FILE, load_campaign
from rugosity.results.saved.results import load_lining
from rugosity.results.saved.tidy import unescaped


def with_stored_fits(options: Namespace, rows: list[Row | None], typed: list[Linings]) -> list[UncertainLinings] | None:
    """Each `typed` case, with the fits of these rows as its walls and its floor. None if the fits cannot be read."""
    try:
        campaign = load_campaign(options.campaign / CAMPAIGN_FILE)
        walls, floor = (_surfaces(campaign, options, row) if row else None for row in rows)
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
        found.append(with_draws(zones[0], zones[1], campaign.settings.uncertainty))
    return found


def _surfaces(campaign: Campaign, options: Namespace, row: Row) -> tuple[Surface, Surface | None]:
    is_joint = "roughness_by_test_m" in row
    names = campaign.specimens[unescaped(row["material"])] if is_joint else [unescaped(row["test"])]
    test, roughness = campaign.tests[names[0]], load_lining(campaign, names, options.campaign).roughness
    if roughness is None:
        raise LookupError("the stored fit has no roughness")
    known = campaign.givers(test, test.known) if test.composite else []
    known_fit = load_lining(campaign, known, options.campaign) if known else None
    walls, floor = surfaces(campaign, test, roughness, known_fit, options.law)
    if row["zone"] == "all" and floor:  # the lining was asked for by its name
        return floor if test.zone == "floor" else walls, None
    return walls, floor
