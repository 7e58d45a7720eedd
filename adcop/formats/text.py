"""Turn a file into text, however it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from adcop.errors import InputError
from adcop.formats.foreign import binary_format, refusal_of
from adcop.formats.unpacking import unpacked

MAX_FILE_MB = 256

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The five bytes that Windows-1252 leaves out stay distinct, so that names do.
_WINDOWS_1252 = "".join(
    bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def read_text(path: Path, notices: list[str]) -> str:
    limit = MAX_FILE_MB * 2**20
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                data = file.read(size + 1 if path.is_file() else limit + 1)
            size = len(data)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if size > limit:
        raise InputError(f"is larger than the limit of {MAX_FILE_MB} MB")
    data = unpacked(data, MAX_FILE_MB)
    if name := binary_format(data):
        raise refusal_of(name)
    text = decode(data, notices).lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("is empty")
    if "\0" in text:
        raise InputError("is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def composed(name: str) -> str:
    """An accented letter may be one character or two, as macOS saves it. Make it one."""
    return unicodedata.normalize("NFC", name)


def pieces(text: str) -> Iterator[str]:
    """Yield what stands between bars and is not blank, one by one: the first may be wrong."""
    return (match[0] for match in re.finditer(r"[^|\s][^|]*", text))


def decode(data: bytes, notices: list[str]) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None and (declared := _DECLARED.match(data[:1024])):
        name = declared[1].decode()
        # Editors that save a file anew leave a Unicode declaration as it was.
        encoding = None if name.lower().startswith("utf") else name
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"declares the unknown encoding {encoding!r}") from None
    except ValueError as error:
        if encoding:
            raise InputError(f"is not valid {encoding}: {error}") from None
    notices.append(
        "is not UTF-8, so it was read as Windows-1252; save it as UTF-8 if that is wrong"
    )
    return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]
