"""Figures under any back end, and saved in any way."""

import io
import os
import pickle
import re
import shutil
import subprocess
import sys
from unittest.mock import Mock

import matplotlib
import pytest
from helpers import ROOT, TINY, command
from made_up_runs import frame, store
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from experiments import cli, paper_figure
from experiments.presentation import pdf_pages


@pytest.fixture(scope="module")
def figure():
    return paper_figure(frame({"a": [1, 2], "b": [3, 5]}), "nclo", labels={"a": "Наш λ"})


def printed(figure, kind):
    figure.canvas.print_figure(file := io.BytesIO(), format=kind)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["pdf", "ps", "eps"])
def test_a_canvas_saves_truetype_and_leaves_the_settings(figure, kind):
    copy = pickle.loads(pickle.dumps(figure))
    FigureCanvasAgg(copy)  # As pyplot gives it a canvas of its own.
    with matplotlib.rc_context({"pdf.use14corefonts": True, "ps.useafm": True}):
        before = dict.copy(matplotlib.rcParams)
        files = [printed(figure, kind), printed(copy, kind)]
        assert dict.copy(matplotlib.rcParams) == before
    for file in files:
        assert re.search(rb"/FontFile2|/FontType 42", file)
        assert not re.search(rb"/Type3|/FontType 3", file)


def test_pdf_pages_have_truetype_at_the_printed_size(figure):
    with PdfPages(file := io.BytesIO()) as pages:
        pages.savefig(figure)
        figure.savefig(pages, format="pdf")
    saved = file.getvalue()
    assert (b"/FontFile2" in saved, b"/Type3" in saved) == (True, False)
    assert saved.count(b"/MediaBox [ 0 0 239.76 ") == 2


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
@pytest.mark.parametrize("order", ["ours theirs ours", "theirs ours theirs"])
def test_the_users_own_pages_in_the_same_file_stay_readable(figure, tmp_path, order):
    theirs = Figure()
    theirs.text(0.1, 0.5, "Their own Ж")
    with PdfPages(tmp_path / "both.pdf") as pages:
        for whose in order.split():
            pages.savefig(figure if whose == "ours" else theirs)
    texts = subprocess.check_output(["pdftotext", tmp_path / "both.pdf", "-"]).decode().split("\f")
    for whose, text in zip(order.split(), texts, strict=False):
        assert ("Наш λ" if whose == "ours" else "Their own Ж") in " ".join(text.split())


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_a_matplotlib_that_is_built_differently_gives_a_readable_page(
    figure, tmp_path, monkeypatch
):
    monkeypatch.setattr(pdf_pages, "_TABLES", ("fontNames", "renamed"))
    with pytest.warns(RuntimeWarning, match="font type"), PdfPages(tmp_path / "a.pdf") as pages:
        pages.savefig(figure)
    assert b"/FontFile2" not in (tmp_path / "a.pdf").read_bytes()
    assert b"NCLO" in subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"])


@pytest.mark.parametrize(
    ("given", "is_kept"),
    [
        ("TkAgg", True),
        ("module://json.tool", True),
        ("no_such", False),
        ("module://gone.back_end", False),
        ("module://matplotlib_inline.backend_inline", False),
    ],
)
def test_a_command_leaves_a_back_end_that_is_there_to_the_solver(monkeypatch, given, is_kept):
    monkeypatch.setenv("MPLBACKEND", given)
    monkeypatch.delitem(sys.modules, "IPython", raising=False)
    monkeypatch.setattr(cli, "logging", Mock())
    with pytest.raises(SystemExit):
        cli.run_command(lambda _: 0)
    assert os.environ["MPLBACKEND"] == (given if is_kept else "agg")


SCRIPT = """
import os, warnings
from experiments import plot, read_runs
warnings.simplefilter("ignore")
plot(read_runs("s"), "nclo").figure.savefig("plot.pdf")
import matplotlib
print(os.environ["MPLBACKEND"], matplotlib.get_backend())
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "used"), [("no_such", "module://gone"), ("svg", "svg")], ids=["missing", "installed"]
)
def test_a_script_draws_and_keeps_its_back_end_and_environment(tmp_path, monkeypatch, given, used):
    store(tmp_path, {"a": [1, 2], "b": [3, 5]})
    (tmp_path / "matplotlibrc").write_text("backend: module://gone\n")
    monkeypatch.setenv("MPLBACKEND", given)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, text=True)
    assert said.split() == [given, used]
    assert b"/FontFile2" in (tmp_path / "plot.pdf").read_bytes()


@pytest.mark.slow
def test_a_sweep_is_drawn_though_its_solver_imports_pyplot_under_a_missing_back_end(tmp_path):
    source = (ROOT / "examples" / "two_phase_sbb.py").read_text("utf-8")
    (tmp_path / "mine.py").write_text(f"{source}\nimport matplotlib.pyplot\n", "utf-8")
    keys = [*TINY, "solvers=[mine.py]", "instances=1", "compile=false", "name=t"]
    done = command("run", *keys, cwd=tmp_path, env={"MPLBACKEND": "no_such"}, draws=True)
    assert done.code == 0, done.err
    assert list(tmp_path.glob("plots/t/*.pdf"))
