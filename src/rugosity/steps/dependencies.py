"""What each result is made from. A change to any of these things makes the result out of date."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

from pydantic import Field, ValidationError

from rugosity.campaign.campaign import Campaign
from rugosity.messages import Fault, InputError
from rugosity.output.figures.appearance import palette_of
from rugosity.output.figures.plan import Drawing, drawings
from rugosity.results.saved.campaign import load_campaign
from rugosity.results.saved.manifest import WORK, Entry, Manifest, digest_of

# These keys of the config do not affect every test. Of `tests` and `materials`, a test depends only on its own entries.
KEYS_NOT_SHARED = (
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
    """A rule's input, output or wildcards. Snakemake gives a text, or a list of texts, under each name."""

    def __getattr__(self, name: str) -> Any: ...


class Stamp(Entry):
    """What the rule `validate` read and wrote for one test, and the errors that it found."""

    faults: list[Fault] = Field(default_factory=list)

    @classmethod
    def read(cls, campaign: Campaign, name: str) -> "Stamp":
        return cls.model_validate_json(Path(stamp_path(campaign, name)).read_bytes())


def record_stem(campaign: Campaign, name: str) -> str:
    """Return the path, without an extension, of the files that `validate` writes for a test."""
    return f"{WORK}/records/{campaign.slugs[name]}"


def stamp_path(campaign: Campaign, name: str) -> str:
    return f"{record_stem(campaign, name)}.stamp"


def is_validated(campaign: Campaign, name: str) -> bool:
    """Tell whether a test has been read without errors, and has not changed since."""
    try:
        stamp = Stamp.read(campaign, name)
    except (OSError, ValidationError):
        return False
    return stamp.digest == digest_of_test(campaign, name) and stamp.is_intact() and not stamp.faults


def files_of_test(campaign: Campaign, name: str) -> list[str]:
    """Return the paths of a test's record, its logs and its calibrations, in that order."""
    rig = campaign.tests[name].rig
    calibrations = list(rig.calibration.values())
    if rig.log:
        calibrations += rig.log.calibration.values()
    paths = [campaign.origins[name], *(log.path for log in campaign.logs.get(name, ()))]
    paths += [calibration.file for calibration in calibrations if calibration and calibration.file]
    return list(dict.fromkeys(Path(path).as_posix() for path in paths))


def other_files(campaign: Campaign) -> list[str]:
    """Return the files that the tables and figures read besides the records."""
    return campaign.settings.other_files + _style_files(campaign)


def _style_files(campaign: Campaign) -> list[str]:
    looks = campaign.settings.figures.looks.values()
    return [look.style for look in looks if look.style and look.style.endswith(".mplstyle")]


def digest_of_test(campaign: Campaign, name: str) -> str:
    """Return a digest of the settings that affect a test's record and fit, and of the names of its files."""
    test = campaign.tests[name]
    shared = {key: value for key, value in campaign.config.document.content.items() if key not in KEYS_NOT_SHARED}
    linings = {key: lining.model_dump(mode="json", exclude={"label"}) for key, lining in test.linings.items()}
    return digest_of(campaign.slugs[name], shared, test.entry, linings, files_of_test(campaign, name))


def digests_of_figures(campaign: Campaign, records: Mapping[str, str], inputs: Mapping[str, str]) -> dict[str, str]:
    """Return, for each test, a digest of all that its figures depend on.

    That is their look, the test's record, and the records of the other tests of its linings. `records` has the digest
    of each job that saved a record, and `inputs` has the hash of each file that was read.
    """
    fits: dict[str, str] = {}
    for name in campaign.in_order():
        test = campaign.tests[name]
        known_fits = [fits[source] for source in campaign.known_from(test)]
        fits[name] = digest_of(records[f"record/{name}"], known_fits, test.scale)

    look = (campaign.config.document.content.get("figures") or {}) | {"extra": None}
    styles = [inputs[path] for path in _style_files(campaign)]
    palette = palette_of(campaign)
    digests = {}
    for name, test in campaign.tests.items():
        fits_shown = [fits[name]]
        if test.composite:
            fits_shown += [fits[other] for other in campaign.tested_alone(test)]
        linings = [(palette["linings"][key], lining.label) for key, lining in test.linings.items()]
        digests[name] = digest_of(fits_shown, look, styles, linings, palette["tests"][name], campaign.label(name))
    return digests


def missing_figures(batch: str) -> list[Drawing]:
    """Return the figures that a batch such as `1-of-4` must draw. Outdated figures have been removed by now."""
    number, batches = map(int, batch.split("-of-"))
    in_batch = drawings(load_campaign())[number - 1 :: batches]
    finished_jobs = Manifest().entries
    return [drawing for drawing in in_batch if f"figure/{drawing.name}" not in finished_jobs]


def require_files(paths: Iterable[str]) -> None:
    for path in paths:
        if not Path(path).exists():
            remedy = "Compare the name with those of the files in results/."
            raise InputError(Fault(path, "this campaign has no such result", remedy))
