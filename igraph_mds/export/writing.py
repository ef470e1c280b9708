"""Writes a CompactProgram as an LP or MPS file, by HiGHS."""

import os
import tempfile
from pathlib import Path
from typing import Any

import igraph
import numpy as np
lazy import highspy

from igraph_mds.export.names import format_variable_names
from igraph_mds.export.program import CompactProgram
from igraph_mds.io.writing import write_atomically
from igraph_mds.solvers.exact.engines.highs import build_highs_model

MODEL_SUFFIXES = ".lp", ".mps"
# HiGHS drops or refuses a coefficient outside this range, which would change the problem.
_MIN_COEFFICIENT, _MAX_COEFFICIENT = 1e-12, 1e15


def get_model_suffix(path: str | os.PathLike[str]) -> str:
    """Return ".lp" or ".mps", or raise if ``path`` ends with neither."""
    if (suffix := Path(path).suffix.lower()) not in MODEL_SUFFIXES:
        raise ValueError(f"path must end with .lp or .mps, but is {os.fspath(path)!r}")
    return suffix


def write_program(
    graph: igraph.Graph, program: CompactProgram, path: str | os.PathLike[str]
) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", _MIN_COEFFICIENT)
    _check_status("passModel", highs.passModel(_build_named_model(graph, program)))
    with tempfile.TemporaryDirectory() as directory:
        temporary = Path(directory, "model" + get_model_suffix(path))
        _check_status("writeModel", highs.writeModel(str(temporary)))
        content = temporary.read_bytes()
    # HiGHS does not report a failed write, such as one to a full disk.
    if not content.rstrip().endswith((b"\nend", b"\nENDATA")):
        raise OSError(f"the model could not be written in the temporary directory {directory}")
    write_atomically(path, content)


def _build_named_model(graph: igraph.Graph, program: CompactProgram) -> Any:
    problem, candidates, targets = program.problem, program.candidates, program.targets
    matrix, row_lower, upper, is_integer = program.build_matrix()
    if len(upper) == 0:
        raise ValueError("the model has no variables, since no vertex can be a member")
    cost, lower = np.zeros((2, len(upper)))
    lower[: len(candidates)] = problem.required[candidates]
    objective = problem.objective
    # Minimising the lost value maximises the observed value.
    coefficients = np.r_[objective.member_costs[candidates], objective.target_costs[targets]]
    cost[: len(coefficients)] = coefficients
    matrix.eliminate_zeros()
    _check_magnitudes(np.abs(matrix.data), np.abs(np.r_[cost, row_lower]))
    job = {"cost": cost, "lower": lower, "upper": upper, "integer": is_integer}
    rows = matrix.indptr, matrix.indices, matrix.data
    model = build_highs_model(job | {"rows": rows, "row_lower": row_lower})
    is_maximized = objective.depends_on_observation
    model.sense_ = highspy.ObjSense.kMaximize if is_maximized else highspy.ObjSense.kMinimize
    names = format_variable_names(graph, "x", candidates)
    names += format_variable_names(graph, "y", targets)
    model.col_names_ = names + [f"z{index}" for index in range(len(upper) - len(names))]
    model.row_names_ = program.row_names
    return model


def _check_magnitudes(coefficients: np.ndarray, constants: np.ndarray) -> None:
    is_large = constants >= _MAX_COEFFICIENT
    numbers = np.concatenate([coefficients, constants[is_large]])
    if len(extreme := numbers[(numbers <= _MIN_COEFFICIENT) | (numbers >= _MAX_COEFFICIENT)]):
        raise ValueError(
            f"the model needs the number {extreme[0]:g}, but solvers take only those between "
            f"{_MIN_COEFFICIENT:g} and {_MAX_COEFFICIENT:g}; rescale or round the weights, "
            "values, loads or strengths"
        )


def _check_status(function_name: str, status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS returned the status kError from {function_name}")
