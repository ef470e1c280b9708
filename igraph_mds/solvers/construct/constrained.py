"""The methods "hybrid" and "bpd" under constraints, which improve on a greedy solution."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Connection
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.propagation import bpd
from igraph_mds.solvers.propagation.rules import create_constrained_residual
from igraph_mds.solvers.search.pricing import (
    add_slack_variables,
    estimate_marginal_price,
)

# The time per entry that is reserved for completing and checking a decimated set.
_REPAIR_SECONDS_PER_ENTRY = 25 * rates.PASS


def construct_from_surrogate(
    model: ConstraintModel,
    greedy_solution: Mask,
    construct: Callable[[Problem, SolveContext], Mask],
    context: SolveContext,
) -> Mask:
    """Solve the surrogate problem with ``construct``, and repair that solution.

    Connectivity has no surrogate, so it is left to the repair. If the repair fails, the result is
    ``greedy_solution``.
    """
    problem, relaxed_model = model.problem, model
    if problem.get_constraint(Connection):
        others = tuple(each for each in problem.constraints if not isinstance(each, Connection))
        relaxed_model = ConstraintModel(replace(problem, constraints=others))
    if (surrogate := relaxed_model.create_surrogate(greedy_solution, context)) is None:
        return greedy_solution
    covering = surrogate.covering
    if surrogate.values is not None:
        price = estimate_marginal_price(model, greedy_solution, context)
        covering = add_slack_variables(covering, price * surrogate.values)
    start = construct(covering, context)[: problem.size]
    repaired = model.repair_solution(start, context, prune=False)
    return greedy_solution if repaired is None else repaired


def construct_by_decimation(
    model: ConstraintModel, greedy_solution: Mask, context: SolveContext, options: dict[str, Any]
) -> Mask:
    """Return the better of the decimated and the greedy solution, without redundant members."""
    greedy_solution = model.prune_solution(greedy_solution, context)
    if (residual := create_constrained_residual(model.problem)) is None:
        decimated: Mask | None = construct_from_surrogate(
            model,
            greedy_solution,
            lambda covering, context: bpd.construct_by_decimation(covering, context, **options),
            context,
        )
    else:
        settings = bpd.DEFAULT_SETTINGS[residual.rule].apply_options(options)
        reserve = _REPAIR_SECONDS_PER_ENTRY * model.problem.entries
        bpd.run_decimation(residual, settings, context.create_earlier_child(reserve))
        if context.is_expired:
            return greedy_solution
        decimated = model.repair_solution(residual.get_solution_mask(), context, prune=False)
    if decimated is None:
        return greedy_solution
    return min(
        model.prune_solution(decimated, context),
        greedy_solution,
        key=lambda solution_mask: model.compute_objective(solution_mask, context),
    )
