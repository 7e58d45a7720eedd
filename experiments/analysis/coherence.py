"""Whether the rows of a table belong together, which matters once tables have been joined."""

import re
import unicodedata

import pandas as pd

from adcop import InputError

# Sweeping one of these changes which other parameters there are.
FAMILY_KEYS = ("graph", "costs", "use")
_PAIR = re.compile(r"(\w+)=(.*?)(?= \w+=|$)", re.DOTALL)


def settings_in(text: str) -> dict[str, str]:
    """Read a cell of the column `generator` or `options`. 1.0 is read as 1."""
    pairs = _PAIR.findall(" ".join(text.split()))
    return {key: re.sub(r"^(-?\d+)\.0$", r"\1", value) for key, value in pairs}


def require_coherent(runs: pd.DataFrame, path: str) -> None:
    """Refuse runs that would share a curve or a mean, though they differ in more than the point."""
    for sweep, own in runs.groupby("sweep", sort=False):
        where = f"{path}, sweep {sweep}"
        if len(parameters := own.parameter.unique()) > 1:
            raise InputError(f"{where}: some rows vary {parameters[0]!r}, others {parameters[1]!r}")
        swept = str(parameters[0])
        for _, rows in own.groupby("point", sort=False):
            _require_alike(rows.generator, "", f"{where}: runs on different generators")
        _require_alike(own.generator, swept, f"{where}: runs on different generators")
        for solver, rows in own.groupby("solver", sort=False):
            _require_alike(rows.options, swept, f"{where}: runs of {solver} with different options")


def _require_alike(cells: "pd.Series[str]", swept: str, what: str) -> None:
    (first_row, first), *others = ((r, settings_in(c)) for r, c in cells.drop_duplicates().items())
    for row, other in others:
        keys = first.keys() & other.keys() if swept in FAMILY_KEYS else first.keys() | other.keys()
        differences = [
            f"{key} is {first.get(key, 'unset')} and {other.get(key, 'unset')}"
            for key in sorted(keys - {swept})
            if first.get(key) != other.get(key)
        ]
        if differences:
            raise InputError(
                f"{what} cannot share a curve. In rows {first_row} and {row}, "
                f"{'; '.join(differences)}. Give each kind a name of its own, or a table"
            )


def lookalikes(runs: pd.DataFrame) -> list[str]:
    """Describe names that differ only as a slip of typing would make them."""
    found = []
    for column in ("sweep", "solver"):
        seen: dict[str, str] = {}
        for name in runs[column].unique():
            key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if seen.setdefault(key, name) != name:
                found.append(f"has the {column}s {seen[key]!a} and {name!a}, and keeps them apart")
    return found
