"""Gather what a study needs from its records, and choose a place for each file in the archive."""

import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from adcop import InputError
from adcop.extensions import plugin_file
from adcop.plugins import inputs
from adcop.plugins.inputs import ABSENT, EXISTS, FILE, LISTING, PRESENT, Inputs, input_name
from experiments.packing.configs import file_names_in
from experiments.packing.machine import machine_folder_of
from experiments.packing.records import RUN_AGAIN, Record


class Needs:
    """Files that one solver or generator uses keep their places relative to each other.

    The smallest folder that holds them is a root. The archive has no name from a root upwards.
    """

    def __init__(self, records: list[Record]) -> None:
        self.directory = records[0].now(".")
        self.files: set[Path] = set()
        self.instances: set[Path] = set()  # Those of the files that are instances.
        self.empty_files: set[Path] = set()  # Only their names were read.
        self.folders = {self.directory}
        self.search_path: list[Path] = []
        self.variables: dict[str, str] = {}  # The state of each.
        self.packages: set[str] = set()
        self.untracked: set[str] = set()
        self._spans = {self.directory}
        self._looked_at: set[Path] = set()
        self._listed: set[Path] = set()
        for record in records:
            if record.now(".") != self.directory:
                raise InputError(f"its sweeps were run from different folders. {RUN_AGAIN}")
            self._take(record)
        others = (span for span in self._spans if not self._spans & set(span.parents))
        self.roots = sorted(
            others, key=lambda root: (not self.directory.is_relative_to(root), root)
        )
        self.folders |= set(filter(self.name_of, self._looked_at))
        self._take_listed_names()

    def name_of(self, path: Path) -> str | None:
        """Return a path's name in the archive, if it lies under a root."""
        for number, root in enumerate(self.roots):
            if path.is_relative_to(root):
                top = f"outside-{number}" if number else "study"
                return Path("files", top, path.relative_to(root)).as_posix()
        return None

    def _take(self, record: Record) -> None:
        files = filter(None, map(plugin_file, file_names_in(record.config)))
        relative = {record.now(path).resolve() for path, _ in files if not path.is_absolute()}
        for use, read in record.code.items():
            self._take_code(record, read, record.now(use) in relative)
        if record.instances:
            folder = record.now(str(record.config["path"]))
            self._spans.add(folder)
            for name, state in record.instances.items():
                self.instances.add(_unchanged(FILE, folder / name, state))
            self.files |= self.instances
            if record.has_subfolders and all(len(Path(n).parts) == 1 for n in record.instances):
                # The point is called "." and not "all" even if every such file was skipped.
                self.empty_files.add(folder / "skipped" / "empty")

    def _take_code(self, record: Record, read: Inputs, is_named_from_here: bool) -> None:
        files, homes = set(), {self.directory} if is_named_from_here else set()
        for name, state in read.items():
            kind, place = inputs.kind_and_place(name)
            if kind == inputs.VARIABLE:
                self.variables[place] = state
            elif kind == inputs.PACKAGE:
                self.packages.add(place)
            elif kind == inputs.UNTRACKED:
                self.untracked.add(place)
            elif kind in (FILE, EXISTS, LISTING) and state != ABSENT:
                path = record.now(place)
                if kind == EXISTS and place.endswith(".py"):
                    continue  # An import looked there. If it loaded the file, that is recorded too.
                if Path(place).is_relative_to(record.directory):
                    homes.add(self.directory)
                if kind == LISTING and record.folder.is_relative_to(path):
                    kind, state = EXISTS, PRESENT  # The sweep itself has added to that folder.
                _unchanged(kind, path, state)
                if kind == LISTING:
                    self._listed.add(path)
                    homes.add(path)
                elif path.is_dir():
                    self._looked_at.add(path)
                elif path.is_file():
                    files.add(path)
        for entry in map(record.now, record.search_path):
            if any(file.suffix == ".py" and file.is_relative_to(entry) for file in files):
                homes.add(entry)
                self.search_path += [] if entry in self.search_path else [entry]
        self.files |= files
        self._spans |= _common_folders(homes | {file.parent for file in files})

    def _take_listed_names(self) -> None:
        self.folders |= self._listed
        for entry in (entry for folder in self._listed for entry in folder.iterdir()):
            if entry not in self.files and not entry.name.startswith((".", "__pycache__")):
                (self.folders if entry.is_dir() else self.empty_files).add(entry)


def _common_folders(folders: Iterable[Path]) -> set[Path]:
    """Folders under different homes or disks stay apart, since the path between names those."""
    groups = defaultdict(list)
    for folder in folders:
        groups[machine_folder_of(folder)].append(folder)
    return {Path(os.path.commonpath(group)) for group in groups.values()}


def _unchanged(kind: str, path: Path, state: str) -> Path:
    if (now := inputs.state_of(input_name(kind, str(path)))) != state:
        what = "has gone" if now == ABSENT else "has changed"
        raise InputError(
            f"{path} {what} since the sweep ran, so the table may not be what these files give. "
            f"{RUN_AGAIN}"
        )
    return path
