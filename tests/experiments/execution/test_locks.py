"""One writer for each results folder, on disks whose locks are missing or local to a machine."""

import errno
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from helpers import ROOT, write
from made_up_runs import store as store_runs

from adcop import InputError, Limits, Result, Status
from adcop.system import has_record_locks, try_lock
from experiments import locks, report
from experiments.execution.store import StoredRun, open_store
from experiments.execution.table import save_table
from experiments.files import Folders, write_atomically
from experiments.locks import locked

fcntl = pytest.importorskip("fcntl")
RUN = StoredRun(Result("x", Status.OPTIMAL), Limits())
# It stores a run under each line that it is given. Its locks reach no other process.
OTHER_NODE = """
import fcntl, socket, sys
from pathlib import Path
from adcop import Limits, Result, Status
from experiments import locks
from experiments.execution import store

fcntl.flock = lambda *_: None
store.has_record_locks = lambda _: False
socket.gethostname = lambda: sys.argv[2]
locks.process_space = lambda: "another kernel"
locks.BEAT_SECONDS = 0.01
if sys.argv[3] == "unchecked":  # As if it had been paused between its check and its write.
    store.Store.add = lambda self, key, _: self._database.execute(
        "INSERT INTO runs (key, run, crc) VALUES (?, '', ?)", [key, store._crc(key, "")]
    )
with locks.locked(Path(sys.argv[1])), store.open_store(Path(sys.argv[1])) as opened:
    for line in sys.stdin:
        opened.add(line.strip(), store.StoredRun(Result("x", Status.OPTIMAL), Limits()))
        print("saved", flush=True)
"""


@pytest.fixture(autouse=True)
def quick_beats(monkeypatch):
    monkeypatch.setattr(locks, "BEAT_SECONDS", 0.005)


@pytest.fixture
def other_node(tmp_path):
    started = []

    def start(host="node7", how="checked"):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        words = [sys.executable, "-c", OTHER_NODE, tmp_path, host, how]
        started.append(node := subprocess.Popen(words, cwd=ROOT, text=True, **pipes))
        print("first", file=node.stdin, flush=True)
        assert node.stdout.readline() == "saved\n"
        return node

    yield start
    for node in started:
        with node:
            node.kill()


