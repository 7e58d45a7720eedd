"""Measure what an algorithm's messages give away, without looking at its code.

Raise one private entry by a small step, run again, and see how each number that its owner sent
has moved. The rank of an agent's movements is the number of independent linear equations that it
gave away about its own entries. The variables of one owner count as one agent here.
docs/concepts/privacy.md says what that leaves out.
"""

import copy
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adcop.errors import InputError
from adcop.extensions import parameters_of
from adcop.limits import Budget, LimitReached, Limits
from adcop.model.problem import Costs, Problem, largest_finite
from adcop.privacy.replay import Algorithm, RecordedRun, Sent, agents_of
from adcop.result import NOT_AUDITED, Result, Status
from adcop.simulation.transit import IN_ORDER, Transit

MAX_STEPS = 10_000_000  # Replayed messages, or their equal in time: about half a minute.
STEPS_TO_START = 60
TABLE_ENTRIES_A_STEP = 50
SCALED_TOTAL = 2**50
LEAST_NOISE = 2**8
DIVISIBLE_STEP = 840  # Whole shares of a smaller step would be mostly rounding.
LEAST_STEPS_IN_NOISE = 2**16
LARGEST_SLOPE = 2**10  # A number that moves by more steps than this has jumped.
LARGEST_POSITION = 2**16  # A whole number below this is no scaled cost, but a value or a count.


def noise_of(problem: Problem) -> tuple[int, int]:
    """Return a scale for the costs, and the most noise that then reverses no comparison."""
    tables = [*problem.unary, *problem.private_sides.values(), *problem.constraints.values()]
    scale = SCALED_TOTAL // (sum(map(largest_finite, tables)) + 1)
    return scale, scale // (4 * len(tables))


def without_ties(problem: Problem) -> tuple[Problem, int]:
    """Scale the costs up and add seeded noise that reverses no comparison. Also return the step."""
    scale, noise = noise_of(problem)
    if noise < LEAST_NOISE:
        raise InputError("the costs are too large to audit: they leave no room to break ties")
    random = np.random.RandomState(0)
    sides, public = (
        {pair: c * scale + random.randint(noise, size=c.shape) for pair, c in tables.items()}
        for tables in (problem.private_sides, problem.constraints)
    )
    unary = {agent: costs * scale for agent, costs in enumerate(problem.unary)}
    noisy = Problem(problem.sizes, sides, unary, constraints=public, owners=agents_of(problem))
    return noisy, max(1, noise >> 24)


def seeded(solver: Algorithm, seed: int) -> dict[str, Any]:
    """Return the keyword for `solve`, unless a subclass has a `solve` that does not take it."""
    taken = parameters_of(solver.solve).values() if seed else ()
    return {"seed": seed} if any(p.name == "seed" or p.kind == p.VAR_KEYWORD for p in taken) else {}


def require_auditable(
    solver: Algorithm, problem: Problem, transit: Transit = IN_ORDER, seed: int = 0
) -> None:
    """Refuse, after one short run, an audit that would take too long or could not be trusted."""
    entries, agents = problem.entry_count, len(problem)
    if not entries:
        return
    owned = Counter(problem.owner_of)  # An entry's replay runs all the agents of its owner.
    replays = sum(
        side.size * owned[problem.owner_of[agent]]
        for (agent, _), side in problem.private_sides.items()
    )
    spare = MAX_STEPS // replays - STEPS_TO_START  # For each agent's replay.
    too_long = InputError(
        f"the audit would take too long: it replays an agent for each of {entries:,} entries, "
        f"which allows {max(spare, 0) * agents // 2:,} messages a run; " + _less_work(transit)
    )
    if spare <= 0:
        raise too_long
    table_mb = spare * agents * TABLE_ENTRIES_A_STEP * 8 / 2**20
    result = solver.solve(
        without_ties(problem)[0],
        max_messages=spare * agents // 2,
        max_table_mb=table_mb,
        **transit.options,
        **seeded(solver, seed),
    )
    if result.status == Status.ERROR:
        raise InputError(
            f"the audit scales the costs up, and the solver then fails: {result.detail}"
        )
    if result.status == Status.TIME_LIMIT:
        raise InputError(f"the audit needs a run that ends with an answer; it {result.detail}")
    if not result.finished:
        raise too_long


def _less_work(transit: Transit) -> str:
    advice = "use fewer agents, values or rounds"
    return advice if transit.latency is None else f"{advice}, or end a search sooner with max_time"


def audited(
    result: Result,
    solver: Algorithm,
    problem: Problem,
    transit: Transit,
    limits: Limits,
    seed: int = 0,
) -> Result:
    """Add the exposure to a finished run. If the audit cannot be made, `detail` says why."""
    if not result.finished:
        return result
    try:
        table_mb = limits.max_table_mb if result.knew_table_limit else Limits.max_table_mb
        exposed = exposed_entries(solver, problem, transit, limits.timeout, True, seed, table_mb)
    except (Exception, LimitReached) as error:
        return replace(result, detail=f"{NOT_AUDITED}{error}")
    exposure = exposed / max(problem.entry_count, 1)
    return replace(result, exposed_entries=exposed, privacy_exposure=exposure)


