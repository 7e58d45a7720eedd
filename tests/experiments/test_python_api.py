"""Sweeps, figures and tables from Python, and the commands that draw for a paper."""

import re

import matplotlib
import nbformat
import pytest
from helpers import ENVIRONMENT, EXAMPLE, ROOT, write
from made_up_runs import HOSTILE, store
from matplotlib.figure import Figure
from nbclient import NotebookClient

from adcop import InputError
from experiments import (
    compare,
    figure,
    latex_table,
    paper_figure,
    plot,
    read_runs,
    run_sweep,
    summarise,
    table,
)
from solvers import PTISABB, SABB

SMALL = {"instances": 2, "points": [0.5, 1], "generator": {"agents": 5, "domain": 3}}


@pytest.fixture
def runs(tmp_path):
    store(tmp_path, {"a": [10, 30], "b": [5, 15], "c": [2000, 6000]})
    return read_runs("s", tmp_path)


def test_run_sweep_gives_the_rows_of_the_command(sweep, tmp_path):
    rows = sweep("instances=2").rows
    runs = run_sweep("density", solvers=[SABB(), PTISABB(2)], out="api", report=False, **SMALL)
    assert runs.messages.tolist() == [int(row["messages"]) for row in rows]
    assert runs.solver.tolist() == [row["solver"] for row in rows]
    assert runs.equals(read_runs("density", "api"))
    with pytest.raises(InputError, match="instancse"):
        run_sweep("density", instancse=2)


def test_a_class_with_no_file_is_run_again_only_when_it_changes(tmp_path, capsys):
    def swept(source):
        cell = {"__name__": "__main__"}
        exec(source, cell)
        solvers = {"mine": cell["TwoPhaseSBB"]}
        keys = {"out": tmp_path, "report": False, "compile": False, "workers": 1}
        runs = run_sweep("density", solvers=solvers, **keys, **SMALL)
        return runs.messages.sum(), re.search(r"(\d+) reused", capsys.readouterr().err)[1]

    source = EXAMPLE.read_text()
    messages, reused = swept(source)
    assert (reused, swept("# A comment.\n" + source)) == ("0", (messages, "4"))
    laxer = swept(
        source.replace("if cost < self.upper_bound:", "if cost <= self.upper_bound + 9:", 1)
    )
    assert (laxer[0] > messages, laxer[1]) == (True, "0")


def test_summaries_and_comparisons_are_frames(runs):
    assert summarise(runs).messages.tolist() == [20, 10, 4000]
    ratios = compare(runs, "b").query("metric == 'messages'")
    assert ratios.ratio.tolist() == pytest.approx([2, 400])


def test_plot_on_given_axes_chooses_orders_and_labels(runs):
    axes = Figure().add_subplot()
    assert plot(runs, "messages", ax=axes, labels={"a": HOSTILE}, solvers=["c", "a"]) is axes
    assert [list(line.get_ydata()) for line in axes.lines] == [[4000], [20]]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["c", HOSTILE]
    with pytest.raises(InputError, match="mesages"):
        plot(runs, "mesages")


def test_a_matplotlibrc_changes_no_byte_and_fonts_are_embedded(runs):
    def drawn():
        return paper_figure(runs, "nclo", "messages_ratio", width="page").rendered("pdf")

    usual = drawn()
    hostile = {"text.usetex": True, "font.size": 30, "pdf.fonttype": 3, "savefig.bbox": "tight"}
    with matplotlib.rc_context(hostile | {"axes.facecolor": "black"}):
        assert drawn() == usual
    assert (b"/FontFile2" in usual, b"/Type3" in usual) == (True, False)
    assert b"/MediaBox [ 0 0 504 " in usual  # Seven inches.


def test_panels_are_lettered_and_share_one_legend(runs):
    drawn = paper_figure(runs, "nclo", "messages")
    assert [axes.get_title("left") for axes in drawn.axes] == ["(a)", "(b)"]
    assert (len(drawn.legends), [axes.get_legend() for axes in drawn.axes]) == (1, [None] * 2)


def test_a_latex_table_has_a_label_and_the_chosen_rows(runs):
    text = latex_table(runs, "messages", solvers=["c", "a"], labels={"a": "50%"})
    assert r"\label{tab:s_messages}" in text
    assert re.findall(r"^(.+) & (.+) \\\\", text, re.MULTILINE)[1:] == [
        ("c", "4.00k"),
        (r"50\%", "20.0"),
    ]
    assert r"\begin{table*}" in latex_table(runs, "messages", width="page")


def test_the_commands(runs, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert figure.main(["s", "nclo", "--to", "f.pdf", "--label", "a=Ours"]) == 0
    assert r"\includegraphics{f.pdf}" in capsys.readouterr().out
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    assert table.main(["s", "nclo_ratio", "--baseline", "b", "--to", "t.csv"]) == 0
    assert "a,2.00 [2.00 to 2.00]" in (tmp_path / "t.csv").read_text()
    for wrong, cause in [
        (["--to", "f.doc"], ".pdf"),
        (["--to", "f.pdf", "--width", "0"], "inches"),
        (["--to", "f.pdf", "--solvers", "a,z"], "'z'"),
    ]:
        with pytest.raises(InputError, match=cause):
            figure.main(["s", "nclo", *wrong])
    with pytest.raises(InputError, match="the runs themselves"):
        table.main(["s", "nclo", "--to", "results/s/runs.csv"])


@pytest.mark.slow
def test_the_notebook(tmp_path, monkeypatch):
    kernel = '{"argv": ["python", "-m", "ipykernel", "-f", "{connection_file}"]}'
    write(tmp_path / "kernels" / "docs" / "kernel.json", kernel)
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("PATH", ENVIRONMENT["PATH"])
    notebook = nbformat.read(ROOT / "examples" / "compare.ipynb", 4)
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(notebook, kernel_name="docs", timeout=300, resources=resources).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert "100%|" in "".join(output.get("text", "") for output in outputs)
    runs = read_runs(*tmp_path.glob("results/*"))
    assert (runs.compiled.all(), set(runs.source[runs.solver == "mine"])) == (True, {"run"})
