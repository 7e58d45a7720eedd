import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError, Problem, PseudoTree
from adcop.model.brute_force import brute_force
from generators import Recipe, max_dcsp, random_adcop
from generators.costs import COSTS
from generators.graphs import GRAPHS
from generators.odd_shapes import odd_problem
from solvers import PTISABB


def graph_of(problem):
    graph = nx.empty_graph(len(problem))
    graph.add_edges_from(problem.edges)
    return graph


@given(st.integers(8, 25), st.integers(25, 100), st.integers(0, 1000))
def test_a_random_graph_is_connected_with_the_stated_edges(agents, percent, index):
    graph = graph_of(random_adcop(agents, 1, percent / 100, index=index))
    assert nx.is_connected(graph)
    assert len(graph.edges) == percent * agents * (agents - 1) // 200


def test_costs_have_the_stated_distributions():
    costs = np.array(list(random_adcop(10, 20, 1).sides.values()))
    assert (costs.min(), costs.max(), costs.mean()) == (1, 100, pytest.approx(50.5, abs=0.6))
    flags = np.array(list(max_dcsp(10, 20, 1, 0.3).sides.values()))
    assert (set(flags.flat), flags.mean()) == ({0, 1}, pytest.approx(0.3, abs=0.01))


@pytest.mark.parametrize(("agents", "density", "width"), [(18, 0.25, 6.78), (10, 0.4, 4.0)])
def test_mean_induced_width_matches_an_independent_generator(agents, density, width):
    graphs = (random_adcop(agents, 1, density, index=index).neighbours for index in range(400))
    assert np.mean([PseudoTree(g).induced_width for g in graphs]) == pytest.approx(width, abs=0.2)


def test_an_instance_depends_on_seed_parameters_and_index_alone():
    digest = random_adcop(8, 3, 1, seed=1, index=2).digest()
    assert Recipe(density=1.0, domain=3, agents=8, graph="random").instance(1, 2).digest() == digest
    assert random_adcop(8, 3, 1, seed=2, index=1).digest() != digest


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("graph", GRAPHS)
def test_any_graph_takes_any_costs(graph, costs):
    extra = {
        "density": 0.5 if graph == "random" else None,
        "probability": 1 if graph == "independent" else None,
        "tightness": 0.5 if costs == "max_dcsp" else None,
    }
    problem = Recipe(graph=graph, costs=costs, agents=7, domain=3, **extra).instance(0, 0)
    edges = {"random": 10, "scale_free": 10, "grid": 8, "tree": 6, "small_world": 14}
    edges["independent"] = 21
    assert nx.is_connected(graph_of(problem))
    assert len(problem.edges) == edges[graph]
    assert PTISABB(3).solve(problem).cost == brute_force(problem)


def test_colouring_charges_shared_colours_privately():
    problem = Recipe(graph="tree", costs="colouring", agents=9, domain=3).instance(0, 0)
    assert all(((side > 0) == np.eye(3)).all() for side in problem.sides.values())
    assert any((side != problem.sides[b, a]).any() for (a, b), side in problem.sides.items())
    assert len({tuple(costs) for costs in problem.unary}) > 1


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"density": 1.5}, "from 0 to 1"),
        ({"density": 0.2}, "choose from 0.25 to 1"),
        ({}, "needs the parameter 'density'"),
        ({"density": 1, "densty": 1}, "unknown parameter.*density"),
        ({"graph": "ring"}, "unknown graph.*scale_free"),
        ({"graph": "small_world", "neighbours": 3}, "even"),
        ({"graph": "scale_free", "attachments": 8}, "below"),
        ({"density": 1, "agents": 90_000}, "entries"),
        ({"density": 1, "agents": 8.5}, "whole number"),
    ],
)
def test_bad_parameters_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        Recipe(**{"agents": 8, "domain": 3, **parameters})


def test_the_odd_problems_have_every_odd_shape():
    odd = [odd_problem(0, index)[1] for index in range(42)]
    assert any(len(problem) == 1 for problem in odd)
    assert any(len(set(problem.sizes)) > 2 for problem in odd)
    assert any(problem.edges and not nx.is_connected(graph_of(problem)) for problem in odd)
    assert any(brute_force(problem) is None for problem in odd)
    assert any((brute_force(problem) or 0) > 10**12 for problem in odd)


def test_problems_from_networkx():
    ours, theirs = [[1, 2, 3], [4, 5, 6]], [[9, 0], [9, 9], [0, 9]]
    expected = Problem({"a": 2, "b": "xyz"}, {("a", "b"): ours, ("b", "a"): theirs}, {"a": [5, 0]})
    plain, directed = nx.Graph(), nx.DiGraph()
    for graph in (plain, directed):
        graph.add_nodes_from([("a", {"unary": [5, 0]}), ("b", {"domain": "xyz"})])
    plain.add_edge("b", "a", costs={"a": ours, "b": theirs})
    directed.add_edges_from([("a", "b", {"costs": ours}), ("b", "a", {"costs": theirs})])
    assert {Problem.from_graph(g, 2).digest() for g in (plain, directed)} == {expected.digest()}
    assert PTISABB().solve(expected).assignment == {"a": 1, "b": "x"}
    with pytest.raises(InputError, match="needs `costs`"):
        Problem.from_graph(nx.path_graph(2), 2)


def test_the_papers_instances_never_change():
    instances = [random_adcop(18, 3, 0.25), random_adcop(8, 8, 0.7), max_dcsp(10, 10, 0.4, 0.8)]
    assert [problem.digest()[:12] for problem in instances] == [
        "c1789e5e2347",
        "cfd6ddfc89b5",
        "a885f2f8c3b9",
    ]


@pytest.mark.parametrize(
    "parameters",
    [
        {"agents": 3500, "domain": 2, "density": 1},
        {"agents": 2001, "domain": 1, "density": 1},
        {"agents": 5000, "domain": 1, "graph": "scale_free", "attachments": 2000},
        {"agents": 5000, "domain": 1, "graph": "small_world", "neighbours": 4000},
        {"use": "meetings", "people": 1000, "meetings": 1000, "attendees": 100, "slots": 1},
    ],
)
def test_too_many_constraints_are_refused_before_any_is_made(parameters):
    with pytest.raises(InputError, match="constraints, and the limit is 2,000,000"):
        Recipe(**parameters).instance(0, 0)


def test_the_largest_graphs_are_still_accepted():
    Recipe(agents=2000, domain=2, density=1)
    Recipe(agents=100_000, domain=2, graph="independent", probability=1e-4)
    for graph in GRAPHS.keys() - {"random", "independent"}:
        Recipe(agents=100_000, domain=2, graph=graph)
