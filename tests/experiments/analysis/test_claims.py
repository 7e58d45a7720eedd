"""Made-up runs in which every claim holds, and for each claim a change that must break it."""

import pandas as pd
import pytest

from experiments.analysis.claims import (
    CHAINS,
    CLAIMS,
    K2,
    K4,
    K6,
    KINF,
    LOCAL,
    NON_LOCAL,
    TREE_SOLVERS,
    judge,
)
from experiments.analysis.evidence import (
    MIN_INSTANCES,
    PAPER_POINTS,
    Evidence,
    Undecidable,
    paper_generator,
    verdict_of,
)
from solvers.plugins.registry import PAPER_SOLVERS

METRICS = ["nclo", "messages", "traffic_bytes"]


def made_up(sweep, point, solver):
    level = dict(zip(PAPER_SOLVERS, [900, 9000, 90, 80, 11, 10, 10, 10, 40], strict=True))[solver]
    row = dict.fromkeys(METRICS, level * (2.0**point if sweep == "agents" else 1.0))
    row |= {"privacy_loss": 0.3, "status": "optimal", "seconds": 1.0}
    row["induced_width"] = {8: 1, 18: 6.84, 0.25: 1, 1: 6}.get(point, 3.92)
    if sweep == "density" and point >= 0.85 and solver in ("asympt_fb", "pt_sabb", K2, K4):
        row |= {"messages": 20_000, "nclo": 100}
    if sweep == "density" and solver == KINF:
        row["traffic_bytes"] = 12
    if sweep == "tightness":
        row["privacy_loss"] = (0.4 if point < 0.5 else 0.2) if solver in NON_LOCAL else 0.3
        if point < 0.5 and solver in (K6, KINF):
            row["nclo"] = 10**6
        if point > 0.6 and solver == K2:
            row |= {"messages": 50, "nclo": 50}
        if point > 0.6 and solver in CHAINS:
            row |= {"status": "timeout", "seconds": 120.1, "privacy_loss": 0.5}
    return row


IDEAL = pd.DataFrame(
    {"sweep": sweep, "point": point, "solver": solver, "instance": instance, "options": ""}
    | {"generator": generator, **made_up(sweep, point, solver)}
    for sweep, points in PAPER_POINTS.items()
    for point, generator in ((point, paper_generator(sweep, point)) for point in points)
    for solver in PAPER_SOLVERS
    for instance in range(MIN_INSTANCES)
)


def verdict(number, *changes, runs=IDEAL):
    runs = runs.copy()
    for query, values in changes:
        runs.loc[runs.eval(query), list(values)] = list(values.values())
    runs["finished"] = runs.status == "optimal"
    return verdict_of(CLAIMS[number - 1].test(Evidence(runs, nclo="nclo")))


def level(solvers, value, where="point > 0"):
    return f"solver in {list(solvers)} and {where}", dict.fromkeys(
        [*METRICS, "privacy_loss"], value
    )


FINISH = ("point > 0", {"status": "optimal", "seconds": 1})
BREAKS = {
    1: [("point > 0", {"induced_width": 12})],
    2: [level(PAPER_SOLVERS, 5)],
    3: [level(NON_LOCAL, 1e12)],
    4: [level([LOCAL], 1)],
    5: [level([K2], 60), level(["asympt_fb"], 100)],
    6: [level(TREE_SOLVERS, 1e6, "point < 0.5"), level(TREE_SOLVERS, 1, "point > 0.5")],
    7: [level(["sabb"], 1)],
    8: [level([K2], 1e6, "point < 0.5"), level(NON_LOCAL, 7, "point > 0.5")],
    9: [level([LOCAL], 1, "point > 0.6")],
    10: [level(NON_LOCAL, 1e6)],
    11: [level([KINF], 10)],
    12: [("solver == 'pt_sabb'", {"messages": 1, "traffic_bytes": 1e9})],
    13: [level(["atwb"], 15)],
    14: [FINISH, (f"solver in {list(TREE_SOLVERS)}", {"status": "timeout", "seconds": 121})],
    15: [FINISH, level([K4, K6, KINF], 1e6)],
    16: [level(["pt_sabb"], 90)],
    17: [level([K6, KINF], 100)],
    18: [FINISH, level(NON_LOCAL, 0.1, "point < 0.5"), level(NON_LOCAL, 0.9, "point > 0.5")],
    19: [level([LOCAL], 0.9)],
}


@pytest.mark.parametrize("number", range(1, 20))
def test_each_claim_can_hold_fail_and_be_undecidable(number):
    assert CLAIMS[number - 1].number == number
    assert verdict(number) == "holds"
    assert verdict(number, *BREAKS[number]) == "does not hold"
    with pytest.raises(Undecidable):
        verdict(number, runs=IDEAL[IDEAL.instance > 0])


def test_one_bad_point_makes_a_claim_hold_in_part():
    assert verdict(3, level([K2], 1e12, "point == 8")) == "holds in part"


def test_claims_are_judged_by_both_counters():
    runs = IDEAL.assign(finished=IDEAL.status == "optimal", nclo_paper=IDEAL.nclo)
    runs.loc[runs.solver.isin(NON_LOCAL), "nclo"] = 1e12
    assert judge(runs).loc[6, ["verdict", "verdict_nclo"]].tolist() == ["holds", "holds in part"]
    assert judge(runs.assign(nclo_paper=float("nan"))).verdict[6] == "not decidable"


def test_lower_bounds_decide_only_what_they_can():
    assert verdict(16, ("solver == 'asympt_fb'", {"status": "timeout"})) == "holds"
    assert verdict(16, ("solver == 'pt_sabb'", {"status": "timeout"})) == "not decidable"
    assert verdict(14, ("status == 'timeout'", {"seconds": 5})) == "not decidable"
    assert verdict(16, ("solver == 'asympt_fb'", {"status": "nclo_limit"})) == "holds"
    assert verdict(16, ("solver == 'asympt_fb'", {"status": "error"})) == "not decidable"
    assert verdict(2, ("point == 18", {"status": "timeout"})) == "not decidable"


def test_means_of_different_instances_decide_nothing():
    others = IDEAL.assign(instance=IDEAL.instance + (IDEAL.solver == "pt_sabb"))
    assert verdict(16, runs=others) == "not decidable"


@pytest.mark.parametrize(
    "change", [{"options": "tree=least_height"}, {"generator": "agents=5"}, {"solver": "mine"}]
)
def test_other_settings_are_no_evidence(change):
    with pytest.raises(Undecidable):
        verdict(16, ("solver == 'pt_sabb'", change))
