import itertools
import math
import pickle

import igraph
import numpy as np
import pytest

import igraph_mds
from igraph_mds import InfeasibleError
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.solvers.centers import search
from igraph_mds.solvers.centers.connected import compute_span_bound, find_component_centers
from igraph_mds.solvers.centers.instance import CenterInstance

OPTION_SETS = [
    {},
    {"mode": "out"},
    {"required": [0], "forbidden": [1, 2], "targets": range(1, 7)},
    {"weights": [1, 2, 1, 0.5, 2, 1, 3, 0]},
    {"fold": 2},
    {"total": True},
    {"connected": True},
    {"independent": True},
    {"capacity": 2},
    {"coverage": 0.7},
    {"power": True},
    {"zero_injection": [0, 3]},
    {"layers": [0, 0, 0, 1, 1, 0, 1, 1, 0]},
    {"survive": 1},
    {"separation": 2, "capacity": 3},
    {"connected": True, "coverage": 0.6, "values": range(8)},
    {"capacity": 5, "loads": [1, 2, 3, 1, 2, 3, 1, 2], "zero_injection": [1]},
]


def compute_min_radius(graph, k, problem_options):
    """Test every subset at the distances that would improve on the best radius so far."""
    distances = np.array(
        graph.distances(
            weights=problem_options.get("lengths"), mode=problem_options.get("mode", "all")
        )
    )
    radii, best = sorted(set(distances[np.isfinite(distances)].tolist())), math.inf
    for bits in itertools.product([False, True], repeat=graph.vcount()):
        if np.dot(bits, problem_options.get("weights", [1] * len(bits))) <= k:
            while radii and graph.is_dominating_set(bits, distance=radii[-1], **problem_options):
                best = radii.pop()
    return best


@pytest.fixture
def large_instance_mode(monkeypatch):
    monkeypatch.setattr(search, "_MIN_TARGETS_PER_MEMBER", 0)
    monkeypatch.setattr(search, "_LARGE_PAIR_COUNT_FOR_FEW_MEMBERS", 0)
    monkeypatch.setattr(search, "_MAX_STALL_ROUNDS", 1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("problem_options", OPTION_SETS, ids=str)
def test_radius_matches_brute_force(problem_options, seed, request):
    if seed:
        request.getfixturevalue("large_instance_mode")
    random = np.random.default_rng(seed)
    edges = [(random.integers(v), v) for v in range(1, 8)] + [(7, 0), (5, 2)]
    graph = igraph.Graph(edges, directed=True)
    problem_options = problem_options | (
        {"lengths": random.integers(0, 9, len(edges)).tolist()} if seed else {}
    )
    k = 3 if problem_options.keys() & {"capacity", "fold", "total"} else 2
    if (expected := compute_min_radius(graph, k, problem_options)) == math.inf:
        with pytest.raises(InfeasibleError):
            graph.k_center(k, **problem_options)
        return
    result = graph.k_center(k, **problem_options)
    assert (result.radius, result.lower_bound, result.optimal) == (expected, expected, True)
    assert result.weight <= k
    assert graph.is_dominating_set(result, distance=result.radius, **problem_options)


@pytest.mark.parametrize("seed", range(6))
def test_lazy_targets_give_the_minimum_radius(seed, large_instance_mode):
    costs = np.random.default_rng(seed).random((9, 40))
    costs[costs > 0.95] = np.inf
    result = igraph_mds.from_costs(costs).k_center(3)
    sets = itertools.combinations(range(9), 3)
    assert result.radius == min(costs[list(sites)].min(axis=0).max() for sites in sets)
    assert result.optimal
    assert costs[result.assignment[9:], range(40)].max() == result.radius


def test_few_centers_need_few_pairs():
    result = igraph.Graph.Lattice([101, 101], circular=False).k_center(1, max_pairs=200_000)
    assert (list(result), result.radius, result.optimal) == ([5100], 100, True)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"method": "greedy"}])
def test_heuristic_result_has_valid_set_and_bound(options):
    ring = igraph.Graph.Ring(90)
    result = ring.k_center(7, **options)
    assert result.lower_bound <= 6 <= result.radius <= 12
    assert len(result) <= 7
    assert ring.is_dominating_set(result, distance=result.radius)


@pytest.mark.parametrize("seed", range(10))
def test_packing_bound_is_valid(seed):
    random = np.random.default_rng(seed)
    tree = igraph.Graph([(random.integers(max(0, v - 3), v), v) for v in range(1, 30)])
    lengths, forbidden = random.random(29), random.random(30) < 0.1 * (seed % 3)
    distances = np.array(tree.distances(weights=lengths))[~forbidden]
    sets = itertools.combinations(range(len(distances)), 2)
    optimum = min(distances[list(sites)].min(axis=0).max() for sites in sets)
    result = tree.k_center(2, lengths=lengths, forbidden=forbidden, time_limit=0)
    assert 0 < result.lower_bound <= optimum * (1 + 1e-12)


