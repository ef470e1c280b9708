"""A local search that shortens trips by swapping members, as in the p-median problem.

A member is replaced only by a candidate that covers all the elements that depend on it. The gain
of a swap follows from each target's two nearest members, so it needs only the lists nearby.
"""

from collections.abc import Callable

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, Reals, mask_to_ids
from igraph_mds.solvers.tie_breaking.trip_objective import TRIP_TOLERANCE, TripObjective

# The work limit without a time limit, and the overhead of one iteration, both in scanned pairs.
_WORK_LIMIT, _STEP_WORK = 100_000_000, 2000
# The maximum number of moves per member that are checked against the side constraints.
_MAX_CHECKED_MOVES = 3


def _list_entries(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the entries of ``rows``, and the index in ``rows`` of each."""
    counts = starts[rows + 1] - starts[rows]
    owners = np.repeat(np.arange(len(rows)), counts)
    offsets = starts[rows + 1] - np.cumsum(counts)
    return np.arange(len(owners)) + offsets[owners], owners


class TripSearch:
    def __init__(
        self,
        objective: TripObjective,
        solution_mask: Mask,
        is_improvement: Callable[[Mask, Mask], bool],
        check_work: int,
    ) -> None:
        """``is_improvement`` compares two sets exactly, at a cost of ``check_work`` pairs."""
        self._problem = problem = objective.problem
        self._is_improvement, self._check_work, self._work = is_improvement, check_work, 0
        self.solution_mask = solution_mask.copy()
        self._weights = objective.weights * objective.find_observed_vertices(solution_mask)
        self._supply = problem.compute_supply(solution_mask)
        # Each candidate gets a pair with itself, of distance 0.
        pairs, own = objective.pairs, mask_to_ids(problem.allowed)
        servers, clients = np.r_[own, pairs.servers], np.r_[own, pairs.clients]
        distances, vertices = (
            np.r_[np.zeros(len(own)), pairs.distances],
            np.arange(problem.size + 1),
        )
        order = np.argsort(clients, kind="stable")
        self._servers, self._server_distances = servers[order], distances[order]
        self._client_starts = np.searchsorted(clients[order], vertices)
        order = np.argsort(servers, kind="stable")
        self._clients, self._client_distances = clients[order], distances[order]
        self._server_starts = np.searchsorted(servers[order], vertices)
        self._nearest_distances = np.zeros(problem.size)
        self._update_distances(vertices[:-1])

    def improve_solution(self, context: SolveContext) -> Mask:
        """Apply improving moves until none is left, or the time or work limit is reached."""
        has_improved = True
        while has_improved:
            has_improved = False
            while not self._is_stopped(context) and self._add_best_candidate():
                has_improved = True
            for member in mask_to_ids(self.solution_mask & ~self._problem.required).tolist():
                if self._is_stopped(context):
                    return self.solution_mask
                has_improved |= self._replace_member(member)
        return self.solution_mask

    def _is_stopped(self, context: SolveContext) -> bool:
        return context.is_expired or (not context.has_time_limit and self._work > _WORK_LIMIT)

    def _get_clients(self, server: int) -> Ids:
        return self._clients[self._server_starts[server] : self._server_starts[server + 1]]

    def _update_distances(self, clients: np.ndarray) -> None:
        """Set the distance from each of ``clients`` to its nearest member, or to infinity."""
        entries, owners = _list_entries(self._client_starts, clients)
        is_member = self.solution_mask[self._servers[entries]]
        distances = np.full(len(clients), np.inf)
        member_entries = entries[is_member]
        np.minimum.at(distances, owners[is_member], self._server_distances[member_entries])
        self._nearest_distances[clients] = distances
        self._work += len(entries)

    def _compute_gains(self, candidates: np.ndarray) -> Reals:
        """Return how much each candidate would lower the total. A missing trip counts as 1."""
        entries, owners = _list_entries(self._server_starts, candidates)
        clients = self._clients[entries]
        current: Reals = np.minimum(self._nearest_distances[clients], 1)
        distances: Reals = self._client_distances[entries]
        savings = np.maximum(current - distances, 0)
        self._work += len(entries) + _STEP_WORK
        return np.bincount(owners, self._weights[clients] * savings, len(candidates))

    def _get_unspent_budget(self) -> float:
        problem = self._problem
        unspent = problem.max_cost - problem.compute_cost(self.solution_mask)
        return unspent if problem.has_budget else 0.0

    def _add_best_candidate(self) -> bool:
        problem = self._problem
        is_affordable = problem.cost <= self._get_unspent_budget()
        candidates = mask_to_ids(problem.allowed & ~self.solution_mask & is_affordable)
        self._work += problem.size
        return self._apply_best_move(None, candidates, self._compute_gains(candidates))

    def _replace_member(self, member: int) -> bool:
        problem, clients = self._problem, self._get_clients(member)
        candidates = self._list_replacements(member)
        is_affordable = problem.cost[candidates] <= problem.cost[member] + (
            self._get_unspent_budget()
        )
        candidates = candidates[is_affordable & ~self.solution_mask[candidates]]
        self._work += _STEP_WORK
        if not len(candidates):
            return False
        distances = self._nearest_distances[clients]
        self.solution_mask[member] = False
        self._update_distances(clients)
        gains = self._compute_gains(np.r_[member, candidates])
        self.solution_mask[member], self._nearest_distances[clients] = True, distances
        return self._apply_best_move(
            member, candidates, gains[1:] - gains[0] * (1 + TRIP_TOLERANCE)
        )

    def _list_replacements(self, member: int) -> np.ndarray:
        """List the nearby candidates that cover the deficits left by removing ``member``."""
        problem, lists = self._problem, self._problem.covered_by
        elements = problem.covers.get_row(member)
        surplus = self._supply[elements] - problem.demand[elements]
        deficits = np.where(elements == member, problem.own[member], 1) - surplus
        is_critical = (surplus >= 0) & (deficits > 0)
        if is_critical.any() and not problem.is_tight and not problem.has_budget:
            # Elements may stay unobserved here, so feasibility is left to the exact comparison.
            is_critical[:] = False
        if is_critical.any():
            elements, deficits = elements[is_critical], deficits[is_critical]
        entries, owners = _list_entries(lists.starts, elements)
        candidates = lists.items[entries]
        self._work += len(entries)
        if not is_critical.any():
            return np.unique(candidates)
        is_own_element, own_supplies = candidates == elements[owners], problem.own[candidates]
        supplies = np.where(is_own_element, own_supplies, 1)
        is_sufficient: Mask = supplies >= deficits[owners]
        candidates, counts = np.unique(candidates[is_sufficient], return_counts=True)
        return candidates[counts == len(elements)]

    def _apply_best_move(self, removed: int | None, candidates: np.ndarray, gains: Reals) -> bool:
        order = np.argsort(-gains, kind="stable")[:_MAX_CHECKED_MOVES]
        is_improving = gains[order] > 0
        order = order[is_improving]
        for added in candidates[order].tolist():
            changes = {added: 1} if removed is None else {added: 1, removed: -1}
            if self._problem.constraints:
                changed_mask = self.solution_mask.copy()
                changed_mask[list(changes)] ^= True
                self._work += self._check_work
                if not self._is_improvement(changed_mask, self.solution_mask):
                    continue
            self.solution_mask[list(changes)] ^= True
            for vertex, sign in changes.items():
                elements = self._problem.covers.get_row(vertex)
                supplies = np.where(elements == vertex, self._problem.own[vertex], 1)
                self._supply[elements] += sign * supplies
                self._update_distances(self._get_clients(vertex))
            return True
        return False
