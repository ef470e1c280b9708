"""HiGHS in a child process that fails, prints at startup, or outlives the main thread."""

import os
import random
import subprocess
import sys
import textwrap
from unittest.mock import Mock

import igraph
import pytest
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers import methods
from igraph_mds.solvers.exact.engines import process
from igraph_mds.solvers.exact.engines.process import iter_child_reports
from igraph_mds.solvers.exact.integer_program import IntegerProgramSubsolver
from igraph_mds.solvers.exact.program import IntegerProgram
from igraph_mds.solvers.pipeline import Plan


@pytest.fixture
def problem():
    return build_test_problem(igraph.Graph.Famous("Dodecahedron"))


@pytest.fixture
def install_startup_script(tmp_path, monkeypatch):
    """A function that installs a script to run whenever a child interpreter starts."""
    monkeypatch.syspath_prepend(tmp_path)
    return (tmp_path / "sitecustomize.py").write_text


@pytest.fixture
def children(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *args, **kw: started.append(start(*args, **kw)) or started[-1]
    )
    return started


def iter_solutions_in_child(problem):
    context = SolveContext(1)
    return IntegerProgram(problem)._iter_solutions(
        problem.allowed, context, {}, lambda job: iter_child_reports(job, context)
    )


def test_child_startup_output_is_ignored(problem, install_startup_script):
    install_startup_script(
        "import os\nos.write(1, b'\\x80hello\\n' * 50_000 + b'no end')\nprint('buffered')"
    )
    *_, result = iter_solutions_in_child(problem)
    assert result.solution_mask.sum() == result.bound == 6


def test_killed_child_preserves_incumbent(children):
    random.seed(1)
    problem = build_test_problem(igraph.Graph.K_Regular(200, 6))
    progress = iter_solutions_in_child(problem)
    best = next(
        result for result in progress if result.bound > 0 and not result.solution_mask.all()
    )
    children[0].kill()
    with pytest.warns(RuntimeWarning, match="ended with the code"):
        later = list(progress)
    assert all(result.solution_mask.sum() <= best.solution_mask.sum() for result in later)


def test_closing_the_iterator_terminates_the_child(problem, children):
    progress = iter_solutions_in_child(problem)
    next(progress)
    progress.close()
    assert children[0].poll() is not None


FAILURES = {
    "ended with the code 9": "import os; os._exit(9)",
    "MemoryError": "import highspy\ndef run(_): raise MemoryError\nhighspy.Highs.run = run",
}


@pytest.mark.parametrize("cause", [*FAILURES, "could not start"])
def test_a_call_without_a_limit_returns_when_its_child_fails(
    cause, install_startup_script, monkeypatch
):
    if cause in FAILURES:
        install_startup_script(FAILURES[cause])
    else:
        monkeypatch.setattr(sys, "executable", os.devnull)
    monkeypatch.setattr(process, "MAX_IN_PROCESS_ENTRIES", 0)
    random.seed(1)
    graph = igraph.Graph.K_Regular(400, 6)
    with pytest.warns(RuntimeWarning, match=cause):
        result = graph.dominating_set("exact", threads=1)
    assert graph.is_dominating_set(result)
    assert 400 / 7 <= result.lower_bound < len(result) < 80


def test_error_names_the_failed_process_and_not_the_time_limit(monkeypatch):
    monkeypatch.setattr(sys, "executable", os.devnull)
    monkeypatch.setattr(process, "MAX_IN_PROCESS_ENTRIES", 0)
    monkeypatch.setitem(
        methods._PLANS, "exact", Plan((IntegerProgramSubsolver,), until_proven=True)
    )
    graph = igraph.Graph.Famous("Dodecahedron")
    with (
        pytest.warns(RuntimeWarning),
        pytest.raises(RuntimeError, match="HiGHS could not start") as raised,
    ):
        graph.domination_number()
    assert "time" not in str(raised.value)


def test_solvers_run_after_main_thread_exits():
    script = """
        import threading, igraph
        import scipy  # SciPy cannot be imported after the main thread has ended.
        def work():
            threading.main_thread().join()
            import igraph_mds
            from igraph_mds.context import SolveContext
            from igraph_mds.problem.build import build_problem
            from igraph_mds.arguments.options import ProblemOptions
            from igraph_mds.solvers.exact.engines.process import iter_child_reports
            from igraph_mds.solvers.exact.program import IntegerProgram
            graph = igraph.Graph.Famous("Dodecahedron")
            problem = build_problem(graph, ProblemOptions(graph, {}))
            context = SolveContext(1)
            *_, in_child = IntegerProgram(problem)._iter_solutions(
                problem.allowed, context, {}, lambda job: iter_child_reports(job, context)
            )
            in_process = IntegerProgram(problem).solve(problem.allowed, SolveContext(1))
            print(in_child.bound, in_process.bound)
            print(graph.domination_number(connected=True))
            graph = igraph.Graph.K_Regular(400, 6)
            print(graph.is_dominating_set(graph.dominating_set(time_limit=0.3, threads=2)))
        threading.Thread(target=work).start()
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.check_output(command, text=True).split() == ["6.0", "6.0", "10", "True"]


def test_libraries_load_on_first_use_after_the_main_thread_has_ended():
    script = """
        import threading, igraph, igraph_mds
        def work():
            threading.main_thread().join()
            graph = igraph.Graph.Famous("Dodecahedron")
            print(graph.domination_number(connected=True))
            print(graph.is_dominating_set(graph.dominating_set(distance=2), distance=2))
            theory = igraph_mds.theory
            pairs = theory.RandomRegular(1)
            print(theory.average_over_graphs(pairs, "greedy", n=10, samples=2).mean)
        threading.Thread(target=work).start()
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.check_output(command, text=True).split() == ["10", "True", "0.5"]


@pytest.mark.parametrize(
    ("platform", "expected"),
    [("win32", {"creationflags": 0x200}), ("linux", {"start_new_session": True})],
)
def test_child_starts_in_its_own_process_group(platform, expected, monkeypatch):
    popen = Mock(side_effect=OSError("not started"))
    monkeypatch.setattr(subprocess, "Popen", popen)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(process, "sys", Mock(platform=platform, path=[]))
    with pytest.warns(RuntimeWarning, match="not started"):
        assert list(iter_child_reports({}, SolveContext(0))) == []
    options = popen.call_args.kwargs
    assert {key: options[key] for key in options.keys() - {"stdin", "stdout", "env"}} == expected
