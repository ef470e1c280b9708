"""A cutting plane solver for problems whose only constraint is connectivity.

Cuts are separated first from the linear relaxation, wherever too little flow reaches a vertex from
the root, and then from disconnected integer solutions. On sparse networks the linear relaxation
alone usually reaches the optimum.
"""

import math
from collections.abc import Callable
from itertools import chain

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals, mask_to_ids
from igraph_mds.problem.constraints import Connection
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.connected._cuts import CutFinder
from igraph_mds.solvers.constraints.connected.incremental_lp import IncrementalLP
from igraph_mds.solvers.constraints.connected.parents import add_parents, order_roots
from igraph_mds.solvers.constraints.connected.path_decomposition import solve_by_path_decomposition
from igraph_mds.solvers.exact.program import IntegerProgram

_POLLS_PER_ROUND = 4
_STATES_PER_POLL, _MAX_STATES = 5000, 4e7
# The rounds without progress after which the cut loop stops.
_MAX_STALL_ROUNDS = 5
# A cut is skipped if its arcs occur in more than _MAX_OVERLAP shorter cuts of the same round, on
# average.
_MAX_OVERLAP = 1.5
#: Maps any set to a similar feasible set without redundant members, or to None.
type RepairFunction = Callable[[Mask, SolveContext], Mask | None]


class SpanningTreeSolver:
    @staticmethod
    def supports_problem(problem: Problem) -> bool:
        match problem.constraints:
            case (Connection(robust=False),):
                return True
        return False

    def __init__(self, problem: Problem, repair: RepairFunction) -> None:
        self._problem, self._repair = problem, repair
        connection = problem.get_constraint(Connection)
        assert connection is not None
        self._component = connection.label_components()
        self._simplex, self._program = IncrementalLP(problem.plain), IntegerProgram(problem.plain)
        for program in self._simplex, self._program:
            self._arcs = add_parents(program, problem, self._component)
            order_roots(program, self._arcs, self._component)
        self._is_tight, self._states_tried = False, 0.0

    def solve(
        self,
        start: Mask,
        context: SolveContext,
        polls: int | None,
        on_solution: Callable[[Mask], None] | None = None,
    ) -> Solution:
        problem, best = self._problem, Solution(start, 0.0)
        if not self._is_tight:
            rounds = math.inf if polls is None else polls // _POLLS_PER_ROUND
            best = self._run_cut_loop(best, context, rounds)
            self._is_tight = not context.is_expired
        if problem.is_proven(best) or context.is_expired:
            return best
        states = min(_STATES_PER_POLL * (polls or math.inf), _MAX_STATES)
        states = min(states, context.remaining_seconds / rates.SWEEP_STATE / 2)
        if states > 2 * self._states_tried:
            self._states_tried = states
            optimum = solve_by_path_decomposition(problem, self._component, states, context)
            if optimum is not None:
                return Solution(optimum, problem.compute_cost(optimum))
        result = self._program.solve(best.solution_mask, context, polls, on_solution)
        return problem.merge_solutions(best, result)

    def _run_cut_loop(self, best: Solution, context: SolveContext, rounds: float) -> Solution:
        highest, stall_rounds = -math.inf, 0
        while rounds and stall_rounds < _MAX_STALL_ROUNDS and not self._problem.is_proven(best):
            rounds -= 1
            values, bound = self._simplex.solve(context)
            if values is None:
                break
            rounded = self._repair(values[: self._problem.size] >= 0.5, context)
            candidate = Solution(best.solution_mask if rounded is None else rounded, bound)
            best = self._problem.merge_solutions(best, candidate)
            value = float(self._problem.cost @ values[: self._problem.size])
            stall_rounds, highest = (
                0 if value > highest * (1 + 2e-5) else stall_rounds + 1,
                max(highest, value),
            )
            if not self._separate_cuts(values, context):
                break
        return best

    def cut_off(self, solution_mask: Mask, context: SolveContext) -> bool:
        """Add cuts that ``solution_mask`` violates; return whether there are any."""
        arcs, in_solution = self._arcs, solution_mask
        is_used = np.append(in_solution, False)[arcs.tails] & in_solution[arcs.heads]
        roots = mask_to_ids((arcs.tails == len(in_solution)) & in_solution[arcs.heads])
        _, firsts = np.unique(self._component[arcs.heads[roots]], return_index=True)
        is_used[roots[firsts]] = True
        return self._separate_cuts(np.r_[in_solution, is_used].astype(float), context)

    def _separate_cuts(self, values: Reals, context: SolveContext) -> bool:
        """Add cuts where a vertex gets less flow than its value, or an element less than 1."""
        problem, arcs = self._problem, self._arcs
        member_values = values[: problem.size].round(6)
        finder = CutFinder(
            arcs.tails, arcs.heads, np.maximum(values[arcs.variables], 0), problem.size
        )
        # Vertices of value 1 are processed first and become sources, so that later sinks yield
        # nearby cuts instead of distant ones.
        vertices = np.argsort(-member_values - problem.required, kind="stable").astype(np.int32)
        sinks = chain(
            ((v, member_values[v[0]], v[0]) for v in vertices[member_values[vertices] > 0, None]),
            ((problem.covered_by.get_row(e), 1.0, -1) for e in mask_to_ids(problem.demand > 0)),
        )
        cuts: dict[tuple[int, ...], int] = {}
        for group, required_amount, vertex in sinks:
            if context.is_expired:
                break
            for cut in finder.find_violated_cuts(group, required_amount):
                if (key := tuple(sorted(cut))) not in cuts or vertex < 0:
                    cuts[key] = int(vertex)
        self._add_cuts(cuts)
        return bool(cuts)

    def _add_cuts(self, cuts: dict[tuple[int, ...], int]) -> None:
        """Add a row per cut: its flow is at least its vertex's value, or 1 for the vertex -1."""
        uses = np.zeros(len(self._arcs.tails))
        rows, variables, values, lower = (list[int]() for _ in range(4))
        for cut in sorted(cuts, key=len):
            crossing, chosen_vertices = list(cut), [cuts[cut]] * (cuts[cut] >= 0)
            if uses[crossing].sum() <= _MAX_OVERLAP * len(cut):
                uses[crossing] += 1
                rows += [len(lower)] * (len(cut) + len(chosen_vertices))
                variables += self._arcs.variables[crossing].tolist() + chosen_vertices
                values += [1] * len(cut) + [-1] * len(chosen_vertices)
                lower.append(1 - len(chosen_vertices))
        for program in (self._simplex, self._program) if cuts else ():
            program.add_rows(*map(np.array, (rows, variables, values, lower)))
