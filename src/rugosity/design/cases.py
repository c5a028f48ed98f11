"""A design's best, mean and worst case: from a value, a range, a table or a campaign's draws."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from rugosity.design.monomials import MATERIALS
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS, Colebrook
from rugosity.messages import suggest
from rugosity.units import quantity, split_quantity

CASES = ("best", "mean", "worst")
NEIGHBOURS = 0.002  # of the draws, on each side of an interval's end, that are averaged into its case
RARE = 0.01  # the share of the draws under which a law does not count


class LiningKeywords(TypedDict):
    """As the functions of rugosity.design take them."""

    roughness: Values
    floor_roughness: Values | None
    law: Colebrook
    floor_law: Colebrook


class Linings(NamedTuple):
    """Those of one case, of several, or of every draw. With one lining, the floor's are the walls'."""

    walls: Values  # K
    walls_transition: Values
    walls_thickness: Values
    floor: Values
    floor_transition: Values
    floor_thickness: Values

    def keywords(self, constants: Colebrook, composite: bool, growth: float = 1.0) -> LiningKeywords:
        """With each K so many times as large."""
        return {
            "roughness": growth * self.walls,
            "floor_roughness": growth * self.floor if composite else None,
            "law": constants.with_transition(self.walls_transition),
            "floor_law": constants.with_transition(self.floor_transition),
        }

    def within(self, most: Values) -> "Linings":
        """The far tail of the draws may be rougher than the conduit is wide."""
        return self._replace(walls=np.minimum(self.walls, most), floor=np.minimum(self.floor, most))


def stacked(cases: Sequence[Linings]) -> Linings:
    return Linings(*np.array(cases).T)


class Case(NamedTuple):
    linings: Linings
    passes: float = math.nan  # the probability of losing no more than the head that there is


class UncertainLinings(NamedTuple):
    mean: Linings
    drawn: Linings | None = None
    level: float = 0.95

    def cases(self, loss: Callable[[Linings], Values], head: float | None = None) -> list[Case]:
        """The best and the worst are at the ends of the interval of this loss, and always hold the mean.

        The mean's probability is over all the draws. The others have the highest and the lowest under any one law.
        """
        if self.drawn is None:
            return [Case(self.mean)] * 3
        losses, drawn = np.asarray(loss(self.drawn)), np.column_stack(np.broadcast_arrays(*self.drawn))
        transitions = np.column_stack(
            np.broadcast_arrays(self.drawn.walls_transition, self.drawn.floor_transition, losses)[:2]
        )
        order, tail = np.argsort(losses), round(len(losses) * (1 - self.level) / 2)
        near, ends = min(round(NEIGHBOURS * len(losses)), tail // 2), []
        for ranked in (order, order[::-1]):
            rows = ranked[tail - near : tail + near + 1]
            rows = rows[(transitions[rows] == transitions[ranked[tail]]).all(axis=1)]
            ends.append(Linings(*(drawn[rows[0]] + np.mean(drawn[rows] - drawn[rows[0]], axis=0))))
        at_best, at_mean, at_worst = np.broadcast_to(loss(stacked([ends[0], self.mean, ends[1]])), 3)
        best = ends[0] if at_best < at_mean else self.mean
        worst = ends[1] if at_worst > at_mean else self.mean
        if head is None:
            return [Case(best), Case(self.mean), Case(worst)]
        by_law = _by_law(losses <= head, transitions[:, 0])
        return [Case(best, max(by_law)), Case(self.mean, by_law[0]), Case(worst, min(by_law))]


def _by_law(passes: Array, transitions: Array) -> list[float]:
    """The share of all the draws that pass, and then of those under each law."""
    laws = [transitions == j for j in TRANSITIONS.values()]
    laws.append(~np.any(laws, axis=0))
    return [float(passes.mean()), *(float(passes[under].mean()) for under in laws if under.mean() >= RARE)]


def cases_of(row: Mapping[str, str]) -> dict[str, float]:
    """From a row of materials.csv: the ends of its interval, and its best fit."""
    if not row["roughness_best_m"]:
        reason = row.get("verdict_reason") or row["status"]
        raise ValueError(f"{row['test']} has no roughness to design with: {reason}. See its findings in the report")
    ends = [row[f"roughness_{end}_m"] or row["roughness_best_m"] for end in ("low", "best", "high")]
    return dict(zip(CASES, map(float, ends), strict=True))


def typed_range(text: str, kind: str) -> list[float]:
    """`0.1mm..0.5mm` or `0.1..0.5mm`: a bare number takes the last one's unit."""
    parts = text.split("..")
    unit = split_quantity(parts[-1])[1]
    values = [quantity(part if split_quantity(part)[1] else f"{part} {unit}", kind) for part in parts]
    if values != sorted(values):
        raise ValueError(f"{text} must rise. Write the smallest value first")
    return values


def typed_cases(text: str, tested: Mapping[str, Mapping[str, str]]) -> dict[str, float]:
    """`tested` holds a campaign's rows by name. They come before the materials of Torrent's table."""
    if text in tested:
        return cases_of(tested[text])
    if text.lower() in (*MATERIALS, "smooth"):
        return dict.fromkeys(CASES, MATERIALS[text.lower()].roughness if text.lower() in MATERIALS else 0.0)
    if text.lstrip("+-.")[:1].isdigit():
        values = typed_range(text, "length")
        if len(values) > 3:
            raise ValueError(f"{text} has too many values. Write best..worst, or best..mean..worst")
        mean = values[1] if len(values) == 3 else (values[0] + values[-1]) / 2
        return {"best": values[0], "mean": mean, "worst": values[-1]}
    raise ValueError(f"{text!r} is neither a roughness nor a known material. {suggest(text, [*tested, *MATERIALS])}")
