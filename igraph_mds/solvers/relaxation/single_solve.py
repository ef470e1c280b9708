"""Single solves of the linear relaxation: a quick bound, and a test of infeasibility."""

from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.feasibility import NoSolutionError, describe_row_conflict
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.relaxation.cutting_planes import LinearRelaxation
from igraph_mds.solvers.relaxation.pdhg import (
    PrimalDualSolver,
    compute_dual_bound,
    estimate_block_seconds,
)
from igraph_mds.solvers.relaxation.subsolver import MAX_PROGRAM_ENTRIES
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# The most and the fewest blocks of iterations in a solve.
_MAX_BLOCKS, _MIN_BLOCKS = 20, 2


def _count_blocks(model: ConstraintModel, seconds: float) -> int:
    """Return the number of blocks to run within ``seconds``; 0 if the program is too large."""
    entry_count = model.program_growth * model.problem.entries
    block_count = int(min(seconds / estimate_block_seconds(entry_count), _MAX_BLOCKS))
    return block_count if block_count >= _MIN_BLOCKS and entry_count <= MAX_PROGRAM_ENTRIES else 0


def compute_linear_bound(model: ConstraintModel, seconds: float) -> float:
    """Return the bound of the relaxation without cuts, after at most the work of ``seconds``."""
    if not (block_count := _count_blocks(model, seconds)):
        return 0.0
    relaxation = LinearRelaxation(Formulation(model).program.to_linear_program())
    relaxation.run_blocks(block_count, None, TimeSlice(SolveContext(seed=0), seconds))
    relaxation.update_bound()
    return float(model.problem.objective.round_bounds(np.array(relaxation.bound)))


class RowInfeasibilityTest(Subsolver):
    """Proves linear rows infeasible by a positive lower bound on an objective that is zero."""

    _TIME_FRACTION = 1 / 4

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return problem.get_constraint(LinearRows) is not None

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self.has_started or self.incumbents.has_solution:
            return None
        model = self.incumbents.kernel_model
        block_count = _count_blocks(model, self._TIME_FRACTION * remaining_seconds)
        block_seconds = estimate_block_seconds(model.program_growth * model.problem.entries)
        return block_count * block_seconds or None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        model = self.incumbents.kernel_model
        program = Formulation(model).program.to_linear_program()
        solver = PrimalDualSolver(replace(program, cost=0 * program.cost))
        rows = model.problem.get_constraint(LinearRows)
        assert rows is not None
        while not time_slice.is_expired:
            solver.run_block()
            time_slice.add_work(solver.block_seconds)
            if compute_dual_bound(solver.program, solver.duals)[0] > 0:
                raise NoSolutionError(describe_row_conflict(model.problem, rows))
