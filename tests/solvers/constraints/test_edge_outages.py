"""``survive_edges``, alone and with the other constraints, against brute force."""

import csv
import math
import random

import igraph
import pytest
from oracle import (
    CONDITIONS,
    LINEAR_CONDITIONS,
    compute_weight,
    generate_constrained_cases,
    generate_constraint,
    list_dominating_sets,
    select_minimum_sets,
)
from test_constraint_combinations import check_budget, check_solution, format_mix

import igraph_mds
from igraph_mds import InfeasibleError
from igraph_mds.solvers.constraints.survival import handler as survival_handler

METHODS = "exact", "auto", "greedy"
MIXES = [(), *((name,) for name in CONDITIONS), ("distance",), ("target_distance",), 2, 3]
MIXES += [("zero_injection", "survive"), ("power", "capacity"), ("capacity", "coverage")]


def generate_supported_cases(mix, count, seed=0, max_size=6, extra=()):
    """Yield cases with ``survive_edges``, skipping unsupported combinations of constraints."""
    for graph, options in generate_constrained_cases(
        mix, count, seed=seed, max_size=max_size, extra=[*extra, "survive_edges"]
    ):
        has_sums = options.keys() & {"strengths", "layers"}
        if not (has_sums and options.keys() & {"capacity", "zero_injection", "power"}):
            yield graph, options


@pytest.mark.parametrize("mix", MIXES, ids=format_mix)
def test_minimum_sets_match_brute_force(mix):
    for seed, case in enumerate(generate_supported_cases(mix, 24 if mix in (2, 3) else 9)):
        check_solution(*case, METHODS[seed % 3], seed)


@pytest.mark.parametrize("mix", [0, 1, 2])
def test_budgets_match_brute_force(mix):
    rng = random.Random(mix)
    for seed, (graph, options) in enumerate(generate_supported_cases(mix, 25, seed=1)):
        method = "exact" if "coverage" in options else METHODS[seed % 3]
        check_budget(graph, generate_constraint(rng, graph, "budget") | options, method, seed)


@pytest.mark.parametrize("name", LINEAR_CONDITIONS)
def test_linear_rows_match_brute_force(name):
    for graph, options in generate_supported_cases(1, 15, max_size=5, extra=[name]):
        check_optimum(graph, options)


def check_optimum(graph, options):
    if not (valid := list_dominating_sets(graph, options)):
        with pytest.raises(InfeasibleError):
            graph.dominating_set("exact", seed=0, **options)
        return
    result = graph.dominating_set("exact", seed=0, **options)
    assert result.optimal
    assert frozenset(result) in select_minimum_sets(valid, options)


def check_enumeration(graph, options):
    if not (valid := list_dominating_sets(graph, options)):
        return
    minimal = {each for each in valid if not any(each - {v} in valid for v in each)}
    assert set(map(frozenset, graph.dominating_sets(minimal=True, **options))) == minimal
    if "weights" not in options:
        expected = set(select_minimum_sets(valid, options))
        assert set(map(frozenset, graph.dominating_sets(**options))) == expected


@pytest.mark.parametrize("mix", [0, 1, ("power",)], ids=format_mix)
def test_enumeration_matches_brute_force(mix):
    for case in generate_supported_cases(mix, 12, seed=2, max_size=5):
        check_enumeration(*case)


def check_min_radius(graph, options, k):
    options = {name: value for name, value in options.items() if name != "distance"}

    def is_feasible(radius):
        valid = list_dominating_sets(graph, options | {"distance": radius})
        return any(compute_weight(each, options) <= k for each in valid)

    step = 0.5 if "lengths" in options else 1
    radii = (step * count for count in range(round(2 / step) * graph.vcount()))
    if (expected := next(filter(is_feasible, radii), math.inf)) == math.inf:
        with pytest.raises(InfeasibleError):
            graph.k_center(k, method="exact", **options)
        return
    result = graph.k_center(k, method="exact", **options)
    assert (result.radius, result.optimal) == (expected, True)


@pytest.mark.parametrize("mix", [(), ("layers",), ("power",)], ids=format_mix)
def test_k_center_matches_brute_force(mix):
    for seed, case in enumerate(generate_supported_cases(mix, 8, seed=3, max_size=5)):
        check_min_radius(*case, 1 + seed % 3)


