"""Keep names apart where they become files, on any disk, or fields."""

import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

MOST_BYTES = 200  # Most disks allow 255, and a file's name has an ending too.


def folded(name: str) -> str:
    """Return what is left of a name on a disk that ignores case and Unicode normalisation."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).upper().casefold())


def marked(name: str, identity: object) -> str:
    """End a name with a digest of what it stands for."""
    start = name.encode(errors="replace")[: MOST_BYTES - 9].decode(errors="ignore")
    return f"{start}-{zlib.crc32(ascii(identity).encode()):08x}"


def kept_apart(names: Iterable[str]) -> list[str]:
    """Number each name that a disk would take for an earlier one."""
    taken, apart = set(), []
    for name in names:
        free, number = name, 1
        while folded(free) in taken:
            free = f"{name}-{(number := number + 1)}"
        taken.add(folded(free))
        apart.append(free)
    return apart


def named_rows(frame: Any) -> Iterator[Any]:
    """Give a DataFrame's rows as named tuples, with only the columns whose names are ASCII.

    Python takes some distinct names, such as two spellings of é, for one field.
    """
    yield from frame[[name for name in frame if name.isascii()]].itertuples()
