"""Each constrained subsolver in isolation, from a poor start that it must improve."""

import logging
import math
import random

import igraph
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import Delaunay
from textbook import build_test_problem

from igraph_mds import LinearConstraint
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_budget
from igraph_mds.solvers import methods
from igraph_mds.solvers.bounds.subsolver import LagrangianBound
from igraph_mds.solvers.budget.restricted_problem import RestrictedExactSubsolver
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.feasibility import FeasibilitySubsolver
from igraph_mds.solvers.exact.integer_program import IntegerProgramSubsolver
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing.constrained import run_annealing
from igraph_mds.solvers.search.annealing.subsolver import AnnealingHeuristic
from igraph_mds.solvers.search.pricing import PriceSearch, add_slack_variables
from igraph_mds.solvers.search.surrogate import SurrogateSearch

SIZE = 1000
NUMBERS = np.random.default_rng(1)
OPTIONS = {
    "independent": {"independent": True},
    "separation": {"separation": 1, "coverage": 0.98},
    "capacity": {"capacity": 6},
    "loads": {"capacity": 20, "loads": NUMBERS.integers(1, 5, SIZE)},
    "zero_injection": {"zero_injection": range(0, SIZE, 10)},
    "zero_injection and a loss": {"zero_injection": range(0, SIZE, 20), "survive": 1},
    "strengths": {"strengths": NUMBERS.uniform(0.6, 1.6, 3 * SIZE)},
    "coverage": {"coverage": 0.95},
    "budget": {"budget": 140},
    "budget and capacity": {"budget": 150, "capacity": 5},
    "connected": {"connected": True},
    "connected and a loss": {"connected": True, "survive": 1},
    "connected and coverage": {"connected": True, "coverage": 0.9},
}


@pytest.fixture(scope="module")
def graph():
    random.seed(3)
    return igraph.Graph.K_Regular(SIZE, 6)


def build_model(graph, options):
    options = dict(options)
    if (budget := options.pop("budget", None)) is None:
        return ConstraintModel(build_test_problem(graph, **options)).propagate_constraints()
    return ConstraintModel(
        build_budget(graph, ProblemOptions(graph, options, has_budget=True), budget)
    ).propagate_constraints()


def create_greedy_store(model):
    incumbents = IncumbentStore.from_model(
        model, np.array([0, model.problem.size]), SolveContext(1)
    )
    incumbents.try_solution(incumbents.get_open_batch(), model.construct_solution(SolveContext(1)))
    return incumbents


def run_subsolver(subsolver_class, incumbents, work):
    assert subsolver_class.supports_problem(incumbents.kernel)
    schedule_subsolvers([subsolver_class(incumbents)], incumbents, SolveContext(1, threads=1), work)
    return incumbents.weights.sum()


@pytest.mark.parametrize("name", OPTIONS)
def test_one_run_of_annealing_beats_greedy(graph, name):
    model = build_model(graph, OPTIONS[name])
    start = model.construct_solution(SolveContext(1))
    result = run_annealing(model, start, TimeSlice(SolveContext(1), 0.1), 0)
    best = min(model.compute_objective(solution_mask, SolveContext(1)) for solution_mask in result)
    # Greedy pruning evaluates each loss exactly, whereas annealing uses raised demands.
    share = 1.0 if name == "zero_injection and a loss" else 0.98
    assert best < share * model.compute_objective(start, SolveContext(1))
    options = {key: value for key, value in OPTIONS[name].items() if key != "budget"}
    assert "budget" in OPTIONS[name] or graph.is_dominating_set(result[0], **options)


@pytest.mark.parametrize("name", ["capacity", "budget", "connected"])
def test_annealing_subsolver_submits_its_solutions(graph, name):
    incumbents = create_greedy_store(build_model(graph, OPTIONS[name]))
    assert 0.98 * incumbents.weights.sum() > run_subsolver(AnnealingHeuristic, incumbents, 0.1)


@pytest.mark.parametrize("name", ["capacity", "loads", "zero_injection", "coverage", "budget"])
def test_surrogate_search_beats_greedy_without_annealing(graph, name, monkeypatch):
    monkeypatch.setattr(
        "igraph_mds.solvers.search.surrogate.anneal_in_strips",
        lambda *_, **__: [],
    )
    incumbents = create_greedy_store(build_model(graph, OPTIONS[name]))
    assert 0.97 * incumbents.weights.sum() > run_subsolver(SurrogateSearch, incumbents, 0.1)


