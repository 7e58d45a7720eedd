"""Made-up runs in which each claim of the DGLS paper holds, and changes that must break it."""

import numpy as np
import pandas as pd
import pytest

from experiments.analysis.dgls_claims import judge
from experiments.analysis.dgls_evidence import PARTS, SOLVERS, generator_of, parameters_of
from experiments.analysis.papers import verdicts_on
from experiments.analysis.runs import AMOUNTS
from experiments.planning.arguments import load_sweeps
from experiments.planning.plan import plan_for
from experiments.presentation.verdicts import papers_of

HOLDS, IN_PART, FAILS, OPEN = "holds", "holds in part", "does not hold", "not decidable"
# Of DSA, MGM-2, GDBA, DMS at 0.7 and 0.9, and DGLS.
LEVELS = {
    "sparse": [1100, 1100, 1200, 1000, 1000, 990],
    "dense": [1100, 1100, 1020, 1000, 1000, 1000],
    "scale_free": [1100, 1100, 1200, 1000, 1000, 1005],
    "lattice": [1100, 1100, 1200, 1000, 1000, 950],
    "colouring": [1100, 1100, 500, 1000, 1000, 360],
    "meetings": [1100, 1100, 970, 1000, 1000, 930],
}


def table(levels=None, dgls_falls_at=1):
    """The instances and repetitions differ from the level by amounts that cancel."""
    rows = []
    for part in PARTS:
        for solver, usual in zip(SOLVERS, LEVELS[part], strict=True):
            level = (levels or {}).get(f"{part} {solver}", usual)
            options = parameters_of(part, solver) | {"rounds": 1000}
            row = {"sweep": part, "point": "1", "solver": solver, "generator": generator_of(part)}
            row |= {"options": " ".join(f"{name}={options[name]}" for name in options)}
            row |= {"status": "approximate", "finished": True, "rounds": 1000, "objective": "min"}
            falls_at = dgls_falls_at if solver == "dgls" else 1
            for instance, repetition in np.ndindex(20, 2):
                best = level + (2 * instance - 19) + (6 * repetition - 3)
                curve = np.full(1001, 5000.0)
                curve[falls_at] = best  # It rises again, so only the best so far is low.
                own = {"instance": str(instance), "repetition": repetition, "cost_curve": curve}
                rows.append(row | own | {"cost": "5000", "best_cost": str(best)})
    return pd.DataFrame(rows)


IDEAL = table()


def verdicts(runs):
    return dict(judge(runs)[["claim", "verdict"]].to_numpy().tolist())


def test_all_can_hold_whatever_the_parts_are_called():
    renamed = IDEAL.assign(sweep="my_" + IDEAL.sweep).sample(frac=1, random_state=0)
    claims = verdicts_on(renamed)["dgls"]
    assert list(claims.verdict) == [HOLDS] * 8
    assert "dgls 950.0 against dms_07 1,000, a gain of 5.00% [5.00 to 5.00]" in claims.evidence[0]


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ({"lattice dgls": 966}, {}),
        ({"lattice dgls": 967}, {1: IN_PART}),
        ({"lattice dgls": 934}, {}),
        ({"lattice dgls": 933}, {1: IN_PART}),
        ({"lattice dms_09": 900}, {1: IN_PART}),
        ({"lattice dgls": 1000}, {1: FAILS}),
        ({"colouring dgls": 460}, {2: IN_PART}),
        ({"meetings dgls": 960}, {3: IN_PART}),
        ({"meetings dgls": 1200}, {3: FAILS, 5: IN_PART}),
        ({"scale_free dgls": 1011}, {4: IN_PART}),
        (
            {"scale_free dgls": 1011, "dense dgls": 1011, "sparse dgls": 1011},
            {4: FAILS, 5: IN_PART},
        ),
        ({"sparse dsa_p08": 1200}, {6: IN_PART}),
        ({"sparse dsa_p08": 1300, "dense gdba": 1300}, {6: FAILS}),
        ({"lattice mgm2": 1201}, {7: IN_PART}),
        ({"lattice gdba": 990, "scale_free gdba": 990}, {7: FAILS}),
        ({"meetings gdba": 1050}, {8: IN_PART}),
        ({"meetings gdba": 1150, "colouring gdba": 1150}, {8: FAILS}),
    ],
)
def test_a_change_sways_only_its_claims(levels, expected):
    assert verdicts(table(levels)) == dict.fromkeys(range(1, 9), HOLDS) | expected


@pytest.mark.parametrize(("falls_at", "expected"), [(75, HOLDS), (76, FAILS)])
def test_dgls_must_pass_by_round_75(falls_at, expected):
    assert verdicts(table(dgls_falls_at=falls_at))[5] == expected


ONE_RUN = "instance == '3' and repetition == 1"


@pytest.mark.parametrize(
    ("where", "change"),
    [
        (ONE_RUN, {"status": "timeout", "finished": False}),
        (ONE_RUN, {"solver": "another"}),
        ("instance == '3'", {"solver": "another"}),
        ("instance == '3'", {"instance": "20"}),
        ("rounds > 0", {"rounds": 500}),
        ("rounds > 0", {"options": "rounds=1000"}),
        ("rounds > 0", {"options": "evaporation=0.9 loss=0.1 rounds=1000"}),
        ("rounds > 0", {"generator": generator_of("colouring").replace("120", "60")}),
        ("rounds > 0", {"sweep": "with_another_seed"}),
    ],
)
def test_other_settings_and_unfinished_or_missing_runs_decide_nothing(where, change):
    runs = IDEAL.copy()
    chosen = runs.eval(f"sweep == 'colouring' and solver == 'dgls' and {where}")
    runs.loc[chosen, list(change)] = list(change.values())
    assert verdicts(runs) == dict.fromkeys(range(1, 9), HOLDS) | {2: OPEN, 5: OPEN}


def test_only_claim_5_needs_curves():
    found = verdicts(IDEAL.drop(columns="cost_curve"))
    assert found == dict.fromkeys(range(1, 9), HOLDS) | {5: OPEN}


def test_a_parts_name_alone_brings_no_claims():
    others = IDEAL.assign(generator="agents=5")
    assert verdicts_on(others[others.sweep.isin(["colouring", "meetings"])]) == {}
    assert list(verdicts_on(others)["dgls"].verdict) == [OPEN] * 8


def test_a_table_may_bear_on_both_papers():
    runs = pd.concat([IDEAL, IDEAL[:1].assign(sweep="density", generator="agents=5")])
    runs = runs.assign(
        **{name: float("nan") for name in [*AMOUNTS, "gap"] if name not in runs},
        detail="",
        lower_bound="",
    )
    lines = {paper.stem: paper.line for paper in papers_of(runs.reset_index(drop=True))}
    assert lines == {
        "claims": "The paper's claims, by the authors' rule: not decidable 19.",
        "claims_dgls": "The DGLS paper's claims: holds 8.",
    }


def test_the_sweep_has_the_settings_that_the_claims_ask_for():
    [settings] = load_sweeps("run", "", ["+sweep=dgls", "instances=1", "compile=false"])
    runs = plan_for(settings).runs
    assert [(run.instance.sweep, run.solver.label) for run in runs] == [
        (part, solver) for part in PARTS for solver in SOLVERS
    ]
    for run in runs:
        part, given = run.instance.sweep, run.solver.parameters
        assert run.instance.generator == generator_of(part)
        stated = parameters_of(part, run.solver.label) | {"rounds": "1000"}
        assert {name: str(given[name]) for name in given} == stated
