"""Figures and tables at the size at which a paper prints them."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from adcop import InputError
from adcop.errors import require_integer
from experiments.names import kept_apart
from experiments.presentation import captions
from experiments.presentation.coverage import coverage_table
from experiments.presentation.curves import BoundKeys, add_legend
from experiments.presentation.fitting import PanelText
from experiments.presentation.limits import GivenLimits, limits_by_panel
from experiments.presentation.look import IN_PRINT, WIDTHS, StyledFigure, inches, using_look
from experiments.presentation.panels import SCATTER, SOLVED, Panel, View
from experiments.presentation.plotting import (
    HIDDEN_POINTS,
    PanelChoices,
    add_notes,
    apply_limits,
    draw,
)
from experiments.presentation.tables import USUAL_TABLE, TableChoices, TextTable, table_of

LEAST_PANEL_WIDTH = 2.2
MOST_PANELS = 12
MARGIN = 0.6  # In inches, for a panel's vertical axis or a legend's key.
MOST_LAYOUTS = 4


@dataclass(frozen=True)
class FigureChoices:
    xlim: GivenLimits = None
    ylim: GivenLimits = None
    bands: bool = True
    titles: Sequence[str | None] = ()  # In the panels' order. An empty one keeps the usual title.

    def by_panel(self, panels: int) -> list[PanelChoices]:
        xs = limits_by_panel("xlim", self.xlim, panels)
        ys = limits_by_panel("ylim", self.ylim, panels)
        return [PanelChoices(x, y, self.bands) for x, y in zip(xs, ys, strict=True)]


USUAL_FIGURE = FigureChoices()


def printed_figure(
    view: View,
    panels: Sequence[Panel],
    width: str | float = "column",
    height: float | None = None,
    across: int | None = None,
    choices: FigureChoices = USUAL_FIGURE,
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
    titles, chosen = _titles(view, panels, choices.titles), choices.by_panel(len(panels))
    with using_look(IN_PRINT):
        figure = StyledFigure(figsize=(wide, 4), look=IN_PRINT)
        bounds: BoundKeys = set()
        for at, panel in enumerate(panels):
            bounds |= draw(view, panel, figure.add_subplot(rows, across, at + 1), chosen[at])
        _share_scales(figure, view, panels, chosen)
        _share_range_of_groups(figure, panels)
        texts = []
        for at, (axes, panel) in enumerate(zip(figure.axes, panels, strict=True)):
            letter = ascii_lowercase[at]
            if apply_limits(view, panel, axes, chosen[at], letter if panels[1:] else ""):
                figure.cropped.append(letter)
            add_notes(view, panel, axes, letter in figure.cropped)
            title = axes.set_title(titles[at], loc="left", weight="bold", pad=3, parse_math=False)
            texts.append(PanelText(axes, title))
        legend_height = _fitted_legend(figure, view, panels, bounds)
        is_square = any(panel.pair for panel in panels)
        _fit_texts(figure, texts, across, legend_height, height, is_square)
    return figure


def _titles(view: View, panels: Sequence[Panel], given: Sequence[str | None]) -> list[str]:
    """A panel that stands alone has no letter, and only the title that it is given."""
    if not isinstance(given, (list, tuple)) or not all(isinstance(t, str | None) for t in given):
        raise InputError(f"titles must be a list of texts, in the panels' order, not {given!r}")
    if len(given) > len(panels):
        raise InputError(f"there are more titles ({len(given)}) than panels ({len(panels)})")
    titles = [*given, *[None] * (len(panels) - len(given))]
    if len(panels) == 1:
        return [titles[0] or ""]
    return [
        f"({letter}) {title or view.heading(panel, has_several_points(panels))}".strip()
        for letter, title, panel in zip(ascii_lowercase, titles, panels, strict=False)
    ]


def has_several_points(panels: Sequence[Panel]) -> bool:
    """Whether some of these panels show different points of one sweep."""
    places = {(panel.sweep, panel.point) for panel in panels if panel.point is not None}
    return len(places) > len({sweep for sweep, _ in places})


def _fit_texts(
    figure: StyledFigure,
    texts: list[PanelText],
    across: int,
    legend_height: float,
    height: float | None,
    is_square: bool,
) -> None:
    """The layout depends on the texts, and their line breaks on the layout, so they take turns."""
    width = figure.get_figwidth() / across
    panel_height = min(0.95 * width, 3.2) if is_square else min(max(0.62 * width, 1.9), 2.8)
    rows = [texts[at : at + across] for at in range(0, len(texts), across)]

    def set_height() -> None:
        more = sum(max(t.above for t in row) + max(t.below for t in row) for row in rows)
        tall = len(rows) * panel_height + legend_height + more
        figure.set_figheight(tall if height is None else inches("height", height))

    for text in texts:
        text.fit(width - MARGIN, panel_height)
    set_height()
    for _ in range(MOST_LAYOUTS):
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        changes = [text.fit_as_laid_out() for text in texts]
        if not any(changes):
            break
        set_height()


def _share_scales(
    figure: StyledFigure, view: View, panels: Sequence[Panel], chosen: Sequence[PanelChoices]
) -> None:
    """Panels of one metric, for groups or the values of a multirun, are to be compared by eye."""
    alike = defaultdict(list)
    for axes, panel, choices in zip(figure.axes, panels, chosen, strict=True):
        if (panel.group or view.title(panel.sweep)) and not panel.pair:
            subject = view.part_title(panel), panel.metric, panel.ratio
            alike[subject, axes.get_yscale(), choices.ylim].append(axes)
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


def _fitted_legend(
    figure: StyledFigure, view: View, panels: Sequence[Panel], bounds: BoundKeys
) -> float:
    """Put a legend of as few rows as fit above the panels, and return its height in inches."""
    room = figure.get_figwidth() - MARGIN
    styles = view.legend_keys(panels)
    keys = len(styles) + len(bounds)
    if not keys:
        return 0
    spacing = {"handlelength": 2.6, "columnspacing": 1, "handletextpad": 0.4, "borderpad": 0}
    for columns in sorted({math.ceil(keys / rows) for rows in range(1, keys + 1)}, reverse=True):
        place = {"loc": "outside upper center", "ncols": columns, "labelspacing": 0.3}
        legend = add_legend(figure, styles, bounds, room, **place, **spacing)
        box = legend.get_window_extent()
        if box.width <= 0.97 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    return float(box.height / figure.dpi + 0.1)


def caption_for(
    view: View, panels: Sequence[Panel], bands: bool = True, cropped: Sequence[str] = ()
) -> str:
    """`cropped` has the letters of the panels whose limits hide a point."""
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
    if has_several_points(panels) and len({(panel.metric, panel.pair) for panel in panels}) == 1:
        subject = captions.caption(view, replace(panels[0], group=""), with_point=False)
        headings = (view.heading(panel, with_point=True) for panel in panels)
        parts = [f"{subject}: {'; '.join(map(str.__add__, letters, headings))}."]
    if bands and any(panel.metric != SOLVED and not panel.pair for panel in panels):
        parts.append("Bands or bars are 95% intervals.")
    notes = [captions.note(view, panel) for panel in panels]
    for at in map(ascii_lowercase.index, cropped):
        notes[at] = f"{notes[at]} {HIDDEN_POINTS}.".strip()
    # A sentence may hold for some panels alone, as when it names what they leave out.
    panels_with = defaultdict(list)
    for letter, note in zip(letters, notes, strict=False):
        for sentence in filter(None, re.split(r"(?<=\.) (?=[A-Z])", note)):
            panels_with[sentence].append(letter.strip())
    for sentence, where in panels_with.items():
        is_of_all = len(set(where)) == len(panels)
        parts.append(sentence if is_of_all else f"In {', '.join(dict.fromkeys(where))}: {sentence}")
    return " ".join(parts)


def printed_tables(
    view: View, panels: Sequence[Panel], choices: TableChoices = USUAL_TABLE
) -> list[TextTable]:
    tables = [_table(view, panel, choices) for panel in panels]
    names = kept_apart(table.name for table in tables)  # Two groups of solvers may share a metric.
    return [
        replace(table, name=name, label=table.label + name.removeprefix(table.name))
        for table, name in zip(tables, names, strict=True)
    ]


def _table(view: View, panel: Panel, choices: TableChoices) -> TextTable:
    if panel.metric == SOLVED:
        if panel.budget != "nclo":
            raise InputError(f"{SOLVED} by a budget is a figure; the table is called {SOLVED}")
        return coverage_table(view, panel, choices)
    if panel.pair or panel.metric not in view.metrics:
        name = panel.metric + (SCATTER if panel.pair else "")
        raise InputError(f"{name} is a figure, and has no table")
    return table_of(view, panel, choices)


def is_one_column(width: str | float) -> bool:
    return inches("width", width) < sum(WIDTHS.values()) / 2
