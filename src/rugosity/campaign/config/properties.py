"""A user's own facts about a test, such as its grain size or its date."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from rugosity.units import find_unit, quantity, split_quantity

EPOCH, YEAR = datetime(2000, 1, 1), timedelta(days=365.25)


class Property(NamedTuple):
    kind: str  # date, length or other
    value: float  # a date is in years, and a length in metres

    @property
    def is_date(self) -> bool:
        return self.kind == "date"


def parse_property(text: str) -> Property:
    if re.match(r"\d+[-/.]\d+[-/.]\d|\d{4}-\d", text):
        try:
            return Property("date", EPOCH.year + (datetime.fromisoformat(text).replace(tzinfo=None) - EPOCH) / YEAR)
        except ValueError:
            raise ValueError(
                f"{text!r} is not a date. Write the year, the month and the day, as in 2024-03-01"
            ) from None
    number, name = split_quantity(text)
    unit = find_unit(name) if name else None
    if not (unit and unit.kind == "length"):
        return Property("other", number)
    return Property("length", quantity(text, "length"))


def checked_property(text: str) -> str:
    parse_property(text)
    return text
