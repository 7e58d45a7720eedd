import json
import shutil

import pytest
from helpers import REFERENCE, ROOT, command, each_sweep, write

from adcop import InputError
from adcop.formats import read_problem
from experiments import generate, run, solve
from experiments.execution.schedule import Schedule
from experiments.planning.arguments import load_sweeps
from experiments.planning.config import CONF
from experiments.planning.instances import load_instances
from experiments.planning.plan import plan_for
from solvers import SABB

FILE = str(REFERENCE / "agents_08.xml")


def test_solve_prints_json_for_each_file_and_then_each_solver(capsys):
    other = str(REFERENCE / "agents_10.xml")
    assert solve.main([FILE, other, "--solver", "sabb", "--solver", "pt_isabb_k3", "--json"]) == 0
    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(r["file"], r["solver"], r["cost"]) for r in results] == [
        (FILE, "sabb", 274),
        (FILE, "pt_isabb_k3", 274),
        (other, "sabb", 601),
        (other, "pt_isabb_k3", 601),
    ]
    assert list(results[0]["assignment"])[:2] == ["X1.1", "X2.1"]


def test_solve_marks_lower_bounds(capsys):
    assert solve.main([FILE, "--solver", "sabb", "--max-messages", "1000"]) == 0
    assert "at least 1,000" in capsys.readouterr().out