def test_k_center_finds_a_radius_that_only_a_detour_has():
    result = igraph.Graph.Ring(4).k_center(1, lengths=[1, 2, 4, 8], survive_edges=1)
    assert (result.radius, result.optimal) == (11, True)


@pytest.mark.parametrize("size", [3, 7, 40])
def test_a_connected_set_of_a_ring_is_the_whole_ring(size):
    result = igraph.Graph.Ring(size).dominating_set(connected=True, survive_edges=1, seed=0)
    assert (len(result), result.optimal) == (size, True)


def test_total_members_need_two_neighbors():
    assert igraph.Graph.Ring(6).domination_number(total=True, survive_edges=1) == 6
    with pytest.raises(InfeasibleError):
        igraph.Graph.Full(2).dominating_set(total=True, fold=2, survive_edges=1)


def test_observation_spreads_along_a_parallel_edge():
    path = igraph.Graph(5, [(v, v + 1) for v in range(4)] * 2)
    assert path.domination_number(power=True, survive_edges=1) == 1


def test_isolated_zero_injection_buses_count_for_their_groups():
    options = {"zero_injection": [0, 1], "coverage_groups": ["a", "b"], "coverage": 0.5}
    assert igraph.Graph(2).domination_number(survive_edges=1, **options) == 0


def test_a_parallel_edge_is_a_backup():
    star = igraph.Graph.Star(5)
    assert star.domination_number(survive_edges=1) == 4
    star.add_edges(star.get_edgelist())
    assert list(star.dominating_set(survive_edges=1)) == [0]


@pytest.mark.parametrize(
    "options",
    [
        {"power": True},
        {"zero_injection": range(0, 64, 3)},
        {"zero_injection": range(0, 64, 3), "survive": 1},
        {"connected": True},
        {"distance": 2, "survive": 1},
    ],
    ids=lambda options: "+".join(options),
)
def test_greedy_sets_are_feasible_and_minimal(options):
    grid, options = igraph.Graph.Lattice([8, 8], circular=False), options | {"survive_edges": 1}
    result = grid.dominating_set("greedy", seed=0, **options)
    assert grid.is_dominating_set(result, minimal=True, **options)


@pytest.mark.parametrize("distance", [1, 2])
def test_capacities_need_no_model_per_outage(distance, monkeypatch):
    monkeypatch.setattr(survival_handler, "_MODEL_WORK_PER_ENTRY", 10**9)
    grid = igraph.Graph.Lattice([8, 8], circular=False)
    options = {"survive_edges": 1, "capacity": 4, "distance": distance}
    result = grid.dominating_set("greedy", seed=0, prune=False, **options)
    assert len(result) < 48
    assert grid.is_dominating_set(result, **options)
    assert (result.assignment >= 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strengths": [1] * 4, "power": True}, "survive_edges .* strengths and power"),
        ({"layers": list("aabb"), "capacity": 2}, "survive_edges .* layers and capacity"),
        ({"connected": True, "link_distance": 2}, "survive_edges .* link_distance"),
        ({"distance": 2, "max_pairs": 20}, "survive_edges .* max_pairs"),
    ],
)
def test_unsupported_combinations_name_their_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        igraph.Graph.Ring(4).dominating_set(survive_edges=1, **options)


def test_a_forbidden_leaf_is_named_as_the_cause():
    with pytest.raises(InfeasibleError, match=r"vertex 3 .* loss of any one edge"):
        igraph.Graph.Star(4).dominating_set(survive_edges=1, power=True, forbidden=[3])


@pytest.mark.parametrize(
    ("case", "alone", "with_zero_injection"),
    [(14, 7, 7), (30, 16, 14), (57, 28, 20), (118, 59, 53), (300, 167, 136)],
)
def test_known_optima_under_line_outages(data, case, alone, with_zero_injection):
    grid = igraph_mds.read(data / f"power/case{case}.csv")
    with open(data / "power/zero_injection.csv") as table:
        buses = [bus for name, bus in csv.reader(table) if name == f"case{case}"]
    for options, expected in ({}, alone), ({"zero_injection": buses}, with_zero_injection):
        result = grid.dominating_set(survive_edges=1, seed=0, **options)
        assert (len(result), result.optimal) == (expected, True)
        assert grid.is_dominating_set(result, survive_edges=1, **options)
