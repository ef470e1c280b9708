"""Every public function, result method and subcommand, small and large, each beside a baseline.

A baseline is the nearest operation of another library. It often computes less, so a ratio shows
where a call is slow and whether it has changed, and has no target.
"""

import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter, methodcaller
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import igraph_mds
from igraph_mds import theory

from . import interface_baselines as baselines
from .interface_baselines import MEAN_DEGREE, SWEEP_COUNT, Baseline, CallFactory
from .interface_inputs import BUDGET, RADIUS, Inputs
from .measure import (
    TIMING_NOISE,
    Measure,
    Row,
    create_info_measure,
    create_minimized_measure,
    time_call,
)

SMALL_SIZE, MEDIUM_SIZE, LARGE_SIZE = 36, 5_000, 50_000
# A call is repeated up to _MAX_REPEATS times, while the repeats have taken less than this.
_MAX_REPEAT_SECONDS, _MAX_REPEATS = 0.1, 5
_SET_COUNT = 20
# The flags that distinguish the rows of one subcommand.
_NAMED_FLAGS = ("--directed", "--budgets", "--assignment", "--streets")
_BUDGETS = [BUDGET // 2, BUDGET]


class Case(NamedTuple):
    """One call. Its ``name`` starts with the function, method or subcommand, up to a comma."""

    name: str
    create_call: CallFactory
    baseline: Baseline
    sizes: tuple[int, int] = (SMALL_SIZE, LARGE_SIZE)


def bind_solver(name: str, graph: str, *arguments: Any, **options: Any) -> CallFactory:
    """Return the factory of a seeded call on the attribute ``graph`` of the inputs."""
    function = getattr(igraph_mds, name)
    return lambda x: partial(function, getattr(x, graph), *arguments, **x.options, **options)


def list_solver_cases() -> Iterator[Case]:
    def create_case(name: str, baseline: Baseline, graph: str, *args: Any, **options: Any) -> Case:
        create_call = bind_solver(name.partition(",")[0], graph, *args, **options)
        return Case(name, create_call, baseline)

    def list_sets(x: Inputs, **options: Any) -> Callable[[], Any]:
        find_sets = bind_solver("dominating_sets", "graph", _SET_COUNT, **options)(x)
        return lambda: list(find_sets())

    program, directed_program = baselines.PROGRAM, baselines.DIRECTED_PROGRAM
    for method in "auto", "greedy", "hybrid", "bpd", "local_search", "exact":
        yield create_case(f"dominating_set, {method}", baselines.NETWORKX_SET, "graph", method)
    yield create_case("dominating_set, NetworkX graph", baselines.NETWORKX_SET, "network")
    yield create_case("mds_marginals", baselines.MATRIX_SWEEPS, "graph")
    yield create_case("mds_coarse_grain", baselines.COMMUNITIES, "graph")
    yield create_case("max_coverage", baselines.GREEDY, "graph", BUDGET)
    yield create_case("coverage_curve", baselines.GREEDY, "graph", _BUDGETS)
    yield create_case("max_coverage, in", baselines.DIRECTED_GREEDY, "digraph", BUDGET, mode="in")
    street_options: dict[str, Any] = {"lengths": "length", "method": "greedy"}
    medium_cases = [
        create_case("dominating_set, out", directed_program, "digraph", mode="out"),
        create_case("dominating_set, in", directed_program, "digraph", mode="in"),
        create_case("domination_number", program, "graph"),
        create_case("domination_number, out", directed_program, "digraph", mode="out"),
        create_case("mds_roles", program, "graph"),
        create_case("mds_roles, out", directed_program, "digraph", mode="out"),
        create_case("mds_census", baselines.TREE_PROGRAM, "tree"),
        create_case("mds_census, out", directed_program, "digraph", mode="out"),
        Case("dominating_sets", list_sets, program),
        Case("dominating_sets, minimal", partial(list_sets, minimal=True), program),
        create_case("k_center", baselines.FARTHEST_FIRST, "streets", BUDGET, lengths="length"),
        create_case(
            "k_center, greedy", baselines.FARTHEST_FIRST, "streets", BUDGET, **street_options
        ),
        create_case(
            "dominating_set, one-way streets",
            baselines.ONE_WAY_DISTANCES,
            "one_way_streets",
            mode="out",
            distance=RADIUS,
            **street_options,
        ),
    ]
    for case in medium_cases:
        yield case._replace(sizes=(SMALL_SIZE, MEDIUM_SIZE))
    yield Case("glr_core", lambda x: x.graph.glr_core, baselines.CORENESS)
    yield Case(
        "glr_core, out",
        lambda x: partial(x.digraph.glr_core, mode="out"),
        baselines.DIRECTED_CORENESS,
    )
    yield Case(
        "is_dominating_set",
        lambda x: partial(x.graph.is_dominating_set, x.members),
        baselines.NETWORKX_CHECK,
    )
    yield Case(
        "is_dominating_set, minimal",
        lambda x: partial(x.graph.is_dominating_set, x.members, minimal=True),
        baselines.NETWORKX_CHECK,
    )
    yield Case(
        "write_model",
        lambda x: partial(x.graph.write_model, x.directory / "model.mps"),
        baselines.MODEL_FILE,
    )


def list_builder_cases() -> Iterator[Case]:
    def build_from_points(x: Inputs, streets: str | None = None) -> Callable[[], Any]:
        graph = streets and getattr(x, streets)
        return partial(igraph_mds.from_points, x.points, x.sites, radius=RADIUS, streets=graph)

    table, sizes = baselines.GRAPH_FROM_TABLE, (SMALL_SIZE, MEDIUM_SIZE)
    yield Case("read", lambda x: partial(igraph_mds.read, x.edge_file), baselines.GRAPH_FROM_FILE)
    yield Case("from_costs", lambda x: partial(igraph_mds.from_costs, x.cost_table), table)
    yield Case(
        "from_sets", lambda x: partial(igraph_mds.from_sets, x.sets), baselines.GRAPH_FROM_SETS
    )
    yield Case("from_points", build_from_points, baselines.CLOSE_POINTS)
    for name, streets, baseline in (
        ("streets", "streets", baselines.STREET_DISTANCES),
        ("one-way streets", "one_way_streets", baselines.ONE_WAY_DISTANCES),
    ):
        yield Case(f"from_points, {name}", partial(build_from_points, streets=streets), baseline)
    from_similarity = partial(igraph_mds.from_similarity, min_similarity=0.7)
    yield Case("from_similarity", lambda x: partial(from_similarity, x.edge_table), table)
    yield Case(
        "from_similarity, vectors",
        lambda x: partial(from_similarity, x.vectors, metric="cosine", n_jobs=1),
        baselines.CLOSE_VECTORS,
        sizes,
    )


def list_result_cases() -> Iterator[Case]:
    """List the methods of each result class, each called on a new result."""
    greedy: dict[str, Any] = {"method": "greedy"}
    coarse_grain = bind_solver("mds_coarse_grain", "graph", **greedy)
    solvers: dict[str, CallFactory] = {
        "DominatingSet": lambda x: x.solve_graph,
        "Coverage": bind_solver("max_coverage", "graph", BUDGET, **greedy),
        "Centers": bind_solver("k_center", "streets", BUDGET, **greedy),
        "CoverageCurve": bind_solver("coverage_curve", "graph", _BUDGETS, **greedy),
        "Census": bind_solver("mds_census", "tree"),
        "Core": lambda x: x.graph.glr_core,
        "Marginals": bind_solver("mds_marginals", "graph", exact=False, max_sweeps=SWEEP_COUNT),
        "Hierarchy": coarse_grain,
        "Level": lambda x: lambda: coarse_grain(x)()[0],
    }

    def create_case(name: str, use_result: Callable[[Any], Any], baseline: Baseline) -> Case:
        solve = solvers[name.partition(".")[0]]
        return Case(name, lambda x: partial(use_result, solve(x)()), baseline)

    def get_group_table(result: Any) -> Any:
        return result.get_group_dataframe(np.arange(result.graph.vcount()) % 7)

    table, lists = baselines.VERTEX_TABLE, baselines.ADJACENCY_LISTS
    for name in solvers:
        yield create_case(f"{name}.to_dataframe", methodcaller("to_dataframe"), table)
    for name in "DominatingSet", "Coverage", "Centers":
        get_member_table = methodcaller("get_member_dataframe")
        yield create_case(f"{name}.get_member_dataframe", get_member_table, table)
        yield create_case(f"{name}.get_group_dataframe", get_group_table, baselines.GROUP_TABLE)
    for name, use_result, baseline in [
        ("DominatingSet.as_clustering", methodcaller("as_clustering"), baselines.COMPONENTS),
        ("DominatingSet.dominators", methodcaller("dominators"), lists),
        ("DominatingSet.assignment", attrgetter("assignment"), lists),
        ("DominatingSet.names", attrgetter("names"), lists),
        ("DominatingSet.__reduce__", pickle.dumps, baselines.GRAPH_PICKLE),
        ("Centers.__geo_interface__", attrgetter("__geo_interface__"), baselines.RECORDS),
        ("Census.sample", methodcaller("sample", _SET_COUNT, 1), baselines.NETWORKX_SET),
        ("Core.subgraph", methodcaller("subgraph"), baselines.GRAPH_COPY),
        ("Level.original_members", methodcaller("original_members", 0), lists),
        ("Level.cover", attrgetter("cover"), baselines.COMPONENTS),
        ("Level.original_cover", attrgetter("original_cover"), baselines.COMPONENTS),
    ]:
        yield create_case(name, use_result, baseline)


def list_theory_cases() -> Iterator[Case]:
    def bind_population(name: str, *arguments: Any) -> CallFactory:
        function, ensemble = getattr(theory, name), theory.ErdosRenyi(MEAN_DEGREE)
        return lambda x: partial(
            function, ensemble, *arguments, population=x.size, sweeps=SWEEP_COUNT, seed=x.seed
        )

    def bind_ensemble(name: str, method: str, get_argument: Callable[[int], Any]) -> CallFactory:
        def create_call(x: Inputs) -> Callable[[], Any]:
            arguments = [x.graph] if name == "DegreeCorrelated" else ensembles[name]
            argument = get_argument(x.size)
            return lambda: getattr(getattr(theory, name)(*arguments), method)(argument)

        return create_call

    population, simulation = baselines.POPULATION, baselines.SIMULATED_CORES
    for name, *arguments in [
        ("replica_symmetric", 5.0),
        ("minimum_density",),
        ("stability_threshold",),
        ("one_step_rsb",),
    ]:
        yield Case(f"theory.{name}", bind_population(name, *arguments), population, (1000, 10_000))
    yield Case(
        "theory.core_percolation",
        lambda x: partial(theory.core_percolation, theory.StaticScaleFree(MEAN_DEGREE, 3), x.size),
        simulation,
    )
    yield Case(
        "theory.core_threshold",
        lambda _: partial(theory.core_threshold, theory.ErdosRenyi),
        simulation,
    )
    average = partial(theory.average_over_graphs, theory.ErdosRenyi(MEAN_DEGREE), "greedy")
    yield Case(
        "theory.average_over_graphs",
        lambda x: partial(average, n=x.size, samples=2, seed=x.seed, n_jobs=1),
        simulation,
    )
    ensembles: dict[str, list[Any]] = {
        "ErdosRenyi": [MEAN_DEGREE],
        "DirectedErdosRenyi": [MEAN_DEGREE],
        "RandomRegular": [MEAN_DEGREE],
        "StaticScaleFree": [MEAN_DEGREE, 3],
        "PureScaleFree": [3],
        "DegreeDistribution": [[0.1] * 10],
        "DegreeCorrelated": [],
    }
    for name in ensembles:
        for method, get_argument, baseline in (
            ("sample", int, baselines.RANDOM_GRAPH),
            ("pmf", np.arange, baselines.POISSON_PMF),
            ("generating_function", partial(np.linspace, 0, 1), baselines.POLYNOMIAL),
            ("excess_generating_function", partial(np.linspace, 0, 1), baselines.POLYNOMIAL),
        ):
            sizes = (SMALL_SIZE, LARGE_SIZE if method == "sample" else 1000)
            create_call = bind_ensemble(name, method, get_argument)
            yield Case(f"theory.{name}.{method}", create_call, baseline, sizes)
    yield Case(
        "theory.DegreeDistribution.from_degrees",
        lambda x: partial(theory.DegreeDistribution.from_degrees, x.graph.degree()),
        baselines.DEGREES,
    )


def run_python(*arguments: Any, directory: Path) -> None:
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, cwd=directory, capture_output=True, check=True)


