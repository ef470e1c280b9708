"""Side constraints through the public API: known optima, combinations and infeasible input."""

import csv
import math
import sys

import igraph
import pytest
from oracle import generate_constrained_cases, generate_subsets, list_dominating_sets

import igraph_mds
from igraph_mds import InfeasibleError
from igraph_mds.solvers.search.restarting import RestartingHeuristic

KARATE = igraph.Graph.Famous("Zachary")
STARS = igraph.Graph([(0, 1)] + [(leaf % 2, leaf) for leaf in range(2, 12)])
ARGUMENTS = {
    "connected": True,
    "independent": True,
    "capacity": 2,
    "coverage": 0.5,
    "zero_injection": [0],
    "power": True,
    "total": True,
    "fold": 2,
}


def test_known_optima_of_small_graphs():
    assert KARATE.max_coverage(2).value == 31
    assert KARATE.domination_number(coverage=0.9) == 2
    assert STARS.domination_number(capacity=2) == 8
    assert STARS.domination_number(independent=True) == 6
    assert len(list(igraph.Graph.Ring(10).dominating_sets(minimal=True, distance=2))) == 25


@pytest.mark.parametrize(
    ("case", "zero_injection", "power"), [(14, 3, 2), (30, 6, 3), (57, 11, 3), (118, 29, 8)]
)
def test_known_optima_of_power_grids(data, case, zero_injection, power):
    grid, buses = load_grid(data, case)
    assert grid.domination_number(zero_injection=buses) == zero_injection
    assert grid.domination_number(power=True) == power


def load_grid(data, case):
    with open(data / "power/zero_injection.csv") as table:
        buses = [bus for name, bus in csv.reader(table) if name == f"case{case}"]
    return igraph_mds.read(data / f"power/case{case}.csv"), buses


@pytest.mark.parametrize(
    ("case", "alone", "with_zero_injection"),
    [(14, 9, 7), (30, 21, 14), (57, 33, 23), (118, 68, 61), (300, 202, 157)],
)
def test_power_grids_that_survive_a_loss(data, case, alone, with_zero_injection):
    grid, buses = load_grid(data, case)
    for options, expected in ({}, alone), ({"zero_injection": buses}, with_zero_injection):
        result = grid.dominating_set(survive=1, **options)
        assert (len(result), result.optimal) == (expected, True)
        assert grid.is_dominating_set(result, survive=1, **options)


def test_conditions_together_on_power_grids(data):
    grid, buses = load_grid(data, 14)
    for options, expected in [
        ({"power": True, "survive": 1}, 4),
        ({"zero_injection": buses, "capacity": 2}, 5),
        ({"connected": True, "capacity": 1}, 7),
        ({"connected": True, "zero_injection": buses}, 4),
        ({"connected": True, "coverage": 0.8}, 4),
    ]:
        assert grid.domination_number(**options) == expected
    with pytest.raises(InfeasibleError, match=r"'7' .* is a cut vertex"):
        grid.dominating_set(connected=True, survive=1)
    larger, its_buses = load_grid(data, 57)
    for result, expected in [
        (grid.max_coverage(2, zero_injection=buses), 11),
        (grid.max_coverage(3, capacity=2), 9),
        (grid.max_coverage(3, connected=True), 11),
        (grid.max_coverage(4, fold=2), 8),
        (larger.max_coverage(3, zero_injection=its_buses), 24),
    ]:
        assert (result.value, result.optimal) == (expected, True)


def test_the_default_call_proves_zero_injection_on_a_large_grid(data):
    grid, buses = load_grid(data, "2383wp")
    result = grid.dominating_set(zero_injection=buses)
    assert (len(result), result.optimal) == (564, True)


def test_backbones_without_a_single_point_of_failure():
    petersen, grid = igraph.Graph.Famous("Petersen"), igraph.Graph.Lattice([4, 4], circular=False)
    assert [g.domination_number(connected=True, survive=1) for g in (petersen, grid)] == [8, 12]


