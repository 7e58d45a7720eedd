"""Files that are too large in some way, and Pythons that lack something. Work is counted."""

import bz2
import gc
import gzip
import lzma
import os
import subprocess
import sys
import weakref
from xml.etree.ElementTree import TreeBuilder

import pytest
import yaml
from helpers import ROOT
from test_formats import RULES, SAMPLES, XML, YAML, read  # noqa: F401

from adcop import InputError, Problem, formats
from adcop.formats import pydcop_file, sizes, xcsp_functions, xml_tree, yaml_tree
from adcop.formats.expressions import Expression
from adcop.formats.text import MAX_FILE_MB
from adcop.model.brute_force import brute_force
from experiments import cli

# ruff: noqa: F811

MANY, LIMIT = 20_000, 100
START = "objective: min\ndomains: {d: {values: [0, 1]}}\nvariables: {x: {domain: d}}\n"
TABLE = START + "constraints:\n  c:\n    type: extensional\n    variables: x\n    values:\n"


def many(unit, times=MANY):
    return "".join(unit.replace("@", str(at)) for at in range(times))


@pytest.fixture
def small_limits(monkeypatch):
    for most in (sizes.MOST_IN_XML, sizes.MOST_IN_YAML):
        for kind in most:
            monkeypatch.setitem(most, kind, LIMIT)
    monkeypatch.setattr(xml_tree, "MAX_IGNORED", LIMIT)
    monkeypatch.setattr(yaml_tree, "MAX_IGNORED", LIMIT)
    monkeypatch.setattr(yaml_tree, "SAMPLE_EVERY", 5)
    monkeypatch.setattr(pydcop_file, "SAMPLES_BEFORE_TRIAL", 2)
    monkeypatch.setattr(pydcop_file, "MAX_DOMAIN", LIMIT)


@pytest.fixture
def elements(monkeypatch):
    made = []

    class Counting(TreeBuilder):
        def start(self, tag, attributes):
            made.append(tag)
            return super().start(tag, attributes)

    monkeypatch.setattr(xml_tree, "TreeBuilder", Counting)
    return made


@pytest.fixture(params=["CSafeLoader", "SafeLoader"])
def events(request, monkeypatch):
    """Count the parser's events, with libyaml and without."""
    taken = []

    class Counting(getattr(yaml, request.param, yaml.SafeLoader)):
        def get_event(self):
            taken.append(None)
            return super().get_event()

    monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    monkeypatch.setattr(yaml, request.param, Counting, raising=False)
    return taken


@pytest.mark.parametrize(
    ("start", "unit", "cause"),
    [
        ("", "<a/>", "unsupported element 'a'"),
        *((f"<{section}>", "<a@/>", "unknown element 'a0'") for section in xml_tree.SECTIONS),
        ("<presentation>", "<a@/>", "in 'presentation' passes the limit of 100 ignored"),
        ("<GuiPresentation>", "<a>", "limit of 100 ignored"),
        ('<variables><variable name="x">', "<a/>", "'a' in 'variable'.*100 ignored"),
        ('<constraints><constraint scope="x" reference="r">', "<parameters/>", "100 ignored"),
        ("", "<agents/>", "limit of 100 ignored"),
        ("<agents>", "<agent" + many(' a@=""', 20) + "/>", "limit of 100 ignored"),
        ("<agents>", "<agent/>", "limit of 100 agents"),
        ("<variables>", '<variable name="v@"/>', "limit of 100 variables"),
        ("<variables>", '<variable name="v"/>', "'v': is declared twice"),
        ("<domains>", '<domain name="d@"/>', "limit of 100 domains"),
        ("<relations>", "<relation/>", "has no name"),
        ("<relations>", '<relation name="r@"/>', "limit of 100 relations"),
        ("<constraints>", "<constraint/>", "'number 1'.*has no scope"),
        ("<constraints>", '<constraint scope="x" reference="r"/>', "limit of 100 constraints"),
    ],
    ids=lambda item: item[:20],
)
def test_fat_xml_is_refused_early(read, small_limits, elements, start, unit, cause):
    with pytest.raises(InputError, match=cause):
        read("<instance>" + start + many(unit))
    assert len(elements) < 2 * LIMIT


