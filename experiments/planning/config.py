"""Compose the Hydra config of a sweep, and check all of it before any work starts."""

import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from adcop import InputError, Limits
from adcop.builds import ROOT
from adcop.errors import require_integer, require_positive, require_switch, unknown
from adcop.formats import FORMATS
from adcop.tree_heuristics import TREES
from experiments import cli
from experiments.planning.entrant import default_label

CONF = ROOT / "conf"
TEXT_KEYS = ("out", "path", "name", "baseline")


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
    published: bool
    verify: bool = False
    verify_timeout: int = 60


def sweep_names(folders: list[Path]) -> list[str]:
    return sorted({file.stem for conf in [CONF, *folders] for file in conf.glob("sweep/*.yaml")})


def compose_config(overrides: list[str], config_dir: Path | None) -> tuple[str, dict[str, Any]]:
    """Return the sweep's name and its config, which is not yet checked."""
    if config_dir and not config_dir.is_dir():
        raise InputError(f"--config-dir {config_dir} is not a folder")
    folders = [config_dir.resolve()] if config_dir else []
    overrides = list(map(spelt_for_hydra, overrides))
    chosen = [item.partition("=")[2] for item in overrides if item.startswith("+sweep=")]
    if len(chosen) != 1:
        raise InputError(f"choose one sweep with +sweep=NAME: {', '.join(sweep_names(folders))}")
    if "," in chosen[0]:
        raise InputError(f"to run each of {chosen[0]}, add --multirun")
    if chosen[0] not in sweep_names(folders):
        raise unknown("sweep", chosen[0], sweep_names(folders))
    for folder in folders:
        file = Path("sweep", f"{chosen[0]}.yaml")
        if folder != CONF and (CONF / file).exists() and (folder / file).exists():
            raise InputError(f"{chosen[0]} is a built-in sweep too; rename yours in {folder}")
        overrides.append(f"hydra.searchpath=[{_quoted(f'file://{folder}')}]")
    try:
        with _our_hydra(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*_self_")
            config: Any = OmegaConf.to_container(compose("config", overrides), resolve=True)
    except OverrideParseException as error:
        raise unreadable(error.override) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        text = str(error).partition("Config search path")[0]
        raise InputError(" ".join(text.split()) or str(error.__cause__)) from None
    return chosen[0], config


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "\\'") + "'"


def spelt_for_hydra(override: str) -> str:
    """Let names and paths hold any character, and keep a name like 1.10 as it is spelt."""
    key, equals, value = override.partition("=")
    if equals and key in TEXT_KEYS and value[:1] not in "'\"":
        return override if value == "null" else f"{key}={_quoted(value)}"
    return f"+{override}" if key == "sweep" else override


def unreadable(override: str) -> InputError:
    return InputError(
        f"cannot read {override!r} as KEY=VALUE; put a value with spaces, accents or "
        """signs in quotes, as in "name='my run'\""""
    )


@contextmanager
def _our_hydra() -> Iterator[None]:
    """The caller may be a Hydra application itself."""
    theirs, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = theirs


def names_in(config: dict[str, Any], key: str) -> list[str]:
    """Return the solvers under `solvers` or `add`."""
    names = [config[key]] if isinstance(config[key], str) else config[key] or []
    if not isinstance(names, list) or any(isinstance(name, (list, dict)) for name in names):
        raise InputError(f"{key} must be a list of names, as in {key}=[sabb,mine.py]")
    return list(map(str, names))


def folder_name(parts: list[str]) -> str:
    """Join words into a name that a shell takes unquoted, and that stays apart when it is cut."""
    name = "_".join(re.sub(r"[^\w.=-]+", "-", part).strip("-") for part in parts)
    return name if len(name) <= 60 else f"{name[:50]}-{zlib.crc32(repr(parts).encode()):08x}"


def checked(sweep_name: str, config: dict[str, Any]) -> Settings:
    known = [*yaml.safe_load((CONF / "config.yaml").read_text("utf-8")), "sweep"]
    for key in config:
        if key not in known:
            raise unknown("key", key, known[1:])
    choices = {
        "backend": ("local", "dask"),
        "statistic": cli.STATISTICS,
        "tree": tuple(TREES),
        "format": tuple(FORMATS),
    }
    for key, valid in choices.items():
        if config[key] not in valid:
            raise unknown(key, config[key], valid)
    if config["scheduler"] and config["backend"] != "dask":
        raise InputError("scheduler= needs backend=dask")
    workers = joblib.cpu_count() if config["workers"] in (None, -1) else config["workers"]
    delays, memory = config["delays"], config["max_memory_mb"]
    added = list(map(default_label, names_in(config, "add")))
    name = folder_name([sweep_name, *added]) if added else sweep_name
    published = bool(added) if config["published"] is None else config["published"]
    return Settings(
        config=config,
        sweep_name=sweep_name,
        name=cli.require_folder_name("name", name if config["name"] is None else config["name"]),
        published=require_switch("published", published),
        verify=require_switch("verify", config["verify"]),
        verify_timeout=require_integer("verify_timeout", config["verify_timeout"], 1),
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
