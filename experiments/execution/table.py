"""Write a sweep's runs.csv."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from adcop import Problem, Result
from experiments.analysis.runs import COLUMNS, OPTIONAL_RESULT, RESULT
from experiments.execution.sweep import Run
from experiments.files import csv_text, write_atomically


def write_runs(path: Path, runs: Iterable[tuple[Run, Result]], delays: int | None) -> None:
    @cache  # Each instance has a row for every solver.
    def zero_entries(problem: Problem) -> int:
        return sum(int((side == 0).sum()) for side in problem.sides.values())

    def rows() -> Iterator[list[object]]:
        for run, result in runs:
            instance = run.instance
            options = run.entrant.parameters | ({} if delays is None else {"delays": delays})
            fields = vars(result) | {"seconds": round(result.seconds, 6)}
            yield [
                *(instance.sweep, instance.point, instance.index, run.entrant.label),
                *(fields[name] for name in RESULT),
                *(instance.parameter, instance.generator),
                " ".join(f"{key}={value}" for key, value in sorted(options.items())),
                *(fields[name] for name in OPTIONAL_RESULT),
                zero_entries(instance.problem),
            ]

    write_atomically(path, csv_text(COLUMNS, rows()))