@pytest.mark.parametrize(("dialect", "file"), [("pydcop", "a.yaml"), ("frodo_public", "a.xml")])
def test_a_written_file_passes_the_limit_on_size_before_that_on_constraints(
    tmp_path, dialect, file
):
    def size_with(*others):
        tables = {("aa", other): [[0]] for other in others}
        problem = Problem({"aa": 1, "ab": 1, "ac": 1}, {}, constraints=tables)
        formats.write_problem(problem, tmp_path / file, dialect, notify=lambda _: None)
        return (tmp_path / file).stat().st_size

    more_digits = 5  # The mean number of a constraint is that much longer, among millions.
    shortest = size_with("ab", "ac") - size_with("ab") + more_digits
    most = sizes.MOST_IN_YAML if dialect == "pydcop" else sizes.MOST_IN_XML
    assert shortest * most["constraint"] > MAX_FILE_MB * 2**20


def test_millions_of_constraints_are_counted_in_the_text_but_not_in_comments(
    read, monkeypatch, elements
):
    whole = read(XML).digest()
    monkeypatch.setattr(xml_tree, "MAX_IGNORED", 50)
    monkeypatch.setitem(sizes.MOST_IN_XML, "constraint", LIMIT)
    more = many('<constraint scope="café" reference="early"/>', LIMIT)
    assert read(XML.replace("</constraints>", f"<!--{more}--></constraints>")).digest() == whole
    elements.clear()
    with pytest.raises(InputError, match="limit of 100 constraints"):
        read(XML.replace("</constraints>", more + "</constraints>"))
    assert elements.count("constraint") == 2


@pytest.mark.parametrize(("start", "unit"), [("<!--", "a" * 20), ("<agents", ' a@="............"')])
def test_an_endless_tag_or_comment_is_refused(read, monkeypatch, start, unit):
    monkeypatch.setattr(xml_tree, "MAX_MARKUP_MB", 1)
    with pytest.raises(InputError, match="a tag or a comment passes the limit of 1 MB"):
        read("<instance>" + start + many(unit, 150_000))
    spaced = XML.replace("9 9|", "9 9|" + " " * 3 * 2**20 + "<!---->" * 300_000)
    assert read(spaced).digest() == read(XML).digest()


@pytest.mark.parametrize(
    ("start", "unit", "cause"),
    [
        ("", "a@: 1\n", "is not XCSP.*the key 'a0'"),
        (START + "junk:\n", "- a\n", "has the key 'junk'"),
        ("", "- a\n", "is not XCSP"),
        ("[", "a, ", "is not XCSP"),
        (START + "agents:\n", "  a@: {capacity: 1}\n", "'agents'.*limit of 100 keys"),
        (START + "routes: [", "[], ", "'routes'.*limit of 100 keys"),
        (START + "name: &a x\nroutes: [", "*a, ", "limit of 100 keys"),
        ("", "---\n", "limit of 100 keys, values and documents"),
        (START, "---\na: 1\n", "2 YAML documents or more"),
        ("", "%TAG !a@! b\n", "limit of 1,000 %TAG"),
        ("variables:\n", "- a\n", "variables must be a mapping"),
        ("variables:\n", "  v@: {domain: d}\n", "limit of 100 variables"),
        ("variables:\n", "  v: {domain: d}\n", "the key 'v' twice"),
        ("variables:\n  x:\n", "    k@: 1\n", "variable 'x'.*limit of 100 keys"),
        ("domains:\n", "  d@: {values: [0]}\n", "limit of 100 domains"),
        ("domains: {d: {values: [", "@, ", "domain 'd'.*the limit is 1 to"),
        ("constraints: {", "c@: 1, ", "constraint 'c0': it must be a mapping"),
        ("constraints: {", "c@: {type: intention, function: x}, ", "limit of 100 constraints"),
        (START + "constraints: {", "c@: {type: intention, function: y}, ", "'c0'.*variable 'y'"),
        (TABLE, "      a: 0\n", "'a' is not a cost"),
        (TABLE, "      @: 7\n", "'7' is outside the domain of 'x'"),
    ],
    ids=lambda item: item[-20:],
)
def test_fat_yaml_is_refused_early(read, small_limits, events, start, unit, cause):
    with pytest.raises(InputError, match=cause):
        read(start + many(unit))
    assert len(events) < 10 * LIMIT


