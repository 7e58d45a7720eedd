"""The instances that a sweep asks for."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from adcop import InputError, Problem
from adcop.formats import read_problem
from adcop.plugins.inputs import FILE, input_name, state_of
from adcop.simulation.transit import IN_ORDER, Transit
from experiments.cli import require_folder_name, say
from experiments.files import FOLDER
from experiments.planning.config import Settings
from experiments.planning.decimals import as_meant
from experiments.planning.generator_files import check_generator
from experiments.planning.solver_list import SolverList
from experiments.planning.sources import Shelf, Source
from generators import Recipe
from generators.recipe import accepted_parameters

FAMILY_KEYS = ("graph", "costs", "use")
OF_SOLVERS = "solver."
OF_TRANSIT = ("latency", "latency_model", "loss", "max_time")
MAX_RUNS = 5_000_000


class _Point(NamedTuple):
    parameter: str
    text: str
    recipe: Recipe
    for_solvers: dict[str, Any]
    transit: Transit


@dataclass(frozen=True, slots=True)
class Instance:
    sweep: str
    parameter: str
    point: str
    index: int | str
    generator: str
    source: Source
    for_solvers: dict[str, Any]  # The swept parameter, if it is the solvers'.
    recipe: Recipe | None = None
    transit: Transit = IN_ORDER
    file_state: str = ""  # A digest of its file as that was read, if it has one.

    @property
    def problem(self) -> Problem:
        return self.source.problem()


def load_instances(
    settings: Settings, solver_list: SolverList | None = None
) -> tuple[list[Instance], list[str]]:
    """Return the instances, which are made when asked for, and why any file was skipped."""
    sweep, shelf = settings.config["sweep"], Shelf()
    runs_each = len(solver_list.labels) * settings.repetitions if solver_list else 1
    network = {key: settings.config[key] for key in ("delays", *OF_TRANSIT)}
    if sweep.get("files"):
        with settings.origin.named():
            transit = Transit.of(**network)
        return _files(settings.sweep_name, settings.config["path"], shelf, runs_each, transit)
    changes = {
        key: value for key, value in settings.config["generator"].items() if value is not None
    }
    parts = sweep.get("parts") or {settings.sweep_name: sweep | {"max_time": None}}
    with settings.origin.named():
        _require_runs(
            sum(len(part["points"]) for part in parts.values()) * settings.instances * runs_each
        )
        points = [
            (require_folder_name("a sweep's name", name, is_folder=False), *point)
            for name, part in parts.items()
            for point in _points(part, changes, _of_part(network, part), solver_list)
        ]
    for use in dict.fromkeys(recipe._use for _, _, _, recipe, _, _ in points):
        check_generator(use)
    stated = (pair for _, _, _, recipe, _, _ in points for pair in recipe.parameters.items())
    for key, value in dict.fromkeys((k, v) for k, v in stated if isinstance(v, float)):
        if math.isfinite(value) and (meant := as_meant(value)) != value:
            say(
                f"Note: {key}={value} gives other instances than {key}={meant}. "
                "If that is what you meant, round the number."
            )

    @cache  # Points that sweep no generator's parameter share their instances.
    def source(recipe: Recipe, index: int) -> Source:
        return Source(partial(recipe.instance, settings.seed, index), shelf)

    described: Callable[[Recipe], str] = cache(str)
    return [
        Instance(
            *(name, parameter, point, index, described(recipe), source(recipe, index)),
            *(swept, recipe, transit),
        )
        for name, parameter, point, recipe, swept, transit in points
        for index in range(settings.instances)
    ], []


def _of_part(network: dict[str, Any], part: dict[str, Any]) -> dict[str, Any]:
    return network | {"max_time": part["max_time"]} if part.get("max_time") is not None else network


def _require_runs(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"this sweep has {count:,} runs, and the limit is {MAX_RUNS:,}; "
            "lower instances or repetitions, or list fewer points or solvers"
        )


def _points(
    sweep: Any, changes: dict[str, Any], network: dict[str, Any], solver_list: SolverList | None
) -> list[_Point]:
    named, points, fixed = sweep["parameter"], sweep["points"], sweep.get("generator") or {}
    points = [math.inf if point == "inf" else point for point in points]
    texts = [str(point).removesuffix(".0") for point in points]
    if twice := [text for text, count in Counter(texts).items() if count > 1]:
        raise InputError(f"sweep.points lists {twice[0]} twice")
    parameter, pairs = named.removeprefix(OF_SOLVERS), list(zip(texts, points, strict=True))
    if named in OF_TRANSIT and named not in accepted_parameters(fixed | changes):
        if network[named] is not None:
            raise _swept(named)
        if solver_list and (own := solver_list.taking(named)):
            say(f"Note: the network's {named} is swept. For {own[0]}'s own, write solver.{named}.")
        recipe = _recipe(fixed, changes, [])
        return [
            _Point(named, text, recipe, {}, Transit.of(**network | {named: point}))
            for text, point in pairs
        ]
    transit = Transit.of(**network)
    if parameter == named:
        if solver_list and named in fixed:
            say(f"Note: {named} is swept, so the generator's {named}={fixed[named]} has no effect.")
        if (
            solver_list
            and named not in accepted_parameters(fixed | changes)
            and solver_list.taking(named)
        ):
            raise InputError(f"{named} is a solver's parameter: write parameter: solver.{named}")
        if named in changes:
            raise _swept(named)
        families = [{named: point} for point in points] if named in FAMILY_KEYS else []
        return [
            _Point(named, text, _recipe(fixed, changes | {named: point}, families), {}, transit)
            for text, point in pairs
        ]
    if solver_list and not solver_list.taking(parameter):
        raise InputError(
            f"none of {', '.join(solver_list.labels)} has a parameter {parameter!r} "
            "that is left free"
        )
    recipe = _recipe(fixed, changes, [])
    return [_Point(parameter, text, recipe, {parameter: point}, transit) for text, point in pairs]


def _swept(parameter: str) -> InputError:
    return InputError(f"{parameter} is the swept parameter; set sweep.points=[...] instead")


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


def _files(
    sweep: str, path: object, shelf: Shelf, runs_each: int, transit: Transit
) -> tuple[list[Instance], list[str]]:
    if path is None:
        raise InputError("+sweep=files needs path=DIR, a folder of instance files")
    folder = Path(str(path)).expanduser()
    if not folder.is_dir():
        raise InputError(f"path={folder} is not a folder")
    instances, skipped = [], []
    names = [file.relative_to(folder) for file in sorted(folder.rglob("*")) if not file.is_dir()]
    names = [name for name in names if not any(part.startswith(".") for part in name.parts)]
    _require_runs(len(names) * runs_each)
    # Each folder is a point. Its numbers put it in its place, so n8 comes before n10.
    names.sort(key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name.parent.as_posix()))
    parameter = FOLDER if any(len(name.parts) > 1 for name in names) else ""
    for name in names:
        point = name.parent.as_posix() if parameter else "all"
        source = Source(partial(read_problem, folder / name, lambda _: None), shelf)
        state = state_of(input_name(FILE, str(folder / name)))
        try:
            source.take(read_problem(folder / name, say))
        except InputError as error:
            skipped.append(str(error))
            say(f"Skipped {error}")
        else:
            place = sweep, parameter, point, str(name)
            instances.append(Instance(*place, "", source, {}, transit=transit, file_state=state))
    if not instances:
        raise InputError(f"path={folder} holds no instance file that can be read")
    return instances, skipped
