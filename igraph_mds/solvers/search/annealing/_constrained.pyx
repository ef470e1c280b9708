"""Simulated annealing on a SearchState, for any combination of constraints.

The energy is the cost of the members times a price, minus the weight of the observed elements. Each
move is applied to the state and rolled back if the Metropolis criterion rejects it. Linear rows add
the penalty terms of ``linear/_rows.pyx``.
"""

cimport cython
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from igraph_mds.problem._view cimport get_supply
from igraph_mds.native.rng cimport random_below, random_unit, shuffle
from igraph_mds.solvers.constraints.linear._rows cimport RowEvaluator
from igraph_mds.solvers.constraints.state._state cimport (
    DirectEvaluator,
    Checkpoint,
    SearchState,
    add_member,
    commit_changes,
    compute_gain,
    is_feasible,
    is_free,
    list_removable_members,
    create_checkpoint,
    is_recoverable,
    can_join,
    can_leave,
    remove_member,
    roll_back,
)

import numpy as np

cdef enum:
    # The number of replacement candidates that are tried for one member.
    SWAP_ATTEMPTS = 3
    # With partial coverage, one replacement in RANDOM_JUMP_PERIOD is sampled from all vertices.
    RANDOM_JUMP_PERIOD = 8
    # The maximum number of entries that a move scans in one adjacency list.
    MAX_SCAN_LENGTH = 200
    # The work after which a move stops testing members for redundancy.
    MAX_WORK_PER_MOVE = 50_000
    # In a connected set, one move in CYCLE_SEARCH_PERIOD searches for a cycle through the member.
    CYCLE_SEARCH_PERIOD = 8
    # Connected moves sample a vertex from the WINDOW indices after the cursor, for cache locality.
    WINDOW = 8192
    # Values of ``listing_reason``: why a new member may make another member redundant.
    SHARES_ELEMENT = 1
    ON_CYCLE = 2

# The range of the adaptation rate of the row multipliers. The rate decreases with the sweep count.
cdef double MAX_ROW_RATE = 0.2, MIN_ROW_RATE = 0.01
# The factor on the weights of frozen targets, which must stay observed although they cannot adapt.
cdef double FROZEN_WEIGHT_FACTOR = 4


