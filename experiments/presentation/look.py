"""The standard look, which no matplotlibrc changes, and the sizes of a paper's page."""

import io
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import rcParams
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from adcop import InputError
from experiments.presentation.pdf_pages import OwnFonts

# In inches, as in ACM's two-column class, which AAMAS uses. IEEE's are a little wider.
WIDTHS = {"column": 3.33, "page": 7.0}
LEAST_WIDTH, MOST_WIDTH = 1.5, 30

LOOK: dict[str, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "axes.axisbelow": True,
    "lines.linewidth": 1.2,
    "lines.markersize": 5.5,
    "savefig.dpi": 300,
    "svg.hashsalt": "adcop",
}
# For a figure that is printed at its own size, beside text of 9 or 10 points.
IN_PRINT = LOOK | {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "lines.linewidth": 1,
    "lines.markersize": 4.2,
    "axes.linewidth": 0.6,
}
_EMBEDDED: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Publishers refuse Type 3 fonts.
_NO_DATES: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None},
    "svg": {"Date": None},
}


@contextmanager
def using_look(look: dict[str, Any]) -> Iterator[None]:
    with matplotlib.style.context(["default", _EMBEDDED | look]), without_glyph_warnings():
        yield


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Matplotlib gives one for each character, again and again. See `boxed_signs`."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def boxed_signs(figure: Any) -> set[str]:
    """Return the characters of a figure, or of axes, that their font lacks."""
    return {
        sign
        for text in figure.findobj(Text)
        for sign in text.get_text()
        if not sign.isascii()
        and sign.isprintable()
        and not get_font(findfont(text.get_fontproperties())).get_char_index(ord(sign))
    }


class StyledFigure(Figure):
    """Keeps its look when it is drawn or saved later, under the user's own settings."""

    def __init__(self, *arguments: Any, look: dict[str, Any] = LOOK, **options: Any) -> None:
        self.look = look
        self.cropped: list[str] = []  # The letters of the panels whose limits hide a point.
        options["layout"] = "constrained"
        super().__init__(*arguments, **options)

    @property
    def boxed(self) -> set[str]:
        with using_look(self.look):  # It decides which font "sans-serif" is.
            return boxed_signs(self)

    def draw(self, renderer: Any) -> None:
        fonts = {key: rcParams[key] for key in _EMBEDDED}  # They must not change within a file.
        with using_look(self.look | fonts):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        with self._saving_to(fname):
            super().savefig(fname, **options)

    @contextmanager
    def _saving_to(self, file: Any) -> Iterator[None]:
        look = self.look
        with ExitStack() as stack:
            if isinstance(file, PdfPages):
                try:
                    stack.enter_context(OwnFonts.of(file, _EMBEDDED).in_use())
                except AttributeError as error:
                    # Any other type than that of the user's settings would garble the text.
                    look = look | {key: rcParams[key] for key in _EMBEDDED}
                    message = f"With this Matplotlib, your rcParams decide the font type: {error}"
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
            stack.enter_context(using_look(look))
            yield

    def set_canvas(self, canvas: Any) -> None:
        """Every way of saving ends in the canvas's `print_figure`, whose class is a back end's."""
        super().set_canvas(canvas)
        print_figure = type(canvas).print_figure

        @wraps(print_figure)
        def print_in_our_look(filename: Any, *arguments: Any, **options: Any) -> Any:
            with self._saving_to(filename):
                return print_figure(canvas, filename, *arguments, **options)

        canvas.print_figure = print_in_our_look

    def rendered(self, kind: str, **options: Any) -> bytes:
        """Return a file's contents, which are the same whenever it is made."""
        file = io.BytesIO()
        self.savefig(file, format=kind, metadata=_NO_DATES[kind], **options)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.rendered("png", dpi=150)


def picture_format(path: Path) -> str:
    if (kind := path.suffix.lower()[1:]) not in _NO_DATES:
        raise InputError(f"a figure is written as .pdf, .png or .svg, not as {path.name!r}")
    return kind


def inches(what: str, given: str | float) -> float:
    try:
        length = float(WIDTHS.get(str(given), given))
    except (TypeError, ValueError):
        length = 0
    if not LEAST_WIDTH <= length <= MOST_WIDTH:
        raise InputError(
            f"{what} must be column, page, or {LEAST_WIDTH} to {MOST_WIDTH} inches, not {given!r}"
        )
    return length
