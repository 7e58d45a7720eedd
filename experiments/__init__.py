"""The Python API, and the commands: run, report, figure, table, solve, check, generate, build."""

import os
import signal
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING


def _stop_at_once(number: int, _: object) -> None:
    """Handle Ctrl-C while a command is imported. `cli.run_command` then takes over."""
    os.write(2, b"Stopped.\n")
    os._exit(128 + number)


def _is_starting_a_command() -> bool:
    program = Path(sys.argv[0]).stem if sys.argv else ""
    if program == "-m":  # Python has yet to find the module, which precedes its arguments.
        module = sys.orig_argv[-len(sys.argv) :][0]
        return module.removeprefix("-m").startswith("experiments.")
    return program == "adcop"


def _stop_a_command_quietly() -> None:
    if _is_starting_a_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop_at_once)


_stop_a_command_quietly()


def _require_our_own(*packages: str) -> None:
    """The working directory comes first on Python's path, and may hold a user's own `solvers`."""
    for name in packages:
        origin = getattr(find_spec(name), "origin", None)
        if origin and Path(origin).resolve().parents[1] != Path(__file__).resolve().parents[1]:
            raise SystemExit(
                f"error: {origin} hides this project's package `{name}`; "
                "rename it, or work in another folder"
            )


_require_our_own("adcop", "solvers", "generators")

from adcop._importing import export_lazily  # noqa: E402

if TYPE_CHECKING:
    from experiments.api import (
        compare,
        latex_table,
        paper_figure,
        plot,
        read_runs,
        run_sweep,
        summarise,
    )

__all__ = ["compare", "latex_table", "paper_figure", "plot", "read_runs", "run_sweep", "summarise"]
export_lazily(globals())
