"""A picture of one run: its pseudo tree and solution, and the order of its first messages."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from adcop import Delivery, Problem, PseudoTree, Result
from experiments.presentation.look import looking

MAX_CHART_AGENTS = 30
MAX_LABELLED_AGENTS = 200
KIND_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA4499", "#000000", "#997700", "#56B4E9")
BACK_EDGE: dict[str, Any] = {"color": "#D55E00", "linestyle": "--", "linewidth": 1}


def draw_run(
    path: Path, problem: Problem, tree: PseudoTree, result: Result, messages: Sequence[Delivery]
) -> None:
    across = _columns(tree)
    tree_width = min(max(4.5, 1.1 * max(across.values()) + 2.5), 30)
    tree_height = min(max(2.5, 0.85 * tree.height + 1.5), 40)
    charted = bool(messages) and len(problem) <= MAX_CHART_AGENTS
    chart_width = 0.6 * len(problem) + 5 if charted else 0
    height = max(tree_height, 0.17 * len(messages) + 1 if charted else 0) + 0.6
    with looking({"text.parse_math": False, "font.size": 9, "pdf.fonttype": 42}):
        figure = Figure(figsize=(tree_width + chart_width, height))
        split = tree_width / (tree_width + chart_width)
        top = 1 - 0.75 / height
        box = (0.02, top - (tree_height - 0.3) / height, split - 0.04, (tree_height - 0.3) / height)
        _draw_tree(figure.add_axes(box), problem, tree, across, result)
        if charted:
            box = (
                split,
                0.1 / height,
                1 - split - 4 / (tree_width + chart_width),
                top - 0.1 / height,
            )
            _draw_chart(figure.add_axes(box), problem, messages, result.messages)
        figure.savefig(path, dpi=110, bbox_inches="tight")


def _columns(tree: PseudoTree) -> dict[int, float]:
    """Give each leaf a column, and put each other agent over the middle of its children."""
    leaves = [agent for agent in tree.order if not tree[agent].children]
    across = {leaf: float(column) for column, leaf in enumerate(leaves)}
    for agent in reversed(tree.order):
        if children := tree[agent].children:
            across[agent] = (across[children[0]] + across[children[-1]]) / 2
    return across


def _draw_tree(
    axes: Axes, problem: Problem, tree: PseudoTree, across: dict[int, float], result: Result
) -> None:
    place = {agent: (x, -tree[agent].depth) for agent, x in across.items()}
    for agent, here in place.items():
        node = tree[agent]
        if node.parent is not None:
            axes.plot(*zip(here, place[node.parent], strict=True), color="black", linewidth=1.3)
        for other in node.pseudo_parents:
            # Short edges bend most, to pass beside the labels between their ends.
            radius = 0.2 + 1.3 / (node.depth - tree[other].depth)
            bend = f"arc3,rad={radius if here[0] >= across[other] else -radius}"
            arc = FancyArrowPatch(here, place[other], arrowstyle="-", connectionstyle=bend)
            axes.add_patch(arc).set(clip_on=False, **BACK_EDGE)
        if len(problem) <= MAX_LABELLED_AGENTS:
            name = problem.names[agent]
            shown = result.assignment or {}  # It has no hidden agent.
            label = f"{name} = {shown[name]}" if name in shown else name
            box = {"boxstyle": "round,pad=0.35", "facecolor": "#E3F0F8", "edgecolor": "#0072B2"}
            axes.text(*here, label[:24], ha="center", va="center", bbox=box, zorder=3)
    outcome = result.status if result.cost is None else f"cost {result.cost}"
    axes.set_title(f"{result.solver}: {outcome}\nPseudo tree, induced width {tree.induced_width}")
    axes.set(xlim=(-1.2, max(across.values()) + 1.2), ylim=(-tree.height - 0.9, 0.5))
    handles = [Line2D([], [], color="black"), Line2D([], [], **BACK_EDGE)]
    axes.legend(handles, ["tree edge", "back edge"], loc="lower center", ncols=2, frameon=False)
    axes.set_axis_off()


def _draw_chart(axes: Axes, problem: Problem, messages: Sequence[Delivery], total: int) -> None:
    kinds = list(dict.fromkeys(message.kind for message in messages))
    for agent, name in enumerate(problem.names):
        axes.plot([agent, agent], [-0.7, len(messages)], color="#CCCCCC", linewidth=0.8)
        axes.text(agent, -1, f"{name[:8]}\n({agent})", ha="center", va="bottom")
    for row, message in enumerate(messages):
        colour = KIND_COLOURS[kinds.index(message.kind) % len(KIND_COLOURS)]
        ends = (message.sender, row), (message.recipient, row)
        axes.add_patch(
            FancyArrowPatch(
                *ends, arrowstyle="-|>", mutation_scale=8, color=colour, shrinkA=0, shrinkB=0
            )
        )
        fields = " ".join(f"{name}={_brief(value)}" for name, value in message.fields.items())
        text = f"{message.kind} {fields}"
        text = text if len(text) <= 70 else text[:69] + "…"
        axes.text(len(problem) - 0.7, row, text, color=colour, va="center", fontsize=7.5)
    shown = f"The first {len(messages)} of {total:,}" if total > len(messages) else f"All {total}"
    axes.set_title(f"{shown} messages, from the top\n(in them, agents and values count from 0)")
    axes.set(xlim=(-0.5, len(problem) - 0.7), ylim=(len(messages), -3.5))
    axes.set_axis_off()


def _brief(value: object) -> str:
    return str(value).replace("'", "").replace(": ", ":").replace(", ", ",")
