"""The figures of a sweep."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.analysis.runs import has_unseen_tables
from experiments.files import is_number
from experiments.presentation.style import (
    METRIC_NAMES,
    METRIC_UNITS,
    UNSEEN_TABLES,
    Style,
    file_stem,
    metrics_in,
    styles_for,
)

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
JOIN_CHARGES = {
    "nclo_paper": "nclo_paper: adding tables up is free, and minimising costs one an entry.",
    "nclo": "nclo: a join costs one for each entry of each of its tables.",
}
LOOK: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "axes.axisbelow": True,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
}


@dataclass(frozen=True)
class Picture:
    sweep: str
    name: str
    caption: str
    png: bytes
    pdf: bytes


def draw_all(runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Picture]:
    """Draw every sweep. Those that bear the name of one of the paper's get its figure numbers."""
    styles = styles_for(runs.solver)
    with rc_context(LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for key, cells in summary.groupby("sweep", sort=False):
            sweep = str(key)
            own = runs[runs.sweep == sweep]
            parameter = own.parameter.iloc[0]
            for metric, metric_name in metrics_in(summary.columns).items():
                name = file_stem(sweep, metric)
                caption = f"{cells.statistic.iloc[0].capitalize()} {metric_name}"
                caption += f" against {parameter}" if parameter else ""
                if number := PAPER_FIGURES.get((sweep, metric)):
                    title = f"Beside Figure {number}" if metric == "nclo" else f"Figure {number}"
                    name, caption = f"figure_{number}_{name}", f"{title}. {caption}"
                figure = metric_figure(cells, metric, parameter, styles)
                note = _note(metric, own)
                if note:
                    figure.supxlabel(note.replace(". ", ".\n"), fontsize=7, color="#4A4A4A")
                    caption += f". {note}"
                yield _rendered(figure, sweep, name, caption)
            caption = "Instances solved within a budget of NCLOs, over all points"
            yield _rendered(solved_figure(own, styles), sweep, f"{sweep}_solved", caption)


def _note(metric: str, runs: pd.DataFrame) -> str:
    """Return what a figure must say even when it is shown without its caption."""
    if metric == "privacy_loss" and has_unseen_tables(runs):
        return UNSEEN_TABLES
    return JOIN_CHARGES.get(metric, "") if runs.nclo_inference.any() else ""


def metric_figure(
    cells: pd.DataFrame, metric: str, parameter: str, styles: dict[str, Style]
) -> Figure:
    figure, axes = _new_figure()
    points = list(dict.fromkeys(cells.point))
    numeric = all(map(is_number, points))
    place = {point: float(point) if numeric else at for at, point in enumerate(points)}
    solvers = list(dict.fromkeys(cells.solver))
    apart = (
        not numeric or len(points) == 1
    )  # Then there is no curve, so solvers stand side by side.
    for at, solver in enumerate(solvers):
        style = styles[solver]
        line = cells[cells.solver == solver].sort_values("point", key=lambda p: p.map(place))
        x = line.point.map(place).to_numpy(float)
        y, low, high = (
            line[metric + end].to_numpy(float) / METRIC_UNITS.get(metric, 1)
            for end in ("", "_low", "_high")
        )
        if apart:
            x = x + 0.7 * ((at + 0.5) / len(solvers) - 0.5)
            axes.vlines(x, low, high, color=style.colour)
        else:
            axes.fill_between(x, low, high, color=style.colour, alpha=0.13, linewidth=0)
            axes.plot(x, y, color=style.colour, linestyle=style.line)
        hollow = line.lower_bound.to_numpy(bool)
        for chosen, face in ((~hollow, style.colour), (hollow, "white")):
            axes.plot(x[chosen], y[chosen], **_marks(style), mfc=face, linestyle="", zorder=3)

    if len(points) <= 12 or not numeric:
        axes.set_xticks(list(place.values()), points, parse_math=False)
    axes.set_xlabel(parameter.replace("_", " ").capitalize() or "Files", parse_math=False)
    axes.set_ylabel(f"{cells.statistic.iloc[0].capitalize()} {METRIC_NAMES[metric]}")
    if metric.startswith("privacy"):
        axes.set_ylim(0, 1.05 * max(axes.get_ylim()[1], 0.01))
    elif (cells[metric] > 0).all():
        axes.set_yscale("log")
    else:
        axes.set_yscale("symlog", linthresh=1 / METRIC_UNITS.get(metric, 1))
        axes.set_ylim(bottom=0)
    _legend(axes, [styles[solver] for solver in solvers], bool(cells.lower_bound.any()))
    return figure


def solved_figure(runs: pd.DataFrame, styles: dict[str, Style]) -> Figure:
    figure, axes = _new_figure()
    solvers = list(dict.fromkeys(runs.solver))
    most = max(float(runs.nclo.max()), 1) * 1.5
    for solver in solvers:
        style = styles[solver]
        nclos = np.sort(runs.nclo[(runs.solver == solver) & runs.finished].clip(lower=1))
        budgets, solved = np.unique(nclos, return_counts=True)
        x = np.concatenate([budgets[:1], budgets, [most]])
        y = np.concatenate([[0], solved.cumsum(), [len(nclos)]])[: len(x)]
        marked = sorted({int(at) for at in np.linspace(0, len(x) - 1, 8)[1:]})
        axes.step(x, y, where="post", linestyle=style.line, markevery=marked, **_marks(style))
    total = int(runs.groupby("solver").size().max())
    axes.set(xscale="log", xlabel="NCLO budget", ylabel=f"Instances solved, of {total:,}")
    axes.set_ylim(0, total * 1.04)
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    _legend(axes, [styles[solver] for solver in solvers], False)
    return figure


def _new_figure() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.2, 3.5), layout="constrained")
    return figure, figure.add_subplot()


def _marks(style: Style) -> dict[str, Any]:
    size = {"*": 8, "D": 4.2, "s": 4.6}.get(style.marker, 5.5)
    return {"marker": style.marker, "color": style.colour, "markersize": size, "mew": 0.9}


def _legend(axes: Axes, styles: list[Style], hollow: bool) -> None:
    handles = [Line2D([], [], linestyle=style.line, **_marks(style)) for style in styles]
    labels = [s.label if len(s.label) <= 32 else f"{s.label[:18]}…{s.label[-12:]}" for s in styles]
    if hollow:
        handles.append(Line2D([], [], linestyle="", marker="o", color="black", mfc="white"))
        labels.append("Lower bound: not\nall runs finished")
    legend = axes.legend(
        handles,
        ["-"] * len(handles),
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        handlelength=3,
    )
    # Set afterwards, or Matplotlib would read $ as mathematics and hide a name that starts with _.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def _rendered(figure: Figure, sweep: str, name: str, caption: str) -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine("none")
    figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None})
    return Picture(sweep, name, caption, png.getvalue(), pdf.getvalue())
