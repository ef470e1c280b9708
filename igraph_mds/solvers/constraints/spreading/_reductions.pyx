"""Reduction rules that test candidates by propagating observation; see reductions.py."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from igraph_mds.solvers.constraints.state._state cimport (
    SearchState,
    add_member,
    remove_member,
    roll_back,
)


def remove_dominated(
    SearchState state, const int32_t[::1] order, uint8_t[::1] allowed, int64_t work
):
    """Clear ``allowed`` at each candidate that one in ``order`` dominates.

    Candidate u dominates v if u costs no more and, together with the members of ``state``, observes
    every element that v covers.
    """
    cdef int32_t u, v, element
    cdef int64_t i
    cdef size_t trail_index
    cdef Py_ssize_t index
    cdef int32_t* statuses = state.is_unobserved
    work += state.work
    with nogil:
        for index in range(order.shape[0]):
            u = order[index]
            if state.work > work:
                break
            if not allowed[u] or state.in_solution[u]:
                continue
            add_member(state, u)
            for trail_index in range(state.trail.size()):
                if not statuses <= state.trail[trail_index].address < statuses + state.size:
                    continue
                element = state.trail[trail_index].address - statuses
                for i in range(state.covered_by_at[element], state.covered_by_at[element + 1]):
                    v = state.covered_by[i]
                    state.work += 5
                    if (
                        allowed[v]
                        and not state.in_solution[v]
                        and state.cost[v] >= state.cost[u]
                        and are_elements_observed(state, v)
                    ):
                        allowed[v] = False
            roll_back(state, state.committed)


cdef bint are_elements_observed(SearchState state, int32_t v) noexcept nogil:
    cdef int64_t i
    for i in range(state.covers_at[v], state.covers_at[v + 1]):
        state.work += 1
        if state.is_unobserved[state.covers[i]] > 0:
            return False
    return True


def mark_necessary(
    SearchState state, const int32_t[::1] members, uint8_t[::1] required, int64_t work
):
    """Set ``required`` at each of ``members`` without which ``state`` leaves a target unobserved.
    """
    cdef Py_ssize_t index
    work += state.work
    with nogil:
        for index in range(members.shape[0]):
            if state.work > work:
                break
            remove_member(state, members[index])
            # An aborted retraction sets ``value`` to minus infinity, and proves nothing.
            if state.unobserved and state.value != -INFINITY:
                required[members[index]] = True
            roll_back(state, state.committed)
