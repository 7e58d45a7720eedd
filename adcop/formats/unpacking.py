"""Unpack gzip, bzip2 and xz, which are told by their first bytes, within a limit."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

from adcop.errors import InputError
from adcop.limits import MEGABYTE

PIECE = 2**16
XZ_MEMORY = 2**27  # Twice what its highest preset needs.
_NOT_PADDING = re.compile(rb"[^\0]")


def _gunzipped(data: bytes) -> Iterator[bytes]:
    return iter(partial(gzip.GzipFile(fileobj=io.BytesIO(data)).read, PIECE), b"")


def _streams(new_decompressor: Callable[[], Any], data: bytes) -> Iterator[bytes]:
    """Not by `bz2.open` or `lzma.open`, which take a damaged later stream for the file's end."""
    at = 0
    while start := _NOT_PADDING.search(data, at):
        at, decompressor = start.start(), new_decompressor()
        while not decompressor.eof:
            piece = data[at : at + PIECE] if decompressor.needs_input else b""
            if decompressor.needs_input and not piece:
                raise EOFError("it ends too soon")
            at += len(piece)
            yield decompressor.decompress(piece, PIECE)
        at -= len(decompressor.unused_data)


def _module(name: str, packer: str) -> Any:
    """Import it only when a file needs it, since Python can be built without it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"is packed by {packer}, but this Python was built without the module {name}; unpack "
            f"the file first, as with `{packer} -dk FILE`, or use a Python that has the module"
        ) from None


def _bunzipped(data: bytes) -> Iterator[bytes]:
    return _streams(_module("bz2", "bzip2").BZ2Decompressor, data)


def _unxzed(data: bytes) -> Iterator[bytes]:
    lzma = _module("lzma", "xz")
    try:
        yield from _streams(partial(lzma.LZMADecompressor, memlimit=XZ_MEMORY), data)
    except lzma.LZMAError as error:
        if "Memory usage limit" in str(error):
            raise OSError(f"it needs over the limit of {XZ_MEMORY // MEGABYTE} MB") from None
        raise OSError(error) from None


_PACKED: dict[str, tuple[bytes, Callable[[bytes], Iterator[bytes]]]] = {
    "gzip": (rb"\x1f\x8b", _gunzipped),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _bunzipped),
    "xz": (rb"\xfd7zXZ\0|\x5d\0\0", _unxzed),
}


def unpacked(data: bytes, megabytes: int) -> bytes:
    """Return the data as it is, unless it is packed."""
    for name, (mark, pieces) in _PACKED.items():
        if re.match(mark, data):
            try:
                size = 0
                for piece in pieces(data):  # Nothing is kept until it is known to fit.
                    if (size := size + len(piece)) > megabytes * MEGABYTE:
                        raise InputError(f"unpacks to more than the limit of {megabytes} MB")
                return b"".join(pieces(data))
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"is packed by {name}, but cannot be unpacked: {error}") from None
    return data
