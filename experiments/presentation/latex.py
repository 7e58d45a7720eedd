"""Tables and figures as LaTeX, in which users' text stays text."""

import math
import re
from pathlib import Path

from experiments.analysis.numbers import number
from experiments.presentation.latex_signs import DEFINE_STAND_IN, STAND_IN
from experiments.presentation.latex_signs import latex_text as latex_text

LETTERS_A_COLUMN = 64
_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+")
_BRACKETED = re.compile(r" [\[(].*[\])]")


def latex_tabular(
    name: str, caption: str, lines: list[list[str]], columns: str | None, one_column: bool
) -> str:
    """One column has smaller type, short numbers, and intervals on lines of their own."""
    titles, *cells = lines
    if one_column:
        if any(_THOUSANDS.search(cell) for row in cells for cell in row[1:]):
            caption += " k, M and G stand for thousands, millions and billions."
        titles, *cells = _transposed_if_narrower(lines)
        cells = [line for row in cells for line in _narrowed(row)]
    header, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in [titles, *cells])
    may_overflow = one_column or max(map(len, rows)) > 90
    kind = "table" if one_column else "table*"
    fitted = r"\begin{adjustbox}{max size={\linewidth}{0.9\textheight}}"
    lines_of_latex = [
        r"% Needs \usepackage{booktabs" + (",adjustbox}" if may_overflow else "}"),
        rf"\begin{{{kind}}}",
        r"\centering",
        rf"\caption{{{latex_text(caption)}}}",
        latex_label("tab", name),
        r"\smallskip",
        *([r"\footnotesize\setlength{\tabcolsep}{3pt}"] if one_column else []),
        *([fitted] if may_overflow else []),
        rf"\begin{{tabular}}{{{columns or 'l' + 'r' * (len(titles) - 1)}}}",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
        *([r"\end{adjustbox}"] if may_overflow else []),
        rf"\end{{{kind}}}",
    ]
    return _joined(lines_of_latex) + "\n"


def _transposed_if_narrower(lines: list[list[str]]) -> list[list[str]]:
    """Swap rows and columns, if the table is too wide for a column and that makes it narrower."""

    def letters(table: list[list[str]]) -> int:
        shown = [table[0], *(line for row in table[1:] for line in _narrowed(row))]
        return sum(max(map(len, column)) + 1 for column in zip(*shown, strict=True))

    turned = [list(column) for column in zip(*lines, strict=True)]
    turned[0][0] = ""
    return turned if letters(lines) > max(letters(turned), LETTERS_A_COLUMN) else lines


def _joined(lines: list[str]) -> str:
    """Define the stand-in for characters, if it is used."""
    text = "\n".join(lines)
    return f"{DEFINE_STAND_IN}\n{text}" if STAND_IN in text else text


def latex_label(kind: str, name: str) -> str:
    return rf"\label{{{kind}:{re.sub(r'[^A-Za-z0-9_.-]', '-', name)}}}"


def latex_figure(file: Path, caption: str, one_column: bool) -> str:
    """Include a figure at its own size, so that its type is as large as it was drawn."""
    kind = "figure" if one_column else "figure*"
    is_safe = re.fullmatch(r"[\w./=+ -]+", file.as_posix())
    lines = [
        rf"\begin{{{kind}}}",
        r"\centering",
        rf"\includegraphics{{{file.as_posix() if is_safe else 'FILE'}}}"
        + ("" if is_safe else " % Rename the file: LaTeX would obey signs in its name."),
        rf"\caption{{{latex_text(caption)}}}",
        latex_label("fig", file.stem),
        rf"\end{{{kind}}}",
    ]
    return _joined(lines)


def _narrowed(row: list[str]) -> list[list[str]]:
    """Shorten a row's numbers, and move what stands in brackets to a second line."""
    short = [_THOUSANDS.sub(_shortened, cell) for cell in row[1:]]
    under = [match[0].strip() if (match := _BRACKETED.search(cell)) else "" for cell in short]
    first = [row[0], *(_BRACKETED.sub("", cell) for cell in short)]
    second = ["", *(cell.replace(" to ", "–").replace(" solved", "") for cell in under)]
    return [first, second] if any(under) else [first]


def _shortened(match: re.Match[str]) -> str:
    value = float(f"{int(match[0].replace(',', '')):.3g}")
    thousands = min(int(math.log10(value)) // 3, 4)
    return number(value / 1000**thousands) + " kMGT"[thousands]
