"""Friction factors that an author gives as Fanning's, which is a quarter of Darcy's."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rugosity.analysis.measurement import Measurement
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Finding, note
from rugosity.reading.record import Record


def is_fanning(theirs: ArrayLike, darcy: ArrayLike) -> bool:
    """Whether most of their friction factors are within 5 % of a quarter of Darcy's."""
    with np.errstate(all="ignore"):
        ratios = 4 * np.asarray(theirs) / np.asarray(darcy)
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 1 and bool(np.mean(np.abs(ratios - 1) < 0.05) > 0.7)


def name_fanning(record: Record, ignored: Mapping[str, Array]) -> Iterator[Finding]:
    """The author's own friction factors, where they are a quarter of ours."""
    measurement = Measurement(record)
    for header, values in ignored.items():
        if is_fanning(values, measurement.measured.friction):
            text = f"The unused column {header!r} is a quarter of λ, so it is likely Fanning's factor"
            yield note(record.test.name, "fanning", f"{text}; rugosity's is always Darcy's.")
