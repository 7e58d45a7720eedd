"""Fit a panel's title, axis labels and tick labels to the room that its axes have."""

import math
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from experiments.files import is_number
from experiments.presentation.wrapping import POINTS_AN_INCH, width_of, wrapped

# All in inches.
TICK_GAP = 0.05
TURNED_TICK = 1.1  # The length of a line of a tick label that is not level.
LEAST_ROOM = 0.6
MOST_TICK_LINES = 3
SLANT = 45  # Degrees.


class PanelText:
    """Remembers the texts as they were given, so that they can be fitted again after a layout."""

    def __init__(self, axes: Axes, title: Text | None = None) -> None:
        self._axes, self._title = axes, title
        self._along = [text for text in (title, axes.xaxis.label) if text]
        self._given = {text: text.get_text() for text in [*self._along, axes.yaxis.label]}
        has_points = isinstance(axes.xaxis.get_major_locator(), FixedLocator)
        labels = [label.get_text() for label in axes.get_xticklabels()] if has_points else []
        low, high = axes.get_xlim()
        ticks = zip(axes.get_xticks(), labels, strict=False)
        self._ticks = sorted((float(x), label) for x, label in ticks if low <= x <= high)
        self._fitted_ticks = [label for _, label in self._ticks], 0
        self._tick_height = 0.0

    def fit(self, width: float, height: float = math.inf) -> bool:
        """Fit to axes of that many inches, and return whether anything has changed."""
        has_changed = self._fit_ticks(max(width, LEAST_ROOM))
        for text, given in self._given.items():
            room = max(width if text in self._along else height, LEAST_ROOM)
            fitted = wrapped(given, text.get_fontproperties(), room)
            has_changed |= fitted != text.get_text()
            text.set_text(fitted)
        return has_changed

    def fit_as_laid_out(self) -> bool:
        box, dpi = self._axes.bbox, self._axes.figure.dpi
        return self.fit(box.width / dpi, box.height / dpi)

    @property
    def above(self) -> float:
        """The inches that the title needs beyond one line."""
        return _more_lines(self._title) if self._title else 0

    @property
    def below(self) -> float:
        """The inches that the ticks' labels and the axis's label need beyond one line each."""
        return self._tick_height + _more_lines(self._axes.xaxis.label)

    def _fit_ticks(self, width: float) -> bool:
        if not self._ticks:
            return False
        low, high = self._axes.get_xlim()
        places = [width * (x - low) / (high - low) for x, _ in self._ticks]
        font = self._axes.get_xticklabels()[0].get_fontproperties()
        labels, angle = _arranged([label for _, label in self._ticks], places, font, width)
        if (labels, angle) == self._fitted_ticks:
            return False
        self._fitted_ticks = labels, angle
        anchor: Any = {"ha": "center", "va": "top", "rotation_mode": "default"}
        if angle:
            anchor = {"ha": "right", "va": "center" if angle == 90 else "top"}
            anchor["rotation_mode"] = "anchor"
        ticks = [x for x, _ in self._ticks]
        self._axes.set_xticks(ticks, labels, parse_math=False, rotation=angle, **anchor)
        sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        tallest = max(sine * width_of(t, font) + cosine * _height_of(t, font) for t in labels)
        self._tick_height = max(tallest - _height_of("", font), 0)
        return True


def _arranged(
    labels: list[str], places: list[float], font: FontProperties, width: float
) -> tuple[list[str], int]:
    """Return tick labels that do not overlap, and their angle. `places` are in inches."""
    if all(is_number(label) or label in ("∞", "") for label in labels):
        return _thinned(labels, places, [width_of(label, font) for label in labels]), 0
    step = min((after - before for before, after in pairwise(places)), default=width)
    for level in (labels, [wrapped(t, font, step - TICK_GAP, break_words=False) for t in labels]):
        widths = [width_of(label, font) for label in level]
        is_low = all(label.count("\n") < MOST_TICK_LINES for label in level)
        # A label may pass the end of the axis, but not so far that the panel shrinks.
        is_inside = max(widths) <= min(width, 2 * step)
        if is_low and is_inside and _thinned(level, places, widths) == level:
            return level, 0
    turned = [wrapped(label, font, TURNED_TICK) for label in labels]
    tallest = max(_height_of(label, font) for label in turned)
    if tallest <= step * math.sin(math.radians(SLANT)):
        return turned, SLANT
    upright = turned if tallest <= step else labels
    return _thinned(upright, places, [_height_of(t, font) - TICK_GAP for t in upright]), 90


def _thinned(labels: list[str], places: list[float], widths: list[float]) -> list[str]:
    """Leave out each label that would touch the one to its right."""
    kept, edge = [], math.inf
    for label, place, width in reversed(list(zip(labels, places, widths, strict=True))):
        has_room = place + width / 2 + TICK_GAP <= edge
        kept.append(label if has_room else "")
        edge = place - width / 2 if has_room else edge
    return kept[::-1]


def _height_of(text: str, font: FontProperties) -> float:
    return (text.count("\n") + 1) * 1.25 * font.get_size_in_points() / POINTS_AN_INCH


def _more_lines(text: Text) -> float:
    font = text.get_fontproperties()
    return _height_of(text.get_text(), font) - _height_of("", font)
