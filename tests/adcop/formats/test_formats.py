import bz2
import gzip
import json
import lzma
import random
import re
import tracemalloc
import unicodedata

import pytest
from helpers import REFERENCE, ROOT, problems
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, InputError, Problem
from adcop.formats import FORMATS, read_problem, write_problem
from adcop.model.brute_force import brute_force
from solvers import PTISABB
from solvers.plugins.registry import PAPER_SOLVERS, make_solver

PUBLIC = ROOT.parent / "shared" / "public"
CASES = PUBLIC.parent / "cases"
SAMPLES = ROOT / "tests" / "samples"
XML = (SAMPLES / "meeting.xml").read_text(encoding="utf-8")
YAML = (SAMPLES / "lamps.yaml").read_text(encoding="utf-8")
RULES, SWITCHES, WCSP = (
    (SAMPLES / name).read_text() for name in ("rules.xml", "switches.yaml", "three.wcsp")
)
ADCOP = """<instance><presentation type="ADCOP"/><domains><domain name="d">1..2</domain></domains>
<variables><variable name="a" domain="d"/><variable name="b" domain="d"/></variables>
<constraints><constraint name="c" scope="b a" reference="r"/></constraints><relations>
<relation name="r" semantics="soft" defaultCost="infinity">9 9:1 2|58 18:1 2|3 4:2 2</relation>
</relations></instance>"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "INSTANCE.TXT"

    def read(content, notices=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_problem(path, ([] if notices is None else notices).append)

    read.path = path
    return read


def listed(folder):
    file = folder / "expected.json"
    entries = json.loads(file.read_text()) if file.exists() else {}
    return [pytest.param(folder / name, entries[name], id=name) for name in entries]


# Other tools' files are no part of the project, so without them this has no cases.
@pytest.mark.parametrize(
    ("file", "expected"),
    [
        *listed(PUBLIC),
        *listed(CASES / "files"),
        *listed(CASES / "more_files"),
        *listed(CASES / "third_files"),
    ],
)
def test_other_tools_files(file, expected):
    if expected == "refused":
        with pytest.raises(InputError):
            read_problem(file)
        return
    problem = read_problem(file)
    for name in [*PAPER_SOLVERS, "pt_isabb_plus_k4", "dpop"]:
        result = make_solver(name).solve(problem, timeout=60)
        assert (round(result.cost, 6) if result.status == "optimal" else result.status) == expected


def test_the_authors_dialect_by_hand(read):
    sides = read(ADCOP).sides
    assert sides[1, 0].tolist() == [[INFINITY, 58], [INFINITY, 3]]
    assert sides[0, 1].tolist() == [[INFINITY, INFINITY], [18, 4]]


def test_frodo_by_hand(read):
    problem = read(XML)
    result = PTISABB().solve(problem)
    assert (result.cost, result.assignment) == (2.75, {"café": 10, "thé": 14})
    assert set(problem.sides[0, 1].flat) == {0, INFINITY}  # The liking is the other agent's.


def test_pydcop_by_hand(read):
    problem = read(YAML)
    result = PTISABB().solve(problem)
    assert (result.cost, result.assignment) == (1.1, {"entrée": "010", "salon": 3})
    assert problem.domains[0] == ("on", "no", "010")
    assert not problem.sides[1, 0].any()


def test_an_agent_with_two_variables_is_noted(read):
    notices = []
    read(XML.replace('hours" agent="Noël"', 'hours" agent="Zoé"'), notices)
    assert len(notices) == 1
    assert "several variables" in notices[0]


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "declared code page": lambda text: text.replace("UTF-8", "cp850").encode(
        "cp850" if "<" in text else "utf-8"
    ),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", "\n \t\n"),
    "tab indents": lambda text: re.sub(r"(?m)^( +)", lambda m: "\t" * (len(m[1]) // 2), text),
    "tabs": lambda text: text.replace(" | ", "\t|\t").replace("9 14", "9\t14"),
    "comments": lambda text: text.replace("9 9|", "9 9<!-- 9 10 -->|").replace(
        "min\n", "min # max\n"
    ),
    "namespace": lambda text: text.replace("<instance>", '<instance xmlns="urn:xcsp">'),
    "infinity": lambda text: text.replace("-infinity", "-Inf").replace("inf:", "Infinity:"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "one decomposed accent": lambda text: re.sub("(caf|entr)é", "\\1e\u0301", text, count=1),
    "escaped accents": lambda text: text.replace('"café"', '"cafe&#x301;"', 1).replace(
        "  entrée:", '  "entre\\u0301e":'
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2 in two streams": lambda text: b"".join(
        bz2.compress(part.encode()) for part in (text[:99], text[99:])
    ),
    "xz with padding": lambda text: lzma.compress(text.encode("utf-16")) + bytes(8),
    "aliases": lambda text: text.replace(
        "  level:\n", "  spare: &a {values: [1 .. 3]}\n  level: *a\n  more:\n"
    ),
}


@pytest.mark.parametrize("text", [XML, YAML], ids=["xml", "yaml"])
@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(read, text, how):
    assert read(SAVED[how](text)).digest() == read(text).digest()


LAUGHS = "name:\n- &a0 [x, x]\n" + "".join(f"- &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (
            XML.replace("_FRODO", ""),
            "9 14 |",
            "9 15 |",
            "relation 'liking'.*15 is outside the domain of 'thé'",
        ),
        (XML, '"apart" />', '"gone" />', "constraint 'c1'.*'gone'"),
        (XML, ' defaultCost="-1"', "", "relation 'liking'.*no default"),
        (XML, "2.5:", "1e17:", "café thé.*too large"),
        (XML, "2.5:", "2,5:", "'2,5' is not a cost"),
        (XML, "2.5:", "nan:", "not a cost"),
        (XML, "2.5:", "2 5:", "needs two costs if"),
        (XML, "2.5:", "", "needs two costs if"),
        (XML, "-infinity", "infinity", "maximised"),
        (XML, 'scope="café"', 'scope="café thé x"', "constraint 'c3'.*unknown variable 'x'"),
        (XML, '"apart" />', '"global:element" />', "'global:element'.*only allDifferent"),
        (XML, '_FRODO" />', '_FRODO"><variables/></presentation>', "inside <presentation>"),
        (XML, "<instance>", '<instance format="XCSP3">', "XCSP3"),
        (XML, 'scope="café"', 'scope="lait"', "unknown variable 'lait'"),
        (XML, 'liking" agent="Noël"', 'liking" agent="Noel"', "unknown agent"),
        (XML, 'name="early"', 'name="apart"', "declared twice"),
        (XML, "9..10 14", "9..14 14", "value twice"),
        (XML, "9..10 14", "1..99999999999999999999", "limit"),
        (XML, "9..10 14", "1..40000", "entries"),
        (XML, '"true"', '"yes"', "maximize"),
        (XML, "<constraint name", "<constrant name", "constrant"),
        (XML, "<instance>", '<!DOCTYPE i [<!ENTITY e "x">]><instance>', "entities"),
        (XML, "<instance>", '<!DOCTYPE i [<!ENTITY e SYSTEM "absent.txt">]><instance>', "entities"),
        (XML, "</instance>", "", "well-formed.*line"),
        (ADCOP, "3 4:", "3:", "needs two costs"),
        (ADCOP, "infinity", "5", "each side"),
        (YAML, "010 3", "10 3", "constraint 'glare'.*'10' is outside"),
        (YAML, "inf: no 3", "inf: no 1", "two different costs"),
        (YAML, "    default: 4\n", "", "no default"),
        (YAML, "constraints:", "constrains:", "constrains"),
        (YAML, "  power:", "  glare:", "'glare' twice"),
        (YAML, "    domain: level", "\tdomain: level", "line 13.*tabs and spaces"),
        (YAML, "objective: min", "", "objective"),
        (YAML, "1 .. 3", "1 .. 999999999999", "limit"),
        (YAML, "== '010'", "== 10", "is text here"),
        (YAML, "['on',", "[on,", "'on' is text here, and is compared with True"),
        (YAML, "['on',", "[off, 'on',", "'off' and 'no', which pyDCOP reads as one"),
        (YAML, "entrée == 'on'", "entrée", "used as a condition"),
        (YAML, "2 * salon", "2 * cave", "unknown variable 'cave'"),
        (YAML, "2 * salon", "1 / (salon - 1)", "salon = 1: division by zero"),
        (YAML, "2 * salon", "9 ** 9 ** 9", "exponent"),
        (YAML, "2 * salon", "(9 ** 80) ** 200", "too large"),
        (YAML, "2 * salon", "'a' * 10 ** 12", "used as a number"),
        (YAML, "2 * salon", "open('made', 'w')", "not allowed"),
        (YAML, "2 * salon", "salon.__class__", "not allowed"),
        (YAML, "2 * salon", "max(x for x in range(9**9))", "1,000,000 steps"),
        (YAML, "2 * salon", "-" * 5000 + "1", "limit of 150 levels"),
        (YAML, "type: intention", "type: intention\n    source: code.py", "'code.py'.*never run"),
        (YAML, "name: lamps", "name: !!python/name:len x", "tag"),
        (YAML, "name: lamps", LAUGHS, "aliases"),
        (YAML, "name: lamps", "name: " + "[" * 9999, "limit of 30 levels"),
    ],
    ids=lambda item: item[:24],
)
def test_wrong_files_are_refused_with_file_element_and_cause(read, text, old, new, cause):
    assert old in text
    with pytest.raises(InputError, match=f"INSTANCE.TXT: .*({cause})"):
        read(text.replace(old, new, 1))


def test_limits_are_checked_before_anything_is_allocated(read):
    tracemalloc.start()
    with pytest.raises(InputError, match="entries"):
        read(ADCOP.replace("1..2", "1..9000"))
    with read.path.open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="256 MB"):
        read_problem(read.path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 2**20


@pytest.mark.parametrize(
    "function",
    [
        "abs(x - y) * 3 + x % 2 - y // 2",
        "min(x, y) + max([x, 2]) ** 2",
        "(x < y <= 2) + 2 * (x in (1, 3) and not y) + (y or 5)",
        "round(x / 4 + y) + int(y / 2) - len('ab')",
        "float('inf') if x == y else -x / 8",
        "sum([x, 2 * y, 1]) + all([x, y]) - any([x > 2, y > 2]) + len({x, y})",
        "sum(abs(v) for v in [x, y, x - y] if v != 1)",
        "5 if 0.1 * x + 0.2 == 0.3 else int(0.7 * y + 0.1 * (x + 2) * 10 / 10)",
    ],
)
def test_expressions_mean_what_python_means(read, function):
    problem = read(
        "objective: min\ndomains: {d: {values: [-2 .. 3]}}\n"
        "variables: {x: {domain: d}, y: {domain: d}}\n"
        f'constraints: {{c: {{type: intention, function: "{function}"}}}}'
    )
    for i, x in enumerate(range(-2, 4)):
        for j, y in enumerate(range(-2, 4)):
            cost = problem.cost([i, j])
            stated = cost if cost == INFINITY else problem.units.stated(int(cost))
            assert stated == eval(function, {"x": x, "y": y})


@given(problems(), st.sampled_from(["adcop", "frodo"]))
def test_what_is_written_reads_back_the_same(read, problem, dialect):
    write_problem(problem, read.path, dialect, lambda _: None)
    assert read_problem(read.path).digest() == problem.digest()


@pytest.mark.parametrize("dialect", FORMATS)
@pytest.mark.parametrize("text", [XML, YAML], ids=["xml", "yaml"])
def test_written_files_keep_the_stated_units(read, text, dialect):
    problem = read(text)
    write_problem(problem, read.path, dialect, lambda _: None)
    assert brute_force(read_problem(read.path)) == brute_force(problem)


def test_the_writer_spells_tuples_as_the_authors_do(read):
    original = (REFERENCE / "agents_08.xml").read_text()
    write_problem(read(original), read.path, notify=pytest.fail)
    relations = re.compile("<relation .*")
    assert relations.findall(read.path.read_text()) == relations.findall(original)
    with pytest.raises(InputError, match="spaces"):
        write_problem(Problem({"a b": 2}), read.path)


@settings(max_examples=2000)
@given(st.sampled_from([XML, YAML, ADCOP, RULES, SWITCHES, WCSP]), st.integers(0, 2**32))
def test_a_damaged_file_gives_a_result_or_a_refusal(read, text, seed):
    rng = random.Random(seed)
    pieces = re.findall(rb"\w+|\W", text.encode())
    junk = [
        b"",
        b"\xff",
        b"\0",
        b"-",
        b"..",
        b"1e999",
        b"9" * 5000,
        b"*a",
        b"&a ",
        b"<<",
        b"\\ud800",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 4])] = [rng.choice(rng.choice([junk, pieces]))]
    try:
        problem = read(b"".join(pieces))
    except InputError as refusal:
        assert str(refusal).startswith(str(read.path))
    else:
        assert PTISABB().solve(problem).finished
