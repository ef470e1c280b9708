"""Cached options equal those that are parsed anew, and share no state."""

import itertools

import igraph
import numpy as np
import pytest

import igraph_mds
from igraph_mds.arguments.option_cache import (
    get_shared_options,
    is_cacheable,
    parse_problem_options,
)
from igraph_mds.arguments.options import ProblemOptions


@pytest.mark.parametrize("is_directed", [False, True])
def test_cached_options_equal_parsed_ones(is_directed):
    graph = igraph.Graph.Ring(5, directed=is_directed)
    graph.vs["name"] = list("abcde")
    for values in itertools.product([False, True], repeat=4):
        arguments = dict(zip(["total", "independent", "connected", "power"], values, strict=True))
        assert is_cacheable(graph, arguments)
        cached, expected = parse_problem_options(graph, arguments), ProblemOptions(graph, arguments)
        np.testing.assert_equal(vars(cached), vars(expected))


def test_modified_options_do_not_reach_the_next_call():
    graph = igraph.Graph.Ring(6)
    options = parse_problem_options(graph, {})
    options.demand[:], options.total = 0, True
    assert not graph.is_dominating_set([0])
    assert graph.is_dominating_set([0, 3])


def test_options_that_depend_on_the_graph_are_parsed_anew():
    assert not is_cacheable(igraph_mds.from_sets({"a": [1, 2]}), {})
    graph = igraph.Graph.Ring(3)
    assert not is_cacheable(graph, {"distance": 2})
    graph.vs["is_thru_node"] = [True, False, True]
    assert parse_problem_options(graph, {}).terminals.tolist() == [False, True, False]


@pytest.mark.bit_masks
@pytest.mark.parametrize("arguments", [{"total": "no"}, {"threads": 0}, {"time_limit": -1}])
def test_small_graph_still_validates_arguments(arguments):
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        igraph.Graph.Ring(5).domination_number(**arguments)


@pytest.mark.bit_masks
@pytest.mark.parametrize("switch", ["total", "independent", "connected", "power"])
def test_domination_number_does_not_modify_the_shared_options(switch):
    graph, arguments = igraph.Graph.Tree(7, 2), {switch: True}
    graph.domination_number(**arguments)
    shared = get_shared_options(graph, arguments)
    np.testing.assert_equal(vars(shared), vars(ProblemOptions(graph, arguments)))
