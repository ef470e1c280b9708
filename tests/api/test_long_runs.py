"""``callback``, and the result that a KeyboardInterrupt carries."""

import itertools
import signal
import threading
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest

import igraph_mds
from igraph_mds.api.monitor import DeferredCallback
from igraph_mds.context import start_thread
from igraph_mds.solvers import methods, pipeline
from igraph_mds.solvers.exact.integer_program import IntegerProgramSubsolver
from igraph_mds.solvers.exact.program import IntegerProgram
from igraph_mds.solvers.presolve import presolve_problem
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import TimeSlice

NETWORK = nx.random_regular_graph(5, 400, seed=1)
GRAPH = igraph.Graph(400, list(NETWORK.edges))
# Each entry is a long-running call and a function that scores its result; lower is better.
ENDLESS_CALLS = {
    "plain": (lambda **options: GRAPH.dominating_set("exact", **options), len),
    "connected": (lambda **options: GRAPH.dominating_set("exact", connected=True, **options), len),
    "budget": (
        lambda **options: GRAPH.max_coverage(70, method="exact", **options),
        lambda result: -result.value,
    ),
    "centers": (
        lambda **options: GRAPH.k_center(
            60, method="exact", lengths=[1 + edge % 97 for edge in range(1000)], **options
        ),
        lambda result: result.radius,
    ),
}


@pytest.fixture(autouse=True)
def default_interrupt_handler():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.fixture
def interrupt_first_slice(monkeypatch):
    """Send Ctrl-C once, when the first subsolver is about to start."""
    initialize = TimeSlice.__init__

    def interrupt_time_slice(*args):
        monkeypatch.setattr(TimeSlice, "__init__", initialize)
        initialize(*args)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(TimeSlice, "__init__", interrupt_time_slice)


@pytest.mark.parametrize("name", ENDLESS_CALLS)
def test_a_callback_gets_improving_results_and_stops_the_call(name):
    (solve, measure), results = ENDLESS_CALLS[name], []

    def record_result(result):
        assert threading.current_thread() is threading.main_thread()
        results.append(result)
        return len(results) == 2

    final = solve(seed=1, callback=record_result)
    first, second = results
    assert measure(first) > measure(second) >= measure(final)
    assert type(first) is type(final) and not first.optimal
    for result in first, second, final:
        if name == "budget":
            assert result.value == len(nx.node_boundary(NETWORK, result)) + len(result)
        elif name == "centers":
            lengths = [1 + edge % 97 for edge in range(1000)]
            assert GRAPH.is_dominating_set(result, lengths=lengths, distance=result.radius)
        else:
            assert nx.is_dominating_set(NETWORK, result)
            assert name == "plain" or nx.is_connected(NETWORK.subgraph(result))


@pytest.mark.parametrize("is_worker_thread", [False, True])
def test_an_improvement_is_reported_within_its_time_slice(is_worker_thread, monkeypatch):
    graph, factories, callback_threads = igraph.Graph.Ring(9), [], []
    optimum = np.arange(9) % 3 == 0

    def submit_optimum(incumbents):
        incumbents.try_solution(incumbents.get_open_batch(), optimum)

    def run_one_slice(_subsolvers, incumbents, _context, _work, after_slice):
        if is_worker_thread:
            start_thread(lambda: submit_optimum(incumbents))()
        else:
            submit_optimum(incumbents)
        reports_within_slice.append(len(factories) + len(callback_threads))
        after_slice()

    def skip_presolve(problem, context, _initial):
        return SimpleNamespace(
            incumbents=IncumbentStore(problem, np.array([0, 9])),
            has_short_time_limit=False,
            context=context,
            lift_solution=lambda solution: solution,
        )

    class Recorder(DeferredCallback):
        def submit_factory(self, create_result):
            factories.append(create_result)

    monkeypatch.setattr(pipeline, "presolve_problem", skip_presolve)
    monkeypatch.setattr(pipeline, "schedule_subsolvers", run_one_slice)
    reports_within_slice = []
    graph.dominating_set(callback=Recorder())
    assert [len(create_result()) for create_result in factories[:2]] == [9, 3]
    factories.clear()
    graph.dominating_set(callback=lambda _: callback_threads.append(threading.current_thread()))
    assert reports_within_slice == [2, 1 if is_worker_thread else 2]
    assert callback_threads == [threading.main_thread()] * 2


