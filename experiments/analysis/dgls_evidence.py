"""The settings of the DGLS paper (Deng, Wang and An, AAAI 2026), and the runs made with them."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.coherence import settings_in
from experiments.analysis.evidence import MIN_INSTANCES, Check, Undecidable
from experiments.analysis.intervals import Array, estimate
from experiments.analysis.numbers import number
from experiments.analysis.support import share_instances, values_of
from experiments.plurals import counted
from generators import Recipe

ROUNDS = 1000
DSA, MGM2, GDBA, DMS_07, DMS_09, DGLS = SOLVERS = (
    *("dsa_p08", "mgm2", "gdba", "dms_07", "dms_09", "dgls"),
)
_UNIFORM = {"domain": 10, "low": 0, "symmetric": True}
_COLOURS = {"costs": "weighted_colouring", "domain": 3, "symmetric": True}
PARTS: dict[str, dict[str, Any]] = {
    "sparse": {"graph": "independent", "agents": 120, "probability": 0.1, **_UNIFORM},
    "dense": {"graph": "independent", "agents": 120, "probability": 0.6, **_UNIFORM},
    "scale_free": {"graph": "scale_free", "agents": 120, "attachments": 3, **_UNIFORM},
    "lattice": {"graph": "grid", "agents": 100, **_UNIFORM},
    "colouring": {"graph": "independent", "agents": 120, "probability": 0.05, **_COLOURS},
    "meetings": {"use": "meeting_times", "meetings": 20, "people": 90, "slots": 20},
}
_PARAMETERS = {DSA: {"p": "0.8"}, DMS_07: {"damping": "0.7"}, DMS_09: {"damping": "0.9"}}


@cache
def generator_of(part: str) -> str:
    return str(Recipe(**PARTS[part]))


def parameters_of(part: str, solver: str) -> dict[str, str]:
    """Return the parameters that the paper's runs are given, but for their rounds."""
    if solver == DGLS and part in ("colouring", "meetings"):
        return {"evaporation": "0.9"}
    return _PARAMETERS.get(solver, {})


class DGLSEvidence:
    """The runs made on the paper's own settings, whatever the table calls their part."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self._runs = {part: _runs_as_in_the_paper(runs, part) for part in PARTS}

    def best_costs(self, part: str, *solvers: str) -> list[Array]:
        """Return each solver's best cost on each instance, as a mean over its repetitions."""
        return [
            _by_instance(cell, values_of(cell, "best_cost")) for cell in self._cells(part, solvers)
        ]

    def mean_curves(self, part: str, *solvers: str) -> list[Array]:
        """Return each solver's mean best cost so far, at the start and after each round."""
        means = []
        for cell in self._cells(part, solvers):
            if "cost_curve" not in cell or cell.cost_curve.isna().any():
                raise Undecidable(f"The runs of {cell.solver.iloc[0]} on {part} lack their curves.")
            best = np.minimum.accumulate(np.stack(cell.cost_curve.tolist()), axis=1)
            means.append(_by_instance(cell, best).mean(axis=0))
        return means

    def gain(self, part: str, low: str, high: str) -> tuple[float, str]:
        """Return by what percentage one mean best cost is below another, and that in words."""
        ours, theirs = self.best_costs(part, low, high)
        if not theirs.mean():
            raise Undecidable(f"{high} has a mean best cost of zero on {part}.")
        [(gain, least, most)] = estimate((theirs - ours)[None], np.mean) * 100 / theirs.mean()
        means = f"{low} {number(ours.mean(), 4)} against {high} {number(theirs.mean(), 4)}"
        return float(gain), f"on {part}, {means}, a gain of {gain:.2f}% [{least:.2f} to {most:.2f}]"

    def lower(self, part: str, low: str, high: str) -> Check:
        gain, text = self.gain(part, low, high)
        return Check(gain > 0, text, gain)

    def _cells(self, part: str, solvers: tuple[str, ...]) -> list[pd.DataFrame]:
        runs = self._runs[part]
        cells = [runs[runs.solver == solver] for solver in solvers]
        for solver, cell in zip(solvers, cells, strict=True):
            repetitions = cell.groupby("instance").size()
            if len(repetitions) < MIN_INSTANCES:
                raise Undecidable(
                    f"{solver} has {counted(len(repetitions), 'instance')} at the paper's setting "
                    f"for {part}; "
                    f"{MIN_INSTANCES} are needed."
                )
            if not (cell.finished & (cell.rounds == ROUNDS)).all():
                raise Undecidable(f"Not all runs of {solver} on {part} finished {ROUNDS:,} rounds.")
            if repetitions.nunique() > 1:
                raise Undecidable(f"Some repetitions of {solver} on {part} are missing.")
            if not np.isfinite(values_of(cell, "best_cost")).all():
                raise Undecidable(f"A run of {solver} on {part} has no best cost.")
        if not share_instances(cells):
            raise Undecidable(f"{' and '.join(solvers)} ran on different instances of {part}.")
        return cells


def _runs_as_in_the_paper(runs: pd.DataFrame, part: str) -> pd.DataFrame:
    """Of several sweeps that have such runs, take one: they may have had different seeds."""
    runs = runs[(runs.generator == generator_of(part)) & runs.solver.isin(SOLVERS)]
    rounds = {"rounds": str(ROUNDS)}
    is_as_stated = [
        rounds | settings_in(options) == rounds | parameters_of(part, solver)
        for solver, options in zip(runs.solver, runs.options, strict=True)
    ]
    runs = runs[np.array(is_as_stated, bool)]
    places = (own for _, own in runs.groupby(["sweep", "point"], sort=False))
    return max(places, key=len, default=runs)


def _by_instance(cell: pd.DataFrame, values: Array) -> Array:
    rows = cell.groupby("instance").indices
    return np.array([values[rows[instance]].mean(axis=0) for instance in sorted(rows, key=str)])
