"""The benchmark program: finding and running rows, and distinguishing regressions from noise."""

import json
import os
import subprocess
import sys
from pathlib import Path

import igraph
import numpy as np
import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
# The checkout is last on sys.path, so that its sources do not shadow the installed package.
sys.path.append(str(CHECKOUT))

from benchmarks import runner  # noqa: E402
from benchmarks.__main__ import main  # noqa: E402
from benchmarks.ablation import record_slices, run_ablation  # noqa: E402
from benchmarks.comparison import classify_difference  # noqa: E402
from benchmarks.measure import (  # noqa: E402
    Row,
    create_duration_measure,
    create_info_measure,
    create_maximized_measure,
    create_minimized_measure,
)
from benchmarks.results import Results  # noqa: E402


def create_row(kind, values):
    row = Row("row", lambda seed: [kind("measure", values[seed])])
    return runner.run_row(row, range(len(values)))


def classify_values(kind, old, new):
    return classify_difference(
        *(create_row(kind, values).measures["measure"] for values in (old, new))
    )


def create_failed_row():
    return runner.run_row(Row("row", lambda seed: 1 / 0), [1])


@pytest.fixture
def run_comparison(tmp_path):
    def get_exit_status(old, new):
        paths = [tmp_path / "old.json", tmp_path / "new.json"]
        for path, rows in zip(paths, (old, new), strict=True):
            Results({}, [1, 2, 3], rows).save(path)
        return main(["compare", *map(str, paths)])

    return get_exit_status


@pytest.mark.parametrize(
    ("kind", "old", "new", "expected"),
    [
        (create_minimized_measure, [539, 539, 539], [540, 540, 540], "loss"),
        (create_maximized_measure, [539, 539, 539], [540, 540, 540], "gain"),
        (create_minimized_measure, [539, 539, 539], [539, 540, 540], "same"),
        (create_minimized_measure, [1000, 1010, 1020], [1021, 1025, 1030], "same"),
        (create_minimized_measure, [1000, 1001, 1002], [1021, 1025, 1030], "loss"),
        (create_minimized_measure, [100, 100, 101], [150, 200, 900], "loss"),
        (create_minimized_measure, [50_000] * 3, [50_010] * 3, "same"),
        (create_maximized_measure, [True] * 3, [False] * 3, "loss"),
        (create_maximized_measure, [True, False, True], [False] * 3, "same"),
        (create_duration_measure, [1.0, 1.01, 1.02], [1.2, 1.21, 1.22], "same"),
        (create_duration_measure, [1.0, 1.01, 1.02], [1.5, 1.6, 1.7], "loss"),
        (create_duration_measure, [1.5, 1.51, 1.52], [1.0, 1.01, 1.02], "gain"),
        (create_duration_measure, [0.001] * 3, [0.003] * 3, "same"),
        (create_minimized_measure, [100], [101], "loss"),
        (create_minimized_measure, [0, 0], [0, 0], "same"),
    ],
)
def test_a_change_counts_only_beyond_the_noise(kind, old, new, expected):
    assert classify_values(kind, old, new) == expected


def test_noise_is_rarely_a_loss_and_a_real_loss_is_rarely_missed():
    old, new = np.random.default_rng(1).normal(12_000, 10, (2, 300, 3)).round()
    pairs = list(zip(old, new, strict=True))
    assert sum(classify_values(create_minimized_measure, a, b) == "loss" for a, b in pairs) <= 3
    assert (
        sum(classify_values(create_minimized_measure, a, 1.01 * b) == "loss" for a, b in pairs)
        >= 297
    )


def test_the_exit_status_tells_whether_anything_was_lost(run_comparison, capsys):
    baseline_row, regressed_row = (
        create_row(create_minimized_measure, [10, 10, 10]),
        create_row(create_minimized_measure, [12, 13, 12]),
    )
    assert run_comparison({"a/x": baseline_row}, {"a/x": baseline_row}) == 0
    assert run_comparison({"a/x": regressed_row}, {"a/x": baseline_row}) == 0
    assert (
        run_comparison(
            {"a/x": baseline_row, "a/y": regressed_row}, {"a/x": regressed_row, "a/y": baseline_row}
        )
        == 1
    )
    assert "| a/x | measure | 10 | 12 (12 to 13) | loss |" in capsys.readouterr().out


def test_a_new_failure_is_a_loss_and_an_old_one_is_not(run_comparison):
    baseline_row, failed = create_row(create_minimized_measure, [10, 10, 10]), create_failed_row()
    assert run_comparison({"a/x": baseline_row}, {"a/x": failed}) == 1
    assert run_comparison({"a/x": baseline_row}, {"a/": failed}) == 1
    assert run_comparison({"a/x": baseline_row}, {"a/x": baseline_row, "a/y": failed}) == 1
    assert run_comparison({"a/x": failed}, {"a/x": baseline_row}) == 0
    assert run_comparison({"a/": failed}, {"a/x": baseline_row}) == 0
    assert (
        run_comparison({"a/x": baseline_row, "a/y": failed}, {"a/x": baseline_row, "a/y": failed})
        == 0
    )


