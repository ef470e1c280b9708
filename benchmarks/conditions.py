"""Benchmarks of side constraints: overhead, combinations, strengths and time limit overruns."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import igraph
import numpy as np
from scipy import sparse

from .cases import create_planar_graph, load_graph, run_highs
from .kinds import load_named_graph
from .measure import (
    TIMING_NOISE,
    Measure,
    Row,
    create_duration_measure,
    create_info_measure,
    create_maximized_measure,
    create_minimized_measure,
    time_call,
)

SECONDS = 10
LARGE = {
    "er-100000-c10": "random/er-100000-c10.gr.xz",
    "delaunay-100000": "spatial/delaunay-100000.gr.xz",
    "disk-50000-d20": "spatial/disk-50000-d20.gr.xz",
}
ProblemOptions = dict[str, Any]
NON_BINDING: dict[str, Callable[[igraph.Graph], ProblemOptions]] = {
    "a capacity that seldom binds": lambda g: {"capacity": int(np.quantile(g.degree(), 0.999))},
    "one zero-injection vertex": lambda g: {"zero_injection": g.vs[[0]]},
    "all vertices but one": lambda g: {"coverage": 1 - 1 / g.vcount()},
}
BINDING: dict[str, Callable[[igraph.Graph], ProblemOptions]] = {
    "capacity at the mean degree": lambda g: {"capacity": round(np.mean(g.degree()))},
    "zero injection on a tenth": lambda g: {"zero_injection": np.arange(g.vcount()) % 10 == 0},
}
ZI = {"zero_injection": "zero_injection"}
LOSS, CONNECTED = {"survive": 1}, {"connected": True}
# Each case is a graph name, the problem options and the reference optimum.
COMBINATIONS: list[tuple[str, ProblemOptions, int | None]] = [
    *(
        (f"case{size}", problem_options, best)
        for size, optima in {
            14: (9, 7),
            30: (21, 14),
            57: (33, 23),
            118: (68, 61),
            300: (202, 157),
        }.items()
        for problem_options, best in zip((LOSS, LOSS | ZI), optima, strict=True)
    ),
    ("case14", LOSS | {"power": True}, 4),
    ("case14", ZI | {"capacity": 2}, 5),
    ("case14", CONNECTED | {"capacity": 1}, 7),
    ("case14", CONNECTED | ZI, 4),
    ("case14", CONNECTED | {"coverage": 0.8}, 4),
    ("case14", CONNECTED | LOSS, None),
    ("Petersen", CONNECTED | LOSS, 8),
    ("4 x 4 grid", CONNECTED | LOSS, 12),
    ("case14", ZI | {"budget": 2}, 11),
    ("case14", {"budget": 3, "capacity": 2}, 9),
    ("case14", CONNECTED | {"budget": 3}, 11),
    ("case14", {"budget": 4, "fold": 2}, 8),
    ("case57", ZI | {"budget": 3}, 24),
]


@cache
def load_large_graph(name: str) -> igraph.Graph:
    return load_graph(LARGE[name])


def solve_and_check(graph: igraph.Graph, seed: int, **problem_options: Any) -> Any:
    result = graph.dominating_set(time_limit=SECONDS, threads=1, seed=seed, **problem_options)
    assert graph.is_dominating_set(result, **problem_options)
    return result


@cache
def get_plain_size(name: str, seed: int) -> int:
    return len(solve_and_check(load_large_graph(name), seed))


def compare_with_plain(
    name: str, create_options: Any, target: float | None, seed: int
) -> Iterator[Measure]:
    result, plain = (
        solve_and_check(load_large_graph(name), seed, **create_options(load_large_graph(name))),
        get_plain_size(name, seed),
    )
    yield create_minimized_measure("size", len(result))
    yield create_maximized_measure("bound", result.lower_bound, tolerance=0.02)
    yield create_minimized_measure("size over the plain call's", len(result) / plain, target)
    yield create_info_measure("size of the plain call", plain)


def measure_plain_size_budget(name: str, seed: int) -> Iterator[Measure]:
    graph = load_large_graph(name)
    result = graph.max_coverage(
        get_plain_size(name, seed), time_limit=SECONDS, threads=1, seed=seed
    )
    yield create_maximized_measure(
        "observed, %", 100 * result.value / graph.vcount(), 99.95, tolerance=3e-4
    )


def compare_with_slack_variables(name: str, price: float, seed: int) -> Iterator[Measure]:
    """Compare with the plain solver on a model that has one slack candidate per target."""
    graph, size = load_large_graph(name), load_large_graph(name).vcount()
    priced = graph + size
    priced.add_edges(np.column_stack([np.arange(size), size + np.arange(size)]))
    problem_options = {
        "weights": np.repeat([1, price], size),
        "targets": np.arange(2 * size) < size,
    }
    members = solve_and_check(priced, seed, **problem_options).mask
    covered, budget = size - members[size:].sum(), int(members[:size].sum())
    result = graph.max_coverage(budget, time_limit=SECONDS, threads=1, seed=seed)
    yield create_maximized_measure("value over the plain solver's", result.value / covered, 1)
    yield create_info_measure("value", result.value)
    yield create_info_measure("budget", budget)


def measure_connected_gap(family: str, size: int, target: float, seed: int) -> Iterator[Measure]:
    result = solve_and_check(create_planar_graph(family, size, seed), seed, connected=True)
    yield create_minimized_measure("gap, %", 100 * result.gap, target, tolerance=0.1)
    yield create_info_measure("size", len(result))
    yield create_info_measure("bound", result.lower_bound)


def measure_combinations(seed: int) -> Iterator[Measure]:
    others = {
        "Petersen": igraph.Graph.Famous("Petersen"),
        "4 x 4 grid": create_planar_graph("grid", 16, seed),
    }
    seconds, proven = 0.0, 0
    for name, problem_options, best in COMBINATIONS:
        graph = others[name] if name in others else load_named_graph(name)
        elapsed_seconds, result = time_call(
            partial(get_proven_optimum, graph, problem_options, seed)
        )
        seconds, proven = seconds + elapsed_seconds, proven + (result == best)
    yield create_maximized_measure("optima reached and proven", proven, len(COMBINATIONS))
    yield create_duration_measure("seconds", seconds, 10)


def get_proven_optimum(
    graph: igraph.Graph, problem_options: ProblemOptions, seed: int
) -> float | None:
    """Return the proven optimum, None if the problem is proven infeasible, or else NaN."""
    from igraph_mds import InfeasibleError

    try:
        solve = graph.max_coverage if "budget" in problem_options else graph.dominating_set
        result = solve(**problem_options, threads=1, seed=seed)
    except InfeasibleError:
        return None
    return (
        np.nan
        if not result.optimal
        else result.value
        if "budget" in problem_options
        else len(result)
    )


def measure_default_on_large_grid(seed: int) -> Iterator[Measure]:
    seconds, result = time_call(
        partial(get_proven_optimum, load_named_graph("case2383wp"), ZI, seed)
    )
    yield create_maximized_measure("proven", result == 564, 1)
    yield create_duration_measure("seconds", seconds)


def compare_strengths_with_highs(seed: int) -> Iterator[Measure]:
    graph = load_graph("networks/YeastS.net")
    graph.es["strength"] = strengths = np.random.default_rng(seed).random(graph.ecount())
    solve = partial(graph.dominating_set, "exact", strengths=strengths, threads=1, seed=seed)
    matrix = graph.get_adjacency_sparse("strength") + sparse.eye_array(graph.vcount())
    own_seconds, result = time_call(solve, 3)
    peer_seconds, peer = time_call(lambda: run_highs(matrix, 1, np.ones(graph.vcount())), 3)
    assert result.optimal and peer.proven and len(result) == round(peer.value)
    yield create_maximized_measure(
        "times faster than HiGHS", peer_seconds / own_seconds, 1, TIMING_NOISE
    )
    yield create_duration_measure("seconds", own_seconds)


def compare_strengths_with_greedy(seed: int) -> Iterator[Measure]:
    graph = load_large_graph("er-100000-c10")
    strengths = np.random.default_rng(seed).random(graph.ecount())
    result = solve_and_check(graph, seed, strengths=strengths)
    greedy = graph.dominating_set("greedy", strengths=strengths, seed=seed)
    yield create_maximized_measure(
        "gain over greedy, %", 100 * (1 - len(result) / len(greedy)), 5, tolerance=0.1
    )
    yield create_minimized_measure("size", len(result))
    yield create_maximized_measure("bound", result.lower_bound, tolerance=0.02)


def create_wheel() -> tuple[igraph.Graph, ProblemOptions]:
    size = 100_000
    graph = igraph.Graph.Star(size) + [(v, v % (size - 1) + 1) for v in range(1, size)]
    costs = np.r_[1e6, np.random.default_rng(1).uniform(1, 2, size - 1)]
    return graph, {"connected": True, "weights": costs}


TIME_LIMIT_CASES: dict[str, Callable[[], tuple[igraph.Graph, ProblemOptions]]] = {
    "a wheel with a dear hub, connected": create_wheel,
    "hubs, distance=3, capacity=50": lambda: (
        igraph.Graph.Barabasi(20_000, 3),
        {"distance": 3, "capacity": 50},
    ),
    "a star, distance=2, capacity=5": lambda: (
        igraph.Graph.Star(9900),
        {"distance": 2, "capacity": 5},
    ),
    "a star, distance=2, a budget": lambda: (igraph.Graph.Star(9900), {"distance": 2, "budget": 3}),
    "density 0.3, distance=2": lambda: (igraph.Graph.Erdos_Renyi(5000, 0.3), {"distance": 2}),
    "density 0.3, power": lambda: (igraph.Graph.Erdos_Renyi(2000, 0.3), {"power": True}),
}


def measure_overrun(name: str, limit: float, seed: int) -> Iterator[Measure]:
    graph, problem_options = TIME_LIMIT_CASES[name]()
    solve = graph.max_coverage if "budget" in problem_options else graph.dominating_set
    seconds, _ = time_call(lambda: solve(**problem_options, time_limit=limit, threads=1, seed=seed))
    yield create_duration_measure("seconds", seconds, 1.25 * limit)


def measure_second_thread(
    name: str, problem_options: ProblemOptions, seed: int
) -> Iterator[Measure]:
    """Compare two threads for 5 s with one thread for 9 s."""
    solve = partial(load_graph(LARGE[name]).dominating_set, seed=seed, **problem_options)
    serial_size = len(solve(threads=1, time_limit=9))
    parallel_size = len(solve(threads=2, time_limit=5))
    yield create_minimized_measure("size with one thread", serial_size)
    yield create_minimized_measure("two threads over one", parallel_size / serial_size, 1)


def list_rows() -> Iterator[Row]:
    yield Row("conditions together", measure_combinations)
    yield Row("case2383wp, zero injection, default call", measure_default_on_large_grid)
    for name in LARGE:
        for option_factories, target in (NON_BINDING, 1.003), (BINDING, None):
            for label, create_options in option_factories.items():
                yield Row(
                    f"{name}: {label}", partial(compare_with_plain, name, create_options, target)
                )
        yield Row(f"{name}: a budget of the plain size", partial(measure_plain_size_budget, name))
        price = 0.1 if name.startswith("disk") else 0.3  # About 5% of targets stay unobserved.
        yield Row(
            f"{name}: a budget beside priced skips",
            partial(compare_with_slack_variables, name, price),
        )
    for size, target in (2000, 12), (100_000, 20):
        for family in "Delaunay", "disks", "grid":
            yield Row(
                f"connected: {family}, {size:,}",
                partial(measure_connected_gap, family, size, target),
            )
    for problem_options in CONNECTED, {"capacity": 15}, {"independent": True}:
        yield Row(
            f"disk-50000-d20, {next(iter(problem_options))}: two threads for 5 s, one for 9 s",
            partial(measure_second_thread, "disk-50000-d20", problem_options),
        )
    yield Row("strengths: yeast beside HiGHS", compare_strengths_with_highs)
    yield Row("strengths: er-100000-c10 beside greedy", compare_strengths_with_greedy)
    for name in TIME_LIMIT_CASES:
        yield Row(f"a limit of 2 s: {name}", partial(measure_overrun, name, 2))
