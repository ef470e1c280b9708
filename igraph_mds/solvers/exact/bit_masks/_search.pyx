"""Converts a small Problem to bit masks and solves it; see search.h."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from igraph_mds.problem import constraints


cdef extern from "igraph_mds/solvers/exact/bit_masks/search.h" namespace "mds::bit_masks" nogil:
    const int MAX_SIZE

    cdef cppclass Bits:
        bint contains(int vertex)
        void insert(int vertex)

    cdef cppclass Instance:
        int size, sum_losses
        int* demand
        int* own
        Bits* covers
        Bits* covered_by
        Bits* groups
        Bits* links
        Bits* scope
        Bits* conflicts
        double* cost
        double* limits
        double* loads
        double* values
        Bits allowed, required, elements, targets
        bint has_unit_demand, has_capacity, has_unit_loads, has_spreading, is_inward, has_survival
        bint has_connection, is_robust, has_objective, has_budget
        double needed_value, budget
        int64_t max_work
        void add_sum(int element, double need) except +
        void add_term(int element, int source, double amount) except +

    cdef cppclass Search:
        Bits best_members
        double best_objective
        Search(Instance& instance) except +
        void try_solution(Bits members)
        bint find_optimum()


def find_optimum(problem, initial, int64_t max_work):
    """Return an optimal mask and its objective value, preferring the mask ``initial`` on a tie.

    The result is None if the problem is unsupported or infeasible, or ``max_work`` is exceeded.
    """
    cdef Instance instance
    cdef double cost_unit = 1
    cdef bint is_proven
    cdef int v
    instance.size, instance.max_work = problem.size, max_work
    if not 0 < instance.size <= MAX_SIZE:
        return None
    load_covering(instance, problem)
    for constraint in problem.constraints:
        if not load_constraint(instance, constraint):
            return None
    # With capacities, these variants need a separate search for the optimal assignment.
    if instance.has_capacity and (
        instance.has_spreading or (instance.has_objective and not instance.has_unit_loads)
    ):
        return None
    if not instance.has_budget:
        cost_unit = normalize_uniform_costs(instance)
    cdef Bits initial_bits
    if initial is not None:
        initial_bits = pack_mask(initial)
    cdef Search* search = new Search(instance)
    with nogil:
        if initial is not None:
            search.try_solution(initial_bits)
        is_proven = search.find_optimum()
    cdef Bits members = search.best_members
    cdef double objective = search.best_objective * cost_unit
    del search
    if not is_proven:
        return None
    solution_mask = np.empty(instance.size, dtype=bool)
    cdef uint8_t[::1] flags = solution_mask
    for v in range(instance.size):
        flags[v] = members.contains(v)
    return solution_mask, objective


cdef int load_covering(Instance& instance, problem) except -1:
    pack_lists(problem.covers, instance.covers, instance.covered_by)
    copy_reals(problem.cost, instance.cost)
    instance.allowed, instance.required = pack_mask(problem.allowed), pack_mask(problem.required)
    load_demands(instance, problem.demand, problem.own)
    instance.targets = instance.elements
    if problem.values is not None:
        copy_reals(problem.values, instance.values)
    return 0


cdef void load_demands(
    Instance& instance, const int32_t[::1] demand, const int32_t[::1] own
) noexcept:
    cdef int v
    cdef Bits elements
    instance.has_unit_demand = True
    for v in range(instance.size):
        instance.demand[v], instance.own[v] = demand[v], own[v]
        if demand[v] > 0:
            elements.insert(v)
        if demand[v] > 1:
            instance.has_unit_demand = False
    instance.elements = elements


cdef bint load_constraint(Instance& instance, constraint) except -1:
    """Copy a constraint into ``instance``. Return False if the search does not know its type."""
    constraint_type = type(constraint)
    has_outage_sums = getattr(constraint, "is_outage", None) is not None
    if constraint_type is constraints.Separation:
        pack_lists(constraint.links, instance.conflicts)
    elif constraint_type is constraints.Connection:
        instance.has_connection, instance.is_robust = True, constraint.robust
        pack_lists(constraint.links, instance.links)
        scope = constraint.links if constraint.scope is None else constraint.scope
        pack_lists(scope, instance.scope, instance.scope)
    elif constraint_type is constraints.Spreading:
        instance.has_spreading, instance.is_inward = True, constraint.inward
        instance.targets = pack_mask(constraint.targets)
        pack_lists(constraint.groups, instance.groups)
    elif constraint_type is constraints.Capacity:
        instance.has_capacity, instance.has_unit_loads = True, constraint.findings is None
        copy_reals(constraint.limits, instance.limits)
        copy_reals(constraint.loads, instance.loads)
    elif constraint_type is constraints.Sums and not (constraint.losses and has_outage_sums):
        load_sums(instance, constraint)
    elif constraint_type is constraints.Survival and constraint.outages is None:
        instance.has_survival, instance.sum_losses = True, 0
        load_demands(instance, constraint.demand, constraint.own)
    elif constraint_type is constraints.MinimumCoverage:
        instance.has_objective, instance.needed_value = True, constraint.needed
    elif constraint_type is constraints.Budget:
        instance.has_objective, instance.has_budget, instance.budget = True, True, constraint.limit
    else:
        return False
    return True


cdef int load_sums(Instance& instance, sums) except -1:
    cdef const int32_t[::1] elements = sums.elements, sources = sums.sources
    cdef const int64_t[::1] starts = sums.starts
    cdef const double[::1] needs = sums.needs, amounts = sums.amounts
    cdef Py_ssize_t row, term
    instance.sum_losses = sums.losses
    for row in range(elements.shape[0]):
        instance.add_sum(elements[row], needs[row])
        for term in range(starts[row], starts[row + 1]):
            instance.add_term(elements[row], sources[term], amounts[term])
    return 0


cdef double normalize_uniform_costs(Instance& instance) noexcept:
    """Replace equal costs by 1, which lets the search round its bounds up. Return the factor."""
    cdef double unit = instance.cost[0]
    cdef int v
    for v in range(instance.size):
        if instance.cost[v] != unit:
            return 1
    for v in range(instance.size):
        instance.cost[v] = 1
    return unit


cdef int pack_lists(lists, Bits* rows, Bits* columns=NULL) except -1:
    """Add adjacency lists to the bit matrix ``rows``, and their transpose to ``columns``."""
    cdef const int64_t[::1] starts = lists.starts
    cdef const int32_t[::1] items = lists.items
    cdef Py_ssize_t v, i
    for v in range(starts.shape[0] - 1):
        for i in range(starts[v], starts[v + 1]):
            rows[v].insert(items[i])
            if columns:
                columns[items[i]].insert(v)
    return 0


cdef Bits pack_mask(const uint8_t[:] mask) noexcept:
    cdef Bits bits
    cdef Py_ssize_t v
    for v in range(mask.shape[0]):
        if mask[v]:
            bits.insert(v)
    return bits


cdef void copy_reals(const double[:] source, double* destination) noexcept:
    cdef Py_ssize_t v
    for v in range(source.shape[0]):
        destination[v] = source[v]
