"""``constraints``, ``max_changes`` and ``coverage_groups`` against brute force."""

import importlib
import random
from pathlib import Path

import igraph
import numpy as np
import pytest
from oracle import (
    LINEAR_CONDITIONS,
    Oracle,
    compute_weight,
    generate_constrained_cases,
    generate_constraint,
    list_dominating_sets,
    select_minimum_sets,
    to_fraction,
)

from igraph_mds import InfeasibleError, LinearConstraint
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing.constrained import run_annealing
from igraph_mds.solvers.tie_breaking.update import repair_kept_set

METHODS = ("exact", "auto", "greedy", "local_search", "hybrid", "bpd")


def generate_linear_cases(condition_count, count, seed, max_size=6):
    """Yield a graph, options with one or two linear arguments, and a method."""
    rng = random.Random(f"{condition_count} {seed}")
    for index in range(count):
        extra = rng.sample(LINEAR_CONDITIONS, rng.choice([1, 1, 2]))
        graph, options = next(
            generate_constrained_cases(
                condition_count, 1, seed=f"{seed} {index}", max_size=max_size, extra=extra
            )
        )
        yield graph, options, METHODS[index % (4 if options.get("connected") else 6)]


def check_minimum(graph, options, method):
    valid = list_dominating_sets(graph, options)
    if method in ("greedy", "hybrid", "bpd") and "keep" in options:
        method = "auto"
    if not valid:
        with pytest.raises(InfeasibleError):
            graph.dominating_set(method, seed=0, **options)
        return
    result = graph.dominating_set(method, seed=0, **options)
    assert frozenset(result) in valid
    assert result.lower_bound <= min(compute_weight(each, options) for each in valid) + 1e-9
    assert result.optimal or method not in ("auto", "exact")
    assert graph.is_dominating_set(result, **options)


def check_maximum(graph, options, method):
    oracle, needed = Oracle(graph, options), 0
    if "coverage" in options and "coverage_groups" not in options:
        needed = to_fraction(options["coverage"]) * oracle.sum_values(oracle.targets)
    if needed or (method in ("greedy", "hybrid", "bpd") and "keep" in options):
        method = "exact"
    values = {
        members: oracle.compute_observed_value(members)
        for members in oracle.list_vertex_subsets()
        if compute_weight(members, options) <= options["budget"]
        and oracle.satisfies_member_constraints(members)
    }
    if max(values.values(), default=-1) < needed:
        with pytest.raises(InfeasibleError):
            graph.max_coverage(method=method, seed=0, **options)
        return
    result = graph.max_coverage(method=method, seed=0, **options)
    assert result.value == pytest.approx(float(values[frozenset(result)]))
    assert result.upper_bound >= max(values.values()) - 1e-9
    assert result.optimal or method not in ("auto", "exact")


def generate_budget_cases(condition_count, count, seed):
    rng = random.Random(seed)
    for graph, options, method in generate_linear_cases(condition_count, count, f"budget {seed}"):
        yield graph, generate_constraint(rng, graph, "budget") | options, method


@pytest.mark.parametrize("condition_count", [0, 1, 2])
def test_minimum_matches_brute_force(condition_count):
    for case in generate_linear_cases(condition_count, 42, seed=0):
        check_minimum(*case)


@pytest.mark.parametrize("condition_count", [0, 1, 2])
def test_maximum_coverage_matches_brute_force(condition_count):
    for case in generate_budget_cases(condition_count, 30, seed=0):
        check_maximum(*case)


def check_enumeration(graph, options):
    if not (valid := list_dominating_sets(graph, options)):
        with pytest.raises(InfeasibleError):
            graph.mds_roles(**options)
        return
    best = select_minimum_sets(valid, options)
    counts = [sum(v in members for members in best) for v in range(graph.vcount())]
    names = {0: "redundant", len(best): "critical"}
    assert graph.mds_roles(**options) == [names.get(count, "intermittent") for count in counts]
    assert sorted(map(list, graph.dominating_sets(**options))) == sorted(map(sorted, best))
    minimal = [each for each in valid if not any(each - {v} in valid for v in each)]
    result = graph.dominating_sets(minimal=True, **options)
    assert sorted(map(list, result)) == sorted(map(sorted, minimal))


def test_roles_and_enumeration_match_brute_force():
    for graph, options, _ in generate_linear_cases(1, 10, seed=1, max_size=5):
        check_enumeration(graph, options)


def test_edge_outages_with_linear_rows_match_brute_force():
    extra = ["constraints", "survive_edges"]
    for names in (), ("zero_injection",), ("coverage_groups",):
        for graph, options in generate_constrained_cases(names, 8, max_size=5, extra=extra):
            check_minimum(graph, options, "auto")


def test_k_center_matches_brute_force():
    for graph, options in generate_constrained_cases(("constraints",), 15, seed=2):
        options = {"constraints": options["constraints"]}
        radii = [
            radius
            for radius in range(graph.vcount())
            for members in list_dominating_sets(graph, options | {"distance": radius})
            if len(members) <= 2
        ]
        if radii:
            assert graph.k_center(2, method="exact", **options).radius == min(radii)
        else:
            with pytest.raises(InfeasibleError):
                graph.k_center(2, method="exact", **options)