def test_too_many_constraints_in_block_style_are_not_parsed(read, small_limits, events):
    def file(count):
        return START + "constraints:\n" + many("  c@: {type: intention, function: x}\n", count)

    with pytest.raises(InputError, match="limit of 100 constraints"):
        read(file(LIMIT + 1))
    assert not events
    assert read(file(LIMIT) + "agents:\n" + many("  a@: 1\n", 9)).cost([1]) == LIMIT


def test_samples_refuse_nothing_that_is_right(read, small_limits, events):
    lines = many("      0: 0\n      5: 1\n", 20)
    assert read(TABLE + lines).cost([1]) == 5
    later = many("  k@: {type: intention, function: x * e}\n", 30)
    later += "external_variables: {e: {domain: d, initial_value: 1}}\n"
    assert read(TABLE + lines + later).cost([1]) == 35
    assert events


def test_what_is_harmless_is_still_ignored(read):
    notes = many('<note id="@"><by/></note>', 5000)
    padded = XML.replace("</instance>", f"<GuiPresentation>{notes}</GuiPresentation></instance>")
    assert read(padded).digest() == read(XML).digest()
    routes = "routes:\n" + many("  a@: {b: 1, c: 2}\n", 5000)
    assert read(YAML + routes + "---\n").digest() == read(YAML).digest()


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (XML, "9..10 14", "7 " * 50_001, "limit is 1 to 50,000"),
        (XML, "2.5:", "1" * 200 + ":", "limit of 80 digits"),
        (XML, "9..10 14", "1" * 81, "limit of 80 digits"),
        (XML, "<instance>", f"<!DOCTYPE a [{many('<!ATTLIST a@ b CDATA #IMPLIED>')}]>", "10,000"),
        (XML, "<instance>", '<!DOCTYPE a SYSTEM "a.dtd"><instance>&e;', "'e' is undefined"),
        (RULES, "c a 1", "c " * 500_001, "limit of 500,000 words"),
        (RULES, ",k)", f",{'1' * 200})", "limit of 80 digits"),
        (RULES, "{2 a}", "{2 a}" * 2000, "limit of 1,[0-9]+ terms"),
        (RULES, ",k)", f",add(k{',0' * 10_000}))", "limit of 20,000 characters"),
        (YAML, "2 * salon", "1" + " " * 20_000 + "+ 1", "limit of 20,000 characters"),
        (YAML, "2 * salon", "9" * 100, "limit of 256 bits"),
        (YAML, "2 * salon", "9" * 5000, "limit of 256 bits"),
        (YAML, "default: 4", "default: " + "4" * 171, "limit of 170 characters"),
    ],
    ids=lambda item: item[:12],
)
def test_a_refusal_of_size_names_its_limit(read, text, old, new, cause):
    assert old in text
    with pytest.raises(InputError, match=cause):
        read(text.replace(old, new, 1))


def test_the_longest_weighted_sum_is_read(read):
    longest = RULES.replace("{2 a}", "{2 a}" + "{0 a}" * (xcsp_functions.MAX_TERMS - 3))
    assert brute_force(read(longest)) == brute_force(read(RULES))


def function_file(source):
    lines = source.replace("\n", "\n      ")
    return START + f"constraints:\n  c:\n    type: intention\n    function: |\n      {lines}\n"


NESTED = {
    "sums": lambda n: function_file("0+0+(" * min(n, 3000) + "x" + ")" * min(n, 3000)),
    "signs": lambda n: function_file("+" * n + "x"),
    "powers": lambda n: function_file("x" + "**1" * n),
    "calls": lambda n: function_file("abs(" * n + "x" + ")" * n),
    "choices": lambda n: function_file("0 if 0 else " * min(n, 1600) + "x"),
    "functional": lambda n: RULES.replace("abs(sub(x,y))", "abs(" * n + "sub(x,y)" + ")" * n),
}


def near_the_recursion_limit(work):
    def room(levels=0):
        try:
            return room(levels + 1)
        except RecursionError:
            return levels

    def call(levels):
        return call(levels - 1) if levels else work()

    return call(room() - 40)


