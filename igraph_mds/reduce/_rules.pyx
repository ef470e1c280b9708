"""Reduction rules for set cover. Each preserves the optimal cost, up to ``offset``.

A work queue holds the candidates and elements whose neighbourhood has changed, and the rules are
applied to each until the queue is empty. The vertex cover rules follow Akiba and Iwata (2016).

Candidate v is item 2v and element v is item 2v + 1. Each item has a sorted list of its incident
items. Removed items stay in those lists until the list is compacted.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport binary_search, lower_bound, sort
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from igraph_mds.problem._view cimport ProblemView, get_supply
from igraph_mds.native.signals cimport check_signals
from igraph_mds.reduce._locks cimport LockChecker

import numpy as np

ctypedef uint32_t Item

cdef enum:
    # Items with longer lists are processed last, so that a hub is not scanned after every change.
    HUB_DEGREE = 48
    # No rule searches a list that is longer than this, or inserts into one.
    MAX_SEARCH_LENGTH = 4096
    # The maximum net number of matrix entries that a contraction may add.
    CONTRACTION_GROWTH = 2
    # The largest demand of an element that is split into elements of demand 1.
    MAX_SPLIT_DEMAND = 4
    # The maximum size of a contracted clique, since the clique test takes quadratic time.
    MAX_CLIQUE_SIZE = 16


cdef inline uint64_t compute_signature_bit(Item item) noexcept nogil:
    return 1ULL << ((item * 0x9E3779B97F4A7C15ULL) >> 58)


@cython.final
cdef class Reducer(ProblemView):
    cdef vector[vector[Item]] lists
    cdef vector[int32_t] count
    cdef vector[uint8_t] alive
    cdef vector[uint8_t] queued
    # A 64-bit Bloom filter of each list, including removed entries, to reject subset tests early.
    cdef vector[uint64_t] signature
    cdef deque[Item] queue, hub_queue
    cdef vector[int32_t] need
    cdef vector[double] price
    cdef vector[uint8_t] taken
    cdef vector[uint8_t] marked  # A scratch flag for each vertex; all zero between uses.
    cdef vector[int32_t] log  # the applied reductions, in the record format of _lifting.pyx
    cdef int rules
    cdef LockChecker locks
    # The costs that make up ``offset``. They are summed pairwise, to limit rounding error.
    cdef vector[double] fixed_costs
    cdef readonly int64_t work

    def __init__(
        self,
        problem,
        const uint8_t[::1] fixed,
        const uint8_t[::1] allowed,
        int rules,
        LockChecker locks=None,
    ):
        """Fix the ``fixed`` candidates into the solution, and keep only the ``allowed`` ones.

        With ``locks``, only the rules FORCED, DOMINATED and IMPLIED may be selected.
        """
        ProblemView.__init__(self, problem)
        cdef int32_t v, element
        cdef int64_t i
        cdef Item item
        cdef size_t items = 2 * <size_t>self.size
        self.rules, self.locks = rules, locks
        with nogil:
            self.lists.resize(items)
            self.count.resize(items)
            self.alive.resize(items)
            self.queued.resize(items)
            self.signature.resize(items)
            self.marked.resize(self.size)
            for v in range(self.size):
                self.need.push_back(self.demand[v])
                self.price.push_back(self.cost[v])
                self.taken.push_back(fixed[v])
            for v in range(self.size):
                if fixed[v]:
                    self.fixed_costs.push_back(self.cost[v])
                    for i in range(self.covers_at[v], self.covers_at[v + 1]):
                        element = self.covers[i]
                        self.need[element] -= min(self.need[element], get_supply(self, v, element))
            for v in range(self.size):
                check_signals(v)
                if self.need[v]:
                    item = 2 * <Item>v + 1
                    self.lists[item].reserve(self.covered_by_at[v + 1] - self.covered_by_at[v])
                    for i in range(self.covered_by_at[v], self.covered_by_at[v + 1]):
                        if allowed[self.covered_by[i]] and not fixed[self.covered_by[i]]:
                            self.lists[item].push_back(2 * <Item>self.covered_by[i])
                    sort(self.lists[item].begin(), self.lists[item].end())
                if allowed[v] and not fixed[v]:
                    item = 2 * <Item>v
                    self.lists[item].reserve(self.covers_at[v + 1] - self.covers_at[v])
                    for i in range(self.covers_at[v], self.covers_at[v + 1]):
                        if self.need[self.covers[i]]:
                            self.lists[item].push_back(2 * <Item>self.covers[i] + 1)
                    sort(self.lists[item].begin(), self.lists[item].end())
                self.initialize_item(2 * <Item>v)
                self.initialize_item(2 * <Item>v + 1)

    def apply_rules(self, int64_t work):
        """Apply rules for about ``work`` operations. Return whether any item is still queued."""
        cdef Item item
        cdef deque[Item]* source
        work += self.work
        with nogil:
            while self.work < work and not (self.queue.empty() and self.hub_queue.empty()):
                source = &self.hub_queue if self.queue.empty() else &self.queue
                item = source.front()
                source.pop_front()
                self.queued[item] = False
                if self.alive[item]:
                    self.compact_list(item)
                    if item & 1:
                        self.apply_element_rules(item)
                    else:
                        self.apply_candidate_rules(item)
        return not (self.queue.empty() and self.hub_queue.empty())

    # Operations on the incidence lists

    cdef int initialize_item(self, Item item) except -1 nogil:
        cdef Item other
        self.count[item] = self.lists[item].size()
        self.alive[item] = self.count[item] > 0
        for other in self.lists[item]:
            self.signature[item] |= compute_signature_bit(other)
        return self.enqueue_item(item)

    cdef int enqueue_item(self, Item item) except -1 nogil:
        if self.alive[item] and not self.queued[item]:
            self.queued[item] = True
            (&self.hub_queue if self.count[item] > HUB_DEGREE else &self.queue).push_back(item)
        return 0

    cdef int compact_list(self, Item item) except -1 nogil:
        cdef vector[Item]* entries = &self.lists[item]
        cdef size_t i, kept = 0
        self.work += entries.size() + 4
        if <int32_t>entries.size() != self.count[item]:
            self.signature[item] = 0
            for i in range(entries.size()):
                if self.alive[entries[0][i]]:
                    self.signature[item] |= compute_signature_bit(entries[0][i])
                    entries[0][kept] = entries[0][i]
                    kept += 1
            entries.resize(kept)
        return 0

    cdef inline bint is_incident(self, Item item, Item other) noexcept nogil:
        return binary_search(self.lists[item].begin(), self.lists[item].end(), other)

    cdef bint is_subset(self, Item small, Item large) noexcept nogil:
        """Return whether the list of ``small``, which must be compact, is in that of ``large``."""
        cdef Item other
        self.work += 1
        if self.signature[small] & ~self.signature[large] or self.count[small] > self.count[large]:
            return False
        for other in self.lists[small]:
            self.work += 2
            if not self.is_incident(large, other):
                return False
        return True

    cdef Item find_min_degree_neighbor(self, Item item) noexcept nogil:
        """Return the incident item of minimum degree. Its list has every superset of ``item``."""
        cdef Item other, best = self.lists[item][0]
        for other in self.lists[item]:
            if self.count[other] < self.count[best]:
                best = other
        return best

    cdef int remove_item(self, Item item) except -1 nogil:
        cdef Item other
        self.alive[item] = False
        for other in self.lists[item]:
            self.count[other] -= 1
            self.enqueue_item(other)
        return 0

    cdef int add_incidence(self, Item candidate, Item element) except -1 nogil:
        cdef Item other
        if not self.is_incident(element, candidate):
            self.insert(candidate, element)
            self.insert(element, candidate)
            # The new entry may create subset relations, so the neighbours are queued again.
            for other in self.lists[element]:
                self.enqueue_item(other)
            if self.count[candidate] <= HUB_DEGREE:
                for other in self.lists[candidate]:
                    self.enqueue_item(other)
        return 0

    cdef int insert(self, Item item, Item other) except -1 nogil:
        cdef vector[Item]* entries = &self.lists[item]
        self.work += entries.size()
        entries.insert(lower_bound(entries.begin(), entries.end(), other), other)
        self.count[item] += 1
        self.signature[item] |= compute_signature_bit(other)
        return 0

    cdef inline int32_t get_self_supply(self, int32_t v) noexcept nogil:
        """Return the units of demand that candidate v supplies to element v, if it covers it."""
        return 1 if self.need[v] <= 1 else max(1, min(self.own[v], self.need[v]))

    cdef inline bint meets_demand(self, Item candidate, Item element) noexcept nogil:
        """Return whether ``candidate``, which covers ``element``, meets its full demand."""
        cdef int32_t v = element >> 1
        return self.need[v] == 1 or (element == candidate + 1 and self.own[v] >= self.need[v])

    cdef inline Item get_other_entry(self, Item pair, Item one) noexcept nogil:
        """Return the entry other than ``one`` of a compact list of length two."""
        return self.lists[pair][0] ^ self.lists[pair][1] ^ one

    cdef int fix_candidate(self, Item candidate) except -1 nogil:
        cdef Item element
        cdef int32_t v
        self.taken[candidate >> 1] = True
        self.fixed_costs.push_back(self.price[candidate >> 1])
        self.remove_item(candidate)
        for element in self.lists[candidate]:
            if self.alive[element]:
                v = element >> 1
                self.need[v] -= self.get_self_supply(v) if element == candidate + 1 else 1
                if self.need[v] == 0:
                    self.remove_item(element)
        return 0

    cdef bint has_unit_demands(self, Item candidate) noexcept nogil:
        cdef Item element
        if not self.has_unit_demand:
            for element in self.lists[candidate]:
                if self.alive[element] and self.need[element >> 1] > 1:
                    return False
        return True

    cdef int log_reduction(self, Rule rule, vector[Item]& candidates) except -1 nogil:
        cdef Item candidate
        self.log.push_back(rule)
        self.log.push_back(candidates.size())
        for candidate in candidates:
            self.log.push_back(candidate >> 1)
        self.log.push_back(candidates.size())
        return 0

    # Reduction rules

    cdef int apply_element_rules(self, Item element) except -1 nogil:
        if self.rules & FORCED and self.fix_forced_candidates(element):
            return 0
        if self.rules & SPLIT and self.need[element >> 1] > 1 and self.split_element(element):
            return 0
        if self.rules & IMPLIED:
            self.remove_implied_elements(element)
        if self.rules & PATH and self.count[element] == 3 and self.need[element >> 1] == 1:
            self.contract_path(element)
        if self.rules & (CONTRACTION | PENDANT) and self.count[element] == 2 and \
                self.alive[element]:
            self.enqueue_item(self.lists[element][0])
            self.enqueue_item(self.lists[element][1])
        return 0

    cdef int apply_candidate_rules(self, Item candidate) except -1 nogil:
        cdef Item first, second
        if self.count[candidate] == 0:
            self.alive[candidate] = False
        elif self.rules & FORCED and self.price[candidate >> 1] <= 0 and self.locks is None:
            self.fix_candidate(candidate)
        elif self.rules & DOMINATED and self.remove_if_dominated(candidate):
            pass
        elif self.rules & UNCONFINED and self.fix_if_unconfined(candidate):
            pass
        elif not self.has_unit_demands(candidate):
            pass
        elif (
            self.rules & OUTPRICED
            and not self.has_uniform_cost
            and self.remove_if_jointly_dominated(candidate)
        ):
            pass
        elif self.rules & PENDANT and self.count[candidate] == 1:
            self.absorb_pendant(candidate)
        elif self.rules & CONTRACTION and self.count[candidate] == 2:
            first, second = self.lists[candidate][0], self.lists[candidate][1]
            if not self.contract_candidate(candidate, first, second):
                self.contract_candidate(candidate, second, first)
        elif self.rules & CLIQUE and 3 <= self.count[candidate] <= MAX_CLIQUE_SIZE:
            self.contract_clique(candidate)
        return 0

    cdef int fix_forced_candidates(self, Item element) except -1 nogil:
        """Fix the candidates without which the element's demand cannot be met."""
        cdef int32_t v = element >> 1
        cdef Item candidate
        if self.count[element] <= self.need[v] and self.alive[element - 1] and self.own[v]:
            self.fix_candidate(element - 1)
            return True
        if self.count[element] > self.need[v]:
            return False
        for candidate in self.lists[element]:
            self.fix_candidate(candidate)
        return True

    cdef int split_element(self, Item element) except -1 nogil:
        """Split an element that needs either its own vertex or all its other candidates.

        Each other candidate gets a new element of demand 1, which it shares with that vertex.
        """
        cdef int32_t v = element >> 1
        cdef Item other, pair, itself = element - 1
        cdef size_t i, items
        if self.count[element] != self.need[v] + 1 or self.need[v] > MAX_SPLIT_DEMAND:
            return False
        if not self.alive[itself] or not self.meets_demand(itself, element):
            return False
        self.need[v] = 0
        self.remove_item(element)
        for i in range(self.lists[element].size()):
            other = self.lists[element][i]
            if other != itself:
                items = self.lists.size() + 2
                pair = items - 1
                self.lists.resize(items)
                self.count.resize(items)
                self.alive.resize(items)
                self.queued.resize(items)
                self.signature.resize(items)
                self.need.push_back(1)
                self.price.push_back(0)
                self.alive[pair] = True
                self.add_incidence(itself, pair)
                self.add_incidence(other, pair)
                self.enqueue_item(pair)
        return True

    cdef int remove_implied_elements(self, Item element) except -1 nogil:
        """Remove the elements whose demand is met whenever that of ``element`` is."""
        cdef Item other, pivot = self.find_min_degree_neighbor(element)
        cdef int32_t min_supply = self.need[element >> 1] + 1 - self.get_self_supply(element >> 1)
        if self.count[pivot] <= MAX_SEARCH_LENGTH:
            self.compact_list(pivot)
            for other in self.lists[pivot]:
                if self.locks is not None and self.locks.is_element_locked[other >> 1]:
                    continue
                if other != element and self.is_subset(element, other):
                    if self.need[other >> 1] <= min_supply:
                        self.need[other >> 1] = 0
                        self.remove_item(other)
        return 0

    cdef int remove_if_dominated(self, Item candidate) except -1 nogil:
        """Remove the candidate if another satisfies all its elements at no higher cost."""
        cdef vector[Item]* alternatives = &self.lists[self.find_min_degree_neighbor(candidate)]
        cdef vector[Item] pair
        cdef int64_t i, last = <int64_t>alternatives.size() - 1
        cdef Item other
        if self.locks is not None and self.locks.is_removal_locked[candidate >> 1]:
            return False
        # Search backwards, because candidates are removed in ascending order.
        for i in range(last, max(last - MAX_SEARCH_LENGTH, -1), -1):
            other = alternatives[0][i]
            self.work += 1
            if other == candidate or not self.alive[other]:
                continue
            if self.is_subset(candidate, other):
                if self.price[other >> 1] <= self.price[candidate >> 1] and (
                    self.has_unit_demand or self.meets_all_demands(other, candidate)
                ) and self.passes_locks(candidate, other):
                    pair.push_back(candidate)
                    pair.push_back(other)
                    self.log_reduction(DOMINATED, pair)
                    self.remove_item(candidate)
                    return True
        return False

    cdef bint passes_locks(self, Item candidate, Item replacement) noexcept nogil:
        if self.locks is None:
            return True
        self.work -= self.locks.work
        cdef bint is_replaced = self.locks.try_replacement(candidate >> 1, replacement >> 1)
        self.work += self.locks.work
        return is_replaced

    cdef bint meets_all_demands(self, Item alternative, Item candidate) noexcept nogil:
        cdef Item element
        for element in self.lists[candidate]:
            if not self.meets_demand(alternative, element):
                return False
        return True

    cdef int remove_if_jointly_dominated(self, Item candidate) except -1 nogil:
        """Remove the candidate if the cheapest alternatives for its elements cost no more in total.
        """
        cdef vector[Item] group
        cdef Item element, other, cheapest
        cdef double total = 0
        group.push_back(candidate)
        for element in self.lists[candidate]:
            if self.count[element] > HUB_DEGREE:
                return False
            self.compact_list(element)
            cheapest = candidate
            for other in self.lists[element]:
                if self.price[other >> 1] < self.price[cheapest >> 1]:
                    cheapest = other
            total += self.price[cheapest >> 1]
            if cheapest == candidate or total > self.price[candidate >> 1]:
                return False
            group.push_back(cheapest)
        self.log_reduction(DOMINATED, group)
        self.remove_item(candidate)
        return True

    cdef int absorb_pendant(self, Item pendant) except -1 nogil:
        """Remove a candidate whose only element has one other candidate.

        Its cost moves into the offset, and is subtracted from the cost of the other candidate.
        """
        cdef Item other, element = self.lists[pendant][0]
        cdef vector[Item] pair
        if self.count[element] != 2:
            return False
        self.compact_list(element)
        cdef Item replacement = self.get_other_entry(element, pendant)
        if self.price[replacement >> 1] < self.price[pendant >> 1]:
            return False
        pair.push_back(pendant)
        pair.push_back(replacement)
        self.log_reduction(PENDANT, pair)
        self.fixed_costs.push_back(self.price[pendant >> 1])
        self.price[replacement >> 1] -= self.price[pendant >> 1]
        self.remove_item(pendant)
        self.remove_item(element)
        if self.count[replacement] <= HUB_DEGREE:
            for element in self.lists[replacement]:
                if self.alive[element] and self.count[element] <= HUB_DEGREE:
                    for other in self.lists[element]:
                        self.enqueue_item(other)
        return True

    cdef int fix_if_unconfined(self, Item candidate) except -1 nogil:
        """Apply the unconfined-vertex rule of vertex cover.

        A solution without the candidate contains all its *partners*: those with which it shares an
        element that has two candidates. Fix the candidate if it could then replace one of them.
        """
        cdef vector[Item] partners
        cdef Item element, partner
        cdef bint found = False
        for element in self.lists[candidate]:
            if self.count[element] == 2 and self.need[element >> 1] == 1:
                self.compact_list(element)
                partners.push_back(self.get_other_entry(element, candidate))
                self.marked[partners.back() >> 1] = True
        self.marked[candidate >> 1] = True
        for partner in partners:
            if self.price[partner >> 1] >= self.price[candidate >> 1]:
                found = found or self.is_replaced_by_marked(partner)
        self.marked[candidate >> 1] = False
        for partner in partners:
            self.marked[partner >> 1] = False
        if found:
            self.fix_candidate(candidate)
        return found

    cdef bint is_replaced_by_marked(self, Item candidate) noexcept nogil:
        cdef Item element, other
        cdef int32_t supply
        if self.count[candidate] > MAX_SEARCH_LENGTH:
            return False
        for element in self.lists[candidate]:
            if self.alive[element]:
                if self.count[element] > HUB_DEGREE:
                    return False
                supply = 0
                for other in self.lists[element]:
                    if self.marked[other >> 1] and other != candidate:
                        supply += self.get_self_supply(other >> 1) if other + 1 == element else 1
                self.work += self.lists[element].size()
                if supply < self.need[element >> 1]:
                    return False
        return True

    cdef int contract_candidate(self, Item middle, Item first, Item second) except -1 nogil:
        """Contract a candidate of two elements, where ``first`` has one other candidate, ``mate``.

        Some optimum contains exactly one of the two: ``mate`` if another candidate of ``second`` (a
        *replacement*) is chosen, and otherwise ``middle``. So both are removed, the cost of one
        moves into the offset, and the replacements cover the elements of ``mate``.
        """
        cdef vector[Item] group
        cdef Item replacement, element, cheapest = middle
        cdef size_t i
        if self.count[first] != 2 or self.count[second] < 2:
            return False
        self.compact_list(first)
        cdef Item mate = self.get_other_entry(first, middle)
        cdef int64_t replacement_count = self.count[second] - 1, added_count = self.count[mate] - 1
        if (replacement_count - 1) * (added_count - 1) > 4 + CONTRACTION_GROWTH:
            return False
        if max(replacement_count, added_count) > HUB_DEGREE:
            return False
        if self.is_incident(second, mate) or not self.has_unit_demands(mate):
            return False
        self.compact_list(second)
        self.compact_list(mate)
        group.push_back(middle)
        group.push_back(mate)
        for replacement in self.lists[second]:
            if replacement != middle:
                if self.count[replacement] > MAX_SEARCH_LENGTH:
                    return False
                if cheapest == middle or self.price[replacement >> 1] < self.price[cheapest >> 1]:
                    cheapest = replacement
        cdef double price = self.price[middle >> 1], saving = price - self.price[mate >> 1]
        if (
            not 0 <= saving <= self.price[cheapest >> 1] <= price
            or (saving and replacement_count > 1)
        ):
            return False
        group.push_back(cheapest)
        for replacement in self.lists[second]:
            if replacement != middle and replacement != cheapest:
                group.push_back(replacement)
        self.log_reduction(CONTRACTION, group)
        self.fixed_costs.push_back(price)
        self.price[cheapest >> 1] -= saving
        self.remove_item(middle)
        self.remove_item(mate)
        self.remove_item(first)
        self.remove_item(second)
        for element in self.lists[mate]:
            if element != first:
                for i in range(2, group.size()):
                    self.add_incidence(group[i], element)
        return True

    cdef int contract_clique(self, Item first) except -1 nogil:
        """Contract a clique of partners that each have one *external* element.

        All members but one must be chosen, and that one can be omitted if another candidate covers
        its external element. So the external elements merge into one, and choosing the first member
        means omitting none. This turns the vertex cover encoding of a formula back into its
        clauses.
        """
        cdef vector[Item] members, external_elements, pairs
        cdef Item element, other
        cdef size_t i
        if not self.find_clique(first, members, external_elements):
            return False
        for i in range(members.size()):
            for other in self.lists[external_elements[i]]:
                if self.count[other] > MAX_SEARCH_LENGTH:
                    return False
                if other != members[i]:
                    pairs.push_back(members[i])
                    pairs.push_back(other)
        self.log_reduction(CLIQUE, pairs)
        for i in range(1, members.size()):
            self.fixed_costs.push_back(self.price[first >> 1])
            self.remove_item(members[i])
            for element in self.lists[members[i]]:
                if self.alive[element]:
                    self.remove_item(element)
        for i in range(1, pairs.size(), 2):
            self.add_incidence(pairs[i], external_elements[0])
        return True

    cdef int find_clique(
        self, Item first, vector[Item]& members, vector[Item]& external_elements
    ) except -1 nogil:
        cdef Item excluded_index, element, other
        cdef int32_t size = self.count[first]
        cdef vector[Item] partners
        for element in self.lists[first]:
            if self.count[element] == 2:
                self.compact_list(element)
                other = self.get_other_entry(element, first)
                if self.count[other] == size and self.price[other >> 1] == self.price[first >> 1]:
                    partners.push_back(other)
        if <int32_t>partners.size() < size - 1:
            return False
        # If every element of ``first`` leads to a partner, try each partner as the external one.
        for excluded_index in range(<Item>(size if <int32_t>partners.size() == size else 1)):
            members = partners
            if <int32_t>members.size() == size:
                members.erase(members.begin() + excluded_index)
            members.insert(members.begin(), first)
            external_elements.clear()
            for other in members:
                if not self.find_external_element(other, members, external_elements):
                    break
            else:
                return True
        return False

    cdef int find_external_element(
        self, Item member, vector[Item]& members, vector[Item]& external_elements
    ) except -1 nogil:
        """Append the member's external element, if the member is a partner of all other members."""
        cdef Item element, found = 0
        cdef uint32_t touched, paired = 0
        cdef size_t i
        self.compact_list(member)
        for element in self.lists[member]:
            if self.need[element >> 1] > 1 or not 2 <= self.count[element] <= HUB_DEGREE:
                return False
            self.compact_list(element)
            self.work += members.size()
            touched = 0
            for i in range(members.size()):
                if members[i] != member and self.is_incident(element, members[i]):
                    touched |= 1U << i
            if not touched and not found:
                found = element
            elif not touched or touched & (paired | (touched - 1)) or self.count[element] > 2:
                return False
            paired |= touched
        if found:
            external_elements.push_back(found)
        return found != 0

    cdef int contract_path(self, Item center) except -1 nogil:
        """Contract a path p - a - b - c - q, on which a, b and c have degree two, to p - q.

        One of a, b and c is chosen on lifting: c if p is chosen, a if only q is, and b otherwise.
        """
        cdef Item[2] side, side_element, end
        cdef Item[5] chain
        cdef Item middle = center, element, other
        cdef vector[Item] group
        cdef int k = 0
        for other in self.lists[center]:
            if not self.alive[other] or self.count[other] > 4:
                return False
            self.compact_list(other)
            if self.price[other >> 1] != self.price[self.lists[center][0] >> 1]:
                return False
            if not self.has_unit_demands(other):
                return False
            if self.count[other] == 3 and self.is_path_middle(other, center):
                middle = other
        if middle == center:
            return False
        for other in self.lists[center]:
            if other != middle:
                side[k] = other
                k += 1
        for element in self.lists[middle]:
            if element != center:
                k = self.is_incident(element, side[1])
                if self.count[element] != 3 or self.is_incident(element, side[1 - k]):
                    return False
                self.compact_list(element)
                side_element[k] = element
                end[k] = middle ^ side[k]
                for other in self.lists[element]:
                    end[k] ^= other
        for k in range(2):
            if self.count[end[k]] > MAX_SEARCH_LENGTH:
                return False
            for element in self.lists[side[k]]:
                if (
                    element != center and element != side_element[k]
                    and not self.is_incident(element, end[k])
                ):
                    return False
        if self.price[end[0] >> 1] > self.price[middle >> 1]:
            return False
        chain[:] = [side[0], middle, side[1], end[0], end[1]]
        group.assign(&chain[0], &chain[0] + 5)
        self.log_reduction(PATH, group)
        self.fixed_costs.push_back(self.price[middle >> 1])
        for k in range(3):
            self.remove_item(chain[k])
        for element in self.lists[middle]:
            self.remove_item(element)
        for k in range(2):
            for element in self.lists[side[k]]:
                if self.alive[element]:
                    self.add_incidence(end[1 - k], element)
        return True

    cdef bint is_path_middle(self, Item candidate, Item center) noexcept nogil:
        """Return whether ``candidate`` shares two elements with each other one of ``center``."""
        cdef Item other, element
        cdef int shared
        for other in self.lists[center]:
            shared = 0
            for element in self.lists[candidate]:
                shared += self.is_incident(element, other)
            if other != candidate and shared != 2:
                return False
        return True

    # Results

    @property
    def offset(self):
        return float(
            copy_to_array(self.fixed_costs.data(), self.fixed_costs.size(), np.float64).sum()
        )

    def get_decisions(self):
        """Return the mask of the fixed candidates, and the log of reductions."""
        taken = copy_to_array(self.taken.data(), self.taken.size(), bool)
        return taken, copy_to_array(self.log.data(), self.log.size(), np.int32)

    def get_remaining_problem(self):
        """Return the remaining entries as candidate and element arrays, the demands and the costs.
        """
        cdef Item element
        cdef int32_t v
        cdef vector[int32_t] candidates, elements
        with nogil:
            for v in range(self.size):
                check_signals(v)
                if self.alive[2 * <Item>v]:
                    for element in self.lists[2 * <Item>v]:
                        if self.alive[element]:
                            candidates.push_back(v)
                            elements.push_back(element >> 1)
        return (
            copy_to_array(candidates.data(), candidates.size(), np.int32),
            copy_to_array(elements.data(), elements.size(), np.int32),
            copy_to_array(self.need.data(), self.need.size(), np.int32),
            copy_to_array(self.price.data(), self.price.size(), np.float64),
        )


cdef object copy_to_array(const void* values, size_t count, dtype):
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer(PyByteArray_FromStringAndSize(<const char*>values, size), dtype)
