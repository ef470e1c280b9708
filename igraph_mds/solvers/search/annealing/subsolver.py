"""The simulated annealing heuristic, for graphs with short cycles and for all constraints."""

from functools import cached_property

from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.subsolver import STEADY_PRIORITY, TimeSlice
from igraph_mds.solvers.search.annealing.lattice_gas import LatticeGasRun
from igraph_mds.solvers.search.annealing.strips import anneal_in_strips, partition_into_strips
from igraph_mds.solvers.search.beam import has_few_members
from igraph_mds.solvers.search.restarting import RestartingHeuristic
from igraph_mds.solvers.search.short_cycles import has_short_cycles

# Without a time limit, the search for a first solution stops once both the number of runs and the
# seconds of work of one run have reached these limits.
_MAX_RUNS_WITHOUT_SOLUTION, _MAX_SECONDS_WITHOUT_SOLUTION = 3, 0.2


class AnnealingHeuristic(RestartingHeuristic):
    """Runs one complete annealing schedule in each time slice. It needs no feasible start."""

    _prepared_run: LatticeGasRun | None = None

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return True

    @property
    def _first_passes(self) -> float:
        return 20 if self.incumbents.kernel.constraints else 80

    @property
    def is_specialized(self) -> bool:
        return False

    @property
    def _is_suited(self) -> bool:
        if self.incumbents.kernel.constraints:
            return not any(each.is_specialized for each in self.peers)
        return self._suits_lattice_gas

    @cached_property
    def _suits_lattice_gas(self) -> bool:
        problem = self.incumbents.get_open_batch().problem
        return not has_few_members(self.incumbents) and has_short_cycles(problem)

    @property
    def _can_find_first_solution(self) -> bool:
        return (
            self.incumbents.has_time_limit
            or self._run_count < _MAX_RUNS_WITHOUT_SOLUTION
            or self._last_seconds < _MAX_SECONDS_WITHOUT_SOLUTION
        )

    def get_priority(self) -> float:
        """Under constraints, a first run also refines the set from which a surrogate is built."""
        has_trial = not self._run_count and bool(self.incumbents.kernel.constraints)
        return max(super().get_priority(), STEADY_PRIORITY * has_trial)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        """Until there is a solution, leave half of the time to the exact search for one."""
        has_solution = self.incumbents.has_solution
        return super().request_time_slice(remaining_seconds / (1 if has_solution else 2))

    def _is_multithreaded(self, model: ConstraintModel, time_slice: TimeSlice) -> bool:
        if model.problem.constraints:
            return bool(partition_into_strips(model.problem, time_slice.context.threads)[0])
        self._prepared_run = LatticeGasRun(model.problem, self._get_incumbent(), time_slice)
        return self._prepared_run.max_threads > 1

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        start, run = self._get_incumbent(), None
        if model.problem.constraints:
            solutions = anneal_in_strips(model, start, time_slice, self._run_count + thread_index)
        else:
            if thread_index == 0:
                run, self._prepared_run = self._prepared_run, None
            run = run or LatticeGasRun(model.problem, start, time_slice)
            solutions = run.run_schedule(time_slice)
        for solution_mask in solutions:
            self._submit_solution(solution_mask, time_slice)