def test_a_load_is_not_split_between_members():
    sites = igraph.Graph.Full_Bipartite(3, 3)
    options = {"targets": [3, 4, 5], "forbidden": [3, 4, 5], "loads": [0, 0, 0, 8, 7, 6]}
    assert sites.domination_number(capacity=10, **options) == 3
    assert sites.domination_number(capacity=13, **options) == 2
    assert not sites.is_dominating_set([0, 1], capacity=12, **options)
    loads = sites.dominating_set(capacity=14, **options).to_dataframe()["load"][:3]
    assert sorted(loads) in ([0, 7, 14], [0, 8, 13])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": True, "zero_injection": [0]}, "zero_injection cannot be combined with power"),
        ({"loads": 2}, "loads needs a capacity"),
        ({"values": [1] * 12}, "values needs coverage"),
        ({"threshold": 2}, "threshold needs strengths"),
        ({"strengths": [1] * 11, "distance": 2}, "strengths cannot be combined with distance"),
        ({"strengths": [1] * 11, "threshold": 0}, "threshold must be a positive"),
        ({"survive": 2, "connected": True}, "with connected=True, survive can be 0 or 1"),
        ({"survive": -1}, "survive must be an integer of at least 0"),
        ({"separation": 1.5}, "separation must be a whole number of steps"),
        ({"layers": "kind"}, "no edge attribute is named 'kind'"),
        ({"layers": [None] * 11}, "layers is missing for edge 0"),
    ],
)
def test_a_meaningless_combination_is_refused(options, message):
    for call in STARS.dominating_set, STARS.mds_roles, lambda **k: STARS.is_dominating_set([], **k):
        with pytest.raises(ValueError, match=message):
            call(**options)


@pytest.mark.parametrize("threshold", [0.5, 0.6, 1, 1.2])
def test_a_symmetric_matrix_has_the_strengths_of_the_undirected_graph(threshold):
    matrix = [[1, 0.6, 0, 0.3], [0.6, 1, 0.5, 0], [0, 0.5, 1, 0.7], [0.3, 0, 0.7, 1]]
    undirected = igraph.Graph.Weighted_Adjacency(matrix, mode="undirected")
    expected = list_dominating_sets(
        undirected, {"strengths": undirected.es["weight"], "threshold": threshold}
    )
    directed = igraph.Graph.Weighted_Adjacency(matrix)
    options = {"strengths": "weight", "threshold": threshold}
    assert directed.domination_number(**options) == min(map(len, expected))
    for members in map(frozenset, generate_subsets(range(4))):
        assert directed.is_dominating_set(members, **options) == (members in expected)


def test_an_arc_without_an_opposite_keeps_its_strength():
    graph = igraph.Graph([(1, 0), (1, 2)], directed=True)
    assert graph.is_dominating_set([1], strengths=[1, 1])


def test_opposite_arcs_of_unequal_strength_need_a_mode_or_separate_layers():
    graph = igraph.Graph.Weighted_Adjacency([[0, 1.5], [0.6, 0]])
    with pytest.raises(ValueError, match=r"strengths is 1\.5 in one direction .* and 0\.6"):
        graph.dominating_set(strengths="weight")
    assert list(graph.dominating_set(strengths="weight", mode="out")) == [0]
    assert graph.domination_number(strengths="weight", layers=["a", "b"]) == 2


@pytest.mark.parametrize("mode", ["out", "IN", igraph.OUT])
def test_a_direction_on_an_undirected_graph_is_refused(mode):
    with pytest.raises(ValueError, match="needs a directed graph"):
        STARS.is_dominating_set([0], mode=mode)


def test_too_many_pairs_within_the_separation_are_blamed_on_it():
    with pytest.raises(ValueError, match=r"^separation=4 puts .* Lower the separation"):
        KARATE.dominating_set(separation=4, max_pairs=500)
    points = igraph_mds.from_points([[1000 * x, 0] for x in range(30)], radius=1000)
    with pytest.raises(ValueError, match=r"^separation=50000 puts"):
        points.dominating_set(separation=50_000, max_pairs=500)


@pytest.mark.parametrize("method", ["hybrid", "bpd"])
def test_the_methods_of_the_paper_work_under_conditions(method):
    graph = igraph.Graph.K_Regular(2000, 6)
    for options in {"capacity": 6}, {"coverage": 0.99}, {"zero_injection": [0]}:
        result = graph.dominating_set(method, **options)
        assert graph.is_dominating_set(result, **options)
        assert method != "bpd" or len(result) < 0.95 * len(
            graph.dominating_set("greedy", **options)
        )
    assert graph.is_dominating_set(graph.dominating_set(method, connected=True), connected=True)


