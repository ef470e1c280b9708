from collections import Counter

import igraph
import numpy as np
import pytest
from scipy import sparse

import igraph_mds
from igraph_mds import theory

pytestmark = pytest.mark.filterwarnings("error::igraph_mds.theory.ConvergenceWarning")


def create_two_degree_ensemble(ones, mixed, fours):
    return theory.DegreeCorrelated({(1, 1): ones, (1, 4): mixed, (4, 1): mixed, (4, 4): fours})


def create_uncorrelated_table(ensemble, degrees=40):
    ends = np.arange(degrees) * ensemble.pmf(np.arange(degrees))
    return theory.DegreeCorrelated(np.outer(ends, ends), isolated=float(ensemble.pmf(0)))


def compute_percolation(ensemble):
    result = theory.core_percolation(ensemble)
    return result.occupied_fraction, result.core_fraction


def count_joint_degrees(graph):
    degrees = graph.degree()
    return Counter(tuple(sorted((degrees[a], degrees[b]))) for a, b in graph.get_edgelist())


@pytest.fixture(scope="module")
def internet_graph(data):
    return igraph_mds.read(data / "networks" / "as20000102.txt")


@pytest.mark.parametrize(
    ("table", "expected"), [((3, 1, 19), (0.269983, 0.243627)), ((1, 3, 17), (0.342162, 0))]
)
def test_percolation_reference_values_and_leaf_removal(table, expected):
    ensemble, n = create_two_degree_ensemble(*table), 100_000
    assert compute_percolation(ensemble) == pytest.approx(expected, abs=1e-6)
    result = ensemble.sample(n, seed=1).glr_core()
    assert (len(result.occupied) / n, len(result) / n) == pytest.approx(expected, abs=0.005)


def test_cavity_reference_values():
    result = theory.replica_symmetric(
        create_two_degree_ensemble(3, 1, 19), 4, population=30_000, seed=1
    )
    assert (result.energy, result.free_energy) == pytest.approx((0.3656, 0.2958), abs=4e-4)
    marginals = (
        create_two_degree_ensemble(3, 1, 19).sample(50_000, seed=1).mds_marginals(x=4, seed=1)
    )
    assert (marginals.energy, marginals.free_energy) == pytest.approx((0.3660, 0.2960), abs=5e-4)


def test_internet_reference_values(internet_graph):
    ensemble = theory.DegreeCorrelated(internet_graph)
    assert compute_percolation(ensemble) == pytest.approx((0.108575, 0), abs=1e-6)
    assert compute_percolation(internet_graph)[0] == pytest.approx(0.22787, abs=1e-5)
    result = theory.replica_symmetric(ensemble, [4, 16], population=20_000, sweeps=128, seed=1)
    assert result.energy == pytest.approx([0.1244, 0.1085], abs=5e-4)
    assert result.free_energy[0] == pytest.approx(0.0943, abs=5e-4)
    assert result.entropy[1] > 0


@pytest.mark.slow
def test_internet_minimum(internet_graph):
    ensemble = theory.DegreeCorrelated(internet_graph)
    minimum = theory.minimum_density(ensemble, population=20_000, sweeps=64, seed=1)
    assert (minimum.density, minimum.criterion) == (pytest.approx(0.1085, abs=5e-4), "large_x")
    result = internet_graph.dominating_set("exact", seed=1)
    assert (len(result), result.optimal) == (656, True)


@pytest.mark.parametrize("c", [2, 3, 4])
def test_without_correlations_the_rounds_are_the_papers(c):
    plain = theory.ErdosRenyi(c)
    assert compute_percolation(create_uncorrelated_table(plain)) == pytest.approx(
        compute_percolation(plain), abs=1e-9
    )


def test_discontinuous_threshold_without_correlations():
    def create_ensemble(leaves):
        return theory.DegreeDistribution({1: leaves, 2: (1 - leaves) / 2, 8: (1 - leaves) / 2})

    result = theory.core_threshold(
        lambda leaves: create_uncorrelated_table(create_ensemble(leaves)), (0.01, 0.9)
    )
    assert result == pytest.approx(theory.core_threshold(create_ensemble, (0.01, 0.9)), abs=1e-6)


def test_without_correlations_the_pools_agree_with_one():
    ensemble = create_uncorrelated_table(theory.ErdosRenyi(10))
    result = theory.replica_symmetric(ensemble, 4, population=5000, seed=1)
    assert (result.energy, result.free_energy) == pytest.approx((0.1675, 0.1014), abs=5e-4)


