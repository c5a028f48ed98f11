"""Numbers as they appear in sentences and formatted tables."""

import math

IN_METRES = 10.0  # from this length on


def percent(fraction: float, signed: bool = False) -> str:
    value = 100 * fraction
    decimals = 0 if abs(value) >= 20 else 1
    return f"{round(value, decimals) + 0.0:{'+' if signed else ''},.{decimals}f} %"


def level(fraction: float) -> str:
    return f"{100 * fraction:.4g} %"


def figures(value: float, digits: int = 3) -> str:
    """So many significant figures, with no exponent.

    >>> figures(0.000123456), figures(1234.5), figures(0.9996)
    ('0.000123', '1230', '1.00')
    """
    return _fixed(value, _decimals(value, digits)) if math.isfinite(value) else ""


def shortest(value: float, digits: int) -> str:
    """The same, without zeros at the end of the decimals."""
    text = figures(value + 0.0, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def length_text(length: float) -> str:
    """To three figures. A length of many metres is in metres."""
    return f"{figures(length)} m" if abs(length) >= IN_METRES else f"{figures(1000 * length)} mm"


def as_read(length: float) -> str:
    """A gauge's reading, to a micrometre or five figures.

    >>> as_read(566.8612), as_read(0.0125), as_read(-1e-8)
    ('566.861 m', '12.5 mm', '0 mm')
    """
    if abs(length) >= IN_METRES:
        return f"{shortest(round(length, 3), 12)} m"
    return f"{shortest(round(1000 * length, 3), 5)} mm"


def supported(value: float, low: float, high: float) -> tuple[str, str, str]:
    """A value and its interval, rounded to the second figure of the interval's shorter side.

    >>> supported(0.99087, 0.3712, 2.0561)
    ('0.99', '0.37', '2.06')
    """
    side = min(value - low, high - value)
    if not (side > 0 and math.isfinite(side)):
        return figures(value), figures(low), figures(high)
    decimals = min(_decimals(side, 2), _decimals(value, 5))
    return _fixed(value, decimals), _fixed(low, max(decimals, _decimals(low, 1))), _fixed(high, decimals)


def bound(value: float) -> str:
    """An upper bound, rounded up to two figures."""
    decimals = _decimals(value, 2)
    return _fixed(math.ceil(value * 10**decimals - 1e-9) / 10**decimals, decimals)


def chance(p: float) -> str:
    return "p < 0.001" if p < 0.0005 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _decimals(value: float, digits: int) -> int:
    return digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]) if value else 0


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals):.{max(decimals, 0)}f}"
