"""Adding a solver to a sweep: published runs, other sweeps' runs, and tables that are kept."""

import json
from collections import defaultdict
from random import Random

import pytest
from helpers import (
    EXAMPLE,
    ROOT,
    TINY,
    Outcome,
    command,
    copy_project,
    each_sweep,
    timed_rows,
    untimed_rows,
)

from experiments import run
from experiments.execution.published import PublishedRuns, published_key, repeated_runs, same_counts
from experiments.planning.arguments import load_sweeps
from experiments.planning.plan import plan_for
from experiments.published_files import published_files

PUBLISHED = sorted(published_files())
SMALL = ["+sweep=agents", "sweep.points=[8]", "instances=2"]
COUNTED = ["messages", "nclo", "nclo_paper", "traffic_bytes", "revealed_entries"]


@pytest.fixture
def small(sweep, tmp_path, capsys):
    def start(*overrides, name):
        code = run.main([*SMALL, *overrides])
        return Outcome(code, *capsys.readouterr(), tmp_path / "results" / name)

    return start


def test_each_committed_table_is_published():
    names = "paper plus privacy k inference anytime latency loss large dgls asynchronous rivals"
    assert set(names.split()) <= set(PUBLISHED)


@each_sweep(PUBLISHED)
def test_the_published_runs_are_current_and_are_the_committed_ones(name):
    published = PublishedRuns(name)
    plan = plan_for(*load_sweeps("run", "", [f"+sweep={name}", "compile=false"]))

    def stored_as(planned):
        found = published.runs(published_key(planned))
        assert found, "the code has changed; see Publishing in docs/how-to/contribute.md"
        return found

    runs = repeated_runs(plan, lambda first: stored_as(first)[0].result)
    for planned, row in zip(runs, timed_rows(ROOT / "results" / name), strict=True):
        found = stored_as(planned)
        assert row["solver"] == planned.solver.label
        assert found[0].result.seconds == float(row["seconds"])
        for stored in found:
            assert [str(getattr(stored.result, key)) for key in COUNTED] == [*map(row.get, COUNTED)]


@each_sweep(PUBLISHED)
@pytest.mark.slow
def test_a_sample_of_the_published_runs_is_made_again(name):
    published = PublishedRuns(name)
    by_solver = defaultdict(list)
    plan = plan_for(*load_sweeps("run", "", [f"+sweep={name}"]))
    for planned in plan.runs:
        old = published.runs(published_key(planned))[0].result
        by_solver[planned.solver.identity].append((old, planned))
    for pairs in by_solver.values():
        quick = [pair for pair in pairs if pair[0].seconds < 0.05]
        for old, planned in Random(name).sample(quick, min(12, len(quick))) or pairs[:1]:
            options = {"seed": planned.seed, **planned.transit.options}
            new = planned.solver.make().solve(planned.instance.problem, **options)
            assert same_counts(new, old), "raise COUNTING_RULES; see docs/how-to/contribute.md"
        if plan.settings.audit:
            assert published.still_hold(planned.solver, audit=True)


def test_a_change_to_the_audit_is_noticed(monkeypatch):
    [first, *_] = plan_for(*load_sweeps("run", "", ["+sweep=privacy", "instances=1"])).runs
    published = PublishedRuns("privacy")
    monkeypatch.setattr("adcop.privacy.audit.exposed_entries", lambda *_, **__: 0)
    assert [published.still_hold(first.solver, audit) for audit in (False, True)] == [True, False]


def test_only_the_added_solver_runs(small, tmp_path):
    added = small(f"add=[{EXAMPLE}]", name="agents_two_phase_sbb")
    assert "18 published, 0 reused, 2 to do" in added.err
    assert [row["source"] for row in added.rows] == (["published"] * 9 + ["run"]) * 2
    paper, taken = timed_rows(ROOT / "results/paper"), timed_rows(added.folder)
    for row, old in zip(taken[:9], paper, strict=False):
        tree = "" if row["solver"] in ("sabb", "atwb") else " tree=paper"
        assert row.pop("options_in_effect") == f"knows=own_sides{tree}"
        assert int(row.pop("private_entry_count")) > 0
        assert row.pop("messages_between_owners") == row["messages"]
        later = {"simulated_time": "", "sent_check": "0", "repetition": "0"}
        assert row == old | later | {"source": "published"}
    assert "Ratios to PT-ISABB, k = 4" in added.out
    page = (tmp_path / "plots" / "agents_two_phase_sbb" / "index.html").read_text()
    assert page.index("Ratios to PT-ISABB") < page.index("18 runs are the published ones")

    afresh = small(f"add=[{EXAMPLE}]", "published=false", "name=afresh", name="afresh")
    assert "2 reused, 18 to do" in afresh.err
    assert afresh.rows == [row | {"source": "run"} for row in added.rows]


