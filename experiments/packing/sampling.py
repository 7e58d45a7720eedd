"""Choose the rows that `--sample` runs again."""

import random
from collections import defaultdict
from collections.abc import Iterable
from itertools import zip_longest

from experiments.packing.comparison import Place

Choice = tuple[str, Place]  # With the name of its table.


def sample(rows: Iterable[Choice], size: int, seed: int) -> set[Choice]:
    """Take a row of each solver in turn, and for each solver a row of each point in turn."""
    draw, shuffled = random.Random(seed), list(rows)
    draw.shuffle(shuffled)
    groups: dict[str, dict[object, list[Choice]]] = defaultdict(lambda: defaultdict(list))
    for name, place in shuffled:
        groups[place.solver][name, place.sweep, place.point].append((name, place))
    return set(_in_turn(_in_turn(points.values()) for points in groups.values())[:size])


def _in_turn(groups: Iterable[list[Choice]]) -> list[Choice]:
    return [choice for turn in zip_longest(*groups) for choice in turn if choice]
