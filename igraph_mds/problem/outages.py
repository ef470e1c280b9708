"""Computes what the loss of each single edge, an *outage*, changes, for ``survive_edges``.

An element whose observers each reach it by one edge of their own loses at most one of them, so one
more observer suffices. For all other elements, the reach is computed again without the edge. Edges
that affect no common element are removed together, so few such computations are needed.
"""

import copy
from collections.abc import Iterator
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import igraph
import numpy as np

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.graph._bridge import get_edge_arrays
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Ids, Mask, mask_to_ids
from igraph_mds.problem.constraints import Outages, Spreading, Sums
from igraph_mds.problem.reach import (
    build_layer_links,
    build_sums,
    compute_reach,
    create_metric,
    get_element_mask,
)

# An analysis with less work always completes, so that a small graph gets a result under any time
# limit. The unit is about one visit of a list entry.
_GUARANTEED_WORK = 1_500_000
# The fixed work of a batch, and the number of colours that add one unit to a union of colour sets.
_WORK_PER_BATCH, _COLORS_PER_UNIT = 3000, 500


class OutageBatch(NamedTuple):
    """A graph without some edges, of which at most one affects each element."""

    graph: igraph.Graph
    options: ProblemOptions
    #: For each vertex, the ID of the removed edge that may affect it, or -1.
    edge_by_element: Ids


def has_binding_outages(options: ProblemOptions) -> bool:
    """Whether observation must survive outages that the loss of a member does not subsume."""
    # With total, a lost member may be served by the other endpoint of the edge.
    is_subsumed = (
        options.survive > 0
        and (options.one_step or options.direct)
        and not (options.spreads or (options.total and options.capacity is not None))
    )
    return options.survive_edges > 0 and not is_subsumed


