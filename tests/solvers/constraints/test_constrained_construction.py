"""Constraints under which inserting the best single vertex fails or stops early."""

import random

import igraph
import numpy as np
import pytest
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.spreading._forts import FortFinder
from igraph_mds.solvers.constraints.survival._losses import LossSimulator
from igraph_mds.solvers.constraints.survival.repair import _repair_with_backups
from igraph_mds.solvers.exact.feasibility import FeasibilitySubsolver


def create_grid(side):
    return igraph.Graph.Lattice([side, side], circular=False)


@pytest.mark.parametrize(
    ("edge_count", "options"),
    [
        (15_000, {"independent": True, "forbidden": range(0, 3000, 10)}),
        (15_000, {"independent": True, "forbidden": range(0, 3000, 3)}),
        (6000, {"separation": 2, "distance": 2, "forbidden": range(0, 3000, 20)}),
    ],
)
def test_greedy_observes_forbidden_vertices_with_separated_members(edge_count, options):
    random.seed(1)
    graph = igraph.Graph.Erdos_Renyi(3000, m=edge_count - 3000) | igraph.Graph.Ring(3000)
    model = ConstraintModel(build_test_problem(graph, **options)).propagate_constraints()
    members = model.construct_solution(SolveContext(1))
    assert members is not None
    assert graph.is_dominating_set(members, **options)


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_search_for_a_first_solution_ends_without_a_time_limit(method, monkeypatch):
    monkeypatch.setattr(FeasibilitySubsolver, "_MAX_UNTIMED_SECONDS", 1.0)
    monkeypatch.setattr(
        "igraph_mds.solvers.search.annealing.subsolver._MAX_SECONDS_WITHOUT_SOLUTION", 0.0
    )
    monkeypatch.setattr("igraph_mds.solvers.exact.constraint_generation._MIN_POLLS", 10)
    monkeypatch.setattr("igraph_mds.solvers.rates.HIGHS_POLL_ENTRY", 1.0)
    random.seed(1)
    graph = igraph.Graph.Erdos_Renyi(300, m=1500)
    with pytest.raises(TimeoutError, match=r"default work limit.*time_limit.*'exact'"):
        graph.dominating_set(method, independent=True, fold=2, seed=1)


@pytest.mark.parametrize("budget", [4, 12, 40])
def test_connected_budget_with_survive_is_no_worse_than_a_ladder(budget):
    grid = create_grid(40)
    result = grid.max_coverage(budget, method="greedy", connected=True, survive=1)
    assert len(result) <= budget <= result.value
    assert grid.induced_subgraph(result).is_biconnected()


@pytest.mark.parametrize("options", [{}, {"capacity": 2}, {"forbidden": range(43, 1600, 40)}])
def test_connected_budget_reaches_scattered_targets(options):
    """The targets are 6 apart, so a path of 60 members observes at least 10."""
    grid, lines = create_grid(40), range(2, 40, 6)
    targets = [40 * row + column for row in lines for column in lines]
    result = grid.max_coverage(60, method="greedy", connected=True, targets=targets, **options)
    assert len(result) <= 60
    assert result.value >= 10
    assert grid.induced_subgraph(result).is_connected()


def test_connected_budget_with_survive_reaches_scattered_targets():
    """A cycle of 24 members passes through four targets that are 6 apart."""
    grid, lines = create_grid(20), range(2, 20, 6)
    targets = [20 * row + column for row in lines for column in lines]
    result = grid.max_coverage(30, method="greedy", connected=True, survive=1, targets=targets)
    assert result.value >= 3
    assert grid.induced_subgraph(result).is_biconnected()


def test_backup_repair_adds_few_members_when_a_loss_propagates_far():
    graph = igraph.Graph.Full_Bipartite(3, 5000)
    model = ConstraintModel(build_test_problem(graph, power=True, survive=1))
    repaired = _repair_with_backups(model, model.survival, np.arange(5003) < 2, SolveContext(1))
    assert 3 <= repaired.sum() <= 4


def test_fort_separation_respects_its_work_limit():
    random.seed(1)
    graph = igraph.Graph.Erdos_Renyi(2000, m=10_000)
    problem = build_test_problem(graph, power=True)
    state = ConstraintModel(problem).create_state(problem.required, SolveContext(1))
    state.search_effort = 10**9
    finder, initial_work = FortFinder(state, LossSimulator(), 1), state.work
    seeds, no_loss = np.arange(2000, dtype=np.int32), np.array([-1], dtype=np.int32)
    starts, items = finder.separate_forts(seeds, no_loss, 6000, True, 1_000_000)
    assert state.work - initial_work < 1_500_000
    # The fort whose minimization hit the work limit must still be valid: every solution has a
    # member in its candidate set.
    others = np.setdiff1d(np.arange(2000), items[starts[-2] :])
    assert not graph.is_dominating_set(others.tolist(), power=True)