def test_price_search_converges_to_the_budget(graph):
    model, prices = build_model(graph, {"budget": 140}), PriceSearch(0.9)
    costs = []
    for _ in range(6):
        covering = add_slack_variables(model.problem.plain, np.full(SIZE, prices.price))
        solution_mask = methods.solve(
            covering, "bpd", SolveContext(1), initial_sweeps=20, sweeps=2
        ).solution_mask[:SIZE]
        prices.update_price(model, solution_mask, SolveContext(1))
        costs.append(solution_mask.sum())
    assert costs[0] > 170
    assert abs(costs[-1] - 140) <= 5


@pytest.mark.parametrize(
    ("name", "minimum"),
    [
        ("independent", SIZE / 7),  # each member observes 7 vertices
        ("connected", (SIZE - 40) / 5),  # each member observes 5 vertices that its parent does not
        ("coverage", 0.95 * SIZE / 7),
        ("zero_injection", 0.9 * SIZE / 7),
        ("budget", SIZE - 7 * 140),
        ("budget and capacity", SIZE - 6 * 150),
    ],
)
def test_relaxations_reach_the_counting_bound(graph, name, minimum):
    incumbents = create_greedy_store(build_model(graph, OPTIONS[name]))
    best = run_subsolver(LagrangianBound, incumbents, 2)
    assert math.floor(minimum) <= incumbents.get_solution().bound <= best


@pytest.mark.parametrize(
    "objective_options", [{"coverage": 0.5}, {"coverage": 0.95}, {"budget": 600}]
)
def test_partial_coverage_bound_approaches_the_linear_program(objective_options):
    size, random = 300, np.random.default_rng(1)
    graph = igraph.Graph(size, random.integers(size, size=(3 * size, 2))).simplify()
    costs, values = random.integers(1, 100, (2, size))
    eye, nothing = np.eye(size), np.zeros(size)
    covers = -np.c_[graph.get_adjacency_sparse().toarray() + eye, eye]
    spent, lost = np.r_[costs, nothing], np.r_[nothing, values]
    if "budget" in objective_options:
        objective, row, limit = lost, spent, objective_options["budget"]
    else:
        objective, row, limit = spent, lost, (1 - objective_options["coverage"]) * values.sum()
    relaxed = linprog(objective, np.r_[covers, [row]], np.r_[nothing - 1, limit], bounds=(0, 1)).fun
    incumbents = create_greedy_store(
        build_model(graph, {**objective_options, "weights": costs, "values": values})
    )
    run_subsolver(LagrangianBound, incumbents, 2)
    assert 0.995 * relaxed <= incumbents.get_solution().bound <= relaxed + 1


def test_price_jumps_when_the_budget_nearly_allows_full_coverage(graph):
    def solve_at_price(price):
        covering = add_slack_variables(plain, np.full(SIZE, price), min_saving=0.25)
        return methods.solve(
            covering, "bpd", SolveContext(1), initial_sweeps=20, sweeps=2
        ).solution_mask[:SIZE]

    plain = build_model(graph, {"budget": SIZE}).problem.plain
    model = build_model(graph, {"budget": int(solve_at_price(2.0).sum())})
    prices = PriceSearch(0.6)
    prices.update_price(model, solve_at_price(prices.price), SolveContext(1))
    assert prices.price > 1
    prices.update_price(model, solve_at_price(prices.price), SolveContext(1))
    assert prices.is_converged


@pytest.mark.parametrize(
    ("options", "best"),
    [
        ({"independent": True}, 7),
        ({"connected": True}, 11),
        ({"connected": True, "capacity": 2}, 11),
    ],
)
def test_exact_subsolver_proves_the_optimum(options, best):
    model = build_model(igraph.Graph.Lattice([5, 5], circular=False), options)
    incumbents = IncumbentStore.from_model(model, np.array([0, 25]), SolveContext(1))
    start = np.arange(25) % 2 == 0 if "independent" in options else np.ones(25, dtype=bool)
    incumbents.try_solution(incumbents.get_open_batch(), start)
    assert (
        run_subsolver(IntegerProgramSubsolver, incumbents, 20)
        == incumbents.get_solution().bound
        == best
    )


def test_restricted_subsolver_proves_a_small_budget_on_a_large_graph():
    incumbents = create_greedy_store(build_model(igraph.Graph.Barabasi(3000, 2), {"budget": 6}))
    assert (
        run_subsolver(RestrictedExactSubsolver, incumbents, 2)
        == incumbents.get_solution().bound
        > 0
    )


def test_the_integer_program_finds_a_first_set():
    model = build_model(igraph.Graph.Ring(9), {"separation": 2})
    incumbents = IncumbentStore.from_model(model, np.array([0, 9]), SolveContext(1))
    assert not incumbents.has_solution
    assert run_subsolver(FeasibilitySubsolver, incumbents, 0.1) == 3


