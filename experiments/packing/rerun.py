"""Make the runs of an unpacked study again, and find out of each row whether it agrees."""

import os
import sys
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from adcop.building.toolchain import ROOT
from adcop.plugins.inputs import ABSENT, FILE, input_name, places_of
from adcop.plugins.ownership import is_installed
from experiments.cli import say
from experiments.execution.provenance import versions
from experiments.execution.reuse import Known
from experiments.execution.store import open_store
from experiments.execution.study_record import users_code
from experiments.execution.sweep import Failures, complete
from experiments.execution.table import write_runs
from experiments.files import Folders, locked
from experiments.packing.archive import Manifest
from experiments.packing.comparison import Agreement, Finding, Place, compare, cut_by, read_table
from experiments.packing.sampling import Choice, sample
from experiments.packing.study import PackedSweep
from experiments.planning.plan import Plan, Run, plan_for


def rerun(
    folder: Path, manifest: Manifest, sweeps: list[PackedSweep], size: int | None, seed: int
) -> dict[Choice, Finding]:
    """Return a finding for each row, but for those that a sample of that size leaves out."""
    _note_versions(manifest)
    findings: dict[Choice, Finding] = {}
    comparable = []
    for sweep in sweeps:
        for place, row in sweep.table.items():
            if cause := cut_by(row):
                reason = f"{cause} stopped the packed run, so it was not made again"
                findings[sweep.settings.name, place] = Finding(Agreement.INCOMPARABLE, reason)
            else:
                comparable.append((sweep.settings.name, place))
    chosen = set(comparable) if size is None else sample(comparable, size, seed)
    with _as_the_author(folder, manifest):
        for sweep in sweeps:
            name = sweep.settings.name
            places = {place for place in sweep.table if (name, place) in chosen}
            if places or size is None:
                findings |= {(name, at): found for at, found in _findings(folder, sweep, places)}
    return findings


def _note_versions(manifest: Manifest) -> None:
    here = versions()
    for package in manifest["packages"]:
        with suppress(PackageNotFoundError, ValueError):
            here[package] = version(package)
    for name, theirs in (manifest["versions"] | manifest["packages"]).items():
        if here.get(name) != theirs:
            say(f"Note: the author had {name} {theirs}, and you have {here.get(name, 'none')}.")


@contextmanager
def _as_the_author(folder: Path, manifest: Manifest) -> Iterator[None]:
    """The reviewer's own folder leaves `sys.path`, since it may hold modules of the same names."""
    path, environment = list(sys.path), dict(os.environ)
    kept = [str(Path(entry).resolve()) for entry in path]
    kept = [e for e in kept if e != str(Path.cwd()) or e == str(ROOT) or is_installed(e)]
    sys.path[:] = [*(str(folder / entry) for entry in manifest["search_path"]), *kept]
    try:
        for name, value in manifest["variables"].items():
            os.environ.pop(name, None)
            if value is not None:
                say(f"The study sets the environment variable {name} to {value!r}.")
                os.environ[name] = value
        with chdir(folder / manifest["directory"]):
            yield
    finally:
        sys.path[:] = path
        os.environ.clear()
        os.environ.update(environment)


def _place(run: Run) -> Place:
    """Spell it as the table does."""
    parts = (run.instance.sweep, run.instance.point, str(run.instance.index), run.solver.label)
    sweep, point, instance, solver = (
        part.replace("\r", "\\r").encode(errors="backslashreplace").decode() for part in parts
    )
    return Place(sweep, point, instance, solver, run.repetition)


def _findings(
    folder: Path, sweep: PackedSweep, chosen: Container[Place]
) -> Iterator[tuple[Place, Finding]]:
    plan, repetitions = plan_for(sweep.settings), sweep.settings.repetitions
    digests = {run.solver.label: run.solver.code.project_digest for run in plan.runs}
    if changed := [label for label in digests if sweep.project.get(label) != digests[label]]:
        say(f"Note: the code of adcop that runs {', '.join(changed)} is not the author's.")
    # A run that drew no random number has one row, and any other has all of its repetitions.
    rows = Counter(place[:-1] for place in sweep.table)
    planned = {
        _place(again := run.repeated(number)): again
        for run in plan.runs
        for number in range(repetitions if rows[_place(run)[:-1]] > 1 else 1)
    }
    for place in (place for place in sweep.table if place not in planned):
        yield place, Finding(Agreement.DIFFER, "the packed config does not give this run")
    for place in (place for place in planned if place not in sweep.table):
        yield place, Finding(Agreement.DIFFER, "the packed table lacks this run of its config")
    if runs := [run for place, run in planned.items() if place in chosen]:
        known = Known(plan.settings)
        new = read_table(_run(replace(plan, runs=runs), known, folder), repetitions > 1)
        for run, place in zip(runs, map(_place, runs), strict=True):
            found = compare(sweep.table[place], new[place], sweep.tallies)
            is_random = run.transit.is_random or known.results[run.key].drew_at_random
            is_alone = rows[place[:-1]] == 1 < repetitions
            if found.agreement == Agreement.AGREE and is_random and is_alone:
                reason = "it draws random numbers, but the packed table lacks its other repetitions"
                found = Finding(Agreement.DIFFER, reason)
            yield place, found


def _run(plan: Plan, known: Known, folder: Path) -> Path:
    """Make just these runs, and return the folder of their table."""
    folders = Folders(plan.settings.out, plan.settings.name)
    failures = Failures()
    with locked(folders.results), open_store(folders.results) as store:
        complete(plan, store, failures, known)
        if plan.referee:
            used = {id(run.instance) for run in plan.runs}
            referee = replace(
                plan.referee, runs=[run for run in plan.referee.runs if id(run.instance) in used]
            )
            say("Then toulbar2 is asked to prove each optimum.")
            complete(referee, store, failures, proofs := Known(referee.settings))
            known.results |= proofs.results
            plan = replace(plan, referee=referee)
        assert not known.reused and not known.published
        write_runs(folders, plan, known)
    for read in users_code(plan, known).values():
        for place in places_of(read, FILE):
            is_outside = not Path(place).resolve().is_relative_to(folder)
            if is_outside and read[input_name(FILE, place)] != ABSENT:
                say(f"Note: the study read {place}, which is not from the archive.")
    return folders.results
