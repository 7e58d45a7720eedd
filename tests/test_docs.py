"""Follow each page of the docs in an empty folder.

A block with a title is added to that file. `sh` and other `python` blocks are run. `console`
blocks are too long for a test, or need a cluster. CI points DOCS_PYTHON at an installed wheel.
"""

import ast
import os
import re
import shlex
import subprocess

import pytest
from helpers import ENVIRONMENT, EXAMPLE, PYTHON, ROOT, timed_rows

from experiments.planning.arguments import load_sweeps
from solvers.plugins.registry import PAPER_SOLVERS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def follow(page, folder):
    printed = ""
    for language, title, text in blocks(page):
        if title:
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            with (folder / title).open("a", encoding="utf-8") as file:
                file.write(text)
        elif language in ("sh", "python"):
            program = ["bash", "-ec"] if language == "sh" else [PYTHON, "-c"]
            done = subprocess.run(
                [*program, text],
                cwd=folder,
                env=os.environ | ENVIRONMENT,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"
            assert "uncompiled" not in done.stderr
            printed += done.stdout
        elif language == "output":
            assert text in printed
    return printed


RUNNABLE = [page for page in PAGES if {"sh", "python"} & {block[0] for block in blocks(page)}]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in RUNNABLE if p.stem not in ("first-solver", "own-study")],
    ids=lambda p: p.name,
)
def test_a_page_can_be_followed(page, tmp_path):
    assert follow(page, tmp_path)


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    follow(ROOT / "docs" / "tutorials" / "first-solver.md", tmp_path)
    written, example = (ast.parse(f.read_text()).body for f in (tmp_path / "my_solver.py", EXAMPLE))
    assert list(map(ast.dump, written)) == list(map(ast.dump, example[1:]))
    rows = timed_rows(tmp_path / "results" / "agents_my_solver")
    runs = {(row["solver"], row["compiled"]) for row in rows}
    assert runs == {(solver, "True") for solver in [*PAPER_SOLVERS, "my_solver"]}
    assert list((tmp_path / "plots" / "agents_my_solver").glob("*.pdf"))


@pytest.mark.slow
def test_the_how_to(tmp_path):
    follow(ROOT / "docs" / "tutorials" / "own-study.md", tmp_path)
    rows = timed_rows(tmp_path / "results" / "rings")
    assert {(row["dead_ends"], row["compiled"]) for row in rows} == {
        (row["sent_backtrack"], "True") for row in rows
    }
    for file in ("dead_ends.pdf", "share.pdf", "plots/rings/rings_dead_ends.pdf"):
        assert (tmp_path / file).read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_long_commands_are_valid(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for language, _, commands in blocks(page):
        for overrides in re.findall(
            r"(?:experiments\.|adcop )run (.*)", commands if language == "console" else ""
        ):
            assert load_sweeps("run", "", shlex.split(overrides, comments=True))


def test_only_the_page_on_upgrading_names_an_earlier_release():
    commits = "|".join(file.stem for file in ROOT.glob("tests/released/names/*.txt"))
    earlier = re.compile(rf"{commits}|(release|version) 0\.[123]\b", re.IGNORECASE)
    assert [p.name for p in PAGES if earlier.search(p.read_text("utf-8"))] == ["upgrading.md"]
