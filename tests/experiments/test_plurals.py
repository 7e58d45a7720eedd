"""A count of one has a singular noun."""

from experiments.plurals import counted


def test_a_noun_and_its_verb_follow_their_number():
    assert [counted(number, "run") for number in (0, 1, 1200)] == ["0 runs", "1 run", "1,200 runs"]
    assert [counted(number, "run was", "runs were") for number in (1, 2)] == [
        "1 run was",
        "2 runs were",
    ]


def test_a_sweep_of_one_run(sweep):
    done = sweep("sweep.points=[1.0]", "instances=1", "solvers=[sabb]", "compile=false")
    said = done.out + done.err
    assert [words in said for words in ("1 run: ", "1 run in ", "of 1 instance is")] == [True] * 3
