"""Find every fault of a campaign before anything is computed."""

from collections.abc import Callable, Iterable
from pathlib import Path

from rugosity.analysis.published import read_published
from rugosity.analysis.runs import Screened, screen
from rugosity.campaign import Campaign
from rugosity.config.document import Key
from rugosity.config.schema import Look
from rugosity.messages import Fault, InputError


def inspect(campaign: Campaign, names: Iterable[str], seen: Callable[[Screened], None]) -> None:
    """Read these tests, and set aside those with faults and the composites that needed them."""
    faults, turbulent = {}, {}
    names = dict.fromkeys(names)
    composites = [
        test for name in names if (test := campaign.tests[name]).composite and not campaign.given_roughness(test.known)
    ]
    names |= dict.fromkeys(alone.name for test in composites for alone in campaign.tested_alone[test.known])
    for name in names:
        try:
            screened = screen(campaign.tests[name])
        except InputError as error:
            faults[name] = error.faults
        else:
            turbulent[name] = screened.sample.in_fit.any()
            seen(screened)
    campaign.set_aside(faults)
    unknown = {
        test.name: [campaign.unknown_zone(test, "; its own test has no turbulent run")]
        for test in composites
        if test.name in campaign.tests and not any(turbulent[alone.name] for alone in campaign.tested_alone[test.known])
    }
    campaign.set_aside(unknown)


def settings_faults(campaign: Campaign) -> list[Fault]:
    """Faults in the other files and names that the config gives. The working folder is the campaign's."""
    faults = []
    settings = campaign.settings
    looks: dict[Key, Look] = {
        ("figures", "extra", name, "style"): look for name, look in settings.figures.extra.items()
    }
    looks["figures", "style"] = settings.figures
    for key, look in looks.items():
        if look.style:
            from rugosity.output.page import Page

            faults += [campaign.config.fault(key, *problem)] if (problem := Page(look).style_problem()) else []
    try:
        if settings.published:
            read_published(campaign, Path(settings.published.file))
    except InputError as error:
        faults += error.faults
    return faults