def test_infeasible_instances_raise():
    disconnected = igraph.Graph([(0, 1), (1, 2), (3, 4), (5, 6)])
    with pytest.raises(InfeasibleError, match="k=2 is not enough at any distance"):
        disconnected.k_center(2)
    with pytest.raises(InfeasibleError) as caught:
        disconnected.k_center(2, forbidden=[5, 6])
    assert caught.value.vertices == [5, 6]
    result = disconnected.k_center(2, forbidden=[1, 2, 5, 6], unreachable="skip")
    assert (result.radius, result.unreachable) == (2, [5, 6])
    with pytest.raises(InfeasibleError, match="build it with a larger one"):
        igraph_mds.from_points([(0, 0), (0, 5)], radius=1).k_center(1)
    with pytest.raises(TypeError, match="does not take one"):
        disconnected.k_center(2, distance=3)


def test_the_result_pickles():
    result = igraph.Graph.Ring(9).k_center(9)
    restored = pickle.loads(pickle.dumps(result))
    assert (restored, restored.radius, str(restored)) == (result, 0, str(result))
    assert restored.assignment.tolist() == list(range(9))


def test_published_radii(data):
    path = data / "places" / "sf_distances.csv"
    city = igraph_mds.from_costs(path, site="name", demand="DestinationName", cost="distance")
    assert [round(city.k_center(k).radius, 2) for k in (2, 4)] == [9130.76, 7403.06]
    network = igraph_mds.read(data / "places" / "pmed5.txt")
    assert network.k_center(33, lengths="length").radius == 48


@pytest.mark.parametrize("options", [{}, {"fold": 2}, {"coverage": 0.5}, {"loads": 2}])
def test_insufficient_capacity_raises_before_any_pair_is_computed(options):
    grid = igraph.Graph.Lattice([110, 110], circular=False)
    with pytest.raises(InfeasibleError, match="total capacity"):
        grid.k_center(10, capacity=100, max_pairs=1, **options)


@pytest.mark.parametrize(
    "options",
    [{"capacity": 5}, {"capacity": 10, "loads": 2}, {"capacity": 2, "coverage": 0.5}],
)
def test_capacity_that_is_exactly_sufficient_is_accepted(options):
    assert igraph.Graph.Ring(12).k_center(2, **options).optimal


@pytest.mark.parametrize("options", [{"capacity": 280}, {"fold": 2}, {"connected": True}], ids=str)
def test_expired_time_limit_gives_the_true_radius_from_few_pairs(options):
    grid = igraph.Graph.Lattice([50, 50], circular=False)
    result = grid.k_center(10, time_limit=0, max_pairs=100_000, seed=1, **options)
    options = options | {"forbidden": ~result.mask}
    assert grid.is_dominating_set(result, distance=result.radius, **options)
    assert not grid.is_dominating_set(result, distance=result.radius - 1, **options)


def test_neighborhood_search_balances_the_capacities(monkeypatch):
    monkeypatch.setattr(search.RadiusSearch, "_run_queries", lambda *_: True)
    monkeypatch.setattr(search, "_RELAXATION_WORK", 0)
    monkeypatch.setattr(search, "_MAX_STALL_ROUNDS", 4)
    grid = igraph.Graph.Lattice([24, 24], circular=False)
    # A set of radius 12 has one member in the middle of each quadrant.
    radii = [grid.k_center(4, capacity=150, seed=seed, threads=1).radius for seed in range(1, 6)]
    assert np.median(radii) <= 13


def test_connected_centers_lie_in_the_middle_of_each_component(large_instance_mode):
    # Four connected members of a path of 40 vertices leave 18 vertices on each side.
    path = igraph.Graph.Ring(40, circular=False)
    assert (path + path).k_center(8, connected=True, method="greedy", seed=1).radius <= 20
    result = path.k_center(4, connected=True, method="greedy", time_limit=0, seed=1)
    assert result.lower_bound == 18 <= result.radius <= 20


@pytest.mark.parametrize("link_distance", [None, 3])
def test_span_bound_is_tight_on_a_path(link_distance):
    path = igraph.Graph.Ring(40, circular=False)
    arguments = {"connected": True, "link_distance": link_distance}
    instance = CenterInstance.from_options(path, ProblemOptions(path, arguments), 4)
    center_mask, target_distance = find_component_centers(instance)
    assert (np.flatnonzero(center_mask).tolist(), target_distance) == ([19], 39)
    assert compute_span_bound(instance, target_distance) == (15 if link_distance else 18)


@pytest.mark.parametrize("options", [{"keep": [0]}, {"prefer": "min_distance"}], ids=str)
def test_tie_breaking_after_the_time_limit_needs_few_pairs(options):
    grid = igraph.Graph.Lattice([60, 60], circular=False)
    result = grid.k_center(10, time_limit=0, max_pairs=1_000_000, seed=1, **options)
    assert grid.is_dominating_set(result, distance=result.radius)
