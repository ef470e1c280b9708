"""Every engine against brute force in exact arithmetic, on weights that expose rounding errors."""

import math
import random
from fractions import Fraction
from functools import partial

import igraph
import numpy as np
import pytest
from textbook import build_test_problem, list_solutions

import igraph_mds
from igraph_mds.context import SolveContext
from igraph_mds.problem.problem import Solution
from igraph_mds.solvers.bounds.lagrangian import compute_lagrangian_bounds
from igraph_mds.solvers.constraints.connected.incremental_lp import IncrementalLP
from igraph_mds.solvers.exact.branching.subsolver import BranchAndBoundSubsolver
from igraph_mds.solvers.exact.dynamic_programming import solve_by_dynamic_programming
from igraph_mds.solvers.exact.maxsat.subsolver import CoreGuidedSubsolver
from igraph_mds.solvers.exact.program import IntegerProgram
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers

WEIGHTS = {
    "1e7 less a digit": lambda rng: 10**7 - rng.randrange(10),
    "1e14 less a digit": lambda rng: 10**14 - rng.randrange(10),
    "nearly 1": lambda rng: 1 + 1e-12 * rng.randrange(10),
    "huge": lambda rng: rng.uniform(1e160, 2e160),
    "tiny": lambda rng: rng.uniform(1e-300, 2e-300),
    "mixed": lambda rng: 10 ** rng.uniform(-200, 200),
    "two sizes": lambda rng: rng.choice([1, 10**12]) + rng.randrange(3),
    "ties": lambda rng: rng.choice([0, math.pi, math.pi, math.e]),
}


def solve_with_tables(problem):
    solution_mask = solve_by_dynamic_programming(problem, SolveContext(1), 1e10)
    return Solution(solution_mask, problem.compute_cost(solution_mask))


def solve_with_subsolver(subsolver_class, problem):
    incumbents = IncumbentStore(problem, np.array([0, problem.size]))
    incumbents.requires_proof = True
    schedule_subsolvers([subsolver_class(incumbents)], incumbents, SolveContext(1))
    return incumbents.get_solution()


ENGINES = {
    "core-guided": partial(solve_with_subsolver, CoreGuidedSubsolver),
    "tables": solve_with_tables,
    "HiGHS": lambda problem: IntegerProgram(problem).solve(problem.allowed, SolveContext(1)),
}
BOUNDS = {
    "prices": lambda p: compute_lagrangian_bounds(p, np.array([0, p.size]), 300, SolveContext(1))[
        0
    ],
    "simplex": lambda p: IncrementalLP(p).solve(SolveContext(1))[1],
}


def compute_exact_weight(problem, solution_mask):
    return sum(map(Fraction, problem.cost[solution_mask].tolist()))


