"""Record beside a table all that made it, so that `adcop pack` can gather those files later.

Like the store, and unlike provenance.json, the record holds paths of this machine. It holds a
digest of each environment variable, and never its value.
"""

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from adcop.extensions import plugin_file
from adcop.plugins.files import latest_plugin
from adcop.plugins.imports import PROJECT, imported_files
from adcop.plugins.inputs import FILE, Inputs, input_name, places_of, state_of
from adcop.plugins.ownership import file_of, is_installed, users_modules
from experiments.analysis.curves import CURVES
from experiments.execution.reuse import Known
from experiments.files import FOLDER, write_atomically
from experiments.planning.config import Settings
from experiments.planning.plan import Plan

RECORD = ".inputs.json"
VERSION = 1
TABLES = ("runs.csv", CURVES)


def write_record(folder: Path, plan: Plan, known: Known) -> None:
    settings, refusal = plan.settings, _refusal(plan)
    _write(
        folder,
        refusal=refusal,
        sweep=settings.sweep_name,
        name=settings.name,
        command=settings.command,
        config="" if refusal else config_text(settings.config),
        interpolated=_interpolated_variables(settings),
        varied=settings.varied,
        results=str(folder.resolve()),
        directory=str(Path.cwd()),
        search_path=_search_path(),
        code=users_code(plan, known),
        instances={
            str(run.instance.index): run.instance.file_state
            for run in plan.runs
            if run.instance.recipe is None
        },
        has_subfolders=any(run.instance.parameter == FOLDER for run in plan.runs),
        project={run.solver.label: run.solver.code.project_digest for run in plan.runs},
    )


def write_joint_record(folder: Path, names: list[str]) -> None:
    _write(folder, joined=names)


def table_states(folder: Path) -> dict[str, str]:
    return {name: state_of(input_name(FILE, str(folder / name))) for name in TABLES}


def _write(folder: Path, **fields: Any) -> None:
    record = {"version": VERSION, "tables": table_states(folder), **fields}
    write_atomically(folder / RECORD, json.dumps(record, indent=1) + "\n")


def users_code(plan: Plan, known: Known) -> dict[str, Inputs]:
    """Return all that each solver and generator has read, by its file or else its name."""
    code: dict[str, Inputs] = {}
    for solver in {id(run.solver): run.solver for run in plan.runs}.values():
        if not solver.code.is_built_in:
            read = code.setdefault(str(solver.code.path or solver.use), {})
            read |= known.inputs.read[solver.label] | solver.code.inputs
    uses = {run.instance.recipe._use for run in plan.runs if run.instance.recipe}
    for path, _ in filter(None, map(plugin_file, sorted(uses))):
        with suppress(KeyError):  # The file was a link, which now leads elsewhere.
            read = latest_plugin(path.resolve()).record.inputs()
            code.setdefault(str(path.resolve()), {}).update(_shared_modules(read) | read)
    return code


def _shared_modules(read: Inputs) -> Inputs:
    """A generator does not load a module that the script has loaded, so no recording has it."""
    loaded = {file_of(module) for module in users_modules().values()}
    found: set[Path] = set()
    for source in (Path(place) for place in places_of(read, FILE) if place.endswith(".py")):
        for home in (source.parent, *map(Path, _search_path())) if loaded else ():
            with suppress(OSError):
                found |= imported_files(source, {None: home, **dict.fromkeys(PROJECT)})
    names = (input_name(FILE, str(file)) for file in found if str(file) in loaded)
    return {name: state_of(name) for name in names}


def _search_path() -> list[str]:
    entries = (Path(entry).absolute() for entry in sys.path if isinstance(entry, (str, Path)))
    return [str(entry) for entry in entries if not is_installed(os.path.realpath(entry))]


def _refusal(plan: Plan) -> str:
    for solver in {run.solver.label: run.solver for run in plan.runs}.values():
        if changed := list(solver.code.changed):
            return (
                f"{solver.label} ran with {', '.join(changed)} as a script had set it, "
                "which no file holds. Set the value in the solver's file, or make it a parameter"
            )
        if solver.code.shipped:
            return (
                f"{solver.label} was given as a class or an object. Define it in a file, and give "
                "that file's name, as in solvers=['mine.py']"
            )
    return ""


class _PlainDumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


# Such as a member of an enum, or the class of a variant that the sweep does not list.
_PlainDumper.add_multi_representer(object, lambda dumper, item: dumper.represent_str(f"{item}"))


def config_text(config: dict[str, Any]) -> str:
    return yaml.dump(config, Dumper=_PlainDumper, sort_keys=False)


def _interpolated_variables(settings: Settings) -> list[str]:
    texts = list(settings.command)
    for file in settings.origin.files:
        with suppress(OSError):
            texts.append(file.read_text("utf-8", "replace"))
    return sorted(set(re.findall(r"\$\{oc\.env:\s*(\w+)", "\n".join(texts))))
