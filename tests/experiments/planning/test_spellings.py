"""Neither the spelling of a number nor that of a file's ending changes a sweep."""

from decimal import Decimal

import numpy as np
import pytest
from helpers import write
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError
from experiments import catalogue, read_runs, run_sweep
from experiments.cli import parse_parameters
from experiments.planning.arguments import load_sweeps
from experiments.planning.decimals import as_meant
from experiments.planning.keywords import settings_from
from generators import Recipe
from solvers.plugins.registry import make_solver

NOISY = 0.6000000000000001
SWEEP = "# Mine\nparameter: agents\npoints: [3]\ngenerator: {graph: tree, domain: 2}\n"


def load(*arguments):
    return load_sweeps("run", "", list(map(str, arguments)))


@pytest.mark.parametrize(
    ("spelt", "plain"),
    [
        ("range(0.4,0.7,0.2)", "0.4,0.6"),
        ("range(0.3,0.9,0.3)", "0.3,0.6,0.9"),
        ("range(0.25,0.75,0.25)", "0.25,0.5"),
        ("range(0.3,-0.1,-0.1)", "0.3,0.2,0.1,0.0"),
        ("sort(range(0.1,0.4,0.1),reverse=true)", "0.3,0.2,0.1"),
        ("sort(range(0.3,0.9,0.3))", "0.3,0.6,0.9"),
        ("4e-1,0.60", "0.4,0.6"),
    ],
)
def test_a_multirun_is_that_of_its_plain_values(spelt, plain):
    first, second = (
        [(s.name, s.varied, s.config) for s in load("-m", "+sweep=agents", f"loss={values}")]
        for values in (spelt, plain)
    )
    assert first == second


def test_a_range_that_includes_its_end_says_so(capsys):
    load("-m", "+sweep=agents", "loss=range(0.3,0.9,0.3)", "latency=range(0.5,1.5,0.5)")
    [line] = capsys.readouterr().err.splitlines()
    assert "loss=range(0.3,0.9,0.3) includes its end, 0.9" in line


def test_one_number_in_two_spellings_gets_a_note(sweep):
    point = ["sweep.parameter=latency", "sweep.points=[4]", "instances=1", "solvers=[sabb]"]
    done = sweep("-m", "generator.density=1,1.0", *point, "compile=false", "report=false")
    assert (done.code, "has 1 twice" in done.err) == (0, True)


def test_sixteen_typed_digits_are_kept_and_joined(sweep, tmp_path):
    point = ["sweep.parameter=latency", "sweep.points=[4]", "instances=1", "solvers=[sabb]"]
    done = sweep("-m", f"generator.density=0.6,{NOISY}", *point, "compile=false", "report=false")
    assert f"density={NOISY} gives other instances than density=0.6" in done.err
    assert list(read_runs("tiny_by_generator.density", tmp_path).point) == [0.6, NOISY]


@given(st.integers(1, 30), st.integers(1, 25), st.integers(1, 60), st.integers(1, 3))
def test_a_computed_range_is_recognised(start, step, count, places):
    exact = [float(Decimal(start + step * at).scaleb(-places)) for at in range(count + 1)]
    assert list(map(as_meant, np.linspace(exact[0], exact[-1], count + 1).tolist())) == exact


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300), st.integers(1, 15))
def test_what_can_be_typed_plainly_is_left_alone(number, digits):
    typed = float(f"{number:.{digits}g}")
    assert as_meant(typed) == typed


def test_what_is_near_no_short_decimal_is_left_alone():
    numbers = [1 / 3, np.pi, 1e-13 / 3, 2**0.5, float("inf"), 1e300 / 3, 7]
    assert list(map(as_meant, numbers)) == numbers
    assert as_meant(float(np.float32(0.6))) == 0.6


def test_a_script_finds_its_runs_by_the_points_that_it_gave(tmp_path, capsys):
    points = np.arange(0.7, 0.85, 0.1)
    keys = {"instances": 1, "compile": False, "report": False, "workers": 1, "out": tmp_path}
    generator = {"agents": 4, "domain": 2}
    runs = run_sweep("density", points=points, solvers=["sabb"], generator=generator, **keys)
    assert [list(runs.cost[runs.point == p]) for p in points] == [[244], [298]]  # As released.
    assert "0.7999999999999999 gives other instances than density=0.8" in capsys.readouterr().err


def test_a_solvers_parameter_and_a_recipes_keep_every_digit():
    config = settings_from("density", None, {"solvers": [make_solver("dsa", p=NOISY)]}).config
    assert config["solver"][f"dsa_p={NOISY}"]["p"] == NOISY
    assert Recipe(agents=4, domain=2, density=np.float64(NOISY)).parameters["density"] == NOISY


def test_a_config_in_a_subfolder_is_among_the_sweeps_files(tmp_path):
    file = write(tmp_path / "solver/mine/quick.yaml", "quick: {use: dsa}")
    other = write(tmp_path / "out.yaml", "")
    keys = ["+sweep=agents", "+solver=mine/quick", f"out={other.with_suffix('')}"]
    assert load("--config-dir", tmp_path, *keys)[0].origin.files == (file,)


def test_the_numbers_of_param():
    given = parse_parameters(["a=6e-1", "b=010", "c=inf", "d=nan", "e=true", "f=1.0", "g=+nan"])
    assert repr(list(given.values())) == "[0.6, 10, inf, 'nan', True, 1.0, '+nan']"


@pytest.mark.parametrize("file", ["sw.YAML", "sw.yml", "sw.YML", "density.Yml"])
def test_a_sweep_file_with_any_ending(tmp_path, file):
    path = write(tmp_path / "sweep" / file, SWEEP)
    for name in (path.stem, file):
        [settings] = load("--config-dir", tmp_path, f"+sweep={name}")
        assert (settings.name, settings.config["sweep"]["points"]) == (path.stem, [3])
        assert settings.origin.files == (path,)
    assert f"{path.stem:<23} Mine" in catalogue.sweeps(tmp_path)
    with pytest.raises(InputError, match=f"--config-dir {tmp_path} \\+sweep={path.stem}$"):
        load(f"+sweep={path}")


def test_a_sweep_file_in_the_wrong_place(tmp_path):
    write(tmp_path / "sw.YAML", SWEEP)
    with pytest.raises(InputError, match=r"sw\.YAML is not in a folder called sweep"):
        load("--config-dir", tmp_path, "+sweep=sw")


def test_two_files_of_one_sweep(tmp_path, capsys):
    write(tmp_path / "sweep/sw.YML", SWEEP.replace("[3]", "[4]"))
    write(tmp_path / "sweep/sw.yaml", SWEEP)
    assert load("--config-dir", tmp_path, "+sweep=sw")[0].config["sweep"]["points"] == [3]
    assert "not from sw.YML" in capsys.readouterr().err
    with pytest.raises(InputError, match="rename one"):
        load("--config-dir", tmp_path, "+sweep=sw.YML")