@cython.final
cdef class Annealer:
    """Minimizes ``price * total_cost - value``, in sweeps over the vertices.

    A move removes a member, swaps it for a candidate of an element that it leaves unobserved, or
    adds a candidate of an unobserved element. In a connected set, a move adds a vertex and then
    removes the members that became redundant.

    If all targets must be observed, a target's weight grows while it is unobserved and decays
    otherwise. With partial coverage, a feedback controller adjusts ``price`` to keep the set at its
    budget or its required value.
    """

    cdef SearchState state
    cdef uint64_t random
    # Sweeps visit the vertices from ``begin`` to ``end``.
    cdef int32_t cursor, begin, end
    cdef double base_price, price, feedback_gain, temperature
    cdef bint requires_all_targets
    cdef double[::1] base_weights
    cdef RowEvaluator rows
    cdef bint has_rows
    # The factor on the observed value in the energy, and the energy that each element is worth.
    cdef double value_factor
    cdef double[::1] element_weights
    #: Whether the run is in its final part, in which the weights of linear rows only grow.
    cdef public bint is_quenching
    cdef vector[int32_t] nearby
    cdef uint8_t[::1] listing_reason
    # ``surplus`` is each element's supply minus its demand, ignoring all other constraints.
    cdef bint has_surplus
    cdef int32_t[::1] surplus
    cdef uint8_t[::1] is_counted
    cdef int64_t[::1] listed_at
    cdef int64_t stamp
    # ``in_best`` is updated lazily from ``changed``, the vertices flipped since the last update.
    cdef uint8_t[::1] in_best
    cdef uint8_t[::1] is_changed
    cdef vector[int32_t] changed
    cdef double best_score
    cdef readonly int64_t sweeps

    def __init__(
        self,
        SearchState state,
        double price,
        double feedback_gain,
        double initial_weight_factor,
        uint64_t seed,
        bint ignores_value=False,
    ):
        """If all targets must be observed, their weights are scaled by ``initial_weight_factor``.

        With ``ignores_value``, observation counts only through the linear rows.
        """
        self.state, self.random, self.feedback_gain = state, seed, feedback_gain
        self.base_price = self.price = price
        self.end = state.size
        self.requires_all_targets, self.base_weights = (
            state.required_value == INFINITY, np.array(state.target_weights)
        )
        if self.requires_all_targets:
            np.asarray(state.target_weights)[:] *= initial_weight_factor
        self.rows, self.has_rows = state.rows, state.rows is not None
        self.value_factor, self.element_weights = not ignores_value, state.target_weights
        if state.has_observed_rows:
            self.element_weights = np.zeros(state.size)
            self.update_element_weights()
        self.in_best, self.is_counted = state.get_solution_mask(), state.get_solution_mask()
        self.has_surplus = type(state.direct) is DirectEvaluator and state.problem.entries > 0
        self.has_surplus &= not state.is_connected
        if self.has_surplus:
            supply = state.problem.compute_supply(state.get_solution_mask())
            self.surplus = supply - state.problem.demand
            self.listed_at = np.zeros(state.size, dtype=np.int64)
        self.is_changed, self.listing_reason = np.zeros((2, state.size), dtype=np.uint8)
        self.best_score = self.get_objective() if is_feasible(state) else INFINITY

    def restrict_to_range(self, int32_t begin, int32_t end):
        """Freeze the vertices outside ``range(begin, end)``. Their members can still be evicted."""
        is_outside = np.ones(self.state.size, dtype=bool)
        is_outside[begin:end] = False
        self.cursor, self.begin, self.end = begin, begin, end
        self.state.restrict_candidates(~is_outside)
        self.state.required = self.state.problem.required | is_outside
        np.asarray(self.state.target_weights)[is_outside] *= FROZEN_WEIGHT_FACTOR

    def get_best_solution(self):
        """Return the best feasible solution visited, or None."""
        return np.array(self.in_best, dtype=bool) if self.best_score < INFINITY else None

    def run_steps(
        self, int64_t work, double temperature, double growth, double decay, double resting_weight
    ):
        """Run moves at ``temperature`` until ``work`` is used.

        In each sweep, an unobserved target's weight grows by ``growth``, and any other moves
        towards ``resting_weight`` at the rate ``decay``. Weights are in units of ``base_weights``.
        """
        cdef SearchState state = self.state
        cdef int32_t v
        cdef int64_t offset
        self.temperature = temperature
        work += state.work
        if self.has_rows:
            self.rows.is_enforced = False
        with nogil:
            while state.work < work and state.size:
                state.work += 3
                v = self.cursor
                self.cursor += 1
                if self.cursor == self.end:
                    self.end_sweep()
                if state.is_connected:
                    # A fixed visiting order would bias zero-cost swaps in one direction.
                    offset = v - self.begin + random_below(&self.random, WINDOW)
                    self.try_connected_move(self.begin + offset % (self.end - self.begin))
                elif state.in_solution[v] and not state.required[v]:
                    self.try_member_move(v)
                elif state.violated_row_count and self.rows.compute_violation_change(state, v) < 0:
                    self.try_to_add(v, self.draw_threshold())
                if state.is_unobserved[v] > 0 and state.is_target[v]:
                    state.target_weights[v] += (
                        self.requires_all_targets * growth * self.base_weights[v]
                    )
                    if not state.is_connected:
                        self.try_to_add(self.draw_candidate(v), self.draw_threshold())
                elif self.requires_all_targets:
                    state.target_weights[v] += (
                        decay * (resting_weight * self.base_weights[v] - state.target_weights[v])
                    )
        if self.has_rows:
            self.rows.is_enforced = True

    cdef void update_element_weights(self) noexcept nogil:
        cdef int32_t v
        self.state.work += 2 * self.state.size
        for v in range(self.state.size):
            self.element_weights[v] = (
                self.value_factor * self.state.target_weights[v]
                + self.rows.compute_target_weight(v)
            )

    cdef void end_sweep(self) noexcept nogil:
        self.cursor = self.begin
        self.sweeps += 1
        if self.has_rows:
            self.state.work += self.rows.shortfall.shape[0]
            self.rows.adapt_weights(
                min(max(2.0 / self.sweeps, MIN_ROW_RATE), MAX_ROW_RATE), self.is_quenching
            )
        if self.state.has_observed_rows:
            self.update_element_weights()
        if self.requires_all_targets:
            self.state.value = self.state.committed.value = 0  # only differences of value are used
        else:
            self.base_price *= pow(self.price / self.base_price, 0.2)
            self.base_price = min(max(self.base_price, 1e-300), 1e300)
            self.update_price()

    cdef inline double draw_threshold(self) noexcept nogil:
        self.state.work += 15
        return -self.temperature * log(1 - random_unit(&self.random))

    cdef inline double compute_energy_delta(self, Checkpoint* before) noexcept nogil:
        cdef double added_cost = self.state.total_cost - before.total_cost
        cdef double lost = before.value - self.state.value
        if not self.has_rows or lost == INFINITY:
            return self.price * added_cost + lost
        return (
            self.price * added_cost
            + self.value_factor * lost
            + (self.state.penalty - before.penalty)
        )

    cdef inline double compute_penalty_change(self, int32_t v) noexcept nogil:
        return self.rows.compute_penalty_change(self.state, v) if self.has_rows else 0

    cdef inline double compute_swap_penalty(self, int32_t member, int32_t v) except? -1 nogil:
        """Return the change of the rows' energy if v replaces ``member``."""
        self.rows.on_remove(self.state, member)
        cdef double change = self.state.penalty + self.rows.compute_penalty_change(self.state, v)
        roll_back(self.state, self.state.committed)
        return change

    cdef inline double estimate_gain(self, int32_t v) except -1 nogil:
        """Return the energy of the elements that adding v would observe directly."""
        cdef int64_t i
        cdef double total = 0
        if not self.state.has_observed_rows:
            return compute_gain(self.state, v)
        self.state.work += self.state.covers_at[v + 1] - self.state.covers_at[v]
        for i in range(self.state.covers_at[v], self.state.covers_at[v + 1]):
            if self.state.deficit[self.state.covers[i]] > 0:
                total += self.element_weights[self.state.covers[i]]
        return total

    cdef inline int32_t draw_candidate(self, int32_t element) noexcept nogil:
        cdef int64_t first = self.state.covered_by_at[element]
        cdef int64_t count = self.state.covered_by_at[element + 1] - first
        return self.state.covered_by[first + random_below(&self.random, count)] if count else -1

    cdef int try_member_move(self, int32_t member) except -1 nogil:
        cdef double threshold = self.draw_threshold()
        cdef int32_t element, v, _
        cdef double critical_weight = self.list_critical_elements(member) if self.has_surplus else 0
        cdef double saving = self.price * self.state.cost[member]
        if self.has_surplus and self.has_rows:
            saving -= self.compute_penalty_change(member)
        if critical_weight - saving > threshold:
            return self.try_swap(member, threshold - critical_weight, threshold)
        remove_member(self.state, member)
        if self.compute_energy_delta(&self.state.committed) <= threshold:
            return self.accept_move()
        self.nearby.clear()
        if self.state.value > -INFINITY:
            for element in self.state.lost:
                if self.state.is_unobserved[element] > 0:
                    self.nearby.push_back(element)
        for _ in range(SWAP_ATTEMPTS if self.nearby.size() else 0):
            v = self.draw_replacement()
            if v != member and self.try_to_add(v, threshold):
                return 0
        roll_back(self.state, self.state.committed)
        return 0

    cdef inline int32_t draw_replacement(self) noexcept nogil:
        """Return a random candidate of an element that the removed member leaves unobserved."""
        cdef int32_t element = self.nearby[random_below(&self.random, self.nearby.size())]
        if not self.requires_all_targets and not random_below(&self.random, RANDOM_JUMP_PERIOD):
            element = random_below(&self.random, self.state.size)
        return self.draw_candidate(element)

    cdef double list_critical_elements(self, int32_t member) except -1 nogil:
        """List in ``nearby`` the elements that depend on ``member``, and return their weight."""
        cdef int64_t i
        cdef int32_t element
        cdef double total = 0
        cdef const int32_t* covers = &self.state.covers[0]
        cdef const int32_t* surplus = &self.surplus[0]
        self.nearby.clear()
        self.stamp += 1
        self.state.work += self.state.covers_at[member + 1] - self.state.covers_at[member]
        for i in range(self.state.covers_at[member], self.state.covers_at[member + 1]):
            element = covers[i]
            if 0 <= surplus[element] < get_supply(self.state, member, element):
                self.nearby.push_back(element)
                if not (self.state.spreads and is_recoverable(self.state, element)):
                    self.listed_at[element] = self.stamp
                    total += self.element_weights[element]
        return total

    cdef int try_swap(self, int32_t member, double margin, double threshold) except -1 nogil:
        """Try to replace ``member``. A bound on the gain rejects most swaps without applying them.
        """
        cdef int64_t i
        cdef int32_t element, v, _
        cdef double gained
        cdef const int32_t* covers = &self.state.covers[0]
        cdef const int32_t* deficit = &self.state.deficit[0]
        cdef const int64_t* listed_at = &self.listed_at[0]
        cdef const double* element_weights = &self.element_weights[0]
        for _ in range(SWAP_ATTEMPTS if self.nearby.size() else 0):
            v = self.draw_replacement()
            self.state.work += 5
            if v < 0 or not is_free(self.state, v):
                continue
            gained = self.price * (self.state.cost[member] - self.state.cost[v])
            self.state.work += self.state.covers_at[v + 1] - self.state.covers_at[v]
            for i in range(self.state.covers_at[v], self.state.covers_at[v + 1]):
                element = covers[i]
                if deficit[element] > 0 or listed_at[element] == self.stamp:
                    gained += element_weights[element]
            if self.has_rows:
                gained -= self.compute_swap_penalty(member, v)
            if gained + margin < 0:
                continue
            add_member(self.state, v)
            if self.state.in_solution[member]:
                remove_member(self.state, member)
            if self.compute_energy_delta(&self.state.committed) <= threshold:
                return self.accept_move()
            roll_back(self.state, self.state.committed)
        return 0

    cdef int try_to_add(self, int32_t v, double threshold) except -1 nogil:
        if v < 0 or not is_free(self.state, v):
            return False
        cdef double rise = (
            self.compute_energy_delta(&self.state.committed) + self.price * self.state.cost[v]
        ) + self.compute_penalty_change(v)
        if self.state.has_direct_gains and rise - self.estimate_gain(v) > threshold:
            if can_join(self.state, v):  # otherwise v evicts members, which can lower the cost
                return False
        cdef Checkpoint before = create_checkpoint(self.state)
        add_member(self.state, v)
        if self.compute_energy_delta(&self.state.committed) <= threshold:
            self.accept_move()
            return True
        roll_back(self.state, before)
        return False

    cdef int try_connected_move(self, int32_t v) except -1 nogil:
        cdef int32_t u
        cdef bint searches_all_cycles
        cdef int64_t work_limit = self.state.work + MAX_WORK_PER_MOVE
        cdef double threshold
        if self.state.in_solution[v]:
            self.state.searches_cycles = not random_below(&self.random, CYCLE_SEARCH_PERIOD)
            if self.try_to_remove(v, self.draw_threshold()):
                self.accept_move()
            self.state.searches_cycles = True
            return 0
        if not (is_free(self.state, v) and can_join(self.state, v)):
            return 0
        threshold = self.draw_threshold()
        add_member(self.state, v)
        self.nearby.clear()
        list_removable_members(self.state, v, self.nearby)
        for u in self.nearby:
            self.listing_reason[u] = ON_CYCLE
        self.list_overlapping_members(v)
        shuffle(&self.random, self.nearby.data(), self.nearby.size())
        searches_all_cycles = not random_below(&self.random, CYCLE_SEARCH_PERIOD)
        while not self.nearby.empty():
            u = self.nearby.back()
            self.nearby.pop_back()
            self.state.searches_cycles = searches_all_cycles or self.listing_reason[u] == ON_CYCLE
            self.listing_reason[u] = 0
            if u != v and self.state.in_solution[u] and self.state.work < work_limit:
                if self.try_to_remove(u, 0):
                    list_removable_members(self.state, u, self.nearby)
        self.state.searches_cycles = True
        if self.compute_energy_delta(&self.state.committed) <= threshold:
            return self.accept_move()
        roll_back(self.state, self.state.committed)
        return 0

    cdef int try_to_remove(self, int32_t v, double threshold) except -1 nogil:
        cdef double lost
        cdef Checkpoint before
        if self.state.required[v]:
            return False
        if self.state.has_direct_gains and not self.state.has_observed_rows:
            lost = self.state.direct.compute_loss(self.state, v) + self.compute_penalty_change(v)
            if lost > self.price * self.state.cost[v] + threshold:
                return False
        before = create_checkpoint(self.state)
        remove_member(self.state, v)
        if self.compute_energy_delta(&before) <= threshold and can_leave(self.state, v):
            return True
        roll_back(self.state, before)
        return False

    cdef int list_overlapping_members(self, int32_t v) except -1 nogil:
        """List the members that cover an element of v whose surplus is at most its demand."""
        cdef int64_t i, first = self.state.covers_at[v]
        cdef int32_t element
        cdef const int64_t* starts = &self.state.covered_by_at[0]
        for i in range(first, min(self.state.covers_at[v + 1], first + MAX_SCAN_LENGTH)):
            element = self.state.covers[i]
            if self.state.deficit[element] >= -self.state.demand[element]:
                self.list_members(&self.state.covered_by[0], starts[element], starts[element + 1])
        return 0

    cdef inline int list_members(
        self, const int32_t* items, int64_t begin, int64_t end
    ) except -1 nogil:
        cdef int64_t i
        cdef const int32_t* in_solution = &self.state.in_solution[0]
        if end - begin > MAX_SCAN_LENGTH:
            begin += random_below(&self.random, end - begin - MAX_SCAN_LENGTH)
            end = begin + MAX_SCAN_LENGTH
        self.state.work += end - begin
        for i in range(begin, end):
            if in_solution[items[i]] and not self.listing_reason[items[i]]:
                self.listing_reason[items[i]] = SHARES_ELEMENT
                self.nearby.push_back(items[i])
        return 0

    cdef int accept_move(self) except -1 nogil:
        cdef int32_t v
        for v in self.state.flips:
            if self.has_surplus and self.is_counted[v] != self.state.in_solution[v]:
                self.update_surplus(v)
            if not self.is_changed[v]:
                self.is_changed[v] = True
                self.changed.push_back(v)
        self.state.work += 10
        commit_changes(self.state)
        if is_feasible(self.state) and self.get_objective() < self.best_score:
            self.best_score = self.get_objective()
            for v in self.changed:
                self.in_best[v], self.is_changed[v] = self.state.in_solution[v], False
            self.changed.clear()
        if not self.requires_all_targets:
            self.update_price()
        return 0

    cdef inline void update_surplus(self, int32_t v) noexcept nogil:
        cdef int64_t i
        cdef int32_t element, sign = 1 if self.state.in_solution[v] else -1
        self.is_counted[v] = sign > 0
        self.state.work += self.state.covers_at[v + 1] - self.state.covers_at[v]
        for i in range(self.state.covers_at[v], self.state.covers_at[v + 1]):
            element = self.state.covers[i]
            self.surplus[element] += sign * get_supply(self.state, v, element)

    cdef inline double get_objective(self) noexcept nogil:
        return self.state.total_cost if self.state.budget == INFINITY else -self.state.value

    cdef inline void update_price(self) noexcept nogil:
        cdef double excess = self.state.value / max(self.state.required_value, 1e-300) - 1
        if self.state.budget < INFINITY:
            excess = self.state.total_cost / max(self.state.budget, 1e-300) - 1
        self.price = self.base_price * min(max(1 + self.feedback_gain * excess, 0.25), 4.0)
