"""The pseudo tree makes its separators on first use, and behaves as if it had always had them."""

import copy
import dataclasses
import pickle
import random
import tracemalloc

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import PseudoTree
from adcop.model.pseudo_tree import Node

DIAMOND = [[1, 2], [0, 3], [0, 3], [1, 2]]  # Its tree is the chain 0, 1, 3, 2.


def by_definition(graph, roots):
    """Return each agent's fields, in depth-first order."""
    nodes = {}

    def visit(agent, ancestors):
        nodes[agent] = fields = {"parent": ancestors[-1] if ancestors else None}
        children, first = [], len(nodes)
        for other in sorted(graph[agent], key=lambda other: (-len(graph[other]), other)):
            if other not in nodes:
                children.append(other)
                visit(other, [*ancestors, agent])
        below = list(nodes)[first:]
        fields["depth"], fields["size"] = len(ancestors), 1 + len(below)
        fields["children"], fields["descendants"] = tuple(children), tuple(below)
        fields["parents"] = tuple(a for a in ancestors if a in graph[agent])
        fields["pseudo_children"] = tuple(
            a for a in below if a in graph[agent] and a not in children
        )
        fields["separator"] = tuple(a for a in ancestors if {agent, *below} & set(graph[a]))

    for root in [*roots, *range(len(graph))]:
        if root not in nodes:
            visit(root, [])
    return nodes


def graph_of(agents, edges, seed=0):
    made = nx.gnm_random_graph(agents, edges, seed)
    return [list(made[agent]) for agent in range(agents)]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(1, 30), st.integers(0, 70), st.integers(0, 1000))
def test_the_tree_is_that_of_the_definitions_in_whatever_order_it_is_read(agents, edges, seed):
    graph, chance = graph_of(agents, edges, seed), random.Random(seed)
    roots = chance.sample(range(agents), min(agents, seed % 3))
    truth, tree = by_definition(graph, roots), PseudoTree(graph, roots)
    width = max(len(fields["separator"]) for fields in truth.values())
    height = max(fields["depth"] for fields in truth.values())
    assert (tree.order, tree.induced_width, tree.height) == (list(truth), width, height)
    for agent in chance.sample(range(agents), agents):
        assert {name: getattr(tree[agent], name) for name in truth[agent]} == truth[agent]
        assert (tree.induced_width, tree.height) == (width, height)


def test_the_width_and_a_few_separators_take_memory_in_proportion_to_the_graph():
    def peak(agents):
        graph = graph_of(agents, 3 * agents)
        tracemalloc.start()
        tree = PseudoTree(graph)
        assert tree.induced_width > len(tree[tree.order[5]].separator) > 0
        assert tree.induced_width > agents / 4
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(3000) < 6.5 * peak(600)


@pytest.mark.parametrize(
    "copied",
    [copy.copy, copy.deepcopy, dataclasses.replace, lambda node: pickle.loads(pickle.dumps(node))],
)
def test_a_copy_of_an_unread_node_has_its_separator(copied):
    node = PseudoTree(DIAMOND)[3]
    assert copied(node).separator == (0, 1)
    assert copied(node).separator_of(2) == (0, 3)
    assert copied(node) != node


def test_a_node_is_a_plain_dataclass():
    tree = PseudoTree(DIAMOND)
    assert repr(tree[3]).endswith("parents=(1,), pseudo_children=(), separator=(0, 1))")
    assert dataclasses.asdict(tree[2])["separator"] == (0, 3)
    assert Node(2, 3, 3, _tree=tree, _first=3).separator == Node.separator == ()
    tree[1].separator = (7, 8, 9)
    assert (tree[0].separator_of(1), tree.induced_width) == ((7, 8, 9), 3)


def test_changes_to_the_graph_or_to_a_node_do_not_reach_a_later_separator():
    graph = copy.deepcopy(DIAMOND)
    tree = PseudoTree(graph)
    graph[2].clear()
    tree[2].parents = tree[3].children = ()
    tree.order.reverse()
    assert (tree[3].separator, tree.induced_width) == ((0, 1), 2)


def test_an_earlier_releases_pickle_has_all_its_separators_and_no_walk():
    tree = PseudoTree(DIAMOND)
    separators = [tree[agent].separator for agent in range(4)]
    del tree._walk
    opened = pickle.loads(pickle.dumps(tree))
    assert [opened[agent].separator for agent in range(4)] == separators
    assert (opened.induced_width, opened.height, opened[2].breadth_first.depth) == (2, 3, 1)