def create_command_case(
    command: str, call_library: Callable[[Inputs], Any], size: int = LARGE_SIZE
) -> Case:
    """Compare a command with ``call_library`` plus a process that only imports igraph.

    A word of ``command`` in braces names a file of the inputs.
    """

    def create_call(x: Inputs) -> Callable[[], Any]:
        words = [getattr(x, word[1:-1]) if word[0] == "{" else word for word in command.split()]
        return partial(run_python, "-m", "igraph_mds", *words, directory=x.directory)

    def import_and_call(x: Inputs) -> None:
        run_python("-c", "import igraph", directory=x.directory)
        call_library(x)

    subcommand, *words = command.split()
    name = ", ".join([f"igraph-mds {subcommand}", *(w for w in words if w in _NAMED_FLAGS)])
    baseline = Baseline("the Python call and import igraph", lambda x: partial(import_and_call, x))
    return Case(name, create_call, baseline, (SMALL_SIZE, size))


def list_command_cases() -> Iterator[Case]:
    def read_graph(x: Inputs, **options: Any) -> Any:
        return igraph_mds.read(x.edge_file, **options)

    def solve_along_streets(x: Inputs) -> Any:
        graph = igraph_mds.from_points(x.point_file, streets=x.street_file, radius=RADIUS)
        return graph.dominating_set("greedy").lower_bound

    def write_assignment(x: Inputs) -> None:
        table = read_graph(x).dominating_set(threads=1).to_dataframe()
        table.to_csv(x.directory / "baseline.csv")

    solve = "solve {edge_file} --threads 1"
    yield create_command_case(solve, lambda x: read_graph(x).dominating_set(threads=1))
    yield create_command_case(f"{solve} --assignment table.csv", write_assignment)
    yield create_command_case(
        f"{solve} --directed --mode out",
        lambda x: read_graph(x, directed=True).dominating_set(mode="out", threads=1),
    )
    yield create_command_case(
        f"{solve} --budgets {','.join(map(str, _BUDGETS))}",
        lambda x: read_graph(x).coverage_curve(_BUDGETS, threads=1),
    )
    yield create_command_case(
        f"solve {{point_file}} --points --streets {{street_file}} --radius {RADIUS} "
        "--method greedy",
        solve_along_streets,
        MEDIUM_SIZE,
    )
    yield create_command_case("core {edge_file}", lambda x: read_graph(x).glr_core())
    yield create_command_case(
        "hierarchy {edge_file} --threads 1", lambda x: read_graph(x).mds_coarse_grain(threads=1)
    )
    yield create_command_case(
        f"dominating-sets {{tree_file}} --limit {_SET_COUNT}",
        lambda x: list(igraph_mds.read(x.tree_file).dominating_sets(_SET_COUNT)),
    )
    yield create_command_case(
        "census {tree_file}", lambda x: igraph_mds.read(x.tree_file).mds_census().roles
    )
    yield create_command_case(
        "verify {edge_file} {solution_file}",
        lambda x: read_graph(x).is_dominating_set(x.solution_file.read_text().split()),
    )
    yield create_command_case(
        "write-model {edge_file} --output model.mps",
        lambda x: read_graph(x).write_model(x.directory / "baseline.mps"),
    )


