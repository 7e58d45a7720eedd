"""Write a sweep's instances as files: `python -m experiments.generate +sweep=NAME`."""

import re

from adcop import InputError
from adcop.formats import FORMATS, write_problem
from experiments import cli
from experiments.files import require_writable
from experiments.names import folded
from experiments.planning.arguments import load_sweeps
from experiments.planning.config import Settings, note_idle_keys
from experiments.plurals import counted

KEYS = ("instances", "seed", "generator", "path", "out", "name", "format")


def main(arguments: list[str]) -> int:
    description = "Write a sweep's instances to OUT/instances/NAME/, in the given format=."
    return max(map(_write_instances, load_sweeps("generate", description, arguments)))


def _write_instances(settings: Settings) -> int:
    from experiments.planning.instances import load_instances

    note_idle_keys(settings, KEYS)
    folder = settings.out / "instances" / settings.name
    require_writable(folder)
    instances, skipped = load_instances(settings)
    folder.mkdir(parents=True, exist_ok=True)
    ending = FORMATS[settings.config["format"]]
    notices: set[str] = set()
    names: set[str] = set()
    written = 0
    for instance in instances:
        stem = str(instance.index)
        if isinstance(instance.index, int):
            stem = f"{instance.sweep}_{instance.point}_{instance.index:03}"
        stem = re.sub(r"[^\w.-]", "_", stem)
        while folded(stem) in names:
            stem += "_"
        names.add(folded(stem))
        path = folder / f"{stem}{ending}"
        told: list[str] = []
        try:
            write_problem(instance.problem, path, settings.config["format"], told.append)
        except InputError as error:
            if instance.recipe:
                raise
            skipped.append(str(error))
            cli.say(f"Skipped {instance.index}, which cannot be written to {error}")
            continue
        written += 1
        for notice in told:
            if instance.recipe:  # Generated instances are alike, so each note is given once.
                notices.add(notice.removeprefix(f"{path}: "))
            else:
                cli.say(f"Note: {notice}.")
    for notice in sorted(notices):
        cli.say(f"Note: {notice}.")
    print(cli.printable(f"Wrote {counted(written, 'instance')} to {folder}"))
    return cli.FAILED if skipped else 0


if __name__ == "__main__":
    cli.run_command(main)
