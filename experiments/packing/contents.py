"""Make the contents of a study's archive, with no path of the author's machine in them."""

import csv
import io
import json
import os
import posixpath
import shlex
from collections.abc import Collection
from importlib.metadata import packages_distributions, version
from pathlib import Path
from typing import Any

from adcop import InputError
from adcop.extensions import plugin_file
from adcop.plugins.inputs import ABSENT, VARIABLE, input_name, state_of
from experiments.analysis.curves import CURVES
from experiments.analysis.stored import read_provenance
from experiments.execution.study_record import config_text
from experiments.packing import machine
from experiments.packing.archive import MANIFEST, Manifest, require_size
from experiments.packing.comparison import joint_fault
from experiments.packing.configs import NEUTRAL, Keys, names_a_file, with_texts
from experiments.packing.needs import Needs
from experiments.packing.records import Record, records_of

README = """\
This archive holds the study {name}: a comparison of algorithms for distributed constraint
optimisation, made with adcop-bench {version}. Its author ran:

    {command}

To check it, install adcop-bench and run one of these on the archive. Both run the Python files
under files/ with your permissions, so read those first if you do not trust the author.

    adcop reproduce ARCHIVE.zip --sample 20     makes 20 of the runs again
    adcop reproduce ARCHIVE.zip                 makes every run again

The command says which rows of the table agree. Its exit code is 0 only if at least one row
agrees and none differs. Times in seconds are not compared.

    results/*/runs.csv          the table, with one row for each run
    results/*/config.yaml       every setting, including those of the author's own sweep file
    results/*/provenance.json   the date, the processor and the versions
    files/                      the author's solvers, generators, data and instances
    manifest.json               a SHA-256 digest of each file
"""


