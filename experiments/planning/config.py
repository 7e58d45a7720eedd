"""Compose the Hydra config of a sweep, and check all of it before any work starts."""

import argparse
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from adcop import InputError, Limits
from adcop.builds import ROOT
from adcop.errors import require_integer, require_positive, require_switch, unknown
from adcop.host import compilation
from adcop.tree_heuristics import TREES
from experiments import cli
from experiments.planning.entrant import Entrant, enter
from solvers.registry import built_in

CONF = ROOT / "conf"


@dataclass(frozen=True)
class Settings:
    config: dict[str, Any]
    sweep_name: str
    name: str
    out: Path
    instances: int
    seed: int
    delays: int | None
    limits: Limits
    max_memory_mb: float | None
    workers: int
    backend: str
    scheduler: str | None
    force: bool
    compile: bool
    audit: bool
    statistic: str
    baseline: str | None


def load_settings(command: str, description: str, arguments: list[str]) -> Settings:
    parser = cli.Parser(
        prog=f"python -m experiments.{command}",
        description=f"{description}\n\nSweeps: {', '.join(_sweep_names([]))}",
        epilog="Keys and their defaults:\n\n"
        + (CONF / "config.yaml").read_text("utf-8").split("\n\n", 1)[1],
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="+sweep=NAME KEY=VALUE")
    parser.add_argument("--config-dir", "-cd", type=Path, help="a folder with sweep/NAME.yaml")
    parser.add_argument("--cfg", "-c", nargs="?", const="job", help="print the config and stop")
    options = parser.parse_intermixed_args(arguments)
    sweep_name, config = _compose(options.overrides, options.config_dir)
    if options.cfg:
        print(yaml.safe_dump(config, sort_keys=False))
        sys.exit()
    return _checked(sweep_name, config)


def _sweep_names(folders: list[Path]) -> list[str]:
    return sorted({file.stem for conf in [CONF, *folders] for file in conf.glob("sweep/*.yaml")})


def _compose(overrides: list[str], config_dir: Path | None) -> tuple[str, dict[str, Any]]:
    if config_dir and not config_dir.is_dir():
        raise InputError(f"--config-dir {config_dir} is not a folder")
    folders = [config_dir.resolve()] if config_dir else []
    overrides = [
        f"+{item}" if item.startswith("sweep=") else _path_quoted(item) for item in overrides
    ]
    chosen = [item.partition("=")[2] for item in overrides if item.startswith("+sweep=")]
    if len(chosen) != 1:
        raise InputError(f"choose one sweep with +sweep=NAME: {', '.join(_sweep_names(folders))}")
    if chosen[0] not in _sweep_names(folders):
        raise unknown("sweep", chosen[0], _sweep_names(folders))
    for folder in folders:
        file = Path("sweep", f"{chosen[0]}.yaml")
        if folder != CONF and (CONF / file).exists() and (folder / file).exists():
            raise InputError(f"{chosen[0]} is a built-in sweep too; rename yours in {folder}")
        overrides.append(f"hydra.searchpath=[{_quoted(f'file://{folder}')}]")
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*_self_")
            config: Any = OmegaConf.to_container(compose("config", overrides), resolve=True)
    except OverrideParseException as error:
        raise InputError(
            f"cannot read {error.override!r} as KEY=VALUE; put a value with spaces, accents or "
            """signs in quotes, as in "name='my run'\""""
        ) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        text = str(error).partition("Config search path")[0]
        raise InputError(" ".join(text.split()) or str(error.__cause__)) from None
    return chosen[0], config


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "\\'") + "'"


def _path_quoted(override: str) -> str:
    """Let names and paths hold any character, and keep a name like 1.10 as it is spelt."""
    key, equals, value = override.partition("=")
    if equals and key in ("out", "path", "name", "baseline") and value[:1] not in "'\"":
        return override if value == "null" else f"{key}={_quoted(value)}"
    return override


def _checked(sweep_name: str, config: dict[str, Any]) -> Settings:
    known = [*yaml.safe_load((CONF / "config.yaml").read_text("utf-8")), "sweep"]
    for key in config:
        if key not in known:
            raise unknown("key", key, known[1:])
    choices = {
        "backend": ("local", "dask"),
        "statistic": cli.STATISTICS,
        "tree": tuple(TREES),
        "format": ("adcop", "frodo"),
    }
    for key, valid in choices.items():
        if config[key] not in valid:
            raise unknown(key, config[key], valid)
    if config["scheduler"] and config["backend"] != "dask":
        raise InputError("scheduler= needs backend=dask")
    workers = joblib.cpu_count() if config["workers"] in (None, -1) else config["workers"]
    delays, memory = config["delays"], config["max_memory_mb"]
    return Settings(
        config=config,
        sweep_name=sweep_name,
        name=cli.require_folder_name(
            "name", sweep_name if config["name"] is None else config["name"]
        ),
        out=Path(str(config["out"] or ".")).expanduser(),
        instances=require_integer("instances", config["instances"], 1),
        seed=require_integer("seed", config["seed"], 0),
        delays=None if delays is None else require_integer("delays (a seed)", delays, 0),
        limits=Limits(config["timeout"], config["max_messages"], config["max_table_mb"]),
        max_memory_mb=None if memory is None else require_positive("max_memory_mb", memory),
        workers=require_integer("workers", workers, 1),
        backend=config["backend"],
        scheduler=config["scheduler"],
        force=require_switch("force", config["force"]),
        compile=require_switch("compile", config["compile"]),
        audit=require_switch("audit", config["audit"]),
        statistic=config["statistic"],
        baseline=None if config["baseline"] is None else str(config["baseline"]),
    )


def load_entrants(settings: Settings) -> list[Entrant]:
    names, variants = settings.config["solvers"], settings.config["solver"]
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not names or not isinstance(variants, dict):
        raise InputError("solvers must be a list of names, as in solvers=[sabb,pt_isabb_k4]")
    entrants: dict[str, Entrant] = {}
    for name in map(str, names):
        use, parameters, label = name, {}, None
        if name in variants:
            if built_in(name):
                raise InputError(f"solver.{name}: a variant cannot take a built-in solver's name")
            if not isinstance(variants[name], dict) or "use" not in variants[name]:
                raise InputError(f"solver.{name} needs `use`: a solver's name or a .py file")
            parameters, label = dict(variants[name]), name
            use = str(parameters.pop("use"))
        with compilation(settings.compile):
            entrant = enter(use, parameters, label, settings.config["tree"])
        if entrant.label in entrants or (entrant.files and built_in(entrant.label)):
            raise InputError(
                f"two solvers would be called {entrant.label!r}; list each once, and name a file "
                "with +solver.NAME={use:FILE.py}"
            )
        entrants[entrant.label] = entrant
    if settings.baseline is not None and settings.baseline not in entrants:
        raise unknown("baseline", settings.baseline, entrants)
    return list(entrants.values())
