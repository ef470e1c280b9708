"""The benchmark suite ``interfaces`` has a row for everything that is public."""

import inspect
import sys
from pathlib import Path

import pytest

import igraph_mds
from igraph_mds import theory
from igraph_mds.cli.commands import COMMANDS

# The checkout is last on sys.path, so that its sources do not shadow the installed package.
sys.path.append(str(Path(__file__).resolve().parents[1]))

from benchmarks import interfaces


def list_public_callables(module, prefix):
    for name in module.__all__:
        member = getattr(module, name)
        if not inspect.isclass(member):
            yield prefix + name
        elif not inspect.isabstract(member):
            for method_name, method in inspect.getmembers(member, inspect.isroutine):
                module_name = getattr(method, "__module__", None) or ""
                if module_name.startswith("igraph_mds") and not method_name.startswith("_"):
                    yield f"{prefix}{name}.{method_name}"


def test_every_public_function_and_subcommand_has_a_small_and_a_large_row():
    expected = {
        *list_public_callables(igraph_mds, ""),
        *list_public_callables(theory, "theory."),
        *(f"igraph-mds {command}" for command in COMMANDS),
    }
    assert {"read", "Census.sample", "theory.ErdosRenyi.pmf", "igraph-mds verify"} <= expected
    cases = interfaces.list_cases()
    assert expected - {case.name.partition(",")[0] for case in cases} == set()
    assert len({row.name for row in interfaces.list_rows()}) == 2 * len(cases)


@pytest.mark.parametrize("name", ["mds_roles, out", "from_points, streets", "Level.to_dataframe"])
def test_a_small_row_reports_a_ratio(name):
    (case,) = (case for case in interfaces.list_cases() if case.name == name)
    ratio, _ = interfaces.measure_case(case, case.sizes[0], seed=1)
    assert ratio.name == f"time / {case.baseline.name}" and ratio.value > 0
