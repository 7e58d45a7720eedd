"""List what a release promises. In its checkout, with nothing compiled:

    ADCOP_PURE_PYTHON=1 PYTHONPATH=. python promise.py > COMMIT.txt

A line has a sort, a name and, for a function or a class, its parameters. `tests/released/names/`
holds one list for each release, which is never made again.
"""

import ast
import inspect
import io
import json
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

import yaml

import adcop
import solvers
from generators import Recipe, random_adcop
from solvers import registry

ROOT = Path(adcop.__file__).parents[1]
PACKAGES = ("adcop", "solvers", "generators", "experiments")
SPECIAL = ("__len__", "__iter__", "__getitem__", "__setitem__", "__contains__")
# The docs describe these as an agent's `costs` and `tree`.
HANDED_OUT = {("adcop.own_costs", "OwnCosts"), ("adcop.pseudo_tree", "Node")}


def is_ours(item):
    return str(getattr(item, "__module__", "")).partition(".")[0] in PACKAGES


def earlier_forms():
    """Solvers whose agents were released, and are no longer the default."""
    if "form" not in vars(solvers.ACLS()):
        return []

    class OnRows(solvers.MaxSum):
        def make_agent(self):
            return solvers.max_sum.MaxSumAgent(self.rounds, self.damping)

    return [solvers.ACLS(form="agent_zero"), OnRows()]


def samples(adapt=lambda kind: kind, **options):
    """Return objects by their class, from real runs, since `dir` shows no class's attributes."""
    problem, found = random_adcop(5, 2, 0.6), {}

    def keep(item):
        if isinstance(item, (list, tuple, dict)) and not is_ours(type(item)):
            for part in item.values() if isinstance(item, dict) else item:
                keep(part)
        elif any(map(is_ours, type(item).__mro__)) and not any(
            item is each for each in found.get(type(item), ())
        ):
            found.setdefault(type(item), []).append(item)
            keep([part for name, part in getattr(item, "__dict__", {}).items() if name[0] != "_"])

    for solver in [*(getattr(solvers, name)() for name in solvers.__all__), *earlier_forms()]:
        agents = []

        def make(solver=solver, agents=agents):
            agents.append(solver.make_agent())
            agents[-1].__class__ = adapt(type(agents[-1]))
            return agents[-1]

        run = type("Run", (type(solver),), {"make_agent": staticmethod(make)})()
        agents.clear()  # A solver may make an agent only to look at it.
        result = run.solve(
            problem, observer=lambda seen: found.setdefault(type(seen), [seen]), **options
        )
        assert result.finished, result.detail
        keep([solver, result, agents, [(agent.costs, agent.tree) for agent in agents]])
    table = agents[0].costs.unary_table()
    keep(
        [
            problem,
            solver.pseudo_tree(problem),
            table,
            adcop.Packet(),
            adcop.Limits(),
            Recipe(agents=2, domain=2, density=1),
        ]
    )
    return found


def exports():
    for file in [file for package in PACKAGES for file in (ROOT / package).rglob("__init__.py")]:
        package = ".".join(file.parent.relative_to(ROOT).parts)
        yield from ((package, name) for name in getattr(import_module(package), "__all__", ()))


def docs():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.*")]
    return "\n".join(page.read_text("utf-8") for page in pages)


def documented():
    home = rf"(?:{'|'.join(PACKAGES)})(?:\.\w+)*"
    for module, names in re.findall(rf"from ({home}) c?import (\w+(?:, \w+)*)", docs()):
        yield from ((module, name) for name in names.split(", "))
    for module, name in re.findall(rf"`({home})\.(\w+)[`(]", docs()):
        if hasattr(import_module(module), name):
            yield module, name


def in_solvers():
    """Yield what the algorithms' modules define, and what they import from the project."""
    kinds = [getattr(solvers, name) for name in solvers.__all__]
    bases = [base for kind in kinds for base in (kind, *type(kind().make_agent()).__mro__)]
    for module in {base.__module__ for base in bases if base.__module__.startswith("solvers.")}:
        foreign = {
            (alias.asname or alias.name)
            for node in ast.parse(inspect.getsource(import_module(module))).body
            if isinstance(node, (ast.Import, ast.ImportFrom))
            for alias in node.names
            if getattr(node, "module", alias.name).partition(".")[0] not in PACKAGES
        }
        names = vars(import_module(module)).keys() - foreign
        yield from ((module, name) for name in names if name[0] != "_")


