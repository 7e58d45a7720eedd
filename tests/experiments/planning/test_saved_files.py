"""Sweep files and tables of runs, as people type and save them, and as releases wrote them."""

import csv
import io
import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, TINY
from hypothesis import given, settings
from hypothesis import strategies as st
from released_tables import PLACE, read_whole

from adcop import InputError
from adcop.formats import read_problem
from experiments import latex_table, paper_figure, read_runs, report, run, summarise
from experiments.analysis.stored import read_provenance
from experiments.execution.store import open_store
from experiments.planning.arguments import load_sweeps
from experiments.planning.plan import plan_for
from generators import random_adcop

SWEEP = """# Größe
parameter: agents
points: [6, 10]
generator:
  graph: tree
  costs: max_dcsp
  domain: 2
  tightness: 0.5
instances: 1
solvers: [sabb]
"""
PARTS = "parts:\n  a: {parameter: domain, points: [2], generator: {graph: tree, agents: 4}%s}\n"
TABLE = (ROOT / "tests" / "tables" / "version_1.csv").read_text()
HEADER, *ROWS = TABLE.splitlines(keepends=True)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conf")
    (folder / "sweep").mkdir()

    def plan(content, *overrides):
        data = content.encode() if isinstance(content, str) else content
        (folder / "sweep" / "mine.yaml").write_bytes(data)
        [chosen] = load_sweeps("run", "", ["--config-dir", str(folder), "+sweep=mine", *overrides])
        return [each.key for each in plan_for(chosen).runs]

    return plan


@pytest.mark.parametrize(
    "saved",
    [
        *(SWEEP.encode(encoding) for encoding in ("utf-16", "cp1252", "utf-8-sig")),
        SWEEP.replace("Größe", "選択と行").encode("cp932"),
        SWEEP.replace("\n", "\r\n").replace("  ", "\t"),
        SWEEP.replace("[6, 10]", "[06, 010]").replace("0.5", "5e-1"),
    ],
)
def test_a_sweep_file_as_people_save_it(planned, saved):
    assert planned(saved) == planned(SWEEP) != []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PARTS % ", instances: 3", r"sweep\.parts\.a 'instances'"),
        (PARTS % ", solvers: [atwb]", r"sweep\.parts\.a 'solvers'"),
        (PARTS % "" + "points: [3]", r"sweep\.parts\.a\.points"),
        (PARTS.replace("a: ", "- ") % "", r"sweep\.parts must be a mapping"),
        (PARTS.replace("4}", "4, tightness: 0,6}") % "", "generator must be.*not a comma"),
        (SWEEP.replace("0.5", "0,5"), "tightness must be"),
        (SWEEP.replace("[6, 10]", "6"), r"sweep\.points must be a list"),
        (SWEEP.replace("instances: 1", "instances: yes"), "instances must be"),
        (SWEEP + "instances: 2", "'instances' twice"),
        (SWEEP + "files: true", "cannot apply to a sweep over files"),
        ("- a list", "must be a mapping"),
    ],
)
def test_a_wrong_sweep_file_is_refused_with_the_file_and_the_key(planned, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        planned(text)
    assert "mine.yaml" in str(refusal.value)


SHAPES = st.recursive(
    st.sampled_from([None, True, 0, 3, -1, 0.5, "", "sabb", "tree", "${x}"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["a", "use", "1"]), inner, max_size=2)
    ),
    max_leaves=3,
)
KEYS = "parameter points generator generator.graph generator.domain solvers parts baseline defaults"


@settings(max_examples=80)
@given(st.sampled_from(KEYS.split()), SHAPES)
@pytest.mark.slow
def test_any_shape_under_any_key_gives_a_plan_or_a_refusal(planned, key, shape):
    sweep = yaml.safe_load(SWEEP)
    (sweep["generator"] if "." in key else sweep)[key.rpartition(".")[2]] = shape
    try:
        assert planned(yaml.safe_dump(sweep))
    except InputError as refusal:
        assert "mine.yaml" in str(refusal)


@pytest.mark.parametrize("plus", ["", "+"])
def test_points_for_a_sweep_with_parts_are_refused_with_advice_that_works(plus):
    with pytest.raises(InputError, match=r"sweep\.parts\.agents\.points") as refusal:
        run.main(["+sweep=paper", f"{plus}sweep.points=[8]"])
    assert "+sweep.points" not in str(refusal.value)
    [advised] = load_sweeps("run", "", ["+sweep=paper", "sweep.parts.agents.points=[8]"])
    assert advised.config["sweep"]["parts"]["agents"]["points"] == [8]


def test_a_key_that_has_no_effect_gets_a_note(sweep):
    idle = ["tree=max_degree", "format=frodo", "verify_timeout=5", "+sweep.generator.density=1"]
    assert sweep("solvers=[sabb]", *idle).err.count("has no effect") == len(idle)
    assert "no effect" not in sweep(TINY[-1], "tree=max_degree").err


def resaved(change=lambda _, cell: cell, delimiter=","):
    text = io.StringIO()
    header, *rows = csv.reader(io.StringIO(TABLE))
    csv.writer(text, delimiter=delimiter).writerows(
        [header, *(map(change, header, row) for row in rows)]
    )
    return text.getvalue()


def in_german(_, cell):
    if not re.fullmatch(r"[\d.]+", cell):
        return cell.upper() if cell == "True" else cell
    return f"{int(cell):,}".replace(",", ".") if cell.isdecimal() else cell.replace(".", ",")


