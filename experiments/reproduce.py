"""Run a packed study again, and say which rows agree: `adcop reproduce study.zip`."""

import argparse
import random
import tempfile
from pathlib import Path

from adcop import InputError
from adcop.errors import require_integer
from experiments import cli
from experiments.files import write_atomically
from experiments.stopping import stoppable


@stoppable()
def main(arguments: list[str]) -> int:
    parser = cli.Parser(
        prog=cli.command_text("reproduce"),
        description="Run a packed study again in a fresh folder, and say which rows agree. "
        "This runs the Python code in the archive.",
    )
    add = parser.add_argument
    add("archive", type=Path, metavar="FILE", help="an archive from `adcop pack`")
    add("--sample", type=int, metavar="N", help="make only N runs, spread over the solvers")
    add("--seed", type=int, help="which sample to take; by default a new one each time")
    add("--keep", type=Path, metavar="DIR", help="work in this new folder, and keep it")
    add("--workers", type=int, metavar="N", help="by default, one for each core")
    add("--no-compile", dest="compile", action="store_false", help="run every solver as Python")
    options = parser.parse_args(arguments)
    for name in ("sample", "workers"):
        if getattr(options, name) is not None:
            require_integer(f"--{name}", getattr(options, name), 1)
    if options.seed is not None and options.sample is None:
        raise InputError("--seed chooses the sample, so it needs --sample")
    cli.say(
        f"This runs the Python code in {options.archive}, with your permissions. "
        "Use it only on an archive that you trust."
    )
    if options.keep:
        keep = options.keep.expanduser().resolve()
        if keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
            raise InputError(f"--keep needs a new or empty folder, and {options.keep} is neither")
        return _reproduce(options, keep)
    with tempfile.TemporaryDirectory(prefix="adcop-", ignore_cleanup_errors=True) as folder:
        return _reproduce(options, Path(folder).resolve())


def _reproduce(options: argparse.Namespace, folder: Path) -> int:
    from experiments.packing.archive import unpack

    try:
        manifest = unpack(options.archive.expanduser(), folder)
        # Late, so that a damaged archive is refused before pandas has loaded.
        from experiments.packing.comparison import joint_fault
        from experiments.packing.study import packed_sweeps

        choices = {"workers": options.workers} | ({} if options.compile else {"compile": False})
        sweeps = packed_sweeps(folder, manifest, choices)
        joint = folder / "results" / manifest["name"]
        members = [folder / "results" / sweep.settings.name for sweep in sweeps]
        fault = "" if joint in members else joint_fault(joint, members)
    except InputError as error:
        raise InputError(f"{options.archive} is refused: {error}") from None
    from experiments.packing.rerun import rerun
    from experiments.packing.summary import findings_table, summary

    cli.say(f"The author ran: {manifest['command']}")
    for note in manifest["notes"]:
        cli.say(f"Note from the archive: {note}")
    # If the sample were always the same, only its rows would have to be right.
    seed = random.SystemRandom().randrange(10**6) if options.seed is None else options.seed
    if options.sample:
        cli.say(f"To take this sample again, add --seed {seed}.")
    findings = rerun(folder, manifest, sweeps, options.sample, seed)
    write_atomically(folder / "agreement.csv", findings_table(findings))
    text, is_confirmed = summary(findings, sum(len(sweep.table) for sweep in sweeps), fault)
    print(text)
    return 0 if is_confirmed else cli.FAILED


if __name__ == "__main__":
    cli.run_command(main)
