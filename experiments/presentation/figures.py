"""The figures of a sweep's report."""

from collections import ChainMap, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import joblib

from experiments.analysis.metrics import is_of_cost
from experiments.presentation import captions
from experiments.presentation.anytime import BY_TIME, PROGRESS
from experiments.presentation.curves import add_legend
from experiments.presentation.fitting import PanelText
from experiments.presentation.for_print import (
    MOST_PANELS,
    caption_for,
    has_several_points,
    printed_figure,
)
from experiments.presentation.look import LOOK, StyledFigure, boxed_signs, using_look
from experiments.presentation.page import embedded
from experiments.presentation.panels import SCATTER, Panel, View
from experiments.presentation.plotting import HIDDEN_POINTS, USUAL, PanelChoices, apply_limits, draw
from experiments.presentation.processes import in_processes
from experiments.presentation.wrapping import wrapped

PAPER_FIGURES = {
    ("agents", "nclo_paper"): "5a",
    ("density", "nclo_paper"): "6a",
    ("tightness", "nclo_paper"): "7a",
    ("agents", "nclo"): "5a",
    ("agents", "messages"): "5b",
    ("density", "nclo"): "6a",
    ("density", "messages"): "6b",
    ("tightness", "nclo"): "7a",
    ("tightness", "messages"): "7b",
    ("tightness", "privacy_loss"): "8",
}
ALL_PARTS = ""  # In place of a sweep's name, for a figure that has a panel of each part.
PANELS_A_PROCESS = 7  # Fewer would not pay for its start.
PANELS_A_START = 3  # This process draws about as many while another starts.
SIZE = (6.2, 3.5)
SQUARE_EXTRA = 0.9  # Inches. A scatter plot is as high as it is wide.
LEGEND_ROW = 0.24  # Inches. A figure of many solvers grows to hold its legend.
NOTE = "note"  # Marks the text under a figure.
LEGEND_NAME = 1.8  # Inches. A longer name is wrapped.
AXIS_MARGIN = 0.8  # Inches, for an axis's ticks and label.
BESIDE = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "handlelength": 3}


@dataclass(frozen=True)
class Picture:
    sweep: str
    name: str
    caption: str
    png: bytes
    pdf: bytes
    ratio: bool
    embedded: str = ""  # For the page.
    boxed: frozenset[str] = frozenset()  # The characters that the font lacks.


