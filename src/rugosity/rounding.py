"""Rounds numbers for sentences and formatted tables."""

import math

SHOWN_IN_METRES = 10.0  # m. A shorter length is shown in millimetres


def percent(fraction: float, signed: bool = False) -> str:
    """Write a fraction as a percentage, with one decimal if it is under 20 %."""
    value = 100 * fraction
    decimals = 0 if abs(value) >= 20 else 1
    sign = "+" if signed else ""
    rounded = round(value, decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{rounded:{sign},.{decimals}f} %"


def level(fraction: float) -> str:
    """Write a percentage that the user chose, such as a confidence level, without added zeros."""
    return f"{100 * fraction:.4g} %"


def figures(value: float, digits: int = 3) -> str:
    """Round to significant figures, with no exponent. A value that is not finite gives empty text.

    >>> figures(0.000123456), figures(1234.5), figures(0.9996)
    ('0.000123', '1230', '1.00')
    """
    if not math.isfinite(value):
        return ""
    return _fixed(value, _decimals_for(value, digits))


def shortest(value: float, digits: int) -> str:
    """Round to significant figures, and remove the zeros at the end of the decimals."""
    text = figures(value + 0.0, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def length_text(length: float) -> str:
    """Write a length to three significant figures, in millimetres or metres."""
    if abs(length) >= SHOWN_IN_METRES:
        return f"{figures(length)} m"
    return f"{figures(1000 * length)} mm"


def as_read(length: float) -> str:
    """Write a gauge's reading with enough digits for the user to find it in the record.

    >>> as_read(566.8612), as_read(0.0125), as_read(-1e-8)
    ('566.861 m', '12.5 mm', '0 mm')
    """
    if abs(length) >= SHOWN_IN_METRES:
        return f"{shortest(round(length, 3), 12)} m"
    return f"{shortest(round(1000 * length, 3), 5)} mm"


def supported(value: float, low: float, high: float) -> tuple[str, str, str]:
    """Round a value and its limits to the second significant figure of the interval's shorter side.

    >>> supported(0.99087, 0.3712, 2.0561)
    ('0.99', '0.37', '2.06')
    """
    shorter_side = min(value - low, high - value)
    if not 0 < shorter_side < math.inf:
        return figures(value), figures(low), figures(high)
    decimals = min(_decimals_for(shorter_side, 2), _decimals_for(value, 5))
    low_decimals = max(decimals, _decimals_for(low, 1))  # so that a small lower limit is not shown as zero
    return _fixed(value, decimals), _fixed(low, low_decimals), _fixed(high, decimals)


def bound(value: float) -> str:
    """Round an upper bound up to two significant figures."""
    decimals = _decimals_for(value, 2)
    rounded_up = math.ceil(value * 10**decimals - 1e-9) / 10**decimals
    return _fixed(rounded_up, decimals)


def chance(p: float) -> str:
    """Write a p-value."""
    if p < 0.0005:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _decimals_for(value: float, digits: int) -> int:
    """Return how many decimals give the value that many significant figures. The result can be negative."""
    if value == 0:
        return 0
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return digits - 1 - exponent


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals):.{max(decimals, 0)}f}"
