"""An unpacked study: its tables, and settings that keep its runs on this machine and folder."""

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from adcop import InputError
from adcop.extensions import plugin_file
from experiments.cli import say
from experiments.packing.archive import Manifest
from experiments.packing.comparison import Place, Row, read_table
from experiments.packing.configs import NEUTRAL, file_names_in
from experiments.planning.config import Settings, checked, compose_config

AGAIN = "again"  # The `out` of the new runs. No file of an archive can lie there.
MOST_CONFIG_BYTES = 2**20


@dataclass(frozen=True)
class PackedSweep:
    settings: Settings
    table: dict[Place, Row]
    tallies: list[str]
    project: dict[str, str]  # A digest of the project's code that each solver ran.


def packed_sweeps(folder: Path, manifest: Manifest, choices: dict[str, Any]) -> list[PackedSweep]:
    """`choices` are the reviewer's own settings. Nothing of the archive is run here."""
    if unset := [name for name in manifest["withheld_variables"] if name not in os.environ]:
        raise InputError(
            f"the study reads the environment variable {unset[0]}, whose value was not packed. "
            "Ask the author for it, and set it"
        )
    defaults = compose_config(["+sweep=files"], None)[1]  # For keys of a later release.
    fixed = NEUTRAL | {"out": str(folder / AGAIN), "force": True, "published": False} | choices
    sweeps = []
    for sweep in manifest["sweeps"]:
        home = folder / "results" / sweep["name"]
        config = defaults | _config(home / "config.yaml") | fixed | {"name": sweep["name"]}
        if config["verify"] is True and not find_spec("pytoulbar2"):
            say("Note: the extra [verify] is not installed, so the referee is not asked again.")
            config["verify"] = False
        settings = checked(sweep["sweep"], config)
        _require_own_files(config, folder / manifest["directory"], folder / "files")
        table = read_table(home, settings.repetitions > 1)
        sweeps.append(PackedSweep(settings, table, sweep["tallies"], sweep["project"]))
    return sweeps


def _config(path: Path) -> dict[str, Any]:
    name = f"{path.parent.name}/{path.name}"
    if not path.is_file() or path.stat().st_size > MOST_CONFIG_BYTES:
        raise InputError(f"{name} is missing, or is larger than {MOST_CONFIG_BYTES // 2**20} MB")
    try:
        # Aliases could make a small file stand for an enormous config.
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(path.read_bytes())):
            raise ValueError("it has an alias")
        if not isinstance(config := yaml.safe_load(path.read_bytes()), dict):
            raise ValueError("it is no mapping")
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged: {error}") from None
    return config


def _require_own_files(config: dict[str, Any], directory: Path, files: Path) -> None:
    paths = [str(file[0]) for file in map(plugin_file, file_names_in(config)) if file]
    for path in paths + ([] if config["path"] is None else [str(config["path"])]):
        if path[:1] == "~" or not Path(os.path.normpath(directory / path)).is_relative_to(files):
            raise InputError(f"its config names {path}, which is outside the archive's folder")