def test_stars_and_isolated_vertices_have_a_closed_form():
    graph = igraph.Graph.Star(6) + igraph.Graph(2)
    ensemble, z = theory.DegreeCorrelated(graph), np.exp(-2)
    result = theory.replica_symmetric(ensemble, 2, population=200, seed=1)
    assert result.free_energy == pytest.approx(-np.log((z * (1 + z) ** 5 + z**5) * z**2) / 2 / 8)
    assert compute_percolation(ensemble) == pytest.approx((3 / 8, 0))
    assert theory.minimum_density(ensemble, population=200, seed=1).density == pytest.approx(3 / 8)


@pytest.mark.slow
def test_the_gap_of_figure_5_comes_from_dropped_links():
    ensemble, n = theory.PureScaleFree(2.1), 10**6
    graph = ensemble.sample(n, seed=0)
    result = len(graph.glr_core().occupied) / n
    assert compute_percolation(theory.DegreeCorrelated(graph))[0] == pytest.approx(result, abs=3e-4)
    # The references use another random pairing of the same degrees, which varies by 3e-4.
    assert (result, compute_percolation(graph)[0]) == pytest.approx((0.19763, 0.2152), abs=1e-3)
    cut_off = theory.PureScaleFree(2.1, max_degree=int(n ** (1 / 1.1)))._truncated_distribution
    drawn = np.random.default_rng(0).choice(cut_off._degrees, n, p=cut_off._weights)
    assert compute_percolation(theory.DegreeDistribution.from_degrees(drawn))[0] == pytest.approx(
        0.19756, abs=1e-5
    )


@pytest.mark.parametrize("n", [34 * 500, 17_011])
def test_samples_keep_the_joint_degrees(n):
    karate = igraph.Graph.Famous("Zachary")
    expected = count_joint_degrees(karate)
    result = count_joint_degrees(theory.DegreeCorrelated(karate).sample(n, seed=1))
    misplaced = sum(abs(result[pair] - 500 * expected[pair]) for pair in result | expected)
    assert misplaced < 0.04 * result.total()


def test_a_graph_and_every_form_of_its_table_agree():
    graph = igraph.Graph.Famous("Zachary") + igraph.Graph(6)
    table = np.zeros((18, 18))
    for pair, count in count_joint_degrees(graph).items():
        table[pair] = count
    table += table.T
    expected = theory.core_percolation(theory.DegreeCorrelated(graph)).occupied_trajectory
    mappings = dict(np.ndenumerate(table)), {k: dict(enumerate(row)) for k, row in enumerate(table)}
    for form in table, table.tolist(), sparse.csr_array(table / 7), *mappings:
        ensemble = theory.DegreeCorrelated(form, isolated=6 / 40)
        assert ensemble.mean_degree == pytest.approx(np.mean(graph.degree()))
        assert theory.core_percolation(ensemble).occupied_trajectory[:5] == pytest.approx(
            expected[:5]
        )


@pytest.mark.parametrize(
    ("graph", "density"), [(igraph.Graph(3), 1), (igraph.Graph.Famous("Petersen"), 0.263691)]
)
def test_graphs_with_one_degree(graph, density):
    ensemble = theory.DegreeCorrelated(graph)
    assert theory.minimum_density(ensemble).density == pytest.approx(density, abs=1e-6)
    assert compute_percolation(ensemble) == compute_percolation(graph)
    assert ensemble.sample(100, seed=1).maxdegree() == graph.maxdegree()


@pytest.mark.parametrize(
    ("table", "isolated", "cause"),
    [
        ({(1, 4): 1}, None, r"symmetric.*\(1, 4\)"),
        ([[1, 1], [1, 1]], None, "degree 0"),
        ([[0, 0], [0, 0]], None, "no links"),
        ([[0, 0], [0, -1]], None, "not negative"),
        ([[0, 0], [0, np.nan]], None, "finite"),
        ([0, 1], None, "square"),
        ([[0, 0, 0], [0, 1, 0]], None, r"square.*\(2, 3\)"),
        ("network.txt", None, "expected an igraph.Graph"),
        ({3: 1}, None, "pairs of degrees"),
        ({(1.5, 1.5): 1}, None, "whole"),
        ({(3, 3): 1}, 1, "below 1"),
        (igraph.Graph.Ring(3), 0.1, "goes with a table"),
        (igraph.Graph(), None, "without vertices"),
    ],
)
def test_bad_input_names_its_cause(table, isolated, cause):
    with pytest.raises(ValueError, match=cause):
        theory.DegreeCorrelated(table, isolated=isolated)
