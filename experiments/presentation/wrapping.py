"""Break text into lines that fit a width, but never inside an equation such as "k = 4"."""

import re
from collections.abc import Callable, Iterator

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

POINTS_AN_INCH = 72
_SIGN = "[=<>≤≥≈≠×]"
# What stays on one line: a word, or an equation. If that is too wide, it breaks after a sign such
# as _, and then anywhere but between an equation's sign and what stands next to it.
_PIECES = [
    re.compile(rf"\s*\S(?:\s*{_SIGN}\s*|\S)*"),
    re.compile(r".+?(?:[_/,;-](?=[^\W\d])|$)"),
    re.compile(rf"\s*\S(?:\s*{_SIGN}+\s*\S{{1,6}})?"),
]


def width_of(text: str, font: FontProperties) -> float:
    """Return the width of a text's longest line, in inches."""
    measure = text_to_path.get_text_width_height_descent
    widths = [measure(line, font, ismath=False)[0] for line in text.splitlines() if line]
    return max(widths, default=0) / POINTS_AN_INCH


def wrapped(text: str, font: FontProperties, room: float, break_words: bool = True) -> str:
    """Fit a text into that many inches. Its own line breaks stay."""
    return "\n".join(lines_of(text, lambda line: width_of(line.strip(), font) <= room, break_words))


def lines_of(text: str, fits: Callable[[str], bool], break_words: bool = True) -> list[str]:
    patterns = _PIECES if break_words else _PIECES[:1]
    lines: list[str] = []
    for paragraph in text.split("\n"):
        line = ""
        for piece in _pieces(paragraph, fits, patterns):
            if line and not fits(line + piece):
                lines.append(line)
                line, piece = "", piece.lstrip()
            line += piece
        lines.append(line)
    return lines


def _pieces(
    text: str, fits: Callable[[str], bool], patterns: list[re.Pattern[str]]
) -> Iterator[str]:
    if not patterns or fits(text):
        yield text
        return
    for piece in patterns[0].findall(text):
        yield from _pieces(piece, fits, patterns[1:])
