"""Say in one line which characters the figures' font or pdflatex lacks."""

import re
from collections.abc import Collection, Iterable
from functools import cache

from experiments.cli import say
from experiments.presentation.latex_signs import STAND_IN

MOST_NAMED = 5


def note_missing_signs(boxed: Collection[str] = (), latex: Iterable[str] = ()) -> None:
    """`boxed` has the characters that a figure could not show. `latex` has what was written."""
    codes = sorted({*re.findall(rf"{re.escape(STAND_IN)}{{(\w+)}}", "".join(latex))})
    lacks = []
    if boxed:
        lacks.append(f"the figures' font has no {_listed(boxed)}, and shows a box for each")
    if codes:
        signs = _listed([chr(int(code, 16)) for code in codes])
        lacks.append(f"pdflatex has no {signs}, so the LaTeX shows codes such as [U+{codes[0]}]")
    if lacks:
        _say_once(f"Note: {'; '.join(lacks)}. A label can replace a name.")


def _listed(signs: Collection[str]) -> str:
    more = f" and {len(signs) - MOST_NAMED:,} more" if len(signs) > MOST_NAMED else ""
    return ", ".join(sorted(signs)[:MOST_NAMED]) + more


@cache
def _say_once(line: str) -> None:
    say(line)
