"""Every file that the workflow makes, and a digest of all that goes into each.

An intermediate file carries its digest in its name. A result, whose name is fixed, depends on a ticket
that does. Whatever changes, a file is then missing, and Snakemake needs neither dates nor its own records
to see it. Paths are relative to the campaign's folder.
"""

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

import rugosity
from rugosity.campaign import Campaign, Test
from rugosity.config.schema import Look
from rugosity.messages import InputError
from rugosity.tables import TABLES

RESULTS = "results"
WORK = f"{RESULTS}/.work"
LOGS = f"{RESULTS}/logs"
REDUCED, FITTED, JOINT = (f"{WORK}/{stage}/{{job}}.json" for stage in ("reduce", "fit", "joint"))
SET_ASIDE = f"{WORK}/set-aside.json"  # the tests that `rugosity run --keep-going` goes on without
TICKET = f"{WORK}/tickets/{{digest}}"
GATHERED, SUMMARY = f"{WORK}/tables.json", f"{RESULTS}/summary.txt"
PICTURES = f"{WORK}/pictures/{{name}}.json"  # the report's copies of one job's figures
CSV = {name: f"{RESULTS}/tables/{name}.csv" for name in TABLES}
LATEX = {
    name: f"{RESULTS}/latex/{name}.tex"
    for name in ("materials", "runs", "case1", "checks", "bombardelli", "budget", "design", "all")
}
WORKBOOK, REPORT, PROVENANCE = (f"{RESULTS}/{name}" for name in ("tables.xlsx", "report.html", "provenance.json"))
LINING_FIGURES = ("moody", "formulas", "residuals", "budget", "section")
FIGURES = {"linings": LINING_FIGURES, "composites": (*LINING_FIGURES, "zones", "cases")}
TESTS_A_FIGURE = 30
LIBRARIES = ("lmfit", "matplotlib", "numpy", "pandas", "pandera", "scipy", "snakemake")


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=_plain, sort_keys=True).encode()).hexdigest()[:16]


def _plain(settings: object) -> object:
    return settings.model_dump()  # type: ignore[attr-defined]


@cache
def versions() -> dict[str, str]:
    return {"rugosity": rugosity.__version__} | {name: version(name) for name in LIBRARIES}


@cache
def code_digest() -> str:
    package = Path(rugosity.__file__).parent
    files = [*package.rglob("*.py"), package / "output/report.html"]
    own = sorted(path for path in files if path.relative_to(package).parts[0] != "bundled")
    return digest(versions(), [file_hash(path) for path in own])


