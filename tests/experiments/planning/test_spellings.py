"""Neither the spelling of a number nor that of a file's ending changes a sweep."""

from decimal import Decimal

import numpy as np
import pytest
from helpers import write
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError
from experiments import catalogue, read_runs
from experiments.cli import parse_parameters
from experiments.planning.arguments import load_sweeps
from experiments.planning.keywords import settings_from
from generators import Recipe
from generators.decimals import as_meant, each_as_meant
from solvers.plugins.registry import make_solver

NOISY = 0.6000000000000001
SWEEP = "# Mine\nparameter: agents\npoints: [3]\ngenerator: {graph: tree, domain: 2}\n"


def load(*arguments):
    return load_sweeps("run", "", list(map(str, arguments)))


@pytest.mark.parametrize(
    ("spelt", "plain"),
    [
        ("range(0.4,0.7,0.2)", "0.4,0.6"),
        ("range(0.3,0.9,0.3)", "0.3,0.6"),
        ("range(0.3,-0.1,-0.1)", "0.3,0.2,0.1,0.0"),
        ("sort(range(0.1,0.4,0.1),reverse=true)", "0.3,0.2,0.1"),
        ("4e-1,0.60", "0.4,0.6"),
    ],
)
def test_a_multirun_is_that_of_its_plain_values(spelt, plain):
    first, second = (
        [(s.name, s.varied, s.config) for s in load("-m", "+sweep=agents", f"loss={values}")]
        for values in (spelt, plain)
    )
    assert first == second


def test_one_number_in_two_spellings_is_listed_twice():
    with pytest.raises(InputError, match="has 1 twice"):
        load("-m", "+sweep=agents", "generator.density=1,1.0")


def test_sixteen_typed_digits_are_kept_and_joined(sweep, tmp_path):
    point = ["sweep.parameter=latency", "sweep.points=[4]", "instances=1", "solvers=[sabb]"]
    done = sweep("-m", f"generator.density=0.6,{NOISY}", *point, "compile=false", "report=false")
    assert f"density={NOISY} gives other instances than density=0.6" in done.err
    assert list(read_runs("tiny_by_generator.density", tmp_path).point) == [0.6, NOISY]


@given(st.integers(-30, 30), st.integers(1, 25), st.integers(1, 60), st.integers(1, 3))
def test_a_computed_range_gives_the_decimals(start, step, count, places):
    exact = [float(Decimal(start + step * at).scaleb(-places)) for at in range(count + 1)]
    step /= 10**places
    assert each_as_meant(np.arange(exact[0], exact[-1] + step / 2, step)) == exact
    assert each_as_meant(np.linspace(exact[0], exact[-1], count + 1)) == exact


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300), st.integers(1, 15))
def test_what_can_be_typed_plainly_is_left_alone(number, digits):
    typed = float(f"{number:.{digits}g}")
    assert as_meant(typed) == typed


def test_what_is_near_no_short_decimal_is_left_alone():
    numbers = [1 / 3, np.pi, *np.logspace(-20, 0, 7)[1:3], 2**0.5, float("inf"), 7, "a", None]
    assert each_as_meant(numbers) == numbers
    assert each_as_meant([1e-20, 1.0]) == [1e-20, 1.0]


@pytest.mark.parametrize(
    "points",
    [np.arange(0.4, 0.7, 0.2), np.arange(0.4, 0.7, 0.2, np.float32), [0.4, 0.2 * 3]],
    ids=["float64", "float32", "float"],
)
def test_computed_numbers_from_python(points):
    def settings(points):
        solver = make_solver("dsa", p=points[1])
        keys = {"points": points, "loss": points[1], "solvers": [solver]}
        return settings_from("density", None, keys).config

    assert repr(settings(points)) == repr(settings([0.4, 0.6]))


def test_a_recipe_takes_numpys_number_as_meant_and_a_float_as_it_is():
    densities = (0.6, np.float64(NOISY), np.float32(0.6), NOISY)
    stated = [Recipe(agents=4, domain=2, density=each).parameters["density"] for each in densities]
    assert stated == [0.6, 0.6, 0.6, NOISY]


def test_the_numbers_of_param():
    given = parse_parameters(["a=6e-1", "b=010", "c=inf", "d=nan", "e=true", "f=1.0"])
    assert repr(list(given.values())) == "[0.6, 10, inf, 'nan', True, 1.0]"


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
