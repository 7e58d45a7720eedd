"""Compose the Hydra config of a sweep, and check all of it before any work starts."""

import os
import re
import warnings
import zlib
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import joblib
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import OverrideParseException
from omegaconf import OmegaConf

from adcop import InputError, Limits
from adcop.building.toolchain import ROOT
from adcop.errors import require_integer, unknown
from adcop.extensions import default_label
from adcop.formats import FORMATS
from adcop.model.tree_heuristics import TREES
from experiments import cli
from experiments.planning.quoting import quoted, spelt_for_hydra
from experiments.planning.saved_configs import OWN, SCHEME, config_file, config_files
from experiments.planning.schema import belongs_to_a_part, require_valid

CONF = ROOT / "conf"
# A run's seed is made of the sweep's seed, the repetition and the instance's number.
SEEDS_A_SWEEP = 10**9
SEEDS_A_REPETITION = 10**6


@dataclass(frozen=True)
class Origin:
    """Where a config came from: a user's own files, and the keys that were overridden."""

    files: tuple[Path, ...] = ()
    given: frozenset[str] = frozenset()

    @contextmanager
    def named(self) -> Iterator[None]:
        """Add the files to any refusal."""
        try:
            yield
        except InputError as error:
            if not self.files or any(str(file) in str(error) for file in self.files):
                raise
            places = [*map(str, self.files), *(["the overrides"] if self.given else [])]
            raise InputError(f"{error} (in {' or '.join(places)})") from None


@dataclass(frozen=True)
class Settings:
    config: dict[str, Any]
    sweep_name: str
    name: str
    out: Path
    instances: int
    seed: int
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
    origin: Origin = field(default_factory=Origin)
    varied: dict[str, str] = field(default_factory=dict)  # Its own values of a multirun's keys.
    joint_name: str = ""  # That of the table which joins the multirun's sweeps.
    repetitions: int = 1
    report: bool = True
    command: tuple[str, ...] = ()  # The arguments, if it came from a command line.


def sweep_names(folders: list[Path]) -> list[str]:
    return sorted({file.stem for conf in [CONF, *folders] for file in config_files(conf / "sweep")})


def _sweep_named(given: str, folders: list[Path]) -> str:
    """Return a sweep's name, given that or the name of its file."""
    found = (config_file(conf / "sweep" / given) for conf in [*folders, CONF])
    file = next(filter(None, found), None) if Path(given).name == given else None
    if file is None:
        raise _not_found(given, folders)
    read, *others = (each for each in config_files(file.parent) if each.stem == file.stem)
    if file != read:
        raise InputError(f"{read} and {file} are both the sweep {file.stem}; rename one")
    for other in others:
        cli.say(f"Note: the sweep {file.stem} is read from {read}, and not from {other.name}.")
    return file.stem


def _not_found(given: str, folders: list[Path]) -> InputError:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (it never raises)
    homes = [*folders, Path(), Path("sweep")]
    if file := next(filter(None, (config_file(home / path) for home in homes)), None):
        if (home := file.absolute().parent).name == "sweep":
            return InputError(
                f"to run {file}, give its config folder and its name: "
                f"--config-dir {home.parent} +sweep={file.stem}"
            )
        return InputError(
            f"{file} is not in a folder called sweep; move it to DIR/sweep/{file.name}, "
            f"and give --config-dir DIR +sweep={file.stem}"
        )
    refusal = unknown("sweep", given, sweep_names(folders))
    return InputError(f"{refusal}. Your own is DIR/sweep/NAME.yaml or .yml, with --config-dir DIR")


def compose_config(
    overrides: list[str], config_dir: Path | None
) -> tuple[str, dict[str, Any], Origin]:
    """Return the sweep's name, its config, which is not yet checked, and where that came from."""
    if config_dir and not config_dir.is_dir():
        raise InputError(f"--config-dir {config_dir} is not a folder")
    folders = [config_dir.resolve()] if config_dir else []
    overrides = list(map(spelt_for_hydra, overrides))
    chosen = [item.partition("=")[2] for item in overrides if item.startswith("+sweep=")]
    if len(chosen) != 1:
        raise InputError(f"choose one sweep with +sweep=NAME: {', '.join(sweep_names(folders))}")
    if "," in chosen[0]:
        raise InputError(f"to run each of {chosen[0]}, add --multirun")
    name, place = _sweep_named(chosen[0], folders), overrides.index(f"+sweep={chosen[0]}")
    overrides[place] = f"+sweep={name}"
    pairs = [item.lstrip("+~").partition("=")[::2] for item in overrides]
    # Not `folder / key / value`, since an absolute value, as of out=, would replace the rest.
    files = (config_file(folder / f"{key}/{value}") for folder in folders for key, value in pairs)
    own = tuple(filter(None, files))
    keys = (re.sub(r"^sweep\.(?=(baseline|solvers)$)", "", key) for key, _ in pairs)
    origin = Origin(own, frozenset(re.split("[./@]", key)[0] for key in keys) - {"sweep"})
    for folder in folders:
        is_own = config_file(folder / "sweep" / name)
        if folder != CONF and is_own and (CONF / "sweep" / f"{name}.yaml").exists():
            cli.say(f"Note: your sweep {name} runs, and not the built-in one of that name.")
            overrides[place] = f"+sweep={OWN}{name}"
        overrides.append(f"hydra.searchpath=[{quoted(f'{SCHEME}://{folder}')}]")
    with origin.named():
        return name, _composed(overrides), origin