class OutageAnalysis:
    """The effects of outages on the observation of one graph.

    Its methods raise TimeoutError if the deadline of ``context`` expires during a long analysis.
    """

    def __init__(
        self, graph: igraph.Graph, options: ProblemOptions, context: SolveContext | None = None
    ) -> None:
        self._context, self._work = context, 0
        self._graph, self._options, self._size = graph, options, graph.vcount()
        self._is_local = options.one_step or options.direct

    def _list_arcs(self, mode: str) -> tuple[Ids, Mask]:
        """Return the rows (edge, tail, head) of the arcs, and mark those with a parallel arc."""
        tails, heads = get_edge_arrays(self._graph)
        edges = np.flatnonzero(tails != heads)
        arcs: Ids = np.array([edges, tails[edges], heads[edges]], dtype=np.int32)
        backward = arcs[[0, 2, 1]]
        arcs = {"out": arcs, "in": backward, "all": np.c_[arcs, backward]}[mode]
        keys = arcs[1].astype(np.int64) * self._size + arcs[2]
        _, pair, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return arcs, counts[pair] > 1

    @cached_property
    def loses_one_observer(self) -> Mask:
        """The vertices for which an outage is the loss of any one observer other than itself."""
        options = self._options
        if not self._is_local or options.strengths is not None or options.layers is not None:
            return np.zeros(self._size, dtype=bool)
        arcs, is_parallel = self._list_arcs(options.mode)
        return np.bincount(arcs[2, is_parallel], minlength=self._size) == 0

    def raise_demands(self, demand: Counts, own: Counts) -> tuple[Counts, Counts]:
        """Return ``demand`` and ``own`` with one more observer where ``loses_one_observer``."""
        is_raised = self.loses_one_observer & (demand > 0)
        return demand + is_raised, own + (is_raised & (not self._options.total))

    def _find_nearby_elements(self) -> Adjacency | None:
        """For each vertex, list the elements that the loss of an incident edge may affect.

        The lists omit ``loses_one_observer``. The result is None if that leaves no element.
        """
        options, (tails, heads) = self._options, get_edge_arrays(self._graph)
        is_open = get_element_mask(options) & ~self.loses_one_observer
        if not is_open.any():
            return None
        if self._is_local:
            return Adjacency(np.append(0, is_open.cumsum()), mask_to_ids(is_open))
        metric, all_vertices = create_metric(self._graph, options), np.ones_like(is_open)
        # After crossing an edge, a path can continue for at most ``radius``.
        min_length = 1.0 if options.lengths is None else options.lengths.min(initial=np.inf)
        radius = max(options.add_distance_tolerance(options.radius) - float(min_length), 0.0)
        pairs = metric.find_pairs_within(
            all_vertices, is_open, radius, options.max_pairs
        ).lists.restrict(all_vertices, is_open)
        lengths = pairs.get_row_lengths().astype(np.int64)
        self._check_pair_count(int(lengths[tails].sum() + lengths[heads].sum()))
        return pairs

    def _add_work(self, work: int) -> None:
        self._work += work
        if self._work > _GUARANTEED_WORK and self._context and self._context.is_expired:
            raise TimeoutError(
                "no set was found, since the time limit expired while survive_edges was computing "
                "what the loss of each edge changes; raise time_limit, or lower distance"
            )

    def _check_pair_count(self, pair_count: int) -> None:
        if pair_count > self._options.max_pairs:
            raise ValueError(
                f"survive_edges needs at least {pair_count:,} pairs of vertices over all outages, "
                f"but max_pairs is {self._options.max_pairs:,}; lower distance, or raise max_pairs"
            )

    def _color_edges(self, nearby: Adjacency) -> list[list[int]]:
        """Partition the edges that affect any element, so that no two in a class share one."""
        tails, heads = get_edge_arrays(self._graph)
        lengths, edge_count = nearby.get_row_lengths(), self._graph.ecount()
        edges = mask_to_ids((tails != heads) & (lengths[tails] + lengths[heads] > 0))
        starts = nearby.starts.tolist()
        used_colors, classes = [0] * self._size, list[list[int]]()
        for edge, tail, head in np.column_stack([edges, tails[edges], heads[edges]]).tolist():
            elements = nearby.items[starts[tail] : starts[tail + 1]].tolist()
            elements += nearby.items[starts[head] : starts[head + 1]].tolist()
            self._add_work(len(elements) * (1 + len(classes) // _COLORS_PER_UNIT))
            used = reduce(or_, map(used_colors.__getitem__, elements))
            color_bit = ~used & (used + 1)
            for v in elements:
                used_colors[v] |= color_bit
            if color_bit.bit_length() > len(classes):
                classes.append([])
                self._check_pair_count(len(classes) * edge_count)
            classes[color_bit.bit_length() - 1].append(edge)
        return classes

    def generate_batches(self) -> Iterator[OutageBatch]:
        """Yield a batch for each class of a greedy colouring of the edges."""
        if (nearby := self._find_nearby_elements()) is None:
            return
        options, (tails, heads) = self._options, get_edge_arrays(self._graph)
        for edges in self._color_edges(nearby):
            self._add_work(_WORK_PER_BATCH + len(tails) + len(nearby.items))
            edge_by_element = np.full(self._size, -1, dtype=np.int32)
            for edge in edges:
                edge_by_element[nearby.get_row(tails[edge])] = edge
                edge_by_element[nearby.get_row(heads[edge])] = edge
            remaining, remaining_options = self._graph.copy(), copy.copy(options)
            remaining.delete_edges(edges)
            remaining_options.known_reach, remaining_options.survive = None, 0
            for name in "lengths", "strengths", "layers":
                if (values := getattr(options, name)) is not None:
                    setattr(remaining_options, name, np.delete(values, edges))
            yield OutageBatch(remaining, remaining_options, edge_by_element)

    def create_sums(self, demand: Counts, own: Counts) -> Sums | None:
        """Return the sums of the intact graph and of all outages; None if outages add no sum."""
        intact, parts, term_count = None, list[Sums](), 0
        for batch in self.generate_batches():
            if intact is None:
                links = build_layer_links(self._graph, self._options)
                intact = build_sums(links, self._options, *self.raise_demands(demand, own))
            affected = np.where(batch.edge_by_element >= 0, demand, np.int32(0))
            links = build_layer_links(batch.graph, batch.options)
            part = build_sums(links, batch.options, affected, own)
            is_changed = (self._summarize_sums(part) != self._summarize_sums(intact)).any(axis=0)
            parts.append(part.select_sums(is_changed[part.elements]))
            self._check_pair_count(term_count := term_count + len(parts[-1].sources))
        if intact is None or not any(len(part.needs) for part in parts):
            return None
        return intact.add_outage_sums(parts)

    def _summarize_sums(self, sums: Sums) -> np.ndarray:
        """For each element, return three totals, of which an outage that affects it changes one."""
        elements, size = sums.elements[sums.rows], self._size
        return np.array(
            [
                np.bincount(sums.elements, minlength=size),
                np.bincount(elements, minlength=size),
                np.bincount(elements, sums.amounts, minlength=size),
            ]
        )

    def list_outages(self, covers: Adjacency, spreading: Spreading | None) -> Outages:
        """List the entries that each outage removes from ``covers`` and from the groups."""
        options = self._options
        for name in "strengths", "layers":
            if getattr(options, name) is not None:
                other = "power" if options.power else "zero_injection" if spreading else "capacity"
                raise ValueError(f"survive_edges cannot be combined with both {name} and {other}")
        arcs, _ = self._list_arcs(options.mode)
        is_single: Mask = self.loses_one_observer[arcs[2]]
        pairs = [_select_entries(arcs[:, is_single], covers)]
        keys, sources, elements = covers.get_pair_keys(), covers.get_row_indices(), covers.items
        for batch in self.generate_batches():
            edges = batch.edge_by_element[elements]
            remaining = compute_reach(batch.graph, batch.options).get_pair_keys()
            is_lost = (edges >= 0) & ~np.isin(keys, remaining)
            pairs.append(np.array([edges[is_lost], sources[is_lost], elements[is_lost]]))
        entries = arcs[:, :0]
        if spreading:
            arcs, is_parallel = self._list_arcs(options.mode if options.power else "all")
            entries = _select_entries(arcs[:, ~is_parallel], spreading.groups)
        return Outages(np.concatenate(pairs, axis=1), entries)


def _select_entries(arcs: Ids, lists: Adjacency) -> Ids:
    """Return the columns (edge, tail, head) whose head is in the list of their tail."""
    indices = lists.find_entries(arcs[1], arcs[2])
    return arcs[:, indices >= 0]
