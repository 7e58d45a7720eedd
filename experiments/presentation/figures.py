"""The figures of a sweep's report."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from experiments.presentation.curves import add_legend
from experiments.presentation.look import LOOK, PublishedFigure, looking
from experiments.presentation.panels import Panel, View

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
SIZE = (6.2, 3.5)
BESIDE = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "handlelength": 3}


@dataclass(frozen=True)
class Picture:
    sweep: str
    name: str
    caption: str
    png: bytes
    pdf: bytes
    ratio: bool


def draw_all(view: View) -> Iterator[Picture]:
    """Draw every sweep. Those that bear the name of one of the paper's get its figure numbers."""
    for sweep in view.parameters:
        ratios = [Panel(sweep, metric, ratio=True) for metric in view.metrics]
        others = view.others(sweep)
        panels = [panel for panel in others if panel.point is not None]
        panels += [Panel(sweep, metric) for metric in view.metrics]
        panels += [panel for panel in others if panel.point is None]
        for panel in panels + [panel for panel in ratios if not view.ratios(panel).empty]:
            with looking(LOOK), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                picture = _picture(view, panel)
            yield picture


def fill(figure: PublishedFigure, view: View, panel: Panel, legend: bool = True) -> None:
    """Draw one panel, with its legend beside it and its note under it."""
    axes = figure.add_subplot()
    bounds = view.draw(panel, axes)
    if legend:
        add_legend(axes, [view.styles[solver] for solver in view.drawn([panel])], bounds, **BESIDE)
    if note := view.note(panel):
        figure.supxlabel(note.replace(". ", ".\n"), fontsize=7, color="#4A4A4A")


def _picture(view: View, panel: Panel) -> Picture:
    name, caption = panel.name, view.caption(panel)
    if not panel.ratio and (number := PAPER_FIGURES.get((panel.sweep, panel.metric))):
        title = f"Beside Figure {number}" if panel.metric == "nclo" else f"Figure {number}"
        name, caption = f"figure_{number}_{name}", f"{title}. {caption}"
    if note := view.note(panel):
        caption += f". {note}"
    figure = PublishedFigure(figsize=SIZE)
    fill(figure, view, panel)
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)  # Once is enough. "none" would still draw each file twice.
    png, pdf = figure.rendered("png", dpi=150), figure.rendered("pdf")
    return Picture(panel.sweep, name, caption, png, pdf, panel.ratio)
