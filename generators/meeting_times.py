"""Meeting scheduling, as in the DGLS paper (Deng, Wang and An, 2026). A meeting is a variable."""

from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
from numpy.random import RandomState

from adcop import Problem
from adcop.errors import require_integer
from adcop.model.problem import MAX_DOMAIN
from generators.size import require_size

MAX_PAIRS = 10_000_000  # Of meetings in one person's diary, over all people.


def generate(
    random: RandomState,
    meetings: int = 20,
    people: int = 90,
    slots: int = 20,
    meetings_per_person: int = 2,
    travel_low: int = 6,
    travel_high: int = 10,
) -> Problem:
    """Two meetings that are closer than their travel time cost 1 for each person in both."""
    require_integer("meetings", meetings, 2, 1000)
    require_integer("meetings_per_person", meetings_per_person, 2, meetings)
    pairs_per_person = comb(meetings_per_person, 2)
    require_integer("people", people, 1, min(100_000, MAX_PAIRS // pairs_per_person))
    require_integer("slots", slots, 1, MAX_DOMAIN)
    require_integer("travel_low", travel_low, 0, MAX_DOMAIN)
    require_integer("travel_high", travel_high, travel_low, MAX_DOMAIN)

    in_both: Counter[tuple[int, int]] = Counter()
    for _ in range(people):
        diary = sorted(random.permutation(meetings)[:meetings_per_person].tolist())
        in_both.update(combinations(diary, 2))
    require_size(len(in_both), slots, meetings * slots)

    names = [f"m{meeting + 1}" for meeting in range(meetings)]
    gaps = np.abs(np.subtract.outer(np.arange(slots), np.arange(slots)))
    constraints = {}
    for (first, second), count in sorted(in_both.items()):
        travel = random.randint(travel_low, travel_high + 1)
        constraints[names[first], names[second]] = np.where(gaps < travel, count, 0)
    return Problem(dict.fromkeys(names, range(1, slots + 1)), constraints=constraints)