def exposed_entries(
    solver: Algorithm,
    problem: Problem,
    transit: Transit = IN_ORDER,
    timeout: float | None = None,
    alone: bool = True,
    seed: int = 0,
    max_table_mb: float = Limits.max_table_mb,
) -> int:
    """Return the sum of the owners' ranks. Without `alone`, each entry takes a whole run."""
    if not problem.entry_count:
        return 0
    noisy, step = without_ties(problem)
    budget = Budget(Limits(timeout, None, max_table_mb))
    recording = RecordedRun(solver, noisy, transit, budget, seed)
    timers = sum(len(sent.timers) for sent in recording.sent.values())
    if timers * problem.entry_count > MAX_STEPS * len(recording.sent):
        raise InputError(
            f"the audit would take too long: it replays an agent for each of "
            f"{problem.entry_count:,} entries, and the run sets {timers:,} timers; "
            + _less_work(transit)
        )
    if recording.has_divided:
        if noise_of(problem)[1] < DIVISIBLE_STEP * LEAST_STEPS_IN_NOISE:
            raise InputError("the costs are too large to audit a solver that cuts them into shares")
        step = DIVISIBLE_STEP
    return sum(_Auditor(recording, owner, step).rank(alone) for owner in recording.agents_of)


class _Auditor:
    def __init__(self, recording: RecordedRun, owner: int, step: int) -> None:
        self._recording, self._owner, self._step = recording, owner, step
        self._before = recording.sent[owner]

    def rank(self, alone: bool) -> int:
        # Alone, an agent is told what it was told before. That fails if its own entries come back
        # to it and tie with themselves, and a whole run then serves for all of its entries.
        columns = self._columns(alone=True) if alone else None
        if columns is None:
            columns = self._columns(alone=False) or []
        smooth = [column for column in columns if column is not None]
        # An entry that changes the messages in any other way counts as given away.
        return len(columns) - len(smooth) + self._rank_of(smooth)

    def _columns(self, alone: bool) -> list[NDArray[np.float64] | None] | None:
        problem, agents = self._recording.problem, self._recording.agents_of[self._owner]
        if alone and ((same := self._movement(problem, alone)) is None or same.any()):
            return None
        columns = []
        pairs = [(agent, other) for agent in agents for other in problem.neighbours[agent]]
        for pair in filter(problem.private_sides.__contains__, pairs):
            for entry in np.argwhere(np.isfinite(problem.private_sides[pair])):
                raised = _raised(problem, pair, tuple(entry), self._step)
                columns.append(self._movement(raised, alone))
                if alone and columns[-1] is None:
                    return None
        return columns

    def _movement(self, problem: Problem, alone: bool) -> NDArray[np.float64] | None:
        """Return how far each number moved, in steps; or None if the run took another course."""
        try:
            after = self._recording.replay(self._owner, problem, alone)
        except LimitReached as limit:
            if limit.status == Status.TIMEOUT:
                raise
            return None
        except Exception:
            return None
        slopes = _slopes(self._before, after, self._step)
        if slopes is not None and after.timers != self._before.timers:
            raise InputError(
                "a timer's delay depends on a private cost. The audit scales the costs up, so its "
                "run would not be the one that you asked for"
            )
        return slopes

    def _rank_of(self, columns: list[NDArray[np.float64]]) -> int:
        moved = np.flatnonzero(sum((column != 0 for column in columns), start=np.zeros(1)))
        if not moved.size:
            return 0
        matrix = np.unique(np.column_stack([column[moved] for column in columns]), axis=0)
        if (matrix == np.round(matrix)).all():
            return int(np.linalg.matrix_rank(matrix))
        # Fractions of costs are rounded, and that must not pass for information.
        rounding = np.spacing(np.abs(self._before.numbers[moved]).max()) / self._step
        return int(np.linalg.matrix_rank(matrix, tol=rounding * np.sqrt(max(matrix.shape))))


def _raised(problem: Problem, pair: tuple[int, int], entry: tuple[int, ...], step: int) -> Problem:
    """Return a problem with one private entry raised. To build it afresh would take too long."""

    def changed(tables: dict[tuple[int, int], Costs]) -> dict[tuple[int, int], Costs]:
        table = tables[pair].copy()
        table[entry] += step
        return tables | {pair: table}

    raised = copy.copy(problem)
    raised.sides = changed(problem.sides)
    if problem.constraints:
        raised._private_sides = changed(problem.private_sides)
    return raised


def _slopes(before: Sent, after: Sent, step: int) -> NDArray[np.float64] | None:
    if before.shape != after.shape:
        return None
    old, new = before.numbers, after.numbers
    moved = (old != new) & ~(np.isnan(old) & np.isnan(new))
    slopes = np.zeros(len(old))
    slopes[moved] = (new[moved] - old[moved]) / step
    is_position = (np.abs(old[moved]) < LARGEST_POSITION) & (old[moved] == np.round(old[moved]))
    return slopes if (np.abs(slopes) <= LARGEST_SLOPE).all() and not is_position.any() else None
