"""The LP subsolver and large neighbourhood search, without other subsolvers to mask faults."""

import random

import igraph
import numpy as np
import pytest
from oracle import Oracle, compute_weight, generate_constrained_cases, generate_constraint
from textbook import build_test_problem, solve_covering_program

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_budget
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.exact.hitting_sets import HittingSetSubsolver
from igraph_mds.solvers.exact.integer_program import IntegerProgramSubsolver
from igraph_mds.solvers.relaxation import neighborhood_search
from igraph_mds.solvers.relaxation import subsolver as relaxation_subsolver
from igraph_mds.solvers.relaxation.neighborhood_search import NeighborhoodSearch
from igraph_mds.solvers.relaxation.subsolver import LinearRelaxationSubsolver
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import TimeSlice


def run_from_solution(problem, solution_mask, subsolver_classes, work):
    starts, context = np.array([0, problem.size]), SolveContext(1, threads=1)
    incumbents = IncumbentStore(problem, starts)
    incumbents.try_solution(incumbents.get_open_batch(), solution_mask)
    schedule_subsolvers([each(incumbents) for each in subsolver_classes], incumbents, context, work)
    return incumbents.get_solution().bound, incumbents.weights.sum()


def generate_weighted_graph(seed, size):
    random.seed(seed)
    graph = igraph.Graph.GRG(size, (3.5 / size) ** 0.5)
    return graph, [random.randint(10, 40) for _ in range(size)]


@pytest.mark.parametrize("has_budget", [False, True])
@pytest.mark.parametrize("mix", [1, 2, 3])
def test_bounds_and_fixings_against_brute_force(mix, has_budget, monkeypatch):
    # The incumbent stays suboptimal, so that a wrong bound or fixing cuts off the optimum.
    monkeypatch.setattr(relaxation_subsolver, "_round_solution", lambda *_: None)
    monkeypatch.setattr(relaxation_subsolver, "MAX_GUIDING_GAP", 1)
    rng, checked_count, improved_count = random.Random(mix), 0, 0
    for graph, options in generate_constrained_cases(mix, 25, seed=9, max_size=7):
        if has_budget:
            options = generate_constraint(rng, graph, "budget") | options
        budget, oracle = options.pop("budget", None), Oracle(graph, options)
        subsets = oracle.list_vertex_subsets()
        if has_budget:
            subsets = [each for each in subsets if compute_weight(each, options) <= budget]
        is_valid = oracle.satisfies_member_constraints if has_budget else oracle.is_feasible
        if not (valid := [each for each in subsets if is_valid(each)]):
            continue
        problem = (
            build_budget(graph, ProblemOptions(graph, options, has_budget=True), budget)
            if has_budget
            else build_test_problem(graph, **options)
        )
        model = ConstraintModel(problem).propagate_constraints()
        if not (problem.constraints and model.is_exact and problem.entries):
            continue
        masks = [np.isin(np.arange(problem.size), list(each)) for each in valid]
        objectives = np.array([model.compute_objective(each, SolveContext(1)) for each in masks])
        expected, order = objectives.min(), np.argsort(objectives)
        if expected == np.inf:
            continue
        # The second best objective value leaves the smallest gap, and so the most fixings.
        worse = order[(objectives[order] > expected) & (objectives[order] < np.inf)]
        start = masks[np.r_[worse, order][0]]
        classes = [LinearRelaxationSubsolver, NeighborhoodSearch]
        bound, weight = run_from_solution(model.problem, start, classes, 1)
        assert bound <= expected + 1e-9
        improved_count += weight < objectives[np.r_[worse, order][0]]
        classes = [LinearRelaxationSubsolver, HittingSetSubsolver, IntegerProgramSubsolver]
        assert run_from_solution(model.problem, start, classes, 9) == pytest.approx((expected,) * 2)
        checked_count += 1
    assert checked_count > 3 and improved_count > 0


@pytest.mark.parametrize("fold", [1, 2, 3])
def test_cuts_close_most_of_the_gap_and_highs_the_rest(fold):
    graph, weights = generate_weighted_graph(fold, 45)
    problem = build_test_problem(graph, weights=weights, fold=fold)
    expected, relaxed = (
        solve_covering_program(graph, weights, fold, integral=each) for each in (True, False)
    )
    bound, weight = run_from_solution(problem, problem.allowed, [LinearRelaxationSubsolver], 2)
    assert (relaxed + expected) / 2 - 1e-6 <= bound <= expected + 1e-6
    assert weight <= 1.05 * expected
    classes = [LinearRelaxationSubsolver, IntegerProgramSubsolver]
    assert run_from_solution(problem, problem.allowed, classes, 9) == pytest.approx((expected,) * 2)


@pytest.mark.parametrize("engine", ["dense", "HiGHS"])
def test_neighborhood_search_reaches_the_optimum(engine, monkeypatch):
    monkeypatch.setattr(relaxation_subsolver, "_round_solution", lambda *_: None)
    monkeypatch.setattr(relaxation_subsolver, "MAX_GUIDING_GAP", 1)
    if engine == "HiGHS":
        monkeypatch.setattr(neighborhood_search, "_MAX_TABLEAU_ENTRIES", 0)
    graph, weights = generate_weighted_graph(4, 120)
    problem = build_test_problem(graph, weights=weights, fold=2)
    expected = solve_covering_program(graph, weights, 2)
    classes = [LinearRelaxationSubsolver, NeighborhoodSearch]
    assert run_from_solution(problem, problem.allowed, classes[:1], 1)[1] > expected + 0.5
    assert run_from_solution(problem, problem.allowed, classes, 1)[1] == pytest.approx(expected)


def test_unweighted_plain_problems_get_the_bound_but_no_neighborhood_search():
    problem = build_test_problem(igraph.Graph.Ring(10))
    solution_mask = np.arange(10) % 3 == 0
    assert LinearRelaxationSubsolver.supports_problem(problem)
    incumbents = IncumbentStore(problem, np.array([0, 10]))
    incumbents.try_solution(incumbents.get_open_batch(), solution_mask)
    LinearRelaxationSubsolver(incumbents).run_time_slice(TimeSlice(SolveContext(1), 0.1))
    assert incumbents.get_solution().bound == 4
    assert not NeighborhoodSearch.supports_problem(problem)


@pytest.mark.parametrize("options", [{"connected": True, "link_distance": 2}, {"separation": 3}])
def test_program_size_estimate_counts_the_links(options):
    problem = build_test_problem(igraph.Graph.Star(200), **options)
    model = ConstraintModel(problem)
    program = Formulation(model).program.to_linear_program()
    assert program.matrix.nnz <= 2 * model.program_growth * problem.entries
