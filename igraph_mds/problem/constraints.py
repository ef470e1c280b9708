"""The side constraints of a Problem, as data. Each has a handler in ``solvers/constraints``.

They are listed in the order in which they apply: observation, restrictions on the members, and the
linear rows.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, ClassVar, Self

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Ids, Mask, Offsets, Reals


@dataclass(frozen=True, eq=False)
class Constraint:
    """The base class. Unless documented otherwise, arrays and lists have one entry per vertex."""

    #: Whether every solution also meets all demands, so that bounds on plain covering hold.
    implies_covering: ClassVar[bool] = True
    #: Whether adding a member can violate the constraint.
    is_rule: ClassVar[bool] = False

    @property
    def is_separable(self) -> bool:
        """Whether components can be solved independently."""
        return True

    def select(self, vertices: Ids | slice) -> Self:
        """Restrict the constraint to a union of components, and renumber its vertices."""
        return replace(
            self, **{name: _select_vertices(each, vertices) for name, each in vars(self).items()}
        )

    def remove_losses(self) -> Self:
        """Return the constraint as it applies within one loss scenario."""
        return self

    def get_adjacencies(self) -> list[Adjacency]:
        """Return the adjacency lists by which the constraint couples vertices."""
        return [each for each in vars(self).values() if isinstance(each, Adjacency)]

    def count_entries(self) -> int:
        """Return the length of its longest array, to which the size of its rows is proportional."""
        arrays = [*vars(self).values(), *(each.items for each in self.get_adjacencies())]
        return max((each.size for each in arrays if isinstance(each, np.ndarray)), default=0)


def _select_vertices(value: Any, vertices: Ids | slice) -> Any:
    if not isinstance(value, Adjacency):
        return value[vertices] if isinstance(value, np.ndarray) else value
    if isinstance(vertices, slice):
        return value.extract_block(vertices.start, vertices.stop)
    all_vertices = np.ones(value.size, dtype=bool)
    return value.restrict(all_vertices, all_vertices, vertices)


def _create_labels(vertices: Ids | slice, *used: Ids) -> Ids:
    """Map each of ``vertices`` to its index, and all other vertices in ``used`` to -1."""
    kept = np.arange(vertices.start, vertices.stop) if isinstance(vertices, slice) else vertices
    label = np.full(max(each.max(initial=0) for each in (kept, *used)) + 1, -1, dtype=np.int32)
    label[kept] = np.arange(len(kept))
    return label


@dataclass(frozen=True, eq=False)
class Sums(Constraint):
    """An element is observed directly if each of its sums reaches its entry of ``needs``.

    Sum ``i`` belongs to ``elements[i]``, which ascend. Its terms, from ``starts[i]`` to ``starts[i
    + 1]`` and in descending order, count if their sources are members. The largest ``losses`` terms
    that count are excluded. A source is the element itself, or one that covers it.
    """

    elements: Ids
    needs: Reals
    starts: Offsets
    sources: Ids
    amounts: Reals
    losses: int = 0
    #: Marks the sums that apply after the loss of an edge, from which no term is excluded.
    is_outage: Mask | None = None

    @classmethod
    def from_terms(
        cls,
        elements: Ids,
        needs: Reals,
        rows: Any,
        sources: Ids,
        amounts: Reals,
        losses: int = 0,
        is_outage: Mask | None = None,
    ) -> Self:
        """Build from unordered sums and terms. Terms with row -1 or amount 0 are dropped."""
        order = np.argsort(elements, kind="stable")
        is_kept = (rows >= 0) & (amounts > 0)
        rows, sources = rows[is_kept], sources[is_kept]
        # Cap each term slightly above its entry of ``needs``, so that a sufficient term stays
        # sufficient after rounding.
        max_amounts = needs[rows] * (1 + 2.0**-30)
        amounts = np.minimum(amounts[is_kept], max_amounts)
        rows = np.argsort(order)[rows]
        terms = np.lexsort((-amounts, rows))
        starts = np.r_[0, np.cumsum(np.bincount(rows, minlength=len(order)))].astype(np.int64)
        sources = sources[terms].astype(np.int32)
        elements = elements[order].astype(np.int32)
        is_outage = None if is_outage is None else is_outage[order]
        return cls(elements, needs[order], starts, sources, amounts[terms], losses, is_outage)

    def add_outage_sums(self, parts: list[Self]) -> Self:
        """Return these sums of the intact graph together with those of ``parts``."""
        parts = [self, *parts]
        offsets = np.cumsum([0, *(len(part.needs) for part in parts)])
        columns = [
            (part.elements, part.needs, part.rows + offset, part.sources, part.amounts)
            for part, offset in zip(parts, offsets[:-1], strict=True)
        ]
        elements, needs, rows, sources, amounts = map(np.concatenate, zip(*columns, strict=True))
        is_outage = np.arange(len(needs)) >= len(self.needs)
        return self.from_terms(elements, needs, rows, sources, amounts, self.losses, is_outage)

    def select_sums(self, is_kept: Mask) -> Self:
        """Drop the sums that are not marked."""
        rows = np.where(is_kept, np.cumsum(is_kept) - 1, -1)[self.rows]
        terms = rows, self.sources, self.amounts
        is_outage = None if self.is_outage is None else self.is_outage[is_kept]
        return self.from_terms(
            self.elements[is_kept], self.needs[is_kept], *terms, self.losses, is_outage
        )

    def remove_losses(self) -> Self:
        return replace(self, losses=0)

    @property
    def loss_counts(self) -> Counts:
        """For each sum, the number of its largest terms that are excluded."""
        counts = np.full(len(self.needs), self.losses, dtype=np.int32)
        return counts if self.is_outage is None else counts * ~self.is_outage

    @property
    def rows(self) -> Ids:
        """For each term, the index of its sum."""
        return np.repeat(np.arange(len(self.needs), dtype=np.int32), np.diff(self.starts))

    def group_by_source(self, size: int) -> tuple[Offsets, Offsets, Ids, Reals]:
        """Group the terms by source: return the offsets, term indices, sum indices and amounts."""
        terms = np.argsort(self.sources, kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(self.sources, minlength=size))].astype(np.int64)
        return starts, terms.astype(np.int64), self.rows[terms], self.amounts[terms]

    def select(self, vertices: Ids | slice) -> Self:
        label = _create_labels(vertices, self.elements, self.sources)
        elements, sources = label[self.elements], label[self.sources]
        amounts = self.amounts * (sources >= 0)
        renumbered = replace(self, elements=elements, sources=sources, amounts=amounts)
        return renumbered.select_sums(elements >= 0)


@dataclass(frozen=True, eq=False)
class Capacity(Constraint):
    """A member observes only itself and its clients, whose total load is within its limit."""

    limits: Reals
    loads: Reals
    #: If finding an assignment is NP-hard, the assignments found so far, keyed by solution.
    #: A problem with this cache is never renumbered.
    findings: dict[bytes, Any] | None = None

    @property
    def is_separable(self) -> bool:
        return self.findings is None


@dataclass(frozen=True, eq=False)
class Spreading(Constraint):
    """If all vertices of a group but one are observed, the last vertex is observed too.

    A vertex's group is empty or holds the vertex itself, which it can observe only if ``inward``.
    Every vertex is an element, since it may pass observation on, but only ``targets`` need it.
    Presolve removes the demand of a vertex that is always observed, and drops it from all groups.
    """

    implies_covering = False
    groups: Adjacency
    inward: bool
    targets: Mask


@dataclass(frozen=True, eq=False)
class Outages:
    """The entries that each edge loss removes. Each array has rows of edges, owners and items."""

    #: The lost entries of ``Problem.covers``.
    pairs: Ids
    #: The lost entries of ``Spreading.groups``.
    group_entries: Ids

    @cached_property
    def edges(self) -> Ids:
        """The IDs of the edges whose loss removes an entry, in ascending order."""
        return np.union1d(self.pairs[0], self.group_entries[0])

    def select(self, vertices: Ids | slice) -> Outages:
        """Renumber the selected vertices, and drop the entries of all other vertices."""
        label = _create_labels(vertices, self.pairs[1:], self.group_entries[1:])
        tables = (np.r_[each[:1], label[each[1:]]] for each in (self.pairs, self.group_entries))
        return Outages(*(each[:, (each >= 0).all(axis=0)] for each in tables))


@dataclass(frozen=True, eq=False)
class Survival(Constraint):
    """A target counts only if it stays observed after the loss of any one member or edge.

    Direct observation needs no such constraint: the Problem's demands are raised by one for each
    loss. ``demand`` and ``own`` here are the original ones, which must be met after the loss.
    """

    demand: Counts
    own: Counts
    loses_members: bool = True
    outages: Outages | None = None

    def select(self, vertices: Ids | slice) -> Self:
        outages = self.outages and self.outages.select(vertices)
        return replace(super().select(vertices), outages=outages)


@dataclass(frozen=True, eq=False)
class Connection(Constraint):
    """The members are connected by these links, within each component of ``scope``.

    With ``robust``, the members stay connected after the loss of any one member.
    """

    is_rule = True
    links: Adjacency
    robust: bool = False
    #: Lists whose components are unions of the components of ``links``, or None to use ``links``.
    scope: Adjacency | None = None

    def label_components(self) -> Ids:
        """Number from 0 the groups of vertices within which the members must be connected."""
        return (self.links if self.scope is None else self.scope).label_components()


@dataclass(frozen=True, eq=False)
class Bridgelessness(Constraint):
    """No link is a bridge among the members. A link that is listed twice is never a bridge."""

    is_rule = True
    links: Adjacency


@dataclass(frozen=True, eq=False)
class Separation(Constraint):
    """No link joins two members. Without ``is_distant``, the links are the graph's edges."""

    is_rule = True
    links: Adjacency
    is_distant: bool = False