def parameters(item):
    """Spell a signature without its types and the values of its defaults."""
    if not callable(item) or not is_ours(item):
        return ""
    with suppress(ValueError):
        plain = [
            each.replace(
                annotation=each.empty, default=each.empty if each.default is each.empty else 0
            )
            for each in inspect.signature(item).parameters.values()
        ]
        return " " + str(inspect.Signature(plain)).replace("=0", "=...")
    return ""


def names():
    objects, described = samples(), set()
    for module, name in sorted({*exports(), *documented(), *in_solvers(), *HANDED_OUT}):
        item = getattr(import_module(module), name)
        is_class = isinstance(item, type) and is_ours(item)
        is_enum = is_class and hasattr(item, "__members__")
        yield f"name {module}:{name}{'' if is_enum else parameters(item)}"
        if not is_class or item in described:
            continue
        if item.__module__.startswith("solvers.") and module not in ("solvers", item.__module__):
            continue
        described.add(item)
        inherited = [base for base in item.__mro__[1:] if is_ours(base)]
        members = {*vars(item), *(item.__members__ if is_enum else ())}
        members |= {
            each
            for kind in objects
            if kind is item
            for one in objects[kind]
            for each in getattr(one, "__dict__", ())
        }
        members |= {
            each for base in inherited if not hasattr(adcop, base.__name__) for each in vars(base)
        }
        for member in members:
            if member[0] != "_" or (member in SPECIAL and member in vars(item)):
                spelt = parameters(inspect.getattr_static(item, member, None))
                yield f"name {module}:{name}.{member}{spelt}"


def flags():
    for command in sorted(set(re.findall(r"python -m (experiments[.\w]*\w)", docs()))):
        yield f"command {command}"
        if command.count(".") == 1:
            yield from (f"flag {command}:{flag}" for flag in flags_of(command))


def flags_of(command):
    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        import_module(command).main(["--help"])
    listed = re.findall(r"^  (-.*?)(?:  |$)", printed.getvalue(), re.MULTILINE)
    return {flag for line in listed for flag in re.findall(r"(?<![\w-])--?\w[\w-]*", line)}


def config():
    """Yield each key of config.yaml, each file that can be chosen, and the keys in those."""
    for file in (ROOT / "conf").rglob("*.yaml"):
        choice = file.relative_to(ROOT / "conf").with_suffix("").as_posix()
        yield f"config {choice}"
        yield from (f"config {choice}:{key}" for key in keys(yaml.safe_load(file.read_bytes())))


def keys(item):
    for key, part in item.items() if isinstance(item, dict) else ():
        if key != "defaults":
            yield key
            yield from (f"{key}.{inner}" for inner in keys(part))


def solver_names():
    for word in sorted(set(re.findall(r"\w+", docs()))):
        if registry.built_in(word):
            yield f"solver {word}"


def fields(results):
    """Yield the fields of a result, and of what a sweep wrote into a folder."""
    yield from (
        f"field as_dict:{key}" for key in solvers.SABB().solve(random_adcop(2, 2, 1)).as_dict()
    )
    header = (results / "runs.csv").read_text("utf-8").partition("\n")[0]
    yield from (f"field runs.csv:{column}" for column in header.split(","))
    provenance = json.loads((results / "provenance.json").read_bytes())
    yield from (f"field provenance.json:{key}" for key in provenance)
    if hasattr(import_module("experiments"), "summarise"):
        from experiments import compare, read_runs, summarise

        runs = read_runs(results)
        frames = {"read_runs": runs, "summarise": summarise(runs), "compare": compare(runs)}
        yield from (f"field {name}:{column}" for name in frames for column in frames[name].columns)


def settings():
    """Yield the environment's variables, and the groups of entry points."""
    found = re.findall(r'\bADCOP_[A-Z_]+|(?<=entry-points\.")[\w.]+', docs())
    yield from (f"setting {name}" for name in found)


if __name__ == "__main__":
    parts = names(), flags(), config(), solver_names(), fields(ROOT / "results/plus"), settings()
    print(*sorted({line for part in parts for line in part}), sep="\n")
