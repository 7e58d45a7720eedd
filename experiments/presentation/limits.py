"""The limits that a user gives to the axes of a figure."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from adcop import InputError
from adcop.errors import unknown

Pair = Sequence[float | None]
GivenLimits = Pair | Mapping[str, Pair] | None
ALL_PANELS = "all"  # In place of a panel's letter.
LARGEST = 1e100  # Matplotlib's ticks overflow well before a float does.


class Limits(NamedTuple):
    """An end that is None fits the data."""

    low: float | None = None
    high: float | None = None


NO_LIMITS = Limits()


def parsed_limits(name: str, texts: Sequence[str]) -> dict[str, Pair]:
    """Read options of the form [PANEL=]LOW:HIGH."""
    given: dict[str, Pair] = {}
    for text in texts:
        panel, _, ends = text.rpartition("=")
        try:
            low, high = (float(end) if end.strip() else None for end in ends.split(":"))
        except ValueError:
            raise InputError(
                f"--{name} takes [PANEL=]LOW:HIGH, such as 10:1e6, :500 or b=0:1; not {text!r}"
            ) from None
        if given.setdefault(panel or ALL_PANELS, (low, high)) != (low, high):
            raise InputError(f"--{name} is given twice for {panel or 'all panels'}")
    return given


def limits_by_panel(name: str, given: GivenLimits, panels: int) -> list[Limits]:
    """`given` is one pair for all panels, or has pairs by the panels' letters."""
    if given is None:
        return [NO_LIMITS] * panels
    pairs = given if isinstance(given, Mapping) else {ALL_PANELS: given}
    letters = list(ascii_lowercase[:panels])
    for letter in pairs:
        if letter not in (*letters, ALL_PANELS):
            raise unknown(f"panel for {name}", letter, [*letters, ALL_PANELS])
    checked = {letter: _checked(name, pair) for letter, pair in pairs.items()}
    return [checked.get(letter, checked.get(ALL_PANELS, NO_LIMITS)) for letter in letters]


def _checked(name: str, pair: Any) -> Limits:
    def is_end(end: Any) -> bool:
        is_number = isinstance(end, Real) and not isinstance(end, bool)
        return end is None or (is_number and (end == 0 or 1 / LARGEST <= abs(end) <= LARGEST))

    pair = pair.tolist() if isinstance(pair, np.ndarray) else pair
    is_pair = isinstance(pair, (tuple, list)) and len(pair) == 2
    if not is_pair or not all(map(is_end, pair)):
        raise InputError(
            f"{name} needs a low and a high end, each left open, or 0, or a number whose size is "
            f"from {1 / LARGEST:g} to {LARGEST:g}; not {pair!r}"
        )
    low, high = (None if end is None else float(end) for end in pair)
    if low is not None and high is not None and low >= high:
        raise InputError(f"the low end of {name} must be below its high end, not {low:g}:{high:g}")
    return Limits(low, high)


def set_limits(axes: Axes, x: Limits, y: Limits, where: str) -> bool:
    """Return whether the limits hide a point. `where` names the panel, for a refusal."""
    if x != NO_LIMITS:
        axes.set_xlim(_ends(f"xlim{where}", x, axes.get_xlim(), axes.get_xscale()))
    if y != NO_LIMITS:
        axes.set_ylim(_ends(f"ylim{where}", y, axes.get_ylim(), axes.get_yscale()))
    hides_points = False
    for line in axes.lines:
        if line.get_transform() is axes.transData:  # Not a level line, such as the baseline's.
            points = np.asarray(line.get_xydata())
            is_hidden = _is_outside(points, x, y)
            hides_points |= bool(is_hidden.any())
            if not line.get_clip_on():  # An arrow may pass the frame, but only from inside.
                line.set_data(*points[~is_hidden].T)
    for marks in axes.collections:
        if not marks.get_clip_on() and _is_outside(np.asarray(marks.get_offsets()), x, y).any():
            marks.set_visible(False)
    return hides_points


def _ends(name: str, limits: Limits, fitted: Sequence[float], scale: str) -> tuple[float, float]:
    if scale == "log" and (wrong := [end for end in limits if end is not None and end <= 0]):
        raise not_logarithmic(name, wrong[0])
    low = fitted[0] if limits.low is None else limits.low
    high = fitted[1] if limits.high is None else limits.high
    if None in limits and low >= high:
        raise InputError(f"{name} leaves nothing to show, since all points lie beyond it")
    if math.isclose(low, high, rel_tol=1e-9):
        raise InputError(f"the ends of {name} are too close together to draw an axis")
    return low, high


def not_logarithmic(name: str, end: float) -> InputError:
    return InputError(
        f"{name} cannot be {end:g}, since that axis is logarithmic. "
        "Give a number above 0, or leave that end open"
    )


def _is_outside(points: Any, x: Limits, y: Limits) -> Any:
    is_outside = np.zeros(len(points), bool)
    for values, (low, high) in zip(points.T, (x, y), strict=True):
        slack = 1e-12 * np.abs(values)  # A point on a limit is inside, whatever its last digit.
        if low is not None:
            is_outside |= values + slack < low
        if high is not None:
            is_outside |= values - slack > high
    return is_outside & np.isfinite(points).all(axis=1)
