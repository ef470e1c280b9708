import igraph
import numpy as np

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_budget
from igraph_mds.solvers.budget import subsolvers
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import TimeSlice


def test_an_unfinished_search_submits_a_valid_bound(monkeypatch):
    monkeypatch.setattr(subsolvers, "_WORK_PER_CALL", 200_000)
    graph, context = igraph.Graph.Lattice([14, 14]), SolveContext(0)
    problem = build_budget(graph, ProblemOptions(graph, {}, has_budget=True), 38)
    incumbents = IncumbentStore.from_model(ConstraintModel(problem), np.array([0, 196]), context)
    incumbents.try_solution(incumbents.get_open_batch(), problem.required)
    subsolvers.BudgetBranching(incumbents).run_time_slice(TimeSlice(context, 1e-9))
    # Each member observes at most 5 of the 196 vertices.
    assert 0 < incumbents.get_solution().bound <= 196 - 38 * 5 < incumbents.weights.sum()
