"""The run store: one SQLite file in a sweep's results folder.

No run is ever changed or removed, but for those of a build that has failed its twin.
"""

import ctypes
import json
import os
import shutil
import sqlite3
import tempfile
import zlib
from collections import deque
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from adcop import InputError, Limits, Result, Status
from adcop.plugins.inputs import Inputs
from adcop.result import has_failed
from adcop.system import SQLITE_WITHOUT_LOCKS, has_record_locks
from experiments.locks import require_still_held

VERSION = 1
APPLICATION_ID = int.from_bytes(b"ADCP")
FILE = "store.sqlite"
BUSY_SECONDS = 2
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE runs (id INTEGER PRIMARY KEY, key TEXT NOT NULL, run TEXT NOT NULL, crc INTEGER);
    CREATE INDEX runs_by_key ON runs (key);
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""


@dataclass(frozen=True)
class StoredRun:
    """`build` is the mark of the build that made it, and `twin` the outcome if it had one.

    `inputs` are those that the solver read, beyond the ones in the run's key.
    """

    result: Result
    limits: Limits
    build: str = ""
    twin: str = ""
    inputs: Inputs = field(default_factory=dict)

    def stands_under(self, limits: Limits, compiled: bool, audit: bool = False) -> bool:
        """Whether running again, under these limits, would tell nothing new."""
        result, never = self.result, float("inf")
        messages = never if limits.max_messages is None else limits.max_messages
        seconds = limits.timeout or never
        if has_failed(result.status, result.detail):
            return False
        if audit and result.finished and result.exposed_entries is None:
            return False
        if result.messages > messages or result.largest_table_mb > limits.max_table_mb:
            return False
        reaches_nclo_limit = limits.max_nclo is not None and result.nclo >= limits.max_nclo
        if reaches_nclo_limit and limits.max_nclo != self.limits.max_nclo:
            return False
        if result.knew_table_limit and limits.max_table_mb != self.limits.max_table_mb:
            return False
        if result.status == Status.TIMEOUT:
            return seconds <= (self.limits.timeout or 0) and result.compiled >= compiled
        if result.seconds > seconds and limits.timeout != self.limits.timeout:
            return False
        if result.status == Status.MESSAGE_LIMIT:
            return messages == self.limits.max_messages
        if result.status == Status.NCLO_LIMIT:
            return limits.max_nclo == self.limits.max_nclo and (
                result.messages < messages or limits.max_messages == self.limits.max_messages
            )
        if result.status == Status.MEMORY_LIMIT:
            return limits.max_table_mb <= self.limits.max_table_mb
        # max_time is in the run's key, and stops it at the same place every time.
        return result.finished or result.status == Status.TIME_LIMIT


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def runs(self, key: str) -> Iterator[StoredRun]:
        """Yield the runs under a key, newest first."""
        query = "SELECT run FROM runs WHERE key = ? ORDER BY id DESC"
        for (text,) in self._database.execute(query, [key]).fetchall():
            yield _decoded(text)

    def drop(self, build: str, among: Container[str] | None) -> None:
        rows = self._database.execute("SELECT id, key, run FROM runs WHERE instr(run, ?)", [build])
        doubted = [(number, text) for number, key, text in rows if among is None or key in among]
        ids = [[number] for number, text in doubted if _decoded(text).build == build]
        require_still_held()
        self._database.executemany("DELETE FROM runs WHERE id = ?", ids)

    def add(self, key: str, run: StoredRun) -> None:
        text = json.dumps(asdict(run))
        require_still_held()
        self._database.execute(
            "INSERT INTO runs (key, run, crc) VALUES (?, ?, ?)", [key, text, _crc(key, text)]
        )


def _decoded(text: str) -> StoredRun:
    run = json.loads(text)
    fields = run["result"]
    fields.setdefault("nclo_paper", None if fields["nclo_inference"] else fields["nclo"])
    result = Result(**fields | {"status": Status(fields["status"])})
    rest = {name: run[name] for name in ("build", "twin", "inputs") if name in run}
    return StoredRun(result, Limits(**run["limits"]), **rest)


def borrowed_runs(path: Path, keys: Container[str]) -> list[tuple[str, StoredRun]]:
    """Read another sweep's runs under these keys, newest first. It may be running."""
    with _untouched(path) as database:
        if _is_empty(database, path):
            return []
        query = "SELECT key, run, crc FROM runs WHERE key = ? ORDER BY id DESC"
        held = [key for (key,) in database.execute("SELECT DISTINCT key FROM runs") if key in keys]
        rows = (row for key in held for row in database.execute(query, [key]).fetchall())
        return [(key, _decoded(text)) for key, text in _checked(rows)]


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """Open or create the store of a locked folder."""
    path = folder / FILE
    is_new = not path.exists() or _inspect(path)
    if not is_new and _logs_of(path):
        with _opened(path, is_new):  # This moves the log's runs into the file.
            pass
        _renew(path.resolve())
    with _opened(path, is_new) as database:
        yield Store(database)


