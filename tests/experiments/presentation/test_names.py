"""Distinct names get distinct labels and files, and characters that a font lacks cost one line."""

import re
import shutil
import unicodedata
import warnings
from pathlib import Path

import pandas as pd
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from made_up_runs import frame

from experiments import latex_table, paper_figure, read_runs, report
from experiments.files import replace_outputs
from experiments.planning.arguments import load_sweeps
from experiments.presentation import figures
from experiments.presentation.latex import latex_figure
from experiments.presentation.naming import distinct_labels

COUNTS = {"a": [1, 2], "b": [3, 5]}
MEASURES = ["回溯", "剪枝", "कि", "की", "caf\u00e9", "cafe\u0301", "Hits", "hits", "x/y", "x_y"]


def on_a_mac(name):
    return unicodedata.normalize("NFD", name).casefold()


def labels_in(text):
    return re.findall(r"\\label\{(.*)\}", text)


@given(st.lists(st.text("a-+=0416Ж😀\ud83d", max_size=6), unique=True))
def test_labels_are_distinct_and_plain(names):
    labels = distinct_labels(names).values()
    assert len(set(labels)) == len(names)
    assert all(re.fullmatch(r"[\w.+-]*", label, re.ASCII) for label in labels)


def test_a_label_that_no_other_shares_has_hyphens():
    runs = frame(COUNTS, sweep="x+y,z", größe=1, शून्य=2)
    labels = labels_in(latex_table(runs, "nclo", "größe", "शून्य"))
    assert labels == ["tab:x-y-z_nclo", "tab:x-y-z_gr--e", "tab:x-y-z_-_-_-"]  # As released.
    figures = [latex_figure(Path(name), "", True) for name in ("my isabb+.pdf", "Ж.pdf")]
    assert labels_in("".join(figures)) == ["fig:my-isabb-", "fig:+0416"]


def test_labels_that_differ_in_case_stay_as_released():
    runs = frame(COUNTS, Hits=1, hits=2)
    assert labels_in(latex_table(runs, "Hits", "hits")) == ["tab:s_Hits", "tab:s_hits"]


def test_tables_written_one_by_one_have_distinct_labels():
    runs = frame(COUNTS, **dict.fromkeys(MEASURES, 2))
    labels = {name: labels_in(latex_table(runs, name))[0] for name in MEASURES}
    assert len(set(labels.values())) == len(MEASURES)
    assert (labels["hits"], labels["x_y"]) == ("tab:s_hits", "tab:s_x_y")


def test_sweeps_that_differ_in_a_sign_have_distinct_labels():
    runs = pd.concat(frame(COUNTS, sweep=name) for name in ("k=2", "n=2", "n-2", "n 2", "n+2"))
    labels = labels_in(latex_table(runs, "nclo"))
    assert (labels[0], len(set(labels))) == ("tab:k-2_nclo", 5)


def test_a_report_has_a_file_and_a_label_for_each_measure(tmp_path, monkeypatch, capsys):
    def undrawn(figure, sweep, name, caption, ratio, dpi):
        return figures.Picture(sweep, name, caption, b"", b"", ratio)

    monkeypatch.setattr(figures, "PANELS_A_PROCESS", 10**6)
    monkeypatch.setattr(figures, "fill", lambda *_: None)
    monkeypatch.setattr(figures, "_rendered", undrawn)
    measures = [*MEASURES[4:], "hits_ratio", "长" * 99, "长" * 99 + "短"]
    (results := tmp_path / "results" / "s").mkdir(parents=True)
    frame(COUNTS, **dict.fromkeys(measures, 2)).to_csv(results / "runs.csv", index=False)
    assert report.main(["s", f"out={tmp_path}"]) == 0
    assert capsys.readouterr().err.count("pdflatex has no") == 1
    shown = 4 + len(measures)
    assert len({on_a_mac(file.name) for file in results.glob("tables/*.tex")}) == shown
    plots = {on_a_mac(file.name) for file in tmp_path.glob("plots/s/*.pdf")}
    assert len(plots - {"s_solved.pdf", "s_nclo_scatter.pdf"}) == 2 * shown
    texts = [(results / name).read_text("utf-8") for name in ("summary.tex", "comparison.tex")]
    assert len(set(labels_in("".join(texts)))) == 2 * shown


def test_measures_that_python_takes_for_one_name_are_read_beside_curves(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "tables" / "25971d1", tmp_path / "old")
    measures = {"\u00b5": 1, "\u03bc": 2, "Cafe\u0301": 3, "cafe\u0301": 4}
    table = pd.read_csv(folder / "runs.csv", dtype=str).assign(**measures)
    table.to_csv(folder / "runs.csv", index=False)
    assert read_runs(folder)[list(measures)].iloc[0].to_dict() == measures


def test_an_old_file_is_not_removed_in_place_of_a_new_one_of_another_case(tmp_path, monkeypatch):
    def joined(folder, name, join=Path.__truediv__):
        return join(folder, on_a_mac(name))

    with monkeypatch.context() as disk:
        disk.setattr(Path, "__truediv__", joined)
        replace_outputs(tmp_path, {"Hits.tex": "old"})
        replace_outputs(tmp_path, {"hits.tex": "new"})
    assert (tmp_path / "hits.tex").read_text() == "new"


def test_a_multiruns_folders_differ_in_more_than_case():
    sweeps = load_sweeps("run", "", ["-m", "+sweep=density", "name=Fast,fast,slow"])
    assert [sweep.name for sweep in sweeps] == ["Fast", "fast-2", "slow"]


def test_characters_that_a_font_lacks_cost_one_line(capsys):
    runs = frame({"甲乙丙丁": [1, 2], "戊己庚": [3, 5]})
    with warnings.catch_warnings(action="error"):
        paper_figure(runs, "nclo").rendered("pdf")
    [line] = capsys.readouterr().err.splitlines()
    assert "font has no 丁, 丙, 乙, 己, 庚 and 2 more" in line
    latex_table(runs, "nclo")
    [line] = capsys.readouterr().err.splitlines()
    assert "[U+4E01]" in line