@pytest.mark.parametrize("options", [{}, {"capacity": 2, "fold": 2}], ids=str)
def test_a_callback_gets_the_solutions_of_highs_before_it_returns(options, monkeypatch):
    graph, is_solving, sizes = igraph.Graph.Famous("Coxeter"), [False], []
    solve = IntegerProgram.solve

    def track_solve(*arguments):
        is_solving[0] = True
        solution = solve(*arguments)
        is_solving[0] = False
        return solution

    def presolve_to_all_vertices(problem, context, initial):
        presolved = presolve_problem(problem, context, initial)
        incumbents = presolved.incumbents
        incumbents.solution_mask[:], incumbents.weights[:] = True, graph.vcount()
        return presolved

    def record_size(result):
        assert graph.is_dominating_set(result, **options)
        if is_solving[0]:
            sizes.append(len(result))

    monkeypatch.setattr(IntegerProgram, "solve", track_solve)
    monkeypatch.setattr(pipeline, "presolve_problem", presolve_to_all_vertices)
    plan = pipeline.Plan((IntegerProgramSubsolver,), until_proven=True)
    monkeypatch.setitem(methods._PLANS, "exact", plan)
    result = graph.dominating_set("exact", callback=record_size, seed=1, **options)
    assert result.optimal and sizes[-1] == len(result)


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("method", ["exact", "greedy"])
def test_a_callback_gets_valid_interim_curves(method, nested):
    # The best single member, the hub 0, is not in the best pair.
    edges = [(0, v) for v in (3, 4, 5, 7, 8)] + [(1, v) for v in (3, 4, 5, 6)]
    graph, curves = igraph.Graph(edges + [(2, v) for v in (7, 8, 9, 10)]), []
    options = {"method": method, "nested": nested, "seed": 1}
    final = graph.coverage_curve([3, 1, 2], callback=curves.append, **options)
    assert final.values == graph.coverage_curve([3, 1, 2], **options).values == curves[-1].values
    assert {tuple(curve.budgets) for curve in curves} == {(1,), (1, 2), (3, 1, 2)}
    optima = {1: 6, 2: 10, 3: 11}
    for curve in curves:
        for point in curve:
            assert point.value == len(set().union(*graph.neighborhood(point)))
            assert len(point) <= point.budget and point.upper_bound >= optima[point.budget]
        members = [set(point) for point in sorted(curve, key=lambda point: point.budget)]
        assert not nested or all(a <= b for a, b in itertools.pairwise(members))


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_a_callback_gets_a_result_that_needed_no_search(method):
    results = []
    final = igraph_mds.dominating_set(nx.path_graph("abc"), method, callback=results.append)
    assert results == [final] and list(results[0]) == ["b"]


def test_a_callback_does_not_change_a_seeded_result():
    graph, results = igraph.Graph.Lattice([9, 9], circular=False), []
    final = graph.dominating_set("exact", seed=2, callback=results.append)
    assert final == graph.dominating_set("exact", seed=2)
    assert len(results[-1]) == len(final) and len(set(map(len, results))) == len(results)


def test_a_callback_gets_no_result_below_the_required_coverage():
    results = []
    with pytest.raises((TimeoutError, igraph_mds.InfeasibleError)):
        GRAPH.max_coverage(70, coverage=0.99, time_limit=0.2, callback=results.append)
    assert results == []


def test_a_deferred_result_is_the_set_at_the_time_of_its_report():
    factories = []

    class Recorder(DeferredCallback):
        def submit_factory(self, create_result):
            factories.append(create_result)
            if len(factories) == 2:
                signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        GRAPH.dominating_set("exact", seed=1, callback=Recorder())
    assert len(factories[0]()) > len(factories[1]())


@pytest.mark.parametrize("name", ENDLESS_CALLS)
def test_no_reported_result_is_worse_than_initial(name):
    (solve, measure), results = ENDLESS_CALLS[name], []
    initial = solve(seed=1, callback=lambda result: results.append(result) or len(results) == 2)
    solve(seed=2, initial=initial, callback=lambda result: results.append(result) or True)
    assert measure(results[2]) <= measure(initial)


def test_a_callback_must_be_callable():
    with pytest.raises(TypeError, match="callback must be a function"):
        GRAPH.dominating_set(callback=True)


@pytest.mark.parametrize("signal_count", [1, 2])
@pytest.mark.parametrize("name", ENDLESS_CALLS)
def test_ctrl_c_carries_the_best_result(name, signal_count):
    (solve, measure), results = ENDLESS_CALLS[name], []

    def raise_first_interrupt(result):
        results.append(result)
        for _ in range(signal_count * (len(results) == 1)):
            signal.raise_signal(signal.SIGINT)
            deferred_signals.append(signal.SIGINT)

    deferred_signals = []
    with pytest.raises(KeyboardInterrupt) as interrupt:
        solve(seed=1, callback=raise_first_interrupt)
    assert len(deferred_signals) == 1
    assert measure(interrupt.value.result) == measure(results[-1])


@pytest.mark.usefixtures("interrupt_first_slice")
def test_ctrl_c_carries_nodes_for_a_networkx_graph():
    graph = nx.relabel_nodes(NETWORK, str)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        igraph_mds.domination_number(graph)
    assert nx.is_dominating_set(graph, interrupt.value.result)


@pytest.mark.usefixtures("interrupt_first_slice")
def test_ctrl_c_carries_a_whole_curve():
    with pytest.raises(KeyboardInterrupt) as interrupt:
        GRAPH.coverage_curve([70, 75], method="exact")
    assert interrupt.value.result.budgets == [70, 75]


@pytest.mark.usefixtures("interrupt_first_slice")
def test_ctrl_c_before_the_first_level_carries_no_hierarchy():
    with pytest.raises(KeyboardInterrupt) as interrupt:
        GRAPH.mds_coarse_grain("exact")
    assert interrupt.value.result is None


def test_ctrl_c_while_arguments_are_read_carries_no_result():
    weights = iter(lambda: signal.raise_signal(signal.SIGINT), 0)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        GRAPH.dominating_set(weights=weights)
    assert interrupt.value.result is None


def test_ctrl_c_lets_a_construction_complete_its_set(monkeypatch):
    solve = methods.solve

    def interrupt_and_solve(*args):
        signal.raise_signal(signal.SIGINT)
        return solve(*args)

    monkeypatch.setattr(methods, "solve", interrupt_and_solve)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        GRAPH.dominating_set("bpd")
    assert nx.is_dominating_set(NETWORK, interrupt.value.result)


@pytest.mark.usefixtures("interrupt_first_slice")
def test_a_program_keeps_its_own_signal_handler():
    def raise_interrupt(*_):
        raise KeyboardInterrupt("own")

    signal.signal(signal.SIGINT, raise_interrupt)
    with pytest.raises(KeyboardInterrupt, match="own") as interrupt:
        GRAPH.dominating_set("exact")
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is raise_interrupt
    assert nx.is_dominating_set(NETWORK, interrupt.value.result)
