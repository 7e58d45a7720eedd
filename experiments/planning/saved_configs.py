"""Let Hydra read a user's config files, however they were saved."""

import re
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf

from adcop import InputError
from adcop.formats.text import read_text
from adcop.formats.yaml_tree import Pairs, Quoted, mapping, parse_yaml, typed

SCHEME = "saved"
ENDINGS = (".yaml", ".yml")
OWN = "own__"  # Before a sweep's name, it passes over a built-in one, which Hydra would take.
_WHOLE = re.compile(r"[+-]?[0-9]{1,80}")  # YAML 1.1 would read 010 as 8.
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def config_files(folder: Path) -> list[Path]:
    """List a folder's YAML files. Of those with one stem, the one that is read comes first."""
    try:
        files = [file for file in folder.iterdir() if file.suffix.lower() in ENDINGS]
        return sorted(filter(Path.is_file, files), key=lambda file: (file.suffix != ".yaml", file))
    except (OSError, ValueError):
        return []


def config_file(path: Path) -> Path | None:
    """Find the file of a config, whose name may lack its ending."""
    files = config_files(path.parent)
    found = [file for file in files if file.stem == path.name]
    return next(iter(found + [file for file in files if file.name == path.name]), None)


class SavedConfigSource(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return SCHEME

    def _file(self, config_path: str) -> Path | None:
        return config_file(Path(self.path, config_path.replace(f"sweep/{OWN}", "sweep/")))

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        file = self._file(config_path)
        assert file is not None
        try:
            # Only a comment or a name can be outside ASCII, so a guessed encoding needs no note.
            text = read_text(file, [])
            root = parse_yaml(text, "well-formed YAML")
            if not isinstance(root, Pairs):
                raise InputError("must be a mapping, with lines such as `instances: 5`")
            config = OmegaConf.create(_plain(root, "the file"))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        header = self._get_header_dict(text[:512])
        return ConfigResult(self.provider, self.full_path(), config, header)


def _plain(node: Any, what: str) -> Any:
    if isinstance(node, Pairs):
        return {key.strip(): _plain(item, key) for key, item in mapping(node, what).items()}
    if isinstance(node, list):
        return [_plain(item, what) for item in node]
    if isinstance(node, Quoted) or ":" in node:  # Nor is 1:30 a number.
        return str(node)
    if _WHOLE.fullmatch(node):
        return int(node)
    if _DECIMAL.fullmatch(node):
        return float(node)
    value = typed(node)
    return value if isinstance(value, (int, float, type(None))) else str(node)


SourcesRegistry.instance().register(SavedConfigSource)
