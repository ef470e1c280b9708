"""Repair and pruning under loss scenarios, which find smaller sets than the raised demands do."""

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, mask_to_ids
from igraph_mds.solvers.constraints.state import greedy
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK, WORK_PER_CALL
from igraph_mds.solvers.constraints.survival import _losses
from igraph_mds.solvers.constraints.survival.handler import ENTRIES_PER_EVALUATION, SurvivalHandler
from igraph_mds.solvers.constraints.survival.outages import OutageStateFactory
from igraph_mds.solvers.constraints.survival.scenario_model import ScenarioModel

# The total number of entries that pruning may process in full evaluations of sets.
_PRUNING_ENTRIES = 3_000_000


def improve_repair(
    model: ScenarioModel,
    handler: SurvivalHandler,
    solution_mask: Mask,
    greedy_repair: Mask | None,
    context: SolveContext,
) -> Mask | None:
    """Return the better of ``greedy_repair`` and a repair that backs up critical members."""
    result = [greedy_repair]
    if handler.problem.is_partial:
        needs_backups = result[0] is None and handler.constraint.outages is not None
    else:
        needs_backups = result[0] is None or not context.is_expired
    if needs_backups:
        result.append(_repair_with_backups(model, handler, solution_mask, context))
    solutions = [each for each in result if each is not None]
    if not solutions and handler.constraint.outages:
        # The repair may have exceeded the work limit for evaluating outages, so retry from a
        # solution of the conservative model.
        start = handler.conservative.repair_solution(solution_mask, context)
        repaired = None if start is None else _repair_with_backups(model, handler, start, context)
        solutions = [] if repaired is None else [repaired]
    if not solutions and model.evaluate_solution(
        all_usable := model.select_usable(solution_mask), SolveContext(seed=0)
    ):
        solutions.append(all_usable)
    return min(solutions, key=lambda each: model.compute_objective(each, context), default=None)


def _repair_with_backups(
    model: ScenarioModel, handler: SurvivalHandler, solution_mask: Mask, context: SolveContext
) -> Mask | None:
    if model.evaluate_solution(solution_mask, context):
        return solution_mask
    if (start := handler.base.repair_solution(solution_mask, context, prune=False)) is None:
        return None
    usable, repaired = model.select_usable(start), start
    state = handler.base.create_optimized_state(start, context)
    if handler.constraint.loses_members:
        state.restrict_candidates(usable)
        if not _add_backups(handler, state, _losses.LossSimulator(), mask_to_ids(start), context):
            return None
        repaired = state.get_solution_mask()
    if factory := handler.outage_states:
        outage_state, simulator = factory.create_state(repaired)
        outage_state.restrict_candidates(np.append(usable, False))
        _add_backups(handler, outage_state, simulator, factory.losses, context)
        repaired = outage_state.get_solution_mask()[:-1]
    elif handler.constraint.outages:
        repaired = _repair_assignments(handler, state, context)
    if handler.constraint.outages:
        return repaired if model.evaluate_solution(repaired, context) else None
    return repaired if model.evaluate_losses(state, {}, context)[0] else None


def _add_backups(
    handler: SurvivalHandler,
    state: SearchState,
    simulator: _losses.LossSimulator,
    losses: Ids,
    context: SolveContext,
) -> bool:
    """Add backup members for ``losses``; return False if the work limit is reached."""
    # The search effort is unlimited, because after an aborted removal no backup would show a
    # gain, and all candidates would be added.
    state.search_effort, work_limit = UNLIMITED_WORK, state.work + handler.max_loss_work
    while len(losses) and not greedy.should_stop_improving(state, context):
        if state.work > work_limit:
            return False
        losses = losses[_losses.add_backups(state, simulator, losses, WORK_PER_CALL) :]
    return True


def _repair_assignments(
    handler: SurvivalHandler, state: SearchState, context: SolveContext
) -> Mask:
    """With capacities, repair the set of ``state`` for each disruptive outage sequentially."""
    solution_mask, problem = state.get_solution_mask(), handler.problem
    for count, edge in enumerate(handler.list_disruptive_edges(state).tolist()):
        if handler.is_work_exhausted(count * handler.work_per_model, context):
            break
        model, _ = handler.create_loss_model(problem.size + edge)
        if (repaired := model.repair_solution(solution_mask, context, prune=False)) is not None:
            solution_mask = repaired
    return solution_mask


def prune_solution(
    model: ScenarioModel, handler: SurvivalHandler, solution_mask: Mask, context: SolveContext
) -> Mask:
    """Remove the members that the raised demands need, but the loss scenarios do not."""
    problem = handler.problem
    best, members = (
        model.compute_objective(solution_mask, context),
        mask_to_ids(solution_mask & ~problem.required),
    )
    members = members[
        np.lexsort((problem.covers.get_row_lengths()[members], -problem.cost[members]))
    ]
    has_only_outages = len(problem.constraints) == 2 and not handler.constraint.loses_members
    if has_only_outages and handler.outage_states:
        return _prune_in_place(handler, handler.outage_states, solution_mask, members, context)
    for member in members[: _PRUNING_ENTRIES // (problem.entries + ENTRIES_PER_EVALUATION)]:
        if context.is_expired and problem.entries > ENTRIES_PER_EVALUATION:
            break
        fewer = solution_mask.copy()
        fewer[member] = False
        if (objective := model.compute_objective(fewer, context)) <= best:
            solution_mask, best = fewer, objective
    return solution_mask


def _prune_in_place(
    handler: SurvivalHandler,
    factory: OutageStateFactory,
    solution_mask: Mask,
    members: Ids,
    context: SolveContext,
) -> Mask:
    """Remove the redundant ``members`` where spreading and outages are the only constraints."""
    state, simulator = factory.create_state(solution_mask)
    initial_work, outages = state.work, factory.outages_by_element
    while len(members) and not handler.is_work_exhausted(state.work - initial_work, context):
        members = members[
            simulator.remove_redundant_members(state, members, outages, WORK_PER_CALL) :
        ]
    return state.get_solution_mask()[:-1]