class Contents:
    """`variables` are those whose values may be packed. `allowed` are files that may be."""

    def __init__(self, folder: Path, variables: Collection[str], allowed: Collection[Path]) -> None:
        records = records_of(folder)
        self._needs = needs = Needs(records)
        self._directory = self._name_of(needs.directory)
        homes = (Path(record.directory) for record in records)
        self._machine = {Path.home(), folder.parent.parent, needs.directory, *needs.roots, *homes}
        self._respelt: dict[str, str] = {}
        self.notes: list[str] = []  # For the author.
        self.sources = {self._name_of(path): path for path in sorted(needs.files)}
        self.instances = set(map(self._name_of, needs.instances))
        require_size(len(self.sources), sum(path.stat().st_size for path in needs.files))
        self.files = {name: path.read_bytes() for name, path in self.sources.items()}
        self.files |= {self._name_of(path): b"" for path in sorted(needs.empty_files)}
        for record in records:
            self._add_results(record.folder, record.name, self._config(record))
        name = records[0].name if records[0].folder == folder else folder.name
        if records[0].folder != folder:
            if fault := joint_fault(folder, [record.folder for record in records]):
                raise InputError(f"{fault}. Run the --multirun again")
            self._add_results(folder, name, None)
        self.manifest = self._manifest(name, records, variables)
        self.files["README.txt"] = _readme(self.manifest).encode(errors="backslashreplace")
        self._require_discreet({path.resolve() for path in allowed})

    def _name_of(self, path: Path) -> str:
        name = self._needs.name_of(path)
        assert name is not None
        return name

    def _manifest(self, name: str, records: list[Record], shared: Collection[str]) -> Manifest:
        needs, origins = self._needs, [read_provenance(record.folder) for record in records]
        variables = self._variables(records[0], shared)
        lacks = [
            f"The archive does not hold {self._cut(what)}." for what in sorted(needs.untracked)
        ]
        if any(origin.get("dirty") for origin in origins):
            lacks.append("adcop's own folder had uncommitted changes, which are not packed.")
        self.notes += lacks
        for variable in sorted({each for record in records for each in record.interpolated}):
            self.notes.append(f"The config holds the value of the environment variable {variable}.")
        owners = packages_distributions() if needs.packages else {}
        packages = {each: version(each) for top in needs.packages for each in owners.get(top, ())}
        self.notes += (f"A reviewer must install the package {each}." for each in sorted(packages))
        return {
            "name": name,
            "command": self._command(records[0]),
            "versions": origins[0].get("versions", {}),
            "packages": dict(sorted(packages.items())),
            "sweeps": [
                {
                    "name": record.name,
                    "sweep": record.sweep,
                    "project": record.project,
                    "tallies": sorted({tally for _, tally in origin.get("tallies", ())}),
                }
                for record, origin in zip(records, origins, strict=True)
            ],
            "directory": self._directory,
            "search_path": list(map(self._name_of, needs.search_path)),
            "variables": variables,
            "withheld_variables": sorted(needs.variables.keys() - variables.keys()),
            "notes": lacks,
            "folders": sorted(map(self._name_of, needs.folders)),
        }

    def _variables(self, record: Record, shared: Collection[str]) -> dict[str, str | None]:
        """A value may be a secret, so it is packed only on request, and its digest never."""
        states, values = self._needs.variables, dict[str, str | None]()
        for name in sorted(set(shared) - states.keys()):
            raise InputError(f"--variable {name}: no solver or generator of this sweep read it")
        for name, state in sorted(states.items()):
            if state == ABSENT:
                values[name] = None
            elif name not in shared:
                self.notes.append(
                    f"The study read the environment variable {name}. Its value is not packed, so "
                    f"a reviewer must set it. If it is no secret, add --variable {name}."
                )
            elif state_of(input_name(VARIABLE, name)) != state:
                raise InputError(f"--variable {name}: set it to the value that the sweep ran with")
            else:
                values[name] = self._portable(record, (name,), os.environ[name])
        return values

    def _config(self, record: Record) -> dict[str, Any]:
        config = record.config | NEUTRAL | {"name": record.name}
        portable: dict[str, Any] = with_texts(config, lambda *at: self._portable(record, *at))
        return portable

    def _portable(self, record: Record, keys: Keys, text: str) -> str:
        """Respell a path so that it leads from the archive's working folder to the same file."""
        if keys == ("path",):
            return self._from_directory(record.now(text)) or text
        if names_a_file(keys, text) and (file := plugin_file(text)):
            path = record.now(file[0]).resolve()
            if "generator" in keys and path.name != file[0].name:
                raise InputError(f"the generator {text} is a link to another name; name its file")
            spelt = self._from_directory(path) or path.name
            self._respelt[text] = spelt + (f":{file[1]}" if file[1] else "")
        elif not machine.is_machine_path(text):
            return machine.with_inner_paths(text, lambda path: self._portable(record, keys, path))
        elif "generator" in keys or "points" in keys:
            raise InputError(
                f"{'.'.join(keys)} is {text}, a path of this machine. It cannot be changed, since "
                "it seeds the instances or names a point. Run the sweep with a relative path"
            )
        elif found := self._from_directory(record.now(text)):
            self._respelt[text] = found
        else:
            self._respelt[text] = Path(text).name
            self.notes.append(f"{'.'.join(keys)} is packed as {Path(text).name}, not as {text}.")
        return self._respelt[text]

    def _from_directory(self, path: Path) -> str | None:
        name = self._needs.name_of(path)
        return name and posixpath.relpath(f"/{name}", f"/{self._directory}")

    def _cut(self, text: str) -> str:
        return machine.without_paths(self._with_new_paths(text), self._machine)

    def _with_new_paths(self, text: str) -> str:
        for old in sorted(filter(machine.is_machine_path, self._respelt), key=len, reverse=True):
            text = text.replace(old, self._respelt[old])
        return text

    def _command(self, record: Record) -> str:
        if not record.command:
            return f"run_sweep({record.sweep!r}, ...) in Python, with the settings in config.yaml"
        words = []
        for word in record.command:
            key = word.lstrip("+").partition("=")[0]
            if key == "path" and record.instances:
                words.append(f"path={self._config(record)['path']}")
            elif key not in NEUTRAL:
                words.append(self._cut(word))
        return shlex.join(["adcop", "run", *words])

    def _add_results(self, folder: Path, name: str, config: dict[str, Any] | None) -> None:
        origin = read_provenance(folder)
        origin.pop("config", None)
        origin["skipped"] = list(map(self._cut, origin.get("skipped", [])))
        files = {"runs.csv": self._table(folder / "runs.csv")}
        if config:
            files["config.yaml"] = config_text(config).encode()
            origin["config"] = json.loads(json.dumps(config), parse_constant=lambda _: "inf")
        files["provenance.json"] = (json.dumps(origin, indent=1) + "\n").encode()
        if (folder / CURVES).exists():
            files[CURVES] = (folder / CURVES).read_bytes()
        self.files |= {f"results/{name}/{file}": files[file] for file in files}

    def _table(self, path: Path) -> bytes:
        header, *rows = csv.reader(io.StringIO(path.read_bytes().decode(), newline=""))
        detail, options = header.index("detail"), header.index("options")
        for row in rows:
            row[detail] = row[detail] and self._cut(row[detail])
            row[options] = self._with_new_paths(row[options])
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header, *rows])
        return text.getvalue().encode()

    def _require_discreet(self, allowed: set[Path]) -> None:
        members = self.files | {MANIFEST: json.dumps([self.manifest, *self.files]).encode()}
        for name, contents in members.items():
            source = self.sources.get(name)
            if source and source.resolve() in allowed:
                continue
            cure = f"To pack the file as it is, add --allow {shlex.quote(str(source))}"
            if source and "/." in name:
                raise InputError(
                    f"the study read {source}, which is hidden and may be secret. {cure}"
                )
            if found := machine.path_in(contents, sorted(self._machine, reverse=True)):
                raise InputError(
                    f"{source or name} holds {found}, a path of this machine. Use a relative "
                    "path, and run the sweep again" + (f". {cure}" if source else "")
                )
            if word := machine.name_in(contents):
                self.notes.append(
                    f"{name} holds {word!r}, which is your login or this host's name."
                )


def _readme(manifest: Manifest) -> str:
    release = manifest["versions"].get("adcop-bench", "(version unknown)")
    text = README.format(name=manifest["name"], version=release, command=manifest["command"])
    notes = [
        *(f"Install {name} {number} too." for name, number in manifest["packages"].items()),
        *(f"Ask the author for the variable {name}." for name in manifest["withheld_variables"]),
        *manifest["notes"],
    ]
    return text + "".join(f"\n{note}\n" for note in notes)