@pytest.mark.parametrize("is_forbidden", [True, False])
def test_a_huge_value_that_is_unobservable_does_not_prevent_the_proof(is_forbidden):
    graph = igraph.Graph.Lattice([8, 8], circular=False) + 2
    options = {"forbidden": [64, 65]}
    if not is_forbidden:  # Only the search detects that the one site of vertex 64 has no capacity.
        graph.add_edge(64, 65)
        options = {"forbidden": [64], "capacity": [4] * 65 + [0]}
    result = graph.max_coverage(13, values=[1] * 64 + [1e16, 0], method="exact", **options)
    assert (result.value, result.optimal) == (58, True)


def test_huge_values_that_the_budget_cannot_all_buy_give_no_false_proof():
    graph = igraph.Graph.Lattice([8, 8], circular=False) + 100
    values, weights = [1] * 64 + [1e14] * 100, [1] * 64 + [100] * 100
    result = graph.max_coverage(113, values=values, weights=weights)
    assert result.value <= 10**14 + 58 <= result.upper_bound
    assert not result.optimal or result.value == 10**14 + 58


def test_budgets_at_the_limits_of_arithmetic():
    pair = igraph.Graph(2)
    for cost in 10**12 + 1, 10**12 + 0.5:
        assert len(pair.max_coverage(2 * 10**12, weights=[cost] * 2)) == 1
    assert len(pair.max_coverage(2 * 10**15, weights=[10**15 + 1] * 2)) == 1
    assert len(pair.max_coverage(0.3, weights=[0.1, 0.2])) == 2
    assert KARATE.max_coverage(sys.float_info.max).value == 34


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"independent": True, "required": [0, 1]}, "required, but so is a neighbour"),
        ({"independent": True, "forbidden": [2, 3]}, "independent|so is a neighbour"),
        ({"capacity": 1, "forbidden": [2, 4]}, "cannot be served"),
        ({"coverage": 0.9, "forbidden": [0, 2, 4]}, "10 targets can be observed.* asks for 11"),
        ({"power": True, "forbidden": [0, 2, 4]}, "does not spread"),
        ({"zero_injection": [0], "forbidden": [0, 2, 4]}, "does not spread"),
    ],
)
def test_infeasible_input_reports_the_reason(options, reason):
    with pytest.raises(InfeasibleError, match=reason):
        STARS.dominating_set(**options)


@pytest.mark.parametrize("name", list(ARGUMENTS)[:6])
def test_a_zero_time_limit_still_gives_a_set_and_a_bound(name):
    graph, options = igraph.Graph.Erdos_Renyi(20_000, m=60_000), {name: ARGUMENTS[name]}
    result = graph.dominating_set(time_limit=0, **options)
    assert graph.is_dominating_set(result, **options)
    assert 0 < result.lower_bound <= len(result)


def test_a_zero_time_limit_still_gives_a_set_that_survives_a_loss():
    for graph, options in generate_constrained_cases(("power", "survive"), 120, max_size=5):
        if list_dominating_sets(graph, options):
            assert graph.is_dominating_set(graph.dominating_set(time_limit=0, **options), **options)


def test_a_search_that_finds_no_set_is_not_compared(monkeypatch):
    get_priority, priorities_without_solution = RestartingHeuristic.get_priority, []

    def record_priority(search):
        priority = get_priority(search)
        if search.has_started and search.own_objective == math.inf:
            priorities_without_solution.append(priority)
        return priority

    monkeypatch.setattr(RestartingHeuristic, "get_priority", record_priority)
    for seed in range(4):
        options = {"connected": True, "survive": 1, "seed": seed, "threads": 1}
        curve = KARATE.coverage_curve([1, 2, 3], method="local_search", nested=True, **options)
        values = [each.value for each in curve]
        assert values == sorted(values)
    assert set(priorities_without_solution) == {0}


def test_a_budget_with_a_zero_time_limit():
    graph = igraph.Graph.Erdos_Renyi(20_000, m=60_000)
    result = graph.max_coverage(1000, time_limit=0)
    assert graph.is_dominating_set(result, targets=result.observed)
    assert len(result) == 1000 < result.value <= result.upper_bound < 20_000


@pytest.mark.parametrize("need", [{"total": True}, {"survive": 1}])
@pytest.mark.parametrize("rule", [{"independent": True}, {"separation": 2}])
def test_members_that_need_a_neighbour_cannot_be_separated(need, rule):
    grid = igraph.Graph.Lattice([100, 100])
    with pytest.raises(igraph_mds.InfeasibleError, match="needs another one within reach"):
        grid.dominating_set(**need, **rule, time_limit=0)
