"""The PT-ISABB paper's 19 claims, each with the reading by which it is tested.

All are about means over instances. The readings were fixed before the first full run.
"""

import math
from itertools import product

import numpy as np
import pandas as pd

from adcop import Status
from experiments.analysis.evidence import (
    PAPER_POINTS,
    PAPER_SOLVERS,
    Check,
    Claims,
    Evidence,
    Part,
)
from experiments.analysis.support import Bound, share_instances

MUCH = 2  # "Far", "much", "many more", "widely" and "few" all mean this factor or more.
HARDLY = 1.25
PAPER_TIMEOUT = 120

AGENTS, DENSITIES, TIGHTNESSES = PAPER_POINTS.values()
SPARSE, DENSE = (0.25, 0.4), (0.85, 1)
LOW, HIGH = (0.1, 0.2), (0.7, 0.8)
COSTS = ("nclo", "messages")

K2, K4, K6, KINF = NON_LOCAL = PAPER_SOLVERS[4:8]
LOCAL = "pt_isabb_local"
CHAINS = ("sabb", "atwb")
COMPETITORS = (*CHAINS, "asympt_fb", "pt_sabb")
TREE_SOLVERS = ("asympt_fb", "pt_sabb", *NON_LOCAL, LOCAL)

CLAIMS = Claims[Evidence]()
claim = CLAIMS.register


def judge(runs: pd.DataFrame) -> pd.DataFrame:
    """`verdict` is by nclo_paper, which reproduces the paper, and `verdict_nclo` by nclo."""
    papers, ours = (CLAIMS.judged(Evidence(runs, nclo)) for nclo in ("nclo_paper", "nclo"))
    return papers.assign(verdict_nclo=ours.verdict, evidence_nclo=ours.evidence)


@claim(
    1,
    "The mean induced widths are as the paper gives them.",
    "Within 10% of 1 and 6.84 at 8 and 18 agents, 1 and 6 at densities 0.25 and 1, and 3.92 over "
    "the tightness sweep.",
)
def widths(runs: Evidence) -> list[Part]:
    measured = [
        ("8 agents", 1, runs.width("agents", 8)),
        ("18 agents", 6.84, runs.width("agents", 18)),
        ("density 0.25", 1, runs.width("density", 0.25)),
        ("density 1", 6, runs.width("density", 1)),
        ("MaxDCSPs", 3.92, float(np.mean([runs.width("tightness", p) for p in TIGHTNESSES]))),
    ]
    checks = [
        Check(abs(width - stated) <= 0.1 * stated, f"{where}, {width:.2f} against {stated}")
        for where, stated, width in measured
    ]
    return [Part("Widths", checks)]


@claim(
    2,
    "The cost of each algorithm rises exponentially with the number of agents.",
    "For NCLOs and messages, a line through the logarithm has R² of 0.95 or more and rises 1.2 "
    "times or more an agent. All runs must have finished.",
)
def exponential_growth(runs: Evidence) -> list[Part]:
    checks = []
    for solver, metric in product(PAPER_SOLVERS, COSTS):
        cells = {agents: runs.cell("agents", agents, solver) for agents in AGENTS}
        logs = {n: math.log1p(runs.mean(cell, metric)) for n, cell in cells.items()}
        if any(runs.bound(cell, metric) != Bound.EXACT for cell in cells.values()):
            checks.append(Check(None, f"{solver} has unfinished runs"))
            continue
        x, y = np.array(list(logs.items())).T
        growth = math.exp(np.polyfit(x, y, 1)[0])
        fit = float(np.corrcoef(x, y)[0, 1] ** 2) if np.ptp(y) else 0.0
        text = f"{runs.column(metric)} of {solver}, × {growth:.2f} an agent, R² {fit:.3f}"
        checks.append(Check(growth >= 1.2 and fit >= 0.95, text, fit))
    return [Part("Growth", checks)]


@claim(
    3,
    "As agents are added, PT-ISABB beats each competitor in messages and in NCLOs.",
    "Each non-local k is below SABB, ATWB, AsymPT-FB and PT-SABB (the competitors) at every point.",
)
def beats_competitors(runs: Evidence) -> list[Part]:
    return [
        Part(name, runs.all_lower("agents", AGENTS, [metric], NON_LOCAL, COMPETITORS))
        for name, metric in (("Messages", "messages"), ("NCLOs", "nclo"))
    ]


@claim(
    4,
    "As agents are added, local elimination with infinite k loses to non-local with k above 2.",
    "k = 4, 6 and ∞ are below it in NCLOs and messages at every point.",
)
def local_is_worse(runs: Evidence) -> list[Part]:
    return [
        Part("Non-local lower", runs.all_lower("agents", AGENTS, COSTS, (K4, K6, KINF), [LOCAL]))
    ]


