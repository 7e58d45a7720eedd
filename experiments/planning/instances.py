"""The instances that a sweep asks for."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from adcop import InputError, Problem
from adcop.errors import unknown
from adcop.formats import read_problem
from experiments.cli import require_folder_name, say
from experiments.planning.config import Settings
from experiments.planning.lineup import Lineup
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
OF_SOLVERS = "solver."


@dataclass(frozen=True, slots=True)
class Instance:
    sweep: str
    parameter: str
    point: str
    index: int | str
    generator: str
    problem: Problem
    for_solvers: dict[str, Any]  # The swept parameter, if it is the solvers'.


def load_instances(
    settings: Settings, lineup: Lineup | None = None
) -> tuple[list[Instance], list[str]]:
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
        (require_folder_name("a sweep's name", name), *point)
        for name, part in (sweep.get("parts") or {settings.sweep_name: sweep}).items()
        for point in _points(part, changes, lineup)
    ]
    made = cache(lambda recipe, index: recipe.instance(settings.seed, index))
    return [
        Instance(name, parameter, point, index, str(recipe), made(recipe, index), for_solvers)
        for name, parameter, point, recipe, for_solvers in points
        for index in range(settings.instances)
    ], []


def _require_keys(sweep: Any) -> None:
    if not isinstance(sweep, dict):
        raise InputError("a sweep needs the keys parameter, points and generator")
    for key in sweep:
        if key not in SWEEP_KEYS:
            raise unknown("key of a sweep", key, SWEEP_KEYS)


def _points(
    sweep: Any, changes: dict[str, Any], lineup: Lineup | None
) -> list[tuple[str, str, Recipe, dict[str, Any]]]:
    """Return the parameter, the point, its generator and what it sets of the solvers."""
    _require_keys(sweep)
    named, points, fixed = sweep.get("parameter"), sweep.get("points"), sweep.get("generator", {})
    if not isinstance(named, str) or not isinstance(fixed, dict):
        raise InputError("a sweep needs `parameter`: one of its generator's, or solver.NAME")
    if not isinstance(points, list) or not points or None in points:
        raise InputError("sweep.points must be a list of values, as in sweep.points=[0.25,0.4]")
    points = [math.inf if point == "inf" else point for point in points]
    texts = [str(point).removesuffix(".0") for point in points]
    if twice := [text for text, count in Counter(texts).items() if count > 1]:
        raise InputError(f"sweep.points lists {twice[0]} twice")
    parameter = named.removeprefix(OF_SOLVERS)
    if parameter == named:
        if lineup and named not in accepted_parameters(fixed | changes) and lineup.taking(named):
            raise InputError(f"{named} is a solver's parameter: write parameter: solver.{named}")
        recipes = _recipes(parameter, points, fixed, changes)
        return [(parameter, text, recipe, {}) for text, recipe in zip(texts, recipes, strict=True)]
    if lineup and not lineup.taking(parameter):
        raise InputError(
            f"none of {', '.join(lineup.labels)} has a parameter {parameter!r} that is left free"
        )
    recipe = _recipe(fixed, changes, [])
    return [
        (parameter, text, recipe, {parameter: point})
        for text, point in zip(texts, points, strict=True)
    ]


def _recipes(
    parameter: str, points: list[Any], fixed: dict[str, Any], changes: dict[str, Any]
) -> list[Recipe]:
    if parameter in changes:
        raise InputError(f"{parameter} is the swept parameter; set sweep.points=[...] instead")
    families = [{parameter: point} for point in points] if parameter in FAMILY_KEYS else []
    return [_recipe(fixed, changes | {parameter: point}, families) for point in points]


def _recipe(
    fixed: dict[str, Any], changes: dict[str, Any], families: list[dict[str, Any]]
) -> Recipe:
    given = fixed | changes
    if changes.keys() & FAMILY_KEYS:
        # What the sweep fixed for a family that has been replaced no longer applies.
        replaced = {key for other in [*families, {}] for key in accepted_parameters(fixed | other)}
        replaced -= {*accepted_parameters(given), *changes}
        given = {key: value for key, value in given.items() if key not in replaced}
    return Recipe(**given)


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
            instances.append(Instance(sweep, "", "all", str(name), "", problem, {}))
    if not instances:
        raise InputError(f"path={folder} holds no instance file that can be read")
    return instances, skipped
