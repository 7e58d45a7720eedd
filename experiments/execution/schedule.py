"""Start the longest runs first, and estimate the time left."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

# Runs of one solver at one point take similar times.
Group = tuple[str, str, str]


class Schedule:
    def __init__(self) -> None:
        self._seconds: dict[Group, float] = {}
        self._timed: Counter[Group] = Counter()
        self._left: Counter[Group] = Counter()

    def record(self, group: Group, seconds: float) -> None:
        self._seconds[group] = self._seconds.get(group, 0.0) + seconds
        self._timed[group] += 1

    def finish(self, group: Group, seconds: float) -> None:
        self.record(group, seconds)
        self._left[group] -= 1

    def _mean(self, group: Group) -> float:
        return self._seconds[group] / self._timed[group] if self._timed[group] else math.inf

    def order(self, runs: Mapping[str, tuple[Group, float]]) -> Iterator[str]:
        """Yield one run of each group not yet timed, then the others by their groups' times.

        It must be read lazily: the second part is sorted when it is reached. `runs` maps each key
        to its group and size.
        """
        self._left = Counter(group for group, _ in runs.values())
        tried = set(self._timed)
        rest = []
        for key in sorted(runs, key=lambda key: -runs[key][1]):
            if runs[key][0] in tried:
                rest.append(key)
            else:
                tried.add(runs[key][0])
                yield key
        means = {group: self._mean(group) for group in tried}
        yield from sorted(rest, key=lambda key: -means[runs[key][0]])

    def seconds_left(self) -> float:
        """Return the work left, for one worker. An untimed group is taken to be an average one."""
        means = [self._mean(group) for group in self._seconds]
        usual = sum(means) / max(len(means), 1)
        return sum(
            left * (self._mean(group) if self._timed[group] else usual)
            for group, left in self._left.items()
        )
