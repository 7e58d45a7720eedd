"""The report shows what applies to its study, and says nothing twice."""

import base64
import io
import re
import shutil
from collections import Counter
from html import unescape

import pandas as pd
import pytest
from helpers import ROOT
from made_up_runs import frame
from matplotlib.figure import Figure
from PIL import Image

from experiments import report
from experiments.analysis.runs import from_frame
from experiments.presentation import figures
from experiments.presentation.panels import Panel, View

PRIVATE, PUBLIC = {"private_entry_count": 9}, {"private_entry_count": 0, "privacy_loss": 0}
JOINS, NO_JOINS = {"nclo_inference": 1, "nclo_paper": 1}, {"nclo_inference": 0}


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    """Write a report whose figures are all there, with their captions, but are blank."""

    def blank(figure, sweep, name, caption, ratio, dpi):
        return figures.Picture(sweep, name, caption, b"", b"", ratio, "data:,")

    monkeypatch.setattr(figures, "PANELS_A_PROCESS", 10**6)
    monkeypatch.setattr(figures, "printed_figure", lambda *_, **__: Figure())
    monkeypatch.setattr(figures, "fill", lambda *_: None)
    monkeypatch.setattr(figures, "_rendered", blank)

    def write(runs, name="s"):
        folder = tmp_path / "results" / name
        if isinstance(runs, pd.DataFrame):
            folder.mkdir(parents=True)
            runs.to_csv(folder / "runs.csv", index=False)
        else:
            shutil.copytree(runs, folder)
        assert report.main([name, f"out={tmp_path}"]) == 0
        return (tmp_path / "plots" / name / "index.html").read_text()

    return write


def part(name, *settings, **columns):
    for each in settings:
        columns |= each
    return frame({"a": [2, 3], "b": [4, 9]}, sweep=name, **columns)


def said_twice(page):
    blocks = re.findall(r"<(p|figcaption|li|summary|h2|h3)\b[^>]*>(.*?)</\1>", page, re.DOTALL)
    texts = [text for _, text in blocks] + re.findall(r'alt="(.*?)"', page)
    assert "<figcaption>" in page
    counts = Counter(" ".join(unescape(re.sub(r"<.*?>", "", text)).split()) for text in texts)
    return [text for text, count in counts.items() if count > 1]


@pytest.mark.parametrize(
    "folder",
    [
        "tests/tables/25971d1",
        "tests/tables/857b19e",
        *(
            pytest.param(f"results/{name}", marks=pytest.mark.slow)
            for name in ("paper", "dgls", "anytime", "inference", "latency", "privacy")
        ),
    ],
)
def test_a_stored_sweeps_report_says_nothing_twice(page_of, folder):
    assert said_twice(page_of(ROOT / folder, (ROOT / folder).name)) == []


@pytest.mark.parametrize("kind", [PRIVATE, PUBLIC])
def test_parts_that_vary_the_same_parameter_have_their_own_captions(page_of, kind):
    parts = [part(name, kind, point=point) for name in ("one", "two") for point in (1, 2)]
    assert said_twice(page_of(pd.concat([*parts, part("three", kind), part("four", kind)]))) == []


def test_a_multirun_with_more_panels_than_a_figure_holds_says_nothing_twice(page_of):
    sweeps = [part(f"s_seed={at}", part="s", varied="seed", seed=at) for at in range(14)]
    assert said_twice(page_of(pd.concat(sweeps))) == []


@pytest.mark.parametrize("kind", [PRIVATE, PUBLIC])
@pytest.mark.parametrize("joins", [JOINS, NO_JOINS])
def test_privacy_and_the_second_counter_stand_only_where_they_apply(
    page_of, tmp_path, capsys, kind, joins
):
    page = unescape(page_of(part("density", kind, joins))).lower()
    results, printed = tmp_path / "results/s", capsys.readouterr().out.partition("Tables:")[0]
    names = " ".join(path.name for path in tmp_path.rglob("*.*"))
    tables = [(results / name).read_text() for name in ("summary.md", "comparison.md")]
    assert {"privacy" in text for text in (page, names, *tables)} == {kind is PRIVATE}
    has_rule = {"authors' rule" in text for text in (page, printed, *tables)}
    assert has_rule | {"nclo_paper" in names, "join" in page} == {joins is JOINS}
    assert {"privacy_loss", "nclo_paper"} <= {*pd.read_csv(results / "summary.csv")}
    assert "non-concurrent logical operations" in page


def test_the_headline_gives_no_ratio_where_a_metric_does_not_apply(page_of):
    page = page_of(pd.concat([part("one", PRIVATE, NO_JOINS), part("two", PUBLIC, JOINS)]))
    rows = re.findall(r"<tr>(.*?)</tr>", page)[:3]
    header, *cells = (re.findall(r"<t[hd]>(.*?)</t[hd]>", unescape(row)) for row in rows)
    lacking = {row[0]: header[row.index("n/a")] for row in cells}
    assert lacking == {"b, one": "NCLOs by the authors' rule", "b, two": "privacy loss"}


def test_the_note_under_a_figure_is_not_in_the_pages_picture_too():
    view = View(from_frame(part("s", JOINS)))
    panels = {0: [Panel("s", "nclo")], 1: [Panel("s", "messages")]}
    noted, plain = figures._pictures(view, panels).values()

    def heights(picture):
        shown = base64.b64decode(picture.embedded.partition(",")[2])
        return [Image.open(io.BytesIO(data)).height for data in (shown, picture.png)]

    assert "A join" in noted.caption
    assert 0.9 * heights(noted)[1] < heights(noted)[0] < heights(noted)[1]
    assert heights(plain)[0] == heights(plain)[1]