@pytest.mark.parametrize("form", NESTED)
def test_the_limit_on_nesting_is_the_same_from_any_stack(read, form):
    limit, shallow = sys.getrecursionlimit(), read(NESTED[form](1)).digest()
    assert near_the_recursion_limit(lambda: read(NESTED[form](140))).digest() == shallow
    for levels in (151, 250, 1000, 3900):
        with pytest.raises(InputError, match="limit of 150 levels"):
            near_the_recursion_limit(lambda levels=levels: read(NESTED[form](levels)))
    assert (sys.getrecursionlimit(), gc.isenabled()) == (limit, True)


@pytest.mark.parametrize(
    "source",
    [
        "x" + "+x" * 900,
        "9000" + "-x-2*x+1" * 300,
        "(x+5)" + "*7%11" * 400,
        "x+1" + "+0.25-x/8" * 400,
    ],
    ids=lambda source: source[:12],
)
def test_a_long_chain_is_worked_out_as_python_does(read, source):
    problem = near_the_recursion_limit(lambda: read(function_file(source)))
    assert [problem.cost({"x": x}) for x in (0, 1)] == [eval(source, {"x": x}) for x in (0, 1)]


def test_each_operator_of_a_chain_counts_as_work():
    assert Expression("x" + "+x" * 10, {"x": "x"}).size == 1 + 11 + 10


def test_a_sum_too_long_for_the_parser_is_refused_with_a_cure_that_works(read):
    assert read(function_file(f"sum([{','.join('x' * 9000)}])")).cost([1]) == 9000
    try:
        assert read(function_file("+".join("x" * 9000))).cost([1]) == 9000
    except InputError as refusal:  # Whether it is depends on Python's version.
        assert "write a long sum as one call" in str(refusal)


def test_too_many_indented_blocks(read):
    source = "".join(" " * at + "if x:\n" for at in range(110)) + " " * 110 + "return 1"
    with pytest.raises(InputError, match="limit of 99 levels of indentation"):
        read(function_file(source))


class Built:
    """What a reader has made when memory runs out."""


def exhausting(alive):
    def work(*_):
        built = Built()
        built.cycle = built
        alive.append(weakref.ref(built))
        raise MemoryError

    return work


def test_the_reader_lets_go_before_it_says_that_memory_ran_out(read, monkeypatch):
    monkeypatch.setattr(formats, "read_xcsp", exhausting(alive := []))
    with pytest.raises(MemoryError, match=r"INSTANCE.TXT: out of memory") as caught:
        read(XML)
    assert (alive[0](), caught.value.__context__) == (None, None)


def test_a_command_lets_go_before_it_says_that_memory_ran_out(monkeypatch):
    alive, said = [], []
    monkeypatch.setattr(cli, "say", lambda message: said.append((message, alive[0]())))
    monkeypatch.setattr(cli.logging, "getLogger", lambda _=None: cli.logging.Logger("spare"))
    with pytest.raises(SystemExit) as stop:
        cli.run_command(exhausting(alive))
    assert (stop.value.code, said) == (1, [(f"error: {cli.OUT_OF_MEMORY}", None)])


@pytest.mark.parametrize(("module", "packer"), [(bz2, "bzip2"), (lzma, "xz")])
def test_only_a_file_that_needs_a_missing_module_is_refused(read, monkeypatch, module, packer):
    monkeypatch.setitem(sys.modules, module.__name__, None)
    assert read(gzip.compress(XML.encode())).digest() == read(XML).digest()
    with pytest.raises(InputError, match=f"without the module {module.__name__}.*`{packer} -dk"):
        read(module.compress(XML.encode()))


def test_the_readers_import_without_lzma_and_bz2():
    program = (
        "import sys; sys.modules.update(_lzma=None, _bz2=None, lzma=None, bz2=None)\n"
        "from adcop.formats import read_problem; print(len(read_problem(sys.argv[1])))"
    )
    command = [sys.executable, "-c", program, str(SAMPLES / "lamps.yaml")]
    settings = os.environ | {"ADCOP_PURE_PYTHON": "1"}
    assert subprocess.check_output(command, cwd=ROOT, env=settings, text=True).strip() == "2"
