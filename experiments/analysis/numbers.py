"""Numbers as people read them."""

import math

BOUND_SIGNS = {"exact": "", "at least": "≥ ", "at most": "≤ ", "unknown": "? "}


def number(value: float, digits: int = 3) -> str:
    """Give that many significant digits, and every digit before the point."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"