def generate_hard_cases(weights, count=6, **options):
    """Yield a graph, its weights, its problem and the optimum plus the rounding tolerance."""
    rng = random.Random(weights)
    for _ in range(count):
        graph = igraph.Graph.K_Regular(12, rng.choice([3, 4]))
        costs = [WEIGHTS[weights](rng) for _ in graph.vs]
        problem = build_test_problem(graph, weights=costs, **options)
        valid = list_solutions(problem)
        totals = valid @ problem.cost
        minimum = min(
            compute_exact_weight(problem, row) for row in valid[totals <= 1.001 * totals.min()]
        )
        rounding = 0 if isinstance(costs[0], int) else Fraction(2, 10**14)
        yield graph, costs, problem, minimum * (1 + rounding)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_branching_proves_the_true_optimum(weights):
    for _, _, problem, minimum in generate_hard_cases(weights, 20):
        result = solve_with_subsolver(BranchAndBoundSubsolver, problem)
        assert problem.is_proven(result)
        assert np.all(problem.compute_supply(result.solution_mask) >= problem.demand)
        assert compute_exact_weight(problem, result.solution_mask) <= minimum


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("fold", [1, 2])
def test_an_engine_proves_the_true_optimum(fold, engine, weights):
    for _, _, problem, minimum in generate_hard_cases(weights, 6 // fold, fold=fold):
        result = ENGINES[engine](problem)
        assert np.all(problem.compute_supply(result.solution_mask) >= problem.demand)
        assert compute_exact_weight(problem, result.solution_mask) <= minimum
        assert problem.is_proven(result)


def test_a_start_that_is_nearly_minimum_is_not_proven():
    """With these weights unscaled, HiGHS 1.16 wrongly reports the cost 89,999,939 as optimal."""
    rng = random.Random(925)
    graph = igraph.Graph(39, [(u, v) for u in range(39) for v in range(u) if rng.random() < 0.12])
    problem = build_test_problem(graph, weights=[10**7 - rng.randrange(10) for _ in graph.vs])
    start = np.isin(np.arange(39), [2, 3, 4, 5, 6, 7, 9, 12, 23])
    cores = solve_with_subsolver(CoreGuidedSubsolver, problem)
    for result in (
        IntegerProgram(problem).solve(start, SolveContext(1)),
        solve_with_tables(problem),
        cores,
    ):
        assert problem.compute_cost(result.solution_mask) == result.bound == 89_999_938


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("bound", BOUNDS)
def test_a_bound_is_below_the_true_optimum(bound, weights):
    for _, _, problem, minimum in generate_hard_cases(weights):
        assert 0 <= BOUNDS[bound](problem) <= minimum


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("options", [{}, {"fold": 2}])
def test_exact_proves_the_true_optimum(options, weights):
    for graph, costs, problem, minimum in generate_hard_cases(weights, **options):
        result = graph.dominating_set("exact", weights=costs, **options)
        assert compute_exact_weight(problem, result.mask) <= minimum
        assert result.optimal


@pytest.mark.parametrize("scale", [1e160, 1e-160, 1e-310])
def test_the_bound_of_a_large_graph_scales_with_its_weights(scale):
    graph = igraph.Graph.Erdos_Renyi(3000, m=15_000)
    weights = np.random.default_rng(1).uniform(1, 2, 3000)
    usual, scaled = (
        graph.dominating_set("greedy", weights=weights * factor, seed=1).lower_bound
        for factor in (1, scale)
    )
    assert scaled / scale == pytest.approx(usual, rel=1e-3)


@pytest.mark.parametrize("cost_power", [-700, 0, 700])
@pytest.mark.parametrize("value_power", [-700, 0, 700])
@pytest.mark.parametrize("load_power", [None, -700, 700])
def test_partial_coverage_bounds_hold_in_any_units(cost_power, value_power, load_power):
    random = np.random.default_rng(1)
    for _ in range(8):
        graph = igraph.Graph(6, random.integers(6, size=(6, 2))).simplify()
        costs, values = random.integers(1, 9, (2, 6)).astype(float)
        options = {"weights": costs, "values": values}
        scaled = {"weights": np.ldexp(costs, cost_power), "values": np.ldexp(values, value_power)}
        if load_power is not None:
            options |= {"capacity": 2}
            scaled |= {"capacity": 2.0 ** (load_power + 1), "loads": [2.0**load_power] * 6}
        minimum = graph.dominating_set("exact", coverage=0.7, **options).weight
        result = graph.dominating_set("greedy", coverage=0.7, **scaled)
        assert np.ldexp(float(result.lower_bound), -cost_power) <= minimum
        maximum = graph.max_coverage(7, method="exact", **options).value
        result = graph.max_coverage(7 * 2.0**cost_power, method="greedy", **scaled)
        assert np.ldexp(float(result.upper_bound), -value_power) >= maximum


def solve_capacitated_by_enumeration(rows, loads, capacities, weights):
    """Return the least weight over all assignments of items to sets; infinite if none fits."""
    choices = [[site for site, row in enumerate(rows) if row[item]] for item in range(len(loads))]

    def search(item, used):
        if item == len(loads):
            return sum(weight for weight, load in zip(weights, used, strict=True) if load)
        fitting = (site for site in choices[item] if used[site] + loads[item] <= capacities[site])
        states = ((*used[:s], used[s] + loads[item], *used[s + 1 :]) for s in fitting)
        return min((search(item + 1, state) for state in states), default=math.inf)

    return search(0, (0,) * len(rows))


def generate_nearly_equal_loads():
    """Yield a case that highspy before 1.16 solves wrongly, and random cases like it."""
    rows = ["10101010", "01111011", "11111111", "10110111", "11100111", "11111111"]
    yield (
        [list(map(int, row)) for row in rows],
        [39999999, 10000001, 40000002, 29999999, 40000002, 40000001, 20000001, 20000002],
        [80000000, 80000000, 50000000, 50000001, 80000002, 80000002],
        [19, 14, 1, 15, 17, 10],
    )
    rng = random.Random(1)
    for _ in range(12):
        yield (
            [[int(rng.random() < 0.8) for _ in range(7)] for _ in range(5)],
            [rng.randint(1, 4) * 10**7 + rng.randint(-1, 2) for _ in range(7)],
            [rng.choice([5, 8]) * 10**7 + rng.randint(0, 2) for _ in range(5)],
            [rng.randint(1, 20) for _ in range(5)],
        )


@pytest.mark.parametrize(
    ("rows", "loads", "capacities", "weights"), [*generate_nearly_equal_loads()]
)
def test_exact_with_large_nearly_equal_loads(rows, loads, capacities, weights):
    graph = igraph_mds.from_sets(np.array(rows))
    optimum = solve_capacitated_by_enumeration(rows, loads, capacities, weights)
    options = {"loads": loads, "capacity": capacities, "weights": weights, "seed": 1}
    if optimum == math.inf:
        with pytest.raises(igraph_mds.InfeasibleError):
            graph.dominating_set("exact", **options)
    else:
        result = graph.dominating_set("exact", **options)
        assert (result.weight, result.lower_bound, result.optimal) == (optimum, optimum, True)
