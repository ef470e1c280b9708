"""The exact search on bit masks, against brute force and against the other subsolvers."""

import itertools
import math
import random
from dataclasses import dataclass, replace

import igraph
import numpy as np
import pytest
from oracle import CONDITIONS, Oracle, compute_weight, generate_cases, generate_constrained_cases
from scipy.optimize import LinearConstraint, milp

from igraph_mds import InfeasibleError
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_budget, build_problem
from igraph_mds.problem.constraints import Capacity, Separation, Spreading
from igraph_mds.solvers import methods
from igraph_mds.solvers.exact.bit_masks import search
from igraph_mds.solvers.exact.bit_masks._search import find_optimum

pytestmark = pytest.mark.bit_masks

PAIRS = [
    pair for pair in itertools.combinations(CONDITIONS, 2) if pair != ("zero_injection", "power")
]
SINGLE_OPTIONS = [
    {},
    {"total": True},
    {"independent": True},
    {"connected": True},
    {"power": True},
    {"fold": 2},
    {"capacity": 2},
    {"coverage": 0.8},
]


def create_problem(graph, **options):
    return build_problem(graph, ProblemOptions(graph, options))


def is_unsupported(problem):
    capacity = problem.get_constraint(Capacity)
    return capacity and (
        problem.get_constraint(Spreading) or (problem.is_partial and capacity.findings is not None)
    )


def check_against_oracle(graph, options):
    budget = options.pop("budget", None)
    oracle = Oracle(graph, options)
    try:
        if budget is None:
            problem = create_problem(graph, **options)
        else:
            problem = build_budget(graph, ProblemOptions(graph, options, has_budget=True), budget)
    except InfeasibleError:
        return
    solution = search.solve_small_problem(problem, SolveContext(0))
    if is_unsupported(problem):
        assert solution is None
        return
    if budget is None:
        objectives = {
            members: compute_weight(members, options)
            for members in oracle.list_vertex_subsets()
            if oracle.is_feasible(members)
        }
    else:
        objectives = {
            members: oracle.sum_values(oracle.targets) - oracle.compute_observed_value(members)
            for members in oracle.list_vertex_subsets()
            if compute_weight(members, options) <= budget
            and oracle.satisfies_member_constraints(members)
        }
    assert (solution is None) == (not objectives)
    if objectives:
        members = frozenset(np.flatnonzero(solution.solution_mask).tolist())
        assert float(objectives[members]) == pytest.approx(float(min(objectives.values())))
        assert solution.bound == pytest.approx(float(objectives[members]))


def test_basic_options_match_brute_force():
    for graph, options in generate_cases(300, seed=31):
        check_against_oracle(graph, options)


@pytest.mark.parametrize("name", CONDITIONS)
def test_each_constraint_matches_brute_force(name):
    for graph, options in generate_constrained_cases((name,), 50, seed=31, max_size=7):
        check_against_oracle(graph, options)


def test_constraint_combinations_match_brute_force():
    for mix, count in [*((pair, 8) for pair in PAIRS), (3, 100), (4, 100)]:
        for graph, options in generate_constrained_cases(mix, count, seed=31):
            check_against_oracle(graph, options)


def test_budgets_match_brute_force():
    names = [name for name in CONDITIONS if name not in ("coverage", "values")]
    for mix in [(), *((name,) for name in names), ("survive", "power"), ("survive", "connected")]:
        for graph, options in generate_constrained_cases(mix, 30, seed=31, extra=["budget"]):
            check_against_oracle(graph, options)


@pytest.mark.parametrize("options", SINGLE_OPTIONS, ids=str)
def test_optimum_equals_that_of_the_other_subsolvers(options, monkeypatch):
    graph = igraph.Graph.Tree_Game(22)
    graph.add_edges(random.sample(range(22), 2) for _ in range(10))
    solution = search.solve_small_problem(create_problem(graph, **options), SolveContext(0))
    assert graph.is_dominating_set(solution.solution_mask, **options)
    monkeypatch.setattr(search, "MAX_SIZE", 0)
    assert solution.bound == graph.domination_number(**options)


@pytest.mark.parametrize("options", SINGLE_OPTIONS, ids=str)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_small_graph_starts_no_subsolver(options, method, monkeypatch):
    monkeypatch.delattr(methods, "run_subsolvers")
    graph = igraph.Graph.Famous("Dodecahedron")
    result = graph.dominating_set(method, **options)
    assert result.optimal
    assert graph.is_dominating_set(result, minimal=True, **options)


