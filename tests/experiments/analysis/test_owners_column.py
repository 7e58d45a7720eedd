"""`messages_between_owners` in a table of runs."""

import pandas as pd

from adcop import Problem
from experiments.analysis.metrics import metrics_of
from experiments.analysis.runs import COLUMNS, from_frame
from solvers import SABB

NAME = "messages_between_owners"


def frame(owners):
    problem = Problem([2, 2, 2], {(0, 1): [[1, 2], [3, 4]]}, owners=owners)
    result = SABB().solve(problem, compile=False)
    row = {name: getattr(result, name, "") for name in COLUMNS}
    return pd.DataFrame([row | {"sweep": "s", "point": 1, "instance": 0, "status": "optimal"}])


def test_it_is_a_metric_only_where_it_differs():
    assert NAME in metrics_of(from_frame(frame({"Ann": [0, 1]})))
    assert NAME not in metrics_of(from_frame(frame({})))


def test_an_old_table_reads_as_having_no_owners():
    old = from_frame(frame({}).drop(columns=NAME))
    assert old[NAME].tolist() == old.messages.tolist()
    assert NAME not in metrics_of(old)
