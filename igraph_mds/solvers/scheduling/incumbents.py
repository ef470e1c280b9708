"""The best solution and bound so far for each component of a kernel."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, Offsets, Reals, ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers.constraints.covering_model import create_model
from igraph_mds.solvers.constraints.model import ConstraintModel

# The batch of unproven components is rebuilt once less than this fraction of its matrix entries is
# unproven.
_MIN_UNPROVEN_FRACTION = 0.8
# A relative tolerance above the rounding error of a sum of a million costs.
_RELATIVE_TOLERANCE = 1e-9
# An optimality gap is *small*, so that a proof is likely, if it is at most this fraction of the
# objective value, or the cost of this many members.
_SMALL_GAP_FRACTION, _SMALL_GAP_MEMBERS = 0.02, 3
# That number of members is capped at this fraction of all members.
_MAX_GAP_MEMBER_FRACTION = 0.2
#: Beyond this relative gap, a fractional solution is a poor guide to good sets.
MAX_GUIDING_GAP = 0.12


def check_lower_bounds(problem: Problem, lower_bounds: Any, objective_values: Any) -> None:
    """Raise if a lower bound exceeds the objective value of a solution by more than rounding.

    The arguments are numbers, or arrays with one entry for each component.
    """
    if not np.any(lower_bounds > objective_values):
        return
    lower_bounds, objective_values = np.atleast_1d(lower_bounds, objective_values)
    scale = problem.objective.get_rounding_scale(objective_values)
    for index in np.flatnonzero(lower_bounds > objective_values + _RELATIVE_TOLERANCE * scale):
        raise RuntimeError(
            f"internal error: the lower bound {lower_bounds[index]:.15g} exceeds the objective "
            f"value {objective_values[index]:.15g} of a known solution; please report this"
        )


class ComponentBatch:
    """A subset of the kernel's components as one Problem, with each component contiguous."""

    def __init__(self, kernel: Problem, starts: Offsets, components: Ids) -> None:
        self.components = components
        sizes = starts[components + 1] - starts[components]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        shifts = np.repeat(starts[components] - self.starts[:-1], sizes)
        self.vertices = (np.arange(self.starts[-1]) + shifts).astype(np.int32)
        if len(self.vertices) == kernel.size:
            self.problem = kernel
        elif np.all(np.diff(components) == 1):
            self.problem = kernel.extract_block(self.vertices[0], self.vertices[-1] + 1)
        else:
            self.problem = kernel.restrict(kernel.allowed, kernel.demand, self.vertices)

    def compute_weights(self, solution_mask: Mask) -> Reals:
        return np.add.reduceat(self.problem.cost * solution_mask, self.starts[:-1])


