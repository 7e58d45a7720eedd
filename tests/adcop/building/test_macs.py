"""Compiling for a Mac, as far as that can be seen from Linux."""

import struct
import sys
from types import SimpleNamespace

import pytest
from helpers import write

from adcop.building import host, simulator, toolchain
from adcop.compiler import libraries
from adcop.system import compilers
from experiments.execution import provenance

MAGIC, DYNAMIC_LIBRARY, SYMBOL_TABLE, SIGNATURE = 0xFEEDFACF, 6, 0x2, 0x1D
EXPORTED, IMPORTED = 0x0F, 0x01
MODULE = "#include <Python.h>\nPyMODINIT_FUNC PyInit_tiny(void) { return PyDict_New(); }\n"


def load_commands(library):
    """Return where each kind of command starts, by the layout in Apple's mach-o/loader.h."""
    places, at = {}, 32
    for _ in range(struct.unpack_from("<I", library, 16)[0]):
        kind, size = struct.unpack_from("<II", library, at)
        places[kind], at = at, at + size
    return places


def symbols(library):
    table, count, names = struct.unpack_from(
        "<III", library, load_commands(library)[SYMBOL_TABLE] + 8
    )
    entries = (struct.unpack_from("<IB", library, table + 16 * number) for number in range(count))
    return {library[names + at : library.index(0, names + at)].decode(): t for at, t in entries}


@pytest.mark.slow
@pytest.mark.parametrize(("target", "processor"), [("aarch64", 0x100000C), ("x86_64", 0x1000007)])
def test_zig_makes_a_module_for_a_mac(target, processor, tmp_path, monkeypatch):
    pytest.importorskip("ziglang")  # The `test` extra has it.
    monkeypatch.setenv("CC", "")
    with monkeypatch.context() as bare:
        bare.setenv("PATH", "")
        zig = [*host.c_compiler(), "-target", f"{target}-macos"]
    monkeypatch.setattr(toolchain, "c_compiler", lambda: zig)
    monkeypatch.setattr(compilers, "sys", SimpleNamespace(platform="darwin"))
    source, file = write(tmp_path / "tiny.c", MODULE), tmp_path / "made.so"
    toolchain.compile_c([source], file, [*simulator.FLAGS, *libraries._FLAGS])
    library = file.read_bytes()
    magic, made_for, _, kind = struct.unpack_from("<4I", library)
    assert (magic, made_for, kind) == (MAGIC, processor, DYNAMIC_LIBRARY)
    found = symbols(library)
    assert (found["_PyInit_tiny"], found["_PyDict_New"]) == (EXPORTED, IMPORTED)
    assert "_adcop_processor" not in found  # It serves any Mac of its architecture.
    assert target == "x86_64" or SIGNATURE in load_commands(library)  # Apple silicon needs one.


@pytest.fixture
def mac(tmp_path, monkeypatch):
    """A /usr/bin whose programs leave a file where a Mac's would open a dialog."""
    for name in ("cc", "gcc", "clang", "git"):
        write(tmp_path / name, f"#!/bin/sh\necho > {tmp_path}/dialog\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(host, "find_spec", lambda name: name == "ziglang")
    return lambda line: write(tmp_path / "xcode-select", f"#!/bin/sh\n{line}\n").chmod(0o755)


@pytest.mark.parametrize("answer", ["exit 2", "echo /tools/that/were/deleted"])
@pytest.mark.parametrize("chosen", ["", "cc", "{}/clang", "ccache gcc -O2"])
def test_apples_placeholders_are_never_started(answer, chosen, mac, tmp_path, monkeypatch):
    mac(answer)
    monkeypatch.setenv("CC", chosen.format(tmp_path))
    assert host.c_compiler()[:4] == [sys.executable, "-m", "ziglang", "cc"]
    assert (provenance._git("status"), (tmp_path / "dialog").exists()) == (None, False)


def test_apples_compiler_is_used_once_it_is_installed(mac, tmp_path, monkeypatch):
    mac(f"echo {tmp_path}")
    monkeypatch.setenv("CC", "")
    assert host.c_compiler() == [str(tmp_path / "cc")]
