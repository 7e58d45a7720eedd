"""A user's measure may be any float, though an axis cannot show the largest."""

import numpy as np
import pytest
from helpers import write
from made_up_runs import frame

from adcop import InputError
from experiments import paper_figure, report
from experiments.analysis.runs import from_frame
from experiments.presentation.captions import note
from experiments.presentation.panels import Panel, View


def runs_with(huge):
    values = {("sabb", point): [1, 1] for point in (1, 2)}
    return frame(values | {("mine", 1): [5, 5], ("mine", 2): [huge, huge]}, metric="space")


@pytest.mark.parametrize("form", ["", "_ratio"])
@pytest.mark.parametrize(("huge", "is_drawn"), [(1e260, True), (1e300, False)])
def test_a_value_is_on_its_axis_or_in_a_note(form, huge, is_drawn):
    runs = runs_with(huge)
    [axes] = paper_figure(runs, f"space{form}", baseline="sabb").axes
    [line] = [line for line in axes.lines if line.get_label() == "mine"]
    assert list(line.get_ydata()) == pytest.approx([5, huge if is_drawn else np.nan], nan_ok=True)
    low, high = axes.get_ylim()
    assert low < 5 and np.nanmax(line.get_ydata()) < high
    view = View(from_frame(runs), baseline="sabb")
    said = "too large for an axis: mine at 2" in note(view, Panel("s", "space", bool(form)))
    assert said != is_drawn


def test_a_scatter_plot_refuses_what_it_cannot_show():
    with pytest.raises(InputError, match=r"cannot show space, which passes 1e\+270"):
        paper_figure(runs_with(1e300), "space_scatter", solvers=["sabb", "mine"])


def test_a_report_has_the_largest_float_in_its_table(tmp_path):
    runs = frame({"sabb": [1e308, 1e308], "mine": [1.7e308, 1.7e308]}, metric="space")
    write(tmp_path / "results/s/runs.csv", runs.to_csv(index=False))
    assert report.main(["s", f"out={tmp_path}"]) == 0
    assert "1.70e+308" in (tmp_path / "results/s/summary.md").read_text()
    assert "too large for an axis" in (tmp_path / "plots/s/index.html").read_text()
