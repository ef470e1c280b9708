"""Annealing of strips on several threads."""

import random

import igraph
import numpy as np
import pytest
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing import constrained, strips
from igraph_mds.solvers.search.annealing.constrained import AnnealingRun
from igraph_mds.solvers.search.annealing.strips import partition_into_strips

WIDTH, LENGTH = 10, 120
OPTIONS = [{"connected": True}, {"independent": True}, {"capacity": 3}]


@pytest.fixture(scope="module")
def graph():
    """A triangulated band whose vertices are in the order of its layers."""
    band = igraph.Graph.Lattice([WIDTH, LENGTH], circular=False)
    band.add_edges((v, v + WIDTH + 1) for v in range(WIDTH * (LENGTH - 1)) if (v + 1) % WIDTH)
    return band


def test_strips_partition_the_vertices_and_boundaries_hold_the_cut_edges(graph):
    problem = build_test_problem(graph, independent=True)
    strips, boundaries = partition_into_strips(problem, 64)
    assert 2 < len(strips) < 64
    assert [v for strip in strips for v in strip] == list(range(graph.vcount()))
    for strip, boundary in zip(strips[1:], boundaries, strict=True):
        cut_edges = [(u, v) for u, v in graph.get_edgelist() if u < strip.start <= v]
        assert all(u in boundary and v in boundary for u, v in cut_edges)


def test_expanders_and_problems_with_a_global_row_have_no_strips(graph):
    random.seed(1)
    expander = build_test_problem(igraph.Graph.K_Regular(1000, 4), independent=True)
    assert partition_into_strips(expander, 2) == ([], [])
    assert partition_into_strips(build_test_problem(graph, coverage=0.9), 2) == ([], [])


@pytest.mark.parametrize("options", [{"connected": True}, {"capacity": 3}], ids=str)
def test_vertices_outside_the_range_are_frozen(graph, options):
    model, context = ConstraintModel(build_test_problem(graph, **options)), SolveContext(1)
    start = model.construct_solution(context)
    run = AnnealingRun(model, start, context)
    run.annealer.restrict_to_range(300, 700)
    run.run_schedule(TimeSlice(context, 0.01), 0, 0.0)
    changed = np.flatnonzero(run.state.get_solution_mask() != start)
    assert 300 <= changed.min() < 350
    assert 650 <= changed.max() < 700


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_each_thread_improves_its_strip(graph, options, monkeypatch):
    run_schedule = AnnealingRun.run_schedule

    def run_fixed_work(run, time_slice, *arguments):
        run_schedule(run, TimeSlice(SolveContext(1), 0.03), *arguments)

    monkeypatch.setattr(AnnealingRun, "run_schedule", run_fixed_work)
    monkeypatch.setattr(constrained, "_CLEANUP_TO_SETUP_RATIO", 0)
    monkeypatch.setattr("os.process_cpu_count", lambda: 2)
    model = ConstraintModel(build_test_problem(graph, **options))
    context = SolveContext(1, time_limit=1000, threads=2)
    random_set = np.random.default_rng(1).random(graph.vcount()) < 0.5
    start = model.repair_solution(random_set, context, prune=False)
    solutions = strips.anneal_in_strips(model, start, TimeSlice(context, 500), 0)
    assert len(solutions) == 2
    for solution_mask in solutions:
        assert graph.is_dominating_set(solution_mask, **options)
        assert (solution_mask.reshape(2, -1).sum(axis=1) < start.reshape(2, -1).sum(axis=1)).all()
