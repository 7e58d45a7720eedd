"""`adcop`, as the installed script, beside the `python -m` forms."""

import re
import subprocess
import tomllib
from pathlib import Path

import pytest
from helpers import PYTHON, ROOT, TINY, Outcome, command, timed_rows, write

from experiments import catalogue, read_runs
from experiments.command import COMMANDS
from experiments.presentation.anytime import PROGRESS
from experiments.presentation.panels import View
from experiments.presentation.style import METRIC_NAMES
from generators.costs import COSTS
from generators.graphs import GRAPHS
from generators.recipe import FUNCTIONS
from solvers.plugins.registry import built_in_names, make_solver


def adcop(*arguments, cwd):
    done = subprocess.run(
        [PYTHON.with_name("adcop"), *arguments], cwd=cwd, capture_output=True, text=True
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def names_in(listing):
    return set(re.findall(r"^  (\w+)", listing, re.MULTILINE))


def test_the_version_is_the_packages(tmp_path):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert adcop("--version", cwd=tmp_path).out == f"adcop {version}\n"


def test_every_command_is_listed_and_has_help(tmp_path):
    runnable = {
        f.stem for f in ROOT.glob("experiments/*.py") if "run_command(main)" in f.read_text()
    }
    assert names_in(adcop(cwd=tmp_path).out) == runnable == set(COMMANDS)
    assert adcop("help", "solve", cwd=tmp_path).out.startswith("usage: adcop solve ")
    assert command("solve", "-h", cwd=tmp_path).out.startswith("usage: python -m experiments.solve")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sweep"], "unknown command 'sweep'; choose from: list, run"),
        (["+sweep=quick"], "a command comes first"),
        (["list", "solver"], "unknown topic 'solver'"),
        (["list", "--config-dir", "nowhere"], "is not a folder"),
    ],
)
def test_a_wrong_word_is_refused(tmp_path, arguments, cause):
    done = adcop(*arguments, cwd=tmp_path)
    assert (done.code, cause in done.err, done.out) == (2, True, "")


def test_a_package_that_hides_ours_is_named(tmp_path):
    write(tmp_path / "solvers" / "__init__.py", "")
    assert "hides this project's package `solvers`" in adcop("list", cwd=tmp_path).err


@pytest.mark.slow
def test_both_forms_find_the_same_modules_and_share_their_runs(tmp_path):
    write(tmp_path / "base.py", "from solvers.sabb import SABBAgent as Base")
    write(tmp_path / "deep" / "mine.py", "import base\n\nclass Mine(base.Base): ...")
    arguments = [*TINY, "solvers=[deep/mine.py,sabb]", "compile=false", "report=false"]
    subprocess.run([PYTHON, "-m", "experiments.run", *arguments], cwd=tmp_path, check=True)
    assert "12 of them reused" in adcop("run", *arguments, cwd=tmp_path).out
    assert len(timed_rows(tmp_path / "results" / "density")) == 12


def test_the_list_is_whole_and_builds_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(tmp_path / "cache"))
    write(tmp_path / "conf" / "sweep" / "rings.yaml", "# Agents on a ring.\npoints: [3]")
    done = adcop("list", "--config-dir", "conf", cwd=tmp_path)
    sweeps = {file.stem for file in ROOT.glob("conf/sweep/*.yaml")}
    metrics = {name.removesuffix("_bytes") for name in METRIC_NAMES} | set(PROGRESS)
    wanted = {*built_in_names(), *sweeps, *GRAPHS, *COSTS, *FUNCTIONS, *metrics}
    assert (done.code, done.err, wanted - names_in(done.out)) == (0, "", set())
    assert re.search(r"rings +Agents on a ring\.", done.out)
    assert not (tmp_path / "cache").exists()


def test_the_listed_parameters_are_accepted_and_are_the_defaults():
    from experiments.cli import parse_parameters

    entries = re.split(r"^  (?=\w)", catalogue.solvers(), flags=re.MULTILINE)[1:]
    assert len(entries) == len(built_in_names())
    for entry in entries:
        name, listed = entry.split()[0], entry.partition("\n\n")[0].partition("Parameters:")[2]
        given = parse_parameters(re.findall(r"\w+=[^\s,]+", listed))
        assert make_solver(name, **given) == make_solver(name), name


def test_the_listed_metrics_are_known_to_the_figures():
    runs = read_runs(Path(ROOT, "results", "privacy")).assign(simulated_time=1.0, gap=0.0)
    view = View(runs.assign(status="approximate"), None, {}, None, "mean")
    assert all(view.panels(name) for name in catalogue.METRICS)