def test_incumbent_store_rejects_infeasible_sets():
    model = build_model(igraph.Graph.Ring(6), {"independent": True, "capacity": 1})
    incumbents = IncumbentStore.from_model(model, np.array([0, 6]), SolveContext(1))
    for members, is_taken in ([0, 3], False), ([0, 1, 3], False), ([0, 2, 4], True):
        incumbents.try_solution(incumbents.get_open_batch(), np.isin(np.arange(6), members))
        assert incumbents.has_solution == is_taken


def test_log_names_the_improving_subsolvers(graph, caplog):
    with caplog.at_level(logging.INFO, "igraph_mds"):
        result = graph.dominating_set("local_search", capacity=6, threads=1)
    assert "the reductions left 1000 open candidates" in caplog.messages[0]
    gains = [message for message in caplog.messages if "improved the set" in message]
    names = {each.__name__ for each in methods._PLANS["local_search"].subsolvers}
    assert len(gains) > 1 and all(message.split()[2] in names for message in gains)
    assert f"cost {len(result)}," in gains[-1]


def test_search_merges_its_solution_with_the_incumbent(monkeypatch):
    """Each set is optimal on one of two stars, so only their combination is optimal on both."""
    stars = igraph.Graph.Star(5) + igraph.Graph.Star(5)
    model = build_model(stars, {"independent": True})
    incumbents = IncumbentStore.from_model(model, np.array([0, 10]), SolveContext(1))
    first = np.isin(np.arange(10), [0, 6, 7, 8, 9])
    incumbents.try_solution(incumbents.get_open_batch(), first)
    monkeypatch.setattr(
        "igraph_mds.solvers.search.annealing.subsolver.anneal_in_strips", lambda *_: [~first]
    )
    AnnealingHeuristic(incumbents).run_time_slice(TimeSlice(SolveContext(1), 0.01))
    assert np.flatnonzero(incumbents.solution_mask).tolist() == [0, 5]


@pytest.mark.parametrize("options", [{"independent": True}, {"budget": 1}])
@pytest.mark.parametrize("is_joint", [False, True])
def test_incumbent_store_raises_on_a_bound_above_the_incumbent(options, is_joint):
    incumbents = create_greedy_store(build_model(igraph.Graph.Ring(9), options))
    batch, bound = incumbents.get_open_batch(), incumbents.weights + 1
    with pytest.raises(RuntimeError, match="bound"):
        if is_joint:
            incumbents.update_joint_bound(batch, float(bound[0]))
        else:
            incumbents.update_lower_bounds(batch, bound)


def test_annealing_repairs_a_final_set_that_blocks_a_forbidden_target(graph):
    options = {"independent": True, "forbidden": range(0, SIZE, 3)}
    model = build_model(graph, options)
    solutions = run_annealing(model, model.problem.required, TimeSlice(SolveContext(1), 0.001), 0)
    assert solutions
    assert all(graph.is_dominating_set(each, **options) for each in solutions)


def test_surrogate_search_meets_quotas_that_greedy_repair_cannot():
    """The quotas are the counts of a good set, so that set shows that they cost nothing."""
    points = np.random.default_rng(1).random((2000, 2))
    triangles = Delaunay(points).simplices
    edges = np.r_[triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]
    mesh = igraph.Graph(len(points), edges.tolist()).simplify()
    districts = (points * 3).astype(int) @ [3, 1]
    reference = methods.solve(build_test_problem(mesh), "auto", SolveContext(7), work=0.15)
    counts = np.bincount(districts[reference.solution_mask])
    lower, upper = (dict(enumerate(counts + margin)) for margin in (-1, 1))
    quotas = LinearConstraint(group_by=districts, lower=lower, upper=upper)
    model = build_model(mesh, {"constraints": [quotas]})
    assert model.construct_solution(SolveContext(1)) is None
    incumbents = IncumbentStore.from_model(model, np.array([0, len(points)]), SolveContext(1))
    assert run_subsolver(SurrogateSearch, incumbents, 0.2) <= 1.01 * counts.sum()


def test_the_only_heuristic_continues_after_a_poor_run(monkeypatch):
    model = build_model(igraph.Graph.Star(9), {"independent": True})
    incumbents = create_greedy_store(model)
    monkeypatch.setattr(
        "igraph_mds.solvers.search.annealing.subsolver.anneal_in_strips",
        lambda *_: [np.arange(9) > 0],
    )
    annealing = AnnealingHeuristic(incumbents)
    for _ in range(2):
        annealing.run_time_slice(TimeSlice(SolveContext(1), 1))
    assert annealing.own_objective == 8
    assert annealing.request_time_slice(10) is not None
