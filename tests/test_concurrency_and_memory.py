"""Threads, forks, interrupts, leaks and lack of memory."""

import multiprocessing
import os
import random
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import igraph
import pytest

import igraph_mds
from igraph_mds.context import stop_on_event

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")
measures_memory = pytest.mark.skipif(
    sys.platform != "linux" or os.environ.get("IGRAPH_MDS_CHECKED") == "1",
    reason="reads /proc, and AddressSanitizer holds on to freed memory",
)


def start_python(script):
    header = "import igraph, igraph_mds, random\nrandom.seed(1)\n"
    command = [sys.executable, "-c", header + textwrap.dedent(script)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def run_script(script):
    with start_python(script) as process:
        output = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return output


def run_all_methods(graphs):
    large, small = graphs
    return [
        list(large.dominating_set("bpd", seed=1, initial_sweeps=5, sweeps=1, fraction=0.05)),
        list(small.dominating_set(seed=1)),
        list(small.dominating_set("exact", seed=1, fold=2)),
        list(small.dominating_set("local_search", seed=1, connected=True)),
        small.mds_roles(seed=1),
    ]


@pytest.fixture(scope="module")
def graphs():
    random.seed(1)
    return igraph.Graph.Erdos_Renyi(25_000, m=125_000), igraph.Graph.K_Regular(30, 3)


def test_calls_from_several_threads(graphs):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run_all_methods, [graphs] * 4)) == [run_all_methods(graphs)] * 4


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_after_fork(graphs):
    expected = run_all_methods(graphs)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(run_all_methods, (graphs,)).get(timeout=120) == expected


@posix
def test_ctrl_c_ends_a_call_that_would_not_end():
    calls = [
        "dominating_set('bpd', initial_sweeps=10**9)",
        "dominating_set(time_limit=1e6)",
        "dominating_set('exact')",
        "dominating_set('exact', connected=True)",
        "dominating_set('exact', capacity=5)",
        "dominating_set('exact', power=True)",
        "max_coverage(60, time_limit=1e6)",
        "mds_marginals(30, max_sweeps=10**9)",
    ]
    script = f"""
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        graph = igraph.Graph.K_Regular(300, 6) + igraph.Graph.Erdos_Renyi(300, m=1500)
        for call in {calls!r}:
            try:
                print("started", flush=True)
                eval("graph." + call)
            except KeyboardInterrupt:
                print("interrupted", flush=True)
    """
    with start_python(script) as process:
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            for call in calls:
                assert process.stdout.readline() == "started\n", call
                time.sleep(1)
                process.send_signal(signal.SIGINT)
                assert process.stdout.readline() == "interrupted\n", call
            assert process.wait() == 0
        finally:
            watchdog.cancel()
            process.kill()


@pytest.mark.parametrize("method", ["auto", "bpd", "local_search", "exact"])
def test_a_stop_request_still_gives_a_set(graphs, method):
    stop = threading.Event()
    stop.set()
    with stop_on_event(stop):
        result = igraph_mds.dominating_set(graphs[0], method)
    assert graphs[0].is_dominating_set(result)
    assert len(result) < 1.05 * len(graphs[0].dominating_set("hybrid"))


@measures_memory
def test_a_thousand_calls_leak_nothing():
    script = """
        graph = igraph.Graph.Lattice([4, 60], circular=False)
        def measure_resident_memory(rounds):
            for _ in range(rounds):
                for method in "greedy", "hybrid", "auto":
                    str(graph.dominating_set(method))
                graph.dominating_set("bpd", initial_sweeps=2, sweeps=1, fraction=0.2, fold=2)
                graph.dominating_set("local_search", time_limit=0.005)
                graph.dominating_set("greedy", connected=True, distance=2)
                graph.mds_marginals(exact=False, max_sweeps=2)
                graph.glr_core()
            return int(open("/proc/self/status").read().split("VmRSS:")[1].split()[0])
        print(-measure_resident_memory(100) + measure_resident_memory(300))
    """
    assert int(run_script(script)) < 1000  # kilobytes, over 2,400 calls


@measures_memory
def test_lack_of_memory_raises_memory_error():
    script = """
        import resource
        graph = igraph.Graph.Erdos_Renyi(100_000, m=300_000)
        calls = [
            lambda: graph.dominating_set("bpd", initial_sweeps=2, sweeps=1, fraction=0.1),
            lambda: graph.dominating_set("greedy", distance=2),
            lambda: graph.dominating_set("greedy", connected=True),
            lambda: graph.dominating_set(time_limit=0.7, threads=1),
        ]
        unlimited = resource.getrlimit(resource.RLIMIT_AS)
        for headroom in 0, 8_000, 16_000, 32_000:
            for call in calls:
                used = int(open("/proc/self/status").read().split("VmSize:")[1].split()[0])
                resource.setrlimit(resource.RLIMIT_AS, ((used + headroom) * 1024, unlimited[1]))
                try:
                    found = call()
                except MemoryError:
                    print("MemoryError")
                resource.setrlimit(resource.RLIMIT_AS, unlimited)
        print(graph.is_dominating_set(calls[0]()))
    """
    *failures, recovered = run_script(script).split()
    assert (set(failures), recovered) == ({"MemoryError"}, "True")


@measures_memory
def test_power_domination_with_hubs_takes_linear_memory():
    script = """
        import resource
        graph = igraph.Graph.Full_Bipartite(3, 4000)
        used = int(open("/proc/self/status").read().split("VmSize:")[1].split()[0])
        resource.setrlimit(resource.RLIMIT_AS, ((used + 100_000) * 1024,) * 2)
        print(len(graph.dominating_set("greedy", power=True, threads=1)))
    """
    assert run_script(script) == "2\n"


def test_import_loads_no_heavy_module():
    script = """
        import sys, numpy
        before = set(sys.modules)
        import igraph_mds
        igraph.Graph.Famous("Zachary").dominating_set()
        print({name.split(".")[0] for name in set(sys.modules) - before})
    """
    command = [sys.executable, "-c", "import igraph\n" + textwrap.dedent(script)]
    loaded = subprocess.check_output(command, text=True)
    assert "igraph_mds" in loaded
    assert not any(name in loaded for name in ("scipy", "highspy", "matplotlib", "tqdm", "joblib"))
