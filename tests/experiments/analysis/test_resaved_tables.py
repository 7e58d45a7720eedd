"""runs.csv and curves.csv.gz, after another program has saved them."""

import gzip
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from adcop import InputError
from experiments import read_runs

RELEASED = ROOT / "tests" / "tables" / "25971d1"
RUNS = pd.read_csv(RELEASED / "runs.csv", dtype=str, keep_default_na=False)
CURVES = pd.read_csv(RELEASED / "curves.csv.gz", dtype=str, keep_default_na=False)


def read(folder, runs=RUNS, curves=None):
    runs.to_csv(folder / "runs.csv", index=False)
    if curves is None:
        shutil.copy(RELEASED / "curves.csv.gz", folder)
    else:
        (folder / "curves.csv.gz").write_bytes(gzip.compress(curves.encode()))
    return read_runs(folder)


@pytest.mark.parametrize("style", [str.upper, str.title, str.capitalize])
def test_a_header_in_capitals(tmp_path, style):
    runs = RUNS.assign(final_k=2)
    pd.testing.assert_frame_equal(read(tmp_path, runs.rename(columns=style)), read(tmp_path, runs))


def test_a_measure_keeps_capitals_of_its_own(tmp_path):
    runs = RUNS.assign(RAM=1, maxDepth=2).rename(columns={"sweep": "SWEEP"})
    assert {"RAM", "maxDepth"} <= set(read(tmp_path, runs))


def test_a_point_that_was_cut_to_15_digits(tmp_path):
    third = RUNS[RUNS.point == RUNS.point[0]].assign(point=f"{1 / 3:.15g}", parameter="x")
    assert set(read(tmp_path, third.assign(generator=f"x={1 / 3}")).point) == {1 / 3}


def test_an_option_spelt_as_1_and_as_a_float(tmp_path):
    options = RUNS.options + (RUNS.instance == "0").map({True: " p=1", False: " p=1.0"})
    assert len(read(tmp_path, RUNS.assign(options=options))) == len(RUNS)


SAVED = {
    "floats": CURVES.astype(dict.fromkeys(["point", "instance", "round"], float)).to_csv(),
    "sorted": CURVES.sort_values("cost").to_csv(index=False),
    "joined": CURVES.to_csv(index=False) * 2,
    "capitals": "Curves\n" + CURVES.rename(columns=str.upper).to_csv(index=False, sep="\t"),
    "german": CURVES.astype({"cost": float}).to_csv(index=False, sep=";").replace(".", ","),
}


@pytest.mark.parametrize("how", SAVED)
def test_curves_as_people_save_them(tmp_path, how):
    saved, clean = read(tmp_path, curves=SAVED[how]), read(tmp_path)
    assert clean.cost_curve.notna().any()
    pd.testing.assert_frame_equal(saved, clean)


def test_a_curve_that_fits_no_run_gets_a_note(tmp_path, capsys):
    read(tmp_path, curves=CURVES[1:].to_csv(index=False))
    assert "has no curve that fits 1 of the runs" in capsys.readouterr().err


@pytest.mark.parametrize("cost", ["$5", "1,506"])
def test_a_cost_that_is_unclear_is_refused(tmp_path, cost):
    with pytest.raises(InputError, match="row 2: cost cannot be"):
        read(tmp_path, curves=CURVES.assign(cost=cost).to_csv(index=False))