@pytest.fixture
def table(tmp_path):
    def read(content):
        (tmp_path / "results" / "t").mkdir(parents=True, exist_ok=True)
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "results" / "t" / "runs.csv").write_bytes(data)
        return read_runs("t", tmp_path)

    return read


SAVED = {
    "semicolons": resaved(in_german, ";"),
    "decimal commas": resaved(in_german),
    "unicode text": resaved(delimiter="\t").encode("utf-16"),
    "blank rows": "My runs\n\n" + TABLE + ",,,,\n\n",
    "joined": HEADER + "".join(ROWS[:9]) + "\ufeff" + HEADER + "".join(ROWS[5:]),
    "floats": resaved(lambda _, cell: f"{cell}.0" if cell.isdecimal() else cell),
    "some floats": HEADER + re.sub(r"(optimal,\d+)", r"\1.0", ROWS[0]) + "".join(ROWS[1:]),
    "pandas": pd.read_csv(io.StringIO(TABLE)).to_csv(),
    "r": resaved(lambda _, cell: cell or "NA"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_as_people_save_it(table, how):
    clean = table(TABLE)
    pd.testing.assert_frame_equal(table(SAVED[how])[clean.columns], clean)


def test_one_point_in_two_spellings_and_a_sorted_table(table):
    clean = summarise(table(TABLE))
    point = ROWS[0].split(",")[1]
    other = f"{float(point):.3f}"
    saved = HEADER + "".join(reversed(ROWS[1:])) + ROWS[0].replace(f",{point},", f",{other},", 1)
    by = ["point", "solver"]
    pd.testing.assert_frame_equal(
        *(each.sort_values(by, ignore_index=True) for each in (summarise(table(saved)), clean))
    )


@pytest.mark.parametrize("point", [None, "0.99"])
def test_runs_on_different_generators_share_no_curve(table, point):
    other = pd.read_csv(io.StringIO(TABLE), dtype=str).assign(instance=lambda t: "1" + t.instance)
    other["generator"] = other.generator.str.replace(r"domain=\d+", "domain=77", regex=True)
    if point:
        other["point"] = point
        other["generator"] = other.generator.str.replace(
            r"density=\S+", f"density={point}", regex=True
        )
    with pytest.raises(InputError, match=r"different generators.*domain is \d+ and 77"):
        table(TABLE + other.to_csv(index=False))


def test_a_solver_that_lacks_instances_is_marked(table, tmp_path, capsys, sweep):
    runs = table(HEADER + "".join(ROWS[1:]))
    assert report.main(["t", f"out={tmp_path}"]) == 0
    assert f"{ROWS[0].split(',')[3]} lacks 1 instance that" in capsys.readouterr().out
    keys = [text.get_text() for text in paper_figure(runs, "messages").legends[0].get_texts()]
    assert (sum("‡" in key for key in keys), latex_table(runs, "messages").count("ddag")) == (1, 2)


def test_names_that_differ_by_a_slip_get_a_note(table, capsys):
    table(TABLE.replace("sabb", "SABB", 1))
    assert "has the solvers 'SABB' and 'sabb'" in capsys.readouterr().err


# 857b19e wrote these for PT-ISABB, DSA and the tutorial's solver, which it compiled as mine.py.
RELEASED_TABLES = ROOT / "tests" / "tables" / "857b19e"
RELEASED_STORE = ROOT / "tests" / "stores" / "857b19e.sqlite"


def test_a_store_of_857b19e_opens_whole(tmp_path):
    with closing(sqlite3.connect(f"{RELEASED_STORE.as_uri()}?immutable=1", uri=True)) as database:
        saved = {
            key: json.loads(text) for key, text in database.execute("SELECT key, run FROM runs")
        }
    shutil.copy(RELEASED_STORE, tmp_path / "store.sqlite")
    with open_store(tmp_path) as store:
        for key, written in saved.items():
            [stored] = store.runs(key)
            assert (
                json.loads(json.dumps(stored.result.as_dict())).items() >= written["result"].items()
            )
            assert asdict(stored.limits).items() >= written["limits"].items()
    results = [written["result"] for written in saved.values()]
    assert sorted((result["solver"], result["compiled"]) for result in results) == sorted(
        [("pt_isabb_k2", True), ("dsa", True), ("mine", True)] * 4
    )


def test_the_tables_of_857b19e_open_whole(tmp_path):
    folder = shutil.copytree(RELEASED_TABLES, tmp_path / "results" / "tiny")
    runs = read_whole(folder)
    curves = dict(list(pd.read_csv(folder / "curves.csv.gz").groupby(PLACE)))
    assert len(curves) == 4
    for at, curve in curves.items():
        assert list(runs.cost_curve[at]) == list(curve.cost)
        assert list(runs.nclo_curve[at]) == list(curve.nclo)
    assert read_provenance(folder)["commit"].startswith("857b19e")


def test_a_report_is_drawn_from_the_tables_of_857b19e(tmp_path, sweep):
    folder = shutil.copytree(RELEASED_TABLES, tmp_path / "results" / "tiny")
    assert report.main(["tiny", f"out={tmp_path}"]) == 0
    assert set(pd.read_csv(folder / "summary.csv").solver) == {"pt_isabb_k2", "dsa", "mine"}


def test_a_wcsp_file_of_857b19e_opens_whole():
    read, written = read_problem(ROOT / "tests/released/857b19e.wcsp"), random_adcop(4, 3, 0.7)
    assert read.sizes == written.sizes
    np.testing.assert_equal(dict(read.sides), dict(written.sides))