@claim(
    5,
    "As agents are added, even k = 2 sends far fewer messages than AsymPT-FB.",
    "At most half as many, at every point.",
)
def k2_sends_far_fewer(runs: Evidence) -> list[Part]:
    checks = runs.all_lower("agents", AGENTS, ["messages"], [K2], ["asympt_fb"], MUCH)
    return [Part("Half or less", checks)]


@claim(
    6,
    "Tree algorithms win widely on sparse graphs, but send more messages than SABB on dense ones.",
    "At densities 0.25 and 0.4 each needs at most half the NCLOs and messages of SABB and ATWB. At "
    "0.85 and 1, AsymPT-FB, PT-SABB, k = 2 and k = 4 send more than SABB (large k is claim 7).",
)
def trees_win_when_sparse(runs: Evidence) -> list[Part]:
    weaker = ("asympt_fb", "pt_sabb", K2, K4)
    return [
        Part("Sparse", runs.all_lower("density", SPARSE, COSTS, TREE_SOLVERS, CHAINS, MUCH)),
        Part("Dense", runs.all_lower("density", DENSE, ["messages"], ["sabb"], weaker)),
    ]


@claim(
    7,
    "With large k, PT-ISABB beats SABB even on the complete graph.",
    "k = 6 and ∞ are below SABB in NCLOs and messages at density 1.",
)
def large_k_beats_sabb(runs: Evidence) -> list[Part]:
    return [Part("Below SABB", runs.all_lower("density", [1], COSTS, (K6, KINF), ["sabb"]))]


@claim(
    8,
    "The choice of k hardly matters on sparse graphs, and matters much on dense ones.",
    "In NCLOs and messages, the worst k is within 1.25 times the best at densities 0.25 and 0.4, "
    "and at least twice it at 0.85 and 1.",
)
def k_matters_when_dense(runs: Evidence) -> list[Part]:
    def spread(density: float, metric: str, least: float, most: float) -> Check:
        cells = [runs.cell("density", density, solver) for solver in NON_LOCAL]
        means = [runs.mean(cell, metric) for cell in cells]
        ratio = max(means) / max(min(means), 1)
        is_exact = all(runs.bound(cell, metric) == Bound.EXACT for cell in cells)
        settled = is_exact and share_instances(cells)
        text = f"{runs.column(metric)} at density {density:g}, × {ratio:.2f}"
        return Check(least <= ratio <= most if settled else None, text)

    return [
        Part("Sparse", [spread(*case, 0, HARDLY) for case in product(SPARSE, COSTS)]),
        Part("Dense", [spread(*case, MUCH, math.inf) for case in product(DENSE, COSTS)]),
    ]


def _at_least(count: int, checks: list[Check], text: str) -> Check:
    passed = sum(check.passed is True for check in checks)
    possible = sum(check.passed is not False for check in checks)
    return Check(None if passed < count <= possible else passed >= count, text.format(passed))


@claim(
    9,
    "With infinite k, non-local elimination beats local at most densities.",
    "It is lower at four or more of the six, in NCLOs and in messages.",
)
def non_local_beats_local(runs: Evidence) -> list[Part]:
    parts = []
    for name, metric in (("NCLOs", "nclo"), ("Messages", "messages")):
        checks = runs.all_lower("density", DENSITIES, [metric], [KINF], [LOCAL])
        parts.append(Part(name, [_at_least(4, checks, "lower at {} of 6 densities")]))
    return parts


@claim(
    10,
    "Non-local PT-ISABB has less traffic than each competitor, but for k = 2 against AsymPT-FB at "
    "density 1.",
    "Each k is below each competitor at every density. The excepted pair is not tested.",
)
def less_traffic(runs: Evidence) -> list[Part]:
    checks = [
        runs.lower("density", density, "traffic_bytes", ours, theirs)
        for density, ours, theirs in product(DENSITIES, NON_LOCAL, COMPETITORS)
        if (density, ours, theirs) != (1, K2, "asympt_fb")
    ]
    return [Part("Less traffic", checks)]


@claim(
    11,
    "The least traffic is not always that of infinite k.",
    "At some density, k = 2, 4 or 6 has less.",
)
def infinite_k_is_not_always_least(runs: Evidence) -> list[Part]:
    checks = runs.all_lower("density", DENSITIES, ["traffic_bytes"], (K2, K4, K6), [KINF])
    best = max(checks, key=lambda check: check.margin)
    return [
        Part("Finite k", [_at_least(1, checks, f"lower in {{}} of 18 cases; best: {best.text}")])
    ]


