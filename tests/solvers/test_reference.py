import json
from statistics import geometric_mean

import pytest
from helpers import REFERENCE, command

from adcop.formats import read_problem
from solvers import PTISABB, AsymPTFB, PTISABBPlus
from solvers.plugins.registry import PAPER_SOLVERS, make_solver
from solvers.pt_isabb_plus import SWITCHES

EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
SMALL = [name for name, case in EXPECTED.items() if case["solvers"]["atwb"]["messages"] < 40_000]


def assert_counts(file, result):
    assert result["cost"] == EXPECTED[file]["optimum"]
    if result["solver"] != "asympt_fb":
        expected = EXPECTED[file]["solvers"][result["solver"]]
        assert {key: result[key] for key in expected} == expected


@pytest.mark.parametrize("file", EXPECTED)
def test_compiled_counts_are_exact(file):
    problem = read_problem(REFERENCE / file)
    entries = sum(side.size for side in problem.sides.values())
    for name in PAPER_SOLVERS:
        result = make_solver(name).solve(problem)
        assert result.compiled
        assert_counts(file, result.as_dict())
        assert result.privacy_loss == result.revealed_entries / entries


def test_uncompiled_counts_are_the_same(tmp_path):
    names = [*PAPER_SOLVERS, "pt_isabb_plus_k4"]
    solvers = [word for name in names for word in ("--solver", name)]
    done = command(
        "solve", *SMALL, *solvers, "--json", cwd=REFERENCE, env={"ADCOP_PURE_PYTHON": "1"}
    )
    results = [json.loads(line) for line in done.out.splitlines()]
    assert len(results) == len(SMALL) * len(names) >= 50, done.err
    assert done.err.count("uncompiled") == 1
    for result in results:
        assert not result["compiled"]
        compiled = make_solver(result["solver"]).solve(read_problem(REFERENCE / result["file"]))
        for key, value in compiled.as_dict().items():
            assert result[key] == value or key in ("seconds", "seconds_inference", "compiled")


def test_asympt_fb_is_within_its_band():
    results = {file: AsymPTFB().solve(read_problem(REFERENCE / file)) for file in EXPECTED}
    for metric in ("messages", "nclo"):
        ratios = [
            getattr(result, metric) / EXPECTED[file]["solvers"]["asympt_fb"][f"about_{metric}"]
            for file, result in results.items()
        ]
        assert 0.6 <= geometric_mean(ratios) <= 1.1


@pytest.mark.parametrize("file", [file for file in EXPECTED if file != "density_100.xml"])
def test_plus_without_its_ideas_is_pt_isabb(file):
    problem = read_problem(REFERENCE / file)
    bare = PTISABBPlus(4, **dict.fromkeys(SWITCHES, False)).solve(problem)
    paper = PTISABB(4).solve(problem)
    for key in ("messages_by_kind", "nclo", "nclo_inference", "traffic_bytes", "revealed_entries"):
        assert getattr(bare, key) == getattr(paper, key)
    plus = PTISABBPlus(4).solve(problem)
    assert plus.cost == EXPECTED[file]["optimum"]
    assert (
        plus.messages_by_kind["COST"] == plus.messages_by_kind["COST_REQ"] <= plus.revealed_entries
    )
