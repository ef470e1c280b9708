"""The Subsolver interface, for every algorithm that improves a solution or a bound."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

from igraph_mds.context import SolveContext
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.incumbents import ComponentBatch, IncumbentStore

#: The priority of an exact algorithm that forecasts nothing, but may report nothing until it ends.
STEADY_PRIORITY = 1 / 4
#: The priority of a subsolver that forecasts the best results, such as the leading heuristic.
LEADING_PRIORITY = 12.0
#: The priority per fraction of the gap that the next slice is forecast to close.
PRIORITY_PER_GAP = 100.0
# The factor by which the evaluators of constraints slow down a linear pass.
_CONSTRAINED_PASS_FACTOR = 2


class TimeSlice:
    """The time that the scheduler grants to one call of ``Subsolver.run_time_slice``, in seconds.

    With a time limit, elapsed time is read from the clock. Without one, the subsolver converts its
    operation counts to seconds, so that a seed gives the same result on every run.
    """

    def __init__(self, context: SolveContext, seconds: float) -> None:
        #: This context expires at the call's deadline, not at the end of the slice.
        self.context = context
        self.seconds = seconds
        self._start_time, self._counted_seconds = time.monotonic(), 0.0

    def add_work(self, seconds: float) -> None:
        self._counted_seconds += seconds

    @property
    def used(self) -> float:
        return (
            time.monotonic() - self._start_time
            if self.context.has_time_limit
            else self._counted_seconds
        )

    @property
    def progress(self) -> float:
        """The fraction of the slice that has been used, from 0 to 1."""
        return 1.0 if self.context.is_expired else min(self.used / self.seconds, 1.0)

    @property
    def is_expired(self) -> bool:
        return self.progress == 1

    def create_bounded_context(self) -> SolveContext:
        """Return a child context that expires with the slice, if the call has a time limit."""
        return self.context.create_child(
            self.seconds - self.used if self.context.has_time_limit else math.inf
        )


class Subsolver(ABC):
    """An algorithm that improves the incumbents or bounds, and keeps its state between slices."""

    #: Whether it has had a time slice. The scheduler sets it.
    has_started = False
    #: The fraction of the optimality gap that its last slice has closed. The scheduler sets it.
    closed_gap_fraction = 0.0
    #: The objective value that a heuristic reached by itself, before merging with the incumbent.
    own_objective = math.inf
    #: All the subsolvers of the schedule, including this one. The scheduler sets them.
    peers: Sequence[Subsolver] = ()

    def __init__(self, incumbents: IncumbentStore) -> None:
        self.incumbents = incumbents

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        """Return whether the subsolver supports ``problem``; by default, only plain covering."""
        return not problem.constraints

    @property
    def is_specialized(self) -> bool:
        """Whether it is a leading heuristic for this shape of problem, which others defer to."""
        return False

    @property
    def refinement_fraction(self) -> float:
        """The fraction of the time that it needs to refine the final set of another heuristic."""
        return 0.0

    @property
    def _pass_seconds(self) -> float:
        """The time of a linear pass over the unproven components."""
        factor = _CONSTRAINED_PASS_FACTOR if self.incumbents.kernel.constraints else 1
        return factor * rates.PASS * self.incumbents.open_entries

    def _get_open_model(self) -> tuple[ComponentBatch, ConstraintModel]:
        batch = self.incumbents.get_open_batch()
        return batch, self.incumbents.get_model(batch)

    def get_best_own_objective(self) -> float:
        """Return the lowest ``own_objective`` of all the subsolvers, or infinity."""
        return min(each.own_objective for each in (self, *self.peers))

    def get_priority(self) -> float:
        """Return the forecast value of the next slice, where the best recent gain has the value 1.

        The scheduling weight is at least this priority, so 0 leaves it to the past gains. With
        infinity, which forecasts a proof, only the shortest first slices run earlier.

        First slices run in list order: those with a priority of at least 1, then the other short
        ones, then those with a priority above 0. The rest run only if all other subsolvers decline.
        With a priority below 1, a long first slice waits while short slices make progress.
        """
        return 0.0 if self.has_started else 1.0

    @abstractmethod
    def request_time_slice(self, remaining_seconds: float) -> float | None:
        """Return the seconds needed for the next slice, or None to decline.

        It is called before every slice of any subsolver, so it must be fast and have no side
        effects.
        """

    @abstractmethod
    def run_time_slice(self, time_slice: TimeSlice) -> None:
        """Run for about one time slice, and submit the results to the incumbent store."""


def create_subsolvers(
    classes: Sequence[type[Subsolver]], incumbents: IncumbentStore
) -> list[Subsolver]:
    """Instantiate those of ``classes`` that support the kernel of ``incumbents``."""
    return [each(incumbents) for each in classes if each.supports_problem(incumbents.kernel)]