@pytest.mark.parametrize("delays", [[], ["--delays", "3"]])
def test_a_trace_has_every_message(tmp_path, capsys, delays):
    trace, picture = tmp_path / "trace.jsonl", tmp_path / "run.png"
    solve.main([FILE, "--json", *delays])
    solve.main([FILE, "--json", *delays, "--trace", str(trace), "--draw", str(picture)])
    plain, traced = (json.loads(line) for line in capsys.readouterr().out.splitlines())
    lines = [
        json.loads(line, parse_constant=pytest.fail) for line in trace.read_text().splitlines()
    ]
    kinds = [line["kind"] for line in lines]
    assert {kind: kinds.count(kind) for kind in kinds} == plain["messages_by_kind"]
    assert (traced["nclo"], traced["traffic_bytes"]) == (plain["nclo"], plain["traffic_bytes"])
    assert lines[kinds.index("CPA")]["fields"] == {"assignment": {"0": 0}, "upper_bound": "inf"}
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_delays_reorder_messages_but_not_on_one_link():
    def order(delays):
        seen = []
        SABB().solve(read_problem(FILE), delays=delays, observer=seen.append)
        return seen

    delayed = order(1)
    assert delayed == order(1) != order(None)
    for agent in range(1, 8):
        costs = [
            m.fields["cost"] for m in delayed if (m.kind, m.recipient) == ("NEW_SOLUTION", agent)
        ]
        assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize(
    ("main", "arguments", "cause"),
    [
        (solve.main, [FILE, "--solver", "sab"], "unknown solver 'sab'.*sabb, atwb"),
        (solve.main, [FILE, "--solver", "pt_isabb_k1"], "at least 2"),
        (solve.main, [FILE, "--param", "k=3"], "already sets k"),
        (solve.main, [FILE, "--param", "tree=oak"], "least_height"),
        (solve.main, [FILE, "--timeout", "0"], "timeout"),
        (solve.main, [FILE, "--trace", FILE], "overwritten"),
        (solve.main, [FILE, "absent.xml"], "absent.xml: cannot be read"),
        (solve.main, [FILE, "--solver", "absent.py"], "absent.py: cannot be read"),
        (run.main, [], "choose one sweep.*density"),
        (run.main, ["+sweep=densty"], "unknown sweep 'densty'.*density"),
        (run.main, ["+sweep=density", "sweep.points=[0.5,1.5]"], "from 0 to 1"),
        (run.main, ["+sweep=density", "sweep.points=[0.1]"], "too low.*0.25 to 1"),
        (run.main, ["+sweep=density", "sweep.points=[1,1.0]"], "twice"),
        (run.main, ["+sweep=density", "generator.density=1"], "swept"),
        (run.main, ["+sweep=density", "solvers=[sabb,sabb]"], "two solvers"),
        (run.main, ["+sweep=density", "solvers=[]"], "list of names"),
        (run.main, ["+sweep=density", "solvers=[sabb"], "cannot read"),
        (run.main, ["+sweep=density", "instances=0"], "instances"),
        (run.main, ["+sweep=density", "instance=5"], "instance"),
        (run.main, ["+sweep=density", "+instance=5"], "unknown key"),
        (run.main, ["+sweep=density", "name=../up"], "folder name"),
        (run.main, ["+sweep=density", "baseline=nobody"], "unknown baseline"),
        (run.main, ["+sweep=density", "statistic=mode"], "mean, median"),
        (run.main, ["+sweep=density", "generator/graph=ring"], "scale_free"),
        (run.main, ["+sweep=density", "+solver.sabb={use:atwb}"], "built-in"),
        (run.main, ["+sweep=files"], "path=DIR"),
    ],
)
def test_bad_input_is_refused_before_any_work(
    tmp_path, monkeypatch, capsys, main, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        main(arguments)
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")


def test_bad_input_exits_2_with_one_line(tmp_path):
    done = command("run", "+sweep=nothing", cwd=tmp_path)
    assert (done.code, done.err.count("\n"), done.out) == (2, 1, "")


@each_sweep(sorted({f.stem for f in CONF.glob("sweep/*.yaml")} - {"files"}))
def test_every_ready_sweep_is_valid(name):
    [settings] = load_sweeps("run", "", [f"+sweep={name}", "instances=1"])
    runs = len(plan_for(settings).runs)
    assert runs == {"paper": 180, "density": 54, "plus": 100}.get(name, runs) > 0


def test_one_worker_and_two_give_the_same_table(sweep):
    one, two = sweep("workers=1", name="one"), sweep("workers=2", "force=true", name="two")
    assert one.rows == two.rows
    assert len(one.rows) == 12
    fewer = sweep("sweep.points=[1]", "instances=2", "solvers=[sabb]", "force=true", name="fewer")
    shared = [{name: row[name] for name in fewer.rows[0]} for row in one.rows]
    assert fewer.rows == [row for row in shared if row in fewer.rows] != []


def test_a_users_sweep_over_any_parameter(sweep, tmp_path):
    write(
        tmp_path / "my conf" / "sweep" / "shapes.yaml",
        """
        parameter: graph
        points: [random, grid, tree]
        generator: {agents: 5, domain: 2, density: 0.8}
        instances: 2
        solvers: [atwb]
        """,
    )
    assert run.main(["--config-dir", "my conf", "+sweep=shapes"]) == 0
    text = (tmp_path / "results" / "shapes" / "runs.csv").read_text()
    assert (text.count("graph=grid"), text.count("density=0.8")) == (2, 2)


def test_options_reach_the_runs(sweep):
    rows = sweep("tree=max_degree", "delays=4").rows
    assert {row["options"] for row in rows} == {"delays=4", "delays=4 tree=max_degree"}


@pytest.mark.parametrize("dialect", ["adcop", "frodo"])
def test_exported_instances_are_the_sweeps_own(tmp_path, dialect):
    overrides = ["+sweep=colouring", "instances=2", "sweep.points=[8]", f"out={tmp_path}"]
    assert generate.main([*overrides, f"format={dialect}"]) == 0
    files = sorted(tmp_path.glob("instances/colouring/*.xml"))
    instances, _ = load_instances(*load_sweeps("run", "", overrides))
    assert [read_problem(file).digest() for file in files] == [
        i.problem.digest() for i in instances
    ]


def test_a_sweep_over_files_names_and_skips_the_unreadable(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "samples", tmp_path / "my files é")
    write(folder / "=broken.XML", "<instance>")
    overrides = "+sweep=files", f"path={folder}", "solvers=[sabb,atwb]"
    done = command("run", *overrides, cwd=tmp_path, draws=True)
    assert (done.code, "=broken.XML" in done.err) == (1, True)
    text = (tmp_path / "results" / "files" / "runs.csv").read_text()
    assert "lamps.yaml,atwb,optimal,1.1," in text
    assert "meeting.xml,sabb,optimal,2.75," in text
    assert (tmp_path / "plots" / "files" / "files_solved.png").exists()


def test_the_longest_runs_start_first():
    schedule = Schedule()
    runs = {
        f"{group}{n}": (group, size)
        for n in (1, 2)
        for group, size in (("a", 1), ("b", 2), ("c", 3))
    }
    order = schedule.order(runs)
    assert [next(order) for _ in range(3)] == ["c1", "b1", "a1"]
    schedule.finish("a", 9)
    schedule.finish("c", 1)
    assert list(order) == ["b2", "a2", "c2"]  # b's first run is still going, so b is the longest.
    assert schedule.seconds_left() == 9 + 1 + 2 * 5
