import igraph
import numpy as np
import pytest

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.state import greedy


@pytest.mark.parametrize(
    ("max_work", "time_limit", "expected_size"), [(10**6, 0, 2), (0, None, 2), (0, 0, 8)]
)
def test_pruning_after_the_deadline_has_a_work_limit(
    monkeypatch, max_work, time_limit, expected_size
):
    monkeypatch.setattr(greedy, "_MAX_WORK_AFTER_DEADLINE", max_work)
    graph = igraph.Graph.Full(8)
    options = ProblemOptions(graph, {"connected": True, "total": True})
    model = ConstraintModel(build_problem(graph, options))
    pruned = model.prune_solution(np.ones(8, dtype=bool), SolveContext(0, time_limit))
    assert pruned.sum() == expected_size
