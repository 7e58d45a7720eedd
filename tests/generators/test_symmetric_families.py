"""Public tables, ranges of costs, independent edges, and the families of the DGLS paper."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import InputError
from generators import Recipe
from generators.costs import COSTS
from generators.graphs import GRAPHS

NEEDED = {
    "graph": {"random": {"density": 0.5}, "independent": {"probability": 0.5}},
    "costs": {"max_dcsp": {"tightness": 0.5}},
}


@pytest.mark.parametrize(("graph", "costs"), list(product(GRAPHS, COSTS)))
def test_a_symmetric_instance_has_one_public_table_on_each_edge_of_the_same_graph(graph, costs):
    chosen = {"agents": 7, "domain": 3, "graph": graph, "costs": costs}
    chosen |= NEEDED["graph"].get(graph, {}) | NEEDED["costs"].get(costs, {})
    private = Recipe(**chosen).instance(0, 0)
    public = Recipe(**chosen, symmetric=True).instance(0, 0)
    assert list(public.constraints) == private.edges
    assert not public.private_sides
    assert not private.constraints


def test_parameters_at_their_defaults_change_neither_an_instance_nor_its_description():
    plain = Recipe(agents=5, domain=3, density=0.5)
    spelt = Recipe(agents=5, domain=3, density=0.5, low=1, high=100, symmetric=False)
    assert str(plain) == str(spelt) == "agents=5 costs=random density=0.5 domain=3 graph=random"
    assert plain.instance(1, 2).digest() == spelt.instance(1, 2).digest()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(0, 3))
def test_uniform_costs_take_every_value_of_their_range_and_no_other(low, width):
    recipe = Recipe(agents=2, domain=12, graph="tree", low=low, high=low + width, symmetric=True)
    drawn = recipe.instance(0, 0).constraints[0, 1]
    assert set(drawn.flat) == set(range(low, low + width + 1))


def test_each_pair_is_joined_as_often_as_its_probability_says():
    recipe = Recipe(agents=4, domain=1, graph="independent", probability=0.3)
    graphs = [recipe.instance(0, index).edges for index in range(600)]
    for pair in (0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3):
        assert np.mean([pair in edges for edges in graphs]) == pytest.approx(0.3, abs=0.07)
    assert np.mean([not edges for edges in graphs]) == pytest.approx(0.7**6, abs=0.05)


@pytest.mark.parametrize(("probability", "edges"), [(0, 0), (1e-30, 0), (1, 10)])
def test_the_extreme_probabilities(probability, edges):
    recipe = Recipe(agents=5, domain=2, graph="independent", probability=probability)
    assert len(recipe.instance(0, 0).edges) == edges


def test_weighted_colouring_has_one_price_on_each_edge():
    costs = {"costs": "weighted_colouring", "low": 4, "high": 6, "symmetric": True}
    problem = Recipe(agents=100, domain=3, graph="grid", **costs).instance(0, 0)
    assert len(problem.constraints) == 2 * 10 * 9
    prices = {tuple(table.flat) for table in problem.constraints.values()}
    assert prices == {(price, 0, 0, 0, price, 0, 0, 0, price) for price in (4, 5, 6)}
    assert not np.any(problem.unary)


@pytest.mark.parametrize(("each", "pairs"), [(2, 1), (3, 3)])
def test_meetings_closer_than_their_travel_time_cost_the_people_in_both(each, pairs):
    problem = Recipe(use="meeting_times", meetings_per_person=each).instance(0, 0)
    assert problem.sizes == (20,) * 20
    assert not problem.private_sides
    assert problem.cost([0] * 20) == 90 * pairs
    travels = set()
    for table in problem.constraints.values():
        travels.add(travel := np.count_nonzero(table[0]))
        for i, j in product(range(20), repeat=2):
            assert table[i, j] == (table[0, 0] if abs(i - j) < travel else 0)
    assert travels == {6, 7, 8, 9, 10}


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"low": -1}, "low must be a whole number of at least 0"),
        ({"low": 101}, "low is 101, which is above high, 100"),
        ({"costs": "semi_random", "high": 2.5}, "high must be a whole number"),
        ({"symmetric": "yes"}, "symmetric must be true or false"),
        ({"graph": "independent"}, "needs the parameter 'probability'"),
        ({"graph": "independent", "probability": 2}, "probability must be a number from 0 to 1"),
        ({"graph": "independent", "probability": 1, "agents": 9000}, "limit"),
    ],
)
def test_bad_parameters_are_named(parameters, cause):
    with pytest.raises(InputError, match=cause):
        Recipe(**{"agents": 4, "domain": 2, "graph": "tree"} | parameters)


@pytest.mark.parametrize("bad", [{"meetings_per_person": 21}, {"travel_high": 5}, {"people": 0}])
def test_bad_meetings_are_named(bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be"):
        Recipe(use="meeting_times", **bad).instance(0, 0)
