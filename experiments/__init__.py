"""The Python API, and the commands: run, report, figure, table, solve, check, generate, build."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any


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

from adcop.moved import forward_imports, in_rooms  # noqa: E402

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


def __getattr__(name: str) -> Any:
    """Load the API on first use: workers, and commands that refuse their input, need no pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]


# These could be imported straight from this package in a release.
_ROOMS = {
    "planning": "config instances",
    "execution": "backends provenance schedule store supervisor sweep worker",
    "analysis": "claims evidence runs statistics",
    "presentation": "drawing figures page style tables",
    "checking": "shared_state shrink speed trace uncharged",
}
forward_imports(in_rooms("experiments", _ROOMS))