def test_san_francisco_reference_values(data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3])
    suite = importlib.import_module("benchmarks.linear")
    outcomes = list(suite.solve_known_cases(suite.read_san_francisco(data / "places"), seed=0))
    assert len(outcomes) == 11
    assert outcomes == [(expected, expected, True) for _, expected, _ in outcomes]


def test_the_error_names_only_the_conflicting_constraints():
    constraints = [
        LinearConstraint([0, 1, 2], lower=2),
        LinearConstraint([6, 7], lower=1),
        LinearConstraint([0, 1, 2, 3], upper=1),
    ]
    expected = r"exists: constraints\[0\] \(lower=2\) and constraints\[2\] \(upper=1\) cannot all"
    with pytest.raises(InfeasibleError, match=expected):
        igraph.Graph.Ring(9).dominating_set(constraints=constraints)
    with pytest.raises(InfeasibleError, match=r"exists: constraints\[0\] .* within the budget"):
        igraph.Graph.Ring(9).max_coverage(1, constraints=constraints[:1])


def test_the_error_names_no_constraint_if_the_other_conditions_are_infeasible():
    options = {"independent": True, "fold": 2, "constraints": [LinearConstraint([0, 1], upper=1)]}
    with pytest.raises(InfeasibleError, match=r"vertex \d"):
        igraph.Graph.Ring(5).dominating_set(**options)


def test_a_bound_proves_a_limit_infeasible_on_a_large_graph():
    graph = igraph.Graph.Lattice([150, 150])
    with pytest.raises(InfeasibleError, match=r"constraints\[0\] \(upper=1000\)"):
        graph.dominating_set("greedy", constraints=[LinearConstraint(upper=1000)])


def test_the_bound_prices_the_rows():
    # The first 90 vertices hold 60 members, and the other 210 need about one in three.
    quota = LinearConstraint(range(90), lower=60)
    result = igraph.Graph.Ring(300).dominating_set("greedy", constraints=[quota])
    assert 125 <= result.lower_bound <= 130


def test_repair_moves_a_member_across_a_border_at_no_cost():
    graph = igraph.Graph([(0, 1), (2, 3)])
    for quota in LinearConstraint([1], lower=1), LinearConstraint([0], upper=0):
        problem = build_problem(graph, ProblemOptions(graph, {"constraints": [quota]}))
        start = np.array([True, False, True, False])
        repaired = ConstraintModel(problem).repair_solution(start, SolveContext(0), prune=False)
        assert repaired.tolist() == [False, True, True, False]


def test_annealing_meets_quotas_that_greedy_construction_exceeds():
    graph = igraph.Graph.Lattice([12, 12], circular=False)
    quota = LinearConstraint(group_by=[v // 36 for v in range(144)], lower=9, upper=10)
    problem = build_problem(graph, ProblemOptions(graph, {"constraints": [quota]}))
    model, context = ConstraintModel(problem), SolveContext(0)
    solutions = run_annealing(model, problem.required, TimeSlice(context, 0.05), 0)
    assert graph.is_dominating_set(solutions[0], constraints=[quota])


def test_nested_curve_keeps_the_constraints():
    graph, quota = igraph.Graph.Famous("Zachary"), LinearConstraint([16, 25], lower=1)
    curve = graph.coverage_curve([1, 2, 3], nested=True, constraints=[quota])
    assert all({16, 25} & set(point) for point in curve)
    assert set(curve[0]) <= set(curve[1]) <= set(curve[2])


@pytest.mark.parametrize("options", [{}, {"independent": True}])
def test_the_result_is_no_worse_than_initial(options):
    graph, optimum = igraph.Graph.Ring(210), range(0, 210, 7)
    options = {"initial": optimum, "time_limit": 1e-9, "method": "local_search", **options}
    assert graph.max_coverage(30, distance=3, **options).value == 210
    assert graph.k_center(30, **options).radius == 3


def test_initial_needs_a_method_that_searches():
    for solve in igraph.Graph.Ring(9).max_coverage, igraph.Graph.Ring(9).k_center:
        with pytest.raises(ValueError, match="cannot honour initial"):
            solve(2, initial=[0], method="greedy")


def test_only_a_good_kept_set_shortens_the_search():
    graph = igraph.Graph.Ring(30)
    problem, vertices = build_problem(graph, ProblemOptions(graph, {})), np.arange(30)
    nearly_optimal = (vertices % 3 == 0) & (vertices > 0)
    assert repair_kept_set(problem, nearly_optimal, SolveContext(0)).sum() == 10
    assert repair_kept_set(problem, vertices % 2 == 0, SolveContext(0)) is None


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_a_row_is_exact_below_the_tolerance_of_highs(scale):
    # Only the two cheap vertices together exceed the limit, by a relative 1e-10.
    limit = LinearConstraint(weights=[scale, 0, scale * (1 + 2e-10), 0], upper=2 * scale)
    graph = igraph.Graph([(0, 1), (2, 3)])
    result = graph.dominating_set("exact", weights=[1, 5, 1, 7], constraints=[limit])
    assert (list(result), result.optimal) == ([1, 2], True)


def test_the_error_names_a_group_that_is_out_of_reach():
    options = {"coverage": 0.5, "coverage_groups": list("aaab"), "forbidden": [3]}
    with pytest.raises(InfeasibleError, match="group 'b'"):
        igraph.Graph(4, [(0, 1), (1, 2)]).dominating_set(**options)
