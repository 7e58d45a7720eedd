"""The study archive: a zip file whose manifest has a digest of every other file in it."""

import gzip
import hashlib
import io
import json
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from adcop import InputError
from adcop.system import file_name
from experiments.cli import require_folder_name

FORMAT = "adcop-study"
VERSION = 1
MANIFEST = "manifest.json"
MOST_BYTES = 2**30  # Of the archive, and of all that it unpacks to.
MOST_FILES = 50_000
MOST_INDEX_BYTES = 16 * 2**20  # Of the manifest, and of the zip file's own list of its files.
LONGEST_NAME = 1000
_CHUNK = 2**20
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)

Manifest = dict[str, Any]


def packed(manifest: Manifest, files: Mapping[str, bytes]) -> bytes:
    """The same study gives the same bytes, since no file has a date or an owner."""
    digests = {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}
    whole = {"format": FORMAT, "version": VERSION, **manifest, "files": digests}
    members = {MANIFEST: (json.dumps(whole, indent=1) + "\n").encode(), **files}
    _require_names(list(members), manifest["folders"])
    require_size(len(members), sum(map(len, members.values())))
    _require_index(len(members[MANIFEST]))
    total = 0
    for name, contents in members.items():
        total += len(contents)
        for size in _inner_sizes(name, io.BytesIO(contents)):
            require_size(0, total := total + size)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in sorted(members):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, members[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def require_size(files: int, size: int) -> None:
    if files > MOST_FILES:
        raise InputError(f"it is too large: the limit is {MOST_FILES:,} files and folders")
    if size > MOST_BYTES:
        raise InputError(f"it is too large: the limit is {MOST_BYTES // 2**20:,} MB, unpacked")


def _require_index(size: int) -> None:
    if size > MOST_INDEX_BYTES:
        most = MOST_INDEX_BYTES // 2**20
        raise InputError(f"it is too large: the limit is {most} MB for its list of files")


class _Reader(io.BufferedReader):
    """`ZipFile` reads its whole list of files in one call, before it can be asked their number."""

    def read(self, size: int | None = -1) -> bytes:
        _require_index(size or 0)
        return super().read(size)


def unpack(path: Path, folder: Path) -> Manifest:
    """Check an archive, and write its files into an empty folder. None of it is run."""
    if not path.is_file():
        raise InputError("there is no such file")
    require_size(0, path.stat().st_size)
    try:
        with _Reader(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            entries = _files_in(archive)
            manifest = _manifest(archive)
            _require_names(list(entries), manifest["folders"])
            del entries[MANIFEST]
            for name in sorted(entries.keys() - manifest["files"].keys()):
                raise InputError(f"it is damaged: its manifest does not list {name}")
            for name in sorted(manifest["files"].keys() - entries.keys()):
                raise InputError(f"it is damaged: it lacks {name}")
            total = 0
            for name, entry in entries.items():
                for size in _extract(archive, entry, folder / name, manifest["files"][name]):
                    require_size(0, total := total + size)
            archive.extract(MANIFEST, folder)
        for name in (manifest["directory"], *manifest["folders"]):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except (*_DAMAGE, ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"it is damaged, or is no zip file: {error}") from None
    except OSError as error:
        raise InputError(f"it cannot be unpacked: {error}") from None
    return manifest


def _files_in(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    listed = archive.infolist()
    require_size(len(listed), sum(entry.file_size for entry in listed))
    for entry in listed:
        name = entry.orig_filename
        require_inside(name.removesuffix("/"))
        if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise InputError(f"{name} is a link or a device, and only plain files are allowed")
        is_encrypted = entry.flag_bits & 1
        # Python unpacks the other methods without a bound on memory.
        if is_encrypted or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is encrypted, or compressed by a method other than deflate")
    files = [entry for entry in listed if not entry.is_dir()]
    _require_names([entry.filename for entry in files], [])
    return {entry.filename: entry for entry in files}


def require_inside(name: str) -> None:
    parts = name.split("/")
    if {"", ".", ".."} & set(parts) or "\\" in name or name[1:2] == ":":
        raise InputError(f"the path {name!r} may lead outside the archive's folder")
    is_plain = name.isprintable() and all(file_name(part) == part for part in parts)
    if not is_plain or len(name) > LONGEST_NAME:
        raise InputError(f"{name[:LONGEST_NAME]!r} cannot be a file's name")


def _require_names(files: list[str], folders: Iterable[str]) -> None:
    """Names that differ only in case or in how an accent is spelt are one file on some disks."""

    def folded(name: str) -> str:
        require_inside(name)
        return unicodedata.normalize("NFC", name).casefold()

    seen: set[str] = set()
    for name in files:
        if folded(name) in seen:
            raise InputError(f"it has two files called {name}, if case is ignored")
        seen.add(folded(name))
    parents = {name.rpartition("/")[0] for name in seen} | set(map(folded, folders))
    require_size(len(seen) + len(parents), 0)
    for parent in parents:
        while parent:
            if parent in seen:
                raise InputError(f"it has both a file and a folder called {parent}")
            parent = parent.rpartition("/")[0]


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    if MANIFEST not in archive.namelist():
        raise InputError(f"it has no {MANIFEST}, so `adcop pack` did not write it")
    with archive.open(MANIFEST) as file:
        text = b""
        while chunk := file.read(_CHUNK):
            _require_index(len(text := text + chunk))
    manifest = json.loads(text)
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError(f"its {MANIFEST} is not that of a study")
    if isinstance(version := manifest.get("version"), int) and version > VERSION:
        raise InputError(
            f"it has format version {version}, newer than this release's {VERSION}; upgrade adcop"
        )
    schema = yaml.safe_load(Path(__file__).with_name("manifest.yaml").read_bytes())
    for error in Draft202012Validator(schema).iter_errors(manifest):
        raise InputError(f"its {MANIFEST} is damaged at {error.json_path}: {error.message[:200]}")
    names = [sweep["name"] for sweep in manifest["sweeps"]]
    for name in (manifest["name"], *names):
        require_inside(require_folder_name("a sweep's name", name))
    if len(set(names)) < len(names):
        raise InputError(f"its {MANIFEST} lists a sweep twice")
    for name in (manifest["directory"], *manifest["search_path"]):
        require_inside(name)
    return manifest


def _extract(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, path: Path, expected: str
) -> Iterator[int]:
    """Yield the size of each piece as it is unpacked, since a stated size may be false."""
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with archive.open(entry) as source, path.open("x+b") as copy:
        while chunk := source.read(_CHUNK):
            yield len(chunk)
            digest.update(chunk)
            copy.write(chunk)
        if digest.hexdigest() != expected:
            raise InputError(
                f"{entry.filename} has been changed or damaged since it was packed: its digest is "
                "not the one in the manifest"
            )
        copy.seek(0)
        yield from _inner_sizes(entry.filename, copy)


def _inner_sizes(name: str, file: io.BufferedIOBase) -> Iterator[int]:
    """The curves are compressed in turn, and count towards the limit as they are when read."""
    if name.startswith("results/") and name.endswith(".gz"):
        with gzip.GzipFile(fileobj=file, mode="rb") as inner:
            yield from map(len, iter(partial(inner.read, _CHUNK), b""))
