"""The papers whose claims a report judges, and which of them a table of runs bears on."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from experiments.analysis import claims, dgls_claims, dgls_evidence
from experiments.analysis.evidence import PAPER_POINTS


@dataclass(frozen=True)
class Paper:
    """`is_asked_of` says whether to list its claims. Only runs at its own settings decide one."""

    name: str
    is_asked_of: Callable[[pd.DataFrame], bool]
    judge: Callable[[pd.DataFrame], pd.DataFrame]


def _has_a_sweep_of_pt_isabb(runs: pd.DataFrame) -> bool:
    return bool(runs.sweep.isin(PAPER_POINTS.keys()).any())


def _has_problems_of_dgls(runs: pd.DataFrame) -> bool:
    """One part's name would not tell, since other sweeps are called `colouring` and `meetings`."""
    generators = list(map(dgls_evidence.generator_of, dgls_evidence.PARTS))
    is_its_own = runs.generator.isin(generators) & runs.solver.isin(dgls_evidence.SOLVERS)
    return bool(is_its_own.any()) or set(dgls_evidence.PARTS) <= set(runs.sweep)


PAPERS = (
    Paper("pt_isabb", _has_a_sweep_of_pt_isabb, claims.judge),
    Paper("dgls", _has_problems_of_dgls, dgls_claims.judge),
)


def verdicts_on(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the verdicts of each paper that these runs bear on, by the paper's name."""
    return {paper.name: paper.judge(runs) for paper in PAPERS if paper.is_asked_of(runs)}
