"""The column `options` has a solver's parameters too, and one of them may be called max_time."""

import numpy as np
import pandas as pd
import pytest

from experiments.analysis.courses import Clock, Ending, courses_of
from experiments.analysis.curves import TIMES
from experiments.analysis.support import known_span


def course(options, simulated_time, clock):
    run = {
        "cost_curve": np.array([9.0, 7.0, 4.0]),
        "nclo_curve": np.array([0.0, 5.0, 10.0]),
        TIMES: np.array([0.0, 20.0, 40.0]),
        "objective": "min",
        "finished": True,
        "options": options,
        "simulated_time": simulated_time,
    }
    return courses_of(pd.DataFrame([run]), clock, best=False)[0]


@pytest.mark.parametrize("own", ["auto", "None", "3", "2.5", "900"])
def test_a_solvers_own_parameter_ends_no_curve(own):
    assert course(f"max_time={own}", np.nan, Clock.ROUNDS).ending == Ending.LAST_ROUND
    timed = course(f"latency=5 max_time={own}", 40, Clock.TIME)
    assert (timed.ending, known_span([timed], Clock.TIME)) == (Ending.LAST_ROUND, (0, 40))


def test_the_runs_own_limit_ends_its_curve():
    timed = course("latency=5 max_time=50", 50, Clock.TIME)
    assert (timed.ending, known_span([timed], Clock.TIME)) == (Ending.MAX_TIME, (0, 50))
