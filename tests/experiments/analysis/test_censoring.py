"""Cut real runs off at random limits. Nothing that is shown may contradict the uncut table."""

import re
from decimal import Decimal
from functools import cache
from itertools import count, product
from unittest.mock import patch

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_runs import frame
from matplotlib.figure import Figure

from adcop import Status
from adcop.limits import LimitReached
from experiments import compare, latex_table, plot, summarise
from experiments.analysis.numbers import Rounding
from experiments.analysis.runs import COLUMNS, from_frame
from experiments.presentation.headline import headline_table
from experiments.presentation.panels import View
from generators import random_adcop
from solvers.plugins.registry import make_solver

SOLVERS = {"sabb": {}, "pt_sabb": {}, "pt_isabb_k2": {}, "dsa": {"rounds": 6}}
PLACES = list(product([0.5, 1], range(7)))
METRICS = ["nclo", "nclo_paper", "nclo_search", "nclo_inference", "messages", "traffic_bytes"]
METRICS += ["privacy_loss", "largest_table", "simulated_time", "cost", "best_cost"]
HOLDS = {"": np.isclose, "≥": np.less_equal, "≤": np.greater_equal, "?": lambda *_: True}
SIGNS = {"exact": "", "at least": "≥", "at most": "≤", "unknown": "?"}


def timing_out(deliveries):
    """Stand in for the clock, so that the run stops at the same place each time."""
    seen = count()

    def observer(_):
        if next(seen) >= deliveries:
            raise LimitReached(Status.TIMEOUT, "passed the timeout")

    return observer


@cache
def run(solver, point, instance, kind=None, limit=None):
    limits = {"observer": timing_out(limit)} if kind == "time" else {kind: limit} if kind else {}
    problem = random_adcop(4, 3, point, index=instance)
    result = make_solver(solver, **SOLVERS[solver]).solve(
        problem, compile=False, latency=3, **limits
    )
    assert result.status != "error", result.detail
    row = {name: getattr(result, name, "") for name in COLUMNS} | {"cost_curve": None}
    if result.cost_curve:
        row["rounds"] = len(result.cost_curve) - 1
        row |= {
            name: np.array(getattr(result, name), float) for name in ("cost_curve", "nclo_curve")
        }
    place = {"sweep": "s", "point": point, "instance": instance, "solver": solver}
    return row | place | {"parameter": "density", "status": result.status.value}


def table(limits):
    return pd.DataFrame(run(s, *place, *limits.get(s, ())) for place in PLACES for s in SOLVERS)


def curves(runs, name):
    lines = plot(runs, name, ax=Figure().add_subplot(), legend=False).lines
    return {line.get_label(): line.get_xydata() for line in lines if line.get_label()[0] != "_"}


def cells(rows):
    """Yield the sign and the number of each cell that has one, by its row's name and its column."""
    for name, *texts in rows:
        for column, text in enumerate(texts):
            if match := re.match(r"([≥≤?]?) ?([\d,.]+)", text):
                yield (name, column), (match[1], Decimal(match[2].replace(",", "")))


@cache
def uncut(statistic, baseline):
    runs = table({})
    # With all their digits, since the digits of the cut table depend on its other numbers.
    in_full = "experiments.presentation.tables.keeping_apart"
    with patch(in_full, lambda columns, _: dict.fromkeys(columns, Rounding(12))):
        headline = headline_table(View(from_frame(runs), baseline=baseline), list(SOLVERS))
    return (
        summarise(runs, statistic, metrics=METRICS),
        compare(runs, baseline, metrics=METRICS),
        headline,
    )


LIMIT = st.tuples(
    st.sampled_from(["max_messages", "max_nclo", "time"]), st.sampled_from([1, 8, 30, 60, 120, 250])
)
LIMITS = st.dictionaries(st.sampled_from(list(SOLVERS)), LIMIT, min_size=1)


@settings(max_examples=12)
@given(LIMITS, st.sampled_from(["mean", "median"]), st.sampled_from(["sabb", "pt_isabb_k2"]))
def test_no_figure_ratio_star_or_headline_contradicts_the_uncut_table(limits, statistic, baseline):
    runs, (figures, ratios, headline) = table(limits), uncut(statistic, baseline)

    both = compare(runs, baseline, metrics=METRICS).dropna(subset="ratio")
    both = both.merge(ratios, on=["point", "solver", "metric"], suffixes=("", "_true"))
    for row in both.itertuples():
        assert HOLDS[SIGNS[row.bound]](row.ratio, row.ratio_true), row
        assert not row.ratio_true < row.ratio_low * (1 - 1e-9), row
        assert not row.ratio_true > row.ratio_high * (1 + 1e-9), row
        assert row.p_value_true <= row.p_value, row
        if row.significant:
            assert row.significant_true and (row.ratio > 1) == (row.ratio_true > 1), row

    shown = summarise(runs, statistic, metrics=METRICS)
    for metric, at in product(METRICS, shown.index):
        figure, low, high = shown.loc[at, [metric, f"{metric}_low", f"{metric}_high"]]
        true = figures[metric][at]
        assert HOLDS[SIGNS[shown[f"bound_of_{metric}"][at]]](figure, true), (metric, at)
        assert not (true < low - 1e-9 or true > high + 1e-9), (metric, at)

    cut = headline_table(View(from_frame(runs), baseline=baseline), list(SOLVERS))
    true = {(name, headline.header[at + 1]): cell for (name, at), cell in cells(headline.rows)}
    for (name, at), (sign, ratio) in cells(cut.rows):
        rounded_alike = true[name, cut.header[at + 1]][1].quantize(ratio)
        assert HOLDS[sign](float(ratio), float(rounded_alike)), (name, at)


@settings(max_examples=8)
@given(LIMITS)
def test_every_curve_is_a_part_of_the_uncut_one(limits):
    runs, whole = table(limits), table({})
    solved = curves(runs, "solved")
    for solver, label in [("sabb", "SABB"), ("pt_sabb", "PT-SABB")]:
        needed = whole.nclo[whole.solver == solver]
        own = runs[runs.solver == solver]
        assert (label in solved) == (own.nclo[own.status != "optimal"] > 1).all()
        for budget, instances in solved.get(label, [None])[1:]:
            assert instances == (needed <= budget).sum(), (solver, budget)

    searches = whole[(whole.solver == "dsa") & (whole.point == 1)]
    for name, by_nclo in [("cost_by_round", False), ("cost_by_nclo", True)]:
        if runs.rounds[(runs.solver == "dsa") & (runs.point == 1)].ne("").any():
            for x, cost in curves(runs, name).get("DSA", []):
                rounds = [
                    max((c <= x).sum() - 1, 0) if by_nclo else int(x) for c in searches.nclo_curve
                ]
                true = [curve[at] for curve, at in zip(searches.cost_curve, rounds, strict=True)]
                assert np.isclose(cost, np.mean(true)), (name, x)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([1, 2, 4]), st.integers(1, 30), st.sampled_from("ab"))
def test_a_star_stands_whatever_the_cut_runs_would_have_come_to(seed, factor, limit, baseline):
    ours, theirs = np.random.RandomState(seed).randint(2, 15, (2, 12)) * [[factor], [1]]

    def starred(counts):
        text = latex_table(frame({"a": counts, "b": theirs}), "nclo_ratio", baseline=baseline)
        return "*" in text.split(r"\midrule")[1]

    so_far = [(limit, "nclo_limit") if count > limit else count for count in ours]
    assert starred(ours) or not starred(so_far)