def draw_all(view: View, added: Sequence[str] = ()) -> Iterator[Picture]:
    """Draw every sweep, on all cores. A multirun's sweeps share their figures, a panel each.

    The scatter plot is of one of the `added` solvers, if it can be.
    """
    figures = _of_all_parts(view)
    shown = {panel.sweep for panels in figures for panel in panels}
    for sweeps in view.families.values():
        alike: dict[tuple[str, bool], list[Panel]] = defaultdict(list)
        for sweep in sweeps:
            # One point makes a poor figure of a metric, and such a part's tables have them all.
            only_curves = sweep in shown and view.is_one_public_point(sweep)
            for panel in _panels_of(view, sweep):
                if panel.metric in PROGRESS or not only_curves:
                    alike[panel.metric, panel.ratio].append(panel)
        if (rival := view.closest_rival(sweeps, added)) and f"nclo{SCATTER}" not in view.runs:
            plots = [Panel(sweep, "nclo", pair=(view.baseline, rival)) for sweep in sweeps]
            alike[SCATTER, False] = [panel for panel in plots if len(view.duel(panel).points)]
        for panels in alike.values():
            figures += [panels[at : at + MOST_PANELS] for at in range(0, len(panels), MOST_PANELS)]
    view.summary  # noqa: B018 (each process would otherwise work it out again)
    cores = min(joblib.cpu_count(), sum(map(len, figures)) // PANELS_A_PROCESS, len(figures)) or 1
    shares: list[dict[int, list[Panel]]] = [{} for _ in range(cores)]
    loads = [0, *[PANELS_A_START] * (cores - 1)]
    for at, panels in enumerate(figures):
        least = loads.index(min(loads))
        shares[least][at] = panels
        loads[least] += len(panels)
    drawn = ChainMap(*in_processes(partial(_pictures, view), shares))
    return (drawn[at] for at in range(len(figures)))


def _of_all_parts(view: View) -> list[list[Panel]]:
    """Return the figures of best-cost curves that have a panel for each part in rounds."""
    if len(view.families) < len(view.parameters) or view.panel_keys:
        return []
    of_parts = [panel for sweep in view.parameters for panel in view.others(sweep)]
    figures = []
    for metric in ("best_cost_by_round", "best_cost_by_nclo"):
        panels = [one for panel in of_parts if panel.metric == metric for one in view.apart(panel)]
        if len({panel.sweep for panel in panels}) > 1 and len(panels) <= MOST_PANELS:
            figures.append(panels)
    return figures


def _panels_of(view: View, sweep: str) -> list[Panel]:
    others = view.others(sweep)
    panels = [one for p in others if p.point is not None for one in _at_each_latency(view, p)]
    panels += [Panel(sweep, metric) for metric in view.metrics]
    panels += [panel for panel in others if panel.point is None]
    ratios = [
        Panel(sweep, metric, ratio=True) for metric in view.metrics if view.ratio_applies(metric)
    ]
    of_cost = list(PROGRESS)
    if len(set(view.runs.point)) > 1:
        of_cost += [metric for metric in view.metrics if is_of_cost(metric, view.runs)]
    panels = [one for p in panels for one in (view.apart(p) if p.metric in of_cost else [p])]
    panels += [panel for panel in ratios if view.drawn([panel])]
    return [panel for panel in panels if view.applies(sweep, panel.metric)]


def _at_each_latency(view: View, panel: Panel) -> list[Panel]:
    if panel.metric not in BY_TIME or view.parameters[panel.sweep] != "latency":
        return [panel]
    panels = [replace(panel, point=point) for point in view.points(panel.sweep)]
    return [each for each in panels if view.runs_of(each).simulated_time.notna().any()]


def _pictures(view: View, figures: dict[int, list[Panel]]) -> dict[int, Picture]:
    with using_look(LOOK):
        return {at: _picture(view, panels) for at, panels in figures.items()}


def fill(
    figure: StyledFigure,
    view: View,
    panel: Panel,
    legend: bool = True,
    choices: PanelChoices = USUAL,
    title: str | None = None,
) -> None:
    """Draw one panel, with its legend beside it and its note under it."""
    axes = figure.add_subplot()
    bounds = draw(view, panel, axes, choices)
    note = captions.note(view, panel)
    if apply_limits(view, panel, axes, choices):
        figure.cropped.append("a")
        note = f"{note} {HIDDEN_POINTS}.".strip()
    width, height = figure.get_size_inches()
    beside = 0
    if legend and ((styles := view.legend_keys([panel])) or not panel.pair):
        box = add_legend(axes, styles, bounds, LEGEND_NAME, **BESIDE).get_window_extent()
        beside, height = box.width / figure.dpi, max(height, box.height / figure.dpi + AXIS_MARGIN)
    texts = PanelText(axes, axes.set_title(title, parse_math=False) if title else None)
    height += SQUARE_EXTRA if panel.pair else 0
    texts.fit(width - beside - AXIS_MARGIN, height - AXIS_MARGIN)
    figure.set_figheight(height + texts.above + texts.below)
    if note:
        text = figure.supxlabel("", fontsize=7, color="#4A4A4A", parse_math=False, gid=NOTE)
        text.set_text(wrapped(note.replace(". ", ".\n"), text.get_fontproperties(), width - 0.2))


def _picture(view: View, panels: list[Panel]) -> Picture:
    """A sweep that bears the name of one of the paper's gets its figure numbers."""
    panel = panels[0]
    family = next(name for name, sweeps in view.families.items() if panel.sweep in sweeps)
    if any(other.sweep not in view.families[family] for other in panels):
        figure = printed_figure(view, panels, "page")
        return _rendered(figure, ALL_PARTS, panel.metric, caption_for(view, panels), False, 220)
    if has_several_points(panels):
        first = view.families[family][0]
        is_first = (panel.sweep, panel.point) == (first, view.points(first)[0])
        name = view.name_of(replace(panel, sweep=family) if is_first else panel)
        name += "" if is_first else f"_from_{panel.point}"
        part = f"Part {family}. " if len(view.families) > 1 else ""
        figure = printed_figure(view, panels, "page", across=_across(view, panels))
        return _rendered(figure, family, name, part + caption_for(view, panels), False, 220)
    name, caption = view.name_of(panel), captions.caption(view, replace(panel, group=""))
    number = PAPER_FIGURES.get((panel.sweep, panel.metric))
    if number and not panel.ratio and not panel.pair:
        title = f"This corresponds to Figure {number} of the PT-ISABB paper"
        if panel.metric == "nclo" and view.has_joins(panel.sweep):
            title += ", but with joins counted by this project's rule"
        name, caption = f"figure_{number}_{name}", f"{caption}. {title}"
    if len(view.families) > 1:
        caption = f"Part {family}. {caption}"
    caption += "."
    if titles := "; ".join(filter(None, dict.fromkeys(view.title(p.sweep) for p in panels))):
        caption += f" Drawn for {titles}."
    if notes := " ".join(filter(None, dict.fromkeys(captions.note(view, p) for p in panels))):
        caption += f" {notes}"
    if panels[1:] or view.title(panel.sweep):
        sweeps = MOST_PANELS // len({each.group for each in panels})
        is_first = view.families[family].index(panel.sweep) < sweeps
        name = view.name_of(replace(panel, sweep=family)) if is_first else name
        figure = printed_figure(view, panels, "page", across=_across(view, panels))
    else:
        height = max(SIZE[1], LEGEND_ROW * len(view.drawn(panels)))
        fill(figure := StyledFigure(figsize=(SIZE[0], height)), view, panel)
    return _rendered(figure, family, name, caption, panel.ratio, 150)


def _rendered(
    figure: StyledFigure, sweep: str, name: str, caption: str, ratio: bool, dpi: int
) -> Picture:
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)  # Once is enough. "none" would still draw each file twice.
    png, pdf = figure.rendered("png", dpi=dpi), figure.rendered("pdf")
    # The page's caption repeats the note under a figure, so its picture ends above the note.
    notes = [
        text.get_window_extent().y1 / figure.bbox.height
        for text in figure.texts
        if text.get_gid() == NOTE
    ]
    for_page = embedded(png, max(notes, default=0))
    return Picture(sweep, name, caption, png, pdf, ratio, for_page, frozenset(boxed_signs(figure)))


def _across(view: View, panels: list[Panel]) -> int | None:
    """Give each value of a multirun's last key a column, if there are few."""
    runs = view.runs[view.runs.sweep.isin([panel.sweep for panel in panels])]
    values = runs[view.panel_keys[-1]].nunique(dropna=False) if view.panel_keys else 0
    values = len({panel.group for panel in panels}) if panels[0].group else values
    return values if 1 < values <= 4 else None