def _logs_of(path: Path) -> list[Path]:
    return [log for end in ("-wal", "-journal") if (log := Path(f"{path}{end}")).exists()]


def _renew(path: Path) -> None:
    """Replace a store by a copy. The sweep that left it open may be paused, and not dead."""
    copy = path.with_name(f".{path.name}.partial")
    try:
        shutil.copy(path, copy)
        with copy.open("ab") as file:
            os.fsync(file.fileno())
        require_still_held()
        copy.replace(path)
    finally:
        copy.unlink(missing_ok=True)


@contextmanager
def _opened(path: Path, is_new: bool) -> Iterator[sqlite3.Connection]:
    # The folder's lock keeps other writers out, so SQLite can do without its own.
    uri = path.resolve().as_uri() + ("" if has_record_locks(path.parent) else SQLITE_WITHOUT_LOCKS)
    require_still_held()
    try:
        database = sqlite3.connect(uri, timeout=BUSY_SECONDS, isolation_level=None, uri=True)
        with ExitStack() as stack:
            stack.callback(database.close)
            # Exclusive, so that the log needs no shared memory, which network disks lack.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if is_new:
                database.executescript(_SCHEMA)
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = NORMAL")
            database.executescript("BEGIN EXCLUSIVE; COMMIT")  # Meet any reader before the runs.
            stack.pop_all()
        try:
            yield database
        finally:
            _close(database)
    except sqlite3.Error as error:
        raise _explained(error, path) from None


def _close(database: sqlite3.Connection) -> None:
    try:
        require_still_held()
    except OSError:
        # Closing would delete the log, which is now another sweep's. Not even Python's exit may.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(database))
        raise
    with closing(database), suppress(sqlite3.Error):
        database.execute("PRAGMA journal_mode = DELETE")  # On a full disk the log stays.


def _explained(error: sqlite3.Error, path: Path) -> Exception:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return InputError(
            f"another program is reading or writing {path}; close it there and start again, "
            "or let it read a copy"
        )
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return InputError(f"cannot write to {path}: {error}; check its permissions")
    hint = " Is the disk full?" if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) else ""
    return OSError(
        f"cannot write to {path}: {error}.{hint} The runs saved so far are kept, and the "
        "same command goes on from them."
    )


def _crc(key: str, text: str) -> int:
    return zlib.crc32(f"{key}{text}".encode())


def _inspect(path: Path) -> bool:
    """Refuse a store that is damaged or too new, without touching it. Return if it is empty."""
    with _untouched(path) as database:
        if _is_empty(database, path):
            return True
        if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))
        deque(_checked(database.execute("SELECT key, run, crc FROM runs")), maxlen=0)
        return False


@contextmanager
def _untouched(path: Path) -> Iterator[sqlite3.Connection]:
    logs = _logs_of(path)
    with tempfile.TemporaryDirectory() as scratch:
        uri = f"{path.resolve().as_uri()}?immutable=1"
        if logs:  # Opening replays them, so open a copy.
            for file in [path, *logs]:
                shutil.copy(file, scratch)
            uri = Path(scratch, FILE).as_uri() + SQLITE_WITHOUT_LOCKS  # It is ours alone.
        try:
            with closing(sqlite3.connect(uri, uri=True)) as database:
                database.execute("PRAGMA locking_mode = EXCLUSIVE")
                yield database
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(
                f"{path} is damaged ({error}) and was left untouched; "
                "move it away to start afresh, or choose another name="
            ) from None


def _checked(rows: Iterable[tuple[str, str, int]]) -> Iterator[tuple[str, str]]:
    for key, text, crc in rows:
        if _crc(key, text) != crc:
            raise sqlite3.DatabaseError("a run fails its checksum")
        yield key, text


def _is_empty(database: sqlite3.Connection, path: Path) -> bool:
    application, version, tables = database.execute(
        "SELECT * FROM pragma_application_id, pragma_user_version, "
        "(SELECT count(*) FROM sqlite_master)"
    ).fetchone()
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than this release's {VERSION}, and was "
            "left untouched; upgrade, or choose another name="
        )
    if (application, version, tables) == (0, 0, 0):
        return True
    if (application, version) != (APPLICATION_ID, VERSION):
        raise sqlite3.DatabaseError("it is not a run store")
    return False