class IncumbentStore:
    """The best solution and lower bound of each component, shared by all subsolvers.

    Block i of the kernel, from ``starts[i]`` to ``starts[i + 1]``, holds one or more components,
    and ``weights[i]`` is its objective value. Initially every bound is 0, and every candidate is
    chosen; under constraints, there is no solution. A method raises RuntimeError if it would leave
    a lower bound above the incumbent's objective value.
    """

    def __init__(self, kernel: Problem, starts: Offsets, offset: float = 0.0) -> None:
        #: ``offset`` is the cost of the vertices that the reductions have fixed.
        self.kernel, self.starts, self.offset = kernel, starts, offset
        self._open_batch: ComponentBatch | None = None
        self.solution_mask = self.kernel.allowed.copy()
        self.lower_bounds = np.zeros(len(self.starts) - 1)
        self.weights = self.lower_bounds.copy()
        if kernel.constraints:
            self.weights[:] = math.inf
        elif len(self.lower_bounds):
            self.weights = np.add.reduceat(self.kernel.cost * self.solution_mask, self.starts[:-1])
        self._joint_bound = 0.0
        #: Solving may stop once the optimum is known to be at most this value, or above it.
        self.cutoff: float | None = None
        #: Whether a proof is the goal, so that exact subsolvers run even if they forecast none.
        self.requires_proof = False
        #: Whether a deadline ends the search, or its subsolvers must. The scheduler sets it.
        self.has_time_limit = False
        # Its deadline limits the evaluation of a set.
        self._context = SolveContext(seed=0)
        self._models: dict[bytes, ConstraintModel] = {}
        #: Called by ``try_solution`` after an improvement, on the thread that submitted it.
        self.on_improvement: Callable[[], None] | None = None
        self.entries = np.diff(self.kernel.covers.starts[self.starts])

    @classmethod
    def from_model(cls, model: ConstraintModel, starts: Offsets, context: SolveContext) -> Self:
        """Create the store of ``model.problem``, which reuses the evaluations in ``model``."""
        incumbents = cls(model.problem, starts)
        incumbents.kernel_model, incumbents._context = model, context
        return incumbents

    @cached_property
    def kernel_model(self) -> ConstraintModel:
        return create_model(self.kernel)

    def get_model(self, batch: ComponentBatch) -> ConstraintModel:
        """Return the model of ``batch``, which is cached until one of its components is proven."""
        if batch.problem is self.kernel:
            return self.kernel_model
        if not self.kernel.constraints:  # Such a model has no state.
            return create_model(batch.problem)
        if (key := batch.components.tobytes()) not in self._models:
            is_open = ids_to_mask(self.get_unproven_components(), len(self.lower_bounds))
            self._models = {
                known_key: model
                for known_key, model in self._models.items()
                if is_open[np.frombuffer(known_key, dtype=np.int32)].all()
            }
            self._models[key] = create_model(batch.problem)
        return self._models[key]

    @property
    def has_solution(self) -> bool:
        return not self.kernel.constraints or bool(self.weights.max(initial=0) < math.inf)

    @property
    def is_decided(self) -> bool:
        """Whether the incumbent or the lower bound decides if the optimum exceeds ``cutoff``."""
        if self.cutoff is None:
            return False
        cutoff, bound = self.cutoff - self.offset, self.get_solution().bound
        return self.has_solution and bool(self.weights.sum() <= cutoff or bound > cutoff)

    def get_unproven_components(self) -> Ids:
        """Return the indices of the components whose incumbent is not proven optimal."""
        if not self.has_solution:
            return np.arange(len(self.lower_bounds), dtype=np.int32)
        meets = self.kernel.objective.is_proven_by_bound
        if self.is_decided or (self._joint_bound and meets(self._joint_bound, self.weights.sum())):
            return np.zeros(0, dtype=np.int32)
        return mask_to_ids(~meets(self.lower_bounds, self.weights))

    @property
    def open_entries(self) -> int:
        """The number of matrix entries in the unproven components."""
        return int(self.entries[self.get_unproven_components()].sum())

    @property
    def relative_gap(self) -> float:
        """The optimality gap as a fraction of the unproven components' objective value."""
        gap = self.weights.sum() - self.get_solution().bound
        return float(gap / self.weights[self.get_unproven_components()].sum())

    def count_program_entries(self, components: Ids) -> Offsets:
        """Estimate the number of matrix entries in each component's integer program."""
        entry_counts: Offsets = self.entries[components] * self.kernel_model.program_growth
        return entry_counts

    def compute_small_gap(self, weights: Any) -> Any:
        """Return the largest gap that a proof is likely to close, for each objective value."""
        member_count = max(int(np.count_nonzero(self.solution_mask)), 1)
        gap_members = min(max(_MAX_GAP_MEMBER_FRACTION * member_count, 1), _SMALL_GAP_MEMBERS)
        member_gap = gap_members * float(self.weights.sum()) / member_count
        return np.maximum(member_gap, _SMALL_GAP_FRACTION * weights)

    def has_small_gap(self, components: Ids) -> Mask:
        """Return for each of ``components`` whether a proof is likely."""
        weights, total_gap = (
            self.weights[components],
            self.weights.sum() - self.get_solution().bound,
        )
        gaps = np.minimum(weights - self.lower_bounds[components], total_gap)
        is_small: Mask = gaps <= self.compute_small_gap(weights)
        return is_small

    def get_open_batch(self) -> ComponentBatch:
        """Return a batch of the unproven components, which may include a few proven ones.

        The same object is returned until a fifth of it is proven, so subsolvers can keep state.
        """
        if (
            self._open_batch is None
            or self.open_entries < _MIN_UNPROVEN_FRACTION * self._open_batch.problem.entries
        ):
            self._open_batch = self.create_batch(self.get_unproven_components())
        return self._open_batch

    def create_batch(self, components: Ids) -> ComponentBatch:
        return ComponentBatch(self.kernel, self.starts, components)

    def iter_batches(self, components: Ids, entries: int) -> Iterator[ComponentBatch]:
        """Yield the components, smallest first, in batches of about ``entries`` matrix entries."""
        order = components[np.argsort(self.entries[components], kind="stable")]
        group = np.cumsum(self.entries[order]) // entries
        for members in np.split(order, np.flatnonzero(np.diff(group)) + 1) if len(order) else ():
            yield self.create_batch(np.sort(members))

    def try_solution(
        self, batch: ComponentBatch, solution_mask: Mask, optimal: bool = False
    ) -> None:
        """Replace the incumbent of each component in which ``solution_mask`` is no worse.

        A set that violates a constraint is ignored.
        """
        if (
            result := self.get_model(batch).evaluate_solution(solution_mask, self._context)
        ) is None:
            if self.kernel.constraints:
                return
            raise RuntimeError("internal error: a subsolver's solution_mask does not dominate")
        weights = (
            np.array([result.objective])
            if self.kernel.objective.depends_on_observation
            else batch.compute_weights(solution_mask)
        )
        previous_weights = self.weights[batch.components]
        is_accepted = weights <= previous_weights
        is_replaced = np.repeat(is_accepted, np.diff(batch.starts))
        self.solution_mask[batch.vertices[is_replaced]] = solution_mask[is_replaced]
        self.weights[batch.components[is_accepted]] = weights[is_accepted]
        if optimal:
            self.update_lower_bounds(batch, weights)
        self._check_bounds()
        if self.on_improvement and (weights < previous_weights).any():
            self.on_improvement()

    def merge_solution(
        self, batch: ComponentBatch, solution_mask: Mask, context: SolveContext
    ) -> None:
        """Try a solution, and then the cheaper regions of it and of the previous incumbent."""
        previous, had_solution = self.solution_mask[batch.vertices], self.has_solution
        self.try_solution(batch, solution_mask)
        if had_solution and not np.array_equal(previous, solution_mask):
            merged = self.get_model(batch).merge_solutions(previous, solution_mask, context)
            if merged is not None:
                self.try_solution(batch, merged)

    def update_lower_bounds(self, batch: ComponentBatch, lower_bounds: Reals) -> None:
        self.lower_bounds[batch.components] = np.maximum(
            self.lower_bounds[batch.components], lower_bounds
        )
        self._check_bounds()

    def update_joint_bound(self, batch: ComponentBatch, lower: float) -> None:
        """Record a lower bound on the total cost of the batch's components."""
        # Subtracting the other components' incumbent costs gives a bound on each component.
        weights = self.weights[batch.components]
        other_weights = weights.sum() * (1 + 1e-14) - weights
        is_proven = self.kernel.objective.is_proven_by_bound(lower, weights.sum())
        self.update_lower_bounds(
            batch, weights if is_proven else np.minimum(weights, lower - other_weights)
        )
        other_bounds = np.delete(self.lower_bounds, batch.components).sum()
        self._joint_bound = max(self._joint_bound, float(lower + other_bounds))
        self._check_bounds()

    def _check_bounds(self) -> None:
        check_lower_bounds(self.kernel, self.lower_bounds, self.weights)
        if self._joint_bound:
            check_lower_bounds(self.kernel, self._joint_bound, self.weights.sum())

    def get_solution(self) -> Solution:
        return Solution(self.solution_mask, max(float(self.lower_bounds.sum()), self._joint_bound))

    def __str__(self) -> str:
        if not self.has_solution:
            return "no set yet"
        weight, bound = self.weights.sum() + self.offset, self.get_solution().bound + self.offset
        return self.kernel.objective.format_progress(float(weight), bound)
