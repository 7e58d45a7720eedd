"""The parts of a config that depend on the machine: where it runs, and the paths in it."""

from collections.abc import Callable, Iterator
from typing import Any

from adcop.extensions import plugin_file
from experiments.packing.machine import is_machine_path

Keys = tuple[str, ...]

# An archive holds these values, and is run with them whatever it holds.
NEUTRAL = {
    "out": ".",
    "backend": "local",
    "scheduler": None,
    "workers": None,
    "max_memory_mb": None,
}


def texts_in(item: Any, keys: Keys = ()) -> Iterator[tuple[Keys, str]]:
    """Yield each text of a config, with the keys that lead to it."""
    if isinstance(item, dict):
        for key, value in item.items():
            is_swept_file = key == "points" and item.get("parameter") == "use"
            yield from texts_in(value, (*keys, str(key), *(["use"] if is_swept_file else [])))
    elif isinstance(item, list):
        for value in item:
            yield from texts_in(value, keys)
    elif isinstance(item, str):
        yield keys, item


def with_texts(item: Any, change: Callable[[Keys, str], str], keys: Keys = ()) -> Any:
    """Change each text of a config, and each key that is a path."""

    def spelt(key: Any) -> Any:
        return change((*keys, key), key) if isinstance(key, str) and is_machine_path(key) else key

    if isinstance(item, dict):
        return {spelt(k): with_texts(value, change, (*keys, str(k))) for k, value in item.items()}
    if isinstance(item, list):
        return [with_texts(value, change, keys) for value in item]
    return change(keys, item) if isinstance(item, str) else item


def names_a_file(keys: Keys, text: str) -> bool:
    """Whether a text is the file of a solver or a generator."""
    return keys[-1] in ("solvers", "add", "use") and plugin_file(text) is not None


def file_names_in(config: dict[str, Any]) -> list[str]:
    return [text for keys, text in texts_in(config) if names_a_file(keys, text)]
