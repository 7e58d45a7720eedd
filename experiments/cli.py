"""What all commands share: options, exit codes, and errors without tracebacks.

A command imports what does its work only after it has read its arguments. So `--help` and a
refusal wait neither for pandas and Matplotlib nor for a build of the simulator.
"""

import argparse
import io
import logging
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import yaml

from adcop import InputError
from adcop.errors import OutOfMemory, within_memory
from adcop.simulation.transit import IN_ORDER, MODELS, Transit
from adcop.system import file_name

FAILED = 1
BAD_INPUT = 2
STATISTICS = ("mean", "median")
FAILED_RUN = "ERROR in {solver} at {sweep} {point}, instance {instance}: {detail}"
OUT_OF_MEMORY = "out of memory; use smaller instances, or fewer workers. Saved runs are kept."
_NUMBER = re.compile(r"[+-]?(inf|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)", re.ASCII)

is_console_command = False  # Whether this process was started as `adcop`.


class Stopped(KeyboardInterrupt):
    """A signal asked the command to stop."""

    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def command_words(command: str) -> list[str]:
    """Spell a command in the form that the user has typed, since that form works for them."""
    if is_console_command:
        return ["adcop", command]
    return ["python", "-m", f"experiments.{command}"]


def command_text(command: str) -> str:
    return " ".join(command_words(command))


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")


def with_repetition(instance: object, repetition: int) -> str:
    return f"{instance}, repetition {repetition}" if repetition else str(instance)


def say(message: str) -> None:
    """Tell the user something, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def say_above_bar(message: str) -> None:
    """Like `say`, for when a progress bar may be showing."""
    from tqdm import tqdm

    tqdm.write(printable(message), sys.stderr)


def printable(text: str) -> str:
    """Escape what a terminal would obey or could not encode."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def require_folder_name(what: str, given: object, is_folder: bool = True) -> str:
    name = str(given)
    if name in ("", ".", "..") or "/" in name or not name.isprintable() or len(name) > 100:
        raise InputError(f"{what} must be a plain folder name of up to 100 characters: {name!r}")
    if is_folder and file_name(name) != name:
        raise InputError(f"{what} cannot be a folder's name on this system: {name!r}")
    return name


def display_parser(command: str, description: str, example: str) -> Parser:
    parser = Parser(prog=command_text(command), description=description)
    add = parser.add_argument
    add("name", metavar="NAME", help="a sweep's results: its name, its folder or its runs.csv")
    add(
        "panels",
        nargs="+",
        metavar="[SWEEP:]METRIC",
        help="such as density:nclo, nclo_ratio or solved; `adcop list metrics` has all",
    )
    add("--to", type=Path, required=True, metavar="FILE", help=f"such as {example}")
    add("--solvers", metavar="A,B", help="which to show, in this order; by default all")
    about_labels = "your own text for a solver, metric, part, parameter or point; may be repeated"
    add("--label", action="append", default=[], metavar="NAME=TEXT", help=about_labels)
    add("--width", default="column", help="column (the default), page, or inches")
    add(
        "--baseline",
        metavar="SOLVER",
        help="for ratios, stars and scatter plots; by default, the run's",
    )
    add("--statistic", choices=STATISTICS, help="by default, the run's")
    about_target = "for time_to_target and nclo_to_target: a cost, or 5%% from the best cost found"
    add("--target", metavar="COST", help=about_target)
    add("--out", type=Path, default=Path(), metavar="DIR", help="the folder that has results/")
    return parser


def add_solver_parameters(parser: Parser) -> None:
    parser.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a parameter of the solver, such as tree=max_degree; may be repeated",
    )
    parser.add_argument(
        "--no-compile", dest="compile", action="store_false", help="run the solver as Python"
    )


def add_transit(parser: Parser, about_delays: str) -> None:
    add = parser.add_argument
    add("--delays", type=int, metavar="SEED", help=about_delays)
    add("--latency", type=float, metavar="NCLOS", help="a message's mean delay, for simulated time")
    add("--latency-model", choices=MODELS, help="how delays are drawn (default constant)")
    add("--max-time", type=float, metavar="NCLOS", help="the simulated time at which a run ends")
    add("--loss", type=float, metavar="CHANCE", help="that a message is lost, from 0 to 1")


def transit_from(options: argparse.Namespace) -> Transit:
    if options.latency_model and options.latency is None:
        raise InputError("--latency-model needs --latency, the mean delay")
    return Transit.of(**{name: getattr(options, name) for name in vars(IN_ORDER)})


def transit_flags(transit: Transit) -> list[str]:
    pairs = transit.options.items()
    return [word for name, value in pairs for word in (f"--{name.replace('_', '-')}", str(value))]


def parse_parameters(pairs: Sequence[str]) -> dict[str, Any]:
    parameters = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        parameters[key] = _value_of(text)
        if not equals:
            raise InputError(f"--param takes KEY=VALUE, not {pair!r}")
    return parameters


def _value_of(text: str) -> Any:
    if _NUMBER.fullmatch(text):  # YAML would take 6e-1 for text, and 010 for 8.
        with suppress(ValueError):
            return int(text)
        return float(text)
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        return text


def _has_back_end(name: str) -> bool:
    """Tell without importing Matplotlib, which is slow, and fails if the answer is no."""
    if name.startswith("module://"):
        package = name.removeprefix("module://").partition(".")[0]
        return bool(package and package != "matplotlib_inline" and find_spec(package))
    spec = find_spec("matplotlib")
    file = f"backend_{name.lower()}.py"
    folder = Path(spec.origin).with_name("backends") if spec and spec.origin else Path()
    return any(found.name == file for found in folder.iterdir())


def run_command(command: Callable[[list[str]], int]) -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may not fit the locale.
    # On the terminal, even if a solver sends the root logger's lines to a file.
    notices = logging.getLogger("adcop")
    notices.handlers, notices.propagate = [logging.StreamHandler()], False
    # A notebook passes on a back end that may be missing here, and a solver may import Matplotlib.
    back_end = os.environ.get("MPLBACKEND")
    is_own_process = "IPython" not in sys.modules  # `%run` shares the notebook's.
    if back_end and is_own_process and not _has_back_end(back_end):
        os.environ["MPLBACKEND"] = "agg"
    try:
        # The package has set a handler for the time of its imports, which cleans nothing up.
        if getattr(signal.getsignal(signal.SIGINT), "__module__", "") == "experiments":
            signal.signal(signal.SIGINT, signal.default_int_handler)
        code = within_memory(lambda: command(sys.argv[1:]), OUT_OF_MEMORY)
        sys.stdout.flush()
    except InputError as error:
        say(f"error: {error}")
        code = BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = FAILED
    except (OSError, OutOfMemory) as error:
        say(f"error: {error}")
        code = FAILED
    except KeyboardInterrupt as interrupt:
        say("Stopped.")
        code = 128 + getattr(interrupt, "signal_number", 2)
    sys.exit(code)