def _composed(overrides: list[str]) -> Any:
    try:
        with _our_hydra(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*_self_")
            return OmegaConf.to_container(compose("config", overrides), resolve=True)
    except OverrideParseException as error:
        raise unreadable(error.override) from None
    except Exception as error:  # Hydra meets a wrong shape with whatever error comes first.
        text = " ".join(str(error).partition("Config search path")[0].split())
        if "HydraConfig was not set" in text:
            text = "${hydra:...} has no value here; paths start from the working directory"
        # Hydra would advise adding the key with a plus sign, where it could not apply.
        if stray := re.search(r"Could not override 'sweep\.(points|parameter|generator)", text):
            others = [item for item in overrides if not item.startswith("sweep.")]
            sweep = _composed(others)["sweep"]
            if isinstance(sweep.get("parts"), dict):
                raise belongs_to_a_part(stray[1], next(iter(sweep["parts"]), "PART")) from None
        raise InputError(text or str(error.__cause__ or repr(error))) from None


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
    return list(map(str, [config[key]] if isinstance(config[key], str) else config[key] or []))


def folder_name(parts: list[str]) -> str:
    """Join words into a name that a shell takes unquoted, and that stays apart when it is cut."""
    name = "_".join(re.sub(r"[^\w.=-]+", "-", part).strip("-") for part in parts)
    return name if len(name) <= 60 else f"{name[:50]}-{zlib.crc32(repr(parts).encode()):08x}"


def checked(sweep_name: str, config: dict[str, Any], origin: Origin | None = None) -> Settings:
    origin = origin or Origin()
    with origin.named():
        require_valid(config)
        return _settings(sweep_name, config, origin)


def note_idle_keys(settings: Settings, used: Container[str] | None = None) -> None:
    """Say which overrides can have no effect. `used` lists the keys of a command that has few."""
    config = settings.config
    parts = config["sweep"].get("parts", {"": config["sweep"]}).values()
    is_swept = any(part.get("parameter") == "latency" for part in parts)
    timed_parts = [
        str(name)
        for name, part in config["sweep"].get("parts", {}).items()
        if part.get("max_time") is not None
    ]
    if used is None and timed_parts and "max_time" in settings.origin.given:
        cli.say(
            f"Note: max_time does not reach a part that has its own: {', '.join(timed_parts)}. "
            f"Set that as in sweep.parts.{timed_parts[0]}.max_time."
        )
    reasons = {
        "instances": ("every file is one", config["sweep"].get("files")),
        "workers": ("the cluster has its own", settings.scheduler),
        "verify_timeout": ("verify is false", not settings.verify),
        "latency_model": ("there is no latency", config["latency"] is None and not is_swept),
        "format": ("it is for experiments.generate", used is None),
        "hydra": ("this command uses none of Hydra's own settings", True),
    }
    for key in sorted(settings.origin.given):
        reason, applies = reasons.get(key, ("", False))
        if applies:
            cli.say(f"Note: {key} has no effect, since {reason}.")
        elif used is not None and key not in used:
            cli.say(f"Note: {key} has no effect, since this command runs no solver.")


def _baseline(config: dict[str, Any], origin: Origin) -> Any:
    """A sweep's own baseline gives way if it has been left out of the solvers."""
    baseline, sweep = config["baseline"], config["sweep"]
    listed = map(default_label, names_in(config, "solvers") + names_in(config, "add"))
    is_sweeps_own = "baseline" not in origin.given and baseline == sweep.get("baseline")
    is_dropped = is_sweeps_own and "solvers" in origin.given and str(baseline) not in listed
    return None if is_dropped else baseline


def _settings(sweep_name: str, config: dict[str, Any], origin: Origin) -> Settings:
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
    config = config | {"baseline": _baseline(config, origin)}
    added = list(map(default_label, names_in(config, "add")))
    name = folder_name([sweep_name, *added]) if added else sweep_name
    published = bool(added) if config["published"] is None else config["published"]
    most = SEEDS_A_SWEEP // SEEDS_A_REPETITION
    repetitions = require_integer("repetitions", config["repetitions"], 1, most)
    if repetitions > 1 and config["instances"] > SEEDS_A_REPETITION:
        raise InputError(f"with repetitions, instances must be at most {SEEDS_A_REPETITION:,}")
    return Settings(
        config=config,
        sweep_name=sweep_name,
        name=cli.require_folder_name("name", name if config["name"] is None else config["name"]),
        published=published,
        verify=config["verify"],
        verify_timeout=require_integer("verify_timeout", config["verify_timeout"], 1),
        out=Path(str(config["out"] or ".")).expanduser(),
        instances=require_integer("instances", config["instances"], 1),
        repetitions=repetitions,
        seed=require_integer("seed", config["seed"], 0),
        limits=Limits(
            config["timeout"], config["max_messages"], config["max_table_mb"], config["max_nclo"]
        ),
        max_memory_mb=config["max_memory_mb"],
        origin=origin,
        workers=require_integer("workers", workers, 1),
        backend=config["backend"],
        scheduler=config["scheduler"],
        force=config["force"],
        compile=config["compile"],
        audit=config["audit"],
        report=config["report"],
        statistic=config["statistic"],
        baseline=None if config["baseline"] is None else str(config["baseline"]),
    )
