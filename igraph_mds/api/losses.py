"""Chooses how the ``loss`` of each member is computed."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Any

import igraph
import numpy as np

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.build import build_budget
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.problem import Problem
from igraph_mds.problem.serialization import (
    OBSERVATION_TYPES,
    deserialize_observation,
    serialize_observation,
)
from igraph_mds.results.losses import CoveringLosses, LossModel
from igraph_mds.solvers.member_losses.evaluation import (
    compute_losses_by_removal,
    compute_losses_by_solving,
)


def create_loss_model(graph: igraph.Graph, options: ProblemOptions, problem: Problem) -> LossModel:
    """Return the fastest model that is exact for the problem's rules of observation."""
    # The elements that ``layers`` adds have no values.
    if problem.size > len(options.values) or _needs_solving(problem, options.values):
        return _RebuiltLosses(graph.copy(), options)
    return _create_direct_model(problem, options)


def _create_direct_model(problem: Problem, options: ProblemOptions) -> LossModel:
    observation = tuple(each for each in problem.constraints if isinstance(each, OBSERVATION_TYPES))
    if not observation:
        return CoveringLosses(problem.plain, options.values if options.has_values else None)
    return _ObservationLosses(replace(problem.plain, constraints=observation), options.values)


def _needs_solving(problem: Problem, values: Reals) -> bool:
    """Whether each removal needs a new evaluation, rather than an update of one search state."""
    capacity = problem.get_constraint(Capacity)
    return problem.has_loss_scenarios or bool(
        capacity and not _is_maximum_flow(problem, capacity, values)
    )


def _is_maximum_flow(problem: Problem, capacity: Capacity, values: Reals) -> bool:
    """Whether every assignment that fills the most demand observes the most value."""
    is_uniform = len(np.unique(values[problem.targets])) <= 1
    return capacity.findings is None and problem.has_unit_demand and is_uniform


@dataclass(frozen=True, eq=False)
class _ObservationLosses:
    """Computes losses on a problem whose only constraints define observation."""

    problem: Problem
    values: Reals

    def compute_losses(self, solution_mask: Mask, observed: Mask) -> Reals:
        if _needs_solving(self.problem, self.values):
            return compute_losses_by_solving(self.problem, solution_mask, self.values, observed)
        return compute_losses_by_removal(self.problem, solution_mask, self.values)

    def get_pickled_form(self, solution_mask: Mask, observed: Mask) -> LossModel:
        return replace(self, problem=self.problem.restrict(solution_mask, self.problem.demand))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_losses, (serialize_observation(self.problem), self.values)


def _restore_losses(state: dict[str, Any], values: Reals) -> LossModel:
    """Unpickle a loss model from plain arrays. Pickles refer to this function by name."""
    return _ObservationLosses(deserialize_observation(state), values)


@dataclass(frozen=True, eq=False)
class _RebuiltLosses:
    """Computes losses on a problem that is built anew, so that any target may be unobserved."""

    #: A copy of the user's graph, which may change before the losses are read.
    graph: igraph.Graph
    options: ProblemOptions

    def _build_model(self, solution_mask: Mask) -> LossModel:
        options = copy.copy(self.options)
        options.remove_member_rules()
        options.forbidden = ~solution_mask
        return _create_direct_model(build_budget(self.graph, options, math.inf), options)

    def compute_losses(self, solution_mask: Mask, observed: Mask) -> Reals:
        return self._build_model(solution_mask).compute_losses(solution_mask, observed)

    def get_pickled_form(self, solution_mask: Mask, observed: Mask) -> LossModel | Reals:
        return self._build_model(solution_mask).get_pickled_form(solution_mask, observed)