def list_cases() -> list[Case]:
    return [
        *list_solver_cases(),
        *list_builder_cases(),
        *list_result_cases(),
        *list_theory_cases(),
        *list_command_cases(),
    ]


def time_new_calls(create_call: CallFactory, inputs: Inputs) -> float:
    """Return the shortest time of a few calls, each of which is prepared anew."""
    durations: list[float] = []
    while len(durations) < _MAX_REPEATS:
        preparation_seconds, call = time_call(partial(create_call, inputs))
        durations.append(time_call(call)[0])
        if sum(durations) + preparation_seconds * (len(durations) - 1) > _MAX_REPEAT_SECONDS:
            break
    return min(durations)


def measure_case(case: Case, size: int, seed: int) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as directory, warnings.catch_warnings(action="ignore"):
        inputs = Inputs(size, seed, Path(directory))
        factories = case.create_call, case.baseline.create_call
        if size == case.sizes[0] and not case.name.startswith("igraph-mds"):
            for create_call in factories:
                create_call(inputs)()  # The first call imports modules.
        seconds, baseline_seconds = (time_new_calls(each, inputs) for each in factories)
    ratio = seconds / baseline_seconds
    yield create_minimized_measure(f"time / {case.baseline.name}", ratio, tolerance=TIMING_NOISE)
    yield create_info_measure("milliseconds", 1000 * seconds)


def list_rows() -> Iterator[Row]:
    for case in list_cases():
        for size in case.sizes:
            is_quick = case.name == "glr_core" and size == SMALL_SIZE
            yield Row(f"{case.name}, size {size:,}", partial(measure_case, case, size), is_quick)
