"""From a command line to the settings of one sweep, or of each that `--multirun` spells."""

import argparse
import re
import sys
from collections import Counter
from copy import copy
from dataclasses import replace
from decimal import Decimal
from itertools import islice, product
from math import prod
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import RangeSweep
from hydra.errors import HydraException

from adcop import InputError
from experiments import cli
from experiments.files import is_number
from experiments.names import kept_apart
from experiments.planning.config import (
    CONF,
    Settings,
    checked,
    compose_config,
    folder_name,
    sweep_names,
    unreadable,
)
from experiments.planning.decimals import as_meant
from experiments.planning.quoting import TEXT_KEYS, spelt_for_hydra

MOST_COMBINATIONS = 1000


def load_sweeps(command: str, description: str, arguments: list[str]) -> list[Settings]:
    parser = cli.Parser(
        prog=cli.command_text(command),
        description=f"{description}\n\nSweeps: {', '.join(sweep_names([]))}",
        epilog="Keys and their defaults:\n\n"
        + (CONF / "config.yaml").read_text("utf-8").split("\n\n", 1)[1],
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="+sweep=NAME KEY=VALUE")
    add("--config-dir", "-cd", type=Path, help="a folder with sweep/NAME.yaml")
    add("--multirun", "-m", action="store_true", help="one sweep for each combination of KEY=A,B")
    add("--cfg", "-c", nargs="?", const="job", help="print the config and stop")
    add("--resolve", action="store_true", help="changes nothing: --cfg always resolves")
    # A bare --cfg must not take the override after it for its value.
    spelt = [
        "--cfg=job" if item in ("--cfg", "-c") and "=" in following else item
        for item, following in zip(arguments, [*arguments[1:], ""], strict=False)
    ]
    options = parser.parse_intermixed_args(spelt)
    choices = [_choices(item) if options.multirun else [item] for item in options.overrides]
    if prod(map(len, choices)) > MOST_COMBINATIONS:
        raise InputError(f"--multirun takes at most {MOST_COMBINATIONS:,} combinations")
    sweeps = []
    for overrides in product(*choices):
        varied = [item for item, among in zip(overrides, choices, strict=True) if len(among) > 1]
        settings = _named_after(varied, list(overrides), options.config_dir)
        sweeps.append(replace(settings, command=tuple(arguments)))
    folders = [(settings.out.resolve(), settings.name) for settings in sweeps]
    if twice := next((folder for folder in folders if folders.count(folder) > 1), None):
        raise InputError(f"two combinations would be called {twice[1]}; list each value once")
    # On a disk that ignores case, the joint table would take one sweep's runs for another's.
    paths = kept_apart(f"{out}/{name}" for out, name in folders)
    sweeps = [replace(s, name=p.rpartition("/")[2]) for s, p in zip(sweeps, paths, strict=True)]
    if options.cfg:
        print(yaml.safe_dump_all(map(_in_effect, sweeps), sort_keys=False, allow_unicode=True))
        sys.exit()
    return sweeps


def _choices(item: str) -> list[str]:
    key, _, value = item.partition("=")
    if key in TEXT_KEYS and value[:1] not in "'\"":
        # A comma in ${oc.env:NAME,default} parts no values.
        return [f"{key}={text}" for text in _split(value)]
    spelt = item if key == "sweep" else spelt_for_hydra(item)
    try:
        override = OverridesParser.create().parse_override(spelt)
        if not override.is_sweep_override():
            return [item]
        if isinstance(sweep := override.value(), RangeSweep):
            _count_in_decimals(sweep, item)
        values = list(islice(override.sweep_string_iterator(), MOST_COMBINATIONS + 1))
    except (HydraException, AssertionError):
        raise unreadable(item) from None
    if not values:
        raise InputError(f"{item} has no values")
    numbers = Counter(Decimal(text) for text in dict.fromkeys(values) if is_number(text))
    if twice := [number for number, count in numbers.items() if count > 1]:
        cli.say(f"Note: {item} has {twice[0]} twice, in different spellings.")
    items = [f"{key}={text}" for text in values]
    return items if spelt == item else list(map(_as_typed, items))


def _count_in_decimals(sweep: Any, item: str) -> None:
    """Hydra adds binary fractions, and so makes 0.6000000000000001 of range(0.4,0.7,0.2).

    Its rounding may also let the end in. That value stays, since a study may have it.
    """
    ends = sweep.start, sweep.stop, sweep.step
    if not any(isinstance(end, float) for end in ends):
        return
    count = len(list(islice(sweep.range(), MOST_COMBINATIONS + 1)))
    start, stop, step = (Decimal(repr(as_meant(end))) for end in ends)
    if count and start + (count - 1) * step == stop and not _is_reversed(sweep, item):
        cli.say(f"Note: {item} includes its end, {stop}, because of a rounding error in Hydra.")
        stop += step
    sweep.start, sweep.stop, sweep.step = start, stop, step


def _is_reversed(sweep: Any, item: str) -> bool:
    """If sort() has turned a range round, its end lies outside the range that was typed."""
    typed = re.findall(r"range\s*\([^()]*\)", item)[-1]
    unsorted: Any = OverridesParser.create().parse_override(f"key={typed}").value()
    return bool(unsorted.step * sweep.step < 0)


def _split(value: str) -> list[str]:
    texts: list[str] = []
    for text in value.split(","):
        if texts and "${" in texts[-1] and texts[-1].count("{") > texts[-1].count("}"):
            texts[-1] += f",{text}"
        else:
            texts.append(text)
    return texts


def _as_typed(item: str) -> str:
    """Keep the quotes that were added for Hydra out of the tables."""
    bare = item.replace("'", "")
    return bare if spelt_for_hydra(bare) == item else item


def _named_after(varied: list[str], overrides: list[str], config_dir: Path | None) -> Settings:
    settings = checked(*compose_config(overrides, config_dir))
    keys = dict(item.lstrip("+").partition("=")[::2] for item in varied)
    name = next((item for item in reversed(overrides) if re.match(r"\+*name=", item)), "")
    in_name = [key for key in keys if f"${{{key}}}" in name.replace("\\${", "")]
    named = ("out", "name", *(["sweep", "add"] if settings.config["name"] is None else []))
    parts = [
        item for item in varied if item.lstrip("+").partition("=")[0] not in (*named, *in_name)
    ]
    base = settings.name
    if keys.keys() & named:
        base = "multirun" if "sweep" in keys else settings.sweep_name
    elif in_name:  # The joint table is not named after one of the values.
        for key in in_name:
            name = name.replace(f"${{{key}}}", "")
        rest = compose_config([*overrides, name], config_dir)[1]["name"]
        base = str(rest).strip("_-.=") or settings.sweep_name
    return replace(
        settings,
        name=folder_name([settings.name, *parts]) if parts else settings.name,
        varied=keys,
        joint_name=folder_name([base, "by", *keys]) if keys and "out" not in keys else "",
    )


def _in_effect(settings: Settings) -> dict[str, Any]:
    """Show no value that an override has replaced."""
    config = settings.config | {"name": settings.name, "published": settings.published}
    if isinstance(sweep := config["sweep"], dict) and isinstance(config["generator"], dict):
        changes = {key: value for key, value in config["generator"].items() if value is not None}
        sweep.update(
            {key: copy(config[key]) for key in sweep.keys() & config.keys() - {"generator"}}
        )
        for part in [sweep, *(sweep.get("parts") or {}).values()]:
            if "generator" in part:
                part["generator"] |= changes
    return config
