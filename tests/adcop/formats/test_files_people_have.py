"""Packed files, salldiff, writing pyDCOP, and the notes about other tools."""

import bz2
import gzip
import lzma
import re
import tracemalloc
from itertools import product

import pytest
import yaml
from helpers import problems
from hypothesis import given
from hypothesis import strategies as st
from test_formats import XML, YAML, read  # noqa: F401
from test_wider_formats import toulbar2_optimum

from adcop import InputError, Problem
from adcop.formats import read_problem, text, write_problem
from adcop.model.brute_force import brute_force
from adcop.model.units import Units

# ruff: noqa: F811

PACKERS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.mark.parametrize("pack", PACKERS)
def test_a_file_that_unpacks_past_the_limit_is_never_held(read, monkeypatch, pack):
    monkeypatch.setattr(text, "MAX_FILE_MB", 32)
    packed = pack(b" " * 2**20) * 999
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than the limit of 32 MB"):
        read(packed)
    assert tracemalloc.get_traced_memory()[1] < 16 * 2**20
    tracemalloc.stop()


@given(st.sampled_from(PACKERS), st.randoms(use_true_random=True))
def test_a_damaged_packed_file_is_never_read_in_part(read, pack, random):
    first, second = (pack(part.encode()) for part in YAML.partition("  power:")[::2])
    whole, packed = read(first + pack(b"  power:") + second).digest(), bytearray(second)
    if random.random() < 0.5:
        del packed[random.randrange(1, len(packed)) :]
    else:
        packed[random.randrange(len(packed))] ^= 1 << random.randrange(8)
    try:
        assert read(first + pack(b"  power:") + packed).digest() == whole
    except InputError as refusal:
        assert "cannot be unpacked" in str(refusal)


@pytest.mark.parametrize(
    ("form", "optimum"),
    [("var 1", 3), ("var 99", 8), ("dec 1", 5), ("decbi 2", 7), ("dec 99", 8), ("var 0", 0)],
)
def test_salldiff_against_toulbar2(read, tmp_path, form, optimum):
    # Each of four variables pays 2 for its second value, and 3 for its third or fourth.
    unary = "".join(f"1 {at} 3 2\n0 0\n1 2\n" for at in range(4))
    file = f"w 4 4 5 50\n4 4 4 4\n4 0 1 2 3 -1 salldiff {form}\n{unary}"
    (tmp_path / "given.wcsp").write_text(file)
    assert brute_force(read(file)) == toulbar2_optimum(tmp_path / "given.wcsp") == optimum


VALUES = st.lists(
    st.integers(-3, 9)
    | st.sampled_from([0.5, 1e-7, 2.0, "on", "010", "1", "a b", "a|b", "1..3", "é", "", "~", '"']),
    min_size=3,
    max_size=3,
    unique=True,
)
NAMES = st.lists(
    st.sampled_from(["x", "0", "on", "a b", "c1", "c_2", "é", "a: #", "null", "[", "'"]),
    min_size=6,
    max_size=6,
    unique=True,
)
UNITS = st.builds(Units, st.sampled_from([1, 4, 1000]), st.integers(-9, 9), st.booleans())


@given(problems(), NAMES, VALUES, UNITS)
def test_what_is_written_for_pydcop_reads_back_the_same(read, plain, names, values, units):
    problem = Problem(
        {name: values[:size] for name, size in zip(names, plain.sizes, strict=False)},
        {(names[a], names[b]): side for (a, b), side in plain.sides.items()},
        dict(zip(names, plain.unary, strict=False)),
        units,
    )
    write_problem(problem, read.path, "pydcop", (notices := []).append)
    back = read_problem(read.path, lambda _: None)
    assert (back.names, back.edges) == (problem.names, problem.edges)
    assert (back.domains == problem.domains) != any("became 1, 2" in note for note in notices)
    for chosen in product(*map(range, problem.sizes)):
        assert back.stated_cost(chosen) == problem.stated_cost(chosen)
    assert list(yaml.safe_load(read.path.read_bytes())["variables"]) == list(problem.names)


def test_a_name_that_ends_in_yaml_is_written_for_pydcop(tmp_path):
    pair = Problem({"a": ["R", "G"], "b": [7]}, {("b", "a"): [[5, float("inf")]]})
    write_problem(pair, tmp_path / "pair.yaml", notify=(notices := []).append)
    assert ["no private sides" in notice for notice in notices] == [True]
    written = yaml.safe_load((tmp_path / "pair.yaml").read_text())
    # Its release 0.1.1 needs a type for each domain, and a mapping of agents.
    assert written["domains"]["d1"] == {"type": "d", "values": ["R", "G"]}
    assert (written["domains"]["d2"]["values"], list(written["agents"]["a2"])) == (
        ["7..7"],
        ["capacity"],
    )
    side = {"type": "extensional", "variables": ["b", "a"], "private_to": "b", "default": 5}
    assert written["constraints"]["c2"] == side | {"values": {float("inf"): "7 G"}}


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        (YAML, "type: intention", "type: intention\n    partial: {a: 1}", "ignored.*'partial'"),
        (YAML, "domain: level", "domain: level\n    noise_level: 0.2", "noise.*'salon'"),
        (XML, 'maximize="true"', 'maximize="1"', "FRODO takes it as false"),
    ],
    ids=["key", "noise", "maximize"],
)
def test_what_is_passed_over_gets_a_note(read, file, old, new, told):
    assert read(file.replace(old, new, 1), notices := []).digest() == read(file).digest()
    assert any(re.search(told, notice) for notice in notices)


@pytest.mark.parametrize(("first", "is_told"), [(-2, True), (0, False)])
def test_frodo_differs_on_the_mod_of_a_negative_number(read, first, is_told):
    read(
        f'<instance><presentation format="XCSP 2.1_FRODO"/><domains><domain name="d">{first}..1'
        '</domain></domains><variables><variable name="v" domain="d"/></variables><functions>'
        '<function name="f"><parameters>int x</parameters><expression><functional>mod(x,3)'
        "</functional></expression></function></functions><constraints>"
        '<constraint scope="v" reference="f"/></constraints></instance>',
        notices := [],
    )
    assert any("FRODO gives another result" in notice for notice in notices) == is_told


@pytest.mark.parametrize("dialect", ["frodo", "frodo_public"])
def test_decimals_for_frodo_come_with_the_cure(read, dialect):
    for problem, is_told in ((read(YAML), True), (Problem([2], unary={0: [1, 2]}), False)):
        write_problem(problem, read.path, dialect, (notices := []).append)
        assert any("AddableReal" in notice for notice in notices) == is_told
