"""Numbers as people read them."""

import math


def number(value: float) -> str:
    """Give three significant digits, and every digit before the point."""
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f}"
