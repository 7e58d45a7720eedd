"""Read what a sweep recorded of its inputs, and refuse a table that cannot be packed."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from adcop import InputError
from adcop.plugins.inputs import Inputs
from experiments.execution.study_record import RECORD, VERSION, table_states
from experiments.packing.machine import is_machine_path

RUN_AGAIN = "Run the sweep again, which reuses every stored run that still holds"


@dataclass(frozen=True)
class Record:
    folder: Path  # Where the results are now.
    sweep: str
    name: str
    command: list[str]
    config: dict[str, Any]
    interpolated: list[str]  # The environment variables whose values are in the config.
    results: str
    directory: str
    search_path: list[str]
    code: dict[str, Inputs]
    instances: dict[str, str]
    has_subfolders: bool  # Whether the folder of instances had files in any.
    project: dict[str, str]

    def now(self, place: str | Path) -> Path:
        """Return where a path of the sweep leads now. Its folder may have been moved since."""
        path = Path(os.path.normpath(Path(self.directory, Path(place).expanduser())))
        if Path(self.results).is_relative_to(self.directory) and path.is_relative_to(
            self.directory
        ):
            below = Path(self.results).relative_to(self.directory).parts
            if self.folder.parts[-len(below) :] == below:
                return self.folder.parents[len(below) - 1] / path.relative_to(self.directory)
        return path


def records_of(folder: Path) -> list[Record]:
    """Return the record of a sweep, or those of all the sweeps that a joint table joins."""
    try:
        fields = _fields(folder)
        if "joined" not in fields:
            return [_record(folder, fields)]
        homes = [folder.parent / name for name in fields["joined"]]
        return [_record(home, _fields(home)) for home in homes]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, yaml.YAMLError):
        raise InputError(f"its {RECORD} is damaged. {RUN_AGAIN}") from None


def _fields(folder: Path) -> dict[str, Any]:
    if not (folder / RECORD).is_file():
        raise InputError(
            f"{folder} has no {RECORD}, in which a sweep records the files that made its table. "
            f"The table is a copy, or is from an earlier release. {RUN_AGAIN}"
        )
    fields: dict[str, Any] = json.loads((folder / RECORD).read_bytes())
    if fields["version"] != VERSION:
        raise InputError(f"{folder / RECORD} is from another release. {RUN_AGAIN}")
    for name, state in table_states(folder).items():
        if fields["tables"][name] != state:
            raise InputError(f"{folder / name} has changed since the sweep wrote it. {RUN_AGAIN}")
    return fields


def _record(folder: Path, fields: dict[str, Any]) -> Record:
    if fields["refusal"]:
        raise InputError(fields["refusal"])
    for key, value in fields["varied"].items():
        if key != "out" and any(
            is_machine_path(v.strip("'\"")) for v in value.strip("[]").split(",")
        ):
            raise InputError(
                f"{key}={value} was varied by --multirun, so that path is in the names of the "
                "results. Run the sweep with a relative path"
            )
    given = {name: fields[name] for name in Record.__annotations__ if name != "folder"}
    return Record(folder, **given | {"config": yaml.safe_load(fields["config"])})
