"""How a claim is decided from runs. It knows no claim itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import product
from typing import Generic, TypeVar

import pandas as pd

from experiments.analysis.numbers import BOUND_SIGNS, number
from experiments.analysis.pooling import pooled
from experiments.analysis.support import Bound, bounds_of, combined, share_instances, stays_below
from experiments.plurals import counted
from generators import Recipe

MIN_INSTANCES = 20

E = TypeVar("E")  # The class through which one paper's claims read their runs.

PAPER_SOLVERS = (
    *("sabb", "atwb", "asympt_fb", "pt_sabb"),
    *("pt_isabb_k2", "pt_isabb_k4", "pt_isabb_k6", "pt_isabb_kinf", "pt_isabb_local"),
)
PAPER_SETTINGS: dict[str, dict[str, object]] = {
    "agents": {"density": 0.25, "domain": 3},
    "density": {"agents": 8, "domain": 8},
    "tightness": {"agents": 10, "domain": 10, "density": 0.4, "costs": "max_dcsp"},
}
PAPER_POINTS: dict[str, tuple[float, ...]] = {
    "agents": (8, 10, 12, 14, 16, 18),
    "density": (0.25, 0.4, 0.55, 0.7, 0.85, 1),
    "tightness": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
}


class Verdict(StrEnum):
    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "does not hold"
    UNDECIDED = "not decidable"


class Undecidable(Exception):
    """The runs that a claim needs are missing."""


@dataclass(frozen=True)
class Check:
    """`passed` is None if the runs leave it open. A lower `margin` is a worse case."""

    passed: bool | None
    text: str
    margin: float = 0.0


@dataclass(frozen=True)
class Part:
    """One statement of a claim. It holds if all its checks pass, and fails if under half do."""

    name: str
    checks: list[Check]

    def verdict(self, open_checks_pass: bool) -> Verdict:
        passed = sum(open_checks_pass if c.passed is None else c.passed for c in self.checks)
        if passed == len(self.checks):
            return Verdict.HOLDS
        return Verdict.IN_PART if 2 * passed >= len(self.checks) else Verdict.FAILS

    def __str__(self) -> str:
        passed = sum(check.passed is True for check in self.checks)
        left_open = sum(check.passed is None for check in self.checks)
        text = f"{self.name}: {passed} of {len(self.checks)} checks pass"
        text += f", {left_open} open" if left_open else ""
        if len(self.checks) <= 5:
            return f"{text} ({'; '.join(check.text for check in self.checks)})."
        worst = min(self.checks, key=lambda check: (check.passed is not False, check.margin))
        return f"{text} ({'worst' if worst.passed is False else 'closest'}: {worst.text})."


def verdict_of(parts: Sequence[Part]) -> Verdict:
    """A claim holds or fails if all its parts do. It is undecided if open checks could sway it."""
    outcomes = set()
    for open_checks_pass in (False, True):
        verdicts = {part.verdict(open_checks_pass) for part in parts}
        outcomes.add(verdicts.pop() if len(verdicts) == 1 else Verdict.IN_PART)
    return outcomes.pop() if len(outcomes) == 1 else Verdict.UNDECIDED


@dataclass(frozen=True)
class Claim(Generic[E]):
    number: int
    statement: str
    reading: str
    test: Callable[[E], list[Part]]

    def decide(self, evidence: E) -> tuple[str, str]:
        """Return the verdict, and what it rests on."""
        try:
            parts = self.test(evidence)
        except Undecidable as reason:
            return Verdict.UNDECIDED.value, str(reason)
        return verdict_of(parts).value, " ".join(map(str, parts))


class Claims(list[Claim[E]]):
    """The claims of one paper."""

    def register(
        self, number: int, statement: str, reading: str
    ) -> Callable[[Callable[[E], list[Part]]], None]:
        return lambda test: self.append(Claim(number, statement, reading, test))

    def judged(self, evidence: E) -> pd.DataFrame:
        rows = [[c.number, *c.decide(evidence), c.statement, c.reading] for c in self]
        return pd.DataFrame(rows, columns=["claim", "verdict", "evidence", "statement", "reading"])


def paper_generator(sweep: str, point: float) -> str:
    return str(Recipe(**PAPER_SETTINGS[sweep], **{sweep: point}))


class Evidence:
    """The runs made on the PT-ISABB paper's own settings. No other run counts in its claims."""

    def __init__(self, runs: pd.DataFrame, nclo: str = "nclo_paper") -> None:
        self._nclo = nclo
        runs = pooled(runs)
        plain = runs[runs.options == ""].drop_duplicates(["generator", "instance", "solver"])
        self._cells = dict(list(plain.groupby(["generator", "solver"])))

    def column(self, metric: str) -> str:
        """A claim about NCLOs is judged by the counter that was chosen."""
        return self._nclo if metric == "nclo" else metric

    def mean(self, cell: pd.DataFrame, metric: str) -> float:
        counts = cell[self.column(metric)]
        if counts.isna().any():
            raise Undecidable(f"These runs were stored without {counts.name}; run them again.")
        return float(counts.mean())

    def bound(self, cell: pd.DataFrame, metric: str) -> Bound:
        return combined(bounds_of(cell, self.column(metric)))

    def cell(self, sweep: str, point: float, solver: str) -> pd.DataFrame:
        cell = self._cells.get((paper_generator(sweep, point), solver), ())
        if len(cell) < MIN_INSTANCES:
            raise Undecidable(
                f"{solver} has {counted(len(cell), 'run')} at the paper's setting "
                f"for {sweep} {point:g}; "
                f"{MIN_INSTANCES} are needed."
            )
        assert isinstance(cell, pd.DataFrame)
        return cell

    def width(self, sweep: str, point: float) -> float:
        """Return the mean induced width, from any solver that ran on the paper's tree."""
        generator = paper_generator(sweep, point)
        widths: dict[str, float] = {}
        for (made_by, solver), cell in self._cells.items():
            if made_by == generator and solver in PAPER_SOLVERS:
                for instance, width in zip(cell.instance, cell.induced_width, strict=True):
                    widths[instance] = max(widths.get(instance, 0), width)
        if len(widths) < MIN_INSTANCES:
            raise Undecidable(f"{sweep} {point:g} has fewer than {MIN_INSTANCES} instances.")
        if not all(widths.values()):  # A killed run has none.
            raise Undecidable(f"No run gives the width of an instance at {sweep} {point:g}.")
        return sum(widths.values()) / len(widths)

    def lower(
        self, sweep: str, point: float, metric: str, low: str, high: str, factor: float = 1
    ) -> Check:
        """Check that one solver's mean is below another's, by at least a factor."""
        cells = self.cell(sweep, point, low), self.cell(sweep, point, high)
        ours, theirs = (self.mean(cell, metric) for cell in cells)
        passes = ours < theirs and ours * factor <= theirs
        bounds = [self.bound(cell, metric) for cell in cells]
        settled = stays_below(*bounds) if passes else stays_below(*reversed(bounds))
        shown = [
            f"{solver} {BOUND_SIGNS[bound]}{number(mean)}"
            for solver, bound, mean in zip((low, high), bounds, (ours, theirs), strict=True)
        ]
        text = f"{self.column(metric)} at {sweep} {point:g}, {shown[0]} against {shown[1]}"
        if not share_instances(cells):
            settled, text = False, f"{text}, on different instances"
        return Check(passes if settled else None, text, theirs / ours if ours else float("inf"))

    def all_lower(
        self,
        sweep: str,
        points: Iterable[float],
        metrics: Iterable[str],
        low: Iterable[str],
        high: Iterable[str],
        factor: float = 1,
    ) -> list[Check]:
        return [self.lower(sweep, *case, factor) for case in product(points, metrics, low, high)]
