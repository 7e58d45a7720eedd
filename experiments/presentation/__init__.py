"""How that is shown: figures, tables, the report and drawings of a run."""

import os
import sys
from contextlib import suppress


def _import_matplotlib_despite_its_back_end() -> None:
    """Matplotlib refuses to be imported if MPLBACKEND names a back end that is not installed.

    A notebook passes its own on to the programs that it starts. Writing a file needs none.
    """
    if "matplotlib" in sys.modules or os.environ.get("MPLBACKEND", "") in ("", "agg"):
        return
    back_end = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = back_end
    with suppress(ValueError, RuntimeError):
        matplotlib.rcParams["backend"] = back_end  # As the import itself would have done.


_import_matplotlib_despite_its_back_end()
