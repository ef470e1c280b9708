"""Checkpoints, SIGHUP, periodic progress, and the imports at start-up."""

import csv
import logging
import os
import queue
import signal
import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path

import networkx as nx
import pytest

import igraph_mds
from igraph_mds.cli import checkpoints, main, messages, signals

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(igraph_mds.__file__).parents[1])}


def kill_after_first_checkpoint(tmp_path, *options):
    graph = nx.relabel_nodes(nx.random_regular_graph(5, 1000, seed=1), "v{}".format)
    network, output = str(tmp_path / "hard.txt"), tmp_path / "best.txt"
    nx.write_edgelist(graph, network, data=False)
    arguments = [network, "--threads", "1", "--output", str(output), *options, "--time-limit"]
    command = [sys.executable, "-m", "igraph_mds", *arguments, "inf"]
    with subprocess.Popen(command, env=ENVIRONMENT) as solver:
        try:
            deadline = time.monotonic() + 120
            while not output.exists() and solver.poll() is None and time.monotonic() < deadline:
                time.sleep(0.05)
        finally:
            solver.kill()
    assert solver.returncode == -signal.SIGKILL
    return graph, output, arguments


@posix_only
def test_sigkill_leaves_a_valid_curve(tmp_path):
    graph, output, _ = kill_after_first_checkpoint(tmp_path, "--budgets", "170,180")
    (row,) = csv.DictReader(output.read_text().splitlines())
    members = row["members"].split(";")
    assert len(members) <= float(row["budget"]) == 170
    assert float(row["value"]) == len(members) + len(nx.node_boundary(graph, members))


@posix_only
def test_sigkill_leaves_a_valid_set_for_initial(tmp_path):
    graph, output, arguments = kill_after_first_checkpoint(tmp_path)
    members = output.read_text().split()
    assert nx.is_dominating_set(graph, members)
    assert main([*arguments, "0", "--initial", str(output)]) == 0
    assert len(output.read_text().split()) <= len(members)


@pytest.mark.parametrize("goal", ["--budget", "--k-center"])
def test_other_goals_resume_from_their_output(tmp_path, goal):
    (tmp_path / "path.txt").write_text("a b\nb c\n")
    arguments = [str(tmp_path / "path.txt"), goal, "1", "--output", str(tmp_path / "best.txt")]
    assert main(arguments) == main([*arguments, "--initial", arguments[-1]]) == 0
    assert (tmp_path / "best.txt").read_text() == "b\n"


def test_checkpoints_skip_superseded_results_and_retry_after_an_error(monkeypatch, capsys):
    monkeypatch.setattr(checkpoints, "_MIN_INTERVAL_SECONDS", 0.001)
    written, errors = queue.Queue(), [OSError(28, "No space left on device")] * 2

    def write_result(result):
        if errors:
            raise errors.pop()
        written.put(result)

    writer = checkpoints.CheckpointWriter(write_result)
    writer.submit_factory(lambda: "superseded")
    writer.submit_factory(lambda: "first")
    with writer:
        assert written.get(timeout=60) == "first"
        writer.submit_factory(lambda: "second")
        assert written.get(timeout=60) == "second"
    assert written.empty()
    assert capsys.readouterr().err.count("cannot write a checkpoint: No space") == 1


def test_a_checkpoint_delays_the_next_by_a_hundred_times_its_cost():
    assert checkpoints.compute_checkpoint_delay(0.25) == 25


@pytest.mark.parametrize(
    ("output", "keep", "expected"),
    [
        ("new.txt", "old.txt", True),
        ("old.txt", "./old.txt", False),
        ("-", None, False),
        ("/dev/stdout", None, False),
    ],
)
@posix_only
def test_checkpoints_go_only_to_a_file_that_may_be_replaced(output, keep, expected):
    assert checkpoints.has_checkpoint_file(Namespace(output=output, keep=keep)) == expected


@posix_only
@pytest.mark.parametrize("is_ignored", [False, True])
def test_sighup_stops_the_search_unless_nohup_ignores_it(is_ignored):
    previous = signal.signal(signal.SIGHUP, signal.SIG_IGN if is_ignored else lambda *_: None)
    try:
        with signals.finish_on_signals():
            signal.raise_signal(signal.SIGHUP)
            assert igraph_mds.context.SolveContext().is_expired != is_ignored
    finally:
        signal.signal(signal.SIGHUP, previous)


def test_verbose_repeats_the_last_report_during_silence(monkeypatch):
    lines = queue.Queue()
    monkeypatch.setattr(messages, "_MAX_SILENT_SECONDS", 0.01)
    monkeypatch.setattr(messages, "print_message", lines.put)
    with messages.show_log(1):
        logging.getLogger("igraph_mds").info("1.000 s  cost 7")
        while "last report" not in (line := lines.get(timeout=60)):
            pass
    assert line.startswith("still running after") and line.endswith("1.000 s  cost 7")


@pytest.mark.parametrize(
    ("launcher", "options", "is_imported"),
    [("module", [], False), ("script", [], False), ("script", ["--plot=demo.svg"], True)],
)
def test_plotting_libraries_are_imported_only_for_a_plot(tmp_path, launcher, options, is_imported):
    script = tmp_path / "igraph-mds"
    script.write_text("import sys\nfrom igraph_mds.cli import main\nsys.exit(main())")
    program = ["-m", "igraph_mds"] if launcher == "module" else [script]
    command = [sys.executable, "-X", "importtime", *program, "--demo", "--method", "greedy"]
    process = subprocess.run(
        [*command, *options], env=ENVIRONMENT, cwd=tmp_path, capture_output=True, check=True
    )
    # The import log lists a blocked package but not its submodules, so match the trailing dot.
    assert (b" matplotlib." in process.stderr) == is_imported == (tmp_path / "demo.svg").exists()
    assert is_imported or not (b" plotly." in process.stderr or b" cairocffi." in process.stderr)
