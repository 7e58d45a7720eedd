"""Find the decimal that was meant by a computed number, since its digits seed the instances."""

import math

import numpy as np


def as_meant(value: float) -> float:
    """Turn 0.6000000000000001 into 0.6. Leave 1/3, and whatever may have been typed, as it is."""
    if not abs(value) < 1e15 or float(f"{value:.15g}") == value:
        return value
    digits, error = (4, 2e-6) if float(np.float32(value)) == value else (9, 1e-13)
    short = float(f"{value:.{digits}g}")
    return short if math.isclose(short, value, rel_tol=error) else value