def slugs(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that is safe as a wildcard and as a file's name on any system."""
    folded = Counter(name.lower() for name in names)
    found = {}
    for name in names:
        bare = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        safe = re.sub(r"[^\w+.-]+", "_", bare).strip("._-")[:60]
        found[name] = safe if safe == name and folded[name.lower()] == 1 else f"{safe or 'test'}-{digest(name)[:6]}"
    return found


def figure_files(stem: str, look: Look) -> list[str]:
    """A figure in each format, its caption and its numbers."""
    return [f"{RESULTS}/figures/{stem}.{extension}" for extension in dict.fromkeys([*look.formats, "txt", "csv"])]


class Plan:
    """A job is known by its test's slug and its digest: `steel.0123456789abcdef`."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign, self.settings = campaign, campaign.settings
        tests = campaign.tests
        self.inputs = self._hash_inputs()
        self.slug = slugs(list(tests))
        self.by_slug = {slug: tests[name] for name, slug in self.slug.items()}
        self.reduce = {name: self._reduce_job(test) for name, test in tests.items()}
        self.fit = {name: self._fit_job(test) for name, test in tests.items() if not test.composite}
        repeated = {lining: alone for lining, alone in campaign.tested_alone.items() if len(alone) > 1}
        self.joint = {
            lining: f"{slug}.{digest([self.fit[t.name] for t in repeated[lining]])}"
            for lining, slug in slugs(list(repeated)).items()
        }
        self.fit |= {name: self._fit_job(test) for name, test in tests.items() if test.composite}
        self._subjects = {job: name for jobs in (self.reduce, self.fit, self.joint) for name, job in jobs.items()}

    def _hash_inputs(self) -> dict[str, str]:
        """The files that results depend on. One that cannot be read gets an empty hash, and its reader says why."""
        figures, published = self.settings.figures, self.settings.published
        paths = ["config.yaml", *(f"data/{test.path.name}" for test in self.campaign.tests.values())]
        paths += [published.file] if published else []
        paths += [
            look.style for look in (figures, *figures.extra.values()) if look.style and look.style.endswith(".mplstyle")
        ]
        if published and Path(os.path.normpath(published.file)).as_posix() in CSV.values():
            problem = "this file is written anew by every run"
            raise InputError(self.campaign.config.fault(("published",), problem, "Copy it out of results/ first."))
        folder = self.campaign.folder
        return {
            path: file_hash(folder / path) if (folder / path).is_file() and os.access(folder / path, os.R_OK) else ""
            for path in paths
        }

    def _reduce_job(self, test: Test) -> str:
        uncertainty = self.settings.uncertainty
        parts = (
            code_digest(),
            test.path.name,
            self.inputs[f"data/{test.path.name}"],
            test.rig,
            [test.lining(name).thickness for name in (test.floor, test.walls)],
            test.composite and test.lining(test.known).roughness,
            (uncertainty.level, uncertainty.draws, uncertainty.seed),
        )
        return f"{self.slug[test.name]}.{digest(*parts)}"

    def _fit_job(self, test: Test) -> str:
        return f"{self.slug[test.name]}.{digest(self.reduce[test.name], self.settings.bombardelli, self.linings(test))}"

    def subject(self, job: str) -> str:
        """The test that a job works on, or the lining of a joint fit."""
        return self._subjects[job]

    def linings(self, test: Test) -> dict[str, str]:
        """The fits that a composite needs: of its known zone, and of its other lining for the blind check."""
        found = {}
        for role, lining in (("known", test.known), ("alone", test.material)) if test.composite else ():
            alone = self.campaign.tested_alone.get(lining)
            if alone and not (role == "known" and self.campaign.given_roughness(lining)):
                found[role] = JOINT.format(job=self.joint[lining]) if len(alone) > 1 else self.fitted(alone[0].name)
        return found

    def reduced(self, name: str) -> str:
        return REDUCED.format(job=self.reduce[name])

    def fitted(self, name: str) -> str:
        return FITTED.format(job=self.fit[name])

    def record(self, job: str) -> list[str]:
        """The record as Snakemake's input. It would take braces for a wildcard; the digest covers such a file."""
        path = f"data/{self.campaign.tests[self.subject(job)].path.name}"
        return [path] if self.inputs[path] and path.isprintable() and not re.search(r"[{}]|//", path) else []

    def numbers(self, names: Iterable[str]) -> list[str]:
        return [path for name in names for path in (self.reduced(name), self.fitted(name))]

    @cached_property
    def all_numbers(self) -> list[str]:
        return [*self.numbers(self.campaign.tests), *(JOINT.format(job=job) for job in self.joint.values())]

    @cached_property
    def tables_digest(self) -> str:
        settings = self.settings
        earlier = settings.published and (settings.published, self.inputs[settings.published.file])
        return digest(self.all_numbers, sorted(self.campaign.faults), earlier, settings.prototype, settings.title)

    def _look(self, look: Look) -> object:
        return look.model_dump(exclude={"extra"}), self.inputs.get(look.style or "")

    def figures_digest(self, test: Test) -> str:
        labels = [self.campaign.label(test.name), *(test.lining(name).label for name in (test.floor, test.walls))]
        return digest(self.fit[test.name], labels, self._look(self.settings.figures))

    @cached_property
    def overview_digest(self) -> str:
        looks = {name: self._look(look) for name, look in self.overview_figures.items()}
        return digest(self.tables_digest, looks, [self.campaign.label(name) for name in self.campaign.tests])

    @cached_property
    def report_digest(self) -> str:
        return digest(
            self.overview_digest, [self.figures_digest(test) for test in self.campaign.tests.values()], self.inputs
        )

    @cached_property
    def pages(self) -> dict[str, list[str]]:
        """The tests of each figure of the whole campaign, by the ending of its name."""
        names = list(self.campaign.tests)
        starts = range(0, len(names), TESTS_A_FIGURE)
        return {f"-{n + 1}" if n else "": names[start : start + TESTS_A_FIGURE] for n, start in enumerate(starts)}

    @cached_property
    def overview_figures(self) -> dict[str, Look]:
        figures = self.settings.figures
        stems = [f"{kind}{ending}" for kind in ("moody", "roughness") for ending in self.pages]
        stems += ["predicted"] if any(test.composite for test in self.campaign.tests.values()) else []
        extra = {slug: figures.look_of(name) for name, slug in slugs(list(figures.extra)).items()}
        return {**dict.fromkeys(stems, figures), **extra}

    @cached_property
    def overview_files(self) -> list[str]:
        files = [path for stem, look in self.overview_figures.items() for path in figure_files(stem, look)]
        return [*files, PICTURES.format(name="campaign")]

    def test_files(self, folder: str, slug: str = "{slug}") -> list[str]:
        files = [
            path for kind in FIGURES[folder] for path in figure_files(f"{folder}/{slug}-{kind}", self.settings.figures)
        ]
        return [*files, PICTURES.format(name=f"{folder}/{slug}")]

    def folder_of(self, test: Test) -> str:
        return "composites" if test.composite else "linings"

    @cached_property
    def pictures(self) -> dict[str, str]:
        """By test, with the campaign's own under the empty name."""
        own = {test.name: PICTURES.format(name=f"{self.folder_of(test)}/{slug}") for slug, test in self.by_slug.items()}
        return {"": PICTURES.format(name="campaign")} | own

    def ticket(self, made_from: str) -> str:
        return TICKET.format(digest=made_from)

    @cached_property
    def table_targets(self) -> list[str]:
        return [*self.all_numbers, self.ticket(self.tables_digest), GATHERED, SUMMARY, *CSV.values()]

    @cached_property
    def files(self) -> dict[str, str]:
        """Every file of a finished run, with the digest of what it is made from."""
        files = dict.fromkeys(self.all_numbers, "")
        groups = {
            self.tables_digest: [GATHERED, SUMMARY, *CSV.values()],
            self.overview_digest: self.overview_files,
            self.report_digest: [*LATEX.values(), WORKBOOK, REPORT, PROVENANCE],
        }
        groups |= {
            self.figures_digest(test): self.test_files(self.folder_of(test), slug)
            for slug, test in self.by_slug.items()
        }
        for made_from, paths in groups.items():
            files |= dict.fromkeys([self.ticket(made_from), *paths], made_from)
        return files

    @cached_property
    def logs(self) -> list[str]:
        jobs = [f"{stage}/{job}" for stage in ("reduce", "fit", "joint") for job in getattr(self, stage).values()]
        jobs += [f"{self.folder_of(test)}/{slug}" for slug, test in self.by_slug.items()]
        jobs += [f"tickets/{made_from}" for made_from in dict.fromkeys(self.files.values()) if made_from]
        return [f"{LOGS}/{job}.log" for job in [*jobs, "gather", "overview", "report", "provenance"]]


def is_result(path: str) -> bool:
    return not path.startswith((f"{WORK}/", f"{LOGS}/"))