@dataclass(frozen=True, eq=False)
class LinearRows(Constraint):
    """Each row's sum lies between its entries of ``lower`` and ``upper``.

    The terms of row ``i`` are ``starts[i]`` to ``starts[i + 1]``, with distinct vertices and
    nonzero coefficients of either sign. A term counts if its vertex is a member of the full
    solution, or with ``counts_observed[i]``, a target that is observed after every loss. The bounds
    include the rounding tolerance, and may be infinite.
    """

    is_rule = True
    starts: Offsets
    vertices: Ids
    coefficients: Reals
    lower: Reals
    upper: Reals
    counts_observed: Mask
    #: For each row, the argument that it comes from, as an error message names it.
    labels: tuple[str, ...]

    @property
    def is_separable(self) -> bool:
        return False

    @property
    def rows(self) -> Ids:
        """For each term, the index of its row."""
        return np.repeat(np.arange(len(self.labels), dtype=np.int32), np.diff(self.starts))

    def select_rows(self, is_kept: Mask) -> Self:
        is_term_kept, lengths = is_kept[self.rows], np.diff(self.starts)[is_kept]
        return replace(
            self,
            starts=np.r_[0, np.cumsum(lengths)],
            vertices=self.vertices[is_term_kept],
            coefficients=self.coefficients[is_term_kept],
            lower=self.lower[is_kept],
            upper=self.upper[is_kept],
            counts_observed=self.counts_observed[is_kept],
            labels=tuple(compress(self.labels, is_kept)),
        )

    def select(self, vertices: Ids | slice) -> Self:
        """Renumber the selected vertices, and drop the rows over the other vertices."""
        label = _create_labels(vertices, self.vertices)
        is_kept = label[self.vertices] >= 0
        selected = replace(
            self,
            starts=np.r_[0, np.cumsum(is_kept)][self.starts],
            vertices=label[self.vertices[is_kept]],
            coefficients=self.coefficients[is_kept],
        )
        return selected.select_rows(np.diff(selected.starts) == np.diff(self.starts))


@dataclass(frozen=True, eq=False)
class TotalRow(Constraint):
    """A linear row over all vertices, whose coefficients are the Problem's costs or values.

    A Problem has one, as its last constraint, exactly if it has ``values``.
    """

    implies_covering = False

    @property
    def is_separable(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class MinimumCoverage(TotalRow):
    """The observed targets' total value is at least ``needed``."""

    needed: float


@dataclass(frozen=True, eq=False)
class Budget(TotalRow):
    """The members' total cost is at most ``limit``."""

    is_rule = True
    limit: float