def keys_in(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [key for (key,) in database.execute("SELECT key FROM runs ORDER BY id")]


def fail_with(monkeypatch, number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", fail)
    monkeypatch.setattr(fcntl, "lockf", fail)


def leave_note(folder, **changes):
    with locked(folder):
        fields = json.loads((folder / "store.holder").read_text())
    (folder / "store.holder").write_text(json.dumps(fields | changes))


@pytest.mark.parametrize("number", [45, 524, errno.ENOLCK, errno.ENOSYS, errno.EIO, errno.EPERM])
def test_any_other_error_means_no_locks(tmp_path, monkeypatch, number):
    fail_with(monkeypatch, number)
    assert not has_record_locks(tmp_path)
    with locked(tmp_path), open_store(tmp_path) as store:
        store.add("key", RUN)
        assert not (tmp_path / "store.sqlite-shm").exists()  # A network disk cannot share memory.
        with pytest.raises(InputError, match="another sweep is using"), locked(tmp_path):
            pass
    assert keys_in(tmp_path) == ["key"]
    assert {file.name for file in tmp_path.iterdir()} == {"store.lock", "store.sqlite"}


@pytest.mark.parametrize("number", [errno.EAGAIN, errno.EACCES])
def test_the_errors_that_mean_held(tmp_path, monkeypatch, number):
    fail_with(monkeypatch, number)
    with (tmp_path / "lock").open("ab") as file, pytest.raises(BlockingIOError):
        try_lock(file)


@pytest.mark.parametrize("host", ["node7", socket.gethostname()], ids=["other", "same"])
def test_a_node_is_respected_until_it_is_killed(tmp_path, other_node, monkeypatch, capsys, host):
    node = other_node(host)
    with monkeypatch.context() as patch:
        patch.setattr(locks, "SILENT_BEATS", 10_000)
        with pytest.raises(InputError, match=f"is using .* on {host}; wait"), locked(tmp_path):
            pass
    node.kill()
    node.wait()
    with locked(tmp_path), open_store(tmp_path) as store:
        store.add("second", RUN)
    assert keys_in(tmp_path) == ["first", "second"]
    assert f"A sweep on {host} has left" in capsys.readouterr().err


@pytest.mark.parametrize("how", ["checked", "unchecked"])
def test_a_paused_node_that_has_lost_the_folder_changes_nothing(tmp_path, other_node, how):
    node = other_node(how=how)
    node.send_signal(signal.SIGSTOP)
    with locked(tmp_path), open_store(tmp_path) as store:
        store.add("second", RUN)
        files = [tmp_path / "store.sqlite", tmp_path / "store.sqlite-wal"]
        before = [file.stat().st_mtime_ns for file in files]
        node.send_signal(signal.SIGCONT)
        errors = node.communicate("late\n")[1]
        assert [file.stat().st_mtime_ns for file in files] == before
        store.add("third", RUN)
    assert keys_in(tmp_path) == ["first", "second", "third"]
    assert f"on {socket.gethostname()} has taken it over" in errors


def test_no_file_is_written_or_removed_in_a_folder_that_was_lost(tmp_path):
    folders = Folders(tmp_path, "lost")
    theirs = {"store.holder": b'{"host": "node7"}', "curves.csv.gz": b"theirs", "store.lock": b""}
    with locked(folders.results):
        (folders.results / "store.holder").unlink()
        for name, content in theirs.items():
            (folders.results / name).write_bytes(content)
        with pytest.raises(OSError, match="node7 has taken it over"):
            save_table(folders, "ours", None)
        with pytest.raises(OSError, match="node7 has taken it over"):
            write_atomically(folders.plots / "index.html", "ours")
    assert {f.name: f.read_bytes() for f in tmp_path.rglob("*") if f.is_file()} == theirs


def mount(monkeypatch, folder, kind):
    disks = [Namespace(mountpoint="/", fstype="ext4"), Namespace(mountpoint=folder, fstype=kind)]
    monkeypatch.setattr(locks.psutil, "disk_partitions", lambda all: disks)


def test_a_release_that_was_killed_in_another_container_is_not_waited_for(tmp_path, monkeypatch):
    mount(monkeypatch, tmp_path, "xfs")
    released = json.dumps({"host": "c0ffee", "pid": 1, "has_lock": True, "started": 0})
    (note := tmp_path / "store.holder").write_text(released)
    with (tmp_path / "store.lock").open("ab") as file:
        try_lock(file)  # It is still running.
        with pytest.raises(InputError, match="on c0ffee; wait"), locked(tmp_path):
            pass
    with locked(tmp_path):
        assert json.loads(note.read_text())["pid"] == os.getpid()


def test_a_release_that_is_running_here_keeps_a_folder_whose_lock_is_gone(tmp_path, monkeypatch):
    mount(monkeypatch, tmp_path, "xfs")
    released = {"host": socket.gethostname(), "pid": os.getpid(), "has_lock": True}
    started = locks.psutil.Process().create_time()
    (tmp_path / "store.holder").write_text(json.dumps(released | {"started": started}))
    with pytest.raises(InputError, match="may be using"), locked(tmp_path):
        pass


def test_a_report_leaves_the_page_of_a_folder_that_was_lost(tmp_path, monkeypatch):
    def lose_the_folder(*_):
        (tmp_path / "results/s/store.holder").write_text('{"host": "node7"}')
        write(tmp_path / "plots/s/index.html", "theirs")
        return []

    store_runs(tmp_path, {"a": [1, 2], "b": [3, 5]})
    monkeypatch.setattr("experiments.presentation.report.draw_all", lose_the_folder)
    with pytest.raises(OSError, match="node7 has taken it over"):
        report.main(["s", f"out={tmp_path}"])
    assert (tmp_path / "plots/s/index.html").read_text() == "theirs"


@pytest.mark.parametrize(("has_lock", "disk"), [(True, "nfs4"), (False, "nfs4"), (False, "xfs")])
def test_the_note_of_a_release_without_beats(tmp_path, monkeypatch, has_lock, disk):
    mount(monkeypatch, tmp_path, disk)
    note = tmp_path / "results/old/store.holder"
    write_atomically(note.with_name("runs.csv"), "")
    released = {"host": "node7", "pid": os.getpid(), "has_lock": has_lock, "started": 0}
    note.write_text(json.dumps(released))
    with pytest.raises(InputError, match=r"on node7.*delete .*store\.holder"):
        report.main(["old", f"out={tmp_path}"])
    assert json.loads(note.read_text()) == released
    monkeypatch.setattr(socket, "gethostname", lambda: "node7")
    with locked(note.parent):
        assert not json.loads(note.read_text())["has_lock"]  # Which that release respects.


def test_a_holder_that_died_on_this_machine_is_not_waited_for(tmp_path, monkeypatch):
    leave_note(tmp_path, started=0)
    monkeypatch.setattr(locks, "time", None)
    with locked(tmp_path):
        assert json.loads((tmp_path / "store.holder").read_text())["started"] > 0


@pytest.mark.parametrize("damage", [None, b"", b"[1]", b"\xff"])
def test_a_folder_that_was_copied_while_in_use(tmp_path, damage):
    with locked(tmp_path / "first"):
        copy = shutil.copytree(tmp_path / "first", tmp_path / "copy")
        if damage is not None:
            (copy / "store.holder").write_bytes(damage)
        os.utime(copy / "store.holder", (2**32, 2**32))  # No clock is believed.
        with locked(copy):
            assert json.loads((copy / "store.holder").read_text())["folder"] == str(copy)


@pytest.mark.parametrize("is_abandoned", [True, False])
def test_of_many_that_start_together_one_gets_the_folder(tmp_path, monkeypatch, is_abandoned):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    together = threading.Barrier(8, timeout=60)

    def take(_):
        together.wait()
        with suppress(InputError), locked(tmp_path):
            together.wait()
            return locks.require_still_held() is None
        together.wait()
        return False

    for _ in range(10):
        if is_abandoned:
            leave_note(tmp_path, started=0)
        with ThreadPoolExecutor(8) as pool:
            assert sum(pool.map(take, range(8))) == 1


def test_a_taker_that_was_killed_half_way(tmp_path):
    leave_note(tmp_path, started=0)
    (tmp_path / "store.claim").touch()
    with pytest.raises(InputError, match=r"delete .*store\.claim"), locked(tmp_path):
        pass
