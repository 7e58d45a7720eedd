"""Choose the runs to repeat, from what each did the first time.

A run is the same under every seed until it first draws a random number. So one that has drawn none
stands for all of its repetitions.
"""

from dataclasses import replace

from adcop import Status
from adcop.result import has_failed
from adcop.twins.outcome import Outcome
from experiments.cli import say
from experiments.execution.published import same_counts
from experiments.execution.reuse import Known
from experiments.execution.store import Store
from experiments.execution.sweep import Failures, complete
from experiments.planning.plan import Plan, Run


def repeat(plan: Plan, store: Store, failures: Failures, known: Known) -> Plan:
    """Make the repetitions of the first runs, which are `known`. Return the plan of all runs."""
    count = plan.settings.repetitions
    if count == 1:
        return plan
    erratic = _erratic_solvers(plan, store, failures, known)
    runs = [
        run.repeated(number)
        for run in plan.runs
        for number in range(count if run.solver.label in erratic or _has_drawn(run, known) else 1)
    ]
    if len(runs) == len(plan.runs):
        say("Note: repetitions has no effect, since no run drew a random number.")
        return plan
    say(f"Then each run that drew random numbers is repeated, to make {count:,} of each.")
    plan = replace(plan, runs=runs)
    complete(plan, store, failures, known)
    _note_unvaried(plan, known)
    return plan


def _note_unvaried(plan: Plan, known: Known) -> None:
    """A user's solver may fix its own seed, or have a `solve` that takes none."""
    has_varied: dict[str, bool] = {}
    for run in (run for run in plan.runs if not run.solver.syntax):
        result, label = known.results[run.key], run.solver.label
        if not run.repetition:
            first = result
        elif not has_varied.get(label):
            has_varied[label] = not same_counts(first, result)
    for label in (label for label in has_varied if not has_varied[label]):
        say(
            f"Note: every repetition of {label} gave the same result as its first run. If it "
            "should vary, check that it draws from `self.random`, and that any `solve` of its own "
            "passes `seed` on."
        )


def _has_drawn(run: Run, known: Known) -> bool:
    """Where there is no record, assume that it has, unless it failed or is known not to."""
    result = known.results[run.key]
    if run.transit.is_random:
        return True
    if result.drew_at_random is not None:
        return result.drew_at_random
    if run.key in known.published:  # No built-in complete solver draws.
        return result.status == Status.APPROXIMATE or bool(result.cost_curve)
    return not has_failed(result.status, result.detail)


def _erratic_solvers(plan: Plan, store: Store, failures: Failures, known: Known) -> set[str]:
    """Find a user's solvers that draw where the simulator cannot see, by one more run a point."""
    unseen = [run for run in plan.runs if not (run.solver.syntax or _has_drawn(run, known))]
    tried = {run.group: run for run in reversed(unseen) if known.results[run.key].finished}
    pairs = [(run, run.repeated(1)) for run in tried.values()]
    if pairs:
        say("Then one run of your solvers at each point is made again, to see if it is the same.")
        runs = [*plan.runs, *(second for _, second in pairs)]
        complete(replace(plan, runs=runs), store, failures, known)
    erratic = {
        run.solver.label for run in unseen if known.twins.get(run.key) == Outcome.NOT_DETERMINISTIC
    }
    for first, second in pairs:
        before, after = known.results[first.key], known.results[second.key]
        if after.status != Status.TIMEOUT and not same_counts(before, after):
            erratic.add(first.solver.label)
    for label in sorted(erratic):
        say(
            f"Note: {label} varies without using `self.random`. All of its runs are repeated, "
            "but no seed can bring one back."
        )
    return erratic