def test_a_row_may_be_left_out_but_a_measure_may_not_vanish(run_comparison):
    baseline_row = create_row(create_minimized_measure, [10, 10, 10])
    assert run_comparison({"a/x": baseline_row, "a/y": baseline_row}, {"a/x": baseline_row}) == 0
    assert (
        run_comparison(
            {"a/x": baseline_row}, {"a/x": create_row(create_info_measure, [10, 10, 10])}
        )
        == 1
    )


def test_a_peer_is_not_judged(run_comparison):
    baseline_row = create_row(create_minimized_measure, [10, 10, 10])
    old, new = (
        create_row(create_info_measure, [1, 1, 1]),
        create_row(create_info_measure, [9, np.inf, None]),
    )
    assert run_comparison({"a/x": baseline_row, "a/y": old}, {"a/x": baseline_row, "a/y": new}) == 0


def test_runs_that_cannot_be_compared_do_not_pass(run_comparison, tmp_path, capsys):
    baseline_row = create_row(create_minimized_measure, [10, 10, 10])
    with pytest.raises(SystemExit, match="2"):
        run_comparison({"a/x": baseline_row}, {"b/x": baseline_row})
    assert "no measure in common" in capsys.readouterr().err
    (tmp_path / "new.json").write_text("[]")
    with pytest.raises(SystemExit, match="2"):
        main(["compare", str(tmp_path / "old.json"), str(tmp_path / "new.json")])
    assert "does not hold benchmark results" in capsys.readouterr().err


def test_a_judged_measure_must_be_a_number():
    assert "nan" in create_row(create_minimized_measure, [1, np.nan]).error


def test_every_suite_lists_its_rows():
    rows = runner.select_rows([], {})
    assert [key for key, row in rows.items() if not row.name] == []
    assert {"quality", "speed", "theory"} <= {key.partition("/")[0] for key in rows}
    assert any(row.quick for row in rows.values())


def test_rows_are_picked_by_suite_and_text():
    assert list(runner.select_rows(["quality/karate", "speed/import"], {})) == [
        "quality/karate club, proven",
        "speed/import",
    ]
    for pattern in "nothing", "measure", "quality/nothing":
        with pytest.raises(ValueError, match="no suite or row matches"):
            runner.select_rows([pattern], {})
    with pytest.raises(ValueError, match="takes --peer"):
        runner.select_rows(["speed"], {"peer": ["solver"]})


SUITE = """
import subprocess, sys
import igraph_mds
from .measure import Row, create_minimized_measure

def measure_in_child(seed):
    script = "import igraph_mds; print(igraph_mds.SIZE)"
    size = int(subprocess.check_output([sys.executable, "-c", script]))
    yield create_minimized_measure("size", size + seed)

def list_rows():
    yield Row("fails", lambda seed: igraph_mds.missing)
    yield Row("runs", measure_in_child)
"""


def test_a_run_finds_new_suites_measures_the_chosen_build_and_outlasts_failures(tmp_path):
    """Two checkouts hold stubs of the package, which report which stub was imported."""
    for checkout, size in ("here", 10), ("other", 20):
        package = tmp_path / checkout / "igraph_mds"
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(f"__version__ = '{checkout}'\nSIZE = {size}\n")
    directory = tmp_path / "here" / "benchmarks"
    directory.mkdir()
    framework_modules = "__init__ __main__ ablation comparison measure results runner tables"
    for name in framework_modules.split():
        (directory / f"{name}.py").write_bytes((runner.SUITE_DIRECTORY / f"{name}.py").read_bytes())
    (directory / "added.py").write_text(SUITE)
    (directory / "a_broken_one.py").write_text("from igraph_mds import missing\n")

    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "other"), "PYTHONSAFEPATH": ""}
    command = [sys.executable, "-m", "benchmarks", "--seeds", "2", "--json", "run.json"]
    done = subprocess.run(command, cwd=directory.parent, env=environment, capture_output=True)
    assert done.returncode == 1
    stored = json.loads((directory.parent / "run.json").read_text())
    assert stored["environment"]["igraph_mds"] == "other"
    assert stored["rows"]["a_broken_one/"]["error"].startswith("ImportError")
    assert stored["rows"]["added/fails"]["error"].startswith("AttributeError")
    assert stored["rows"]["added/runs"]["measures"]["size"]["values"] == [21, 22]


def test_ablation_reports_the_subsolver_that_a_proof_needs(capsys):
    graph = igraph.Graph.Lattice([4, 12], circular=False)

    def measure_slices(seed):
        with record_slices() as log:
            graph.dominating_set(seed=seed)
        yield create_minimized_measure("subsolvers", len(log.scheduled))

    run_ablation({"grid": Row("grid", measure_slices)}, [1])
    assert "| DynamicProgrammingSubsolver | 1 | 1 | 1 | 0 |" in capsys.readouterr().out
