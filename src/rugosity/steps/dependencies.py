"""What each result is made from. A change to any of it makes that result out of date."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

from pydantic import Field, ValidationError

from rugosity.campaign.campaign import Campaign
from rugosity.messages import Fault, InputError
from rugosity.output.catalogue import Drawing, drawings
from rugosity.output.palette import palette_of
from rugosity.results.saved.campaign import load_campaign
from rugosity.results.saved.manifest import WORK, Entry, Manifest, digest_of

# These keys of the config bear on no test's record or fit, apart from the test's own entry and its linings.
NOT_OF_A_TEST = (
    "title",
    "notes",
    "trends",
    "figures",
    "paper_tables",
    "published",
    "prototype",
    "compare",
    "tests",
    "materials",
)


class Files(Protocol):
    """A rule's input, output or wildcards: a text, or a list of them, under each name."""

    def __getattr__(self, name: str) -> Any: ...


class Stamp(Entry):
    """What `validate` made of one test's files."""

    faults: list[Fault] = Field(default_factory=list)


def stamp_path(campaign: Campaign, name: str) -> str:
    return f"{WORK}/records/{campaign.slugs[name]}.stamp"


def is_read(campaign: Campaign, name: str) -> bool:
    """Whether this test has been read as it is now, and without faults."""
    try:
        stamp = Stamp.model_validate_json(Path(stamp_path(campaign, name)).read_bytes())
    except (OSError, ValidationError):
        return False
    return stamp.digest == digest_of_test(campaign, name) and stamp.is_intact() and not stamp.faults


def files_of_test(campaign: Campaign, name: str) -> list[str]:
    """Its record, and then its logs and the files of its calibrations."""
    rig = campaign.tests[name].rig
    calibrations = [*rig.calibration.values(), *(rig.log.calibration.values() if rig.log else ())]
    paths = [campaign.origins[name], *(log.path for log in campaign.logs.get(name, ()))]
    paths += [given.file for given in calibrations if given and given.file]
    return list(dict.fromkeys(Path(path).as_posix() for path in paths))


def other_files(campaign: Campaign) -> list[str]:
    """What the tables and figures read besides the records."""
    settings = campaign.settings
    files = [given.file for given in [*settings.calibrations.values(), settings.published] if given and given.file]
    return files + style_files(campaign)


def style_files(campaign: Campaign) -> list[str]:
    styles = [look.style or "" for look in campaign.settings.figures.looks.values()]
    return [style for style in styles if style.endswith(".mplstyle")]


def digest_of_test(campaign: Campaign, name: str) -> str:
    test, content = campaign.tests[name], campaign.config.document.content
    shared = {key: value for key, value in content.items() if key not in NOT_OF_A_TEST}
    linings = {lining: own.model_dump(mode="json", exclude={"label"}) for lining, own in test.linings.items()}
    return digest_of(campaign.slugs[name], shared, test.entry, linings, files_of_test(campaign, name))


def digests_of_figures(campaign: Campaign, records: Mapping[str, str], inputs: Mapping[str, str]) -> dict[str, str]:
    """By test. Its figures follow from their look, its record, and the records of its linings' other tests.

    `records` has the digest of each record's entry, and `inputs` the hash of each file that was read.
    """
    look = (campaign.config.document.content.get("figures") or {}) | {"extra": None}
    styles, palette, digests = [inputs[path] for path in style_files(campaign)], palette_of(campaign), {}
    of_fits: dict[str, str] = {}
    for name in campaign.in_order():
        needed = [of_fits[own] for own in campaign.known_from(campaign.tests[name])]
        of_fits[name] = digest_of(records[f"record/{name}"], needed, campaign.tests[name].scale)
    for name, test in campaign.tests.items():
        made_from = [of_fits[name]]
        if test.composite:
            made_from += [of_fits[own] for own in campaign.tested_alone(test)]
        linings = [(palette["linings"][lining], own.label) for lining, own in test.linings.items()]
        digests[name] = digest_of(made_from, look, styles, linings, palette["tests"][name], campaign.label(name))
    return digests


def missing_figures(batch: str) -> list[Drawing]:
    """Of a batch such as 1-of-4. Those that were out of date have been withdrawn."""
    number, count = map(int, batch.split("-of-"))
    share, made = drawings(load_campaign())[number - 1 :: count], Manifest().entries
    return [drawing for drawing in share if f"figure/{drawing.name}" not in made]


def require_files(paths: Iterable[str]) -> None:
    for path in paths:
        if not Path(path).exists():
            raise InputError(Fault(path, "this campaign has no such result", "Check its name in results/."))
