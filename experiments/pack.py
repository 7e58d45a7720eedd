"""Put a study into one archive: `adcop pack NAME --to study.zip`."""

from pathlib import Path

from adcop import InputError
from experiments import cli
from experiments.analysis.stored import table_of
from experiments.files import write_atomically

FILES_SHOWN = 40  # Of instances. Every other file is named, so that none leaves unnoticed.


def main(arguments: list[str]) -> int:
    parser = cli.Parser(
        prog=cli.command_text("pack"),
        description="Put a sweep's table, its config and the files that made it into one archive, "
        "which `adcop reproduce` can run again.",
    )
    add = parser.add_argument
    add("name", metavar="NAME", help="a sweep's results: its name, its folder or its runs.csv")
    add("--to", type=Path, required=True, metavar="FILE", help="such as study.zip")
    add("--out", type=Path, default=Path(), metavar="DIR", help="the folder that has results/")
    add(
        "--variable",
        action="append",
        default=[],
        metavar="NAME",
        help="pack the value of an environment variable that the study read; may be repeated",
    )
    add(
        "--allow",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="pack this file though it is hidden or holds a path of this machine; may be repeated",
    )
    options = parser.parse_args(arguments)
    to, table = options.to.expanduser(), table_of(options.name, options.out)
    if to.suffix.lower() != ".zip" or to.is_dir():
        raise InputError(f"--to must name a .zip file, not {to}")
    if table.name != "runs.csv":
        raise InputError(f"only the runs.csv that a sweep wrote can be packed, not {table}")
    from experiments.packing.archive import packed
    from experiments.packing.contents import Contents

    try:
        contents = Contents(table.parent.resolve(), options.variable, options.allow)
        archive = packed(contents.manifest, contents.files)
    except InputError as error:
        raise InputError(f"cannot pack {options.name}: {error}") from None
    if to.resolve() in contents.sources.values():
        raise InputError(f"the study reads {to}, so choose another name for --to")
    write_atomically(to, archive)
    instances = [name for name in contents.files if name in contents.instances]
    for name in sorted(contents.files.keys() - instances[FILES_SHOWN:]):
        print(cli.printable(f"  {name}"))
    if len(instances) > FILES_SHOWN:
        print(f"  and {len(instances) - FILES_SHOWN:,} more instance files")
    for note in dict.fromkeys(contents.notes):
        cli.say(f"Note: {note}")
    print(cli.printable(f"Wrote {to} ({len(archive):,} bytes). To check it: adcop reproduce {to}"))
    return 0


if __name__ == "__main__":
    cli.run_command(main)
