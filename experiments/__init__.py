"""The Python API, and the commands: run, report, figure, table, solve, check, generate, build."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING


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
