"""Compares the measured duration of each work unit with ``igraph_mds.solvers.rates``.

Each subsolver runs alone and without a time limit. The measured rate is the stated rate, times the
ratio of elapsed to counted seconds.
"""

import importlib
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import igraph
import numpy as np

from .measure import (
    TIMING_NOISE,
    Measure,
    Row,
    create_info_measure,
    create_minimized_measure,
    time_call,
)

WORK = 1.0


def make_random_graph() -> igraph.Graph:
    return igraph.Graph.Erdos_Renyi(20_000, m=100_000)


def make_mesh() -> igraph.Graph:
    return igraph.Graph.GRG(20_000, 0.0126)  # a mean degree of about 10


def make_dense_graph() -> igraph.Graph:
    return igraph.Graph.Erdos_Renyi(250, 0.15)


def make_narrow_grid() -> igraph.Graph:
    return igraph.Graph.Lattice([11, 200], circular=False)


def make_cubic_graph() -> igraph.Graph:
    return igraph.Graph.K_Regular(400, 3)


# For each rate: the subsolver whose work it dominates, a suitable graph, and the problem options.
SUBSOLVERS: dict[str, tuple[str, Callable[[], igraph.Graph], dict[str, Any]]] = {
    "DECIMATION_LINK": ("search.decimation.DecimationHeuristic", make_random_graph, {}),
    "LATTICE_GAS_WORK": ("search.annealing.subsolver.AnnealingHeuristic", make_mesh, {}),
    "WEIGHTING_WORK": ("search.weighting.subsolver.RowWeightingHeuristic", make_random_graph, {}),
    "STATE_WORK": (
        "search.annealing.subsolver.AnnealingHeuristic",
        make_mesh,
        {"capacity": 8},
    ),
    "BUDGET_WORK": ("budget.subsolvers.BudgetAnnealing", make_mesh, {"budget": 900}),
    "BOUND_ENTRY": ("bounds.subsolver.LagrangianBound", make_random_graph, {}),
    "PDHG_ENTRY": ("relaxation.subsolver.LinearRelaxationSubsolver", make_mesh, {"fold": 2}),
    "TABLE_WORK": ("exact.dp_subsolver.DynamicProgrammingSubsolver", make_narrow_grid, {}),
    "BRANCHING_WORK": ("exact.branching.subsolver.BranchAndBoundSubsolver", make_dense_graph, {}),
    "MAXSAT_WORK": ("exact.maxsat.subsolver.CoreGuidedSubsolver", make_cubic_graph, {}),
    "HIGHS_POLL_ENTRY": ("exact.integer_program.IntegerProgramSubsolver", make_cubic_graph, {}),
}


def compare_with_stated(name: str, measured: float) -> Iterator[Measure]:
    from igraph_mds.solvers import rates

    yield create_minimized_measure("measured, nanoseconds", 1e9 * measured, tolerance=TIMING_NOISE)
    yield create_info_measure("stated, nanoseconds", 1e9 * getattr(rates, name))


def build_benchmark_problem(
    graph: igraph.Graph, budget: float | None = None, **options: Any
) -> Any:
    from igraph_mds.arguments.options import ProblemOptions
    from igraph_mds.problem.build import build_budget, build_problem

    if budget is None:
        return build_problem(graph, ProblemOptions(graph, options))
    return build_budget(graph, ProblemOptions(graph, options, has_budget=True), budget)


def measure_subsolver_rate(name: str, seed: int) -> Iterator[Measure]:
    from igraph_mds.context import SolveContext
    from igraph_mds.solvers import rates
    from igraph_mds.solvers.presolve import presolve_problem
    from igraph_mds.solvers.scheduling.subsolver import TimeSlice

    path, make_graph, options = SUBSOLVERS[name]
    module, class_name = f"igraph_mds.solvers.{path}".rsplit(".", 1)
    random.seed(seed)
    context = SolveContext(seed, threads=1)
    incumbents = presolve_problem(
        build_benchmark_problem(make_graph(), **options), context, None
    ).incumbents
    incumbents.requires_proof = True
    subsolver, elapsed, counted = (
        getattr(importlib.import_module(module), class_name)(incumbents),
        0.0,
        0.0,
    )
    while (
        counted < WORK
        and len(incumbents.get_unproven_components())
        and (seconds := subsolver.request_time_slice(10 * WORK))
    ):
        time_slice = TimeSlice(context.create_child(), min(seconds, WORK))
        elapsed += time_call(partial(subsolver.run_time_slice, time_slice))[0]
        counted += max(time_slice.used, 1e-3)
        subsolver.has_started = True
    yield from compare_with_stated(name, getattr(rates, name) * elapsed / counted)


def measure_pass_rate(seed: int) -> Iterator[Measure]:
    random.seed(seed)
    problem = build_benchmark_problem(make_random_graph())
    order = np.random.default_rng(seed).permutation(problem.size).astype(np.int32)
    seconds, _ = time_call(lambda: problem.restrict(problem.allowed, problem.demand, order), 3)
    yield from compare_with_stated("PASS", seconds / problem.entries)


def list_rows() -> Iterator[Row]:
    yield Row("PASS", measure_pass_rate, quick=True)
    for name in SUBSOLVERS:
        yield Row(name, partial(measure_subsolver_rate, name))