@pytest.mark.parametrize("size", [63, 64, 65, 128, 129])
def test_sizes_around_the_word_boundaries(size):
    ring = igraph.Graph.Ring(size)
    assert ring.domination_number(independent=True) == math.ceil(size / 3)
    assert ring.domination_number(connected=True) == size - 2
    star = igraph.Graph.Star(size, center=size - 1)
    assert (find_optimum(create_problem(star), None, 10**6) is None) == (size > 128)
    assert list(star.dominating_set(independent=True)) == [size - 1]


@pytest.mark.parametrize("options", [{}, {"total": True}, {"fold": 2}], ids=str)
@pytest.mark.parametrize("costs", [[1], [1, 2, 3], [1, math.e, math.pi]], ids=str)
def test_lagrangian_bound_keeps_the_optimum(options, costs, monkeypatch):
    monkeypatch.setattr(search, "MAX_SIZE", 0)
    graph = igraph.Graph.Watts_Strogatz(1, 48, 2, 0.2)
    options = options | {"weights": random.choices(costs, k=48)}
    solution_mask, objective = find_optimum(create_problem(graph, **options), None, 10**9)
    assert graph.is_dominating_set(solution_mask, **options)
    assert objective == pytest.approx(graph.domination_number(**options))


@pytest.mark.parametrize(
    ("options", "expected"), [({"independent": True}, 21), ({"capacity": 4}, 22)]
)
def test_small_world_is_proven_within_the_work_limit(options, expected):
    """The ``expected`` values were proven by HiGHS on the standard integer programs."""
    problem = create_problem(igraph.Graph.Watts_Strogatz(1, 100, 2, 0.1), **options)
    assert search.solve_small_problem(problem, SolveContext(0)).bound == expected


def test_other_subsolvers_continue_after_the_work_limit(monkeypatch):
    graph = igraph.Graph.Famous("Dodecahedron")
    monkeypatch.setattr(search, "_MAX_PLAIN_WORK", 300)
    assert search.solve_small_problem(create_problem(graph), SolveContext(0)) is None
    assert graph.domination_number() == 6


def test_unknown_constraint_type_is_declined():
    @dataclass(frozen=True, eq=False)
    class StricterSeparation(Separation):
        pass

    problem = create_problem(igraph.Graph.Ring(6), independent=True)
    constraint = StricterSeparation(problem.constraints[0].links)
    assert find_optimum(problem, None, 10**6) is not None
    assert find_optimum(replace(problem, constraints=(constraint,)), None, 10**6) is None


def test_optimal_initial_set_is_kept():
    ring = igraph.Graph.Ring(6)
    for initial in [0, 3], [1, 4], [2, 5]:
        assert list(ring.dominating_set(initial=initial)) == initial
    assert len(ring.dominating_set(initial=[0])) == len(ring.dominating_set(initial=range(6))) == 2


def test_infeasible_problem_names_a_vertex():
    with pytest.raises(InfeasibleError, match=r"vertex \d"):
        igraph.Graph.Ring(7).dominating_set(independent=True, connected=True)


@pytest.mark.parametrize("seed", range(6))
def test_lagrangian_bound_with_conflicts_matches_an_integer_program(seed):
    """The graphs are large enough for the search to use the bound."""
    random.seed(seed)
    graph = (
        igraph.Graph.K_Regular(56, 5)
        if seed % 2
        else igraph.Graph.Watts_Strogatz(1, 90, 2, 0.1).simplify()
    )
    weights = [random.choice([[1], [2, 3, 4], [1.1, 1.37, 1.5]][seed % 3]) for _ in graph.vs]
    identity = np.eye(graph.vcount())
    rows = [
        LinearConstraint(np.array(graph.get_adjacency().data) + identity, lb=1),
        LinearConstraint(identity[graph.get_edgelist()].sum(axis=1), ub=1),
    ]
    expected = milp(weights, constraints=rows, integrality=1, options={"mip_rel_gap": 0}).fun
    problem = create_problem(graph, independent=True, weights=weights)
    solution_mask, objective = find_optimum(problem, None, 10**9)
    assert graph.is_dominating_set(solution_mask, independent=True)
    assert objective == pytest.approx(expected) == pytest.approx(solution_mask @ weights)
