import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.presentation.latex import latex_figure, latex_tabular, latex_text
from experiments.presentation.latex_signs import DEFINE_STAND_IN


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("λ≠Ω", r"$\lambda$$\neq$$\Omega$"),
        ("e\u0301 é í ß", r"\'{e} \'{e} \'{\i} ß"),
        ("x\u0302₂ λ\u0304", r"\^{x}\textsubscript{2} $\bar{\lambda}$"),
        ("ß\u0301", "ß\\adcopchar{0301}{\u0301}"),
        ("ą", r"{\fontencoding{T1}\selectfont\k{a}}"),
        ("Ж中😀", r"\adcopchar{0416}{Ж}\adcopchar{4E2D}{中}\adcopchar{1F600}{😀}"),
        (
            "a\u200d\x00%\u0301",
            r"a\adcopchar{200D}{}\adcopchar{0000}{}\%" "\\adcopchar{0301}{\u0301}",
        ),
    ],
)
def test_text_outside_ascii(text, latex):
    assert latex_text(text) == latex


@given(st.text(st.characters(exclude_categories=["Z", "Cc"]), min_size=1))
def test_no_character_vanishes(text):
    assert all(map(latex_text, text))
    assert latex_text(text).isprintable()


def test_a_stand_in_is_defined_where_it_is_used():
    def table(label):
        return latex_tabular("t", "A table", [["solver", "n"], [label, "1"]], None, False)

    assert not re.search("adcopchar|[^\0-~]", table("λ"))
    assert table("ᚠ").startswith(DEFINE_STAND_IN)
    assert latex_figure(Path("a.pdf"), "ᚠ", True).startswith(DEFINE_STAND_IN)


@pytest.mark.parametrize("one_column", [True, False])
def test_a_long_name_is_wrapped_so_that_the_type_need_not_shrink(one_column):
    name = "[Our] cheapest-value-first synchronous asymmetric branch & bound, with the limit k = 4"
    lines = [["Solver", "4", "6", "8"], [name, *["1,234,567"] * 3], ["SABB", *["2,345,678"] * 3]]
    latex = latex_tabular("t", "Caption", lines, None, one_column)
    [cell] = re.findall(r"\{@\{\}l@\{\}\}(.*?)\\end", latex)
    parts = cell.split(r"\\{}")
    assert " ".join(parts) == latex_text(name)
    assert max(map(len, parts)) <= 45 and "k = 4" in parts[-1]
