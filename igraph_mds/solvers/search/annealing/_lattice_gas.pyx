"""Simulated annealing of a lattice gas.

The moves are in lattice_gas.h, the sweeps in annealing.h.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp cimport bool as cbool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from igraph_mds.problem._view cimport ProblemView

import numpy as np

from igraph_mds.native._simd import get_instruction_set


cdef extern from "igraph_mds/solvers/search/annealing/annealing.h" namespace "mds" nogil:
    const int32_t UNIT "mds::LatticeGas::UNIT"
    const int32_t MAX_WEIGHT "mds::LatticeGas::MAX_WEIGHT"
    const uint32_t MEMBER_OFFSET "mds::LatticeGas::MEMBER_OFFSET"

    cdef struct CoverView:
        int32_t size
        const int64_t* covers_at
        const int64_t* covered_by_at
        const int32_t* covers
        const int32_t* covered_by
        const int32_t* demand
        const int32_t* own
        const int32_t* price
        cbool single

    cdef struct AnnealingParameters:
        pass

    cdef struct SweepPlan:
        const AnnealingParameters* stages
        int32_t stage_count
        const double* offsets
        double window
        double begin "from"
        double end "to"
        int32_t sweeps

    cdef struct Element "mds::LatticeGas::Element":
        int32_t surplus
        int32_t weight

    cdef cppclass LatticeGas:
        vector[Element] elements
        vector[uint32_t] insertion_energies
        vector[uint64_t] holes
        cbool is_member(int32_t)

    cdef cppclass LayeredAnnealer:
        LatticeGas gas
        vector[int32_t] layers
        int64_t work
        LayeredAnnealer(const CoverView&, const uint8_t*, int32_t, uint64_t, int) except +
        int32_t count_max_threads()
        void run_sweeps(const SweepPlan&, int threads) except +


@cython.final
cdef class AnnealingSearch(ProblemView):
    """Weights and temperatures are given as multiples of ``unit``, a typical member's cost."""

    cdef unique_ptr[LayeredAnnealer] annealer
    cdef const int32_t[::1] price
    cdef const int32_t[:, ::1] stages
    cdef const double[::1] offsets
    cdef double window

    def __init__(self, problem, const uint8_t[::1] solution_mask, double unit, double weight, seed):
        ProblemView.__init__(self, problem)
        cdef CoverView view
        cdef uint64_t state = seed
        cdef int vectors = get_instruction_set()
        price = np.minimum(problem.cost, unit * (MAX_WEIGHT // 2 // UNIT)) / unit * UNIT
        self.price = np.rint(price).astype(np.int32)
        with cython.boundscheck(False), nogil:  # the lists may be empty
            view.size, view.single = self.size, self.has_unit_demand
            view.covers_at, view.covers = &self.covers_at[0], &self.covers[0]
            view.covered_by_at, view.covered_by = &self.covered_by_at[0], &self.covered_by[0]
            view.demand, view.own, view.price = &self.demand[0], &self.own[0], &self.price[0]
            self.annealer.reset(
                new LayeredAnnealer(
                    view, &solution_mask[0], <int32_t>(weight * UNIT), state, vectors
                )
            )

    @property
    def work(self):
        return self.annealer.get().work

    @property
    def max_threads(self):
        """The number of threads that can work on one sweep."""
        return self.annealer.get().count_max_threads()

    def get_layer_starts(self):
        """Return the first vertex of each layer, followed by the end of the last layer."""
        return np.minimum(64 * np.array(self.annealer.get().layers, dtype=np.int64), self.size)

    def set_schedule(self, stages, offsets, double window):
        """Set the schedule: a layer runs through ``stages`` from its offset to offset + ``window``.

        A row of ``stages`` holds the temperature, the increase of a hole's weight per sweep, the
        decay rate per sweep of a covered element's excess weight, and the base weight.
        """
        if <size_t>len(offsets) + 1 != self.annealer.get().layers.size():
            raise ValueError(f"offsets has {len(offsets)} entries, not one for each layer")
        self.stages = np.ascontiguousarray(np.rint(stages * UNIT), dtype=np.int32)
        self.offsets, self.window = offsets, window

    def run_sweeps(self, double begin, double end, int32_t sweeps, int threads):
        """Run ``sweeps`` sweeps, while the schedule position moves from ``begin`` to ``end``."""
        cdef SweepPlan plan = SweepPlan(
            <const AnnealingParameters*>&self.stages[0, 0],
            self.stages.shape[0],
            &self.offsets[0],
            self.window,
            begin,
            end,
            sweeps,
        )
        with nogil:
            self.annealer.get().run_sweeps(plan, threads)

    def get_current_set(self):
        """Return the mask of the current set, which may leave elements uncovered."""
        result = np.empty(self.size, dtype=bool)
        cdef uint8_t[::1] inside = result
        cdef int32_t v
        for v in range(self.size):
            inside[v] = self.annealer.get().gas.is_member(v)
        return result

    def get_counters(self):
        """Return the surplus, weight, hole flag and gain of each vertex, for tests."""
        cdef LatticeGas* gas = &self.annealer.get().gas
        cdef int32_t v
        return np.array([
            (
                gas.elements[v].surplus,
                gas.elements[v].weight,
                <int>(gas.holes[v >> 6] >> (v & 63) & 1),
                <uint32_t>(
                    self.price[v] + MEMBER_OFFSET * gas.is_member(v) - gas.insertion_energies[v]
                ),
            )
            for v in range(self.size)
        ]).T