@claim(
    12,
    "On the complete graph, PT-SABB has more messages than ATWB and SABB, yet less traffic.",
    "As stated, at density 1.",
)
def pt_sabb_sends_smaller_messages(runs: Evidence) -> list[Part]:
    return [
        Part("Messages", runs.all_lower("density", [1], ["messages"], CHAINS, ["pt_sabb"])),
        Part("Traffic", runs.all_lower("density", [1], ["traffic_bytes"], ["pt_sabb"], CHAINS)),
    ]


@claim(
    13,
    "At low tightness, only ATWB sends many messages.",
    "At 0.1 and 0.2 (low tightness) every other solver sends at most half as many.",
)
def only_atwb_sends_many(runs: Evidence) -> list[Part]:
    others = ("sabb", *TREE_SOLVERS)
    return [
        Part("Half or less", runs.all_lower("tightness", LOW, ["messages"], others, ["atwb"], MUCH))
    ]


@claim(
    14,
    "SABB and ATWB get no further than tightness 0.6, while the tree algorithms solve everything.",
    "Within 120 s, the two solve all instances up to 0.6 and not all at 0.7 or at 0.8. The others "
    "solve all at every point.",
)
def chains_give_out(runs: Evidence) -> list[Part]:
    def solves(solver: str, expected: list[bool]) -> Check:
        cells = [runs.cell("tightness", point, solver) for point in TIGHTNESSES]
        solved = [cell.finished & (cell.seconds <= PAPER_TIMEOUT) for cell in cells]
        every = pd.concat(cells)
        # A run stopped sooner, or by another limit, does not show what 120 s would have given.
        fair = every.finished | (
            (every.status == Status.TIMEOUT) & (every.seconds >= PAPER_TIMEOUT)
        )
        count = sum(int(done.sum()) for done in solved)
        passed = [bool(done.all()) for done in solved] == expected
        text = f"{solver} solves {count} of {len(every)}"
        return Check(passed if fair.all() else None, text, count)

    up_to_limit = [point <= 0.6 for point in TIGHTNESSES]
    return [
        Part("Chains give out", [solves(solver, up_to_limit) for solver in CHAINS]),
        Part("Trees finish", [solves(solver, [True] * 8) for solver in TREE_SOLVERS]),
    ]


@claim(
    15,
    "At high tightness, k of 4 or more costs much less than the rest.",
    "At 0.7 and 0.8 (high tightness) k = 4, 6 and ∞ need at most half the NCLOs and messages of "
    "each competitor and of k = 2.",
)
def large_k_wins_when_tight(runs: Evidence) -> list[Part]:
    rest = (*COMPETITORS, K2)
    return [
        Part(name, runs.all_lower("tightness", HIGH, [metric], (K4, K6, KINF), rest, MUCH))
        for name, metric in (("NCLOs", "nclo"), ("Messages", "messages"))
    ]


@claim(16, "At low tightness, PT-SABB has fewer messages than AsymPT-FB.", "At 0.1 and at 0.2.")
def pt_sabb_beats_forward_bounding(runs: Evidence) -> list[Part]:
    return [
        Part("Fewer", runs.all_lower("tightness", LOW, ["messages"], ["pt_sabb"], ["asympt_fb"]))
    ]


@claim(
    17,
    "At low tightness, large k costs many more NCLOs than the competitors.",
    "At 0.1 and 0.2, k = 6 and ∞ need at least twice those of each.",
)
def inference_is_wasted_when_loose(runs: Evidence) -> list[Part]:
    checks = runs.all_lower("tightness", LOW, ["nclo"], COMPETITORS, (K6, KINF), MUCH)
    return [Part("Twice or more", checks)]


@claim(
    18,
    "PT-ISABB loses more privacy than the competitors at low tightness, and with k of 4 or more, "
    "less at high tightness.",
    "Each non-local k is above each competitor at 0.1 and 0.2; k = 4, 6 and ∞ are below at 0.7 and "
    "0.8.",
)
def privacy_crosses_over(runs: Evidence) -> list[Part]:
    loss = ["privacy_loss"]
    return [
        Part("Low", runs.all_lower("tightness", LOW, loss, COMPETITORS, NON_LOCAL)),
        Part("High", runs.all_lower("tightness", HIGH, loss, (K4, K6, KINF), COMPETITORS)),
    ]


@claim(
    19,
    "At low tightness, local elimination loses less privacy than non-local.",
    "It is below each non-local k at 0.1 and 0.2.",
)
def local_leaks_less(runs: Evidence) -> list[Part]:
    return [Part("Less", runs.all_lower("tightness", LOW, ["privacy_loss"], [LOCAL], NON_LOCAL))]
