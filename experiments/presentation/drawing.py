"""A picture of one run: its pseudo tree and solution, and the order of its first messages."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from adcop import Delivery, Problem, PseudoTree, Result
from experiments.plurals import counted
from experiments.presentation.look import boxed_signs, using_look
from experiments.presentation.missing_signs import note_missing_signs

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
    width = tree_width + chart_width
    height = max(tree_height, 0.17 * len(messages) + 1 if charted else 0) + 0.6
    with using_look({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(width, height))
        split, top = tree_width / width, 1 - 0.75 / height
        across_tree = split - 0.02 - 0.8 / width  # A time axis needs room.
        box = (0.02, top - (tree_height - 0.3) / height, across_tree, (tree_height - 0.3) / height)
        _draw_tree(figure.add_axes(box), problem, tree, across, result)
        if charted:
            box = (split, 0.1 / height, 1 - split - 4 / width, top - 0.1 / height)
            _draw_chart(figure.add_axes(box), problem, messages, result.messages)
        figure.savefig(path, dpi=110, bbox_inches="tight")
        note_missing_signs(boxed_signs(figure))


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
    if not result.finished and result.assignment is not None:
        outcome = f"{result.status}, best so far {result.best_cost}"
    axes.set_title(f"{result.solver}: {outcome}\nPseudo tree, induced width {tree.induced_width}")
    axes.set(xlim=(-1.2, max(across.values()) + 1.2), ylim=(-tree.height - 0.9, 0.5))
    handles = [Line2D([], [], color="black"), Line2D([], [], **BACK_EDGE)]
    axes.legend(handles, ["tree edge", "back edge"], loc="lower center", ncols=2, frameon=False)
    axes.set_axis_off()


def _draw_chart(axes: Axes, problem: Problem, messages: Sequence[Delivery], total: int) -> None:
    """Each message has a row for its text. Its arrow lies in that row, or else on a time axis."""
    kinds = list(dict.fromkeys(message.kind for message in messages))
    for agent, name in enumerate(problem.names):
        axes.plot([agent, agent], [-0.7, len(messages)], color="#CCCCCC", linewidth=0.8)
        axes.text(agent, -1, f"{name[:8]}\n({agent})", ha="center", va="bottom")
    is_timed, edge = messages[0].sent_at is not None, len(problem) - 0.7
    spans = _on_time_axis(axes, messages) if is_timed else [(r, r) for r in range(len(messages))]
    by_end = sorted(zip(messages, spans, strict=True), key=lambda pair: pair[1][1])
    for row, (message, (start, end)) in enumerate(by_end):
        colour = KIND_COLOURS[kinds.index(message.kind) % len(KIND_COLOURS)]
        _draw_arrow(axes, message, start, end, colour)
        if is_timed:
            faint: Any = {"color": colour, "linewidth": 0.5, "alpha": 0.35, "clip_on": False}
            axes.plot([edge - 0.25, edge + 0.5], [end, row], **faint)
        fields = " ".join(f"{name}={_brief(value)}" for name, value in message.fields.items())
        link = f"{message.sender}→{message.recipient} " if is_timed else ""
        fate = "(lost) " if message.lost else "" if message.delivered else "(under way) "
        text = f"{link}{fate}{message.kind} {fields}"
        text = text if len(text) <= 70 else text[:69] + "…"
        axes.text(
            edge + 0.55 if is_timed else edge, row, text, color=colour, va="center", fontsize=7.5
        )
    _mark_cycles(axes, messages, edge)
    shown = f"The first {len(messages)} of" if total > len(messages) else "All"
    shown += f" {counted(total, 'message')}"
    axes.set_title(f"{shown}, from the top\n(in them, agents and values count from 0)")
    axes.set(xlim=(-0.5, edge), ylim=(len(messages), -3.5), xticks=[], frame_on=False)
    axes.yaxis.set_visible(is_timed)


def _mark_cycles(axes: Axes, messages: Sequence[Delivery], edge: float) -> None:
    """A message is in the cycle in which it is handled, or in which it is sent and lost."""
    last = None
    for row, message in enumerate(messages):
        if (cycle := message.arrives_in_cycle or message.sent_in_cycle) is None:
            continue
        label = f"cycle {cycle:,}" if message.delivered or message.lost else "not handled"
        if label != last:
            axes.plot([-0.5, edge], [row - 0.5] * 2, color="#888888", linewidth=0.6, linestyle="--")
            axes.text(-0.55, row, label, ha="right", va="center", fontsize=7.5)
            last = label


def _on_time_axis(axes: Axes, messages: Sequence[Delivery]) -> list[tuple[float, float]]:
    """Label the axis, and return where on it each message leaves and arrives."""
    times = [(each.sent_at or 0, each.arrives_at or each.sent_at or 0) for each in messages]
    last = max(end for _, end in times)
    scale = (len(messages) - 1 or 1) / (last or 1)
    ticks = MaxNLocator(len(messages) // 8 + 4, integer=True).tick_values(0, last or 1)
    labels = {scale * time: f"{time:,.0f}" for time in ticks if 0 <= time <= last}
    axes.set_yticks(list(labels), list(labels.values()))
    axes.set_ylabel("Simulated time (NCLOs)")
    return [(scale * start, scale * end) for start, end in times]


def _draw_arrow(axes: Axes, message: Delivery, start: float, end: float, colour: str) -> None:
    if message.lost:
        short = message.recipient + (0.25 if message.sender > message.recipient else -0.25)
        cross: Any = {"marker": "x", "markevery": [1], "markersize": 5, "linewidth": 1}
        axes.plot([message.sender, short], [start, end], color=colour, linestyle=":", **cross)
    else:
        ends = (message.sender, start), (message.recipient, end)
        style: Any = {"arrowstyle": "-|>", "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0}
        axes.add_patch(FancyArrowPatch(*ends, color=colour, **style))


def _brief(value: object) -> str:
    return str(value).replace("'", "").replace(": ", ":").replace(", ", ",")
