"""Rounding for people, after GUM 7.2.6: U to two significant digits, and the value to match."""

_INFINITY = float("inf")


def places(U: float) -> "int | None":
    """Decimal places that leave U two significant digits; negative from 100 up, None for no finite U."""
    return 1 - int(("%.1e" % U).split("e")[1]) if 0 < abs(U) < _INFINITY else None


def fixed(x: float, decimals: "int | None") -> str:
    """x rounded to that many places."""
    if decimals is None:
        return "%.7g" % x
    if not -5 <= decimals <= 8:
        # Rows of zeros would hide which digits count.
        digits = int(("%e" % x).split("e")[1]) + decimals
        return "%.*e" % (digits, x) if x and digits >= 0 else "0"
    text = "%.*f" % (decimals, x) if decimals >= 0 else "%d" % (round(x / 10**-decimals) * 10**-decimals)
    return text.lstrip("-") if float(text) == 0 else text


def grain(U: float, reach: float) -> float:
    """What an interval's ends are rounded by: U, unless a known scatter makes the interval the narrower, or U is 0."""
    return min(U, reach) or reach


def too_wide(n: int, u_c: float, reach: float, unit: str) -> bool:
    """Whether an interval that reaches this far from its value says nothing.

    In decibels that is a factor of ten. In other units it shows only beside u_c, as two readings can make it.
    """
    return reach > 20 if unit[:2] == "dB" else n == 2 and reach > 10 * u_c
