"""Give our pages of a `PdfPages` file fonts of their own.

Matplotlib encodes a page's text for the font type that is set when the page is drawn, but embeds
the fonts of all pages as the type that is set when the file is closed. Text is garbled where the
two differ, and the file may hold the user's own pages too. No public interface separates them.
"""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfFile

# Where a file keeps the fonts that its pages have used. Some versions put _ before a name.
_TABLES = ("fontNames", "dviFontInfo", "character_tracker")


class OwnFonts:
    """Stands in for a file's method `writeFonts`, and writes a second set of fonts."""

    def __init__(self, file: Any, settings: Mapping[Any, Any]) -> None:
        self._file, self._settings, self._write = file, dict(settings), file.writeFonts
        with rc_context(self._settings):
            empty = vars(PdfFile(io.BytesIO()))  # type: ignore[no-untyped-call]
        self._tables = {name: empty[name] for name in empty if name.lstrip("_") in _TABLES}
        if len(self._tables) != len(_TABLES) or not {"fontObject", "writeObject"} <= {*dir(file)}:
            raise AttributeError("its PDF files keep their fonts in another way")

    @classmethod
    def of(cls, pages: Any, settings: Mapping[Any, Any]) -> "OwnFonts":
        """Raise AttributeError if this version of Matplotlib is built differently."""
        file = pages._ensure_file()
        if not isinstance(file.writeFonts, cls):
            file.writeFonts = cls(file, settings)
        return file.writeFonts

    @contextmanager
    def in_use(self) -> Iterator[None]:
        theirs = {name: getattr(self._file, name) for name in self._tables}
        vars(self._file).update(self._tables)
        try:
            with rc_context(self._settings):
                yield
        finally:
            vars(self._file).update(theirs)

    def __call__(self) -> None:
        file, write_object = self._file, self._file.writeObject
        fonts: dict[Any, Any] = {}

        def write_all_but_the_list(reference: Any, contents: Any) -> None:
            if reference is file.fontObject:
                fonts.update(contents)
            else:
                write_object(reference, contents)

        file.writeObject = write_all_but_the_list
        try:
            self._write()
            with self.in_use():
                self._write()
        finally:
            del file.writeObject
        write_object(file.fontObject, fonts)
