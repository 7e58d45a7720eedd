"""Run a sweep and draw its figures: `python -m experiments.run +sweep=NAME`."""

import time

from experiments import cli
from experiments.files import Folders
from experiments.planning.arguments import load_sweeps
from experiments.stopping import stoppable


@stoppable()
def main(arguments: list[str]) -> int:
    started = time.monotonic()
    sweeps = load_sweeps("run", "Run a sweep, and write its tables and figures.", arguments)
    from experiments.execution.driver import execute, prepare

    plans = list(map(prepare, sweeps))
    code = 0
    for number, plan in enumerate(plans, 1):
        if len(plans) > 1:
            cli.say(f"\nSweep {number} of {len(plans)}: {plan.settings.name}")
        done = execute(plan, started)
        print(done.tally)
        code = max(code, done.outline.announce(done.folders, done.shown))
        started = time.monotonic()
    if sweeps[0].joint_name:
        from experiments.execution.joint import join  # Late, as `execute` has it.

        folders = Folders(sweeps[0].out, sweeps[0].joint_name)
        cli.say(f"\nAll {len(sweeps)} together: {folders.name}")
        code = max(code, join(sweeps, folders).announce(folders))
    return code


if __name__ == "__main__":
    cli.run_command(main)
