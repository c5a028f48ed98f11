"""The linings that a campaign has tested, for `rugosity design --campaign`. This module is slow to load."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

from rugosity.analysis.fitting.fit import FittedLining
from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.analysis.prototype.linings import Surface, surfaces, with_draws
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.cli import say
from rugosity.cli.design.flags import RoughnessRange
from rugosity.cli.reanalysis import analyse_in_memory
from rugosity.design.cases import UncertainLinings
from rugosity.hydraulics.friction import Colebrook
from rugosity.messages import listed, wrapped
from rugosity.results.saved.results import load_lining, load_table
from rugosity.results.saved.status import Status
from rugosity.rounding import shortest

VERDICTS = ("good", "check", "poor")
KEYS_OF_OUTPUT = ("figures", "paper_tables")  # of the config. A change to them changes no K


@dataclass(frozen=True)
class TestedLining:
    """What a name in --roughness stands for: a test as it was built, or a lining all round."""

    __test__ = False  # pytest must not collect it

    name: str
    tests: list[str]  # those that were fitted together
    is_composite: bool
    row: pd.Series  # of materials.csv or joint.csv

    @property
    def has_roughness(self) -> bool:
        return not math.isnan(self.row.roughness_best_m)

    @property
    def constants(self) -> Colebrook:
        return Colebrook(float(self.row.colebrook_rough), float(self.row.colebrook_smooth))

    @property
    def roughness(self) -> RoughnessRange:
        return RoughnessRange(self.row.roughness_low_m, self.row.roughness_best_m, self.row.roughness_high_m)

    def check_usable(self, for_a_model: bool) -> None:
        """Refuse a test that has no K. Refuse the test of a scale model too, unless its K is wanted for a model."""
        if not self.has_roughness:
            reason = self.row.verdict_reason
            raise ValueError(f"{self.name} has no K to design with: {reason}. See its findings in the report")
        if self.row.scale > 1 and not for_a_model:
            raise ValueError(self._explain_scale())

    def _explain_scale(self) -> str:
        def as_typed(factor: float) -> str:
            text = "..".join(shortest(1000 * factor * value, 3) for value in self.roughness) + "mm"
            if not self.is_composite:
                return f"`{text}`"
            known = shortest(1000 * factor * self.row.roughness_known_m, 3) + "mm"
            walls, floor = (text, known) if self.row.zone == "walls" else (known, text)
            return f"`{walls} --floor-roughness {floor}`"

        return (
            f"{self.name} was tested as a model at 1:{self.row.scale:g}, so it is unclear which K you mean. "
            f"In place of the name, write {as_typed(self.row.scale)} for the full-size conduit, or {as_typed(1)} for "
            'the lining as it was measured. If the test is not a model, give it `scale: "1:1"` under `tests`'
        )

    def warnings(self) -> Iterator[str]:
        row = self.row
        if row.status == "upper bound":
            yield f"The runs of {self.name} give only an upper bound on K. Use the worst case."
        if row.verdict != "good":
            yield f"The verdict on {self.name} is {row.verdict}: {row.verdict_reason}. {row.verdict_remedy}."


def worst_verdict(linings: list[TestedLining]) -> dict[str, str]:
    """Return the worst verdict on these linings, under the keys that the JSON has for it."""
    if not linings:
        return {}
    worst = max(linings, key=lambda lining: VERDICTS.index(lining.row.verdict))
    return {"verdict": worst.row.verdict, "verdict_reason": worst.row.verdict_reason}


@dataclass(frozen=True)
class CampaignResults:
    campaign: Campaign
    table: Callable[[str], pd.DataFrame]  # gives a table by its name
    fit: Callable[[list[str]], FittedLining]  # gives the fit of one test, or the joint fit of several

    @cached_property
    def linings(self) -> Mapping[str, TestedLining]:
        """Return what each name stands for. A joint fit comes before a test, and a test before a lining's name."""
        rows = [row for _, row in self.table("materials").iterrows()]
        found = {}
        # Later rows win. So a lining takes its test at the largest size, and one that had it all round if there is one.
        for row in sorted(rows, key=lambda row: (-row.scale, row.zone == "all")):
            found[row.material] = TestedLining(row.test, [row.test], False, row)
        for row in rows:
            found[row.test] = TestedLining(row.test, [row.test], row.zone != "all", row)
        for _, row in self.table("joint").iterrows():
            found[row.material] = TestedLining(row.material, self.campaign.specimens[row.material], False, row)
        return found

    def uncertain_linings(
        self, walls: TestedLining | UncertainLength, floor: TestedLining | UncertainLength | None, law: str | None
    ) -> UncertainLinings:
        """Return the linings with their draws. Without a `floor`, a composite test gives both its zones."""
        settings = self.campaign.settings.uncertainty
        if floor is None and isinstance(walls, TestedLining) and walls.is_composite:
            return with_draws(*self._zones(walls, law), settings)
        return with_draws(self._surface(walls, law), self._surface(floor, law) if floor else None, settings)

    def _surface(self, lining: TestedLining | UncertainLength, law: str | None) -> Surface:
        """Return a typed K, or the lining whose K a test has found."""
        if isinstance(lining, UncertainLength):
            return Surface(lining)
        walls, floor = self._zones(lining, law)
        return floor if floor and lining.row.zone == "floor" else walls

    def _zones(self, lining: TestedLining, law: str | None) -> tuple[Surface, Surface | None]:
        test = self.campaign.tests[lining.tests[0]]
        roughness = self.fit(lining.tests).roughness
        assert roughness
        known_tests = self.campaign.source_tests(test, test.known) if test.composite else []
        return surfaces(self.campaign, test, roughness, self.fit(known_tests) if known_tests else None, law)


def open_results(folder: Path) -> CampaignResults:
    """Return the stored results if this code made them from the present inputs. Otherwise, analyse the campaign."""
    status = Status(folder)
    has_tables = "results/tables/materials.csv" in status.outputs
    if not (status.saved and has_tables) or _is_out_of_date(status):
        return _analysed_results(status)
    if status.replaced:
        say(wrapped(f"In these results, the values of {listed(status.replaced)} are not config.yaml's.", "warning: "))
    campaign = status.saved.campaign()
    return CampaignResults(
        campaign,
        table=lambda name: load_table(folder / f"results/tables/{name}.csv"),
        fit=lambda tests: load_lining(campaign, tests, folder),
    )


def _is_out_of_date(status: Status) -> bool:
    edited = [text for under in ("tables", "tests", "linings") for text in status.changed_outputs(f"results/{under}/")]
    return bool(edited or status.changed_code() or status.changed_inputs(KEYS_OF_OUTPUT))


def _analysed_results(status: Status) -> CampaignResults:
    results = analyse_in_memory(status)
    campaign = results._campaign
    names: dict[tuple[str, ...], str] = {(name,): name for name in campaign.tests}
    names |= {tuple(campaign.specimens[lining]): joint_name(lining) for lining in campaign.repeated}
    return CampaignResults(
        campaign, table=partial(getattr, results), fit=lambda tests: results._comparable[names[tuple(tests)]]
    )
