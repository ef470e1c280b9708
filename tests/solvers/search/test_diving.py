from itertools import islice

import numpy as np
import pytest
from oracle import generate_cases, list_dominating_sets
from scipy import optimize, sparse
from textbook import build_test_problem

import igraph_mds
from igraph_mds.context import SolveContext
from igraph_mds.solvers.construct.greedy import complete_solution
from igraph_mds.solvers.search.diving import CoreSearch


def list_dive_solutions(problem, count, seed):
    context = SolveContext(seed)
    incumbent = complete_solution(problem, problem.required, context)
    steps = CoreSearch(problem, context).generate_solutions(incumbent)
    return list(islice((step for step in steps if isinstance(step, np.ndarray)), count))


def test_dives_return_valid_solutions_for_all_options():
    checked_count = 0
    for seed, (graph, options) in enumerate(
        generate_cases(80, seed=5, max_size=8, without=("connected", "required"))
    ):
        valid = list_dominating_sets(graph, options)
        if valid and frozenset() not in valid:
            for solution in list_dive_solutions(build_test_problem(graph, **options), 2, seed):
                assert frozenset(np.flatnonzero(solution).tolist()) in valid
                checked_count += 1
    assert checked_count > 50


@pytest.mark.parametrize("cost_unit", [1.0, 1e200])
def test_dives_reach_the_optimum_from_a_small_core(cost_unit):
    random = np.random.default_rng(1)
    sets = sparse.csr_array(random.random((600, 24)) < 0.12)
    costs = random.integers(1, 30, 600) + 3 * sets.sum(axis=1)
    rows = optimize.LinearConstraint(sets.T, lb=1)
    optimum = optimize.milp(costs, constraints=rows, integrality=1, bounds=(0, 1)).fun
    weights = np.r_[costs, np.ones(24)] * cost_unit
    problem = build_test_problem(igraph_mds.from_sets(sets), weights=weights)
    best = min(list_dive_solutions(problem, 5, 1), key=problem.compute_cost)
    assert costs @ best[:600] == round(optimum)
