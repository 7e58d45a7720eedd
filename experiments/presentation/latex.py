"""Tables and figures as LaTeX, in which users' text stays text."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from experiments.presentation.latex_signs import DEFINE_STAND_IN, STAND_IN
from experiments.presentation.latex_signs import latex_text as latex_text
from experiments.presentation.naming import label_of_file
from experiments.presentation.wrapping import lines_of

LETTERS_A_COLUMN = 64
LETTERS_A_PAGE = 110
NAME_WIDTHS = (40, 30, 24, 18, 14)  # In letters. Names are wrapped to the first that is enough.
_SHORTENED = re.compile(r"\d[kMGT]\b")
_BRACKETED = re.compile(r" [\[(].*[\])]")


class _Cell(NamedTuple):
    text: str
    is_bold: bool = False
    aligned: str = ""  # If it is a name that has been wrapped: "l" or "r".

    @property
    def latex(self) -> str:
        if self.aligned:
            lines = r"\\{}".join(map(latex_text, self.text.split("\n")))
            return rf"\begin{{tabular}}[b]{{@{{}}{self.aligned}@{{}}}}{lines}\end{{tabular}}"
        if not self.is_bold:
            return latex_text(self.text)
        figure, rest = split_figure(self.text)
        return rf"\textbf{{{latex_text(figure)}}}{' ' if rest[:1] == ' ' else ''}{latex_text(rest)}"


def split_figure(cell: str) -> tuple[str, str]:
    """Part a cell's figure, which may be put in bold, from its star and what is in brackets."""
    figure = re.split(r"\*| [\[(]", cell)[0]
    return figure, cell.removeprefix(figure)


def latex_tabular(
    label: str,
    caption: str,
    lines: list[list[str]],
    columns: str | None,
    one_column: bool,
    bold: Collection[tuple[int, int]] = (),
) -> str:
    """One column has smaller type, and intervals on lines of their own.

    `bold` has places in the rows under the header.
    """
    titles, *cells = (
        [_Cell(text, (row, column) in bold) for column, text in enumerate(line)]
        for row, line in enumerate(lines, start=-1)
    )
    if one_column:
        if any(_SHORTENED.search(cell.text) for row in cells for cell in row[1:]):
            caption += " k, M and G stand for thousands, millions and billions."
        titles, *cells = _fitted_to_a_column([titles, *cells])
    elif columns is None:
        titles, *cells = _with_wrapped_names([titles, *cells], LETTERS_A_PAGE)
    header, *rows = (" & ".join(cell.latex for cell in row) + r" \\" for row in [titles, *cells])
    may_overflow = one_column or max(map(len, [header, *rows])) > 90
    kind = "table" if one_column else "table*"
    fitted = r"\begin{adjustbox}{max size={\linewidth}{0.9\textheight}}"
    lines_of_latex = [
        r"% Needs \usepackage{booktabs" + (",adjustbox}" if may_overflow else "}"),
        rf"\begin{{{kind}}}",
        r"\centering",
        rf"\caption{{{latex_text(caption)}}}",
        rf"\label{{tab:{label}}}",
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


def _fitted_to_a_column(table: list[list[_Cell]]) -> list[list[_Cell]]:
    """Swap rows and columns, if the table is too wide for a column and that makes it narrower."""

    def fitted(lines: list[list[_Cell]]) -> list[list[_Cell]]:
        narrowed = [lines[0], *(line for row in lines[1:] for line in _narrowed(row))]
        return _with_wrapped_names(narrowed, LETTERS_A_COLUMN)

    turned = [list(column) for column in zip(*table, strict=True)]
    turned[0][0] = _Cell("")
    return min(map(fitted, (table, turned)), key=lambda each: max(_letters(each), LETTERS_A_COLUMN))


def _with_wrapped_names(table: list[list[_Cell]], room: int) -> list[list[_Cell]]:
    """Wrap the header and the first column, since a table that is too wide gets smaller type."""

    def name(cell: _Cell, width: int, aligned: str) -> _Cell:
        text = " ".join(cell.text.split())
        lines = lines_of(text, lambda line: len(line.strip()) <= width)
        return _Cell("\n".join(lines), aligned=aligned) if len(lines) > 1 else cell

    best = table
    for width in NAME_WIDTHS:
        if _letters(best) > room:
            header = [name(cell, width, "r" if at else "l") for at, cell in enumerate(table[0])]
            rows = [[name(row[0], max(width, 18), "l"), *row[1:]] for row in table[1:]]
            best = min(best, [header, *rows], key=_letters)
    return best


def _letters(table: list[list[_Cell]]) -> int:
    return sum(
        max(len(line) for cell in column for line in cell.text.split("\n")) + 1
        for column in zip(*table, strict=True)
    )


def _joined(lines: list[str]) -> str:
    """Define the stand-in for characters, if it is used."""
    text = "\n".join(lines)
    return f"{DEFINE_STAND_IN}\n{text}" if STAND_IN in text else text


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
        rf"\label{{fig:{label_of_file(file.stem)}}}",
        rf"\end{{{kind}}}",
    ]
    return _joined(lines)


def _narrowed(row: list[_Cell]) -> list[list[_Cell]]:
    """Move what stands in brackets to a second line."""
    under = [match[0].strip() if (match := _BRACKETED.search(c.text)) else "" for c in row[1:]]
    first = [row[0], *(cell._replace(text=_BRACKETED.sub("", cell.text)) for cell in row[1:])]
    # Beside a minus sign, a dash would be hard to read, and TeX would join the two.
    under = [text if "-" in text or "−" in text else text.replace(" to ", "–") for text in under]
    second = [_Cell(text.replace(" solved", "")) for text in ["", *under]]
    return [first, second] if any(under) else [first]
