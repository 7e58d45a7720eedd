"""The instances that a sweep asks for."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adcop import InputError, Problem
from adcop.errors import unknown
from adcop.formats import read_problem
from experiments.cli import require_folder_name, say
from experiments.planning.config import Settings
from generators import Recipe
from generators.recipe import accepted_parameters

SWEEP_KEYS = (
    "parameter",
    "points",
    "generator",
    "instances",
    "solvers",
    "baseline",
    "audit",
    "parts",
    "files",
)
FAMILY_KEYS = ("graph", "costs", "use")


@dataclass(frozen=True, slots=True)
class Instance:
    sweep: str
    parameter: str
    point: str
    index: int | str
    generator: str
    problem: Problem


def load_instances(settings: Settings) -> tuple[list[Instance], list[str]]:
    """Return the instances, and why each skipped file was skipped."""
    sweep = settings.config.get("sweep")
    _require_keys(sweep)
    assert sweep is not None
    if sweep.get("files"):
        return _files(settings.sweep_name, settings.config["path"])
    if settings.config["path"] is not None:
        raise InputError("path= is for +sweep=files")
    if not isinstance(settings.config["generator"], dict):
        raise InputError("generator takes parameters, as in generator.agents=10")
    changes = {
        key: value for key, value in settings.config["generator"].items() if value is not None
    }
    points = [
        (require_folder_name("a sweep's name", name), part["parameter"], point, str(recipe), recipe)
        for name, part in (sweep.get("parts") or {settings.sweep_name: sweep}).items()
        for point, recipe in _recipes(part, changes)
    ]
    return [
        Instance(name, parameter, point, index, generator, recipe.instance(settings.seed, index))
        for name, parameter, point, generator, recipe in points
        for index in range(settings.instances)
    ], []


def _require_keys(sweep: Any) -> None:
    if not isinstance(sweep, dict):
        raise InputError("a sweep needs the keys parameter, points and generator")
    for key in sweep:
        if key not in SWEEP_KEYS:
            raise unknown("key of a sweep", key, SWEEP_KEYS)


def _recipes(sweep: Any, changes: dict[str, Any]) -> Iterator[tuple[str, Recipe]]:
    _require_keys(sweep)
    parameter, points, fixed = (
        sweep.get("parameter"),
        sweep.get("points"),
        sweep.get("generator", {}),
    )
    if not isinstance(parameter, str) or not isinstance(fixed, dict):
        raise InputError("a sweep needs `parameter`, which names one of its `generator`'s")
    if not isinstance(points, list) or not points or None in points:
        raise InputError("sweep.points must be a list of values, as in sweep.points=[0.25,0.4]")
    if parameter in changes:
        raise InputError(f"{parameter} is the swept parameter; set sweep.points=[...] instead")
    seen = set()
    for point in points:
        given = fixed | changes | {parameter: point}
        if {parameter, *changes} & set(FAMILY_KEYS):
            # What the sweep fixed for a family that has been replaced no longer applies.
            families = [{parameter: other} for other in points] + [{}]
            replaced = {key for other in families for key in accepted_parameters(fixed | other)}
            replaced -= {*accepted_parameters(given), parameter, *changes}
            given = {key: value for key, value in given.items() if key not in replaced}
        recipe = Recipe(**given)
        if str(recipe) in seen:
            raise InputError(f"sweep.points lists {point} twice")
        seen.add(str(recipe))
        yield str(point).removesuffix(".0"), recipe


def _files(sweep: str, path: object) -> tuple[list[Instance], list[str]]:
    if path is None:
        raise InputError("+sweep=files needs path=DIR, a folder of instance files")
    folder = Path(str(path)).expanduser()
    if not folder.is_dir():
        raise InputError(f"path={folder} is not a folder")
    instances, skipped = [], []
    for file in sorted(folder.rglob("*")):
        name = file.relative_to(folder)
        if file.is_dir() or any(part.startswith(".") for part in name.parts):
            continue
        try:
            problem = read_problem(file, say)
        except InputError as error:
            skipped.append(str(error))
            say(f"Skipped {error}")
        else:
            instances.append(Instance(sweep, "", "all", str(name), "", problem))
    if not instances:
        raise InputError(f"path={folder} holds no instance file that can be read")
    return instances, skipped
