import random

import igraph
import numpy as np
import pytest

from igraph_mds import theory

N = 100_000


@pytest.mark.parametrize(
    "ensemble",
    [
        theory.ErdosRenyi(2),
        theory.ErdosRenyi(4),
        theory.RandomRegular(3),
        theory.StaticScaleFree(2.5, 3.5),
        theory.StaticScaleFree(6, 3.5),
        theory.PureScaleFree(3),
        theory.DegreeDistribution({1: 0.1, 3: 0.5, 6: 0.4}),
    ],
    ids=repr,
)
def test_percolation_predicts_leaf_removal(ensemble):
    # The core fraction varies by 0.006 between graphs, so average three graphs.
    graphs = [ensemble.sample(N, seed) for seed in range(3)]
    cores = [graph.glr_core() for graph in graphs]
    core, occupied = np.mean([(len(core), len(core.occupied)) for core in cores], axis=0) / N
    own = [theory.core_percolation(graph, N) for graph in graphs]
    for predicted in [theory.core_percolation(ensemble)], own:
        assert core == pytest.approx(np.mean([p.core_fraction for p in predicted]), abs=0.015)
        assert occupied == pytest.approx(
            np.mean([p.occupied_fraction for p in predicted]), abs=0.005
        )


def test_heavy_tails_raise_the_core_threshold():
    ensemble = theory.StaticScaleFree(10, 2.1)
    assert theory.core_percolation(ensemble).core_fraction == 0
    assert len(ensemble.sample(N, seed=1).glr_core()) == 0


@pytest.mark.parametrize(
    ("ensemble", "x"),
    [
        (theory.ErdosRenyi(10), 4),
        (theory.RandomRegular(3), 2),
        (theory.StaticScaleFree(4, 3.5), 5),
        (theory.PureScaleFree(3), 6),
    ],
    ids=repr,
)
def test_cavity_theory_predicts_belief_propagation(ensemble, x):
    graph = ensemble.sample(N // 2, seed=1)
    result = graph.mds_marginals(x=x, damping=0.3, seed=1, threads=1)
    predicted = theory.replica_symmetric(graph, x, population=10_000, seed=1)
    assert result.converged
    assert result.energy == pytest.approx(predicted.energy, abs=0.002)
    assert result.free_energy == pytest.approx(predicted.free_energy, abs=0.002)
    assert result.entropy == pytest.approx(predicted.entropy, abs=0.005)


def test_own_degrees_overshoot_the_core_only_because_links_cannot_repeat():
    random.seed(1)
    n, gaps = 5000, []
    for seed in range(30):
        graph = theory.StaticScaleFree(14, 2.5).sample(n, seed)
        paired = igraph.Graph.Degree_Sequence(graph.degree(), method="configuration")
        predicted = theory.core_percolation(graph, n).core_fraction
        gaps.append([predicted - len(g.glr_core()) / n for g in (graph, paired)])
    simple, with_repeats = np.mean(gaps, axis=0)
    assert simple > 0.05
    assert abs(with_repeats) < 0.025
