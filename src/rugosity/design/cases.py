"""A roughness as three cases, best, mean and worst, from a value, a range, a table or a campaign."""

import math
from collections.abc import Mapping
from typing import Any

from rugosity.design.monomials import MATERIALS
from rugosity.messages import suggest
from rugosity.units import quantity, split_quantity

CASES = ("best", "mean", "worst")


def cases_of(row: Mapping[str, Any]) -> dict[str, float]:
    """From a row of materials.csv: the ends of its interval, and its best fit."""
    low, mean, high = (
        float("nan" if row[key] == "" else row[key]) for key in (f"roughness_{k}_m" for k in ("low", "best", "high"))
    )
    return {"best": mean if math.isnan(low) else low, "mean": mean, "worst": mean if math.isnan(high) else high}


def typed_range(text: str, kind: str) -> list[float]:
    """`0.1mm..0.5mm` or `0.1..0.5mm`: a bare number takes the last one's unit."""
    parts = text.split("..")
    unit = split_quantity(parts[-1])[1]
    values = [quantity(part if split_quantity(part)[1] else f"{part} {unit}", kind) for part in parts]
    if values != sorted(values):
        raise ValueError(f"{text} must rise. Write the smallest value first")
    return values


def typed_cases(text: str, tested: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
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
