"""Figures and tables at the size at which a paper prints them."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

from adcop import InputError
from adcop.errors import require_integer
from experiments.presentation import captions
from experiments.presentation.curves import add_legend
from experiments.presentation.look import IN_PRINT, WIDTHS, StyledFigure, inches, using_look
from experiments.presentation.panels import SOLVED, Panel, View
from experiments.presentation.plotting import LETTERS_AN_INCH, draw_with_notes
from experiments.presentation.tables import TextTable, tables_of

LEAST_PANEL_WIDTH = 2.2
MOST_PANELS = 12
LINE_HEIGHT = 0.14  # In inches, of a note under a panel.
LEAST_LETTERS = 10  # In a line of a label.


def printed_figure(
    view: View,
    panels: Sequence[Panel],
    width: str | float = "column",
    height: float | None = None,
    across: int | None = None,
) -> StyledFigure:
    """Lay panels out in rows, lettered, under one legend."""
    if not 0 < len(panels) <= MOST_PANELS:
        raise InputError(f"a figure has 1 to {MOST_PANELS} panels, not {len(panels)}")
    wide = inches("width", width)
    if across is None:
        fitting = max(int(wide / LEAST_PANEL_WIDTH), 1)
        across = math.ceil(len(panels) / math.ceil(len(panels) / fitting))
    across = min(require_integer("across", across, 1), len(panels))
    rows = math.ceil(len(panels) / across)
    with using_look(IN_PRINT):
        figure = StyledFigure(figsize=(wide, 4), look=IN_PRINT)
        bounds: set[str] = set()
        for at, panel in enumerate(panels):
            axes = figure.add_subplot(rows, across, at + 1)
            bounds |= draw_with_notes(view, panel, axes, wide / across)
            if len(panels) > 1:
                title = f"({ascii_lowercase[at]}) {view.heading(panel)}".strip()
                title = textwrap.fill(title, int(LETTERS_AN_INCH * (wide / across - 0.6)) + 4)
                axes.set_title(title, loc="left", weight="bold", pad=3, parse_math=False)
        _share_scales(figure, view, panels)
        _share_range_of_groups(figure, panels)
        legend_height = _fitted_legend(figure, view, panels, bounds)
        panel_height = min(max(0.62 * wide / across, 1.9), 2.8)
        notes = [axes.get_xlabel().count("\n") for axes in figure.axes]
        note_lines = sum(max(notes[at : at + across]) for at in range(0, len(notes), across))
        tall = rows * panel_height + legend_height + LINE_HEIGHT * note_lines
        figure.set_figheight(tall if height is None else inches("height", height))
        _fit_labels(figure)
    return figure


def _share_scales(figure: StyledFigure, view: View, panels: Sequence[Panel]) -> None:
    """Panels of one metric, for groups or the values of a multirun, are to be compared by eye."""
    alike = defaultdict(list)
    for axes, panel in zip(figure.axes, panels, strict=True):
        if panel.group or view.title(panel.sweep):
            alike[view.part_title(panel), panel.metric, panel.ratio, axes.get_yscale()].append(axes)
    for group in alike.values():
        lows, highs = zip(*(axes.get_ylim() for axes in group), strict=True)
        widest = max(group, key=lambda axes: abs(axes.get_ylim()[1] / (axes.get_ylim()[0] or 1)))
        for axes in group:
            axes.set_ylim(min(lows), max(highs))
            if axes is not widest:
                axes.sharey(widest)


def _share_range_of_groups(figure: StyledFigure, panels: Sequence[Panel]) -> None:
    alike = defaultdict(list)
    for axes, panel in zip(figure.axes, panels, strict=True):
        alike[replace(panel, group="")].append(axes)
    for group in (group for group in alike.values() if len(group) > 1):
        lows, highs = zip(*(axes.get_xlim() for axes in group), strict=True)
        for axes in group:
            axes.set_xlim(min(lows), max(highs))


def _fit_labels(figure: StyledFigure) -> None:
    """Wrap each label that is longer than its axes are tall, and so would reach the legend."""
    figure.draw_without_rendering()
    for axes in figure.axes:
        label = axes.yaxis.label
        lines, room = label.get_text().splitlines(), axes.get_window_extent().height
        letters = max(map(len, lines), default=0)
        while label.get_window_extent().height > room and letters > LEAST_LETTERS:
            letters -= 1
            label.set_text("\n".join(textwrap.fill(line, letters) for line in lines))


def _fitted_legend(
    figure: StyledFigure, view: View, panels: Sequence[Panel], bounds: set[str]
) -> float:
    """Put a legend of as few rows as fit above the panels, and return its height in inches."""
    letters = int(LETTERS_AN_INCH * (figure.get_figwidth() - 0.6))
    styles = [view.styles[solver] for solver in view.drawn(panels)]
    styles = [style._replace(label=textwrap.fill(style.label, letters)) for style in styles]
    keys = len(styles) + len(bounds)
    if not keys:
        return 0
    spacing = {"handlelength": 2.6, "columnspacing": 1, "handletextpad": 0.4, "borderpad": 0}
    for columns in sorted({math.ceil(keys / rows) for rows in range(1, keys + 1)}, reverse=True):
        place = {"loc": "outside upper center", "ncols": columns, "labelspacing": 0.3}
        legend = add_legend(figure, styles, bounds, **place, **spacing)
        box = legend.get_window_extent()
        if box.width <= 0.97 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    return float(box.height / figure.dpi + 0.1)


def caption_for(view: View, panels: Sequence[Panel]) -> str:
    letters = [f"({letter}) " for letter in ascii_lowercase] if len(panels) > 1 else [""]
    texts = [captions.caption(view, panel) for panel in panels]
    names = [view.part_title(panel) for panel in panels]
    parts = [
        f"{at}{text}, on {name}." if name else f"{at}{text}."
        for at, text, name in zip(letters, texts, names, strict=False)
    ]
    if len(set(texts)) == 1 and (title := view.title(panels[0].sweep)):
        parts = [f"{texts[0]}, with {title}." if len(panels) == 1 else f"{texts[0]}."]
    elif len(set(texts)) == 1 and all(names) and panels[1:]:
        parts = [f"{texts[0]}, on {', '.join(map(str.__add__, letters, names))}."]
    if any(panel.metric != SOLVED for panel in panels):
        parts.append("Bands are 95% intervals.")
    notes = [captions.note(view, panel) for panel in panels]
    # A sentence may hold for some panels alone, as when it names what they leave out.
    panels_with = defaultdict(list)
    for letter, note in zip(letters, notes, strict=False):
        for sentence in filter(None, re.split(r"(?<=\.) (?=[A-Z])", note)):
            panels_with[sentence].append(letter.strip())
    for sentence, where in panels_with.items():
        is_of_all = len(set(where)) == len(panels)
        parts.append(sentence if is_of_all else f"In {', '.join(dict.fromkeys(where))}: {sentence}")
    return " ".join(parts)


def printed_tables(view: View, panels: Sequence[Panel]) -> list[TextTable]:
    if others := [panel.metric for panel in panels if panel.metric not in view.metrics]:
        raise InputError(f"{others[0]} is a figure, and has no table")
    tables = {t.name: t for ratio in {p.ratio for p in panels} for t in tables_of(view, ratio)}
    return [tables[panel.name] for panel in panels]


def is_one_column(width: str | float) -> bool:
    return inches("width", width) < sum(WIDTHS.values()) / 2
