"""The `adcop` command. `adcop NAME ...` does what `python -m experiments.NAME ...` does."""

import sys
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NoReturn

from adcop import InputError
from adcop.errors import unknown
from experiments import _require_our_own, cli

COMMANDS = {
    "list": "List the solvers, the sweeps, the problem families and the metrics",
    "run": "Run a sweep: many solvers on many instances, with a report of the results",
    "solve": "Solve instance files, and print each answer with its counts",
    "check": "Test a solver against brute force",
    "generate": "Write a sweep's instances as files",
    "report": "Draw a sweep's report again, from its stored runs",
    "figure": "Draw a figure for a paper, from stored runs",
    "table": "Write a table for a paper, from stored runs",
    "pack": "Put a study into one archive, for a co-author or a reviewer",
    "reproduce": "Run a packed study again, and say which rows agree",
    "build": "Compile solvers ahead of time, for an image or a cluster",
}


def main() -> NoReturn:
    if not sys.flags.safe_path:
        # As `python -m` does, so that both forms find the same modules and reuse the same runs.
        sys.path[0] = str(Path.cwd())
        _require_our_own("adcop", "solvers", "generators")
    cli.is_console_command = True
    cli.run_command(dispatch)


def dispatch(arguments: list[str]) -> int:
    match arguments:
        case [] | ["-h" | "--help" | "help"]:
            print(_usage())
            return 0
        case ["-V" | "--version"]:
            print(f"adcop {_version()}")
            return 0
        case ["-h" | "--help" | "help", name]:
            return dispatch([name, "--help"])
        case [name, *rest] if name in COMMANDS:
            return int(import_module(f"experiments.{name}").main(rest))
        case [word, *_] if word.startswith("-") or "=" in word:
            raise InputError(f"a command comes first, as in `adcop run +sweep=quick`, not {word!r}")
    raise unknown("command", arguments[0], COMMANDS)


def _version() -> str:
    try:
        return version("adcop-bench")
    except PackageNotFoundError:
        return "(not installed, so its version is unknown)"


def _usage() -> str:
    commands = "".join(f"  {name:<10} {purpose}\n" for name, purpose in COMMANDS.items())
    return (
        "usage: adcop COMMAND [ARGUMENTS]\n       adcop --version\n\n"
        "Compare algorithms for distributed constraint optimisation.\n\n"
        f"commands:\n{commands}\n"
        "`adcop COMMAND --help` describes one command. To start, try `adcop run +sweep=quick`."
    )
