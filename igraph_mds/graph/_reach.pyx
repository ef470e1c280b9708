"""Shortest-path searches that stop at a radius.

With lengths the search is Dijkstra's algorithm. Without them it is a direction-optimizing
breadth-first search: when the frontier is large, unvisited vertices look for a neighbour in it.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from igraph_mds.native.heap cimport Heap
from igraph_mds.native.signals cimport check_signals

import numpy as np

cdef enum:
    # A bottom-up step stops at a vertex's first neighbour in the frontier, so it is estimated to
    # scan the unvisited vertices' edges divided by this factor.
    BOTTOM_UP_SAVING = 14
    # Up to this degree, scanning a vertex's arcs costs less than a push and a pop on the heap.
    MAX_LOOKAHEAD_DEGREE = 8


cdef class Arcs:
    """The outgoing arcs of each vertex ``v``, at indices ``starts[v]`` to ``starts[v + 1]``."""

    cdef int64_t[::1] starts
    cdef int32_t[::1] heads
    cdef double[::1] lengths

    def __init__(
        self,
        int32_t size,
        const int32_t[::1] tails,
        const int32_t[::1] heads,
        const double[::1] lengths,
    ):
        cdef int64_t i, index, count = tails.shape[0]
        cdef int32_t v
        cdef bint has_lengths = lengths is not None
        self.starts = np.zeros(size + 1, dtype=np.int64)
        self.heads = np.empty(count, dtype=np.int32)
        self.lengths = np.empty(count * has_lengths)
        with nogil:
            for i in range(count):
                self.starts[tails[i]] += 1
            for v in range(size):
                self.starts[v + 1] += self.starts[v]
            # Each offset counts down from the end of its list, and finishes at the list's start.
            for i in range(count - 1, -1, -1):
                check_signals(i)
                index = self.starts[tails[i]] - 1
                self.starts[tails[i]] = index
                self.heads[index] = heads[i]
                if has_lengths:
                    self.lengths[index] = lengths[i]


cdef class ShortestPathSearch:
    """A multi-source breadth-first search, or Dijkstra's algorithm if there are lengths.

    With ``direct``, a search follows only one arc. A path may start or end at one of the
    ``terminals``, but does not cross it.
    """

    cdef Arcs forward, backward
    cdef bint has_lengths, direct
    cdef const uint8_t[::1] terminals  # a mask, or None
    cdef int32_t size, count
    cdef double radius
    cdef double[::1] distance
    cdef int32_t[::1] visited  # the first ``count`` are the vertices of the last search
    cdef Heap frontier
    cdef readonly int64_t steps  # the number of edges scanned

    def __init__(
        self, int32_t size, sources, targets, lengths, bint direct, bint symmetric, terminals
    ):
        self.terminals = terminals
        if terminals is not None and lengths is None:  # Only Dijkstra's method checks terminals.
            lengths = np.ones(len(sources))
        self.size, self.has_lengths, self.direct = size, lengths is not None, direct
        self.forward = self.backward = Arcs(size, sources, targets, lengths)
        if not (symmetric or direct or self.has_lengths):
            self.backward = Arcs(size, targets, sources, None)
        self.distance = np.full(size, np.inf)
        self.visited = np.empty(size, dtype=np.int32)

    def list_neighborhoods(
        self,
        const int32_t[::1] vertices,
        const double[::1] source_radii,
        const double[::1] target_radii,
        int64_t max_items,
        bint measured,
    ):
        """Return the sizes, items and, if ``measured``, distances of one list per vertex.

        A list holds its vertex, and those within its source radius and their own target radius.
        The search stops once there are more than ``max_items`` items.
        """
        cdef int64_t done = 0, total = 0, begin, capacity = 0
        cdef int32_t i, v, origin
        cdef int32_t[::1] items
        cdef double[::1] distances
        sizes_array = np.zeros(vertices.shape[0], dtype=np.int64)
        items_array, distances_array = np.empty(0, dtype=np.int32), np.empty(0)
        cdef int64_t[::1] sizes = sizes_array
        while done < vertices.shape[0] and total <= max_items:
            # Resizing in place avoids a copy, since large blocks are only remapped.
            capacity = total + total // 4 + 2 * <int64_t>self.size
            items_array.resize(capacity, refcheck=False)
            distances_array.resize(capacity * measured, refcheck=False)
            items, distances = items_array, distances_array
            with nogil:
                while done < vertices.shape[0] and total <= min(max_items, capacity - self.size):
                    origin, begin = vertices[done], total
                    self.search(&origin, 1, source_radii[origin])
                    for i in range(self.count):
                        v = self.visited[i]
                        items[total] = v
                        if measured:
                            distances[total] = self.distance[v]
                        total += (self.distance[v] <= target_radii[v]) | (i == 0)
                    sizes[done] = total - begin
                    done += 1
            items = distances = None
        items_array.resize(total, refcheck=False)
        distances_array.resize(total * measured, refcheck=False)
        return sizes_array[:done], items_array, distances_array if measured else None

    def compute_distances(self, const int32_t[::1] sources):
        """Each vertex's distance from the nearest of these distinct sources, or infinity."""
        with nogil:
            self.search(&sources[0] if sources.shape[0] else NULL, sources.shape[0], INFINITY)
        return np.array(self.distance)

    def add_sources(self, const int32_t[::1] sources, double[::1] distance, int32_t[::1] nearest):
        """Add sources, and update each vertex's ``distance`` and ``nearest`` source."""
        cdef int64_t i
        with nogil:
            for i in range(sources.shape[0]):
                distance[sources[i]], nearest[sources[i]] = 0, sources[i]
                self.frontier.push(0, sources[i])
            self.run_dijkstra(distance, nearest)

    def add_farthest_first(
        self,
        const int32_t[::1] targets,
        const int32_t[::1] servers,
        const double[::1] costs,
        double budget,
        double[::1] distance,
        int32_t[::1] nearest,
    ):
        """Repeatedly add the server of the farthest target as a source.

        Stop at a server that is missing, already a source or over budget. Return the targets.
        """
        cdef Heap farthest
        cdef int64_t i, count = 0
        cdef int32_t target, server
        cdef double key
        selected_array = np.empty(targets.shape[0], dtype=np.int32)
        cdef int32_t[::1] selected = selected_array
        with nogil:
            for i in range(targets.shape[0]):
                farthest.push(-distance[targets[i]], targets[i])
            while not farthest.empty():
                key = -farthest.get_lowest_key()
                target = farthest.pop()
                if key > distance[target]:
                    farthest.push(-distance[target], target)
                    continue
                server, selected[count] = servers[target], target
                count += 1
                if server < 0 or nearest[server] == server or costs[server] > budget:
                    break
                budget -= costs[server]
                distance[server], nearest[server] = 0, server
                self.frontier.push(0, server)
                self.run_dijkstra(distance, nearest)
                farthest.push(-distance[target], target)
                if count == targets.shape[0]:
                    break
        return selected_array[:count]

    cdef int run_dijkstra(self, double[::1] distance, int32_t[::1] nearest) except -1 nogil:
        """Run Dijkstra's algorithm from the frontier, to vertices whose distance decreases."""
        cdef int64_t i
        cdef int32_t v, head
        cdef double key, length
        while not self.frontier.empty():
            key = self.frontier.get_lowest_key()
            v = self.frontier.pop()
            if key > distance[v] or (nearest[v] != v and self.is_terminal(v)):
                continue
            for i in range(self.forward.starts[v], self.forward.starts[v + 1]):
                self.steps += 1
                check_signals(self.steps)
                head = self.forward.heads[i]
                length = key + (self.forward.lengths[i] if self.has_lengths else 1)
                if length < distance[head]:
                    distance[head], nearest[head] = length, nearest[v]
                    if not self.direct:
                        self.frontier.push(length, head)
        return 0

    cdef int search(self, const int32_t* sources, int32_t count, double radius) except -1 nogil:
        cdef int32_t i, v
        cdef double key
        for i in range(self.count):
            self.distance[self.visited[i]] = INFINITY
        self.count, self.radius = count, radius
        for i in range(count):
            self.visited[i], self.distance[sources[i]] = sources[i], 0
        if radius < 0:
            return 0
        if not (self.has_lengths or self.direct):
            return self.search_breadth_first()
        for i in range(count):
            self.relax_arcs(sources[i])
        while not self.frontier.empty():
            key = self.frontier.get_lowest_key()
            v = self.frontier.pop()
            if key == self.distance[v] and not self.is_terminal(v):
                self.relax_arcs(v)
        return 0

    cdef inline bint is_terminal(self, int32_t v) noexcept nogil:
        return self.terminals is not None and self.terminals[v]

    cdef int relax_arcs(self, int32_t v) except -1 nogil:
        cdef int64_t i
        cdef int32_t head
        cdef double distance, start = self.distance[v]
        for i in range(self.forward.starts[v], self.forward.starts[v + 1]):
            self.steps += 1
            check_signals(self.steps)
            head = self.forward.heads[i]
            distance = start + (self.forward.lengths[i] if self.has_lengths else 1)
            if distance <= self.radius and distance < self.distance[head]:
                if self.distance[head] == INFINITY:
                    self.visited[self.count] = head
                    self.count += 1
                self.distance[head] = distance
                if not self.direct and self.may_improve_neighbors(head, distance):
                    self.frontier.push(distance, head)
        return 0

    cdef inline bint may_improve_neighbors(self, int32_t v, double start) noexcept nogil:
        """Return False only if no arc of ``v``, at distance ``start``, shortens a path.

        Distances only decrease, so such a vertex need not enter the heap.
        """
        cdef int64_t i, begin = self.forward.starts[v], end = self.forward.starts[v + 1]
        cdef double distance
        if end - begin > MAX_LOOKAHEAD_DEGREE:
            return True
        for i in range(begin, end):
            distance = start + self.forward.lengths[i]
            if distance <= self.radius and distance < self.distance[self.forward.heads[i]]:
                return True
        return False

    cdef int search_breadth_first(self) except -1 nogil:
        cdef int32_t i, v, begin = 0, end
        cdef int64_t frontier_arc_count, unvisited_arc_count = self.backward.heads.shape[0]
        cdef double level = 1
        while begin < self.count < self.size and level <= self.radius:
            end, frontier_arc_count = self.count, 0
            for i in range(begin, end):
                v = self.visited[i]
                frontier_arc_count += self.forward.starts[v + 1] - self.forward.starts[v]
                unvisited_arc_count -= self.backward.starts[v + 1] - self.backward.starts[v]
            if frontier_arc_count > self.size + unvisited_arc_count // BOTTOM_UP_SAVING:
                self.step_bottom_up(level)
            else:
                self.step_top_down(begin, end, level)
            begin, level = end, level + 1
        return 0

    cdef int step_top_down(self, int32_t begin, int32_t end, double level) except -1 nogil:
        """Visit the unvisited neighbours of the frontier, ``visited[begin:end]``."""
        cdef const int64_t* starts = &self.forward.starts[0]
        cdef int32_t head, k, count = self.count
        cdef int64_t i, steps = self.steps
        for k in range(begin, end):
            for i in range(starts[self.visited[k]], starts[self.visited[k] + 1]):
                steps += 1
                check_signals(steps)
                head = self.forward.heads[i]
                if self.distance[head] == INFINITY:
                    self.visited[count], self.distance[head] = head, level
                    count += 1
        self.count, self.steps = count, steps
        return 0

    cdef int step_bottom_up(self, double level) except -1 nogil:
        """Visit each unvisited vertex that has a neighbour in the frontier."""
        cdef const int64_t* starts = &self.backward.starts[0]
        cdef int32_t v, count = self.count
        cdef int64_t i, steps = self.steps
        for v in range(self.size):
            if self.distance[v] == INFINITY:
                for i in range(starts[v], starts[v + 1]):
                    steps += 1
                    check_signals(steps)
                    if self.distance[self.backward.heads[i]] < level:
                        self.visited[count], self.distance[v] = v, level
                        count += 1
                        break
        self.count, self.steps = count, steps
        return 0