@pytest.mark.slow
def test_published_runs_serve_only_where_all_matches(small):
    two = ["solvers=[sabb,pt_isabb_k4]", "force=true"]
    assert "published" not in small(*two, name="agents").err
    for change, taken in [
        ("timeout=100", 4),
        ("tree=max_degree", 2),
        ("seed=1", 0),
        ("delays=1", 0),
        ("max_messages=10", 0),
    ]:
        assert f" {taken} published" in small(*two, "published=true", change, name="agents").err


def test_an_edited_built_in_is_run(tmp_path):
    with (copy_project(tmp_path) / "solvers/pt_sabb.py").open("a") as text:
        text.write("\nEDITED = True\n")
    done = command("run", *SMALL, "published=true", "compile=false", cwd=tmp_path)
    sources = {row["solver"]: row["source"] for row in untimed_rows(tmp_path / "results/agents")}
    assert [name for name in sources if sources[name] != "run"] == ["sabb", "atwb", "asympt_fb"]
    assert "The code has changed since these were published" in done.err


def test_layout_changes_no_key(tmp_path):
    project = copy_project(tmp_path)
    for file in ("solvers/sabb.py", "adcop/result.py"):
        text = (project / file).read_text().replace('"""', '"""Reworded. ', 1) + "# A comment.\n"
        (project / file).write_bytes(text.replace("\n", "\r\n").encode())
    done = command("run", *SMALL, "published=true", "compile=false", cwd=tmp_path)
    assert "18 published" in done.err


def test_a_solver_whose_counts_have_changed_is_run(small, monkeypatch):
    monkeypatch.setattr("adcop.simulation.run.BYTES_PER_NUMBER", 8)
    done = small("solvers=[sabb]", "published=true", name="agents")
    assert "so they run: sabb" in done.err
    assert [row["source"] for row in done.rows] == ["run", "run"]


def test_sweeps_under_one_out_share_their_runs(sweep, tmp_path):
    rows = sweep().rows
    other = sweep("instances=4", name="other")
    assert "12 reused, 4 to do" in other.err
    assert all(row in other.rows for row in rows)
    (tmp_path / "results" / "tiny" / "store.sqlite").write_text("damaged" * 100)
    assert "16 reused" in sweep("instances=4", name="other").err
    assert "none of its runs is reused" in sweep("seed=1", name="third").err


def test_no_table_is_lost(sweep):
    first = sweep()
    assert "earlier" not in sweep("instances=4").err
    kept = {name: (first.folder / name).read_bytes() for name in ("runs.csv", "provenance.json")}
    assert sweep("instances=1").err.count("12 rows that the new one lacks") == 1
    [earlier] = (first.folder / "earlier").iterdir()
    assert {file.name: file.read_bytes() for file in earlier.iterdir()} == kept
    assert "earlier" in sweep("instances=1", "seed=1").err
    assert len(list((first.folder / "earlier").iterdir())) == 2


def test_a_variant_that_is_not_listed_gets_a_note(sweep):
    assert "add=[spare]" in sweep("+solver.spare={use:atwb}", "instances=1").err


@pytest.mark.slow
def test_multirun_gives_each_combination_a_folder(sweep, tmp_path):
    rest = [item for item in TINY if "domain" not in item and "instances" not in item]
    assert run.main(["--multirun", *rest, "instances=1", "seed=0,1", "generator.domain=2,3"]) == 0
    for seed in (0, 1):
        for domain in (2, 3):
            folder = tmp_path / "results" / f"density_seed={seed}_generator.domain={domain}"
            assert json.loads((folder / "provenance.json").read_text())["seed"] == seed
            assert f"domain={domain}" in untimed_rows(folder)[0]["generator"]


def test_a_solvers_parameter_is_swept(sweep, tmp_path):
    size = ["generator.agents=5", "generator.domain=3", "generator.density=1", "instances=2"]
    assert run.main(["+sweep=k", *size, "sweep.points=[2,inf]"]) == 0
    swept = untimed_rows(tmp_path / "results" / "k")
    named = sweep("sweep.points=[1]", "instances=2", "solvers=[pt_isabb_k2,pt_isabb_kinf]").rows
    for k in ("2", "inf"):
        ours = [row["nclo"] for row in swept if (row["solver"], row["point"]) == ("pt_isabb", k)]
        assert ours == [row["nclo"] for row in named if row["solver"] == f"pt_isabb_k{k}"] != []


def test_cfg_shows_the_overrides(capsys):
    with pytest.raises(SystemExit):
        run.main(["--cfg", "+sweep=quick", "instances=77", "generator.domain=13"])
    shown = capsys.readouterr().out
    assert (shown.count("instances: 77"), "instances: 5\n" in shown) == (2, False)
    assert shown.count("domain: ") == shown.count("domain: 13") == 4
